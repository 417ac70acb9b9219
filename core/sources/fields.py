"""Find a layer's fields however an export has spelt them, and read each distinct value once."""

from __future__ import annotations

import re
from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from functools import lru_cache
from typing import TypeVar

import numpy as np

from ..arrays import Floats, Ints
from ..errors import InputError
from ..typed_numbers import folded, is_blank, read_numbers

__all__ = [
    "Table",
    "distinct",
    "distinct_rows",
    "distinct_texts",
    "find_field",
    "numbers_in",
    "read_names",
    "spelt",
    "text_of",
    "token",
]

Table = Mapping[str, Sequence[object]]  # one value per feature in each field, `None` for NULL
_Value = TypeVar("_Value", bound=Hashable)

_SHAPEFILE_NAME = 10  # characters
_WHOLE_NUMBER = re.compile(r"\+?(-?\d+)([.,]0*)?")


def find_field(name: str, available: Collection[str], layer: str) -> str:
    """Find the field that a user named.

    Args:
        name: The name as the user gave it, in any letter case.
        available: The layer's field names.
        layer: What the message calls the layer, such as "The road layer".

    Returns:
        The name as the layer spells it.

    Raises:
        InputError: The layer has no such field.
    """
    if name in available:
        return name
    alike = [field for field in available if folded(field) == folded(name)]
    if len(alike) == 1:
        return alike[0]
    fields = ", ".join(f"'{field}'" for field in available) or "none"
    raise InputError(f"{layer} has no field '{name}'. Its fields are: {fields}.")


def spelt(names: str, available: Collection[str]) -> str | None:
    """Return the layer's field for the first of `names`, parted by |, that it has.

    Case and punctuation do not matter, and a shapefile may have cut the name short.

    >>> spelt("roadName|name", ["NAME", "road_name"]), spelt("directionality", ["directiona"])
    ('road_name', 'directiona')
    """
    by_key = {_key(field): field for field in reversed(list(available))}
    for name in filter(None, names.split("|")):
        if name in available:
            return name
        if field := by_key.get(_key(name)):
            return field
        field = by_key.get(_key(name[:_SHAPEFILE_NAME]))
        if field and len(field) == _SHAPEFILE_NAME:
            return field
    return None


@lru_cache(maxsize=4096)
def _key(name: str) -> str:
    return re.sub(r"[\W_]", "", folded(name))


def text_of(value: object) -> str:
    """Return a value as text on one line: empty for NULL, "7" for 7.0, and a list's first."""
    if isinstance(value, (list, tuple, np.ndarray)):  # OSMnx lists those of the ways it merged
        return text_of(value[0]) if len(value) else ""
    if is_blank(value):
        return ""
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return " ".join(str(value).split())


@lru_cache(maxsize=1024)
def token(text: str) -> str:
    """Return the form in which codes are compared: " Yes" is "yes", and "1.0" is "1"."""
    text = folded(text)
    number = _WHOLE_NUMBER.fullmatch(text)
    return number[1] if number else text


def distinct(values: Iterable[_Value]) -> tuple[list[_Value], Ints]:
    """Return the distinct values in order of appearance, and which of them each value is.

    >>> kinds, which = distinct("abab")
    >>> kinds, which.tolist()
    (['a', 'b'], [0, 1, 0, 1])
    """
    numbers: dict[_Value, int] = {}
    which = [numbers.setdefault(value, len(numbers)) for value in values]
    return list(numbers), np.array(which, dtype=np.int64)


def distinct_texts(values: Sequence[object]) -> tuple[list[str], Ints]:
    """Return `distinct` of the values as `text_of` gives them."""
    try:
        kinds, which = distinct(values)
    except TypeError:  # lists and maps
        kinds, which = distinct(map(text_of, values))
    texts, same = distinct(map(text_of, kinds))
    return texts, same[which]


def distinct_rows(columns: Sequence[Ints], count: int) -> tuple[Ints, Ints]:
    """Return one of the `count` rows for each combination of numbers, and which each row has."""
    which = np.zeros(count, dtype=np.int64)
    for column in columns:
        which = np.unique(which * (column.max(initial=0) + 1) + column, return_inverse=True)[1]
    return np.unique(which, return_index=True)[1], which


def numbers_in(table: Table, fields: Sequence[str], count: int) -> Floats:
    """Return these fields as numbers (count, fields), with NaN for all that the table lacks."""
    numbers = np.full((count, len(fields)), np.nan)
    for column, names in enumerate(fields):
        if field := spelt(names, table):
            texts, which = distinct_texts(table[field])
            numbers[:, column] = read_numbers(texts)[which]
    return numbers


def read_names(
    columns: Sequence[Sequence[object]], count: int, nameless: Collection[str] = ()
) -> tuple[Ints, tuple[str, ...]]:
    """Return each feature's name, from the first column that has one, as an index into names."""
    found = [distinct_texts(column) for column in columns]
    names = ("", *sorted({text for texts, _ in found for text in texts} - {"", *nameless}))
    numbers = {name: number for number, name in enumerate(names)}
    name = np.zeros(count, dtype=np.int32)
    for texts, which in found:
        given = np.array([numbers.get(text, 0) for text in texts], dtype=np.int32)[which]
        name = np.where(name > 0, name, given)
    return name, names
