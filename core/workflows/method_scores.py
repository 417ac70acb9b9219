"""What a comparison of methods gives: each method's figures at each setting."""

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
        """Return the figures of p routes from their matrix (p, p) and costs (p,)."""
        pairs = dissimilarity[np.triu_indices(len(costs), 1)]
        figures = costs.mean(), pairs.mean(), pairs.min(), detours(costs, cheapest).max()
        return cls(len(costs), candidates, *map(float, figures))


@dataclass(frozen=True)
class MethodScores:
    """One method at one setting. Its scores rise from 3 routes to as many as it found."""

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
    return [(it.family.value, it.setting, *astuple(score)) for it in methods for score in it.scores]
