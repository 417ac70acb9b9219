"""The arc weights with which the local search re-routes one route around the others.

The best replacement for a route is a shortest path with side constraints: it may not cost too much,
nor overlap any other route too much. Lagrangian relaxation moves these into the arc weights:

    μ · cost + Σ λⱼ · overlap with route j

After each search, a multiplier grows if the route found broke its constraint, and otherwise shrinks
(a multiplicative update). Random noise on the multipliers varies the routes that are found.

The *solution* is the set of routes being improved. A route's *totals* are what it shares with each
of those, its own length or zone weight, and its cost as a multiple of the cheapest route's.
"""

from __future__ import annotations

import numpy as np

from ...arrays import Floats
from ...corridor import Route
from .solution import COST, Solution

__all__ = ["Multipliers"]

_MU_RAISE = 2.0  # the factor on μ after a route that costs too much
_MU_LOWER = 0.7  # and after one that does not
_LEAST_MU = 0.003
_HIGHEST_MU = 100.0
_LEAST_MU_PER_PRICE = 0.7  # times the price of detour
_LEAST_LAMBDA = 0.1  # as a share of the route's highest
_FULL_NOISE_SIZE = 4  # up to this many routes, the noise's logarithm has a standard deviation of 1
# Under a local limit r, no stretch of a route may cost over r times the cheapest way. Weights
# between an arc's cost c and r · c always give such a route. Stronger weights give better routes,
# but the tighter the limit, the less of those is left after mending. So a share of the searches
# has its weights clamped to that range: `_CLAMPED_SHARE / (r - 1)`, up to the highest share.
_CLAMPED_SHARE = 0.15
_HIGHEST_CLAMPED_SHARE = 0.7
_CLAMPED_LAMBDA = 3.0


class Multipliers:
    """One μ for the trip, and a λ for each ordered pair of the solution's routes."""

    def __init__(self, solution: Solution, rng: np.random.Generator) -> None:
        self._solution = solution
        self._rng = rng
        self._mu = 0.1 / max(solution.soft_limit - 1, 0.01)  # a tight cost limit needs a high μ
        self._least_mu = max(_LEAST_MU_PER_PRICE * solution.problem.prices.detour, _LEAST_MU)
        self._lambdas = np.ones((len(solution), len(solution)))
        # A large solution varies the routes by itself, and needs less noise.
        self._noise = min(1.0, (_FULL_NOISE_SIZE / len(solution)) ** 1.5)
        self._local_detour = solution.admissibility.local_limit - 1
        tightest = _CLAMPED_SHARE / _HIGHEST_CLAMPED_SHARE
        self._clamped_share = _CLAMPED_SHARE / max(self._local_detour, tightest)

    def reset(self) -> None:
        """Set every λ back to 1, for a solution of other routes."""
        self._lambdas[:] = 1

    def draw_weights(self, index: int) -> Floats:
        """Return random weights (arcs,) for re-routing the route at this index."""
        solution = self._solution
        noise = self._rng.lognormal(0, self._noise, len(solution) + 1)
        lambdas = self._lambdas[index] * noise[:-1]
        lambdas[index] = 0
        lambdas = lambdas / lambdas.max()
        if self._clamped_share and self._rng.random() < self._clamped_share:
            cost = solution.corridor.cost / solution.cost_unit
            penalty = np.minimum(solution.arc_weights(_CLAMPED_LAMBDA * lambdas, 0), cost)
            clamped: Floats = cost + self._local_detour * penalty
            return clamped
        return solution.arc_weights(lambdas, self._mu * noise[-1])

    def update(self, index: int, route: Route, max_cost: float, max_similarity: float) -> None:
        """Adjust the multipliers to the result of a search.

        Args:
            index: Which route of the solution was re-routed.
            route: The route of least weight.
            max_cost: What it should have cost at most, as a multiple of the cheapest route's cost.
            max_similarity: How similar, from 0 to 1, it should have been to any other at most.
        """
        solution = self._solution
        totals = solution.arc_totals.take(route, axis=0).sum(axis=0) + solution.bias()
        factor = _MU_RAISE if totals[COST] > max_cost else _MU_LOWER
        self._mu = min(max(self._mu * factor, self._least_mu), _HIGHEST_MU)
        violation = solution.similarities(totals[None])[0] / max(max_similarity, 1e-9) - 1
        lambdas = self._lambdas[index] * np.exp(np.minimum(violation, 1))
        lambdas[index] = 0
        self._lambdas[index] = np.maximum(lambdas / lambdas.max(), _LEAST_LAMBDA)
