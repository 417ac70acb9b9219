"""Chains of segments, against what networkx sees in the same graph."""

import networkx as nx
import numpy as np
import pytest

from dissimilar_routes.core.network.chains import find_chains


@pytest.mark.parametrize(("seed", "size"), [*((seed, 25) for seed in range(20)), (0, 20_000)])
def test_links_use_each_segment_once_and_pass_no_junction(seed, size):
    rng = np.random.default_rng(seed)
    parts = [
        nx.gnm_random_graph(size, size + 3, seed),
        *map(nx.cycle_graph, rng.integers(3, 18, 3)),
    ]
    graph = nx.disjoint_union_all(parts)
    graph = nx.convert_node_labels_to_integers(graph.edge_subgraph(graph.edges))
    ends = rng.permuted(rng.permutation(np.array(graph.edges)), axis=1)
    keep = rng.choice(len(graph), 2)

    chains = find_chains(ends, keep)
    assert sorted(chains.segment) == list(range(len(ends)))
    driven = np.where(chains.flipped[:, None], ends[chains.segment, ::-1], ends[chains.segment])
    links = np.split(driven, chains.offsets[1:-1])
    for link in links:
        assert (link[1:, 0] == link[:-1, 1]).all()
        assert all(graph.degree(it) == 2 and it not in keep for it in link[1:, 0])
    joined = {frozenset((link[0, 0], link[-1, 1])) for link in links}
    assert len(joined) == len(links) < len(ends)
    assert all(len(two) == 2 for two in joined)
