"""`Admissibility` alone says which routes are admissible, and every generator heeds it."""

import numpy as np
import pytest

from dissimilar_routes.core.corridor import Admissibility
from dissimilar_routes.core.generators.gateway import gateway_routes
from dissimilar_routes.core.options.search import Generator, SearchOptions
from dissimilar_routes.core.options.selection import SelectionOptions
from dissimilar_routes.core.search.engine import search_routes
from support.roads import corridor_of, grid, network_of


def walks(corridor, most):
    """Yield every run of up to `most` arcs from the start to the end, loops and all."""
    waiting = [([], corridor.start)]
    while waiting:
        arcs, node = waiting.pop()
        if node == corridor.end:
            yield np.array(arcs)
        elif len(arcs) < most:
            leaving = np.flatnonzero(corridor.tail == node)
            waiting += [([*arcs, arc], corridor.head[arc]) for arc in leaving]


@pytest.mark.parametrize(("max_detour", "count"), [(0, 12), (60, 10), (1, 6)])
def test_a_grid_admits_its_self_avoiding_walks_within_the_limit(max_detour, count):
    """Between opposite corners of 3 by 3 junctions there are 6, 4 and 2 of 4, 6 and 8 blocks."""
    corridor = corridor_of(network_of(grid(3)), (0, 0), (200, 200), max_detour)
    assert sum(map(Admissibility(corridor).admits, walks(corridor, 9))) == count


@pytest.fixture
def fussy(monkeypatch):
    """A corridor whose gate has one more rule, which no generator knows."""
    corridor = corridor_of(network_of(grid(5)), (0, 0), (400, 400), 60)
    admits = Admissibility.admits
    banned = np.setdiff1d(np.arange(len(corridor.cost)), corridor.cheapest)[::5]
    monkeypatch.setattr(
        Admissibility,
        "admits",
        lambda *given: admits(*given) and not np.isin(given[1], banned).any(),
    )
    return corridor


@pytest.mark.parametrize("generator", Generator)
def test_no_generator_gets_past_the_gate(fussy, generator):
    found = search_routes(fussy, SearchOptions(SelectionOptions(6), generator=generator)).arcs
    assert len(found) == 6
    assert all(map(Admissibility(fussy).admits, found))


def test_nor_do_repaired_gateways(fussy):
    found = gateway_routes(fussy, 100, repair=True)
    assert len(found.routes) == found.counts.distinct > 1
    assert all(map(Admissibility(fussy).admits, found.routes))
