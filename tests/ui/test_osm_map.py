"""Opening an OpenStreetMap file, typing its places, and describing a truck for its roads."""

import gc
import shutil
from pathlib import Path

import pytest
import shapely
from qgis.core import QgsApplication, QgsProject, QgsVectorLayer
from qgis.gui import QgsMapToolPan
from qgis.PyQt.QtCore import QEvent, Qt
from qgis.PyQt.QtGui import QFocusEvent
from qgis.PyQt.QtTest import QTest

from dissimilar_routes import InputError
from dissimilar_routes.algorithms.layers.writing import feature_of
from dissimilar_routes.core.progress import SILENT
from dissimilar_routes.ui.map_files import MapFiles
from support.layers import layer
from support.osm import write_pbf
from support.osm_town import EAST, WEST, write_town
from support.outputs import size_limit
from support.roads import at, line
from support.window import wait_until

DIRECT = pytest.approx(4300, abs=10)  # metres along Street 3


def open_town(window, folder):
    window.panel.opener.open_osm(write_town(folder))
    window.settle()
    return window.panel


def enter(box, text):
    box.selectAll()
    QTest.keyClicks(box, text)
    QTest.keyClick(box, Qt.Key.Key_Return)


def town_trip(window, folder):
    panel = open_town(window, folder)
    enter(panel.stop_boxes.start, "muehlbach")
    enter(panel.stop_boxes.end, "ostr")
    assert window.settle().length[0] == DIRECT
    return panel


def names(panel):
    return [marker.name for marker in panel.tool.stops]


def test_the_base_map_is_only_to_look_at_and_is_made_once(window, tmp_path):
    panel, project = open_town(window, tmp_path), QgsProject.instance()
    assert panel.form.roads.count() == 1
    assert panel.form.roads.currentLayer().source().endswith("town.osm.pbf|layername=lines")
    (places,) = project.mapLayersByName("Place names")
    assert [place["name"] for place in places.getFeatures()] == ["Mühlbach", "Östringen"]
    assert project.mapLayersByName("Regional roads")[0].featureCount() == 14
    copy = places.source().partition("|")[0]
    made = Path(copy).stat().st_ino
    panel.opener.open_osm(tmp_path / "town.osm.pbf")
    window.settle()
    assert (len(project.mapLayers()), len(project.layerTreeRoot().children())) == (6, 2)
    assert Path(copy).stat().st_ino == made

    write_pbf(tmp_path / "town.osm.pbf", [([WEST, EAST], {"highway": "tertiary"})])
    panel.opener.open_osm(tmp_path / "town.osm.pbf")
    window.settle()
    assert project.mapLayersByName("Regional roads")[0].featureCount() == 1


def test_a_broken_file_is_named_and_adds_nothing(window, tmp_path):
    file = write_town(tmp_path)
    file.write_bytes(file.read_bytes()[:-40])
    window.panel.opener.open_osm(file)
    window.settle()
    assert "'town.osm.pbf' cannot be read" in window.bar.currentItem().text()
    assert not QgsProject.instance().mapLayers()


@pytest.mark.parametrize("order", [1, -1])
def test_of_a_dragged_in_file_the_roads_are_chosen_and_have_names(window, tmp_path, order):
    file = write_town(tmp_path)
    for name in ["points", "lines", "multilinestrings"][::order]:
        QgsProject.instance().addMapLayer(QgsVectorLayer(f"{file}|layername={name}", name))
    assert window.panel.form.roads.currentLayer().name() == "lines"
    window.unload()
    window.setActiveLayer(QgsProject.instance().mapLayersByName("multilinestrings")[0])
    window.open()
    assert window.panel.form.roads.currentLayer().name() == "lines"
    enter(window.panel.stop_boxes.start, "muhlbach")  # both before the names are read
    enter(window.panel.stop_boxes.end, "ostringen")
    assert window.settle().length[0] == DIRECT


