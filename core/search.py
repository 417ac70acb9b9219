"""The main job: generate candidates in a corridor, and select those that differ most."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from enum import IntEnum

import numpy as np

from . import limits
from .arrays import Floats
from .candidates import cheapest_first, compare_routes
from .choice import choose_dispersed
from .generators.penalty import PenaltyOptions, penalty_routes
from .limits import require_number
from .network import Corridor, Route
from .progress import SILENT, Progress
from .results import RouteSet, routes_of
from .similarity.comparison import Comparison
from .similarity.footprints import footprints_for
from .similarity.measure import Similarity

__all__ = ["Effort", "Found", "Generator", "SearchOptions", "SelectionOptions", "search_routes"]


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


@dataclass(frozen=True)
class SelectionOptions:
    """How many routes are wanted, and which set is the best."""

    routes: int = 5
    keep_shortest: bool = True
    target: float | None = None  # percent: the cheapest set that reaches it wins
    seed: int = 0

    def __post_init__(self) -> None:
        require_number("ROUTES", self.routes, least=1)
        limits.ROUTES.check(self.routes)
        require_number("SEED", self.seed)
        if self.target is not None:
            require_number("TARGET_DISSIMILARITY", self.target, most=100)


@dataclass(frozen=True)
class SearchOptions:
    """All that decides which routes a corridor gives."""

    selection: SelectionOptions = field(default_factory=SelectionOptions)
    similarity: Similarity = field(default_factory=Similarity)
    generator: Generator = Generator.AUTOMATIC
    effort: Effort = Effort.NORMAL


@dataclass(frozen=True)
class Found:
    """The selected routes, and the candidates that they were selected from, cheapest first."""

    routes: RouteSet
    arcs: list[Route]  # of each selected route
    candidates: Comparison
    candidate_costs: Floats


def search_routes(corridor: Corridor, options: SearchOptions, progress: Progress = SILENT) -> Found:
    """Return the routes of a corridor that differ most, cheapest first."""
    wanted = options.selection
    footprints = footprints_for(corridor, options.similarity, progress)
    count = (150, 500, 1500)[options.effort]
    made = penalty_routes(
        corridor, count, PenaltyOptions(), footprints=footprints, progress=progress
    )
    routes = cheapest_first(corridor, made.routes)
    costs = np.array([corridor.cost_of(route) for route in routes])
    comparison = compare_routes(corridor, routes, options.similarity, progress)
    selection = choose_dispersed(
        comparison,
        costs,
        wanted.routes,
        keep=0 if wanted.keep_shortest else None,
        target=wanted.target,
        seed=wanted.seed,
        progress=progress,
    )
    arcs = [routes[index] for index in selection.chosen]
    chosen = routes_of(corridor, arcs).measured(comparison, selection.chosen, progress)
    chosen = replace(chosen, selection=selection).with_zones(options.similarity, progress)
    chosen.log(progress)
    return Found(chosen, arcs, comparison, costs)
