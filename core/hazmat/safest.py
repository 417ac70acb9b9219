"""Search for the routes that trade cost against risk."""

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
_SUMS, _EXTRAS = 10, 6
_ROUNDS = 40  # of rerouting, at most
_WORK = 60_000  # rounds times nodes
_PLATEAUS, _SPLICES = 12, 8  # routes tried in a round
_NOISE = 0.5  # the standard deviation of the logarithm of a link's weight


def _spliced(corridor: Corridor, route: Route, other: Route) -> list[Route]:
    """Return the admissible routes that take one stretch of `other` in place of the route's own."""
    position = np.full(corridor.node_count, -1)
    position[corridor.head[route]] = np.arange(len(route))
    met = position[corridor.head[other]]
    (joins,) = np.nonzero((met >= 0) & (met == np.maximum.accumulate(met)))
    cuts = [(0, 0), *zip(met[joins] + 1, joins + 1)]
    splices = (
        np.concatenate([route[:a], other[b:d], route[c:]])
        for (a, b), (c, d) in zip(cuts, cuts[1:])
        if route[a] != other[b]
    )
    return list(filter(Admissibility(corridor).admits, islice(splices, _SPLICES)))


def safer_routes(model: RiskModel, progress: Progress) -> tuple[list[Route], Floats]:
    """Return distinct routes near the trade-off, the cheapest first, and their estimated risks.

    People in a zone do not add up link by link: those at a bend are near two links, and count once.
    So the safest route is then searched for again and again, with its own people at a discount.
    """
    corridor, rng = model.corridor, np.random.default_rng(0)
    found: dict[bytes, tuple[float, Route]] = {}

    def keep(routes: list[Route]) -> None:
        for route in routes:
            if route.tobytes() not in found:
                found[route.tobytes()] = model.estimate(route), route

    keep(
        [corridor.cheapest, *TradeOff(corridor, model.link_risk, progress).frontier(_SUMS, _EXTRAS)]
    )
    keep(TradeOff(corridor, model.link_risk, progress).lightest(_SUMS, _EXTRAS))
    rounds = 0 if model.hazard.rates else min(_ROUNDS, _WORK // corridor.node_count)
    whole = np.maximum(model.cover @ model.people, 1e-300)
    for done in range(rounds):
        progress.check(done / rounds)
        best = sorted(found.values(), key=lambda it: it[0])[: 1 + done % 3][-1][1]
        first, last = np.sort(rng.integers(len(best) + 1, size=2))
        outside = model.people.copy()
        outside[model.places(np.append(best[:first], best[last:]))] *= 0.2
        weights = model.link_risk * (model.cover @ outside / whole) ** rng.uniform(0, 1)
        weights *= rng.lognormal(0, _NOISE * rng.random(), len(weights))
        search = TradeOff(corridor, weights, progress)
        keep(new := search.plateaus(_PLATEAUS, rng) if done % 2 == 0 else search.lightest(3, 2))
        for route in sorted(new, key=lambda it: found[it.tobytes()][0])[:2]:
            keep(_spliced(corridor, best, route))
    risks, routes = zip(*found.values())
    return list(routes), np.array(risks)
