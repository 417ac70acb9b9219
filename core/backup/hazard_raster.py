"""Find the stretches of road that lie in the cells of a raster above a limit, such as a flood.

Each straight segment of road is cut exactly where it crosses the raster's grid lines, as in the
voxel traversal of Amanatides and Woo (1987). So a road that only clips the corner of a cell is
found too. The raster is never resampled, and only the tiles under roads are read.

A long segment is first divided into *pieces*, which are short enough to be straight in the raster's
CRS too. A *touch* is the part of a segment that lies in one cell above the limit.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from ..arrays import Bools, Floats, Ints, batches, offsets_of, ranges
from ..formats.grid import Raster, open_raster
from ..network import Network
from ..options.raster import RasterFile
from ..progress import Progress

__all__ = ["HAZARD_RASTER", "HazardReader"]

HAZARD_RASTER = "hazard raster"
_LONGEST_PIECE = 200.0  # metres over which a straight road is also straight in another CRS
_CELLS_AT_ONCE = 1_000_000
_PIECES_AT_ONCE = 200_000
_TILE = 512  # cells along the side of what is read at once
_FLOAT32_ROUNDING = 2**-23  # a cell that was meant to hold 0.3 holds 0.30000001
_LEAST_SHARE = 1e-9  # of a piece; less than this only touches a corner of a cell


class HazardReader:
    """Lays any number of rasters over the open roads of one network."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._located: tuple[object, Floats] | None = None  # the pieces on the latest grid

    def touches_above(self, file: RasterFile, limit: float, progress: Progress) -> Floats | None:
        """Find where the roads lie in cells with a value above a limit. No data is never above.

        Args:
            file: The raster, in any CRS.
            limit: In the unit of its values.
            progress: Checked for cancellation.

        Returns:
            (touches, 3) The segment, and from where to where along it, between 0 and 1. `None` if
            no open road lies within the raster at all.

        Raises:
            InputError: The raster cannot be read, or has no CRS.
        """
        raster = open_raster(file, HAZARD_RASTER)
        segment, extent, _ = self._pieces
        touches = []
        for piece, shares, cell in _crossed_cells(self._in_cells(raster), raster.shape):
            above = _values_at(raster, cell, progress) > limit + abs(limit) * _FLOAT32_ROUNDING
            first, last = extent[piece[above]].T
            along = first[:, None] * (1 - shares[above]) + last[:, None] * shares[above]
            touches.append(np.column_stack([segment[piece[above]], along]))
        return np.vstack(touches) if touches else None

    @cached_property
    def _pieces(self) -> tuple[Ints, Floats, Floats]:
        """The open roads in short pieces: segment (n,), extent on it (n, 2), lonlat (n, 2, 2)."""
        network = self._network
        segments = np.flatnonzero(network.is_open)
        counts = (network.segments.length[segments] // _LONGEST_PIECE).astype(np.int64) + 1
        segment = segments.repeat(counts)
        number = ranges(np.zeros_like(counts), counts)
        extent = (number[:, None] + np.array([0, 1])) / counts.repeat(counts)[:, None]
        lonlat = network.segments.lonlat[network.segments.ends[segment]]
        inner = np.flatnonzero(number > 0)
        if len(inner):
            xy = network.finder.places(segment[inner], extent[inner, 0])
            lonlat[inner, 0] = lonlat[inner - 1, 1] = network.crs.to_lonlat(xy)
        return segment, extent, lonlat

    def _in_cells(self, raster: Raster) -> Floats:
        """Return the ends (n, 2, 2) of the pieces as column and row; NaN where they have none."""
        grid = raster.crs, raster.geotransform, raster.shape
        if self._located is None or self._located[0] != grid:
            ends = raster.locate(self._pieces[2].reshape(-1, 2)).reshape(-1, 2, 2)
            ends[~np.isfinite(ends).all(axis=(1, 2))] = np.nan
            if period := raster.crs.period:
                _join_across_seam(ends, raster, period)
            self._located = grid, ends
        return self._located[1]


def _join_across_seam(ends: Floats, raster: Raster, period: float) -> None:
    """Mend the pieces that cross the raster's west edge, and have one end a world further east."""
    world = np.diff(raster.to_cells(np.array([[0, 0], [period, 0]])), axis=0)[0]
    turns = np.rint((ends[:, 1] - ends[:, 0]) @ world / (world @ world))
    ends[turns > 0, 1] -= world
    ends[turns < 0, 0] -= world


def _crossed_cells(ends: Floats, shape: tuple[int, int]) -> Iterator[tuple[Ints, Floats, Ints]]:
    """Yield batches of the parts of pieces (n, 2, 2) that each lie in one cell of the raster.

    A part is its piece, from where to where along that, and its cell's column and row.
    """
    size = np.array(shape[::-1])
    for batch in batches(len(ends), _PIECES_AT_ONCE):
        low = np.minimum(ends[batch, 0], ends[batch, 1])
        high = np.maximum(ends[batch, 0], ends[batch, 1])
        near = np.flatnonzero(((high >= 0) & (low < size)).all(axis=1))
        # (pieces, 2) The first grid line that each crosses along either axis, and how many.
        first_line = np.maximum(np.floor(low[near]) + 1, 0).astype(np.int64)
        after_last = np.minimum(np.ceil(high[near]), size + 1).astype(np.int64)
        counts = np.maximum(after_last - first_line, 0)
        group = offsets_of(counts.sum(axis=1) + 1)[:-1] // _CELLS_AT_ONCE
        for rows in np.split(np.arange(len(near)), np.flatnonzero(np.diff(group)) + 1):
            pieces = batch.start + near[rows]
            piece, shares, cell = _cut_at_grid(ends[pieces], first_line[rows], counts[rows])
            inside: Bools = ((cell >= 0) & (cell < size)).all(axis=1)
            if inside.any():
                yield pieces[piece[inside]], shares[inside], cell[inside]


def _cut_at_grid(ends: Floats, first_line: Ints, counts: Ints) -> tuple[Ints, Floats, Ints]:
    """Cut pieces at these grid lines, into the parts that `_crossed_cells` describes."""
    every = np.arange(len(ends), dtype=np.int64)
    origin = ends[:, 0]
    span = ends[:, 1] - origin
    owners = [every, every]
    cuts = [np.zeros(len(ends)), np.ones(len(ends))]
    for axis in (0, 1):
        owner = every.repeat(counts[:, axis])
        lines = ranges(first_line[:, axis], counts[:, axis])
        owners.append(owner)
        cuts.append((lines - origin[owner, axis]) / span[owner, axis])
    piece = np.concatenate(owners)
    share = np.concatenate(cuts)
    order = np.lexsort((share, piece))
    piece = piece[order]
    share = share[order]
    part = np.flatnonzero((piece[1:] == piece[:-1]) & (np.diff(share) > _LEAST_SHARE))
    shares = np.column_stack([share[part], share[part + 1]])
    piece = piece[part]
    middle = origin[piece] + span[piece] * shares.mean(axis=1, keepdims=True)
    return piece, shares, np.floor(middle).astype(np.int64)


def _values_at(raster: Raster, cell: Ints, progress: Progress) -> Floats:
    """Return the value (n,) of each cell (n, 2), given as column and row; NaN for no data."""
    values = np.empty(len(cell))
    tile = cell[:, 1] // _TILE * raster.shape[1] + cell[:, 0] // _TILE
    order = tile.argsort(kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(tile[order])) + 1):
        progress.check()
        left, top = cell[rows].min(axis=0).tolist()
        right, bottom = cell[rows].max(axis=0).tolist()
        window = raster.values(top, left, bottom - top + 1, right - left + 1)
        values[rows] = window[cell[rows, 1] - top, cell[rows, 0] - left]
    return values
