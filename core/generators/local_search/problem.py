"""The problem that the automatic generator solves: its objective, its measure and its rules.

The task is to choose p routes through a *corridor*, the search graph of one trip. A route is an
array of the corridor's arcs. *MiDi* is the minimum dissimilarity between any two of the routes, in
percent, so a *point* is one percent of it.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import cached_property

import numpy as np

from ...arrays import Floats
from ...corridor import Admissibility, Corridor, Route
from ...corridor.bends import Bends
from ...progress import Progress
from ...similarity.footprints import Footprints

__all__ = ["Objective", "Prices", "RoutingProblem"]


class Objective(Enum):
    """What makes one set of routes better than another.

    With a target dissimilarity, both prefer the cheapest set that reaches it.
    """

    DISSIMILARITY = auto()  # the highest MiDi, as in Akgün, Erkut and Batta (2000)
    DIRECT_ROUTES = auto()  # the highest MiDi, less the price of the routes' detours and turns


@dataclass(frozen=True)
class Prices:
    """The exchange rates between dissimilarity, cost and turns.

    Attributes:
        detour: The points of MiDi that one percent of one route's detour is worth.
        turn: The share of the cheapest route's cost that a right-angled turn is worth.
    """

    detour: float = 0.0
    turn: float = 0.0


@dataclass(frozen=True, eq=False)
class RoutingProblem:
    """All that the local search needs to know about one trip.

    Attributes:
        footprints: A quick estimate of how much any two routes of the corridor overlap.
        admissibility: The rules that every route must keep to, in the same corridor.
        objective: What the search is after.
        prices: The rates of `Objective.DIRECT_ROUTES`. Both are 0 for the other objective.
    """

    footprints: Footprints
    admissibility: Admissibility
    objective: Objective = Objective.DISSIMILARITY
    prices: Prices = Prices()

    @property
    def corridor(self) -> Corridor:
        """The graph that the routes run in."""
        return self.footprints.corridor

    @cached_property
    def bends(self) -> Bends:
        """Measures how much the corridor's routes turn."""
        return Bends(self.corridor)

    def on(self, corridor: Corridor, progress: Progress) -> RoutingProblem:
        """Return the same problem in another corridor of the trip, such as a thinned one."""
        return replace(
            self,
            footprints=self.footprints.on(corridor, progress),
            admissibility=replace(self.admissibility, corridor=corridor),
        )

    def charges(self, routes: Sequence[Route]) -> Floats:
        """Return the points of MiDi (routes,) that each route's cost and turns are worth."""
        costs = np.array([self.corridor.cost_of(route) for route in routes])
        turns = np.array([self.bends.after(route).sum() for route in routes])
        cost_unit = costs.min() or costs.max() or 1
        generalised_costs: Floats = costs / cost_unit + self.prices.turn * turns
        return 100 * self.prices.detour * generalised_costs
