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
from dataclasses import dataclass

import numpy as np
import shapely

from ..arrays import Floats, Geometries, Ints, batches
from ..progress import SILENT, Progress
from ..raster.cover import Outline, groups_of, outline_of, polygon_batches
from .ground import Grid, Ground

__all__ = ["screen_zones"]

_ALL_CELLS = 500_000  # cells that all zones together should cover
_ZONE_CELLS = (2_000, 20_000)  # the least and the most for one zone
_BLOCK = 32  # cells along the side of a square that is multiplied at once
_SAME_LINE = 1e-7  # fingerprints of outlines are compared to this precision
_CORRELATION = 0.5  # assumed in doubtful cells: zones that meet mostly lie on the same side
_SLACK = 1e-6  # of the shared weight, for that precision and for rounding


@dataclass(frozen=True)
class _Entries:
    """One entry for each zone in each cell that it reaches. All arrays are (entries,)."""

    zone: Ints
    row: Ints
    column: Ints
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
    entries = _all_entries(polygons, ground, grid, progress.part(0, 0.6))
    block = groups_of(entries.row // _BLOCK, entries.column // _BLOCK)[0]
    place = entries.row % _BLOCK * _BLOCK + entries.column % _BLOCK
    cell, first = groups_of(block, place)
    whole = np.zeros(len(first))
    for batch in batches(len(first), 1_000_000 // grid.side):
        some = first[batch]
        whole[batch] = ground.whole_cells(grid, entries.row[some], entries.column[some], progress)
    order = np.argsort(block, kind="stable")
    blocks = np.split(order, np.flatnonzero(np.diff(block[order])) + 1)
    for done, members in enumerate(blocks):
        progress.check(0.6 + 0.4 * done / len(blocks))
        if len(members):
            _add_block(shared, doubt, entries, members, cell[members], whole[cell[members]])
    doubt += _SLACK * shared
    return shared, doubt


def _cell_side(polygons: Geometries) -> float:
    """Return the side s at which the mean zone has its budget of area/s² + perimeter/s cells."""
    budget = float(np.clip(_ALL_CELLS / len(polygons), *_ZONE_CELLS))
    area, perimeter = shapely.area(polygons).mean(), shapely.length(polygons).mean()
    return float(perimeter + math.sqrt(perimeter**2 + 4 * area * budget)) / (2 * budget)


def _all_entries(polygons: Geometries, ground: Ground, grid: Grid, progress: Progress) -> _Entries:
    found = []
    for batch in polygon_batches(polygons, grid.scale):
        progress.check(batch.start / len(polygons))
        outline = outline_of(polygons[batch], grid.scale)
        runs = outline.runs().split(grid.side)
        zone = np.concatenate([runs.owner, outline.owner]) + batch.start
        row = np.concatenate([runs.row, outline.row]) // grid.side
        column = np.concatenate([runs.column, outline.column]) // grid.side
        entry, first = groups_of(zone, row, column)
        of_run, of_piece = np.split(entry, [len(runs.row)])
        weight = np.bincount(of_run, ground.along(grid, runs, progress), len(first))
        marks = np.bincount(of_piece, _fingerprints(outline, grid.side), len(first))
        line = np.round(marks / _SAME_LINE).astype(np.int64)
        held = weight > 0
        first = first[held]
        found.append((zone[first], row[first], column[first], weight[held], line[held]))
    return _Entries(*(np.concatenate(field) for field in zip(*found)))


def _fingerprints(outline: Outline, side: int) -> Floats:
    """Return a number per piece that changes with any change of its place, length or direction.

    The constants are arbitrary. They only have to leave no symmetry.
    """
    x, y = outline.column % side + outline.x, outline.row % side + outline.y
    phase = 2.137 * x + 3.571 * y + 1.303 * x * y
    return np.asarray(outline.dx * np.sin(phase + 0.719) + outline.dy * np.sin(1.618 * phase))


def _add_block(
    shared: Floats, doubt: Floats, entries: _Entries, members: Ints, cell: Ints, whole: Floats
) -> None:
    """Add what some entries contribute, given the cell of each and that cell's whole weight."""
    zones, zone = np.unique(entries.zone[members], return_inverse=True)
    cell = cell - cell.min()
    share = np.minimum(entries.weight[members] / whole, 1.0)
    crossed = np.flatnonzero(share < 1)
    spread = np.sqrt(whole * share * (1 - share))[crossed]

    def products(rows: Ints, columns: Ints, values: Floats) -> Floats:
        matrix = np.zeros((len(zones), columns.max(initial=0) + 1))
        matrix[rows, columns] = values
        return matrix @ matrix.T

    lines = groups_of(cell[crossed], entries.line[members[crossed]])[0]
    common = np.bincount(lines)[lines] > 1  # a line of one zone alone adds only to the diagonal
    alike = products(zone[crossed[common]], groups_of(lines[common])[0], spread[common])
    either = products(zone[crossed], groups_of(cell[crossed])[0], spread)
    unlike = np.maximum(either - alike, 0.0)
    pairs = np.ix_(zones, zones)
    shared[pairs] += products(zone, cell, np.sqrt(whole) * share) + alike + _CORRELATION * unlike
    doubt[pairs] += (1 + _CORRELATION) * unlike
