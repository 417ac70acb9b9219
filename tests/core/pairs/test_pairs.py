import itertools
import tracemalloc

import numpy as np
import pytest
from scipy.sparse import csgraph

from dissimilar_routes.core.options.pairs import Pairing
from dissimilar_routes.core.options.search import Effort, FindOptions, SearchOptions
from dissimilar_routes.core.options.selection import SelectionOptions
from dissimilar_routes.core.pairs.pairing import TripEnds, pair_up
from dissimilar_routes.core.pairs.router import PairRouter
from dissimilar_routes.core.progress import SILENT
from support.roads import at, grid, network_of


def places(spots, ids=None):
    return TripEnds(
        "point", ids or list(range(len(spots))), np.array([at(*xy) for xy in spots]), {}
    )


def rows(pairs, numbers=slice(None)):
    return [(request.origin, request.dest) for request in pairs.requests(numbers)]


@pytest.mark.parametrize(("origins", "destinations"), [(1, 1), (3, 64), (3, 65), (70, 200)])
def test_all_to_all_holds_each_pair_once_however_it_is_cut(origins, destinations):
    pairs = pair_up(
        places([(0, 0)] * origins), places([(1, 1)] * destinations), Pairing.ALL, SILENT
    )
    cut = [
        row for first in range(0, len(pairs), 37) for row in rows(pairs, slice(first, first + 37))
    ]
    assert cut == rows(pairs)
    assert sorted(cut) == list(itertools.product(range(origins), range(destinations)))


def test_all_to_all_is_never_listed():
    many = places([(0, 0)] * 3_000)
    tracemalloc.start()
    pairs = pair_up(many, many, Pairing.ALL, SILENT)
    last = rows(pairs, slice(len(pairs) - 1, None))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (len(pairs), last) == (9_000_000, [(2_999, 2_999)])
    assert peak < len(pairs)  # bytes


def test_matching_keeps_the_order_but_brings_the_pairs_of_one_place_together():
    origins, depot = places([(9, 0), (1, 0), (9, 0), (5, 0)]), places([(0, 7)] * 4, [3, 2, 1, 0])
    assert rows(pair_up(origins, depot, Pairing.MATCHING, SILENT)) == [
        (0, 3),
        (2, 1),
        (1, 2),
        (3, 0),
    ]


def test_each_point_is_searched_from_once(monkeypatch):
    network, whole_network_searches = network_of(grid(9)), []

    def dijkstra(graph, *arguments, search=csgraph.dijkstra, **keywords):
        whole_network_searches.append(graph.shape[0] >= network.graph.shape[0])
        return search(graph, *arguments, **keywords)

    monkeypatch.setattr(csgraph, "dijkstra", dijkstra)
    origins, destinations = places([(0, 30), (0, 130)]), places([(300, 10), (300, 90), (300, 210)])
    options = FindOptions(search=SearchOptions(SelectionOptions(2), effort=Effort.QUICK))
    router = PairRouter(network, options)
    requests = pair_up(origins, destinations, Pairing.ALL, SILENT).requests(slice(None))
    parts = router.route(requests[:4]), router.route(requests[4:])
    assert [set(part.routes["pair"]) for part in parts] == [{0, 1, 2, 3}, {0, 1}]
    assert sum(whole_network_searches) == 2 + 3
