"""Shares of routes that keep the busiest place's load low, and then the total: linear programs."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, linprog

from ..arrays import Bools, Floats, Ints
from ..progress import Progress
from .exact import interruptible_milp
from .split import Split

__all__ = ["Relaxed", "binding", "relaxed", "whole_shares"]

_TINY = 1e-7
_SMALL = 400  # kinds times routes, up to which the solver also chooses the routes
_TRIED = 4  # routes, of which one is dropped


@dataclass(frozen=True)
class Relaxed:
    """Shares that need not be whole."""

    shares: Floats  # (routes,) they sum to 1
    peak: float  # the highest share that passes one place
    prices: Floats  # (kinds,) the dual: what room for one more share at a place would be worth


def binding(passes: Bools) -> Ints:
    """Return the rows (kinds, routes) that can be the busiest: none has their routes too."""
    order, kept = np.argsort(-passes.sum(axis=1), kind="stable"), []
    words = np.packbits(passes, axis=1)
    while len(order):
        kept.append(order[0])
        order = order[(words[order] & ~words[order[0]]).any(axis=1)]
    return np.array(kept, dtype=int)


def relaxed(passes: Bools, burden: Floats, cap: float | None = None) -> Relaxed:
    """Return the shares with the lowest peak or, under a reachable `cap`, the least burden."""
    count = len(burden)
    if len(passes) == 0:
        return Relaxed(np.eye(count)[burden.argmin()], 0.0, np.zeros(0))
    scale = burden.max() or 1
    result = linprog(
        np.append(burden / scale * (1e-6 if cap is None else 1), cap is None),
        A_ub=np.column_stack([passes, -np.ones(len(passes))]),
        b_ub=np.zeros(len(passes)),
        A_eq=[[1] * count + [0]],
        b_eq=[1],
        bounds=[(0, None)] * count + [(0, 1 if cap is None else cap + _TINY)],
        method="highs-ds",
    )
    shares = np.where(result.x[:-1] > _TINY, result.x[:-1], 0)
    return Relaxed(shares, float((passes @ shares).max()), -result.ineqlin.marginals * scale)


def whole_shares(
    passes: Bools, burden: Floats, total: int, most: int, cap: int | None, progress: Progress
) -> Split:
    """Return whole shipments on at most `most` routes: the lowest peak, and then the least burden.

    Any peak up to `cap` counts as low enough.
    """
    if len(passes) == 0:
        return Split(total * np.eye(len(burden), dtype=np.int64)[burden.argmin()], proven=True)
    bound = math.ceil(total * relaxed(passes, burden).peak - 1e-4)
    peaks = min(max(bound, cap or 0), total), total
    split = _solved(passes, burden, total, peaks, None, progress)
    if np.count_nonzero(split.shipments) <= most:
        return split
    if passes.size <= _SMALL:
        return _solved(passes, burden, total, peaks, most, progress)
    few = _fewer(passes, burden, most, peaks[0] / total, progress)
    shipments = np.zeros(len(burden), dtype=np.int64)
    shipments[few] = _solved(passes[:, few], burden[few], total, peaks, None, progress).shipments
    return Split(shipments, proven=False)


def _fewer(passes: Bools, burden: Floats, most: int, cap: float, progress: Progress) -> Ints:
    """Return `most` routes, by dropping again and again the small one that is missed least."""

    def without(routes: Ints) -> tuple[float, float, Ints, Floats]:
        progress.check()
        own = passes[:, routes], burden[routes]
        peak = max(relaxed(*own).peak, cap)
        shares = relaxed(*own, peak).shares
        return round(peak, 3), float(shares @ burden[routes]), routes, shares

    *_, routes, shares = without(np.arange(len(burden)))
    while np.count_nonzero(shares) > most:
        smallest = np.argsort(np.where(shares > 0, shares, np.inf), kind="stable")[:_TRIED]
        *_, routes, shares = min(
            (without(np.delete(routes, it)) for it in smallest), key=lambda it: it[:2]
        )
    return routes[shares > 0]


def _solved(
    passes: Bools,
    burden: Floats,
    total: int,
    peaks: tuple[int, int],
    most: int | None,
    progress: Progress,
) -> Split:
    """Return the split of the lowest peak in a range, and then of the least burden."""
    count, rows = len(burden), len(passes)
    # The unknowns: each route's shipments, whether it has any, and the peak.
    nothing, ones = np.zeros(count), np.ones(count)
    limits = [
        LinearConstraint(np.hstack([passes, np.zeros((rows, count)), -np.ones((rows, 1))]), ub=0),
        LinearConstraint([[*ones, *nothing, 0]], total, total),
    ]
    if most is not None:
        used = np.hstack([np.eye(count), -total * np.eye(count), np.zeros((count, 1))])
        limits += [LinearConstraint(used, ub=0), LinearConstraint([[*nothing, *ones, 0]], ub=most)]
    best, proven = total * np.eye(count, dtype=np.int64)[burden.argmin()], True
    for objective in ([*nothing, *nothing, 1], [*burden / (burden.max() or 1), *nothing, 0]):
        bounds = Bounds([*nothing, *nothing, peaks[0]], [*total * ones, *ones, peaks[1]])
        result = interruptible_milp(np.array(objective), bounds, limits, progress)
        proven &= bool(result.success)
        if result.x is not None:
            best = np.rint(result.x[:count]).astype(np.int64)
        peaks = (max(int((passes @ best).max()), peaks[0]),) * 2
    return Split(best, proven)
