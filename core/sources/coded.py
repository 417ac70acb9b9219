"""Read the data products whose fields hold codes, such as BD TOPO or TIGER/Line.

A `CodedSchema` is a table that translates a product's codes into OpenStreetMap's tags. What a tag
means for each vehicle is then decided in one place, `osm.road_rules`. Five tags are added to
OpenStreetMap's: `forward=no` and `backward=no` close one direction, `through=no` keeps a road for a
trip's own ends, `speed` is a mean speed in km/h, and `class` is a road class that implies no access
or speed. For example, `Codes("dir", {"1|FT": FORWARD})` says that 1 or FT in the field `dir` marks
a road that is driven only as it is drawn.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple, Union

import numpy as np

from ..arrays import Ints
from ..options.network import NetworkOptions, SpeedUnit
from ..options.vehicle import Vehicle, VehicleKind
from ..progress import Progress
from ..typed_numbers import listing, read_numbers
from . import osm
from .fields import (
    Table,
    distinct,
    distinct_rows,
    distinct_texts,
    numbers_in,
    read_names,
    spelt,
    token,
)
from .records import ONE_WAY, RoadAttributes, RoadRules
from .road_classes import RoadClass
from .road_source import Features
from .schema import Interpretation, Schema

__all__ = ["BACKWARD", "BOTH", "CLOSED", "FORWARD", "CodedSchema", "Codes"]

FORWARD = "forward=yes backward=no"
BACKWARD = "forward=no backward=yes"
BOTH = "forward=yes backward=yes"
CLOSED = "forward=no backward=no"
_DIRECTION_KEYS = ("forward", "backward")
_FASTEST = 300.0  # km/h; products write 998 or 999 for "no limit"

# From codes, separated by |, to their tags, separated by spaces. "" stands for NULL, and "*" for
# any other code. A function from a code to its tags will do too.
_Meanings = Union[Mapping[str, str], Callable[[str], str]]


class Codes(NamedTuple):
    """A field, and the tags that its values stand for."""

    field: str  # its names in the product's formats, separated by |
    meanings: _Meanings
    keys: str = ""  # where `meanings` is a function, the keys of its tags, separated by spaces

    @property
    def tag_keys(self) -> set[str]:
        """The keys of all tags that the field can stand for."""
        tags = self.keys if callable(self.meanings) else " ".join(self.meanings.values())
        return {tag.partition("=")[0] for tag in tags.split()}


@dataclass(frozen=True)
class CodedSchema:
    """What the fields of one data product mean. A layer needs only the fields of one signature.

    Attributes:
        name: What the log calls the product.
        signatures: Each lists fields, separated by spaces, that together identify the product.
        directions: The fields that say which way a road is driven. Later tags overrule earlier.
        access: The fields that give the road class and who may use it, in the same way.
        limit: The field of speed limits in km/h.
        speeds: The fields of mean speeds, forward and backward. They overrule the limit.
        in_kmh: Whether `speeds` are always in km/h. If not, they are in SPEED_UNIT.
        unit: The field that says whether `speeds` are in mph or in km/h, and overrules SPEED_UNIT.
        levels: The fields of the level at a line's start and end, for a product in which a bridge
            shares a vertex with the road below.
        layer: The field of levels, for a product in which lines share a vertex only at a junction.
        names: The fields of road names, in order of preference.
        nameless: The texts that the product writes for a road without a name.
        one_way_on_foot: Whether the directions bind pedestrians too.
        caveat: A sentence for the log on what such a layer does not tell.
    """

    name: str
    signatures: tuple[str, ...]
    directions: tuple[Codes, ...] = ()
    access: tuple[Codes, ...] = ()
    limit: str = ""
    speeds: tuple[str, str] = ("", "")
    in_kmh: bool = True
    unit: str = ""
    levels: tuple[str, str] = ("", "")
    layer: str = ""
    names: tuple[str, ...] = ()
    nameless: tuple[str, ...] = ()
    one_way_on_foot: bool = False
    caveat: str = ""

    @property
    def schema(self) -> Schema:
        """This record, in the form that all schemas share."""
        interpret = partial(_interpret, self)
        return Schema(
            self.name, self.recognises, self.needed, interpret, self.caveat, lacking=self.lacking
        )

    def lacking(self, available: Collection[str]) -> dict[str, bool]:
        """Return the options that the layer has no field for, and whether the product has one."""
        directions = [codes.field for codes in self.directions]
        lacking = {}
        if not _present(directions, available):
            lacking["direction_field"] = bool(directions)
        if not (len(_present(self.levels, available)) == 2 or spelt(self.layer, available)):
            lacking["level_field"] = any(self.levels)
        return lacking

    def recognises(self, available: Collection[str]) -> bool:
        """Return whether a layer with these fields is of this product."""
        return any(
            all(spelt(name, available) for name in signature.split())
            for signature in self.signatures
        )

    def needed(self, available: Collection[str]) -> list[str]:
        """Return the layer's fields that are read."""
        coded = [codes.field for codes in (*self.directions, *self.access)]
        others = self.limit, *self.speeds, self.unit, *self.levels, self.layer, *self.names
        return _present([*coded, *others], available)


def _present(names: Collection[str], available: Collection[str]) -> list[str]:
    """Return the layer's spelling of those of the names that it has."""
    return list(dict.fromkeys(filter(None, (spelt(name, available) for name in names))))


class _Translation(NamedTuple):
    """The tags that one code stands for, and what messages call that code, as "nature=Sentier"."""

    tags: str
    origin: str


