"""The evaluation functions by which the local search judges a move. Lower is better.

The true objective depends only on the most similar pair of routes, so most moves would not change
it. An evaluation function is a smooth stand-in. It sums a *penalty* over all pairs of routes, which
grows with their similarity (0 to 1), and adds a price on the routes' *generalised cost*: their cost
plus the price of their turns, in units of the cheapest route's cost.

The *solution* is the set of routes being improved, and a *move* replaces one or two of them.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ...arrays import Floats
from .solution import COST, ROUNDING, Solution

__all__ = ["Evaluation", "MaxMinDissimilarity", "MinimumCost", "evaluate"]

_HIGHEST_POWER = 1e9  # a sum of penalties must keep the digits of the small ones
_TIE_BREAK = 1e-3  # the price of cost where only dissimilarity counts
_LEAST_PRICED_SCALE = 0.01  # so that penalties past the highest power keep those digits too
_LEAST_SCALE = 1e-9


class Evaluation(Protocol):
    """An evaluation function, in parts, so that many moves can be judged at once."""

    def penalty(self, similarity: Floats) -> Floats:
        """Return the penalty for each similarity: 0 for 0, and never less for a higher one."""

    def value(
        self, penalty: Floats, generalised_cost: Floats, unchanged: Floats | float = 0
    ) -> Floats:
        """Score some moves. Only the differences between their scores have a meaning.

        Args:
            penalty: For each move, the summed penalties of the pairs that it changes.
            generalised_cost: For each move, that of the routes that it changes.
            unchanged: The summed penalties of all other pairs.
        """

    def bounds(self, solution: Solution, index: int) -> tuple[float, float]:
        """Return the cost and the similarity that a replacement for a route should stay under."""


@dataclass(frozen=True)
class MaxMinDissimilarity:
    """Make the most similar pair less similar. A p-norm of all pairs stands in for their maximum.

    Attributes:
        scale: The similarity whose penalty is 1.
        exponent: The norm's, a power of 2. A low one lets every pair count, which shapes the whole
            set. A high one works on the most similar pair.
        price: The similarity that one unit of generalised cost is worth; may be 0.
    """

    scale: float
    exponent: int
    price: float

    @classmethod
    def of(cls, solution: Solution, exponent: int, price: float) -> MaxMinDissimilarity:
        """Return the function that is scaled to the solution's highest similarity now."""
        least = _LEAST_PRICED_SCALE if price else _LEAST_SCALE
        return cls(max(solution.highest_similarity, least), exponent, price)

    def penalty(self, similarity: Floats) -> Floats:
        """Return (similarity / scale) ** exponent, up to a highest power.

        With a price, it goes on from there in a straight line, which `value` undoes.
        """
        ratio = similarity / self.scale
        highest_ratio = _HIGHEST_POWER ** (1 / self.exponent)
        power: Floats = np.minimum(ratio, highest_ratio)
        for _ in range(self.exponent.bit_length() - 1):  # squaring is faster than `**`
            power *= power
        if self.price:
            power = power + _HIGHEST_POWER * np.maximum(ratio - highest_ratio, 0)
        return power

    def value(
        self, penalty: Floats, generalised_cost: Floats, unchanged: Floats | float = 0
    ) -> Floats:
        """Return the norm plus the priced cost. Without a price, cost only breaks ties."""
        if not self.price:
            return penalty + _TIE_BREAK * generalised_cost
        total = np.maximum(penalty + unchanged, 0)
        capped = np.minimum(total, _HIGHEST_POWER)
        norm: Floats = capped ** (1 / self.exponent) + (total - capped) / _HIGHEST_POWER
        return self.scale * norm + self.price * generalised_cost

    def bounds(self, solution: Solution, index: int) -> tuple[float, float]:
        """Return the solution's cost limit and its highest similarity."""
        return solution.soft_limit, self.scale


@dataclass(frozen=True)
class MinimumCost:
    """Make the set cheap while no pair is too similar: the penalty method for that constraint.

    Attributes:
        max_similarity: The similarity up to which a pair has no penalty.
        penalty_weight: The penalty for each unit of similarity above that.
    """

    max_similarity: float
    penalty_weight: float

    def penalty(self, similarity: Floats) -> Floats:
        """Return the weighted excess of each similarity."""
        penalties: Floats = self.penalty_weight * np.maximum(similarity - self.max_similarity, 0)
        return penalties

    def value(
        self, penalty: Floats, generalised_cost: Floats, unchanged: Floats | float = 0
    ) -> Floats:
        """Return the penalty plus the cost."""
        return penalty + generalised_cost

    def bounds(self, solution: Solution, index: int) -> tuple[float, float]:
        """Return just under the route's present cost, and the similarity allowed."""
        return solution.totals[index, COST] - ROUNDING, self.max_similarity


def evaluate(solution: Solution, evaluation: Evaluation) -> float:
    """Return the value of a whole solution."""
    penalty = evaluation.penalty(solution.similarity).sum() / 2
    return float(evaluation.value(penalty, solution.generalised_costs.sum()))
