"""Find the routes of one trip with the engine that the options ask for.

The plateau generator works on shortest-path trees of the whole network. All other generators search
the trip's corridor: the roads within its detour limit. Both give the same kind of result.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..corridor import Planner, Trip
from ..corridor.paths import corridor_paths, corridor_routes
from ..options.search import FindOptions, Generator
from ..progress import Progress
from ..routes.description import described
from ..routes.route_set import routes_of
from ..similarity.comparison import ExactComparison
from .candidates import cheapest_first
from .engine import search_routes
from .found import Found
from .plateaus import PlateauSearch, gateway_warning, too_few_warning

__all__ = ["routes_for"]


def routes_for(planner: Planner, trip: Trip, options: FindOptions, progress: Progress) -> Found:
    """Find the dissimilar routes of a trip, and work out all their figures.

    Args:
        planner: The one that prepared the trip.
        trip: Its stops on the roads, and its corridor.
        options: How many routes are wanted, from which generator, and how they are compared.
        progress: Also hears if another generator is used than the one asked for.

    Returns:
        At least one route, cheapest first.
    """
    search = options.search
    found = None
    if search.generator is Generator.PLATEAU:
        found = _plateau_routes(planner, trip, options, progress)
    if found is None:
        found = search_routes(trip.corridor, search, progress, recut=trip.recut)
    routes = found.routes.with_zones(search.similarity, progress.part(1, 1), always=options.zones)
    return replace(found, routes=routes)


def _plateau_routes(
    planner: Planner, trip: Trip, options: FindOptions, progress: Progress
) -> Found | None:
    """Return the plateau generator's routes, or say why it has none."""
    corridor = trip.corridor
    if warning := gateway_warning(options, has_via_points=bool(corridor.leg.any())):
        progress.warn(warning)
        return None
    answered, paths = PlateauSearch(planner, options).paths([trip.start], [trip.end])
    if len(answered) == 0:
        progress.info(
            "The Gateway generator is used instead of Plateau, because start and end are very "
            "close, a turn rule forces a loop, or the trip needs an avoided road."
        )
        return None
    arcs = cheapest_first(corridor, corridor_routes(corridor, paths, planner.network))
    comparison = ExactComparison(corridor_paths(corridor, arcs).shared_lengths()[0])
    all_routes = np.arange(len(arcs), dtype=np.int64)
    routes = routes_of(corridor, arcs).measured(comparison, all_routes, progress.part(0, 0.5))
    separation = options.search.direct.separation_on(corridor)
    routes = described(routes, corridor, arcs, separation, progress.part(0.5, 1))
    routes.log(progress)
    wanted = options.search.selection.routes
    if len(arcs) < wanted:
        progress.warn(too_few_warning(len(arcs), options.search))
    return Found(corridor, routes, arcs, comparison).with_copies(options.search)
