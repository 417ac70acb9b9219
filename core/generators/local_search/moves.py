"""Re-route one route at a time around the others, and pool the legal routes met.

A step searches with weights that shun the other routes. Its tree, with the last one from the other
end, gives a route through every node. Each is judged as a replacement for each route, by the
measure itself and not by the weights, and the best are spliced in. Routes then trade stretches
among themselves. A round of steps starts from a random solution, or from the best set in the pool.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from ...corridor import Route
from ...progress import Progress
from .evaluation import Evaluation, MaxMinDissimilarity, MinimumCost
from .multipliers import Multipliers
from .pool import CandidatePool
from .relinking import Relinker
from .solution import Solution
from .via import TreePair, ViaRoutes

__all__ = ["LocalSearch", "Tuning"]

_EXTRAS = 2  # routes of each step that go to the pool unjudged
_POOL = 300  # routes kept after a selection


@dataclass(frozen=True)
class Tuning:
    """What a step does."""

    squarings: tuple[int, ...]  # of the penalty, in the equal parts of a round
    offers: int  # routes offered a replacement, or a quarter of a large solution
    crossovers: int
    pooled: int  # routes mended for the pool, under a local limit
    recalls: bool  # whether a route from the pool is offered too


class LocalSearch:
    """The moves of one run."""

    def __init__(
        self, solution: Solution, pool: CandidatePool, tuning: Tuning, rng: np.random.Generator
    ) -> None:
        self._solution, self._pool, self._tuning, self._rng = solution, pool, tuning, rng
        self._cap, self._price = pool.cap, pool.prices.detour
        self._relinker = Relinker(solution, rng)
        self._multipliers = Multipliers(solution, rng, self._price)
        self._free = len(solution) - solution.fixed
        self._steps = 0
        self._trees = TreePair(solution.corridor)

    def run(self, rounds: int, steps: int, progress: Progress) -> None:
        """Improve the solution as it is, and then others. The pool has the best."""
        for done in range(rounds):
            part = progress.part(done / rounds, (done + 1) / rounds)
            if done and (done == rounds - 1 or done % 6 == 5):
                self._pool.select(self._rng, _POOL + 4 * len(self._solution), part.part(0, 0))
            elif done:
                self._restart()
            self._maximise_dissimilarity(steps, part.part(0, 0.7))
            if self._pool.satisfied:
                self._minimise_cost(steps, part.part(0.7, 1))

    def _restart(self) -> None:
        """Draw a new solution from the pool."""
        solution = self._solution
        solution.put({index: self._any_route() for index in range(solution.fixed, len(solution))})
        self._multipliers.forget()

    def _maximise_dissimilarity(self, steps: int, progress: Progress) -> None:
        """Lower the highest similarity to the cap, with ever more weight on the worst pairs."""
        solution = self._solution
        for step in range(steps):
            progress.check(step / steps)
            if solution.worst <= self._cap:
                return
            squarings = self._tuning.squarings[len(self._tuning.squarings) * step // steps]
            evaluation = partial(MaxMinDissimilarity.of, solution, squarings, self._price)
            self._step(evaluation, progress)

    def _minimise_cost(self, steps: int, progress: Progress) -> None:
        """Lower the cost. The penalty weight eases while the cap holds, and grows otherwise."""
        solution = self._solution
        if solution.worst > self._cap:
            solution.put(dict(enumerate(self._pool.incumbent)))
        penalty_weight = 2.0
        for step in range(steps):
            progress.check(step / steps)
            self._step(partial(MinimumCost, self._cap * 0.998, penalty_weight), progress)
            penalty_weight = min(
                max(penalty_weight * (0.6 if solution.worst <= self._cap else 2), 0.05), 1e4
            )

    def _step(self, evaluation: Callable[[], Evaluation], progress: Progress) -> None:
        """Search for one route, offer the routes found, and trade."""
        solution, pool, rng = self._solution, self._pool, self._rng
        self._steps += 1
        index = solution.fixed + self._steps % self._free
        if self._steps > 2 * self._free and rng.random() < 0.5:
            index = self._penalised(evaluation())
        lightest = self._trees.search(self._multipliers.draw(index))
        self._multipliers.learn(index, lightest, *evaluation().allowance(solution, index))
        via = ViaRoutes(solution, self._trees, progress)
        offers = via.offers(evaluation(), max(self._tuning.offers, len(solution) // 4))
        if math.isinf(solution.admissibility.local_limit):
            for route in [route for _, route in offers] + via.some(_EXTRAS, rng):
                pool.add(route)
        else:
            for route in [lightest, *(route for _, route in offers)][: self._tuning.pooled]:
                pool.add(solution.admissibility.mended(route))
        if self._tuning.recalls:
            offers.append((solution.fixed + int(rng.integers(self._free)), self._any_route()))
        for taker, route in [(index, lightest), *offers]:
            progress.check()
            if self._relinker.relink(taker, route, evaluation()):
                pool.record(taker)
        for _ in range(self._tuning.crossovers if self._free > 1 else 0):
            first, further = self._penalised(evaluation()), int(rng.integers(1, self._free))
            second = solution.fixed + (first - solution.fixed + further) % self._free
            if self._relinker.cross_over(first, second, evaluation()):
                pool.record(first, second)

    def _any_route(self) -> Route:
        return self._pool.routes[self._rng.integers(len(self._pool.routes))]

    def _penalised(self, evaluation: Evaluation) -> int:
        """Draw a route that may change, the more likely the more penalty it is under."""
        solution = self._solution
        load = (
            evaluation.penalty(solution.similarity[solution.fixed :]).sum(axis=1) + 1e-9
        ).cumsum()
        return solution.fixed + int(load.searchsorted(self._rng.random() * load[-1]))
