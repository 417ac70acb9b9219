"""The penalty method, against a plain loop over every route."""

import itertools
import warnings
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from dissimilar_routes.core.corridor.geometry import route_lines
from dissimilar_routes.core.errors import CancelledError, InputError
from dissimilar_routes.core.generators.k_shortest import k_shortest_routes
from dissimilar_routes.core.generators.penalty import (
    Penalised,
    PenaltyOptions,
    Scope,
    Structure,
    penalty_routes,
)
from dissimilar_routes.core.options.network import Strategy
from support.roads import Heard, connected_cases, corridor_of, grid, line, network_of, vertices


def uneven_town(max_detour=0):
    """Return a corridor in which no two routes cost the same."""
    corners = itertools.product(range(0, 400, 100), range(0, 300, 100))
    streets = [
        line(*ends) for a, b in corners for ends in (((a, b), (a, b + 100)), ((b, a), (b + 100, a)))
    ]
    costs = np.random.default_rng(1).uniform(1, 3, len(streets)).tolist()
    network = network_of(streets, strategy=Strategy.COST_FIELD, cost=costs)
    return corridor_of(network, (0, 0), (300, 300), max_detour)


def searches(corridor, options, scale):
    """Yield the route of each search, by the paper's words."""
    everything = k_shortest_routes(replace(corridor, limit=np.inf), 1000)
    link, head = corridor.link.tolist(), corridor.head.tolist()
    original = {("arc", arc): cost for arc, cost in enumerate(corridor.cost)}
    original |= {("node", node): corridor.cost[corridor.head == node].mean() for node in set(head)}
    fixed = corridor.cost[everything[0]].mean()
    penalty, factor = dict.fromkeys(original, 0.0), {}

    def impedance(route):
        penalties = sum(penalty["arc", arc] + penalty["node", head[arc]] for arc in route)
        return corridor.cost_of(route) + penalties

    while True:
        route = min(everything, key=impedance)
        yield tuple(route)
        if options.scope == Scope.LATEST:
            factor = {}
        for arc in route:
            units = []
            if options.penalised != Penalised.NODES:
                units += [("arc", other) for other in range(len(link)) if link[other] == link[arc]]
            if options.penalised != Penalised.LINKS:
                units.append(("node", head[arc]))
            for unit in units:
                factor[unit] = max(factor.get(unit, 0), scale[link[arc]])
        for unit, times in factor.items():
            base = (original[unit], original[unit] + penalty[unit], fixed)[options.structure]
            penalty[unit] += base * times * options.percent / 100


@pytest.mark.parametrize("scaled", [False, True])
@pytest.mark.parametrize("dimensions", list(itertools.product(Penalised, Structure, Scope)))
def test_matches_a_plain_loop(dimensions, scaled):
    corridor, options = uneven_town(25), PenaltyOptions(13, *dimensions)
    links = len(corridor.links.length)
    scale = np.random.default_rng(2).uniform(0, 2, links) if scaled else np.ones(links)
    made = penalty_routes(corridor, 6, options, link_scale=scale if scaled else None)

    total = len(made.routes) + made.too_long + made.rejected
    seen = Counter(itertools.islice(searches(corridor, options, scale), total))
    legal = [route for route in seen if corridor.cost[list(route)].sum() <= corridor.limit]
    assert len(legal) > 1
    assert [tuple(route) for route in made.routes] == legal
    assert made.repeats == [seen[route] - 1 for route in legal]
    assert made.too_long == len(seen) - len(legal)


def test_counts_the_repeats_before_a_dearer_road_wins():
    roads = [line((0, 0), (100, 0)), line((0, 0), (50, 50), (100, 0))]
    network = network_of(roads, strategy=Strategy.COST_FIELD, cost=[100.0, 135.0])
    corridor = corridor_of(network, (0, 0), (100, 0))
    # 110, 120 and 130 are still cheaper; so are 110, 121 and 133.1, but not 120 and 144.
    assert penalty_routes(corridor, 2, PenaltyOptions(10)).repeats == [3, 0]
    compound = PenaltyOptions(17, structure=Structure.CURRENT)
    assert penalty_routes(corridor, 2, compound).repeats == [1, 0]
    assert penalty_routes(corridor, 2, PenaltyOptions(17)).repeats == [2, 0]


@pytest.mark.parametrize("max_detour", [0, 50])
def test_returns_only_real_routes_and_ends_when_they_run_out(max_detour):
    for case in connected_cases(15):
        corridor, truth = case.corridor(max_detour), case.all_routes(max_detour)
        routes = penalty_routes(corridor, 100_000, PenaltyOptions(20)).routes
        found = [vertices(shape) for shape in route_lines(corridor, routes)]
        assert len(set(found)) == len(found)
        assert set(found) <= set(truth)
        assert truth[found[0]] == min(truth.values())


@pytest.mark.parametrize("percent", [1e-300, 1e6, 1e308])
@pytest.mark.parametrize("structure", Structure)
def test_extreme_penalties_do_not_overflow(percent, structure):
    corridor = uneven_town()
    options = PenaltyOptions(percent, Penalised.BOTH, structure)
    scale = np.geomspace(1, 1e300, len(corridor.links.length))
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        made = penalty_routes(corridor, 1000, options, link_scale=scale)
    assert (len(made.routes) > 1) == (percent > 1)
    for route in made.routes:
        assert corridor.tail[route].tolist() == [corridor.start, *corridor.head[route[:-1]]]
        assert corridor.head[route[-1]] == corridor.end


def test_a_road_that_every_route_takes_does_not_drown_the_rest():
    network = network_of([*grid(12), line((1100, 1100), (1200, 1100))])
    corridor = corridor_of(network, (0, 0), (1200, 1100))
    made = penalty_routes(corridor, 100, PenaltyOptions(1000, structure=Structure.CURRENT))
    assert len(made.routes) == 100
    assert made.rejected < 20


def test_refuses_bad_settings_and_can_be_cancelled():
    with pytest.raises(InputError, match="PENALTY is 0"):
        PenaltyOptions(0)
    with pytest.raises(InputError, match="CANDIDATES is 0"):
        penalty_routes(uneven_town(), 0, PenaltyOptions())
    with pytest.raises(CancelledError):
        penalty_routes(uneven_town(), 100, PenaltyOptions(), progress=Heard(5).progress)
