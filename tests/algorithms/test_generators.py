"""The three generators as Processing algorithms."""

import pytest
import shapely
from qgis.core import NULL

from support.layers import Log, layer, point, refusal, run
from support.roads import SCALE, at, grid, ground_length, line, reprojected, vertices

GENERATORS = ["penaltyroutes", "kshortestroutes", "gatewayroutes"]
MAIN = line((0, 0), (500, 0), (1000, 0))
NORTH, SOUTH, FAR = (line((0, 0), (500, y), (1000, 0)) for y in (200, -300, -900))


def trip(roads, **more):
    return {"INPUT": roads, "START_POINT": point(0, 0), "END_POINT": point(1000, 0), **more}


def four_ways(**more):
    return trip(layer([MAIN, NORTH, SOUTH, FAR]), **more)


def gateways(*places, crs="EPSG:4326"):
    return layer(reprojected([shapely.Point(at(*xy)) for xy in places], crs), crs=crs, kind="Point")


def shapes(result):
    return [vertices(shape) for shape in result.column("geometry")]


@pytest.mark.parametrize("algorithm", GENERATORS)
def test_distinct_routes_cheapest_first_in_a_shapefile(algorithm, tmp_path):
    town = trip(layer(grid(25, 40)), END_POINT=point(930, 960), CANDIDATES=250)
    result = run(algorithm, **town, OUTPUT=str(tmp_path / "routes.shp"))
    costs = result.column("cost")
    assert result.column("route") == list(range(1, 251))
    assert len(set(shapes(result))) == result["FOUND"] == 250
    assert costs == sorted(costs)
    assert result["MEAN_COST"] == pytest.approx(sum(costs) / 250)
    assert costs[-1] == pytest.approx(ground_length(result.rows()[-1]["geometry"]))
    assert list(result.rows()[0]) == list(run(algorithm, **four_ways()).rows()[0])
    assert not result.warnings


@pytest.mark.parametrize("algorithm", GENERATORS)
def test_says_why_routes_are_fewer(algorithm):
    result = run(algorithm, **four_ways())
    assert shapes(result) == [*map(vertices, [MAIN, NORTH, SOUTH])]
    assert "Found 3 routes of the 100 asked for" in result.warnings
    assert "no other" in result.warnings
    assert run(algorithm, **four_ways(MAX_DETOUR=0, PENALTY=20))["FOUND"] == 4
    assert run(algorithm, **trip(layer([MAIN])))["FOUND"] == 1


@pytest.mark.parametrize("algorithm", GENERATORS)
def test_too_many_candidates_are_refused_before_the_network_is_read(algorithm):
    log = Log()
    assert "limit is 100,000" in refusal(algorithm, log, **four_ways(CANDIDATES=100_001))
    assert not any("Network" in info for info in log.infos)


def test_penalty_counts_repeats_and_keeps_the_order_found():
    result = run("penaltyroutes", **four_ways(CANDIDATES=2, PENALTY=3))
    assert result.column("repeats") == [2, 0]  # 1,030 and 1,060 are less than 1,077
    assert result.column("found_as") == [1, 2]
    assert (result["REPEATS"], result["TOO_LONG"]) == (2, 0)


@pytest.mark.parametrize(
    ("setting", "repeats"),
    [({}, 3), ({"PENALTY_STRUCTURE": 1}, 2), ({"PENALISE": 2}, 2), ({"PENALTY_SCOPE": 1}, 3)],
)
def test_penalty_dimensions_reach_the_search(setting, repeats):
    roads = layer([MAIN, NORTH, line((500, 0), (700, -50), (1000, 0))], toll=[100.0, 165.0, 900.0])
    costed = trip(roads, STRATEGY=2, COST_FIELD="toll", MAX_DETOUR=70, CANDIDATES=2, PENALTY=20)
    assert run("penaltyroutes", **costed, **setting)["REPEATS"] == repeats


