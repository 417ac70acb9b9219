"""Thousands of candidate routes from two trees: one through each node."""

from __future__ import annotations

import numpy as np

from ...arrays import Floats, Ints
from ...corridor import Corridor, Route
from ...progress import Progress
from .evaluation import Evaluation
from .solution import COST, ROUNDING, Solution

__all__ = ["TreePair", "ViaRoutes"]

_RETRIES = 2  # where the best route turns out to have a loop, which flatters its profile
_CONTESTANTS = 3  # drawn for each route that `some` returns
_ITSELF = 0.999  # a route this similar to a route is no replacement for it


class TreePair:
    """A tree from the start and a tree to the end, which are searched anew in turn.

    Keeping one from the step before halves the searching, and mixes two weightings in each route.
    """

    def __init__(self, corridor: Corridor) -> None:
        self._corridor = corridor
        self.before = np.empty(0, dtype=np.int32)  # (nodes,) the neighbour toward the start
        self.after = corridor.tree(corridor.cost, corridor.end, inward=True)[1]
        self._outward_is_newer = False

    def search(self, weights: Floats) -> Route:
        """Replace the older tree, and return the route of least weight."""
        self._outward_is_newer = not self._outward_is_newer
        if self._outward_is_newer:
            self.before, route = self._corridor.tree_and_route(weights)
        else:
            self.after, route = self._corridor.tree_and_route(weights, inward=True)
        return route


class ViaRoutes:
    """The routes that follow one tree from the start to a node, and another from there to the end.

    They are judged against the solution as it is when they are made.
    """

    def __init__(self, solution: Solution, trees: TreePair, progress: Progress) -> None:
        self._solution, corridor = solution, solution.corridor
        self._before, self._after = before, after = trees.before, trees.after
        outward = before.take(corridor.head) == corridor.tail
        inward = after.take(corridor.tail) == corridor.head
        there, onward = _sums(solution, outward.nonzero()[0], inward.nonzero()[0], progress)

        # Along an arc of both trees the route stays the same, and a U-turn makes no route.
        nodes = corridor.head[outward & ~inward]
        nodes = nodes[(after[nodes] >= 0) & (after[nodes] != before[nodes])]
        nodes = np.append(corridor.end, nodes)
        self._nodes = nodes[there[nodes, COST] + onward[nodes, COST] <= solution.limit + ROUNDING]
        profiles = there.take(self._nodes, axis=0) + onward.take(self._nodes, axis=0)
        profiles = profiles + solution.bias()
        self._cost = profiles[:, COST]  # (routes,)
        self._similarity = solution.similarities(profiles)  # (routes, p)

    def offers(self, evaluation: Evaluation, count: int) -> list[tuple[int, Route]]:
        """Return the routes that gain most from a replacement, each with its best one."""
        solution = self._solution
        if len(self._nodes) == 0:
            return []
        penalty = evaluation.penalty(self._similarity)
        own = evaluation.penalty(solution.similarity).sum(axis=1)
        others, costs = own.sum() / 2 - own, solution.profiles[:, COST]
        arriving = evaluation.value(
            penalty.sum(axis=1)[:, None] - penalty, self._cost[:, None], others
        )
        change = arriving - evaluation.value(own, costs, others)  # (routes, p) for each replacement
        change[self._similarity > _ITSELF] = np.inf
        takers = (
            solution.fixed + change[:, solution.fixed :].min(axis=0).argsort(kind="stable")[:count]
        )
        offers, retries = [], _RETRIES
        for taker in takers.tolist():
            route, looped = self._route(row := int(change[:, taker].argmin()))
            while looped and retries:
                retries -= 1
                change[row] = np.inf
                route, looped = self._route(row := int(change[:, taker].argmin()))
            offers.append((taker, route))
        return offers

    def some(self, count: int, rng: np.random.Generator) -> list[Route]:
        """Draw routes, the more likely the less they share with all routes but one."""
        if len(self._nodes) == 0:
            return []
        drawn = rng.integers(len(self._nodes), size=(count, _CONTESTANTS))
        similarity = self._similarity[drawn]
        rows = drawn[
            np.arange(count), (similarity.sum(axis=2) - similarity.max(axis=2)).argmin(axis=1)
        ]
        return [self._route(row)[0] for row in rows.tolist()]

    def _route(self, row: int) -> tuple[Route, bool]:
        """Return a route, and whether a loop had to be cut out of it."""
        corridor, node = self._solution.corridor, int(self._nodes[row])
        there = corridor.trace(self._before, node)
        onward = corridor.trace(self._after, node, inward=True)
        passed = np.full(corridor.node_count, len(there), dtype=np.int32)
        passed[corridor.tail[there]] = np.arange(len(there))
        again = passed[corridor.head[onward]]
        if len(onward) and again[first := again.argmin()] < len(there):
            return np.concatenate([there[: again[first]], onward[first + 1 :]]), True
        return np.concatenate([there, onward]), False


def _sums(
    solution: Solution, outward: Ints, inward: Ints, progress: Progress
) -> tuple[Floats, Floats]:
    """Return the sums (nodes, p + 2) of the solution's table to each node, and on from it.

    The trees, given by their arcs, make one forest whose last node is an empty parent for roots.
    """
    corridor, size = solution.corridor, solution.corridor.node_count
    nodes = np.concatenate([corridor.head[outward], corridor.tail[inward] + size])
    arc, parent = np.zeros(2 * size + 1, dtype=int), np.full(2 * size + 1, 2 * size)
    arc[nodes] = np.concatenate([outward, inward])
    parent[nodes] = np.concatenate([corridor.tail[outward], corridor.head[inward] + size])
    sums = solution.table.take(arc, axis=0)
    sums[parent == 2 * size] = 0
    while parent.min() < 2 * size:  # pointer jumping: each turn doubles the arcs summed
        progress.check()
        sums += sums.take(parent, axis=0)
        parent = parent.take(parent)
    return sums[:size], sums[size:-1]  # type: ignore[return-value]
