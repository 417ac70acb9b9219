"""Generate the candidate routes of a shipment plan by column generation, and bound its peak.

The master problem is a linear program over the routes found so far, of all trips. It gives each
route some of its trip's shipments, so as to minimise the peak exposure (the most shipments that
pass one place), and then the total risk. Its dual puts a price on each place at the peak.

1. Lower the peak. The pricing problem is a shortest-path search in which an arc weighs its risk
   plus the prices of the places near it. That is a heuristic, because a place near several arcs of
   a route should be charged only once. So the prices are perturbed at random, with a fixed seed.
2. Prove a bound. For any prices that sum to 1, the peak is at least their weighted mean of the
   exposures. That is at least the sum, over the trips, of the shipments times the least price of
   any route. This is the Lagrangian bound. Here pricing is exact, so the bound holds for all routes
   within the detour limit. Routes that it finds join the program.
3. Lower the total risk under that peak, with the heuristic again.

A *place* is a grid cell or a sensitive site, and a route *passes* it if it comes within the buffer
distance. An *arc* is the road between two junctions, in one direction.

A *group* holds the places that the same roads pass, and its *fixed load* is the shipments of the
trips that cannot avoid it. A *column* is a route in the master problem. A *cap* is a peak that is
low enough. A trip's *witnesses* are routes that were found in proving which places it can avoid.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints
from ..corridor import Route
from ..generators.bicriteria import TradeOff
from ..progress import Progress
from .avoidance import Avoider, least_price
from .peak_places import PeakPlaces
from .risk import RiskModel
from .shares import FractionalSplit, ShareProblem, few_routes, fractional_split, rounded_up, rows_of

__all__ = ["fair_routes"]

# Chosen on random trips in Germany and São Paulo.
_PEAK_ROUNDS = 30  # the most rounds of step 1; the next two are those of steps 2 and 3
_BOUND_ROUNDS = 40
_TOTAL_ROUNDS = 50
_CORES = 4  # small sets of routes with a low peak, that join the candidates
_PATIENCE = 14  # rounds without a lower peak, after which the next stage begins
_IDLE_ROUNDS = 8  # that a route stays in the program without shipments
_PRICE_WEIGHT = 30.0  # the weight of the highest price, as a multiple of one route's risk
_ROUTE_SIZE = 17_500  # prices are scaled as if a route passed this many places
_BOUND_WORK = 10_000_000  # searches times nodes, for the bound of one trip
_BOUND_SEARCHES = (200, 3_000)  # the least and the most that this allows


@dataclass
class _Column:
    """A route in the master problem."""

    trip: int
    route: Route
    groups: Ints  # of places, that it passes
    risk: float
    idle: int = 0  # rounds since it had shipments
    last_used: int = -1  # the last round in which it had some


@dataclass(frozen=True)
class _Solution:
    """An optimum of the master problem."""

    columns: list[_Column]
    split: FractionalSplit
    row: Ints  # (groups,) the constraint of each group of places; -1 if it has none

    def exposure(self) -> Floats:
        """Return the shipments (groups,) that pass each group of places."""
        exposure = np.zeros(len(self.row))
        for index in np.flatnonzero(self.split.shipments):
            exposure[self.columns[index].groups] += self.split.shipments[index]
        return exposure


class _MasterProblem:
    """The routes found so far, and the searches for more."""

    def __init__(
        self, models: Sequence[RiskModel], peak_places: PeakPlaces, totals: Ints, progress: Progress
    ) -> None:
        self.columns: dict[tuple[int, bytes], _Column] = {}
        self._models = models
        self._trips = peak_places.trips
        self._fixed = peak_places.fixed
        self._totals = totals
        self._progress = progress
        self._rng = np.random.default_rng(0)
        self._round = 0
        self._links_near = [trip.cover.T.tocsr() for trip in self._trips]
        passed = [trip.groups_of(trip.corridor.cheapest) for trip in self._trips]
        route_size = max(peak_places.size[groups].sum() for groups in passed)
        self._size = peak_places.size * _ROUTE_SIZE / max(route_size, 1)

    def add(self, trip: int, routes: Sequence[Route]) -> None:
        """Add routes as columns, or bring back those that were dropped for being idle."""
        for route in routes:
            if (key := (trip, route.tobytes())) not in self.columns:
                groups = self._trips[trip].groups_of(route)
                self.columns[key] = _Column(trip, route, groups, self._models[trip].estimate(route))
            self.columns[key].idle = 0

    def solve(self, cap: float | None, *, ageing: bool = True) -> _Solution:
        """Solve the linear program: for the lowest peak, or for the least risk under `cap`."""
        self._progress.check()
        columns = [column for column in self.columns.values() if column.idle < _IDLE_ROUNDS]
        problem, row = self._problem(columns)
        split = fractional_split(problem, cap)
        self._round += 1
        for column, shipments in zip(columns, split.shipments):
            column.idle = 0 if shipments else column.idle + ageing
            column.last_used = self._round if shipments else column.last_used
        return _Solution(columns, split, row)

    def lower_peak(self, progress: Progress) -> None:
        """Add routes that avoid the places at the peak, until it stops falling."""
        lowest = math.inf
        last_gain = 0
        for round_number in range(_PEAK_ROUNDS):
            progress.check(round_number / _PEAK_ROUNDS)
            solution = self.solve(None)
            peak = solution.split.peak
            if peak < lowest - 1e-3 * self._totals.max():
                lowest = peak
                last_gain = round_number
            if peak == 0 or round_number > last_gain + _PATIENCE:
                return
            price = self._group_prices(solution)
            price *= _PRICE_WEIGHT / (price.max() or 1)
            crowding = np.minimum((solution.exposure() + self._fixed) / peak, 1) ** 4
            for trip in range(len(self._trips)):
                self._search(trip, price + self._rng.lognormal(-4, 1.5) * crowding)

    def prove_bound(self, progress: Progress) -> float:
        """Return a peak that no plan on any routes is below. Add the routes that come to light."""
        avoiders = [Avoider(trip.corridor, progress) for trip in self._trips]
        budgets = [
            int(np.clip(_BOUND_WORK // trip.corridor.node_count, *_BOUND_SEARCHES))
            for trip in self._trips
        ]
        bound = 0.0
        for round_number in range(_BOUND_ROUNDS):
            progress.check(round_number / _BOUND_ROUNDS)
            solution = self.solve(None, ageing=False)
            if rounded_up(bound) >= rounded_up(solution.split.peak):
                break
            groups, prices = self._priced_groups(solution)
            least = np.zeros(len(avoiders))
            for trip, (avoider, budget) in enumerate(zip(avoiders, budgets)):
                searches = min(budget - avoider.searches, budget // 4)
                least[trip] = self._price_exactly(trip, avoider, groups, prices, searches)
            # The program is linear only between two fixed loads, so the prices hold only there.
            above, up_to = solution.split.between
            fixed = self._fixed[groups] * (self._fixed[groups] <= above)
            if (lagrangian := float(least @ self._totals + prices @ fixed)) > above * (1 + 1e-6):
                bound = max(bound, min(lagrangian, up_to))
            active = sum(column.idle < _IDLE_ROUNDS for column in self.columns.values())
            if active == len(solution.columns):
                break
        return bound

    def lower_risk(self, cap: float, progress: Progress) -> None:
        """Add routes that lower the total risk while the peak keeps to `cap`."""
        for round_number in range(_TOTAL_ROUNDS):
            progress.check(round_number / _TOTAL_ROUNDS)
            solution = self.solve(cap)
            price = self._group_prices(solution)
            exposure = solution.exposure() + self._fixed
            for trip, total in enumerate(self._totals.tolist()):
                if round_number % 2:
                    self._search(trip, price / self._risk_unit(trip) * self._rng.lognormal(-1, 1))
                    continue
                # Replace one route, avoiding the places that the others already fill to the cap.
                shares = solution.split.shipments * [c.trip == trip for c in solution.columns]
                replaced = self._rng.choice(len(shares), p=shares / shares.sum())
                is_full = exposure + shares[replaced] > cap + 1e-3 * total
                is_full[solution.columns[replaced].groups] = False
                self._search(trip, self._rng.lognormal(-1, 1.5) * is_full)
        self.solve(cap)

    def core(self, cap: float) -> list[_Column]:
        """Return few routes, of all that ever had shipments, that can keep the peak to `cap`."""
        columns = [column for column in self.columns.values() if column.last_used >= 0]
        smallest = sorted(few_routes(self._problem(columns)[0], cap), key=len)[:_CORES]
        return [columns[index] for index in np.unique(np.concatenate(smallest))]

    def _problem(self, columns: list[_Column]) -> tuple[ShareProblem, Ints]:
        """Return the program on some columns, and the row (groups,) of each group of places."""
        passes, fixed, row = rows_of([column.groups for column in columns], self._fixed)
        risk = np.array([column.risk for column in columns])
        trip = np.array([column.trip for column in columns])
        return ShareProblem(passes, fixed, risk, trip, self._totals), row

    def _risk_unit(self, trip: int) -> float:
        """Return about the risk of a safe route of a trip."""
        least = min(column.risk for column in self.columns.values() if column.trip == trip)
        return least or float(self._models[trip].arc_risk.sum()) or 1.0

    def _group_prices(self, solution: _Solution) -> Floats:
        """Spread each constraint's price over its places. Return that of one place (groups,)."""
        prices = np.append(solution.split.prices, 0)
        size = np.bincount(solution.row % len(prices), self._size, len(prices))
        return np.asarray((prices / np.sqrt(size.clip(1)))[solution.row])

    def _search(self, trip: int, price: Floats) -> None:
        """Add a trip's routes of about the least risk plus `price` (groups,) per place and link."""
        model = self._models[trip]
        (priced,) = price.nonzero()
        on_links = (price * self._size)[priced] @ self._links_near[trip][priced]
        weights = model.arc_risk / self._risk_unit(trip) + on_links[model.corridor.link]
        self.add(trip, TradeOff(model.corridor, weights, self._progress).lightest(3, 1))

    def _priced_groups(self, solution: _Solution) -> tuple[Ints, Floats]:
        """Put each constraint's price on the one of its groups that seems hardest to avoid."""
        passed = np.concatenate([column.groups for column in self.columns.values()])
        routes = np.bincount(passed, minlength=len(self._size))
        links = np.sum([np.diff(near.indptr) for near in self._links_near], axis=0)
        order = np.lexsort((-links, -routes))
        (rows,) = solution.split.prices.nonzero()
        row = solution.row[order]
        groups = np.array([order[(row == priced).argmax()] for priced in rows], dtype=np.int64)
        prices = solution.split.prices[rows]
        under_peak = prices[self._fixed[groups] <= solution.split.between[0]].sum()
        return groups, prices / max(under_peak, 1)  # they sum to 1, but for rounding

    def _price_exactly(
        self, trip: int, avoider: Avoider, groups: Ints, prices: Floats, searches: int
    ) -> float:
        """Return a bound on the price of any route of a trip, and add the cheapest ones found."""
        near = self._links_near[trip][groups]
        links = np.split(near.indices.astype(np.int64), near.indptr[1:-1])
        arcs_near = [avoider.corridor.arcs_on(of_group)[0] for of_group in links]
        known = [column for column in self.columns.values() if column.trip == trip]
        routes = [column.route for column in known]
        bound, cheaper = least_price(avoider, arcs_near, prices, routes, searches)
        price = np.zeros(len(self._size))
        price[groups] = prices
        # Of equally cheap routes, one that is in the program already comes first.
        cheapest = min(
            known, key=lambda column: (round(price[column.groups].sum(), 9), column.idle)
        )
        self.add(trip, [cheapest.route, *cheaper])
        return bound