def test_penalty_field_scales_the_penalty():
    def scaled(factors):
        roads = layer([MAIN, NORTH], people=factors, oneway=["yes", "yes"])
        fields = {"PENALTY_FIELD": "People", "DIRECTION_FIELD": "oneway"}
        return trip(roads, CANDIDATES=2, PENALTY=3, **fields)

    assert run("penaltyroutes", **scaled([0.5, 9.0]))["REPEATS"] == 5
    blank = run("penaltyroutes", **scaled([None, 9.0]))
    assert blank["REPEATS"] == 2
    assert "factor 1: 1 of 2" in blank.warnings
    assert "More routes exist" in run("penaltyroutes", **scaled([0.0, 1.0])).warnings
    assert "Feature 2 has 'many'" in refusal("penaltyroutes", **scaled(["1", "many"]))
    assert "Feature 1 has '-1.0'" in refusal("penaltyroutes", **scaled([-1.0, 1.0]))
    assert "no field 'nope'" in refusal("penaltyroutes", **four_ways(PENALTY_FIELD="nope"))
    assert "PENALTY is 0" in refusal("penaltyroutes", **four_ways(PENALTY=0))


def test_gateway_areas_and_the_efficient_set():
    winding = line((0, 0), (250, -50), (500, -10), (520, -150), (540, -10), (1000, 0))
    roads = layer([MAIN, NORTH, winding])
    result = run("gatewayroutes", **trip(roads))
    assert result.column("area_km2")[:2] == pytest.approx([0, 0.1 * SCALE**2], rel=1e-5)
    assert result.column("efficient") == [1, 1, 0]
    assert (result["DISTINCT_ROUTES"], result["EFFICIENT_ROUTES"]) == (3, 2)
    assert run("gatewayroutes", **trip(roads, EFFICIENT_ONLY=True))["FOUND"] == 2


def test_gateway_points_in_another_crs():
    points = gateways((500, -890), (700, -190), (300, 130))
    result = run("gatewayroutes", **four_ways(GATEWAYS=points))
    assert shapes(result) == [vertices(NORTH), vertices(SOUTH)]
    assert result.column("gateway") == [3, 2]
    assert result.column("detour_pct")[0] == pytest.approx(100 * (1.16**0.5 - 1), rel=1e-4)
    assert "MAX_DETOUR: feature 1." in result.warnings
    assert (result["GATEWAY_ROUTES"], result["LOOPLESS_ROUTES"]) == (2, 2)


def test_a_looping_gateway_is_reported_or_repaired():
    spur, onward = line((500, 0), (500, 50)), line((500, 50), (750, 250), (1000, 0))
    roads = layer([MAIN, spur, onward, line((500, 50), (800, 400), (1000, 0))])
    looping = trip(roads, MAX_DETOUR=0, GATEWAYS=gateways((500, 50), crs="EPSG:32633"))
    assert "feature 1. Try REPAIR_LOOPS" in refusal("gatewayroutes", **looping)
    result = run("gatewayroutes", **looping, REPAIR_LOOPS=True)
    assert shapes(result) == [vertices(line((0, 0), (500, 0), (500, 50), (750, 250), (1000, 0)))]
    assert result.column("repaired") == [1]
    assert (result["LOOPLESS_ROUTES"], result["REPAIRED_ROUTES"]) == (0, 1)


def test_gateway_layers_that_cannot_be_used():
    def refused(points, **more):
        return refusal("gatewayroutes", **four_ways(GATEWAYS=points, **more))

    assert "has no points" in refused(layer([None], kind="Point"))
    assert "Give points" in refused(layer([NORTH]))
    assert "no known CRS" in refused(layer([shapely.Point(1, 2)], kind="Point", crs=""))
    assert "No gateway gives a route" in refused(gateways((500, -890)))
    assert "POINT_TOLERANCE is 10 m: feature 1" in refused(gateways((500, 900)), POINT_TOLERANCE=10)
    assert "Check them" in run("gatewayroutes", **four_ways(GATEWAYS=gateways((500, 900)))).warnings


def test_null_in_place_of_a_field_name_is_no_field():
    """A model passes NULL for an input that is left empty."""
    nulls = dict.fromkeys(["DIRECTION_FIELD", "SPEED_FIELD", "LEVEL_FIELD"], NULL)
    assert run("kshortestroutes", **four_ways(MAX_DETOUR=0, **nulls))["FOUND"] == 4
