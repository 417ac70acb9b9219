"""Route one trip by plateaus where the options ask for them, and else by a search."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..corridor import Planner, Trip
from ..options.search import FindOptions
from ..progress import Progress
from ..routes.description import described
from ..routes.route_set import routes_of
from ..search.candidates import (
    cheapest_first,
)
from ..search.engine import search_routes
from ..search.found import Found
from ..similarity.footprints import LinkFootprints
from .plateaus import PlateauRouter, few_plateaus, takes_trees

__all__ = ["routes_for"]


def routes_for(planner: Planner, trip: Trip, options: FindOptions, progress: Progress) -> Found:
    """Search the corridor of a trip that the planner has prepared."""
    corridor, search = trip.corridor, options.search
    by_trees = takes_trees(options) and not corridor.leg.any()
    if arcs := cheapest_first(
        corridor, PlateauRouter(planner, options).routes_of(trip) if by_trees else []
    ):
        comparison, everyone = LinkFootprints(corridor).compare(arcs), np.arange(len(arcs))
        routes = routes_of(corridor, arcs).measured(comparison, everyone, progress.part(0, 0.5))
        routes = described(
            routes, corridor, arcs, search.direct.separation_on(corridor), progress.part(0.5, 1)
        )
        routes.log(progress)
        if len(arcs) < search.selection.routes:
            progress.warn(few_plateaus(len(arcs), search.selection.routes))
        found = Found(corridor, routes, arcs, comparison)
    else:
        found = search_routes(corridor, search, progress)
    zoned = found.routes.with_zones(search.similarity, progress.part(1, 1), always=options.zones)
    return replace(found, routes=zoned)
