"""From a road layer or file to `Roads`: its lines, and what its fields mean for a vehicle.

A *road source* (`RoadSource`) gives the features, wherever they are stored. A *schema* (`Schema`)
knows what the fields of one data product mean, such as OpenStreetMap or BD TOPO. `read_roads` puts
the two together.
"""

from __future__ import annotations

from .recognition import suggested_options
from .road_reader import read_roads
from .road_source import ROAD_LAYER, Features, RoadSource
from .roads import Barriers, Column, Roads
from .turn_table import TurnTable

__all__ = [
    "ROAD_LAYER",
    "Barriers",
    "Column",
    "Features",
    "RoadSource",
    "Roads",
    "TurnTable",
    "read_roads",
    "suggested_options",
]
