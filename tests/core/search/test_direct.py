"""Direct routes: the local limit, the price of detour, separation, turns and via points."""

import itertools

import networkx as nx
import numpy as np
import pytest
import shapely

from dissimilar_routes.core.corridor import Planner, TripOptions
from dissimilar_routes.core.errors import NoRouteError
from dissimilar_routes.core.options.search import PAPER, DirectOptions, Generator, SearchOptions
from dissimilar_routes.core.options.selection import SelectionOptions
from dissimilar_routes.core.options.similarity import Measure, Similarity
from dissimilar_routes.core.search.engine import search_routes
from dissimilar_routes.core.selectors.priced import select_priced
from support.countryside import countryside, graph_of, largest_local_detour, least, length_of
from support.roads import SCALE, Heard, at, connected_cases, corridor_of, grid, line, network_of


def search(corridor, routes, heard=None, *, target=None, direct=None, **more):
    wanted = SelectionOptions(routes, target=target)
    options = SearchOptions(wanted, direct=direct or DirectOptions(), **more)
    return search_routes(corridor, options, (heard or Heard()).progress)


@pytest.mark.parametrize("similarity", [Similarity(), Similarity(Measure.AREA, 100)])
@pytest.mark.parametrize("seed", range(3))
def test_by_default_no_stretch_is_half_again_as_dear_as_it_need_be(seed, similarity):
    corridor = countryside(seed, 150, 30)
    found = search(corridor, 5, similarity=similarity)
    truth = [largest_local_detour(corridor, route) for route in found.arcs]
    assert len(truth) == 5
    assert max(truth) <= 50 + 1e-6
    assert found.routes.columns()["local_pct"] == pytest.approx(truth, abs=1e-6)


@pytest.mark.parametrize("generator", Generator)
def test_a_limit_that_is_set_binds_every_generator(generator):
    corridor = countryside(1, 80, 40)
    largest = {
        limit: max(
            largest_local_detour(corridor, route)
            for route in search(
                corridor, 4, direct=DirectOptions(limit, 0, 0), generator=generator
            ).arcs
        )
        for limit in (0, 15)
    }
    assert largest[15] <= 15 < largest[0]


@pytest.mark.parametrize("generator", list(Generator)[1:])
def test_the_papers_generators_ignore_the_defaults(generator):
    corridor = countryside(2, 60, 30)
    costs = [
        search(corridor, 4, direct=direct, generator=generator).routes.cost.tolist()
        for direct in (PAPER, DirectOptions())
    ]
    assert costs[0] == costs[1]


def test_as_many_routes_come_as_exist():
    for case in connected_cases(25):
        found = search(case.corridor(50), 4).routes
        assert len(found) == min(4, len(case.all_routes(50)))


@pytest.fixture
def lay_by():
    """The only other way is a loop of three times the 100 m that it leaves out."""
    roads = [line((0, 0), (900, 0), (1000, 0), (2000, 0))]
    roads.append(line((900, 0), (900, 100), (1000, 100), (1000, 0)))
    return corridor_of(network_of(roads), (0, 0), (2000, 0), 30)


@pytest.mark.parametrize(("target", "words"), [(None, "1 is a copy"), (5, "loosened for 1 route")])
def test_the_default_limit_gives_way_with_a_warning_and_a_set_one_does_not(lay_by, target, words):
    heard = Heard()
    found = search(lay_by, 2, heard, target=target).routes
    assert found.columns()["local_pct"] == pytest.approx([0, 200], abs=0.01)
    assert words in heard.warnings[0]
    heard = Heard()
    assert len(search(lay_by, 2, heard, target=target, direct=DirectOptions(50)).routes) == 1
    assert "MAX_LOCAL_DETOUR" in heard.warnings[0]


@pytest.mark.parametrize("weight", [0.5, 3])
@pytest.mark.parametrize("seed", range(6))
def test_the_priced_objective_is_that_of_the_best_of_all_sets(seed, weight):
    corridor = countryside(seed, 18, 25)
    graph = graph_of(corridor)
    paths = nx.shortest_simple_paths(graph, corridor.start, corridor.end, "weight")
    first, *rest = itertools.takewhile(lambda it: length_of(graph, it) <= corridor.limit, paths)
    detour = {tuple(it): 100 * (length_of(graph, it) / length_of(graph, first) - 1) for it in rest}
    best = max(
        least(graph, [first, *two]) - weight * np.mean([detour[it] for it in two])
        for two in itertools.combinations(detour, 2)
    )
    routes = search(corridor, 3, direct=DirectOptions(0, weight, 0)).routes
    values = routes.columns()
    score = values["dissim_pct"].min() - weight * values["detour_pct"][1:].mean()
    assert score == pytest.approx(best, abs=0.4 * weight)  # the price of two turns
    assert routes.summary()["UPPER_BOUND"] >= values["dissim_pct"].min()


