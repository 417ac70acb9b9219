"""The names on a report's map: the towns of the stops, and labels that leave each other room."""

from base64 import b64decode
from itertools import combinations

import numpy as np
import pytest
import shapely
from qgis.core import (
    QgsNullSymbolRenderer,
    QgsPalLayerSettings,
    QgsProject,
    QgsTextFormat,
    QgsVectorLayerSimpleLabeling,
)
from qgis.PyQt.QtGui import QColor, QImage

import dissimilar_routes as api
from support.layers import layer, run
from support.osm_town import write_town
from support.reports import Report, path_points, words

START, END = (11.0, 50.005), (11.06, 50.045)
HEADING = "From Kirchstraße, Mühlbach to Kirchstraße, Östringen"


@pytest.fixture
def report_of(tmp_path):
    def report_of(**parameters):
        trip = {"START_POINT": "{},{}".format(*START), "END_POINT": "{},{}".format(*END)}
        parameters |= {"INPUT": str(town), "VEHICLE": 1, "REPORT": str(tmp_path / "a.html")}
        return Report(run("findroutes", **trip, **parameters)["REPORT"])

    town = write_town(tmp_path)
    return report_of


def label_boxes(report):
    """Return the least room that each text of the map needs, in any usual font."""
    texts = report.all("svg", "map")[0].iter("text")
    return [
        shapely.box(x - half, y - 9, x + half, y + 1)
        for text in texts
        for x, y, half in [(float(text.get("x")), float(text.get("y")), 3 * len(text.text))]
    ]


def route_lines(report):
    paths = [group.find("path").get("d") for group in report.all("g", "route")]
    return shapely.MultiLineString([part for path in paths for part in path_points(path)])


def test_a_stop_gets_its_town_also_from_the_cache_and_a_typed_name_stays(report_of):
    first = report_of()
    assert words(first.root.find(".//h1")) == HEADING
    assert {text.text for text in first.all("g", "towns")[0].iter("text")} == {
        "Mühlbach",
        "Östringen",
    }
    again = report_of(START_NAME="Depot")
    assert words(again.root.find(".//h1")) == "From Depot to Kirchstraße, Östringen"


def test_a_saved_network_keeps_its_towns(tmp_path):
    api.Network(write_town(tmp_path), vehicle="car").save(tmp_path / "saved")
    network = api.Network.load(tmp_path / "saved")
    api.find_routes(network, START, END, routes=1, report=tmp_path / "a.html")
    assert words(Report(tmp_path / "a.html").root.find(".//h1")) == HEADING


def test_no_label_covers_another(report_of):
    via = layer(shapely.points([(11.0, 50.006), (11.0, 50.007)]), crs="EPSG:4326", kind="Point")
    boxes = label_boxes(report_of(VIA_POINTS=via))
    assert len(boxes) > 12
    assert not any(first.intersects(second) for first, second in combinations(boxes, 2))


def test_the_labels_of_the_project_keep_off_the_routes_and_their_labels(report_of):
    spots = np.random.default_rng(0).uniform((11, 50), (11.06, 50.05), (400, 2))
    farms = layer(shapely.points(spots), crs="EPSG:4326", kind="Point", farm=["Farm"] * 400)
    text = QgsTextFormat()
    text.setColor(QColor("black"))
    labels = QgsPalLayerSettings()
    labels.fieldName = "farm"
    labels.setFormat(text)
    farms.setRenderer(QgsNullSymbolRenderer())
    farms.setLabeling(QgsVectorLayerSimpleLabeling(labels))
    farms.setLabelsEnabled(True)
    QgsProject.instance().addMapLayer(farms)
    try:
        report = report_of(REPORT_BACKGROUND=True)
    finally:
        QgsProject.instance().clear()
    picture = QImage.fromData(b64decode(report.root.find(".//image").get("href").split(",")[1]))
    picture = picture.convertToFormat(QImage.Format.Format_Grayscale8)
    grey = np.frombuffer(picture.constBits().asstring(picture.sizeInBytes()), np.uint8)
    y, x = np.nonzero(grey.reshape(picture.height(), -1)[:, : picture.width()] < 100)
    assert len(x) > 5_000
    ours = shapely.union_all([route_lines(report).buffer(1), *label_boxes(report)])
    assert not shapely.contains_xy(ours, x / 2, y / 2).any()
