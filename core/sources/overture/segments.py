"""Cut Overture's segments where a rule begins or ends, and read each piece."""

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
from ...options.vehicle import Vehicle
from ...progress import Progress
from ..fields import Table, distinct, read_names, spelt, text_of
from ..records import RoadAttributes, RoadRules, TurnRule
from ..road_source import ROAD_LAYER, Features
from ..schema import Interpretation, Schema
from . import rules
from .rules import HEADINGS, Rule

__all__ = ["SCHEMA"]

_NAME = "Overture Maps"
_RANGED = ("access_restrictions", "speed_limits", "road_flags", "level_rules")
_FIELDS = ("subtype", "class", *_RANGED, "names.primary|names")
_TURN_FIELDS = ("prohibited_transitions", "id", "connectors")
_AT_VERTEX = 1.0  # metres; a fraction of the length is rounded, and mostly means a vertex


def _recognises(available: Collection[str]) -> bool:
    """Return whether a layer with these fields holds Overture's segments."""
    others = "subtype|access_restrictions|speed_limits|connectors"
    return bool(spelt("class", available) and spelt(others, available))


def _needed(available: Collection[str]) -> list[str]:
    """Return the layer's fields that are read."""
    names = _FIELDS + (_TURN_FIELDS if spelt(_TURN_FIELDS[0], available) else ())
    return [field for name in names if (field := spelt(name, available))]


@dataclass(frozen=True)
class _Ban:
    """A banned way through connectors: each step is a row, entered or left at a fraction."""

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
    columns = [_texts(name, table, count) for name in ("subtype", "class", *_RANGED)]
    kinds, kind_of = distinct(zip(*columns))
    parse = cache(rules.parsed)

    @cache
    def passage_at(kind: int, fraction: float) -> RoadRules:
        subtype, road_class, *texts = kinds[kind]
        holding = {
            field: [rule for rule in parse(text, field) if _covers(rule, fraction)]
            for field, text in zip(_RANGED, texts)
        }
        return rules.road_rules(subtype, road_class, holding, vehicle)

    bounds = [
        {float(at) for field, text in zip(_RANGED, kind[2:]) for at in _bounds(parse(text, field))}
        for kind in kinds
    ]
    bans = _bans(table, count, vehicle, progress)
    cuts = {row: set(bounds[kind]) for row, kind in enumerate(kind_of.tolist()) if bounds[kind]}
    for ban in bans:
        for row, at in [*zip(ban.rows, ban.leaves), *zip(ban.rows[1:], ban.enters)]:
            cuts.setdefault(row, set()).add(at)

    pieces, spans, rule_sets = [], [], []
    for row, (line, kind) in enumerate(zip(features.geometries, kind_of.tolist())):
        progress.check(row / count)
        parts = _cut(features.crs, line, cuts[row]) if row in cuts else [(line, 0.0, 1.0)]
        spans.append([(start, stop) for _, start, stop in parts])
        pieces += [part for part, _, _ in parts]
        rule_sets += [passage_at(kind, (start + stop) / 2) for _, start, stop in parts]
    sizes = np.array([len(span) for span in spans], dtype=np.int64)
    row_of = np.repeat(np.arange(count), sizes)
    lines = np.fromiter(pieces, dtype=object, count=len(pieces))
    first = offsets_of(sizes).tolist()
    turns = tuple(turn for ban in bans for turn in _turn_rules(ban, spans, first, lines))
    name, names = read_names([list(map(_primary, _texts(_FIELDS[-1], table, count)))], count)
    attributes = RoadAttributes.of(_NAME, *distinct(rule_sets))
    attributes = replace(attributes, name=name[row_of], names=names, noded=True, turns=turns)
    return Interpretation(lines, attributes, row_of)


def _texts(name: str, table: Table, count: int) -> list[str]:
    field = spelt(name, table)
    return [rules.as_json(value) for value in table[field]] if field else [""] * count


def _primary(names: str) -> str:
    return text_of(json.loads(names).get("primary")) if names.startswith("{") else names


def _bounds(some: Sequence[Rule]) -> list[float]:
    return [at for rule in some for at in rule.get("between") or ()]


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
    every = np.union1d(along, stops)
    points = np.column_stack([np.interp(every, along, xy[:, axis]) for axis in range(2)])
    at = np.searchsorted(every, stops)
    return [
        (shapely.linestrings(points[one : other + 1]), *(every[[one, other]] / along[-1]).tolist())
        for one, other in zip(at, at[1:])
    ]


def _bans(table: Table, count: int, vehicle: Vehicle, progress: Progress) -> list[_Ban]:
    """Return the prohibited transitions that bind the vehicle, and count those that are cut off."""
    transitions, ids, connectors = (_texts(name, table, count) for name in _TURN_FIELDS)
    row_of = {segment: row for row, segment in enumerate(ids)}

    def place(row: int, step: Rule) -> float:
        listed = rules.parsed(connectors[row], "connectors")
        return float({one["connector_id"]: one["at"] for one in listed}[step["connector_id"]])

    bans, incomplete = [], 0
    for row, text in enumerate(transitions):
        for rule in rules.parsed(text, _TURN_FIELDS[0]) if text else ():
            if not rules.binds(rule, vehicle):
                continue
            steps = rule["sequence"]
            try:
                rows = [row, *(row_of[step["segment_id"]] for step in steps)]
                leaves, enters = list(map(place, rows, steps)), list(map(place, rows[1:], steps))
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

    def joint(row: int, fraction: float) -> int:
        """Return how many of a row's pieces lie before this fraction."""
        return int(np.abs(np.array([0, *(stop for _, stop in spans[row])]) - fraction).argmin())

    def beside(row: int, fraction: float, sides: Sequence[int]) -> list[tuple[int, int]]:
        near = [(joint(row, fraction) + side, side) for side in sides]
        return [(first[row] + piece, side) for piece, side in near if 0 <= piece < len(spans[row])]

    via: list[int] = []
    for row, enters, leaves in zip(ban.rows[1:], ban.enters, ban.leaves[1:]):
        start, stop = first[row] + joint(row, enters), first[row] + joint(row, leaves)
        via += range(start, stop) if start < stop else range(start - 1, stop - 1, -1)
    # Side -1 is the piece before the connector, and side 0 the piece after it.
    arriving = [side for side, way in zip((-1, 0), HEADINGS) if ban.heading in (way, None)]
    leaving = [side for side, way in zip((0, -1), HEADINGS) if ban.final_heading in (way, None)]
    turns = []
    for source, side in beside(ban.rows[0], ban.leaves[0], arriving):
        x, y = shapely.get_coordinates(lines[source])[side].tolist()
        turns += [
            TurnRule(tuple(zip([source, *via, target])), "no_turn", (x, y), label=ban.label)
            for target, _ in beside(ban.rows[-1], ban.enters[-1], leaving)
        ]
    return turns


SCHEMA = Schema(_NAME, _recognises, _needed, _interpret)