@pytest.mark.parametrize("keep", [None, 0])
@pytest.mark.parametrize("seed", range(10))
def test_priced_selection_equals_brute_force(seed, keep):
    rng = np.random.default_rng(seed)
    apart = np.triu(rng.uniform(0, 100, (12, 12)), 1)
    apart, charges = apart + apart.T, np.sort(rng.uniform(0, 15, 12))

    def value(members):
        nearest = min(apart[two] for two in itertools.combinations(members, 2))
        return nearest - charges[list(members[1:])].sum()

    sets = [it for it in itertools.combinations(range(12), 4) if keep is None or it[0] == 0]
    chosen = select_priced(apart, charges, 4, keep=keep, start=np.array([0]), steps=10_000)
    assert value(chosen) == pytest.approx(max(map(value, sets)))


def test_separation_keeps_a_route_off_the_next_carriageway():
    streets = [line((0, 0), (200, y), (4800, y), (5000, 0)) for y in (0, 20, 500)]
    corridor = corridor_of(network_of(streets), (0, 0), (5000, 0), 40)
    widths = [
        np.ptp(shapely.get_coordinates(search(corridor, 2, direct=direct).routes.lines[1])[:, 1])
        for direct in (DirectOptions(separation=0), DirectOptions())
    ]
    assert widths == [20, 500]


@pytest.mark.parametrize("separation", [10, 120])
@pytest.mark.parametrize("seed", range(3))
def test_the_share_beside_another_route_is_that_of_shapelys_buffers(seed, separation):
    routes = search(
        countryside(seed, 90, 30), 4, direct=DirectOptions(separation=separation)
    ).routes
    zones = shapely.buffer(routes.lines, separation / SCALE, quad_segs=64)
    truth = [
        max(own.intersection(zone).length for zone in np.delete(zones, index)) / own.length
        for index, own in enumerate(routes.lines)
    ]
    assert routes.columns()["beside_pct"] == pytest.approx(100 * np.array(truth), abs=0.05)


def test_near_twins_are_named():
    streets, heard = [line((0, 0), (200, y), (4800, y), (5000, 0)) for y in (0, 20)], Heard()
    search(corridor_of(network_of(streets), (0, 0), (5000, 0), 30), 2, heard)
    assert "Route 2 is nearly the same as route 1" in heard.warnings[0]


def test_a_street_grid_gives_no_staircases():
    routes = search(corridor_of(network_of(grid(15)), (0, 0), (1400, 1400), 30), 3).routes
    corners = shapely.get_num_coordinates(shapely.simplify(routes.lines, 1)) - 2
    # The middle route shares its first block with one of the others, and its last with the other.
    assert sorted(corners) == [1, 1, 4]


def test_each_route_is_named_by_the_roads_that_are_its_own():
    roads = [line((-900, 0), (0, 0)), line((0, 0), (1000, 0)), line((0, 0), (500, 300), (1000, 0))]
    network = network_of(roads, name=["Common", "Low Road", "High Road"])
    found = search(corridor_of(network, (-900, 0), (1000, 0), 30), 2).routes
    assert found.columns()["main_roads"].tolist() == ["Low Road", "High Road"]


def by_way_of(roads, *stops, **columns):
    start, *via, end = (at(*stop) for stop in stops)
    return Planner(network_of(roads, **columns)).trip(start, end, TripOptions(), via=via).corridor


@pytest.mark.parametrize("generator", Generator)
def test_all_routes_visit_the_via_points_in_order_even_in_a_dead_end(generator):
    stops = (0, 0), (400, 650), (150, 100), (500, 0)
    corridor = by_way_of([*grid(6), line((400, 500), (400, 700))], *stops)
    routes = search(corridor, 3, generator=generator).routes
    assert len(routes) == 3
    assert routes.cost[0] == pytest.approx((1050 + 800 + 450) * SCALE, rel=1e-6)
    assert routes.cost.max() <= 1.3 * routes.cost[0]
    for shape in routes.lines:
        driven = iter(np.round(shape.coords, 3).tolist())
        assert all(list(at(*stop)) in driven for stop in stops)


def test_a_stop_that_cannot_be_reached_is_named():
    roads = [*grid(4), line((5000, 0), (9000, 0))]
    with pytest.raises(NoRouteError, match="from via point 1 to via point 2"):
        by_way_of(roads, (0, 0), (100, 100), (6000, 0), (300, 300))
