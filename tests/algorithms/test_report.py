import itertools
import os
import re
import subprocess
from base64 import b64decode
from pathlib import Path

import numpy as np
import pytest
import shapely
from qgis.core import QgsProcessingFeatureSourceDefinition, QgsProject, QgsVectorLayer
from qgis.PyQt.QtGui import QColor, QImage

from dissimilar_routes.algorithms.outputs.provenance import public_source
from dissimilar_routes.core.report.legend import route_colour
from support.layers import PAPER, layer, point, refusal, rows, run, save
from support.reports import Report, number, path_points, plotted, words
from support.roads import SCALE, at, dissimilarity, grid, ground_length, line

HOSTILE = "<script>alert(1)</script><img src=x onerror='a'>\"&amp;"
TRIP = {"START_POINT": point(0, 30), "END_POINT": point(500, 450)}
WAYS = [line((0, 0), (100, 0), (100, y), (900, y), (1000, 0)) for y in (10, 150, 400, -300)]


@pytest.fixture
def reported(tmp_path):
    def reported(algorithm, **parameters):
        result = run(algorithm, REPORT=str(tmp_path / "page.html"), **parameters)
        report = Report(result["REPORT"])
        report.assert_fetches_nothing()
        return result, report

    return reported


def drawn(report):
    return [group.findall("path") for group in report.all("g", "route")]


def test_the_table_and_the_heat_map_agree_with_the_geometry(reported):
    result, report = reported("findroutes", INPUT=layer(grid(6)), **TRIP)
    lines = result.column("geometry")
    truth = {
        (a, b): dissimilarity(lines[a], lines[b]) for a, b in itertools.permutations(range(5), 2)
    }
    assert len(report.table()) == 5
    for index, row in enumerate(report.table()):
        assert row["Length"] == f"{ground_length(lines[index]):,.0f} m"
        detour = 100 * (lines[index].length / lines[0].length - 1)
        assert number(row["Detour"]) == pytest.approx(detour, abs=0.5)
        nearest = min(value for pair, value in truth.items() if pair[0] == index)
        assert number(row["Differs from it by"]) == pytest.approx(nearest, abs=0.5)
        assert truth[index, number(row["Most like"]) - 1] == pytest.approx(nearest)
    cells = sorted(
        report.all("text", "value"), key=lambda it: (float(it.get("y")), float(it.get("x")))
    )
    assert [float(cell.text) for cell in cells] == pytest.approx(list(truth.values()), abs=0.051)
    assert f"(MiDi){min(truth.values()):.1f} %" in report.text


@pytest.mark.parametrize("x", [10, 179.99])
def test_the_map_is_true_to_its_scale_bar_with_north_up(reported, x):
    crs, east = "EPSG:4326", (x + 0.04 + 180) % 360 - 180
    ways = [shapely.LineString([(x, 70), (x, 70 + up), (east, 70)]) for up in (0.01, 0.02)]
    _, report = reported("measuresimilarity", INPUT=layer(ways, crs=crs))
    bar, label = report.all("g", "scale")[0][:2]
    metres = number(label.text) * (1000 if "km" in label.text else 1)
    metres /= float(re.search(r"h([\d.]+)", bar.get("d"))[1])
    for index, (way, paths) in enumerate(zip(ways, drawn(report))):
        (xy,) = path_points(paths[0].get("d"))
        assert paths[0].get("stroke") == route_colour(index)
        assert shapely.LineString(xy).length * metres == pytest.approx(
            ground_length(way, crs), 1e-3
        )
        assert xy[1, 1] < xy[0, 1]
        assert xy[2, 0] > xy[0, 0]
    ends = sorted((float(it.get("cx")), float(it.get("cy"))) for it in report.all("g", "ends")[0])
    assert np.array(ends) == pytest.approx(xy[[0, -1]], abs=0.2)


