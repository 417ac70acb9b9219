import itertools

import pytest
import shapely
from qgis.core import (
    QgsVectorFileWriter,
)

from support.background import in_background
from support.layers import layer, point, qgis_process, qgis_process_results, refusal, rows, run
from support.roads import SCALE, at, dissimilarity, grid, ground_length, line, vertices


def town(**more):
    trip = {"START_POINT": point(0, 30), "END_POINT": point(500, 450)}
    return {"INPUT": layer(grid(6)), **trip, **more}


def saved(roads, path):
    QgsVectorFileWriter.writeAsVectorFormatV3(
        roads, str(path), roads.transformContext(), QgsVectorFileWriter.SaveVectorOptions()
    )
    return str(path)


@pytest.mark.parametrize("generator", range(4))
def test_five_routes_with_figures_that_match_their_geometry(generator):
    result = run("findroutes", **town(GENERATOR=generator, MATRIX="TEMPORARY_OUTPUT"))
    routes = result.rows()
    lines = [route["geometry"] for route in routes]
    truth = {
        (a + 1, b + 1): dissimilarity(lines[a], lines[b])
        for a, b in itertools.permutations(range(5), 2)
    }

    assert result.column("route") == [1, 2, 3, 4, 5]
    assert result.column("cost") == sorted(result.column("cost"))
    assert routes[0]["cost"] == pytest.approx(920 * SCALE)
    for route in routes:
        points = vertices(route["geometry"])
        assert [*points[0], *points[-1]] == pytest.approx([*at(0, 30), *at(500, 450)], abs=1e-6)
        assert len(set(points)) == len(points)
        assert route["length_m"] == pytest.approx(ground_length(route["geometry"]))
        assert route["detour_pct"] == pytest.approx(100 * (route["cost"] / routes[0]["cost"] - 1))
        assert route["detour_pct"] <= 30
        nearest = min(value for pair, value in truth.items() if pair[0] == route["route"])
        assert route["dissim_pct"] == pytest.approx(nearest)
    matrix = {(row["route_a"], row["route_b"]): row["dissim_pct"] for row in result.rows("MATRIX")}
    assert matrix == pytest.approx({pair: truth[pair] for pair in truth if pair[0] < pair[1]})
    assert result["MIN_DISSIMILARITY"] == pytest.approx(min(truth.values()))
    assert result["MEAN_DISSIMILARITY"] == pytest.approx(sum(truth.values()) / 20)
    assert result["UPPER_BOUND"] >= result["MIN_DISSIMILARITY"] - 1e-9
    for word in ("Network:", "start point is", "end point is", "andidate", "AvLe", "AvDi", "MiDi"):
        assert word in result.info


@pytest.mark.parametrize("generator", range(4))
def test_a_single_route_is_returned_with_the_reason(generator):
    roads = layer([line((0, 0), (100, 0), (200, 0)), line((100, 0), (90, 50), (110, 50), (100, 0))])
    trip = {"START_POINT": point(0, 0), "END_POINT": point(200, 0)}
    result = run("findroutes", INPUT=roads, **trip, GENERATOR=generator, MAX_DETOUR=0)
    assert result["FOUND"] == 1
    assert result["MIN_DISSIMILARITY"] is None
    assert result.column("dissim_pct") == [None]
    assert "Only 1 route" in result.warnings


def test_the_detour_limit_is_named_where_it_leaves_too_few_routes():
    roads = layer([line((0, 0), (100, 0)), line((0, 0), (50, 90), (100, 0))])
    trip = {"INPUT": roads, "START_POINT": point(0, 0), "END_POINT": point(100, 0)}
    assert "MAX_DETOUR" in run("findroutes", **trip).warnings
    assert run("findroutes", **trip, MAX_DETOUR=0)["FOUND"] == 2


def test_the_same_seed_gives_the_same_routes():
    first, second = (run("findroutes", **town(SEED=7)).column("geometry") for _ in range(2))
    assert shapely.equals_exact(first, second).all()


def test_command_line(tmp_path):
    parameters = town(OUTPUT=tmp_path / "routes.gpkg")
    expected = run("findroutes", **town())
    parameters["INPUT"] = saved(parameters["INPUT"], tmp_path / "roads.gpkg")
    results = qgis_process_results("dissimilarroutes:findroutes", **parameters)
    assert results["MIN_DISSIMILARITY"] == pytest.approx(expected["MIN_DISSIMILARITY"])
    assert [row["cost"] for row in rows(results["OUTPUT"])] == expected.column("cost")


