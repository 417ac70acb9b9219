"""The cheapest p candidates that are all at least a threshold apart: a minimum-weight clique.

Join two candidates if their dissimilarity reaches the threshold. A feasible set is then a clique of
p vertices, and its weight is the sum of their costs. Three methods are combined:

- local search by single swaps, for a first solution;
- branch and bound, with lower bounds from greedy colouring, which proves the optimum;
- large neighbourhood search, which re-solves a few members at a time if that is too slow.

Sets of vertices are bitsets in Python integers. Work is counted in steps, not in seconds, so that
the result is the same on every machine.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from ..arrays import Ints
from ..progress import Progress
from .graph import ThresholdGraph, reduced_candidates
from .problem import NOISE, Budget, OutOfStepsError, Problem, row_batches

__all__ = ["cheapest_equal", "cheapest_reaching", "swap_for_cheaper"]

_FEW_PAIRS = 50  # up to this many closest pairs are completed one by one
_MOST_REPLACED = 6  # members in one neighbourhood


def swap_for_cheaper(problem: Problem, start: Ints, threshold: float, progress: Progress) -> Ints:
    """Swap single members for cheaper candidates, while that keeps the set at `threshold`."""
    members = start.copy()
    close = problem.matrix[members] < threshold  # (count, n)
    conflicts = close.sum(axis=0)  # (n,)
    improved = True
    while improved:
        improved = False
        for slot in np.flatnonzero(members != problem.keep):
            progress.check()
            # A candidate may enter if the member that leaves is the only one too close to it.
            costs = np.where(conflicts == close[slot], problem.costs, np.inf)
            costs[members] = np.inf
            entering = costs.argmin()
            if costs[entering] < problem.costs[members[slot]]:
                conflicts -= close[slot]
                members[slot] = entering
                close[slot] = problem.matrix[entering] < threshold
                conflicts += close[slot]
                improved = True
    return members


def cheapest_reaching(
    problem: Problem,
    start: Ints,
    threshold: float,
    *,
    steps: float,
    rng: np.random.Generator,
    progress: Progress,
) -> tuple[Ints, bool]:
    """Find the cheapest set whose minimum dissimilarity is at least `threshold`.

    A short branch and bound settles most cases. Otherwise large neighbourhood search lowers the
    cost, and branch and bound runs again with that bound.

    Args:
        problem: The matrix, the costs and the size p of the set.
        start: (p,) a set that reaches the threshold.
        threshold: The least dissimilarity allowed between two members.
        steps: The budget of work.
        rng: Draws the neighbourhoods.
        progress: Receives the fraction done, and can cancel.

    Returns:
        The cheapest set found (p,), and whether it is proven the cheapest.
    """
    search = _CheapestSetSearch(
        problem, swap_for_cheaper(problem, start, threshold, progress), threshold
    )
    with suppress(OutOfStepsError):
        search.complete(problem.kept, Budget(0.1 * steps, progress.part(0, 0.1)))
        return search.best, True
    with suppress(OutOfStepsError):
        search.replace_parts(rng, Budget(0.2 * steps, progress.part(0.1, 0.3)))
    with suppress(OutOfStepsError):
        search.complete(problem.kept, Budget(0.7 * steps, progress.part(0.3, 1)))
        return search.best, True
    return swap_for_cheaper(problem, search.best, threshold, progress), False


def cheapest_equal(
    problem: Problem, start: Ints, *, steps: float, rng: np.random.Generator, progress: Progress
) -> Ints:
    """Return the cheapest set found whose minimum dissimilarity equals that of `start`.

    Such a set contains a pair at exactly that dissimilarity. Those pairs are usually few, and then
    it is far quicker to complete each pair than to search all sets.
    """
    value = problem.value(start)
    threshold = value - problem.tolerance
    pairs = _pairs_within(problem, threshold, problem.above(value))
    if pairs is None:
        return cheapest_reaching(
            problem, start, threshold, steps=steps, rng=rng, progress=progress
        )[0]
    search = _CheapestSetSearch(
        problem, swap_for_cheaper(problem, start, threshold, progress), threshold
    )
    budget = Budget(steps, progress)
    with suppress(OutOfStepsError):
        for pair in pairs:
            forced = sorted({*pair, *problem.kept})
            if len(forced) <= problem.count and problem.value(np.array(forced)) >= threshold:
                search.complete(forced, budget)
    return swap_for_cheaper(problem, search.best, threshold, progress)


def _pairs_within(problem: Problem, least: float, beyond: float) -> list[list[int]] | None:
    """Return the pairs whose dissimilarity is in this range, or None if they are many."""
    pairs: list[list[int]] = []
    for rows in row_batches(problem.size, problem.size):
        block = problem.matrix[rows, : rows.stop]
        found = np.argwhere((block >= least) & (block < beyond)) + np.array([rows.start, 0])
        pairs += found[found[:, 0] > found[:, 1]][: _FEW_PAIRS + 1].tolist()
        if len(pairs) > _FEW_PAIRS:
            return None
    return pairs


class _CheapestSetSearch:
    """Holds the cheapest set so far, which outlives a search that runs out of steps."""

    def __init__(self, problem: Problem, start: Ints, threshold: float) -> None:
        self._problem = problem
        self._threshold = threshold
        self._accept(start)

    def _accept(self, members: Ints) -> None:
        self.best = members
        self._cost_to_beat = self._problem.cost(members) * (1 - NOISE)

    def replace_parts(self, rng: np.random.Generator, budget: Budget) -> None:
        """Re-solve a random member and those most like it, repeatedly, until the budget ends."""
        problem = self._problem
        while True:
            # The fixed work of setting up one neighbourhood, in steps.
            budget.spend(2000 + problem.count * problem.size / 20)
            distances = problem.matrix[rng.choice(self.best), self.best]
            distances *= rng.uniform(0.5, 1, problem.count)
            staying = self.best[distances.argsort()[rng.integers(2, _MOST_REPLACED + 1) :]]
            forced = sorted({*staying.tolist(), *problem.kept})
            self.complete(forced, budget)

    def complete(self, forced: list[int], budget: Budget) -> None:
        """Search all sets that contain the feasible partial set `forced` for a cheaper one."""
        problem = self._problem
        needed = problem.count - len(forced)
        cost_so_far = float(problem.costs[forced].sum())
        if problem.least_cost(forced) >= self._cost_to_beat:
            return
        if needed == 0:
            self._accept(np.array(forced))
            return
        candidates = reduced_candidates(problem, self._threshold, forced, budget, by_cost=True)
        graph = ThresholdGraph(problem.matrix, candidates, self._threshold, budget)
        costs = [0.0, *problem.costs[candidates[::-1]].tolist()]  # by vertex
        clique = [0] * needed
        stack = [self._branches(graph, costs, graph.everything, needed, cost_so_far)]
        while stack:
            branch = next(stack[-1], None)
            if branch is None:
                stack.pop()
                continue
            clique[len(stack) - 1], joined, cost_so_far = branch
            if len(stack) == needed:
                self._accept(np.array(forced + graph.candidates(clique).tolist()))
            else:
                stack.append(self._branches(graph, costs, joined, needed - len(stack), cost_so_far))

    def _branches(
        self,
        graph: ThresholdGraph,
        costs: list[float],
        vertices: int,
        needed: int,
        cost_so_far: float,
    ) -> Iterator[tuple[int, int, float]]:
        """Yield each vertex worth trying, the vertices that could join it, and the cost so far.

        A colour class holds vertices that are all too similar, so a clique takes one of each at
        most. It therefore has a vertex outside the first `needed - 1` classes, and only those are
        branched on. The other members cost at least as much as the cheapest vertex of each of these
        classes, which is the lower bound.
        """
        classes, rest = graph.colour(vertices, needed - 1)
        lower_bound = cost_so_far + sum(costs[members.bit_length()] for members in classes)
        vertices ^= rest
        while rest:
            vertex = rest.bit_length()
            if lower_bound + costs[vertex] >= self._cost_to_beat:
                return
            yield vertex, vertices & graph.neighbours[vertex], cost_so_far + costs[vertex]
            rest ^= graph.bit[vertex]
            vertices |= graph.bit[vertex]
