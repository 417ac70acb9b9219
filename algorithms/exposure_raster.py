"""Writing the passes per cell as a raster, tile by tile."""

from __future__ import annotations

from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from osgeo import gdal, osr
from qgis.core import QgsRasterFileWriter

from ..core.errors import InputError
from ..core.limits import Limit
from ..core.progress import Progress
from ..core.raster.cover import groups_of
from ..core.shipments.spread import Exposure

__all__ = ["write_exposure"]

_TILE = 256
_CELLS = Limit(
    "cells in the EXPOSURE raster", 10**10, "Widen BUFFER, or take distant trips one at a time."
)
# Tiles that no shipment passes take no room.
_OPTIONS = ["TILED=YES", "SPARSE_OK=YES", "COMPRESS=DEFLATE"]


def write_exposure(exposure: Exposure, path: Path, progress: Progress) -> None:
    """Write the raster in the format of the file's ending. No passes at all is nodata."""
    if len(exposure.passes) == 0:
        raise InputError("The zones barely touch the population raster. Use one that covers them.")
    driver = QgsRasterFileWriter.driverForExtension(path.suffix) or "GTiff"
    try:
        if driver == "VRT":
            raise RuntimeError("a virtual raster holds no cells")
        path.parent.mkdir(parents=True, exist_ok=True)
        if driver == "GTiff":
            _write_geotiff(exposure, path, progress)
            return
        with TemporaryDirectory() as folder:
            draft = Path(folder, "exposure.tif")
            _write_geotiff(exposure, draft, progress.part(0, 0.5))
            _convert(draft, path, driver, progress)
    except (OSError, RuntimeError) as error:
        progress.check()
        raise InputError(
            f"EXPOSURE could not be written to '{path}': {error}. Choose another GeoTIFF file."
        ) from None


def _required(result: Any) -> Any:
    if result is None:
        raise RuntimeError(gdal.GetLastErrorMsg())
    return result


def _write_geotiff(exposure: Exposure, path: Path, progress: Progress) -> None:
    top, left = int(exposure.row.min()), int(exposure.column.min())
    row, column = exposure.row - top, exposure.column - left
    height, width = int(row.max()) + 1, int(column.max()) + 1
    _CELLS.check(height * width)
    driver = gdal.GetDriverByName("GTiff")
    dataset = _required(driver.Create(str(path), width, height, 1, gdal.GDT_Float32, _OPTIONS))
    try:
        steps = exposure.geotransform
        x, y = gdal.ApplyGeoTransform(steps, left, top)
        dataset.SetGeoTransform((x, *steps[1:3], y, *steps[4:]))
        reference = osr.SpatialReference()
        reference.SetFromUserInput(exposure.crs)
        dataset.SetSpatialRef(reference)
        dataset.GetRasterBand(1).SetNoDataValue(0)
        dataset.GetRasterBand(1).SetDescription("passes")
        tile, first = groups_of(row // _TILE, column // _TILE)
        for cells in np.split(tile.argsort(), np.bincount(tile).cumsum()[:-1]):
            progress.check(tile[cells[0]] / len(first))
            down, across = (int(index[cells[0]]) // _TILE * _TILE for index in (row, column))
            block = np.zeros((min(_TILE, height - down), min(_TILE, width - across)), np.float32)
            block[row[cells] - down, column[cells] - across] = exposure.passes[cells]
            if dataset.WriteRaster(across, down, *block.shape[::-1], block.tobytes()):
                raise RuntimeError(gdal.GetLastErrorMsg())
        gdal.ErrorReset()
        dataset.FlushCache()
        if gdal.GetLastErrorType() >= gdal.CE_Failure:
            raise RuntimeError(gdal.GetLastErrorMsg())
    finally:
        del dataset  # closes the file, so that a failed run can remove it


def _convert(source: Path, path: Path, driver: str, progress: Progress) -> None:
    def go_on(*_: object) -> bool:
        return progress.listener is None or not progress.listener.cancelled()

    _required(gdal.Translate(str(path), str(source), format=driver, strict=True, callback=go_on))