def test_a_shared_stretch_shows_the_route_beneath(reported):
    ways = [line((0, 0), (400, 0), (700, y), (1000, 0)) for y in (100, -300)]
    under, over = drawn(reported("measuresimilarity", INPUT=layer(ways))[1])
    (whole,), (wide,) = (path_points(path.get("d")) for path in under)
    assert wide[[0, -1]] == pytest.approx(whole[:2], abs=3)
    assert float(under[1].get("stroke-width")) > float(over[0].get("stroke-width")) + 3


def test_the_chart_shows_the_routes_themselves(reported):
    result, report = reported("findroutes", INPUT=layer(grid(6)), **TRIP, **PAPER)
    points = [series[0] for series in plotted(report.all("svg", "chart")[0])]
    own = zip(result.column("detour_pct"), result.column("dissim_pct"))
    assert [tuple(it) for it in points] == [pytest.approx(it, abs=0.2) for it in own]


def test_title_date_vehicle_and_road_names_stay_text(reported):
    ways = [line((0, 0), (2000, north), (4000, 0)) for north in (0, 1000)]
    names, title = ["<i>High</i> & Low", "Ring, North"], "<script>Q3</script>"
    trip = {"START_POINT": point(0, 0), "END_POINT": point(4000, 0), "REPORT_TITLE": title}
    roads = layer(ways, road=names)
    _, report = reported("findroutes", INPUT=roads, NAME_FIELD="road", VEHICLE=2, **trip)
    assert words(report.root.find(".//h1")) == title
    assert re.search(r"· Truck \(40 t, [^)]*\) · \d{4}-\d\d-\d\d", report.text)
    assert [row["By"] for row in report.table()] == names
    assert [it.text for it in report.all("g", "names")[0]] == names


def test_visible_layers_are_embedded_where_they_lie(reported):
    corners = {"red": (0, 0), "lime": (500, 500), "blue": (0, 500)}
    for colour, corner in corners.items():
        field = layer([shapely.Point(at(*corner)).buffer(60)], kind="Polygon")
        field.renderer().symbol().setColor(QColor(colour))
        QgsProject.instance().addMapLayer(field)
    QgsProject.instance().layerTreeRoot().findLayer(field).setItemVisibilityChecked(False)
    trip = {"START_POINT": point(0, 0), "END_POINT": point(500, 500), "REPORT_BACKGROUND": True}
    _, report = reported("findroutes", INPUT=layer(grid(6)), **trip)
    QgsProject.instance().clear()
    picture = QImage.fromData(b64decode(report.root.find(".//image").get("href").split(",")[1]))
    (x1, y1), (x2, y2) = (
        [round(2 * float(it.get(key))) for key in ("cx", "cy")]
        for it in report.all("g", "ends")[0].findall("circle")
    )
    seen = [picture.pixelColor(*it).getRgb()[:3] for it in ((x1, y1), (x2, y2), (x1, y2))]
    assert seen == [pytest.approx(it, abs=9) for it in ((255, 0, 0), (0, 255, 0), (255,) * 3)]


def test_a_temporary_report_says_so():
    result = run("findroutes", INPUT=layer(grid(6)), **TRIP, REPORT="TEMPORARY_OUTPUT")
    assert "deletes when it quits" in result.info
    assert "deletes this temporary file" in Path(result["REPORT"]).read_text("utf-8")


def test_cost_is_in_its_true_unit(reported):
    roads = layer(grid(6), toll=[5.0] * 12)
    first = reported("findroutes", INPUT=roads, **TRIP, STRATEGY=1, DEFAULT_SPEED=6)[1].table()[0]
    assert first["Travel time"] == f"{9.2 * SCALE:.1f} min"
    first = reported("findroutes", INPUT=roads, **TRIP, STRATEGY=2, COST_FIELD="toll")[1].table()[0]
    assert first["Cost (toll)"] == "9.200"


