"""Exact polygon rasterisation: the share of each cell of a unit grid that a polygon covers.

The method is the signed-area accumulation of scanline font renderers. Each edge is cut at the grid
lines into fragments. A fragment that rises by dy changes the cover of every cell to its right by
dy, and that of its own cell by the part of dy that lies to its right. Running totals along each row
then give the cover, so the work grows with the perimeter and not with the area.

The usual call is `outline_of(polygons[batch]).runs()`, for each of `polygon_batches`.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import shapely

from ..arrays import Floats, Geometries, Ints, ranges
from ..limits import Limit

__all__ = [
    "OUTLINE_CELLS",
    "Outline",
    "Runs",
    "cells_touched",
    "groups_of",
    "outline_of",
    "polygon_batches",
]

OUTLINE_CELLS = Limit(
    "grid cells along the edge of one zone",
    4_000_000,
    "Widen {named.BUFFER}, or use a population raster with larger cells.",
)
_NO_COVER = 1e-9  # what rounding leaves of a running total that should be zero
_BATCH_FRAGMENTS = 100_000


@dataclass(frozen=True)
class Runs:
    """Run-length encoded cover: adjacent cells of a row that one polygon covers equally.

    All arrays are (runs,).
    """

    owner: Ints  # the polygon's position
    row: Ints
    column: Ints  # of the first cell
    length: Ints  # in cells
    cover: Floats  # from 0 to 1

    def split(self, width: int) -> Runs:
        """Return the runs cut at each multiple of `width` columns; 1 gives single cells."""
        first = self.column // width
        parts = (self.column + self.length - 1) // width - first + 1
        run = np.repeat(np.arange(len(parts)), parts)
        left = ranges(first, parts) * width
        start = np.maximum(left, self.column[run])
        stop = np.minimum(left + width, (self.column + self.length)[run])
        return Runs(self.owner[run], self.row[run], start, stop - start, self.cover[run])


@dataclass(frozen=True)
class Outline:
    """Polygons' edges, cut into fragments that each lie in one cell. Arrays are (fragments,)."""

    owner: Ints  # the polygon's position
    row: Ints
    column: Ints
    x: Floats  # of the fragment's middle, from 0 to 1 within its cell
    y: Floats
    dx: Floats  # directed so that the polygon lies on the right, where y points up
    dy: Floats

    def runs(self) -> Runs:
        """Return the covered cells, sorted by polygon, row and column."""
        group, first = groups_of(self.owner, self.row, self.column)
        owner = self.owner[first]
        row = self.row[first]
        column = self.column[first]
        rise = np.bincount(group, self.dy)
        beyond = np.cumsum(rise)  # the cover right of each crossed cell; every row sums to zero
        within = beyond - np.bincount(group, self.dy * self.x)
        gap = np.zeros(len(first), dtype=np.int64)  # whole cells before the next crossed one
        gap[:-1] = np.where(beyond[:-1] > 0.5, np.diff(column) - 1, 0)
        # Each crossed cell, and the whole cells after it, in turn.
        length = np.column_stack([within > _NO_COVER, gap]).ravel()
        kept = np.flatnonzero(length > 0)
        cell, whole = np.divmod(kept, 2)
        cover = np.where(whole, 1.0, np.minimum(within[cell], 1.0))
        return Runs(owner[cell], row[cell], column[cell] + whole, length[kept], cover)


def groups_of(*keys: Ints) -> tuple[Ints, Ints]:
    """Group equal rows of integer keys, as `np.unique(axis=0)` does, but much faster.

    Args:
        *keys: The columns, each (n,).

    Returns:
        Each row's group (n,), numbered in sorted order, and the first row of each group (groups,).

    >>> [a.tolist() for a in groups_of(np.array([7, -2, 7]), np.array([1, 5, 1]))]
    [[1, 0, 1], [1, 0]]
    """
    if len(keys[0]) == 0:
        return keys[0], keys[0]
    combined = np.zeros(len(keys[0]), dtype=np.int64)
    size = 1
    for key in keys:
        span = int(key.max()) - int(key.min()) + 1
        if size * span >= 2**62:
            combined, size = groups_of(combined)[0], len(combined)
        combined = combined * span + (key - key.min())
        size = size * span
    order = np.argsort(combined, kind="stable")
    starts_group = np.concatenate([[True], np.diff(combined[order]) > 0])
    group = np.empty(len(order), dtype=np.int64)
    group[order] = np.cumsum(starts_group) - 1
    return group, order[starts_group]


