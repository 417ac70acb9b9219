"""Read a CSV file as people, Windows and spreadsheets save it.

Such a file rarely says how it was written, so three things are inferred. The encoding comes from a
byte order mark or the pattern of zero bytes, and is otherwise UTF-8 or, failing that, Windows-1252.
The delimiter comes from Excel's `sep=` line, or is the one that splits the first rows most evenly.
The header is the fullest row above the first row of data, so that titles above it are skipped.
"""

from __future__ import annotations

import codecs
import re
from collections import Counter
from itertools import islice
from pathlib import Path

from ...errors import InputError
from ...progress import Progress
from .cells import split_rows

__all__ = ["Rows", "read_delimited"]

Rows = list[list[str]]  # the header, and then rows as wide as it

_DELIMITERS = ",;\t|"
_SAMPLE_ROWS = 60  # that show the delimiter and the header
_SAMPLE_BYTES = 80  # that show UTF-16 without a byte order mark
_NUMBER_OR_WKT = re.compile(r"[-+]?[\d.,]+|\w+ ?[ZM]* ?\([-\d(].*", re.DOTALL)
_DELIMITER_LINE = re.compile(r'"?sep=(.)"?[,;]*(?:\r\n|\r|\n)', re.IGNORECASE)
_WORKBOOK_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # .xlsx and .ods; .xls
_DOS_END_OF_FILE = "\x1a"


def read_delimited(path: Path, progress: Progress) -> Rows:
    """Read a CSV file, without what stands above its header and without empty rows.

    Args:
        path: The file, with commas, semicolons, tabs or bars between its values.
        progress: Is told of a guessed encoding, and of a header below the first row.

    Returns:
        The header, and then the rows as text, each as wide as the header.

    Raises:
        InputError: The file cannot be read, is a workbook, has no rows, has a row that is wider
            than the header, or has a quote that is not closed.
    """
    text, delimiter = _text_and_delimiter(_decoded(path, progress))
    numbered = [(line, row) for line, row in split_rows(text, delimiter) if _has_values(row)]
    if not numbered:
        raise InputError(f"'{path.name}' has no rows. Check the file.")
    header_index = _header_index([row for _, row in numbered[:_SAMPLE_ROWS]])
    header_line, header_cells = numbered[header_index]
    if header_index:
        progress.info(f"The header of '{path.name}' was found in its line {header_line}.")
    header = [name.strip() for name in header_cells]
    rows = [header]
    for line, row in numbered[header_index + 1 :]:
        if _has_values(row[len(header) :]):
            raise InputError(
                f"Line {line} of '{path.name}' has more values than the header has names. Put a "
                f"value that holds '{delimiter}' in double quotes."
            )
        if "\n" in row[-1] and (len(row) < len(header) or row[-1].endswith("\n")):
            raise InputError(
                f"A quote in '{path.name}' is not closed, before line {line}. Close it."
            )
        if [cell.strip() for cell in row] != header:  # joined files repeat their header
            padding = [""] * (len(header) - len(row))
            rows.append(row[: len(header)] + padding)
    return rows


def _has_values(cells: list[str]) -> bool:
    """Return whether any cell holds more than white space."""
    return any(map(str.strip, cells))


def _decoded(path: Path, progress: Progress) -> str:
    """Return the file's text, in the encoding that its bytes suggest."""
    try:
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"'{path}' cannot be read: {error.strerror}.") from None
    if data.startswith(_WORKBOOK_SIGNATURES):
        raise InputError(f"'{path.name}' is a workbook, not a CSV file. Save it as CSV UTF-8.")
    encoding = "utf-8-sig"
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif re.search(rb"\0(?:[^\0][^\0])*[^\0]\0", data[:_SAMPLE_BYTES], re.DOTALL):
        # Two zero bytes an even distance apart are UTF-16; a single one is a stray.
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
    return text.replace("\0", "").rstrip(_DOS_END_OF_FILE)


def _text_and_delimiter(text: str) -> tuple[str, str]:
    """Return the text without a `sep=` line, and the delimiter that it names or that fits best."""
    declared = _DELIMITER_LINE.match(text)
    if declared:
        return text[declared.end() :], declared[1]
    return text, max(_DELIMITERS, key=lambda delimiter: _delimiter_score(text, delimiter))


def _delimiter_score(text: str, delimiter: str) -> tuple[bool, float]:
    """Return whether a delimiter gives several columns, and how evenly it splits the first rows."""
    sample = islice(split_rows(text, delimiter), _SAMPLE_ROWS)
    rows = [row for _, row in sample if _has_values(row)] or [[]]
    # Of equally common widths, take that of the later rows: titles come first.
    width, even_rows = Counter(map(len, reversed(rows))).most_common(1)[0]
    cells_with_quotes = sum('"' in cell for row in rows for cell in row)
    # Fewer stray quotes, and then more columns, decide between equally even delimiters.
    return width > 1, even_rows + min(width, 999) / 1000 - cells_with_quotes / 100


def _header_index(rows: Rows) -> int:
    """Return the index of the fullest row above the first row of data, or else 0.

    A row of data is more than half full, and holds a number or WKT.
    """
    values = [[cell.strip() for cell in row if cell.strip()] for row in rows]
    width = max(map(len, values))
    is_data = [2 * len(row) > width and any(map(_NUMBER_OR_WKT.fullmatch, row)) for row in values]
    first_data_row = is_data.index(True) if any(is_data) else len(rows)
    above = values[: max(first_data_row, 1)]
    if width == 1 and any(is_data):  # all rows are equally full, so take the last title
        return len(above) - 1
    fullest = max(range(len(above)), key=lambda index: len(above[index]))
    if len(above[fullest]) == 1 and width > 2 and any(is_data):  # only titles stand above
        corner = rows[first_data_row][0].strip()
        if not _NUMBER_OR_WKT.fullmatch(corner):
            return first_data_row  # the header of a matrix whose zones are numbers
    return fullest
