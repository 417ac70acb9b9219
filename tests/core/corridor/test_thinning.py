"""A thin corridor has the routes that the whole one has on the roads kept, and no others."""

import networkx as nx
import numpy as np
import pytest

from dissimilar_routes.core.corridor import Planner, TripOptions
from dissimilar_routes.core.corridor.geometry import route_lines
from dissimilar_routes.core.corridor.thinning import thinned
from support.countryside import countryside, graph_of
from support.roads import at, grid, line, network_of, vertices


def routes_on(corridor, kept=None):
    """Return networkx's loopless routes within the limit, on the arcs kept."""
    graph = graph_of(corridor)
    if kept is not None:
        graph.remove_edges_from(zip(corridor.tail[~kept], corridor.head[~kept]))
    routes = []
    for nodes in nx.shortest_simple_paths(graph, corridor.start, corridor.end, "weight"):
        route = corridor.arcs_between(np.array(nodes[:-1]), np.array(nodes[1:]))
        if corridor.cost_of(route) > corridor.limit:
            break
        routes.append(route)
    return routes


def drawn(corridor, routes):
    return dict(zip(map(vertices, route_lines(corridor, routes)), map(corridor.cost_of, routes)))


def some_of(corridor, seed, share):
    rng, every = np.random.default_rng(seed), routes_on(corridor)
    given = [every[0], every[rng.integers(len(every))]]
    return rng.random(len(corridor.cost)) < share, given


@pytest.mark.parametrize("seed", range(12))
def test_its_routes_are_those_on_the_arcs_kept(seed):
    whole = countryside(seed, 30, 20)
    wanted, given = some_of(whole, seed, 0.6)
    thin, own = thinned(whole, wanted, given)
    wanted[np.concatenate(given)] = True
    truth, found = routes_on(whole, wanted), routes_on(thin.corridor)
    assert drawn(thin.corridor, found) == pytest.approx(drawn(whole, truth))
    assert {tuple(thin.in_whole(it)) for it in found} == set(map(tuple, truth))
    assert [thin.in_whole(it).tolist() for it in own] == [it.tolist() for it in given]
    assert len(thin.corridor.cost) < wanted.sum()


@pytest.mark.parametrize(
    "stops",
    [
        [(0, 0), (200, 450), (300, 100)],  # into a dead end and out again
        [(0, 0), (150, 100), (0, 0)],  # a round trip that turns in mid-street
        [(0, 100), (300, 200), (100, 100), (300, 300)],
    ],
)
@pytest.mark.parametrize("seed", range(3))
def test_it_keeps_the_via_points(stops, seed):
    roads = network_of([*grid(4), line((200, 300), (200, 500))])
    start, *via, end = (at(*stop) for stop in stops)
    whole = Planner(roads).trip(start, end, TripOptions(10), via=via).corridor
    wanted, given = some_of(whole, seed, 0.5)
    thin, own = thinned(whole, wanted, given)
    wanted[np.concatenate(given)] = True
    found = drawn(thin.corridor, routes_on(thin.corridor))
    assert found == pytest.approx(drawn(whole, routes_on(whole, wanted)))
    assert drawn(thin.corridor, own) == pytest.approx(drawn(whole, given))
