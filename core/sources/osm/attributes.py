"""Work out the access, speed and name of all OpenStreetMap ways of a layer, for one vehicle.

Millions of ways share a few thousand combinations of the tags that matter, so each combination is
interpreted once. A feature that OSMnx merged from several ways takes the strictest of their rules
and the slowest of their speeds.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import reduce

import numpy as np

from ...arrays import Ints
from ...formats.osm.extract import Tags
from ...messages import counted
from ...options.vehicle import Vehicle
from ...progress import Progress
from ...typed_numbers import listing
from ..records import ONE_WAY, RoadAttributes, RoadRules
from .quantities import kmh
from .ways import ONEWAY_VALUES, RULE_KEYS, name_of, road_rules

__all__ = ["SOURCE", "read_ways"]

SOURCE = "OpenStreetMap"
_NO_FIXED_LIMIT = ("", "signals", "variable", "unknown", "implicit", "default")
_BATCH = 2000


def read_ways(
    ways: Iterable[Sequence[Tags]], count: int, vehicle: Vehicle, progress: Progress
) -> RoadAttributes:
    """Interpret the tags of every feature, and log the values that could not be read.

    Args:
        ways: For each feature, the tags of its way, or of each of the ways merged into it.
        count: The number of features.
        vehicle: Who travels.
        progress: Takes the log and warnings, and can cancel.

    Returns:
        The attributes of the features, in the same order.
    """
    combinations: dict[tuple[frozenset[tuple[str, str]], ...], int] = {}
    names = {"": 0}
    combination_of_row = np.empty(count, dtype=np.int32)
    name_of_row = np.empty(count, dtype=np.int32)
    first_row: dict[int, int] = {}
    same_as = np.arange(count)  # ways of a file that have equal tags share one object
    for row, parts in enumerate(ways):
        if row % _BATCH == 0:
            progress.check(0.6 * row / count)
        if len(parts) == 1 and (first := first_row.setdefault(id(parts[0]), row)) != row:
            same_as[row] = first
            continue
        key = tuple(
            [frozenset([tag for tag in tags.items() if tag[0] in RULE_KEYS]) for tags in parts]
        )
        combination_of_row[row] = combinations.setdefault(key, len(combinations))
        name_of_row[row] = names.setdefault(name_of(parts[0]), len(names))

    combination_of_row = combination_of_row[same_as]
    name_of_row = name_of_row[same_as]
    distinct = [[dict(tags) for tags in key] for key in combinations]
    rule_sets: list[RoadRules] = []
    for parts in distinct:
        if len(rule_sets) % 200 == 0:
            progress.check(0.6 + 0.4 * len(rule_sets) / len(distinct))
        rule_sets.append(_strictest([road_rules(tags, vehicle) for tags in parts]))
    counts = np.bincount(combination_of_row, minlength=len(distinct))
    _note_conditions(distinct, rule_sets, counts, vehicle, progress)
    open_roads = [
        (parts[0], roads)
        for parts, rules, roads in zip(distinct, rule_sets, counts)
        if not all(rules.closed)
    ]
    _note_unread(open_roads, vehicle, progress)
    attributes = RoadAttributes.of(SOURCE, rule_sets, combination_of_row)
    return replace(attributes, name=name_of_row, names=tuple(names), noded=True)


def _strictest(rule_sets: Sequence[RoadRules]) -> RoadRules:
    """Return the rules of ways that were merged: closed if any is, and as slow as the slowest."""
    if len(rule_sets) == 1:
        return rule_sets[0]
    # A ban is a better reason to report than a one-way rule, so the ways with bans come last.
    ranked = sorted(
        rule_sets, key=lambda rules: sum(reason not in ("", ONE_WAY) for reason in rules.closed)
    )
    forward, backward = (
        next((rules.closed[side] for rules in reversed(ranked) if rules.closed[side]), "")
        for side in (0, 1)
    )
    speeds = [min(rules.speed[side] for rules in rule_sets) for side in (0, 1)]
    ends_only = any(rules.ends_only for rules in rule_sets)
    return RoadRules(
        (forward, backward),
        (speeds[0], speeds[1]),
        ends_only,
        rule_sets[0].level,
        road_class=max(rules.road_class for rules in rule_sets),
        kinds=reduce(operator.or_, (rules.kinds for rules in rule_sets)),
    )


def _note_conditions(
    distinct: Sequence[Sequence[Tags]],
    rule_sets: Sequence[RoadRules],
    counts: Ints,
    vehicle: Vehicle,
    progress: Progress,
) -> None:
    """Log how many roads would have other rules without their `:conditional` tags."""
    changed = 0
    for parts, found, count in zip(distinct, rule_sets, counts.tolist()):
        plain = [{key: tags[key] for key in tags if ":conditional" not in key} for tags in parts]
        if plain != parts and found != _strictest([road_rules(tags, vehicle) for tags in plain]):
            changed += count
    if changed:
        progress.info(
            f"Conditional tags changed access, direction or speed on {counted(changed, 'road')}. "
            "They were read cautiously: a ban or limit that holds at some times holds always."
        )


def _note_unread(used: Iterable[tuple[Tags, int]], vehicle: Vehicle, progress: Progress) -> None:
    """Log the unreadable `maxspeed` and `oneway` values. `used` has tags and their counts."""
    speeds: list[str] = []
    directions: list[str] = []
    for tags, count in used:
        speed, oneway = (tags.get(key, "").strip().lower() for key in ("maxspeed", "oneway"))
        if vehicle.is_motor and speed not in _NO_FIXED_LIMIT and math.isnan(kmh(speed)):
            speeds += [tags["maxspeed"]] * count
        if oneway and oneway not in ONEWAY_VALUES:
            directions += [tags["oneway"]] * count
    if speeds:
        progress.info(
            "These values of 'maxspeed' are no speed, so their roads take that of their class: "
            f"{listing(speeds)}."
        )
    if directions:
        progress.warn(
            "These values of 'oneway' are no direction, so their roads were read as if they had "
            f"none: {listing(directions)}."
        )
