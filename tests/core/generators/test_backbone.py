"""The search on backbones, which small corridors are made to take here."""

import numpy as np
import pytest

from dissimilar_routes.core.corridor import Planner, TripOptions
from dissimilar_routes.core.generators.local_search import search as local_search
from dissimilar_routes.core.options.search import DirectOptions, Effort, SearchOptions
from dissimilar_routes.core.options.selection import SelectionOptions
from dissimilar_routes.core.options.similarity import Measure, Similarity
from dissimilar_routes.core.search.engine import search_routes
from support.countryside import countryside, largest_local_detour
from support.roads import at, connected_cases, grid, line, network_of, vertices


@pytest.fixture
def on_backbones(monkeypatch):
    def search(corridor, options):
        with monkeypatch.context() as patch:
            patch.setattr(local_search, "_LARGE", 0)
            patch.setattr(local_search, "_LARGE_IF_QUICK", 0)
            return search_routes(corridor, options)

    return search


def score(found):
    columns = found.routes.columns()
    return columns["dissim_pct"].min() - columns["detour_pct"][1:].mean() / 2


@pytest.mark.parametrize("effort", [Effort.QUICK, Effort.NORMAL])
@pytest.mark.parametrize("similarity", [Similarity(), Similarity(Measure.AREA, 100)])
@pytest.mark.parametrize("keep", [False, True])
def test_routes_keep_the_limits_on_all_roads(on_backbones, effort, similarity, keep):
    corridor = countryside(3, 400, 30)
    wanted = SelectionOptions(5, keep_shortest=keep)
    found = on_backbones(corridor, SearchOptions(wanted, similarity, effort=effort))
    assert len({route.tobytes() for route in found.arcs}) == 5
    assert max(largest_local_detour(corridor, route) for route in found.arcs) <= 50 + 1e-6
    assert found.routes.cost.max() <= corridor.limit


@pytest.mark.parametrize(("effort", "lost"), [(Effort.QUICK, 0.6), (Effort.NORMAL, 0.15)])
def test_sets_are_nearly_as_good_as_the_full_search_of_all_roads_gives(on_backbones, effort, lost):
    corridors, direct = (
        [countryside(seed, 1000, 30) for seed in range(4)],
        DirectOptions(None, 0.5, 0),
    )
    truth = [score(search_routes(it, SearchOptions(direct=direct))) for it in corridors]
    found = [
        score(on_backbones(it, SearchOptions(direct=direct, effort=effort))) for it in corridors
    ]
    assert np.mean(found) >= np.mean(truth) - lost


@pytest.mark.parametrize("effort", [Effort.QUICK, Effort.NORMAL])
@pytest.mark.parametrize("max_detour", [0, 50])
def test_as_many_legal_routes_come_as_exist(on_backbones, effort, max_detour):
    for case in connected_cases(15):
        legal = case.all_routes(max_detour)
        options = SearchOptions(SelectionOptions(3), effort=effort)
        found = on_backbones(case.corridor(max_detour), options).routes
        assert len(found) == min(3, len(legal))
        assert found.cost.tolist() == pytest.approx([legal[vertices(it)] for it in found.lines])


def test_routes_visit_the_via_points_in_order(on_backbones):
    stops = [at(*stop) for stop in [(0, 0), (400, 1250), (150, 100), (900, 0)]]
    planner = Planner(network_of([*grid(12), line((400, 1100), (400, 1300))]))
    corridor = planner.trip(stops[0], stops[-1], TripOptions(), via=stops[1:-1]).corridor
    routes = on_backbones(corridor, SearchOptions()).routes
    assert len(routes) == 5
    for shape in routes.lines:
        driven = iter(np.round(shape.coords, 3).tolist())
        assert all(list(stop) in driven for stop in stops)
