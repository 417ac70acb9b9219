"""A fair split where the exact search is too hard: split in fractions, round, and improve."""

from __future__ import annotations

import numpy as np
from scipy import optimize, sparse

from ..arrays import Floats
from ..progress import Progress
from .loads import EQUAL, Loads

__all__ = ["improved", "rounded_split"]

_ROUNDS = 20  # peak loads that are settled in fractions
_MOVES = 2_000
_BINDING = 1e-7  # a place's price, from which it is at the peak in every best split


def rounded_split(loads: Loads, progress: Progress) -> Floats:
    """Return the fairest split in fractions, by linear programs, rounded by largest remainders."""
    count = len(loads.costs)
    shares, held = np.full(count, 1 / count), np.ones((1, count))
    for done in range(_ROUNDS):
        progress.check(done / _ROUNDS)
        passes = loads.passes[loads.unsettled(held)[0]]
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
    split, remainder = np.divmod(loads.total * shares / shares.sum(), 1)
    split[np.argsort(-remainder, kind="stable")[: loads.total - int(split.sum())]] += 1
    return np.asarray(split)


def improved(loads: Loads, split: Floats, progress: Progress) -> Floats:
    """Return a split after moving single shipments for as long as that makes it fairer."""
    split = split.copy()
    for _ in range(_MOVES):
        progress.check()
        if (move := _fairer_move(loads, split)) is None:
            break
        split[list(move)] += -1, 1
    return split


def _fairer_move(loads: Loads, split: Floats) -> tuple[int, int] | None:
    """Return the routes from and to which a shipment moves for a gain at the highest load."""
    load, used = loads.passes @ split, np.flatnonzero(split)
    harmless = used[:, None] != np.arange(len(split))  # (used, routes) at all higher loads
    for level in np.union1d(load, load + 1)[::-1]:
        under, at = loads.passes[load == level - 1], loads.passes[load == level]
        rising = ((1 - under[:, used]).T * loads.people[load == level - 1]) @ under
        falling = (at[:, used].T * loads.people[load == level]) @ (1 - at)
        gain = (falling - rising) * harmless
        gain[np.abs(gain) <= EQUAL * (falling + rising)] = 0
        if gain.max() > 0:
            source, target = divmod(int(gain.argmax()), len(split))
            return int(used[source]), target
        harmless &= gain == 0
        if not harmless.any():
            break
    return None
