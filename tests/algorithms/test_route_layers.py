"""The algorithms that take any route layer, in QGIS."""

import json
import re

import numpy as np
import pytest
import shapely
from qgis.core import (
    NULL,
    QgsFeature,
    QgsGeometry,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
    QgsVectorLayer,
)
from shapely import affinity

from support.layers import Log, layer, point, qgis_process_results, refusal, rows, run
from support.roads import SCALE, UTM, at, dissimilarity, grid, line, reprojected
from support.zones import write_raster

COMPARING = ["selectdispersed", "selectminimax", "measuresimilarity"]
ALL = [*COMPARING, "spreadshipments"]
OURS = ["route", "cost", "length_m", "detour_pct", "dissim_pct"]
EXTRA = {"MATRIX": "TEMPORARY_OUTPUT", "ZONES": "TEMPORARY_OUTPUT"}

SOUTH = line((0, 0), (0, -300), (1000, -300), (1000, 0))
DIRECT = line((0, 0), (1000, 0))
BULGE = line((0, 0), (400, 0), (400, 50), (600, 50), (600, 0), (1000, 0))
NORTH = line((0, 0), (0, 200), (1000, 200), (1000, 0))
LINES = [SOUTH, DIRECT, BULGE, NORTH]
NAMES = ["south", "direct", "bulge", "north"]


def routes(**columns):
    return layer(LINES, label=NAMES, **columns)


def fields(result, name="OUTPUT"):
    return list(result.rows(name)[0])[:-1]


def test_measuring_keeps_the_order_and_gives_every_pair():
    result = run("measuresimilarity", INPUT=routes(), **EXTRA, BUFFER=10)
    assert result.column("label") == NAMES
    assert result.column("route") == [1, 2, 3, 4]
    assert result.column("cost") == pytest.approx(np.array([1600, 1000, 1100, 1400]) * SCALE)
    assert result.column("detour_pct") == pytest.approx([60, 0, 10, 40], abs=1e-4)
    truth = [dissimilarity(LINES[a], LINES[b]) for a in range(4) for b in range(a + 1, 4)]
    assert result.column("dissim_pct", "MATRIX") == pytest.approx(truth)
    assert result["MEAN_DISSIMILARITY"] == pytest.approx(np.mean(truth))
    assert result["MIN_DISSIMILARITY"] == pytest.approx(min(truth))
    assert result.column("zone_km2", "ZONES")[1] == pytest.approx(0.020314, rel=1e-3)
    assert result.column("geometry", "ZONES")[1].contains(DIRECT)
    assert not result.warnings


@pytest.mark.parametrize(
    ("algorithm", "settings", "chosen"),
    [
        ("selectdispersed", {}, ["direct", "north", "south"]),
        ("selectdispersed", {"METHOD": 1}, ["direct", "north", "south"]),
        ("selectdispersed", {"METHOD": 2, "MAX_DETOUR": 45}, ["direct", "bulge", "north"]),
        ("selectdispersed", {"TARGET_DISSIMILARITY": 20}, ["direct", "bulge", "north"]),
        ("selectdispersed", {"COST_FIELD": "hours"}, ["bulge", "south", "north"]),
        ("selectminimax", {}, ["direct", "north", "south"]),
        ("selectminimax", {"BETA": 0.5}, ["direct", "bulge", "north"]),
    ],
)
def test_selection(algorithm, settings, chosen):
    given = routes(hours=["1,5", "2", " 0,5", "3"])
    result = run(algorithm, INPUT=given, ROUTES=3, **settings)
    assert result.column("label") == chosen
    assert result.column("route") == [1, 2, 3]
    assert result["FOUND"] == 3


def test_keep_shortest_and_the_proof():
    halves = [
        line((0, 0), (500, 0), (500, 90), (1000, 0)),
        line((0, 0), (500, -90), (500, 0), (1000, 0)),
    ]
    given = {"INPUT": layer([DIRECT, *halves]), "ROUTES": 2}
    kept = run("selectdispersed", **given)
    free = run("selectdispersed", **given, KEEP_SHORTEST=False)
    assert kept["UPPER_BOUND"] == pytest.approx(dissimilarity(DIRECT, halves[0]))
    assert (free["MIN_DISSIMILARITY"], free["PROVEN"]) == (100, True)
    assert min(free.column("detour_pct")) > 9


