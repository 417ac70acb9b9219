"""Sections, backup routes and disjoint routes in the toolbox, on the command line and in Python."""

import shlex
import subprocess

import numpy as np
import pytest
import rasterio
import shapely
from qgis.core import QgsProject, QgsRenderContext

import dissimilar_routes as api
from dissimilar_routes.sample import write_sample
from support.frames import frame, records
from support.layers import layer, point, qgis_process_results, refusal, rows, run, save
from support.loading import load
from support.reports import Report
from support.roads import SCALE, UTM, at, grid, line, reprojected

pytestmark = pytest.mark.filterwarnings("ignore::dissimilar_routes.RoutingWarning")

# A drive that leads to three ways east: straight on, a little north, and far south.
ROADS = {
    "Drive": line((-500, 0), (0, 0)),
    "Landstrasse": line((0, 0), (900, 0)),
    "Old Bridge": line((900, 0), (1100, 0)),
    "<b>Lane</b>": line((1100, 0), (2000, 0)),
    "North Road": line((0, 0), (0, 200), (2000, 200), (2000, 0)),
    "South Pass": line((0, 0), (0, -1500), (2000, -1500), (2000, 0)),
}
COLUMNS = {"street": list(ROADS), "bridge": [None, "no", "yes", None, None, None]}
TRIP = {"START_POINT": point(-500, 0), "END_POINT": point(2000, 0), "NAME_FIELD": "street"}
ENDS = at(-500, 0), at(2000, 0)
CLOSURES = [
    ("fair", shapely.box(*at(500, 150), *at(600, 250))),
    ("works", shapely.box(*at(300, -10), *at(310, 10))),
    ("storm", shapely.box(*at(1500, -10), *at(1510, 10))),
    ("storm", shapely.box(*at(1500, 190), *at(1510, 210))),
    ("slide", shapely.box(*at(-200, -10), *at(-190, 10))),
    ("fire", shapely.box(*at(1990, -10), *at(2010, 10))),
]


def roads():
    return layer(ROADS.values(), **COLUMNS)


def closures():
    names, shapes = zip(*CLOSURES)
    return layer(shapes, kind="Polygon", event=list(names))


def backups(**parameters):
    tables = dict.fromkeys(["SURVIVAL", "SECTIONS"], "TEMPORARY_OUTPUT")
    return run("backuproutes", **{"INPUT": roads(), **TRIP, **tables, **parameters})


def write_flood(path, west, east, depth=1.0, north=100):
    """Write 10 m cells, with water between two eastings from y = -100 to `north`."""
    values = np.full((200, 300), -9999, dtype="float32")
    values[(300 - north) // 10 : 40, (west + 600) // 10 : (east + 600) // 10] = depth
    left, top = at(-600, 300)
    layout = {"width": 300, "height": 200, "count": 1, "dtype": "float32", "nodata": -9999}
    place = rasterio.Affine(10, 0, left, 0, -10, top)
    with rasterio.open(path, "w", driver="GTiff", transform=place, crs=UTM, **layout) as raster:
        raster.write(values, 1)
    return str(path)


def test_each_scenario_gets_its_outcome():
    result = backups(SCENARIOS=closures(), SCENARIO_FIELD="event")
    direct, north, south = (pytest.approx(SCALE * cost, rel=1e-5) for cost in (2500, 2900, 5500))
    assert [list(row.values())[:-1] for row in result.rows("SURVIVAL")] == [
        ["fair", "best route open", "1", 1, direct, direct],
        ["works", "backup open", "2", 2, north, north],
        ["storm", "longer way only", None, None, None, south],
        ["slide", "cut off", None, None, None, None],
        ["fire", "end closed", None, None, None, None],
    ]
    assert result.column("survives") == [1, 1]
    assert (result["SURVIVED"], result["SURVIVABLE"], result["PROVEN"]) == (2, 2, True)
    assert "Only a way beyond MAX_DETOUR stays open in 'storm'" in result.warnings
    assert "Scenario 'storm' closes 20.2 m" in result.info


def test_too_few_routes_are_said_with_the_number_needed():
    result = backups(SCENARIOS=closures(), SCENARIO_FIELD="event", ROUTES=1)
    assert (result["FOUND"], result["SURVIVED"], result["SURVIVABLE"]) == (1, 1, 2)
    assert result.column("status", "SURVIVAL")[1] == "needs more routes"
    assert "ROUTES is too few" in result.warnings
    assert "Set ROUTES to 2." in result.warnings


def test_scenarios_without_names_or_roads_get_a_plain_message():
    shapes = [shapely.Point(at(300, 0.5)), shapely.Point(at(300, 50)), None]
    places = layer(
        reprojected(np.array(shapes), "EPSG:4326"),
        crs="EPSG:4326",
        kind="Point",
        event=["a", " ", None],
    )
    result = backups(SCENARIOS=places)
    assert result.column("scenario", "SURVIVAL") == ["feature 1", "feature 2", "feature 3"]
    assert result.column("route", "SURVIVAL") == [2, 1, 1]
    assert "The scenarios have no names" in result.info
    assert "close nothing: 'feature 2', 'feature 3'" in result.warnings
    result = backups(SCENARIOS=places, SCENARIO_FIELD="event", BARRIER_TOLERANCE=60)
    assert "no value in SCENARIO_FIELD: 'feature 2', 'feature 3'" in result.warnings
    assert result.column("route", "SURVIVAL") == [2, 2, 1]


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        (dict, "There are no scenarios"),
        (lambda: {"SCENARIOS": layer([], kind="Point")}, "has no features"),
        (lambda: {"SCENARIOS": closures(), "SCENARIO_FIELD": "day"}, "has no field 'day'"),
        (lambda: {"HAZARD_RASTERS": ["nowhere.tif"]}, "HAZARD_RASTERS"),
    ],
)
def test_unusable_scenarios_are_refused(parameters, message):
    assert message in refusal("backuproutes", INPUT=roads(), **TRIP, **parameters())


