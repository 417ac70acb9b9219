"""Split shipments among routes so as to minimise the peak exposure, then the total risk.

With x the shipments on each route, the two programs are, in turn:

    minimise peak        subject to  passes · x ≤ peak,  each trip's x sum to its total,  x ≥ 0
    minimise risk · x    subject to  the same, with the peak held at its minimum or at a cap

The *exposure* of an inhabited place is the number of shipments that pass near it, and the *peak* is
the highest exposure. A *core* is a small set of routes that is known to allow a low peak.

`passes` has a row for each group of places that the same routes pass. `fractional_split` solves the
linear relaxation, and `integer_split` the integer program, with a limit on each trip's routes.

With several trips, a place can have a *fixed load*: the shipments of the trips that cannot avoid
it. Alone, they do not count. They do as soon as another shipment passes, so its constraint is
passes · x ≤ max(0, peak - fixed). That is linear while the peak lies between two fixed loads.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, linprog

from ..arrays import Bools, Floats, Ints
from ..progress import Progress
from .exact import interruptible_milp
from .split import Split

__all__ = [
    "FractionalSplit",
    "ShareProblem",
    "few_routes",
    "fractional_split",
    "integer_split",
    "rounded_up",
    "rows_of",
]

_TINY = 1e-7  # smaller shares and prices are the solver's rounding
_SLACK = 1e-6  # of the largest trip: what the solver may exceed a constraint by
_SMALL = 400  # place groups times routes, up to which the solver also chooses the routes
_TRIED = 4  # routes with the fewest shipments, of which the greedy step drops one
_DROPS_PER_PRUNING = 8  # routes dropped, after which dominated rows are dropped too
_REWEIGHTINGS = 4  # linear programs in one attempt to use few routes
_SPARSITY = (0.1, 0.2, 0.3, 0.5, 0.7, 1, 1.5, 2)  # of each attempt
_NODES = 50  # of branch and bound
_GAP = 1e-4  # of the total risk, at which the solver stops
_NEGLIGIBLE = 5e-4  # of the total risk: a route that saves less is dropped without trying others
_THOROUGH_NODES = 2_000  # where the candidates are all the routes, so that a proof is worth more


@dataclass(frozen=True)
class ShareProblem:
    """The candidate routes of some trips.

    Attributes:
        passes: (groups, routes) whether the route counts at the group of places.
        fixed: (groups,) the shipments that cannot avoid the group.
        risk: (routes,) of one shipment on each route, in any unit.
        trip: (routes,) the trip that each route serves.
        totals: (trips,) the shipments of each trip.
    """

    passes: Bools
    fixed: Ints
    risk: Floats
    trip: Ints
    totals: Ints

    @property
    def serves(self) -> Bools:
        """(trips, routes) whether the route is one of the trip's."""
        return np.asarray(self.trip == np.arange(len(self.totals))[:, None])

    def among(self, routes: Ints) -> ShareProblem:
        """Return the problem with only these routes."""
        passes = self.passes[:, routes]
        rows = _undominated_rows(passes, self.fixed)
        columns = self.risk[routes], self.trip[routes]
        return ShareProblem(passes[rows], self.fixed[rows], *columns, self.totals)

    def peak(self, shipments: Ints | Floats) -> float:
        """Return the peak exposure of some shipments (routes,)."""
        exposure = self.passes @ shipments
        return float((exposure + self.fixed)[exposure > _SLACK * self.totals.max()].max(initial=0))

    def on_safest(self) -> Ints:
        """Return the shipments (routes,) if each trip takes only its safest route."""
        shipments = np.zeros(len(self.risk), dtype=np.int64)
        shipments[np.where(self.serves, self.risk, np.inf).argmin(axis=1)] = self.totals
        return shipments


@dataclass(frozen=True)
class FractionalSplit:
    """A solution of the linear relaxation.

    Attributes:
        shipments: (routes,) on each route; not whole numbers.
        peak: The most that pass one place.
        prices: (groups,) the dual price of each place group's constraint, at least 0.
        between: The two fixed loads between which the lowest peak was sought. Groups with more
            than the first were closed to all other shipments.
    """

    shipments: Floats
    peak: float
    prices: Floats
    between: tuple[float, float] = (0.0, math.inf)


def rounded_up(peak: float) -> int:
    """Return the least whole peak that a fractional one allows, forgiving the solver's error."""
    return math.ceil(peak * (1 - _TINY) - 1e-4)


