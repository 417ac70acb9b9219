"""The main job: the routes between two places that differ most."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ..corridor import Planner, Stop, TripOptions
from ..options.search import FindOptions
from ..pairs.one_trip import routes_for
from ..progress import SILENT, Progress
from ..routes.route_set import RouteSet, routes_of
from ..search.found import Found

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
    """Snap the points, cut their corridor, and search it."""
    trip = planner.trip(start, end, options.trip, progress.part(0, 0.05), via=via)
    return routes_for(planner, trip, options, progress.part(0.05, 1))


def cheapest_route(
    planner: Planner, stops: Sequence[Stop], options: TripOptions, progress: Progress = SILENT
) -> RouteSet:
    """Return the cheapest route alone, quickly. A search that follows finds its trees ready."""
    narrow = replace(options, max_detour=_NO_DETOUR)
    corridor = planner.trip(stops[0], stops[-1], narrow, progress, via=stops[1:-1]).corridor
    return routes_of(corridor, [corridor.cheapest])
