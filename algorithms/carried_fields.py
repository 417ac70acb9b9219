"""Which attributes of a route layer go on to an output, and under what names."""

from __future__ import annotations

import itertools
import json
import math
from collections.abc import Iterable, Mapping, Sequence

from qgis.core import QgsField, QgsFields

from .compat import new_field, plain

__all__ = ["as_text", "carried_fields", "repeated", "stale"]

_EVERY_OUTPUT = {"route", "cost", "length_m", "detour_pct"}
# Figures that hold only for one set of routes and settings, each with the field that shows it ours.
_DERIVED = {
    "length_m": "route",
    "detour_pct": "route",
    "dissim_pct": "route",
    "zone_km2": "route",
    "population": "zone_km2",
    "shipments": "ship_pct",
    "ship_pct": "shipments",
}
_NESTED = (8, 9, 11)  # Qt's numbers for a map, a list and a list of texts, in both its type enums
_SHAPEFILE_NAME = 10  # characters


def stale(fields: QgsFields) -> set[int]:
    """Return the fields that an earlier run of this plugin worked out, and a new run outdates."""
    names = [name.casefold() for name in fields.names()]
    if not _EVERY_OUTPUT.issubset(names):
        return set()
    return {index for index, name in enumerate(names) if _DERIVED.get(name) in names}


def repeated(
    fields: QgsFields, old: Sequence[Sequence[object]], new: Mapping[str, Sequence[object]]
) -> set[int]:
    """Return the fields whose values in the rows `old` are those of their namesake in `new`."""
    return {
        index
        for index, name in enumerate(map(str.casefold, fields.names()))
        if name in new and all(_same(row[index], value) for row, value in zip(old, new[name]))
    }


def _same(old: object, new: object) -> bool:
    old = plain(old)
    if isinstance(old, (int, float)) and isinstance(new, (int, float)):
        return math.isclose(old, new, rel_tol=1e-9)
    return False


def carried_fields(fields: QgsFields, kept: Iterable[int], ours: Iterable[str]) -> list[QgsField]:
    """Return the `kept` fields. One named like ours, in any case, gets an ending: `cost_in`."""
    taken = set(ours)
    present = {name.casefold() for name in fields.names()}
    carried = []
    for index in kept:
        field = QgsField(fields.at(index))
        if field.name().casefold() in taken:
            field.setName(_free_name(field.name(), taken | present))
        taken.add(field.name().casefold())
        carried.append(field)
    return carried


def _free_name(name: str, taken: set[str]) -> str:
    endings = (f"_in{number if number > 1 else ''}" for number in itertools.count(1))
    names = (name[: _SHAPEFILE_NAME - len(ending)].rstrip("_") + ending for ending in endings)
    return next(name for name in names if name.casefold() not in taken)


def as_text(fields: list[QgsField], rows: list[list[object]]) -> None:
    """Turn fields of lists and maps, as in a web service's GeoJSON, into JSON text, in place.

    Most formats refuse them as they are.
    """
    for index, field in enumerate(fields):
        if getattr(field.type(), "value", field.type()) in _NESTED:
            fields[index] = new_field(field.name(), str)
            for row in rows:
                if plain(row[index]) is not None:
                    row[index] = json.dumps(row[index], ensure_ascii=False, default=str)
