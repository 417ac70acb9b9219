"""The options of a trip: the longest detour, and how far a stop may lie from a road."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol

from ..messages import metres, place
from .record import Options, option, tr

__all__ = ["FAR_FROM_ROAD", "OFF_THE_MAP", "TripOptions"]

FAR_FROM_ROAD = 500.0  # metres; earns a warning where no POINT_TOLERANCE is set
OFF_THE_MAP = 10_000.0  # metres from any road; the point is probably in another CRS
_ROUNDING = 1e-3  # metres by which a computed distance may exceed the tolerance


class _SnappedPoint(Protocol):
    """What the options need to know of a point that was moved to its nearest open road."""

    @property
    def xy(self) -> tuple[float, float]:
        """The place on the road, in the roads' CRS."""

    @property
    def distance(self) -> float:
        """The metres from the point to that place."""

    @property
    def past_closed_road(self) -> bool:
        """Whether a closed road is nearer."""

    @property
    def passed_over(self) -> str:
        """The kind of nearer road that is no place to stop, if any."""

    @property
    def stranded_on(self) -> str:
        """The kind of road that it lies on, if nobody can get onto that there."""


@dataclass(frozen=True)
class TripOptions(Options):
    """How much more than the cheapest a route may cost, and how far a stop may lie from a road.

    Attributes:
        max_detour: Percent above the cheapest route's cost; 0 for no limit.
        point_tolerance: Metres from a road beyond which a stop is an error; `None` for no limit.
        aim: Metres by which a click on the map may miss its road without a warning.
    """

    max_detour: float = option(
        30.0,
        tr("Longest detour (%, 0 for no limit)"),
        tr("How much more than the cheapest route any route may cost."),
    )
    point_tolerance: float | None = option(
        None,
        tr("Farthest a point may lie from a road (metres)"),
        tr(
            "A point that is farther from every road is an error. If this is not set, you get a "
            "warning for a point more than 500 m away."
        ),
    )
    aim: float = 0.0

    def reaches(self, snap: _SnappedPoint) -> bool:
        """Return whether the point lies within `point_tolerance` of its road."""
        return self.point_tolerance is None or snap.distance <= self.point_tolerance + _ROUNDING

    def doubts(self, snap: _SnappedPoint) -> bool:
        """Return whether no `point_tolerance` is set, and the point is far from its road."""
        return self.point_tolerance is None and snap.distance > max(FAR_FROM_ROAD, self.aim)

    def remarks(self, snap: _SnappedPoint) -> bool:
        """Return whether the point earns a warning: its road is far, or may be the wrong one."""
        is_suspect = snap.past_closed_road or bool(snap.stranded_on)
        return (is_suspect and snap.distance > self.aim) or self.doubts(snap)

    def accepts(self, snap: _SnappedPoint) -> bool:
        """Return whether the point is within `point_tolerance`, and also within `OFF_THE_MAP`."""
        return self.reaches(snap) and snap.distance <= OFF_THE_MAP

    def describe(self, name: str, snap: _SnappedPoint) -> str:
        """Return where a point was put on its road, and anything amiss with that."""
        text = f"{name.capitalize()} is {metres(snap.distance)} from its road, at {place(snap.xy)}."
        if snap.passed_over:
            text += f" A {snap.passed_over} is nearer, but only a point right on it stays there."
        if snap.stranded_on:
            text += f" That road is a {snap.stranded_on}, and no other is near: check the point."
        if snap.past_closed_road:
            return (
                f"{text} A nearer road is closed, or not open to this vehicle. Check that the "
                "point is on the right side of it."
            )
        return f"{text} That is far: check the point and its CRS." if self.doubts(snap) else text
