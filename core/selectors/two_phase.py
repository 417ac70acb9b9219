"""The two-phase heuristic for p-dispersion that Akgün, Erkut and Batta (2000) use.

The aim is the set of p candidates whose two closest members are farthest apart.

1. Semi-greedy construction: add, again and again, one of the few candidates farthest from the set.
2. Pairwise interchange: swap a member of the closest pair for an outsider while that is a gain.

Both phases are repeated from many random starts, and the best local optimum is kept.
"""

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
    """Complete the partial set `seeds` to p members, by adding the candidate farthest from it.

    With `rng`, each is drawn among the few farthest. Without seeds, the first member is the
    candidate farthest from the cheapest.
    """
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
    """Return the local optimum (p,) that pairwise interchange reaches from the set `start`.

    A member of a closest pair is swapped for an outsider that is farther from the rest. Each swap
    raises the minimum dissimilarity or leaves fewer pairs at it, so the search ends.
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
        # This also puts the entering candidate into its slot, the position in `members`.
        slot, members[swap[0]], nearest = swap
        rows[slot] = problem.matrix[members[slot]]
        rows[slot, members[slot]] = np.inf
        np.minimum(nearest, rows[slot], out=nearest)


def _best_swap(
    problem: Problem, members: Ints, rows: Floats, nearest: Floats
) -> tuple[int, int, Floats] | None:
    """Return the slot to empty, the candidate to fill it, and `nearest` without that slot."""
    value = nearest[members].min()
    best = None
    to_beat = value + problem.tolerance
    for slot in np.flatnonzero(nearest[members] == value).tolist():
        if members[slot] == problem.keep:
            continue
        nearest_to_slot = np.flatnonzero(rows[slot] == nearest)
        others = rows[:, nearest_to_slot]
        others[slot] = np.inf
        without = nearest.copy()
        without[nearest_to_slot] = others.min(axis=0)
        outside = without.copy()
        outside[members] = -np.inf
        entering = int(outside.argmax())
        if outside[entering] > to_beat:
            best = (slot, entering, without)
            to_beat = outside[entering]
    return best
