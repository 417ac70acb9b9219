"""Hard capacities: carry as much demand as fits, and carry it at the least cost.

This is the multi-commodity flow problem in route variables, solved by column generation (Ford and
Fulkerson 1958; Tomlin 1966). Each *round* solves a linear program over the known routes,
and adds the routes that would pay under its shadow prices. The first phase maximises the demand
carried, and the second minimises the cost of that much.

The prices also give a Lagrangian bound on what all routes of the network could achieve. The
*relative gap* is the distance to that bound: as a share of the demand that might fit in the first
phase, and of the total cost in the second. A *span* is a stretch of one road feature in one
direction.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..arrays import Floats
from ..progress import Progress
from .pool import RoutePool
from .pricing import RouteFinder
from .sifting import NEGLIGIBLE, Optimum, cheapest_flows
from .solution import Convergence, RouteFlows

__all__ = ["FlowProblem", "capacitated_flow"]

# In the first phase most roads have the price 0. A typical route's cost counts this much beside
# the prices, so that of equally priced routes the cheapest is found.
_TIE_BREAK = 1e-10
# Without costs, the first phase has very many equal solutions and wanders among them. So it begins
# with this weight on the costs, down to this gap.
_GUIDING_WEIGHT = 0.02
_GUIDED_GAP = 1e-5


@dataclass(frozen=True)
class FlowProblem:
    """What is to be carried, and on what.

    Attributes:
        demand: (trips,) Above 0.
        capacity: (spans,) In the same unit; infinite for no limit.
        span_costs: (spans,) Per unit of flow.
        finder: Searches the same trips.
    """

    demand: Floats
    capacity: Floats
    span_costs: Floats
    finder: RouteFinder


class _FeasibleFlows(NamedTuple):
    """Flows that keep within the capacities."""

    pool: RoutePool
    flow: Floats  # (routes,)
    unmet: Floats  # (trips,)

    def with_routes(self, routes: RoutePool) -> _FeasibleFlows:
        """Return the same flows, with more routes that carry nothing."""
        pool, order = RoutePool.joined([self.pool, routes])
        return _FeasibleFlows(pool, np.append(self.flow, np.zeros(len(routes)))[order], self.unmet)


class _Round(NamedTuple):
    """The best flows on the known routes, compared with all routes of the network."""

    flows: _FeasibleFlows
    prices: Floats  # (spans,)
    gap: float
    better_routes: RoutePool


def capacitated_flow(
    pool: RoutePool, problem: FlowProblem, convergence: Convergence, progress: Progress
) -> RouteFlows:
    """Solve the multi-commodity flow, until the gap is small enough or the rounds run out.

    Args:
        pool: The first routes, sorted by trip, with at least one for each.
        problem: The demand and the roads.
        convergence: Says when to stop, and takes the gap of each round. The first phase ignores
            its target, so that no demand that fits is reported as unmet.
        progress: Checked for cancellation.

    Returns:
        The flows. If some demand is unmet, a span's price is the further demand that one more unit
        of its capacity would carry. If all fits, it is the cost that this unit would save.

    Raises:
        InputError: The solver fails on these numbers.
    """
    solution, gap = _generate_columns(pool, problem, convergence, progress)
    if convergence.options.rounds == 0 and gap > convergence.target:
        # The user asks what these routes lose. The bound can be far too high, so find out exactly.
        progress.info("To measure what these routes lose, the flow on all routes is solved too.")
        unlimited = Convergence(replace(convergence.options, rounds=None, gap=0), progress.muted())
        best, gap = _generate_columns(pool, problem, unlimited, progress)
        unlimited.record(gap, np.count_nonzero(best.flow))
        gap = _shortfall(solution, best)
    convergence.record(gap, np.count_nonzero(solution.flow))
    return solution


def _shortfall(solution: RouteFlows, best: RouteFlows) -> float:
    """Return the share of the best flow that a solution loses; or if none, of its cost."""
    if solution.flow.sum() < best.flow.sum() * (1 - NEGLIGIBLE):
        return float(1 - solution.flow.sum() / best.flow.sum())
    cost, least = (float(s.flow @ s.pool.costs(s.span_costs)) for s in (solution, best))
    return 1 - least / cost if cost else 0.0


def _generate_columns(
    pool: RoutePool, problem: FlowProblem, convergence: Convergence, progress: Progress
) -> tuple[RouteFlows, float]:
    """Run both phases. Return the solution and its gap, which alone is not yet recorded."""
    flows = _FeasibleFlows(pool, np.zeros(len(pool)), problem.demand)
    typical_cost = float(pool.costs(problem.span_costs).mean()) or 1.0
    for cost_weight, enough in ((_GUIDING_WEIGHT, _GUIDED_GAP), (0.0, -1.0)):
        while True:
            most = _carry_most(flows, problem, cost_weight, typical_cost, progress)
            flows = most.flows
            if len(most.better_routes) == 0 or most.gap <= enough or convergence.is_last_round:
                break
            convergence.record(most.gap, np.count_nonzero(flows.flow))
            flows = flows.with_routes(most.better_routes)
    while True:
        cheapest = _carry_cheapest(flows, problem, progress)
        flows = cheapest.flows
        is_done = len(cheapest.better_routes) == 0 or cheapest.gap <= convergence.target
        if is_done or convergence.is_last_round:
            break
        convergence.record(cheapest.gap, np.count_nonzero(flows.flow))
        flows = flows.with_routes(cheapest.better_routes)
    prices = (most if most.flows.unmet.any() else cheapest).prices
    solution = RouteFlows(flows.pool, flows.flow, problem.span_costs, flows.unmet, prices)
    may_carry_more = len(most.better_routes) > 0
    return solution, most.gap if may_carry_more else cheapest.gap


def _carry_most(
    flows: _FeasibleFlows,
    problem: FlowProblem,
    cost_weight: float,
    typical_cost: float,
    progress: Progress,
) -> _Round:
    """Maximise the demand that the known routes carry, and search routes that would carry more.

    Carrying one unit at the `typical_cost` counts as leaving `cost_weight` units unmet.
    """
    pool = flows.pool
    costs = cost_weight / typical_cost * pool.costs(problem.span_costs)
    flows, optimum = _solve(flows, problem, costs, 1.0, np.inf, progress)
    if not flows.unmet.any():
        return _Round(flows, optimum.prices, 0.0, pool.take(np.zeros(0, dtype=np.int64)))
    tie_break = max(cost_weight, _TIE_BREAK) / typical_cost
    weights = optimum.prices + tie_break * problem.span_costs
    known = pool.least(pool.drives @ weights + tie_break * pool.turn_cost)
    pays_below = np.minimum(known, optimum.marginal_cost) - NEGLIGIBLE
    least, routes = problem.finder.cheaper_routes(weights, pays_below, progress, tie_break)
    gain = float(problem.demand[routes.trip] @ (optimum.marginal_cost - least)[routes.trip])
    gain = min(gain, float(flows.unmet.sum()))
    gap = gain / (float(flows.flow.sum()) + gain) if gain else 0.0
    return _Round(flows, optimum.prices, gap, routes)


def _carry_cheapest(flows: _FeasibleFlows, problem: FlowProblem, progress: Progress) -> _Round:
    """Minimise the cost of carrying as much as now, and search routes that would lower it."""
    pool = flows.pool
    costs = pool.costs(problem.span_costs)
    flows, optimum = _solve(flows, problem, costs, 0.0, float(flows.unmet.sum()), progress)
    weights = problem.span_costs + optimum.prices
    known = pool.least(pool.costs(weights))
    pays_below = np.minimum(known, optimum.marginal_cost) * (1 - NEGLIGIBLE)
    least, routes = problem.finder.cheaper_routes(weights, pays_below, progress)
    most_flow = np.minimum(problem.demand, flows.flow.sum())
    saving = float(most_flow[routes.trip] @ (optimum.marginal_cost - least)[routes.trip])
    total = float(flows.flow @ costs)
    return _Round(flows, optimum.prices, min(saving / total, 1.0) if total else 0.0, routes)


def _solve(
    flows: _FeasibleFlows,
    problem: FlowProblem,
    costs: Floats,
    unmet_cost: float,
    most_unmet: float,
    progress: Progress,
) -> tuple[_FeasibleFlows, Optimum]:
    """Find the cheapest flows on the known routes, where demand may also be left unmet.

    Each trip gets one more route for its unmet demand. All of those drive one imaginary span, whose
    cost is `unmet_cost` and whose capacity is `most_unmet`. `costs` (routes,) are the real routes'.
    """
    pool = flows.pool
    span_count = len(problem.capacity)
    trips = np.arange(len(problem.demand) if most_unmet else 0, dtype=np.int64)
    entries = pool.drives.data, pool.drives.indices, pool.drives.indptr
    real = replace(pool, drives=sparse.csr_matrix(entries, shape=(len(pool), span_count + 1)))
    ones = np.ones_like(trips)
    imaginary = RoutePool.of(trips, ones, span_count * ones, np.zeros(len(trips)), span_count + 1)
    both, order = RoutePool.joined([real, imaginary])
    optimum = cheapest_flows(
        both,
        np.append(costs, unmet_cost * ones)[order],
        np.append(problem.capacity, most_unmet),
        np.append(flows.flow, flows.unmet[trips])[order],
        progress,
    )
    flow = optimum.flow[order.argsort()]
    unmet = flow[len(pool) :] if most_unmet else flows.unmet
    return _FeasibleFlows(pool, flow[: len(pool)], unmet), optimum._replace(
        prices=optimum.prices[:-1]
    )
