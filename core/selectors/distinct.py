"""Select as many routes as possible of which no two are copies of each other.

Join two candidates if they differ enough. The largest such set is then a maximum clique of that
graph. Among the sets of that size, penalised p-dispersion picks the best.

Two routes are *copies* if their dissimilarity is below a minimum. Penalised p-dispersion maximises
a set's least dissimilarity minus a *charge* for each route, such as the price of its detour.
"""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..progress import SILENT, Progress
from .cliques import find_set
from .priced import select_priced
from .problem import Budget, OutOfStepsError, Problem

__all__ = ["best_distinct_set", "copies_among", "largest_distinct_set"]

_CLIQUE_STEPS = 1_000_000
_PRICED_STEPS = 600
_FORBIDDEN = -1e9  # in place of the dissimilarity of two copies


def largest_distinct_set(differs: Bools, most: int, progress: Progress = SILENT) -> Ints:
    """Find the largest set without copies that holds candidate 0.

    Args:
        differs: (n, n) symmetric: whether two candidates are no copies. False on the diagonal.
        most: A size that is enough.
        progress: Can cancel.

    Returns:
        The members, in rising order. It is the largest unless the search runs out of steps.

    >>> differs = np.array([[0, 1, 1, 1], [1, 0, 0, 0], [1, 0, 0, 1], [1, 0, 1, 0]], dtype=bool)
    >>> largest_distinct_set(differs, 5).tolist()
    [0, 2, 3]
    """
    members = [0]
    is_open = differs[0].copy()
    while is_open.any() and len(members) < most:
        members.append(int(is_open.argmax()))
        is_open &= differs[members[-1]]
    best: Ints = np.array(members, dtype=np.int64)
    matrix = differs.astype(float)
    budget = Budget(_CLIQUE_STEPS, progress.part(0, 0))
    with suppress(OutOfStepsError):
        for size in range(len(best) + 1, min(most, len(differs) - 1) + 1):
            # A matrix of 0 and 1 at threshold 1, with no costs, candidate 0 kept and no tolerance.
            larger = find_set(Problem(matrix, np.zeros(len(matrix)), size, 0, 0), 1, budget)
            if larger is None:
                break
            best = larger
    return np.sort(best)


def best_distinct_set(
    differs: Bools, dissimilarity: Floats, charges: Floats, start: Ints, progress: Progress = SILENT
) -> Ints:
    """Improve a set without copies, keeping its size and candidate 0.

    Args:
        differs: (n, n) as for `largest_distinct_set`.
        dissimilarity: (n, n) The least value between two members is maximised, less their charges.
        charges: (n,) in the same unit.
        start: A set without copies that holds candidate 0.
        progress: Can cancel.

    Returns:
        The members, in rising order.
    """
    (usable,) = (differs[0] | (np.arange(len(differs)) == 0)).nonzero()
    matrix = np.where(differs, dissimilarity, _FORBIDDEN)[np.ix_(usable, usable)]
    chosen = select_priced(
        matrix,
        charges[usable],
        len(start),
        keep=0,
        start=usable.searchsorted(start),
        steps=_PRICED_STEPS,
        progress=progress,
    )
    members: Ints = usable[chosen]
    return members


def copies_among(dissimilarity: Floats, min_difference: float, first: Bools | None = None) -> Ints:
    """Tell which routes of finished sets are copies, and of which route.

    The routes are taken in order. One is a copy if it is too like an earlier one that is no copy.

    Args:
        dissimilarity: (sets, n, n) percent.
        min_difference: Two routes that differ by less are copies.
        first: (n,) the routes to take before the others, because they are known to be distinct.

    Returns:
        (sets, n) the index of the distinct route that each copy is most like; -1 if it is no copy.

    >>> copies_among(np.array([[[0, 5, 15], [5, 0, 30], [15, 30, 0]]]), 10).tolist()
    [[-1, 0, -1]]
    """
    size = dissimilarity.shape[1]
    is_distinct = np.zeros(dissimilarity.shape[:2], dtype=bool)
    for route in range(size) if first is None else np.argsort(~first, kind="stable"):
        too_like = is_distinct & (dissimilarity[:, route] < min_difference)
        is_distinct[:, route] = ~too_like.any(axis=1)
    nearest = np.where(is_distinct[:, None, :], dissimilarity, np.inf).argmin(axis=2)
    return np.where(is_distinct, -1, nearest)
