"""Read many ways for a vehicle: each distinct set of tags once, with notes for the log."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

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
    ways: Sequence[Sequence[Tags]], vehicle: Vehicle, progress: Progress
) -> RoadAttributes:
    """Return the reading of features that each stand for one way, or for several in a row."""
    numbers: dict[tuple[frozenset[tuple[str, str]], ...], int] = {}
    names = {"": 0}
    which, name = np.empty((2, len(ways)), dtype=np.int32)
    for row, parts in enumerate(ways):
        if row % _BATCH == 0:
            progress.check(0.6 * row / len(ways))
        key = tuple([frozenset([t for t in tags.items() if t[0] in RULE_KEYS]) for tags in parts])
        which[row] = numbers.setdefault(key, len(numbers))
        name[row] = names.setdefault(name_of(parts[0]), len(names))

    distinct = [[dict(tags) for tags in key] for key in numbers]
    rule_sets: list[RoadRules] = []
    for parts in distinct:
        if len(rule_sets) % 200 == 0:
            progress.check(0.6 + 0.4 * len(rule_sets) / len(distinct))
        rule_sets.append(_strictest([road_rules(tags, vehicle) for tags in parts]))
    counts = np.bincount(which, minlength=len(distinct))
    _note_conditions(distinct, rule_sets, counts, vehicle, progress)
    used = [(parts[0], n) for parts, p, n in zip(distinct, rule_sets, counts) if not all(p.closed)]
    _note_unread(used, vehicle, progress)
    return replace(
        RoadAttributes.of(SOURCE, rule_sets, which), name=name, names=tuple(names), noded=True
    )


def _strictest(rule_sets: Sequence[RoadRules]) -> RoadRules:
    """Return the passage along all of these."""
    if len(rule_sets) == 1:
        return rule_sets[0]
    ranked = sorted(
        rule_sets, key=lambda each: sum(why not in ("", ONE_WAY) for why in each.closed)
    )
    forward, backward = (
        next((each.closed[side] for each in reversed(ranked) if each.closed[side]), "")
        for side in (0, 1)
    )
    speeds = [min(each.speed[side] for each in rule_sets) for side in (0, 1)]
    ends_only = any(each.ends_only for each in rule_sets)
    return RoadRules((forward, backward), (speeds[0], speeds[1]), ends_only, rule_sets[0].level)


def _note_conditions(
    distinct: Sequence[Sequence[Tags]],
    rule_sets: Sequence[RoadRules],
    counts: Ints,
    vehicle: Vehicle,
    progress: Progress,
) -> None:
    changed = 0
    for parts, found, count in zip(distinct, rule_sets, counts.tolist()):
        plain = [{k: v for k, v in tags.items() if ":conditional" not in k} for tags in parts]
        if plain != parts and found != _strictest([road_rules(tags, vehicle) for tags in plain]):
            changed += count
    if changed:
        progress.info(
            f"Conditional tags changed access, direction or speed on {counted(changed, 'road')}. "
            "They were read cautiously: a ban or limit that holds at some times holds always."
        )


def _note_unread(used: Iterable[tuple[Tags, int]], vehicle: Vehicle, progress: Progress) -> None:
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
