"""Real routes and rasters, against shapely in a local projection and exactextract."""

import json
import subprocess
import sys

import numpy as np
import pytest
import shapely

from dissimilar_routes.core.options.similarity import Measure, Population, Similarity
from dissimilar_routes.core.population.raster import open_population
from dissimilar_routes.core.similarity.measure import compare, describe_zones
from support import real_data as data
from support.zones import DEGREES, dissimilarity_of, local, moved

# exactextract carries its own GEOS, which must not meet QGIS's in one process.
PEER = """
import json, sys
from exactextract import exact_extract
features = [{"type": "Feature", "properties": {}, "geometry": json.loads(g)} for g in sys.stdin]
print(json.dumps([f["properties"]["sum"] for f in exact_extract(sys.argv[1], features, "sum")]))
"""


def exactextract_sums(path, polygons):
    shapes = "\n".join(shapely.to_geojson(polygons))
    command = [sys.executable, "-c", PEER, str(path)]
    done = subprocess.run(command, input=shapes, text=True, stdout=subprocess.PIPE, check=True)
    return np.array(json.loads(done.stdout))


@pytest.mark.parametrize(
    ("network", "raster", "buffer"),
    [
        ("sao_paulo", "sao_paulo_population.tif", 800),
        ("sao_paulo", "sao_paulo_population.tif", 30),
        ("germany", "germany_population.tif", 800),
        ("germany", "germany_population_census.tif", 200),
    ],
)
def test_figures_agree_with_the_peers(shared_data, network, raster, buffer):
    trip = next(case for case in data.trips() if case.network == network)
    lines = data.penalty_lines(trip, 30)[::5]
    count, plane = len(lines), local(*np.mean([trip.start, trip.end], axis=0))
    zones = shapely.buffer(moved(lines, DEGREES, plane), buffer, quad_segs=32)
    with np.errstate(all="ignore"):
        common = shapely.intersection(*np.meshgrid(zones, zones)).ravel()
    population = Population(shared_data / raster)
    areas = shapely.segmentize(shapely.buffer(common, 0), 500)
    people = exactextract_sums(
        population.path, moved(areas, plane, open_population(population).crs)
    )
    truths = {Measure.AREA: shapely.area(common) / 1e6, Measure.POPULATION: people}

    for kind, truth in truths.items():
        shared = truth.reshape(count, count)
        comparison = compare(lines, DEGREES, Similarity(kind, buffer, population))
        dissimilarity = comparison.exact(np.arange(count))[1]
        np.testing.assert_allclose(comparison.weights, shared.diagonal(), rtol=0.005)
        np.testing.assert_allclose(dissimilarity, dissimilarity_of(shared), atol=0.1)
        screening = comparison.screen()
        assert (np.abs(screening.dissimilarity - dissimilarity) <= screening.error + 1e-9).all()
    described = describe_zones(lines, DEGREES, Similarity(Measure.LENGTH, buffer, population))
    np.testing.assert_allclose(described.population, people[:: count + 1], rtol=0.005)
