"""Read one band of a raster file, a window at a time.

QGIS has GDAL's own Python bindings, and a pip installation has rasterio. Either one gives the
same `Band`, so no other module needs to know which is installed.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass
from importlib.util import find_spec
from typing import Any, Callable
from warnings import catch_warnings, simplefilter

import numpy as np

from ..arrays import Floats
from ..errors import InputError
from ..messages import named

__all__ = ["Band", "open_band", "open_with_gdal", "open_with_rasterio"]

_POPULATION = "population raster"  # the only kind whose band the user chooses
_TELLING_TAG = re.compile("unit|description|title|long_name|documentname", re.IGNORECASE)


@dataclass(frozen=True)
class Band:
    """An open band of a raster.

    Attributes:
        shape: The numbers of rows and of columns.
        geotransform: GDAL's six numbers: the x of the top left corner, its change per column and
            per row, and then the same for y.
        crs: WKT, or empty if the file has no CRS.
        scale: A cell's true value is its stored value times `scale`, plus `offset`.
        offset: See `scale`.
        read: `read(row, column, height, width)` gives the stored values (height, width) of the
            window with that top left cell, with NaN for no data.
        notes: What the metadata says that the values are: their unit and description.
        unit: The band's own unit, such as "ft"; empty if it states none.
    """

    shape: tuple[int, int]
    geotransform: tuple[float, ...]
    crs: str
    scale: float
    offset: float
    read: Callable[[int, int, int, int], Floats]
    notes: str = ""
    unit: str = ""


def open_band(
    path: str,
    number: int,
    options: Sequence[str] = (),
    *,
    masked: bool = True,
    noun: str = _POPULATION,
) -> Band:
    """Open a band with GDAL's bindings if they are installed, and otherwise with rasterio.

    Args:
        path: A file, or any other name that GDAL opens.
        number: The band, counted from 1.
        options: GDAL's open options, as "NAME=VALUE". They come from a layer in QGIS, so only
            GDAL's bindings use them.
        masked: Whether the file's no-data cells are read as NaN. A layer in QGIS can switch that
            off; rasterio always masks.
        noun: What messages call the raster.

    Returns:
        The band. No cell has been read yet.

    Raises:
        InputError: The file cannot be read, or has no such band.
    """
    if find_spec("osgeo") is not None:
        return open_with_gdal(path, number, options, masked=masked, noun=noun)
    if find_spec("rasterio") is not None:
        return open_with_rasterio(path, number, noun)
    raise InputError(f"Reading a {noun} needs rasterio. Run: pip install rasterio")


def open_with_gdal(
    path: str,
    number: int,
    options: Sequence[str] = (),
    *,
    masked: bool = True,
    noun: str = _POPULATION,
) -> Band:
    """Open a band through `osgeo.gdal`, leaving its process-wide error mode as it is."""
    from osgeo import gdal

    def raising() -> AbstractContextManager[Any]:
        """Make GDAL raise exceptions inside a `with` block, if this version can."""
        manager = getattr(gdal, "ExceptionMgr", nullcontext)  # from GDAL 3.7
        return manager()

    def required(result: Any) -> Any:
        """Raise for the `None` by which older versions of GDAL report a failure."""
        if result is None:
            raise RuntimeError(gdal.GetLastErrorMsg())
        return result

    with _explaining_errors(path, noun), raising():
        dataset = required(
            gdal.OpenEx(path, gdal.OF_RASTER | gdal.OF_VERBOSE_ERROR, open_options=list(options))
        )
    _check_band_number(number, dataset.RasterCount, noun)
    band = dataset.GetRasterBand(number)

    def read(row: int, column: int, height: int, width: int) -> Floats:
        band = dataset.GetRasterBand(number)  # a band does not keep its dataset open
        window = column, row, width, height
        with _explaining_errors(path, noun), raising():
            # ReadAsArray would need a GDAL that was built against this numpy.
            values = required(band.ReadRaster(*window, buf_type=gdal.GDT_Float64))
            valid = required(band.GetMaskBand().ReadRaster(*window, buf_type=gdal.GDT_Byte))
        has_data = np.frombuffer(valid, np.uint8) | (not masked)
        return np.where(has_data, np.frombuffer(values), np.nan).reshape(height, width)

    scale = band.GetScale()
    return Band(
        shape=(dataset.RasterYSize, dataset.RasterXSize),
        geotransform=tuple(dataset.GetGeoTransform()),
        crs=dataset.GetProjection() or "",
        scale=1.0 if scale is None else scale,
        offset=band.GetOffset() or 0.0,
        read=read,
        notes=_notes(
            [band.GetUnitType(), band.GetDescription()], band.GetMetadata(), dataset.GetMetadata()
        ),
        unit=band.GetUnitType() or "",
    )


def open_with_rasterio(path: str, number: int, noun: str = _POPULATION) -> Band:
    """Open a band through rasterio."""
    import rasterio

    with _explaining_errors(path, noun), catch_warnings():
        simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)  # the caller refuses these
        dataset = rasterio.open(path)
    _check_band_number(number, dataset.count, noun)

    def read(row: int, column: int, height: int, width: int) -> Floats:
        window = (row, row + height), (column, column + width)
        with _explaining_errors(path, noun):
            values = dataset.read(number, window=window, masked=True)
        return np.asarray(values.astype(float).filled(np.nan))

    return Band(
        shape=dataset.shape,
        geotransform=dataset.transform.to_gdal(),
        crs=dataset.crs.to_wkt() if dataset.crs else "",
        scale=dataset.scales[number - 1],
        offset=dataset.offsets[number - 1],
        read=read,
        notes=_notes(
            [dataset.units[number - 1], dataset.descriptions[number - 1]],
            dataset.tags(number),
            dataset.tags(),
        ),
        unit=dataset.units[number - 1] or "",
    )


def _notes(texts: Sequence[str | None], *tags: Mapping[str, str]) -> str:
    """Join a band's unit and description with the tags that tell of its values."""
    told = [text for group in tags for key, text in group.items() if _TELLING_TAG.search(key)]
    return " ".join(filter(None, [*texts, *told]))


@contextmanager
def _explaining_errors(path: str, noun: str) -> Iterator[None]:
    """Turn either library's errors into an `InputError` that names the file."""
    try:
        yield
    except (OSError, RuntimeError) as error:
        raise InputError(
            f"The {noun} {path} cannot be read ({error}). "
            "Give a whole raster file that GDAL opens, such as a GeoTIFF."
        ) from None


def _check_band_number(number: int, count: int, noun: str) -> None:
    """Refuse a band that a file with `count` bands does not have."""
    if count == 0:
        raise InputError(
            f"The file of the {noun} holds several rasters. Give one of its subdatasets, or "
            "export that one as a GeoTIFF."
        )
    if number > count:
        raise InputError(
            f"{named.POPULATION_BAND} is {number}, but the population raster has only {count}. "
            f"Give a band from 1 to {count}."
        )