@pytest.mark.parametrize("algorithm", COMPARING)
@pytest.mark.parametrize("measure", [1, 2])
def test_zone_measures(algorithm, measure, tmp_path):
    west, north = at(-500, 1000)
    raster = write_raster(
        tmp_path / "p.tif", np.ones((20, 20)), (west, 100, 0, north, 0, -100), UTM
    )
    settings = {"SIMILARITY": measure, "BUFFER": 150, "POPULATION": raster.path}
    result = run(algorithm, INPUT=layer([DIRECT, NORTH]), **settings, **EXTRA)
    one, other = shapely.buffer([DIRECT, NORTH], 150 / SCALE, quad_segs=16)
    both = one.intersection(other).area
    truth = 100 - 50 * (both / one.area + both / other.area)
    assert result["MIN_DISSIMILARITY"] == pytest.approx(truth, abs=0.02)
    assert result.column("population") == pytest.approx([one.area / 1e4, other.area / 1e4], 1e-3)


@pytest.mark.parametrize("algorithm", ALL)
@pytest.mark.parametrize(
    ("kind", "form"),
    [
        ("LineStringZM", "LineStringZM ({0} 5 1, {1} 7 2, {2} 9 3)"),
        ("MultiLineString", "MultiLineString (({2}, {1}), ({0}, {1}))"),
        ("CompoundCurve", "CompoundCurve (({2}, {1}, {0}))"),
    ],
)
def test_the_geometry_is_kept_as_it_came(algorithm, kind, form):
    shapes = [
        form.format(*("{} {}".format(*at(*place)) for place in [(0, 0), (500, y), (1000, 0)]))
        for y in (0, 300)
    ]
    given = layer(shapes, kind=kind)
    output = run(algorithm, INPUT=given)["OUTPUT"]
    assert output.wkbType() == given.wkbType()
    assert [feature.geometry().asWkt() for feature in output.getFeatures()] == [
        feature.geometry().asWkt() for feature in given.getFeatures()
    ]
    assert next(output.getFeatures())["length_m"] == pytest.approx(1000 * SCALE)


def test_a_web_services_geojson_with_rounded_degrees(tmp_path):
    # Along a parallel, rounding would leave both lines on one latitude.
    slanted = [affinity.rotate(shape, 30, at(0, 0)) for shape in (DIRECT, BULGE)]
    shapes = reprojected(shapely.segmentize(slanted, [33, 47]), "EPSG:4326")
    one, other = (shapely.get_coordinates(shape).round(5).tolist() for shape in shapes)
    geometries = [
        {"type": "LineString", "coordinates": [[*xy, 400] for xy in one]},
        {"type": "MultiLineString", "coordinates": [other[::-1]]},
    ]
    properties = {"summary": {"distance": 1000}, "way_points": [0, 9]}
    features = [{"type": "Feature", "geometry": g, "properties": properties} for g in geometries]
    path = tmp_path / "routes.geojson"
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    result = run("measuresimilarity", INPUT=str(path), OUTPUT=str(tmp_path / "out.gpkg"))
    assert result["MIN_DISSIMILARITY"] == pytest.approx(dissimilarity(DIRECT, BULGE), abs=0.2)
    assert {"summary", "way_points"} <= set(fields(result))
    assert json.loads(result.column("summary")[1]) == properties["summary"]
    assert json.loads(result.column("way_points")[1]) == [0, 9]
    strict = run("measuresimilarity", INPUT=str(path), MATCH_TOLERANCE=0)
    assert strict["MIN_DISSIMILARITY"] > 60


def test_the_native_shortest_path_tools_output():
    import processing

    context = QgsProcessingContext()
    context.setProject(QgsProject.instance())
    trip = {"START_POINT": point(0, 30), "END_POINT": point(300, 300), "STRATEGY": 1}
    parameters = {"INPUT": layer(grid(4)), **trip, "OUTPUT": "TEMPORARY_OUTPUT"}
    native = processing.run("native:shortestpathpointtopoint", parameters, context=context)
    result = run("selectdispersed", INPUT=native["OUTPUT"], ROUTES=1)
    assert result.column("length_m") == pytest.approx([570 * SCALE])
    assert fields(result) == [*OURS, "start", "end", "cost_in"]
    assert result.column("cost_in") == [rows(native["OUTPUT"])[0]["cost"]]