def rows_of(route_places: Sequence[Ints], fixed: Ints) -> tuple[Bools, Ints, Ints]:
    """Build the constraints: one for the places that the same routes pass, unless it is dominated.

    Args:
        route_places: The distinct places that each route passes.
        fixed: (places,) the fixed load of each place.

    Returns:
        Whether each route passes the places of each row (rows, routes), the fixed load (rows,), and
        each place's row (places,). That is -1 for a place that cannot set the peak.
    """
    place_count = len(fixed)
    hashes = np.zeros(place_count, dtype=np.uint64)
    route_hashes = np.random.default_rng(0).integers(1, 2**63, len(route_places), np.uint64)
    for places, route_hash in zip(route_places, route_hashes):
        hashes[places] += route_hash  # equal sums mean that the same routes pass
    (passed,) = hashes.nonzero()
    keys = hashes[passed] + fixed[passed].astype(np.uint64)
    distinct, first, which = np.unique(keys, return_index=True, return_inverse=True)
    row = np.full(place_count, -1, dtype=np.int64)
    row[passed] = which
    passes = np.zeros((len(distinct), len(route_places)), dtype=bool)
    for column, places in enumerate(route_places):
        passes[row[places], column] = True
    loads = fixed[passed[first]]
    kept = _undominated_rows(passes, loads)
    renumbered = np.full(len(distinct) + 1, -1, dtype=np.int64)
    renumbered[kept] = np.arange(len(kept))
    return passes[kept], loads[kept], renumbered[row]


def _undominated_rows(passes: Bools, fixed: Ints) -> Ints:
    """Return the rows that can set the peak: no other has all their routes and their fixed load."""
    order = np.lexsort((-fixed, -passes.sum(axis=1)))
    order = order[passes.any(axis=1)[order]]
    padded = np.ascontiguousarray(np.pad(passes[order], [(0, 0), (0, -passes.shape[1] % 64)]))
    words = np.ascontiguousarray(np.packbits(padded, axis=1).view(np.uint64).T)
    fixed = fixed[order]
    is_kept = np.ones(len(order), dtype=bool)
    for row in range(len(order)):
        if is_kept[row]:
            others = words[:, row + 1 :] & ~words[:, row, None]
            is_kept[row + 1 :] &= others.any(axis=0) | (fixed[row + 1 :] > fixed[row])
    return np.asarray(order[is_kept])


def fractional_split(problem: ShareProblem, cap: float | None = None) -> FractionalSplit:
    """Solve the linear relaxation, in which a shipment may be divided among routes.

    Args:
        problem: The routes and the places that they pass.
        cap: A peak that is low enough. If no split keeps to it, the lowest peak takes its place.

    Returns:
        The split with the least total risk under `cap`; without one, that with the lowest peak.
    """
    if len(problem.passes) == 0:
        return FractionalSplit(problem.on_safest().astype(float), 0.0, np.zeros(0))
    if cap is None:
        return _lowest_peak(problem)
    if split := _least_risk(problem, cap):
        return split
    lowest = _lowest_peak(problem)
    return _least_risk(problem, lowest.peak + _SLACK * problem.totals.max()) or lowest


def few_routes(problem: ShareProblem, cap: float) -> list[Ints]:
    """Find small sets of routes on which a split can keep to a peak.

    This is reweighted L1 minimisation (Candès, Wakin and Boyd 2008): each linear program makes a
    route dearer, the fewer shipments it had in the last. Each attempt gives that more weight
    against the risk.

    Args:
        problem: The routes and the places that they pass.
        cap: The peak. If no split keeps to it, the lowest peak takes its place.

    Returns:
        The indices of the routes of each attempt.
    """
    rng = np.random.default_rng(0)
    risk = problem.risk / (problem.risk.mean() or 1) + 1e-3
    attempts = []
    for power in _SPARSITY:
        weights = risk * rng.lognormal(0, power / 4, len(risk))
        for _ in range(_REWEIGHTINGS):
            shipments = fractional_split(replace(problem, risk=weights), cap).shipments
            weights = risk / (shipments / problem.totals[problem.trip] + 0.02) ** power
        attempts.append(np.flatnonzero(shipments))
    return attempts


def _lowest_peak(problem: ShareProblem) -> FractionalSplit:
    """Seek the lowest peak between each two fixed loads in turn, from the lowest up."""
    loads = np.unique(np.append(0, problem.fixed)).tolist()
    objective = np.append(np.zeros(len(problem.risk)), 1)
    for between in zip(loads, [*loads[1:], math.inf]):
        is_open = problem.fixed <= between[0]
        split = _solve_linear(problem, objective, is_open, -problem.fixed * is_open)
        if split and split.peak <= between[1] + _SLACK * problem.totals.max():
            return replace(split, between=between)
    raise ArithmeticError("The solver found no split of the shipments.")


def _least_risk(problem: ShareProblem, cap: float) -> FractionalSplit | None:
    """Return the split with the least total risk under a peak, if there is one."""
    room = np.maximum(cap - problem.fixed, 0)
    return _solve_linear(problem, np.append(problem.risk, 0), np.zeros(len(room), dtype=bool), room)


