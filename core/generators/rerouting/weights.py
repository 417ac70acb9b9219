"""The arc weights that steer each search: μ · cost + Σ λⱼ · contact with member j."""

from __future__ import annotations

import numpy as np

from ...arrays import Floats
from .team import COST, MASS, Team

__all__ = ["Weights"]

_RAISE, _LOWER = 1.5, 0.6  # μ, after a route that is too dear and after one that is not
_COST_WEIGHT_RANGE = 0.003, 100.0
_LEAST_RIVAL_WEIGHT = 0.1  # of the greatest
_NOISE = 1.0  # standard deviation of the logarithm of each factor, which varies the routes met


class Weights:
    """One μ for the trip and a row of λ for each member, learnt from the routes that they give."""

    def __init__(self, team: Team, rng: np.random.Generator) -> None:
        self._team, self._rng = team, rng
        self._cost_weight = 0.1 / max(team.limit - 1, 0.01)  # a tight limit needs a high μ
        self._rival_weights = np.ones((len(team), len(team)))

    def forget(self) -> None:
        """Drop what was learnt about the members, for a new team."""
        self._rival_weights[:] = 1

    def draw(self, member: int) -> Floats:
        """Return a weight per arc for re-routing a member."""
        factors = self._rng.lognormal(0, _NOISE, len(self._team) + 2)
        factors[[member, MASS]] = 0
        factors[:MASS] *= self._rival_weights[member]
        factors[:MASS] /= factors[:MASS].max()
        factors[COST] *= self._cost_weight
        weights: Floats = (self._team.table @ factors.astype(np.float32)).astype(float)
        return weights

    def learn(self, member: int, lightest: Floats, *, ceiling: float, allowed: float) -> None:
        """Adjust to the profile of the lightest route, by the cost and similarity it may have."""
        factor = _RAISE if lightest[COST] > ceiling else _LOWER
        least, most = _COST_WEIGHT_RANGE
        self._cost_weight = min(max(self._cost_weight * factor, least), most)
        excess = self._team.similarities(lightest[None])[0] / max(allowed, 1e-9) - 1
        weights = self._rival_weights[member] * np.exp(np.minimum(excess, 1))
        weights[member] = 0
        self._rival_weights[member] = np.maximum(weights / weights.max(), _LEAST_RIVAL_WEIGHT)
