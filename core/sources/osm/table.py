"""The schema of OpenStreetMap data that was exported as a layer, as by GDAL, QuickOSM or OSMnx.

The tags of each row are rebuilt from its columns, and from any field that packs many tags. They are
then read like those of a file. OSMnx needs more care: it merges ways into lists of values, and
writes a two-way road as two lines, of which one is drawn against its way.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from ...arrays import Bools
from ...formats.osm.extract import Tags
from ...messages import counted
from ...options.network import NetworkOptions
from ...options.vehicle import Vehicle
from ...progress import SILENT, Progress
from ..fields import Table
from ..records import ONE_WAY, RoadAttributes
from ..road_source import Features
from ..schema import Interpretation, Schema
from .attributes import SOURCE, read_ways
from .cells import cell_values, unpack_tags
from .ferries import FerryLine, is_timed_ferry, set_ferry_speeds
from .ways import NAME_KEYS, RULE_KEYS, implied_oneway

__all__ = ["SCHEMA", "tag_of", "tag_values"]


# Fields that hold many tags in one cell.
_PACKED = ("other_tags", "all_tags", "tags")
_IDS = ("osm_id", "osmid", "full_id", "@id", "osm_way_id", "way_id")
_OSMNX = ("reversed", "from")
# The key of each tag that is read, by its name as a column.
_KEYS = {key.lower().replace(":", "_"): key for key in sorted({*RULE_KEYS, *NAME_KEYS, "duration"})}
_SHAPEFILE_NAME = 10  # characters
_BATCH = 5000


@cache
def _key_of(field: str) -> str | None:
    """Return the key that a column holds. Formats change its case and colons, and cut it short."""
    name = field.lower().replace(":", "_")
    if name in _KEYS or len(name) != _SHAPEFILE_NAME:
        return _KEYS.get(name)
    longer = sorted(known for known in _KEYS if known.startswith(name))
    return _KEYS[longer[0]] if longer and longer[-1].startswith(longer[0]) else None


def _recognises(fields: Collection[str]) -> bool:
    """Return whether these are the fields of a layer from OpenStreetMap.

    >>> _recognises(["osm_id", "highway"]), _recognises(["highway", "name"])
    (True, False)
    """
    names = {field.lower() for field in fields}
    if names & set(_PACKED[:2]) or ("tags" in names and names & set(_IDS)):
        return True
    keys = set(map(_key_of, fields)) - {None, "highway", "route", "duration", *NAME_KEYS}
    return "highway" in names and bool(keys or names & {*_IDS, *_PACKED})


def _needed(fields: Collection[str]) -> list[str]:
    """Return those of a layer's fields that `_read_table` reads."""
    return [
        field for field in fields if _key_of(field) or field.lower() in (*_PACKED, *_OSMNX, *_IDS)
    ]


def _interpret(features: Features, options: NetworkOptions, progress: Progress) -> Interpretation:
    attributes = _read_table(features, options.traveller, progress)
    if not any(field.lower() in _PACKED for field in features.columns):
        keys = frozenset((_key_of(field) or "").partition(":")[0] for field in features.columns)
        attributes = replace(attributes, keys=keys)
    return Interpretation(features.geometries, attributes)


