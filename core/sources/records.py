"""What a data source says of its roads for one vehicle: access, speeds, levels, names and turns.

Every schema produces these records, and the network is built from them. Wherever there are two
values, the first is for the direction in which the line is drawn, and the second for the way back.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Bools, Floats, Ints
from .road_classes import RoadClass

__all__ = [
    "FILTERED_OUT",
    "ONE_WAY",
    "Approaches",
    "Obstacle",
    "RoadAttributes",
    "RoadRules",
    "TurnRule",
]

ONE_WAY = "one-way"  # the one reason for a closure that the user's direction field overrules
FILTERED_OUT = "filtered out"  # the reason of a road that the layer's filter or selection hides


@dataclass(frozen=True)
class RoadRules:
    """What holds for the vehicle on one feature.

    A reason is a few words that many roads share, such as "highway=steps": the log counts them.
    `ONE_WAY` is given only where nothing else closes that direction.
    """

    closed: tuple[str, str] = ("", "")  # the reason; empty where open
    speed: tuple[float, float] = (math.nan, math.nan)  # km/h, above 0; NaN where unknown
    ends_only: bool = False  # a restricted road (private, or destination only): no through traffic
    level: tuple[float, float] = (0.0, 0.0)  # at the line's start, and at its end
    name: str = ""
    no_road: bool = False  # closed because of its class, as steps are to a car
    road_class: RoadClass = RoadClass.UNKNOWN
    kinds: int = 0  # bits of `RoadKind`


@dataclass(frozen=True)
class Obstacle:
    """A vertex that the vehicle may not pass, such as a bollard."""

    xy: tuple[float, float]  # in the layer's CRS
    reason: str
    ends_only: bool = False  # passed only to leave the start or reach the end, as a private gate is


@dataclass(frozen=True)
class Approaches:
    """One entry for each road and direction that leads up to a place, such as a traffic signal."""

    row: Ints  # (approaches,) the road's row in the layer
    way: Ints  # (approaches,) 0 for the direction in which it is drawn, and 1 for the way back
    xy: Floats  # (approaches, 2) a vertex of that road, in the layer's CRS


@dataclass(frozen=True)
class TurnRule:
    """A ban, an obligation or a cost for driving along a sequence of roads.

    The turn leads from the first of `roads`, along any in between, into the last. Without `via_xy`,
    the rule holds wherever those roads meet.
    """

    roads: tuple[tuple[int, ...], ...]  # for each road, the rows of its features in the layer
    rule: str  # "no_…" or "only_…"; empty for a turn that only has a cost
    via_xy: tuple[float, float] | None = None  # where the first road is left, in the layer's CRS
    cost: float = 0.0  # in the unit of the route's cost
    label: str = ""  # what messages call it, as "relation 21" or "row 3 of TURNS"

    @property
    def is_ban(self) -> bool:
        """Whether this turn is forbidden."""
        return self.rule.startswith("no_")

    @property
    def is_mandatory(self) -> bool:
        """Whether every other turn from the first road is forbidden."""
        return self.rule.startswith("only_")


@dataclass(frozen=True)
class RoadAttributes:
    """The `RoadRules` of every feature as arrays, with the obstacles and the turn rules.

    Attributes:
        source: The name of the data source, such as "OpenStreetMap".
        closed: Why each direction is closed, as an index into `reasons`, shape (features, 2).
            It is 0 where the direction is open.
        reasons: The reasons for closures. The first is empty.
        speed: In km/h, shape (features, 2); NaN where unknown.
        ends_only: Whether a road is closed to through traffic, shape (features,).
        no_road: Whether a line is no road at all for the vehicle, shape (features,).
        level: The level at each line's start and end, shape (features, 2).
        name: An index into `names`, shape (features,).
        names: The road names. The first is empty.
        road_class: A `RoadClass`, shape (features,).
        kinds: Bits of `RoadKind`, shape (features,).
        noded: Whether every shared vertex is a junction, whatever the levels.
        obstacles: The vertices that the vehicle may not pass.
        turns: The turn rules.
        signals: The traffic signals, if the source has them.
        toll_points: The toll booths and gantries that charge the vehicle on roads with no toll tag.
        keys: The OpenStreetMap keys that the layer has a field for; `None` if it may hold any.
    """

    source: str
    closed: Ints
    reasons: tuple[str, ...]
    speed: Floats
    ends_only: Bools
    no_road: Bools
    level: Floats
    name: Ints
    names: tuple[str, ...]
    road_class: Ints
    kinds: Ints
    noded: bool = False
    obstacles: tuple[Obstacle, ...] = ()
    turns: tuple[TurnRule, ...] = ()
    signals: Approaches | None = None
    toll_points: Approaches | None = None
    keys: frozenset[str] | None = None

    @classmethod
    def of(
        cls, source: str, rule_sets: Sequence[RoadRules], which: Ints | None = None
    ) -> RoadAttributes:
        """Gather the rules of many features into arrays.

        Args:
            source: The name of the data source.
            rule_sets: The distinct rules.
            which: Each feature's index into `rule_sets`, shape (features,). Without it, there is
                one feature for each of them.

        Returns:
            The attributes, without obstacles or turn rules.
        """
        reasons = ("", *sorted({reason for rules in rule_sets for reason in rules.closed} - {""}))
        names = ("", *sorted({rules.name for rules in rule_sets} - {""}))
        reason_number = {reason: number for number, reason in enumerate(reasons)}
        name_number = {name: number for number, name in enumerate(names)}
        closed = [reason_number[reason] for rules in rule_sets for reason in rules.closed]
        attributes = cls(
            source,
            np.array(closed, dtype=np.int32).reshape(-1, 2),
            reasons,
            np.array([rules.speed for rules in rule_sets], dtype=float).reshape(-1, 2),
            np.array([rules.ends_only for rules in rule_sets], dtype=bool),
            np.array([rules.no_road for rules in rule_sets], dtype=bool),
            np.array([rules.level for rules in rule_sets], dtype=float).reshape(-1, 2),
            np.array([name_number[rules.name] for rules in rule_sets], dtype=np.int32),
            names,
            np.array([rules.road_class for rules in rule_sets], dtype=np.int8),
            np.array([rules.kinds for rules in rule_sets], dtype=np.int8),
        )
        return attributes if which is None else attributes.take(which)

    def take(self, rows: Ints) -> RoadAttributes:
        """Return the attributes of these features."""
        arrays = "closed", "speed", "ends_only", "no_road", "level", "name", "road_class", "kinds"
        return replace(self, **{name: getattr(self, name)[rows] for name in arrays})
