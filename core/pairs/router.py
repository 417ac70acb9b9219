"""Route many pairs on one network. A pair that fails gives its reason, and stops no other.

With the plateau generator, pairs are routed in batches from shortest-path trees that they share.
All other generators, and the few pairs that the trees cannot answer, need a search of each pair's
corridor: the roads within its detour limit.

A *pair* is one origin with one destination, and a *generator* is a method that makes candidate
routes. The *plateau generator* makes routes from the runs of road that lie in both the
shortest-path tree from the start and that to the end. The *gateway generator* forces routes through
chosen places, and takes over where the options rule plateaus out. A *snap* is a point's place on an
open road. A route's *zone* is the ground within the buffer distance of it.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..arrays import batches
from ..backup.closed_stops import on_closed_road
from ..corridor import Planner, Snap, snap_points
from ..corridor.centroids import Centroids
from ..corridor.paths import corridor_paths, network_paths
from ..errors import InputError, NoRouteError
from ..messages import metres, named, place
from ..network.graph import Network
from ..options.search import FindOptions, Generator
from ..population.raster import open_population
from ..progress import SILENT, Progress
from ..search.plateaus import PlateauSearch, gateway_warning, too_few_warning
from ..search.trip_routes import routes_for
from .pairing import Request
from .tables import PairTables, RoutedPair, routed_tables
from .tally import Entry

__all__ = ["PairRouter", "closed_in_reason", "is_batched", "log_generator"]

_Point = tuple[float, float]
_MOST_SNAPS = 100_000  # that are kept from one call to the next


def is_batched(options: FindOptions) -> bool:
    """Return whether pairs are routed many at once, which is some hundred times as fast."""
    search = options.search
    needs_zones = options.zones or search.similarity.population is not None
    return search.generator is Generator.PLATEAU and not (gateway_warning(options) or needs_zones)


def log_generator(options: FindOptions, progress: Progress) -> None:
    """Tell the user, before a job starts, what the plateau generator will not do in it."""
    if options.search.generator is not Generator.PLATEAU:
        return
    if warning := gateway_warning(options):
        progress.warn(warning)
    elif is_batched(options):
        progress.info(
            "For speed, the Plateau generator leaves local_pct and beside_pct empty. To get them, "
            f"choose another {named.GENERATOR}."
        )
    else:
        progress.warn(
            "Zones and their population are worked out for one pair at a time, which makes the "
            "Plateau generator much slower. Leave them out if you do not need them."
        )


def closed_in_reason(role: str, snap: Snap) -> str:
    """Return why a pair fails whose "origin" or "destination" lies on a closed road."""
    return (
        f"No route: the {role}'s own road is closed by a barrier, so it is cut off. The nearest "
        f"open road is {metres(snap.distance)} away."
    )


class _PairListener:
    """Collects one pair's warnings, and passes on only progress and cancellation."""

    def __init__(self, outer: Progress) -> None:
        self._outer = outer
        self.warnings: list[str] = []

    def cancelled(self) -> bool:
        self._outer.check()
        return False

    def advance(self, fraction: float) -> None:
        self._outer.check(fraction)

    def info(self, message: str) -> None:
        """Drop the details of a single search."""

    def warn(self, message: str) -> None:
        self.warnings.append(message)


