"""Run the panel's searches in the background, one at a time, and answer only the newest.

A `Question` is a trip with its options, and an `Answer` is its routes or the reason why there are
none. A QGIS task builds the network if that is still needed, sends the cheapest route as a preview,
and then finds the others. It sends those too before it works out their sections, and what any
closures did to the routes of the open roads.

A newer question *supersedes* the running task: its search stops, but a network that it is building
is finished, since the next search needs it.
"""

from __future__ import annotations

import traceback
from dataclasses import dataclass, field, replace
from typing import Any, Callable, Union, cast

import numpy as np
from qgis.core import Qgis, QgsApplication, QgsMessageLog, QgsTask
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ..core.arrays import Geometries
from ..core.backup.closable import TripGraphs
from ..core.backup.impact import Impact, impact_on
from ..core.backup.scenarios import Scenario
from ..core.backup.sections import Sections, sections_of
from ..core.corridor import Planner, Trip
from ..core.corridor.snap import Snap
from ..core.errors import CancelledError, DissimilarRoutesError, NoRouteError
from ..core.hazmat.hazard import Hazard
from ..core.messages import Reader
from ..core.options.hazmat import SafestOptions
from ..core.options.search import FindOptions
from ..core.options.terrain import TerrainOptions
from ..core.progress import Progress
from ..core.routes.route_set import RouteSet
from ..core.search.found import Found, NextRoute
from ..core.search.trip_routes import routes_for
from ..core.sources import Barriers
from ..core.workflows.find_routes import cheapest_route
from ..core.workflows.safest_routes import safest_routes
from ..core.workflows.terrain_routes import terrain_routes
from ..texts import tr
from .background import queue_timer, quiet_flags
from .messages import TITLE
from .network_cache import CachedNetwork
from .terrain_cache import CachedTerrain
from .wording import reworded

__all__ = ["Answer", "Ground", "Question", "Searcher", "TerrainQuestion"]


@dataclass(frozen=True)
class Question:
    """A trip to search, in the road layer's CRS.

    Attributes:
        stops: x and y of the start, any via points and the end.
        closures: Points and areas where roads are closed.
        options: What to search for.
        safest: Whether the safest routes are wanted, in place of routes that differ.
        barriers: The shapes of a layer of further closures.
    """

    stops: list[tuple[float, float]]
    closures: Geometries
    options: FindOptions
    safest: bool = False
    barriers: Geometries = field(default_factory=lambda: np.empty(0, dtype=object))

    def trip_on(self, planner: Planner, progress: Progress) -> Trip:
        """Put the stops on a planner's roads, and cut the corridor between them."""
        start, *via, end = self.stops
        return planner.trip(start, end, self.options.trip, progress, via=via)

    def stops_on(self, planner: Planner, progress: Progress) -> list[Snap]:
        """Return where `trip_on` puts the stops, which is quicker than the whole trip."""
        start, *via, end = self.stops
        return list(planner.stops(start, end, self.options.trip, progress, via=via).values())

    @property
    def on_open_roads(self) -> object:
        """All that the routes depend on while no road is closed. The map's scale is no part."""
        return self.stops, self.options.search, replace(self.options.trip, aim=0), self.safest


@dataclass(frozen=True)
class TerrainQuestion:
    """A trip across terrain, in the raster's CRS.

    Attributes:
        stops: x and y of the start, any via points and the end.
        barriers: The shapes that no route may touch.
        options: What to search for.
    """

    stops: list[tuple[float, float]]
    barriers: Geometries
    options: TerrainOptions