def test_the_base_map_takes_the_place_of_a_dragged_in_file(window, tmp_path):
    file, project = write_town(tmp_path), QgsProject.instance()
    for name in ("lines", "points"):
        project.addMapLayer(QgsVectorLayer(f"{file}|layername={name}", name))
    assert "press 'OpenStreetMap…'" in window.panel.status.text.text()
    window.panel.opener.open_osm(file)
    window.settle()
    shown = {layer.name() for layer in project.layerTreeRoot().checkedLayers()}
    assert "Streets" in shown
    assert not shown & {"lines", "points"}
    assert window.panel.form.roads.currentLayer().name() == "lines"
    assert window.panel.status.text.text() == "Type the start, or click it on the map."


def test_typed_stops_can_be_swapped_undone_and_saved(window, tmp_path):
    panel = town_trip(window, tmp_path)
    boxes = panel.stop_boxes
    boxes.add_button.click()
    QTest.keyClicks(boxes.via[0], "street 5")
    QTest.keyClick(boxes.via[0], Qt.Key.Key_Return)
    assert window.settle().length[0] == pytest.approx(4300 + 4 * 1112, abs=20)
    trip = names(panel)
    assert trip[1].startswith("Street 5")
    panel.swap_button.click()
    assert (names(panel), boxes.start.text()) == (trip[::-1], "Östringen")
    panel.undo_button.click()
    window.settle()
    project = QgsProject.instance()
    assert project.write(str(tmp_path / "trip.qgs"))
    project.clear()
    assert project.read(str(tmp_path / "trip.qgs"))
    assert names(panel) == trip
    assert not panel.undo_button.isEnabled()
    boxes.via[0].clear()
    QTest.keyClick(boxes.via[0], Qt.Key.Key_Return)
    assert window.settle().length[0] == DIRECT
    window.click((11.02, 50.01))
    assert (boxes.end.text(), names(panel)) == ("", ["Mühlbach", ""])


def test_an_unknown_name_moves_nothing(window, tmp_path):
    panel = town_trip(window, tmp_path)
    routes = panel.routes
    enter(panel.stop_boxes.end, "Atlantis")
    assert "No street or place matches 'Atlantis'" in panel.status.text.text()
    assert window.settle() is routes


def test_a_match_is_taken_by_a_click_or_by_going_on(window, tmp_path):
    panel = open_town(window, tmp_path)
    start, end = panel.stop_boxes.start, panel.stop_boxes.end
    QTest.keyClicks(start, "kirch")
    rows = [start.popup.model().index(row, 0) for row in range(start.popup.model().rowCount())]
    assert sorted(row.data() for row in rows) == ["Kirchstraße, Mühlbach", "Kirchstraße, Östringen"]
    second = rows[1].data()
    place = start.popup.visualRect(rows[1]).center()
    QTest.mouseClick(start.popup.viewport(), Qt.MouseButton.LeftButton, pos=place)
    assert names(panel) == [second, ""]
    for typed, kept in (("avenue 3", "Avenue 3"), ("Atlantis", "Avenue 3")):
        end.selectAll()
        QTest.keyClicks(end, typed)
        end.popup.hide()
        # Without a screen, the window never gets the keyboard back from the list.
        leaving = QFocusEvent(QEvent.Type.FocusOut, Qt.FocusReason.MouseFocusReason)
        QgsApplication.sendEvent(end, leaving)
        assert end.text() == panel.tool.end.name
        assert end.text().startswith(kept)
    assert window.settle() is not None


def test_any_layer_gives_its_streets_and_point_layers_their_places(window):
    ways = [line((0, 0), (2000, 0)), line((2000, 0), (2000, 1000))]
    window.load(layer(ways, street=["Rue de l'Église", None]))
    crs = window.panel.form.roads.currentLayer().crs().authid()
    depots = QgsVectorLayer(f"Point?crs={crs}&field=Name:string", "Depots", "memory")
    depots.dataProvider().addFeatures([feature_of(["North depot"], shapely.Point(at(2000, 1000)))])
    QgsProject.instance().addMapLayer(depots)
    enter(window.panel.stop_boxes.start, "rue de l'eglise")
    enter(window.panel.stop_boxes.end, "depot")
    assert window.settle().length[0] == pytest.approx(2000, abs=5)


