"""The panel leaves out copies, and offers the real route that lies past the detour limit."""

import pytest
from qgis.PyQt.QtTest import QTest

from support.layers import layer
from support.roads import SCALE, at, line
from support.window import LEFT


@pytest.fixture
def trip(window):
    """A road of 4,000 m with a lay-by, and another of 5,657 m."""
    roads = [line((0, 0), (1000, 0), (1100, 0), (4000, 0)), line((1000, 0), (1050, 20), (1100, 0))]
    window.load(layer([*roads, line((0, 0), (2000, 2000), (4000, 0))]))
    window.click(at(0, 0), at(4000, 0))
    assert len(window.settle()) == 1
    return window


def test_one_click_takes_the_dashed_route(trip):
    button = trip.panel.next_button
    assert not button.isHidden()
    assert "Set 'Longest detour' to 4" in trip.panel.status.warnings.text()
    along = {trip.colour_at(at(x, x)) for x in range(500, 1500, 10)}
    assert {"#22272e", "#ffffff"} <= along
    QTest.mouseClick(button, LEFT)
    assert list(trip.settle().length / SCALE) == pytest.approx([4000, 5657], abs=40)
    assert 41 <= trip.panel.form.detour.value() <= 43
    assert button.isHidden()


def test_copies_that_fill_up_are_marked(trip):
    trip.panel.form.difference.setValue(-1)
    assert len(trip.settle()) == 2
    assert trip.column("Differs")[1] == "Copy of 1"
