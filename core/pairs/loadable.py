"""Turn the pairs of a job into the trips that an assignment loads, with their first routes.

A *trip* is a pair that has demand and a route. All trips are solved together, so their places are
put on the roads once, and the roads are cut there into *spans*: stretches of one feature in one
direction. A pair without a route goes to the planner of single trips, which says why, or moves a
point that lies on a small, unconnected group of roads. That planner also relaxes some rules where
nothing else helps, as by using an avoided road. Such a trip keeps to the routes that it finds.

A *pair* is one origin with one destination, and its *demand* is its number of trips. An
*assignment* spreads that demand over routes, and its *gap* is how far it may be from the best. A
*corridor* is the search graph of one trip: the roads that a route within the detour limit can use.
The *plateau generator* makes routes from the runs of road that lie in both the shortest-path tree
from the start and that to the end.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Bools, Floats, Ints, batches
from ..assignment.pool import RoutePool
from ..assignment.pricing import RouteFinder
from ..assignment.spans import Spans
from ..backup.closed_stops import on_closed_road
from ..corridor import Planner, Snap, snap_points
from ..corridor.centroids import Centroids
from ..corridor.paths import corridor_paths, network_paths
from ..errors import InputError, NoRouteError
from ..network.graph import Network
from ..options.assignment import AssignOptions
from ..options.search import FindOptions, Generator, SearchOptions
from ..options.selection import SelectionOptions
from ..options.trip import TripOptions
from ..progress import Progress
from ..search.plateaus import PlateauSearch
from ..search.trip_routes import routes_for
from .pairing import Pairs, Request
from .router import closed_in_reason

__all__ = ["LoadableTrips", "dissimilar_routes", "loadable_trips"]

_NARROWEST_DETOUR = 0.01  # percent; where only a trip's ends are wanted, its corridor can be thin
_KEEPS_ITS_ROUTES = (
    "The only routes use an avoided or restricted road, or turn round. So this pair keeps to a few "
    "dissimilar routes, and the gap does not cover its others."
)


@dataclass(frozen=True, eq=False)
class LoadableTrips:
    """The pairs of a job, and those of them that can be loaded.

    Attributes:
        requests: All pairs, by their numbers.
        reasons: Why a pair has no route, by its number.
        warnings: What is amiss with a pair's points, by its number.
        pair: (trips,) The number of each trip's pair, ascending.
        demand: (trips,) Above 0.
        places: The places on the roads where trips start and end.
        ends: (trips, 2) The start and the end of each trip, among `places`.
        planner: Searches single trips under the same rules.
        spans: The roads, cut at all places.
        finder: Searches all trips at once.
        first_routes: The cheapest route of each trip without traffic; or all that it keeps to.
    """

    requests: list[Request]
    reasons: dict[int, str]
    warnings: dict[int, list[str]]
    pair: Ints
    demand: Floats
    places: list[Snap]
    ends: Ints
    planner: Planner
    spans: Spans
    finder: RouteFinder
    first_routes: RoutePool

    @property
    def stops(self) -> Floats:
        """The x and y (trips, 2, 2) of each trip's start and end."""
        return np.array([place.xy for place in self.places]).reshape(-1, 2)[self.ends]


def loadable_trips(
    network: Network, pairs: Pairs, options: AssignOptions, progress: Progress
) -> LoadableTrips:
    """Put the pairs on the roads, and find out which of them have a route.

    Args:
        network: The roads.
        pairs: With their points in the network's CRS. One without demand is not routed.
        options: How far a point may lie from a road, and whether routes may pass other points.
        progress: Checked for cancellation.

    Returns:
        The trips, and the reason of each pair that failed.
    """
    requests = pairs.requests(slice(0, len(pairs)))
    reasons = {number: request.fault for number, request in enumerate(requests) if request.fault}
    points = pairs.places
    places = snap_points(network, np.array(points), progress)
    place_of = {point: place for place, point in enumerate(points)}
    # A row is a pair's number, and the indices in `places` of its start and its end.
    rows = [
        (number, place_of[request.start], place_of[request.end])
        for number, request in enumerate(requests)
        if request.demand > 0 and not request.fault
    ]
    table = np.array(rows, dtype=np.int64).reshape(-1, 3)
    pair = table[:, 0]
    ends = table[:, 1:]
    warnings = _remarks(pair, ends, places, options.trip)
    centroids = np.arange(len(places) * options.block_through, dtype=np.int64)
    planner = Planner(network, Centroids(network, places) if options.block_through else None)
    is_closed_in = on_closed_road(network, places, progress)
    is_doubtful = is_closed_in | [not options.trip.accepts(place) for place in places]

    def search() -> tuple[Spans, RouteFinder, Bools, RoutePool]:
        spans = Spans.of(network, places)
        finder = RouteFinder(spans, ends, centroids)
        least, pool = finder.cheaper_routes(spans.free_cost, np.full(len(ends), np.inf), progress)
        return spans, finder, np.isinf(least), pool

    spans, finder, is_stuck, first_routes = search()
    needs_planner = is_doubtful[ends].any(axis=1) | is_stuck | np.equal(*spans.place_node[ends].T)
    for trip in np.flatnonzero(needs_planner).tolist():
        progress.check()
        number = int(pair[trip])
        try:
            for role, place in zip(("origin", "destination"), ends[trip].tolist()):
                if is_closed_in[place]:
                    raise NoRouteError(closed_in_reason(role, places[place]))
            ends[trip], moves = _connected(planner, places, ends[trip], options.trip, progress)
        except (InputError, NoRouteError) as error:
            reasons[number] = str(error)
        else:
            warnings.setdefault(number, []).extend(moves)
    if needs_planner.any():
        has_route = ~np.isin(pair, list(reasons))
        pair = pair[has_route]
        ends = ends[has_route]
        spans, finder, is_stuck, first_routes = search()
    pools = [first_routes]
    for trip in np.flatnonzero(is_stuck).tolist():
        stops = [places[place] for place in ends[trip]]
        pools.append(_corridor_routes(planner, spans, trip, stops, options, progress.part(1, 1)))
        warnings.setdefault(int(pair[trip]), []).append(_KEEPS_ITS_ROUTES)
    first_routes = RoutePool.joined(pools)[0]
    demand = np.array([requests[number].demand for number in pair.tolist()], dtype=np.float64)
    return LoadableTrips(
        requests,
        reasons,
        warnings,
        pair,
        demand,
        places,
        ends,
        planner,
        spans,
        finder,
        first_routes,
    )


