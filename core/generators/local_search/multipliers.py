"""The arc weights that steer each search: μ · cost + Σ λⱼ · overlap with route j."""

from __future__ import annotations

import numpy as np

from ...arrays import Floats
from ...corridor import Route
from .solution import COST, Solution

__all__ = ["Multipliers"]

_RAISE, _LOWER = 2.0, 0.7  # μ, after a route that is too dear and after one that is not
_COST_WEIGHT_RANGE = 0.003, 100.0
_PRICED_COST_WEIGHT = 0.7  # times the price, at least
_LEAST_RIVAL_WEIGHT = 0.1  # of the greatest
_NOISY_SOLUTION = 4  # up to this size, the logarithm of each factor has a standard deviation of 1
# Weights from c to r · c give a route within the local limit r. Stronger ones give better routes,
# but the tighter the limit, the less of them is left after mending. So this share of searches is
# clamped: the first number over r - 1, and at most the second.
_CLAMPED, _MOST_CLAMPED = 0.15, 0.7
_CLAMPED_RIVAL_WEIGHT = 3.0


class Multipliers:
    """One μ for the trip and a row of λ for each route, learnt from the routes that they give."""

    def __init__(self, solution: Solution, rng: np.random.Generator, price: float) -> None:
        self._solution, self._rng = solution, rng
        self._cost_weight = 0.1 / max(solution.limit - 1, 0.01)  # a tight limit needs a high μ
        self._least = max(_PRICED_COST_WEIGHT * price, _COST_WEIGHT_RANGE[0])
        # Noise varies the routes met. A large solution varies them by itself.
        self._noise = min(1.0, (_NOISY_SOLUTION / len(solution)) ** 1.5)
        spare = solution.admissibility.local_limit - 1
        self._clamped = _CLAMPED / max(spare, _CLAMPED / _MOST_CLAMPED)
        self._rival_weights = np.ones((len(solution), len(solution)))

    def forget(self) -> None:
        """Drop what was learnt about the routes, for a new solution."""
        self._rival_weights[:] = 1

    def draw(self, index: int) -> Floats:
        """Return a weight per arc for re-routing a route."""
        noise = self._rng.lognormal(0, self._noise, len(self._solution) + 1)
        rivals = self._rival_weights[index] * noise[:-1]
        rivals[index] = 0
        solution, rivals = self._solution, rivals / rivals.max()
        if self._clamped and self._rng.random() < self._clamped:
            cost = solution.corridor.cost / solution.cost_unit
            penalty = np.minimum(solution.weighed(_CLAMPED_RIVAL_WEIGHT * rivals, 0), cost)
            clamped: Floats = cost + (solution.admissibility.local_limit - 1) * penalty
            return clamped
        return solution.weighed(rivals, self._cost_weight * noise[-1])

    def learn(self, index: int, route: Route, ceiling: float, allowed: float) -> None:
        """Adjust to the route that the weights gave, by the cost and similarity it may have."""
        lightest = self._solution.table.take(route, axis=0).sum(axis=0) + self._solution.bias()
        factor = _RAISE if lightest[COST] > ceiling else _LOWER
        self._cost_weight = min(max(self._cost_weight * factor, self._least), _COST_WEIGHT_RANGE[1])
        excess = self._solution.similarities(lightest[None])[0] / max(allowed, 1e-9) - 1
        weights = self._rival_weights[index] * np.exp(np.minimum(excess, 1))
        weights[index] = 0
        self._rival_weights[index] = np.maximum(weights / weights.max(), _LEAST_RIVAL_WEIGHT)
