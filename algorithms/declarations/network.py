"""The parameters that turn a road layer into a network: the layer, its fields and barriers."""

from __future__ import annotations

from ...core.options.network import BarrierOptions, NetworkOptions
from ...texts import tr
from ..layers.compat import ANY_GEOMETRY, LINES, TABLE
from ..layers.project import roads_among_results
from .definitions import Parameter, advanced, declared, source

__all__ = ["network_parameters"]

# The order in the dialog, with one topic on each line. Parameters that are not listed come last.
_ORDER = (
    "INPUT VEHICLE STRATEGY",
    "AVOID VEHICLE_HEIGHT VEHICLE_WIDTH VEHICLE_LENGTH VEHICLE_WEIGHT AXLE_LOAD TUNNEL_CODE",
    "BARRIERS BARRIER_TOLERANCE TURNS ROAD_ID_FIELD NAME_FIELD",
    "DIRECTION_FIELD VALUE_FORWARD VALUE_BACKWARD VALUE_BOTH VALUE_CLOSED DEFAULT_DIRECTION",
    "SPEED_FIELD REVERSE_SPEED_FIELD SPEED_UNIT DEFAULT_SPEED COST_FIELD REVERSE_COST_FIELD",
    "TOLERANCE JOIN_CROSSINGS LEVEL_FIELD END_LEVEL_FIELD FROM_NODE_FIELD TO_NODE_FIELD",
)


def network_parameters() -> list[Parameter]:
    """Return INPUT and the parameters that say how to read it, in the dialog's order."""
    roads = source(
        "INPUT",
        tr("Road layer"),
        tr("Any line layer, or an .osm or .osm.pbf file. Lines join wherever they share a vertex."),
        LINES,
    )
    road_layer_id = roads_among_results()
    if road_layer_id:  # the dialog might otherwise offer the routes of the last run
        roads.setGuiDefaultValueOverride(road_layer_id)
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
    parameters = [
        roads,
        *declared(NetworkOptions),
        *advanced(barriers, turns),
        *declared(BarrierOptions),
    ]
    position = {name: index for index, name in enumerate(" ".join(_ORDER).split())}
    return sorted(parameters, key=lambda parameter: position.get(parameter.name(), len(position)))
