"""The exposure of each grid cell, which is the shipments that pass it, laid out as a raster.

A shipment *passes* a cell that lies in its route's *zone*: the ground within the buffer distance.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from ..arrays import Ints
from ..errors import InputError
from ..limits import Limit
from ..population.cover import groups_of
from ..progress import SILENT, Progress

__all__ = ["Exposure"]

_TILE = 256  # cells along the side of what is written at once
_CELLS = Limit(
    "cells in the {named.EXPOSURE} raster",
    10**10,
    "Widen {named.BUFFER}, or take distant trips one at a time.",
)


@dataclass(frozen=True)
class Exposure:
    """A sparse raster of the cells that shipments pass, inhabited or not.

    Attributes:
        crs: The definition of the grid's CRS.
        geotransform: The grid's six numbers, in GDAL's order.
        row: (cells,) each cell's row, which can be negative.
        column: (cells,) each cell's column, which can be negative.
        passes: (cells,) the shipments of all trips together that pass each cell.
    """

    nodata: ClassVar[float] = 0
    description: ClassVar[str] = "passes"

    crs: str
    geotransform: tuple[float, ...]
    row: Ints
    column: Ints
    passes: Ints

    def layout(self) -> tuple[int, int, tuple[float, ...]]:
        """Lay out the smallest raster that holds all the cells.

        Returns:
            Its height and width in cells, and its geotransform.

        Raises:
            InputError: If there are no cells, or the raster would be too large.
        """
        if len(self.passes) == 0:
            raise InputError(
                "The routes' zones cover no cell of the population raster, so there is no exposure "
                "to write. Use a raster that covers the routes."
            )
        top, left = int(self.row.min()), int(self.column.min())
        height, width = int(self.row.max()) + 1 - top, int(self.column.max()) + 1 - left
        _CELLS.check(height * width)
        x, x_across, x_down, y, y_across, y_down = self.geotransform
        x, y = x + left * x_across + top * x_down, y + left * y_across + top * y_down
        return height, width, (x, x_across, x_down, y, y_across, y_down)

    def tiles(self, progress: Progress = SILENT) -> Iterator[tuple[int, int, NDArray[np.float32]]]:
        """Cut the raster of `layout` into tiles, and skip the empty ones.

        Args:
            progress: Receives the fraction done, and can cancel.

        Yields:
            A tile's first row, its first column, and its values (rows, columns), 256 by 256 at
            most.
        """
        height, width, _ = self.layout()
        row, column = self.row - self.row.min(), self.column - self.column.min()
        tile, first = groups_of(row // _TILE, column // _TILE)
        for cells in np.split(tile.argsort(), np.bincount(tile).cumsum()[:-1]):
            progress.check(tile[cells[0]] / len(first))
            down, across = (int(index[cells[0]]) // _TILE * _TILE for index in (row, column))
            block = np.zeros((min(_TILE, height - down), min(_TILE, width - across)), np.float32)
            block[row[cells] - down, column[cells] - across] = self.passes[cells]
            yield down, across, block
