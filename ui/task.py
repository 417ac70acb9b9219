"""Searching in the background: one task at a time, and only the newest request is answered."""

from __future__ import annotations

import traceback
from dataclasses import dataclass, field
from typing import Any, Callable

from qgis.core import Qgis, QgsApplication, QgsMessageLog, QgsTask
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ..core.arrays import Geometries
from ..core.errors import CancelledError, DissimilarRoutesError
from ..core.hazmat.hazard import Hazard
from ..core.messages import Reader
from ..core.options.hazmat import SafestOptions
from ..core.options.search import FindOptions
from ..core.progress import Progress
from ..core.routes.route_set import RouteSet
from ..core.search.trip_routes import routes_for
from ..core.workflows.find_routes import cheapest_route
from ..core.workflows.safest_routes import safest_routes
from ..texts import tr
from .messages import TITLE
from .network_cache import NetworkSlot
from .wording import reworded

__all__ = ["Answer", "Question", "Searcher"]


@dataclass(frozen=True)
class Question:
    """A trip, with its places in the road layer's CRS."""

    stops: list[tuple[float, float]]  # from the start to the end
    closures: Geometries
    options: FindOptions
    safest: bool = False


@dataclass
class Answer:
    """What came of a request. With no question there are no routes, only a built network."""

    routes: RouteSet | None = None
    warnings: list[str] = field(default_factory=list)
    error: str | None = None
    cancelled: bool = False
    columns: dict[str, Any] = field(default_factory=dict)  # the routes' fields
    closures: Geometries | None = None  # those asked for, with each point on its road


@dataclass
class _TaskListener:
    cancelled: Callable[[], bool]
    report: Callable[[float], None]
    warnings: list[str] = field(default_factory=list)
    percent: int = 0

    def advance(self, fraction: float) -> None:
        if int(100 * fraction) > self.percent:
            self.percent = int(100 * fraction)
            self.report(self.percent)

    def info(self, message: str) -> None:
        """Drop the message: the panel's table says what it would."""

    def warn(self, message: str) -> None:
        self.warnings.append(reworded(message))


class _Task(QgsTask):
    answered = pyqtSignal(object)
    previewed = pyqtSignal(object)

    def __init__(self, slot: NetworkSlot, question: Question | None, reader: Reader) -> None:
        flags = QgsTask.Flag.CanCancel
        for newer in ("CancelWithoutPrompt", "Silent"):  # not in every supported QGIS
            flags |= getattr(QgsTask, newer, flags)
        super().__init__(tr("Finding dissimilar routes"), flags)
        self.slot: NetworkSlot | None = slot
        self.superseded = False  # stops the search, but lets the network be finished
        self._question, self._reader = question, reader
        self._answer = Answer(cancelled=True)
        self._closures: Geometries | None = None

    def run(self) -> bool:
        try:
            if self.slot is not None:
                with self._reader.addressed():
                    self._answer = self._work(self.slot)
        except CancelledError:
            return False
        except DissimilarRoutesError as error:
            self._answer = Answer(error=reworded(str(error)))
        except MemoryError:
            self._answer = Answer(error=tr("There is not enough memory. Clip the road layer."))
        except Exception:  # noqa: BLE001 (one that left this thread would leave the user guessing)
            QgsMessageLog.logMessage(traceback.format_exc(), TITLE, Qgis.MessageLevel.Critical)
            self._answer = Answer(error=tr("The search failed. See the Log Messages panel."))
        return True

    def finished(self, result: bool) -> None:
        answer = Answer(cancelled=True) if self.isCanceled() else self._answer
        self.slot, answer.closures = None, self._closures
        self.answered.emit(answer)

    def _work(self, slot: NetworkSlot) -> Answer:
        building = 0.0
        if slot.planner is None:
            building = 1.0 if self._question is None else 0.4
            listener = _TaskListener(self.isCanceled, self.setProgress)
            slot.build(Progress(listener, 0, building))
            slot.warnings = listener.warnings
        if self._question is None or slot.planner is None:
            return Answer(warnings=slot.warnings)
        listener = _TaskListener(lambda: self.superseded or self.isCanceled(), self.setProgress)
        progress, asked = Progress(listener, building, 1), self._question
        self._closures, planner = slot.closed_by(asked.closures, progress.part(0, 0.1).muted())
        (start, *via, end), options = asked.stops, asked.options
        self.previewed.emit(
            cheapest_route(planner, asked.stops, options.trip, progress.part(0.1, 0.1).muted())
        )
        trip = planner.trip(start, end, options.trip, progress.part(0.1, 0.15), via=via)
        if asked.safest:
            wanted, hazard = (
                SafestOptions(options.search.selection.routes),
                Hazard(options.search.similarity),
            )
            risky = safest_routes(trip.corridor, hazard, wanted, progress.part(0.15, 1))
            routes, columns = risky.routes, risky.columns()
        else:
            routes = routes_for(planner, trip, options, progress.part(0.15, 1)).routes
            columns = routes.columns()
        return Answer(routes, listener.warnings + slot.warnings, columns=columns)


class Searcher(QObject):
    """Runs requests in turn, since a planner serves one thread. A new one replaces all others."""

    answered = pyqtSignal(object)
    previewed = pyqtSignal(object)  # the cheapest route, while the others are searched for
    progressed = pyqtSignal(float)  # percent

    def __init__(self, parent: QObject, reader: Reader) -> None:
        super().__init__(parent)
        self._reader = reader
        self._running: _Task | None = None
        self._waiting: tuple[NetworkSlot, Question | None] | None = None

    @property
    def busy(self) -> bool:
        """Whether a task is still at work, wanted or not."""
        return self._running is not None

    def ask(self, slot: NetworkSlot, question: Question | None) -> None:
        """Answer this in place of whatever was asked before."""
        self._waiting = slot, question
        if self._running is None:
            self._start_next()
            return
        self._running.superseded = True
        if self._running.slot is not slot:
            self._running.cancel()

    def withdraw(self) -> None:
        """Give no answer to anything asked so far. A network that is being built is finished."""
        self._waiting = None
        if self._running is not None:
            self._running.superseded = True

    def stop(self, *, wait: bool = False) -> None:
        """Withdraw, and stop all work."""
        self.withdraw()
        if self._running is not None:
            self._running.cancel()
        if wait and self._running is not None:  # a task that had not begun is gone already
            self._running.waitForFinished()

    def _start_next(self) -> None:
        if self._waiting is not None:
            self._running, self._waiting = _Task(*self._waiting, self._reader), None
            self._running.answered.connect(self._finish)
            self._running.previewed.connect(self._preview)
            self._running.progressChanged.connect(self.progressed)
            QgsApplication.taskManager().addTask(self._running)

    def _preview(self, routes: RouteSet) -> None:
        if self._running is not None and not self._running.superseded:
            self.previewed.emit(routes)

    def _finish(self, answer: Answer) -> None:
        task, self._running = self._running, None
        if task is not None and not task.superseded:
            self.answered.emit(answer)
        self._start_next()
