"""Find the routes of a fair plan by column generation.

The linear program of the shares puts a price on each place that limits it. A search under those
prices gives the route that would help most, and the program is solved again.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..corridor import Route
from ..generators.bicriteria import TradeOff
from ..progress import Progress
from .risk import RiskModel
from .shares import Relaxed, binding, relaxed

__all__ = ["fair_routes"]

# Chosen on random trips in Germany and São Paulo.
_PEAK_ROUNDS, _TOTAL_ROUNDS = 30, 50
_PATIENCE = 14  # rounds without a lower peak, after which the total has its turn
_IDLE_ROUNDS = 8  # that a route stays in the program without a share
_FIRM = 30.0  # the weight of a priced place, in times that of a whole route's risk


class _Program:
    """Routes, and the places with a say that they pass, which are numbered as they are met."""

    def __init__(self, model: RiskModel, counts: Bools) -> None:
        self._model, self._counts = model, counts
        self.routes: dict[bytes, Route] = {}
        self.used: dict[bytes, int] = {}  # the last round in which each had a share
        self._met: dict[bytes, tuple[Ints, float]] = {}
        self._idle: dict[bytes, int] = {}
        self._number, self._place = np.full(len(counts), -1), np.zeros(0, dtype=int)
        self._near = model.cover.T.tocsr()
        self.common = self._place  # the places that every route so far passes

    def add(self, routes: list[Route]) -> None:
        for route in routes:
            if (key := route.tobytes()) not in self._met:
                places = self._model.places(route)
                burden = self._model.estimate(route, places)
                places = places[self._counts[places]]
                new = places[self._number[places] < 0]
                self._number[new] = len(self._place) + np.arange(len(new))
                self._place, own = np.append(self._place, new), self._number[places]
                self.common = self.common[np.isin(self.common, own)] if self._met else own
                self._met[key], self.routes[key] = (own, burden), route
            self._idle[key] = 0

    def on_links(self, price: Floats) -> Floats:
        """Return the sum of the prices of the places near each link."""
        (priced,) = price.nonzero()
        return np.asarray(price[priced] @ self._near[self._place[priced]])

    def solve(self, done: int, cap: float | None) -> tuple[Relaxed, Floats, list[Ints]]:
        """Return the shares, each place's price, and each route's places."""
        keys = [key for key, idle in self._idle.items() if idle < _IDLE_ROUNDS]
        own, burden = (
            [self._met[key][0] for key in keys],
            np.array([self._met[key][1] for key in keys]),
        )
        marks, rng = np.zeros(len(self._place), dtype=np.uint64), np.random.default_rng(0)
        for places, mark in zip(own, rng.integers(1, 2**63, len(keys), np.uint64)):
            marks[places] += mark  # sums of random marks, which wrap around, tell the sets apart
        marks[self.common] = 0
        (passed,) = marks.nonzero()
        kinds, kind = np.unique(marks[passed], return_inverse=True)
        row = np.full(len(marks), len(kinds))
        row[passed] = kind
        passes = np.zeros((len(kinds) + 1, len(keys)), dtype=bool)
        for column, places in enumerate(own):
            passes[row[places], column] = True
        rows = binding(passes[:-1])
        solution = relaxed(passes[rows], burden)
        if cap is not None:
            solution = relaxed(passes[rows], burden, max(cap, solution.peak))
        price = np.zeros(len(passes))
        price[rows] = solution.prices.clip(0) / np.sqrt(np.bincount(kind)[rows])
        for key, share in zip(keys, solution.shares):
            self._idle[key] = 0 if share else self._idle[key] + 1
            self.used.update({key: done} if share else {})
        return solution, price[row], own


def fair_routes(
    model: RiskModel,
    counts: Bools,
    seeds: list[Route],
    total: int,
    cap: float,
    most: int,
    progress: Progress,
) -> list[Route]:
    """Return about `most` routes among which a low peak, or one of `cap`, costs little in total.

    Only the places that `counts` marks have a say in the peak.
    """
    corridor, rng, program = model.corridor, np.random.default_rng(0), _Program(model, counts)
    program.add(seeds)
    unit = min(map(model.estimate, seeds)) or model.link_risk.sum() or 1

    def search(price: Floats) -> None:
        weights = model.link_risk / unit + program.on_links(price)
        program.add(TradeOff(corridor, weights, progress).lightest(3, 1))

    peak, lowered, rounds = 1.0, 0, _PEAK_ROUNDS + _TOTAL_ROUNDS
    for done in range(rounds):
        progress.check(done / rounds)
        lowering = done < _PEAK_ROUNDS and peak > cap
        if lowering and done > lowered + _PATIENCE:
            continue
        whole = max(cap, np.ceil(peak * total - 1e-4) / total)
        solution, price, own = program.solve(done, None if lowering else whole)
        shares, load = solution.shares, np.zeros(len(price))
        for route in np.flatnonzero(shares):
            load[own[route]] += shares[route]
        if lowering:
            lowered, peak = (
                done if 0 < solution.peak < peak - 1e-3 else lowered,
                solution.peak or 1.0,
            )
            price = price / (price.max(initial=0) or 1)
            price[program.common] = 1
            search(_FIRM * price + rng.lognormal(-4, 1.5) * (load / peak) ** 4)
        elif done % 2:
            search(price / unit * rng.lognormal(-1, 1))
        else:  # one route anew, on the room that the others leave it
            route = rng.choice(len(shares), p=shares / shares.sum())
            load[own[route]] -= shares[route]
            load[program.common] = 0
            search(
                rng.lognormal(-1, 1.5) * (load + shares[route] > max(whole, solution.peak) + 1e-3)
            )
    program.solve(rounds, max(cap, np.ceil(peak * total - 1e-4) / total))
    latest = sorted(program.used, key=lambda key: -program.used[key])[:most]
    return [*seeds, *map(program.routes.__getitem__, latest)]
