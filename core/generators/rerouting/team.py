"""The set of routes being improved, and a table from which any change to it can be judged."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...arrays import Floats
from ...network import Route
from ...similarity.footprints import Footprints

__all__ = ["COST", "MASS", "ROUNDING", "Team"]

MASS, COST = -2, -1  # the last two columns of a profile
ROUNDING = 1e-6  # of the table's single-precision sums
_TINY = 1e-12
_AMPLE = 2.0  # times the cheapest route's cost


class Team:
    """p routes, the members. The first `fixed` of them never change.

    A route's *profile* has p + 2 figures: what it shares with each member, its own weight and its
    cost, in units of the cheapest route's weight and cost. Summing rows of `table` along any run of
    arcs gives what the run adds to a profile: exactly for shared length, and roughly for zones.
    """

    def __init__(self, footprints: Footprints, routes: Sequence[Route], *, fixed: int) -> None:
        self.corridor = corridor = footprints.corridor
        self.footprints, self.fixed = footprints, fixed
        self.routes = list(routes)
        self._mass_unit = footprints.mass[corridor.link[corridor.cheapest]].sum() or 1.0
        self._cost_unit = corridor.cost_of(corridor.cheapest) or corridor.cost.sum() or 1.0
        # A longer route always shares less of itself, so the search would fill any limit.
        self.limit = min(corridor.limit / self._cost_unit, _AMPLE)

        size = len(routes)
        self.table = np.zeros((len(corridor.cost), size + 2), dtype=np.float32)
        self.table[:, MASS] = footprints.mass[corridor.link] / self._mass_unit
        self.table[:, COST] = corridor.cost / self._cost_unit
        self.profiles = np.zeros((size, size + 2))  # the members' own, from their footprints
        self._covers = np.zeros((size, len(footprints.weight)), dtype=bool)
        self.similarity = np.zeros((size, size))  # from 0 to 1; 0 on the diagonal
        self.worst = 0.0  # the highest similarity
        self.put(dict(enumerate(routes)))

    def __len__(self) -> int:
        return len(self.routes)

    def put(self, changes: dict[int, Route]) -> None:
        """Replace the members with these numbers."""
        for member, route in changes.items():
            self.routes[member] = route
            places = self.footprints.places(route)
            weight = self.footprints.weight[places] / self._mass_unit
            self._covers[member] = False
            self._covers[member, places] = True
            shared = self._covers[:, places] @ weight
            self.profiles[member, :MASS] = self.profiles[:, member] = shared
            self.profiles[member, MASS] = max(shared[member], _TINY)
            self.profiles[member, COST] = self.corridor.cost_of(route) / self._cost_unit
            contact = self.footprints.contact(route) / self._mass_unit
            self.table[:, member] = contact[self.corridor.link]
        self.similarity = self.similarities(self.profiles)
        self.similarity.flat[:: len(self) + 1] = 0
        self.worst = float(self.similarity.max())

    def allow(self, cost: float) -> None:
        """Raise `limit`, as far as the trip allows, to the cost of a route that has use for it."""
        if cost * self._cost_unit <= self.corridor.limit:
            self.limit = max(self.limit, cost)

    def similarities(self, profiles: Floats) -> Floats:
        """Return equation 3 (n, p) for routes with these profiles (n, p + 2) and each member."""
        halves = 0.5 / self.profiles[:, MASS] + 0.5 / np.maximum(profiles[:, MASS, None], _TINY)
        similarities: Floats = np.maximum(profiles[:, :MASS], 0) * halves
        return similarities

    def bias(self) -> Floats:
        """Return what a sum of `table` along a whole route misses, such as the ends of its zone."""
        if self.footprints.additive:
            return np.zeros(len(self) + 2)
        sums = np.array([self.table[route].sum(axis=0) for route in self.routes])
        bias: Floats = (self.profiles - sums).mean(axis=0)
        return bias
