"""The result of one search."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints, ranges
from ..corridor import Corridor, Route
from ..corridor.geometry import driven_features
from ..routes.route_set import STEP_COLUMNS, RouteSet
from ..similarity.comparison import Comparison

__all__ = ["Found"]


@dataclass(frozen=True)
class Found:
    """The selected routes, and the candidates that they were selected from."""

    corridor: Corridor
    routes: RouteSet
    arcs: list[Route]  # of each selected route
    candidates: Comparison

    def summary(self) -> dict[str, float | None]:
        """Return the output values by name."""
        return {**self.routes.summary(), "TRAVEL_COST": self.routes.cheapest}

    def steps(self) -> dict[str, Floats | Ints]:
        """Return the `STEP_COLUMNS` and the `name` of each road feature that each route drives."""
        driven = [driven_features(self.corridor, route) for route in self.arcs]
        sizes = np.array([len(it["feature"]) for it in driven])
        steps = {name: np.concatenate([it[name] for it in driven]) for name in driven[0]}
        steps.update(
            route=np.arange(1, len(sizes) + 1).repeat(sizes),
            step=ranges(np.ones_like(sizes), sizes),
        )
        names = np.array([None, *self.corridor.names[1:]], dtype=object)
        return {
            **{key: steps[key] for key in STEP_COLUMNS},
            "name": names[steps.get("name", 0 * steps["step"])],
        }