AnyQuestion = Union[Question, TerrainQuestion]
Ground = Union[CachedNetwork, CachedTerrain]  # what a question is answered on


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
        sections: The routes' roads, with the delay if each closes.
        impact: What the closures did to the routes of the open roads.
    """

    routes: RouteSet | None = None
    warnings: list[str] = field(default_factory=list)
    error: str | None = None
    cancelled: bool = False
    columns: dict[str, Any] = field(default_factory=dict)
    closures: Geometries | None = None
    next_route: NextRoute | None = None
    sections: Sections | None = None
    impact: Impact | None = None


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
    routed = pyqtSignal(object)

    def __init__(self, network: Ground, question: AnyQuestion | None, reader: Reader) -> None:
        super().__init__(tr("Finding dissimilar routes"), quiet_flags())
        self.network: Ground | None = network
        self.superseded = False  # stops the search, but lets the network be finished
        self.question = question
        self._reader = reader
        self._answer = Answer(cancelled=True)
        self._closures: Geometries | None = None

    def run(self) -> bool:
        try:
            with self._reader.addressed():
                if isinstance(self.network, CachedTerrain):
                    self._answer = self._work_on_terrain(self.network)
                elif self.network is not None:
                    self._answer = self._work(self.network)
        except CancelledError:
            return False
        except DissimilarRoutesError as error:
            self._answer = Answer(error=reworded(str(error)))
        except MemoryError:
            self._answer = Answer(error=tr("There is not enough memory. Clip the layer."))
        except Exception:  # noqa: BLE001 (on this thread it would otherwise never be shown)
            QgsMessageLog.logMessage(traceback.format_exc(), TITLE, Qgis.MessageLevel.Critical)
            self._answer = Answer(error=tr("The search failed. See the Log Messages panel."))
        return True

    def finished(self, result: bool) -> None:
        answer = Answer(cancelled=True) if self.isCanceled() else self._answer
        answer.closures = self._closures
        self.network = None  # QGIS may keep a finished task, which must not hold the memory
        self.answered.emit(answer)

    def _work_on_terrain(self, cached: CachedTerrain) -> Answer:
        reading = _TaskListener(self.isCanceled, self.setProgress)
        read_share = 0.0 if cached.is_read else 0.1
        terrain = cached.terrain(Progress(reading, 0, read_share))
        cached.warnings += reading.warnings
        question = self.question
        if not isinstance(question, TerrainQuestion):
            return Answer(warnings=cached.warnings)
        listener = _TaskListener(lambda: self.superseded or self.isCanceled(), self.setProgress)
        found = terrain_routes(
            terrain,
            question.stops,
            question.options,
            Progress(listener, read_share, 1),
            barriers=Barriers(terrain.crs, question.barriers) if len(question.barriers) else None,
            preview=self.previewed.emit,
        )
        return Answer(found.routes, listener.warnings + cached.warnings, columns=found.columns())

    def _work(self, network: CachedNetwork) -> Answer:
        build_share = 0.0
        if network.planner is None:
            build_share = 1.0 if self.question is None else 0.8
            listener = _TaskListener(self.isCanceled, self.setProgress)
            network.build(Progress(listener, 0, build_share))
            network.warnings = listener.warnings
        if not isinstance(self.question, Question) or network.planner is None:
            return Answer(warnings=network.warnings)
        listener = _TaskListener(lambda: self.superseded or self.isCanceled(), self.setProgress)
        progress = Progress(listener, build_share, 1)
        question = self.question
        closed = network.with_closures(
            question.closures, question.barriers, progress.part(0, 0.1).muted()
        )
        self._closures = closed.drawn
        scenario = closed.scenario
        quiet = progress.part(0.1, 0.1).muted()
        # A trip that fails even on the open roads raises its own reason, here or in `_impact`.
        if scenario and any(map(scenario.closes, question.stops_on(network.planner, quiet))):
            return Answer(
                error=tr("A point of the trip lies on a closed road. Move it, or open that road.")
            )
        nearby = closed.around(question.stops, question.options.trip.max_detour, quiet)
        planner = nearby or closed.everywhere(quiet)
        try:
            self.previewed.emit(
                cheapest_route(planner, question.stops, question.options.trip, quiet)
            )
        except NoRouteError:
            if scenario is None:
                raise
            cut = tr("The closures cut the trip: no way remains. Open a road, or move a point.")
            return Answer(error=cut, impact=_impact(network, question, scenario, quiet))
        answer, found = _search(planner, question, progress.part(0.1, 1))
        answer.warnings = listener.warnings + network.warnings
        answer.closures = self._closures
        self.routed.emit(answer)

        impact = None
        if scenario is not None:
            impact = _impact(network, question, scenario, quiet)
        elif answer.routes is not None:
            network.open_routes = question.on_open_roads, answer.routes
        sections = None
        if found is not None and nearby is not None:  # a section's detour may lead anywhere
            planner = closed.everywhere(quiet)
            found = _search(planner, question, quiet)[1]
        if found is not None:
            sections = sections_of(TripGraphs(planner, found.corridor), found.arcs, quiet)
        return replace(answer, sections=sections, impact=impact)


def _search(
    planner: Planner, question: Question, progress: Progress
) -> tuple[Answer, Found | None]:
    """Return the routes on a planner's roads and, unless they are the safest, their `Found`."""
    options = question.options
    trip = question.trip_on(planner, progress.part(0, 0.05))
    if question.safest:
        wanted = SafestOptions(options.search.selection.routes)
        hazard = Hazard(options.search.similarity)
        safest = safest_routes(trip.corridor, hazard, wanted, progress.part(0.05, 1))
        return Answer(safest.routes, columns=safest.columns()), None
    found = routes_for(planner, trip, options, progress.part(0.05, 1))
    return Answer(found.routes, columns=found.routes.columns(), next_route=found.next_route), found


