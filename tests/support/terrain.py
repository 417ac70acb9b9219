"""Rasters to route across, and measurements of lines on them that share no code with the plugin."""

import numpy as np
import pyproj
import rasterio
import shapely
from scipy import sparse
from scipy.interpolate import RegularGridInterpolator
from scipy.sparse import csgraph

# On its central meridian, a metre of this map is a metre on the ground.
PLANE = "+proj=tmerc +lat_0=0 +lon_0=9 +k=1 +datum=WGS84 +units=m"
CELL = 10.0


def write_grid(path, values, *, corner=None, cell=(CELL, CELL), crs=PLANE, **profile):
    """Write a GeoTIFF. By default its bottom left corner is at 0, 0."""
    rows, columns = values.shape
    west, north = corner or (0, rows * cell[1])
    scale, offset = profile.pop("scale", 1), profile.pop("offset", 0)
    profile.setdefault("transform", rasterio.Affine(cell[0], 0, west, 0, -cell[1], north))
    size = {"width": columns, "height": rows, "count": 1, "dtype": values.dtype}
    with rasterio.open(path, "w", driver="GTiff", crs=crs, **size, **profile) as raster:
        raster.write(values, 1)
        raster.scales, raster.offsets = [scale], [offset]
    return str(path)


def centre(values, row, column):
    """Return the x and y of a cell of a grid that `write_grid` has placed by default."""
    return (column + 0.5) * CELL, (len(values) - row - 0.5) * CELL


def cell_boxes(path):
    """Return each cell of a raster as a polygon, and its true value; NaN for nodata."""
    with rasterio.open(path) as raster:
        stored = raster.read(1, masked=True).astype(float).filled(np.nan)
        values = stored * raster.scales[0] + raster.offsets[0]
        row, column = np.indices(values.shape).reshape(2, -1, 1)
        corners = raster.transform * (column + np.array([0, 1, 1, 0]), row + np.array([0, 0, 1, 1]))
    return shapely.polygons(np.stack(corners, axis=2)), values.ravel()


def integral(path, line):
    """Return a line's cost, by cutting it with every cell; NaN if it touches an impassable one."""
    boxes, values = cell_boxes(path)
    with rasterio.open(path) as raster:
        to_degrees = pyproj.Transformer.from_crs(raster.crs.to_wkt(), 4326, always_xy=True)
    tree = shapely.STRtree(boxes)
    total = 0.0
    for ends in zip(line.coords, line.coords[1:]):
        segment = shapely.LineString(ends)
        for cell in tree.query(segment, "intersects"):
            x, y = shapely.get_coordinates(segment.intersection(boxes[cell]))[[0, -1]].T
            total += values[cell] * pyproj.Geod(ellps="WGS84").line_length(
                *to_degrees.transform(x, y)
            )
    return total


def profile(path, line, *, crs=PLANE, step=0.25):
    """Return the metres between close points of a line, and the change of height between them."""
    xy = shapely.get_coordinates(shapely.segmentize(line, step))
    with rasterio.open(path) as raster:
        heights = raster.read(1).astype(float)
        to_dem = pyproj.Transformer.from_crs(crs, raster.crs.to_wkt(), always_xy=True)
        column, row = ~raster.transform * to_dem.transform(*xy.T)
    centres = [np.arange(size) + 0.5 for size in heights.shape]
    ground = RegularGridInterpolator(centres, heights, bounds_error=False, fill_value=None)
    return np.hypot(*np.diff(xy, axis=0).T), np.diff(ground(np.column_stack([row, column])))


def lattice_costs(values, row, column):
    """Return the least cost from a cell to each, by 8 neighbours and past no impassable corner."""
    rows, columns = values.shape
    padded = np.pad(values, 1, constant_values=np.nan)
    number = np.arange(values.size).reshape(values.shape)
    graph = sparse.csr_matrix((values.size, values.size))
    for down, across in ((0, 1), (1, 0), (1, 1), (1, -1)):
        head, *beside = (
            padded[1 + r : 1 + r + rows, 1 + c : 1 + c + columns]
            for r, c in ((down, across), (down, 0), (0, across))
        )
        cost = (values + head) / 2 * CELL * np.hypot(down, across) + 0 * sum(beside)
        tails = number[np.isfinite(cost)]
        entries = cost.ravel()[tails], (tails, tails + down * columns + across)
        graph += sparse.csr_matrix(entries, shape=graph.shape)
    return csgraph.dijkstra(graph, directed=False, indices=number[row, column]).reshape(rows, -1)
