"""Copies and bypasses in Processing: the rows of tests/cases/alternatives/answers.csv on them."""

from pathlib import Path

import pytest
from qgis.core import QgsApplication, QgsVectorLayer

from support.layers import layer, rows, run

CASES = Path(__file__).parents[1] / "cases" / "alternatives"
ENDS = "9.5,47.0", "9.5658587,47.0"


def find(name, **settings):
    trip = {"INPUT": str(CASES / name), "START_POINT": ENDS[0], "END_POINT": ENDS[1]}
    return run("findroutes", **trip, VEHICLE=1, STRATEGY=1, **settings)


@pytest.mark.parametrize("name", ["bypass_alone.osm", "copies_hide_bypass.osm"])
def test_the_bypass_is_found_whatever_islands_the_main_road_has(name):
    found = find(name, MIN_DIFFERENCE=20)
    assert found.column("main_roads") == ["Main", "Bypass"]
    assert found.column("length_m") == pytest.approx([5009, 6109], abs=2)
    assert found.column("copy_of") == [None, None]
    assert (found["DISTINCT"], found["NEXT_DETOUR"]) == (2, None)


def test_car_parks_make_no_alternative():
    found = find("car_park_padding.osm", MIN_DIFFERENCE=20)
    assert found["FOUND"] == found["DISTINCT"] == 1
    assert "no other real alternative" in found.warnings


def test_a_released_script_keeps_its_count_and_learns_which_are_copies(tmp_path):
    path = str(tmp_path / "routes.gpkg")
    found = find("copies_hide_bypass.osm", OUTPUT=path, REPORT=str(tmp_path / "report.html"))
    assert (found["FOUND"], found["DISTINCT"]) == (5, 2)
    routes = rows(path)
    distinct = [route for route in routes if route["copy_of"] is None]
    assert [round(route["length_m"], -2) for route in distinct] == [5000, 6100]
    for route in routes:
        original = routes[(route["copy_of"] or route["route"]) - 1]
        assert original in distinct
        assert route["length_m"] == pytest.approx(original["length_m"], abs=10)
    assert QgsVectorLayer(path).fields().field("copy_of").typeName().startswith("Integer")
    assert "3 are copies" in found.warnings
    assert "2 different routes and 3 copies" in (tmp_path / "report.html").read_text("utf-8")


def test_the_bypass_past_the_limit_is_named_and_the_advice_works(tmp_path):
    report = tmp_path / "report.html"
    found = find("copies_hide_bypass.osm", MIN_DIFFERENCE=20, MAX_DETOUR=10, REPORT=str(report))
    limit = found["NEXT_DETOUR"]
    assert found["DISTINCT"] == 1
    assert "by Bypass, is 6.1 km long" in found.warnings
    assert f"Set MAX_DETOUR to {limit:g} " in found.warnings
    assert "by Bypass, comes to" in report.read_text("utf-8")
    counts = [
        find("copies_hide_bypass.osm", MIN_DIFFERENCE=20, MAX_DETOUR=detour)["DISTINCT"]
        for detour in (limit - 1, limit)
    ]
    assert counts == [1, 2]


@pytest.mark.parametrize(("least", "count"), [(None, 5), (20, 2)])
def test_many_pairs_mark_or_leave_out_the_same_copies(least, count):
    origins, destinations = (
        layer([f"POINT({end.replace(',', ' ')})"], crs="EPSG:4326", kind="Point") for end in ENDS
    )
    found = run(
        "findroutesforpairs",
        INPUT=str(CASES / "copies_hide_bypass.osm"),
        ORIGINS=origins,
        DESTINATIONS=destinations,
        VEHICLE=1,
        STRATEGY=1,
        MIN_DIFFERENCE=least,
    )
    assert (found["FOUND"], found["DISTINCT"]) == (count, 2)
    alone = find("copies_hide_bypass.osm", MIN_DIFFERENCE=least)
    assert found.column("copy_of") == alone.column("copy_of")
    assert {type(number) for number in found.column("copy_of")} <= {int, type(None)}


@pytest.mark.parametrize("name", ["findroutes", "findroutesforpairs"])
def test_the_dialog_starts_at_20_and_a_script_unset(name):
    algorithm = QgsApplication.processingRegistry().algorithmById(f"dissimilarroutes:{name}")
    parameter = algorithm.parameterDefinition("MIN_DIFFERENCE")
    assert (parameter.defaultValueForGui(), parameter.defaultValue()) == (20, None)
