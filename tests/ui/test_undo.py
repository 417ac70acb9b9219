"""Escape, undo, and the shape of a drawn area."""

import pytest
import shapely
from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QEvent, QPointF, Qt
from qgis.PyQt.QtGui import QMouseEvent
from qgis.PyQt.QtTest import QTest

from support.layers import layer
from support.roads import at, line
from support.window import LEFT

CONTROL = Qt.KeyboardModifier.ControlModifier


@pytest.fixture
def trip(window):
    window.load(layer([line((0, 0), (2000, north), (4000, 0)) for north in (0, 1000, -1500)]))
    window.click(at(0, 0), at(4000, 0))
    window.settle()
    return window


def draw(window, *corners, escape=False):
    view, pixels = window.canvas.viewport(), [window.pixel(at(*xy)) for xy in corners]
    QTest.mousePress(view, LEFT, pos=pixels[0])
    for pixel in pixels[1:]:
        held = Qt.MouseButton.NoButton, LEFT, Qt.KeyboardModifier.NoModifier
        QgsApplication.sendEvent(view, QMouseEvent(QEvent.Type.MouseMove, QPointF(pixel), *held))
    if escape:
        QTest.keyClick(window.canvas, Qt.Key.Key_Escape)
    QTest.mouseRelease(view, LEFT, pos=pixels[-1])


def kilometres(window):
    routes = window.settle()
    return None if routes is None else [round(metres / 1000, 1) for metres in routes.length]


def test_escape_drops_only_the_outline_or_the_drag(trip):
    panel, routes, bands = trip.panel, trip.panel.routes, len(trip.bands())
    panel.close_button.click()
    draw(trip, (1800, -200), (2200, -200), (2200, 200), (1800, 200), escape=True)
    assert (len(panel.closures()), len(trip.bands())) == (0, bands)
    assert (panel.pick_button.isChecked(), panel.tool.closing) == (True, False)
    assert "3 routes" in panel.status.text.text()
    end = panel.tool.end.pos()
    draw(trip, (4000, 0), (3000, 0), escape=True)
    QTest.keyClick(trip.canvas, Qt.Key.Key_Escape)
    assert panel.tool.end.pos() == end
    assert trip.settle() is routes


def test_an_area_is_its_outline(trip):
    trip.panel.close_button.click()
    # A hook around the start, whose convex hull would cover it.
    hook = [(300, 500), (-400, 500), (-400, -500), (300, -500), (300, -400), (-200, -400)]
    draw(trip, *hook, (-200, 400), (300, 400))
    assert kilometres(trip) == [4.0, 4.5, 5.0]
    assert trip.panel.closures()[0].area == pytest.approx(300_000, rel=0.1)
    draw(trip, (1600, -200), (2400, 200), (2400, -200), (1600, 200))  # a figure of eight
    assert kilometres(trip) == [4.5, 5.0]
    assert shapely.is_valid(trip.panel.closures()).all()
    assert trip.panel.closures()[1].area == pytest.approx(160_000, rel=0.1)


def test_every_change_can_be_undone_and_redone(trip):
    panel = trip.panel
    changes = [
        lambda: (panel.close_button.click(), trip.click(at(2000, 0)), panel.pick_button.click()),
        lambda: trip.drag(at(1000, 500), at(2000, -1500)),
        lambda: trip.drag(at(4000, 0), at(3000, -750)),
        panel.swap_button.click,
        panel.clear_button.click,
    ]

    def state():
        return kilometres(trip), panel.tool.start.placed and panel.tool.start.pos()

    states = [state()]
    for change in changes:
        change()
        states.append(state())
        assert states[-1] != states[-2]
    for earlier in reversed(states[:-1]):
        panel.undo_button.click()
        assert state() == earlier
    QTest.keyClick(trip.canvas, Qt.Key.Key_Z, CONTROL | Qt.KeyboardModifier.ShiftModifier)
    assert state() == states[1]
    for _ in range(3):
        QTest.keyClick(trip.canvas, Qt.Key.Key_Z, CONTROL)
    assert panel.tool.is_empty
    assert not panel.undo_button.isEnabled()
