"""The options that say how a road layer becomes a network.

Each is declared once, with its default, label and help, and becomes both a Processing parameter and
a Python keyword. Names and defaults follow QGIS's own shortest-path tool.
"""

from __future__ import annotations

import re
from dataclasses import dataclass
from enum import IntEnum, IntFlag
from functools import partial
from typing import Protocol

from ..errors import InputError
from ..limits import require_number
from ..messages import named
from .record import Options, option, tr
from .vehicle import Vehicle, VehicleKind

__all__ = ["Avoid", "BarrierOptions", "Direction", "NetworkOptions", "SpeedUnit", "Strategy"]

_text = partial(option, "")
_field = partial(_text, layer="INPUT")


class Strategy(IntEnum):
    """What a route's cost is: metres, hours, or the sum of a field."""

    SHORTEST = 0
    FASTEST = 1
    COST_FIELD = 2


class Direction(IntEnum):
    """Which way a line may be driven, relative to the way it is drawn."""

    FORWARD = 0
    BACKWARD = 1
    BOTH = 2


class SpeedUnit(IntEnum):
    """What a plain number in a speed field means."""

    KMH = 0
    MPH = 1

    @property
    def kmh(self) -> float:
        """How many km/h one unit is."""
        return (1.0, 1.609344)[self]


class Avoid(IntFlag):
    """The kinds of road that a trip may be kept off. Each has the bit of its `RoadKind`."""

    TOLLS = 1
    FERRIES = 2
    MOTORWAYS = 4
    TUNNELS = 8
    UNPAVED = 16
    MINOR = 32

    @property
    def noun(self) -> str:
        """What messages call the roads of one kind."""
        nouns = "toll roads", "ferries", "motorways", "tunnels", "unpaved roads", "minor streets"
        return nouns[self.bit_length() - 1]


class _RoadColumns(Protocol):
    """The columns of `Roads` that some options depend on. Each is `None` if it was not chosen."""

    @property
    def direction(self) -> object: ...
    @property
    def cost(self) -> object: ...
    @property
    def reverse_cost(self) -> object: ...
    @property
    def level(self) -> object: ...
    @property
    def end_level(self) -> object: ...


@dataclass(frozen=True)
class BarrierOptions(Options):
    """How barriers close roads."""

    reach: float = option(
        1.0,
        tr("Reach of a barrier point (metres)"),
        tr("A barrier point closes every road within this distance."),
        name="BARRIER_TOLERANCE",
    )


