"""The panel as a workspace: via points, closures, vehicles, and what a project keeps."""

import json

import pytest
from qgis.core import QgsProject, QgsRasterLayer, QgsVectorLayer
from qgis.PyQt.QtTest import QTest

from dissimilar_routes.ui.task import Searcher
from support.frames import write_people
from support.layers import layer, rows, run, save
from support.outputs import contents, size_limit
from support.roads import SCALE, at, grid, line
from support.window import LEFT

WEST, EAST = at(0, 0), at(4000, 0)
WAYS = [line((0, 0), (2000, north), (4000, 0)) for north in (0, 1000, -1500)]
# As version 1 of the workspace was first written. Never write it again.
VERSION_1 = (
    '{"version": 1, "roads": "ROADS", "crs": "CRS", "stops": [[500000.0, 5500000.0], [502000.0, '
    '5501000.0], [504000.0, 5500000.0]], "closures": ["Point (503000 5500500)"], "settings": '
    '{"VEHICLE": 0, "STRATEGY": 0, "GOAL": 0, "ROUTES": 1, "MAX_DETOUR": 45.0}, "is_open": true}'
)


def kilometres(window):
    return [round(metres / SCALE / 1000, 1) for metres in window.settle().length]


def trip(window, roads=None):
    window.load(roads or layer(WAYS))
    window.click(WEST, EAST)
    window.settle()
    return window.panel


def test_dragging_a_route_adds_a_via_point_in_its_place_and_a_click_removes_it(window):
    window.load(layer(grid(5, 1000)))
    window.panel.form.routes.setValue(1)
    window.click(WEST, EAST)
    window.settle()
    window.drag(at(2500, 0), at(3000, 1000))
    assert kilometres(window) == [6]
    first = window.panel.routes.lines[0].interpolate(500).coords[0]
    window.drag(first, at(0, 2000))
    assert kilometres(window) == [8]
    window.click(at(0, 2000))
    assert kilometres(window) == [6]


def test_swapping_reverses_the_trip(window):
    panel = trip(window, layer(WAYS, oneway=["yes", "no", "no"]))
    QTest.mouseClick(panel.swap_button, LEFT)
    assert kilometres(window) == [4.5, 5]
    assert panel.routes.lines[0].coords[0] == pytest.approx(EAST, abs=15)


def test_a_click_closes_a_road_and_another_opens_it(window):
    panel = trip(window)
    QTest.mouseClick(panel.close_button, LEFT)
    window.click(at(2500, 30))
    assert kilometres(window) == [4.5, 5]
    window.click(at(2500, 0))
    assert kilometres(window) == [4, 4.5, 5]


def test_a_drawn_area_closes_its_roads(window):
    panel = trip(window)
    QTest.mouseClick(panel.close_button, LEFT)
    window.drag(at(1500, -200), at(2500, -200), by=at(2000, 1400))
    assert kilometres(window) == [5]


def test_the_cheapest_route_is_drawn_before_the_others(window):
    drawn = []

    def record_the_map(*_):
        lines = [band.asGeometry().length() for band in window.bands()]
        drawn.append({round(metres / 1000, 1) for metres in lines if metres > 1000})

    searcher = window.panel.findChild(Searcher)
    searcher.previewed.connect(record_the_map)
    searcher.answered.connect(record_the_map)
    trip(window)
    assert [lengths for lengths in drawn if lengths] == [{4}, {4, 4.5, 5}]


def test_a_known_source_gets_the_car_and_named_routes(window):
    tags = {"osm_id": [1, 2, 3], "highway": ["footway", "primary", "primary"]}
    panel = trip(window, layer(WAYS, name="osm", ref=["Path", "B 2", "<B 3>"], **tags))
    assert panel.form.vehicle.currentText() == "Car"
    assert panel.table.main_roads == ["B 2", "<B 3>"]


