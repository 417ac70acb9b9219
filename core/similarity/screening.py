"""Estimate the weight that all pairs of zones share, on a grid, with a bound on the error.

A zone is a polygon, and weight is area or people. Intersecting all pairs of polygons is slow, so
each zone is rasterised once, and the pairs come from matrix products.

Let two zones cover the shares f and f′ of a cell's weight w. Within the cell they share w · f · f′,
plus w times the covariance of lying in the one and in the other. By the Cauchy–Schwarz inequality,
that term is at most w · σ · σ′ either way, where σ² = f · (1 − f). It is zero unless both outlines
cross the cell. It is exactly w · σ · σ′ if they cross it along the same line, as they do beside a
shared road; a hash of the outline recognises that case. So only cells where two different outlines
meet add to the error.

Each of the three sums over cells is a matrix times its own transpose. They are computed in square
blocks of cells, with only the zones that reach the block.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import shapely

from ..arrays import Floats, Geometries, Ints, batches
from ..limits import Limit
from ..population.cover import Outline, cells_touched, groups_of, outline_of, polygon_batches
from ..progress import SILENT, Progress
from .ground import Grid, Ground

__all__ = ["SCREENED_CELLS", "screen_zones"]

# Reached only where a population's grid cannot be made as coarse as the zones ask for.
SCREENED_CELLS = Limit(
    "grid cells in the zones to compare",
    50_000_000,
    "Widen {named.BUFFER}, use a population raster with larger cells, or give fewer routes.",
)
_ALL_CELLS = 700_000  # cells that all zones together should cover
_ZONE_CELLS = (2_000, 20_000)  # the least and the most for one zone
_BLOCK = 32  # cells along the side of a square that is multiplied at once
_ROWS = 500  # zones multiplied between checks for cancelling
_MOST_LINES = 20_000  # distinct outlines recognised in one block
_SAME_LINE = 1e-7  # hashes of outlines are compared to this precision
_CORRELATION = 0.5  # assumed in doubtful cells: zones that meet mostly lie on the same side
_SLACK = 1e-6  # of the shared weight, for that precision and for rounding


class _Entries(NamedTuple):
    """One entry for each zone in each cell of a block that it reaches. Arrays are (entries,)."""

    zone: Ints  # ascending
    cell: Ints  # the cell's row in the block times `_BLOCK`, plus its column
    weight: Floats  # of the part of the cell in the zone
    line: Ints  # equal in one cell where the outlines are the same there


def screen_zones(
    polygons: Geometries, ground: Ground, *, progress: Progress = SILENT
) -> tuple[Floats, Floats]:
    """Estimate the weight of the intersection of every two polygons.

    Args:
        polygons: (n,) the zones, in the ground's coordinates.
        ground: What is weighed: km² or people.
        progress: Receives the fraction done, and can cancel.

    Returns:
        The estimates (n, n), and the most (n, n) by which each can be wrong.

    Raises:
        LimitError: If the zones' cells would not fit in memory.
    """
    count = len(polygons)
    shared = np.zeros((count, count))
    max_error = np.zeros((count, count))
    if not shapely.area(polygons).any():
        return shared, max_error
    grid = ground.grid(_cell_side(polygons))
    SCREENED_CELLS.check(cells_touched(polygons, grid.scale / grid.side))
    blocks: dict[tuple[int, int], list[_Entries]] = {}
    for batch in polygon_batches(polygons, grid.scale):
        progress.check(0.6 * batch.start / count)
        for corner, entries in _entries(polygons[batch], batch.start, ground, grid, progress):
            blocks.setdefault(corner, []).append(entries)
    for done, (row, column) in enumerate(sorted(blocks)):
        progress.check(0.6 + 0.4 * done / len(blocks))
        entries = _Entries(*map(np.concatenate, zip(*blocks[row, column])))
        cells, _ = _unique_small(entries.cell)
        rows, columns = np.divmod(cells, _BLOCK)
        whole = np.zeros(_BLOCK**2)
        whole[cells] = ground.whole_cells(grid, row + rows, column + columns, progress)
        _add_block(shared, max_error, entries, whole[entries.cell], progress)
    return shared, max_error


def _cell_side(polygons: Geometries) -> float:
    """Return the side s at which the mean zone has its budget of area/s² + perimeter/s cells."""
    budget = float(np.clip(_ALL_CELLS / len(polygons), *_ZONE_CELLS))
    area = shapely.area(polygons).mean()
    perimeter = shapely.length(polygons).mean()
    return float(perimeter + math.sqrt(perimeter**2 + 4 * area * budget)) / (2 * budget)


def _entries(
    polygons: Geometries, first_zone: int, ground: Ground, grid: Grid, progress: Progress
) -> Iterator[tuple[tuple[int, int], _Entries]]:
    """Yield the row and column of the first cell of each block reached, and its entries."""
    outline = outline_of(polygons, grid.scale)
    runs = outline.runs().split(grid.side)
    zone = np.concatenate([runs.owner, outline.owner])
    row = np.concatenate([runs.row, outline.row]) // grid.side
    column = np.concatenate([runs.column, outline.column]) // grid.side
    entry, first = groups_of(zone, row, column)
    of_run, of_fragment = np.split(entry, [len(runs.row)])
    weight = np.bincount(of_run, ground.along(grid, runs, progress), len(first)).astype(float)
    fingerprints = np.bincount(of_fragment, _fingerprints(outline, grid.side), len(first))
    line = np.round(fingerprints / _SAME_LINE).astype(np.int64)

    weighted = np.flatnonzero(weight > 0)
    block_row = row[first[weighted]] // _BLOCK
    block_column = column[first[weighted]] // _BLOCK
    block = (
        block_row * (block_column.max(initial=0) - block_column.min(initial=0) + 1) + block_column
    )
    order = np.argsort(block, kind="stable")
    weighted, first = weighted[order], first[weighted[order]]
    zone = (zone[first] + first_zone).astype(np.int32)
    row = row[first]
    column = column[first]
    cell = (row % _BLOCK * _BLOCK + column % _BLOCK).astype(np.int16)
    weight = weight[weighted]
    line = line[weighted]
    starts = np.flatnonzero(np.diff(block[order], prepend=np.inf)).tolist()
    for start, stop in zip(starts, [*starts[1:], len(weighted)]):
        corner = int(row[start]) // _BLOCK * _BLOCK, int(column[start]) // _BLOCK * _BLOCK
        in_block = slice(start, stop)
        yield corner, _Entries(zone[in_block], cell[in_block], weight[in_block], line[in_block])


def _fingerprints(outline: Outline, side: int) -> Floats:
    """Return a hash of each edge fragment's position in its cell, length and direction.

    The constants are arbitrary. They only have to leave no symmetry.
    """
    x, y = outline.column % side + outline.x, outline.row % side + outline.y
    phase = 2.137 * x + 3.571 * y + 1.303 * x * y
    return np.asarray(outline.dx * np.sin(phase + 0.719) + outline.dy * np.sin(1.618 * phase))


def _unique_small(numbers: Ints) -> tuple[Ints, Ints]:
    """Return `np.unique(numbers, return_inverse=True)` for small numbers, without sorting."""
    present = np.bincount(numbers) > 0
    return np.flatnonzero(present), (np.cumsum(present) - 1)[numbers]


def _add_block(
    shared: Floats, max_error: Floats, entries: _Entries, whole: Floats, progress: Progress
) -> None:
    """Add what one block contributes, given the whole weight of each entry's cell."""
    zones, zone = _unique_small(entries.zone)

    def matrix(rows: Ints, columns: Ints, values: Floats) -> Floats:
        used, columns = _unique_small(columns)
        dense = np.zeros((len(zones), len(used)))
        dense[rows, columns] = values
        return dense

    share = np.minimum(entries.weight / whole, 1.0)
    covers = matrix(zone, entries.cell, np.sqrt(whole) * share)
    crossed = np.flatnonzero(share < 1)
    zone = zone[crossed]
    cell = entries.cell[crossed]
    spread = share[crossed]
    spread = np.sqrt(whole[crossed] * spread * (1 - spread))
    by_cell = matrix(zone, cell, spread)
    _, line, sharers = np.unique(
        entries.line[crossed] * _BLOCK**2 + cell, return_inverse=True, return_counts=True
    )
    # Leaving out a rare outline only widens the error. One of a single zone affects no pair.
    common = sharers[line] > max(1, len(line) // _MOST_LINES)
    by_line = matrix(zone[common], line[common], spread[common])
    for rows in batches(len(zones), _ROWS):
        progress.check()
        # The sums of w · σ · σ′ over cells where two outlines are the same, and where they differ.
        alike = by_line[rows] @ by_line.T
        unlike = np.maximum(by_cell[rows] @ by_cell.T - alike, 0.0)
        estimate = covers[rows] @ covers.T + alike + _CORRELATION * unlike
        pairs = np.ix_(zones[rows], zones)
        shared[pairs] += estimate
        max_error[pairs] += (1 + _CORRELATION) * unlike + _SLACK * estimate
