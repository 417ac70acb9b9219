"""The schema of Overture Maps' road segments.

Overture uses linear referencing: a rule holds `between` two fractions of a segment's length, and a
junction (a *connector*) lies `at` a fraction. The network needs one set of rules per line. So each
segment is cut into *pieces* wherever a rule begins or ends or a banned turn is made, and the turn
bans are rewritten as rules between those pieces.

Here a *segment* is one of Overture's features, a whole line. A *heading* is a direction of travel
on it, forward or backward.
"""

from __future__ import annotations

import json
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import shapely

from ...arrays import Geometries, offsets_of
from ...errors import InputError
from ...geometry.geodesy import Crs, distances
from ...messages import named
from ...options.network import NetworkOptions
from ...options.vehicle import DIMENSIONS, Vehicle
from ...progress import Progress
from ..fields import Table, distinct, read_names, spelt, text_of
from ..records import RoadAttributes, RoadRules, TurnRule
from ..road_source import ROAD_LAYER, Features
from ..schema import Interpretation, Schema
from . import rules
from .connectors import apart_without_connector
from .rules import HEADINGS, Rule

__all__ = ["SCHEMA"]

_NAME = "Overture Maps"
_RULE_FIELDS = (
    "access_restrictions",
    "speed_limits",
    "road_flags",
    "road_surface",
    "level_rules",
    "subclass_rules",
)
_CLASS_FIELDS = ("subtype", "class", "subclass")
_FIELDS = (*_CLASS_FIELDS, *_RULE_FIELDS, "names.primary|names")
_TURN_FIELDS = ("prohibited_transitions", "id", "connectors")
# The OpenStreetMap keys that each field can stand for.
_KEYS = {
    "class": ["highway"],
    "subtype": ["route"],
    "road_flags": ["bridge", "tunnel"],
    "road_surface": ["surface"],
    "access_restrictions": [
        DIMENSIONS[name].limits[0] for name in ("height", "width", "length", "weight")
    ],
}
_AT_VERTEX = 1.0  # metres; fractions are rounded, so a cut this near a vertex is made there


def _recognises(available: Collection[str]) -> bool:
    """Return whether a layer with these fields holds Overture's segments."""
    others = "subtype|access_restrictions|speed_limits|connectors"
    return bool(spelt("class", available) and spelt(others, available))


def _needed(available: Collection[str]) -> list[str]:
    """Return the layer's fields that are read."""
    names = _FIELDS + (_TURN_FIELDS if spelt(_TURN_FIELDS[0], available) else ("connectors",))
    return [field for name in names if (field := spelt(name, available))]


@dataclass(frozen=True)
class _Ban:
    """A banned sequence of segments (rows), each entered and left at a fraction of its length."""

    rows: list[int]
    leaves: list[float]  # on each row but the last
    enters: list[float]  # on each row but the first
    heading: str | None  # on the first row
    final_heading: str | None
    label: str


def _interpret(features: Features, options: NetworkOptions, progress: Progress) -> Interpretation:
    """Return the pieces and their attributes. Refuse rules that do not follow the schema."""
    try:
        return _read(features, options.traveller, progress)
    except InputError:
        raise
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        raise InputError(
            f"The layer has the fields of {_NAME}, but a rule in it does not follow that schema "
            f"({type(error).__name__}: {error}). Download it again, or set {named.VEHICLE} to none."
        ) from error