def test_a_raster_closes_what_is_above_the_limit_but_no_bridge(tmp_path):
    rasters = [
        write_flood(tmp_path / "river.tif", 950, 1050),
        write_flood(tmp_path / "high.tif", 700, 1050),
        write_flood(tmp_path / "limit.tif", 700, 1050, depth=0.3),
    ]
    result = backups(HAZARD_RASTERS=rasters)
    assert result.column("scenario", "SURVIVAL") == ["river", "high", "limit"]
    assert result.column("route", "SURVIVAL") == [1, 2, 1]
    assert "'high' closes 200 m of road" in result.info
    assert "Bridges over such cells stay open: 150.1 m" in result.info
    assert "'limit' closes nothing" in result.warnings
    lower = backups(HAZARD_RASTERS=rasters, HAZARD_LIMIT=0.29)
    assert lower.column("route", "SURVIVAL") == [1, 2, 2]

    unmarked = backups(INPUT=layer(ROADS.values()), NAME_FIELD="", HAZARD_RASTERS=rasters)
    assert unmarked.column("route", "SURVIVAL") == [2, 2, 1]
    assert "marks no bridges" in unmarked.warnings


def test_a_raster_may_be_in_any_crs_or_miss_the_roads(tmp_path):
    flood = write_flood(tmp_path / "flood.tif", 300, 700)
    degrees = layer(
        reprojected(np.array(list(ROADS.values())), "EPSG:4326"), crs="EPSG:4326", **COLUMNS
    )
    with rasterio.open(write_flood(tmp_path / "far.tif", 300, 700), "r+") as raster:
        raster.crs = "EPSG:32610"
    result = backups(INPUT=degrees, HAZARD_RASTERS=[flood, str(tmp_path / "far.tif")])
    assert "'flood' closes 400 m of road" in result.info
    assert "'far' lies outside the roads" in result.warnings
    assert result.column("route", "SURVIVAL") == [2, 1]


def test_the_report_opens_with_the_answer_and_its_command_repeats_the_run(tmp_path):
    rasters = [
        write_flood(tmp_path / f"{name}.tif", 300, 700, north=north)
        for name, north in (("low", 100), ("high", 250))
    ]
    page = tmp_path / "page.html"
    backups(INPUT=save(roads(), tmp_path / "roads.gpkg"), HAZARD_RASTERS=rasters, REPORT=str(page))
    text = page.read_text("utf-8")
    assert "The shortest route is closed in all 2 scenarios. With 1 backup, a route stays " in text
    assert "open in 1 of 2 scenarios, for at most 400 m more." in text
    assert "<b>Lane" not in text
    report = Report(page)
    report.assert_fetches_nothing()
    command = shlex.split(
        text.partition("<pre>")[2].partition("</pre>")[0].replace("&#x27;", "'").replace("\\\n", "")
    )
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    statuses = [row["status"] for row in rows(tmp_path / "survival.gpkg")]
    assert statuses == ["backup open", "longer way only"]


def test_find_routes_gives_sections_and_names_the_worst_in_its_report(tmp_path):
    page = tmp_path / "page.html"
    files = {"SECTIONS": str(tmp_path / "sections.shp"), "REPORT": str(page)}
    result = run("findroutes", INPUT=roads(), **TRIP, **files)
    sections = {row["name"]: row for row in result.rows("SECTIONS")}
    assert [sections["Drive"][name] for name in ("routes", "route_ids", "delay", "cuts")] == [
        2,
        "1,2",
        None,
        1,
    ]
    assert sections["Landstrasse"]["detour_pct"] == pytest.approx(16, rel=1e-4)
    assert not sections["Landstrasse"]["cuts"]
    assert result["COMMON_LENGTH"] == result["UNAVOIDABLE_LENGTH"] == pytest.approx(500 * SCALE)
    text = page.read_text("utf-8")
    assert "No way at all avoids 500 m" in text
    assert "Landstrasse, 900 m: 400 m more if closed" in text


