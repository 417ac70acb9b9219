"""The network, snapping and the corridor against brute force, on seeded random layers."""

import itertools
import math

import numpy as np
import pytest
import shapely

from dissimilar_routes.core.corridor import Planner, TripOptions, snap_points
from dissimilar_routes.core.corridor.geometry import route_lines
from dissimilar_routes.core.errors import NoRouteError
from dissimilar_routes.core.options.network import Strategy
from support.roads import (
    GEOD,
    UTM,
    RandomRoads,
    at,
    connected_cases,
    ground_length,
    line,
    network_of,
    reprojected,
    vertices,
)

REVERSED = {"yes": "-1", "-1": "yes", "no": "no"}


def rounded(route):
    return tuple((round(x, 3), round(y, 3)) for x, y in route)


def corridor_routes(corridor):
    """Return the cost of each loopless route of a corridor within its limit, by its vertices."""
    routes = []

    def extend(arcs, nodes):
        if nodes[-1] == corridor.end:
            routes.append(np.array(arcs))
            return
        for arc in np.flatnonzero(corridor.tail == nodes[-1]):
            if corridor.head[arc] not in nodes:
                extend([*arcs, arc], [*nodes, corridor.head[arc]])

    extend([], [corridor.start])
    routes = [route for route in routes if corridor.cost_of(route) <= corridor.limit]
    found = {
        rounded(vertices(shape)): corridor.cost_of(route)
        for shape, route in zip(route_lines(corridor, routes), routes)
    }
    assert len(found) == len(routes)
    return found


def assert_same_routes(corridor, truth):
    truth = {rounded(route): cost for route, cost in truth.items()}
    assert corridor_routes(corridor) == pytest.approx(truth)
    assert corridor.cost_of(corridor.cheapest) == pytest.approx(min(truth.values()))


def cut_at(case, place):
    """Return the case with each line through `place` made two, sharing its cost by length."""
    spot = at(*place)
    lines, costs, directions = [], [], []
    for shape, cost, direction in zip(case.lines, case.costs, case.directions):
        points = list(vertices(shape))
        parts = [points]
        for index in range(len(points) - 1):
            if shapely.LineString(points[index : index + 2]).distance(shapely.Point(spot)) < 1e-6:
                parts = [[*points[: index + 1], spot], [spot, *points[index + 1 :]]]
        lengths = [ground_length(shapely.LineString(part)) for part in parts]
        lines += map(shapely.LineString, parts)
        costs += [cost * length / sum(lengths) for length in lengths]
        directions += [direction] * len(parts)
    return RandomRoads(lines, costs, directions, case.start, case.end)


@pytest.mark.parametrize("max_detour", [0, 25, 100])
def test_the_corridor_holds_exactly_the_routes_within_the_limit(max_detour):
    for case in connected_cases(60):
        assert_same_routes(case.corridor(max_detour), case.all_routes(max_detour))


def test_every_arc_of_the_corridor_lies_on_a_way_within_the_limit():
    for case in connected_cases(40):
        corridor = case.corridor(30)
        through = (
            corridor.from_start[corridor.tail] + corridor.cost + corridor.to_end[corridor.head]
        )
        assert through.max() <= 1.3 * min(case.all_routes().values()) + 1e-9


@pytest.mark.parametrize("same_line", [False, True])
def test_points_in_mid_segment_give_the_routes_of_a_layer_cut_there(same_line):
    outcomes = set()
    for seed in range(120):
        random = np.random.default_rng([seed, 1])
        case = RandomRoads.seeded(seed, nodes=5, links=8)
        chosen = random.integers(8, size=1).repeat(2) if same_line else random.integers(8, size=2)
        spots = [
            case.lines[index].interpolate(random.random(), normalized=True) for index in chosen
        ]
        case.start, case.end = (tuple(np.subtract(spot.coords[0], at(0, 0))) for spot in spots)
        detour = 40 * (seed % 2)
        truth = cut_at(cut_at(case, case.start), case.end).all_routes(detour)
        outcomes.add(bool(truth))

        def corridor(case=case, detour=detour):
            options = TripOptions(detour, point_tolerance=0)
            return Planner(case.network()).trip(at(*case.start), at(*case.end), options).corridor

        if truth:
            assert_same_routes(corridor(), truth)
        else:
            with pytest.raises(NoRouteError, match=r"one-way|not connected"):
                corridor()
    assert outcomes == {True, False}


@pytest.mark.parametrize(("direction", "lengths"), [("no", [30, 370]), ("-1", [370])])
def test_both_points_on_one_segment_of_a_lone_ring(direction, lengths):
    ring = line((0, 0), (100, 0), (100, 100), (0, 100), (0, 0))
    trip = Planner(network_of([ring], direction=[direction])).trip(
        at(20, -3), at(50, 2), TripOptions(0)
    )
    assert sorted(corridor_routes(trip.corridor).values()) == pytest.approx(lengths, rel=1e-3)