def _read(features: Features, vehicle: Vehicle, progress: Progress) -> Interpretation:
    """Cut the segments, and read each distinct set of rules once."""
    table = features.columns
    count = len(features.ids)
    columns = [_texts(name, table, count) for name in (*_CLASS_FIELDS, *_RULE_FIELDS)]
    combinations, combination_of_row = distinct(zip(*columns))
    parse = cache(rules.parsed)

    @cache
    def rules_at(combination: int, fraction: float) -> RoadRules:
        """Return the rules at a fraction of a segment with this combination of field values."""
        subtype, road_class, subclass, *texts = combinations[combination]
        holding = {
            field: [rule for rule in parse(text, field) if _covers(rule, fraction)]
            for field, text in zip(_RULE_FIELDS, texts)
        }
        return rules.road_rules(subtype, road_class, subclass, holding, vehicle)

    bounds = [
        {
            float(fraction)
            for field, text in zip(_RULE_FIELDS, texts)
            for fraction in _bounds(parse(text, field))
        }
        for _, _, _, *texts in combinations
    ]
    bans = _bans(table, count, vehicle, progress)
    cuts = {
        row: set(bounds[combination])
        for row, combination in enumerate(combination_of_row.tolist())
        if bounds[combination]
    }
    for ban in bans:
        for row, fraction in [*zip(ban.rows, ban.leaves), *zip(ban.rows[1:], ban.enters)]:
            cuts.setdefault(row, set()).add(fraction)

    connectors = _texts("connectors", table, count)
    geometries = apart_without_connector(features.geometries, connectors, features.crs, progress)
    pieces = []
    rule_sets = []
    spans = []  # for each segment, the fractions at which each of its pieces starts and stops
    for row, (line, combination) in enumerate(zip(geometries, combination_of_row.tolist())):
        progress.check(row / count)
        parts = _cut(features.crs, line, cuts[row]) if row in cuts else [(line, 0.0, 1.0)]
        spans.append([(start, stop) for _, start, stop in parts])
        pieces += [part for part, _, _ in parts]
        rule_sets += [rules_at(combination, (start + stop) / 2) for _, start, stop in parts]
    sizes = np.array([len(span) for span in spans], dtype=np.int64)
    row_of = np.repeat(np.arange(count), sizes)
    lines = np.fromiter(pieces, dtype=object, count=len(pieces))
    first = offsets_of(sizes).tolist()
    turns = tuple(turn for ban in bans for turn in _turn_rules(ban, spans, first, lines))
    name, names = read_names([list(map(_primary, _texts(_FIELDS[-1], table, count)))], count)
    attributes = RoadAttributes.of(_NAME, *distinct(rule_sets))
    attributes = replace(attributes, name=name[row_of], names=names, noded=True, turns=turns)
    keys = frozenset(key for field, keys in _KEYS.items() if spelt(field, table) for key in keys)
    return Interpretation(lines, replace(attributes, keys=keys), row_of)


def _texts(name: str, table: Table, count: int) -> list[str]:
    """Return a field as JSON text; all empty if the layer lacks it."""
    field = spelt(name, table)
    return [rules.as_json(value) for value in table[field]] if field else [""] * count


def _primary(names: str) -> str:
    """Return the primary name in a value of `names`, which may be plain text already."""
    return text_of(json.loads(names).get("primary")) if names.startswith("{") else names


def _bounds(field_rules: Sequence[Rule]) -> list[float]:
    """Return the fractions at which the rules begin and end."""
    return [fraction for rule in field_rules for fraction in rule.get("between") or ()]


def _covers(rule: Rule, fraction: float) -> bool:
    start, stop = rule.get("between") or (0, 1)
    return bool(start <= fraction <= stop)


def _cut(
    crs: Crs, line: shapely.Geometry, fractions: Collection[float]
) -> list[tuple[shapely.Geometry, float, float]]:
    """Return the pieces of a line between fractions of its length, each with its two fractions."""
    xy = shapely.get_coordinates(line)
    if shapely.get_num_geometries(line) != 1 or len(xy) < 2:
        return [(line, 0.0, 1.0)]
    lonlat = crs.checked_lonlat(xy, ROAD_LAYER)
    along = np.append(0, distances(lonlat[:-1], lonlat[1:]).cumsum())
    if along[-1] == 0:
        return [(line, 0.0, 1.0)]
    wanted = np.clip(list(fractions), 0, 1) * along[-1]
    nearest = along[np.abs(along - wanted[:, None]).argmin(axis=1)]
    stops = np.union1d(
        np.where(abs(nearest - wanted) <= _AT_VERTEX, nearest, wanted), along[[0, -1]]
    )
    offsets = np.union1d(along, stops)
    points = np.column_stack([np.interp(offsets, along, xy[:, axis]) for axis in range(2)])
    cut_at = np.searchsorted(offsets, stops)
    return [
        (
            shapely.linestrings(points[first : last + 1]),
            *(offsets[[first, last]] / along[-1]).tolist(),
        )
        for first, last in zip(cut_at, cut_at[1:])
    ]


