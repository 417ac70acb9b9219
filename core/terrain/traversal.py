"""Find the cells that straight segments cross, for thousands of segments at once.

This is a vectorised digital differential analyser. A segment is followed along its *major* axis,
the one in which it advances most, and cut at each grid line of that axis. Each part, a *strip*,
then rises by at most one cell along the *minor* axis, so no crossings need sorting.

Points are in cell coordinates: the cell in row r and column c is the unit square from (c, r).
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..arrays import Bools, Floats, Ints, offsets_of, ranges

__all__ = ["CLEARANCE", "Strips", "strips_of"]

CLEARANCE = 1e-5  # cells; a line that comes this close to a cell touches it
_TINY = 1e-12


@dataclass(frozen=True)
class Strips:
    """The strips of some segments, segment after segment.

    Attributes:
        counts: (segments,) how many strips each has; at least one.
        is_steep: (segments,) whether its major axis is y.
        slope: (segments,) the change of the minor coordinate per unit of the major one.
        major: (strips,) the index of the strip's column, or row if the segment is steep.
        start: (strips,) the major coordinate at which it begins.
        width: (strips,) how far it advances along the major axis, from 0 to 1.
        minor: (strips,) the minor coordinate at which it begins.
        rise: (strips,) how far it advances along the minor axis, from -1 to 1.
    """

    counts: Ints
    is_steep: Bools
    slope: Floats
    major: Ints
    start: Floats
    width: Floats
    minor: Floats
    rise: Floats

    def reduced(self, operation: Any, values: NDArray[Any]) -> NDArray[Any]:
        """Combine values (strips,) into one for each segment, as by `np.add` or `np.maximum`."""
        return np.asarray(operation.reduceat(values, offsets_of(self.counts)[:-1]))

    def strides(self, columns: int) -> tuple[Ints, Ints]:
        """Return what a step along the major and the minor axis adds to a flat index."""
        major = np.where(self.is_steep, np.int64(columns), np.int64(1))
        return major.repeat(self.counts), (columns + 1 - major).repeat(self.counts)

    def points(self, share: float) -> Floats:
        """Return the x and y (strips, 2) that lie this share of the way along each strip."""
        xy = np.column_stack([self.start + share * self.width, self.minor + share * self.rise])
        return np.where(self.is_steep.repeat(self.counts)[:, None], xy[:, ::-1], xy)

    def cells(self, columns: int) -> list[tuple[Ints, Floats]]:
        """List the cells that each strip crosses or touches: up to three, at a slope of 1.

        Args:
            columns: The width of the grid.

        Returns:
            Three pairs of a flat index (strips,) and the share of the strip in that cell (strips,).
            A cell that is only touched has the share 0, and so has one that is listed again.
        """
        low = self.minor + np.minimum(self.rise, 0)
        span = np.abs(self.rise)
        first = np.floor(low - CLEARANCE)
        further = (np.floor(low + span + CLEARANCE) - first).astype(np.int64)
        major_stride, minor_stride = self.strides(columns)
        index = self.major * major_stride + first.astype(np.int64) * minor_stride
        per_cell = 1 / np.maximum(span, _TINY)
        to_second = (first + 1 - low) * per_cell
        in_first = to_second.clip(0, 1)
        in_first_two = (to_second + per_cell).clip(0, 1)
        return [
            (index, in_first),
            (index + np.minimum(further, 1) * minor_stride, in_first_two - in_first),
            (index + further * minor_stride, 1 - in_first_two),
        ]


def strips_of(tails: Floats, heads: Floats) -> Strips:
    """Cut segments into strips. A segment gives the same strips in both directions.

    Args:
        tails: (segments, 2) one end of each, in cell coordinates.
        heads: (segments, 2) the other end.

    >>> strips = strips_of(np.array([[0.5, 0.5]]), np.array([[2.5, 1.5]]))
    >>> strips.major.tolist(), strips.width.tolist()
    ([0, 1, 2], [0.5, 1.0, 0.5])
    """
    step = np.abs(heads - tails)
    is_steep = step[:, 1] > step[:, 0]
    tail_major, tail_minor = np.where(is_steep, tails.T[::-1], tails.T)
    head_major, head_minor = np.where(is_steep, heads.T[::-1], heads.T)
    advance = head_major - tail_major
    slope = (head_minor - tail_minor) / np.where(advance == 0, 1, advance)
    low = np.minimum(tail_major, head_major)
    high = np.maximum(tail_major, head_major)
    first = np.floor(low).astype(np.int64)
    counts = np.maximum(np.ceil(high).astype(np.int64) - first, 1)
    major = ranges(first, counts)
    start = np.maximum(major, low.repeat(counts))
    width = np.minimum(major + 1, high.repeat(counts)) - start
    slopes = slope.repeat(counts)
    minor = (tail_minor - slope * tail_major).repeat(counts) + slopes * start
    return Strips(counts, is_steep, slope, major, start, width, minor, slopes * width)
