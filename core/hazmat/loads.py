"""What makes one split of shipments fairer than another.

A place's load is the sum of the shipments on the routes that pass it. The fairer split has the
lower peak load, then the fewer people at that load, then the lower next load, and so on.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from ..arrays import Floats, Ints

__all__ = ["EQUAL", "Loads"]

EQUAL = 1e-9  # numbers of people this close, as a share, are equal
_SETTLED = 1e-7


@dataclass(frozen=True)
class Loads:
    """`total` shipments to split. A split (routes,) holds whole numbers as floats."""

    passes: Floats  # (places, routes) 1 where the route passes
    people: Floats  # (places,) positive
    costs: Floats  # (routes,)
    total: int

    def on_cheapest(self) -> Floats:
        """Return the split that puts everything on the cheapest route."""
        split = np.zeros(len(self.costs))
        split[self.costs.argmin()] = self.total
        return split

    def unfairness(self, split: Floats, other: Floats, *, down_to: float = 0) -> int:
        """Return -1 if a split is fairer than another, 1 if less fair, and 0 if they tie.

        Loads under `down_to` are ignored.
        """
        loads, level = np.unique(self.passes @ np.array([split, other]).T, return_inverse=True)
        own, others = (
            np.bincount(column, self.people, len(loads)) for column in level.reshape(-1, 2).T
        )
        differs = (np.abs(own - others) > EQUAL * (own + others)) & (loads >= down_to)
        return int(np.sign((own - others)[differs][-1])) if differs.any() else 0

    def better(self, split: Floats, other: Floats) -> Floats:
        """Return the fairer of two splits; of equally fair ones, the cheaper."""
        worse = self.unfairness(split, other) or self.costs @ (split - other)
        return other if worse > 0 else split

    def unsettled(self, held: Floats) -> tuple[Ints, int]:
        """Return the places whose load can change while the sums `held` (rows, routes) do not.

        Also return the degrees of freedom that the split has left.
        """
        freedom = linalg.null_space(held, rcond=_SETTLED)
        places = np.flatnonzero(np.linalg.norm(self.passes @ freedom, axis=1) > _SETTLED)
        return places, freedom.shape[1]
