"""Python takes a path wherever it takes a layer, and reads every road column from one source."""

import os

import pytest
import shapely

import dissimilar_routes as api
from dissimilar_routes.api.roads import road_source
from support.frames import END, START, frame, points, records, town, write_people
from support.geopackages import (
    FAR_END,
    as_view,
    damaged_copies,
    street_and_bypass,
    without_last_streets,
    zipped,
)
from support.gpx import write_gpx
from support.osm import write_pbf
from support.roads import SCALE, at, line, reprojected

pytestmark = pytest.mark.filterwarnings("ignore::dissimilar_routes.RoutingWarning")


def saved(layer, path):
    layer.to_file(path)
    return path


@pytest.mark.parametrize("form", ["gpkg", "shp", "csv", "gpx"])
@pytest.mark.parametrize(
    ("function", "keyword", "place"),
    [
        (api.k_shortest_routes, "barriers", (0, 50)),
        (api.k_shortest_routes, "via_points", (400, 0)),
        (api.gateway_routes, "gateways", (400, 100)),
    ],
)
def test_points_by_path_give_the_same_routes(tmp_path, function, keyword, place, form):
    path = tmp_path / f"points.{form}"
    if form == "csv":
        path.write_text("x,y\n{},{}\n".format(*at(*place)))
    elif form == "gpx":
        write_gpx(path, waypoints=[shapely.Point(at(*place))])
    else:
        saved(points(place), path)

    def costs(**keywords):
        return function(town(), START, END, candidates=3, **keywords).cost.round(2).tolist()

    assert costs(**{keyword: path}) == costs(**{keyword: points(place)}) != costs()


def test_roads_sites_areas_and_turns_by_path_give_the_same_routes(tmp_path):
    layers = {
        "roads": town(),
        "sites": points((200, 200), name=["school"]),
        "population_areas": frame([shapely.box(*at(0, 0), *at(300, 500))], people=[1000]),
    }
    paths = {name: saved(layer, tmp_path / f"{name}.gpkg") for name, layer in layers.items()}
    (tmp_path / "turns.csv").write_text("from_road,to_road,rule\n6,1,no_right_turn\n")
    settings = {"population_field": "people", "buffer": 50, "turns": tmp_path / "turns.csv"}
    by_path = api.safest_routes(start=START, end=END, **paths, **settings)
    assert records(by_path) == records(
        api.safest_routes(start=START, end=END, **layers, **settings)
    )


def test_pairs_take_paths(tmp_path):
    layers = {"origins": points((0, 0), (100, 0)), "destinations": points((500, 400))}
    paths = {name: saved(layer, tmp_path / f"{name}.gpkg") for name, layer in layers.items()}
    by_path = api.find_routes_for_pairs(town(), **paths, routes=1).routes
    assert by_path.cost.tolist() == pytest.approx([900 * SCALE, 800 * SCALE], rel=1e-5)


def test_a_missing_file_is_named_with_its_keyword(tmp_path):
    with pytest.raises(api.InputError, match=r"barriers: '.*none\.gpkg' cannot be read"):
        api.Network(town(), barriers=tmp_path / "none.gpkg")


def test_the_routes_of_a_gpx_file_are_not_dropped_silently_beside_its_tracks(tmp_path):
    lines = [line((0, 0), (50, north), (100, 0)) for north in range(0, 500, 100)]
    both = write_gpx(tmp_path / "both.gpx", tracks=lines[:2], routes=lines[2:])
    with pytest.warns(api.RoutingWarning, match="has both tracks and routes"):
        assert len(api.measure_similarity(both)) == 2
    assert len(api.measure_similarity(write_gpx(tmp_path / "one.gpx", routes=lines))) == 5


