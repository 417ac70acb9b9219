"""Shortest-path trees over the whole network that obey all its rules, kept for many places.

Each tree is one run of Dijkstra's algorithm, from an origin or backward from a destination. Its
root is an extra node, joined to the graph where the place lies. The trees obey one-ways, turn
rules, private roads, and zone centroids that no route may pass.

Without turn rules, a node of the search graph is a junction and an arc is a half-link (2 × link +
way, where way 1 is backward). With them, a node is the half-link just driven and an arc is a legal
turn together with the half-link that it leads into.

A *position* on a link is a segment's number plus a share of its length, and a *span* is a stretch
of a link from one position to another.

The trees serve many *pairs* of an origin and a destination. A *plateau* is a run of arcs that lies
in both trees of a pair. Following one tree to it and the other from it gives a candidate route
without a further search, so each tree is computed once and kept. This module only makes the trees.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csgraph

from ...arrays import Bools, Floats, Ints
from ...corridor import Planner, Snap
from ...corridor.access_mask import access_mask
from ...corridor.legs import Arcs
from ...corridor.snap import LinkPosition, link_position_of
from ...corridor.turning import turn_graph
from ...network.graph import adjacency, with_root
from ...network.path_set import segments_along

__all__ = ["NO_NODE", "PARTIAL_SPANS", "Forest", "TreeTable"]

NO_NODE = -1
PARTIAL_SPANS = 4  # of a pair: from its origin forward and backward, and so to its destination

_TABLE_BYTES = 200 * 2**20  # for the trees of each side
_MOST_TREES = 1024  # of each side
# Costs become whole numbers, whose sums are exact, with random low digits: then ties are broken
# alike in every tree, and the nodes of a plateau are those with one total.
_MEAN_WEIGHT = 2.0**35
_LARGEST_NOISE = 2**13
_FINITE = float(np.finfo(float).max)  # with an infinite limit, scipy walks closed arcs


class Forest:
    """The search graph, with the trees from origins and those to destinations.

    What an arc of a tree drives is given as a *span code*. A code below `first_partial` is that
    half-link. The next `PARTIAL_SPANS` codes are the parts of the links on which the pair starts
    and ends. The last, `empty_span`, joins a root to the junction that it lies at.

    Attributes:
        network: The roads.
        centroids: The places that no route may pass, if any.
        tail: (arcs,) the node that each arc leaves.
        head: (arcs,) the node that it enters.
        half: (arcs,) the half-link that it drives.
        turn_cost: (arcs,) the cost of the turn into that half-link.
        junction: (nodes,) where each node lies.
        junction_count: How many junctions the network has.
        arrived_by: (nodes,) the half-link just driven; `None` without turn rules.
        outward: The trees from origins.
        inward: The trees to destinations.
    """

    def __init__(self, planner: Planner, seed: int) -> None:
        """Build the search graph of a planner's network. The seed decides how ties are broken."""
        self.network = network = planner.network
        self.centroids = planner.centroids
        links = network.links
        link, way = np.nonzero(np.isfinite(links.cost))
        self.tail, self.head = links.ends[link, way], links.ends[link, 1 - way]
        self.half = 2 * link + way
        self.turn_cost = np.zeros(len(link))
        self.junction_count = len(links.node_vertex)
        self.junction: Ints = np.arange(self.junction_count, dtype=np.int64)
        self.arrived_by: Ints | None = None
        if network.turns:
            arcs = Arcs(self.tail, self.head, link, way, links.cost[link, way])
            may_turn_round = np.zeros(self.junction_count, dtype=bool)
            first_and_last_half = np.column_stack([self.half, self.half])  # an arc is one link
            graph = turn_graph(network, arcs, first_and_last_half, may_turn_round)
            self.junction = self.head[graph.arc]
            self.arrived_by = self.half[graph.arc]
            self.tail, self.head, self.turn_cost = graph.tail, graph.head, graph.cost
            self.half = self.arrived_by[self.head]
        self._scale = _MEAN_WEIGHT / (links.cost[link, way].mean() or 1)
        self._noise = np.random.default_rng(seed).integers(1, _LARGEST_NOISE, len(links.length))
        self.first_partial = 2 * len(links.length)
        self.empty_span = self.first_partial + PARTIAL_SPANS
        self.outward, self.inward = TreeTable(self, inward=False), TreeTable(self, inward=True)

    def weight(self, half: Ints, cost: Floats) -> Floats:
        """Return the whole numbers (n,) that the trees count for costs on these half-links."""
        return np.asarray(np.rint(self._scale * cost) + self._noise[half // 2])


class _RootArc(NamedTuple):
    """An arc between a tree's root and a node of the graph."""

    node: int
    code: int
    weight: float
    turn_cost: float


class TreeTable:
    """The most recently used trees of one side, one per row. The last column is the root.

    Attributes:
        capacity: How many trees fit.
        weight: (rows, nodes + 1) between the root and each node; infinite if there is no way.
        parent: (rows, nodes + 1) the next node toward the root.
        code: (rows, nodes + 1) the span code of what is driven between a node and its parent.
        turn_cost: (rows, nodes + 1) of the turn into that span; no columns without turn rules.
        root_link: (rows,) the link that the root lies on.
        root_junction: (rows,) the junction that it lies at, or `NO_NODE` within the link.
        partial_span: (rows, 2, 2) the part of that link that is driven forward, and backward.
        partial_length: (rows, 2) the metres of those two spans.
    """

    def __init__(self, forest: Forest, *, inward: bool) -> None:
        """Make an empty table of trees to their roots if `inward`, and else from them."""
        self._forest = forest
        self._inward = inward
        self._parent_end: Ints = forest.head if inward else forest.tail
        self._child_end: Ints = forest.tail if inward else forest.head
        nodes, has_turns = len(forest.junction), bool(forest.network.turns)
        costs = forest.network.links.cost.ravel()[forest.half] + forest.turn_cost
        self._graph, self._arc_of_entry = adjacency(
            self._parent_end, self._child_end, forest.weight(forest.half, costs), nodes
        )
        tree_bytes = (nodes + 1) * (24 if has_turns else 16)  # of the four arrays below
        self.capacity = rows = min(max(_TABLE_BYTES // tree_bytes, 1), _MOST_TREES)
        self.weight = np.empty((rows, nodes + 1))
        self.parent = np.empty((rows, nodes + 1), dtype=np.int32)
        self.code = np.empty((rows, nodes + 1), dtype=np.int32)
        self.turn_cost = np.empty((rows, nodes + 1 if has_turns else 0))
        self.root_link = np.zeros(rows, dtype=np.int64)
        self.root_junction = np.zeros(rows, dtype=np.int64)
        self.partial_span = np.zeros((rows, 2, 2))
        self.partial_length = np.zeros((rows, 2))
        self._row_of: dict[Snap, int] = {}  # the least recently used comes first

    def rows_of(self, snaps: Sequence[Snap]) -> Ints:
        """Return the row (n,) of each place's tree, growing those that lack. All must fit."""
        distinct = {id(snap): snap for snap in snaps}  # hashing each snap would be slower
        for snap in distinct.values():
            if snap in self._row_of:
                self._row_of[snap] = self._row_of.pop(snap)
        for snap in distinct.values():
            if snap not in self._row_of:
                row = len(self._row_of)
                if row == self.capacity:
                    row = self._row_of.pop(next(iter(self._row_of)))
                self._grow(row, link_position_of(self._forest.network, snap))
                self._row_of[snap] = row
        rows = {key: self._row_of[snap] for key, snap in distinct.items()}
        return np.array([rows[id(snap)] for snap in snaps], dtype=np.int64)

    def _allowed(self, place: LinkPosition) -> Bools:
        """Return which half-links a trip with this end may drive."""
        network = self._forest.network
        start, end = (None, place) if self._inward else (place, None)
        mask = access_mask(network, start, end, self._forest.centroids)
        is_open = np.isfinite(network.links.cost)
        if network.avoided is not None:  # a pair that needs such a road is left to its corridor
            is_open &= ~network.avoided
        return (is_open if mask is None else is_open & mask).ravel()

    def _place_root(self, row: int, place: LinkPosition) -> Floats:
        """Note where a row's root lies, and return the costs (2,) of its partial spans."""
        network = self._forest.network
        self.root_link[row] = place.link
        self.root_junction[row] = NO_NODE if place.node is None else place.node
        if place.node is not None:
            return np.zeros(2)
        first, last = network.links.offsets[place.link : place.link + 2].tolist()
        here = place.position
        arriving, leaving = [(first, here), (last, here)], [(here, last), (here, first)]
        self.partial_span[row] = arriving if self._inward else leaving
        span, segment, way, share = segments_along(self.partial_span[row])
        self.partial_length[row] = np.bincount(span, network.segments.length[segment] * share, 2)
        costs = np.bincount(span, network.segments.cost[segment, way] * share, 2)
        return np.asarray(costs, dtype=np.float64)

    def _root_arcs(
        self, place: LinkPosition, partial_costs: Floats, allowed: Bools
    ) -> list[_RootArc]:
        """Return the arcs that join a root at this place to the graph."""
        forest, links = self._forest, self._forest.network.links
        # Each exit is a half-link at the root, the span code of the part driven, and its cost.
        if place.node is None:
            first_code = forest.first_partial + 2 * self._inward
            exits = [(2 * place.link + way, first_code + way, partial_costs[way]) for way in (0, 1)]
        elif forest.arrived_by is None or self._inward:
            nodes = np.flatnonzero(forest.junction == place.node)
            return [_RootArc(node, forest.empty_span, 0.0, 0.0) for node in nodes.tolist()]
        else:  # a node is a half-link just driven, so the root's arcs drive the first ones
            leaving = np.flatnonzero(links.ends.ravel() == place.node).tolist()
            exits = [(half, half, links.cost.ravel()[half]) for half in leaving]

        arcs = []
        for half, code, cost in exits:
            if allowed[half]:
                nodes, turn_costs = self._nodes_beside(half)
                weights = forest.weight(np.array([half], dtype=np.int64), cost + turn_costs)
                for node, weight, turn_cost in zip(nodes, weights, turn_costs):
                    arcs.append(_RootArc(node, code, weight, turn_cost))
        return arcs

    def _nodes_beside(self, half: int) -> tuple[Ints, Floats]:
        """Return the nodes that a half-link joins to a root on it, and the turns' costs."""
        forest = self._forest
        if forest.arrived_by is None:
            tails = forest.network.links.ends.ravel()
            return tails[[half if self._inward else half ^ 1]], np.zeros(1)
        if self._inward:
            entering = forest.half == half
            return forest.tail[entering], forest.turn_cost[entering]
        return np.flatnonzero(forest.arrived_by == half)[:1], np.zeros(1)

    def _grow(self, row: int, place: LinkPosition) -> None:
        """Put the tree of a place into a row."""
        forest, graph = self._forest, self._graph
        allowed = self._allowed(place)
        root_arcs = self._root_arcs(place, self._place_root(row, place), allowed)
        neighbours, codes, root_weights, turn_costs = np.reshape(root_arcs, (-1, 4)).T
        neighbours = neighbours.astype(np.int32)
        weights = None
        if (
            forest.centroids
            or forest.network.restricted_areas
            or forest.network.avoided is not None
        ):
            weights = np.where(allowed[forest.half[self._arc_of_entry]], graph.data, np.inf)
        root = graph.shape[0]
        self.weight[row], parent = csgraph.dijkstra(
            with_root(graph, neighbours, root_weights, weights),
            indices=root,
            return_predecessors=True,
            limit=_FINITE,
        )
        self.weight[row, root] = np.inf  # it is no via node
        self.parent[row] = np.where(parent < 0, root, parent)

        (tree_arcs,) = np.nonzero(parent[self._child_end] == self._parent_end)
        from_root = parent[neighbours] == root
        nodes = np.append(self._child_end[tree_arcs], neighbours[from_root])
        self.code[row, nodes] = np.append(forest.half[tree_arcs], codes[from_root])
        if forest.network.turns:
            self.turn_cost[row, nodes] = np.append(
                forest.turn_cost[tree_arcs], turn_costs[from_root]
            )
