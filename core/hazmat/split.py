"""The fairest split of whole shipments among routes: a lexicographic minimax of passes."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..progress import SILENT, Progress
from .approximate import improved, rounded_split
from .exact import exact_split
from .loads import Loads

__all__ = ["Split", "fairest_split"]


@dataclass(frozen=True)
class Split:
    """The shipments (routes,) on each route, and whether no split is fairer."""

    shipments: Ints
    proven: bool


def fairest_split(
    passes: Bools, people: Floats, costs: Floats, total: int, *, progress: Progress = SILENT
) -> Split:
    """Return the fairest split of `total` shipments; of equally fair ones, the cheapest.

    `passes` (places, routes) says which routes pass each place, and `people` (places,) is positive.
    The effort is bounded in steps. If it runs out, the split is the best found, and not `proven`.

    >>> bridge, village = [True, True, False], [False, False, True]
    >>> split = fairest_split(np.array([bridge, village]), np.array([9, 1]), np.array([1, 2, 3]), 7)
    >>> split.shipments.tolist()
    [3, 0, 4]
    """
    useful = _useful_routes(passes, costs)
    shipments = np.zeros(len(costs), dtype=np.int64)
    if len(useful) == 1:
        shipments[useful] = total
        return Split(shipments, proven=True)
    passes, place = np.unique(passes[:, useful], axis=0, return_inverse=True)
    people = np.bincount(place.ravel(), people).astype(float)
    loads = Loads(passes.astype(float), people, costs[useful], total)
    split, proven = exact_split(loads, progress.part(0, 0.7))
    if not proven:
        rounded = rounded_split(loads, progress.part(0.7, 1))
        split = improved(loads, loads.better(split, improved(loads, rounded, progress)), progress)
    shipments[useful] = split
    return Split(shipments, proven)


def _useful_routes(passes: Bools, costs: Floats) -> Ints:
    """Return the routes, less each that passes all of another's places and more, or is dearer."""
    matrix = passes.astype(np.float32)
    within = matrix.T @ (1 - matrix) == 0  # (routes, routes) the row's places are the column's too
    rank = costs.argsort(kind="stable").argsort()
    return np.flatnonzero(~(within & (~within.T | (rank[:, None] < rank))).any(axis=0))
