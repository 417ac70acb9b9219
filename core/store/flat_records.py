"""Take a record of arrays apart into named arrays and plain values, and put it together again.

A *record* is a dataclass. Its fields may be arrays, square sparse matrices, dicts of arrays, other
records, enums, or values that JSON can hold. Each gets its path as its name, as in "links.cost". So
a field that is added to a record is saved without any change here.

The classes come from the records' own annotations, and never from a file.
"""

from __future__ import annotations

import re
import sys
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from enum import Enum
from typing import Any

import numpy as np
from scipy import sparse

__all__ = ["assembled", "class_named_in", "flattened"]

_MATRIX_PARTS = ("data", "indices", "indptr")


def flattened(value: object, path: str = "") -> dict[str, Any]:
    """Return the arrays and plain values in `value` by their paths, which begin with `path`.

    >>> flattened({"a": (1, 2), "b": {"c": None, "d": True}}, "top")
    {'top.a': [1, 2], 'top.b.d': True}
    """
    if is_dataclass(value):
        value = {field.name: getattr(value, field.name) for field in fields(value)}
    elif isinstance(value, sparse.csr_matrix):
        value = {name: getattr(value, name) for name in _MATRIX_PARTS}
    if isinstance(value, Mapping):
        parts = (flattened(part, _joined(path, name)) for name, part in value.items())
        return {name: leaf for part in parts for name, leaf in part.items()}
    if isinstance(value, (Enum, np.generic)):
        return {path: value.value if isinstance(value, Enum) else value.item()}
    return {} if value is None else {path: list(value) if isinstance(value, tuple) else value}


def class_named_in(annotation: str, owner: type) -> type | None:
    """Return the record, enum or matrix class that an annotation in the class `owner` names."""
    if "csr_matrix" in annotation:
        return sparse.csr_matrix  # type: ignore[no-any-return]
    names = vars(sys.modules[owner.__module__])
    for word in re.findall(r"\w+", annotation):
        found = names.get(word)
        if isinstance(found, type) and (is_dataclass(found) or issubclass(found, Enum)):
            return found
    return None


def assembled(kind: type | None, leaves: Mapping[str, Any], path: str = "") -> Any:
    """Undo `flattened`.

    Args:
        kind: The class of the result; `None` for an array, a plain value or a dict of arrays.
        leaves: Arrays and plain values by their paths. A field that has none keeps its default.
        path: Where among them the result is.

    Returns:
        The value, or `None` if nothing has that path.
    """
    if path in leaves:
        return leaves[path] if kind is None else kind(leaves[path])
    prefix = _joined(path, "")
    inner = {name[len(prefix) :]: leaf for name, leaf in leaves.items() if name.startswith(prefix)}
    if kind is None or not inner:
        return inner or None
    if kind is sparse.csr_matrix:
        size = len(inner["indptr"]) - 1
        return kind(tuple(inner[name] for name in _MATRIX_PARTS), shape=(size, size))
    values = {
        field.name: assembled(class_named_in(str(field.type), kind), inner, field.name)
        for field in fields(kind)
    }
    return kind(**{name: value for name, value in values.items() if value is not None})


def _joined(path: str, name: str) -> str:
    return f"{path}.{name}" if path else name
