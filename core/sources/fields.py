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
    """Return the layer's field for the first of `names`, separated by |, that it has.

    Case and punctuation do not matter, and a shapefile may have cut the name short.

    >>> spelt("roadName|name", ["NAME", "road_name"]), spelt("directionality", ["directiona"])
    ('road_name', 'directiona')

    Args:
        names: The names to look for, in order of preference.
        available: The layer's field names.

    Returns:
        The field as the layer spells it, or `None`.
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
    """Return a field name without its letter case and punctuation."""
    return re.sub(r"[\W_]", "", folded(name))


def text_of(value: object) -> str:
    """Return a value as text on one line: empty for NULL, "7" for 7.0, and a list's first item."""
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
    """Return the distinct values in order of appearance, and the index of each value among them.

    >>> letters, index = distinct("abab")
    >>> letters, index.tolist()
    (['a', 'b'], [0, 1, 0, 1])
    """
    numbers: dict[_Value, int] = {}
    index = [numbers.setdefault(value, len(numbers)) for value in values]
    return list(numbers), np.array(index, dtype=np.int64)


def distinct_texts(values: Sequence[object]) -> tuple[list[str], Ints]:
    """Return the distinct values as text, and the index of each value among those texts."""
    try:
        unique, index = distinct(values)
    except TypeError:  # lists and maps
        unique, index = distinct(map(text_of, values))
    texts, text_index = distinct(map(text_of, unique))
    return texts, text_index[index]


def distinct_rows(columns: Sequence[Ints], count: int) -> tuple[Ints, Ints]:
    """Group the rows of a table that agree in every column.

    Args:
        columns: Non-negative integers, each of shape (count,).
        count: The number of rows.

    Returns:
        The first row of each group, shape (groups,), and the group of each row, shape (count,).
    """
    index = np.zeros(count, dtype=np.int64)
    for column in columns:
        index = np.unique(index * (column.max(initial=0) + 1) + column, return_inverse=True)[1]
    return np.unique(index, return_index=True)[1], index


def numbers_in(table: Table, fields: Sequence[str], count: int) -> Floats:
    """Return these fields as numbers (count, fields), with NaN for all that the table lacks."""
    numbers = np.full((count, len(fields)), np.nan)
    for column, names in enumerate(fields):
        if field := spelt(names, table):
            texts, index = distinct_texts(table[field])
            numbers[:, column] = read_numbers(texts)[index]
    return numbers


def read_names(
    columns: Sequence[Sequence[object]], count: int, nameless: Collection[str] = ()
) -> tuple[Ints, tuple[str, ...]]:
    """Read the road names, storing each name once.

    Args:
        columns: The name fields, in order of preference. A feature takes its first name.
        count: The number of features.
        nameless: Texts that mean "no name".

    Returns:
        The index of each feature's name, shape (count,), and the names. The first is empty.
    """
    found = [distinct_texts(column) for column in columns]
    names = ("", *sorted({text for texts, _ in found for text in texts} - {"", *nameless}))
    numbers = {name: number for number, name in enumerate(names)}
    name = np.zeros(count, dtype=np.int32)
    for texts, index in found:
        given = np.array([numbers.get(text, 0) for text in texts], dtype=np.int32)[index]
        name = np.where(name > 0, name, given)
    return name, names
