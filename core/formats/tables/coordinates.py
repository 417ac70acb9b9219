"""Find the columns of a table that hold a point, and read them."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from ...arrays import Floats
from ...progress import Progress
from ...typed_numbers import folded, is_blank, listing, read_numbers

__all__ = ["Axes", "axes_among", "read_points"]

# The names of x and of y, and whether they promise degrees. Of both, degrees leave less doubt.
_NAMES = (
    ("longitude|long|lon|lng", "latitude|lat", True),
    (
        "x|xcoord|xcoordinate|pointx|easting|east",
        "y|ycoord|ycoordinate|pointy|northing|north",
        False,
    ),
)


@dataclass(frozen=True)
class Axes:
    """Two columns."""

    x: str
    y: str
    in_degrees: bool  # by their names


def axes_among(fields: Collection[str], role: str = "") -> Axes | None:
    """Return the columns of a point, which have one of the words of `role` before or after them.

    >>> axes_among(["name", "Lat", "Lon (°)"]), axes_among(["x", "from_x", "from_y"], "start|from")
    (Axes(x='Lon (°)', y='Lat', in_degrees=True), Axes(x='from_x', y='from_y', in_degrees=False))
    """
    keys = {field: re.sub(r"\(.*\)|\[.*\]|[\W_]", "", folded(field)) for field in fields}
    for *both, in_degrees in _NAMES:
        patterns = [f"({role})({names})|({names})({role})" for names in both]
        x, y = (
            next((f for f, key in keys.items() if re.fullmatch(it, key)), None) for it in patterns
        )
        if x and y:
            return Axes(x, y, in_degrees)
    return None


def read_points(
    xs: Sequence[object], ys: Sequence[object], what: str, progress: Progress
) -> Floats:
    """Return the points (rows, 2), with NaN for what is blank or, with a warning, unreadable."""
    values = [*xs, *ys]
    numbers = read_numbers(values)
    if unread := [it for it, bad in zip(values, np.isnan(numbers)) if bad and not is_blank(it)]:
        progress.warn(
            f"These coordinates in {what} are no numbers, or can be read in two ways, so their "
            f"rows have no point: {listing(unread)}. Give plain numbers with a decimal point."
        )
    return numbers.reshape(2, -1).T
