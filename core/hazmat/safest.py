"""Heuristic search for the Pareto front of routes in cost and risk.

The weighted-sum method gives the first routes: shortest paths under mixes of cost and link risk.
With accident rates, risk adds up link by link, and the search ends there.

Without rates, risk is the people in a route's zone, which does not add up: people at a bend are
near two links, and count once. So an iterated local search follows. Each round takes one of the
safest routes, frees a random stretch of it, discounts the people that the rest passes anyway, and
searches again. Stretches of the best new routes are also spliced into it.
"""

from __future__ import annotations

from itertools import islice

import numpy as np

from ..arrays import Floats
from ..corridor import Admissibility, Corridor, Route
from ..generators.bicriteria import TradeOff
from ..progress import Progress
from .risk import RiskModel

__all__ = ["safer_routes"]

# Chosen on random trips in São Paulo and Germany.
_WEIGHTED_SUMS = 10
_EXTRAS = 6
_ROUNDS = 40  # of rerouting, at most
_WORK = 60_000  # rounds times nodes
_PLATEAUS, _SPLICES = 12, 8  # routes tried in a round
_NOISE = 0.5  # the standard deviation of the logarithm of a link's weight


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


def safer_routes(model: RiskModel, progress: Progress) -> tuple[list[Route], Floats]:
    """Find routes near the Pareto front of cost and risk.

    Args:
        model: The corridor of the trip, and the risk of its links.
        progress: Receives the fraction done, and can cancel.

    Returns:
        Distinct routes, of which the first is the cheapest, and their estimated risks (routes,).
        Dominated routes are among them.
    """
    corridor = model.corridor
    rng = np.random.default_rng(0)
    found: dict[bytes, tuple[float, Route]] = {}

    def keep(routes: list[Route]) -> None:
        for route in routes:
            if route.tobytes() not in found:
                found[route.tobytes()] = model.estimate(route), route

    keep(
        [
            corridor.cheapest,
            *TradeOff(corridor, model.link_risk, progress).frontier(_WEIGHTED_SUMS, _EXTRAS),
        ]
    )
    keep(TradeOff(corridor, model.link_risk, progress).lightest(_WEIGHTED_SUMS, _EXTRAS))
    rounds = 0 if model.hazard.rates else min(_ROUNDS, _WORK // corridor.node_count)
    people_near_link = np.maximum(model.cover @ model.people, 1e-300)
    for round_number in range(rounds):
        progress.check(round_number / rounds)
        best = sorted(found.values(), key=lambda entry: entry[0])[: 1 + round_number % 3][-1][1]
        first, last = np.sort(rng.integers(len(best) + 1, size=2))
        discounted = model.people.copy()
        discounted[model.places(np.append(best[:first], best[last:]))] *= 0.2
        weights = model.link_risk * (model.cover @ discounted / people_near_link) ** rng.uniform(
            0, 1
        )
        weights *= rng.lognormal(0, _NOISE * rng.random(), len(weights))
        search = TradeOff(corridor, weights, progress)
        keep(
            new := search.plateaus(_PLATEAUS, rng)
            if round_number % 2 == 0
            else search.lightest(3, 2)
        )
        for route in sorted(new, key=lambda trial: found[trial.tobytes()][0])[:2]:
            keep(_spliced(corridor, best, route))
    risks, routes = zip(*found.values())
    return list(routes), np.array(risks)
