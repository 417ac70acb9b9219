"""Generate the candidate routes of a shipment plan by column generation.

The master problem is a linear program over the routes found so far. It gives each route a share of
the shipments, so as to minimise the peak exposure (the highest share that passes one place), and
then the total risk. Its dual puts a price on each place at the peak. The pricing problem is a
shortest-path search in which a link weighs its risk plus the prices of the places near it.

The first rounds lower the peak, and the later ones lower the total risk under that peak. Pricing is
heuristic, because a place near several links of a route should be charged only once. So the prices
are perturbed at random, with a fixed seed, and the result is not proven optimal.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..corridor import Route
from ..generators.bicriteria import TradeOff
from ..progress import Progress
from .risk import RiskModel
from .shares import FractionalSplit, fractional_split, undominated_rows

__all__ = ["fair_routes"]

# Chosen on random trips in Germany and São Paulo.
_PEAK_ROUNDS = 30
_TOTAL_ROUNDS = 50
_PATIENCE = 14  # rounds without a lower peak, after which the total risk is lowered
_IDLE_ROUNDS = 8  # that a route stays in the program without a share
_PRICE_WEIGHT = 30.0  # the weight of the highest price, as a multiple of one route's risk


class _MasterProblem:
    """The routes found so far, and the counted places that they pass, numbered as they are met."""

    def __init__(self, model: RiskModel, counted: Bools) -> None:
        self._model = model
        self._counted = counted
        self.routes: dict[bytes, Route] = {}
        self.used: dict[bytes, int] = {}  # the last round in which each had a share
        self._known: dict[bytes, tuple[Ints, float]] = {}
        self._idle: dict[bytes, int] = {}
        self._number = np.full(len(counted), -1)
        self._place = np.zeros(0, dtype=int)
        self._links_near = model.cover.T.tocsr()
        self.common = self._place  # the places that every route so far passes

    def add(self, routes: list[Route]) -> None:
        """Add routes as columns, or bring back those that were dropped for having no share."""
        for route in routes:
            if (key := route.tobytes()) not in self._known:
                places = self._model.places(route)
                route_risk = self._model.estimate(route, places)
                places = places[self._counted[places]]
                new = places[self._number[places] < 0]
                self._number[new] = len(self._place) + np.arange(len(new))
                self._place = np.append(self._place, new)
                numbers = self._number[places]
                self.common = self.common[np.isin(self.common, numbers)] if self._known else numbers
                self._known[key] = (numbers, route_risk)
                self.routes[key] = route
            self._idle[key] = 0

    def on_links(self, price: Floats) -> Floats:
        """Return the sum (links,) of the prices (places met,) of the places near each link."""
        (priced,) = price.nonzero()
        return np.asarray(price[priced] @ self._links_near[self._place[priced]])

    def solve(
        self, round_number: int, cap: float | None
    ) -> tuple[FractionalSplit, Floats, list[Ints]]:
        """Solve the linear program: for the lowest peak, or for the least risk under `cap`.

        Returns:
            The solution, the price of each place met, and the places of each route in the program.
        """
        keys = [key for key, idle in self._idle.items() if idle < _IDLE_ROUNDS]
        route_places = [self._known[key][0] for key in keys]
        route_risk = np.array([self._known[key][1] for key in keys])
        hashes = np.zeros(len(self._place), dtype=np.uint64)
        rng = np.random.default_rng(0)
        for places, route_hash in zip(route_places, rng.integers(1, 2**63, len(keys), np.uint64)):
            hashes[places] += route_hash  # equal sums mean that the same routes pass
        hashes[self.common] = 0
        (passed,) = hashes.nonzero()
        groups, group = np.unique(hashes[passed], return_inverse=True)
        row = np.full(len(hashes), len(groups))
        row[passed] = group
        passes = np.zeros((len(groups) + 1, len(keys)), dtype=bool)
        for column, places in enumerate(route_places):
            passes[row[places], column] = True
        rows = undominated_rows(passes[:-1])
        solution = fractional_split(passes[rows], route_risk)
        if cap is not None:
            solution = fractional_split(passes[rows], route_risk, max(cap, solution.peak))
        price = np.zeros(len(passes))
        price[rows] = solution.prices.clip(0) / np.sqrt(np.bincount(group)[rows])
        for key, share in zip(keys, solution.shares):
            self._idle[key] = 0 if share else self._idle[key] + 1
            self.used.update({key: round_number} if share else {})
        return solution, price[row], route_places


def fair_routes(
    model: RiskModel,
    counted: Bools,
    seeds: list[Route],
    total: int,
    cap: float,
    max_routes: int,
    progress: Progress,
) -> list[Route]:
    """Find routes among which shipments can be split with a low peak exposure and total risk.

    Args:
        model: The corridor of the trip, and the places near its links.
        counted: (places,) which of the model's places count towards the peak.
        seeds: The routes to start from.
        total: The number of shipments.
        cap: A peak that is low enough, as a share of the shipments. 0 asks for the lowest.
        max_routes: The most routes to return beside the seeds.
        progress: Receives the fraction done, and can cancel.

    Returns:
        The seeds, then the routes that most recently had a share. A route may appear twice.
    """
    corridor = model.corridor
    rng = np.random.default_rng(0)
    master = _MasterProblem(model, counted)
    master.add(seeds)
    risk_unit = min(map(model.estimate, seeds)) or model.link_risk.sum() or 1

    def search(price: Floats) -> None:
        weights = model.link_risk / risk_unit + master.on_links(price)
        master.add(TradeOff(corridor, weights, progress).lightest(3, 1))

    peak = 1.0
    last_gain = 0
    rounds = _PEAK_ROUNDS + _TOTAL_ROUNDS
    for round_number in range(rounds):
        progress.check(round_number / rounds)
        lowering = round_number < _PEAK_ROUNDS and peak > cap
        if lowering and round_number > last_gain + _PATIENCE:
            continue
        allowed_peak = max(cap, np.ceil(peak * total - 1e-4) / total)
        solution, price, route_places = master.solve(
            round_number, None if lowering else allowed_peak
        )
        shares = solution.shares
        exposure = np.zeros(len(price))
        for route in np.flatnonzero(shares):
            exposure[route_places[route]] += shares[route]
        if lowering:
            last_gain = round_number if 0 < solution.peak < peak - 1e-3 else last_gain
            peak = solution.peak or 1.0
            price = price / (price.max(initial=0) or 1)
            price[master.common] = 1
            search(_PRICE_WEIGHT * price + rng.lognormal(-4, 1.5) * (exposure / peak) ** 4)
        elif round_number % 2:
            search(price / risk_unit * rng.lognormal(-1, 1))
        else:  # replace one route, avoiding the places that the others already fill to the peak
            route = rng.choice(len(shares), p=shares / shares.sum())
            exposure[route_places[route]] -= shares[route]
            exposure[master.common] = 0
            search(
                rng.lognormal(-1, 1.5)
                * (exposure + shares[route] > max(allowed_peak, solution.peak) + 1e-3)
            )
    master.solve(rounds, max(cap, np.ceil(peak * total - 1e-4) / total))
    latest = sorted(master.used, key=lambda key: -master.used[key])[:max_routes]
    return [*seeds, *map(master.routes.__getitem__, latest)]
