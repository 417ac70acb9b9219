"""Sections against networkx, which searches again without each street."""

import math

import numpy as np
import pytest
import shapely

from dissimilar_routes.core.backup.closable import TripGraphs
from dissimilar_routes.core.backup.drawn_routes import sections_of_lines
from dissimilar_routes.core.backup.sections import sections_of
from dissimilar_routes.core.corridor import Planner, TripOptions
from dissimilar_routes.core.corridor.geometry import route_lines
from dissimilar_routes.core.errors import InputError
from dissimilar_routes.core.generators.k_shortest import k_shortest_routes
from dissimilar_routes.core.progress import SILENT
from support.closures import BannedTown
from support.roads import SCALE, at, line, network_of

TOWNS = [
    *BannedTown.connected(25, size=14, bans=0, kept=0.7),
    *BannedTown.connected(35, size=14, bans=25, kept=0.8),
]


def sections_for(planner, corridor, count):
    routes = k_shortest_routes(corridor, count)
    return route_lines(corridor, routes), sections_of(TripGraphs(planner, corridor), routes, SILENT)


def test_every_delay_is_that_of_a_search_without_the_street():
    seen = set()
    for town in TOWNS:
        planner, corridor = town.trip(20)
        lines, sections = sections_for(planner, corridor, 4)
        driven = [town.streets_of(shape) for shape in lines]
        columns = sections.columns()
        covered = []
        for row, shape in enumerate(sections.lines):
            for street in town.streets_of(shape):
                covered.append(street)
                delay = town.cheapest([street]) - town.cheapest()
                assert sections.delay[row] == pytest.approx(delay, abs=1e-9)
                users = [str(number + 1) for number, route in enumerate(driven) if street in route]
                assert columns["route_ids"][row] == ",".join(users)
                seen.add(
                    "cut" if math.isinf(delay) else min(2, math.ceil(delay / town.cheapest() * 5))
                )
        assert sorted(covered) == sorted({street for route in driven for street in route})
    assert seen == {0, 1, 2, "cut"}  # no delay, within the corridor, beyond it, and no way


def test_lines_give_the_same_sections_as_the_search():
    for town in TOWNS[::5]:
        planner, corridor = town.trip(20)
        lines, expected = sections_for(planner, corridor, 3)
        found = sections_of_lines(planner, lines, np.full(len(lines), np.nan), [], SILENT)
        assert shapely.equals_exact(found.lines, expected.lines).all()
        assert found.delay == pytest.approx(expected.delay)


@pytest.fixture
def valley():
    """One road in, a bridge with a long way round, and a fork just before the end."""
    roads = {
        "Drive": line((0, 0), (1000, 0)),
        "Bridge": line((1000, 0), (2000, 0)),
        "Pass": line((1000, 0), (1000, 3000), (2000, 3000), (2000, 0)),
        "High": line((2000, 0), (3000, 0)),
        "Low": line((2000, 0), (2000, -100), (3000, -100), (3000, 0)),
    }
    return Planner(network_of(list(roads.values()), name=list(roads)))


def test_a_road_that_all_use_is_told_from_one_that_none_avoids(valley):
    corridor = valley.trip(at(400, 0), at(3000, 0), TripOptions(30)).corridor
    sections = sections_for(valley, corridor, 5)[1]
    columns = sections.columns()
    assert columns["name"].tolist() == ["Drive", "Bridge", "High", "Low"]
    assert columns["routes"].tolist() == [2, 2, 1, 1]
    assert columns["cuts"].tolist() == [True, False, False, False]
    expected = np.array([np.nan, 6000, 200, 0])
    assert columns["delay"] == pytest.approx(SCALE * expected, rel=1e-5, nan_ok=True)
    assert columns["detour_pct"] == pytest.approx(expected / 26, rel=1e-5, nan_ok=True)
    lengths = {"COMMON_LENGTH": 1600 * SCALE, "UNAVOIDABLE_LENGTH": 600 * SCALE}
    assert sections.summary() == pytest.approx(lengths, rel=1e-5)
    assert [point.name for point in sections.weak_points(5)] == ["Drive", "Bridge", "High"]


def test_a_road_that_is_driven_there_and_back_is_closed_for_both(valley):
    trip = valley.trip(at(1000, 0), at(500, 0), TripOptions(10), via=[at(2000, 0)])
    sections = sections_for(valley, trip.corridor, 1)[1]
    assert sections.names.tolist() == ["Bridge", "Drive"]
    assert sections.delay == pytest.approx([12_000 * SCALE, math.inf], rel=1e-5)


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ([line((0, 0), (1500, 40), (3000, 0))], "does not follow the open roads"),
        ([line((0, 0), (3000, 0))], "do not simplify"),
        ([line((0, 0), (1000, 0)), line((0, 0), (500, 0))], "same start and the same end"),
        ([shapely.Point(at(0, 0))], "single lines"),
    ],
)
def test_lines_that_are_not_the_routes_of_a_trip_are_refused(valley, lines, message):
    with pytest.raises(InputError, match=message):
        sections_of_lines(valley, np.array(lines, dtype=object), np.ones(len(lines)), [], SILENT)
