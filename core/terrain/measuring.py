"""The exact figures of a finished line: its cost, its length and its profile.

The line is cut wherever it passes into another cell, and each piece is measured on the ellipsoid.

In *cell coordinates*, x is the column and y the row, and a cell is a unit square. A *DEM* is a
raster of heights, and a line's *profile* is its height along the way.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..geometry.geodesy import distances
from .model import Terrain

__all__ = ["LineFigures", "measure_line"]

_PARTS_ON_SLOPES = 4  # of each piece, so that its length follows the curved ground


@dataclass(frozen=True)
class LineFigures:
    """What was measured along one line.

    Attributes:
        cost: The integral of the cost raster.
        length: Metres, along the ground if there is a DEM.
        distance: (n,) metres on the map from the start, at close points along the line.
        height: (n,) metres, at those points; `None` without a DEM.
        grade: The steepest slope along the line, in percent; 0 without a DEM.
    """

    cost: float
    length: float
    distance: Floats
    height: Floats | None
    grade: float

    @property
    def climb(self) -> float:
        """The metres that the line rises in all."""
        return 0.0 if self.height is None else float(np.diff(self.height).clip(0).sum())


def measure_line(terrain: Terrain, line: Floats) -> LineFigures:
    """Measure the line through some points (n, 2), which are in cell coordinates."""
    parts = 1 if terrain.elevation is None else _PARTS_ON_SLOPES
    points = np.vstack([*(_cut(*ends, parts) for ends in zip(line, line[1:])), line[-1]])
    lonlat = terrain.crs.to_lonlat(terrain.to_map(points))
    flat = distances(lonlat[:-1], lonlat[1:])
    metres = flat
    height = None
    grade = 0.0
    if terrain.elevation is not None:
        height = terrain.elevation.height(terrain.elevation.place(points))
        metres = np.hypot(flat, np.diff(height))
        placed = terrain.elevation.place(line)
        runs = terrain.metric.lengths((line[:-1] + line[1:]) / 2, np.diff(line, axis=0))
        rises = terrain.elevation.steepest(placed[:-1], placed[1:])
        grade = 100 * float((rises[runs > 0] / runs[runs > 0]).max(initial=0))
    column, row = ((points[:-1] + points[1:]) / 2).astype(np.int64).T
    cost = float(terrain.cost[row, column].astype(float) @ metres)
    return LineFigures(cost, float(metres.sum()), np.append(0, flat.cumsum()), height, grade)


def _cut(tail: Floats, head: Floats, parts: int) -> Floats:
    """Return the first point (n, 2) of each piece of a segment, with `parts` in each cell."""
    crossings = [
        (np.arange(np.floor(min(start, end)) + 1, max(start, end)) - start) / (end - start)
        for start, end in zip(tail, head)
        if start != end
    ]
    shares = np.unique(np.concatenate([[0, 1], *crossings]))
    shares = (shares[:-1, None] + np.diff(shares)[:, None] * np.arange(parts) / parts).ravel()
    return np.asarray(tail + shares[:, None] * (head - tail))
