"""The sample's promises, checked on the files as another program reads them."""

import os
import subprocess
import sys

import geopandas
import networkx as nx
import numpy as np
import pytest
import rasterio
import shapely
from osgeo import ogr

from dissimilar_routes.core.errors import InputError
from dissimilar_routes.sample import write_sample


@pytest.fixture(scope="module", params=[{}, {"seed": 7}], ids=["default", "another seed"])
def sample(request, tmp_path_factory):
    return write_sample(tmp_path_factory.mktemp("sample") / "new földer", **request.param)


@pytest.fixture(scope="module")
def roads(sample):
    return geopandas.read_file(sample.roads)


@pytest.fixture(scope="module")
def lines(roads):
    return np.array(list(roads.geometry), dtype=object)


@pytest.fixture(scope="module")
def graph(roads):
    """Every vertex of the roads, with an edge wherever driving is allowed."""
    graph = nx.DiGraph()
    for line, oneway in zip(roads.geometry, roads.oneway):
        vertices = list(line.coords)
        for tail, head in zip(vertices, vertices[1:]):
            length = np.hypot(tail[0] - head[0], tail[1] - head[1])
            graph.add_edge(tail, head, weight=length)
            if oneway == "no":
                graph.add_edge(head, tail, weight=length)
    return graph


@pytest.fixture(scope="module")
def bridges(sample, lines):
    return lines[shapely.intersects(geopandas.read_file(sample.river).geometry[0], lines)]


def test_every_vertex_reaches_every_other_under_one_way_rules(sample, graph):
    assert nx.is_strongly_connected(graph)
    assert sample.start in graph
    assert sample.end in graph


def test_lines_meet_only_at_shared_ends(lines):
    assert shapely.is_simple(shapely.multilinestrings(lines))


def test_roads_have_believable_attributes(roads):
    assert set(roads.kind) == {"trunk", "ring", "primary", "country", "avenue", "street"}
    assert set(roads.oneway) == {"yes", "no"}
    assert set(roads.kind[roads.oneway == "yes"]) == {"street"}
    assert (roads.oneway == "yes").sum() > 200
    assert roads.speed_kmh.between(30, 100).all()
    assert roads.name.str.len().min() >= 2


def test_each_ring_road_goes_round_its_town(sample, roads, lines):
    places = geopandas.read_file(sample.places).set_index("name")
    rings = set(roads.name[roads.kind == "ring"])
    assert len(rings) >= 3
    for name in rings:
        enclosed = shapely.polygonize(lines[roads.name == name])
        assert enclosed.geoms[0].contains(places.geometry[name.removesuffix(" Ring Road")])


def test_three_bridges_are_the_only_ways_across(sample, graph, bridges):
    assert len(bridges) == 3
    closed = [step for line in bridges for step in zip(line.coords, line.coords[1:])]
    banks = nx.restricted_view(graph, [], closed + [step[::-1] for step in closed])
    assert not nx.has_path(banks, sample.start, sample.end)


def test_the_trip_can_take_any_bridge_within_the_default_detour(sample, graph, bridges):
    there = nx.single_source_dijkstra_path_length(graph, sample.start)
    onward = nx.single_source_dijkstra_path_length(graph.reverse(copy=False), sample.end)
    for bridge in bridges:
        first, last = bridge.coords[0], bridge.coords[-1]
        via = bridge.length + min(there[first] + onward[last], there[last] + onward[first])
        assert via < 1.3 * there[sample.end]


def test_the_raster_holds_each_town_s_people(sample):
    places = geopandas.read_file(sample.places)
    with rasterio.open(sample.population) as raster:
        people = raster.read(1)
        rows, columns = np.indices(people.shape)
        x, y = raster.transform * (columns + 0.5, rows + 0.5)
    assert people.min() >= 0
    assert np.mean(people < 0.01) > 0.4  # open country
    assert people.sum() == pytest.approx(places.population.sum(), rel=0.05)
    towns = places[places.kind.isin(["city", "town"])]
    assert len(towns) == 7
    for centre, population in zip(towns.geometry, towns.population):
        # A disc that would hold the town at 1,300 people per km².
        disc = np.hypot(x - centre.x, y - centre.y) < np.sqrt(population / 0.0013 / np.pi)
        assert people[disc].sum() == pytest.approx(population, rel=0.1)


def test_every_file_is_in_the_stated_crs_and_says_it_is_synthetic(sample):
    for path in (sample.roads, sample.river, sample.places):
        dataset = ogr.Open(str(path))
        layer = dataset.GetLayer(0)
        assert layer.GetName().startswith("synthetic_")
        assert layer.GetMetadataItem("DESCRIPTION").startswith("Synthetic data")
        assert f"EPSG:{layer.GetSpatialRef().GetAuthorityCode(None)}" == sample.crs
    with rasterio.open(sample.population) as raster:
        assert raster.tags()["TIFFTAG_IMAGEDESCRIPTION"].startswith("Synthetic data")
        assert raster.crs.is_projected
        assert raster.crs.to_string() == sample.crs


def contents(files):
    roads = geopandas.read_file(files.roads).to_wkb().to_numpy().tolist()
    return roads, files.population.read_bytes()


def test_the_seed_alone_decides_the_region(tmp_path):
    files = write_sample(tmp_path, seed=3)
    first = contents(files)
    assert contents(write_sample(tmp_path, seed=4)) != first
    # Another process, with another order in its sets, writes over the files. It loads no QGIS.
    program = (
        "import pathlib, sys; from dissimilar_routes.sample import write_sample;"
        "write_sample(pathlib.Path(sys.argv[1]), seed=3); sys.exit('qgis' in sys.modules)"
    )
    environment = {**os.environ, "PYTHONHASHSEED": "1"}
    subprocess.run([sys.executable, "-c", program, tmp_path], check=True, env=environment)
    assert contents(files) == first
    assert len(list(tmp_path.iterdir())) == 7


def test_a_folder_that_cannot_be_made_is_explained(tmp_path):
    (tmp_path / "file").write_text("kept")
    with pytest.raises(InputError, match="Choose a folder that you can write to"):
        write_sample(tmp_path / "file")
    assert (tmp_path / "file").read_text() == "kept"


def test_the_terrain_has_hills_a_dear_river_and_reserves_on_the_summits(sample):
    with rasterio.open(sample.elevation) as dem, rasterio.open(sample.cost) as costs:
        height, cost = dem.read(1), costs.read(1, masked=True)
        river = shapely.get_coordinates(geopandas.read_file(sample.river).geometry[0])[5:-5]
        water = np.ravel(list(dem.sample(river)))
        assert min(costs.sample(river)) > 5 * np.ma.median(cost)
        assert min(costs.sample([sample.start, sample.end])) >= 1
    assert np.ptp(height) > 250
    assert water.max() < np.median(height)
    assert cost.min() >= 1
    assert height[cost.mask].min() >= height[~cost.mask].max() - 0.1
