"""Split shipments among routes so as to minimise the peak exposure, then the total risk.

With x the shipments on each route, the two programs are, in turn:

    minimise peak        subject to  passes · x ≤ peak,  sum(x) = total,  x ≥ 0
    minimise risk · x    subject to  the same, with the peak held at its minimum or at a cap

`passes` has a row for each group of places that the same routes pass. `fractional_split` solves the
linear relaxation, and `integer_split` the integer program, with a limit on the routes used.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, linprog

from ..arrays import Bools, Floats, Ints
from ..progress import Progress
from .exact import interruptible_milp
from .split import Split

__all__ = ["FractionalSplit", "fractional_split", "integer_split", "undominated_rows"]

_TINY = 1e-7
_SMALL = 400  # place groups times routes, up to which the solver also chooses the routes
_TRIED = 4  # routes with the smallest shares, of which the greedy step drops one


@dataclass(frozen=True)
class FractionalSplit:
    """A solution of the linear relaxation.

    Attributes:
        shares: (routes,) each route's share of the shipments. They sum to 1.
        peak: The highest share that passes one place.
        prices: (groups,) the dual price of each place group's constraint.
    """

    shares: Floats
    peak: float
    prices: Floats


def undominated_rows(passes: Bools) -> Ints:
    """Drop dominated constraints.

    A place group cannot set the peak if all its routes pass another group too.

    Args:
        passes: (groups, routes) whether the route passes the place group.

    Returns:
        The indices of the rows to keep, those with the most routes first.
    """
    order = np.argsort(-passes.sum(axis=1), kind="stable")
    kept = []
    bitsets = np.packbits(passes, axis=1)
    while len(order):
        kept.append(order[0])
        order = order[(bitsets[order] & ~bitsets[order[0]]).any(axis=1)]
    return np.array(kept, dtype=int)


def fractional_split(
    passes: Bools, route_risk: Floats, cap: float | None = None
) -> FractionalSplit:
    """Solve the linear relaxation, in which a route may carry any share of the shipments.

    Args:
        passes: (groups, routes) whether the route passes the place group.
        route_risk: (routes,) the risk of one shipment on each route, in any unit.
        cap: The highest share that may pass a place, from 0 to 1. It must be feasible.

    Returns:
        The shares with the least total risk under `cap`; without one, those with the lowest peak.
    """
    count = len(route_risk)
    if len(passes) == 0:
        return FractionalSplit(np.eye(count)[route_risk.argmin()], 0.0, np.zeros(0))
    scale = route_risk.max() or 1
    result = linprog(
        np.append(route_risk / scale * (1e-6 if cap is None else 1), cap is None),
        A_ub=np.column_stack([passes, -np.ones(len(passes))]),
        b_ub=np.zeros(len(passes)),
        A_eq=[[1] * count + [0]],
        b_eq=[1],
        bounds=[(0, None)] * count + [(0, 1 if cap is None else cap + _TINY)],
        method="highs-ds",
    )
    shares = np.where(result.x[:-1] > _TINY, result.x[:-1], 0)
    return FractionalSplit(
        shares, float((passes @ shares).max()), -result.ineqlin.marginals * scale
    )


def integer_split(
    passes: Bools,
    route_risk: Floats,
    total: int,
    max_routes: int,
    cap: int | None,
    progress: Progress,
) -> Split:
    """Split whole shipments so as to minimise the peak exposure, then the total risk.

    Args:
        passes: (groups, routes) whether the route passes the place group.
        route_risk: (routes,) the risk of one shipment on each route, in any unit.
        total: The number of shipments.
        max_routes: The most routes that may carry shipments.
        cap: A peak, in shipments, that is low enough. None asks for the lowest.
        progress: Can cancel.

    Returns:
        The split. It is unproven if the routes were chosen greedily, or the solver stopped early.
    """
    if len(passes) == 0:
        return Split(
            total * np.eye(len(route_risk), dtype=np.int64)[route_risk.argmin()], proven=True
        )
    bound = math.ceil(total * fractional_split(passes, route_risk).peak - 1e-4)
    peak_range = min(max(bound, cap or 0), total), total
    split = _solve_integer(passes, route_risk, total, peak_range, None, progress)
    if np.count_nonzero(split.shipments) <= max_routes:
        return split
    if passes.size <= _SMALL:
        return _solve_integer(passes, route_risk, total, peak_range, max_routes, progress)
    kept = _drop_routes(passes, route_risk, max_routes, peak_range[0] / total, progress)
    shipments = np.zeros(len(route_risk), dtype=np.int64)
    shipments[kept] = _solve_integer(
        passes[:, kept], route_risk[kept], total, peak_range, None, progress
    ).shipments
    return Split(shipments, proven=False)


def _drop_routes(
    passes: Bools, route_risk: Floats, max_routes: int, cap: float, progress: Progress
) -> Ints:
    """Return at most `max_routes` routes, by greedily dropping the one that is missed least."""

    def solve_on(routes: Ints) -> tuple[float, float, Ints, Floats]:
        progress.check()
        subproblem = passes[:, routes], route_risk[routes]
        peak = max(fractional_split(*subproblem).peak, cap)
        shares = fractional_split(*subproblem, peak).shares
        return round(peak, 3), float(shares @ route_risk[routes]), routes, shares

    *_, routes, shares = solve_on(np.arange(len(route_risk)))
    while np.count_nonzero(shares) > max_routes:
        smallest = np.argsort(np.where(shares > 0, shares, np.inf), kind="stable")[:_TRIED]
        *_, routes, shares = min(
            (solve_on(np.delete(routes, trial)) for trial in smallest), key=lambda trial: trial[:2]
        )
    return routes[shares > 0]


def _solve_integer(
    passes: Bools,
    route_risk: Floats,
    total: int,
    peak_range: tuple[int, int],
    max_routes: int | None,
    progress: Progress,
) -> Split:
    """Return the split with the lowest peak within `peak_range`, and then the least risk."""
    count = len(route_risk)
    rows = len(passes)
    # The unknowns: each route's shipments, whether it has any, and the peak.
    zeros = np.zeros(count)
    ones = np.ones(count)
    constraints = [
        LinearConstraint(np.hstack([passes, np.zeros((rows, count)), -np.ones((rows, 1))]), ub=0),
        LinearConstraint([[*ones, *zeros, 0]], total, total),
    ]
    if max_routes is not None:
        used = np.hstack([np.eye(count), -total * np.eye(count), np.zeros((count, 1))])
        constraints += [
            LinearConstraint(used, ub=0),
            LinearConstraint([[*zeros, *ones, 0]], ub=max_routes),
        ]
    best = total * np.eye(count, dtype=np.int64)[route_risk.argmin()]
    proven = True
    for objective in ([*zeros, *zeros, 1], [*route_risk / (route_risk.max() or 1), *zeros, 0]):
        bounds = Bounds([*zeros, *zeros, peak_range[0]], [*total * ones, *ones, peak_range[1]])
        result = interruptible_milp(np.array(objective), bounds, constraints, progress)
        proven &= bool(result.success)
        if result.x is not None:
            best = np.rint(result.x[:count]).astype(np.int64)
        peak_range = (max(int((passes @ best).max()), peak_range[0]),) * 2
    return Split(best, proven)