def _solve_linear(
    problem: ShareProblem, objective: Floats, under_peak: Bools, room: Floats | Ints
) -> FractionalSplit | None:
    """Minimise over x and the peak, where passes · x ≤ room, plus the peak in rows `under_peak`."""
    unit = float(problem.totals.max())
    scale = objective.max() or 1
    result = linprog(
        objective / scale,
        A_ub=sparse.hstack([sparse.csr_matrix(problem.passes), -1.0 * under_peak[:, None]]),
        b_ub=room / unit,
        A_eq=sparse.csr_matrix(np.pad(problem.serves, [(0, 0), (0, 1)]), dtype=float),
        b_eq=problem.totals / unit,
        method="highs-ds",
    )
    if not result.success:
        return None
    shipments = unit * np.where(result.x[:-1] > _TINY, result.x[:-1], 0)
    prices = np.where(-result.ineqlin.marginals > _TINY, -result.ineqlin.marginals * scale, 0)
    return FractionalSplit(shipments, problem.peak(shipments), prices)


def integer_split(
    problem: ShareProblem, max_routes: int, cap: int | None, progress: Progress, *, thorough: bool
) -> Split:
    """Split whole shipments so as to minimise the peak exposure, then the total risk.

    Args:
        problem: The routes and the places that they pass.
        max_routes: The most routes of one trip that may carry shipments.
        cap: A peak, in shipments, that is low enough. None asks for the lowest.
        progress: Can cancel.
        thorough: Whether to spend longer on a proof.

    Returns:
        The split. It is unproven if the routes were chosen greedily, or the solver stopped early.
    """
    safest = problem.on_safest()
    low_enough = max(rounded_up(fractional_split(problem).peak), cap or 0)
    if problem.peak(safest) <= low_enough:
        return Split(safest, proven=True)

    def rank(shipments: Ints) -> tuple[float, float]:
        return max(problem.peak(shipments), low_enough), float(problem.risk @ shipments)

    def solved(routes: Ints, known: Ints, limit: int | None) -> Split:
        """Return the best split on these routes, or else the `known` one."""
        peaks = low_enough, rank(known)[0]
        subproblem = problem.among(routes)
        found, proven = _solve_integer(subproblem, peaks, limit, progress, thorough=thorough)
        shipments = np.zeros_like(known)
        shipments[routes] = 0 if found is None else found
        return Split(known if found is None else min(shipments, known, key=rank), proven)

    useful = _undominated_routes(problem)
    is_small = thorough or problem.passes.size <= _SMALL
    relaxed = fractional_split(problem.among(useful), low_enough).shipments
    if is_small or (problem.serves[:, useful] @ np.sign(relaxed)).max() <= max_routes:
        split = solved(useful, safest, None)
        if (problem.serves @ np.sign(split.shipments)).max() <= max_routes:
            return split
    reduced = problem.among(useful)
    kept = _drop_routes(reduced, max_routes, low_enough, useful[:0], progress)
    greedy = solved(useful[kept], safest, None).shipments
    if rank(greedy)[0] > low_enough:  # try again, and keep a few routes that have a low peak
        on_core = safest
        for core in _cores(reduced, max_routes, low_enough, progress):
            on_core = solved(useful[core], on_core, None).shipments
            if rank(on_core)[0] <= low_enough:
                break
        core = np.flatnonzero(on_core[useful])
        if rank(on_core) < rank(greedy):
            kept = _drop_routes(reduced, max_routes, rank(on_core)[0], core, progress)
            greedy = solved(useful[kept], on_core, None).shipments
    return solved(useful, greedy, max_routes) if is_small else Split(greedy, proven=False)


def _cores(problem: ShareProblem, max_routes: int, cap: float, progress: Progress) -> list[Ints]:
    """Return sets of at most `max_routes` routes per trip with a low peak, the safest first."""
    cores = few_routes(problem, cap)
    sizes = [np.bincount(problem.trip[core]).max() for core in cores]
    fitting = {core.tobytes(): core for core, size in zip(cores, sizes) if size <= max_routes}
    if not fitting:
        core = cores[int(np.argmin(sizes))]
        return [core[_drop_routes(problem.among(core), max_routes, cap, core[:0], progress)]]

    def risk_on(core: Ints) -> float:
        return float(fractional_split(problem.among(core), cap).shipments @ problem.risk[core])

    return sorted(fitting.values(), key=risk_on)


def _undominated_routes(problem: ShareProblem) -> Ints:
    """Return the routes for which no safer one of the same trip passes only their places."""
    matrix = problem.passes.astype(np.float32)
    within = matrix.T @ (1 - matrix) == 0  # (routes, routes) the row's places are the column's too
    rank = problem.risk.argsort(kind="stable").argsort()
    beats = within & (rank[:, None] < rank) & (problem.trip[:, None] == problem.trip)
    return np.flatnonzero(~beats.any(axis=0))


