"""Find the numbers of a table whose point parts thousands, as in 2.300 for 2300.

One column alone often cannot tell 2.300 from 2.3. But a file has one decimal mark, and its other
columns, such as its coordinates, may show that this is the comma.
"""

from __future__ import annotations

import re
from pathlib import Path

from ...errors import InputError
from ...progress import SILENT, Progress
from ...typed_numbers import folded
from .delimited import Rows, read_delimited

__all__ = ["drop_thousands_points", "require_plain_numbers"]

_NUMBER = re.compile(r"[-+]?\d[\d., ]*")
_POINT_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}\.\d{3}")
_COMMA_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
_DECIMAL_COMMA = re.compile(r"[-+]?[\d. ]+,\d+|[-+]?\d{1,3}(\.\d{3}){2,}")
_DECIMAL_POINT = re.compile(r"[-+]?[\d, ]+\.\d+")
_DEGREES = re.compile(r"(.*[\W_])?(longitude|latitude|long|lon|lng|lat)([\W_].*)?")
# Ids and names are text, however they look.
_TEXT = re.compile(
    r"(.*[\W_])?(id|name|zone|code|ref|nr|origin|orig|destination|dest|from|to|road|node)|"
)
_LARGEST_CHECKED = 20 * 2**20  # bytes of a file that is read only to check it


def drop_thousands_points(rows: Rows, path: Path, progress: Progress) -> None:
    """Rewrite 2.300 as 2300 in a table of decimal commas, and warn where that is in doubt.

    Args:
        rows: The table, which is changed in place.
        path: Its file.
        progress: Is told of each column that was changed or is in doubt.
    """
    columns = _open_columns(rows)
    if not columns:
        return
    has_commas, has_points = _decimal_marks(rows)
    for column, example in columns.items():
        where = f"'{example}' in the column '{rows[0][column]}' of '{path.name}'"
        if has_commas and not has_points:
            for row in rows[1:]:
                if _POINT_EITHER_WAY.fullmatch(cell := _plain(row[column])):
                    row[column] = cell.replace(".", "")
            progress.info(f"{where} is {example.replace('.', '')}: the file has decimal commas.")
        elif has_commas or (not has_points and _has_semicolons(path)):
            progress.warn(
                f"{where} is read as {float(example):g}. If its point parts thousands, save the "
                "numbers without it."
            )


def require_plain_numbers(path: Path, fields: list[str]) -> None:
    """Refuse the layer of a CSV file if it has misread the thousands in one of these fields.

    Args:
        path: The file that QGIS has opened. One of another format, or a large one, passes.
        fields: The fields that are read.

    Raises:
        InputError: The file has decimal commas, and a field has a number such as 2.300.
    """
    if not fields or path.suffix.lower() not in (".csv", ".tsv", ".txt"):
        return
    try:
        rows = read_delimited(path, SILENT) if path.stat().st_size < _LARGEST_CHECKED else [[]]
    except (InputError, OSError):  # a dialect that the user has described to QGIS
        return
    for column, example in _open_columns(rows).items():
        if rows[0][column] in fields and _decimal_marks(rows) == (True, False):
            raise InputError(
                f"'{path.name}' has decimal commas, and QGIS reads its '{example}' in the field "
                f"'{rows[0][column]}' as {float(example):g}. Give the file's path in place of the "
                "layer, or save the numbers without points between thousands."
            )


def _plain(cell: str) -> str:
    """Return a cell with ordinary digits and spaces, and none around it."""
    return cell.strip() if cell.isascii() else folded(cell)


def _numbers(rows: Rows, column: int) -> set[str]:
    """Return a column's distinct cells, if it holds numbers for the most part and is no text."""
    if _TEXT.fullmatch(folded(rows[0][column])):
        return set()
    cells = {_plain(row[column]) for row in rows[1:]} - {""}
    numbers = set(filter(_NUMBER.fullmatch, cells))
    return numbers if 2 * len(numbers) >= len(cells) else set()


def _open_columns(rows: Rows) -> dict[int, str]:
    """Return the columns with a point that could part thousands, each with an example."""
    found = {}
    for column, name in enumerate(rows[0]):
        cells = list(filter(_POINT_EITHER_WAY.fullmatch, _numbers(rows, column)))
        if cells and not _DEGREES.fullmatch(folded(name)):
            found[column] = min(cells)
    return found


def _decimal_marks(rows: Rows) -> tuple[bool, bool]:
    """Return whether any number must have a decimal comma, and whether any a decimal point."""
    has_commas = has_points = False
    for column, name in enumerate(rows[0]):
        is_degrees = bool(_DEGREES.fullmatch(folded(name)))  # which have no thousands
        for cell in _numbers(rows, column):
            if _DECIMAL_COMMA.fullmatch(cell):
                has_commas |= is_degrees or not _COMMA_EITHER_WAY.fullmatch(cell)
            elif _DECIMAL_POINT.fullmatch(cell):
                has_points |= is_degrees or not _POINT_EITHER_WAY.fullmatch(cell)
    return has_commas, has_points


def _has_semicolons(path: Path) -> bool:
    """Return whether a file begins as spreadsheets write it where the comma is the decimal mark."""
    with path.open("rb") as file:
        start = file.read(4096)
    return start.count(b";") > start.count(b",")
