"""Read a square origin-destination matrix as a list of pairs.

Each row is an origin, named in one of the columns. The other columns are the destinations, named by
the header. A cell holds the trips from one to the other.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Ints
from ..sources.fields import Table, token
from ..typed_numbers import folded, is_blank, read_numbers
from .pairing import id_key

__all__ = ["ROW_NUMBER_FIELDS", "MatrixCells", "matrix_cells"]

ROW_NUMBER_FIELDS = ("fid", "ogc_fid", "objectid", "index")  # that a file format or pandas adds
# The labels of a row or column of totals.
_MARGINS = ("total", "totals", "grand total", "sum", "all", "summe", "gesamt", "somme", "suma")
_NO_TRIPS = ("-", "\N{EN DASH}", ".")  # what tables print in an empty cell


class MatrixCells(NamedTuple):
    """The cells of a matrix that are neither empty nor 0, row after row.

    Attributes:
        row: (cells,) The row of the table that each is in.
        origins: The id of each one's origin.
        destinations: That of its destination.
        trips: Its value, as the table has it.
    """

    row: Ints
    origins: list[object]
    destinations: list[object]
    trips: list[object]


def matrix_cells(
    table: Table, origins: Sequence[object], destinations: Sequence[object]
) -> MatrixCells | None:
    """Return the cells of a table that is a matrix of these places, or else `None`.

    Args:
        table: All its fields. If a reader took a header of numbers for data, that is its first row.
        origins: The ids of the origins.
        destinations: The ids of the destinations.

    Returns:
        The cells, without any row or column of totals. An id that is not known is kept, so that
        its trips are reported as failed.
    """
    origin_keys, destination_keys = (
        {*map(id_key, ids)} - {None} for ids in (origins, destinations)
    )
    header: dict[str, object] = {field: field for field in table}
    first_row = 0
    given = [field for field in table if field != "index"]
    if given and all(folded(field).startswith("field") and len(table[field]) for field in given):
        header.update({field: table[field][0] for field in given})
        first_row = 1
    header = dict(zip(header, _respelt(list(header.values()), destination_keys)))
    fields = [field for field in table if not _is_margin(header[field])]
    unnamed = [field for field in fields if id_key(header[field]) not in destination_keys]
    if not unnamed or len(unnamed) - 2 > len(fields) / 2 or len(unnamed) == len(fields):
        return None

    # How well a column names the origins: whether most cells do and it is no row number, then how
    # many origins it names.
    def fitness(field: str) -> tuple[bool, int]:
        labels = _respelt(table[field][first_row:], origin_keys)
        count = len(origin_keys & set(map(id_key, labels)))
        return 2 * count > len(labels) and folded(field) not in ROW_NUMBER_FIELDS, count

    label = max(unnamed, key=fitness)
    if not fitness(label)[1]:
        return None
    # A column that is no destination and holds no numbers only describes the origins.
    columns = [
        field
        for field in fields
        if field not in unnamed
        or (
            field != label
            and folded(field) not in ROW_NUMBER_FIELDS
            and np.isfinite(read_numbers(table[field][first_row:])).any()
        )
    ]
    # A cell is its row, its origin, its destination and its trips.
    cells = [
        (row, origin, header[field], table[field][row])
        for row, origin in enumerate(_respelt(table[label], origin_keys))
        if row >= first_row and not _is_margin(origin)
        for field in columns
        if _has_trips(table[field][row])
    ]
    is_zero = read_numbers([cell[3] for cell in cells]) == 0
    cells = [cell for cell, zero in zip(cells, is_zero.tolist()) if not zero]
    rows, *values = ([cell[part] for cell in cells] for part in range(4))
    return MatrixCells(np.array(rows, dtype=np.int64), *values)


def _respelt(labels: Sequence[object], keys: set[str | None]) -> list[object]:
    """Return the labels, with the one id in place of each that differs only as "a" or "7.0" do."""
    tokens = {key: token(key) for key in keys if key}
    counts = Counter(tokens.values())
    by_token = {form: key for key, form in tokens.items() if counts[form] == 1}
    return [
        by_token.get(token(label), label)
        if isinstance(label, str) and id_key(label) not in keys
        else label
        for label in labels
    ]


def _is_margin(name: object) -> bool:
    return isinstance(name, str) and folded(name) in _MARGINS


def _has_trips(value: object) -> bool:
    return not is_blank(value) and value != 0 and value not in _NO_TRIPS
