"""The terrain: what a metre costs in each cell, and so what any straight segment costs.

A segment's cost is the integral of the raster along it. With a DEM its length follows the ground.
It is infinite if the segment touches an impassable cell, even at a corner, or is too steep.

Points are in cell coordinates: the cell in row r and column c is the unit square from (c, r).

A *DEM* is a raster of heights. The integral is a sum over *strips*: the parts of a segment within
one column, or one row if it crosses more rows than columns. That axis is its *major* one.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats, batches
from ..geometry.geodesy import Crs
from .elevation import Elevation
from .metric import Metric
from .traversal import CLEARANCE, Strips, strips_of

__all__ = ["Terrain"]

_BATCH_STRIPS = 20_000  # few enough for the processor's cache
_ROUNDING = 1 + 1e-9  # so that a slope exactly at the limit is allowed


@dataclass(frozen=True, eq=False)
class Terrain:
    """A cost raster in memory, with its place on the Earth.

    Attributes:
        cost: (rows, columns) per metre; infinite where the cell is impassable.
        crs: The raster's CRS.
        geotransform: GDAL's six numbers for the grid of `cost`.
        metric: The size of its cells on the ground.
        least_cost: Added to every cost while searching, so that of two free ways the shorter wins.
        elevation: The DEM, if there is one.
        max_grade: The steepest slope allowed along a line, as rise over run.
    """

    cost: NDArray[np.float32]
    crs: Crs
    geotransform: tuple[float, ...]
    metric: Metric
    least_cost: float
    elevation: Elevation | None = None
    max_grade: float = math.inf

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of rows and of columns."""
        return self.cost.shape[0], self.cost.shape[1]

    @property
    def limits_grade(self) -> bool:
        """Whether some directions may be too steep."""
        return math.isfinite(self.max_grade)

    def to_map(self, cell_xy: Floats) -> Floats:
        """Return cell coordinates (n, 2) in the raster's CRS."""
        affine = np.reshape(self.geotransform, (2, 3)).T
        return np.asarray(cell_xy @ affine[1:] + affine[0])

    def to_cells(self, xy: Floats) -> Floats:
        """Return points (n, 2) of the raster's CRS in cell coordinates."""
        affine = np.reshape(self.geotransform, (2, 3)).T
        if self.crs.period is not None:  # the raster may run from 0° to 360°
            middle = self.to_map(np.array([self.shape[::-1]]) / 2)
            xy = xy - np.array([self.crs.period, 0]) * np.round(
                (xy - middle)[:, :1] / self.crs.period
            )
        return np.asarray((xy - affine[0]) @ np.linalg.inv(affine[1:]))

    def inside(self, points: Floats) -> Floats:
        """Return points (..., 2), with those on or beyond the raster's edge moved just inside."""
        return np.asarray(points.clip(2 * CLEARANCE, np.array(self.shape[::-1]) - 2 * CLEARANCE))

    def too_steep(self, rise: Floats, metres: Floats) -> NDArray[np.bool_]:
        """Return whether rising so many metres (n,) over so many on the map (n,) is not allowed."""
        return np.asarray(rise > self.max_grade * _ROUNDING * np.maximum(metres, CLEARANCE))

    def segment_costs(self, tails: Floats, heads: Floats) -> Floats:
        """Work out what straight segments cost.

        Args:
            tails: (n, 2) one end of each, `inside` the raster.
            heads: (n, 2) the other end.

        Returns:
            (n,) the same in both directions; infinite for a segment that cannot be built.
        """
        costs = np.empty(len(tails))
        strip_count = np.abs(heads - tails).max(axis=1).sum() + 2 * len(tails)
        for batch in batches(len(tails), 1 + int(_BATCH_STRIPS * len(tails) / (strip_count + 1))):
            costs[batch] = self._integrals(tails[batch], heads[batch])
        return np.where(np.isnan(costs), math.inf, costs)

    def line_cost(self, line: Floats) -> float:
        """Return the cost of the line through some points (n, 2)."""
        return float(self.segment_costs(line[:-1], line[1:]).sum())

    def _integrals(self, tails: Floats, heads: Floats) -> Floats:
        """Return the cost of each segment; infinite or NaN if it cannot be built."""
        strips = strips_of(tails, heads)
        cost = self.cost.ravel()
        per_metre = np.full(len(strips.major), self.least_cost)
        with np.errstate(invalid="ignore"):  # a touch gives 0 × ∞
            for index, share in strips.cells(self.shape[1]):
                per_metre += cost[index] * share
            steps = heads - tails
            direction = steps / np.maximum(np.abs(steps).max(axis=1), 1e-300)[:, None]
            if self.metric.is_even:
                scale = self.metric.lengths((tails + heads) / 2, direction).repeat(strips.counts)
            else:
                scale = self.metric.lengths(strips.points(0.5), direction.repeat(strips.counts, 0))
            metres = scale * strips.width
            if self.elevation is None:
                return strips.reduced(np.add, per_metre * metres)
            ends = self.elevation.place(tails), self.elevation.place(heads)
            climb = _climbs(self.elevation, strips, tails, heads, ends)
            costs = strips.reduced(np.add, per_metre * np.hypot(metres, climb))
        if self.limits_grade:
            flat_length = strips.reduced(np.minimum, scale) * np.abs(steps).max(axis=1)
            costs[self.too_steep(self.elevation.steepest(*ends), flat_length)] = math.inf
        return costs


def _climbs(
    elevation: Elevation, strips: Strips, tails: Floats, heads: Floats, ends: tuple[Floats, Floats]
) -> Floats:
    """Return the metres (strips,) that each strip rises. `ends` are the segments' on the DEM."""
    tail_major, head_major = (
        np.where(strips.is_steep, end[:, 1], end[:, 0]) for end in (tails, heads)
    )
    advance = np.where(head_major == tail_major, 1, head_major - tail_major)
    per_cell = ((ends[1] - ends[0]) / advance[:, None]).repeat(strips.counts, 0)
    travelled = strips.start - tail_major.repeat(strips.counts)
    start = ends[0].repeat(strips.counts, 0) + per_cell * travelled[:, None]
    return elevation.height(start + per_cell * strips.width[:, None]) - elevation.height(start)
