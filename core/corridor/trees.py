"""Shortest-path trees: the cheapest cost between a point on a road and every junction.

Each tree is one run of Dijkstra's algorithm over the whole network. A point usually lies inside a
*link*, the road between two *nodes* (junctions). So the search starts from an added node, which is
joined to both ends of that link at the cost of driving there.

The trees obey one-way rules and closures, but not turn rules or private roads. Their costs are
therefore lower bounds on those of legal routes, in the network's unit of cost.
"""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np
from scipy.sparse import csgraph

from ..arrays import Floats
from ..network.graph import Network, with_root
from .snap import Snap, position_of

__all__ = ["TreeCache"]

_CACHE_BYTES = 256 * 2**20


class TreeCache:
    """Keeps the latest trees of one network, for trips that share a start or an end."""

    def __init__(self, network: Network) -> None:
        """Keep as many of the latest trees as fit a fixed amount of memory."""
        self.network = network
        kept = min(max(_CACHE_BYTES // (8 * len(network.links.node_vertex)), 4), 2048)
        self._costs = lru_cache(maxsize=kept)(
            lambda snap, backward: _search(network, snap, backward=backward)
        )

    def from_start(self, start: Snap) -> Floats:
        """Return the cost (nodes,) from `start` to each node; infinite where no road leads."""
        costs: Floats = self._costs(start, False)
        return costs

    def to_end(self, end: Snap) -> Floats:
        """Return the cost (nodes,) from each node to `end`; infinite where no road leads."""
        costs: Floats = self._costs(end, True)
        return costs

    def cheapest(self, start: Snap, end: Snap) -> float:
        """Return the cost of the cheapest route; infinite if there is none."""
        by_nodes = float((self.from_start(start) + self.to_end(end)).min())
        link, end_link = self.network.links.link_of(np.array([start.segment, end.segment]))
        if link != end_link:
            return by_nodes
        # On one link, the cheapest route may pass no node at all.
        here = position_of(self.network, start)
        there = position_of(self.network, end)
        return min(by_nodes, _cost_along(self.network, here, there))


def _cost_along(network: Network, source: float, target: float) -> float:
    """Return the cost between two places on one link, each a segment's number plus a fraction."""
    low, high = sorted((source, target))
    segments = np.arange(math.floor(low), math.ceil(high))
    share = np.minimum(segments + 1, high) - np.maximum(segments, low)
    driven = share > 0
    return float(network.segments.cost[segments[driven], int(target < source)] @ share[driven])


def _search(network: Network, snap: Snap, *, backward: bool) -> Floats:
    """Run Dijkstra's search from one more node, joined to both ends of the snap's link."""
    link = int(network.links.link_of(np.array([snap.segment]))[0])
    here = position_of(network, snap)
    link_ends = network.links.offsets[link : link + 2].tolist()
    legs = [(there, here) if backward else (here, there) for there in link_ends]
    cost = np.array([_cost_along(network, *leg) for leg in legs])
    nodes = network.links.ends[link][np.isfinite(cost)]

    graph = network.reverse_graph if backward else network.graph
    size = graph.shape[0]
    extended = with_root(graph, nodes, cost[np.isfinite(cost)])
    costs: Floats = csgraph.dijkstra(extended, indices=size)[:size]
    return costs
