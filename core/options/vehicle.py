"""Who travels: the kind of vehicle, its size and its load.

Dangerous goods follow ADR, the European agreement on their carriage by road. It gives each tunnel a
category from A (no restriction) to E, and each load a code: the first category that it may not use.
"""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

__all__ = ["DIMENSIONS", "TUNNEL_CATEGORIES", "Vehicle", "VehicleKind"]

TUNNEL_CATEGORIES = "ABCDE"  # of ADR, from no restriction to the strictest


class VehicleKind(IntEnum):
    """The choices of VEHICLE. With `NONE`, only the fields that the user names count."""

    NONE = 0
    CAR = 1
    TRUCK = 2
    HAZMAT = 3
    BICYCLE = 4
    FOOT = 5


class Dimension(NamedTuple):
    """A measure of a motor vehicle that a road may limit.

    Attributes:
        unit: "m", "t", or "" for a count.
        car: Its usual value for a car.
        truck: That for a truck, which is the usual European articulated one.
        limits: OpenStreetMap's keys for the limit. Every data source is translated into these.
        noun: What messages call it.
    """

    unit: str
    car: float
    truck: float
    limits: tuple[str, ...]
    noun: str


# By the attribute of `Vehicle`. Every limit and every condition on size is read through this table.
DIMENSIONS = {
    "height": Dimension("m", 1.6, 4.0, ("maxheight", "maxheight:physical"), "height"),
    "width": Dimension("m", 1.8, 2.5, ("maxwidth", "maxwidth:physical"), "width"),
    "length": Dimension("m", 4.5, 16.5, ("maxlength",), "length"),
    "weight": Dimension("t", 2.0, 40.0, ("maxweight", "maxweightrating", "maxgcweight"), "weight"),
    "axle_load": Dimension("t", 1.0, 11.5, ("maxaxleload",), "axle load"),
    "axle_count": Dimension("", 2, 5, ("maxaxles",), "axles"),
}
_LONGEST_RIGID = 12.0  # metres; a longer truck is articulated, or has a trailer
_HEAVIEST_ON_TWO_AXLES = 18.0  # tonnes
_REAR_SHARE = 2 / 3  # the most of its weight that a vehicle has on one axle
_TRUCKS = (VehicleKind.TRUCK, VehicleKind.HAZMAT)
_TOP_SPEEDS = {  # km/h
    VehicleKind.TRUCK: 90.0,
    VehicleKind.HAZMAT: 90.0,
    VehicleKind.BICYCLE: 16.0,
    VehicleKind.FOOT: 5.0,
}
# By `VehicleKind`. Those of motor vehicles are fitted to Valhalla's times for the same routes.
_TURN_SECONDS = (0, 4, 5, 5, 3, 0)  # for a right angle: braking, giving way and speeding up
_SIGNAL_SECONDS = (0, 4.5, 4.5, 4.5, 4.5, 0)  # the mean wait, over red and green
_NOUNS = ("any vehicle", "a car", "a truck", "a truck with dangerous goods", "a bicycle", "walking")


@dataclass(frozen=True)
class Vehicle:
    """One vehicle with its load. A limit closes a road if the vehicle exceeds it."""

    kind: VehicleKind = VehicleKind.NONE
    height: float = 0.0  # this and the next five are the `DIMENSIONS`
    weight: float = 0.0
    width: float = 0.0
    length: float = 0.0
    axle_load: float = 0.0
    axle_count: float = 0.0
    tunnel_code: str = ""  # the first category of tunnel closed to the load, B to E; or none

    @classmethod
    def of(
        cls, kind: VehicleKind, tunnel_code: str | None = None, **sizes: float | None
    ) -> Vehicle:
        """Return a vehicle, with what is usual for its kind in place of all that is not given.

        >>> van = Vehicle.of(VehicleKind.HAZMAT, weight=6)
        >>> van.height, van.axle_load, van.tunnel_code
        (4.0, 4.0, 'B')

        Args:
            kind: Only a car or a truck has a usual size.
            tunnel_code: The first category of tunnel that the load may not use.
            **sizes: Any of the `DIMENSIONS`, in metres or tonnes.
        """
        given = {name: size for name, size in sizes.items() if size is not None}
        usual = {}
        if kind == VehicleKind.CAR or kind in _TRUCKS:
            usual = {
                name: dimension.truck if kind in _TRUCKS else dimension.car
                for name, dimension in DIMENSIONS.items()
            }
            weight = given.get("weight", usual["weight"])
            usual["axle_load"] = min(usual["axle_load"], weight * _REAR_SHARE)
            if weight <= _HEAVIEST_ON_TWO_AXLES:
                usual["axle_count"] = 2
        if tunnel_code is None:
            tunnel_code = "B" if kind == VehicleKind.HAZMAT else ""
        return cls(kind, tunnel_code=tunnel_code, **{**usual, **given})

    def size(self, dimension: str) -> float:
        """Return one of its `DIMENSIONS`; 0 for a bicycle or a pedestrian."""
        return float(getattr(self, dimension))

    @property
    def is_motor(self) -> bool:
        """Whether it is a car or a truck."""
        return self.kind == VehicleKind.CAR or self.is_truck

    @property
    def is_truck(self) -> bool:
        """Whether it is a truck, with any load."""
        return self.kind in _TRUCKS

    @property
    def is_articulated(self) -> bool:
        """Whether it is a truck that is too long to be rigid."""
        return self.is_truck and self.length > _LONGEST_RIGID

    @property
    def top_speed(self) -> float:
        """Its highest speed in km/h, whatever the road allows."""
        return _TOP_SPEEDS.get(self.kind, float("inf"))

    @property
    def turn_hours(self) -> float:
        """The hours that it loses in a right-angled turn."""
        return _TURN_SECONDS[self.kind] / 3600

    @property
    def signal_hours(self) -> float:
        """The hours that it loses at a traffic signal."""
        return _SIGNAL_SECONDS[self.kind] / 3600

    @property
    def cornering(self) -> float:
        """The sideways acceleration, in m/s², that its driver accepts in a bend."""
        return 2.5 if self.is_truck else 3.0

    @property
    def acceleration(self) -> float:
        """The m/s² at which it brakes for a bend, and speeds up after it."""
        return 1.5 if self.is_truck else 2.0

    @property
    def noun(self) -> str:
        """What messages call it, as in "read for a car"."""
        return _NOUNS[self.kind]

    def may_use_tunnel(self, category: str) -> bool:
        """Return whether the load may pass a tunnel of this ADR category, A to E.

        >>> petrol = Vehicle.of(VehicleKind.HAZMAT, tunnel_code="D")
        >>> [petrol.may_use_tunnel(category) for category in "CDE"]
        [True, False, False]
        """
        return not self.tunnel_code or category < self.tunnel_code
