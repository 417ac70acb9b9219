"""Search on the threshold: tabu search raises the best value, clique search lowers the bound."""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from ..arrays import Ints
from ..progress import Progress
from .bounds import largest_below
from .cliques import find_set
from .problem import Budget, OutOfStepsError, Problem
from .tabu import tabu_search

__all__ = ["ThresholdSearch"]

_GROWTH = 6  # each round of the search has this many times the steps of the one before
_LEAST_ROUND = 50_000
_POLISH_SWAPS_PER_MEMBER = 20
_PROBES = 6


class ThresholdSearch:
    """The best set so far, its `value`, and a `bound` that no set exceeds."""

    def __init__(
        self, problem: Problem, start: Ints, bound: float, goal: float, rng: np.random.Generator
    ) -> None:
        self._problem, self._goal, self._rng = problem, goal, rng
        self._swap_steps = 350 + problem.size / 5 + problem.count  # what one tabu swap costs
        self.best, self.value, self.bound = start, problem.value(start), bound

    @property
    def _aim(self) -> float:
        return min(self._problem.above(self.value), self._goal)

    @property
    def _settled(self) -> bool:
        return self.value >= self._goal or self.bound < self._aim

    def climb(self, steps: float, progress: Progress) -> None:
        """Improve the set until it reaches the goal, is proven best, or the steps are spent."""
        # Rounds start short, so that an easy problem ends early however large the budget is.
        shares = [1 - 1 / _GROWTH]
        while shares[0] * steps / _GROWTH > _LEAST_ROUND + self._problem.size**2 / 4:
            shares.insert(0, shares[0] / _GROWTH)
        done = 0.0
        for share in shares:
            middle, half = done + share / 2, share * steps / 2
            self._tabu(half / self._swap_steps, progress.part(done, middle))
            done += share
            with suppress(OutOfStepsError):
                self._prove(Budget(half, progress.part(middle, done)))

    def tighten(self, steps: float, progress: Progress) -> None:
        """Lower the bound by bisection: a threshold well above the best is quickly refuted."""
        low = self.value
        for probe in range(_PROBES):
            if self.bound < self._problem.above(low):
                return
            threshold = (low + self.bound) / 2
            budget = Budget(steps / 3, progress.part(probe / _PROBES, (probe + 1) / _PROBES))
            try:
                self._test(threshold, budget)
            except OutOfStepsError:
                low = threshold
            low = max(low, self.value)

    def _prove(self, budget: Budget) -> None:
        swaps = _POLISH_SWAPS_PER_MEMBER * self._problem.count
        while not self._settled:
            self._test(self._aim, budget)
            if not self._settled:
                budget.spend(swaps * self._swap_steps)
                self._tabu(swaps, budget.standing)

    def _test(self, threshold: float, budget: Budget) -> None:
        """Raise the value to `threshold`, or bring the bound below it."""
        members = find_set(self._problem, threshold, budget)
        if members is None:
            self.bound = largest_below(self._problem, threshold, budget.standing)
        else:
            self.best, self.value = members, self._problem.value(members)

    def _tabu(self, swaps: float, progress: Progress) -> None:
        if self._settled:
            return
        self.best = tabu_search(
            self._problem.matrix,
            self.best,
            keep=self._problem.keep,
            steps=int(swaps),
            rng=self._rng,
            enough=min(self._goal, self.bound),
            progress=progress,
        )
        self.value = self._problem.value(self.best)
