"""Ask for jobs past each limit with little memory to spare, and print each answer as JSON.

This runs as a process of its own: `python -m support.capped FOLDER`.
"""

import json
import resource
import sys
from pathlib import Path

import numpy as np
import shapely
from qgis.core import QgsFeature, QgsProcessingException

from dissimilar_routes.core import limits
from support.layers import layer, point, run
from support.qgis_app import start_qgis
from support.roads import UTM, at, grid, line

SPARE_BYTES = 600 * 2**20  # a matrix past its limit alone takes 800 MB
TRIP = {"START_POINT": point(0, 0), "END_POINT": point(200, 200)}


def too_many_vertices():
    """Return a layer of ten times the limit, which takes no room: its features share one line."""
    roads = layer([shapely.LineString(np.linspace(at(0, 0), at(200, 200), 100_000))])
    copies = [QgsFeature(roads.getFeature(1)) for _ in range(limits.VERTICES.most // 10_000)]
    roads.dataProvider().addFeatures(copies)
    return roads


def too_fine_raster(path):
    east, north = at(-5000, 5000)
    path.write_text(
        f'<VRTDataset rasterXSize="2000000" rasterYSize="2000000"><SRS>{UTM}</SRS>'
        f"<GeoTransform>{east}, 0.005, 0, {north}, 0, -0.005</GeoTransform>"
        '<VRTRasterBand dataType="Byte"/></VRTDataset>'
    )
    return str(path)


def jobs(folder):
    town = {**TRIP, "INPUT": layer(grid(3)), "ROUTES": 2}
    routes = layer([line((0, 0), (100, y)) for y in range(limits.MATRIX_ROUTES.most + 1)])
    people = {"SIMILARITY": 2, "POPULATION": too_fine_raster(folder / "people.vrt")}
    return {
        "within the limits": ("findroutes", town),
        "ROUTES": ("findroutes", {**town, "ROUTES": 10**9}),
        "CANDIDATES, penalty": ("penaltyroutes", {**town, "CANDIDATES": 10**9}),
        "CANDIDATES, k shortest": ("kshortestroutes", {**town, "CANDIDATES": 10**9}),
        "CANDIDATES, gateway": ("gatewayroutes", {**town, "CANDIDATES": 10**9}),
        "matrix, dispersed": ("selectdispersed", {"INPUT": routes}),
        "matrix, minimax": ("selectminimax", {"INPUT": routes}),
        "matrix, measure": ("measuresimilarity", {"INPUT": routes, "SIMILARITY": 1}),
        "raster": ("measuresimilarity", {"INPUT": town["INPUT"], **people}),
        "raster, search": ("findroutes", {**town, **people}),
        "vertices": ("findroutes", {**TRIP, "INPUT": too_many_vertices()}),
    }


def answer(algorithm, parameters):
    try:
        return f"Found {run(algorithm, **parameters)['FOUND']}"
    except QgsProcessingException as error:
        return str(error)


if __name__ == "__main__":
    start_qgis()
    prepared = jobs(Path(sys.argv[1]))
    answer(*prepared["within the limits"])  # loads the libraries and starts their threads
    in_use = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
    resource.setrlimit(resource.RLIMIT_AS, (in_use + SPARE_BYTES,) * 2)
    json.dump({name: answer(*job) for name, job in prepared.items()}, sys.stdout)
