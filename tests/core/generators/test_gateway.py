"""Gateway routes, against brute force and areas known in closed form."""

import itertools
import math

import numpy as np
import pytest
import shapely

from dissimilar_routes.core.corridor import Planner, TripOptions, snap_points
from dissimilar_routes.core.corridor.geometry import route_lines
from dissimilar_routes.core.errors import CancelledError
from dissimilar_routes.core.generators.gateway import gateway_candidates, gateway_routes
from dissimilar_routes.core.generators.k_shortest import k_shortest_routes
from dissimilar_routes.core.options.network import Strategy
from support.roads import (
    SCALE,
    Heard,
    RandomRoads,
    at,
    connected_cases,
    corridor_of,
    grid,
    line,
    network_of,
    reprojected,
    vertices,
)


def untied(seed):
    case = RandomRoads.seeded(seed, nodes=9, links=20)
    case.costs = np.random.default_rng(seed).uniform(1, 5, len(case.lines)).tolist()
    return case


CASES = [case for case in map(untied, range(30)) if case.all_routes()]


def gateway_walks(corridor):
    """Return the walks (cost, arcs) through each gateway, by Bellman and Ford's method."""
    arcs = list(enumerate(zip(corridor.tail, corridor.head, corridor.cost)))
    out, back = {corridor.start: (0, ())}, {corridor.end: (0, ())}
    for _, (arc, (tail, head, cost)) in itertools.product(range(corridor.node_count), arcs):
        if tail in out and out[tail][0] + cost < out.get(head, [math.inf])[0]:
            out[head] = out[tail][0] + cost, (*out[tail][1], arc)
        if head in back and back[head][0] + cost < back.get(tail, [math.inf])[0]:
            back[tail] = back[head][0] + cost, (arc, *back[head][1])
    used = {corridor.link[arc] for _, way in [*out.values(), *back.values()] for arc in way}
    walks = {
        ("node", node): [(out[node][0] + back[node][0], out[node][1] + back[node][1])]
        for node in set(out) - {corridor.start}
    }
    for arc, (tail, head, cost) in arcs:
        if corridor.link[arc] not in used:
            walk = out[tail][0] + cost + back[head][0], (*out[tail][1], arc, *back[head][1])
            walks.setdefault(("link", corridor.link[arc]), []).append(walk)
    return walks


def loopless_walks(corridor):
    """Return each gateway's cheapest walk without a loop, or None."""
    return {
        gateway: next(
            (way for _, way in sorted(walks) if len(set(corridor.head[list(way)])) == len(way)),
            None,
        )
        for gateway, walks in gateway_walks(corridor).items()
    }


@pytest.mark.parametrize("max_detour", [0, 60])
@pytest.mark.parametrize("case", CASES)
def test_routes_and_counts_equal_brute_force(case, max_detour):
    corridor = case.corridor(max_detour)
    walks = list(loopless_walks(corridor).values())
    loopless = [walk for walk in walks if walk]
    made = gateway_routes(corridor, 1000)

    assert sorted(map(tuple, made.routes)) == sorted(set(loopless))
    counts = made.counts.gateways, made.counts.loopless, made.counts.distinct
    assert counts == (len(walks), len(loopless), len(set(loopless)))
    figures = [(corridor.cost_of(route), area) for route, area in zip(made.routes, made.area_km2)]
    assert figures == sorted(figures)
    unbeaten = [not any(c < cost and a >= area for c, a in figures) for cost, area in figures]
    assert made.efficient.tolist() == unbeaten
    only = gateway_routes(corridor, 1000, efficient_only=True)
    assert [*map(tuple, only.routes)] == [*map(tuple, itertools.compress(made.routes, unbeaten))]
    assert made.counts.efficient == sum(unbeaten)


def test_ties_and_free_roads_give_real_routes_once_each():
    for case in connected_cases(40):
        corridor, truth = case.corridor(100), case.all_routes(100)
        made = gateway_routes(corridor, 1000, repair=True)
        found = [vertices(shape) for shape in route_lines(corridor, made.routes)]
        assert len(set(found)) == len(found) == made.counts.distinct
        assert set(found) <= set(truth)
        assert corridor.cheapest.tolist() in [route.tolist() for route in made.routes]


def test_repair_does_as_well_as_the_cheapest_route_through_the_gateway_on_most():
    possible = repaired = best = 0
    for case in CASES:
        corridor = case.corridor()
        everything = k_shortest_routes(corridor, 10_000)
        made = gateway_routes(corridor, 1000, repair=True)
        found = set(map(tuple, made.routes))
        plain = set(filter(None, loopless_walks(corridor).values()))
        assert plain <= found <= set(map(tuple, everything))
        assert made.repaired.tolist() == [tuple(route) not in plain for route in made.routes]
        repaired += made.counts.repaired
        for (kind, place), walk in loopless_walks(corridor).items():
            places = corridor.head if kind == "node" else corridor.link
            through = next((route for route in everything if place in places[route]), None)
            if walk is None and through is not None:
                possible += 1
                best += tuple(through) in found
    assert possible > 30
    assert 0.9 * possible <= best <= repaired <= possible


