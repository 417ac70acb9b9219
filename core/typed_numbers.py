"""Numbers as people type them into a field: 50, "50", "50,5", "1 234,5".

A column is read as a whole. A text such as "1,234" can be read in two ways, and follows the decimal
mark that the column's other texts use. Where they do not settle it, it is NaN, and the caller
refuses it or warns.
"""

from __future__ import annotations

import math
import re
import sys
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from .arrays import Floats
from .errors import InputError
from .progress import Progress

__all__ = [
    "folded",
    "is_blank",
    "listing",
    "read_amounts",
    "read_costs",
    "read_numbers",
    "require_readable",
]

_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.IGNORECASE)
_LOOKALIKES = {0x2212: "-", **{0xFEE0 + code: chr(code) for code in range(33, 127)}}  # full width
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}([, ']\d{3})+(\.\d*)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}([. ']\d{3})+(,\d*)?"),
}


def is_blank(value: object) -> bool:
    """Return whether a value is NULL, NaN or text with nothing in it."""
    if isinstance(value, str):
        return not value.strip()
    return value is None or (isinstance(value, float) and math.isnan(value))


def folded(text: str) -> str:
    """Return text in the form that is compared: one case, one kind of space, accent and minus.

    >>> folded(" Stra\N{LATIN SMALL LETTER SHARP S}e  A")
    'strasse a'
    """
    plain = unicodedata.normalize("NFC", text).translate(_LOOKALIKES)
    return " ".join(plain.casefold().split())


def _with_mark(text: str, decimal_mark: str) -> float:
    """Return the number if `decimal_mark` is what separates its decimals, else NaN."""
    group_mark = "," if decimal_mark == "." else "."
    if _GROUPED[decimal_mark].fullmatch(text):
        text = re.sub(f"[{group_mark} ']", "", text)
    if group_mark in text:
        return math.nan
    text = text.replace(",", ".")
    return float(text) if _PLAIN.fullmatch(text) else math.nan


def _read_texts(texts: Iterable[str]) -> dict[str, float]:
    """Read a column's texts. "1,234" and "1.234" follow the decimal mark that the others use."""
    readings = {}
    for text in texts:
        clean = folded(text)
        readings[text] = _with_mark(clean, "."), _with_mark(clean, ",")
    uses_points = any(
        math.isnan(comma) and not math.isnan(point) for point, comma in readings.values()
    )
    uses_commas = any(
        math.isnan(point) and not math.isnan(comma) for point, comma in readings.values()
    )

    def settle(text: str, point: float, comma: float) -> float:
        if math.isnan(point) or point == comma:
            return comma
        if math.isnan(comma) or (not uses_commas and (uses_points or "," not in text)):
            return point
        return comma if uses_commas and not uses_points else math.nan

    return {text: settle(text, *both) for text, both in readings.items()}


def read_numbers(values: Sequence[object]) -> Floats:
    """Return each value as a number, or NaN where it is blank, unreadable or ambiguous.

    >>> read_numbers([50, " 50 ", "50,5", "1.234,5", None, "fast"]).tolist()
    [50.0, 50.0, 50.5, 1234.5, nan, nan]
    """
    texts = _read_texts({value for value in values if isinstance(value, str)})

    def read(value: object) -> float:
        if isinstance(value, str):
            return texts[value]
        try:
            return float(value)  # type: ignore[arg-type]
        except (TypeError, ValueError):
            return math.nan

    numbers = np.fromiter(map(read, values), dtype=float, count=len(values))
    numbers[np.isinf(numbers)] = math.nan
    return numbers


def read_amounts(
    values: Sequence[object],
    id_of: Callable[[int], object],
    field: str,
    most: float = sys.float_info.max,
) -> Floats:
    """Read a column of numbers that may be missing, but not negative.

    Args:
        values: (features,) the column.
        id_of: Returns the id of the feature in a row, for the message.
        field: What the message calls the column.
        most: The highest number that is allowed. It may be infinity.

    Returns:
        (features,) the numbers, with NaN for NULL.

    Raises:
        InputError: Naming the first feature with any other value.
    """
    numbers = read_numbers(values)
    for row in np.flatnonzero(~((numbers >= 0) & (numbers <= most))).tolist():
        value = values[row]
        if value == most:  # infinity, where that is allowed
            numbers[row] = most
        elif not is_blank(value):
            fault = "no number, or can be read in two ways"
            if not math.isnan(numbers[row]):
                fault = "negative" if numbers[row] < 0 else f"above {most:g}"
            raise InputError(
                f"Feature {id_of(row)} has '{value}' in {field}, which is {fault}. "
                "Correct it, or replace it with NULL."
            )
    return numbers


def read_costs(values: Sequence[object], id_of: Callable[[int], object], field: str) -> Floats:
    """Read a column of costs, none of which may be missing or negative.

    Args:
        values: (features,) the column.
        id_of: Returns the id of the feature in a row, for the message.
        field: The column's name, for the message.

    Returns:
        (features,) the costs.

    Raises:
        InputError: Naming the first feature whose cost cannot be used.
    """
    costs = read_numbers(values)
    wrong = np.flatnonzero(~(costs >= 0))
    if len(wrong) == 0:
        return costs
    value = values[wrong[0]]
    if is_blank(value):
        fault = "has no cost"
    elif costs[wrong[0]] < 0:
        fault = f"has the negative cost {value}"
    else:
        fault = f"has the cost '{value}', which is not a number or can be read in two ways,"
    others = f" ({len(wrong):,} features lack a usable cost)" if len(wrong) > 1 else ""
    raise InputError(
        f"Feature {id_of(wrong[0])} {fault} in the field '{field}'{others}. "
        "Give every feature a plain number of at least 0, or filter those features out."
    )


def listing(values: Iterable[object], *, most: int = 10) -> str:
    """Return the commonest values with their counts, for a message.

    >>> listing(["none", None, "none"])
    "'none' (2), NULL (1)"
    """
    counts = Counter(None if is_blank(value) else str(value)[:40] for value in values)

    def label(text: str | None) -> str:
        return "NULL" if text is None else f"'{' '.join(text.splitlines())}'"

    shown = ", ".join(f"{label(text)} ({count:,})" for text, count in counts.most_common(most))
    return shown + (f" and {len(counts) - most:,} other values" if len(counts) > most else "")


def require_readable(
    values: Iterable[object], field: str, what: str, progress: Progress | None = None
) -> None:
    """Refuse text that lost letters to a wrong encoding.

    Args:
        values: A column. Only its texts are looked at.
        field: The column's name, for the message.
        what: The layer, as the subject of the message.
        progress: If given, it gets a warning and nothing is raised.

    Raises:
        InputError: With the first such text.
    """
    texts = (value for value in values if isinstance(value, str))
    lost = next((text for text in texts if "\N{REPLACEMENT CHARACTER}" in text), None)
    if lost is not None:
        message = (
            f"{what} has letters in '{field}' that its encoding cannot read, as in '{lost[:40]}'. "
            "Set the layer's right encoding, or save it as UTF-8."
        )
        if progress is None:
            raise InputError(f"{message} As it is, different names would count as one.")
        progress.warn(message)
