"""The decision form of p-dispersion: find p candidates that are all a threshold apart.

Join two candidates if their dissimilarity reaches the threshold. The question is then whether the
graph has a clique of p vertices. It is answered by branch and bound with greedy colouring bounds,
as in maximum-clique solvers. A vertex is dominated, and dropped, if another can replace it in every
clique; routes have many near copies, so that removes most of them.

Sets of vertices are bitsets in Python integers.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..arrays import Ints
from .graph import ThresholdGraph, reduced_candidates, vertices_of
from .problem import Budget, Problem

__all__ = ["find_set"]

# Dominance is tested again once a branch has taken this many steps per vertex in it: easy branches
# never pay for the test, and hard ones pay a small share.
_PATIENCE = 40


def find_set(problem: Problem, threshold: float, budget: Budget) -> Ints | None:
    """Find a set with no dissimilarity below a threshold.

    Args:
        problem: The matrix, the size p of the set, and any candidate that it must contain.
        threshold: The least dissimilarity allowed between two members.
        budget: The work that may be spent.

    Returns:
        (p,) the members, or None if it is proven that there is no such set.

    Raises:
        OutOfStepsError: If the budget ends first.
    """
    candidates = reduced_candidates(problem, threshold, problem.kept, budget)
    needed = problem.count - len(problem.kept)
    if len(candidates) < needed:
        return None
    ordered = ThresholdGraph(problem.matrix, candidates, threshold, budget).core_first()
    graph = ThresholdGraph(problem.matrix, ordered, threshold, budget)
    clique = _find_clique(graph, needed)
    if clique is None:
        return None
    return np.array(problem.kept + graph.candidates(clique).tolist(), dtype=np.int64)


def _find_clique(graph: ThresholdGraph, size: int) -> list[int] | None:
    """Return a clique of `size` vertices, or None. A stack avoids Python's recursion limit."""
    clique = [0] * size
    stack = [_branches(graph, graph.everything, size)]
    while stack:
        branch = next(stack[-1], None)
        if branch is None:
            stack.pop()
            continue
        clique[len(stack) - 1], joined = branch
        if len(stack) == size:
            return clique
        stack.append(_branches(graph, joined, size - len(stack)))
    return None


def _branches(graph: ThresholdGraph, vertices: int, needed: int) -> Iterator[tuple[int, int]]:
    """Yield each vertex worth trying, with the vertices that could then join it.

    A clique takes at most one vertex of each colour. So one of `needed` vertices has a vertex
    outside the first `needed - 1` colours, and only those are branched on.
    """
    while True:
        _, rest = graph.colour(vertices, needed - 1)
        if not rest:
            return
        reduce_at = graph.budget.left - _PATIENCE * bin(vertices).count("1")
        for vertex in reversed(vertices_of(rest)):
            if graph.budget.left < reduce_at:
                vertices = graph.undominated(vertices)
                break
            yield vertex, vertices & graph.neighbours[vertex]
            vertices ^= graph.bit[vertex]
        else:
            return
