"""The panel with a cost raster in place of roads."""

import numpy as np
import pytest
import shapely
from qgis.core import QgsProject, QgsRasterLayer

from support.layers import layer, run
from support.roads import SCALE, UTM, at, line
from support.terrain import write_grid

START, END = at(20, 150), at(380, 160)


def raster(path, values):
    return QgsRasterLayer(write_grid(path, values, corner=at(0, 300), crs=UTM), path.stem)


@pytest.fixture
def ground(window, tmp_path):
    window.load(raster(tmp_path / "cost.tif", np.full((30, 40), 2.0)))
    window.panel.form.routes.setValue(2)
    window.panel.pick()
    return window.panel.form.roads.currentLayer()


def test_a_raster_gives_the_corridors_of_the_algorithm(window, ground, tmp_path):
    form = window.panel.form
    assert form.labels()["INPUT"] == "Cost raster"
    assert [box.isVisible() for box in (form.vehicle, form.elevation, form.grade)] == [0, 1, 0]
    dem = raster(tmp_path / "dem.tif", np.tile(np.arange(40.0), (30, 1)))
    QgsProject.instance().addMapLayer(dem)
    form.elevation.setLayer(dem)
    form.grade.setValue(8)
    window.click(START, END)
    routes = window.settle()
    assert routes.length[0] == pytest.approx(360 * 10 / 8, rel=0.02)
    assert window.column("Cost") == [f"{cost:,.0f}" for cost in routes.cost]
    start, end = (
        "{},{}".format(*marker.point_in(ground.crs())) for marker in window.panel.tool.stops
    )
    result = run(form.algorithm, START_POINT=start, END_POINT=end, **form.parameters())
    assert result.column("cost") == pytest.approx(routes.cost.tolist())

    QgsProject.instance().removeMapLayer(dem)
    assert window.settle().cost[0] == pytest.approx(2 * 360 * SCALE, rel=0.01)


def test_closures_errors_and_a_saved_project(window, ground, tmp_path):
    window.click(START, at(-30, 150))
    assert window.settle() is None
    assert "outside the raster" in window.panel.status.warnings.text()
    window.drag(at(-30, 150), END)
    assert len(window.settle()) == 2
    pond = shapely.box(*at(180, 100), *at(220, 200))
    closures = QgsProject.instance().addMapLayer(layer([pond], kind="Polygon"))
    window.panel.form.closures.setLayer(closures)
    assert not shapely.intersects(window.settle().lines, pond).any()
    QgsProject.instance().removeMapLayer(closures)
    window.panel.form.zone_width.setValue(50)
    before = window.settle().cost.tolist()

    assert QgsProject.instance().write(str(tmp_path / "trip.qgs"))
    assert QgsProject.instance().read(str(tmp_path / "trip.qgs"))
    assert window.settle().cost.tolist() == pytest.approx(before)


def test_roads_take_the_place_of_a_raster_that_has_no_trip(window, ground):
    form = window.panel.form
    roads = QgsProject.instance().addMapLayer(layer([line((0, 0), (400, 0))]))
    assert form.roads.currentLayer() is roads
    assert [box.isVisible() for box in (form.vehicle, form.elevation)] == [1, 0]
    form.roads.setLayer(ground)
    window.click(START)
    QgsProject.instance().addMapLayer(layer([line((0, 0), (400, 0))]))
    assert form.roads.currentLayer() is ground
