"""The shared weight of all pairs of zones at once, with a bound on the error.

Let a zone cover the share f of a grid cell's weight w. Within the cell, two zones share w · f · f′
plus the covariance of lying in the one and in the other. By the Cauchy–Schwarz inequality, that is
at most w · σ · σ′ either way, where σ² = f · (1 − f). It is zero unless both outlines cross the
cell, and exactly w · σ · σ′ if they cross it along the same line, as they do beside a shared road.
So only the cells where two different outlines meet are in doubt, and each of the three sums over
the cells is a matrix times its own transpose.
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
_SAME_LINE = 1e-7  # fingerprints of outlines are compared to this precision
_CORRELATION = 0.5  # assumed in doubtful cells: zones that meet mostly lie on the same side
_SLACK = 1e-6  # of the shared weight, for that precision and for rounding


class _Entries(NamedTuple):
    """One entry for each zone in each cell of a block that it reaches. Arrays are (entries,)."""

    zone: Ints  # ascending
    place: Ints  # the cell's row in the block times `_BLOCK`, plus its column
    weight: Floats  # of the part of the cell in the zone
    line: Ints  # equal in one cell where the outlines are the same there


def screen_zones(
    polygons: Geometries, ground: Ground, *, progress: Progress = SILENT
) -> tuple[Floats, Floats]:
    """Return the estimated weight (n, n) that each two polygons share, and its largest error."""
    count = len(polygons)
    shared, doubt = np.zeros((count, count)), np.zeros((count, count))
    if not shapely.area(polygons).any():
        return shared, doubt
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
        places, _ = _compacted(entries.place)
        rows, columns = np.divmod(places, _BLOCK)
        whole = np.zeros(_BLOCK**2)
        whole[places] = ground.whole_cells(grid, row + rows, column + columns, progress)
        _add_block(shared, doubt, entries, whole[entries.place], progress)
    return shared, doubt


def _cell_side(polygons: Geometries) -> float:
    """Return the side s at which the mean zone has its budget of area/s² + perimeter/s cells."""
    budget = float(np.clip(_ALL_CELLS / len(polygons), *_ZONE_CELLS))
    area, perimeter = shapely.area(polygons).mean(), shapely.length(polygons).mean()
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
    of_run, of_piece = np.split(entry, [len(runs.row)])
    weight = np.bincount(of_run, ground.along(grid, runs, progress), len(first)).astype(float)
    marks = np.bincount(of_piece, _fingerprints(outline, grid.side), len(first))
    line = np.round(marks / _SAME_LINE).astype(np.int64)

    held = np.flatnonzero(weight > 0)
    block_row, block_column = row[first[held]] // _BLOCK, column[first[held]] // _BLOCK
    block = (
        block_row * (block_column.max(initial=0) - block_column.min(initial=0) + 1) + block_column
    )
    order = np.argsort(block, kind="stable")
    held, first = held[order], first[held[order]]
    zone, row, column = (zone[first] + first_zone).astype(np.int32), row[first], column[first]
    place = (row % _BLOCK * _BLOCK + column % _BLOCK).astype(np.int16)
    weight, line = weight[held], line[held]
    starts = np.flatnonzero(np.diff(block[order], prepend=np.inf)).tolist()
    for start, stop in zip(starts, [*starts[1:], len(held)]):
        corner = int(row[start]) // _BLOCK * _BLOCK, int(column[start]) // _BLOCK * _BLOCK
        some = slice(start, stop)
        yield corner, _Entries(zone[some], place[some], weight[some], line[some])


def _fingerprints(outline: Outline, side: int) -> Floats:
    """Return a number per piece that changes with any change of its place, length or direction.

    The constants are arbitrary. They only have to leave no symmetry.
    """
    x, y = outline.column % side + outline.x, outline.row % side + outline.y
    phase = 2.137 * x + 3.571 * y + 1.303 * x * y
    return np.asarray(outline.dx * np.sin(phase + 0.719) + outline.dy * np.sin(1.618 * phase))


def _compacted(numbers: Ints) -> tuple[Ints, Ints]:
    """Return `np.unique(numbers, return_inverse=True)` for small numbers, without sorting."""
    present = np.bincount(numbers) > 0
    return np.flatnonzero(present), (np.cumsum(present) - 1)[numbers]


def _add_block(
    shared: Floats, doubt: Floats, entries: _Entries, whole: Floats, progress: Progress
) -> None:
    """Add what one block contributes, given the whole weight of each entry's cell."""
    zones, zone = _compacted(entries.zone)

    def matrix(rows: Ints, columns: Ints, values: Floats) -> Floats:
        used, columns = _compacted(columns)
        dense = np.zeros((len(zones), len(used)))
        dense[rows, columns] = values
        return dense

    share = np.minimum(entries.weight / whole, 1.0)
    covers = matrix(zone, entries.place, np.sqrt(whole) * share)
    crossed = np.flatnonzero(share < 1)
    zone, place, spread = zone[crossed], entries.place[crossed], share[crossed]
    spread = np.sqrt(whole[crossed] * spread * (1 - spread))
    by_cell = matrix(zone, place, spread)
    _, line, sharers = np.unique(
        entries.line[crossed] * _BLOCK**2 + place, return_inverse=True, return_counts=True
    )
    # A line that is left out is merely in doubt. That of one zone alone joins no pair.
    common = sharers[line] > max(1, len(line) // _MOST_LINES)
    by_line = matrix(zone[common], line[common], spread[common])
    for rows in batches(len(zones), _ROWS):
        progress.check()
        alike = by_line[rows] @ by_line.T
        unlike = np.maximum(by_cell[rows] @ by_cell.T - alike, 0.0)
        estimate = covers[rows] @ covers.T + alike + _CORRELATION * unlike
        pairs = np.ix_(zones[rows], zones)
        shared[pairs] += estimate
        doubt[pairs] += (1 + _CORRELATION) * unlike + _SLACK * estimate
