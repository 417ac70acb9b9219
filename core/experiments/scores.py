"""The result of a comparison of methods: the figures of each method at each of its settings.

The figures have the names that Akgün, Erkut and Batta (2000) gave them. AvLe is the mean cost of a
set's routes. AvDi is the mean dissimilarity of its pairs of routes, and MiDi the minimum.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import astuple, dataclass
from enum import Enum

import numpy as np

from ..arrays import Floats
from ..routes.route_set import detours

__all__ = ["SCORE_COLUMNS", "Family", "MethodScores", "Score", "score_rows"]

SCORE_COLUMNS = {
    "method": str,
    "setting": float,
    "routes": int,
    "candidates": int,
    **dict.fromkeys(["avle", "avdi", "midi", "max_detour"], float),
}


class Family(Enum):
    """A method, by its name in the output table."""

    PENALTY = "penalty"
    MINIMAX = "minimax"
    DISPERSION_SHORTEST = "dispersion_shortest"
    DISPERSION_PENALTY = "dispersion_penalty"
    DISPERSION_GATEWAY = "dispersion_gateway"
    AUTOMATIC = "automatic"
    DIRECT = "automatic_direct"

    @property
    def title(self) -> str:
        """Its name in words."""
        return {
            "penalty": "Penalty alone",
            "minimax": "Minimax on the k shortest",
            "dispersion_shortest": "p-dispersion on the k shortest",
            "dispersion_penalty": "p-dispersion on penalty routes",
            "dispersion_gateway": "p-dispersion on gateway routes",
            "automatic": "Automatic, the paper’s objective",
            "automatic_direct": "Automatic, direct routes",
        }[self.value]


@dataclass(frozen=True)
class Score:
    """The exact figures of one set of routes."""

    routes: int
    candidates: int  # that it was chosen from
    avle: float  # mean cost
    avdi: float  # mean dissimilarity, percent
    midi: float  # least dissimilarity, percent
    max_detour: float  # percent

    @classmethod
    def of(cls, dissimilarity: Floats, costs: Floats, cheapest: float, candidates: int) -> Score:
        """Score a set of p routes.

        Args:
            dissimilarity: Of every two routes (p, p), in percent.
            costs: Of each route (p,).
            cheapest: The cost of the trip's cheapest route, from which detours are measured.
            candidates: The number of routes that the set was selected from.
        """
        pairs = dissimilarity[np.triu_indices(len(costs), 1)]
        figures = costs.mean(), pairs.mean(), pairs.min(), detours(costs, cheapest).max()
        return cls(len(costs), candidates, *map(float, figures))


@dataclass(frozen=True)
class MethodScores:
    """One method at one setting, with a score for 3 routes, for 4, and so on while it has more."""

    family: Family
    setting: float | None  # the penalty in percent, β, or the detour limit with 0 for none
    scores: list[Score]

    @property
    def setting_in_words(self) -> str:
        """The setting; empty where the method has none."""
        if self.setting is None:
            return ""
        if self.family is Family.DISPERSION_PENALTY:
            return f"detour ≤ {self.setting:g} %" if self.setting else "any detour"
        return ("β = {:g}" if self.family is Family.MINIMAX else "{:g} % penalty").format(
            self.setting
        )

    @property
    def title(self) -> str:
        """The method and its setting."""
        return ", ".join(filter(None, (self.family.title, self.setting_in_words)))


def score_rows(methods: Sequence[MethodScores]) -> list[tuple[object, ...]]:
    """Return the rows of `SCORE_COLUMNS`."""
    return [
        (method.family.value, method.setting, *astuple(score))
        for method in methods
        for score in method.scores
    ]