def _interpret(
    product: CodedSchema, features: Features, options: NetworkOptions, progress: Progress
) -> Interpretation:
    """Return what the features mean for the vehicle. Each combination of codes is read once."""
    table = features.columns
    count = len(features.ids)
    vehicle = options.traveller
    default_direction = (FORWARD, BACKWARD, BOTH)[options.default_direction]
    codes = [*product.directions, *product.access, Codes(product.limit, _limit_tag)]
    columns = [
        _translated(field, table[field], meanings, progress)
        for names, meanings, _ in codes
        if (field := spelt(names, table))
    ]
    examples, combination = distinct_rows([code_of_row for _, code_of_row in columns], count)
    rule_sets = []
    for row in examples.tolist():
        progress.check()
        translations = [distinct_codes[code_of_row[row]] for distinct_codes, code_of_row in columns]
        translations.insert(0, _Translation(default_direction, ""))
        rule_sets.append(_road_rules(product, translations, vehicle))
    attributes = RoadAttributes.of(product.name, rule_sets, combination)

    given = numbers_in(table, product.speeds, count)
    given *= 1.0 if product.in_kmh else _speed_unit(product, table, options).kmh
    speed = np.where((given > 0) & (given <= _FASTEST), given, attributes.speed)
    noded = len(_present(product.levels, table)) < 2
    levels = (product.layer, product.layer) if noded else product.levels
    level = np.nan_to_num(numbers_in(table, levels, count))
    name_columns = [table[field] for field in _present(product.names, table)]
    name, names = read_names(name_columns, count, product.nameless)
    attributes = replace(attributes, speed=speed, level=level, name=name, names=names, noded=noded)
    keys = frozenset(key for code in codes if spelt(code.field, table) for key in code.tag_keys)
    keys |= {"highway"} if "class" in keys else set()
    return Interpretation(features.geometries, replace(attributes, keys=keys))


def _speed_unit(product: CodedSchema, table: Table, options: NetworkOptions) -> SpeedUnit:
    """Return the unit of speed that the layer names, or else that of the options."""
    field = spelt(product.unit, table)
    stated = " ".join(distinct_texts(table[field])[0]).lower().strip() if field else ""
    if stated.startswith("k"):
        return SpeedUnit.KMH
    return SpeedUnit.MPH if stated.startswith(("mph", "mi")) else options.speed_unit


def _limit_tag(value: str) -> str:
    """Return the `maxspeed` tag for a value of the limit field, or nothing."""
    limit = read_numbers([value])[0]
    return f"maxspeed={limit:g}" if 0 < limit <= _FASTEST else ""


def _translated(
    field: str, values: Collection[object], meanings: _Meanings, progress: Progress
) -> tuple[list[_Translation], Ints]:
    """Return a field's distinct translations, and that of each row. Warn of unknown codes."""
    progress.check()
    texts, text_of_row = distinct_texts(list(values))
    if callable(meanings):
        translations = [_Translation(meanings(text), field) for text in texts]
    else:
        known = {token(code): tags for codes, tags in meanings.items() for code in codes.split("|")}
        found = [known.get(token(text), known.get("*") if text else "") for text in texts]
        unknown = np.array([tags is None for tags in found], dtype=bool)[text_of_row]
        if unknown.any():
            progress.warn(
                f"These values in '{field}' are not known codes of the data source, and were read "
                f"as empty: {listing(texts[index] for index in text_of_row[unknown])}."
            )
        translations = [
            _Translation(tags or "", f"{field}={text}") for tags, text in zip(found, texts)
        ]
    merged, merged_index = distinct(
        translation if translation.tags else _Translation("", "") for translation in translations
    )
    return merged, merged_index[text_of_row]


def _road_rules(
    product: CodedSchema, translations: list[_Translation], vehicle: Vehicle
) -> RoadRules:
    """Return the rules of a road with these translated codes. Later tags overrule earlier ones."""
    tags = {}
    origins = {}  # the code behind each tag
    for translation in translations:
        for key, _, value in (tag.partition("=") for tag in translation.tags.split()):
            tags[key] = value
            origins[key] = translation.origin
    is_open = [tags.pop(key) != "no" for key in _DIRECTION_KEYS]
    speed = float(tags.pop("speed", "nan"))
    is_connector = tags.pop("through", "") == "no"
    has_class = "highway" in tags or "route" in tags
    rules = osm.road_rules(tags if has_class else {"highway": "unclassified", **tags}, vehicle)
    if is_connector:
        rules = replace(rules, ends_only=True)
    if "class" in tags or not has_class:
        road_class = RoadClass.named(tags.get("class", ""))
        kinds = rules.kinds - rules.road_class.implied_kinds + road_class.implied_kinds
        rules = replace(rules, road_class=road_class, kinds=kinds)
    if not math.isnan(speed) or not (has_class or "maxspeed" in tags):
        rules = replace(rules, speed=(speed, speed))

    # Only the product's own fields make a road one-way. In OpenStreetMap, every motorway is.
    reason = next((reason for reason in rules.closed if reason != ONE_WAY), "")
    if origin := origins.get(reason.partition("=")[0]):
        reason = f"{origin}, read as {reason}"
    if vehicle.kind == VehicleKind.FOOT and not product.one_way_on_foot:
        is_open = [True, True]
    if not any(is_open):
        reason = reason or origins["forward"]
    forward, backward = (reason or ("" if side_open else ONE_WAY) for side_open in is_open)
    return replace(rules, closed=(forward, backward))
