"""Recognise a table's x and y columns by their names, and read them as points."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from ...arrays import Floats
from ...progress import Progress
from ...typed_numbers import folded, is_blank, listing, read_numbers

__all__ = ["GEOMETRY_COLUMNS", "Axes", "axes_among", "read_points"]

GEOMETRY_COLUMNS = ("wkt", "geometry", "geom", "the_geom", "shape", "wkt_geom")  # that hold WKT

# Patterns for the names of x and of y, and whether such columns hold degrees. Longitude and
# latitude come first: if a table has both kinds, their CRS is the one that is known.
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
    """The names of the two columns that hold a point."""

    x: str
    y: str
    in_degrees: bool  # whether the names mean longitude and latitude


def axes_among(fields: Collection[str], role: str = "") -> Axes | None:
    """Find the columns that hold a point.

    Letter case, punctuation and units in brackets are ignored.

    Args:
        fields: The names of the table's columns.
        role: For a table with several points in a row, the words that mark the wanted one,
            joined by "|". One of them must stand before or after the name of the axis.

    Returns:
        The first matching columns, or `None` if x or y is missing.

    >>> axes_among(["name", "Lat", "Lon (°)"]), axes_among(["x", "from_x", "from_y"], "start|from")
    (Axes(x='Lon (°)', y='Lat', in_degrees=True), Axes(x='from_x', y='from_y', in_degrees=False))
    """
    bare_names = {field: re.sub(r"\(.*\)|\[.*\]|[\W_]", "", folded(field)) for field in fields}

    def column_named(axis: str) -> str | None:
        pattern = re.compile(f"({role})({axis})|({axis})({role})")
        return next((field for field, name in bare_names.items() if pattern.fullmatch(name)), None)

    for x_names, y_names, in_degrees in _NAMES:
        x = column_named(x_names)
        y = column_named(y_names)
        if x and y:
            return Axes(x, y, in_degrees)
    return None


def read_points(
    xs: Sequence[object], ys: Sequence[object], what: str, progress: Progress
) -> Floats:
    """Read two columns of numbers or text as points.

    Both columns are read together, so that they agree on what a comma or a point means.

    Args:
        xs: The cells of the x column.
        ys: The cells of the y column, equally many.
        what: Names the table in a message.
        progress: Is warned of cells that cannot be read.

    Returns:
        (rows, 2) coordinates, with NaN for a blank or unreadable cell.
    """
    values = [*xs, *ys]
    numbers = read_numbers(values)
    unread = [
        cell for cell, failed in zip(values, np.isnan(numbers)) if failed and not is_blank(cell)
    ]
    if unread:
        progress.warn(
            f"These coordinates in {what} are no numbers, or can be read in two ways, so their "
            f"rows have no point: {listing(unread)}. Give plain numbers with a decimal point."
        )
    return numbers.reshape(2, -1).T
