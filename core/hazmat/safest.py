"""Heuristic search for the Pareto front of routes in cost and risk.

The weighted-sum method gives the first routes: shortest paths under mixes of cost and link risk.
With accident rates, risk adds up link by link, and the search ends there.

Without rates, risk is the people in a route's zone, which does not add up: people at a bend are
near two links, and count once. So an iterated local search follows. Each round takes one of the
safest routes, frees a random stretch of it, discounts the people that the rest passes anyway, and
searches again. Stretches of the best new routes are also spliced into it.

The *Pareto front* holds the routes that no other beats in both cost and risk. A *link* is the road
between two junctions, and a route's *zone* is the ground within the buffer distance of it.

A *corridor* is the search graph of one trip: the roads that a route within the detour limit can
use. An *arc* is one of its links in one direction. A route is *admissible* if it keeps to the
limits on detour and has no needless loop. A *plateau* is a run of links in both the shortest-path
tree from the start and that to the end, and gives one route.
"""

from __future__ import annotations

from itertools import islice

import numpy as np

from ..arrays import Floats, Ints
from ..corridor import Admissibility, Corridor, Route
from ..generators.bicriteria import TradeOff, unbeaten
from ..progress import Progress
from .risk import RiskModel

__all__ = ["promising_routes", "spread_along_front"]

# Chosen on random trips in São Paulo and Germany.
_WEIGHTED_SUMS = 10
_EXTRAS = 6
_ROUNDS = 40  # of rerouting, at most
_WORK = 60_000  # rounds times nodes
_PLATEAUS, _SPLICES = 12, 8  # routes tried in a round
_NOISE = 0.5  # the standard deviation of the logarithm of a link's weight
_SAFEST_KEPT = 6  # the routes of lowest estimated risk, of which any may be the safest


def promising_routes(model: RiskModel, count: int, progress: Progress) -> list[Route]:
    """Find the routes whose risk is worth measuring exactly.

    Args:
        model: The corridor of the trip, and the risk of its arcs.
        count: How many routes are wanted along the Pareto front.
        progress: Receives the fraction done, and can cancel.

    Returns:
        The cheapest route, a few more than `count` along the front, and those of least risk.
    """
    routes, estimates = _safer_routes(model, progress)
    costs = np.array(list(map(model.corridor.cost_of, routes)))
    front = unbeaten(costs, estimates)
    along_front = front[spread_along_front(costs[front], estimates[front], count + 2)]
    kept = np.unique([0, *along_front, *estimates.argsort()[:_SAFEST_KEPT]])
    return [routes[index] for index in kept]


def spread_along_front(cost: Floats, risk: Floats, count: int) -> Ints:
    """Return up to `count` positions on a front: the safest, then each the farthest from those."""
    points = cost / (np.ptp(cost) or 1) + 1j * risk / (np.ptp(risk) or 1)
    chosen = [len(cost) - 1]
    while len(chosen) < min(count, len(cost)):
        chosen.append(int(abs(points[:, None] - points[chosen]).min(axis=1).argmax()))
    return np.sort(chosen)


def _spliced(corridor: Corridor, route: Route, other: Route) -> list[Route]:
    """Return admissible routes that follow `route`, but for one stretch taken from `other`."""
    position = np.full(corridor.node_count, -1)
    position[corridor.head[route]] = np.arange(len(route))
    on_route = position[corridor.head[other]]
    (shared_nodes,) = np.nonzero((on_route >= 0) & (on_route == np.maximum.accumulate(on_route)))
    cuts = [(0, 0), *zip(on_route[shared_nodes] + 1, shared_nodes + 1)]
    splices = (
        np.concatenate([route[:leave], other[enter_other:leave_other], route[rejoin:]])
        for (leave, enter_other), (rejoin, leave_other) in zip(cuts, cuts[1:])
        if route[leave] != other[enter_other]
    )
    return list(filter(Admissibility(corridor).admits, islice(splices, _SPLICES)))


def _safer_routes(model: RiskModel, progress: Progress) -> tuple[list[Route], Floats]:
    """Return every route that the search meets, the cheapest first, and their estimated risks."""
    corridor = model.corridor
    rng = np.random.default_rng(0)
    # Each route's estimated risk and its arcs, by the bytes of those arcs.
    found: dict[bytes, tuple[float, Route]] = {}

    def keep(routes: list[Route]) -> None:
        for route in routes:
            if route.tobytes() not in found:
                found[route.tobytes()] = model.estimate(route), route

    keep(
        [
            corridor.cheapest,
            *TradeOff(corridor, model.arc_risk, progress).frontier(_WEIGHTED_SUMS, _EXTRAS),
        ]
    )
    keep(TradeOff(corridor, model.arc_risk, progress).lightest(_WEIGHTED_SUMS, _EXTRAS))
    rounds = 0 if model.hazard.rates else min(_ROUNDS, _WORK // corridor.node_count)
    people_near_link = np.maximum(model.cover @ model.people, 1e-300)
    for round_number in range(rounds):
        progress.check(round_number / rounds)
        best = sorted(found.values(), key=lambda entry: entry[0])[: 1 + round_number % 3][-1][1]
        first, last = np.sort(rng.integers(len(best) + 1, size=2))
        discounted = model.people.copy()
        discounted[model.samples(np.append(best[:first], best[last:]))] *= 0.2
        factors = (model.cover @ discounted / people_near_link) ** rng.uniform(0, 1)
        factors *= rng.lognormal(0, _NOISE * rng.random(), len(factors))
        search = TradeOff(corridor, model.arc_risk * factors[corridor.link], progress)
        keep(
            new := search.plateaus(_PLATEAUS, rng)
            if round_number % 2 == 0
            else search.lightest(3, 2)
        )
        for route in sorted(new, key=lambda trial: found[trial.tobytes()][0])[:2]:
            keep(_spliced(corridor, best, route))
    risks, routes = zip(*found.values())
    return list(routes), np.array(risks)
