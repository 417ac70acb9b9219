"""The fairest split of whole shipments among given routes: a lexicographic minimax of exposure.

A place's exposure is the number of shipments that pass it. The fairest split has the lowest peak
exposure, then the fewest people at that exposure, then the fewest at the next lower one, and so on.

Dominated routes are dropped, and places that the same routes pass are merged. Integer programs then
solve the problem exactly. If they run out of steps, a rounded linear relaxation and a local search
take over.

A *split* gives each route a number of shipments. A *place* is a small patch of ground, and a route
*passes* it if it comes within the buffer distance.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..progress import SILENT, Progress
from .approximate import improved, rounded_split
from .exact import exact_split
from .fairness import SplitProblem

__all__ = ["Split", "fairest_split"]


@dataclass(frozen=True)
class Split:
    """Whole shipments on routes.

    Attributes:
        shipments: (routes,) the number on each route.
        proven: Whether no other split is better.
    """

    shipments: Ints
    proven: bool


def fairest_split(
    passes: Bools,
    people: Floats,
    costs: Floats,
    total: int,
    *,
    trip: Ints | None = None,
    progress: Progress = SILENT,
) -> Split:
    """Find the fairest split of shipments; of equally fair ones, the cheapest.

    Args:
        passes: (places, routes) whether the route passes the place.
        people: (places,) the people at each place, all positive.
        costs: (routes,) the cost of one shipment on each route.
        total: The number of shipments of each trip.
        trip: (routes,) the trip that each route serves, from 0. By default there is one trip.
        progress: Receives the fraction done, and can cancel.

    Returns:
        The split. If the budget of steps runs out, it is the best found, and not `proven`.

    >>> bridge, village = [True, True, False], [False, False, True]
    >>> split = fairest_split(np.array([bridge, village]), np.array([9, 1]), np.array([1, 2, 3]), 7)
    >>> split.shipments.tolist()
    [3, 0, 4]
    """
    trip = np.zeros(len(costs), dtype=np.int64) if trip is None else trip
    useful = _undominated_routes(passes, costs, trip)
    shipments = np.zeros(len(costs), dtype=np.int64)
    if len(useful) == trip.max() + 1:
        shipments[useful] = total
        return Split(shipments, proven=True)
    passes, place = np.unique(passes[:, useful], axis=0, return_inverse=True)
    people = np.bincount(place.ravel(), people).astype(float)
    problem = SplitProblem(passes.astype(float), people, costs[useful], total, trip[useful])
    split, proven = exact_split(problem, progress.part(0, 0.7))
    if not proven:
        rounded = rounded_split(problem, progress.part(0.7, 1))
        split = improved(
            problem, problem.better(split, improved(problem, rounded, progress)), progress
        )
    shipments[useful] = split
    return Split(shipments, proven)


def _undominated_routes(passes: Bools, costs: Floats, trip: Ints) -> Ints:
    """Return the routes that no other of their trip beats by passing a subset of their places.

    Of routes that pass the same places, the cheapest stays.
    """
    matrix = passes.astype(np.float32)
    within = matrix.T @ (1 - matrix) == 0  # (routes, routes) the row's places are the column's too
    within &= trip[:, None] == trip
    rank = costs.argsort(kind="stable").argsort()
    return np.flatnonzero(~(within & (~within.T | (rank[:, None] < rank))).any(axis=0))
