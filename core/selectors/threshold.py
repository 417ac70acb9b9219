"""Solve p-dispersion by searching on the threshold, from both sides.

A set of p candidates reaches a threshold if all its dissimilarities are at least that. Tabu search
raises the best value found. An exact clique search tests one threshold: it finds a set that reaches
it, or proves that there is none, which lowers the upper bound. The two alternate with growing
budgets, and the best set is proven optimal when the bound meets its value.
"""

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
_PROBES = 6  # thresholds that the bisection tests


class ThresholdSearch:
    """The state of the search. It stops early at a set that reaches `goal`.

    Attributes:
        best: (p,) the best set so far.
        value: Its minimum dissimilarity.
        bound: No set has a higher one.
    """

    def __init__(
        self, problem: Problem, start: Ints, bound: float, goal: float, rng: np.random.Generator
    ) -> None:
        self._problem = problem
        self._goal = goal
        self._rng = rng
        self._swap_steps = 350 + problem.size / 5 + problem.count  # what one tabu swap costs
        self.best = start
        self.value = problem.value(start)
        self.bound = bound

    @property
    def _aim(self) -> float:
        """The least value that would be an improvement."""
        return min(self._problem.above(self.value), self._goal)

    @property
    def _settled(self) -> bool:
        """Whether the goal is reached, or the best set is proven optimal."""
        return self.value >= self._goal or self.bound < self._aim

    def climb(self, steps: float, progress: Progress) -> None:
        """Improve the set until it reaches the goal, is proven best, or the steps are spent."""
        # Rounds start short, so that an easy problem ends early however large the budget is.
        shares = [1 - 1 / _GROWTH]
        while shares[0] * steps / _GROWTH > _LEAST_ROUND + self._problem.size**2 / 4:
            shares.insert(0, shares[0] / _GROWTH)
        done = 0.0
        for share in shares:
            middle = done + share / 2
            half = share * steps / 2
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
        """Test the threshold just above the best value, again and again until none is left."""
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
            self.best = members
            self.value = self._problem.value(members)

    def _tabu(self, swaps: float, progress: Progress) -> None:
        """Improve the best set by this many swaps of tabu search."""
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
