"""The panel's before and after, its layer of closures, and its weak points."""

import pytest
import shapely
from qgis.core import QgsProject
from qgis.PyQt.QtGui import QTextDocumentFragment

from dissimilar_routes.core.options.vehicle import VehicleKind
from support.layers import layer
from support.roads import at, line, reprojected

# A drive, and then three ways of 4, 4.5 and 5 km.
ROADS = {
    "Drive": line((-1000, 0), (0, 0)),
    "<i>Main</i> Street": line((0, 0), (4000, 0)),
    "North Road": line((0, 0), (0, 250), (4000, 250), (4000, 0)),
    "South Road": line((0, 0), (0, -500), (4000, -500), (4000, 0)),
    "Exit": line((4000, 0), (4300, 0)),
}


@pytest.fixture
def panel(window):
    window.load(layer(ROADS.values(), street=list(ROADS)))
    window.panel.form.names.choose("street")
    window.panel.form.vehicle.setCurrentIndex(VehicleKind.CAR)
    window.click(at(-900, 0), at(4100, 0))
    window.settle()
    return window.panel


def findings(window):
    window.settle()
    return QTextDocumentFragment.fromHtml(window.panel.findings.text()).toPlainText()


def closure_layer(window, *places):
    """Choose a layer, in degrees, of squares around these places."""
    squares = [shapely.Point(at(*place)).buffer(60, cap_style="square") for place in places]
    closures = layer(reprojected(squares, "EPSG:4326"), crs="EPSG:4326", kind="Polygon")
    QgsProject.instance().addMapLayer(closures)
    window.panel.form.closures.setLayer(closures)
    return closures


@pytest.mark.usefixtures("panel")
def test_the_worst_roads_are_named_and_those_that_cut_are_red(window):
    text = findings(window)
    assert "m: no way remains if closed" in text.partition("Drive, ")[2].partition("\n")[0]
    assert "<i>Main</i> Street, 4.0 km: 500 m more if closed" in text
    assert "Before and after" not in text
    beside_drive = at(-500, 9 * window.canvas.mapUnitsPerPixel())
    assert window.colour_at(beside_drive) == "#c1121f"


def test_a_closure_shows_what_it_cut_and_what_the_best_survivor_costs(window, panel):
    panel.close_roads()
    window.click(at(2000, 0))
    text = findings(window)
    assert "Cut: 1 of the 3 earlier routes, in dotted red (by <i>Main</i> Street)." in text
    assert "The best survivor, by North Road, needs 500 m more than the open road." in text
    window.click(at(2000, 0))
    assert "Before and after" not in findings(window)


def test_a_layer_closes_roads_with_the_drawn_ones_and_its_edits_count(window, panel):
    closures = closure_layer(window, (1000, 0))
    assert len(window.settle()) == 2
    panel.close_roads()
    window.click(at(3000, 250))
    assert "The best survivor, by South Road, needs 1.0 km more" in findings(window)

    closures.startEditing()
    closures.deleteFeature(1)
    assert "survivor, by <i>Main</i> Street, needs no more than" in findings(window)
    closures.rollBack()
    QgsProject.instance().removeMapLayer(closures)
    assert panel.form.closures.currentLayer() is None
    assert len(window.settle()) == 2


@pytest.mark.parametrize(
    ("place", "message"),
    [((-400, 0), "The closures cut the trip"), ((-900, 0), "lies on a closed road")],
)
def test_a_closure_that_cuts_the_trip_says_so(window, panel, place, message):
    closure_layer(window, place)
    assert window.settle() is None
    assert message in panel.status.warnings.text()
    assert "Vehicle" not in panel.status.warnings.text()


def test_cut_routes_with_one_name_are_listed_once(window):
    window.load(layer(ROADS.values(), street=["Drive", "Main Street", "Ring", "Ring", "Exit"]))
    window.panel.form.names.choose("street")
    window.click(at(0, 0), at(4000, 0))
    window.settle()
    closure_layer(window, (2000, 250), (2000, -500))
    assert "Cut: 2 of the 3 earlier routes, in dotted red (by Ring)." in findings(window)
