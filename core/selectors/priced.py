"""Penalised p-dispersion: select routes that are dissimilar, and pay a charge for each.

    maximise  min d(i, j) over i ≠ j in S  -  (sum of charges in S  -  least charge in S)

S has p members, and the one with the least charge is free. A charge is in the unit of the
dissimilarities: it says how much of them a route's detour must earn. Local search by single swaps
gives a first set, and depth-first branch and bound, in order of rising charge, improves it.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Floats, Ints
from ..progress import SILENT, Progress
from .problem import NOISE, Problem, least_between
from .two_phase import construct

__all__ = ["priced_value", "select_priced"]


def priced_value(dissimilarity: Floats, charges: Floats, members: Ints) -> float:
    """Return the objective of penalised p-dispersion for one set.

    Args:
        dissimilarity: (n, n), symmetric.
        charges: (n,) in the same unit.
        members: (p,) the candidates in the set.

    Returns:
        Their minimum dissimilarity, less all their charges but the lowest.
    """
    member_charges = charges[members]
    return least_between(dissimilarity, members) - float(
        member_charges.sum() - member_charges.min()
    )


def select_priced(
    dissimilarity: Floats,
    charges: Floats,
    count: int,
    *,
    keep: int | None,
    start: Ints,
    steps: int,
    progress: Progress = SILENT,
) -> Ints:
    """Select the set with the highest minimum dissimilarity less charges.

    Args:
        dissimilarity: (n, n), symmetric.
        charges: (n,) in the same unit.
        count: The size of the set; all candidates, if there are fewer.
        keep: A candidate that the set must contain. It is the one that is free of charge.
        start: A set to improve on. It contains `keep`, and may have too few members.
        steps: The most branches to visit. If the search ends within them, the set is optimal.
        progress: Can cancel.

    Returns:
        The indices of the best set found, in rising order.

    >>> apart = np.array([[0, 90, 95], [90, 0, 50], [95, 50, 0.0]])
    >>> start = np.array([0, 2])
    >>> select_priced(apart, np.array([0, 2, 9.0]), 2, keep=0, start=start, steps=9).tolist()
    [0, 1]
    """
    if not 1 < count < len(charges):
        return np.arange(len(charges)) if count > 1 else start
    matrix = dissimilarity.copy()
    charges = charges.copy()
    np.fill_diagonal(matrix, -np.inf)
    if keep is not None:
        charges[keep] = charges.min() - NOISE  # so it is the first, and the one that is free
    members = construct(Problem(dissimilarity, charges, count, keep, 0), start)
    members = _swap_search(matrix, charges, members, keep, progress)
    value = priced_value(matrix, charges, members)

    order = charges.argsort(kind="stable")
    firsts = range(len(order) - count, -1, -1) if keep is None else [0]
    # A branch holds its members, their minimum dissimilarity, the charges paid, the candidates that
    # may still join, and how dissimilar each of those is to the members before the last.
    waiting = [([order[index]], np.inf, 0.0, order[index + 1 :], None) for index in firsts]
    for _ in range(steps):
        if not waiting:
            break
        progress.check()
        chosen, least, spent, later, apart = waiting.pop()
        # The set's minimum dissimilarity if each of the later candidates joined it.
        reach = matrix[chosen[-1], later].clip(max=least)
        reach = reach if apart is None else np.minimum(reach, apart)
        missing = count - len(chosen)
        charge = charges[later]
        (promising,) = (
            reach - charge > value + NOISE + spent + charge[: missing - 1].sum()
        ).nonzero()
        if len(promising) < missing:
            continue
        later = later[promising]
        reach = reach[promising]
        charge = charge[promising]
        # Later members are charged at least as much, which bounds what each can lead to.
        upper_bound = (reach - spent - missing * charge)[: len(promising) - missing + 1]
        if missing == 1:
            members = np.array([*chosen, later[upper_bound.argmax()]])
            value = float(upper_bound.max())
            continue
        waiting += [
            (
                [*chosen, later[index]],
                reach[index],
                spent + charge[index],
                later[index + 1 :],
                reach[index + 1 :],
            )
            for index in upper_bound.argsort(kind="stable").tolist()
            if upper_bound[index] > value + NOISE
        ]
    return np.sort(members)


def _swap_search(
    matrix: Floats, charges: Floats, members: Ints, keep: int | None, progress: Progress
) -> Ints:
    """Make the best single swap until none is a gain."""
    while True:
        progress.check()
        rows = matrix[members]  # (p, n)
        member_charges = charges[members]  # (p,)
        nearest = rows.argmin(axis=0)
        (least, second) = np.partition(rows, 1, axis=0)[:2]
        among = rows[:, members]
        np.fill_diagonal(among, np.inf)
        without = np.full(len(members), among.min())  # (p,) the least among the others
        for leaving in np.unravel_index(among.argmin(), among.shape):
            without[leaving] = np.delete(np.delete(among, leaving, 0), leaving, 1).min()
        # (p, n) Each candidate's dissimilarity to the set, once the row's member has left.
        apart = np.where(nearest == np.arange(len(members))[:, None], second, least)
        # (p, 1) The least charge among the members that stay.
        free = np.where(
            member_charges == member_charges.min(),
            np.partition(member_charges, 1)[1],
            member_charges.min(),
        )[:, None]
        spent = (
            (member_charges.sum() - member_charges)[:, None] + charges - np.minimum(charges, free)
        )
        value = np.minimum(apart, without[:, None]) - spent
        value[members == keep] = -np.inf
        leaving, joining = np.unravel_index(value.argmax(), value.shape)
        if not value[leaving, joining] > priced_value(matrix, charges, members) + NOISE:
            return members
        members[leaving] = joining
