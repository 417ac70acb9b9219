"""Routes, rasters and independent measurements for the tests of buffer zones."""

from __future__ import annotations

import numpy as np
import shapely
from osgeo import gdal, osr

from dissimilar_routes.core.geometry.geodesy import WGS84, Crs, transform
from dissimilar_routes.core.options.similarity import Population
from dissimilar_routes.core.progress import Progress

DEGREES = Crs(WGS84)


def local(lon=9, lat=50):
    """Return a CRS in metres that is true around a place."""
    return Crs(f"+proj=aeqd +lon_0={lon} +lat_0={lat} +datum=WGS84")


LOCAL = local()


def lines_of(*vertex_lists):
    return np.array([shapely.LineString(vertices) for vertices in vertex_lists])


def moved(geometries, source, target):
    return shapely.transform(
        geometries, lambda xy: transform(xy, source.definition, target.definition)
    )


def braided_routes(seed, count, *, stages=6):
    """Return routes over 12 km, in metres, that part and join on a few lanes of shared roads."""
    rng = np.random.default_rng(seed)
    lanes = np.stack(
        np.broadcast_arrays(np.linspace(-5000, 5000, stages)[:, None], np.arange(-1, 2) * 900.0), -1
    )
    lanes = lanes + rng.uniform(-400, 400, lanes.shape)
    picks = rng.integers(3, size=(count, stages))
    return lines_of(*([(-6000, 0), *lanes[np.arange(stages), pick], (6000, 0)] for pick in picks))


def write_raster(
    path, values, geotransform, crs, *, nodata=None, scale=None, offset=None, **settings
):
    """Write values (rows, columns) or (bands, rows, columns), and return their `Population`."""
    bands = np.array(values, dtype=float, ndmin=3)
    count, rows, columns = bands.shape
    dataset = gdal.GetDriverByName("GTiff").Create(
        str(path), columns, rows, count, gdal.GDT_Float64
    )
    if geotransform is not None:
        dataset.SetGeoTransform(geotransform)
    if crs is not None:
        reference = osr.SpatialReference()
        reference.SetFromUserInput(crs)
        dataset.SetSpatialRef(reference)
    for number, cells in enumerate(bands, 1):
        band = dataset.GetRasterBand(number)
        band.WriteRaster(0, 0, columns, rows, cells.tobytes())
        for value, store in (
            (nodata, band.SetNoDataValue),
            (scale, band.SetScale),
            (offset, band.SetOffset),
        ):
            if value is not None:
                store(value)
    dataset.FlushCache()
    return Population(path, **settings)


def local_raster(path, values, cell, **settings):
    """Write a north-up raster centred on `LOCAL`, with cells of `cell` metres."""
    rows, columns = np.shape(values)[-2:]
    geotransform = (-columns * cell / 2, cell, 0, rows * cell / 2, 0, -cell)
    return write_raster(path, values, geotransform, LOCAL.definition, **settings)


def towns(path, seed, cell):
    """Write a raster over `braided_routes` in which most cells are empty and a few are crowded."""
    rng = np.random.default_rng(seed)
    shape = int(8000 // cell) + 1, int(16000 // cell) + 1
    return local_raster(path, rng.lognormal(2, 2, shape) * (rng.random(shape) < 0.4), cell)


def dissimilarity_of(shared):
    overlap = shared / shared.diagonal()
    return 100 - 50 * (overlap + overlap.T)


class Log:
    """A listener that keeps what it hears, and cancels after `patience` checks."""

    def __init__(self, patience=np.inf):
        self.warnings, self.fractions, self.patience = [], [], patience
        self.infos, self.progress = [], Progress(self)

    def cancelled(self):
        self.patience -= 1
        return self.patience < 0

    def advance(self, fraction):
        self.fractions.append(fraction)

    def info(self, message):
        self.infos.append(message)

    def warn(self, message):
        self.warnings.append(message)
