"""What is changed under 'All settings…' comes back to the panel, in the whole desktop."""

import pytest
import shapely

from support.desktop import new_profile, on_desktop
from support.layers import layer, save
from support.osm import write_pbf
from support.osm_town import EAST, WEST, write_town
from support.qgis_app import start_qgis

STEPS = """
    import time
    from pathlib import Path
    from qgis.core import QgsCoordinateReferenceSystem, QgsGeometry, QgsPointXY
    from qgis.PyQt.QtWidgets import QComboBox

    folder, degrees = Path({folder!r}), QgsCoordinateReferenceSystem("EPSG:4326")
    desktop = qgis.utils.plugins["dissimilar_routes"].desktop
    desktop.open_panel()
    panel, seen = desktop.panel, {{}}

    def look(step):
        while panel.busy:
            QTest.qWait(0)
            time.sleep(0.01)
        seen[step] = dict(
            roads=panel.form.roads.currentLayer().name(),
            names=[marker.name for marker in panel.tool.stops],
            metres=panel.routes and float(panel.routes.length[0]),
            closures=len(panel.tool.closures),
            vehicle=panel.form.vehicle.currentText(),
            groups=[group.name() for group in QgsProject.instance().layerTreeRoot().findGroups()],
            said=[item.text() for item in iface.messageBar().items()],
        )

    def change(step, **parameters):
        panel.dialog_button.click()
        dialog = panel.handover.dialogs[-1]
        dialog.setParameters(parameters)
        inputs = dialog.mainWidget().wrappers
        for emptied in [name for name, value in parameters.items() if value is None]:
            inputs[emptied].wrappedWidget().findChild(QComboBox).setCurrentIndex(0)
        name = inputs["END_NAME"].parameterValue()
        dialog.close()
        look(step)
        seen[step]["end in dialog"] = name

    panel.opener.open_osm(folder / "town.osm.pbf")
    look("opened")
    panel.tool.start.put(QgsPointXY(11, 50.03), degrees, "Mühlbach")
    panel.tool.end.put(QgsPointXY(11.06, 50.03), degrees, "Östringen")
    panel.tool.commit()
    change("nothing")
    change("end", END_POINT="1227904.0,6451471.0 [EPSG:3857]")  # 11.0305 E, 50.03 N
    panel.undo_button.click()
    look("undone")
    change("via", VIA_POINTS=str(folder / "via.gpkg"))
    change("names", VIA_NAMES="Depot", START_NAME="Mill")
    change("no via", VIA_POINTS=None)
    panel.tool.closures.put([QgsGeometry.fromWkt("POINT (11.025 50.03)")], degrees)
    panel.tool.commit()
    change("file", INPUT=str(folder / "bypass.osm.pbf"), VEHICLE=2)
    change("barriers", BARRIERS=str(folder / "via.gpkg"))
    seen["layer of closures"] = panel.form.closures.currentLayer().name()
    change("layer", INPUT=QgsProject.instance().mapLayersByName("town")[0].id(), VEHICLE=1)
    change("base map", INPUT=QgsProject.instance().mapLayersByName("Regional roads")[0].id())
    change("lines as via points", VIA_POINTS=str(folder / "lines.gpkg"))
    change("other format", INPUT=str(folder / "lines.gpkg"), VEHICLE=0, STRATEGY=0)

    panel.opener.open_example()
    look("example")
    (cost,) = QgsProject.instance().mapLayersByName("Terrain cost")
    (dem,) = QgsProject.instance().mapLayersByName("Terrain elevation")
    panel.form.roads.setLayer(cost)
    change("elevation", ELEVATION=dem.id())
    seen["rasters"] = [panel.form.parameters()[name].name() for name in ("COST", "ELEVATION")]
    change("no cost", COST=None)
    return seen
"""
DIRECT = pytest.approx(4300, abs=10)
VILLAGES = ["Mühlbach", "Östringen"]


@pytest.fixture(scope="module")
def seen(tmp_path_factory):
    """What the panel shows after each step."""
    start_qgis()
    folder = tmp_path_factory.mktemp("dialog")
    write_town(folder)
    ways = [([WEST, *middle, EAST], {"highway": "primary"}) for middle in ([], [(11.03, 50.05)])]
    write_pbf(folder / "bypass.osm.pbf", ways)
    save(layer([shapely.Point(11.035, 50.05)], crs="EPSG:4326", kind="Point"), folder / "via.gpkg")
    save(layer([shapely.LineString([WEST, EAST])], crs="EPSG:4326"), folder / "lines.gpkg")
    new_profile(folder)
    return on_desktop(folder, STEPS.format(folder=str(folder)))


def test_a_moved_point_comes_back_without_its_old_name_and_can_be_undone(seen):
    assert seen["end"]["metres"] == pytest.approx(4300 * 3.05 / 6, abs=10)
    assert seen["end"]["names"] == ["Mühlbach", ""]
    assert not seen["end"]["end in dialog"]  # or its report would name the wrong place
    for step in ("nothing", "undone"):
        assert (seen[step]["names"], seen[step]["metres"]) == (VILLAGES, DIRECT)


def test_via_points_and_names_come_back(seen):
    assert seen["via"]["metres"] == pytest.approx(4300 + 4 * 1112, abs=20)
    assert seen["names"]["names"] == ["Mill", "Depot", "Östringen"]
    assert (seen["no via"]["names"], seen["no via"]["metres"]) == (["Mill", "Östringen"], DIRECT)


def test_other_roads_come_back_with_the_trip_on_them(seen):
    file = seen["file"]
    assert (file["roads"], file["vehicle"], file["closures"]) == ("bypass", "Truck", 1)
    assert file["metres"] == pytest.approx(2 * (2150**2 + 2224**2) ** 0.5, abs=20)
    assert "Map of bypass" in file["groups"]
    assert (seen["layer"]["roads"], seen["layer"]["metres"]) == ("town", DIRECT)
    assert (seen["other format"]["roads"], seen["other format"]["metres"]) == ("lines", DIRECT)


def test_other_barriers_replace_the_drawn_closures(seen):
    assert (seen["barriers"]["closures"], seen["barriers"]["metres"]) == (0, DIRECT)
    assert seen["layer of closures"] == "via"


def test_the_rasters_of_a_terrain_come_back(seen):
    assert seen["rasters"] == ["Terrain cost", "Terrain elevation"]
    assert seen["no cost"]["roads"] == "Terrain elevation"


def test_what_the_panel_cannot_take_is_named_and_changes_nothing(seen):
    causes = {"base map": "'Regional roads'", "lines as via points": "no point in its row 1"}
    for step, cause in causes.items():
        assert cause in " ".join(seen[step]["said"])
        assert (seen[step]["roads"], seen[step]["metres"]) == ("town", DIRECT)
