"""The panel, used with the mouse on a real map canvas."""

import math

import pytest
import shapely
from qgis.core import QgsCoordinateReferenceSystem, QgsProject, QgsRasterLayer
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QTextBrowser

from dissimilar_routes.core.report.legend import route_colour
from support.layers import layer, rows, run
from support.roads import SCALE, at, line
from support.window import LEFT

WEST, EAST, SOUTH = at(0, 0), at(4000, 0), at(2000, -1500)
NEAR = 15  # metres: a click is as exact as a pixel


def three_ways(**columns):
    """Return roads of 4,000, 4,472 and 5,000 m between two places."""
    ways = [line((0, 0), (2000, north), (4000, 0)) for north in (0, 1000, -1500)]
    return layer(ways, **columns)


def lengths(*metres):
    return pytest.approx([SCALE * value for value in metres], abs=2 * NEAR)


def ends(routes):
    return [*routes.lines[0].coords[0], *routes.lines[0].coords[-1]]


def test_two_clicks_draw_and_list_the_routes(window):
    assert "open the example" in window.panel.status.text.text()
    window.load(three_ways())
    assert window.panel.status.text.text() == "Type the start, or click it on the map."
    window.click(WEST)
    assert window.settle() is None
    assert window.panel.status.text.text() == "Now type or click the end."
    window.click(EAST)
    assert list(window.settle().length) == lengths(4000, 4472, 5000)
    assert window.column("Detour") == ["–", "+12 %", "+25 %"]
    assert window.column("Differs") == ["100 %"] * 3
    for index, north in enumerate((0, 500, -750)):
        assert window.colour_at(at(1000, north)) == route_colour(index)


def test_dragging_moves_either_point_and_a_third_click_the_end(window):
    window.load(three_ways())
    window.click(WEST, EAST)
    window.drag(WEST, at(1000, 0))
    assert ends(window.settle()) == pytest.approx([*at(1000, 0), *EAST], abs=NEAR)
    window.drag(EAST, SOUTH)
    assert ends(window.settle()) == pytest.approx([*at(1000, 0), *SOUTH], abs=NEAR)
    window.click(at(3000, 0))
    assert ends(window.settle()) == pytest.approx([*at(1000, 0), *at(3000, 0)], abs=NEAR)


def test_dragging_elsewhere_pans_the_map(window):
    window.load(three_ways())
    before = window.canvas.center().x()
    window.drag(at(1000, 0), at(2000, 0))
    assert window.canvas.center().x() == pytest.approx(before - 1000, abs=2 * NEAR)
    assert not window.panel.tool.start.placed


def test_the_map_may_have_another_crs_and_change_it(window):
    roads = window.load(three_ways(), QgsCoordinateReferenceSystem("EPSG:4326"))
    window.click(WEST, EAST)
    assert list(window.settle().length) == lengths(4000, 4472, 5000)
    window.load(roads, QgsCoordinateReferenceSystem("EPSG:3857"))
    assert window.colour_at(at(1000, 500)) == route_colour(1)
    window.drag(EAST, SOUTH)
    assert ends(window.settle()) == pytest.approx([*WEST, *SOUTH], abs=2 * NEAR)


def test_each_setting_redraws_the_routes(window):
    window.load(three_ways(oneway=["-1", "no", "no"], speed_kmh=[50, 50, 60]))
    form = window.panel.form
    window.click(WEST, EAST)
    assert list(window.settle().length) == lengths(4472, 5000)
    form.direction.choose("")
    assert list(window.settle().length) == lengths(4000, 4472, 5000)
    form.detour.setValue(15)
    assert list(window.settle().length) == lengths(4000, 4472)
    assert "'Longest detour'" in window.panel.status.warnings.text()
    form.strategy.setCurrentIndex(1)
    assert list(window.settle().length) == lengths(4000, 5000, 4472)
    assert window.column("Time") == ["5 min"] * 3
    form.routes.setValue(1)
    assert list(window.settle().length) == lengths(4000)


def test_a_setting_shows_only_with_the_choice_that_needs_it(window):
    window.load(three_ways())
    form = window.panel.form
    assert not form.direction.isVisible()
    form.more.setCollapsed(False)

    def shown():
        return [box.isVisible() for box in (form.speed, form.buffer, form.population)]

    assert shown() == [False, False, False]
    form.measure.setCurrentIndex(1)
    assert shown() == [False, True, False]
    form.measure.setCurrentIndex(2)
    form.strategy.setCurrentIndex(1)
    assert shown() == [True, True, True]
    window.click(WEST, EAST)
    assert window.settle() is None
    assert window.panel.status.text.text() == "Choose a population raster."


def test_picking_a_row_highlights_its_route_until_it_is_picked_again(window):
    window.load(three_ways())
    window.click(WEST, EAST)
    window.settle()
    table = window.panel.table
    row = table.visualItemRect(table.item(1, 1)).center()
    QTest.mouseClick(table.viewport(), LEFT, pos=row)
    assert window.colour_at(at(1000, 500)) == route_colour(1)
    assert window.colour_at(at(1000, 0)) != route_colour(0)
    QTest.mouseClick(table.viewport(), LEFT, pos=row)
    assert window.colour_at(at(1000, 0)) == route_colour(0)


