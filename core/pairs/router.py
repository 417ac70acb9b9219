"""Routes for many pairs on one network. A pair that fails gives its reason and stops no other."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import shapely

from ..arrays import Floats, batches
from ..assignment.loads import link_spans
from ..assignment.logit import choice_columns
from ..corridor import Planner, Snap, Trip, snap_points
from ..corridor.centroids import Centroids
from ..corridor.geometry import driven_halves
from ..corridor.snap import spot_of
from ..errors import InputError, NoRouteError
from ..messages import place
from ..network.graph import Network
from ..options.search import FindOptions
from ..progress import SILENT, Progress
from ..routes.route_set import MATRIX_COLUMNS, STEP_COLUMNS
from ..search.found import Found
from .one_trip import routes_for
from .pairing import Request
from .plateaus import PlateauRouter, takes_trees
from .tables import Columns, PairTables
from .tally import Entry

__all__ = ["PairRouter", "is_batched"]

_Point = tuple[float, float]
_SNAPS = 100_000  # that are kept from run to run


class _PairListener:
    """Keeps one pair's messages out of the log, and passes on progress and cancellation."""

    def __init__(self, outer: Progress) -> None:
        self._outer = outer
        self.warnings: list[str] = []

    def cancelled(self) -> bool:
        self._outer.check()
        return False

    def advance(self, fraction: float) -> None:
        self._outer.check(fraction)

    def info(self, message: str) -> None:
        """Drop what only a single trip has room for."""

    def warn(self, message: str) -> None:
        self.warnings.append(message)


def is_batched(options: FindOptions) -> bool:
    """Return whether pairs are routed many at once, and so some hundred times as fast."""
    return takes_trees(options) and not (options.zones or options.search.similarity.population)


class PairRouter:
    """Gives each pair the routes that it would get alone. One router serves one thread."""

    def __init__(
        self, network: Network, options: FindOptions, places: Sequence[_Point] = ()
    ) -> None:
        """Take all `places` that may be blocked. A raster that cannot be read is refused here."""
        if options.search.similarity.population is not None:
            options.search.similarity.population.open()
        self._network, self._options, centroids = network, options, None
        self._snaps: dict[_Point, Snap] = {}
        if options.choice.block_through:
            self._snap(list(places), SILENT)
            centroids = Centroids(network, list(self._snaps.values()))
        self._planner = Planner(network, centroids)
        self._plateaus = PlateauRouter(self._planner, options) if is_batched(options) else None

    def route(self, requests: Sequence[Request], progress: Progress = SILENT) -> PairTables:
        """Return what became of some requests. Their points are snapped together."""
        snaps, parts = self._snaps, []
        if len(snaps) > _SNAPS:
            snaps.clear()
        points = {xy: None for one in requests if not one.fault for xy in (one.start, one.end)}
        self._snap([xy for xy in points if xy not in snaps], progress.part(0, 0))
        if self._plateaus:
            sound = {xy for xy in points if xy in snaps and self._options.trip.accepts(snaps[xy])}
            numbers = [
                at
                for at, it in enumerate(requests)
                if not it.fault and it.start in sound and it.end in sound
            ]
            for batch in batches(len(numbers), self._plateaus.batch):
                progress.check(batch.start / len(requests))
                some = [requests[at] for at in numbers[batch]]
                ends = [snaps[it.start] for it in some], [snaps[it.end] for it in some]
                parts.append(self._plateaus.tables(numbers[batch], some, *ends))
        answered = {number for part in parts for number in part.entries}
        for done, number in enumerate(sorted(set(range(len(requests))) - answered), len(answered)):
            share = progress.part(done / len(requests), (done + 1) / len(requests))
            parts.append(self._alone(number, requests[number], share))
        return PairTables.joined(parts)

    def _snap(self, points: list[_Point], progress: Progress) -> None:
        """Keep the snap of each point that has one, halving the list around a refused one."""
        try:
            snaps = snap_points(self._network, np.array(points), progress) if points else []
            self._snaps.update(zip(points, snaps))
        except InputError:
            for part in (points[: len(points) // 2], points[len(points) // 2 :]) * (
                len(points) > 1
            ):
                self._snap(part, progress)

    def _alone(self, number: int, request: Request, share: Progress) -> PairTables:
        share.check(0)
        options, listener, pair = (
            self._options,
            _PairListener(share),
            (request.origin, request.dest),
        )
        reason, progress = request.fault, Progress(listener)
        try:
            if not reason:
                ends = (_found(self._snaps, xy) for xy in (request.start, request.end))
                trip = self._planner.trip(
                    next(ends), next(ends), options.trip, progress.part(0, 0.05)
                )
                found = routes_for(self._planner, trip, options, progress.part(0.05, 1))
        except (InputError, NoRouteError) as error:
            reason = str(error)
        if reason:
            return PairTables({number: Entry(*pair, reason, (), demand=request.demand)})
        routes, values = found.routes, found.routes.summary()
        apart = values["MEAN_DISSIMILARITY"], values["MIN_DISSIMILARITY"]
        entry = Entry(
            *pair,
            "",
            listener.warnings,
            len(routes),
            float(routes.cost.sum()),
            *apart,
            request.demand,
        )
        arcs, route = (
            np.concatenate(found.arcs),
            np.arange(len(routes)).repeat(list(map(len, found.arcs))),
        )
        driven = route, found.corridor.traversal[arcs], found.corridor.cost[arcs]
        choice = choice_columns(
            np.zeros(len(routes), int), *driven, np.array(request.demand), options.choice.theta
        )
        lines = routes.lines if options.geometry else np.full(len(routes), None)
        table: Columns = {
            **routes.columns(),
            **choice,
            "vertices": shapely.get_num_coordinates(lines),
        }
        if routes.zones is not None:
            table["zone"] = routes.zones.polygons
        matrix = dict(zip(MATRIX_COLUMNS, map(np.array, zip(*routes.pairs()))))
        steps = (
            {key: it for key, it in found.steps().items() if key in STEP_COLUMNS}
            if options.steps
            else {}
        )
        for own in filter(None, (table, matrix, steps)):
            own["pair"] = np.full(len(next(iter(own.values()))), number)
        flows = self._flows(trip, found, choice["flow"]) if options.loads else np.empty((0, 3))
        return PairTables(
            {number: entry}, table, shapely.get_coordinates(lines), matrix, steps, flows
        )

    def _flows(self, trip: Trip, found: Found, flow: Floats) -> Floats:
        start, end = (spot_of(self._network, snap) for snap in (trip.start, trip.end))
        rows = []
        for route, own in zip(found.arcs, flow):
            spans = link_spans(self._network, driven_halves(found.corridor, route))
            spans[0, 0] = start.position if start.node is None else spans[0, 0]
            spans[-1, 1] = end.position if end.node is None else spans[-1, 1]
            rows.append(np.column_stack([spans, np.full(len(spans), own)]))
        return np.vstack(rows)


def _found(snaps: dict[_Point, Snap], point: _Point) -> Snap:
    if point not in snaps:
        raise InputError(
            f"The point {place(point)} is no real place in the road layer's CRS. Check the point "
            "and its layer's CRS."
        )
    return snaps[point]
