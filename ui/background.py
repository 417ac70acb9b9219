"""Run one piece of the core's work in QGIS's task manager, and hear its result or its error."""

from __future__ import annotations

import traceback
from typing import Callable

from qgis.core import Qgis, QgsApplication, QgsMessageLog, QgsTask
from qgis.PyQt.QtCore import QObject, QTimer, pyqtSignal

from ..core.errors import CancelledError, DissimilarRoutesError
from ..core.progress import Progress
from ..texts import tr
from .messages import TITLE

__all__ = ["Worker", "queue_timer", "quiet_flags"]

_LONGEST_QUEUED_MS = 500


def quiet_flags() -> QgsTask.Flags:
    """Return the flags of a task that can be cancelled, and that QGIS does not announce."""
    flags = QgsTask.Flag.CanCancel
    for newer in ("CancelWithoutPrompt", "Silent"):  # not in every supported QGIS
        flags |= getattr(QgsTask, newer, flags)
    return flags


def queue_timer(parent: QObject) -> QTimer:
    """Return a timer to start with each task. A task that is still queued at its end is replaced.

    QGIS 3.44 sometimes loses a task that is added just as another ends, and lists it as queued for
    ever. If all threads are merely in use, replacing the task does no harm.
    """
    timer = QTimer(parent)
    timer.setSingleShot(True)
    timer.setInterval(_LONGEST_QUEUED_MS)
    return timer


class _WorkTask(QgsTask):
    """Calls a function on a worker thread. It is also the listener of that function's progress."""

    ended = pyqtSignal(object, object, str)  # itself, the result or None, and any error

    def __init__(self, title: str, work: Callable[[Progress], object]) -> None:
        super().__init__(title, quiet_flags())
        self.work = [work]  # given up when it starts, since QGIS may keep a finished task
        self._result: object = None
        self._error = ""

    def cancelled(self) -> bool:
        return bool(self.isCanceled())

    def advance(self, fraction: float) -> None:
        if int(100 * fraction) > self.progress():
            self.setProgress(int(100 * fraction))

    def info(self, message: str) -> None:
        """Drop the message."""

    def warn(self, message: str) -> None:
        """Drop the warning: the search reads the same roads, and shows it."""

    def run(self) -> bool:
        try:
            self._result = self.work.pop()(Progress(self))
        except CancelledError:
            return False
        except DissimilarRoutesError as error:
            self._error = str(error)
        except MemoryError:
            self._error = tr("There is not enough memory. Use the roads of a smaller region.")
        except Exception:  # noqa: BLE001 (on this thread it would otherwise never be shown)
            QgsMessageLog.logMessage(traceback.format_exc(), TITLE, Qgis.MessageLevel.Critical)
            self._error = tr("The roads could not be read. See the Log Messages panel.")
        return True

    def finished(self, result: bool) -> None:
        self.ended.emit(self, self._result, self._error)
        self._result = None


class Worker(QObject):
    """Has one piece of work under way at most. A new one replaces it."""

    done = pyqtSignal(object)
    failed = pyqtSignal(str)  # empty if it was cancelled in the task manager
    progressed = pyqtSignal(float)  # percent

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._wanted: _WorkTask | None = None
        self._tasks: list[_WorkTask] = []  # also those that are cancelled, but still at work
        self._queue_timer = queue_timer(self)
        self._queue_timer.timeout.connect(self._start_again)

    @property
    def busy(self) -> bool:
        """Whether a result is awaited."""
        return self._wanted is not None

    def start(self, title: str, work: Callable[[Progress], object]) -> None:
        """Call `work` in the background. It must not return `None`."""
        self.stop()
        self._wanted = task = _WorkTask(title, work)
        self._tasks.append(task)
        task.ended.connect(self._end)
        task.progressChanged.connect(self.progressed)
        self._queue_timer.start()
        QgsApplication.taskManager().addTask(task)

    def _start_again(self) -> None:
        """Replace a task that has not begun."""
        task = self._wanted
        if task is not None and task.status() == QgsTask.TaskStatus.Queued:
            for work in list(task.work):  # empty if it has begun this very moment
                self.start(task.description(), work)

    def stop(self, *, wait: bool = False) -> None:
        """Cancel the work, without a signal."""
        self._wanted = None
        for task in list(self._tasks):
            task.cancel()
            if wait and task in self._tasks:  # a task that had not begun is gone already
                task.waitForFinished()

    def _end(self, task: _WorkTask, result: object, error: str) -> None:
        self._tasks.remove(task)
        if task is self._wanted:
            self._wanted = None
            if result is None:
                self.failed.emit(error)
            else:
                self.done.emit(result)
