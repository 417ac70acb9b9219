"""Via routes: thousands of candidates from two shortest-path trees, one through each node.

A *via route* follows a tree from the start to some node, and a tree to the end from there (Abraham,
Delling, Goldberg and Werneck, 2013). None needs to be traced in order to be judged. A route's
*totals* are the weight that it shares with each of the solution's p routes, its own weight and its
cost. They add up along arcs, so summing them down both trees gives the totals of all via routes.

The *solution* is the set of routes that the local search is improving. An `Evaluation` scores it by
a *penalty* on each pair's similarity, and by cost. Lower is better.
"""

from __future__ import annotations

import numpy as np

from ...arrays import Floats, Ints
from ...corridor import Corridor, Route
from ...progress import Progress
from .evaluation import Evaluation
from .solution import COST, ROUNDING, Solution

__all__ = ["TreePair", "ViaRoutes"]

_RETRIES = 2  # where the best route turns out to have a loop, which makes its totals look too good
_TOURNAMENT_SIZE = 3
_SAME_ROUTE = 0.999  # a via route this similar to a route is no replacement for it


class TreePair:
    """A tree from the start and a tree to the end, which are grown anew in turn.

    Keeping one from the step before halves the searching, and mixes two weightings in each route.

    Attributes:
        before: (nodes,) Each node's neighbour toward the start. Empty until the first search.
        after: (nodes,) Its neighbour toward the end. Both are negative where there is none.
    """

    def __init__(self, corridor: Corridor) -> None:
        self._corridor = corridor
        self.before = np.empty(0, dtype=np.int32)
        self.after = corridor.tree(corridor.cost, corridor.end, inward=True)[1]
        self._outward_is_newer = False

    def search(self, weights: Floats) -> Route:
        """Replace the older tree by one under `weights` (arcs,), and return its shortest route."""
        self._outward_is_newer = not self._outward_is_newer
        if self._outward_is_newer:
            self.before, route = self._corridor.tree_and_route(weights)
        else:
            self.after, route = self._corridor.tree_and_route(weights, inward=True)
        return route


class ViaRoutes:
    """The via routes within the cost limit, judged against the solution as it is at the start."""

    def __init__(self, solution: Solution, trees: TreePair, progress: Progress) -> None:
        corridor = solution.corridor
        self._solution = solution
        self._before = before = trees.before
        self._after = after = trees.after
        outward = before.take(corridor.head) == corridor.tail  # (arcs,) in the start's tree
        inward = after.take(corridor.tail) == corridor.head  # in the end's tree
        from_start, to_end = _tree_sums(
            solution, outward.nonzero()[0], inward.nonzero()[0], progress
        )

        # Along an arc of both trees the route stays the same, and a U-turn makes no route.
        nodes = corridor.head[outward & ~inward]
        nodes = nodes[(after[nodes] >= 0) & (after[nodes] != before[nodes])]
        nodes = np.append(corridor.end, nodes)
        cost = from_start[nodes, COST] + to_end[nodes, COST]
        self._nodes = nodes[cost <= solution.soft_limit + ROUNDING]  # one for each via route
        totals = from_start.take(self._nodes, axis=0) + to_end.take(self._nodes, axis=0)
        totals = totals + solution.bias()
        self._cost = totals[:, COST]  # (via routes,)
        self._similarity = solution.similarities(totals)  # (via routes, p)

    def best_replacements(self, evaluation: Evaluation, count: int) -> list[tuple[int, Route]]:
        """Find the `count` routes of the solution that gain most from being replaced.

        Returns:
            The index of each, with the via route that replaces it best.
        """
        solution = self._solution
        if len(self._nodes) == 0:
            return []
        old_penalty = evaluation.penalty(solution.similarity).sum(axis=1)  # (p,)
        unchanged = old_penalty.sum() / 2 - old_penalty
        old_value = evaluation.value(old_penalty, solution.totals[:, COST], unchanged)
        # (via routes, p) A via route has no penalty with the route that it replaces.
        penalties = evaluation.penalty(self._similarity)
        new_penalty = penalties.sum(axis=1)[:, None] - penalties
        change = evaluation.value(new_penalty, self._cost[:, None], unchanged) - old_value
        change[self._similarity > _SAME_ROUTE] = np.inf
        by_gain = change[:, solution.fixed :].min(axis=0).argsort(kind="stable")

        replacements = []
        retries = _RETRIES
        for index in (solution.fixed + by_gain[:count]).tolist():
            while True:
                row = int(change[:, index].argmin())
                route, had_loop = self._route(row)
                if not had_loop or retries == 0:
                    break
                retries -= 1
                change[row] = np.inf
            replacements.append((index, route))
        return replacements

    def sample(self, count: int, rng: np.random.Generator) -> list[Route]:
        """Draw via routes by tournament. The one that shares least with all routes but one wins."""
        if len(self._nodes) == 0:
            return []
        drawn = rng.integers(len(self._nodes), size=(count, _TOURNAMENT_SIZE))
        similarity = self._similarity[drawn]
        winners = (similarity.sum(axis=2) - similarity.max(axis=2)).argmin(axis=1)
        return [self._route(row)[0] for row in drawn[np.arange(count), winners].tolist()]

    def _route(self, row: int) -> tuple[Route, bool]:
        """Trace a via route, and return whether a loop had to be cut out of it."""
        corridor = self._solution.corridor
        node = int(self._nodes[row])
        first_part = corridor.trace(self._before, node)
        second_part = corridor.trace(self._after, node, inward=True)
        position = np.full(corridor.node_count, len(first_part), dtype=np.int32)
        position[corridor.tail[first_part]] = np.arange(len(first_part))
        revisited = position[corridor.head[second_part]]
        if len(second_part):
            loop_end = revisited.argmin()
            loop_start = revisited[loop_end]
            if loop_start < len(first_part):
                return np.concatenate([first_part[:loop_start], second_part[loop_end + 1 :]]), True
        return np.concatenate([first_part, second_part]), False


def _tree_sums(
    solution: Solution, outward: Ints, inward: Ints, progress: Progress
) -> tuple[Floats, Floats]:
    """Return each node's totals (nodes, p + 2) from the start, and to the end.

    The two trees, given by their arcs, are summed as one forest, by pointer jumping.
    """
    corridor = solution.corridor
    size = corridor.node_count
    no_parent = 2 * size  # one more node, whose totals are 0
    children = np.concatenate([corridor.head[outward], corridor.tail[inward] + size])
    arc = np.zeros(no_parent + 1, dtype=np.int64)
    arc[children] = np.concatenate([outward, inward])
    ancestor = np.full(no_parent + 1, no_parent, dtype=np.int64)
    ancestor[children] = np.concatenate([corridor.tail[outward], corridor.head[inward] + size])
    sums = solution.arc_totals.take(arc, axis=0)
    sums[ancestor == no_parent] = 0
    while ancestor.min() < no_parent:  # each pass doubles the number of arcs summed
        progress.check()
        sums += sums.take(ancestor, axis=0)
        ancestor = ancestor.take(ancestor)
    return sums[:size], sums[size:-1]  # type: ignore[return-value]
