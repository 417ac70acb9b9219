"""The height of the ground, from a DEM that keeps its own grid.

The ground is the bilinear surface through the centres of the DEM's cells. A *patch* is the square
between four centres. Along a straight line, the slope within a patch changes linearly, so the
steepest place is where the line enters or leaves a patch. Grades are therefore exact, not sampled.

Callers give points in the cell coordinates of the cost raster, which may have another CRS.

In *cell coordinates*, x is the column and y the row, and a cell is a unit square. A *DEM* is a
raster of heights, and a *grade* is rise over run. A *strip* is the part of a line within one
column, or one row if it crosses more rows than columns. That axis is its *major* one, and the other
is its *minor* one.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from ..arrays import Bools, Floats
from .traversal import strips_of

__all__ = ["Elevation"]

_NEGLIGIBLE = 1e-7  # cells; a line that is in a patch for less only touches it


@dataclass(frozen=True, eq=False)
class Elevation:
    """A DEM, and where the cost raster lies on it.

    Attributes:
        heights: (rows + 2, columns + 2) metres. The outer ring continues the slope of the edge,
            and nodata has the nearest known height.
        is_known: (rows + 2, columns + 2) where the DEM has data.
        control: (2, m, n) the column and row in `heights` of evenly spaced points that span the
            cost raster. Places between them are interpolated.
        spacing: (2,) the distance between those points in x and y, in cells of the cost raster.
    """

    heights: NDArray[np.float32]
    is_known: Bools
    control: Floats
    spacing: Floats

    @classmethod
    def of(cls, heights: NDArray[np.float32], control: Floats, spacing: Floats) -> Elevation:
        """Prepare a DEM with NaN for nodata. `control` is in its cell coordinates."""
        is_known = np.isfinite(heights)
        if not is_known.all():
            nearest = ndimage.distance_transform_edt(
                ~is_known, return_distances=False, return_indices=True
            )
            heights = heights[tuple(nearest)]
        ringed = np.pad(heights, 1, mode="reflect", reflect_type="odd")
        return cls(ringed, np.pad(is_known, 1), control + 0.5, spacing)

    def place(self, xy: Floats) -> Floats:
        """Return the column and row (n, 2) in `heights` of points (n, 2), as fractions."""
        where = (xy / self.spacing).T[::-1]
        placed = np.column_stack(
            [ndimage.map_coordinates(axis, where, order=1, mode="nearest") for axis in self.control]
        )
        inner = np.array(self.heights.shape[::-1]) - 1.001
        return np.asarray(np.nan_to_num(placed).clip(0.001, inner))

    def covers(self, xy: Floats) -> Bools:
        """Return whether the DEM has data at each point (n, 2)."""
        column, row = np.rint(self.place(xy)).astype(np.int64).T
        covered: Bools = self.is_known[row, column]
        return covered

    def height(self, placed: Floats) -> Floats:
        """Return the height in metres (n,) at points (n, 2) that `place` has converted."""
        where = placed.T[::-1]
        return np.asarray(ndimage.map_coordinates(self.heights, where, np.float64, order=1))

    def steepest(self, tails: Floats, heads: Floats) -> Floats:
        """Find the steepest place on segments.

        Args:
            tails: (n, 2) one end of each, converted by `place`.
            heads: (n, 2) the other end.

        Returns:
            (n,) the metres that each would rise or fall if it were that steep all along. Divided
            by its length on the map, that is its grade.
        """
        strips = strips_of(tails, heads)
        heights = self.heights.ravel()
        major_stride, minor_stride = strips.strides(self.heights.shape[1])
        slope = strips.slope.repeat(strips.counts)
        end_minor = strips.minor + strips.rise
        low = np.minimum(strips.minor, end_minor)
        first = np.floor(low)
        # The share of the way at which a strip passes into its second patch, if it does.
        crosses = low + np.abs(strips.rise) > first + 1
        middle = np.divide(first + 1 - strips.minor, strips.rise, np.ones(len(low)), where=crosses)
        steepest = np.zeros(len(low))
        for begin, end in ((np.zeros(len(low)), middle), (middle, np.ones(len(low)))):
            minor = np.floor(strips.minor + strips.rise * (begin + end) / 2)
            corner = strips.major * major_stride + minor.astype(np.int64) * minor_stride
            base = heights[corner].astype(float)
            along = heights[corner + major_stride] - base
            across = heights[corner + minor_stride] - base
            twist = heights[corner + major_stride + minor_stride] - base - along - across
            at_start = along + twist * (strips.minor - minor)
            at_start += slope * (across + twist * (strips.start - strips.major))
            change = 2 * twist * strips.rise
            rate = np.maximum(np.abs(at_start + change * begin), np.abs(at_start + change * end))
            steepest = np.maximum(steepest, rate * ((end - begin) * strips.width > _NEGLIGIBLE))
        rise: Floats = strips.reduced(np.maximum, steepest) * np.abs(heads - tails).max(axis=1)
        return rise
