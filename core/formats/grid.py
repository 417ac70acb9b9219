"""A band of a raster that is placed on the map: its true values, and where its cells lie."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..arrays import Floats
from ..errors import InputError
from ..geometry.geodesy import Crs
from ..messages import named
from ..options.raster import RasterFile
from .raster import Band, open_band

__all__ = ["Raster", "open_raster"]

_NOT_GEOREFERENCED = (0, 1, 0, 0, 0, 1)


def open_raster(file: RasterFile, noun: str) -> Raster:
    """Open a raster for reading.

    Args:
        file: Where it is, and how to read it.
        noun: What messages call it, such as "cost raster".

    Returns:
        The open raster, for one thread. No cell has been read yet.

    Raises:
        InputError: It cannot be read, is not georeferenced, or has no CRS.
    """
    band = open_band(file.path, file.band, file.open_options, masked=file.own_nodata, noun=noun)
    return Raster(band, file.crs, file.empty, noun)


class Raster:
    """An open raster.

    Points on it are in *cell coordinates*: x is the column and y the row, so that the cell in row r
    and column c is the unit square from (c, r) to (c + 1, r + 1).

    Args:
        band: The band to read.
        crs: Replaces the band's CRS, if given.
        empty: Further ranges of values that mean nodata, each as (lowest, highest).
        noun: What messages call it.
    """

    warp_advice = ""  # how to resample it, for the message about a raster without a grid

    def __init__(
        self, band: Band, crs: str | Crs | None, empty: Sequence[tuple[float, float]], noun: str
    ) -> None:
        self._band = band
        self._empty = empty
        self.noun = noun
        self.unit = band.unit
        self.shape = band.shape
        self.geotransform = band.geotransform
        self._origin, self._axes = np.split(np.reshape(self.geotransform, (2, 3)).T, [1])
        self._cell_area = abs(float(np.linalg.det(self._axes)))  # in the units of the CRS
        if self.geotransform == _NOT_GEOREFERENCED or not self._cell_area > 0:
            raise InputError(
                f"The {noun} is not placed on a regular map grid. Georeference it, or warp it to "
                f"one{self.warp_advice}."
            )
        crs = crs or band.crs
        if not crs:
            how = named.either(qgis="under Layer Properties > Source", python="with gdal_edit")
            raise InputError(f"The {noun} has no CRS. Assign the one it is in, {how}.")
        self.crs = crs if isinstance(crs, Crs) else Crs(crs)

    @property
    def west(self) -> float:
        """The least x of the raster, in its CRS."""
        rows, columns = self.shape
        corners = np.array([[0, 0], [columns, 0], [0, rows], [columns, rows]], dtype=float)
        return float(self.from_cells(corners)[:, 0].min())

    def to_cells(self, xy: Floats) -> Floats:
        """Return points (n, 2) of the raster's CRS in cell coordinates."""
        return np.asarray((xy - self._origin) @ np.linalg.inv(self._axes))

    def from_cells(self, cell_xy: Floats) -> Floats:
        """Return cell coordinates (n, 2) in the raster's CRS."""
        return np.asarray(cell_xy @ self._axes + self._origin)

    def locate(self, lonlat: Floats) -> Floats:
        """Return WGS 84 points (n, 2) in cell coordinates; not finite off the CRS's map."""
        xy = self.crs.from_lonlat(lonlat)
        with np.errstate(invalid="ignore"):
            if self.crs.period is not None:
                xy[:, 0] = self.west + (xy[:, 0] - self.west) % self.crs.period
            return self.to_cells(xy)

    def values(self, row: int, column: int, height: int, width: int) -> Floats:
        """Return the true values (height, width) of a window in the raster; NaN for no data."""
        values = self._band.read(row, column, height, width)
        with np.errstate(invalid="ignore", over="ignore"):
            values = values * self._band.scale + self._band.offset
            for least, most in self._empty:
                values[(values >= least) & (values <= most)] = np.nan
        return values
