"""Read a CSV file as people, Windows and spreadsheets save it."""

from __future__ import annotations

import codecs
import csv
import io
import re
from collections import Counter
from itertools import islice
from pathlib import Path

from ...errors import InputError
from ...progress import Progress

__all__ = ["Rows", "read_delimited"]

Rows = list[list[str]]  # the header, and then rows as wide as it

_DELIMITERS = ",;\t|"
_SAMPLE = 60  # rows that show the delimiter and the header
_LONGEST_CELL = 2**31 - 1  # a line's WKT can be far longer than the module's own limit
_VALUE = re.compile(r"[-+]?[\d.,]+|\w+ ?[ZM]* ?\([-\d(].*", re.DOTALL)  # a number or WKT: no name


def read_delimited(path: Path, progress: Progress) -> Rows:
    """Return a file's rows, without what stands above its header and without empty rows."""
    text = _decoded(path, progress)
    csv.field_size_limit(_LONGEST_CELL)
    hint = re.match(r'"?sep=(.)"?[,;]*(?:\r\n|\r|\n)', text, re.IGNORECASE)
    text = text[hint.end() :] if hint else text
    delimiter = hint[1] if hint else max(_DELIMITERS, key=lambda it: _evenness(text, it))
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    numbered = [(reader.line_num, row) for row in reader if any(map(str.strip, row))]
    if not numbered:
        raise InputError(f"'{path.name}' has no rows. Check the file.")
    first = _header_among([row for _, row in numbered[:_SAMPLE]])
    if first:
        progress.info(f"The header of '{path.name}' was found in its line {numbered[first][0]}.")
    header = [name.strip() for name in numbered[first][1]]
    rows = [header]
    for line, row in numbered[first + 1 :]:
        if any(map(str.strip, row[len(header) :])):
            raise InputError(
                f"Line {line} of '{path.name}' has more values than the header has names. Put a "
                f"value that holds '{delimiter}' in double quotes."
            )
        if "\n" in row[-1] and (len(row) < len(header) or row[-1].endswith("\n")):
            raise InputError(
                f"A quote in '{path.name}' is not closed, before line {line}. Close it."
            )
        if [cell.strip() for cell in row] != header:  # as where files were joined
            rows.append([*row, *[""] * len(header)][: len(header)])
    return rows


def _decoded(path: Path, progress: Progress) -> str:
    try:
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"'{path}' cannot be read: {error.strerror}.") from None
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(f"'{path.name}' is a workbook, not a CSV file. Save it as CSV UTF-8.")
    encoding = "utf-8-sig"
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif re.search(rb"\0(?:[^\0][^\0])*[^\0]\0", data[:80], re.DOTALL):  # not one stray NUL
        encoding = "utf-16-le" if data.index(b"\0") % 2 else "utf-16-be"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        progress.warn(
            f"The encoding of '{path.name}' is not UTF-8, so it was read as Windows-1252. If names "
            "look garbled, save the file as CSV UTF-8."
        )
        # Every byte keeps a letter of its own, so that different names stay different.
        letters = {
            code: bytes([code]).decode("cp1252", "ignore") or chr(code) for code in range(256)
        }
        text = data.decode("latin-1").translate(letters)
    return text.replace("\0", "").rstrip("\x1a")


def _evenness(text: str, delimiter: str) -> tuple[bool, float]:
    """Return how well a delimiter parts the first rows: into several columns, and equally many."""
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    rows = [row for row in islice(reader, _SAMPLE) if any(map(str.strip, row))] or [[]]
    width, count = Counter(map(len, reversed(rows))).most_common(1)[0]
    return width > 1, count + width / 1000 - sum('"' in cell for row in rows for cell in row) / 100


def _header_among(rows: Rows) -> int:
    """Return the fullest of the rows before the first with a number or a shape; else the first."""
    cells = [[cell.strip() for cell in row if cell.strip()] for row in rows]
    width = max(map(len, cells))
    is_data = [2 * len(row) > width and any(map(_VALUE.fullmatch, row)) for row in cells]
    above = cells[: (is_data.index(True) if any(is_data) else len(rows)) or 1]
    if width == 1 and any(is_data):
        return len(above) - 1
    return max(range(len(above)), key=lambda at: len(above[at]))