def _bans(table: Table, count: int, vehicle: Vehicle, progress: Progress) -> list[_Ban]:
    """Return the prohibited transitions for the vehicle. Warn of those that lack a segment."""
    transitions, ids, connectors = (_texts(name, table, count) for name in _TURN_FIELDS)
    row_of = {segment: row for row, segment in enumerate(ids)}

    def place(row: int, step: Rule) -> float:
        """Return the fraction of a segment at which a step's connector lies."""
        listed = rules.parsed(connectors[row], "connectors")
        fractions = {connector["connector_id"]: connector["at"] for connector in listed}
        return float(fractions[step["connector_id"]])

    bans = []
    incomplete = 0
    for row, text in enumerate(transitions):
        for rule in rules.parsed(text, _TURN_FIELDS[0]) if text else ():
            if not rules.applies_to(rule, vehicle):
                continue
            steps = rule["sequence"]
            try:
                rows = [row, *(row_of[step["segment_id"]] for step in steps)]
                leaves = list(map(place, rows, steps))
                enters = list(map(place, rows[1:], steps))
            except KeyError:
                incomplete += 1
                continue
            headings = rules.scope(rule, "heading"), rule.get("final_heading")
            bans.append(_Ban(rows, leaves, enters, *headings, f"a rule of segment {ids[row]}"))
    if incomplete:
        progress.warn(
            f"Turn bans that are skipped, since the layer lacks one of their segments or "
            f"connectors: {incomplete:,}."
        )
    return bans


def _turn_rules(
    ban: _Ban, spans: Sequence[Sequence[tuple[float, float]]], first: list[int], lines: Geometries
) -> list[TurnRule]:
    """Return a ban as rules between pieces. `first` is the first piece of each row."""

    def pieces_before(row: int, fraction: float) -> int:
        """Return how many of a row's pieces lie before this fraction."""
        return int(np.abs(np.array([0, *(stop for _, stop in spans[row])]) - fraction).argmin())

    def beside(row: int, fraction: float, sides: Sequence[int]) -> list[tuple[int, int]]:
        """Return the pieces on these sides of a connector, each with its side."""
        near = [(pieces_before(row, fraction) + side, side) for side in sides]
        return [(first[row] + piece, side) for piece, side in near if 0 <= piece < len(spans[row])]

    via: list[int] = []
    for row, enters, leaves in zip(ban.rows[1:], ban.enters, ban.leaves[1:]):
        start, stop = (
            first[row] + pieces_before(row, enters),
            first[row] + pieces_before(row, leaves),
        )
        via += range(start, stop) if start < stop else range(start - 1, stop - 1, -1)
    # Side -1 is the piece before the connector, and side 0 the piece after it.
    arriving = [side for side, heading in zip((-1, 0), HEADINGS) if ban.heading in (heading, None)]
    leaving = [
        side for side, heading in zip((0, -1), HEADINGS) if ban.final_heading in (heading, None)
    ]
    turns = []
    for source, side in beside(ban.rows[0], ban.leaves[0], arriving):
        x, y = shapely.get_coordinates(lines[source])[side].tolist()
        turns += [
            TurnRule(tuple(zip([source, *via, target])), "no_turn", (x, y), label=ban.label)
            for target, _ in beside(ban.rows[-1], ban.enters[-1], leaving)
        ]
    return turns


SCHEMA = Schema(_NAME, _recognises, _needed, _interpret)
