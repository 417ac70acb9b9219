"""Describing a raster layer of QGIS for the core, which reads its file through GDAL."""

from __future__ import annotations

import math
from dataclasses import replace

from qgis.core import QgsProviderRegistry, QgsRasterRange

from ...core.errors import InputError
from ...core.options.raster import RasterFile
from ..layers.reading import crs_of
from ..layers.snapshots import RasterSnapshot

__all__ = ["raster_file"]

_FLOAT32_ROUNDING = 2**-24  # the largest relative error of a value in single precision
_MARGIN_AT_ZERO = 1e-300


def raster_file(layer: RasterSnapshot, what: str, band: int = 1) -> RasterFile:
    """Describe a raster layer, with the CRS, open options and nodata settings it has in QGIS.

    Args:
        layer: The raster.
        what: What messages call it, such as "The cost raster".
        band: The band to read, counted from 1.

    Returns:
        Where the raster is and how to read it. It is not opened yet.

    Raises:
        InputError: The layer is not one of GDAL's, such as a web map, or it has no CRS.
    """
    if layer.origin.provider != "gdal":
        raise InputError(
            f"{what} '{layer.origin.name}' is not a file that GDAL reads. "
            "Export it as a GeoTIFF first."
        )
    registry = QgsProviderRegistry.instance()
    address = registry.decodeUri("gdal", layer.origin.source)
    options = tuple(address.pop("openOptions", None) or ())
    path = registry.encodeUri("gdal", address) if options else layer.origin.source
    file = RasterFile(path, band, crs_of(layer.crs, what), open_options=options)
    provider = layer.provider
    if band > provider.bandCount():  # the error comes when the raster is opened
        return file
    return replace(
        file,
        empty=tuple(map(_nodata_range, provider.userNoDataValues(band))),
        own_nodata=provider.useSourceNoDataValue(band) or not provider.sourceHasNoDataValue(band),
    )


def _nodata_range(values: QgsRasterRange) -> tuple[float, float]:
    """Return the lowest and highest value of a range, allowing for single-precision cells."""
    bounds = []
    for bound, outward in ((values.min(), -1), (values.max(), 1)):
        if math.isnan(bound):  # the range is open on this side
            bounds.append(outward * math.inf)
            continue
        margin = outward * max(abs(bound) * _FLOAT32_ROUNDING, _MARGIN_AT_ZERO)
        bounds.append(bound + margin if values.contains(bound) else bound - margin)
    return bounds[0], bounds[1]
