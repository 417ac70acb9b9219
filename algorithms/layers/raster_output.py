"""Writes a raster output tile by tile, in any format that GDAL can make."""

from __future__ import annotations

import errno
import zlib
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from osgeo import gdal, osr
from qgis.core import QgsRasterFileWriter

from ...core.formats.tiles import TiledRaster
from ...core.progress import Progress
from .destinations import opened_with_gdal
from .read_back import close_dataset, gdal_failures

__all__ = ["write_raster"]

# Tiles that are left out take no room.
_OPTIONS = ["TILED=YES", "SPARSE_OK=YES", "COMPRESS=DEFLATE"]

Window = tuple[int, int, int, int]  # first column, first row, width and height, in cells


def write_raster(raster: TiledRaster, path: Path, progress: Progress) -> None:
    """Write the raster, and check it by reading it again.

    Args:
        raster: The cells.
        path: The file, from `Outputs.file`. Its ending chooses the format.
        progress: For the progress bar and cancelling.

    Raises:
        OSError: It could not be written whole.
    """
    driver = QgsRasterFileWriter.driverForExtension(path.suffix) or "GTiff"
    if driver == "VRT":
        raise OSError(errno.EINVAL, "a virtual raster holds no cells")
    if driver == "GTiff":
        _write_geotiff(raster, path, progress)
        return
    with TemporaryDirectory() as folder:
        geotiff = Path(folder, "raster.tif")
        _write_geotiff(raster, geotiff, progress.part(0, 0.5))
        try:
            with gdal_failures():
                _convert(geotiff, path, driver, progress)
        except OSError:
            progress.check()  # GDAL reports a cancellation as a failure
            raise


def _required(dataset: Any) -> Any:
    """Return a data set that GDAL was to make or open, and fail if it did not."""
    if dataset is None:
        raise RuntimeError(gdal.GetLastErrorMsg() or "the new file cannot be read")
    return dataset


def _write_geotiff(raster: TiledRaster, path: Path, progress: Progress) -> None:
    """Write and compare every tile: one that was lost would read as nodata, without an error."""
    with gdal_failures():
        checksums = _write_tiles(raster, path, progress)
        dataset = _required(opened_with_gdal(str(path), gdal.OF_RASTER))
        try:
            for window, checksum in checksums.items():
                progress.check()
                if zlib.crc32(dataset.ReadRaster(*window) or b"") != checksum:
                    raise RuntimeError("some cells are missing from the new file")
        finally:
            close_dataset(dataset)
            del dataset


def _write_tiles(raster: TiledRaster, path: Path, progress: Progress) -> dict[Window, int]:
    """Write a GeoTIFF, and return the checksum of each tile."""
    height, width, geotransform = raster.layout()
    driver = gdal.GetDriverByName("GTiff")
    dataset = _required(driver.Create(str(path), width, height, 1, gdal.GDT_Float32, _OPTIONS))
    try:
        dataset.SetGeoTransform(geotransform)
        reference = osr.SpatialReference()
        reference.SetFromUserInput(raster.crs)
        dataset.SetSpatialRef(reference)
        dataset.GetRasterBand(1).SetNoDataValue(raster.nodata)
        dataset.GetRasterBand(1).SetDescription(raster.description)
        checksums = {}
        for row, column, block in raster.tiles(progress):
            window = (column, row, block.shape[1], block.shape[0])
            dataset.WriteRaster(*window, block.tobytes())
            checksums[window] = zlib.crc32(block.tobytes())
        return checksums
    finally:
        close_dataset(dataset)
        del dataset


def _convert(source: Path, path: Path, driver: str, progress: Progress) -> None:
    """Copy a raster into another format, and read the copy to its end."""

    def is_wanted(*_: object) -> bool:
        return progress.listener is None or not progress.listener.cancelled()

    options = {"format": driver, "strict": True, "callback": is_wanted}
    close_dataset(_required(gdal.Translate(str(path), str(source), **options)))
    dataset = _required(opened_with_gdal(str(path), gdal.OF_RASTER))
    dataset.GetRasterBand(1).Checksum()
