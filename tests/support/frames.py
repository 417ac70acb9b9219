"""Small GeoDataFrames for the Python API, and ways to compare what it returns."""

import geopandas
import numpy as np
import rasterio
import shapely

from support.roads import UTM, at, grid, line, vertices

START, END = at(0, 30), at(500, 450)


def frame(shapes, *, crs=UTM, index=None, **columns):
    return geopandas.GeoDataFrame(columns, geometry=list(shapes), crs=crs, index=index)


def points(*places, **more):
    """Return a point layer of places given as for `at`."""
    return frame([shapely.Point(at(*place)) for place in places], **more)


def town():
    """Return a grid of 500 m, and an island road at (2000, 0) that nothing leads to."""
    return frame([*grid(6), line((2000, 0), (2100, 0))])


def records(table):
    """Return the rows of a table, with each geometry's exact vertices, ready for `==`."""
    return [
        {
            name: vertices(value) if name == "geometry" else value if value == value else None
            for name, value in row.items()
        }
        for row in table.to_dict("records")
    ]


def write_people(path, per_cell=1):
    """Write a raster of 100 m cells that reaches 2 km beyond the town, and return its path."""
    west, north = at(-2000, 3000)
    layout = {"width": 50, "height": 50, "count": 1, "dtype": "float32", "crs": UTM}
    place = rasterio.Affine(100, 0, west, 0, -100, north)
    with rasterio.open(path, "w", driver="GTiff", transform=place, **layout) as raster:
        raster.write(np.full((1, 50, 50), per_cell, dtype="float32"))
    return path
