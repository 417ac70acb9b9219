"""Zonal sums on a population raster: the people inside polygons.

People are spread evenly within a cell, so a cell counts by the share of it that a polygon covers.
The raster is read in tiles, and only where it is needed. A cached tile holds prefix sums along its
rows, so the people in a run of cells take one subtraction. Densities are turned into counts with
each cell's true area on the ellipsoid.

In *cell coordinates*, x is the column and y the row, so a cell is a unit square.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..arrays import Floats, Geometries, Ints
from ..formats.grid import Raster
from ..formats.raster import Band, open_band
from ..geometry.geodesy import Crs
from ..options.similarity import Population, Unit
from ..progress import SILENT, Progress
from .cover import outline_of, polygon_batches

__all__ = ["TILE", "PopulationRaster", "open_population"]

TILE = 128  # cells along the side of what is read at once
_CACHED_TILES = 1500  # 200 MB in all
_AREA_SPACING_M = 10_000  # cell areas are measured about this far apart, and interpolated between


def open_population(source: Population | Any) -> PopulationRaster:
    """Open a population for reading.

    Args:
        source: The settings of a raster file, or census `Areas`.

    Returns:
        The open raster. It is for one thread, and cannot be pickled.
    """
    if not isinstance(source, Population):
        raster: PopulationRaster = source.open()
        return raster
    band = open_band(source.path, int(source.band), source.open_options, masked=source.own_nodata)
    return PopulationRaster(band, source.unit, source.crs, source.empty)


class PopulationRaster(Raster):
    """An open population raster.

    Args:
        band: The band to read.
        unit: Whether its values are people per cell or per km².
        crs: Replaces the band's CRS, if given.
        empty: Further ranges of values that mean nodata, each as (lowest, highest).
    """

    noun = "population raster"
    warp_advice = " with the resampling method 'sum'"
    estimate_error = 0.0  # the share by which its cells may misjudge a zone

    def __init__(
        self,
        band: Band,
        unit: Unit,
        crs: str | Crs | None,
        empty: Sequence[tuple[float, float]] = (),
    ) -> None:
        super().__init__(band, crs, empty, self.noun)
        self._unit = unit
        self.notes = band.notes
        self._tiles: dict[tuple[int, int], Floats] = {}  # the least recently used comes first

    def people(self, row: int, column: int, height: int, width: int) -> Floats:
        """Return the people in each cell (height, width) of a window that lies within the raster.

        Nodata, NaN, infinite and negative cells hold nobody.
        """
        values = self.values(row, column, height, width)
        with np.errstate(invalid="ignore"):
            people = np.where(np.isfinite(values) & (values > 0), values, 0.0)
        if self._unit == Unit.PER_KM2 and people.any():
            people *= self._window_km2(row, column, height, width)
        return people

    def people_within(self, zones: Geometries, progress: Progress) -> Floats:
        """Count the people inside polygons. A cell counts by the share of it that is covered.

        Args:
            zones: (n,) polygons in cell coordinates.
            progress: Receives the fraction done, and can cancel.

        Returns:
            (n,) the people in each.
        """
        people = np.zeros(len(zones))
        for batch in polygon_batches(zones):
            progress.check(batch.start / len(zones))
            runs = outline_of(zones[batch]).runs().split(TILE)
            whole = self.people_along(runs.row, runs.column, runs.length, progress=progress)
            people[batch] = np.bincount(runs.owner, whole * runs.cover, batch.stop - batch.start)
        return people

    def people_along(
        self, rows: Ints, columns: Ints, counts: Ints, *, progress: Progress = SILENT
    ) -> Floats:
        """Count the people in runs of cells along rows. Nobody lives outside the raster.

        Args:
            rows: (runs,) each run's row.
            columns: (runs,) its first column.
            counts: (runs,) its length in cells. No run may cross a multiple of `TILE` columns.
            progress: Can cancel.

        Returns:
            (runs,) the people in each.
        """
        people = np.zeros(len(rows))
        height, width = self.shape
        inside = np.flatnonzero((rows >= 0) & (rows < height) & (columns >= 0) & (columns < width))
        tiles = rows[inside] // TILE * width + columns[inside] // TILE
        order = np.argsort(tiles, kind="stable")
        for runs in np.split(inside[order], np.flatnonzero(np.diff(tiles[order])) + 1):
            progress.check()
            if len(runs):
                totals = self._running_totals(rows[runs[0]] // TILE, columns[runs[0]] // TILE)
                row = rows[runs] % TILE
                start = columns[runs] % TILE
                people[runs] = totals[row, start + counts[runs]] - totals[row, start]
        return people

    def density_at(self, cell_xy: Floats, progress: Progress) -> Floats:
        """Return the people per km² (n,) at cell coordinates (n, 2) within the raster."""
        columns, rows = cell_xy.astype(np.int64).T
        people = self.people_along(rows, columns, np.ones_like(rows), progress=progress)
        return people / self.cell_km2(cell_xy)

    def cell_km2(self, cell_xy: Floats) -> Floats:
        """Return the true km² (n,) of a cell at cell coordinates (n, 2); NaN off the Earth."""
        with np.errstate(invalid="ignore"):
            scales = self.crs.scales(self.from_cells(cell_xy))
            unit_m2 = np.linalg.norm(np.cross(scales[..., 0], scales[..., 1]), axis=1)
        return np.asarray(unit_m2 * self._cell_area / 1e6)

    def _running_totals(self, tile_row: int, tile_column: int) -> Floats:
        """Return the people left of each column (TILE, TILE + 1) in each row of a tile."""
        totals = self._tiles.pop((tile_row, tile_column), None)
        if totals is None:
            row, column = int(tile_row) * TILE, int(tile_column) * TILE
            height, width = min(TILE, self.shape[0] - row), min(TILE, self.shape[1] - column)
            totals = np.zeros((TILE, TILE + 1))
            totals[:height, 1 : width + 1] = self.people(row, column, height, width)
            np.cumsum(totals, axis=1, out=totals)
            if len(self._tiles) >= _CACHED_TILES:
                del self._tiles[next(iter(self._tiles))]
        self._tiles[tile_row, tile_column] = totals
        return totals

    def _window_km2(self, row: int, column: int, height: int, width: int) -> Floats:
        """Return the true area (height, width) of each cell of a window."""

        def measured(down: Floats, across: Floats) -> Floats:
            x, y = np.meshgrid(column + across + 0.5, row + down + 0.5)
            return self.cell_km2(np.column_stack([x.ravel(), y.ravel()])).reshape(x.shape)

        down, across = np.arange(float(height)), np.arange(float(width))
        corners = measured(down[[0, -1]], across[[0, -1]])
        if np.isfinite(corners).all():
            spacing = _AREA_SPACING_M / (1000 * math.sqrt(corners.max()))  # cells
            if spacing > 2:
                sample_rows, sample_columns = (
                    np.linspace(0, size - 1, math.ceil((size - 1) / spacing) + 1)
                    for size in (height, width)
                )
                lattice = measured(sample_rows, sample_columns)
                return (
                    _interpolation_weights(sample_rows, down).T
                    @ lattice
                    @ _interpolation_weights(sample_columns, across)
                )
        return np.nan_to_num(measured(down, across))


def _interpolation_weights(known: Floats, wanted: Floats) -> Floats:
    """Return the weights (known, wanted) that interpolate linearly from some places to others."""
    return np.array([np.interp(wanted, known, unit_vector) for unit_vector in np.eye(len(known))])
