"""Split the text of a CSV file into rows of cells, however long a cell is.

The rules are those of Python's `csv.reader` with `skipinitialspace`. That reader refuses a cell of
over 131,072 characters, which the WKT of a long line exceeds. Its limit can only be raised for the
whole process, which QGIS and all its plugins share, so it is not used here.
"""

from __future__ import annotations

import re
from collections.abc import Iterator

__all__ = ["split_rows"]

_LINE_WITHOUT_QUOTES = re.compile(r'([^"\r\n]*)(\r\n|\r|\n|\Z|")')


def split_rows(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    r"""Yield each row's cells, after the number of the line on which the row ends (from 1).

    A cell in double quotes may hold delimiters, line breaks and doubled quotes. A quote that is
    never closed runs to the end of the text. Spaces before a cell are dropped.

    >>> list(split_rows('a, b\n"1,""5""\n2",x', ","))
    [(1, ['a', 'b']), (3, ['1,"5"\n2', 'x'])]
    """
    escaped = re.escape(delimiter)
    cell_pattern = re.compile(
        r' *(?:"(?P<quoted>[^"]*(?:""[^"]*)*)"?)?'
        rf"(?P<plain>[^{escaped}\r\n]*)"
        rf"(?P<end>{escaped}|\r\n|\r|\n|\Z)"
    )
    position = line_number = 0
    while position < len(text):
        line_number += 1
        line = _LINE_WITHOUT_QUOTES.match(text, position)
        if line is not None and line[2] != '"' and delimiter != " ":  # most rows, and much quicker
            position = line.end()
            yield line_number, [cell.lstrip(" ") for cell in line[1].split(delimiter)]
            continue
        cells = []
        for cell in cell_pattern.finditer(text, position):
            quoted = cell["quoted"] or ""
            cells.append(quoted.replace('""', '"') + cell["plain"])
            line_number += quoted.count("\n") + quoted.count("\r") - quoted.count("\r\n")
            position = cell.end()
            if cell["end"] != delimiter:
                break
        if cell["end"] == "" and text.endswith(("\r", "\n")):
            line_number -= 1  # an open quote took the last line break, which no line follows
        yield line_number, cells