def test_measuring_found_routes_repeats_their_figures_and_drops_stale_ones():
    trip = {"START_POINT": point(0, 30), "END_POINT": point(500, 450), "EFFORT": 0}
    found = run("findroutes", INPUT=layer(grid(6)), **trip, ZONES="TEMPORARY_OUTPUT")
    measured = run("measuresimilarity", INPUT=found["OUTPUT"])
    assert "zone_km2" in fields(found)
    assert fields(measured) == [*OURS, "local_pct", "main_roads"]
    for name in OURS:
        assert measured.column(name) == pytest.approx(found.column(name), abs=1e-6)


def test_earlier_figures_go_and_earlier_numbers_and_costs_stay():
    earlier = {name: [9.0] * 4 for name in [*OURS[1:], "zone_km2", "population"]}
    given = routes(route=[11, 12, 13, 14], shipments=[1, 2, 3, 4], **earlier)
    result = run("selectdispersed", INPUT=given, ROUTES=2)
    assert fields(result) == [*OURS, "label", "route_in", "shipments", "cost_in"]
    assert result.column("route_in") == [12, 14]


@pytest.mark.parametrize("ending", ["gpkg", "shp"])
def test_a_users_fields_all_survive(ending, tmp_path):
    theirs = {
        "ROUTE": list("abcd"),
        "Cost": [1.5, 2.5, None, 4.5],
        "cost_in": [1, 2, 3, 4],
        "dissim_pct": [5, 6, 7, 8],
        "population": [9, 10, 11, 12],
        "detour_pct_old": [13, 14, 15, 16],
        "detour_pct_older": [17, 18, 19, 20],
    }
    output = tmp_path / f"é out.{ending}"
    result = run("measuresimilarity", INPUT=layer(LINES, **theirs), OUTPUT=str(output))
    names = [name for name in fields(result) if name != "fid"]
    assert names[:10] == [*OURS, "ROUTE_in", "Cost_in2", "cost_in", "dissim_in", "population"]
    assert [result.column(name) for name in names[5:]] == list(theirs.values())
    assert result.column("detour_pct") == pytest.approx([60, 0, 10, 40], abs=1e-4)
    assert "'Cost' is kept as 'Cost_in2'" in result.info


def test_a_geopackage_comes_out_cheapest_first_also_on_the_command_line(tmp_path):
    given = run("measuresimilarity", INPUT=routes(), OUTPUT=str(tmp_path / "in.gpkg"))["OUTPUT"]
    settings = {"ROUTES": 3, "OUTPUT": tmp_path / "out.gpkg", "GROUP_FIELD": ""}
    results = qgis_process_results("dissimilarroutes:selectdispersed", INPUT=given, **settings)
    assert [row["label"] for row in rows(results["OUTPUT"])] == ["direct", "north", "south"]
    assert results["PROVEN"] is True


def test_groups_are_apart_and_null_is_one():
    trips = ["a", None, "a", None, "NULL", "a"]
    given = layer([SOUTH, DIRECT, DIRECT, BULGE, NORTH, NORTH], Route=trips)
    result = run("measuresimilarity", INPUT=given, GROUP_FIELD="route", **EXTRA)
    assert result.column("Route_in") == trips
    assert result.column("route") == [1, 1, 2, 2, 1, 3]
    assert result.column("dissim_pct")[4] is None
    assert result.column("Route", "MATRIX") == ["a", "a", "a", None]
    assert result.column("Route_in", "ZONES") == ["a", "a", "a", None, None, "NULL"]
    assert result["FOUND"] == 6
    assert result["MEAN_DISSIMILARITY"] == pytest.approx((300 + dissimilarity(DIRECT, BULGE)) / 4)
    selected = run("selectminimax", INPUT=given, GROUP_FIELD="Route", ROUTES=2)
    assert selected.column("Route_in") == ["a", "a", None, None, "NULL"]
    assert selected.warnings.startswith("Route 'NULL': Only 1 distinct route")


@pytest.mark.parametrize("names", [["origin", "dest"], "origin;dest"])
def test_two_fields_can_name_the_trip(names):
    given = routes(origin=[1, 1, 1, 2], dest=[7, 8, 7, 7])
    result = run("selectdispersed", INPUT=given, GROUP_FIELD=names, ROUTES=1)
    assert result.column("label") == ["bulge", "direct", "north"]


