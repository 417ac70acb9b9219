"""Writing the passes per cell as a raster, tile by tile."""

from __future__ import annotations

from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from osgeo import gdal, osr
from qgis.core import QgsRasterFileWriter

from ...core.errors import InputError
from ...core.hazmat.exposure import Exposure
from ...core.progress import Progress

__all__ = ["write_exposure"]

# Tiles that no shipment passes take no room.
_OPTIONS = ["TILED=YES", "SPARSE_OK=YES", "COMPRESS=DEFLATE"]


def write_exposure(exposure: Exposure, path: Path, progress: Progress) -> None:
    """Write the raster in the format of the file's ending. No passes at all is nodata."""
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
    height, width, geotransform = exposure.layout()
    driver = gdal.GetDriverByName("GTiff")
    dataset = _required(driver.Create(str(path), width, height, 1, gdal.GDT_Float32, _OPTIONS))
    try:
        dataset.SetGeoTransform(geotransform)
        reference = osr.SpatialReference()
        reference.SetFromUserInput(exposure.crs)
        dataset.SetSpatialRef(reference)
        dataset.GetRasterBand(1).SetNoDataValue(0)
        dataset.GetRasterBand(1).SetDescription("passes")
        for down, across, block in exposure.tiles(progress):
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
