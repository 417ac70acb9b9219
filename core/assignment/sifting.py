"""Solve a large linear program of route flows as a series of small ones, by sifting.

The program divides each trip's demand among its routes, at the least cost and within the capacity
of each *span* (a stretch of road in one direction). At its optimum nearly every trip takes a single
route. So each step leaves the trips on their busiest routes, and lets HiGHS move flow only to a
*working set* of other routes: those that the last shadow prices favour most. When no route outside
that set would pay, the flows are optimal for the whole program (Bixby and others 1992).

HiGHS cannot be interrupted, so the small steps are also what lets the user cancel.

A span's *shadow price* is what one more unit of its capacity would save.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from ..arrays import Bools, Floats, Ints
from ..errors import InputError
from ..messages import named
from ..progress import Progress
from .pool import RoutePool

__all__ = ["NEGLIGIBLE", "Optimum", "cheapest_flows"]

NEGLIGIBLE = 1e-9  # relative; smaller flows, prices and gains are the solver's rounding
_ENTERING = 2_000  # routes that join the working set in one step
_STAYING = 2_000  # routes without flow that stay in it, which keeps the prices steady


class Optimum(NamedTuple):
    """The solution of the linear program.

    Attributes:
        flow: (routes,) In the unit of the demand.
        prices: (spans,) What one more unit of each capacity would save.
        marginal_cost: (trips,) The cost with those prices of each route that the trip uses.
    """

    flow: Floats
    prices: Floats
    marginal_cost: Floats


def cheapest_flows(
    pool: RoutePool, costs: Floats, capacity: Floats, flow: Floats, progress: Progress
) -> Optimum:
    """Move flow among the routes of each trip, to the least total cost within the capacities.

    Args:
        pool: The routes, sorted by trip, with at least one for each.
        costs: (routes,) Per unit of flow.
        capacity: (spans,) Infinite for no limit.
        flow: (routes,) Flows to start from, which meet the demand and keep within the capacities.
        progress: Checked for cancellation.

    Returns:
        The optimal flows, and their shadow prices.

    Raises:
        InputError: The solver fails on these numbers.
    """
    # Roads in a row often have the same routes and the same capacity. One constraint serves for
    # them all, and they share its price. Otherwise new routes would dodge them one at a time.
    signature = pool.loads(np.random.default_rng(0).uniform(1, 2, len(pool)))
    (limited,) = np.nonzero(np.isfinite(capacity) & (signature > 0))
    _, first, group, sizes = np.unique(
        signature[limited] + 1j * capacity[limited],
        return_index=True,
        return_inverse=True,
        return_counts=True,
    )
    leading = limited[first]
    optimum = _sifted(
        replace(pool, drives=pool.drives[:, leading]), costs, capacity[leading], flow, progress
    )
    prices = np.zeros(len(capacity))
    prices[limited] = (optimum.prices / sizes)[group]
    return optimum._replace(prices=prices)


def _sifted(
    pool: RoutePool, costs: Floats, capacity: Floats, flow: Floats, progress: Progress
) -> Optimum:
    """Do `cheapest_flows`, with one constraint for each span of the pool."""
    demand = np.bincount(pool.trip, flow)[pool.trip]
    busiest = pool.best(-flow)
    tolerance = NEGLIGIBLE * float(costs.mean())
    is_working = np.full(len(pool), len(pool) - len(busiest) <= _ENTERING + _STAYING)
    while True:
        progress.check()
        before = float(costs @ flow)
        is_working |= flow > 0
        flow, prices = _step(pool, costs, capacity, flow, busiest, is_working)
        busiest = pool.best(-flow)
        priced = costs + pool.drives @ prices
        reduced = priced - priced[busiest][pool.trip]
        (entering,) = np.nonzero((reduced < -tolerance) & ~is_working)
        if len(entering) == 0:
            return Optimum(flow, prices, priced[busiest])
        # Routes leave the working set only after a gain, so the steps cannot go round in a circle.
        if costs @ flow < before * (1 - NEGLIGIBLE):
            (idle,) = np.nonzero(is_working & (flow == 0))
            is_working[idle[reduced[idle].argsort(kind="stable")[_STAYING:]]] = False
        gain = reduced[entering] * demand[entering]
        is_working[entering[gain.argsort(kind="stable")[:_ENTERING]]] = True


def _step(
    pool: RoutePool, costs: Floats, capacity: Floats, flow: Floats, busiest: Ints, is_working: Bools
) -> tuple[Floats, Floats]:
    """Return the best flows (routes,) on the working set, and their prices (spans,).

    A variable is the flow on a route other than its trip's busiest, which carries the rest.
    """
    prices = np.zeros(len(capacity))
    (routes,) = np.nonzero(is_working & (busiest[pool.trip] != np.arange(len(pool))))
    if len(routes) == 0:
        return flow, prices
    trips, trip = np.unique(pool.trip[routes], return_inverse=True)
    demand = np.bincount(pool.trip, flow)[trips]
    partner = busiest[trips][trip]
    change = (pool.drives[routes] - pool.drives[partner]).T.tocsr()  # (spans, variables)
    # The present flows stay feasible, even if rounding has put them a little over a capacity.
    room = np.maximum(capacity - pool.loads(flow), 0) + change @ flow[routes]
    (tight,) = np.nonzero(change.maximum(0) @ demand[trip] > room)
    of_trip = sparse.csr_matrix((np.ones(len(trip)), (trip, np.arange(len(trip)))))

    # HiGHS has absolute tolerances, so flows and costs are scaled to be near 1.
    limits = capacity[tight]
    flow_unit = _power_of_two(np.append(np.median(demand), limits[limits > 0]).min())
    cost_unit = _power_of_two(float(costs[partner].mean() + costs[routes].mean()) or 1.0)
    result = linprog(
        (costs[routes] - costs[partner]) / cost_unit,
        A_ub=sparse.vstack([change[tight], of_trip], format="csr"),
        b_ub=np.append(room[tight], demand) / flow_unit,
        method="highs",
    )
    if not result.success:
        raise InputError(
            f"The flows could not be solved ({result.message}). Check {named.CAPACITY_FIELD} and "
            f"{named.DEMAND_FIELD} for extremely large or small values."
        )
    duals = -result.ineqlin.marginals[: len(tight)]
    prices[tight] = cost_unit * np.where(duals > NEGLIGIBLE, duals, 0.0)
    least = NEGLIGIBLE * np.minimum(demand, flow_unit)
    moved = flow_unit * result.x
    flow = flow.copy()
    flow[routes] = np.where(moved > least[trip], moved, 0.0)
    rest = demand - np.bincount(trip, flow[routes])
    flow[busiest[trips]] = np.where(rest > least, rest, 0.0)
    return flow, prices


def _power_of_two(value: float) -> float:
    """Return a unit near a positive value, by which numbers divide without rounding."""
    return float(2.0 ** np.round(np.log2(value)))
