"""What the panel keeps, and what happens when things change under a running search."""

import gc
import threading
import time
import weakref

import pytest
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsGeometry,
    QgsProject,
    QgsVectorFileWriter,
    QgsVectorLayer,
)
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QDockWidget

from dissimilar_routes.algorithms.layers.compat import new_field
from dissimilar_routes.core.errors import CancelledError
from dissimilar_routes.core.progress import SILENT
from dissimilar_routes.ui import network_cache, task
from support.layers import layer
from support.roads import at, line
from support.window import LEFT, wait_until

WEST, EAST, MIDDLE = at(0, 0), at(4000, 0), at(2000, 0)


class Watched:
    """Counts the calls of a real function, and can hold the first one back."""

    def __init__(self, monkeypatch, module, name):
        self.function = getattr(module, name)
        self.calls = self.inside = self.most_inside = self.cancelled = 0
        self.open = threading.Event()
        self.open.set()
        self.deaf = False  # to cancellation, as a search is that has all but finished
        monkeypatch.setattr(module, name, self)

    def __call__(self, *arguments):
        self.calls += 1
        self.inside += 1
        self.most_inside = max(self.most_inside, self.inside)
        try:
            result = self.function(*arguments[:-1], SILENT)
            while not self.open.wait(0.005):
                if not self.deaf:
                    arguments[-1].check()
            return result
        except CancelledError:
            self.cancelled += 1
            raise
        finally:
            self.inside -= 1


@pytest.fixture
def builds(monkeypatch):
    return Watched(monkeypatch, network_cache, "layer_network")


@pytest.fixture
def searches(monkeypatch):
    return Watched(monkeypatch, task, "routes_for")


@pytest.fixture
def roads(window, tmp_path):
    ways = [line((0, 0), (2000, north), (4000, 0)) for north in (0, 1000, -1500)]
    path = str(tmp_path / "roads.gpkg")
    QgsVectorFileWriter.writeAsVectorFormatV3(
        layer(ways, name="roads", oneway=["no"] * 3),
        path,
        QgsProject.instance().transformContext(),
        QgsVectorFileWriter.SaveVectorOptions(),
    )
    return window.load(QgsVectorLayer(path, "roads"))


def kilometres(window):
    return [round(metres / 1000, 1) for metres in window.settle().length]


def hold(watched, window):
    watched.open.clear()
    window.click(WEST, EAST)
    wait_until(lambda: watched.inside)


@pytest.mark.usefixtures("roads")
def test_the_network_is_built_at_the_first_click_and_kept(window, builds):
    window.click(WEST)
    window.settle()
    assert builds.calls == 1
    window.click(EAST)
    assert kilometres(window) == [4.0, 4.5, 5.0]
    window.panel.form.detour.setValue(20)
    assert kilometres(window) == [4.0, 4.5]
    QgsProject.instance().addMapLayer(layer([line((0, 0), (1, 1))], name="a layer listed first"))
    window.drag(EAST, MIDDLE)
    assert kilometres(window) == [2.0]
    assert builds.calls == 1


@pytest.mark.usefixtures("roads")
def test_closing_and_opening_a_road_does_not_build_the_network_again(window, builds):
    window.click(WEST, EAST)
    window.settle()
    QTest.mouseClick(window.panel.close_button, LEFT)
    window.click(MIDDLE)
    assert kilometres(window) == [4.5, 5.0]
    window.click(MIDDLE)
    assert kilometres(window) == [4.0, 4.5, 5.0]
    assert builds.calls == 1


def test_edits_undo_and_rollback_all_reach_the_routes(window, roads):
    window.click(WEST, EAST)
    assert kilometres(window) == [4.0, 4.5, 5.0]
    roads.startEditing()
    roads.deleteFeature(1)
    assert kilometres(window) == [4.5, 5.0]
    roads.undoStack().undo()
    assert kilometres(window) == [4.0, 4.5, 5.0]
    roads.changeAttributeValue(2, roads.fields().indexOf("oneway"), "-1")
    assert kilometres(window) == [4.0, 5.0]
    roads.rollBack()
    assert kilometres(window) == [4.0, 4.5, 5.0]
    roads.startEditing()
    roads.changeGeometry(3, QgsGeometry.fromWkt(line((0, 0), (2000, -650), (4000, 0)).wkt))
    roads.commitChanges()
    assert kilometres(window) == [4.0, 4.2, 4.5]