def test_keeping_adds_a_styled_layer_and_leaves_the_trip_alone(window):
    roads = window.load(three_ways())
    window.click(WEST, EAST)
    routes = window.settle()
    for _ in range(2):
        QTest.mouseClick(window.panel.keep_button, LEFT)
    second, first = QgsProject.instance().layerTreeRoot().layerOrder()[:2]
    assert (first.name(), second.name()) == ("Dissimilar routes", "Dissimilar routes 2")
    assert first.crs() == roads.crs()
    assert [row["geometry"] for row in rows(first)] == list(routes.lines)
    assert first.renderer().categories()[1].label() == "Route 2: 4.5 km, +12 %"
    colours = [
        {it.symbol().symbolLayer(1).color().name() for it in kept.renderer().categories()}
        for kept in (first, second)
    ]
    assert len({*colours[0], *colours[1], *map(route_colour, range(10))}) == 3 + 3 + 10
    assert window.settle() is routes
    assert window.panel.form.roads.currentLayer() is roads


@pytest.mark.parametrize("way_out", ["clear", "close"])
def test_starting_again_empties_the_map(window, way_out):
    window.load(three_ways())
    window.click(WEST, EAST)
    window.settle()
    assert window.bands()
    {
        "clear": lambda: QTest.mouseClick(window.panel.clear_button, LEFT),
        "close": window.panel.close,
    }[way_out]()
    assert window.settle() is None
    assert not window.bands()
    assert not window.panel.tool.start.isVisible()
    assert not window.panel.keep_button.isEnabled()
    assert (window.canvas.mapTool() is None) == (way_out == "close")


def test_an_error_is_one_message_that_goes_with_its_cause(window):
    window.load(layer([line((0, 0), (2000, 0)), line((2000, -1500), (4000, 0))]))
    window.click(WEST, EAST)
    assert window.settle() is None
    window.click(SOUTH)
    assert window.settle() is None
    (message,) = window.bar.items()
    assert "route" in message.text()
    window.click(at(1500, 0))
    assert list(window.settle().length) == lengths(1500)
    assert not window.bar.items()


def test_a_click_warns_only_if_it_is_visibly_far_from_the_road(window):
    window.load(layer([line((0, 0), (40_000, 0)), line((0, 0), (0, 20_000))]))
    window.panel.form.routes.setValue(1)
    window.click(WEST, at(30_000, 800))
    assert window.settle() is not None
    assert not window.panel.status.warnings.isVisible()
    window.click(at(30_000, 15_000))
    window.settle()
    assert "That is far" in window.panel.status.warnings.text()


def test_warnings_outlast_the_first_click_and_markup_stays_text(window):
    window.load(three_ways(oneway=["<b>often</b>", "yes", "no"]))
    window.click(WEST, EAST)
    window.settle()
    window.click(SOUTH)
    window.settle()
    warnings = window.panel.status.warnings
    assert warnings.isVisible()
    assert "<b>often</b>" in warnings.text()
    assert warnings.textFormat() == Qt.TextFormat.PlainText

    raster = QgsRasterLayer("no such tiles", "<i>People</i> &amp; co", "wms")
    QgsProject.instance().addMapLayer(raster)
    window.panel.form.population.setLayer(raster)
    window.panel.form.measure.setCurrentIndex(2)
    assert window.settle() is None
    assert raster.name() in window.bar.currentItem().findChild(QTextBrowser).toPlainText()


def test_the_example_gives_what_the_algorithm_gives(window):
    for _ in range(2):
        QTest.mouseClick(window.panel.example_button, LEFT)
        window.settle()
    project, panel = QgsProject.instance(), window.panel
    assert len(project.mapLayers()) == 7
    window.load(panel.form.roads.currentLayer())
    panel.form.measure.setCurrentIndex(2)
    panel.form.buffer.setValue(300)
    panel.form.routes.setValue(3)
    places = rows(project.mapLayersByName("Places")[0])
    towns = {place["name"]: place["geometry"].coords[0] for place in places}
    window.click(towns["Highcombe"], towns["Marlbury"])
    routes = window.settle()
    assert len(window.column("People")) == 3
    assert panel.form.direction.chosen == "oneway"

    start, end = (
        "{},{}".format(*marker.point_in(project.crs()))
        for marker in (panel.tool.start, panel.tool.end)
    )
    result = run("findroutes", **panel.form.parameters(), START_POINT=start, END_POINT=end)
    assert shapely.equals_exact(result.column("geometry"), routes.lines, 1e-6).all()
    for name, values in routes.columns().items():
        column = [math.nan if value is None else value for value in result.column(name)]
        assert column == pytest.approx(list(values), nan_ok=True)
