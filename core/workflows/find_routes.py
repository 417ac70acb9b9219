"""The main job: find the routes between two places that differ most from each other."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ..corridor import Planner, Stop
from ..options.search import FindOptions
from ..options.trip import TripOptions
from ..progress import SILENT, Progress
from ..routes.route_set import RouteSet, routes_of
from ..search.found import Found
from ..search.trip_routes import routes_for

__all__ = ["cheapest_route", "find_routes"]

_NO_DETOUR = 1e-3  # percent, since 0 is no limit


def find_routes(
    planner: Planner,
    start: Stop,
    end: Stop,
    options: FindOptions,
    progress: Progress = SILENT,
    *,
    via: Sequence[Stop] = (),
) -> Found:
    """Find dissimilar routes for one trip.

    Args:
        planner: The network, with the shortest-path trees that earlier trips have left.
        start: Where the routes begin. A point is (x, y) in the CRS of the roads.
        end: Where they end.
        options: The detour limit, the number of routes, and how to search.
        progress: Takes the progress and the messages for the log.
        via: Stops that every route visits, in order.

    Returns:
        The selected routes, cheapest first, and the candidates that they were selected from.

    Raises:
        NoRouteError: The roads do not lead from the start to the end.
    """
    trip = planner.trip(start, end, options.trip, progress.part(0, 0.05), via=via)
    return routes_for(planner, trip, options, progress.part(0.05, 1))


def cheapest_route(
    planner: Planner, stops: Sequence[Stop], options: TripOptions, progress: Progress = SILENT
) -> RouteSet:
    """Find only the cheapest route, so that the panel can show it while the search runs.

    Args:
        planner: The network. It keeps the shortest-path trees for the search that follows.
        stops: The start, any via points, and the end.
        options: How far a stop may lie from a road. The detour limit is not used.
        progress: Takes the progress and the messages for the log.

    Returns:
        A set of one route.
    """
    narrow = replace(options, max_detour=_NO_DETOUR)
    corridor = planner.trip(stops[0], stops[-1], narrow, progress, via=stops[1:-1]).corridor
    return routes_of(corridor, [corridor.cheapest])
