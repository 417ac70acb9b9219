"""The part of a network that one trip can use: all that a generator sees."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ..arrays import Floats, Ints, offsets_of, ranges
from ..geometry.geodesy import Crs
from ..network.graph import Links, Segments, adjacency
from .bends import Bends
from .local_detour import LocalDetours
from .loops import first_needless_loop

__all__ = ["Corridor", "Route"]

Route = Ints  # the arcs of a loopless route, from start to end
_ROUNDING = 1e-12
_FINITE = float(np.finfo(float).max)  # with an infinite limit, scipy walks closed arcs


@dataclass(frozen=True, eq=False)
class Corridor:
    """A small directed graph without parallel arcs, in which start and end are nodes.

    A node is a state of the search: a junction, with whatever else decides where a route may go on
    to. So several nodes can stand for one junction, and several arcs can drive one link the same
    way. Arcs are sorted by tail and then head, so an array with one value per arc is the `data` of
    the graph. None enters the start or leaves the end.
    """

    crs: Crs
    segments: Segments
    links: Links
    start: int
    end: int
    junction: Ints  # (nodes,) what `links.ends` calls the place of each node
    tail: Ints  # (arcs,) node
    head: Ints  # (arcs,) node
    link: Ints  # (arcs,)
    backward: Ints  # (arcs,) 1 where the arc runs against its link
    cost: Floats  # (arcs,) of the link, and of the turn into it
    leg: Ints  # (arcs,) how many via points lie behind
    from_start: Floats  # (nodes,) cheapest cost
    to_end: Floats  # (nodes,) cheapest cost
    limit: float  # the most that a route may cost; infinite for no limit
    names: Sequence[str] = ()  # as the network has them
    turning: bool = False  # nodes are arcs just driven, so a route can come back to a junction
    complete: bool = False  # the limit has left out no road
    local_limit: float = math.inf  # the same for any stretch, in times the cheapest way

    @property
    def node_count(self) -> int:
        """How many nodes there are."""
        return len(self.from_start)

    @cached_property
    def cheapest(self) -> Route:
        """The cheapest route."""
        tied = self.tied[self.from_start[self.tail[self.tied]].argsort()]
        alone = np.array_equal([self.start, *self.head[tied]], [*self.tail[tied], self.end])
        return self._without_loops(tied if alone else self.search(self.cost))

    @cached_property
    def tied(self) -> Ints:
        """The arcs of all routes that cost the least, but for the rounding of sums."""
        through = self.from_start[self.tail] + self.cost + self.to_end[self.head]
        return np.flatnonzero(through <= self.from_start[self.end] * (1 + _ROUNDING))

    @cached_property
    def local_detours(self) -> LocalDetours:
        """Tests, mends and measures the stretches of routes."""
        return LocalDetours(self)

    @cached_property
    def _graph(self) -> sparse.csr_matrix:
        return adjacency(self.tail, self.head, self.cost, self.node_count)[0]

    @cached_property
    def _reverse(self) -> tuple[sparse.csr_matrix, Ints]:
        graph = self._graph
        entries = np.arange(graph.nnz), graph.indices, graph.indptr
        reverse = sparse.csc_matrix(entries, shape=graph.shape).tocsr()
        return reverse, reverse.data

    @cached_property
    def _keys(self) -> Ints:
        return self.tail.astype(np.int64) * self.node_count + self.head

    @cached_property
    def _by_link(self) -> tuple[Ints, Ints]:
        size = len(self.link)
        entries = np.ones(size, dtype=bool), self.link, np.arange(size + 1)
        by_link = sparse.csc_matrix(entries, shape=(len(self.links.length), size)).tocsr()
        return by_link.indices.astype(int), by_link.indptr.astype(int)

    @cached_property
    def passage(self) -> Ints:
        """A number (arcs,) that is equal for those that drive one link the same way in one leg."""
        return 2 * (self.leg * len(self.links.length) + self.link) + self.backward

    @cached_property
    def slack(self) -> Floats:
        """What each arc adds to the cheapest cost. As weights, these aim a search at the end."""
        slack: Floats = np.maximum(self.cost - self.to_end[self.tail] + self.to_end[self.head], 0)
        return slack

    @cached_property
    def bends(self) -> Bends:
        """Measures how much routes turn, and finds those that turn least."""
        return Bends(self)

    def mended(self, route: Route) -> Route:
        """Return the route itself, or a cheaper one if it has a needless loop or local detour."""
        return self.local_detours.mended(self._without_loops(route), self.local_limit)

    def _without_loops(self, route: Route) -> Route:
        while self.turning and (cut := first_needless_loop(self, route)):
            route = cut[0]
        return route

    @property
    def binding_limit(self) -> float:
        """The limit; infinite if the cheapest route is the only one under any."""
        alone = self.complete and len(self.links.length) == len(self.cheapest)
        return math.inf if alone else self.limit

    def links_of(self, route: Route) -> Ints:
        """Return the distinct links of a route. Via points or bans can make it drive one twice."""
        repeats = self.turning or self.leg[route[-1]]
        return np.unique(self.link[route]) if repeats else self.link[route]

    def admits(self, route: Route) -> bool:
        """Return whether a run of arcs from start to end may be given to the user.

        This is the one gate. A generator may filter first, but each route it keeps passes here.
        """
        passed = np.sort(self.head[route])
        return (
            self.cost_of(route) <= self.limit
            and not (passed[1:] == passed[:-1]).any()
            and self.mended(route) is route  # last: it takes a search
        )

    def arcs_on(self, links: Ints) -> tuple[Ints, Ints]:
        """Return the arcs that drive these links, either way, and where each is in `links`."""
        arcs, offsets = self._by_link
        counts = offsets[links + 1] - offsets[links]
        return arcs[ranges(offsets[links], counts)], np.arange(len(links)).repeat(counts)

    def arcs_between(self, tails: Ints, heads: Ints) -> Ints:
        """Return the arc from each tail to its head. Each must exist."""
        return self._keys.searchsorted(tails.astype(np.int64) * self.node_count + heads)

    def tree(
        self, weights: Floats, root: int | Ints, *, inward: bool = False, limit: float = _FINITE
    ) -> tuple[Floats, Ints]:
        """Return the least weight from `root` to each node, and the node before it on the way.

        With `inward`, the weight from each node to `root`, and the node after it. A node that is
        out of reach, or beyond `limit`, has an infinite weight and a negative neighbour. An arc of
        infinite weight is closed. One corridor serves one thread.
        """
        graph = self._reverse[0] if inward else self._graph
        graph.data = weights[self._reverse[1]] if inward else weights
        total, neighbour = csgraph.dijkstra(
            graph, indices=root, return_predecessors=True, limit=limit
        )
        return total, neighbour

    def search(self, weights: Floats) -> Route:
        """Return the route of least weight, for one finite weight of at least 0 per arc."""
        return self.tree_and_route(weights)[1]

    def tree_and_route(self, weights: Floats, *, inward: bool = False) -> tuple[Ints, Route]:
        """Return the neighbours in the tree from the start, or to the end, and its route."""
        root, tip = (self.end, self.start) if inward else (self.start, self.end)
        neighbour = self.tree(weights, root, inward=inward)[1]
        return neighbour, self.trace(neighbour, tip, inward=inward)

    def trace(self, neighbour: Ints, node: int, *, inward: bool = False) -> Ints:
        """Return the arcs of a tree between its root and `node`, in driving order."""
        step = neighbour.data
        nodes = []
        while node >= 0:
            nodes.append(node)
            node = step[node]
        driven = np.array(nodes if inward else nodes[::-1])
        return self.arcs_between(driven[:-1], driven[1:])

    def cost_of(self, route: Route) -> float:
        """Return a route's cost."""
        return float(self.cost[route].sum())

    def length_of(self, route: Route) -> float:
        """Return a route's length in metres."""
        return float(self.links.length[self.link[route]].sum())

    def incidence(self, routes: Sequence[Route]) -> sparse.csr_matrix:
        """Return a matrix (routes, links) with 1 where a route uses a link."""
        driven = [self.links_of(route) for route in routes]
        links, starts = np.concatenate(driven), offsets_of(np.array(list(map(len, driven))))
        shape = len(routes), len(self.links.length)
        return sparse.csr_matrix((np.ones(len(links)), links, starts), shape=shape)
