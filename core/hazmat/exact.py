"""The fairest split in whole numbers, by integer programs that HiGHS solves.

Each round finds the lowest peak load of the places still open, then the fewest people at that load,
and holds their places at it. Places whose load is then settled drop out, as those that every route
passes do from the start. Each round takes away a degree of freedom, so there are fewer rounds than
routes. Where several sets of places tie, each is followed.

A program starts with the places most likely to matter, and gains those that its answer overloads.
"""

from __future__ import annotations

import time
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, OptimizeResult, milp

from ..arrays import Bools, Floats, Ints
from ..progress import Progress
from .loads import EQUAL, Loads

__all__ = ["exact_split", "interruptible_milp"]

_PROGRAMS = 1_500  # in one search
_NODES = 50  # of branch and bound, in one program
_CELLS = 8_000  # places times routes in one program
_NEW_ROWS = 30  # places added to a program at once
_TIES = 16  # sets of places followed from one round
_FIRST_SECONDS = 0.5
_OPTIMAL, _INFEASIBLE = 0, 2


def exact_split(loads: Loads, progress: Progress) -> tuple[Floats, bool]:
    """Return the fairest split and `True`; or, if the steps run out, the best met and `False`."""
    search = _LeximaxSearch(loads, progress)
    try:
        search.run()
    except _TooHardError:
        return search.best, False
    return search.best, search.complete


class _TooHardError(Exception):
    """A program is too large, or was not solved within its steps."""


@dataclass(frozen=True)
class _Stage:
    """The splits that keep the loads of some places as they are in `split`."""

    split: Floats  # (routes,)
    held: Floats  # (rows, routes) a row for the total, then those places
    level: float  # loads from this up are final


