"""Take the needless side-steps and staircases out of a chosen set of routes."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...corridor import Route
from ...progress import Progress
from .evaluation import Evaluation, MaxMinDissimilarity, MinimumCost
from .problem import RoutingProblem
from .relinking import Relinker
from .solution import ROUNDING, Solution

__all__ = ["plainest_cheapest", "polish"]

_TIE = 1e-13  # of the cheapest cost, for each turn: only the rounding of sums is less
_SQUARINGS = 6  # of the penalty: all but the worst pairs count for nothing
_FIRM = 1e4  # a penalty weight that no saving makes up for
_OVERLAP_WEIGHTS = 2.0, 0.3, 1.0  # in each pass: what new overlap adds to a road's cost, in times


def plainest_cheapest(problem: RoutingProblem) -> Route:
    """Return, of the routes that tie for the cheapest, the one that turns least."""
    corridor = problem.corridor
    least = corridor.cost_of(corridor.cheapest)
    if len(corridor.cheapest_arcs) <= len(corridor.cheapest):
        return corridor.cheapest
    route = problem.bends.search(corridor.cost, _TIE * least, least * (1 + _TIE))
    return route if least and problem.admissibility.admits(route) else corridor.cheapest


def polish(
    problem: RoutingProblem,
    routes: Sequence[Route],
    *,
    fixed: int,
    floor: float,
    passes: int,
    progress: Progress,
) -> list[Route]:
    """Return the routes, in order, with whatever saves cost and turns and is worth its overlap.

    With no price on detour, no two come closer than `floor` percent or than they were. Each route
    in turn is offered the way of least cost and turns on which only new overlap with the others is
    charged.
    """
    prices = problem.prices
    solution = Solution(problem, routes, fixed=fixed, turn_price=prices.turn)
    corridor, relinker = solution.corridor, Relinker(solution, np.random.default_rng(0))
    evaluation: Evaluation = MinimumCost(max(1 - floor / 100 - ROUNDING, solution.worst), _FIRM)
    for overlap_weight in _OVERLAP_WEIGHTS[:passes]:
        for index in fixed + np.argsort(-solution.outlays[fixed:], kind="stable"):
            progress.check()
            route, rivals = solution.routes[index], np.arange(len(solution)) != index
            weights = solution.weighed(overlap_weight * rivals, 0)
            weights[route] = 0
            weights += corridor.reduced_cost / solution.cost_unit
            offer = problem.bends.search(weights, prices.turn, weights[route].sum() + ROUNDING)
            if prices.detour:
                evaluation = MaxMinDissimilarity.of(solution, _SQUARINGS, prices.detour)
            if relinker.relink(index, offer, evaluation) and solution.repeats(index):
                solution.put({index: route})
    return solution.routes
