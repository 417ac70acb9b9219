"""A directed graph with one start and one end, and Dijkstra's shortest-path search on it.

The generators search the same graph thousands of times, each time with other arc weights. So the
sparse matrix is built once, and a search only replaces its values.

A *node* is a state of the search: a junction, together with whatever else decides where a route may
go next, such as the road just driven or the via points already visited. An *arc* drives one link
(the road between two junctions) in one direction. Several nodes can therefore stand on one
junction, and several arcs can drive one link. A *route* is an int64 array of arcs in driving order.
Costs are in the unit of the network's strategy, such as metres or hours.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ..arrays import Floats, Ints
from ..network.graph import adjacency

__all__ = ["Route", "SearchGraph", "without_repeats"]

Route = Ints  # the arcs of a loopless route, from start to end
_ROUNDING = 1e-12  # the relative difference between sums of the same costs in another order
_LARGEST_FINITE = float(np.finfo(float).max)  # with an infinite limit, scipy follows closed arcs


def without_repeats(routes: Iterable[Route]) -> list[Route]:
    """Return each of a graph's routes once, in the order in which they first come."""
    return list({route.tobytes(): route for route in routes}.values())


@dataclass(frozen=True, eq=False)
class SearchGraph:
    """A directed graph without parallel arcs. It must not be searched by two threads at once.

    Arcs are sorted by tail and then by head. No arc enters the start or leaves the end.

    Attributes:
        start: The node where every route begins.
        end: The node where every route ends.
        junction: (nodes,) The junction that each node stands on.
        tail: (arcs,) The node that each arc leaves.
        head: (arcs,) The node that each arc enters.
        link: (arcs,) The link that each arc drives.
        backward: (arcs,) 1 where the arc runs against the direction in which its link is stored.
        cost: (arcs,) The cost of the link, plus that of the turn into it.
        leg: (arcs,) How many via points lie behind the arc.
        from_start: (nodes,) The cheapest cost from the start.
        to_end: (nodes,) The cheapest cost to the end.
        turning: Whether this is a line graph, in which a node is the road just driven. A route can
            then pass a junction twice without passing a node twice.
    """

    start: int
    end: int
    junction: Ints
    tail: Ints
    head: Ints
    link: Ints
    backward: Ints
    cost: Floats
    leg: Ints
    from_start: Floats
    to_end: Floats
    turning: bool

    @property
    def node_count(self) -> int:
        """The number of nodes."""
        return len(self.from_start)

    @cached_property
    def traversal(self) -> Ints:
        """(arcs,) A number shared by the arcs that drive one link the same way in the same leg."""
        link_count = int(self.link.max()) + 1
        return 2 * (self.leg.astype(np.int64) * link_count + self.link) + self.backward

    @cached_property
    def reduced_cost(self) -> Floats:
        """(arcs,) What taking each arc adds to the cheapest cost to the end.

        As weights, these turn Dijkstra's search into an A* search towards the end.
        """
        added: Floats = np.maximum(self.cost - self.to_end[self.tail] + self.to_end[self.head], 0)
        return added

    @cached_property
    def cheapest_arcs(self) -> Ints:
        """The arcs of all routes that tie for the lowest cost, in ascending order."""
        through = self.from_start[self.tail] + self.cost + self.to_end[self.head]
        return np.flatnonzero(through <= self.from_start[self.end] * (1 + _ROUNDING))

    def cost_of(self, route: Route) -> float:
        """Return the cost of a route, or of any array of arcs."""
        return float(self.cost[route].sum())

    def arcs_between(self, tails: Ints, heads: Ints) -> Ints:
        """Return the arc (n,) from each of the nodes `tails` (n,) to its head. Each must exist."""
        return self._arc_keys.searchsorted(tails.astype(np.int64) * self.node_count + heads)

    def tree(
        self,
        weights: Floats,
        root: int | Ints,
        *,
        inward: bool = False,
        limit: float = _LARGEST_FINITE,
    ) -> tuple[Floats, Ints]:
        """Grow a shortest-path tree.

        Args:
            weights: (arcs,) At least 0. An arc of infinite weight is closed.
            root: A node. For an array of nodes, both results have one row for each.
            inward: Find the ways to the root, instead of those from it.
            limit: The total weight at which the search stops.

        Returns:
            The least weight (nodes,) between the root and each node, and each node's parent
            (nodes,): its neighbour on the way to the root. A node that was not reached has an
            infinite weight. Its parent, and the root's, is negative.
        """
        if inward:
            matrix, arc_of_entry = self._reverse_matrix
            matrix.data = weights[arc_of_entry]
        else:
            matrix = self._matrix
            matrix.data = weights
        total, parent = csgraph.dijkstra(
            matrix, indices=root, return_predecessors=True, limit=limit
        )
        return total, parent

    def trace(self, parent: Ints, node: int, *, inward: bool = False) -> Ints:
        """Return the arcs between a tree's root and a node, in driving order.

        Args:
            parent: (nodes,) The parents that `tree` returned.
            node: A node that the tree reached.
            inward: As given to `tree`.
        """
        parent_of = parent.data  # a memory view is much faster to read one item at a time
        nodes = []
        while node >= 0:
            nodes.append(node)
            node = parent_of[node]
        driven = np.array(nodes if inward else nodes[::-1], dtype=np.int64)
        return self.arcs_between(driven[:-1], driven[1:])

    def search(self, weights: Floats) -> Route:
        """Return the route of least total weight, for finite `weights` (arcs,) of at least 0."""
        return self.tree_and_route(weights)[1]

    def tree_and_route(self, weights: Floats, *, inward: bool = False) -> tuple[Ints, Route]:
        """Grow the tree from the start or, if `inward`, to the end, under `weights` (arcs,).

        Returns:
            Each node's parent (nodes,) in the tree, and the route of least total weight.
        """
        root, far_end = (self.end, self.start) if inward else (self.start, self.end)
        parent = self.tree(weights, root, inward=inward)[1]
        return parent, self.trace(parent, far_end, inward=inward)

    @cached_property
    def _matrix(self) -> sparse.csr_matrix:
        """The adjacency matrix. Its entries are in the order of the arcs."""
        return adjacency(self.tail, self.head, self.cost, self.node_count)[0]

    @cached_property
    def _reverse_matrix(self) -> tuple[sparse.csr_matrix, Ints]:
        """The transposed matrix, and the arc behind each of its entries."""
        matrix = self._matrix
        entries = np.arange(matrix.nnz, dtype=np.int64), matrix.indices, matrix.indptr
        reverse = sparse.csc_matrix(entries, shape=matrix.shape).tocsr()
        return reverse, reverse.data

    @cached_property
    def _arc_keys(self) -> Ints:
        """(arcs,) One ascending number made of each arc's tail and head."""
        return self.tail.astype(np.int64) * self.node_count + self.head
