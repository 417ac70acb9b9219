"""One trip's search graph, and whether a route is admissible in it."""

from __future__ import annotations

from .admissibility import Admissibility
from .graph import Corridor, Route
from .search_graph import without_repeats
from .snap import Snap, Stop, snap_points
from .trip import Planner, Trip, TripOptions

__all__ = [
    "Admissibility",
    "Corridor",
    "Planner",
    "Route",
    "Snap",
    "Stop",
    "Trip",
    "TripOptions",
    "snap_points",
    "without_repeats",
]
