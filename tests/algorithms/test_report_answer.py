"""What a manager and a driver get: the answer, the marks on the map, the road lists and credits."""

import re
import sqlite3
import xml.etree.ElementTree as ET
from contextlib import closing

import pytest
import shapely
from qgis.core import QgsVectorLayer

from dissimilar_routes.algorithms.layers.styles import style_routes
from support.layers import layer, point, run, save
from support.reports import Report, path_points, words
from support.roads import SCALE, at, line

OSM = "© OpenStreetMap contributors"
GPX = "{http://www.topografix.com/GPX/1/1}"
# Between two approach roads lie three ways. Short Cut shares half of Main Street.
ROADS = {
    "Depot Lane": line((-500, 0), (0, 0)),
    "Main Street": line((0, 0), (2000, 0), (4000, 0)),
    "Short Cut": line((2000, 0), (3000, -400), (4000, 0)),
    "North Ring": line((0, 0), (0, 500), (4000, 500), (4000, 0)),
    "Harbour Road": line((4000, 0), (4500, 0)),
}
TRIP = {"START_POINT": point(-500, 0), "END_POINT": point(4500, 0), "ROUTES": 3}
FASTEST = {"STRATEGY": 1, "DEFAULT_SPEED": 10}


def roads(**columns):
    return layer(list(ROADS.values()), road=list(ROADS), **columns)


@pytest.fixture
def report_of(tmp_path):
    def report_of(algorithm="findroutes", **parameters):
        parameters = {"INPUT": roads(), "NAME_FIELD": "road", **TRIP, **parameters}
        report = Report(run(algorithm, REPORT=str(tmp_path / "a.html"), **parameters)["REPORT"])
        report.assert_fetches_nothing()
        return report

    return report_of


def answer(report):
    parts = [words(part) for part in report.all("dl", "answer")[0]]
    return dict(zip(parts[::2], parts[1::2]))


def test_the_report_opens_with_the_route_its_backup_and_their_common_roads(report_of):
    report = report_of(**FASTEST)
    assert words(report.root.find(".//h1")) == "From Depot Lane to Harbour Road"
    said = answer(report)
    assert said["Take"].startswith("Route 1: 30 min, 5.0 km, by Main Street")
    assert said["Take"].endswith("It is the fastest route.")
    # Route 2 is faster, but shares 3 km.
    assert said["Backup"].startswith("Route 3: 36 min, 6.0 km, by North Ring")
    assert said["Backup"].endswith("needs 6 minutes more, and shares 1.0 km of road with route 1.")
    assert said["Weak points"].startswith("No way at all avoids 1.0 km of road (")
    assert all(name in said["Weak points"] for name in ("Depot Lane", "Harbour Road"))
    assert "MiDi" not in report.text.partition("Details for the analyst")[0]
    assert "Route 3: 36 min (+20 %), 6.0 km" in words(report.all("ul", "legend")[0])


def test_a_short_driveway_is_said_to_lie_at_the_ends(report_of):
    said = answer(report_of(START_POINT=point(-100, 0), END_POINT=point(4100, 0)))
    assert "avoids 200 m of road near the start and the end (" in said["Weak points"]


def test_the_step_from_a_stop_to_its_junction_is_no_weak_point(report_of):
    report = report_of(START_POINT=point(-0.4, 0), END_POINT=point(4000.4, 0))
    assert answer(report)["Weak points"].startswith("No road is on all the routes")
    assert not re.search("under 1 m|No way avoids it|All the routes use it", report.text)


def test_one_route_has_no_backup(report_of):
    assert answer(report_of(ROUTES=1))["Backup"].startswith("None")


def test_a_route_is_listed_road_by_road_with_its_turns(report_of):
    rows = report_of(**FASTEST).table("stages", 2)
    assert [(row["At km"], row["Road"], row["Time"]) for row in rows] == [
        ("0.0", "Start: Depot Lane", "0 min"),
        ("0.0", "Head east on Depot Lane", "0 min"),
        ("0.5", "Turn left on North Ring", "3 min"),
        ("5.5", "Turn left on Harbour Road", "33 min"),
        ("6.0", "End: Harbour Road", "36 min"),
    ]
    assert [row["For"] for row in rows[1:-1]] == ["500 m", "5.0 km", "500 m"]


def test_roads_without_names_give_a_hint_and_the_ends_in_degrees(report_of):
    report = report_of(NAME_FIELD=None)
    assert not report.all("table", "stages")
    assert "Choose their name field" in report.text
    assert words(report.root.find(".//header")).count("° N") == 2