def _read_table(
    features: Features, vehicle: Vehicle, progress: Progress = SILENT
) -> RoadAttributes:
    """Return what a layer's tags mean for a vehicle. It has the `_needed` fields."""
    table = features.columns
    ways = _rows(table, progress.part(0, 0.5))
    attributes = read_ways(ways, len(ways), vehicle, progress.part(0.5, 1))
    columns = {field.lower(): values for field, values in table.items()}
    # A way may have been cut into several features, and OSMnx repeats each for the way back.
    identity = [columns[name] for name in (*_IDS, "reversed") if name in columns]
    has_ids = not columns.keys().isdisjoint(_IDS)
    ferries = (
        FerryLine(
            row, tags["duration"], str([cells[row] for cells in identity]) if has_ids else row
        )
        for row, (tags, *_) in enumerate(ways)
        if is_timed_ferry(tags)
    )
    set_ferry_speeds(attributes.speed, ferries, features.geometries, features.crs)
    if "reversed" not in columns:
        return attributes
    # A tag's "forward" is the direction of the way, so swap the two where the line is reversed.
    flags = [cell_values(cell) for cell in columns["reversed"]]
    two_way = np.array([not _is_yes([parts[0].get("oneway", "")]) for parts in ways], dtype=bool)
    flipped = two_way & np.array([_is_yes(values) for values in flags], dtype=bool)
    closed = np.where(flipped[:, None], attributes.closed[:, ::-1], attributes.closed)
    speed = np.where(flipped[:, None], attributes.speed[:, ::-1], attributes.speed)
    attributes = replace(attributes, closed=closed, speed=speed)
    # OSMnx's undirected graphs have `from`. In the others, each two-way road has a twin.
    unmixed = two_way & np.array([len(values) == 1 for values in flags], dtype=bool)
    if "from" in columns or not flipped.any() or 2 * flipped.sum() != unmixed.sum():
        return attributes
    progress.info("The layer has one line for each direction of a road, as OSMnx writes it.")
    return _forward_only(attributes, two_way)


def tag_of(tags: Tags, key: str) -> str | None:
    """Return a tag's value. `oneway` is "yes" where other tags imply it."""
    return tags.get(key) or ("yes" if key == "oneway" and implied_oneway(tags) else None)


def tag_values(table: Table, key: str, progress: Progress = SILENT) -> list[str | None]:
    """Return each row's value of one tag, whether it is packed or has its own column."""
    return [tag_of(parts[0], key) for parts in _rows(table, progress)]


def _is_yes(values: Sequence[str]) -> bool:
    return len(values) == 1 and values[0].lower() in ("yes", "true", "1")


def _forward_only(attributes: RoadAttributes, rows: Bools) -> RoadAttributes:
    """Close the backward direction of these rows, which has a line of its own."""
    reasons = tuple(dict.fromkeys([*attributes.reasons, ONE_WAY]))
    closed = attributes.closed.copy()
    closed[rows & (closed[:, 1] == 0), 1] = reasons.index(ONE_WAY)
    return replace(attributes, closed=closed, reasons=reasons)


def _rows(table: Table, progress: Progress) -> list[list[Tags]]:
    """Return each row's tags: one set, or several where its cells hold lists."""
    count = len(next(iter(table.values()), ()))
    rows: list[dict[str, str]] = [{} for _ in range(count)]
    for field, cells in table.items():
        if field.lower() in _PACKED:
            _add_packed(rows, field, cells, progress)
    lists: dict[int, dict[str, list[str]]] = {}
    for field, cells in table.items():
        progress.check()
        if key := _key_of(field):
            for row, cell in enumerate(cells):
                if cell is not None and (values := cell_values(cell)):
                    rows[row][key] = values[0]
                    if len(values) > 1:
                        lists.setdefault(row, {})[key] = values[1:]
    ways: list[list[Tags]] = [[tags] for tags in rows]
    for row, others in lists.items():
        ways[row] += [{**rows[row], key: text} for key, texts in others.items() for text in texts]
    return ways


def _add_packed(
    rows: list[dict[str, str]], field: str, cells: Sequence[object], progress: Progress
) -> None:
    """Add the tags that a field packs to each row, and warn of cells that were cut short."""
    broken = 0
    for row, cell in enumerate(cells):
        if row % _BATCH == 0:
            progress.check(row / len(rows))
        tags, whole = unpack_tags(cell)
        rows[row].update(tags)
        broken += not whole
    if broken:
        progress.warn(
            f"'{field}' is cut short or unreadable in {counted(broken, 'feature')}, so bans and "
            "one-way rules may be missed. A shapefile keeps only 254 characters: use the "
            "OpenStreetMap file itself, or a GeoPackage."
        )


SCHEMA = Schema(
    SOURCE,
    _recognises,
    _needed,
    _interpret,
    caveat="A layer has no turn bans or barriers. The .osm.pbf file of the region has.",
)
