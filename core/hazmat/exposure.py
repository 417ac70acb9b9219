"""The passes at each place, and their layout as a raster."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..arrays import Ints
from ..errors import InputError
from ..limits import Limit
from ..population.cover import groups_of
from ..progress import SILENT, Progress

__all__ = ["Exposure"]

_TILE = 256
_CELLS = Limit(
    "cells in the {named.EXPOSURE} raster",
    10**10,
    "Widen {named.BUFFER}, or take distant trips one at a time.",
)


@dataclass(frozen=True)
class Exposure:
    """The cells of a grid that shipments pass, inhabited or not. Its arrays are (cells,)."""

    crs: str
    geotransform: tuple[float, ...]  # in GDAL's order; rows and columns can be negative
    row: Ints
    column: Ints
    passes: Ints  # of all trips together

    def layout(self) -> tuple[int, int, tuple[float, ...]]:
        """Return the height, width and geotransform of the least raster that holds the cells."""
        if len(self.passes) == 0:
            raise InputError(
                "The zones barely touch the population raster. Use one that covers them."
            )
        top, left = int(self.row.min()), int(self.column.min())
        height, width = int(self.row.max()) + 1 - top, int(self.column.max()) + 1 - left
        _CELLS.check(height * width)
        x, x_across, x_down, y, y_across, y_down = self.geotransform
        x, y = x + left * x_across + top * x_down, y + left * y_across + top * y_down
        return height, width, (x, x_across, x_down, y, y_across, y_down)

    def tiles(self, progress: Progress = SILENT) -> Iterator[tuple[int, int, NDArray[np.float32]]]:
        """Yield the first row and column, and the passes, of that raster's tiles that hold any."""
        height, width, _ = self.layout()
        row, column = self.row - self.row.min(), self.column - self.column.min()
        tile, first = groups_of(row // _TILE, column // _TILE)
        for cells in np.split(tile.argsort(), np.bincount(tile).cumsum()[:-1]):
            progress.check(tile[cells[0]] / len(first))
            down, across = (int(index[cells[0]]) // _TILE * _TILE for index in (row, column))
            block = np.zeros((min(_TILE, height - down), min(_TILE, width - across)), np.float32)
            block[row[cells] - down, column[cells] - across] = self.passes[cells]
            yield down, across, block
