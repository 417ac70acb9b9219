"""The whole search under the paper's objective, against brute force."""

import itertools

import networkx as nx
import numpy as np
import pytest
import shapely

from dissimilar_routes.core.errors import CancelledError
from dissimilar_routes.core.generators.local_search import search as local_search
from dissimilar_routes.core.options.search import PAPER, Effort, Generator, SearchOptions
from dissimilar_routes.core.options.selection import SelectionOptions
from dissimilar_routes.core.options.similarity import Measure, Similarity
from dissimilar_routes.core.search import candidates
from dissimilar_routes.core.search.engine import search_routes
from dissimilar_routes.sample.region import make_region
from support.countryside import apart, countryside, graph_of, least, length_of, nodes_of
from support.roads import (
    Heard,
    connected_cases,
    corridor_of,
    dissimilarity,
    grid,
    line,
    network_of,
    vertices,
)


def search(corridor, routes, heard=None, *, generator=0, similarity=None, effort=1, **selection):
    options = SearchOptions(
        SelectionOptions(routes, **selection),
        similarity or Similarity(),
        Generator(generator),
        Effort(effort),
        PAPER,
    )
    return search_routes(corridor, options, (heard or Heard()).progress)


def all_sets(corridor, count, *, keep):
    """Return the MiDi and the total cost of every set of legal routes."""
    graph = graph_of(corridor)
    paths = nx.shortest_simple_paths(graph, corridor.start, corridor.end, "weight")
    routes = list(itertools.takewhile(lambda path: length_of(graph, path) <= corridor.limit, paths))
    matrix = np.array([[apart(graph, one, other) for other in routes] for one in routes])
    sets = np.array(list(itertools.combinations(range(len(routes)), count)))
    sets = sets[sets[:, 0] == 0] if keep else sets
    first, second = np.triu_indices(count, 1)
    costs = np.array([length_of(graph, route) for route in routes])
    return matrix[sets[:, first], sets[:, second]].min(axis=1), costs[sets].sum(axis=1)


@pytest.fixture(params=["enumerated", "searched"])
def enumerated(request, monkeypatch):
    """Small corridors have all their routes listed, which would hide a search that does nothing."""
    if request.param == "searched":
        monkeypatch.setattr(local_search, "all_if_few", lambda *_: [])
        monkeypatch.setattr(candidates, "k_shortest_routes", lambda *_, **__: [])
    return request.param == "enumerated"


@pytest.fixture(scope="module")
def sample_trip():
    region = make_region(0)
    network = network_of([line(*road.line.coords) for road in region.roads])
    return corridor_of(network, region.start, region.end, 30)


@pytest.mark.parametrize("generator", range(4))
@pytest.mark.parametrize("max_detour", [0, 50])
def test_routes_are_legal_distinct_and_as_many_as_exist(generator, max_detour):
    for case in connected_cases(25):
        legal = case.all_routes(max_detour)
        heard = Heard()
        found = search(case.corridor(max_detour), 4, heard, generator=generator, effort=0).routes
        routes = [vertices(shape) for shape in found.lines]
        assert len(set(routes)) == len(routes) == min(4, len(legal))
        assert found.cost.tolist() == pytest.approx([legal[route] for route in routes])
        assert found.cost[0] == pytest.approx(min(legal.values()))
        assert bool(heard.warnings) == (len(legal) < 4)
        for a, b in itertools.combinations(range(len(routes)), 2):
            truth = dissimilarity(found.lines[a], found.lines[b])
            assert found.dissimilarity[a, b] == pytest.approx(truth, abs=1e-6)


@pytest.mark.parametrize("keep", [False, True])
@pytest.mark.parametrize("seed", [*range(8), 18, 30, 35])
def test_the_most_dissimilar_set_of_all_routes_is_found(seed, keep, enumerated):
    corridor = countryside(seed, 18, 25)
    values, _ = all_sets(corridor, 3, keep=keep)
    summary = search(corridor, 3, keep_shortest=keep).routes.summary()
    missed = None if enumerated else 0.5  # points: the search alone is a heuristic
    assert summary["MIN_DISSIMILARITY"] == pytest.approx(values.max(), abs=missed)
    assert summary["UPPER_BOUND"] >= summary["MIN_DISSIMILARITY"]


@pytest.mark.parametrize("share", [0.3, 0.8])
@pytest.mark.parametrize("seed", range(8))
def test_the_cheapest_set_that_reaches_a_target_is_found(seed, share, enumerated):
    corridor = countryside(seed, 18, 25)
    values, costs = all_sets(corridor, 3, keep=True)
    target = share * values.max()
    found = search(corridor, 3, target=target).routes
    assert found.summary()["MIN_DISSIMILARITY"] >= target
    assert found.cost.sum() == pytest.approx(costs[values >= target].min())


@pytest.mark.parametrize("count", [5, 10])
def test_on_the_sample_the_search_beats_the_penalty_method(sample_trip, count):
    def reached(**settings):
        return search(sample_trip, count, **settings).routes.summary()["MIN_DISSIMILARITY"]

    assert np.mean([reached(seed=seed) for seed in range(3)]) >= reached(generator=1) + 2


