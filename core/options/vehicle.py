"""Who travels: the kind of vehicle, its size and its load.

Dangerous goods follow ADR, the European agreement on their carriage by road. It gives each tunnel a
category from A (no restriction) to E, and each load a code: the first category that it may not use.
"""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum

__all__ = ["TUNNEL_CATEGORIES", "Vehicle", "VehicleKind"]

TUNNEL_CATEGORIES = "ABCDE"  # of ADR, from no restriction to the strictest


class VehicleKind(IntEnum):
    """The choices of VEHICLE. With `NONE`, only the fields that the user names count."""

    NONE = 0
    CAR = 1
    TRUCK = 2
    HAZMAT = 3
    BICYCLE = 4
    FOOT = 5


# Metres and tonnes. The truck is the usual European articulated one.
_SIZES = {
    VehicleKind.CAR: (1.6, 2.0),
    VehicleKind.TRUCK: (4.0, 40.0),
    VehicleKind.HAZMAT: (4.0, 40.0),
}
_TOP_SPEEDS = {  # km/h
    VehicleKind.TRUCK: 90.0,
    VehicleKind.HAZMAT: 90.0,
    VehicleKind.BICYCLE: 16.0,
    VehicleKind.FOOT: 5.0,
}
# For a right-angled turn at a junction: braking, giving way and speeding up. Set by judgement.
_TURN_SECONDS = (0, 5, 8, 8, 3, 0)
_NOUNS = ("any vehicle", "a car", "a truck", "a truck with dangerous goods", "a bicycle", "walking")


@dataclass(frozen=True)
class Vehicle:
    """One vehicle with its load. A height or weight limit closes a road if it exceeds that."""

    kind: VehicleKind = VehicleKind.NONE
    height: float = 0.0  # metres
    weight: float = 0.0  # tonnes
    tunnel_code: str = ""  # the first category of tunnel closed to the load, B to E; or none

    @classmethod
    def of(
        cls,
        kind: VehicleKind,
        height: float | None = None,
        weight: float | None = None,
        tunnel_code: str | None = None,
    ) -> Vehicle:
        """Return a vehicle, with what is usual for its kind in place of each `None`.

        >>> Vehicle.of(VehicleKind.HAZMAT, weight=18)
        Vehicle(kind=<VehicleKind.HAZMAT: 3>, height=4.0, weight=18, tunnel_code='B')
        """
        usual_height, usual_weight = _SIZES.get(kind, (0.0, 0.0))
        usual_code = "B" if kind == VehicleKind.HAZMAT else ""
        return cls(
            kind,
            usual_height if height is None else height,
            usual_weight if weight is None else weight,
            usual_code if tunnel_code is None else tunnel_code,
        )

    @property
    def is_motor(self) -> bool:
        """Whether it is a car or a truck."""
        return self.kind in _SIZES

    @property
    def is_truck(self) -> bool:
        """Whether it is a truck, with any load."""
        return self.kind in (VehicleKind.TRUCK, VehicleKind.HAZMAT)

    @property
    def top_speed(self) -> float:
        """Its highest speed in km/h, whatever the road allows."""
        return _TOP_SPEEDS.get(self.kind, float("inf"))

    @property
    def turn_hours(self) -> float:
        """The hours that it loses in a right-angled turn."""
        return _TURN_SECONDS[self.kind] / 3600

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
