"""Lines to graph, snapping, and the corridor of one trip."""

from .build import build_network
from .corridor import Corridor, Route
from .graph import Network
from .roads import Barriers, Column, Direction, NetworkOptions, Roads, Strategy
from .snap import Snap, snap_points
from .table import RoadFields, roads_from_table
from .trip import Planner, Trip, TripOptions

__all__ = [
    "Barriers",
    "Column",
    "Corridor",
    "Direction",
    "Network",
    "NetworkOptions",
    "Planner",
    "RoadFields",
    "Roads",
    "Route",
    "Snap",
    "Strategy",
    "Trip",
    "TripOptions",
    "build_network",
    "roads_from_table",
    "snap_points",
]