def test_a_target_out_of_reach_gives_the_best_set_and_says_so():
    corridor, heard = countryside(1, 18, 25), Heard()
    best = all_sets(corridor, 4, keep=True)[0].max()
    found = search(corridor, 4, heard, target=best + 1).routes
    assert found.summary()["MIN_DISSIMILARITY"] == pytest.approx(best)
    assert "No set was found that reaches" in heard.warnings[0]


@pytest.mark.parametrize("target", [None, 50])
@pytest.mark.parametrize("seed", range(5))
def test_no_stretch_can_be_shortened_without_losing_dissimilarity(seed, target):
    corridor = countryside(seed, 150, 30)
    graph = graph_of(corridor)
    routes = [nodes_of(corridor, route) for route in search(corridor, 6, target=target).arcs]
    floor = target or least(graph, routes)
    tried = 0
    for route in routes:
        others = [other for other in routes if other is not route]
        for a, b in itertools.combinations(range(len(route)), 2):
            shorter = route[:a] + nx.dijkstra_path(graph, route[a], route[b]) + route[b + 1 :]
            if shorter != route and len(set(shorter)) == len(shorter):
                tried += 1
                assert min(apart(graph, shorter, other) for other in others) < floor
    assert tried


def test_no_detour_limit_does_not_send_routes_on_a_tour():
    """Every route must share the first road, and a longer one would share less of itself."""
    streets = [*grid(25), line((1150, 1150), (1200, 1200))]
    corridor = corridor_of(network_of(streets), (1150, 1150), (1400, 1400))
    found = search(corridor, 3).routes
    assert found.summary()["MIN_DISSIMILARITY"] > 85
    assert found.cost.max() <= 2.01 * found.cost.min()


def test_links_that_overlap_without_sharing_vertices_count_as_shared():
    """The second road follows the first for 100 m, between vertices of its own."""
    roads = [
        line((0, 0), (300, 0)),
        line((0, 0), (50, 40), (100, 0), (200, 0), (250, 40), (300, 0)),
    ]
    found = search(corridor_of(network_of(roads), (0, 0), (300, 0)), 2).routes
    assert found.shared[0, 1] == pytest.approx(100, rel=1e-3)


@pytest.mark.parametrize("generator", [0, 1])
def test_under_zones_a_route_moves_to_another_corridor_not_the_next_street(generator):
    streets = [line((0, 0), (200, y), (4800, y), (5000, 0)) for y in (0, 30, 60, 90, 900)]
    corridor = corridor_of(network_of(streets), (0, 0), (5000, 0), 40)
    farthest = [
        shapely.bounds(search(corridor, 2, generator=generator, similarity=measure).routes.lines[1])
        for measure in (Similarity(), Similarity(Measure.AREA, 200))
    ]
    assert [north - south for _, south, _, north in farthest] == [30, 900]


def test_a_target_under_zones_is_reached_exactly_and_saves_cost():
    corridor, zones = countryside(3, 150, 30), Similarity(Measure.AREA, 150)
    best = search(corridor, 4, similarity=zones).routes
    target = best.summary()["MIN_DISSIMILARITY"] - 20
    found = search(corridor, 4, similarity=zones, target=target).routes
    buffers = shapely.buffer(found.lines, 150, quad_segs=32)
    for one, other in itertools.combinations(buffers, 2):
        shared = one.intersection(other).area
        assert 100 - 50 * shared * (1 / one.area + 1 / other.area) > target - 0.05
    assert found.summary()["MIN_DISSIMILARITY"] >= target
    assert found.cost.sum() < best.cost.sum()


def test_many_routes_in_a_grid_full_of_ties():
    found = search(corridor_of(network_of(grid(8)), (0, 0), (700, 700), 1), 60, effort=0).routes
    assert len({vertices(shape) for shape in found.lines}) == 60
    assert found.cost == pytest.approx(found.cost[0], rel=1e-6)


@pytest.mark.parametrize("generator", range(4))
def test_cancelling_stops_the_search_in_any_phase(generator):
    corridor, whole = countryside(0, 60, 30), Heard()
    search(corridor, 3, whole, generator=generator, effort=0)
    for checks in np.linspace(0, whole.checks - 1, 5).astype(int):
        heard = Heard(cancel_after=checks)
        with pytest.raises(CancelledError):
            search(corridor, 3, heard, generator=generator, effort=0)
        assert heard.checks == checks + 1


@pytest.mark.parametrize("similarity", [Similarity(), Similarity(Measure.AREA, 50)])
def test_a_road_drawn_twice_with_other_vertices_is_one_route(similarity):
    clean = [line((0, 0), (1000, 0)), line((0, 0), (500, 200), (1000, 0))]
    doubled = network_of([*clean, line((0, 0), (300, 0), (1000, 0))])
    heard = Heard()
    found = search(corridor_of(doubled, (0, 0), (1000, 0)), 3, heard, similarity=similarity).routes
    assert found.cost.round().tolist() == [1000, 1077]
    assert "Only 2 routes" in heard.warnings[0]
