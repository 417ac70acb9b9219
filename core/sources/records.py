"""What a data source says of its roads, for one vehicle. Pairs hold forward, then backward."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Bools, Floats, Ints

__all__ = ["ONE_WAY", "Obstacle", "RoadAttributes", "RoadRules", "TurnRule"]

ONE_WAY = "one-way"  # the one reason for a closure that the user's direction field overrules


@dataclass(frozen=True)
class RoadRules:
    """What holds for the vehicle on one feature.

    A reason is a few words that many roads share, such as "highway=steps": the log counts them.
    `ONE_WAY` is given only where nothing else closes that direction.
    """

    closed: tuple[str, str] = ("", "")  # the reason; empty where open
    speed: tuple[float, float] = (math.nan, math.nan)  # km/h, above 0; NaN where unknown
    ends_only: bool = False  # private or destination only: for a trip's own ends
    level: tuple[float, float] = (0.0, 0.0)  # at the line's start, and at its end
    name: str = ""
    no_road: bool = False  # closed by its very kind, as steps are to a car


@dataclass(frozen=True)
class Obstacle:
    """A vertex that the vehicle may not pass, such as a bollard."""

    xy: tuple[float, float]  # in the layer's CRS
    reason: str
    ends_only: bool = False  # as a private gate, which opens for a trip's own ends


@dataclass(frozen=True)
class TurnRule:
    """A rule for driving along `roads`: from the first, by any between, into the last.

    Without `via_xy`, it holds wherever the roads meet.
    """

    roads: tuple[tuple[int, ...], ...]  # each as its rows in the layer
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
        """Whether every other way on is forbidden."""
        return self.rule.startswith("only_")


@dataclass(frozen=True)
class RoadAttributes:
    """The `RoadRules` of every feature as arrays, and the rules that stand between features."""

    source: str  # as "OpenStreetMap"
    closed: Ints  # (features, 2) into `reasons`; 0 where open
    reasons: tuple[str, ...]  # the first is empty
    speed: Floats  # (features, 2)
    ends_only: Bools  # (features,)
    no_road: Bools  # (features,)
    level: Floats  # (features, 2)
    name: Ints  # (features,) into `names`
    names: tuple[str, ...]  # the first is empty
    noded: bool = False  # a shared vertex is a junction, whatever the levels
    obstacles: tuple[Obstacle, ...] = ()
    turns: tuple[TurnRule, ...] = ()

    @classmethod
    def of(
        cls, source: str, rule_sets: Sequence[RoadRules], which: Ints | None = None
    ) -> RoadAttributes:
        """Return the reading in which feature i has `rule_sets[which[i]]`, or `rule_sets[i]`."""
        reasons = ("", *sorted({why for passage in rule_sets for why in passage.closed} - {""}))
        names = ("", *sorted({passage.name for passage in rule_sets} - {""}))
        reason_number = {reason: number for number, reason in enumerate(reasons)}
        name_number = {name: number for number, name in enumerate(names)}
        closed = [reason_number[why] for passage in rule_sets for why in passage.closed]
        reading = cls(
            source,
            np.array(closed, dtype=np.int32).reshape(-1, 2),
            reasons,
            np.array([passage.speed for passage in rule_sets], dtype=float).reshape(-1, 2),
            np.array([passage.ends_only for passage in rule_sets], dtype=bool),
            np.array([passage.no_road for passage in rule_sets], dtype=bool),
            np.array([passage.level for passage in rule_sets], dtype=float).reshape(-1, 2),
            np.array([name_number[passage.name] for passage in rule_sets], dtype=np.int32),
            names,
        )
        return reading if which is None else reading.take(which)

    def take(self, rows: Ints) -> RoadAttributes:
        """Return the reading of these features."""
        arrays = "closed", "speed", "ends_only", "no_road", "level", "name"
        return replace(self, **{name: getattr(self, name)[rows] for name in arrays})
