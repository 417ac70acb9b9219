"""What a raster output must offer, so that QGIS and Python can write it tile by tile."""

from __future__ import annotations

from collections.abc import Iterator
from typing import ClassVar, Protocol

import numpy as np
from numpy.typing import NDArray

from ..progress import Progress

__all__ = ["TiledRaster"]


class TiledRaster(Protocol):
    """One band of single-precision numbers on a map grid."""

    nodata: ClassVar[float]  # also the value of the tiles that are left out
    description: ClassVar[str]  # of the band

    @property
    def crs(self) -> str:
        """The definition of the grid's CRS."""

    def layout(self) -> tuple[int, int, tuple[float, ...]]:
        """Return the height and width in cells, and GDAL's geotransform."""

    def tiles(self, progress: Progress) -> Iterator[tuple[int, int, NDArray[np.float32]]]:
        """Yield each tile's first row, its first column, and its values (rows, columns)."""
