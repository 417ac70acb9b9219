"""Write a raster result as a GeoTIFF, whole or not at all."""

from __future__ import annotations

from pathlib import Path

import rasterio

from ..core.formats.tiles import TiledRaster
from ..core.progress import SILENT
from ..core.store.drafts import drafted

__all__ = ["write_raster"]


def write_raster(name: str, raster: TiledRaster, path: Path | None) -> None:
    """Write a raster if there is a path. Messages call it by `name`, that of its argument."""
    if path is not None:
        with drafted(name, path) as draft:
            _write(raster, draft)


def _write(raster: TiledRaster, path: Path) -> None:
    """Write the raster tile by tile. A tile of only nodata takes no space."""
    height, width, geotransform = raster.layout()
    place = rasterio.Affine.from_gdal(*geotransform)
    grid = {"width": width, "height": height, "crs": raster.crs, "transform": place}
    band = {"count": 1, "dtype": "float32", "nodata": raster.nodata}
    storage = {"tiled": True, "sparse_ok": True, "compress": "deflate"}
    with rasterio.open(path, "w", driver="GTiff", **grid, **band, **storage) as file:
        for down, across, block in raster.tiles(SILENT):
            window = (down, down + block.shape[0]), (across, across + block.shape[1])
            file.write(block, 1, window=window)
    with rasterio.open(path) as file:  # a tile that was lost reads as nodata, without an error
        for down, across, block in raster.tiles(SILENT):
            window = (down, down + block.shape[0]), (across, across + block.shape[1])
            if (file.read(1, window=window) != block).any():
                raise OSError("some cells are missing from the new file")