def test_road_columns_of_an_osm_file_are_tags_of_its_ways(tmp_path):
    roads = [line((0, 0), (1000, 0)), line((0, 0), (0, 50), (1000, 50), (1000, 0))]
    roads = [reprojected(road, "EPSG:4326") for road in roads]
    ways = [
        (list(road.coords), {"highway": "primary", "factor": factor})
        for road, factor in zip(roads, "01")
    ]
    trip = write_pbf(tmp_path / "roads.osm.pbf", ways), roads[0].coords[0], roads[0].coords[-1]
    assert len(api.penalty_routes(*trip, candidates=2, penalty=50)) == 2
    assert len(api.penalty_routes(*trip, candidates=2, penalty=50, penalty_field="factor")) == 1
    people = {"population": write_people(tmp_path / "people.tif"), "buffer": 100}
    safest = api.safest_routes(*trip, accident_rate_field="factor", **people)
    assert safest.risk.tolist() == pytest.approx([0], abs=1e-9)


def test_any_damaged_page_of_a_geopackage_gives_the_right_answer_or_a_refusal(tmp_path):
    costs = []
    refusals = []
    for copy in damaged_copies(saved(frame(street_and_bypass()), tmp_path / "roads.gpkg"), seed=2):
        try:
            costs += api.find_routes(copy, at(0, 0), at(*FAR_END), routes=1).cost.tolist()
        except api.InputError as error:
            refusals.append(str(error))
    assert costs
    assert costs == pytest.approx([FAR_END[0] * SCALE] * len(costs))
    assert sum("is damaged" in message for message in refusals) > 10


@pytest.mark.parametrize("form", ["zipped", "view"])
def test_a_geopackage_in_a_zip_file_or_behind_a_view_is_read_unless_damaged(tmp_path, form):
    path = saved(frame(street_and_bypass()), tmp_path / "roads.gpkg")
    if form == "view":
        as_view(path)

    def cost():
        given = zipped(path) if form == "zipped" else path
        return api.find_routes(given, at(0, 0), at(*FAR_END), routes=1).cost[0]

    assert cost() == pytest.approx(FAR_END[0] * SCALE)
    without_last_streets(path)
    with pytest.raises(api.InputError, match=r"'roads\.gpkg' is damaged"):
        cost()


def test_the_fingerprint_of_a_frame_follows_its_content():
    def roads(end=100, speed=30, **settings):
        far = [(x, 0) for x in range(-100, 0)]  # so that the end is not in the line's repr
        return frame([line(*far, (end, 0))], speed=[speed], **settings)

    variants = [
        roads(),
        roads(end=100.001),
        roads(speed=31),
        roads(crs="EPSG:32632"),
        roads(index=["a"]),
        roads(index=["b"]),
    ]
    fingerprints = [road_source(variant).fingerprint() for variant in variants]
    assert len(set(fingerprints)) == len(variants)
    assert road_source(roads()).fingerprint() == fingerprints[0]


@pytest.mark.parametrize("name", ["roads.gpkg", "roads.osm.pbf"])
def test_the_fingerprint_of_a_saved_file_follows_it_without_reading_it(tmp_path, name):
    path = tmp_path / name
    seen = set()
    for seconds, content in enumerate([b"no roads", b"no lines"]):
        path.write_bytes(content)
        os.utime(path, (1e9 + seconds, 1e9 + seconds))
        seen |= {road_source(path).fingerprint(), road_source(str(path)).fingerprint()}
    assert len(seen) == 2


def test_a_file_that_was_just_written_is_known_by_its_content(tmp_path):
    first, second = (saved(town(), tmp_path / name) for name in ("first.gpkg", "second.gpkg"))
    for path in (first, second):
        os.utime(path, (4e9, 4e9))  # however slow this test is
    assert road_source(first).fingerprint() == road_source(second).fingerprint()


@pytest.mark.parametrize("limits", [["30", "60"], ["60", "30"], "['50', '30', '60']"])
def test_merged_osm_ways_take_the_slowest_speed(limits):
    roads = frame([line((0, 0), (3000, 0))], osmid=[1], highway=["primary"], maxspeed=[limits])
    for ends in ([at(0, 0), at(3000, 0)], [at(3000, 0), at(0, 0)]):
        found = api.find_routes(roads, *ends, routes=1, vehicle="car", strategy="fastest")
        assert found.cost.tolist() == pytest.approx([3 * SCALE / 30])
