"""A data source as a record of what its fields mean, and the reader of such records.

A record translates values into OpenStreetMap's tags, so that what a kind of road means for each
vehicle stands once. Three tags are added: `forward=no` and `backward=no` close one direction, and
`speed` is a mean speed in km/h.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple, Union

import numpy as np

from ..arrays import Ints
from ..options.network import NetworkOptions
from ..options.vehicle import Vehicle, VehicleKind
from ..progress import Progress
from ..typed_numbers import listing, read_numbers
from . import osm
from .fields import (
    distinct,
    distinct_rows,
    distinct_texts,
    numbers_in,
    read_names,
    spelt,
    token,
)
from .records import ONE_WAY, RoadAttributes, RoadRules
from .road_source import Features
from .schema import Interpretation, Schema

__all__ = ["BACKWARD", "BOTH", "CLOSED", "FORWARD", "CodedSchema", "Codes"]

FORWARD, BACKWARD = "forward=yes backward=no", "forward=no backward=yes"
BOTH, CLOSED = "forward=yes backward=yes", "forward=no backward=no"
_WAYS = ("forward", "backward")
_FASTEST = 300.0  # km/h; sources write 998 or 999 for "no limit"

# Values, parted by |, and their tags, parted by spaces. "" is NULL and "*" any other value.
_Meanings = Union[Mapping[str, str], Callable[[str], str]]


class Codes(NamedTuple):
    """A field, and the tags that its values stand for."""

    field: str  # its names in the source's formats, parted by |
    meanings: _Meanings


@dataclass(frozen=True)
class CodedSchema:
    """What the fields of one data source mean. A layer may lack any but those of one sign."""

    name: str
    signatures: tuple[str, ...]  # each lists fields, parted by spaces, that together give it away
    directions: tuple[Codes, ...] = ()  # here and below, later tags overrule earlier ones
    access: tuple[Codes, ...] = ()
    limit: str = ""  # the field of speed limits in km/h, which slow a class of road
    speeds: tuple[str, str] = ("", "")  # the fields of speeds as driven, forward and backward
    in_kmh: bool = True  # else `speeds` are in SPEED_UNIT
    levels: tuple[str, str] = ("", "")  # at the start and the end, where lines meet on any level
    layer: str = ""  # the field of levels, where lines share a vertex only at a junction
    names: tuple[str, ...] = ()
    nameless: tuple[str, ...] = ()  # what stands in place of a name
    one_way_on_foot: bool = False
    caveat: str = ""  # what the layer does not tell

    @property
    def schema(self) -> Schema:
        """This record, in the form that all schemas share."""
        return Schema(
            self.name, self.recognises, self.needed, partial(_interpret, self), self.caveat
        )

    def recognises(self, available: Collection[str]) -> bool:
        """Return whether a layer with these fields comes from this source."""
        return any(all(spelt(name, available) for name in sign.split()) for sign in self.signatures)

    def needed(self, available: Collection[str]) -> list[str]:
        """Return the layer's fields that are read."""
        coded = [codes.field for codes in (*self.directions, *self.access)]
        others = self.limit, *self.speeds, *self.levels, self.layer, *self.names
        return _present([*coded, *others], available)


def _present(names: Collection[str], available: Collection[str]) -> list[str]:
    return list(dict.fromkeys(filter(None, (spelt(name, available) for name in names))))


class _Said(NamedTuple):
    """The tags of one value, and what messages call that value."""

    tags: str
    origin: str


def _interpret(
    source: CodedSchema, features: Features, options: NetworkOptions, progress: Progress
) -> Interpretation:
    """Return what the features mean for the vehicle. Each combination of codes is read once."""
    table = features.columns
    count = len(features.ids)
    vehicle = options.traveller
    default_direction = (FORWARD, BACKWARD, BOTH)[options.default_direction]
    codes = [*source.directions, *source.access, Codes(source.limit, _limit_tag)]
    columns = [
        _translated(field, table[field], meanings, progress)
        for names, meanings in codes
        if (field := spelt(names, table))
    ]
    examples, which = distinct_rows([numbers for _, numbers in columns], count)
    rule_sets = []
    for row in examples.tolist():
        progress.check()
        said = [_Said(default_direction, ""), *(kinds[numbers[row]] for kinds, numbers in columns)]
        rule_sets.append(_passage(source, said, vehicle))
    attributes = RoadAttributes.of(source.name, rule_sets, which)

    given = numbers_in(table, source.speeds, count)
    given *= 1.0 if source.in_kmh else options.speed_unit.kmh
    speed = np.where((given > 0) & (given <= _FASTEST), given, attributes.speed)
    levels = source.levels if any(source.levels) else (source.layer, source.layer)
    level = np.nan_to_num(numbers_in(table, levels, count))
    named = [table[field] for field in _present(source.names, table)]
    name, names = read_names(named, count, source.nameless)
    noded = not any(source.levels)
    attributes = replace(attributes, speed=speed, level=level, name=name, names=names, noded=noded)
    return Interpretation(features.geometries, attributes)


def _limit_tag(value: str) -> str:
    limit = read_numbers([value])[0]
    return f"maxspeed={limit:g}" if 0 < limit <= _FASTEST else ""


def _translated(
    field: str, values: Collection[object], meanings: _Meanings, progress: Progress
) -> tuple[list[_Said], Ints]:
    """Return what the field's values say, and which each row says. Warn of unknown values."""
    progress.check()
    texts, which = distinct_texts(list(values))
    if callable(meanings):
        said = [_Said(meanings(text), field) for text in texts]
    else:
        known = {token(code): tags for codes, tags in meanings.items() for code in codes.split("|")}
        found = [known.get(token(text), known.get("*") if text else "") for text in texts]
        unknown = np.array([tags is None for tags in found], dtype=bool)[which]
        if unknown.any():
            progress.warn(
                f"These values in '{field}' are not the source's own, and were read as empty: "
                f"{listing(texts[kind] for kind in which[unknown])}."
            )
        said = [_Said(tags or "", f"{field}={text}") for tags, text in zip(found, texts)]
    kinds, same = distinct(one if one.tags else _Said("", "") for one in said)
    return kinds, same[which]


def _passage(source: CodedSchema, said: list[_Said], vehicle: Vehicle) -> RoadRules:
    tags, origins = {}, {}
    for one in said:
        for key, _, value in (tag.partition("=") for tag in one.tags.split()):
            tags[key], origins[key] = value, one.origin
    is_open = [tags.pop(way) != "no" for way in _WAYS]
    speed = float(tags.pop("speed", "nan"))
    classed = "highway" in tags or "route" in tags
    passage = osm.road_rules({**({} if classed else {"highway": "unclassified"}), **tags}, vehicle)
    if not math.isnan(speed) or not (classed or "maxspeed" in tags):
        passage = replace(passage, speed=(speed, speed))

    # Directions come from the source alone: a motorway is not one-way by being one.
    reason = next((why for why in passage.closed if why != ONE_WAY), "")
    if origin := origins.get(reason.partition("=")[0]):
        reason = f"{origin}, read as {reason}"
    if vehicle.kind == VehicleKind.FOOT and not source.one_way_on_foot:
        is_open = [True, True]
    if not any(is_open):
        reason = reason or origins["forward"]
    forward, backward = (reason or ("" if way_open else ONE_WAY) for way_open in is_open)
    return replace(passage, closed=(forward, backward))
