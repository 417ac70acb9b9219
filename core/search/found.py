"""The result of the search for one trip's dissimilar routes, for the outputs and reports."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints
from ..corridor import Corridor, Route
from ..corridor.paths import corridor_paths
from ..routes.route_set import STEP_COLUMNS, RouteSet
from ..similarity.comparison import Comparison

__all__ = ["Found"]


@dataclass(frozen=True)
class Found:
    """The selected routes, and the candidates that they were selected from.

    Attributes:
        corridor: The trip's search graph, whose arcs each drive one road between two junctions.
        routes: The selected routes, cheapest first, with their lines and fields.
        arcs: The same routes, each as an array of the corridor's arcs.
        candidates: How alike all the candidates are.
    """

    corridor: Corridor
    routes: RouteSet
    arcs: list[Route]
    candidates: Comparison

    def summary(self) -> dict[str, float | None]:
        """Return the output values by name."""
        return {**self.routes.summary(), "TRAVEL_COST": self.routes.cheapest}

    def steps(self) -> dict[str, Floats | Ints]:
        """Return the `STEP_COLUMNS` and the `name` of each road feature that each route drives."""
        steps = corridor_paths(self.corridor, self.arcs).steps()
        steps["route"] += 1
        names = np.array([None, *self.corridor.names[1:]], dtype=object)
        return {**{key: steps[key] for key in STEP_COLUMNS}, "name": names[steps["name"]]}
