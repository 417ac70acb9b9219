"""The local search's current solution: p routes, and a table that prices any change to them.

A route is an array of a corridor's *arcs*, each of which drives one road between two junctions. Its
*footprint* is the set of weighted places that it covers: its roads, or sample points in its buffer
zone. The *similarity* of two routes, from 0 to 1, is the weight that they share as a share of each
one's own weight, averaged over the two (equation 3 of Akgün, Erkut and Batta, 2000).

A route's *totals* are p + 2 numbers: the weight that it shares with each route of the solution, its
own weight, and its cost. Weight and cost are measured in those of the cheapest route. Totals add up
along arcs: exactly for shared length, and roughly for zones. So a move is judged by summing a few
rows of a table, without building the new route. This is known as delta evaluation.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...arrays import Floats
from ...corridor import Route
from .problem import RoutingProblem

__all__ = ["COST", "ROUNDING", "WEIGHT", "Solution"]

WEIGHT = -2  # the column of a route's own weight, in its totals
COST = -1  # the column of its cost
ROUNDING = 1e-6  # the error of the table's single-precision sums
_TINY = 1e-12  # in place of a weight of 0
_HIGHEST_SOFT_LIMIT = 2.0  # times the cheapest route's cost


class Solution:
    """A set of p routes, which may hold one route several times. Only `put` changes it.

    Attributes:
        problem: The measure, the rules and the objective.
        routes: The p routes.
        fixed: How many routes, from the first, the search must leave as they are.
        turn_price: What a right-angled turn adds to a generalised cost.
        cost_unit: The cheapest route's cost, in the network's unit. Other costs here are in these.
        soft_limit: The cost that the search aims to stay under: the corridor's limit, or 2.
        arc_totals: (arcs, p + 2) What each arc adds to the totals of a route that drives it.
        totals: (p, p + 2) The exact totals of the routes.
        generalised_costs: (p,) Each route's cost plus the price of its turns.
        similarity: (p, p) Between the routes, with 0 on the diagonal.
        highest_similarity: That of the most similar pair.
    """

    def __init__(
        self, problem: RoutingProblem, routes: Sequence[Route], *, fixed: int, turn_price: float = 0
    ) -> None:
        footprints = problem.footprints
        corridor = problem.corridor
        self.problem = problem
        self.corridor = corridor
        self.footprints = footprints
        self.admissibility = problem.admissibility
        self.routes = list(routes)
        self.fixed = fixed
        self.turn_price = turn_price
        self._weight_unit = footprints.link_weight[corridor.link[corridor.cheapest]].sum() or 1.0
        self.cost_unit = corridor.cost_of(corridor.cheapest) or corridor.cost.sum() or 1.0
        # A longer route shares less of itself, so the search would use up any limit. A route over
        # the soft limit is taken only if a shortest-path search returns it whole.
        self.soft_limit = min(corridor.limit / self.cost_unit, _HIGHEST_SOFT_LIMIT)

        size = len(routes)
        self.arc_totals = np.zeros((len(corridor.cost), size + 2), dtype=np.float32)
        self.arc_totals[:, WEIGHT] = footprints.link_weight[corridor.link] / self._weight_unit
        self.arc_totals[:, COST] = corridor.cost / self.cost_unit
        self.totals = np.zeros((size, size + 2))
        self.generalised_costs = np.zeros(size)
        self.similarity = np.zeros((size, size))
        self.highest_similarity = 0.0
        # For each route: the arcs that overlap it, and the weight of each overlap.
        self._overlaps = [(corridor.link[:0], np.zeros(0))] * size
        # (p, places) Where each route runs, and the wider area that counts as shared with it.
        self._covers = np.zeros((size, len(footprints.weight)), dtype=bool)
        self._reaches = np.zeros_like(self._covers)
        self._bias: Floats | None = np.zeros(size + 2)
        self.put(dict(enumerate(routes)))

    def __len__(self) -> int:
        return len(self.routes)

    def put(self, changes: dict[int, Route]) -> None:
        """Replace the routes at these indices, and bring all figures up to date."""
        for index, route in changes.items():
            self.routes[index] = route
            shared = self._update_footprint(index)
            self.totals[index, :WEIGHT] = self.totals[:, index] = shared
            self.totals[index, WEIGHT] = max(shared[index], _TINY)
            self.totals[index, COST] = self.corridor.cost_of(route) / self.cost_unit
            self.generalised_costs[index] = self.totals[index, COST] + self._price_of_turns(route)
            self._update_overlaps(index)
        if not self.footprints.additive:
            self._bias = None
        self.similarity = self.similarities(self.totals)
        self.similarity.flat[:: len(self) + 1] = 0
        self.highest_similarity = float(self.similarity.max())

    def is_duplicate(self, index: int) -> bool:
        """Return whether the route at this index is the same as another of the solution."""
        return sum(np.array_equal(self.routes[index], route) for route in self.routes) > 1

    def arc_weights(self, overlap_factors: Floats, cost_factor: float) -> Floats:
        """Make weights for a shortest-path search that avoids the solution's routes.

        Args:
            overlap_factors: (p,) The factor on an arc's overlap with each route.
            cost_factor: The factor on its cost.

        Returns:
            (arcs,) The sum of these terms.
        """
        # Not a matrix product, whose rounding may depend on how many threads BLAS has.
        weights: Floats = self.corridor.cost * (cost_factor / self.cost_unit)
        for (arcs, overlap), factor in zip(self._overlaps, overlap_factors.tolist()):
            weights[arcs] += factor * overlap
        return weights

    def splice_limit(self, *costs: float) -> float:
        """Return the most that a route may cost if it is spliced from routes of these costs."""
        return min(max(self.soft_limit, *costs), self.corridor.limit / self.cost_unit) + ROUNDING

    def similarities(self, totals: Floats) -> Floats:
        """Return the similarity (n, p) to each route, of n routes with `totals` (n, p + 2)."""
        factors = 0.5 / self.totals[:, WEIGHT] + 0.5 / np.maximum(totals[:, WEIGHT, None], _TINY)
        similarities: Floats = np.maximum(totals[:, :WEIGHT], 0) * factors
        return similarities

    def bias(self) -> Floats:
        """Return what a whole route's sum of `arc_totals` misses (p + 2,), as a zone's end caps."""
        if self._bias is None:
            sums = np.array([self.arc_totals[route].sum(axis=0) for route in self.routes])
            self._bias = (self.totals - sums).mean(axis=0)
        return self._bias

    def _price_of_turns(self, route: Route) -> float:
        """Return what a route's turns add to its generalised cost."""
        if not self.turn_price:
            return 0.0
        return self.turn_price * float(self.problem.bends.after(route).sum())

    def _update_footprint(self, index: int) -> Floats:
        """Store a new route's footprint, and return the weight (p,) it shares with each route."""
        route = self.routes[index]
        places = self.footprints.places(route)
        weight = self.footprints.weight[places] / self._weight_unit
        self._covers[index] = False
        self._covers[index, places] = True
        reach = self.footprints.reach(route)
        if reach is None:
            return np.asarray((self._covers.take(places, axis=1) * weight).sum(axis=1))
        # Running beside a route is not symmetric, so take the mean of both views.
        self._reaches[index] = False
        self._reaches[index, reach] = True
        beside_others = (self._reaches.take(places, axis=1) * weight).sum(axis=1)
        others_beside = self._covers.take(reach, axis=1) * self.footprints.weight[reach]
        return np.asarray((beside_others + others_beside.sum(axis=1) / self._weight_unit) / 2)

    def _update_overlaps(self, index: int) -> None:
        """Rewrite a new route's column of `arc_totals`."""
        self.arc_totals[self._overlaps[index][0], index] = 0
        links, link_overlap = self.footprints.overlap(self.routes[index])
        arcs, position = self.corridor.arcs_on(links)
        overlap = link_overlap[position] / self._weight_unit
        self._overlaps[index] = arcs, overlap
        self.arc_totals[arcs, index] = overlap
