"""The two shortest-path trees that give every gateway route of a corridor, the graph of one trip.

The *gateway route* of an arc is the cheapest route through it. It follows the tree from the start
up to the arc, and the tree to the end after it. Many arcs give the same route: together they are
its *plateau*.

Each route has one *key arc*: its first arc outside the start's tree. The cheapest route has no such
arc, and takes its last. Routes can thus be compared, ranked and tested for loops by their keys
alone, and only those that are kept have to be traced.

An *arc* is the road between two junctions, driven in one direction.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ...arrays import Bools, Floats, Ints
from ...corridor import Corridor, Route
from ...progress import Progress

__all__ = ["GatewayTrees"]


class GatewayTrees:
    """The gateway routes of one corridor, by their keys.

    Attributes:
        corridor: The graph.
        cost: (arcs,) The cost of each arc's gateway route.
        cheapest: The key of the cheapest route.
        of_node: (nodes,) The key of the cheapest route through each node; negative for none.
        of_arc: (arcs,) The same for each arc.
    """

    def __init__(self, corridor: Corridor) -> None:
        """Grow both trees."""
        self.corridor = corridor
        tail = corridor.tail
        head = corridor.head
        from_start, self._before = corridor.tree(corridor.cost, corridor.start)
        to_end, self._after = corridor.tree(corridor.cost, corridor.end, inward=True)
        self.cost: Floats = from_start[tail] + corridor.cost + to_end[head]
        self.cheapest = int(corridor.cheapest[-1])
        # (arcs,) whether it is in the start's tree, and in the end's
        self._outward = self._before[head] == tail
        self._inward = self._after[tail] == head
        self.of_node = self._node_keys()
        self.of_node[np.isinf(from_start + to_end)] = -1
        self.of_arc: Ints = np.where(self._outward, self.of_node[head], np.arange(len(tail)))

    def _node_keys(self) -> Ints:
        """Follow the end's tree from each node for as long as the start's tree agrees."""
        corridor = self.corridor
        key = np.full(corridor.node_count, -1)
        key[corridor.tail[self._inward]] = np.flatnonzero(self._inward)
        key[corridor.end] = self.cheapest
        last = np.arange(corridor.node_count)
        both = self._outward & self._inward
        last[corridor.tail[both]] = corridor.head[both]
        while not np.array_equal(further := last[last], last):
            last = further
        keys: Ints = key[last]
        return keys

    def unused_links(self) -> Ints:
        """Return the corridor's links that neither tree uses, in either direction."""
        link = self.corridor.link
        return np.setdiff1d(link, link[self._outward | self._inward])

    def plateau_lengths(self) -> Floats:
        """Return, for each key (arcs,), the metres of its plateau: the arcs that give it."""
        metres = self.corridor.links.length[self.corridor.link]
        on_route = self.of_arc >= 0
        return np.bincount(self.of_arc[on_route], metres[on_route], len(metres)).astype(float)

    def route(self, key: int) -> Route:
        """Trace the gateway route of an arc."""
        corridor = self.corridor
        first = corridor.trace(self._before, int(corridor.tail[key]))
        second = corridor.trace(self._after, int(corridor.head[key]), inward=True)
        return np.concatenate([first, [key], second])

    def key_of(self, route: Route) -> int:
        """Return the key that a route has, if it is a gateway route."""
        off_tree = route[~self._outward[route]]
        return int(off_tree[0]) if len(off_tree) else self.cheapest

    def loopless(self, keys: Ints, progress: Progress) -> Bools:
        """Return whether the two halves of each route keep clear of each other.

        All routes walk down the end's tree together. One has a loop if it meets a node that lies
        above its key arc in the start's tree.
        """
        number, after_last = _subtrees(self._before, self.corridor.start)
        clear = np.ones(len(keys), dtype=bool)
        walking = np.arange(len(keys))
        key_number = number[self.corridor.tail[keys]]
        node = self.corridor.head[keys]
        while len(walking):
            progress.check()
            meets = (number[node] <= key_number) & (key_number < after_last[node])
            clear[walking[meets]] = False
            node = self._after[node]
            goes_on = ~meets & (node >= 0)
            walking = walking[goes_on]
            key_number = key_number[goes_on]
            node = node[goes_on]
        return clear


def _subtrees(parent: Ints, root: int) -> tuple[Ints, Ints]:
    """Return each node's number in depth-first order, and the first number past its subtree."""
    child = np.flatnonzero(parent >= 0)
    tree = sparse.csr_matrix((np.ones(len(child)), (parent[child], child)), (len(parent),) * 2)
    order = csgraph.depth_first_order(tree, root, return_predecessors=False)
    size = [1] * len(parent)
    parent_of = parent.data
    for node in order[:0:-1].tolist():
        size[parent_of[node]] += size[node]
    number = np.full(len(parent), len(parent))
    number[order] = np.arange(len(order))
    return number, number + np.array(size)