def _impact(
    network: CachedNetwork, question: Question, closed: Scenario, progress: Progress
) -> Impact:
    """Return what closures do to the open roads' routes, which are searched for if not known."""
    planner = cast("Planner", network.planner)
    if network.open_routes is None or network.open_routes[0] != question.on_open_roads:
        routes = cast("RouteSet", _search(planner, question, progress)[0].routes)
        network.open_routes = question.on_open_roads, routes
    return impact_on(network.open_routes[1], planner.network, closed)


class Searcher(QObject):
    """Runs requests in turn, since a planner serves one thread. A new one replaces all others."""

    answered = pyqtSignal(object)
    previewed = pyqtSignal(object)  # the cheapest route, while the others are searched for
    routed = pyqtSignal(object)  # the answer, while its sections and its impact are worked out
    progressed = pyqtSignal(float)  # percent

    def __init__(self, parent: QObject, reader: Reader) -> None:
        super().__init__(parent)
        self._reader = reader
        self._running: _Task | None = None
        self._waiting: tuple[Ground, AnyQuestion | None] | None = None
        self._queue_timer = queue_timer(self)
        self._queue_timer.timeout.connect(self._start_again)

    @property
    def busy(self) -> bool:
        """Whether a task is still at work, wanted or not."""
        return self._running is not None

    def ask(self, network: Ground, question: AnyQuestion | None) -> None:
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
            self._running.routed.connect(self._pass_on_routes)
            self._running.progressChanged.connect(self.progressed)
            self._queue_timer.start()
            QgsApplication.taskManager().addTask(self._running)

    def _start_again(self) -> None:
        """Replace a task that has not begun, with the same request unless there is a newer one."""
        task = self._running
        if task is None or task.network is None or task.status() != QgsTask.TaskStatus.Queued:
            return
        if not (task.superseded or task.isCanceled()):
            self._waiting = task.network, task.question
        task.superseded = True
        task.cancel()

    def _preview(self, routes: RouteSet) -> None:
        if self._running is not None and not self._running.superseded:
            self.previewed.emit(routes)

    def _pass_on_routes(self, answer: Answer) -> None:
        if self._running is not None and not self._running.superseded:
            self.routed.emit(answer)

    def _finish(self, answer: Answer) -> None:
        task = self._running
        self._running = None
        if task is not None and not task.superseded:
            self.answered.emit(answer)
        self._start_next()