def test_dates_can_name_the_trip():
    given = QgsVectorLayer(f"LineString?crs={UTM}&field=day:date", "routes", "memory")
    for shape, day in zip(LINES, ["2030-01-01", "2030-01-02", "2030-01-01", None]):
        feature = QgsFeature(given.fields())
        feature.setGeometry(QgsGeometry.fromWkt(shape.wkt))
        feature["day"] = day and given.fields().at(0).convertCompatible(day)
        given.dataProvider().addFeature(feature)
    result = run("selectminimax", INPUT=given, GROUP_FIELD="day", ROUTES=1)
    assert result["FOUND"] == 3
    assert "day '2030-01-02': " in result.info


@pytest.mark.parametrize("algorithm", ALL)
def test_features_that_are_no_routes_are_named_and_need_no_cost(algorithm):
    shapes = [None, DIRECT, "LineString EMPTY", line((5, 5), (5, 5)), NORTH]
    given = layer(shapes, hours=[None, 2.0, None, -1.0, 1.0], trip=[1, 2, 2, 2, 2])
    result = run(algorithm, INPUT=given, COST_FIELD="hours", GROUP_FIELD="trip", BUFFER=50)
    assert sorted(result.column("cost")) == [1, 2]
    assert "3 features (id 1, 3, 4)" in result.warnings


def test_the_dialogs_empty_fields_mean_none():
    result = run("selectminimax", INPUT=routes(), COST_FIELD=NULL, GROUP_FIELD=[], ROUTES=1)
    assert result.column("label") == ["direct"]


def test_selected_features_only():
    given = routes()
    QgsProject.instance().addMapLayer(given)
    given.selectByIds([1, 4])
    selected = QgsProcessingFeatureSourceDefinition(given.id(), True)
    assert run("selectminimax", INPUT=selected).column("label") == ["north", "south"]
    QgsProject.instance().removeMapLayer(given)


@pytest.mark.parametrize("algorithm", ALL)
@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"COST_FIELD": "label"}, "Feature 1 has the cost 'south'"),
        ({"COST_FIELD": "hours"}, "no field 'hours'"),
        ({"GROUP_FIELD": "trip"}, "no field 'trip'"),
        ({"BUFFER": 0}, "BUFFER is 0"),
        ({"crs": None}, "no known CRS"),
        ({"crs": "EPSG:4326"}, "cannot be in the CRS"),
        ({"shapes": []}, "has no lines"),
        ({"shapes": [DIRECT] * 10_001}, "Too many routes"),
    ],
)
def test_bad_input_is_named(algorithm, changes, words, tmp_path):
    settings, output = dict(changes), tmp_path / "out.gpkg"
    shapes, crs = settings.pop("shapes", LINES), settings.pop("crs", UTM)
    given = layer(shapes, crs=crs, label=["south"] * len(shapes))
    assert words in refusal(algorithm, INPUT=given, OUTPUT=str(output), **settings)
    assert not output.exists()


@pytest.mark.parametrize("algorithm", ALL)
def test_cancelling_leaves_nothing(algorithm, tmp_path):
    log, output = Log(), tmp_path / "out.gpkg"
    log.progressChanged.connect(lambda percent: percent > 20 and log.cancel())
    assert "cancelled" in refusal(algorithm, log, INPUT=routes(), OUTPUT=str(output))
    assert not output.exists()


def test_without_matrix_many_zones_still_get_their_exact_nearest():
    random = np.random.default_rng(0)
    lines = layer(
        [
            line((0, 0), *random.uniform((500, -2000), (4500, 2000), (2, 2)), (5000, 0))
            for _ in range(35)
        ]
    )
    job = {"INPUT": lines, "SIMILARITY": 1, "BUFFER": 300}
    quick = run("measuresimilarity", **job)
    exact = run("measuresimilarity", **job, MATRIX="TEMPORARY_OUTPUT")
    assert quick.column("dissim_pct") == pytest.approx(exact.column("dissim_pct"), abs=1e-9)
    assert quick["MIN_DISSIMILARITY"] == pytest.approx(exact["MIN_DISSIMILARITY"], abs=1e-9)
    bound = float(re.search(r"an estimate, within ([\d.]+) points", quick.info)[1])
    assert abs(quick["MEAN_DISSIMILARITY"] - exact["MEAN_DISSIMILARITY"]) <= bound < 1
    assert "estimate" not in exact.info
