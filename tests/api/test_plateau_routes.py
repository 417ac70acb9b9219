"""The plateau generator on small networks whose right answer can be worked out by hand."""

import logging
import math
import warnings

import pytest

from dissimilar_routes import RoutingWarning, find_routes, find_routes_for_pairs
from support.frames import frame, points
from support.roads import SCALE, at, line

WEST, EAST = (0, 0), (1000, 0)
pytestmark = pytest.mark.filterwarnings("ignore::dissimilar_routes.RoutingWarning")


def bypass(y, half_length=200):
    """Return a road from WEST to EAST whose middle, between two side streets, is a plateau."""
    west, east = (500 - half_length, y), (500 + half_length, y)
    side_streets = [line((x, y), (x, y + 5)) for x, _ in (west, east)]
    return [line(WEST, west), line(west, east), line(east, EAST), *side_streets]


def one_pair(roads, start=WEST, end=EAST, **keywords):
    settings = {"generator": "plateau", "route_features": True, "progress": False, **keywords}
    return find_routes_for_pairs(roads, points(start), points(end), **settings)


def middle_y(routes):
    """Return the y at which each route passes the middle."""
    return [round(shape.interpolate(0.5, True).y - at(0, 0)[1]) for shape in routes.geometry]


def test_of_equally_dissimilar_routes_the_one_with_the_longest_plateau_is_taken():
    half_lengths = [200, 60, 80, 100, 120, 300, 140, 160, 180]
    roads = [road for row, half in enumerate(half_lengths) for road in bypass(20 * row, half)]
    assert middle_y(one_pair(frame(roads), routes=2, effort="quick").routes) == [0, 100]


def test_a_private_road_serves_only_the_trips_that_start_or_end_on_it():
    lines = [*bypass(0), *bypass(100), *bypass(200)]
    access = ["private" if row == 1 else None for row in range(len(lines))]
    roads = frame(lines, osm_id=range(len(lines)), highway="residential", access=access)
    assert middle_y(one_pair(roads, vehicle="none").routes) == [0, 100, 200]
    assert middle_y(one_pair(roads, vehicle="car").routes) == [100, 200]
    for trip in ((500, 0), (700, 200)), ((700, 200), (500, 0)):
        steps = one_pair(roads, *trip, vehicle="car", routes=1).route_features
        assert sorted(steps.feature) == [1, 2, 12]


@pytest.mark.parametrize("generator", ["plateau", "automatic"])
def test_a_turn_counts_with_the_step_that_it_leads_into(generator):
    corners = [(0, 0), (300, 0), (600, 0), (600, 300), (900, 300), (1200, 300)]
    lines = [line(*ends) for ends in zip(corners, corners[1:])]
    lines += [line((x, y), (x + 20, y - 20)) for x, y in corners[1:-1]]  # to make junctions
    roads = frame(lines, osm_id=range(len(lines)), highway="residential")
    trip = (100, 0), (1100, 300)
    settings = {"vehicle": "car", "strategy": "fastest", "routes": 1}
    steps = one_pair(roads, *trip, generator=generator, **settings).route_features
    assert steps.feature.tolist() == [0, 1, 2, 3, 4]
    turns = steps.cost - steps.length_m * steps.cost[0] / steps.length_m[0]
    assert (turns > 1e-3 * steps.cost[0]).tolist() == [False, False, True, True, False]
    alone = find_routes(roads, at(*trip[0]), at(*trip[1]), **settings)
    assert steps.cost.sum() == pytest.approx(alone.cost[0])


@pytest.mark.parametrize("generator", ["plateau", "automatic"])
def test_by_default_a_route_that_costs_a_tenth_more_is_e_times_less_likely(generator):
    roads = frame([*bypass(0), *bypass(math.sqrt(350**2 - 300**2))])
    routes = one_pair(roads, generator=generator, routes=2).routes
    assert routes.cost.tolist() == pytest.approx([1000 * SCALE, 1100 * SCALE], rel=1e-5)
    assert routes.path_size.tolist() == [1, 1]
    assert routes.prob[0] / routes.prob[1] == pytest.approx(math.e, rel=1e-4)


def test_routes_of_many_pairs_have_the_fields_of_a_single_trip(caplog):
    names = ["West St", "High St", "East St", None, None, *["Ring Rd"] * 5]
    roads = frame([*bypass(0), *bypass(100)], name=names)
    settings = {"generator": "plateau", "name_field": "name"}
    with caplog.at_level(logging.INFO, "dissimilar_routes"):
        ends = points(WEST, EAST)
        routes = find_routes_for_pairs(roads, ends, ends, progress=False, **settings).routes
    assert routes.main_roads.tolist() == [
        *("West St, High St, East St", "Ring Rd"),
        *("East St, High St, West St", "Ring Rd"),
    ]
    assert "leaves local_pct and beside_pct empty" in caplog.text
    alone = find_routes(roads, at(*WEST), at(*EAST), **settings)
    assert alone.drop(columns="copy_of").notna().all(axis=None)
    for field in alone.columns.drop(["local_pct", "beside_pct", "copy_of", "geometry"]):
        assert routes[field][:2].tolist() == pytest.approx(alone[field].tolist())


def gateway_warnings(find, **keywords):
    with warnings.catch_warnings(record=True) as heard:
        warnings.simplefilter("always", RoutingWarning)
        find(frame([*bypass(0), *bypass(100)]), generator="plateau", routes=2, **keywords)
    return [str(warning.message) for warning in heard if "Gateway" in str(warning.message)]


def one_trip(roads, **keywords):
    return find_routes(roads, at(*WEST), at(*EAST), **keywords)


@pytest.mark.parametrize("find", [one_trip, one_pair])
@pytest.mark.parametrize(
    ("keywords", "remedy"),
    [
        ({"similarity": "area", "buffer": 20}, "set similarity to shared length"),
        ({"target_dissimilarity": 30}, "leave target_dissimilarity unset"),
        ({"keep_shortest": False}, "turn keep_shortest on"),
        ({"max_local_detour": 50}, "leave max_local_detour unset"),
    ],
)
def test_the_log_says_once_why_another_generator_is_used(find, keywords, remedy):
    (message,) = gateway_warnings(find, **keywords)
    assert message.endswith(f"To use Plateau, {remedy}.")


def test_so_it_does_for_via_points_and_not_when_plateaus_are_used():
    (message,) = gateway_warnings(one_trip, via_points=[at(500, 100)])
    assert "remove the via points" in message
    assert gateway_warnings(one_trip) == gateway_warnings(one_pair) == []