def cells_touched(polygons: Geometries, scale: float) -> float:
    """Estimate the cells that polygons touch, to check a limit before any are listed.

    Args:
        polygons: (n,) polygons. A cell counts once for each that touches it.
        scale: Cells per unit of their coordinates.

    Returns:
        Their area plus half their perimeter, in cells.
    """
    area = shapely.area(polygons).sum() * scale**2
    return float(area + shapely.length(polygons).sum() * scale / 2)


def polygon_batches(polygons: Geometries, scale: float = 1.0) -> Iterator[slice]:
    """Divide polygons into batches whose outlines fit in memory.

    Args:
        polygons: (n,) the polygons.
        scale: Cells per unit of their coordinates.

    Yields:
        Consecutive slices of the polygons.

    Raises:
        LimitError: If a single polygon's outline is too long.
    """
    fragments = shapely.length(polygons) * scale + shapely.get_num_coordinates(polygons)
    OUTLINE_CELLS.check(fragments.max(initial=0))  # a batch holds at least one whole polygon
    batch = (np.cumsum(fragments) - fragments) // _BATCH_FRAGMENTS
    starts = np.flatnonzero(np.diff(batch, prepend=-1)).tolist()
    for start, stop in zip(starts, [*starts[1:], len(polygons)]):
        yield slice(start, stop)


def outline_of(polygons: Geometries, scale: float = 1.0) -> Outline:
    """Cut the edges of polygons at the lines of the unit grid.

    Args:
        polygons: (n,) valid polygons. Points and lines, which an intersection leaves where zones
            touch, cover nothing.
        scale: Cells per unit of their coordinates.

    Returns:
        The fragments, whose `runs` give the cover of each cell.
    """
    owner, start, step = _edges(polygons, scale)
    edge = np.arange(len(owner))
    begin = np.zeros(len(owner))
    end = np.ones(len(owner))
    for axis in (0, 1):
        part, begin, end = _cut(start[axis][edge], step[axis][edge], begin, end)
        edge = edge[part]
    middle = (begin + end) / 2
    x, y = (start[axis][edge] + middle * step[axis][edge] for axis in (0, 1))
    dx, dy = ((end - begin) * step[axis][edge] for axis in (0, 1))
    column, row = np.floor(x).astype(np.int64), np.floor(y).astype(np.int64)
    return Outline(owner[edge], row, column, x - column, y - row, dx, dy)


def _edges(polygons: Geometries, scale: float) -> tuple[Ints, Floats, Floats]:
    """Return each edge's polygon (m,), start (2, m) and step (2, m), with shells clockwise."""
    parts, part_owner = shapely.get_parts(polygons, return_index=True)
    rings, ring_part = shapely.get_rings(parts, return_index=True)
    backward = shapely.is_ccw(rings) == (np.diff(ring_part, prepend=-1) > 0)
    rings[backward] = shapely.reverse(rings[backward])
    xy, ring = shapely.get_coordinates(rings, return_index=True)
    xy = np.ascontiguousarray(xy.T) * scale
    edge = np.flatnonzero(ring[1:] == ring[:-1])
    return part_owner[ring_part[ring[edge]]], xy[:, edge], xy[:, edge + 1] - xy[:, edge]


def _cut(start: Floats, step: Floats, begin: Floats, end: Floats) -> tuple[Ints, Floats, Floats]:
    """Cut `start + t * step`, for t from `begin` to `end`, wherever it is a whole number.

    Return the position that each part came from, and its own `begin` and `end`.
    """
    first, last = np.floor(start + begin * step), np.floor(start + end * step)
    counts = np.abs(last - first).astype(np.int64) + 1
    part = np.repeat(np.arange(len(counts)), counts)
    nth = ranges(np.zeros_like(counts), counts)
    begins, ends = begin[part], end[part]
    cut = np.flatnonzero(nth)
    source = part[cut]
    line = first[source] + np.where(step[source] > 0, nth[cut], 1 - nth[cut])
    begins[cut] = ends[cut - 1] = (line - start[source]) / step[source]
    return part, begins, ends