def test_a_truck_shows_its_size_and_keeps_to_it(window, tmp_path):
    form = town_trip(window, tmp_path).form
    assert not form.size_note.isVisible()
    form.vehicle.setCurrentIndex(2)
    assert "40 t, 4 m high, 2.5 m wide, 16.5 m long" in form.size_note.text()
    assert window.settle().length[0] > 6000
    form.sizes.boxes["VEHICLE_HEIGHT"].setValue(3.45)
    assert "3.45 m high" in form.size_note.text()
    assert window.settle().length[0] == DIRECT
    form.vehicle.setCurrentIndex(4)  # a bicycle has no height
    assert window.settle().length[0] == DIRECT


def test_the_arrows_of_a_size_step_from_the_usual_one(window, tmp_path):
    form = town_trip(window, tmp_path).form
    form.vehicle.setCurrentIndex(2)
    for _ in range(6):
        QTest.keyClick(form.sizes.boxes["VEHICLE_HEIGHT"], Qt.Key.Key_Down)
    QTest.keyClick(form.sizes.boxes["VEHICLE_WEIGHT"], Qt.Key.Key_Up)
    assert "40.1 t, 3.4 m high" in form.size_note.text()
    assert window.settle().length[0] == DIRECT


def test_the_tunnel_code_of_the_load_has_a_box(window, tmp_path):
    tunnel = {"highway": "primary", "tunnel": "yes", "hazmat:adr_tunnel_cat": "C"}
    ways = [([WEST, EAST], tunnel), ([WEST, (11.03, 50.05), EAST], {"highway": "primary"})]
    window.panel.opener.open_osm(Path(write_pbf(tmp_path / "tunnel.osm.pbf", ways)))
    window.settle()
    form = window.panel.form
    form.vehicle.setCurrentIndex(3)
    window.click(WEST, EAST)
    codes = form.sizes.boxes["TUNNEL_CODE"]
    assert codes.currentText() == "Usual: B"
    assert window.settle().length[0] > 6000
    codes.setCurrentText("D")
    assert window.settle().length[0] == DIRECT
    form.adopt({"TUNNEL_CODE": "C/E"})
    assert codes.currentText() == "C/E"
    assert window.settle().length[0] > 6000


def test_a_via_point_is_removed_by_the_cross_in_its_box(window, tmp_path):
    panel = town_trip(window, tmp_path)
    for text in ("street 5", "street 1"):
        panel.stop_boxes.add_button.click()
        enter(panel.stop_boxes.via[-1], text)
    panel.stop_boxes.via[0].actions()[0].trigger()
    assert [box.text()[:8] for box in panel.stop_boxes.via] == ["Street 1"]
    assert [name[:8] for name in names(panel)] == ["Mühlbach", "Street 1", "Östringe"]


def test_a_place_name_under_a_route_stays_readable(window, tmp_path):
    panel, canvas = town_trip(window, tmp_path), window.canvas
    (places,) = QgsProject.instance().mapLayersByName("Place names")
    canvas.setLayers([places])
    canvas.refresh()
    wait_until(lambda: canvas.labelingResults(False) and not canvas.isDrawing())
    labels = canvas.labelingResults().labelsWithinRect(canvas.extent())
    (label,) = [label for label in labels if label.labelText == "Mühlbach"]
    middle = canvas.mapSettings().mapToLayerCoordinates(places, label.labelRect.center())
    ends = [(middle.x(), middle.y() + offset) for offset in (-0.01, 0.01)]
    across = write_pbf(tmp_path / "across.osm.pbf", [(ends, {"highway": "primary"})])
    roads = QgsProject.instance().addMapLayer(QgsVectorLayer(f"{across}|layername=lines"))
    panel.form.roads.setLayer(roads)
    window.click(*ends)
    window.settle()
    assert window.colour_at((middle.x(), middle.y() + 0.005)) == "#0072b2"
    assert window.colour_at((middle.x(), middle.y())) != "#0072b2"
    window.unload()
    assert len(canvas.scene().items()) == window.bare_items


