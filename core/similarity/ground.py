"""The weight of a polygon: its area in km², or the people in it.

A `Ground` hides which of the two is meant. It weighs polygons exactly, and also offers a grid of
weighted cells, on which zones can be compared quickly or cut into places.

A *run* is a row of adjacent unit squares of that grid. Its `cover` is the share of each square that
lies in a polygon.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
import shapely

from ..arrays import Floats, Geometries, Ints, ranges
from ..population.cover import Runs
from ..population.raster import TILE, PopulationRaster
from ..progress import SILENT, Progress

__all__ = ["Area", "Grid", "Ground", "People"]


@dataclass(frozen=True)
class Grid:
    """A grid of square cells over a ground's coordinates.

    Attributes:
        scale: Coordinates times this give unit squares, within which weight is spread evenly.
        side: The unit squares along each side of one cell.
    """

    scale: float
    side: int = 1


class Ground(ABC):
    """A weight spread over the coordinates in which zones are drawn."""

    @property
    def error(self) -> float:
        """The share by which a grid may misjudge a zone."""
        return 0.0

    @abstractmethod
    def weigh(self, polygons: Geometries, *, progress: Progress = SILENT) -> Floats:
        """Return the exact weight (n,) inside each polygon."""

    @abstractmethod
    def grid(self, cell: float) -> Grid:
        """Return a grid whose cells have sides of about `cell`, in the ground's coordinates."""

    @abstractmethod
    def along(self, grid: Grid, runs: Runs, progress: Progress) -> Floats:
        """Return the covered weight (runs,) of runs of unit squares, each within one grid cell."""

    def whole_cells(self, grid: Grid, rows: Ints, columns: Ints, progress: Progress) -> Floats:
        """Weigh whole cells of a grid.

        Args:
            grid: A grid that this ground gave.
            rows: (cells,) each cell's row.
            columns: (cells,) its column.
            progress: Can cancel.

        Returns:
            (cells,) the km² or the people in each.
        """
        sides = np.full(len(rows), grid.side)
        cell = np.repeat(np.arange(len(rows)), grid.side)
        unit_rows = ranges(rows * grid.side, sides)
        unit_columns = columns[cell] * grid.side
        runs = Runs(cell, unit_rows, unit_columns, sides[cell], np.ones(len(cell)))
        return np.bincount(cell, self.along(grid, runs, progress), len(rows)).astype(float)


class Area(Ground):
    """Square kilometres, for zones drawn in metres on an equal-area plane."""

    def weigh(self, polygons: Geometries, *, progress: Progress = SILENT) -> Floats:
        """Return the km² of each polygon."""
        return np.asarray(shapely.area(polygons) / 1e6)

    def grid(self, cell: float) -> Grid:
        """Return the grid with cells of exactly this side."""
        return Grid(1 / cell)

    def along(self, grid: Grid, runs: Runs, progress: Progress) -> Floats:
        """Return the covered km² of each run."""
        return np.asarray(runs.length * runs.cover / (1000 * grid.scale) ** 2)


@dataclass(frozen=True)
class People(Ground):
    """People, for zones drawn in a raster's cell coordinates. A cell counts by the part covered."""

    raster: PopulationRaster

    def weigh(self, polygons: Geometries, *, progress: Progress = SILENT) -> Floats:
        """Return the people in each polygon."""
        return self.raster.people_within(polygons, progress)

    @property
    def error(self) -> float:
        """The share by which a grid may misjudge a zone."""
        return self.raster.estimate_error

    def grid(self, cell: float) -> Grid:
        """Return a grid that divides the raster's cells evenly, or joins them within its tiles."""
        if cell < 1:
            return Grid(round(1 / cell))
        return Grid(1, min(2 ** round(math.log2(cell)), TILE))

    def along(self, grid: Grid, runs: Runs, progress: Progress) -> Floats:
        """Return the covered people of each run."""
        parts = int(grid.scale)
        rows, columns = runs.row // parts, runs.column // parts
        people = self.raster.people_along(rows, columns, runs.length, progress=progress)
        return people * runs.cover / parts**2