def test_the_one_way_field_stays_chosen_when_the_fields_change(window, roads):
    window.click(WEST, EAST)
    roads.startEditing()
    roads.changeAttributeValue(1, roads.fields().indexOf("oneway"), "-1")
    for name in ("note", "width"):
        roads.addAttribute(new_field(name, str))
    assert kilometres(window) == [4.5, 5.0]
    roads.commitChanges()
    assert kilometres(window) == [4.5, 5.0]
    roads.startEditing()
    roads.deleteAttribute(roads.fields().indexOf("note"))
    assert kilometres(window) == [4.5, 5.0]
    roads.deleteAttribute(roads.fields().indexOf("oneway"))
    assert window.settle() is None
    assert "no field 'oneway'" in window.bar.currentItem().text()
    roads.rollBack()
    assert kilometres(window) == [4.5, 5.0]


def test_a_filter_a_setting_or_a_new_crs_builds_the_network_again(window, roads, builds):
    window.click(WEST, EAST)
    window.settle()
    roads.setSubsetString("fid != 2")
    assert kilometres(window) == [4.0, 5.0]
    window.panel.form.strategy.setCurrentIndex(1)
    assert window.settle().cost[0] == pytest.approx(4 / 50, rel=0.01)
    assert builds.calls == 3
    roads.setCrs(QgsCoordinateReferenceSystem())
    assert window.settle() is None
    assert "no known CRS" in window.bar.currentItem().text()


@pytest.mark.usefixtures("roads")
def test_a_stale_result_never_shows(window, searches):
    searches.deaf = True
    hold(searches, window)
    shown = []
    window.panel.table.model().rowsInserted.connect(lambda: shown.append(window.panel.routes))
    window.click(at(3000, 0), MIDDLE)
    assert not window.panel.keep_button.isEnabled()
    searches.open.set()
    assert kilometres(window) == [2.0]
    assert shown == [window.panel.routes]
    assert (searches.calls, searches.most_inside) == (2, 1)


def test_a_result_from_before_an_edit_never_shows(window, roads, searches):
    searches.deaf = True
    hold(searches, window)
    shown = []
    window.panel.table.model().rowsInserted.connect(lambda: shown.append(window.panel.routes))
    roads.setSubsetString("fid != 1")
    searches.open.set()
    assert kilometres(window) == [4.5, 5.0]
    assert shown == [window.panel.routes]


@pytest.mark.usefixtures("roads")
def test_a_click_during_the_build_does_not_waste_it(window, builds):
    hold(builds, window)
    window.click(MIDDLE)
    time.sleep(0.05)
    builds.open.set()
    assert kilometres(window) == [2.0]
    assert (builds.calls, builds.cancelled) == (1, 0)


@pytest.mark.usefixtures("roads")
@pytest.mark.parametrize("where", ["panel", "task manager"])
def test_a_search_can_be_stopped_and_asked_again(window, searches, where):
    hold(searches, window)
    if where == "panel":
        QTest.mouseClick(window.panel.status.stop, LEFT)
    else:
        QgsApplication.taskManager().cancelAll()
    assert window.settle() is None
    assert searches.cancelled == 1
    assert window.panel.status.text.text().startswith("Stopped.")
    assert not window.bar.items()
    searches.open.set()
    window.click(MIDDLE)
    assert kilometres(window) == [2.0]


@pytest.mark.parametrize("step", ["builds", "searches"])
def test_removing_the_layer_mid_run_leaves_nothing(window, roads, step, request):
    watched = request.getfixturevalue(step)
    hold(watched, window)
    network = weakref.ref(window.panel.cache.current)
    QgsProject.instance().removeMapLayer(roads)
    assert window.settle() is None
    gc.collect()
    assert (watched.cancelled, network()) == (1, None)
    assert not window.bands()
    assert not window.panel.tool.start.isVisible()
    assert not window.bar.items()


@pytest.mark.parametrize("step", ["builds", "searches"])
def test_unloading_mid_run_leaves_nothing(window, roads, step, request):
    watched = request.getfixturevalue(step)
    hold(watched, window)
    network = weakref.ref(window.panel.cache.current)
    window.unload()
    assert (watched.inside, watched.cancelled) == (0, 1)
    wait_until(lambda: QgsApplication.taskManager().countActiveTasks() == 0)
    gc.collect()
    assert network() is None
    assert len(window.canvas.scene().items()) == window.bare_items
    assert window.canvas.mapTool() is None
    assert not window.findChildren(QDockWidget)
    assert not window.vectorMenu().actions()
    # Nothing listens any more.
    roads.setSubsetString("fid = 1")
    window.canvas.setDestinationCrs(QgsCoordinateReferenceSystem("EPSG:3857"))
    QgsProject.instance().removeMapLayer(roads)


@pytest.mark.usefixtures("roads")
def test_a_fault_in_the_search_is_told_and_the_panel_goes_on(window, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(task, "routes_for", lambda *_: 1 / 0)
        window.click(WEST, EAST)
        assert window.settle() is None
    assert "Log Messages" in window.bar.currentItem().text()
    window.click(MIDDLE)
    assert kilometres(window) == [2.0]