def test_sections_arrive_under_the_routes_with_the_cuts_widest():
    routes, sections = load("findroutes", INPUT=roads(), **TRIP, SECTIONS="TEMPORARY_OUTPUT")
    assert (routes.name(), sections.name()) == ("Dissimilar routes", "Sections")
    context = QgsRenderContext()
    renderer = sections.renderer()
    renderer.startRender(context, sections.fields())
    widths = {}
    for feature in sections.getFeatures():
        context.expressionContext().setFeature(feature)
        widths[feature["name"]] = renderer.symbolForFeature(feature, context).width()
    renderer.stopRender(context)
    assert widths["Drive"] > 5 * widths["North Road"]
    QgsProject.instance().clear()


def test_disjoint_routes_say_what_forces_them_to_share(tmp_path):
    given = {"INPUT": roads(), **TRIP, "SECTIONS": "TEMPORARY_OUTPUT"}
    result = run("disjointroutes", **given, REPORT=str(tmp_path / "page.html"))
    assert result.column("length_m") == pytest.approx([2500 * SCALE, 2900 * SCALE], rel=1e-5)
    assert (result["SHARED_LENGTH"], result["PROVEN"]) == (pytest.approx(500 * SCALE), True)
    assert [row["name"] for row in result.rows("SECTIONS") if row["cuts"]] == ["Drive"]
    assert "The roads do not allow 2 routes that share no road" in result.warnings
    assert "These share 500 m of road." in (tmp_path / "page.html").read_text("utf-8")

    result = run("disjointroutes", **{**given, "START_POINT": point(0, 0)}, ROUTES=3, DISJOINT=1)
    assert (result["FOUND"], result["SHARED_LENGTH"], result.warnings) == (3, 0, "")
    result = run("disjointroutes", **{**given, "END_POINT": point(0, 0)})
    assert (result["FOUND"], result["SHARED_LENGTH"]) == (1, pytest.approx(500 * SCALE))
    assert "would repeat a route" in result.warnings


def test_python_gives_what_the_toolbox_does(tmp_path):
    lines = frame(ROADS.values(), **COLUMNS)
    names, shapes = zip(*CLOSURES)
    flood = write_flood(tmp_path / "river.tif", 950, 1050)
    scenarios = {"scenarios": frame(shapes, event=names), "scenario_field": "event"}
    found = api.backup_routes(
        lines,
        *ENDS,
        **scenarios,
        hazard_rasters=flood,
        name_field="street",
        report=tmp_path / "page.html",
    )
    result = backups(SCENARIOS=closures(), SCENARIO_FIELD="event", HAZARD_RASTERS=[flood])
    assert found.cost.tolist() == result.column("cost")
    assert [{**row, "geometry": None} for row in found.attrs["survival"]] == result.rows("SURVIVAL")
    assert "1 backup route for 6 scenarios" in (tmp_path / "page.html").read_text("utf-8")

    network = api.Network(lines, name_field="street")
    sections = api.route_sections(network, found.to_crs(4326))
    for row, expected in zip(records(sections), result.rows("SECTIONS"), strict=True):
        for name, value in expected.items():
            if name != "geometry":
                assert row[name] == (pytest.approx(value) if isinstance(value, float) else value)
    assert sections.attrs["unavoidable_length"] == pytest.approx(500 * SCALE)
    assert (
        api.disjoint_routes(network, *ENDS, disjoint="junctions").cost.tolist()
        == found.cost.tolist()
    )
    with pytest.warns(api.RoutingWarning, match="knows of no bridges"):
        api.backup_routes(network, *ENDS, hazard_rasters={"spring": flood})
    with pytest.raises(api.InputError, match="would overwrite hazard_rasters"):
        api.backup_routes(lines, *ENDS, hazard_rasters=[flood], report=flood)


def test_the_sample_s_flood_closes_the_fastest_route_and_leaves_a_backup(tmp_path):
    sample = write_sample(tmp_path)
    ends = {"START_POINT": "{},{}".format(*sample.start), "END_POINT": "{},{}".format(*sample.end)}
    settings = {"VEHICLE": 1, "STRATEGY": 1, "HAZARD_RASTERS": [str(sample.flood)]}
    result = backups(INPUT=str(sample.roads), NAME_FIELD="name", **ends, **settings)
    assert result.column("status", "SURVIVAL") == ["backup open"]
    usual, backup = result.column("cost")
    assert round(60 * (backup - usual)) == 6  # as docs/tutorial.md says
    assert "Bridges over such cells stay open" in result.info


def test_a_script_for_the_former_example_model_gets_what_it_did(tmp_path):
    usual, backup = tmp_path / "usual.gpkg", tmp_path / "backup.gpkg"
    closure = shapely.Point(at(250, 300))
    qgis_process_results(
        "dissimilarroutes:backuproutes",
        INPUT=save(layer(grid(7)), tmp_path / "roads.gpkg"),
        START_POINT=point(0, 300),
        END_POINT=point(600, 300),
        BARRIERS=save(layer([closure], kind="Point"), tmp_path / "closure.gpkg"),
        MAX_DETOUR=60,
        **{"usual:Usual route": usual, "backup:Backup routes": backup},
    )
    assert [row["geometry"].intersects(closure) for row in rows(usual)] == [True]
    assert [row["geometry"].intersects(closure) for row in rows(backup)] == [False] * 5
