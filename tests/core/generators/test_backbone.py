"""The search on backbones, which `large_corridor=0` makes small corridors take too."""

import numpy as np
import pytest

from dissimilar_routes.core.corridor import Admissibility, Planner, TripOptions
from dissimilar_routes.core.corridor.geometry import route_lines
from dissimilar_routes.core.generators.local_search import (
    Objective,
    Prices,
    RoutingProblem,
    reroute,
)
from dissimilar_routes.core.options.search import Effort, SearchOptions
from dissimilar_routes.core.options.similarity import Measure, Similarity
from dissimilar_routes.core.progress import SILENT
from dissimilar_routes.core.search.engine import search_routes
from dissimilar_routes.core.similarity.footprints import footprints_for
from support.countryside import countryside, graph_of, largest_local_detour, least, nodes_of
from support.roads import at, connected_cases, grid, line, network_of, vertices

BY_LENGTH = Similarity()


def pool_of(corridor, count=5, effort=Effort.NORMAL, *, similarity=BY_LENGTH, keep=True, nodes=0):
    problem = RoutingProblem(
        footprints_for(corridor, similarity, SILENT),
        Admissibility(corridor, local_limit=1.5),
        Objective.DIRECT_ROUTES,
        Prices(detour=0.5 / (count - 1), turn=0.002),
    )
    return reroute(problem, count, keep_shortest=keep, effort=effort.factor, large_corridor=nodes)


def score(corridor, routes):
    """Return the minimum dissimilarity by networkx, less half the alternatives' mean detour."""
    costs = np.sort([corridor.cost_of(route) for route in routes])
    dissimilarity = least(graph_of(corridor), [nodes_of(corridor, route) for route in routes])
    return dissimilarity - 100 * (costs[1:] / costs[0] - 1).mean() / 2


@pytest.mark.parametrize("effort", [Effort.QUICK, Effort.NORMAL])
@pytest.mark.parametrize("similarity", [BY_LENGTH, Similarity(Measure.AREA, 100)])
@pytest.mark.parametrize("keep", [False, True])
def test_routes_keep_the_limits_on_all_roads(effort, similarity, keep):
    corridor = countryside(3, 400, 30)
    routes = pool_of(corridor, 5, effort, similarity=similarity, keep=keep).incumbent
    assert len({route.tobytes() for route in routes}) == 5
    assert max(largest_local_detour(corridor, route) for route in routes) <= 50 + 1e-6
    assert max(map(corridor.cost_of, routes)) <= corridor.limit


# A network's loss varies by 0.3 points with the platform, so the narrow margin needs more networks.
@pytest.mark.parametrize(
    ("effort", "networks", "lost"), [(Effort.QUICK, 4, 0.6), (Effort.NORMAL, 10, 0.15)]
)
def test_sets_are_nearly_as_good_as_the_full_search_of_all_roads_gives(effort, networks, lost):
    losses = []
    for seed in range(networks):
        corridor = countryside(seed, 1000, 30)
        truth = score(corridor, pool_of(corridor, nodes=10**6).incumbent)
        losses.append(truth - score(corridor, pool_of(corridor, effort=effort).incumbent))
    assert np.mean(losses) <= lost


@pytest.mark.parametrize("effort", [Effort.QUICK, Effort.NORMAL])
@pytest.mark.parametrize("max_detour", [0, 50])
def test_the_pool_holds_only_legal_routes_and_the_cheapest_first(effort, max_detour):
    for case in connected_cases(15):
        legal = case.all_routes(max_detour)
        corridor = case.corridor(max_detour)
        routes = pool_of(corridor, 3, effort).routes
        costs = [corridor.cost_of(route) for route in routes]
        lines = route_lines(corridor, routes)
        assert costs == pytest.approx([legal[vertices(shape)] for shape in lines])
        assert costs[0] == pytest.approx(min(legal.values()))


def test_routes_visit_the_via_points_in_order():
    stops = [at(*stop) for stop in [(0, 0), (400, 1250), (150, 100), (900, 0)]]
    planner = Planner(network_of([*grid(12), line((400, 1100), (400, 1300))]))
    corridor = planner.trip(stops[0], stops[-1], TripOptions(), via=stops[1:-1]).corridor
    routes = pool_of(corridor).incumbent
    assert len({route.tobytes() for route in routes}) == 5
    for shape in route_lines(corridor, routes):
        driven = iter(np.round(shape.coords, 3).tolist())
        assert all(list(stop) in driven for stop in stops)


def test_a_corridor_large_enough_for_backbones_gives_finished_routes_within_the_limits():
    corridor = countryside(3, 2500, 30)
    assert corridor.node_count > 1500
    found = search_routes(corridor, SearchOptions(effort=Effort.QUICK))
    assert len({route.tobytes() for route in found.arcs}) == 5
    assert largest_local_detour(corridor, found.arcs[-1]) <= 50 + 1e-6
    assert found.routes.cost.max() <= corridor.limit