def test_command_line_fails_with_one_message_and_no_output(tmp_path):
    parameters = town(END_POINT=point(0, 30), OUTPUT=tmp_path / "routes.gpkg")
    parameters["INPUT"] = saved(parameters["INPUT"], tmp_path / "roads.gpkg")
    done = qgis_process("dissimilarroutes:findroutes", **parameters)
    assert done.returncode != 0
    assert "same place" in done.stderr
    assert "Traceback" not in done.stdout + done.stderr
    assert not parameters["OUTPUT"].exists()


def test_ten_background_tasks_in_a_row(qgis):
    """With pyproj 3.7, a careless Transformer crashes QGIS on about the third."""
    for number in range(10):
        parameters = town(OUTPUT="TEMPORARY_OUTPUT", EFFORT=0, SIMILARITY=number % 2, BUFFER=30)
        assert in_background("findroutes", parameters, "FOUND") == (True, 5)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"END_POINT": point(-5, 30)}, "same place"),
        ({"START_POINT": point(-40, 30), "POINT_TOLERANCE": 25}, "40.0 m from the nearest"),
        ({"ROUTES": 0}, "ROUTES is 0"),
        ({"ROUTES": 2.5}, "whole number"),
        ({"ROUTES": 10**6}, "limit is 500"),
        ({"MAX_DETOUR": -1}, "MAX_DETOUR is -1"),
        ({"MAX_DETOUR": float("nan")}, "MAX_DETOUR is nan"),
        ({"TOLERANCE": "inf"}, "TOLERANCE is inf"),
        ({"TARGET_DISSIMILARITY": 101}, "at most 100"),
        ({"SIMILARITY": 1, "BUFFER": 0}, "BUFFER is 0"),
        ({"SIMILARITY": 2}, "Set POPULATION"),
        ({"STRATEGY": 2}, "COST_FIELD is empty"),
        ({"STRATEGY": 1, "DEFAULT_SPEED": 0}, "DEFAULT_SPEED is 0"),
        ({"DIRECTION_FIELD": "onewy"}, "no field 'onewy'"),
        ({"VALUE_FORWARD": "yes"}, "DIRECTION_FIELD is empty"),
        ({"START_POINT": "nan,3"}, "NaN or infinite"),
        ({"START_POINT": "500000,5500000 [EPSG:4326]"}, "cannot be in the CRS WGS 84"),
        ({"START_POINT": "500000,5500000 [EPSG:999999]"}, "no known CRS"),
    ],
)
def test_bad_settings_are_named(changes, words, tmp_path):
    output = tmp_path / "routes.gpkg"
    assert words in refusal("findroutes", **town(**changes, OUTPUT=str(output)))
    assert not output.exists()


def test_an_empty_layer_is_named():
    assert "has no lines" in refusal("findroutes", **town(INPUT=layer([])))


def test_a_shapefile_keeps_route_numbers_whole(tmp_path):
    result = run("findroutes", **town(OUTPUT=str(tmp_path / "routes.shp")))
    assert [repr(number) for number in result.column("route")] == ["1", "2", "3", "4", "5"]


def test_travel_cost_is_that_of_the_cheapest_route_as_in_the_native_tool():
    assert run("findroutes", **town(KEEP_SHORTEST=False))["TRAVEL_COST"] == pytest.approx(
        920 * SCALE
    )


def test_a_speed_field_that_cannot_change_the_cost_earns_a_warning():
    roads = layer(grid(6), speed=[30] * 12)
    assert "not 'fastest'" in run("findroutes", **town(INPUT=roads, SPEED_FIELD="speed")).warnings
    assert not run("findroutes", **town(INPUT=roads, SPEED_FIELD="speed", STRATEGY=1)).warnings


def test_a_barrier_on_the_end_point_earns_a_warning():
    barrier = layer([shapely.Point(at(500, 400))], kind="Point")
    result = run("findroutes", **town(END_POINT=point(500, 400), BARRIERS=barrier))
    assert "A nearer road is closed" in result.warnings


@pytest.mark.parametrize(("strategy", "warned"), [(0, False), (1, True)])
def test_the_next_algorithm_warns_before_it_takes_length_for_time(strategy, warned):
    routes = run("findroutes", **town(STRATEGY=strategy))["OUTPUT"]
    assert ("set COST_FIELD" in run("selectdispersed", INPUT=routes, ROUTES=2).warnings) == warned