def test_via_points_and_closures_are_drawn_where_they_lie(report_of):
    via = layer([shapely.Point(at(1000, 0))], kind="Point", name="Deliveries")
    works = layer([shapely.Point(at(3000, 0)).buffer(20)], kind="Polygon", name="Works")
    names = {"START_NAME": "<b>Depot", "END_NAME": "Port", "VIA_NAMES": "Shop"}
    report = report_of(VIA_POINTS=via, BARRIERS=works, **names)
    assert words(report.root.find(".//h1")) == "From <b>Depot to Port, via Shop"
    start, end = (float(circle.get("cx")) for circle in report.all("g", "ends")[0])
    diamond = path_points(report.all("g", "stops")[0].find("path").get("d").rstrip("z"))[0]
    sign = float(report.all("g", "closures")[0].find("g/circle").get("cx"))
    shares = [(x - start) / (end - start) for x in (diamond[0, 0], sign)]
    assert shares == pytest.approx([0.3, 0.7], abs=0.002)
    listed = {row["Road"]: row["At km"] for row in report.table("stages")}
    assert listed["Via 1: Shop"] == "1.5"
    assert listed["Continue on Short Cut"] == "2.5"
    settings = {row["Parameter"]: row["Value"] for row in report.table("settings")}
    assert (settings["VIA_POINTS"], settings["BARRIERS"]) == ("Deliveries", "Works")


@pytest.mark.parametrize("algorithm", ["findroutes", "disjointroutes", "comparemethods"])
def test_openstreetmap_is_credited_only_for_its_own_data(report_of, algorithm):
    assert OSM in report_of(algorithm, INPUT=roads(osm_id=[*"12345"])).text
    assert "OpenStreetMap" not in report_of(algorithm).text


def test_a_layer_is_named_with_its_file_and_its_rights_are_credited(report_of, tmp_path):
    streets = QgsVectorLayer(save(roads(), tmp_path / "city.gpkg"), "Streets")
    metadata = streets.metadata()
    metadata.setRights(["© <City> council"])
    streets.setMetadata(metadata)
    report = report_of(INPUT=streets)
    assert report.table("settings")[0]["Value"] == "Streets (city.gpkg)"
    assert "Data: © <City> council." in words(report.root.find(".//figcaption"))


def test_gpx_has_the_stops_and_both_formats_have_the_credit(tmp_path):
    via = layer([shapely.Point(at(1000, 0))], kind="Point")
    parameters = {"INPUT": roads(osm_id=[*"12345"]), "VIA_POINTS": via, **TRIP, **FASTEST}
    for ending in ("gpx", "kml"):
        run("findroutes", OUTPUT=str(tmp_path / f"a.{ending}"), END_NAME="A & B", **parameters)
    gpx = ET.parse(tmp_path / "a.gpx").getroot()
    assert OSM in gpx.find(f"{GPX}metadata/{GPX}desc").text
    assert OSM in ET.parse(tmp_path / "a.kml").find("{*}Document/{*}description").text
    stops = gpx.findall(f"{GPX}wpt")
    assert [stop[0].text for stop in stops] == ["Start", "Via 1", "End: A & B"]
    track = gpx.find(f"{GPX}trk")
    assert track[0].text == "Route 1: 30 min, 5.0 km"
    points = track.findall(f".//{GPX}trkpt")
    assert [stops[0].attrib, stops[-1].attrib] == [points[0].attrib, points[-1].attrib]


@pytest.mark.parametrize("algorithm", ["findroutes", "kshortestroutes", "disjointroutes"])
def test_only_fastest_routes_end_with_a_field_in_minutes(algorithm):
    shortest = run(algorithm, INPUT=roads(), **TRIP)["OUTPUT"]
    fastest = run(algorithm, INPUT=roads(), **TRIP, **FASTEST)["OUTPUT"]
    assert fastest.fields().names() == [*shortest.fields().names(), "minutes"]
    assert next(fastest.getFeatures())["minutes"] == pytest.approx(30 * SCALE)
    style_routes(fastest)
    assert fastest.renderer().categories()[0].label() == "Route 1: 30 min, 5.0 km"


def test_a_label_gives_the_cost_of_a_field():
    tolls = roads(toll=[1.0, 10, 6, 11, 1])
    routes = run("findroutes", INPUT=tolls, **TRIP, STRATEGY=2, COST_FIELD="toll")["OUTPUT"]
    style_routes(routes)
    first, second, _ = (category.label() for category in routes.renderer().categories())
    assert first == "Route 1: cost 12, 5.0 km"
    assert second.startswith("Route 2: cost 13 (+8 %), ")


def test_a_warning_names_a_setting_as_the_dialog_does_and_the_log_does_not(tmp_path):
    path = str(tmp_path / "a.html")
    result = run("findroutes", INPUT=roads(), **TRIP, MAX_DETOUR=1, REPORT=path)
    shown = words(Report(path).root.find(".//aside"))
    assert "MAX_DETOUR" in result.warnings
    assert "“Longest detour”" in shown
    assert not re.search("[A-Z]{4}|_", shown)


def test_a_copy_of_the_first_route_is_no_backup(report_of):
    kink = line((2000, 0), (2050, 20), (2100, 0))
    shapes = [line((-500, 0), (2000, 0), (2100, 0), (4500, 0)), kink]
    said = answer(report_of(INPUT=layer(shapes, road=["Main Street", "Lay-by"]), ROUTES=2))
    assert said["Backup"] == "None: every other route of this run is nearly the same as route 1."


