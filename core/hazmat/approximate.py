"""A heuristic for the fairest split of shipments, for problems too hard to solve exactly.

The fairest split minimises the highest exposure (shipments that pass one place), then the people at
that exposure, then the next highest, and so on. The heuristic has two steps:

1. Solve the linear relaxation by progressive filling, and round by largest remainders.
2. Local search: move one shipment at a time to another route of its trip while that is fairer.

A *split* gives each route a whole number of shipments. A *place* is a grid cell or a sensitive
site, and a route *passes* it if it comes within the buffer distance.
"""

from __future__ import annotations

import numpy as np
from scipy import optimize, sparse

from ..arrays import Floats
from ..progress import Progress
from .fairness import EQUAL, SplitProblem

__all__ = ["improved", "rounded_split"]

_ROUNDS = 20  # linear programs, at most
_MOVES = 2_000  # of the local search, at most
_BINDING = 1e-7  # a dual price above this counts as positive


def rounded_split(problem: SplitProblem, progress: Progress) -> Floats:
    """Return a split (routes,) in whole numbers, rounded from the fairest one in fractions.

    Each linear program minimises the peak exposure of the places that are not yet fixed. The places
    with a positive dual price are at that peak in every optimum, and are fixed there.
    """
    count = len(problem.costs)
    # Each row of `held` is a sum of shares that is fixed: a trip's total, or a place's exposure.
    held = problem.serves
    shares = (1 / held.sum(axis=1)) @ held
    for done in range(_ROUNDS):
        progress.check(done / _ROUNDS)
        passes = problem.passes[problem.unsettled(held)[0]]
        if len(passes) == 0:
            break
        result = optimize.linprog(
            np.append(np.zeros(count), 1),
            A_ub=sparse.csr_matrix(np.c_[passes, -np.ones(len(passes))]),
            b_ub=np.zeros(len(passes)),
            A_eq=np.pad(held, [(0, 0), (0, 1)]),
            b_eq=held @ shares,
            method="highs",
        )
        if not result.success:
            break
        shares = np.maximum(result.x[:count], 0)
        held = np.vstack([held, passes[result.ineqlin.marginals < -_BINDING]])
    split = np.zeros(count)
    for routes in problem.serves > 0:
        whole, remainder = np.divmod(problem.total * shares[routes] / shares[routes].sum(), 1)
        whole[np.argsort(-remainder, kind="stable")[: problem.total - int(whole.sum())]] += 1
        split[routes] = whole
    return split


def improved(problem: SplitProblem, split: Floats, progress: Progress) -> Floats:
    """Return a split after moving single shipments for as long as that makes it fairer."""
    split = split.copy()
    for _ in range(_MOVES):
        progress.check()
        if (move := _fairer_move(problem, split)) is None:
            break
        split[list(move)] += -1, 1
    return split


def _fairer_move(problem: SplitProblem, split: Floats) -> tuple[int, int] | None:
    """Return the routes from and to which moving one shipment is fairer, or None.

    Exposure levels are examined from the highest down. A move is fairer if it takes people off one
    level, and changes nothing at all higher levels.
    """
    exposure = problem.passes @ split
    used = np.flatnonzero(split)
    neutral = used[:, None] != np.arange(len(split))  # (used, routes) moves neutral so far
    neutral &= problem.serves[:, used].T @ problem.serves > 0  # a shipment keeps to its trip
    for level in np.union1d(exposure, exposure + 1)[::-1]:
        just_below = problem.passes[exposure == level - 1]
        at_level = problem.passes[exposure == level]
        rising = ((1 - just_below[:, used]).T * problem.people[exposure == level - 1]) @ just_below
        falling = (at_level[:, used].T * problem.people[exposure == level]) @ (1 - at_level)
        gain = (falling - rising) * neutral
        gain[np.abs(gain) <= EQUAL * (falling + rising)] = 0
        if gain.max() > 0:
            source, target = divmod(int(gain.argmax()), len(split))
            return int(used[source]), target
        neutral &= gain == 0
        if not neutral.any():
            break
    return None