def test_one_route_comes_with_the_warning_and_no_comparison(reported):
    trip = {"START_POINT": point(0, 0), "END_POINT": point(200, 0)}
    result, report = reported("findroutes", INPUT=layer([line((0, 0), (200, 0))]), **trip)
    assert [words(it) for it in report.root.findall(".//aside//li")] == result.log.warnings != []
    assert len(drawn(report)) == 1
    assert not report.all("svg", "heat")
    assert "nan" not in report.source


@pytest.mark.parametrize("count", [12, 100, 230])
def test_many_routes_with_zones_stay_small(reported, count):
    ways = [line((0, 0), (500, 5 * index), (1000, 0)) for index in range(count)]
    _, report = reported(
        "measuresimilarity", INPUT=layer(ways), ZONES="TEMPORARY_OUTPUT", BUFFER=50
    )
    assert len(report.table()) == len(drawn(report)) == min(count, 200)
    assert ("the first 200 of 230 routes" in report.text) == (count == 230)
    assert len(report.all("g", "zones")[0]) == (12 if count == 12 else 1)
    assert len(report.source) < 1_000_000


def test_routes_that_cost_nothing_or_repeat_have_a_report(reported):
    ways = layer([*WAYS, WAYS[0]], toll=[0.0, 0.0, 2.0, 3.0, 0.0])
    report = reported("measuresimilarity", INPUT=ways, COST_FIELD="toll")[1]
    assert [row["Detour"] for row in report.table()] == ["+0 %"] * 2 + ["–"] * 2 + ["+0 %"]
    assert "nan" not in report.source


@pytest.mark.parametrize("algorithm", ["selectdispersed", "selectminimax", "measuresimilarity"])
def test_users_text_stays_text_and_few_groups_are_shown(reported, algorithm):
    names = [f"{HOSTILE}{trip}" for trip in range(12) for _ in WAYS]
    ways = layer(WAYS * 12, name=HOSTILE, **{"<b>trip": names, "</td><a>": [1.0, 2, 3, 4] * 12})
    _, report = reported(algorithm, INPUT=ways, GROUP_FIELD="<b>trip", COST_FIELD="</td><a>")
    assert HOSTILE in report.root.find("head/title").text
    assert "Cost (</td><a>)" in report.table()[0]
    assert all("<script>alert(1)</script>" in row["Trip"] for row in report.table("trips"))
    assert (len(report.table("trips")), len(report.all("svg", "map"))) == (12, 10)
    assert "Of the 12 trips, the first 10" in report.text


def test_a_warning_with_users_text_stays_text(reported):
    roads = layer(grid(6), speed=["<img src=x>"] * 11 + ["30"])
    report = reported("findroutes", INPUT=roads, **TRIP, STRATEGY=1, SPEED_FIELD="speed")[1]
    assert "<img src=x>" in words(report.root.find(".//aside"))
    assert "INPUT is a temporary layer" in report.text


def repeated(report, folder):
    (folder := folder / "again").mkdir()
    environment = {**os.environ, "PWD": str(folder)}
    subprocess.run(["sh", "-c", report.command], cwd=folder, env=environment, check=True)
    assert Report(folder / "report.html").table() == report.table()
    return rows(folder / "output.gpkg")


def test_the_command_repeats_a_search(reported, tmp_path):
    streets = layer(grid(6), way=["it's so", *["no"] * 11], n=list(range(12)))
    roads = QgsVectorLayer(save(streets, tmp_path / "Zoë's $roads.gpkg"))
    roads.setSubsetString('"n" != 3')
    settings = {"DIRECTION_FIELD": "way", "VALUE_BACKWARD": "it's so", "KEEP_SHORTEST": False}
    settings |= {"ROUTES": 3, "MAX_DETOUR": 42.5, "SEED": 4, "EFFORT": 0}
    result, report = reported("findroutes", INPUT=roads, **TRIP, **settings)
    assert [row["geometry"] for row in repeated(report, tmp_path)] == result.column("geometry")
    shown = {row["Parameter"]: row["Value"] for row in report.table("settings")}
    assert (shown["EFFORT"], shown["KEEP_SHORTEST"], shown["MAX_DETOUR"]) == ("Quick", "No", "42.5")


