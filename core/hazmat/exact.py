"""The exact fairest split of whole shipments: lexicographic minimax by integer programs.

A place's exposure is the sum of the shipments on the routes that pass it. Each stage solves two
programs with HiGHS, over the places whose exposure is not yet fixed:

1. Minimise the peak exposure.
2. Minimise the people at that peak.

The places at the peak are then fixed there. That removes a degree of freedom, so there are fewer
stages than routes. Where several sets of places tie in step 2, each is followed, depth first. If
the split is still free once every exposure is fixed, a last program minimises the cost.

The programs use constraint generation: each starts with the most exposed places, and gains those
whose constraint its solution violates.

A *split* gives each route a number of shipments. A *place* is a small patch of ground, and the
*peak* is the highest exposure of any place.
"""

from __future__ import annotations

import time
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, OptimizeResult, milp

from ..arrays import Bools, Floats, Ints
from ..progress import Progress
from .fairness import EQUAL, SplitProblem

__all__ = ["exact_split", "interruptible_milp"]

_PROGRAMS = 1_500  # in one search
_NODES = 50  # of branch and bound, in one program
_CELLS = 8_000  # places times routes in one program
_NEW_ROWS = 30  # places added to a program at once
_TIES = 16  # sets of places followed from one stage
_OPTIMAL = 0  # this and the next are statuses of `scipy.optimize.milp`
_INFEASIBLE = 2


def exact_split(problem: SplitProblem, progress: Progress) -> tuple[Floats, bool]:
    """Return the best split found (routes,), and whether it is proven the fairest.

    It is unproven if the limits on the number and size of the programs stop the search.
    """
    search = _LeximaxSearch(problem, progress)
    try:
        search.run()
    except _TooHardError:
        return search.best, False
    return search.best, search.complete


class _TooHardError(Exception):
    """A program is too large, or was not solved within its steps."""


@dataclass(frozen=True)
class _Stage:
    """A node of the search: all splits that give some places the exposure that `split` does."""

    split: Floats  # (routes,)
    held: Floats  # (rows, routes) a row for each trip's total, then those places
    level: float  # exposures from this up are final