def fair_routes(
    models: Sequence[RiskModel],
    peak_places: PeakPlaces,
    seeds: Sequence[Sequence[Route]],
    totals: Ints,
    cap: int | None,
    max_routes: int,
    progress: Progress,
) -> tuple[list[list[Route]], float]:
    """Find routes among which shipments can be split with a low peak exposure and total risk.

    Args:
        models: The corridor of each trip, and the risk of its arcs.
        peak_places: The places at which each trip counts.
        seeds: The routes of each trip to start from.
        totals: (trips,) the number of shipments.
        cap: A peak, in shipments, that is low enough. None asks for the lowest.
        max_routes: The most routes of low risk to return for each trip.
        progress: Receives the fraction done, and can cancel.

    Returns:
        For each trip, the routes that most recently had shipments, and a few that give the low peak
        on their own. Also a lower bound on the peak of every plan within the detour limit.
    """
    master = _MasterProblem(models, peak_places, totals, progress)
    for trip, routes in enumerate(seeds):
        master.add(trip, [*routes, *peak_places.trips[trip].witnesses])
    master.lower_peak(progress.part(0, 0.3))
    bound = master.prove_bound(progress.part(0.3, 0.5))
    lowest = master.solve(None).split.peak
    allowed = max(cap or 0, rounded_up(lowest))
    master.lower_risk(allowed, progress.part(0.5, 1))
    latest = sorted(master.columns.values(), key=lambda column: -column.last_used)
    used = [column for column in latest if column.last_used >= 0]
    core = master.core(allowed)
    return [
        [column.route for column in used if column.trip == trip][:max_routes]
        + [column.route for column in core if column.trip == trip]
        for trip in range(len(models))
    ], bound
