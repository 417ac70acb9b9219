"""Minimum-cost flow of a few routes, by successive shortest paths (Suurballe, 1974).

Each route is one unit of flow from the start to the end. The first unit on an arc pays the arc's
cost, and every further unit pays a *penalty* as well. The same holds for a node, which is split
into an entrance and an exit with an arc between them. Such costs are convex, so the flow is optimal
after each unit. Node potentials keep the costs of the residual graph at 0 or above, so that every
unit takes one run of Dijkstra's algorithm.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ..arrays import Floats, Ints
from ..network.graph import adjacency
from ..progress import Progress

__all__ = ["FlowGraph"]

_LARGEST_FINITE = float(np.finfo(float).max)  # with an infinite limit, scipy follows closed arcs


@dataclass(frozen=True, eq=False)
class FlowGraph:
    """A directed graph without parallel arcs, in which sharing has a price.

    Attributes:
        tail: (arcs,) The node that each arc leaves.
        head: (arcs,) The node that it enters.
        arc_penalty: (arcs,) What each unit after the first pays extra on the arc.
        node_penalty: (nodes,) What each unit after the first pays to pass the node.
        start: Where the flow begins.
        end: Where it ends.
    """

    tail: Ints
    head: Ints
    arc_penalty: Floats
    node_penalty: Floats
    start: int
    end: int

    @cached_property
    def _residual(self) -> tuple[sparse.csr_matrix, Ints, Ints, Ints]:
        """The residual graph: its matrix, and the arc, the tail and the head of each entry.

        Node v is the entrance 2v and the exit 2v + 1. The arcs are those of the graph, one through
        each node, and then the reverse of all those.
        """
        nodes = np.arange(len(self.node_penalty), dtype=np.int64)
        forward_tail = np.append(2 * self.tail + 1, 2 * nodes)
        forward_head = np.append(2 * self.head, 2 * nodes + 1)
        tail = np.append(forward_tail, forward_head)
        head = np.append(forward_head, forward_tail)
        matrix, arc = adjacency(tail, head, np.zeros(len(tail)), 2 * len(nodes))
        return matrix, arc, tail[arc], head[arc]

    def cheapest_flow(self, cost: Floats, units: int, progress: Progress) -> Ints | None:
        """Send some units from the start to the end, at the least sum of costs and penalties.

        Args:
            cost: (arcs,) At least 0. An arc of infinite cost is closed.
            units: How many.
            progress: Checked for cancellation.

        Returns:
            (arcs,) The units on each arc; `None` if no way leads to the end.
        """
        matrix, arc, tail, head = self._residual
        size = matrix.shape[0]
        keys = tail * size + head
        base = np.append(cost, np.zeros(len(self.node_penalty)))
        penalty = np.append(self.arc_penalty, self.node_penalty)
        flow = np.zeros(len(base), dtype=np.int64)
        potential = np.zeros(size)
        source = 2 * self.start + 1
        target = 2 * self.end
        for _ in range(units):
            progress.check()
            adding = base + penalty * (flow > 0)
            removing = np.where(flow > 0, -base - penalty * (flow > 1), np.inf)
            reduced = np.append(adding, removing)[arc] + (potential[tail] - potential[head])
            matrix.data = np.maximum(reduced, 0)
            distance, parent = csgraph.dijkstra(
                matrix, indices=source, return_predecessors=True, limit=_LARGEST_FINITE
            )
            if np.isinf(distance[target]):
                return None
            potential += np.minimum(distance, distance[target])
            nodes = [target]
            while nodes[-1] != source:
                nodes.append(int(parent[nodes[-1]]))
            path = np.array(nodes, dtype=np.int64)
            is_reverse, used = np.divmod(
                arc[keys.searchsorted(path[1:] * size + path[:-1])], len(base)
            )
            flow[used] += 1 - 2 * is_reverse
        return flow[: len(cost)]
