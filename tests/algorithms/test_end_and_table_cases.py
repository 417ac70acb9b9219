"""The cases in tests/cases/roads on node ids, a trip's ends, and tables."""

import re
from pathlib import Path

import pytest
from qgis.core import QgsVectorLayer

from support.layers import refusal, run

CASES = Path(__file__).parents[1] / "cases" / "roads"
VIA = {"VIA_POINTS": str(CASES / "via_point.geojson")}


def trip(file, start, end, **settings):
    given = {"INPUT": str(CASES / file), "START_POINT": start, "END_POINT": end}
    return {**given, "ROUTES": 1, "VEHICLE": 1, **settings}


@pytest.mark.parametrize(
    ("settings", "length"),
    [
        (trip("open_roads_bridge.geojson", "10,50", "10.005,50.004"), 1520.3),
        (trip("aequilibrae_connector.geojson", "500000,5500000", "501000,5500000"), 2000.8),
        (trip("yard_behind_gate.osm", "10,50", "10.008,50", VEHICLE=3), 573.6),
        (trip("start_above_tunnel.osm", "10.015,50.0001", "10.015,50.003"), 300.3),
        (trip("via_past_left_ban.osm", "10,50", "10.007,50.0045", VEHICLE=3, **VIA), 2006.1),
    ],
    ids=lambda value: Path(value["INPUT"]).stem if isinstance(value, dict) else "",
)
def test_the_length(settings, length):
    found = run("findroutes", **settings)
    assert round(found.column("length_m")[0], 1) == length
    assert "not recognised" not in found.warnings


def test_a_car_that_turns_round_past_a_ban_earns_a_warning():
    found = run("findroutes", **trip("via_past_left_ban.osm", "10,50", "10.007,50.0045", **VIA))
    assert "turns round in mid-road at via point 1" in found.warnings


def test_an_end_in_a_one_way_trap_moves_to_the_main_road():
    settings = trip("end_in_one_way_trap.osm", "9.5,47.0", "9.526383,47.0008096", STRATEGY=1)
    found = run("findroutes", **settings)
    assert found.rows()[0]["geometry"].coords[-1] == pytest.approx((9.526383, 47.0), abs=1e-6)
    assert "A connected road 90.0 m away is used" in found.warnings
    assert "one-way" in refusal("findroutes", **settings, POINT_TOLERANCE=80)


def test_the_closed_ferry_is_named():
    message = refusal("findroutes", **trip("only_ferry_untagged.osm", "10,50", "10.018,50"))
    assert "the ferry, feature 12" in message
    assert "TOLERANCE" not in message


@pytest.mark.parametrize("start", ["9.5,47.0", "9.513,47.0"])
def test_the_closed_primary_is_named_and_not_the_track(start):
    settings = trip("truck_wrong_culprit.osm", start, "9.5395152,47.0", VEHICLE=2, STRATEGY=1)
    message = refusal("findroutes", **settings)
    assert "feature 2 at" in message
    assert "hgv=no" in message
    assert "private" not in message


def pairs(zones="zones.geojson", **settings):
    layers = dict.fromkeys(["ORIGINS", "DESTINATIONS"], str(CASES / zones))
    ids = dict.fromkeys(["ORIGIN_ID", "DESTINATION_ID"], "zone")
    return (
        {"INPUT": str(CASES / "roads.geojson"), "VEHICLE": 1, "ROUTES": 1} | layers | ids | settings
    )


def flows(found):
    return {(row["origin"], row["dest"]): row["flow"] for row in found.rows()}


def test_the_demand_column_is_found():
    found = run("findroutesforpairs", **pairs(PAIRS=str(CASES / "od_demand_column.csv")))
    assert flows(found) == {("A", "B"): 120, ("C", "B"): 30}


@pytest.mark.parametrize("as_layer", [False, True])
def test_a_square_matrix_is_read(as_layer):
    path = str(CASES / "od_square.csv")
    found = run("findroutesforpairs", **pairs(PAIRS=QgsVectorLayer(path) if as_layer else path))
    assert (found["PAIRS_ROUTED"], found["DEMAND_ROUTED"]) == (6, 172)
    assert (flows(found)["A", "B"], flows(found)["B", "A"]) == (120, 7)


@pytest.mark.parametrize("corner", ["", "99", "zone"])
@pytest.mark.parametrize("provider", ["", "ogr", "delimitedtext"])
def test_a_matrix_whose_zones_are_numbers(tmp_path, corner, provider):
    path = tmp_path / "od.csv"
    path.write_text(f"{corner},2,0,1\n0,5,0,120\n1,9,7,0\n2,0,1,30\n")
    address = f"{path.as_uri()}?geomType=none" if provider == "delimitedtext" else str(path)
    table = QgsVectorLayer(address, "od", provider) if provider else address
    found = run("findroutesforpairs", **pairs(PAIRS=table, ORIGIN_ID=None, DESTINATION_ID=None))
    assert flows(found) == {(0, 1): 120, (0, 2): 5, (1, 0): 7, (1, 2): 9, (2, 0): 1, (2, 1): 30}


def test_zones_are_routed_from_their_centres():
    by_zones, by_points = (
        run("findroutesforpairs", **pairs(name))
        for name in ("zone_polygons.geojson", "zones.geojson")
    )
    assert by_zones["PAIRS_ROUTED"] == 6
    assert by_zones.column("length_m") == pytest.approx(by_points.column("length_m"))


def test_a_run_that_routes_nothing_is_no_success():
    lines = pairs("roads.geojson", ORIGIN_ID=None, DESTINATION_ID=None)
    assert "No origin can be used" in refusal("findroutesforpairs", **lines)
    far = str(CASES / "via_point.geojson")
    settings = pairs(ORIGINS=far, ORIGIN_ID=None, DESTINATIONS=far, DESTINATION_ID=None)
    assert "No pair could be routed" in refusal("findroutesforpairs", **settings)


HAZMAT = trip("roads.geojson", "10,50", "10.018,50", BUFFER=200)
SITES = CASES / "sites_thousands_points.csv"


def test_points_part_thousands_in_a_file_of_decimal_commas():
    found = run("safestroutes", **HAZMAT, SITES=str(SITES), SITE_PEOPLE_FIELD="people")
    assert max(found.column("risk")) == 13735


def test_a_layer_that_has_misread_the_thousands_is_refused():
    dialect = "delimiter=;&decimalPoint=,&xField=longitude&yField=latitude&crs=EPSG:4326"
    layer = QgsVectorLayer(f"{SITES.as_uri()}?{dialect}", "sites", "delimitedtext")
    message = refusal("safestroutes", **HAZMAT, SITES=layer, SITE_PEOPLE_FIELD="people")
    assert "'1.250' in the field 'people'" in message


def test_a_density_raster_that_is_read_as_counts_earns_a_warning():
    settings = HAZMAT | {"POPULATION": str(CASES / "population_density_per_km2.asc")}
    as_counts = run("safestroutes", **settings)
    assert re.search("name says that it holds densities.*POPULATION_UNIT", as_counts.warnings)
    assert re.search("people per cell.*in all: 512,000", as_counts.info)
    right = run("safestroutes", **settings, POPULATION_UNIT=1)
    assert "POPULATION_UNIT" not in right.warnings
    assert right.column("risk")[0] == pytest.approx(2567, rel=0.01)