def _remarks(
    pair: Ints, ends: Ints, places: list[Snap], options: TripOptions
) -> dict[int, list[str]]:
    """Return the warnings of each pair with a point that is far from an open road."""
    remarks: dict[int, list[str]] = {}
    remarkable = [place for place, snap in enumerate(places) if options.remarks(snap)]
    for name, side in zip(("the start point", "the end point"), ends.T):
        texts = {place: options.describe(name, places[place]) for place in remarkable}
        for trip in np.flatnonzero(np.isin(side, remarkable)).tolist():
            remarks.setdefault(int(pair[trip]), []).append(texts[int(side[trip])])
    return remarks


def _connected(
    planner: Planner, places: list[Snap], ends: Ints, options: TripOptions, progress: Progress
) -> tuple[list[int], list[str]]:
    """Return a pair's places as the planner chooses them, and warnings. New ones join `places`."""
    given = [places[place] for place in ends.tolist()]
    thin = replace(options, max_detour=_NARROWEST_DETOUR)
    trip = planner.trip(given[0], given[1], thin, progress.part(0, 0).muted())
    chosen = ends.tolist()
    warnings = []
    for side, (name, used) in enumerate([("start", trip.start), ("end", trip.end)]):
        if used != given[side]:
            if used not in places:
                places.append(used)
            chosen[side] = places.index(used)
            warnings.append(
                f"The road nearest to the {name} point is cut off or a one-way trap. A connected "
                "road nearby is used instead."
            )
    return chosen, warnings


def dissimilar_routes(
    trips: LoadableTrips, options: AssignOptions, progress: Progress
) -> RoutePool:
    """Find the dissimilar routes of each trip, as a job of many pairs does.

    Args:
        trips: At least one.
        options: How many routes, from which generator, and within which detour.
        progress: Takes the share of trips that are done.

    Returns:
        At least one route for each trip, sorted by trip.
    """
    planner = trips.planner
    starts, ends = ([trips.places[place] for place in side] for side in trips.ends.T.tolist())
    numbers = np.arange(len(starts), dtype=np.int64)
    is_done = np.zeros(len(numbers), dtype=bool)
    pools = []
    if options.generator is Generator.PLATEAU:
        plateaus = PlateauSearch(planner, _find_options(options))
        for batch in batches(len(numbers), plateaus.batch_size):
            progress.check(is_done.mean())
            answered, paths = plateaus.paths(starts[batch], ends[batch])
            if len(answered):
                pools.append(trips.spans.pool_of(paths, numbers[batch][answered]))
                is_done[numbers[batch][answered]] = True
    for done, number in enumerate(numbers[~is_done].tolist(), np.count_nonzero(is_done)):
        share = progress.part(done / len(numbers), (done + 1) / len(numbers))
        stops = [starts[number], ends[number]]
        try:
            pools.append(_corridor_routes(planner, trips.spans, number, stops, options, share))
        except (InputError, NoRouteError):  # such as two places that almost touch
            pools.append(trips.first_routes.take(np.flatnonzero(trips.first_routes.trip == number)))
    return RoutePool.joined(pools)[0]


def _find_options(options: AssignOptions) -> FindOptions:
    """Return the options of the search for a trip's dissimilar routes."""
    search = SearchOptions(SelectionOptions(routes=options.routes), generator=options.generator)
    return FindOptions(options.trip, search)


def _corridor_routes(
    planner: Planner,
    spans: Spans,
    number: int,
    stops: list[Snap],
    options: AssignOptions,
    progress: Progress,
) -> RoutePool:
    """Return the dissimilar routes of the trip with this number, searched as a single trip."""
    trip = planner.trip(stops[0], stops[1], options.trip, progress.part(0, 0).muted())
    found = routes_for(planner, trip, _find_options(options), progress.muted())
    in_corridor = corridor_paths(found.corridor, found.arcs)
    paths = network_paths(in_corridor, planner.network, trip.start, trip.end)
    return spans.pool_of(paths, np.array([number], dtype=np.int64))
