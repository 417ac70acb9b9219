"""Read a cost raster and a DEM into a `Terrain`, and refuse what cannot be used.

A *DEM* is a raster of heights. It keeps its own grid. *Control points*, spread evenly over the cost
raster, are located on it, and the places between them are interpolated.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from .. import limits
from ..arrays import Floats, batches
from ..errors import InputError
from ..formats.grid import Raster, open_raster
from ..messages import metres, place
from ..options.terrain import TerrainRasters
from ..progress import Progress
from .elevation import Elevation
from .metric import Metric
from .model import Terrain

__all__ = ["read_terrain"]

_BATCH_CELLS = 1_000_000
_CONTROL_POINTS = 129  # along each side of the cost raster, at which it is located on the DEM
_MOST_SPLIT_CELLS = 4_000_000  # cost cells are split to match a finer DEM, up to this many
_TIE_BREAK = 1e-7  # of the lowest cost above 0
_HIGHEST = 30_000  # metres from sea level; beyond it, a value is a mark for missing data
_USUAL_NODATA = -9999
_METRES_PER_UNIT = {  # by the names that GDAL, EPSG and ESRI give the units of height
    **dict.fromkeys(["m", "metre", "metres", "meter", "meters"], 1.0),
    **dict.fromkeys(["ft", "foot", "feet", "international foot"], 0.3048),
    **dict.fromkeys(["us survey foot", "us survey feet", "foot_us", "ftus", "us-ft"], 1200 / 3937),
    **dict.fromkeys(["dm", "decimetre", "decimeter"], 0.1),
    **dict.fromkeys(["cm", "centimetre", "centimeter"], 0.01),
    **dict.fromkeys(["mm", "millimetre", "millimeter"], 0.001),
}


def read_terrain(rasters: TerrainRasters, progress: Progress) -> Terrain:
    """Read the rasters of a trip across terrain.

    Args:
        rasters: The cost per metre, with nodata for impassable cells, and a DEM on any grid.
            Without the first a metre costs 1. Ground outside the second is impassable. Heights
            are in metres, unless the DEM states another unit.
        progress: Receives the fraction done and the log, and can cancel.

    Returns:
        The terrain, without a limit on the grade. It has the cost raster's grid, with the cells
        split if the DEM is much finer.

    Raises:
        InputError: A raster cannot be read, a cost is negative, or a height is impossible.
        LimitError: A raster has too many cells.
    """
    cost = open_raster(rasters.cost, "cost raster") if rasters.cost else None
    dem = open_raster(rasters.elevation, "elevation raster") if rasters.elevation else None
    grid = next(raster for raster in (cost, dem) if raster is not None)
    rows, columns = grid.shape
    limits.TERRAIN_CELLS.check(rows * columns)
    grid.crs.checked_lonlat(grid.from_cells(np.array([[columns, rows]]) / 2), f"The {grid.noun}")
    heights = _read_elevation(dem, grid, progress.part(0, 0.4)) if dem else None
    if cost:
        values = _read(grid, (0, 0, columns, rows), progress.part(0.4 if dem else 0, 0.8))
        least = _checked_costs(values, grid)
    else:
        values = np.ones(grid.shape, dtype=np.float32)
        least = 1.0
    metric = Metric.of(grid)
    terrain = Terrain(values, grid.crs, grid.geotransform, metric, _TIE_BREAK * least, heights)
    width, height = metric.cell_size
    progress.info(f"Raster: {columns:,} × {rows:,} cells of {metres(width)} × {metres(height)}.")
    if heights is not None:
        terrain = _split_to_match(terrain, heights)
        _close_unknown_ground(terrain, progress.part(0.8, 1) if cost else progress.muted())
    return terrain


def _read(
    raster: Raster, box: tuple[int, int, int, int], progress: Progress
) -> NDArray[np.float32]:
    """Return the values in a box: left, top, and one past right and bottom. Nodata is NaN."""
    left, top, right, bottom = box
    values = np.empty((bottom - top, right - left), dtype=np.float32)
    for batch in batches(len(values), 1 + _BATCH_CELLS // (right - left)):
        progress.check(batch.start / len(values))
        with np.errstate(over="ignore"):
            values[batch] = raster.values(top + batch.start, left, *values[batch].shape)
    return values


def _checked_costs(values: NDArray[np.float32], raster: Raster) -> float:
    """Refuse negative costs, make nodata infinite, and return the lowest cost above 0."""
    values[np.isnan(values)] = math.inf
    if values.min() < 0:
        row, column = np.unravel_index(values.argmin(), values.shape)
        where = place(raster.from_cells(np.array([[column + 0.5, row + 0.5]]))[0])
        raise InputError(
            f"The cost raster has negative values in {np.count_nonzero(values < 0):,} of its "
            f"cells, such as {values[row, column]:g} at {where}. A cost must be 0 or more. If that "
            "value marks impassable ground, make it the raster's nodata value."
        )
    if math.isinf(values.min()):
        raise InputError("Every cell of the cost raster is nodata. Check its nodata value.")
    least = float(values.min()) or float(values.min(where=values > 0, initial=math.inf))
    return least if math.isfinite(least) else 1.0


def _read_elevation(dem: Raster, grid: Raster, progress: Progress) -> Elevation:
    """Read the part of a DEM that lies under a raster."""
    spacing = np.array(grid.shape[::-1]) / (_CONTROL_POINTS - 1)
    x, y = np.meshgrid(np.arange(_CONTROL_POINTS), np.arange(_CONTROL_POINTS))
    control: Floats = np.column_stack([x.ravel(), y.ravel()]) * spacing
    if dem is not grid:
        xy = grid.crs.into(dem.crs, grid.from_cells(control))
        with np.errstate(invalid="ignore"):
            if dem.crs.period is not None:
                middle = dem.from_cells(np.array([dem.shape[::-1]]) / 2)
                xy = middle + dem.crs.offsets(middle, xy)
            control = dem.to_cells(xy)
    known = control[np.isfinite(control).all(axis=1)]
    size = dem.shape[::-1]
    left, top = np.clip(known.min(axis=0, initial=math.inf) - 2, 0, size).astype(np.int64).tolist()
    right, bottom = np.clip(known.max(axis=0, initial=-9) + 3, 0, size).astype(np.int64).tolist()
    heights = np.zeros((0, 0), dtype=np.float32)
    if left < right and top < bottom:
        limits.TERRAIN_CELLS.check((right - left) * (bottom - top))
        heights = _read(dem, (left, top, right, bottom), progress)
    if not np.isfinite(heights).any():
        raise InputError(
            "The elevation raster has no data where the routes are to run. Check that it covers "
            "the cost raster, and that both have the right CRS."
        )
    metres_per_unit = _metres_per_unit(dem, progress)
    _check_heights(heights, metres_per_unit, dem, (left, top))
    heights *= metres_per_unit
    return Elevation.of(heights, (control - [left, top]).T.reshape(2, *x.shape), spacing)


def _metres_per_unit(dem: Raster, progress: Progress) -> float:
    """Return the metres in one unit of a DEM's heights, and log a unit that is not the metre."""
    unit = dem.unit.strip().lower() or "m"
    if unit not in _METRES_PER_UNIT:
        progress.warn(
            f"The elevation raster has the unknown unit '{dem.unit}'. Its heights are read as "
            "metres. If that is wrong, convert them to metres."
        )
    factor = _METRES_PER_UNIT.get(unit, 1.0)
    if factor != 1:
        progress.info(f"The elevation raster's heights are converted from '{dem.unit}' to metres.")
    return factor


