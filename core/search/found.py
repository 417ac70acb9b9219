"""The result of the search for one trip's dissimilar routes, for the outputs and reports.

A *copy* differs too little from another route of its set, and a *distinct* route is no copy.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..corridor import Corridor, Route
from ..corridor.paths import corridor_paths
from ..options.search import SearchOptions
from ..routes.route_set import STEP_COLUMNS, RouteSet
from ..selectors.distinct import copies_among
from ..similarity.comparison import Comparison

__all__ = ["WIDEST_DETOUR", "Found", "NextRoute"]

WIDEST_DETOUR = 100.0  # percent, up to which a next route is looked for


@dataclass(frozen=True)
class NextRoute:
    """The route that a higher detour limit would add to a set with too few distinct routes.

    Attributes:
        route: A set of that one route.
        max_detour: The lowest limit, in whole percent, at which one more distinct route appears.
        roads: The names of up to three roads that tell it from the others, if they have names.
    """

    route: RouteSet
    max_detour: float
    roads: str | None


@dataclass(frozen=True)
class Found:
    """The selected routes, and the candidates that they were selected from.

    Attributes:
        corridor: The trip's search graph, whose arcs each drive one road between two junctions.
        routes: The selected routes, cheapest first, with their lines and fields.
        arcs: The same routes, each as an array of the corridor's arcs.
        candidates: How alike all the candidates are.
        next_route: What a higher detour limit would add, if too few routes are distinct.
    """

    corridor: Corridor
    routes: RouteSet
    arcs: list[Route]
    candidates: Comparison
    next_route: NextRoute | None = None

    def with_copies(self, options: SearchOptions, distinct: Bools | None = None) -> Found:
        """Mark the routes that are copies. Those in the mask `distinct` (routes,) are not."""
        dissimilarity = self.routes.dissimilarity
        if dissimilarity is None:
            return self
        original = copies_among(dissimilarity[None], options.copy_threshold, distinct)[0]
        return replace(self, routes=replace(self.routes, original=original))

    def summary(self) -> dict[str, float | None]:
        """Return the output values by name."""
        return {
            **self.routes.summary(),
            "TRAVEL_COST": self.routes.cheapest,
            "NEXT_DETOUR": None if self.next_route is None else self.next_route.max_detour,
        }

    def steps(self) -> dict[str, Floats | Ints]:
        """Return the `STEP_COLUMNS` and the `name` of each road feature that each route drives."""
        steps = corridor_paths(self.corridor, self.arcs).steps()
        steps["route"] += 1
        names = np.array([None, *self.corridor.names[1:]], dtype=object)
        return {**{key: steps[key] for key in STEP_COLUMNS}, "name": names[steps["name"]]}
