"""The room for labels on a report's map, so that no label covers another.

Labels are placed greedily, the most important first: stops, route numbers, roads, and then towns or
the labels of the project's layers. The *sheet* is the rectangle that the map shows, in pixels.
"""

from __future__ import annotations

from unicodedata import east_asian_width

import numpy as np
import shapely

from ..arrays import Floats, Geometries
from .sheet import WIDTH, Sheet

__all__ = ["LabelSpace", "half_size_of"]

# Sizes in pixels.
_MARK_RADIUS = 11.0  # of a stop, a sign or a route's number
_MARK_STEP = 12.0  # between the points that stand for a label
_GAPS = (6.0, 12.0, 19.0)  # that are tried between a label and its place
_LETTER = 0.56  # the mean width of a letter in the widest usual font, as a share of its size
# The eight directions from a place in which its label is tried, the preferred first.
_SIDES = np.array([[0, -1], [0, 1], [-1, 0], [1, 0], [-1, -1], [1, -1], [-1, 1], [1, 1]])


def half_size_of(text: str, font_size: float, *, is_bold: bool = False) -> Floats:
    """Estimate half the width and half the height of a text, in pixels."""
    letters = sum(2 if east_asian_width(letter) in "WF" else 1 for letter in text)
    width = letters * font_size * _LETTER * (1.12 if is_bold else 1)
    return np.array([width / 2 + 2, font_size / 2 + 1])


class LabelSpace:
    """What has been drawn on a sheet.

    Attributes:
        marks: Pixels (2,) at which a symbol or a part of a label stands. No label may cover them.
    """

    def __init__(self, sheet: Sheet) -> None:
        self._size = np.array([WIDTH, sheet.height])
        self._lines: shapely.Geometry = shapely.Polygon()  # as wide as they are drawn
        scale_bar = (16, sheet.height - 30, 196, sheet.height - 10)
        north_arrow = (WIDTH - 32, 10, WIDTH - 12, 48)
        self._boxes = [shapely.box(*scale_bar), shapely.box(*north_arrow)]
        self.marks: list[Floats] = []

    def add_lines(self, lines: Geometries, width: float) -> None:
        """Note lines that are drawn so many pixels wide. A label covers them only if it must."""
        parts = shapely.simplify(shapely.get_parts(lines), 1, preserve_topology=False)
        wide = shapely.buffer(parts, width / 2, quad_segs=2)
        self._lines = shapely.union_all([self._lines, *wide])

    def add_symbol(self, xy: Floats) -> None:
        """Note a small symbol at a pixel, unless that is NaN."""
        if np.isfinite(xy).all():
            self._boxes.append(shapely.Point(xy).buffer(_MARK_RADIUS, quad_segs=2))
            self.marks.append(xy)

    def add_label(self, centre: Floats, half_size: Floats) -> None:
        """Note a label."""
        self._boxes.append(shapely.box(*(centre - half_size), *(centre + half_size)))
        offsets = np.arange(_MARK_STEP / 2 - half_size[0], half_size[0], _MARK_STEP)
        self.marks += [centre + np.array([offset, 0]) for offset in offsets]

    def used(self) -> Geometries:
        """Return the polygons that all lines, symbols and labels cover, in pixels."""
        return np.append(shapely.get_parts(self._lines), np.array(self._boxes, dtype=object))

    def place(
        self, places: Floats, half_size: Floats, *, most_on_lines: float = np.inf
    ) -> Floats | None:
        """Find room for a label beside one of some places, and take it.

        Args:
            places: Pixels (n, 2), the preferred first.
            half_size: Of the label.
            most_on_lines: The share of the label that may lie on lines. If there is no limit, the
                label gets the best position even where none is free.

        Returns:
            The label's centre; `None` if there is no room.
        """
        offsets = np.vstack([_SIDES * (half_size + gap) for gap in _GAPS])
        centres = (places[:, None] + offsets).reshape(-1, 2)
        inside = centres.clip(half_size + 3, self._size - half_size - 3)
        boxes = shapely.box(*(inside - half_size).T, *(inside + half_size).T)
        shapely.prepare(self._lines)
        on_lines = np.zeros(len(boxes))
        touches = shapely.intersects(self._lines, boxes)
        is_blocked = shapely.intersects(boxes[:, None], self._boxes).any(axis=1)
        if (touches | is_blocked).all():  # only then does it matter by how much
            covered = shapely.intersection(boxes[touches], self._lines)
            on_lines[touches] = shapely.area(covered) / (4 * half_size.prod())
        else:
            on_lines[touches] = 1
        cost = on_lines + 2 * is_blocked
        best = int(cost.argmin())
        if cost[best] > most_on_lines:
            return None
        centre: Floats = inside[best]
        self.add_label(centre, half_size)
        return centre