def _check_heights(
    heights: NDArray[np.float32], metres_per_unit: float, dem: Raster, corner: tuple[int, int]
) -> None:
    """Refuse marks for missing data that are not nodata. `corner` is the first column and row."""
    highest = _HIGHEST / metres_per_unit
    is_mark = (heights > highest) | (heights < -highest) | (heights == _USUAL_NODATA)
    is_mark &= np.isfinite(heights)
    if is_mark.any():
        row, column = np.unravel_index(is_mark.argmax(), heights.shape)
        where = place(dem.from_cells(np.array([[column + 0.5, row + 0.5]]) + corner)[0])
        raise InputError(
            f"The elevation raster has values that are no heights in {np.count_nonzero(is_mark):,} "
            f"of its cells, such as {heights[row, column]:g} at {where}. If that value marks "
            "missing data, make it the raster's nodata value. Otherwise convert it to metres."
        )


def _split_to_match(terrain: Terrain, elevation: Elevation) -> Terrain:
    """Split each cell into equal ones of about the DEM's size, so that routes can follow it."""
    rows, columns = terrain.shape
    corner = elevation.control[:, :-1, :-1]
    down = elevation.control[:, 1:, :-1] - corner
    across = elevation.control[:, :-1, 1:] - corner
    dem_cells = np.nanmedian(np.abs(down[0] * across[1] - down[1] * across[0]))
    finer = math.sqrt(dem_cells / elevation.spacing.prod())
    parts = min(round(finer), int(math.sqrt(_MOST_SPLIT_CELLS / (rows * columns))))
    if parts < 2:
        return terrain
    return replace(
        terrain,
        cost=terrain.cost.repeat(parts, axis=0).repeat(parts, axis=1),
        geotransform=tuple(np.divide(terrain.geotransform, [1, parts, parts] * 2).tolist()),
        metric=terrain.metric.scaled(1 / parts),
        elevation=replace(elevation, spacing=elevation.spacing * parts),
    )


def _close_unknown_ground(terrain: Terrain, progress: Progress) -> None:
    """Make the cells impassable at whose centre the DEM has no height."""
    rows, columns = terrain.shape
    if terrain.elevation is None:
        return
    closed = 0
    for batch in batches(rows, 1 + _BATCH_CELLS // columns):
        progress.check(batch.start / rows)
        x, y = np.meshgrid(np.arange(columns) + 0.5, np.arange(batch.start, batch.stop) + 0.5)
        covered = terrain.elevation.covers(np.column_stack([x.ravel(), y.ravel()]))
        is_unknown = ~covered.reshape(x.shape) & np.isfinite(terrain.cost[batch])
        terrain.cost[batch][is_unknown] = math.inf
        closed += int(np.count_nonzero(is_unknown))
    if closed:
        progress.warn(
            f"The elevation raster has no height for {100 * closed / terrain.cost.size:.2g} % of "
            "the cost raster, so routes keep out of that ground. To open it, extend the elevation "
            "raster or fill its holes."
        )
