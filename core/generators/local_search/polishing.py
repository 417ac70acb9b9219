"""Take needless side-steps and staircases out of a chosen set of direct routes.

The main search counts cost but not turns, so on a street grid its routes zigzag. Polishing is a
last descent on *generalised cost*: cost plus a price for each turn. Each route in turn gets a
proposal, the route of least generalised cost when new overlap with the other routes is charged too.
It then takes those stretches of the proposal that improve the set (path relinking).

A *side-step* leaves a road only to rejoin it soon after, and a *staircase* is a zigzag through a
grid. The *solution* is the set being polished. Similarities run from 0 to 1.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...corridor import Route
from ...progress import Progress
from .evaluation import Evaluation, MaxMinDissimilarity, MinimumCost
from .problem import RoutingProblem
from .relinking import Relinker
from .solution import ROUNDING, Solution

__all__ = ["polish", "straightest_cheapest"]

_TIE_BREAK = 1e-13  # a turn's price, as a share of the cheapest cost: just above rounding errors
_EXPONENT = 64  # of the norm of similarities: only the most similar pairs count
_PROHIBITIVE = 1e4  # a penalty weight that no saving makes up for
_OVERLAP_FACTORS = 2.0, 0.3, 1.0  # the charge on new overlap in each pass, relative to cost


def straightest_cheapest(problem: RoutingProblem) -> Route:
    """Return, of the routes that tie for the lowest cost, the one that turns least."""
    corridor = problem.corridor
    if len(corridor.cheapest_arcs) <= len(corridor.cheapest):
        return corridor.cheapest
    least = corridor.cost_of(corridor.cheapest)
    route = problem.bends.search(corridor.cost, _TIE_BREAK * least, least * (1 + _TIE_BREAK))
    return route if least and problem.admissibility.admits(route) else corridor.cheapest


def polish(
    problem: RoutingProblem,
    routes: Sequence[Route],
    *,
    fixed: int,
    min_dissimilarity: float,
    passes: int,
    progress: Progress,
) -> list[Route]:
    """Lower the routes' cost and turns wherever that is worth the overlap that it adds.

    Args:
        problem: The corridor, the measure of similarity, the rules and the prices.
        routes: Distinct admissible routes.
        fixed: How many of them, from the first, must stay as they are.
        min_dissimilarity: In percent; used only if detours have no price. No pair then falls below
            this, or below the set's present minimum if that is lower.
        passes: How many proposals each route gets, from 1 to 3.
        progress: For cancelling.

    Returns:
        The routes in the same order, still distinct and admissible.
    """
    prices = problem.prices
    solution = Solution(problem, routes, fixed=fixed, turn_price=prices.turn)
    relinker = Relinker(solution, np.random.default_rng(0))
    max_similarity = max(1 - min_dissimilarity / 100 - ROUNDING, solution.highest_similarity)
    evaluation: Evaluation = MinimumCost(max_similarity, _PROHIBITIVE)
    for overlap_factor in _OVERLAP_FACTORS[:passes]:
        for index in fixed + np.argsort(-solution.generalised_costs[fixed:], kind="stable"):
            progress.check()
            route = solution.routes[index]
            proposal = _proposal(solution, index, overlap_factor)
            if prices.detour:
                evaluation = MaxMinDissimilarity.of(solution, _EXPONENT, prices.detour)
            if relinker.relink(index, proposal, evaluation) and solution.is_duplicate(index):
                solution.put({index: route})
    return solution.routes


def _proposal(solution: Solution, index: int, overlap_factor: float) -> Route:
    """Return the route of least cost, turns and overlap, where one route's own overlap is free."""
    route = solution.routes[index]
    is_other = np.arange(len(solution)) != index
    weights = solution.arc_weights(overlap_factor * is_other, 0)
    weights[route] = 0
    weights += solution.corridor.reduced_cost / solution.cost_unit
    upper_bound = weights[route].sum() + ROUNDING
    return solution.problem.bends.search(weights, solution.turn_price, upper_bound)