class PairRouter:
    """Gives each pair the routes that it would get alone. Each thread needs its own router."""

    def __init__(
        self, network: Network, options: FindOptions, places: Sequence[_Point] = ()
    ) -> None:
        """Prepare a job.

        Args:
            network: The roads.
            options: Those of each pair's search, and which tables are wanted.
            places: All origins and destinations of the job, in the network's CRS. They are needed
                only if no route may pass through them.

        Raises:
            InputError: The population raster cannot be read.
        """
        search = options.search
        if search.similarity.population is not None:
            open_population(search.similarity.population)
        if search.generator is Generator.PLATEAU and gateway_warning(options):
            # `log_generator` says so once, so no pair needs to repeat it.
            options = replace(options, search=replace(search, generator=Generator.GATEWAY))
        self._network = network
        self._options = options
        self._snaps: dict[_Point, Snap] = {}
        self._closed_in: dict[_Point, Snap] = {}  # the points whose own road a barrier closes
        centroids = None
        if options.choice.block_through:
            self._snap(list(places), SILENT)
            centroids = Centroids(network, list(self._snaps.values()))
        self._planner = Planner(network, centroids)
        self._plateaus = PlateauSearch(self._planner, options) if is_batched(options) else None

    def route(self, requests: Sequence[Request], progress: Progress = SILENT) -> PairTables:
        """Route some pairs.

        Args:
            requests: At least one pair.
            progress: Hears no messages. Each pair's are in its entry of the result.

        Returns:
            The routes and failures. A pair's number is its index in `requests`.
        """
        if len(self._snaps) > _MOST_SNAPS:
            self._snaps.clear()
        self._closed_in.clear()
        usable = {number: request for number, request in enumerate(requests) if not request.fault}
        points = {xy: None for request in usable.values() for xy in (request.start, request.end)}
        self._snap([xy for xy in points if xy not in self._snaps], progress.part(0, 0))

        parts = []
        if self._plateaus is not None:
            accepts = self._options.trip.accepts
            on_road = {xy for xy in points if xy in self._snaps and accepts(self._snaps[xy])}
            ready = [
                (number, request)
                for number, request in usable.items()
                if request.start in on_road and request.end in on_road
            ]
            for batch in batches(len(ready), self._plateaus.batch_size):
                progress.check(batch.start / len(requests))
                parts.append(self._route_batch(self._plateaus, ready[batch]))
        answered = {number for part in parts for number in part.entries}
        remaining = [number for number in range(len(requests)) if number not in answered]
        for done, number in enumerate(remaining, len(answered)):
            share = progress.part(done / len(requests), (done + 1) / len(requests))
            parts.append(self._route_in_corridor(number, requests[number], share))
        return PairTables.joined(parts)

    def _snap(self, points: list[_Point], progress: Progress) -> None:
        """Put points on the roads. If one is refused, halve the list until it is alone."""
        if not points:
            return
        try:
            snaps = snap_points(self._network, np.array(points), progress)
            is_closed = on_closed_road(self._network, snaps, progress)
            for point, snap, closed in zip(points, snaps, is_closed.tolist()):
                (self._closed_in if closed else self._snaps)[point] = snap
        except InputError:
            if len(points) > 1:
                middle = len(points) // 2
                self._snap(points[:middle], progress)
                self._snap(points[middle:], progress)

    def _snap_of(self, point: _Point, role: str) -> Snap:
        """Return the place of an origin or destination on the roads, or raise why it has none."""
        if point in self._closed_in:
            raise NoRouteError(closed_in_reason(role, self._closed_in[point]))
        if point not in self._snaps:
            raise InputError(
                f"The point {place(point)} is no real place in the road layer's CRS. Check the "
                "point and its layer's CRS."
            )
        return self._snaps[point]

    def _route_batch(
        self, plateaus: PlateauSearch, batch: Sequence[tuple[int, Request]]
    ) -> PairTables:
        """Return the tables of those numbered pairs that the plateau generator can answer."""
        starts = [self._snaps[request.start] for _, request in batch]
        ends = [self._snaps[request.end] for _, request in batch]
        answered, paths = plateaus.paths(starts, ends)
        if len(answered) == 0:
            return PairTables({})
        trip_options = self._options.trip
        wanted = self._options.search.selection.routes
        routed = []
        for index, found in zip(answered.tolist(), paths.set_sizes.tolist()):
            stops = ("the start point", starts[index]), ("the end point", ends[index])
            warnings = [
                trip_options.describe(name, snap)
                for name, snap in stops
                if trip_options.remarks(snap)
            ]
            if found < wanted:
                warnings.append(too_few_warning(found, self._options.search))
            number, request = batch[index]
            routed.append(RoutedPair(number, request, warnings))
        return routed_tables(routed, paths, self._options)

    def _route_in_corridor(self, number: int, request: Request, share: Progress) -> PairTables:
        """Return the tables of one pair, which is searched like a single trip."""
        share.check(0)
        if request.fault:
            return _failed(number, request, request.fault)
        listener = _PairListener(share)
        progress = Progress(listener)
        try:
            start = self._snap_of(request.start, "origin")
            end = self._snap_of(request.end, "destination")
            trip = self._planner.trip(start, end, self._options.trip, progress.part(0, 0.05))
            found = routes_for(self._planner, trip, self._options, progress.part(0.05, 1))
        except (InputError, NoRouteError) as error:
            return _failed(number, request, str(error))
        in_corridor = corridor_paths(found.corridor, found.arcs)
        paths = network_paths(in_corridor, self._network, trip.start, trip.end)
        routed = RoutedPair(number, request, listener.warnings)
        return routed_tables([routed], paths, self._options, found.routes)


def _failed(number: int, request: Request, reason: str) -> PairTables:
    """Return the tables of one pair that has no routes."""
    entry = Entry(request.origin, request.dest, reason, (), demand=request.demand)
    return PairTables({number: entry})