@pytest.mark.parametrize("crs", [UTM, "EPSG:4326", "EPSG:3857", "EPSG:3035"])
def test_points_snap_to_the_nearest_place_on_any_road(crs):
    random = np.random.default_rng(3)
    lines = RandomRoads.seeded(3).lines
    points = shapely.points(random.uniform(-300, 1300, (200, 2)) + at(0, 0))
    network = network_of(reprojected(lines, crs), crs=crs)
    given = shapely.get_coordinates(reprojected(points, crs))
    truth = shapely.distance(points, shapely.MultiLineString(lines)) / 0.9996
    together = snap_points(network, given)
    # A straight line of one CRS bends by some centimetres in another.
    assert [snap.distance for snap in together] == pytest.approx(truth, abs=0.05)
    assert snap_points(network, given[:3]) == together[:3]


def redrawn(case, random):
    """Return the columns of the same roads, shuffled, partly reversed and partly split."""
    features = []
    for shape, cost, direction in zip(case.lines, case.costs, case.directions):
        points, way = vertices(shape), direction
        if random.random() < 0.5:
            points, way = points[::-1], REVERSED[direction]
        cuts = [0, *np.flatnonzero(random.random(len(points) - 2) < 0.5) + 1, len(points) - 1]
        for first, last in zip(cuts, cuts[1:]):
            part = shapely.LineString(points[first : last + 1])
            share = ground_length(part) / ground_length(shape)
            features.append((part, cost * share, way, 20 + 10 * cost))
    return list(zip(*(features[index] for index in random.permutation(len(features)))))


@pytest.mark.parametrize("strategy", Strategy)
def test_reordering_reversing_splitting_and_reprojecting_keep_the_cheapest_cost(strategy):
    def cheapest(case, crs, lines, costs, directions, speeds):
        columns = {"cost": costs, "direction": directions, "speed": speeds}
        network = network_of(reprojected(list(lines), crs), crs=crs, strategy=strategy, **columns)
        points = reprojected(shapely.points([at(*case.start), at(*case.end)]), crs)
        corridor = Planner(network).trip(*shapely.get_coordinates(points), TripOptions()).corridor
        return corridor.cost_of(corridor.cheapest)

    systems = itertools.cycle([UTM, "EPSG:4326", "EPSG:3857", "+proj=utm +zone=32 +units=us-ft"])
    for seed, (case, crs) in enumerate(zip(connected_cases(24), systems)):
        speeds = [20 + 10 * cost for cost in case.costs]
        expected = cheapest(case, UTM, case.lines, case.costs, case.directions, speeds)
        changed = redrawn(case, np.random.default_rng(seed))
        assert cheapest(case, crs, *changed) == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3857"])
@pytest.mark.parametrize(
    "roads",
    [
        [[(179.98, -17), (-179.98, -17)]],
        [[(179.98, -17), (180, -17)], [(-180, -17), (-179.98, -17)]],
    ],
    ids=["across", "cut there"],
)
def test_a_road_over_the_antimeridian(crs, roads):
    lines = reprojected([shapely.LineString(road) for road in roads], crs, "EPSG:4326")
    points = reprojected(shapely.points([(179.99, -17.0001), (-179.99, -17)]), crs, "EPSG:4326")
    trip = Planner(network_of(lines, crs=crs)).trip(*shapely.get_coordinates(points), TripOptions())
    corridor = trip.corridor
    metres = GEOD.inv(179.99, -17, -179.99, -17)[2]
    assert corridor.cost_of(corridor.cheapest) == pytest.approx(metres)
    assert trip.start.distance == pytest.approx(11.07, abs=0.01)
    drawn = route_lines(corridor, [corridor.cheapest])[0]
    assert drawn.length == pytest.approx(0.02 * (1 if crs == "EPSG:4326" else 111_319.49))


def test_gaps_and_crossings_are_joined_over_the_antimeridian():
    roads = [[(179.99, 0), (179.99999, 0)], [(-179.99999, 0), (-179.99, 0)]]
    roads += [[(179.995, 0.01), (-179.985, -0.01)]]
    lines = [shapely.LineString(road) for road in roads]
    network = network_of(lines, crs="EPSG:4326", tolerance=3, join_crossings=True)
    corridor = Planner(network).trip((179.99, 0), (-179.985, -0.01), TripOptions()).corridor
    metres = GEOD.line_length([179.99, -179.995, -179.985], [0, 0, -0.01])
    assert corridor.cost_of(corridor.cheapest) == pytest.approx(metres)


@pytest.mark.parametrize("point", [(0, 90), (-165, -50), (15, -90)])
def test_a_point_on_a_pole_or_half_the_world_away_still_finds_the_road(point):
    network = network_of([shapely.LineString([(15, 50), (15.001, 50)])], crs="EPSG:4326")
    (snap,) = snap_points(network, np.array([point], dtype=float))
    assert math.isclose(snap.distance, GEOD.inv(*point, 15, 50)[2], rel_tol=1e-4)