class _LeximaxSearch:
    def __init__(self, loads: Loads, progress: Progress) -> None:
        self._loads, self._progress = loads, progress
        self._count, self._programs = len(loads.costs), 0
        self.best, self.complete = loads.on_cheapest(), True

    def run(self) -> None:
        waiting = [_Stage(self.best, np.ones((1, self._count)), np.inf)]
        while waiting:
            stage = waiting.pop()
            if self._loads.unfairness(stage.split, self.best, down_to=stage.level) > 0:
                continue
            places, freedom = self._loads.unsettled(stage.held)
            self._progress.check(1 - freedom / self._count)
            if len(places):
                waiting += self._next_stages(stage, places)
            elif freedom:
                self._solve(stage, self._loads.costs / (self._loads.costs.max() or 1), [], [])

    def _next_stages(self, stage: _Stage, places: Ints) -> list[_Stage]:
        """Return the stages that also hold those of the places that have the highest load."""
        passes, people = self._loads.passes[places], self._loads.people[places]
        stage = self._lowest_peak(stage, passes)
        peak = (passes @ stage.split).max()
        stages: list[_Stage] = []
        tops: list[Bools] = []
        while len(stages) < _TIES:
            split = self._fewest_at_peak(stage, passes, people, tops)
            if split is None:
                return stages
            tops.append(passes @ split == peak)
            stages.append(_Stage(split, np.vstack([stage.held, passes[tops[-1]]]), peak))
            stage = replace(stage, split=split)
        self.complete = False
        return stages

    def _lowest_peak(self, stage: _Stage, passes: Floats) -> _Stage:
        """Return the stage with a split whose highest load on these places is lowest."""
        rows = _heaviest(passes, stage.split, np.arange(len(passes)))
        objective = np.append(np.zeros(self._count), 1)
        while True:
            peak = (passes @ stage.split).max()
            below = LinearConstraint(np.c_[passes[rows], -np.ones(len(rows))], -np.inf, 0)
            split = self._solve(stage, objective, [peak], [below])
            if split is None:
                raise _TooHardError  # the stage's own split is an answer, so rounding is at fault
            loads = passes @ split
            if loads.max() < peak:
                stage = replace(stage, split=split)
            if loads[rows].max() >= min(loads.max(), peak):
                return stage
            over = np.flatnonzero(loads > loads[rows].max())
            rows = np.append(rows, _heaviest(passes, split, over))

    def _fewest_at_peak(
        self, stage: _Stage, passes: Floats, people: Floats, barred: list[Bools]
    ) -> Floats | None:
        """Return the split with the fewest people at the stage's peak, if no more than it has.

        Each place has a variable that lets it reach the peak. No set of `barred` may all do so.
        """
        loads, nothing = passes @ stage.split, np.zeros(self._count)
        peak = loads.max()
        share = np.minimum(people / people[loads == peak].sum(), 2)
        rows = np.flatnonzero(np.any([loads == peak, *barred], axis=0))
        rows = np.union1d(rows, _heaviest(passes, stage.split, np.arange(len(passes))))
        while True:
            objective = np.append(nothing, share[rows])
            capped = sparse.hstack([passes[rows], -sparse.eye(len(rows))])
            limits = [
                LinearConstraint(capped, -np.inf, peak - 1),
                LinearConstraint(objective, -np.inf, 1 + 1e-6),
                *(LinearConstraint(np.r_[nothing, top[rows]], 0, top.sum() - 1) for top in barred),
            ]
            split = self._solve(stage, 1000 * objective, list(share[rows] <= 1 + EQUAL), limits)
            if split is None and not barred:
                raise _TooHardError
            if split is None:
                return None
            over = np.setdiff1d(np.flatnonzero(passes @ split >= peak), rows)
            if len(over) == 0:
                return split
            rows = np.append(rows, _heaviest(passes, split, over))

    def _solve(
        self, stage: _Stage, objective: Floats, most: list[float], limits: list[LinearConstraint]
    ) -> Floats | None:
        """Return the stage's best split, if it has one. Further variables run from 0 to `most`."""
        self._programs += 1
        rows = sum(limit.A.shape[0] for limit in limits)
        if self._programs > _PROGRAMS or rows * self._count > _CELLS:
            raise _TooHardError
        sums = stage.held @ stage.split
        held = LinearConstraint(np.pad(stage.held, [(0, 0), (0, len(most))]), sums, sums)
        bounds = Bounds(0, np.append(np.full(self._count, float(self._loads.total)), most))
        result = interruptible_milp(objective, bounds, [held, *limits], self._progress)
        if result.status == _INFEASIBLE:
            return None
        if result.status != _OPTIMAL:
            raise _TooHardError
        split: Floats = result.x[: self._count].round()
        if (stage.held @ split != sums).any():
            raise _TooHardError
        self.best = self._loads.better(self.best, split)
        return split


def interruptible_milp(
    objective: Floats, bounds: Bounds, limits: list[LinearConstraint], progress: Progress
) -> OptimizeResult:
    """Solve a program in whole numbers.

    HiGHS cannot be cancelled. So it is stopped by the clock, and started anew with more time: the
    answer never depends on the machine's speed.
    """
    seconds = _FIRST_SECONDS
    while True:
        progress.check()
        # The presolve in scipy 1.10 calls splits optimal that break a constraint.
        options = {"node_limit": _NODES, "mip_rel_gap": 0, "presolve": False, "time_limit": seconds}
        started = time.monotonic()
        result = milp(objective, integrality=1, bounds=bounds, constraints=limits, options=options)
        if result.status in (_OPTIMAL, _INFEASIBLE) or time.monotonic() - started < 0.9 * seconds:
            return result
        seconds *= 2


def _heaviest(passes: Floats, split: Floats, places: Ints) -> Ints:
    """Return those of some places that have the highest loads, then the most routes."""
    order = np.lexsort((-passes[places].sum(axis=1), -(passes[places] @ split)))
    heaviest: Ints = places[order[:_NEW_ROWS]]
    return heaviest
