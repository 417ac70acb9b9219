"""`assigndemand` in the toolbox and on the command line: its outputs, styles and report."""

import re

import pytest
import shapely
from qgis.core import QgsMapRendererSequentialJob, QgsMapSettings, QgsRectangle, QgsVectorLayer
from qgis.PyQt.QtCore import QSize

from dissimilar_routes.core.report.legend import LOAD_CLASSES
from dissimilar_routes.sample import write_sample
from support.examples import DOCS
from support.layers import Log, layer, qgis_process_results, refusal, rows, run, save
from support.loading import labels, load
from support.reports import Report, number
from support.roads import at, line


def two_roads(demand=400.0):
    """Return a short road that costs 10 + x / 10, and a long one that costs 20 + x / 20."""
    roads = layer(
        [line((0, 0), (1000, 0)), line((1000, 0), (500, 400), (0, 0))],
        minutes=[10.0, 20.0],
        lanes=[100.0, 400.0],
        unity=[1.0, 1.0],
        street=["<b>High Street", "Ring"],
    )
    zones = layer([shapely.Point(at(x, 0)) for x in (0, 1000)], kind="Point", zone=["a", "b"])
    trips = layer([None], kind="None", crs=None, origin=["a"], destination=["b"], trips=[demand])
    return {
        "INPUT": roads,
        "STRATEGY": 2,
        "COST_FIELD": "minutes",
        "NAME_FIELD": "street",
        "CAPACITY_FIELD": "lanes",
        "ALPHA_FIELD": "unity",
        "BETA_FIELD": "unity",
        "ORIGINS": zones,
        "ORIGIN_ID": "zone",
        "PAIRS": trips,
        "DEMAND_FIELD": "trips",
        "LOADS": "TEMPORARY_OUTPUT",
    }


def test_congestion_with_its_report(tmp_path):
    found = run("assigndemand", **two_roads(), GAP=1e-9, REPORT=str(tmp_path / "report.html"))
    assert found["TOTAL_COST"] == pytest.approx(400 * 30)
    assert found.column("flow") == pytest.approx([200, 200])
    assert {(row["origin"], row["dest"]) for row in found.rows()} == {("a", "b")}
    short, long = found.rows("LOADS")
    assert (short["flow_ab"], short["vc_ab"], short["cost_ba"]) == pytest.approx((200, 2, 10))
    assert (long["flow_ba"], long["vc_ba"], long["cost_ba"]) == pytest.approx((200, 0.5, 30))
    assert "Round 1: relative gap" in found.info
    assert found.warnings == ""

    report = Report(found["REPORT"])
    report.assert_fetches_nothing()
    assert "Congestion adds 100 %" in report.text
    worst = [(row["Road"], row["Features"], row["Total delay"]) for row in report.table()]
    assert worst == [("1. <b>High Street", "1 (ab)", "4,000"), ("2. Ring", "2 (ba)", "2,000")]


def test_hard_capacities_on_the_command_line(tmp_path):
    parameters = two_roads(800.0)
    for name in ("INPUT", "ORIGINS", "PAIRS"):
        parameters[name] = save(parameters[name], tmp_path / f"{name}.gpkg")
    outputs = {name: tmp_path / f"{name}.gpkg" for name in ("OUTPUT", "LOADS", "FAILED")}
    results = qgis_process_results(
        "dissimilarroutes:assigndemand",
        **{**parameters, **outputs},
        MODEL=1,
        REPORT=tmp_path / "report.html",
    )
    assert (results["UNMET"], results["TOTAL_COST"]) == pytest.approx((300, 9000))
    assert [(row["demand"], row["unmet"]) for row in rows(outputs["FAILED"])] == [(800, 300)]
    assert [(row["price_ab"], row["price_ba"]) for row in rows(outputs["LOADS"])] == [
        (1, 0),
        (0, 1),
    ]
    assert "The roads carry 500 of 800 trips" in Report(results["REPORT"]).text


