"""The paper's heuristic for p-dispersion: semi-greedy construction, then pairwise interchange."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats, Ints
from ..progress import Progress
from .problem import Problem

__all__ = ["STARTS", "construct", "interchange", "two_phase"]

STARTS = 50
_SHORTLIST = 3  # a semi-greedy step draws among this many of the farthest candidates


def two_phase(
    problem: Problem, first: Ints, *, starts: int, rng: np.random.Generator, progress: Progress
) -> Ints:
    """Return the best local optimum from the set `first` and from `starts` semi-greedy sets."""
    best = interchange(problem, first, progress)
    for start in range(starts):
        progress.check(start / starts)
        seeds = np.array(problem.kept or [rng.integers(problem.size)])
        members = interchange(problem, construct(problem, seeds, rng), progress)
        gain = problem.value(members) - problem.value(best)
        if gain > problem.tolerance or (gain >= 0 and problem.cost(members) < problem.cost(best)):
            best = members
    return best


def construct(problem: Problem, seeds: Ints, rng: np.random.Generator | None = None) -> Ints:
    """Complete a set with the candidates farthest from it; with `rng`, among the few farthest."""
    members = seeds.tolist() or [int(problem.matrix[problem.costs.argmin()].argmax())]
    nearest = problem.matrix[members].min(axis=0)  # (n,) dissimilarity to the set
    nearest[members] = -np.inf
    while len(members) < problem.count:
        if rng is None:
            entering = int(nearest.argmax())
        else:
            shortlist = min(_SHORTLIST, problem.size - len(members))
            entering = int(rng.choice(np.argpartition(nearest, -shortlist)[-shortlist:]))
        members.append(entering)
        np.minimum(nearest, problem.matrix[entering], out=nearest)
        nearest[entering] = -np.inf
    return np.array(members, dtype=np.int64)


def interchange(problem: Problem, start: Ints, progress: Progress) -> Ints:
    """Swap a member of a closest pair for an outsider that is farther from the rest, while any is.

    Each swap raises the minimum dissimilarity or leaves fewer pairs at it, so the search ends.
    """
    members = start.copy()
    rows = problem.matrix[members]  # (count, n)
    np.put_along_axis(rows, members[:, None], np.inf, axis=1)
    nearest = rows.min(axis=0)  # (n,) dissimilarity to the nearest other member
    while True:
        progress.check()
        swap = _best_swap(problem, members, rows, nearest)
        if swap is None:
            return members
        slot, members[swap[0]], nearest = swap
        rows[slot] = problem.matrix[members[slot]]
        rows[slot, members[slot]] = np.inf
        np.minimum(nearest, rows[slot], out=nearest)


def _best_swap(
    problem: Problem, members: Ints, rows: Floats, nearest: Floats
) -> tuple[int, int, Floats] | None:
    """Return the slot to empty, the candidate to fill it, and `nearest` without that slot."""
    value = nearest[members].min()
    best, reach = None, value + problem.tolerance
    for slot in np.flatnonzero(nearest[members] == value).tolist():
        if members[slot] == problem.keep:
            continue
        served = np.flatnonzero(rows[slot] == nearest)
        others = rows[:, served]
        others[slot] = np.inf
        without = nearest.copy()
        without[served] = others.min(axis=0)
        outside = without.copy()
        outside[members] = -np.inf
        entering = int(outside.argmax())
        if outside[entering] > reach:
            best, reach = (slot, entering, without), outside[entering]
    return best
