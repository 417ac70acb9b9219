"""The rows of tests/cases/files/answers.csv, and other forms of the same files."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from qgis.core import QgsVectorLayer

from support.gpx import write_gpx
from support.layers import Log, layer, qgis_process_results, refusal, run
from support.roads import line

CASES = Path(__file__).parents[1] / "cases" / "files"
ROADS = str(CASES / "roads.geojson")
LENGTHS = [1290.5, 2044.3, 2180.5]


def case(name):
    return str(CASES / name)


def measured(path, **settings):
    return run("measuresimilarity", INPUT=str(path), **settings)


def pairs(origins, **settings):
    ends = {"ORIGINS": origins, "DESTINATIONS": case("dests.csv")}
    ids = {"ORIGIN_ID": "name", "DESTINATION_ID": "name", "FAILED": "TEMPORARY_OUTPUT"}
    return run("findroutesforpairs", INPUT=ROADS, ROUTES=1, **ends, **ids, **settings)


def lengths(result):
    return sorted(round(metres, 1) for metres in result.column("length_m"))


def test_lines_of_two_maps_get_the_tolerance_that_matches_them():
    tolerance = re.search(r"MATCH_TOLERANCE (\d+)", measured(case("two_maps_4m.geojson")).warnings)[
        1
    ]
    again = measured(case("two_maps_4m.geojson"), MATCH_TOLERANCE=tolerance)
    assert again["MIN_DISSIMILARITY"] < 1


def test_a_simplified_line_is_called_that():
    assert "one line is simplified" in measured(case("overview_vs_full.geojson")).warnings


@pytest.mark.parametrize(("tolerance", "metres"), [(1.6, 500), (10, 500), (25, 601)])
def test_a_higher_tolerance_loses_no_road(tolerance, metres):
    """The second line starts 15 m beside the first, and joins it after 101 m."""
    result = measured(
        case("tolerance_loses_road.geojson"), MATCH_TOLERANCE=tolerance, MATRIX="TEMPORARY_OUTPUT"
    )
    assert result.column("shared", "MATRIX") == [pytest.approx(metres, abs=1)]


SAVED_AS = {
    "plain": str.encode,
    "a stray NUL": lambda text: text.replace("\n", "\0\n", 1).encode(),
    "UTF-16 without its mark": lambda text: text.encode("utf-16-le"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "a title": lambda text: f"Depots, as of May\n\n{text}".encode(),
    "a padded title": lambda text: f"Depots,,\n{text}".encode("utf-8-sig"),
    "sep": lambda text: f"sep=;\n{text.replace(',', ';')}".encode(),
    "tabs": lambda text: text.replace(",", "\t").encode(),
    "empty rows": lambda text: text.replace("\n", "\n,,\n\n").encode(),
    "mixed line ends": lambda text: text.replace("\n", "\r\n", 1).replace("1\n", "1\r", 1).encode(),
    "degrees": lambda text: text.replace("x,y", "Longitude,Latitude").encode(),
    "decimal commas": lambda text: text.replace(",", ";").replace(".", ",").encode(),
}


@pytest.mark.parametrize("form", SAVED_AS)
def test_point_tables_are_read_by_path(tmp_path, form):
    (tmp_path / "depots.csv").write_bytes(SAVED_AS[form]((CASES / "origins.csv").read_text()))
    result = pairs(str(tmp_path / "depots.csv"), PAIRING=1)
    assert lengths(result) == LENGTHS
    assert ("in WGS 84" if form == "degrees" else "in the CRS of the roads") in result.info


def as_text_layer(path):
    return QgsVectorLayer(
        f"{Path(path).as_uri()}?type=csv&xField=x&yField=y&crs=EPSG:4326", "", "delimitedtext"
    )


@pytest.mark.parametrize("given", [str, as_text_layer])
def test_a_row_with_a_blank_coordinate_fails_and_does_not_vanish(given):
    result = pairs(given(case("origins_blank_x.csv")))
    assert (result["PAIRS_ROUTED"], result.column("origin", "FAILED")) == (3, ["Depot West"] * 3)


def test_nor_do_rows_of_a_text_layer_with_mixed_line_ends(tmp_path):
    (tmp_path / "depots.csv").write_bytes(
        SAVED_AS["mixed line ends"]((CASES / "origins.csv").read_text())
    )
    assert lengths(pairs(as_text_layer(tmp_path / "depots.csv"), PAIRING=1)) == LENGTHS


def test_a_value_with_an_unquoted_comma_is_refused(tmp_path):
    (tmp_path / "depots.csv").write_text("name,x,y\nA,7.001,50.0\nB,7.0,50.0\nC,7,005,50.01\n")
    ends = {"ORIGINS": str(tmp_path / "depots.csv"), "DESTINATIONS": case("dests.csv")}
    assert "Line 4 of 'depots.csv'" in refusal("findroutesforpairs", INPUT=ROADS, **ends)


def test_a_sep_line_changes_no_route():
    trip = {"START_POINT": "7,50", "END_POINT": "7.02,50", "MAX_DETOUR": 0}
    found = [
        lengths(run("kshortestroutes", INPUT=case(name), **trip))
        for name in ("roads.csv", "roads_sep_line.csv")
    ]
    assert found[0] == found[1]
    assert len(found[0]) > 3


@pytest.mark.parametrize("name", ["trips_cp1251.csv", "trips_cp1251_nocpg.shp"])
def test_names_in_another_encoding_stay_apart(name):
    result = run(
        "spreadshipments", INPUT=case(name), GROUP_FIELD="trip", BUFFER=100, END_RADIUS=1100
    )
    assert result.column("shipments") == [50] * 4
    assert "encoding" in result.warnings


def test_a_layer_whose_names_are_garbled_already_is_refused():
    layer = QgsVectorLayer(case("trips_cp1251_nocpg.shp"))
    layer.setProviderEncoding("UTF-8")
    assert "encoding" in refusal("spreadshipments", INPUT=layer, GROUP_FIELD="trip")


@pytest.mark.parametrize(
    "name",
    [
        "tracks.gpx",
        "routes_with_waypoints.geojson",
        *(f"{it}_response.json" for it in ("osrm", "valhalla", "graphhopper")),
    ],
)
def test_routes_from_elsewhere_are_read(name):
    result = measured(case(name), REPORT="TEMPORARY_OUTPUT")
    assert round(result["MIN_DISSIMILARITY"], 1) == 70.8
    assert ("being a point" in result.warnings) == ("waypoints" in name)


def test_so_they_are_on_the_command_line(tmp_path):
    results = qgis_process_results(
        "dissimilarroutes:measuresimilarity",
        INPUT=case("osrm_response.json"),
        OUTPUT=tmp_path / "out.gpkg",
    )
    assert round(results["MIN_DISSIMILARITY"], 1) == 70.8


def test_osrms_encoded_lines_are_read_with_their_precision(tmp_path):
    trips = json.loads((CASES / "valhalla_response.json").read_text())
    legs = [it["trip"]["legs"][0] for it in (trips, *trips["alternates"])]
    routes = [
        {"geometry": leg["shape"], "distance": 1000 * leg["summary"]["length"]} for leg in legs
    ]
    (tmp_path / "answer.json").write_text(json.dumps({"code": "Ok", "routes": routes}))
    assert round(measured(tmp_path / "answer.json")["MIN_DISSIMILARITY"], 1) == 70.8


def test_degrees_on_a_projected_layer_are_called_that():
    trip = {"START_POINT": "7.6,50", "END_POINT": "7.7,50.1"}
    message = refusal("findroutes", INPUT=case("three_ways.geojson"), **trip)
    assert message.startswith("The start point, 7.6, 50, looks like degrees")


def test_a_table_of_four_coordinates():
    result = run("findroutesforpairs", INPUT=ROADS, PAIRS=case("od_table.csv"), ROUTES=1)
    assert lengths(result) == LENGTHS[:2]


def test_census_areas():
    people = {"POPULATION_AREAS": case("census.geojson"), "POPULATION_FIELD": "pop"}
    result = measured(case("ors.geojson"), SIMILARITY=2, **people)
    assert result.column("population") == pytest.approx([1000] * result["FOUND"], abs=0.5)


def test_the_safest_of_three_ways(tmp_path):
    trip = {"START_POINT": "400000,5540000", "END_POINT": "420000,5540000"}
    roads = {"INPUT": case("three_ways.geojson"), "POPULATION": case("three_ways.tif")}
    last = run("safestroutes", **roads, **trip, REPORT=str(tmp_path / "r.html")).rows()[-1]
    assert (round(last["population"]), round(last["detour_pct"])) == (60, 6)
    assert last["geometry"].centroid.y < 5_540_000
    assert "<svg" in (tmp_path / "r.html").read_text("utf-8")


def test_a_town_that_every_route_passes_is_counted():
    lines = {"INPUT": case("both_pass_town.geojson"), "POPULATION": case("both_pass_town.tif")}
    assert run("spreadshipments", **lines)["ALWAYS_EXPOSED"] == pytest.approx(5000)


def test_simplifying_by_half_a_metre_moves_no_figure_by_a_point():
    rng = np.random.default_rng(0)
    x = np.arange(0, 3001, 10.0)
    road = np.column_stack([x, 40 * np.sin(x / 400) + rng.normal(0, 0.1, len(x))])
    bypass = road + np.outer(np.clip(600 - abs(x - 1500), 0, 300), [0, 1])
    lines = [line(*road), line(*bypass)]
    simple = [lines[0].simplify(0.5), lines[1].simplify(0.5)]
    figures = [
        run("measuresimilarity", INPUT=layer(own))["MIN_DISSIMILARITY"]
        for own in (lines, simple, [lines[0], simple[1]])
    ]
    assert 30 < figures[0] < 50
    assert figures == pytest.approx([figures[0]] * 3, abs=1)


@pytest.mark.parametrize("algorithm", ["safestroutes", "planshipments"])
@pytest.mark.parametrize("percent", [35, 60, 85])
def test_work_on_risk_can_be_cancelled_and_leaves_nothing(tmp_path, algorithm, percent):
    log = Log()
    log.progressChanged.connect(lambda done: done >= percent and log.cancel())
    trip = {"START_POINT": "400000,5540000", "END_POINT": "420000,5540000"}
    roads = {"INPUT": case("three_ways.geojson"), "POPULATION": case("three_ways.tif")}
    files = {"OUTPUT": str(tmp_path / "routes.gpkg"), "REPORT": str(tmp_path / "report.html")}
    assert "cancel" in refusal(algorithm, log, **roads, **trip, **files).lower()
    assert not list(tmp_path.iterdir())


def test_the_routes_of_a_gpx_file_are_not_dropped_silently_beside_its_tracks(tmp_path):
    lines = [line((0, 0), (50, north), (100, 0)) for north in range(0, 500, 100)]
    path = write_gpx(tmp_path / "both.gpx", tracks=lines[:2], routes=lines[2:])
    tracks = measured(path)
    assert len(tracks.rows()) == 2
    assert "For the routes, add |layername=routes to the path" in tracks.warnings
    assert len(measured(f"{path}|layername=routes").rows()) == 3