def area_between(cheapest, other, crs="EPSG:32633"):
    lines = reprojected([line(*cheapest), line(*other)], crs)
    network = network_of(lines, crs=crs, strategy=Strategy.COST_FIELD, cost=[1.0, 2.0])
    start, *_, end = vertices(lines[0])
    made = gateway_routes(Planner(network).trip(start, end, TripOptions(0)).corridor, 5)
    assert made.area_km2[0] == 0
    return made.area_km2[1] * 1e6 / SCALE**2


STRAIGHT = [(0, 0), (1000, 0)]


@pytest.mark.parametrize("crs", ["EPSG:32633", "EPSG:4326", "EPSG:3857"])
@pytest.mark.parametrize("turned", [False, True])
@pytest.mark.parametrize(
    ("bends", "area"),
    [
        ([(500, 200)], 100_000),
        ([(0, 300), (1000, 300)], 300_000),
        ([(250, 200), (750, -200)], 100_000),  # crosses: two triangles that must not cancel
        ([(0, 100), (-200, 100), (-200, 300), (1000, 300)], 340_000),  # starts the wrong way
        ([(0, 100), (600, 100), (600, 200), (300, 200), (300, 300), (1000, 300)], 210_000),
    ],
)
def test_areas_in_closed_form(bends, area, turned, crs):
    routes = [STRAIGHT, [STRAIGHT[0], *bends, STRAIGHT[1]]]
    if turned:
        routes = [[(y, -x) for x, y in route] for route in routes]
    assert area_between(*routes, crs) == pytest.approx(area, rel=1e-3)


@pytest.mark.parametrize("seed", range(5))
def test_area_of_routes_that_cross_often_is_that_of_the_polygons_between_them(seed):
    random = np.random.default_rng(seed)
    routes = [
        [(0, 0), *zip(np.sort(random.uniform(0, 1000, 12)), random.uniform(-90, 90, 12)), (1000, 0)]
        for _ in range(2)
    ]
    faces = shapely.polygonize(shapely.get_parts(line(*routes[0]).union(line(*routes[1]))))
    assert len(faces.geoms) > 2
    assert area_between(*routes) == pytest.approx(faces.area, rel=1e-5)


def test_the_axis_follows_the_trip():
    # Above the road for x from 0 to 800, below it from 400 to 1000: strips across x hold both.
    route = [(0, 0), (0, 100), (800, 100), (800, 50), (400, 50), (400, -50), (1000, -50), (1000, 0)]
    along_x = 400 * 100 + 0 + 200 * 50
    assert area_between(STRAIGHT, route) == pytest.approx(along_x, rel=1e-3)
    turned = [[(y, x) for x, y in points] for points in (STRAIGHT, route)]
    assert area_between(*turned) == pytest.approx(along_x, rel=1e-3)


def test_the_routes_kept_are_the_cheapest_and_the_long_alternatives():
    main = line(*((x, 0) for x in range(0, 1001, 50)))
    lay_bys = [line((x, 0), (x + 25, 5), (x + 50, 0)) for x in range(0, 1000, 100)]
    bypasses = [line((0, 0), (500, y), (1000, 0)) for y in (200, -300)]
    corridor = corridor_of(network_of([main, *lay_bys, *bypasses]), (0, 0), (1000, 0), 30)
    for routes in (gateway_candidates(corridor, 3), gateway_routes(corridor, 3).routes):
        assert [*map(vertices, route_lines(corridor, routes))] == [
            *map(vertices, [main, *bypasses])
        ]


def test_points_on_a_node_in_a_link_on_a_dead_end_and_past_the_limit():
    main = line((0, 0), (500, 0), (1000, 0))
    near, far = (line((0, 0), (500, y), (1000, 0)) for y in (200, -900))
    network = network_of([main, near, far, line((500, 0), (500, 40))])
    corridor = corridor_of(network, (0, 0), (1000, 0), 30)
    places = [(500, 30), (700, 125), (500, -890), (0, 0), (500, 0), (1000, 0)]
    snaps = snap_points(network, np.array([at(*place) for place in places]))
    made = gateway_routes(corridor, 10, gateways=snaps)
    assert [*map(vertices, route_lines(corridor, made.routes))] == [vertices(main), vertices(near)]
    assert made.gateway.tolist() == [3, 1]
    assert made.outside.tolist() == [0, 2]
    assert (made.counts.gateways, made.counts.loopless, made.counts.distinct) == (4, 4, 2)
    assert gateway_routes(corridor, 10, gateways=snaps[:1], repair=True).routes == []
    assert gateway_routes(corridor, 10, gateways=[]).routes == []


@pytest.mark.parametrize("case", CASES[:12])
def test_each_point_is_on_its_route(case):
    network, corridor = case.network(), case.corridor()
    points = shapely.line_interpolate_point(case.lines, 0.37, normalized=True)
    snaps = snap_points(network, shapely.get_coordinates(points))
    made = gateway_routes(corridor, 100, gateways=snaps, repair=True)
    assert shapely.distance(route_lines(corridor, made.routes), points[made.gateway]).max() < 1e-6
    possible = [shapely.LineString(route) for route in case.all_routes()]
    for outside in made.outside:
        assert shapely.distance(possible, points[outside]).min() > 1e-6


def test_can_be_cancelled():
    corridor = corridor_of(network_of(grid(8)), (0, 0), (700, 700))
    with pytest.raises(CancelledError):
        gateway_routes(corridor, 10, progress=Heard(cancel_after=20).progress)