@pytest.mark.parametrize(
    ("x", "y", "said"), [(3000, 0, "Closed in places: Main Street. "), (0, 9000, "no open road")]
)
def test_the_closed_roads_are_named(report_of, x, y, said):
    works = layer([shapely.Point(at(x, y)).buffer(20)], kind="Polygon")
    assert said in words(report_of(BARRIERS=works).root.find(".//header"))


def test_a_truck_is_described_by_its_size(report_of):
    assert "Truck (40 t, 3.4 m high" in report_of(VEHICLE=2, VEHICLE_HEIGHT=3.4).text
    assert "m high" not in report_of(VEHICLE=1).text


def test_long_names_leave_the_heading_short(report_of):
    via = layer([shapely.Point(at(1000, 0))], kind="Point")
    report = report_of(VIA_POINTS=via, VIA_NAMES="the rear entrance of the town hall")
    assert words(report.root.find(".//h1")) == "From Depot Lane to Harbour Road"
    assert report.root.find("head/title").text == "From Depot Lane to Harbour Road"
    assert "Via the rear entrance of the town hall." in report.text


def test_each_road_list_has_its_route_in_the_part_that_a_printer_repeats(report_of):
    heads = [words(table.find("thead//h3")) for table in report_of().all("table", "stages")]
    assert [head.partition(":")[0] for head in heads] == ["Route 1", "Route 2", "Route 3"]


def test_the_comparison_of_methods_opens_with_its_winner(report_of):
    report = report_of("comparemethods", **FASTEST)
    assert words(report.root.find(".//h1")) == "From Depot Lane to Harbour Road"
    said = answer(report)
    assert said["Most different"].startswith(report.table()[0]["Method"])
    # The three ways take 30, 31 and 36 minutes. Short Cut shares 3 km of 5 with Main Street.
    assert "differ by 41 %. Their mean travel time is 32 min." in said["Most different"]
    assert said["Fastest route"] == "30 min."
    assert "MiDi" not in words(report.root.find(".//header"))


@pytest.mark.parametrize("field", ["cost", "minutes"])
def test_routes_from_a_layer_keep_their_travel_time(tmp_path, field):
    fastest = run("findroutes", INPUT=roads(), **TRIP, **FASTEST)["OUTPUT"]
    result = run(
        "selectdispersed",
        INPUT=fastest,
        ROUTES=2,
        COST_FIELD=field,
        REPORT=str(tmp_path / "a.html"),
    )
    report = Report(result["REPORT"])
    assert answer(report)["Fastest of these"] == "Route 1: 30 min, 5.0 km."
    assert answer(report)["Most different"].endswith("its travel time is 20 % greater.")
    assert "Route 2: 36 min (+20 %), 6.0 km" in words(report.all("ul", "legend")[0])
    style_routes(result["OUTPUT"])
    assert result["OUTPUT"].renderer().categories()[1].label() == "Route 2: 36 min (+20 %), 6.0 km"


def test_a_geopackage_keeps_the_credit_of_each_layer(tmp_path):
    def rights(name):
        return QgsVectorLayer(f"{path}|layername={name}").metadata().rights()

    def write(name, source):
        run(
            "findroutes",
            INPUT=source,
            **TRIP,
            OUTPUT=f"ogr:dbname='{path}' table=\"{name}\" (geom)",
        )

    path = tmp_path / "a.gpkg"
    mapped = roads(osm_id=[*"12345"])
    run("findroutes", INPUT=mapped, **TRIP, OUTPUT=str(path))
    write("b", mapped)
    write("c", mapped)
    write("c", roads())
    assert [rights(name) for name in "abc"] == [[OSM], [OSM], []]
    with closing(sqlite3.connect(path)) as database:
        query = "SELECT count(*) FROM gpkg_metadata WHERE metadata LIKE '%OpenStreetMap%'"
        assert database.execute(query).fetchall() == [(2,)]
        assert database.execute("PRAGMA foreign_key_check").fetchall() == []
    again = run("measuresimilarity", INPUT=f"{path}|layername=b", REPORT=str(tmp_path / "a.html"))
    assert OSM in Report(again["REPORT"]).text


def test_a_plan_names_each_route_with_its_shipments_and_hides_none(report_of):
    report = report_of("planshipments", ROUTES=2, SHIPMENTS=10, BUFFER=50, END_RADIUS=600)
    lines = [words(part) for part in report.all("dl", "answer")[0]]
    assert lines[0] == lines[2] == "Send 5"
    assert re.fullmatch(r"Route 2: 6.0 km, by North Ring.*", lines[3])
    under, over = (group.find("path") for group in report.all("g", "route"))
    (core,) = report.all("g", "cores")[0]
    assert core.get("stroke") == under.get("stroke")
    assert float(core.get("stroke-width")) < float(over.get("stroke-width"))


def test_a_difference_in_a_field_says_that_it_is_a_cost(report_of):
    report = report_of(INPUT=roads(toll=[1.0, 10, 6, 12, 1]), STRATEGY=2, COST_FIELD="toll")
    assert "needs 2.000 units of cost more" in answer(report)["Backup"]
