"""Make the cells impassable that barriers lie in.

A *barrier* is a point, line or polygon, given by the user, that no route may touch. An *impassable*
cell has an infinite cost. In *cell coordinates*, x is the column and y the row, and a cell is a
unit square.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
import shapely

from ..arrays import Geometries
from ..geometry.linework import simple_parts
from ..network.barriers import reprojected_barriers
from ..population.cover import outline_of, polygon_batches
from ..progress import Progress
from ..sources import Barriers
from .model import Terrain
from .traversal import strips_of

__all__ = ["with_barriers"]


def with_barriers(terrain: Terrain, barriers: Barriers, progress: Progress) -> Terrain:
    """Close each cell that holds any part of a barrier, so that no route can touch one.

    Args:
        terrain: It is left unchanged.
        barriers: Points, lines and polygons in any CRS.
        progress: Hears of barriers that lie off the raster, and can cancel.

    Returns:
        The terrain with those cells impassable.
    """
    parts, rows = simple_parts(barriers.geometries)
    parts = reprojected_barriers(parts, barriers.crs, terrain.crs)
    parts = shapely.make_valid(shapely.transform(parts, terrain.to_cells))
    parts, kept = simple_parts(shapely.intersection(parts, shapely.box(0, 0, *terrain.shape[::-1])))
    total = len(np.unique(rows))
    if outside := total - len(np.unique(rows[kept])):
        progress.warn(
            f"Barriers that lie outside the raster, and so close nothing: {outside:,} of "
            f"{total:,}. If that is unexpected, check their CRS."
        )
    closed = replace(terrain, cost=terrain.cost.copy())
    is_area = shapely.get_dimensions(parts) == 2
    _close_areas(closed, parts[is_area], progress)
    xy, part = shapely.get_coordinates(parts[~is_area], return_index=True)
    xy = terrain.inside(xy)
    # Each vertex is joined to the next of its line. A point, or a last vertex, is joined to itself.
    following = np.arange(len(xy)) + np.append(part[1:] == part[:-1], False)[: len(xy)]
    for cells, share in strips_of(xy, xy[following]).cells(terrain.shape[1]):
        closed.cost.ravel()[cells[share > 0]] = math.inf
    return closed


def _close_areas(terrain: Terrain, polygons: Geometries, progress: Progress) -> None:
    """Close the cells that polygons in cell coordinates cover, wholly or in part."""
    for batch in polygon_batches(polygons):
        progress.check()
        runs = outline_of(polygons[batch]).runs()
        for row, column, length in zip(runs.row.tolist(), runs.column.tolist(), runs.length):
            terrain.cost[row : row + 1, max(column, 0) : column + length] = math.inf
