"""What a road layer's fields mean for a vehicle."""

from __future__ import annotations

from ..options.network import Direction, NetworkOptions, Strategy
from ..options.vehicle import VehicleKind
from .roads import Barriers, Column, Roads
from .table import RoadReader, roads_from_file
from .turn_table import TurnTable

__all__ = [
    "Barriers",
    "Column",
    "Direction",
    "NetworkOptions",
    "RoadReader",
    "Roads",
    "Strategy",
    "TurnTable",
    "VehicleKind",
    "roads_from_file",
]
