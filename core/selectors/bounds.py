"""Upper bounds on the minimum dissimilarity of any set, each from one pass over the matrix."""

from __future__ import annotations

import numpy as np

from ..arrays import Ints
from ..progress import Progress
from .problem import Problem, row_batches

__all__ = ["largest_below", "quick_bound"]


def quick_bound(problem: Problem, spread: Ints, progress: Progress) -> float:
    """Return the lesser of two bounds. `spread` is any set; one built farthest-first does best.

    Each member of a set has count - 1 others at least its minimum away. And if the candidates are
    split into count - 1 groups, here around members of `spread`, two members share a group.
    """
    groups = problem.matrix[spread[:-1]].argmin(axis=0)  # (n,)
    reach = np.empty(problem.size)  # (n,) dissimilarity to the (count - 1)th farthest
    widest = -np.inf
    for rows in row_batches(problem.size, problem.size):
        progress.check()
        block = problem.matrix[rows].copy()
        np.fill_diagonal(block[:, rows], -np.inf)
        widest = block[groups[rows, None] == groups].max(initial=widest)
        block.partition(1 - problem.count, axis=1)
        reach[rows] = block[:, 1 - problem.count]
    return float(min(widest, np.sort(reach)[-problem.count], *reach[problem.kept]))


def largest_below(problem: Problem, threshold: float, progress: Progress) -> float:
    """Return the next dissimilarity below `threshold`: the bound once no set reaches that."""
    largest = -np.inf
    for rows in row_batches(problem.size, problem.size):
        progress.check()
        block = problem.matrix[rows, : rows.stop]
        below = block < threshold
        np.fill_diagonal(below[:, rows], val=False)
        largest = block[below].max(initial=largest)
    return float(largest)