def test_a_target_and_the_safest(window, tmp_path):
    panel = trip(window)
    panel.form.routes.setValue(2)
    panel.form.target.setValue(50)
    assert kilometres(window) == [4, 4.5]
    people = QgsRasterLayer(str(write_people(tmp_path / "people.tif")))  # it ends at x = 3,000
    QgsProject.instance().addMapLayer(people)
    panel.form.population.setLayer(people)
    panel.form.goal.setCurrentIndex(1)
    ends = {"START_POINT": "{},{}".format(*WEST), "END_POINT": "{},{}".format(*EAST)}
    risks = run("safestroutes", **panel.form.parameters(), **ends).column("risk")
    assert window.settle().zones is not None
    assert [float(it.replace(",", "")) for it in window.column("People")] == pytest.approx(
        risks, rel=0.02
    )


def test_a_message_names_only_what_the_panel_has(window):
    panel = trip(window, layer([line((0, 0), (2000, 0)), line((2003, 0), (4000, 0))]))
    assert "TOLERANCE" not in panel.status.warnings.text()
    assert "'All settings…' has a setting" in panel.status.warnings.text()


def test_routes_go_to_a_gpx_file(window, tmp_path):
    trip(window).export(tmp_path / "routes.gpx")
    assert len(rows(f"{tmp_path / 'routes.gpx'}|layername=tracks")) == 3
    stops = rows(f"{tmp_path / 'routes.gpx'}|layername=waypoints")
    assert [stop["name"] for stop in stops] == ["Start", "End"]


def test_a_failed_export_leaves_the_earlier_file(window, tmp_path):
    panel = trip(window)
    (tmp_path / "routes.kml").write_text("earlier")
    with size_limit(1_000):
        panel.export(tmp_path / "routes.kml")
    assert contents(tmp_path) == {"routes.kml": b"earlier"}
    assert "routes.kml" not in panel.status.text.text()


def test_closing_the_panel_loses_nothing(window):
    panel = trip(window)
    panel.close()
    window.desktop.open_panel()
    assert kilometres(window) == [4, 4.5, 5]


def test_a_project_brings_back_its_trip_and_not_its_routes_as_roads(window, tmp_path):
    project = QgsProject.instance()
    panel = trip(window, QgsVectorLayer(save(layer(WAYS), tmp_path / "roads.gpkg"), "Z roads"))
    QTest.mouseClick(panel.keep_button, LEFT)
    panel.form.detour.setValue(20)
    panel.close_roads()
    window.click(at(2500, 0))
    before = window.settle()
    assert project.isDirty()
    assert project.write(str(tmp_path / "trip.qgs"))
    project.clear()
    assert (window.settle(), window.bands(), panel.form.detour.value()) == (None, [], 30)
    panel.close()
    assert project.read(str(tmp_path / "trip.qgs"))
    assert list(window.settle().lines) == list(before.lines)
    assert (panel.form.roads.currentLayer().name(), panel.form.roads.count()) == ("Z roads", 1)
    assert (panel.form.detour.value(), panel.isVisible(), project.isDirty()) == (20, True, False)


@pytest.mark.parametrize("version", [1, 2])
def test_version_1_opens_and_a_later_one_is_left_whole(window, tmp_path, version):
    project = QgsProject.instance()
    roads = window.load(QgsVectorLayer(save(layer(WAYS), tmp_path / "roads.gpkg")))
    stored = {**json.loads(VERSION_1), "roads": roads.id(), "crs": roads.crs().toWkt()}
    text = json.dumps({**stored, "version": version})
    window.unload()
    project.writeEntry("dissimilar_routes", "panel", text)
    window.open()
    if version == 1:
        assert kilometres(window) == [8.5]  # to the via point, back, and by the straight road
    else:
        assert "later release" in window.panel.status.warnings.text()
        project.write(str(tmp_path / "trip.qgs"))
        assert project.readEntry("dissimilar_routes", "panel")[0] == text
