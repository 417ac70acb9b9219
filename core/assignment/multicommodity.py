"""Hard capacities: carry as much demand as fits, and carry it at the least cost.

This is the multi-commodity flow problem in route variables, solved by column generation (Ford and
Fulkerson 1958; Tomlin 1966). Each *round* solves a linear program over the known routes,
and adds the routes that would pay under its shadow prices. The first phase maximises the demand
carried, and the second minimises the cost of that much.

The prices also give a Lagrangian bound on what all routes of the network could achieve. The
*relative gap* is the distance to that bound: as a share of the demand that might fit in the first
phase, and of the total cost in the second. A *span* is a stretch of one road feature in one
direction.

A span's *shadow price* is what one more unit of its capacity would gain.

A *trip* is an origin and a destination with their demand, and the *pool* holds the known routes of
all trips. Demand is *unmet* if no route carries it.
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

# Without costs, the first phase has very many equal solutions, and wanders among them on absurd
# routes. So it begins with costs, and lets them fade. In each stage, a typical route costs this
# share of leaving its demand unmet, until new routes promise less than this share of the flow.
_STAGES = ((0.4, 2e-2), (0.15, 5e-3), (0.04, 2e-3), (0.005, 1e-4), (0.0, 0.0))
_TIE_BREAK = 1e-10  # that share in the last stage's search: of equal routes, it finds the cheapest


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
    promise: float  # the most by which `better_routes` could improve the objective
    better_routes: RoutePool


def capacitated_flow(
    pool: RoutePool, problem: FlowProblem, convergence: Convergence, progress: Progress
) -> RouteFlows:
    """Solve the multi-commodity flow, until the gap is small enough or the rounds run out.

    Args:
        pool: The first routes, sorted by trip, with at least one for each.
        problem: The demand and the roads.
        convergence: Says when to stop, and takes the gap of each round. Whatever its target, some
            demand is left unmet only if that is proven necessary, or the rounds run out.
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
    return 1 - best.total_cost / solution.total_cost if solution.total_cost else 0.0


def _generate_columns(
    pool: RoutePool, problem: FlowProblem, convergence: Convergence, progress: Progress
) -> tuple[RouteFlows, float]:
    """Run both phases. Return the solution and its gap, which alone is not yet recorded."""
    flows, first_prices, first_gap = _first_phase(pool, problem, convergence, progress)
    all_fits = not flows.unmet.any()
    bound = 0.0  # the best that any round has given
    while True:
        cheapest = _carry_cheapest(flows, problem, progress)
        flows = cheapest.flows
        total = float(flows.flow @ flows.pool.costs(problem.span_costs))
        bound = max(bound, total - cheapest.promise)
        gap = 1 - bound / total if total else 0.0
        is_done = len(cheapest.better_routes) == 0 or gap <= convergence.target
        if is_done or convergence.is_last_round:
            break
        convergence.record(max(first_gap, gap), np.count_nonzero(flows.flow))
        flows = flows.with_routes(cheapest.better_routes)
    prices = cheapest.prices if all_fits else first_prices
    solution = RouteFlows(flows.pool, flows.flow, problem.span_costs, flows.unmet, prices)
    return solution, first_gap if first_gap > convergence.target else max(first_gap, gap)


def _first_phase(
    pool: RoutePool, problem: FlowProblem, convergence: Convergence, progress: Progress
) -> tuple[_FeasibleFlows, Floats, float]:
    """Maximise the demand carried. Return the flows, their prices (spans,) and their gap."""
    flows = _FeasibleFlows(pool, np.zeros(len(pool)), problem.demand)
    typical_cost = float(pool.costs(problem.span_costs).mean()) or 1.0
    bound = total = float(problem.demand.sum())
    is_close = False
    for cost_share, least_promise in _STAGES:
        if cost_share and (is_close or convergence.is_last_round):
            continue
        while True:
            most = _carry_most(flows, problem, cost_share, typical_cost, progress)
            flows = most.flows
            if not flows.unmet.any():
                return flows, most.prices, 0.0
            if not cost_share and len(most.better_routes) == 0:
                return flows, most.prices, 0.0
            bound = min(bound, _most_that_fits(flows.pool, most.prices, problem, progress))
            gap = 1 - float(flows.flow.sum()) / bound if bound else 0.0
            # While all demand might still fit, no gap is small enough.
            is_close = gap <= convergence.target and bound < total * (1 - NEGLIGIBLE)
            is_spent = most.promise <= least_promise * float(flows.flow.sum())
            if is_close or (is_spent and cost_share > 0) or convergence.is_last_round:
                break
            convergence.record(gap, np.count_nonzero(flows.flow))
            flows = flows.with_routes(most.better_routes)
    return flows, most.prices, gap


def _most_that_fits(
    pool: RoutePool, prices: Floats, problem: FlowProblem, progress: Progress
) -> float:
    """Return the Lagrangian bound that any prices (spans,) give on the demand that fits."""
    least = problem.finder.cheaper_routes(prices, np.zeros(len(problem.demand)), progress, 0.0)[0]
    least = np.minimum(least, pool.least(pool.drives @ prices))
    is_priced = prices > 0
    of_roads = problem.capacity[is_priced] @ prices[is_priced]
    return float(of_roads + problem.demand @ np.maximum(1 - least, 0))


def _carry_most(
    flows: _FeasibleFlows,
    problem: FlowProblem,
    cost_share: float,
    typical_cost: float,
    progress: Progress,
) -> _Round:
    """Maximise the demand that the known routes carry, and search routes that would carry more.

    Carrying one unit at the `typical_cost` counts as leaving `cost_share` units unmet.
    """
    pool = flows.pool
    costs = cost_share / typical_cost * pool.costs(problem.span_costs)
    flows, optimum = _solve(flows, problem, costs, 1.0, np.inf, progress)
    if not flows.unmet.any():
        return _Round(flows, optimum.prices, 0.0, pool.take(np.zeros(0, dtype=np.int64)))
    weight = max(cost_share, _TIE_BREAK) / typical_cost
    weights = optimum.prices + weight * problem.span_costs
    known = pool.least(pool.drives @ weights + weight * pool.turn_cost)
    pays_below = np.minimum(known, optimum.marginal_cost) - NEGLIGIBLE
    least, routes = problem.finder.cheaper_routes(weights, pays_below, progress, weight)
    gain = float(problem.demand[routes.trip] @ (optimum.marginal_cost - least)[routes.trip])
    return _Round(flows, optimum.prices, gain, routes)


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
    return _Round(flows, optimum.prices, saving, routes)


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
