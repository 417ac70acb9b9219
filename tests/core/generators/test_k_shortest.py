"""The k cheapest routes, against full enumeration."""

import itertools
import math

import networkx as nx
import numpy as np
import pytest

from dissimilar_routes.core.corridor.geometry import route_lines
from dissimilar_routes.core.errors import CancelledError, InputError, LimitError
from dissimilar_routes.core.generators.k_shortest import k_shortest_routes
from dissimilar_routes.core.generators.k_shortest_search import PathFinder
from dissimilar_routes.core.options.network import Strategy
from dissimilar_routes.core.progress import SILENT
from support.countryside import countryside, graph_of, length_of
from support.roads import Heard, connected_cases, corridor_of, grid, line, network_of, vertices

CASES = connected_cases(40) + connected_cases(15, nodes=10, links=22)


@pytest.mark.parametrize("max_detour", [0, 50])
@pytest.mark.parametrize("case", CASES)
def test_equals_full_enumeration(case, max_detour):
    corridor, truth = case.corridor(max_detour), case.all_routes(max_detour)
    routes = k_shortest_routes(corridor, len(truth) + 5)
    assert len(routes) == len(truth)
    found = dict(zip(map(vertices, route_lines(corridor, routes)), map(corridor.cost_of, routes)))
    assert found == pytest.approx(truth)
    for count in (1, 2, 7):
        costs = [corridor.cost_of(route) for route in k_shortest_routes(corridor, count)]
        assert costs == pytest.approx(sorted(truth.values())[:count])


def costs_listed(corridor, count, a_star_steps):
    finder = PathFinder(corridor, a_star_steps=a_star_steps)
    paths = finder.paths(corridor.start, corridor.cheapest[:0], corridor.limit, SILENT)
    return [corridor.cost_of(path) for path in itertools.islice(paths, count)]


def test_searches_that_run_out_of_steps_lose_nothing():
    """In a small graph, scipy takes over after the first search of a branch."""
    for case in CASES[-15:]:
        truth = sorted(case.all_routes().values())
        assert costs_listed(case.corridor(), len(truth) + 1, 1) == pytest.approx(truth)


def test_searches_that_are_postponed_several_times_lose_nothing():
    """In a larger graph, A* gets more steps first."""
    corridor = countryside(1, 150, 0)
    graph = graph_of(corridor)
    paths = nx.shortest_simple_paths(graph, corridor.start, corridor.end, "weight")
    truth = [length_of(graph, nodes) for nodes in itertools.islice(paths, 100)]
    assert costs_listed(corridor, 100, 1) == pytest.approx(truth)


def test_counts_the_self_avoiding_walks_across_a_grid():
    corridor = corridor_of(network_of(grid(5)), (0, 0), (400, 400))
    routes = k_shortest_routes(corridor, 10_000)
    assert len({route.tobytes() for route in routes}) == len(routes) == 8512  # OEIS A007764
    lengths = np.array([corridor.length_of(route) for route in routes])
    assert np.count_nonzero(lengths < 900) == math.comb(8, 4)


def test_a_town_of_free_roads_ends():
    streets = grid(30)
    network = network_of(streets, strategy=Strategy.COST_FIELD, cost=[0.0] * len(streets))
    routes = k_shortest_routes(corridor_of(network, (0, 0), (2900, 2900), 30), 50)
    assert len({route.tobytes() for route in routes}) == 50


def test_a_single_road_gives_one_route():
    corridor = corridor_of(network_of([line((0, 0), (500, 0), (900, 0))]), (100, 0), (800, 0))
    assert len(k_shortest_routes(corridor, 100_000)) == 1


def test_refuses_bad_counts_and_can_be_cancelled():
    corridor = corridor_of(network_of(grid(6)), (0, 0), (500, 500))
    with pytest.raises(InputError, match="CANDIDATES is 0"):
        k_shortest_routes(corridor, 0)
    with pytest.raises(LimitError):
        k_shortest_routes(corridor, 100_001)
    with pytest.raises(CancelledError):
        k_shortest_routes(corridor, 100_000, progress=Heard(cancel_after=20).progress)
