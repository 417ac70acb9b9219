"""Joined roads as the rows of two layers, the roads and their turn rules, that can be read again.

A segment runs between two neighbouring vertices of a line. Consecutive segments of one feature
become one output line, as long as their closures, access, tolls and levels are the same, and no
traffic signal lies between them.

Each such line is a *stretch*. A *level* keeps a bridge apart from the road below it, and
"ends_only" marks a private or destination-only road. Pairs of values hold the drawn direction and
then the reverse, or the start and then the end.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Geometries
from ..geometry.linework import join_points
from ..options.vehicle import VehicleKind
from ..progress import Progress
from ..sources import Roads
from ..sources.prepared import DIRECTIONS, KINDS, LEVELS, SIGNALS, SPEEDS
from ..sources.records import ONE_WAY
from ..sources.road_classes import RoadClass, RoadKind
from .drawn import Drawn
from .movements import find_movements

__all__ = ["ROAD_COLUMNS", "TURN_COLUMNS", "Prepared", "prepared_layer"]

ROAD_COLUMNS = {
    "road_id": int,
    "feature": int,
    "name": str,
    "direction": str,
    "reason": str,
    "ends_only": int,
    **dict.fromkeys([*SPEEDS, "cost_fw", "cost_bw", *LEVELS], float),
    "road_class": str,
    "kinds": str,
    **dict.fromkeys([*SIGNALS, "is_road"], int),
    "vehicle": str,
}
TURN_COLUMNS = {
    "from_road": int,
    "to_road": int,
    "via_roads": str,
    "rule": str,
    "cost": float,
    "via_x": float,
    "via_y": float,
    "origin": str,
}
# The value of "direction", by whether the road is closed forward and backward.
_WORDS = {closed: word for word, closed in DIRECTIONS.items()}


@dataclass(frozen=True)
class Prepared:
    """Rows of `ROAD_COLUMNS` with their lines, and rows of `TURN_COLUMNS`."""

    roads: list[tuple[object, ...]]
    lines: Geometries
    turns: list[tuple[object, ...]]

    def summary(self) -> dict[str, float | None]:
        """Return the output values by name."""
        # Column 3 is "direction".
        closed = sum(row[3] == "closed" for row in self.roads)
        return {"OPEN": len(self.roads) - closed, "CLOSED": closed, "TURN_RULES": len(self.turns)}


def prepared_layer(
    drawn: Drawn, roads: Roads, vehicle: VehicleKind, progress: Progress
) -> Prepared:
    """List the roads and the turn rules as they apply to the vehicle.

    Args:
        drawn: The segments after joining, with their costs and closures in both directions.
        roads: The features that the segments came from.
        vehicle: Whom they were read for.
        progress: Takes the progress, from 0.6 to 1.

    Returns:
        One row and one line per stretch of road, and one row per turn rule and junction.
    """
    topology = drawn.topology
    travel = drawn.travel
    ends = topology.ends  # (segments, 2) vertices
    row = topology.row  # (segments,) the feature of each
    level = np.zeros(len(topology.xy))
    level[ends] = topology.level[:, None]  # for the vertices added at crossings and barriers
    level[: len(topology.joinable.level)] = topology.joinable.level
    traits = np.column_stack([row, drawn.closed, drawn.ends_only, drawn.at_toll_point, level[ends]])
    continues = (traits[1:] == traits[:-1]).all(axis=1) & (ends[1:, 0] == ends[:-1, 1])
    continues &= ~(drawn.signal[:-1, 0] | drawn.signal[1:, 1])
    first = np.flatnonzero(np.append(True, ~continues))
    after = np.append(first[1:], len(ends))
    vertices = np.insert(ends[:, 0], after, ends[after - 1, 1])
    lines = join_points(
        topology.xy[vertices], np.arange(len(first)).repeat(after - first + 1), roads.crs
    )
    costs = np.add.reduceat(drawn.cost, first)
    end_signals = np.column_stack([drawn.signal[after - 1, 0], drawn.signal[first, 1]]).astype(int)
    # Each has its feature's row, two reasons for closure (0 if open), ends_only, at_toll_point, two
    # costs, two levels, and three flags: a signal ahead in each direction, and is_road.
    stretches = [
        (
            row[index],
            drawn.closed[index],
            drawn.ends_only[index],
            drawn.at_toll_point[index],
            cost,
            level[ends[index]],
            [*signals, 1],
        )
        for index, cost, signals in zip(
            first, np.where(np.isinf(costs), np.nan, costs), end_signals.tolist()
        )
    ]
    if roads.attributes is not None:  # features that are no roads are listed too, as closed
        (others,) = np.nonzero(
            roads.attributes.no_road & (np.bincount(row, minlength=len(roads.ids)) == 0)
        )
        stretches += [
            (index, travel.closed[index], False, False, [np.nan] * 2, [0.0] * 2, [0] * 3)
            for index in others
        ]
        lines = np.append(lines, roads.geometries[others])
    unique = len(np.unique(roads.ids)) == len(roads.ids)
    road_id = (roads.ids if unique else np.arange(1, len(roads.ids) + 1)).tolist()
    rows: list[tuple[object, ...]] = []
    for index, closed, ends_only, at_toll_point, cost, levels, flags in stretches:
        progress.check(0.6 + 0.3 * len(rows) / len(stretches))
        name = travel.names[travel.name[index]] if travel.names else ""
        why = next(
            (
                travel.reasons[reason]
                for reason in closed
                if travel.reasons[reason] not in ("", ONE_WAY)
            ),
            None,
        )
        words = name or None, _WORDS[bool(closed[0]), bool(closed[1])], why, int(ends_only)
        speeds = np.where(closed, np.nan, travel.speed[index]).tolist()
        ids = road_id[index], int(roads.ids[index])
        sort = _class_and_kinds(roads, index, RoadKind.TOLL if at_toll_point else 0)
        # In the order of `ROAD_COLUMNS`.
        rows.append((*ids, *words, *speeds, *cost, *levels, *sort, *flags, vehicle.name.lower()))
    return Prepared(rows, lines, _turn_rows(drawn, roads, road_id, progress.part(0.9, 1)))


def _class_and_kinds(roads: Roads, row: int, more_kinds: int) -> tuple[str | None, str | None]:
    """Return a feature's `road_class`, and its `kinds` with those of the stretch, in words."""
    if roads.attributes is None:
        return None, None
    road_class = RoadClass(roads.attributes.road_class[row])
    kinds = int(roads.attributes.kinds[row]) | more_kinds
    words = ";".join(word for word, bit in KINDS.items() if kinds & bit.value)
    return road_class.name.lower() if road_class else None, words or None


def _turn_rows(
    drawn: Drawn, roads: Roads, road_id: list[int], progress: Progress
) -> list[tuple[object, ...]]:
    """Return a row for each place where a rule binds, between the features that meet there."""
    topology = drawn.topology
    rows: list[tuple[object, ...]] = []

    def feature(road: tuple[int, ...], edge: tuple[int, ...]) -> int:
        if len(road) == 1:
            return road_id[road[0]]
        on_edge = np.isin(topology.row, road) & np.isin(topology.ends, edge).all(axis=1)
        return road_id[int(topology.row[on_edge.argmax()])]

    for found in find_movements(drawn, roads.turns, progress):
        rule = found.rule
        via = ";".join(str(road_id[row]) for road in rule.roads[1:-1] for row in road) or None
        for path in found.paths:
            ids = feature(rule.roads[0], path[:2]), feature(rule.roads[-1], path[-2:])
            place = topology.xy[path[1]].tolist()
            rows.append((*ids, via, rule.rule or None, rule.cost, *place, rule.label))
    return list(dict.fromkeys(rows))
