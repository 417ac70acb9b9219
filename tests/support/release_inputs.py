"""The inputs from which each release wrote its files in tests/released/. Never change them.

This module runs on those releases too, so it imports no other helper.
"""

import geopandas
import numpy as np
import rasterio
import shapely

import dissimilar_routes

CRS = "EPSG:32633"
ORIGIN = np.array([500_000.0, 5_500_000.0])
START, END = (499_900.0, 5_500_000.0), (501_100.0, 5_500_000.0)
# Name, access, one-way, and vertices in metres from the origin. Five roads join West to East.
_ROADS = [
    ("West", None, "no", [(-200, 0), (0, 0)]),
    ("East", None, "no", [(1000, 0), (1200, 0)]),
    ("Short", None, "no", [(0, 0), (500, 0), (1000, 0)]),
    ("Nördlich", None, "yes", [(0, 0), (0, 300), (1000, 300), (1000, 0)]),
    ("South", None, "no", [(0, 0), (0, -500), (1000, -500), (1000, 0)]),
    ("Private", "private", "no", [(0, 0), (500, 100), (1000, 0)]),
    ("Closed", "no", "no", [(0, 0), (500, -170), (1000, 0)]),
    ("Island", None, "no", [(3000, 0), (3100, 0)]),
]


def road_layer():
    """Return the roads, with OpenStreetMap's fields."""
    names, access, oneway, vertices = zip(*_ROADS)
    columns = {"name": names, "access": access, "oneway": oneway, "highway": "residential"}
    lines = [shapely.LineString(ORIGIN + points) for points in vertices]
    return geopandas.GeoDataFrame({"osm_id": range(len(names)), **columns}, geometry=lines, crs=CRS)


def stop_layer(count):
    """Return points that lie on West and on East in turn, and a last one on the island."""
    xs = [(1100 if number % 2 else -100) + 7 * number for number in range(count)]
    places = [ORIGIN + np.array([x, 0]) for x in [*xs, 3050]]
    return geopandas.GeoDataFrame(geometry=shapely.points(places), crs=CRS)


def write_population(path):
    """Write a raster of 100 m cells around the roads, and return its path."""
    west, north = ORIGIN + np.array([-2000, 2500])
    layout = {"width": 60, "height": 50, "count": 1, "dtype": "float32", "crs": CRS}
    place = rasterio.Affine(100, 0, west, 0, -100, north)
    with rasterio.open(path, "w", driver="GTiff", transform=place, **layout) as raster:
        raster.write(np.ones((1, 50, 60), dtype="float32"))
    return path


def run_job(network, folder, stops, keywords):
    """Run or resume the job between all of `stop_layer(stops)`, and return its tables as lists."""
    found = dissimilar_routes.find_routes_for_pairs(
        network, stop_layer(stops), stop_layer(stops), folder=folder, progress=False, **keywords
    )
    columns = {
        "routes": ["origin", "dest", "route", "cost", "length_m", "dissim_pct"],
        "route_features": ["feature", "length_m"],
        "failed": ["origin", "dest"],
    }
    if keywords.get("loads"):
        columns["loads"] = ["flow_ab", "flow_ba"]
    return {
        f"{table}.{name}": getattr(found, table)[name].astype(float).fillna(-1).tolist()
        for table, names in columns.items()
        for name in names
    }