def test_the_hint_says_what_the_mouse_does_now(window, tmp_path):
    panel = town_trip(window, tmp_path)
    panel.close_button.click()
    window.click((11.025, 50.03))
    window.settle()
    assert panel.status.text.text().endswith("Close more, or press Esc.")
    panel.pick_button.click()
    assert panel.status.text.text().endswith("Drag A, B or a route.")


def test_esc_ends_the_closing_from_a_box_of_the_panel(window, tmp_path):
    panel = town_trip(window, tmp_path)
    panel.close_button.click()
    QTest.keyClick(panel.stop_boxes.end, Qt.Key.Key_Escape)
    assert (panel.pick_button.isChecked(), panel.tool.closing) == (True, False)
    assert names(panel) == ["Mühlbach", "Östringen"]


def test_pick_is_pressed_again_when_a_dialog_gives_the_tool_back(window):
    window.canvas.setMapTool(other := QgsMapToolPan(window.canvas))
    assert not window.panel.pick_button.isChecked()
    window.canvas.setMapTool(window.panel.tool)
    assert window.panel.pick_button.isChecked()
    other.deleteLater()


def test_the_form_takes_only_the_room_that_it_needs(window, tmp_path):
    window.resize(1200, 1400)
    panel = town_trip(window, tmp_path)
    tops = []
    for is_folded in (True, False, True):
        panel.form.more.setCollapsed(is_folded)
        QTest.qWait(50)
        tops.append(panel.status.y())
    assert tops[0] == tops[2] < tops[1] - 200
    bottom = panel.form.mapTo(panel.widget(), panel.form.rect().bottomLeft()).y()
    assert 0 < tops[2] - bottom < 20


def test_avoiding_and_the_dialogs_settings_reach_the_search_and_the_project(window, tmp_path):
    toll = {"highway": "primary", "toll": "yes"}
    ways = [([WEST, EAST], toll), ([WEST, (11.03, 50.05), EAST], {"highway": "primary"})]
    window.panel.opener.open_osm(Path(write_pbf(tmp_path / "toll.osm.pbf", ways)))
    window.settle()
    form, project = window.panel.form, QgsProject.instance()
    window.click(WEST, EAST)
    assert window.settle().length[0] < 4400
    form.avoid.setItemCheckState(0, Qt.CheckState.Checked)
    assert window.settle().length[0] > 6000
    form.adopt({"ROUTES": 25, "DEFAULT_SPEED": 33})
    assert project.write(str(tmp_path / "trip.qgs"))
    project.clear()
    assert not form.further_note.isVisible()
    assert project.read(str(tmp_path / "trip.qgs"))
    assert window.settle().length[0] > 6000
    assert form.find_options(0).search.selection.routes == 25  # more than its box can show
    form.routes.setValue(2)
    assert form.find_options(0).search.selection.routes == 2
    assert form.network_settings().default_speed == 33
    form.further_note.linkActivated.emit("#")
    assert "DEFAULT_SPEED" not in form.parameters()


def test_a_full_disk_leaves_no_part_of_a_map(window, tmp_path):
    files = MapFiles(write_town(tmp_path))
    whole = files.make(SILENT).geopackage.stat().st_size
    shutil.rmtree(files.geopackage.parent)
    for limit in (1, whole // 2, whole - 5_000, whole - 1):
        with size_limit(limit), pytest.raises(InputError, match="base map could not be written"):
            files.make(SILENT)
        gc.collect()  # GDAL 3.10 crashes if it frees a data set whose closing has failed
        assert not files.geopackage.parent.exists()
    assert files.make(SILENT).exist
