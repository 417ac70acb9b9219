"""Reading the stops of one trip: its start, its via points and its end.

They are read and checked before the roads, so that a mistake in them is reported at once.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...core import limits
from ...core.corridor import Planner, Trip
from ...core.corridor.snap import VIA_LAYER, via_points
from ...core.options.report import StopNames
from ...core.options.trip import TripOptions
from ...core.progress import Progress
from ...core.report.stops import stops_at
from ..layers.reading import crs_of
from .run import Run

__all__ = ["TripRequest", "read_trip"]


@dataclass(frozen=True)
class TripRequest:
    """A trip as the user asked for it. Its points are (x, y) in the CRS of the roads.

    Attributes:
        start: Where the routes begin.
        end: Where they end.
        via: The points that they visit in between, in order.
        options: The detour limit, and how far a point may lie from a road.
    """

    start: tuple[float, float]
    end: tuple[float, float]
    via: list[tuple[float, float]]
    options: TripOptions

    def on(self, planner: Planner, progress: Progress) -> Trip:
        """Snap the stops to the planner's network, and cut the corridor between them."""
        return planner.trip(self.start, self.end, self.options, progress, via=self.via)


def read_trip(run: Run) -> TripRequest:
    """Read the parameters of one trip, without reading the roads. Tell the outputs its stops.

    Args:
        run: A run of an algorithm that declares `trip_parameters`.

    Returns:
        The stops and the trip's options.

    Raises:
        InputError: A point cannot be placed in the CRS of the roads, a via feature has no point,
            or there are too many via points.
    """
    options = run.options(TripOptions)
    start = run.point("START_POINT", run.crs)
    end = run.point("END_POINT", run.crs)
    via = _read_via(run)
    crs = crs_of(run.crs, "The road layer")
    run.outputs.stops = stops_at(np.array([start, *via, end]), crs, run.options(StopNames))
    return TripRequest(start, end, via, options)


def _read_via(run: Run) -> list[tuple[float, float]]:
    """Read the via points, in the CRS of the roads."""
    if not run.given("VIA_POINTS"):
        return []
    table = run.table("VIA_POINTS", [], VIA_LAYER)
    points = via_points(table.geometries, table.crs, crs_of(run.crs, "The road layer"))
    limits.VIA_POINTS.check(len(points))
    return points
