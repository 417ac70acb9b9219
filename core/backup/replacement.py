"""Replacement paths: the cheapest route of a trip when one link is closed, for many links at once.

Only a link of the cheapest route matters. Number that route's nodes from 0, and label every node of
the graph with the last of them on its cheapest way from the start. A route that avoids step i must
take some other arc from a label of at most i to a higher one. So the cheapest way through any such
arc is a lower bound, and it is the answer if that way really avoids the link. The same holds for
the labels of the ways to the end.

On two-way roads the bound is always met (Malik, Mittal and Gupta, 1989). With one-way roads and
turn rules it sometimes is not, and that link gets a search of its own (Hershberger, Suri and
Bhosle, 2007). The usual work is two shortest-path trees.

A *link* is the road between two junctions. An *arc* of the search graph drives one link in one
direction, from one *node* to another.

The *corridor* is that search graph, and holds the roads within the trip's cost limit. *Step* i is
the arc from node i of the cheapest route to node i + 1.
"""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Bools, Floats, Ints, followed
from ..progress import Progress
from .closable import ROUNDING, ClosableGraph

__all__ = ["replacement_costs"]


def replacement_costs(graph: ClosableGraph, links: Ints, progress: Progress) -> Floats:
    """Find what the trip costs when each of some links, alone, is closed both ways.

    Args:
        graph: The trip's search graph.
        links: (n,) Links of that graph, which may repeat. -1 stands for a road that it lacks.
        progress: Checked for cancellation.

    Returns:
        (n,) The cost of the cheapest route that avoids each link; infinite where the graph has none
        within its limit.
    """
    corridor = graph.corridor
    distinct, which = np.unique(links, return_inverse=True)
    costs = np.full(len(distinct), graph.least)
    route_links = corridor.link[corridor.cheapest]
    bounds = _CutBounds(graph)
    for row in np.flatnonzero(np.isin(distinct, route_links)).tolist():
        progress.check()
        costs[row] = bounds.cost_without(int((route_links == distinct[row]).argmax()))
    return np.where(costs <= corridor.limit * (1 + ROUNDING), costs, np.inf)[which]


class _CutBounds:
    """The two shortest-path trees of a trip, and the arcs that bypass steps of its best route."""

    def __init__(self, graph: ClosableGraph) -> None:
        self._graph = graph
        corridor = self._corridor = graph.corridor
        self._route_links = corridor.link[corridor.cheapest]
        nodes = np.append(corridor.start, corridor.head[corridor.cheapest])
        from_start, self._before = corridor.tree(corridor.cost, corridor.start)
        to_end, self._after = corridor.tree(corridor.cost, corridor.end, inward=True)
        self._before[nodes[1:]] = nodes[:-1]  # where routes tie, both trees must hold this one
        self._after[nodes[:-1]] = nodes[1:]
        self._through = from_start[corridor.tail] + corridor.cost + to_end[corridor.head]
        self._bypasses = [self._bypasses_by(tree, nodes) for tree in (self._before, self._after)]
        self._avoided: dict[int, Bools] = {}  # by arc: the steps that the way through it avoids
        self._upper = np.full(len(self._route_links), np.inf)  # by step: the best way known

    def cost_without(self, step: int) -> float:
        """Return the cost of the cheapest route without the link of this step of the best route."""
        link = self._route_links[step]
        # For each tree: its bypassing arcs, the labels of their tails and heads, and their links.
        for arcs, first, after, arc_link in self._bypasses:
            crosses = (first <= step) & (step < after) & (arc_link != link)
            if not crosses.any():
                return math.inf
            arc = int(arcs[crosses.argmax()])
            if self._steps_avoided(arc)[step]:
                return float(self._through[arc])
        return self._graph.cost_avoiding(np.array([link]), float(self._upper[step]))

    def _bypasses_by(self, parent: Ints, nodes: Ints) -> tuple[Ints, Ints, Ints, Ints]:
        """Return the arcs that lead to a higher label, cheapest first, with labels and links."""
        corridor = self._corridor
        every_node = np.arange(corridor.node_count, dtype=np.int64)
        following = np.where(parent < 0, every_node, parent)
        following[nodes] = nodes
        number = np.zeros(corridor.node_count, dtype=np.int64)
        number[nodes] = np.arange(len(nodes))
        label = number[followed(following, every_node, corridor.node_count)]
        rises = (label[corridor.tail] < label[corridor.head]) & np.isfinite(self._through)
        arcs = np.flatnonzero(rises)
        arcs = arcs[self._through[arcs].argsort(kind="stable")]
        return arcs, label[corridor.tail[arcs]], label[corridor.head[arcs]], corridor.link[arcs]

    def _steps_avoided(self, arc: int) -> Bools:
        """Return which steps' links the cheapest way through an arc does not use."""
        if arc not in self._avoided:
            corridor = self._corridor
            before = corridor.trace(self._before, int(corridor.tail[arc]))
            after = corridor.trace(self._after, int(corridor.head[arc]), inward=True)
            links = corridor.link[np.concatenate([before, [arc], after])]
            avoided = self._avoided[arc] = ~np.isin(self._route_links, links)
            self._upper[avoided] = np.minimum(self._upper[avoided], self._through[arc])
        return self._avoided[arc]
