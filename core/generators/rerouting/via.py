"""Thousands of candidate routes from two searches: the lightest through each node."""

from __future__ import annotations

import numpy as np

from ...arrays import Floats
from ...network import Route
from ...progress import Progress
from .team import COST, Team

__all__ = ["ViaRoutes"]


class ViaRoutes:
    """The routes that follow one tree from the start to a node, and another from there to the end.

    `profiles` (n, p + 2) holds those within the limit, each once; `lightest` (p + 2,) is that of
    the lightest route of all, which may be over the limit.
    """

    def __init__(self, team: Team, weights: Floats, progress: Progress) -> None:
        self._corridor = corridor = team.corridor
        self._before = before = corridor.tree(weights, corridor.start)[1]
        self._after = after = corridor.tree(weights, corridor.end, inward=True)[1]
        size = corridor.node_count
        outward = before.take(corridor.head) == corridor.tail
        inward = after.take(corridor.tail) == corridor.head

        # Both trees as one forest, whose last node is an empty parent for the two roots.
        first_arcs, second_arcs = outward.nonzero()[0], inward.nonzero()[0]
        nodes = np.concatenate([corridor.head[first_arcs], corridor.tail[second_arcs] + size])
        arc, parent = np.zeros(2 * size + 1, dtype=int), np.full(2 * size + 1, 2 * size)
        arc[nodes] = np.concatenate([first_arcs, second_arcs])
        parent[nodes] = np.concatenate([corridor.tail[first_arcs], corridor.head[second_arcs] + size])
        sums = team.table.take(arc, axis=0)
        sums[parent == 2 * size] = 0
        while parent.min() < 2 * size:  # pointer jumping: each round doubles the arcs summed
            progress.check()
            sums += sums.take(parent, axis=0)
            parent = parent.take(parent)

        # Along an arc of both trees the route stays the same, and a U-turn makes no route.
        nodes = corridor.head[outward & ~inward]
        nodes = np.append(corridor.end, nodes[(after[nodes] >= 0) & (after[nodes] != before[nodes])])
        self.lightest: Floats = sums[corridor.end] + team.bias()
        self._nodes = nodes[sums[nodes, COST] + sums[nodes + size, COST] <= team.limit + 1e-6]
        profiles = sums.take(self._nodes, axis=0) + sums.take(self._nodes + size, axis=0)
        self.profiles: Floats = profiles + (self.lightest - sums[corridor.end])

    def lightest_route(self) -> Route:
        """Return the route whose profile is `lightest`."""
        return self._corridor.trace(self._before, self._corridor.end)

    def route(self, row: int) -> Route:
        """Return the route of a row of `profiles`. Cutting out a loop only makes it cheaper."""
        corridor, node = self._corridor, int(self._nodes[row])
        there = corridor.trace(self._before, node)
        onward = corridor.trace(self._after, node, inward=True)
        passed = np.full(corridor.node_count, len(there))
        passed[corridor.tail[there]] = np.arange(len(there))
        again = passed[corridor.head[onward]]
        if len(onward) and again[first := again.argmin()] < len(there):
            there, onward = there[: again[first]], onward[first + 1 :]
        return np.concatenate([there, onward])
