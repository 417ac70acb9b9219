"""Shortest-path trees: the cheapest cost between a point on a road and the junctions around it.

Each tree is one run of Dijkstra's algorithm. A point usually lies inside a *link*, the road between
two *nodes* (junctions). So the search starts from both ends of that link, at the cost of driving
there. On a large network a tree is grown only as far as a trip needs it, node by node in Python.
Once it has more than a small share of the nodes, scipy's search of the whole network is quicker.
Both give the same costs.

The trees obey one-way rules and closures, but not turn rules or private roads. Their costs are
therefore lower bounds on those of legal routes, in the network's unit of cost.

A link is made of straight *segments*. A *snap* is a point's place on one of them.
"""

from __future__ import annotations

import math
from functools import lru_cache
from heapq import heappop, heappush
from itertools import repeat

import numpy as np
from scipy.sparse import csgraph

from ..arrays import Floats, Ints
from ..network.graph import Network, with_root
from ..progress import SILENT, Progress
from .snap import Snap, position_of

__all__ = ["CostTree", "TreeCache"]

_CACHE_BYTES = 256 * 2**20
_LOCAL_SHARE = 1 / 32  # of the nodes: the most that a tree gets one by one
_LEAST_LOCAL = 500  # nodes; where that share is fewer, every tree is grown whole
_BETWEEN_CHECKS = 20_000  # nodes reached between two checks for cancellation


class CostTree:
    """The cheapest costs from one place to the nodes or, if `backward`, from the nodes to it.

    Attributes:
        roots: The ends of the place's link that can be driven to, and the cost of each.
    """

    def __init__(self, network: Network, snap: Snap, backward: bool) -> None:
        """Do no search yet."""
        link = int(network.links.link_of(np.array([snap.segment]))[0])
        here = position_of(network, snap)
        link_ends = network.links.offsets[link : link + 2].tolist()
        legs = [(there, here) if backward else (here, there) for there in link_ends]
        costs = zip(network.links.ends[link].tolist(), (_cost_along(network, *leg) for leg in legs))
        self.roots = {node: cost for node, cost in costs if cost < math.inf}
        self._graph = network.reverse_graph if backward else network.graph
        self._settled: dict[int, float] = {}
        self._queue = sorted((cost, node) for node, cost in self.roots.items())
        self._whole: Floats | None = None

    def whole(self) -> Floats:
        """Return the cost (nodes,) of every node; infinite where no road leads."""
        if self._whole is None:
            size = self._graph.shape[0]
            nodes = np.array(list(self.roots), dtype=np.int64)
            extended = with_root(self._graph, nodes, np.array(list(self.roots.values())))
            self._whole = csgraph.dijkstra(extended, indices=size)[:size]
            self._settled = {}
            self._queue = []
        return self._whole

    @property
    def is_local(self) -> bool:
        """Whether the whole network has not been searched."""
        return self._whole is None

    def nodes_within(self, limit: float, progress: Progress = SILENT) -> Ints:
        """Grow the tree as far as needed, and return the nodes that cost no more than `limit`."""
        self._grow(limit, {}, progress)
        if self._whole is not None:
            return np.flatnonzero(self._whole <= limit)
        nodes = np.fromiter(self._settled, dtype=np.int64)
        return nodes[np.fromiter(self._settled.values(), dtype=float) <= limit]

    def costs_of(self, nodes: Ints) -> Floats:
        """Return the costs (n,) of these nodes; infinite for those that are not reached yet."""
        if self._whole is not None:
            return self._whole.take(nodes)
        return np.fromiter(map(self._settled.get, nodes.tolist(), repeat(math.inf)), dtype=float)

    def cost_through(self, exits: dict[int, float], progress: Progress = SILENT) -> float:
        """Return the least sum of a node's cost and its further cost, which `exits` has by node."""
        nodes = np.array(list(exits), dtype=np.int64)

        def least() -> float:
            return float((self.costs_of(nodes) + list(exits.values())).min(initial=np.inf))

        if exits:
            self._grow(least(), exits, progress)
        return least()

    def _grow(self, limit: float, exits: dict[int, float], progress: Progress) -> None:
        """Reach the nodes up to `limit`. Each exit that is reached lowers that to its total."""
        progress.check()
        most = int(_LOCAL_SHARE * self._graph.shape[0])
        if self._whole is not None or most < _LEAST_LOCAL or (limit == math.inf and not exits):
            self.whole()
            return
        graph = self._graph
        # A memory view is much faster to read one item at a time.
        starts, heads, weights = (part.data for part in (graph.indptr, graph.indices, graph.data))
        settled = self._settled
        queue = self._queue
        while queue and queue[0][0] <= limit:
            cost, node = queue[0]
            if node in settled:
                heappop(queue)
                continue
            if len(settled) >= most:
                self.whole()
                return
            if len(settled) % _BETWEEN_CHECKS == 0:
                progress.check()
            heappop(queue)
            settled[node] = cost
            if node in exits:
                limit = min(limit, cost + exits[node])
            for arc in range(starts[node], starts[node + 1]):
                if heads[arc] not in settled:
                    heappush(queue, (cost + weights[arc], heads[arc]))


class TreeCache:
    """Keeps the latest trees of one network, for trips that share a start or an end."""

    def __init__(self, network: Network) -> None:
        """Keep as many of the latest trees as fit a fixed amount of memory."""
        self.network = network
        # A whole tree takes 8 bytes per node.
        kept = min(max(_CACHE_BYTES // (8 * len(network.links.node_vertex)), 4), 2048)
        self._tree = lru_cache(maxsize=kept)(
            lambda snap, backward: CostTree(network, snap, backward)
        )

    def outward(self, start: Snap) -> CostTree:
        """Return the tree from `start`, as far as it has been grown."""
        return self._tree(start, False)

    def inward(self, end: Snap) -> CostTree:
        """Return the tree to `end`, as far as it has been grown."""
        return self._tree(end, True)

    def from_start(self, start: Snap) -> Floats:
        """Search the whole network for the cost (nodes,) from `start`; infinite without a road."""
        return self.outward(start).whole()

    def to_end(self, end: Snap) -> Floats:
        """Search the whole network for the cost (nodes,) to `end`; infinite without a road."""
        return self.inward(end).whole()

    def cheapest(self, start: Snap, end: Snap, progress: Progress = SILENT) -> float:
        """Return the cost of the cheapest route; infinite if there is none."""
        by_nodes = self.outward(start).cost_through(self.inward(end).roots, progress)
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
