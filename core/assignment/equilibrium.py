"""The user equilibrium (Wardrop 1952): nobody can lower their cost by taking another route.

It minimises Beckmann's objective, the sum over all roads of the integral of cost over flow. The
method is column generation on route flows. Each *round* adds every trip's cheapest route under the
present costs, and then shifts flow among the known routes by projected Newton steps (Bertsekas and
Gafni 1983). All trips take a step together, so the work is a few sparse matrix products.

The *relative gap* is the share of the total cost that would be saved if everybody could take the
cheapest route of the whole network at the present costs. A *span* is a stretch of one road feature
in one direction.

A *trip* is an origin and a destination with their demand. The *pool* holds the known routes of all
trips, and a span's *load* is the sum of the flows of the routes that drive it.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..arrays import Floats
from ..progress import Progress
from .pool import RoutePool
from .pricing import RouteFinder
from .solution import Convergence, RouteFlows

__all__ = ["VolumeDelay", "user_equilibrium"]

_GAP_SHARE = 0.1  # a round ends once the gap among known routes is this share of the whole gap
_STEPS_PER_ROUND = 8  # Newton steps, at most
_STEPS_PER_COUNTED_ROUND = 500  # where the user limits the rounds, each is solved thoroughly
_GRADIENT_STEPS = 30  # that approximate one Newton step
_MOST_HALVINGS = 60  # of the size of one step
_LEAST_RATIO = 1e-9  # of flow to capacity in a slope, which is infinite at 0 if beta is below 1


@dataclass(frozen=True)
class VolumeDelay:
    """The cost function of the US Bureau of Public Roads: free cost × (1 + α (flow / capacity)^β).

    Each attribute has one value per span. A capacity is above 0, and may be infinite.
    """

    free_cost: Floats
    capacity: Floats
    alpha: Floats
    beta: Floats

    def costs(self, loads: Floats) -> Floats:
        """Return the cost (spans,) of each span under these loads (spans,)."""
        ratio = np.maximum(loads, 0) / self.capacity
        return np.asarray(self.free_cost * (1 + self.alpha * ratio**self.beta))

    def slopes(self, loads: Floats) -> Floats:
        """Return the derivative (spans,) of `costs`."""
        ratio = np.maximum(loads / self.capacity, _LEAST_RATIO)
        factor = self.free_cost * self.alpha * self.beta / self.capacity
        return np.asarray(factor * ratio ** (self.beta - 1))


def user_equilibrium(
    pool: RoutePool,
    demand: Floats,
    delay: VolumeDelay,
    finder: RouteFinder,
    convergence: Convergence,
    progress: Progress,
) -> RouteFlows:
    """Spread the demand over routes until the relative gap is small enough, or the rounds run out.

    Args:
        pool: The first routes, sorted by trip, with at least one for each.
        demand: (trips,) Above 0.
        delay: How the cost of each span rises with its load.
        finder: Searches the same trips.
        convergence: Says when to stop, and takes the gap of each round.
        progress: Checked for cancellation.

    Returns:
        Flows that carry all the demand.
    """
    are_rounds_counted = convergence.options.rounds is not None
    flow = np.zeros(len(pool))
    flow[pool.best(pool.costs(delay.free_cost))] = demand
    gap = 1.0
    while True:
        if are_rounds_counted:
            target = _GAP_SHARE * convergence.target
            _balance(pool, flow, demand, delay, target, _STEPS_PER_COUNTED_ROUND, progress)
        else:
            _balance(pool, flow, demand, delay, _GAP_SHARE * gap, _STEPS_PER_ROUND, progress)
        span_costs = delay.costs(pool.loads(flow))
        costs = pool.costs(span_costs)
        known = pool.least(costs)
        least, cheaper = finder.cheaper_routes(span_costs, known, progress)
        least = np.minimum(least, known)
        total = float(flow @ costs)
        gap = float(flow @ (costs - least[pool.trip])) / total if total else 0.0
        is_last = convergence.is_last_round
        convergence.record(gap, np.count_nonzero(flow))
        if is_last or convergence.is_reached or convergence.is_stalled:
            return RouteFlows(pool, flow, span_costs, np.zeros(len(demand)))
        kept = np.flatnonzero((flow > 0) | (costs == known[pool.trip]) | are_rounds_counted)
        pool, order = RoutePool.joined([pool.take(kept), cheaper])
        flow = np.append(flow[kept], np.zeros(len(cheaper)))[order]


def _balance(
    pool: RoutePool,
    flow: Floats,
    demand: Floats,
    delay: VolumeDelay,
    target: float,
    most_steps: int,
    progress: Progress,
) -> None:
    """Change `flow` in place, until the relative gap among the pool's routes is `target`."""
    loads = pool.loads(flow)
    total_turn_cost = float(flow @ pool.turn_cost)
    # Only the trips that have a choice take part.
    routes = np.flatnonzero(np.bincount(pool.trip)[pool.trip] > 1)
    if len(routes) == 0:
        return
    choices = pool.take(routes)
    trips, trip = np.unique(choices.trip, return_inverse=True)
    for step in range(most_steps):
        progress.check()
        span_costs = delay.costs(loads)
        costs = choices.costs(span_costs)
        present = flow[routes]
        excess = present @ (costs - choices.least(costs)[trip])
        if step and excess <= target * (loads @ span_costs + total_turn_cost):
            return
        # Flow moves between each trip's busiest route and its others, which keeps the demand.
        busiest = choices.best(-present)[trip]
        gradient = costs - costs[busiest]
        can_move = (present > 0) | (gradient < 0)
        can_move[busiest] = False
        (moving,) = can_move.nonzero()
        if len(moving) == 0:
            return
        partner = busiest[moving]
        difference = choices.drives[moving] - choices.drives[partner]
        room = present[partner] / np.bincount(partner)[partner]
        shift = _newton_shift(
            difference,
            gradient[moving],
            delay.slopes(loads),
            (-present[moving], room),
            demand[trips[trip[moving]]],
        )
        load_change = difference.T @ shift
        size = _step_size(delay, loads, load_change, float(gradient[moving] @ shift))
        present[moving] += size * shift
        present -= np.bincount(partner, size * shift, len(present))
        flow[routes] = np.maximum(present, 0)
        loads += size * load_change


