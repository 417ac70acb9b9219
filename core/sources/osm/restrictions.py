"""Turn OpenStreetMap's turn restrictions into the turn rules of one vehicle.

A relation of `type=restriction` has a `from` way, a `to` way, and between them either a `via` node
or a chain of `via` ways. Its tags name the rule, such as no_left_turn, and whom it exempts. A
relation whose members are missing or do not meet is skipped, and counted in the log.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Sequence

import numpy as np

from ...arrays import offsets_of
from ...formats.osm.extract import Relation, Tags, Ways
from ...messages import counted
from ...options.vehicle import Vehicle, VehicleKind
from ...progress import Progress
from ..records import TurnRule
from .conditions import possible_values
from .profiles import PROFILES

__all__ = ["turn_rules"]

_TURNS = ("left_turn", "right_turn", "straight_on", "u_turn")
_RULES = {"no_entry", "no_exit", *(f"{kind}_{turn}" for kind in ("no", "only") for turn in _TURNS)}
# These forbid no turn.
_HARMLESS = ("", "none", "no", "stop", "give_way", "no_right_turn_on_red", "no_left_turn_on_red")
_HOURS = ("day_on", "hour_on", "date_on", "time")  # conditions as they were once tagged
_MOST_MEMBERS = 64
_SHOWN = 5

Place = tuple[float, float]


def turn_rules(
    relations: Sequence[Relation], ways: Ways, vehicle: Vehicle, progress: Progress
) -> tuple[TurnRule, ...]:
    """Read the turn restrictions of a file.

    Args:
        relations: The file's restriction relations.
        ways: Its roads, sorted by id. The rules refer to them by row.
        vehicle: Who travels.
        progress: Takes the log, and can cancel.

    Returns:
        The rules that apply to the vehicle, including those that hold only at some times.
    """
    nodes = _Nodes(ways)
    rules: list[TurnRule] = []
    skipped = []
    timed = 0
    for number, relation in enumerate(relations):
        if number % 500 == 0:
            progress.check(number / len(relations))
        names, sometimes = _rule_names(relation.tags, vehicle)
        found = [list(_rules(relation, name, nodes)) if name in _RULES else [] for name in names]
        rules += [rule for group in found for rule in group]
        timed += sometimes and any(found)
        if not all(found):
            skipped.append(relation.id)
    if skipped:
        progress.info(
            f"Skipped as incomplete or malformed: {counted(len(skipped), 'turn restriction')}, "
            f"such as relation {', '.join(map(str, skipped[:_SHOWN]))}. "
            "That is normal at the edge of an extract."
        )
    if timed:
        progress.info(
            "Turn restrictions that hold only at some times were read cautiously, as holding "
            f"always: {timed:,}."
        )
    return tuple(rules)


def _rule_names(tags: Tags, vehicle: Vehicle) -> tuple[list[str], bool]:
    """Return the rules that can hold for a vehicle, and whether any holds only at times."""
    profile = PROFILES[vehicle.kind]
    modes = [*profile.modes[1:], *(["hazmat"] if vehicle.kind == VehicleKind.HAZMAT else [])]
    exempt = {mode.strip() for mode in tags.get("except", "").replace(",", ";").split(";")}
    applicable = [*profile.related_modes, *modes]
    only_for = tags["type"].partition(":")[2]
    if exempt & set(modes) or (only_for and only_for not in applicable):
        return [], False
    keys = [f"restriction:{mode}" for mode in applicable]
    if only_for or vehicle.kind != VehicleKind.FOOT:
        keys.insert(0, "restriction")
    values = possible_values(tags, keys, "forward", vehicle)
    names = sorted({value.text for value in values}.difference(_HARMLESS))
    return names, len(values) > 1 or any(key in tags for key in _HOURS)


class _Nodes:
    """Finds the nodes of a way."""

    def __init__(self, ways: Ways) -> None:
        self._ways = ways
        self._offsets = offsets_of(ways.counts)

    def row(self, way: int) -> int:
        """Return the row of the way with this id."""
        return int(np.searchsorted(self._ways.ids, way))

    def of(self, way: int) -> tuple[list[int], dict[int, Place]]:
        """Return a way's nodes, and the places of those that the file has."""
        row = self.row(way)
        if row == len(self._ways.ids) or self._ways.ids[row] != way:
            return [], {}
        points = slice(self._offsets[row], self._offsets[row + 1])
        nodes, lonlat = self._ways.nodes[points].tolist(), self._ways.lonlat[points].tolist()
        return nodes, {node: (x, y) for node, (x, y) in zip(nodes, lonlat) if not math.isnan(x)}


def _rules(relation: Relation, name: str, nodes: _Nodes) -> Iterator[TurnRule]:
    """Yield a rule for each pair of `from` and `to` that the `via` members join."""

    def members(role: str, kind: str) -> list[int]:
        return list(
            dict.fromkeys(
                member.ref
                for member in relation.members
                if (member.role, member.kind) == (role, kind)
            )
        )

    targets = members("to", "way")
    via_nodes, via_ways = members("via", "node"), members("via", "way")
    if len(relation.members) > _MOST_MEMBERS or len(via_nodes) + bool(via_ways) != 1:
        return
    if name.startswith("only_") and len(targets) > 1:
        return
    for source in members("from", "way"):
        places = nodes.of(source)[1]
        # Each is the node where `from` is left, the via ways, and the node where `to` begins.
        chains: list[tuple[int, tuple[int, ...], int]]
        if via_nodes:
            chains = [(via_nodes[0], (), via_nodes[0])] if via_nodes[0] in places else []
        else:
            chains = list(_chains(places, via_ways, nodes))
        for target in targets:
            reached = nodes.of(target)[1]
            for first, roads, last in chains:
                if last in reached:
                    rows = tuple((nodes.row(way),) for way in (source, *roads, target))
                    yield TurnRule(rows, name, places[first], label=f"relation {relation.id}")


def _chains(
    starts: Collection[int], ways: Sequence[int], nodes: _Nodes
) -> Iterator[tuple[int, tuple[int, ...], int]]:
    """Yield each chain of all the `ways` from one of `starts`: first node, order, last node."""
    ends = {}
    for way in ways:
        listed, places = nodes.of(way)
        if not listed or len(places) < len(set(listed)):
            return
        ends[way] = listed[0], listed[-1]
    for first in sorted({node for pair in ends.values() for node in pair if node in starts}):
        remaining = dict(ends)
        order = []
        node = first
        while (
            following := next((way for way in remaining if node in remaining[way]), None)
        ) is not None:
            start, end = remaining.pop(following)
            order.append(following)
            node = end if node == start else start
        if not remaining:
            yield first, tuple(order), node