@dataclass(frozen=True)
class NetworkOptions(Options):
    """How lines and their fields become a network."""

    strategy: Strategy = option(
        Strategy.SHORTEST,
        tr("Cost of a route"),
        tr(
            "What a route should keep low: metres, hours, or the sum of the cost field. Roads "
            "without a known speed have the default speed."
        ),
        choices=[tr("Shortest"), tr("Fastest"), tr("Cost field")],
    )
    direction_field: str = _field(
        tr("Direction field"),
        tr(
            "Marks one-way roads. With the three values below left empty, the usual ones are "
            "recognised: yes, true, 1, FT, F for forward; -1, reverse, TF, T for backward; "
            "no, false, 0, B for both."
        ),
    )
    value_forward: str = _text(
        tr("Value for forward direction"),
        tr("Marks a road that is driven only as it is drawn. Case and spaces do not matter."),
    )
    value_backward: str = _text(
        tr("Value for backward direction"),
        tr("Marks a road that is driven only against the way it is drawn."),
    )
    value_both: str = _text(tr("Value for both directions"), tr("Marks a two-way road."))
    default_direction: Direction = option(
        Direction.BOTH,
        tr("Default direction"),
        tr("For roads whose direction value is empty or matches nothing."),
        choices=[tr("Forward direction"), tr("Backward direction"), tr("Both directions")],
    )
    speed_field: str = _field(
        tr("Speed field"),
        tr("Numbers, or text such as '50,5' or '30 mph'. Speed 0 closes a road."),
    )
    default_speed: float = option(
        50.0,
        tr("Default speed (km/h)"),
        tr("For roads whose speed is empty, negative or unreadable."),
    )
    cost_field: str = _field(
        tr("Cost field"),
        tr("The cost of a whole feature, spread along it by length. It must be at least 0."),
    )
    tolerance: float = option(
        0.0,
        tr("Join vertices this close (metres)"),
        tr("Closes small gaps between lines. It is in metres whatever the layer's CRS."),
    )
    join_crossings: bool = option(
        False,
        tr("Join crossings and near-miss T-junctions"),
        tr(
            "For hand-drawn layers: makes a junction where lines cross without a shared "
            "vertex, or where one ends within the tolerance of another. Without a level "
            "field, it joins bridges to the roads below them."
        ),
    )
    level_field: str = _field(
        tr("Level field"),
        tr(
            "Keeps overpasses apart where the lines share a vertex. Lines on different levels "
            "join only where one of them comes to an end. Empty is level 0."
        ),
    )
    end_level_field: str = _field(
        tr("Level field for the end of a line"),
        tr(
            "For layers with a level at each end: the level field is then the level at the "
            "start, and lines join only on equal levels."
        ),
    )
    name_field: str = _field(
        tr("Name field"), tr("Used to list the main roads of each route, in main_roads.")
    )
    vehicle: VehicleKind = option(
        VehicleKind.NONE,
        tr("Vehicle"),
        tr(
            "Reads access, directions, speeds, turn bans and names for this vehicle from known "
            "data, such as OpenStreetMap. In other data, fields with usual names are found. Fields "
            "that you choose overrule that. With None, only the fields that you choose are used."
        ),
        choices=[
            *(tr("None"), tr("Car"), tr("Truck"), tr("Truck with dangerous goods")),
            *(tr("Bicycle"), tr("Pedestrian")),
        ],
        added=True,
    )
    vehicle_height: float | None = option(
        None,
        tr("Height (metres)"),
        tr(
            "Roads with a lower height limit are closed. If this is not set, it is 1.6 for a car "
            "and 4 for a truck."
        ),
        most=10,
    )
    vehicle_weight: float | None = option(
        None,
        tr("Weight (tonnes)"),
        tr(
            "Roads with a lower weight limit are closed. If this is not set, it is 2 for a car and "
            "40 for a truck."
        ),
        most=1000,
    )
    vehicle_width: float | None = option(
        None,
        tr("Width (metres)"),
        tr(
            "Roads with a lower width limit are closed. If this is not set, it is 1.8 for a car "
            "and 2.5 for a truck."
        ),
        most=10,
    )
    vehicle_length: float | None = option(
        None,
        tr("Length (metres)"),
        tr(
            "Roads with a lower length limit are closed. If this is not set, it is 4.5 for a car "
            "and 16.5 for a truck. A truck longer than 12 metres counts as articulated."
        ),
        most=100,
    )
    axle_load: float | None = option(
        None,
        tr("Heaviest axle load (tonnes)"),
        tr(
            "Roads with a lower axle limit are closed. If this is not set, it is 1 for a car and "
            "11.5 for a truck, but at most two thirds of the weight."
        ),
        most=100,
    )
    avoid: Avoid = option(
        Avoid(0),
        tr("Roads to avoid"),
        tr(
            "Such a road is used only where the trip has no other way, and a warning then says so. "
            "Minor streets are residential and service roads, and tracks. It needs a vehicle."
        ),
        choices=[
            *(tr("Toll roads"), tr("Ferries"), tr("Motorways"), tr("Tunnels")),
            *(tr("Unpaved roads"), tr("Minor streets")),
        ],
        added=True,
    )
    tunnel_code: str = _text(
        tr("ADR tunnel code of the load"),
        tr(
            "Such as D/E, of which the stricter letter counts, or - for none. If this is not set, "
            "dangerous goods have B, the strictest."
        ),
    )
    value_closed: str = _text(tr("Value for a closed road"), tr("Marks a road closed both ways."))
    reverse_speed_field: str = _field(
        tr("Backward speed field"),
        tr(
            "The speed against the direction in which a line is drawn. If it is empty, the speed "
            "field is used both ways."
        ),
    )
    speed_unit: SpeedUnit = option(
        SpeedUnit.KMH,
        tr("Unit of the speed fields"),
        tr("For plain numbers. A text such as '30 mph' keeps its own unit."),
        choices=[tr("km/h"), tr("mph")],
        added=True,
    )
    reverse_cost_field: str = _field(
        tr("Backward cost field"),
        tr(
            "The cost against the direction in which a line is drawn. If this is set, a negative "
            "or empty cost in either field closes that direction."
        ),
    )
    road_id_field: str = _field(
        tr("Road id field"),
        tr("What the table of turns calls each road. By default road_id, or else the feature id."),
    )
    from_node_field: str = _field(
        tr("From-node field"),
        tr(
            "With the to-node field, lines join at their ends where these ids agree, and nowhere "
            "else. Parallel lines stay apart. With a vehicle, fields with usual names are found."
        ),
    )
    to_node_field: str = _field(tr("To-node field"), tr("The id of the node where a line ends."))

    @property
    def traveller(self) -> Vehicle:
        """The vehicle, with its size and load."""
        text = self.tunnel_code.strip("() ").upper()
        # A code is such as B, D/E or B1000C. Its first letter is the strictest.
        if not re.fullmatch(r"-?|A|[B-E](\d+[C-E]|/[C-E])?", text):
            raise InputError(
                f"{named.TUNNEL_CODE} is '{self.tunnel_code}'. Give an ADR tunnel code, such as "
                "B, C/E or D, or - for none."
            )
        code = text[0].strip("-A") if text else None
        return Vehicle.of(
            self.vehicle,
            code,
            height=self.vehicle_height,
            weight=self.vehicle_weight,
            width=self.vehicle_width,
            length=self.vehicle_length,
            axle_load=self.axle_load,
        )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.traveller != Vehicle.of(self.vehicle) and not self.traveller.is_motor:
            raise InputError(
                f"{named.VEHICLE_HEIGHT}, {named.VEHICLE_WEIGHT}, {named.VEHICLE_WIDTH}, "
                f"{named.VEHICLE_LENGTH}, {named.AXLE_LOAD} and {named.TUNNEL_CODE} describe "
                f"a car or a truck. Choose one as {named.VEHICLE}."
            )
        if bool(self.from_node_field) != bool(self.to_node_field) or (
            self.from_node_field and self.from_node_field == self.to_node_field
        ):
            raise InputError(
                f"{named.FROM_NODE_FIELD} and {named.TO_NODE_FIELD} name the two ends of a line. "
                "Choose two different fields, or leave both empty."
            )
        if self.strategy is Strategy.FASTEST:
            require_number(named.DEFAULT_SPEED, self.default_speed, above=True)

    def require_columns(self, roads: _RoadColumns) -> None:
        """Raise `InputError` if a setting needs a field that was not chosen."""
        if self.strategy == Strategy.COST_FIELD and roads.cost is None:
            raise InputError(
                f"The strategy is 'cost field', but {named.COST_FIELD} is empty. Choose one."
            )
        if roads.direction is None and (
            self.value_forward or self.value_backward or self.value_closed
        ):
            raise InputError(
                f"Values for one-way roads are given, but {named.DIRECTION_FIELD} is empty. "
                "Choose the field that holds them."
            )
        if roads.reverse_cost is not None and roads.cost is None:
            raise InputError(f"{named.REVERSE_COST_FIELD} needs {named.COST_FIELD}. Choose one.")
        if roads.end_level is not None and roads.level is None:
            raise InputError(
                f"{named.END_LEVEL_FIELD} needs {named.LEVEL_FIELD}, the level at each line's "
                "start."
            )
