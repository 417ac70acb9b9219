"""Get OpenStreetMap tags back out of the cells of a table.

Some exports give each key a column, whose cells may have become numbers, booleans or lists. Others
pack all tags into one cell, as PostgreSQL's hstore text ("key"=>"value"), as JSON or as a map.
"""

from __future__ import annotations

import ast
import json
import re
from collections.abc import Mapping

import numpy as np

from ...typed_numbers import is_blank

__all__ = ["cell_values", "unpack_tags"]

_QUOTED = r'"((?:[^"\\]|\\.)*)"'
_WORD = rf'(?:{_QUOTED}|([^\s",=>]+))'
_HSTORE_PAIR = re.compile(rf"\s*{_WORD}\s*=>\s*{_WORD}\s*(?:,|$)", re.DOTALL)
_JSON_PAIR = re.compile(rf"[{{,]\s*{_QUOTED}\s*:\s*{_QUOTED}", re.DOTALL)
_ESCAPE = re.compile(r"\\(.)", re.DOTALL)
_GDAL_LIST = re.compile(r"\(\d+:(.*)\)", re.DOTALL)  # a list field, in a format that has none
_LONGEST_LITERAL = 20_000
_NULLS = ("nan", "NULL", "<NA>", "None")


def _literal(text: str) -> object:
    """Parse a JSON or Python literal. Return `None` if it is neither."""
    try:
        return json.loads(text)
    except (ValueError, RecursionError):
        if len(text) > _LONGEST_LITERAL:
            return None
    try:
        return ast.literal_eval(text)
    except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
        return None


def _text(value: object) -> str:
    """Return a value as OpenStreetMap has it, whatever type a format gave it."""
    if isinstance(value, (bool, np.bool_)):
        return "yes" if value else "no"
    if is_blank(value):
        return ""
    if isinstance(value, (float, np.floating)) and float(value).is_integer():
        return str(int(value))
    text = str(value).strip()
    return "" if text in _NULLS else text


def cell_values(cell: object) -> list[str]:
    """Return a cell's values. OSMnx lists those of all the ways that it merged into one line.

    >>> cell_values("['30', '50']"), cell_values(True), cell_values(50.0), cell_values(None)
    (['30', '50'], ['yes'], ['50'], [])
    """
    if cell is None:
        return []
    if isinstance(cell, str):
        if cell.startswith("[") and isinstance(listed := _literal(cell), list):
            cell = listed
        elif found := _GDAL_LIST.fullmatch(cell):
            cell = found[1].split(",")
    values = cell if isinstance(cell, (list, tuple, np.ndarray)) else [cell]
    return [text for text in map(_text, values) if text]


def unpack_tags(cell: object) -> tuple[dict[str, str], bool]:
    """Return the tags in hstore text, JSON text or a map, and whether that was all of the cell.

    >>> unpack_tags('"oneway"=>"yes","acce'), unpack_tags('{"lanes": 2}')
    (({'oneway': 'yes'}, False), ({'lanes': '2'}, True))
    """
    if isinstance(cell, bytes):
        cell = cell.decode(errors="replace")
    if isinstance(cell, str) and (text := _text(cell)):
        if not text.startswith(("{", "[")):
            return _from_hstore(text)
        cell = _literal(text)
        if cell is None:
            return dict(_JSON_PAIR.findall(text[:_LONGEST_LITERAL])), False
    if isinstance(cell, (list, tuple, np.ndarray)):  # Arrow's maps are lists of pairs
        pairs = [pair for pair in cell if isinstance(pair, (list, tuple)) and len(pair) == 2]
        return {str(key): _text(value) for key, value in pairs if _text(value)}, len(pairs) == len(
            cell
        )
    if isinstance(cell, Mapping):
        return {str(key): text for key, value in cell.items() if (text := _text(value))}, True
    return {}, not _text(cell)


def _from_hstore(text: str) -> tuple[dict[str, str], bool]:
    """Return the tags in hstore text, and whether all of the text could be read."""
    tags = {}
    position = 0
    while found := _HSTORE_PAIR.match(text, position):
        key, bare_key, value, bare_value = found.groups("")
        if "\\" in found[0]:
            key, value = _ESCAPE.sub(r"\1", key), _ESCAPE.sub(r"\1", value)
        if value := value or _text(bare_value):
            tags[key or bare_key] = value
        position = found.end()
    return tags, position == len(text)
