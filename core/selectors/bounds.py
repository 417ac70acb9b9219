"""Upper bounds for p-dispersion: no set of p candidates has a higher minimum dissimilarity.

Each bound takes one pass over the matrix, in batches of rows.

A `Problem` holds the dissimilarities (n, n), p as `count`, and in `kept` any candidate that every
set must contain.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Ints
from ..progress import Progress
from .problem import Problem, row_batches

__all__ = ["largest_below", "quick_bound"]


def quick_bound(problem: Problem, centres: Ints, progress: Progress) -> float:
    """Return the lesser of two upper bounds on the minimum dissimilarity of p candidates.

    - Degree bound: each member of a set has p - 1 others that are at least the minimum away.
    - Pigeonhole bound: if the candidates form p - 1 clusters, two members lie in the same one. So
      the minimum is at most the diameter of the widest cluster.

    The clusters are formed around the candidates `centres` (p,). Any set will do, but one that was
    built farthest-first gives the best bound.
    """
    clusters = problem.matrix[centres[:-1]].argmin(axis=0)  # (n,)
    reach = np.empty(problem.size)  # (n,) dissimilarity to the (count - 1)th farthest
    diameter = -np.inf
    for rows in row_batches(problem.size, problem.size):
        progress.check()
        block = problem.matrix[rows].copy()
        np.fill_diagonal(block[:, rows], -np.inf)
        diameter = block[clusters[rows, None] == clusters].max(initial=diameter)
        block.partition(1 - problem.count, axis=1)
        reach[rows] = block[:, 1 - problem.count]
    return float(min(diameter, np.sort(reach)[-problem.count], *reach[problem.kept]))


def largest_below(problem: Problem, threshold: float, progress: Progress) -> float:
    """Return the largest dissimilarity below `threshold`: the bound, if no set reaches that."""
    largest = -np.inf
    for rows in row_batches(problem.size, problem.size):
        progress.check()
        block = problem.matrix[rows, : rows.stop]
        below = block < threshold
        np.fill_diagonal(below[:, rows], val=False)
        largest = block[below].max(initial=largest)
    return float(largest)
