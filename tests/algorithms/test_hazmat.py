"""The rows of tests/cases/risk/answers.csv, and the hazmat jobs' outputs, styles and reports."""

import re
from pathlib import Path

import numpy as np
import pytest
from qgis.core import QgsVectorLayer

from dissimilar_routes.algorithms.layers.risk_styles import style_hazmat_routes
from support.layers import layer, qgis_process_results, refusal, run

CASES = Path(__file__).parents[1] / "cases" / "risk"
WEST, EAST = "500000,5500000", "510000,5500000"
PEOPLE = {"POPULATION_AREAS": str(CASES / "people.geojson"), "POPULATION_FIELD": "p"}
RATES = {**PEOPLE, "ACCIDENT_RATE_FIELD": "rate"}
BY_DIRECTION = {"INPUT": str(CASES / "rates_by_direction.geojson"), "DEFAULT_DIRECTION": 0, **RATES}
TWO_ROADS = {"INPUT": str(CASES / "rates_two_roads.geojson"), **RATES}
DISC = 100 * np.pi * 0.8**2  # people within the buffer of a point


def legend_of(path):
    routes = QgsVectorLayer(str(path))
    assert style_hazmat_routes(routes)
    return {entry.label(): entry.symbol().width() for entry in routes.renderer().categories()}


def test_each_direction_has_its_own_accident_rate():
    there = run("safestroutes", START_POINT=WEST, END_POINT=EAST, **BY_DIRECTION)
    assert there.column("risk") == [pytest.approx(0.0002, rel=0.01)]
    assert there.column("accident") == [pytest.approx(1e-6, rel=0.01)]
    assert there.column("worst") == [pytest.approx(DISC, rel=0.01)]
    back = run("safestroutes", START_POINT=EAST, END_POINT=WEST, **BY_DIRECTION)
    assert back.column("risk") == pytest.approx([0.0201, 10.77e-6 * DISC], rel=0.01)


def test_a_plan_gives_the_risk_that_it_minimised_and_blames_no_peak():
    plan = run("planshipments", START_POINT=WEST, END_POINT=EAST, MAX_SHARE=100, **TWO_ROADS)
    assert (plan.column("shipments"), round(plan.column("length_m")[0], -2)) == ([100], 10_800)
    assert plan["TOTAL_RISK"] == pytest.approx(100 * 1.077e-6 * DISC, rel=0.01)
    assert plan["TOTAL_EXPOSURE"] > plan["SHORTEST_TOTAL_EXPOSURE"]
    assert "lower peak" not in plan.warnings


def test_a_lower_peak_that_does_cost_risk_is_blamed():
    plan = run("planshipments", START_POINT=WEST, END_POINT=EAST, **BY_DIRECTION)
    assert plan["PEAK_EXPOSURE"] == 50
    assert re.search(r"48\d\.\d % more risk .* the price of its lower peak", plan.warnings)


@pytest.mark.parametrize("algorithm", ["planshipments", "spreadshipments"])
def test_the_logged_mean_cost_is_the_returned_one(algorithm):
    trip = {"START_POINT": WEST, "END_POINT": EAST} if algorithm == "planshipments" else {}
    result = run(algorithm, INPUT=TWO_ROADS["INPUT"], SHIPMENTS=3, **trip, **PEOPLE)
    (logged,) = re.findall(r"mean cost of ([\d,]+\.\d+)", result.info)
    assert float(logged.replace(",", "")) == pytest.approx(result["MEAN_COST"])


@pytest.mark.parametrize("ending", ["gpkg", "shp", "geojson"])
def test_the_current_route_is_in_the_layer_the_legend_and_the_report(ending, tmp_path):
    today = QgsVectorLayer(TWO_ROADS["INPUT"])
    today.setSubsetString("rate > 1")
    outputs = {
        "OUTPUT": str(tmp_path / f"safest.{ending}"),
        "REPORT": str(tmp_path / "safest.html"),
    }
    trip = {"START_POINT": WEST, "END_POINT": EAST}
    result = run("safestroutes", CURRENT_ROUTES=today, **trip, **TWO_ROADS, **outputs)
    assert result.column("current") == [False, False, True]
    legend = legend_of(outputs["OUTPUT"])
    assert re.match(
        r"Route 2 \(safest\): 10.8 km, \+8 %; 1,9\d\d people", max(legend, key=legend.get)
    )
    assert min(legend, key=legend.get).startswith("Route 3 (current)")
    page = Path(outputs["REPORT"]).read_text(encoding="utf-8")
    for text in (result.info, page):
        assert "(route 3), the safest has 98.9 % less risk and 7.7 % more cost" in text
    assert "People per km²" in page
    assert "Where the risk lies" in page


def test_a_table_of_trips_is_planned_together(tmp_path):
    table = tmp_path / "trips.csv"
    table.write_text(
        "origin,dest,start_x,start_y,end_x,end_y,loads\n"
        f"West,East,{WEST},{EAST},30\nEast,East,{EAST},{EAST},0\nEast,West,{EAST},{WEST},10\n"
    )
    outputs = {"OUTPUT": str(tmp_path / "plan.gpkg"), "REPORT": str(tmp_path / "plan.html")}
    plan = run("planshipments", PAIRS=str(table), DEMAND_FIELD="loads", **BY_DIRECTION, **outputs)
    rows = list(zip(*map(plan.column, ["trip", "origin", "dest", "shipments"])))
    # The straight road is dangerous westward, so that trip leaves all of it to the other.
    assert rows == [(1, "West", "East", 20), (1, "West", "East", 10), (3, "East", "West", 10)]
    assert (plan["PEAK_EXPOSURE"], plan["PEAK_BOUND"], plan["PROVEN"]) == (20, 20, True)
    assert (
        next(iter(legend_of(outputs["OUTPUT"]))) == "Trip 1, West – East: 30 shipments on 2 routes"
    )
    assert "at most 20 shipments of all trips" in Path(outputs["REPORT"]).read_text(
        encoding="utf-8"
    )


def test_a_plan_needs_two_points_or_a_table():
    message = refusal("planshipments", INPUT=layer([]), START_POINT=WEST)
    assert "Give START_POINT and END_POINT, or a table of PAIRS" in message


def test_a_parameter_that_the_plan_does_not_have_is_ignored(tmp_path):
    table = tmp_path / "trips.csv"
    table.write_text(f"start_x,start_y,end_x,end_y\n{WEST},{EAST}\n")
    plan = run("planshipments", PAIRS=str(table), ORIGINS=layer([]), **TWO_ROADS)
    assert sum(plan.column("shipments")) == 100


def test_qgis_process_plans_a_table_of_trips(tmp_path):
    table = tmp_path / "trips.csv"
    table.write_text(f"start_x,start_y,end_x,end_y\n{WEST},{EAST}\n{EAST},{WEST}\n")
    output = str(tmp_path / "plan.gpkg")
    values = qgis_process_results(
        "dissimilarroutes:planshipments", PAIRS=str(table), OUTPUT=output, **TWO_ROADS
    )
    assert (values["PEAK_EXPOSURE"], values["PEAK_BOUND"]) == (100, 100)