def test_the_command_repeats_a_selection_in_groups(reported, tmp_path):
    ways = layer(WAYS * 3, a=[*"xxxxxxxxyyyy"], b=[*"uuuuvvvvvvvv"])
    file = save(ways, tmp_path / "ways.gpkg")
    _, report = reported("selectminimax", INPUT=file, GROUP_FIELD=["a", "b"], ROUTES=2, BETA=3)
    assert len(repeated(report, tmp_path)) == 6


def test_what_the_command_cannot_repeat_is_said(reported, tmp_path):
    ways = QgsVectorLayer(save(layer(WAYS), tmp_path / "ways.gpkg"), "ways")
    QgsProject.instance().addMapLayer(ways)
    try:
        assert "Only some features" not in reported("measuresimilarity", INPUT=ways.id())[1].text
        ways.selectByIds([1, 2])
        chosen = QgsProcessingFeatureSourceDefinition(ways.id(), selectedFeaturesOnly=True)
        report = reported("measuresimilarity", INPUT=chosen)[1]
    finally:
        QgsProject.instance().removeMapLayer(ways)
    assert "Only some features of INPUT" in report.text
    assert "ways.gpkg" in report.command


@pytest.mark.parametrize(
    ("provider", "source"),
    [
        ("ogr", "PG:dbname=gis user=ann password=hunter2"),
        ("ogr", "OCI:ann/hunter2@gis"),
        ("ogr", "/vsicurl/https://ann:hunter2@example.invalid/roads.gpkg"),
        ("gdal", "/vsicurl/https://example.invalid/people.tif?sig=hunter2"),
        ("WFS", "url='https://example.invalid/wfs?key=hunter2' typename='roads'"),
        ("mssql", "dbname='gis' user='ann' password='hunter2' table=\"dbo\".\"roads\" (geom)"),
    ],
)
def test_an_address_that_may_hold_a_secret_is_left_out(provider, source):
    assert public_source(provider, source) is None


def test_a_postgis_table_is_named_without_its_password():
    source = (
        "dbname='gis' host=db.invalid port=5432 user='ann' password='hun ter\\'2' key='id' "
        'table="public"."roads" (geom) sql=lanes > 1'
    )
    public = public_source("postgres", source)
    assert public.startswith("postgres://dbname='gis' host=db.invalid port=5432")
    assert public.endswith('table="public"."roads" (geom) sql=lanes > 1')
    assert not re.search("hun|ter|ann", public)


def test_a_password_in_a_layers_name_or_options_is_not_shown(reported, tmp_path):
    file = save(layer(WAYS), tmp_path / "ways.gpkg")
    ways = QgsVectorLayer(f"{file}|option:PASSWORD=hunter2", "PG:dbname=gis password='a hunter2'")
    assert "hunter2" not in reported("measuresimilarity", INPUT=ways)[1].source


def test_a_report_is_written_only_if_asked_for_and_a_failure_leaves_nothing(tmp_path):
    assert "REPORT" not in run("measuresimilarity", INPUT=layer(WAYS)).values
    (tmp_path / "file").touch()
    outputs = {"OUTPUT": str(tmp_path / "out.gpkg"), "REPORT": str(tmp_path / "file" / "r.html")}
    message = refusal("measuresimilarity", INPUT=layer(WAYS), **outputs)
    assert "REPORT" in message
    assert not (tmp_path / "out.gpkg").exists()


def test_a_dense_network_is_thinned(reported):
    trip = {"START_POINT": point(0, 0), "END_POINT": point(19_900, 19_900)}
    report = reported("findroutes", INPUT=layer(grid(200)), **trip, ROUTES=1, EFFORT=0)[1]
    roads = path_points(report.all("path", "roads")[0].get("d"))
    assert 5_000 < sum(len(xy) - 1 for xy in roads) <= 30_000  # of 79,600 links
    assert len(report.source) < 500_000
