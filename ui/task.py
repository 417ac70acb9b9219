"""Run the panel's searches in the background, one at a time, and answer only the newest.

A `Question` is a trip with its options, and an `Answer` is its routes or the reason why there are
none. A QGIS task builds the network if that is still needed, sends the cheapest route as a preview,
and then finds the others. A newer question *supersedes* the running task: its search stops, but a
network that it is building is finished, since the next search needs it.
"""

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
from ..core.search.found import NextRoute
from ..core.search.trip_routes import routes_for
from ..core.workflows.find_routes import cheapest_route
from ..core.workflows.safest_routes import safest_routes
from ..texts import tr
from .messages import TITLE
from .network_cache import CachedNetwork
from .wording import reworded

__all__ = ["Answer", "Question", "Searcher"]


@dataclass(frozen=True)
class Question:
    """A trip to search, in the road layer's CRS.

    Attributes:
        stops: x and y of the start, any via points and the end.
        closures: Points and areas where roads are closed.
        options: What to search for.
        safest: Whether the safest routes are wanted, in place of routes that differ.
    """

    stops: list[tuple[float, float]]
    closures: Geometries
    options: FindOptions
    safest: bool = False


@dataclass
class Answer:
    """The result of a task. A task without a question only builds the network, and has no routes.

    Attributes:
        routes: The routes, if the search succeeded.
        warnings: Messages to show beside them.
        error: Why there are no routes.
        cancelled: Whether the user stopped the search.
        columns: The routes' fields, by name.
        closures: The question's closures, with each point moved onto its road.
        next_route: What a higher detour limit would add, if too few routes differ.
    """

    routes: RouteSet | None = None
    warnings: list[str] = field(default_factory=list)
    error: str | None = None
    cancelled: bool = False
    columns: dict[str, Any] = field(default_factory=dict)
    closures: Geometries | None = None
    next_route: NextRoute | None = None


@dataclass
class _TaskListener:
    """Passes the core's progress on to a task, and collects its warnings."""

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
    """Answers one question on a worker thread."""

    answered = pyqtSignal(object)
    previewed = pyqtSignal(object)

    def __init__(self, network: CachedNetwork, question: Question | None, reader: Reader) -> None:
        flags = QgsTask.Flag.CanCancel
        for newer in ("CancelWithoutPrompt", "Silent"):  # not in every supported QGIS
            flags |= getattr(QgsTask, newer, flags)
        super().__init__(tr("Finding dissimilar routes"), flags)
        self.network: CachedNetwork | None = network
        self.superseded = False  # stops the search, but lets the network be finished
        self._question = question
        self._reader = reader
        self._answer = Answer(cancelled=True)
        self._closures: Geometries | None = None

    def run(self) -> bool:
        try:
            if self.network is not None:
                with self._reader.addressed():
                    self._answer = self._work(self.network)
        except CancelledError:
            return False
        except DissimilarRoutesError as error:
            self._answer = Answer(error=reworded(str(error)))
        except MemoryError:
            self._answer = Answer(error=tr("There is not enough memory. Clip the road layer."))
        except Exception:  # noqa: BLE001 (on this thread it would otherwise never be shown)
            QgsMessageLog.logMessage(traceback.format_exc(), TITLE, Qgis.MessageLevel.Critical)
            self._answer = Answer(error=tr("The search failed. See the Log Messages panel."))
        return True

    def finished(self, result: bool) -> None:
        answer = Answer(cancelled=True) if self.isCanceled() else self._answer
        answer.closures = self._closures
        self.network = None  # QGIS may keep a finished task, which must not hold the memory
        self.answered.emit(answer)

    def _work(self, network: CachedNetwork) -> Answer:
        build_share = 0.0
        if network.planner is None:
            build_share = 1.0 if self._question is None else 0.8
            listener = _TaskListener(self.isCanceled, self.setProgress)
            network.build(Progress(listener, 0, build_share))
            network.warnings = listener.warnings
        if self._question is None or network.planner is None:
            return Answer(warnings=network.warnings)
        listener = _TaskListener(lambda: self.superseded or self.isCanceled(), self.setProgress)
        progress = Progress(listener, build_share, 1)
        question = self._question
        self._closures, planner = network.with_closures(
            question.closures, progress.part(0, 0.1).muted()
        )
        start, *via, end = question.stops
        options = question.options
        self.previewed.emit(
            cheapest_route(planner, question.stops, options.trip, progress.part(0.1, 0.1).muted())
        )
        trip = planner.trip(start, end, options.trip, progress.part(0.1, 0.15), via=via)
        next_route = None
        if question.safest:
            wanted = SafestOptions(options.search.selection.routes)
            hazard = Hazard(options.search.similarity)
            safest = safest_routes(trip.corridor, hazard, wanted, progress.part(0.15, 1))
            routes = safest.routes
            columns = safest.columns()
        else:
            found = routes_for(planner, trip, options, progress.part(0.15, 1))
            routes = found.routes
            next_route = found.next_route
            columns = routes.columns()
        warnings = listener.warnings + network.warnings
        return Answer(routes, warnings, columns=columns, next_route=next_route)


class Searcher(QObject):
    """Runs requests in turn, since a planner serves one thread. A new one replaces all others."""

    answered = pyqtSignal(object)
    previewed = pyqtSignal(object)  # the cheapest route, while the others are searched for
    progressed = pyqtSignal(float)  # percent

    def __init__(self, parent: QObject, reader: Reader) -> None:
        super().__init__(parent)
        self._reader = reader
        self._running: _Task | None = None
        self._waiting: tuple[CachedNetwork, Question | None] | None = None

    @property
    def busy(self) -> bool:
        """Whether a task is still at work, wanted or not."""
        return self._running is not None

    def ask(self, network: CachedNetwork, question: Question | None) -> None:
        """Answer this in place of whatever was asked before."""
        self._waiting = network, question
        if self._running is None:
            self._start_next()
            return
        self._running.superseded = True
        if self._running.network is not network:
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
            self._running = _Task(*self._waiting, self._reader)
            self._waiting = None
            self._running.answered.connect(self._finish)
            self._running.previewed.connect(self._preview)
            self._running.progressChanged.connect(self.progressed)
            QgsApplication.taskManager().addTask(self._running)

    def _preview(self, routes: RouteSet) -> None:
        if self._running is not None and not self._running.superseded:
            self.previewed.emit(routes)

    def _finish(self, answer: Answer) -> None:
        task = self._running
        self._running = None
        if task is not None and not task.superseded:
            self.answered.emit(answer)
        self._start_next()