class _LeximaxSearch:
    """A depth-first search over stages. `best` is proven if it ends with `complete` still true."""

    def __init__(self, problem: SplitProblem, progress: Progress) -> None:
        self._problem = problem
        self._progress = progress
        self._count = len(problem.costs)
        self._programs = 0
        self.best = problem.on_cheapest()
        self.complete = True

    def run(self) -> None:
        """Search all stages that could beat `best`. Raise `_TooHardError` if a program fails."""
        waiting = [_Stage(self.best, self._problem.serves, np.inf)]
        while waiting:
            stage = waiting.pop()
            if self._problem.unfairness(stage.split, self.best, down_to=stage.level) > 0:
                continue
            places, freedom = self._problem.unsettled(stage.held)
            self._progress.check(1 - freedom / self._count)
            if len(places):
                waiting += self._next_stages(stage, places)
            elif freedom:
                self._solve(stage, self._problem.costs / (self._problem.costs.max() or 1), [], [])

    def _next_stages(self, stage: _Stage, places: Ints) -> list[_Stage]:
        """Return a child stage for each best set of these places to fix at the peak exposure."""
        passes = self._problem.passes[places]
        people = self._problem.people[places]
        stage = self._lowest_peak(stage, passes)
        peak = (passes @ stage.split).max()
        stages: list[_Stage] = []
        peak_sets: list[Bools] = []
        while len(stages) < _TIES:
            split = self._fewest_at_peak(stage, passes, people, peak_sets)
            if split is None:
                return stages
            peak_sets.append(passes @ split == peak)
            stages.append(_Stage(split, np.vstack([stage.held, passes[peak_sets[-1]]]), peak))
            stage = replace(stage, split=split)
        self.complete = False
        return stages

    def _lowest_peak(self, stage: _Stage, passes: Floats) -> _Stage:
        """Return the stage with a split that minimises the peak exposure of these places."""
        rows = _most_exposed(passes, stage.split, np.arange(len(passes)))
        objective = np.append(np.zeros(self._count), 1)
        while True:
            peak = (passes @ stage.split).max()
            below = LinearConstraint(np.c_[passes[rows], -np.ones(len(rows))], -np.inf, 0)
            split = self._solve(stage, objective, [peak], [below])
            if split is None:
                raise _TooHardError  # the stage's own split is an answer, so rounding is at fault
            exposure = passes @ split
            if exposure.max() < peak:
                stage = replace(stage, split=split)
            if exposure[rows].max() >= min(exposure.max(), peak):
                return stage
            over = np.flatnonzero(exposure > exposure[rows].max())
            rows = np.append(rows, _most_exposed(passes, split, over))

    def _fewest_at_peak(
        self, stage: _Stage, passes: Floats, people: Floats, barred: list[Bools]
    ) -> Floats | None:
        """Return a split with the fewest people at the stage's peak, or None if all have more.

        Each place has a binary variable that allows it to reach the peak. `barred` lists the sets
        of places already found, and a no-good cut keeps each from being found again.
        """
        exposure = passes @ stage.split
        route_zeros = np.zeros(self._count)
        peak = exposure.max()
        share = np.minimum(people / people[exposure == peak].sum(), 2)
        rows = np.flatnonzero(np.any([exposure == peak, *barred], axis=0))
        rows = np.union1d(rows, _most_exposed(passes, stage.split, np.arange(len(passes))))
        while True:
            objective = np.append(route_zeros, share[rows])
            capped = sparse.hstack([passes[rows], -sparse.eye(len(rows))])
            constraints = [
                LinearConstraint(capped, -np.inf, peak - 1),
                LinearConstraint(objective, -np.inf, 1 + 1e-6),
                *(
                    LinearConstraint(np.r_[route_zeros, peak_set[rows]], 0, peak_set.sum() - 1)
                    for peak_set in barred
                ),
            ]
            split = self._solve(
                stage, 1000 * objective, list(share[rows] <= 1 + EQUAL), constraints
            )
            if split is None and not barred:
                raise _TooHardError
            if split is None:
                return None
            over = np.setdiff1d(np.flatnonzero(passes @ split >= peak), rows)
            if len(over) == 0:
                return split
            rows = np.append(rows, _most_exposed(passes, split, over))

    def _solve(
        self,
        stage: _Stage,
        objective: Floats,
        upper_bounds: list[float],
        constraints: list[LinearConstraint],
    ) -> Floats | None:
        """Return the optimal split within a stage, or None if the program is infeasible.

        The variables are the routes' shipments, then one from 0 to each of `upper_bounds`.
        """
        self._programs += 1
        rows = sum(limit.A.shape[0] for limit in constraints)
        if self._programs > _PROGRAMS or rows * self._count > _CELLS:
            raise _TooHardError
        sums = stage.held @ stage.split
        held = LinearConstraint(np.pad(stage.held, [(0, 0), (0, len(upper_bounds))]), sums, sums)
        bounds = Bounds(
            0, np.append(np.full(self._count, float(self._problem.total)), upper_bounds)
        )
        result = interruptible_milp(objective, bounds, [held, *constraints], self._progress)
        if result.status == _INFEASIBLE:
            return None
        if result.status != _OPTIMAL:
            raise _TooHardError
        split: Floats = result.x[: self._count].round()
        if (stage.held @ split != sums).any():
            raise _TooHardError
        self.best = self._problem.better(self.best, split)
        return split


def interruptible_milp(
    objective: Floats,
    bounds: Bounds,
    constraints: list[LinearConstraint],
    progress: Progress,
    *,
    nodes: int = _NODES,
    gap: float = 0,
    seconds: float = 0.5,
) -> OptimizeResult:
    """Minimise a linear objective over integer variables, so that the user can cancel.

    HiGHS cannot be cancelled. So it gets a time limit, and is restarted with twice the time until
    it ends by itself. The answer never depends on the machine's speed.

    Args:
        objective: (variables,) the coefficients to minimise.
        bounds: The range of each variable.
        constraints: The linear constraints.
        progress: Is checked for cancelling before each start.
        nodes: The most nodes of branch and bound.
        gap: The share of the objective by which the answer may miss the optimum.
        seconds: The first time limit.

    Returns:
        The result of `scipy.optimize.milp`. It is not optimal if the node limit was reached.
    """
    while True:
        progress.check()
        # The presolve in scipy 1.10 calls splits optimal that break a constraint.
        options = {
            "node_limit": nodes,
            "mip_rel_gap": gap,
            "presolve": False,
            "time_limit": seconds,
        }
        started = time.monotonic()
        result = milp(
            objective, integrality=1, bounds=bounds, constraints=constraints, options=options
        )
        if result.status in (_OPTIMAL, _INFEASIBLE) or time.monotonic() - started < 0.9 * seconds:
            return result
        seconds *= 2


def _most_exposed(passes: Floats, split: Floats, places: Ints) -> Ints:
    """Return the few of `places` with the highest exposure; ties go to those on more routes."""
    order = np.lexsort((-passes[places].sum(axis=1), -(passes[places] @ split)))
    heaviest: Ints = places[order[:_NEW_ROWS]]
    return heaviest
