"""The set of routes being improved, and a table from which any change to it can be judged."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...arrays import Floats
from ...corridor import Route
from .problem import RoutingProblem

__all__ = ["COST", "ROUNDING", "WEIGHT", "Solution"]

WEIGHT, COST = -2, -1  # the last two columns of a profile
ROUNDING = 1e-6  # of the table's single-precision sums
_TINY = 1e-12
_AMPLE = 2.0  # times the cheapest route's cost


class Solution:
    """A set of p routes. The first `fixed` of them never change.

    A route's *profile* has p + 2 figures: what it shares with each route, its own weight and its
    cost, in units of the cheapest route's weight and cost. Summing rows of `table` along any run of
    arcs gives what the run adds to a profile: exactly for shared length, and roughly for zones. A
    route's *outlay* is its cost, and `turn_price` for each of its turns.
    """

    def __init__(
        self, problem: RoutingProblem, routes: Sequence[Route], *, fixed: int, turn_price: float = 0
    ) -> None:
        self.problem = problem
        self.admissibility = problem.admissibility
        footprints = problem.footprints
        self.corridor = corridor = problem.corridor
        self.footprints, self.fixed, self.turn_price = footprints, fixed, turn_price
        self.routes = list(routes)
        self._weight_unit = footprints.link_weight[corridor.link[corridor.cheapest]].sum() or 1.0
        self.cost_unit = corridor.cost_of(corridor.cheapest) or corridor.cost.sum() or 1.0
        # A longer route shares less of itself, so the search fills any limit. Past an ample one,
        # only a route that a search returns outright is taken, and `ceiling` allows for it.
        self.limit = min(corridor.limit / self.cost_unit, _AMPLE)

        size = len(routes)
        self.table = np.zeros((len(corridor.cost), size + 2), dtype=np.float32)
        self.table[:, WEIGHT] = footprints.link_weight[corridor.link] / self._weight_unit
        self.table[:, COST] = corridor.cost / self.cost_unit
        self._overlaps = [(corridor.link[:0], np.zeros(0))] * size  # arcs, and how much
        self.profiles = np.zeros((size, size + 2))  # the routes' own, from their footprints
        self._covers = np.zeros((size, len(footprints.weight)), dtype=bool)
        self._reaches = np.zeros_like(self._covers)
        self.outlays = np.zeros(size)
        self.similarity = np.zeros((size, size))  # from 0 to 1; 0 on the diagonal
        self._bias: Floats | None = np.zeros(size + 2)
        self.worst = 0.0  # the highest similarity
        self.put(dict(enumerate(routes)))

    def __len__(self) -> int:
        return len(self.routes)

    def put(self, changes: dict[int, Route]) -> None:
        """Replace the routes with these numbers."""
        for index, route in changes.items():
            self.routes[index] = route
            places = self.footprints.places(route)
            weight = self.footprints.weight[places] / self._weight_unit
            self._covers[index] = False
            self._covers[index, places] = True
            shared = (self._covers.take(places, axis=1) * weight).sum(axis=1)
            if (reach := self.footprints.reach(route)) is not None:
                self._reaches[index] = False
                self._reaches[index, reach] = True
                theirs = self._covers.take(reach, axis=1) * self.footprints.weight[reach]
                ours = self._reaches.take(places, axis=1) * weight
                shared = (ours.sum(axis=1) + theirs.sum(axis=1) / self._weight_unit) / 2
            self.profiles[index, :WEIGHT] = self.profiles[:, index] = shared
            self.profiles[index, WEIGHT] = max(shared[index], _TINY)
            self.profiles[index, COST] = self.corridor.cost_of(route) / self.cost_unit
            self.outlays[index] = self.profiles[index, COST] + self.turning(route)
            self.table[self._overlaps[index][0], index] = 0
            links, overlap = self.footprints.overlap(route)
            arcs, which = self.corridor.arcs_on(links)
            overlap = overlap[which] / self._weight_unit
            self._overlaps[index] = arcs, overlap
            self.table[arcs, index] = overlap
        if not self.footprints.additive:
            self._bias = None
        self.similarity = self.similarities(self.profiles)
        self.similarity.flat[:: len(self) + 1] = 0
        self.worst = float(self.similarity.max())

    def repeats(self, index: int) -> bool:
        """Return whether a route is the same as another."""
        return sum(np.array_equal(self.routes[index], route) for route in self.routes) > 1

    def turning(self, route: Route) -> float:
        """Return the price of a route's turns."""
        return self.turn_price and self.turn_price * float(self.problem.bends.after(route).sum())

    def weighed(self, overlap_factors: Floats, cost_factor: float) -> Floats:
        """Return each arc's cost and its overlaps with the routes, summed with these factors.

        It is no matrix product, whose rounding may depend on the threads that BLAS has.
        """
        weights: Floats = self.corridor.cost * (cost_factor / self.cost_unit)
        for (arcs, overlap), factor in zip(self._overlaps, overlap_factors.tolist()):
            weights[arcs] += factor * overlap
        return weights

    def ceiling(self, *costs: float) -> float:
        """Return the most that a splice of routes with these costs may cost."""
        return min(max(self.limit, *costs), self.corridor.limit / self.cost_unit) + ROUNDING

    def similarities(self, profiles: Floats) -> Floats:
        """Return equation 3 (n, p) for routes with these profiles (n, p + 2) and each route."""
        halves = 0.5 / self.profiles[:, WEIGHT] + 0.5 / np.maximum(profiles[:, WEIGHT, None], _TINY)
        similarities: Floats = np.maximum(profiles[:, :WEIGHT], 0) * halves
        return similarities

    def bias(self) -> Floats:
        """Return what a sum of `table` along a whole route misses, such as the ends of its zone."""
        if self._bias is None:
            sums = np.array([self.table[route].sum(axis=0) for route in self.routes])
            self._bias = (self.profiles - sums).mean(axis=0)
        return self._bias
