"""Which attributes of a route layer go on to an output, and under what names."""

from __future__ import annotations

import json
import math
from collections.abc import Iterable, Mapping, Sequence

from qgis.core import QgsField, QgsFields

from ...core.routes.field_names import free_name, outdated
from .compat import new_field, plain

__all__ = ["as_text", "carried_fields", "outdated_fields", "repeated_fields"]

_NESTED = (8, 9, 11)  # Qt's numbers for a map, a list and a list of texts, in both its type enums
_SHAPEFILE_NAME = 10  # characters


def outdated_fields(fields: QgsFields) -> set[int]:
    """Return the positions of the fields that hold the figures of an earlier run of this plugin."""
    return outdated([name.casefold() for name in fields.names()])


def repeated_fields(
    fields: QgsFields, old: Sequence[Sequence[object]], new: Mapping[str, Sequence[object]]
) -> set[int]:
    """Find the fields that would only repeat a new field of the same name.

    Args:
        fields: The input's fields.
        old: The input's attributes, one row per route.
        new: The new fields by name, with one value per route.

    Returns:
        Their positions in `fields`.
    """
    return {
        index
        for index, name in enumerate(map(str.casefold, fields.names()))
        if name in new and all(_same(row[index], value) for row, value in zip(old, new[name]))
    }


def _same(old: object, new: object) -> bool:
    """Return whether two values are the same number, apart from rounding."""
    old = plain(old)
    if isinstance(old, (int, float)) and isinstance(new, (int, float)):
        return math.isclose(old, new, rel_tol=1e-9)
    return False


def carried_fields(
    fields: QgsFields, kept: Iterable[int], new_names: Iterable[str]
) -> list[QgsField]:
    """Name the input's fields so that none clashes with a new field, in any letter case.

    Args:
        fields: The input's fields.
        kept: The positions of those that go on to the output.
        new_names: The names of the new fields, in lower case.

    Returns:
        The kept fields. One that would clash gets an ending, as in `cost_in`.
    """
    taken = set(new_names)
    present = {name.casefold() for name in fields.names()}
    carried = []
    for index in kept:
        field = QgsField(fields.at(index))
        if field.name().casefold() in taken:
            field.setName(free_name(field.name(), taken | present, longest=_SHAPEFILE_NAME))
        taken.add(field.name().casefold())
        carried.append(field)
    return carried


def as_text(fields: list[QgsField], rows: list[list[object]]) -> None:
    """Turn fields of lists and maps, as in a web service's GeoJSON, into JSON text, in place.

    Most formats refuse them as they are.
    """
    for index, field in enumerate(fields):
        # QGIS 3.44 calls a JSON field text, and yet gives its lists and maps.
        if getattr(field.type(), "value", field.type()) in _NESTED or field.typeName() == "JSON":
            fields[index] = new_field(field.name(), str)
            for row in rows:
                if plain(row[index]) is not None and not isinstance(row[index], str):
                    row[index] = json.dumps(row[index], ensure_ascii=False, default=str)
