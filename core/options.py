"""What a search is asked for."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import IntEnum

from . import limits
from .similarity.measure import Similarity

__all__ = ["Effort", "Generator", "SearchOptions", "SelectionOptions"]


class Generator(IntEnum):
    """Where the candidates come from."""

    AUTOMATIC = 0
    PENALTY = 1
    K_SHORTEST = 2
    GATEWAY = 3


class Effort(IntEnum):
    """How many steps a search may take."""

    QUICK = 0
    NORMAL = 1
    THOROUGH = 2

    @property
    def factor(self) -> float:
        """What step budgets are multiplied by."""
        return (0.5, 1.0, 5.0)[self]


@dataclass(frozen=True)
class SelectionOptions:
    """How many routes are wanted, and which set is the best."""

    routes: int = 5
    keep_shortest: bool = True
    target: float | None = None  # percent: the cheapest set that reaches it wins
    seed: int = 0

    def __post_init__(self) -> None:
        limits.require_number("ROUTES", self.routes, least=1)
        limits.ROUTES.check(self.routes)
        limits.require_number("SEED", self.seed)
        if self.target is not None:
            limits.require_number("TARGET_DISSIMILARITY", self.target, most=100)


@dataclass(frozen=True)
class SearchOptions:
    """All that decides which routes a corridor gives."""

    selection: SelectionOptions = field(default_factory=SelectionOptions)
    similarity: Similarity = field(default_factory=Similarity)
    generator: Generator = Generator.AUTOMATIC
    effort: Effort = Effort.NORMAL
