"""The problem of splitting shipments fairly among routes: a lexicographic minimax of exposure.

A split x gives each route a whole number of shipments, which sum to a total for each trip. The
exposure of a place is the sum of x over the routes that pass it.

Of two splits, the fairer has the lower peak exposure, then the fewer people at that exposure, then
the fewer people at the next lower one, and so on. Of equally fair splits, the cheaper is better.

A *place* is a small patch of ground. A route *passes* it if it comes within the buffer distance.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from ..arrays import Floats, Ints

__all__ = ["EQUAL", "SplitProblem"]

EQUAL = 1e-9  # numbers of people this close, as a share, are equal
_SETTLED = 1e-7  # an exposure that can change by less than this counts as fixed


@dataclass(frozen=True)
class SplitProblem:
    """Shipments to split among routes. A split is an array (routes,) of whole numbers as floats.

    Attributes:
        passes: (places, routes) 1 where the route passes the place, else 0.
        people: (places,) the people at each place, all positive.
        costs: (routes,) the cost of one shipment on each route.
        total: The number of shipments of each trip.
        trip: (routes,) the trip that each route serves, from 0. By default there is one trip.
    """

    passes: Floats
    people: Floats
    costs: Floats
    total: int
    trip: Ints | None = None

    @property
    def serves(self) -> Floats:
        """(trips, routes) 1 where the route is one of the trip's, else 0."""
        if self.trip is None:
            return np.ones((1, len(self.costs)))
        return np.asarray(self.trip == np.arange(self.trip.max() + 1)[:, None], dtype=float)

    def on_cheapest(self) -> Floats:
        """Return the split that puts everything on each trip's cheapest route."""
        split = np.zeros(len(self.costs))
        split[np.where(self.serves, self.costs, np.inf).argmin(axis=1)] = self.total
        return split

    def unfairness(self, split: Floats, other: Floats, *, down_to: float = 0) -> int:
        """Return -1 if a split is fairer than another, 1 if less fair, and 0 if they tie.

        Exposures below `down_to` are ignored.
        """
        exposures, level = np.unique(self.passes @ np.array([split, other]).T, return_inverse=True)
        people, other_people = (
            np.bincount(column, self.people, len(exposures)) for column in level.reshape(-1, 2).T
        )
        differs = (np.abs(people - other_people) > EQUAL * (people + other_people)) & (
            exposures >= down_to
        )
        return int(np.sign((people - other_people)[differs][-1])) if differs.any() else 0

    def better(self, split: Floats, other: Floats) -> Floats:
        """Return the fairer of two splits; of equally fair ones, the cheaper."""
        worse = self.unfairness(split, other) or self.costs @ (split - other)
        return other if worse > 0 else split

    def unsettled(self, held: Floats) -> tuple[Ints, int]:
        """Find the places whose exposure can still change while some sums of shipments are fixed.

        Args:
            held: (rows, routes) the coefficients of the sums that are fixed.

        Returns:
            The indices of those places, and the degrees of freedom that the split has left.
        """
        directions = linalg.null_space(held, rcond=_SETTLED)
        places = np.flatnonzero(np.linalg.norm(self.passes @ directions, axis=1) > _SETTLED)
        return places, directions.shape[1]
