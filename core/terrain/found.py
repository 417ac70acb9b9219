"""The result of a search across terrain, for the outputs and the report."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints
from ..options.similarity import Similarity
from ..routes.route_set import RouteSet
from .measuring import LineFigures
from .trip import TerrainTrip

__all__ = ["TerrainRoutes"]


@dataclass(frozen=True)
class TerrainRoutes:
    """The routes of one trip across terrain.

    Attributes:
        trip: Its stops and its terrain.
        routes: The routes, cheapest first, with lines in the raster's CRS.
        figures: What was measured along each.
        similarity: How they were compared, with the width of their zones.
    """

    trip: TerrainTrip
    routes: RouteSet
    figures: list[LineFigures]
    similarity: Similarity

    def columns(self) -> dict[str, Floats | Ints]:
        """Return the output fields, one value per route."""
        columns = self.routes.columns()
        bends = [len(line.coords) - 2 for line in self.routes.lines]
        columns["bends"] = np.array(bends, dtype=np.int64)
        if self.trip.terrain.elevation is not None:
            columns["climb_m"] = np.array([figures.climb for figures in self.figures])
            columns["grade_pct"] = np.array([figures.grade for figures in self.figures])
        return columns

    def summary(self) -> dict[str, float | None]:
        """Return the output values by name."""
        values = {"TRAVEL_COST": self.routes.cheapest, "ZONE_WIDTH": self.similarity.buffer}
        return {**self.routes.summary(), **values}
