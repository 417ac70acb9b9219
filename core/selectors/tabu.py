"""Tabu search."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats, Ints
from .problem import least_between

__all__ = ["improve_dispersion"]


def improve_dispersion(
    dissimilarity: Floats, start: Ints, *, keep: int | None, steps: int, rng: np.random.Generator
) -> Ints:
    """Return a set as large as `start` and at least as dissimilar, after `steps` swaps."""
    best = np.array(start, dtype=np.int64)
    count, size = len(best), len(dissimilarity)
    if count < 2 or count >= size:
        return best
    members, value = best.copy(), least_between(dissimilarity, best)
    free_at = np.zeros(size)
    slots = np.flatnonzero(members != keep)
    for step, slot in enumerate(rng.choice(slots, steps)):
        nearest = dissimilarity[np.delete(members, slot)].min(axis=0)
        nearest[free_at > step] = -1
        nearest[members] = -2
        free_at[members[slot]] = step + 10
        members[slot] = nearest.argmax()
        if least_between(dissimilarity, members) > value:
            best, value = members.copy(), least_between(dissimilarity, members)
    return best
