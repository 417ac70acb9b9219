"""Multi-start local search with path relinking: re-route one route at a time around the others.

The *solution* is the set of routes being improved, and the *pool* keeps every admissible route met.
One *step* does four things:

1. It grows a shortest-path tree under arc weights that avoid the other routes.
2. With the last tree from the opposite end, that gives a *via route* through every node. Each is
   judged, by its similarities and cost, as a replacement for each route of the solution.
3. The best are *relinked*: a route takes over those of their stretches that improve the solution.
4. Pairs of routes swap stretches with each other (*crossover*).

A *round* is a run of steps. It starts from random routes of the pool, or from its best set. It
lowers the highest similarity first. If that reaches the user's target, it then lowers the cost.

Moves are judged by a sum of *penalties*, one for each pair of routes, that grow with the pair's
similarity (0 to 1). The first `solution.fixed` routes never change. To *mend* a route is to replace
its needless loops and too long local detours by cheaper ways.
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

_SAMPLED_ROUTES = 2  # random via routes that each step adds to the pool
_POOL_SIZE = 300  # routes that the pool keeps after a selection, and four more per route wanted
_SELECTION_INTERVAL = 6  # one round in so many starts from the pool's best set, as does the last
_TRIAL_ROUNDS = 2  # after which a search may give up
_TARGET_MARGIN = 0.998  # aim a little under the similarity allowed, as penalties let some through
_FIRST_PENALTY_WEIGHT = 2.0
_LEAST_PENALTY_WEIGHT = 0.05
_HIGHEST_PENALTY_WEIGHT = 1e4


@dataclass(frozen=True)
class Tuning:
    """How much work a step does.

    Attributes:
        exponents: Those of the norm of similarities, in equal parts of a round. Powers of 2.
        replacements: How many routes are offered a via route; at least a quarter of them are.
        crossovers: How many pairs of routes try to swap stretches.
        mended_routes: How many routes are mended for the pool, where local detours are limited.
        reuses_pool: Whether one route is also offered a random route from the pool.
    """

    exponents: tuple[int, ...]
    replacements: int
    crossovers: int
    mended_routes: int
    reuses_pool: bool


class LocalSearch:
    """One run of the search. It changes the solution and the pool that it is given."""

    def __init__(
        self, solution: Solution, pool: CandidatePool, tuning: Tuning, rng: np.random.Generator
    ) -> None:
        self._solution = solution
        self._pool = pool
        self._tuning = tuning
        self._rng = rng
        self._relinker = Relinker(solution, rng)
        self._multipliers = Multipliers(solution, rng)
        self._trees = TreePair(solution.corridor)
        self._free_count = len(solution) - solution.fixed  # routes that may change
        self._steps_done = 0

    def run(self, rounds: int, steps: int, progress: Progress, give_up_below: float = 0) -> None:
        """Search for `rounds` rounds of `steps` steps. The best set is then the pool's incumbent.

        The first round starts from the solution as it is. The search ends early if its first
        rounds all leave two routes that differ by less than `give_up_below` percent.
        """
        reached = 0.0
        for number in range(1, rounds + 1):
            part = progress.part((number - 1) / rounds, number / rounds)
            if number > 1 and (number == rounds or number % _SELECTION_INTERVAL == 0):
                pool_size = _POOL_SIZE + 4 * len(self._solution)
                self._pool.select(self._rng, pool_size, part.part(0, 0))
            elif number > 1:
                self._restart()
            self._maximise_dissimilarity(steps, part.part(0, 0.7))
            if self._pool.target_reached:
                self._minimise_cost(steps, part.part(0.7, 1))
            reached = max(reached, 100 * (1 - self._solution.highest_similarity))
            if number == _TRIAL_ROUNDS and reached < give_up_below:
                return

    def _restart(self) -> None:
        """Draw a new solution from the pool."""
        solution = self._solution
        free = range(solution.fixed, len(solution))
        solution.put({index: self._random_pooled_route() for index in free})
        self._multipliers.reset()

    def _maximise_dissimilarity(self, steps: int, progress: Progress) -> None:
        """Lower the highest similarity, with ever more stress on the most similar pairs."""
        solution = self._solution
        exponents = self._tuning.exponents
        price = solution.problem.prices.detour
        for step in range(steps):
            progress.check(step / steps)
            if solution.highest_similarity <= self._pool.max_similarity:
                return
            exponent = exponents[len(exponents) * step // steps]
            self._step(partial(MaxMinDissimilarity.of, solution, exponent, price), progress)

    def _minimise_cost(self, steps: int, progress: Progress) -> None:
        """Lower the cost. The penalty weight falls while the target holds, and rises otherwise."""
        solution = self._solution
        allowed = self._pool.max_similarity
        if solution.highest_similarity > allowed:
            solution.put(dict(enumerate(self._pool.incumbent)))
        weight = _FIRST_PENALTY_WEIGHT
        for step in range(steps):
            progress.check(step / steps)
            self._step(partial(MinimumCost, allowed * _TARGET_MARGIN, weight), progress)
            weight *= 0.6 if solution.highest_similarity <= allowed else 2
            weight = min(max(weight, _LEAST_PENALTY_WEIGHT), _HIGHEST_PENALTY_WEIGHT)

    def _step(self, evaluation: Callable[[], Evaluation], progress: Progress) -> None:
        """Take one step. `evaluation` makes the function for the solution as it then is."""
        solution = self._solution
        index = self._next_to_reroute(evaluation)
        shortest = self._trees.search(self._multipliers.draw_weights(index))
        self._multipliers.update(index, shortest, *evaluation().bounds(solution, index))

        via_routes = ViaRoutes(solution, self._trees, progress)
        count = max(self._tuning.replacements, len(solution) // 4)
        replacements = via_routes.best_replacements(evaluation(), count)
        self._fill_pool(shortest, [route for _, route in replacements], via_routes)
        if self._tuning.reuses_pool:
            replaced = solution.fixed + int(self._rng.integers(self._free_count))
            replacements.append((replaced, self._random_pooled_route()))

        for replaced, route in [(index, shortest), *replacements]:
            progress.check()
            if self._relinker.relink(replaced, route, evaluation()):
                self._pool.record(replaced)
        if self._free_count > 1:
            for _ in range(self._tuning.crossovers):
                self._cross_over(evaluation())

    def _next_to_reroute(self, evaluation: Callable[[], Evaluation]) -> int:
        """Take the routes in turn. After two turns each, draw by penalty half of the time."""
        self._steps_done += 1
        if self._steps_done > 2 * self._free_count and self._rng.random() < 0.5:
            return self._draw_by_penalty(evaluation())
        return self._solution.fixed + self._steps_done % self._free_count

    def _fill_pool(self, shortest: Route, best: list[Route], via_routes: ViaRoutes) -> None:
        """Pool a step's routes: fewer under a local limit, where each takes a search to mend."""
        admissibility = self._solution.admissibility
        if math.isinf(admissibility.local_limit):
            for route in best + via_routes.sample(_SAMPLED_ROUTES, self._rng):
                self._pool.add(route)
        else:
            for route in [shortest, *best][: self._tuning.mended_routes]:
                self._pool.add(admissibility.mended(route))

    def _cross_over(self, evaluation: Evaluation) -> None:
        """Let a route that is drawn by penalty swap stretches with a random other one."""
        fixed = self._solution.fixed
        first = self._draw_by_penalty(evaluation)
        offset = int(self._rng.integers(1, self._free_count))
        second = fixed + (first - fixed + offset) % self._free_count
        if self._relinker.cross_over(first, second, evaluation):
            self._pool.record(first, second)

    def _random_pooled_route(self) -> Route:
        """Draw any route of the pool."""
        return self._pool.routes[self._rng.integers(len(self._pool.routes))]

    def _draw_by_penalty(self, evaluation: Evaluation) -> int:
        """Draw the index of a route that may change, in proportion to its summed penalties."""
        solution = self._solution
        penalties = evaluation.penalty(solution.similarity[solution.fixed :]).sum(axis=1)
        cumulative = (penalties + 1e-9).cumsum()
        return solution.fixed + int(cumulative.searchsorted(self._rng.random() * cumulative[-1]))