def test_a_report_without_any_flow(tmp_path):
    found = run("assigndemand", **two_roads(0.0), REPORT=str(tmp_path / "report.html"))
    assert "No road holds the traffic up" in Report(found["REPORT"]).text


def test_loads_are_drawn_on_the_right_in_the_colour_of_their_class():
    loads, routes = load("assigndemand", **two_roads())
    assert "free_cost" in routes.fields().names()
    assert labels(loads)[2:] == [label for _, _, label in LOAD_CLASSES]
    settings = QgsMapSettings()
    settings.setLayers([loads])
    settings.setOutputSize(QSize(200, 200))
    settings.setOutputDpi(96)
    settings.setExtent(QgsRectangle(*at(0, -500), *at(1000, 500)))
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    places = [(100, 103), (100, 96), (52, 62)]  # south and north of the short road; by the long one
    colours = [job.renderedImage().pixelColor(*place).name() for place in places]
    assert colours == [LOAD_CLASSES[-1][1], "#ffffff", LOAD_CLASSES[0][1]]


@pytest.mark.parametrize("model", [0, 1])
def test_cancelling_between_rounds_writes_nothing(model, tmp_path):
    class Impatient(Log):
        def pushInfo(self, info):
            super().pushInfo(info)
            if info.startswith("Round 0"):
                self.cancel()

    log = Impatient()
    output = str(tmp_path / "routes.gpkg")
    assert "cancelled" in refusal("assigndemand", log, **two_roads(), MODEL=model, OUTPUT=output)
    assert log.infos[-1].startswith("Round 0")
    assert list(tmp_path.iterdir()) == []


def test_features_in_a_row_are_one_bottleneck_and_share_its_price(tmp_path):
    lines = [line((x, 0), (x + 250, 0)) for x in range(0, 1000, 250)]
    roads = layer(lines, capacity=[500.0, 100.0, 100.0, 500.0])
    parameters = {name: two_roads()[name] for name in ("ORIGINS", "ORIGIN_ID", "PAIRS", "LOADS")}
    found = run("assigndemand", INPUT=roads, **parameters, MODEL=1, REPORT=str(tmp_path / "a.html"))
    assert found.column("price_ab", "LOADS") == [0, 0.5, 0.5, 0]
    (row,) = Report(found["REPORT"]).table()
    assert (row["Features"], row["Price: more demand carried"]) == ("2 (ab) and 1 more", "1.00")


def test_a_run_in_which_no_pair_has_a_route_says_why():
    parameters = {**two_roads(), "PAIRS": None, "DEMAND_FIELD": None, "PAIRING": 1}
    parameters.update(DESTINATIONS=parameters["ORIGINS"], DESTINATION_ID="zone")
    assert "same place" in refusal("assigndemand", **parameters)
    assert run("assigndemand", **parameters, FAILED="TEMPORARY_OUTPUT")["UNMET"] == 2


def test_the_worked_example(tmp_path, monkeypatch):
    page = (DOCS / "capacities.md").read_text("utf-8").partition("## An example")[2]
    table, command = re.findall(r"```\w+\n(.*?)```", page, flags=re.S)
    write_sample(tmp_path)
    (tmp_path / "trips.csv").write_text(table)
    monkeypatch.chdir(tmp_path)
    variants = re.findall(r"^\| (.*?) \| ([\d,]+) \| ([\d,]+) \|", page, flags=re.M)
    assert len(variants) == 4
    documented = number(re.search(r"a sample of ([\d,]+) roads", page)[1])
    is_same_sample = QgsVectorLayer("synthetic_roads.gpkg").featureCount() == documented
    margin = {"abs": 1} if is_same_sample else {"rel": 0.01}
    for added, carried, hours in variants:
        settings = re.findall(r"([A-Z_]+)=([\w.]+)", f"{command} {added}")
        found = run("assigndemand", **{key: int(v) if v.isdigit() else v for key, v in settings})
        assert found["DEMAND_ROUTED"] == pytest.approx(number(carried))
        assert found["TOTAL_COST"] == pytest.approx(number(hours), **margin)