def _drop_routes(
    problem: ShareProblem, max_routes: int, cap: float, core: Ints, progress: Progress
) -> Ints:
    """Return `core` and others, at most `max_routes` per trip, by dropping what is missed least."""

    # A trial is its peak in thousandths of the largest trip, its total risk, its routes and their
    # shipments. The first two rank it.
    def solve_on(routes: Ints) -> tuple[int, float, Ints, Floats]:
        progress.check()
        columns = problem.risk[routes], problem.trip[routes]
        subproblem = ShareProblem(
            problem.passes[:, routes], problem.fixed, *columns, problem.totals
        )
        split = fractional_split(subproblem, cap)
        level = round(1000 * max(split.peak, cap) / problem.totals.max())
        return level, float(split.shipments @ subproblem.risk), routes, split.shipments

    level, risk, routes, shipments = solve_on(np.arange(len(problem.risk)))
    while True:
        is_extra = (shipments > 0) & ~np.isin(routes, core)
        kept = np.union1d(core, routes[is_extra])
        counts = np.bincount(problem.trip[kept])
        if counts.max() <= max_routes:
            return kept
        if (len(problem.risk) - len(routes)) % _DROPS_PER_PRUNING == 0:
            rows = _undominated_rows(problem.passes[:, routes], problem.fixed)
            problem = replace(problem, passes=problem.passes[rows], fixed=problem.fixed[rows])
        (droppable,) = np.nonzero(is_extra & (problem.trip[routes] == counts.argmax()))
        trials = []
        for dropped in droppable[np.argsort(shipments[droppable], kind="stable")][:_TRIED]:
            trials.append(solve_on(np.delete(routes, dropped)))
            if trials[-1][:2] <= (level, risk * (1 + _NEGLIGIBLE)):
                break
        level, risk, routes, shipments = min(trials, key=lambda trial: trial[:2])


def _solve_integer(
    problem: ShareProblem,
    peaks: tuple[float, float],
    max_routes: int | None,
    progress: Progress,
    *,
    thorough: bool,
) -> tuple[Ints | None, bool]:
    """Seek the lowest peak in a range, then the least risk. Return any split, and if proven."""
    count = len(problem.risk)
    best = None
    proven = True
    for objective in (np.append(np.zeros(count), 1), np.append(problem.risk, 0)):
        bounds, constraints = _integer_program(problem, peaks, max_routes)
        result = interruptible_milp(
            np.pad(objective / (objective.max() or 1), (0, len(bounds.ub) - count - 1)),
            bounds,
            constraints,
            progress,
            nodes=_THOROUGH_NODES if thorough else _NODES,
            gap=0 if thorough else _GAP,
            seconds=2,
        )
        proven &= bool(result.success)
        if result.x is not None:
            best = np.rint(result.x[:count]).astype(np.int64)
            peaks = peaks[0], max(problem.peak(best), peaks[0])
    return best, proven


def _integer_program(
    problem: ShareProblem, peaks: tuple[float, float], max_routes: int | None
) -> tuple[Bounds, list[LinearConstraint]]:
    """Return the bounds and the constraints of the integer program.

    Its unknowns are each route's shipments; the peak; for each fixed load, whether its places are
    open to other shipments; and, under a limit on the routes, whether each route is used.
    """
    count = len(problem.risk)
    loads = np.unique(problem.fixed[problem.fixed > 0])
    switches = len(loads) + (0 if max_routes is None else count)
    totals = problem.totals
    most = totals[problem.trip]
    most = np.where(problem.passes.any(axis=0), np.minimum(most, peaks[1]), most)

    def constraint(
        *blocks: Floats | Ints | Bools, lower: Any = -np.inf, upper: Any = 0
    ) -> LinearConstraint:
        matrix = np.column_stack(blocks).astype(float)
        matrix = np.pad(matrix, [(0, 0), (0, count + 1 + switches - matrix.shape[1])])
        return LinearConstraint(sparse.csr_matrix(matrix), lower, upper)

    has_load = problem.fixed[:, None] == loads  # (groups, loads)
    loaded = problem.fixed > 0
    constraints = [
        constraint(problem.passes, -np.ones(len(loaded)), has_load * loads),
        constraint(problem.passes[loaded], np.zeros(loaded.sum()), -peaks[1] * has_load[loaded]),
        constraint(problem.serves, lower=totals, upper=totals),
    ]
    if max_routes is not None:
        before = count + 1 + len(loads)
        constraints += [
            constraint(np.eye(count, before), -np.diag(most)),
            constraint(np.zeros((len(totals), before)), problem.serves, upper=max_routes),
        ]
    lower = np.concatenate([np.zeros(count), [peaks[0]], np.zeros(switches)])
    return Bounds(lower, np.concatenate([most, [peaks[1]], np.ones(switches)])), constraints
