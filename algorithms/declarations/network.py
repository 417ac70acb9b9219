"""The parameters that turn a road layer into a network: the layer, its fields and barriers."""

from __future__ import annotations

from ...core.options.network import BarrierOptions, NetworkOptions, Strategy
from ...core.options.vehicle import VehicleKind
from ...texts import tr
from ..layers.compat import ANY_GEOMETRY, LINES, TABLE
from .definitions import Parameter, declared, source
from .topics import Topic, about

__all__ = ["network_parameters"]

# The options of a network have several topics. One that is not listed has its group's topic.
_TOPICS = {
    Topic.VEHICLE: "VEHICLE VEHICLE_HEIGHT VEHICLE_WIDTH VEHICLE_LENGTH VEHICLE_WEIGHT AXLE_LOAD "
    "TUNNEL_CODE AVOID",
    Topic.CLOSURES: "BARRIERS BARRIER_TOLERANCE",
    Topic.COST: "STRATEGY SPEED_FIELD REVERSE_SPEED_FIELD SPEED_UNIT DEFAULT_SPEED COST_FIELD "
    "REVERSE_COST_FIELD",
    Topic.DIRECTION: "DIRECTION_FIELD VALUE_FORWARD VALUE_BACKWARD VALUE_BOTH VALUE_CLOSED "
    "DEFAULT_DIRECTION",
    Topic.TURNS: "TURNS ROAD_ID_FIELD",
    Topic.JUNCTIONS: "TOLERANCE JOIN_CROSSINGS LEVEL_FIELD END_LEVEL_FIELD FROM_NODE_FIELD "
    "TO_NODE_FIELD",
}


def network_parameters(vehicle: VehicleKind = VehicleKind.CAR) -> list[Parameter]:
    """Return INPUT and the parameters that say how to read it.

    Args:
        vehicle: The dialog starts at this vehicle, and at Fastest. A script that leaves the two out
            gets no vehicle and Shortest, as it does from QGIS's own shortest-path tool.
    """
    roads = source(
        "INPUT",
        tr("Road layer"),
        tr("Any line layer, or an .osm or .osm.pbf file. Lines join wherever they share a vertex."),
        LINES,
    )
    barriers = source(
        "BARRIERS",
        tr("Barriers"),
        tr("Points, lines or polygons. The stretches of road that they touch are closed."),
        ANY_GEOMETRY,
        optional=True,
    )
    turns = source(
        "TURNS",
        tr("Turn rules"),
        tr(
            "A table with the fields from_road, to_road, and a rule (no_… or only_…) or a cost. "
            "The fields via_x and via_y can give the junction."
        ),
        TABLE,
        optional=True,
    )
    parameters = [barriers, turns, *declared(NetworkOptions), *declared(BarrierOptions)]
    by_name = {parameter.name(): parameter for parameter in parameters}
    by_name["VEHICLE"].setGuiDefaultValueOverride(int(vehicle))
    by_name["STRATEGY"].setGuiDefaultValueOverride(int(Strategy.FASTEST))
    listed = []
    for topic, names in _TOPICS.items():
        listed += about(topic, *(by_name.pop(name) for name in names.split()))
    return [*about(Topic.ROADS, roads), *listed, *by_name.values()]
