"""Where a raster is, and how to read it. `core.formats.grid.open_raster` opens it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

__all__ = ["RasterFile"]


@dataclass(frozen=True)
class RasterFile:
    """One band of a raster file, with the settings of its layer in QGIS.

    Attributes:
        path: The file, or any other name that GDAL opens.
        band: The band, counted from 1.
        crs: Replaces the file's CRS, if given: a definition, or a `core.geometry.geodesy.Crs`.
        empty: Further ranges of values that mean nodata, each as (lowest, highest).
        own_nodata: Whether the nodata value that the file states is used.
        open_options: GDAL's open options, each as NAME=VALUE.
    """

    path: str
    band: int = 1
    crs: Any = None
    empty: tuple[tuple[float, float], ...] = ()
    own_nodata: bool = True
    open_options: tuple[str, ...] = ()
