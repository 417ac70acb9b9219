"""What the search lowers: the penalty between every two routes, plus a price on their cost."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ...arrays import Floats
from .solution import COST, ROUNDING, Solution

__all__ = ["Evaluation", "MaxMinDissimilarity", "MinimumCost", "evaluate"]

_MOST_PENALTY = 1e9  # sums of penalties must keep the digits of the small ones
_TIE_BREAK = 1e-3
_LEAST_SCALE = 0.01  # of similarities, so that the straight line keeps those digits too


class Evaluation(Protocol):
    """How bad a similarity is, and how bad a unit of cost."""

    def value(self, penalty: Floats, outlay: Floats, others: Floats | float = 0) -> Floats:
        """Return the figure to lower. `others` sums the penalties that stay as they are."""

    def penalty(self, similarity: Floats) -> Floats:
        """Return how bad each similarity is: 0 for 0, and never less for more."""

    def allowance(self, solution: Solution, index: int) -> tuple[float, float]:
        """Return the cost and the similarity that a route's replacement should stay under."""


@dataclass(frozen=True)
class MaxMinDissimilarity:
    """Make the most similar pair less so. Powers of all similarities stand in for their maximum.

    A low power lets every pair count, which shapes the whole set; a high one polishes the worst.
    """

    worst: float  # the highest similarity now
    squarings: int  # the power is 2 ** squarings
    price: float  # the similarity that the cheapest route's cost is worth

    @classmethod
    def of(cls, solution: Solution, squarings: int, price: float) -> MaxMinDissimilarity:
        """Return the evaluation for the solution as it is now."""
        return cls(max(solution.worst, _LEAST_SCALE if price else 1e-9), squarings, price)

    def value(self, penalty: Floats, outlay: Floats, others: Floats | float = 0) -> Floats:
        """Return the norm of the similarities, and the price. With no price, cost breaks ties."""
        if not self.price:
            return penalty + _TIE_BREAK * outlay
        total = np.maximum(penalty + others, 0)
        capped = np.minimum(total, _MOST_PENALTY)
        norm: Floats = capped**0.5**self.squarings + (total - capped) / _MOST_PENALTY
        return self.worst * norm + self.price * outlay

    def penalty(self, similarity: Floats) -> Floats:
        """Return the power of each similarity's ratio to the worst.

        It is capped. Under a price it goes on in a straight line, which `value` undoes.
        """
        ratio, most = similarity / self.worst, _MOST_PENALTY ** (0.5**self.squarings)
        penalty: Floats = np.minimum(ratio, most)
        for _ in range(self.squarings):
            penalty *= penalty
        return penalty + _MOST_PENALTY * np.maximum(ratio - most, 0) if self.price else penalty

    def allowance(self, solution: Solution, index: int) -> tuple[float, float]:
        """Return the limit, and the worst similarity."""
        return solution.limit, self.worst


@dataclass(frozen=True)
class MinimumCost:
    """Make the set cheap, with a penalty on each similarity above `cap`."""

    cap: float
    penalty_weight: float  # per unit of similarity

    def value(self, penalty: Floats, outlay: Floats, others: Floats | float = 0) -> Floats:
        """Return their sum."""
        return penalty + outlay

    def penalty(self, similarity: Floats) -> Floats:
        """Return the penalty."""
        penalties: Floats = self.penalty_weight * np.maximum(similarity - self.cap, 0)
        return penalties

    def allowance(self, solution: Solution, index: int) -> tuple[float, float]:
        """Return just under the route's own cost, and the cap."""
        return solution.profiles[index, COST] - ROUNDING, self.cap


def evaluate(solution: Solution, evaluation: Evaluation) -> float:
    """Return the figure that the search lowers."""
    penalty = evaluation.penalty(solution.similarity).sum() / 2
    return float(evaluation.value(penalty, solution.outlays.sum()))