def _newton_shift(
    difference: sparse.csr_matrix,
    gradient: Floats,
    slopes: Floats,
    bounds: tuple[Floats, Floats],
    demand: Floats,
) -> Floats:
    """Minimise the quadratic model of the objective within bounds, approximately.

    This is the accelerated projected gradient method (FISTA; Beck and Teboulle 2009).

    Args:
        difference: (n, spans) How the loads change if one unit moves onto each of n routes.
        gradient: (n,) How the objective then changes.
        slopes: (spans,) The derivative of each span's cost.
        bounds: The least and the most flow (n,) that may move onto each route.
        demand: (n,) That of each route's trip.

    Returns:
        (n,) The flow to move onto each route.
    """
    transposed = difference.T
    pattern = abs(difference)
    # Many trips shift between the same roads at once. This diagonal bounds their joint curvature,
    # by the Cauchy-Schwarz inequality, so the steps cannot overshoot the model.
    weight = np.sqrt(demand)
    curvature = pattern @ (slopes * (pattern.T @ weight)) / weight
    lowest, highest = bounds
    # Without curvature, a step goes straight to its bound.
    curvature = np.maximum(curvature, abs(gradient) / (highest - lowest))
    rate = 1 / np.where(curvature > 0, curvature, np.inf)
    shift = ahead = np.zeros(len(gradient))
    momentum = 1.0
    for _ in range(_GRADIENT_STEPS):
        moved = ahead - rate * (gradient + difference @ (slopes * (transposed @ ahead)))
        moved = np.minimum(np.maximum(moved, lowest), highest)
        next_momentum = (1 + math.sqrt(1 + 4 * momentum**2)) / 2
        ahead = moved + (momentum - 1) / next_momentum * (moved - shift)
        shift = moved
        momentum = next_momentum
    return shift


def _step_size(delay: VolumeDelay, loads: Floats, change: Floats, derivative: float) -> float:
    """Return the first of 1, 1/2, 1/4, … at which a change of loads surely lowers the objective.

    The objective is convex, so its derivatives halfway and at the end bound its change. They keep
    their precision near the equilibrium, where a difference of two objectives would not.
    """
    present = delay.costs(loads)

    def derivative_at(size: float) -> float:
        return derivative + float((delay.costs(loads + size * change) - present) @ change)

    size = 1.0
    at_end = derivative_at(size)
    for _ in range(_MOST_HALVINGS):
        halfway = derivative_at(size / 2)
        if halfway + at_end < 0:
            return size
        size /= 2
        at_end = halfway
    return 0.0
