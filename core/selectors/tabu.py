"""Tabu search for a more dissimilar set.

It aims just above the best value so far. Members closer than that are in conflict, and each step
swaps one of them for the outsider that brings the least conflict. Once none is left, the aim rises.
"""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Floats, Ints
from ..progress import SILENT, Progress
from .problem import NOISE, least_between

__all__ = ["tabu_search"]

# Spells of search differ in how much a deep conflict outweighs a slight one, and in how long a
# candidate that has left stays out. No one setting suits both clustered and even candidates.
_DEPTH_WEIGHTS = (10.0, 0.0, 30.0, 3.0)
_TENURES = (100, 30, 200, 10, 50)
_SPELL_STEPS_PER_MEMBER = 10
_LEAVERS = 4  # members in conflict that one step weighs up
_BARRED = 1e6  # more than any sum of conflicts
_JITTER = 0.1  # breaks ties
# Barring one candidate does little where it has near twins, so its conflicts linger for a while.
_TRAIL, _FADE = 0.1, 0.8
_TINY = 1e-300  # dividing by less can overflow


def tabu_search(
    matrix: Floats,
    start: Ints,
    *,
    keep: int | None,
    steps: int,
    rng: np.random.Generator,
    enough: float = math.inf,
    progress: Progress = SILENT,
) -> Ints:
    """Return the best set met in `steps` swaps, or the first whose value is `enough`.

    `start` has at least two members and leaves some candidate out. `keep`, if given, is one of them
    and stays. A step reads one row of the matrix, which must be symmetric.
    """
    best, value = start, least_between(matrix, start)
    members = start.copy()
    done = spell = 0
    while done < steps and value < enough:
        aim = min(math.nextafter(value * (1 + NOISE), math.inf), enough)
        walk = _Walk(matrix, members, keep, aim, _DEPTH_WEIGHTS[spell % len(_DEPTH_WEIGHTS)])
        length = min(steps - done, _SPELL_STEPS_PER_MEMBER * len(members))
        done += walk.run(length, _TENURES[spell % len(_TENURES)], rng, progress)
        done += len(members) // 4  # the work of setting up the walk
        progress.check(done / steps)
        reached = least_between(matrix, members)
        if reached >= aim:
            best, value = members.copy(), reached
        else:
            spell += 1
    return best


class _Walk:
    """Swaps `members` in place, towards a set with no pair closer than `aim`."""

    def __init__(
        self, matrix: Floats, members: Ints, keep: int | None, aim: float, depth_weight: float
    ) -> None:
        self._matrix, self._members, self._aim = matrix, members, aim
        self._keep_slot = -1 if keep is None else members.tolist().index(keep)
        self._slope = depth_weight / aim if aim > _TINY else 0.0
        self._conflicts = self._weigh(matrix[members])  # (count, n) of each member with all
        self._conflicts[np.arange(len(members)), members] = _BARRED

    def _weigh(self, dissimilarities: Floats) -> Floats:
        """Return 0 from the aim up, and below it 1 plus a share for the shortfall."""
        close = dissimilarities < self._aim
        if not self._slope:
            return close.astype(float)
        weights: Floats = dissimilarities * -self._slope
        weights += 1 + self._slope * self._aim
        weights *= close
        return weights

    def run(self, steps: int, tenure: int, rng: np.random.Generator, progress: Progress) -> int:
        """Swap until no conflict is left, `steps` times at most; return the number of swaps."""
        members, conflicts = self._members, self._conflicts
        size = len(self._matrix)
        load = conflicts.sum(axis=0)  # (n,) conflict with the whole set; huge if barred
        conflicts[np.arange(len(members)), members] = 0
        tenure = min(tenure, (size - len(members)) // 2)  # some outsider is always free
        jitter, trail = rng.random(size + 64) * _JITTER, np.zeros(size)
        returning: dict[int, list[int]] = {}
        for step, draw in enumerate(rng.integers(1 << 30, size=steps).tolist()):
            if step % 256 == 255:
                progress.check()
            leavers = self._leavers(load, draw >> 6)
            if not leavers:
                return max(step, 1)
            for candidate in returning.pop(step, ()):
                load[candidate] -= _BARRED
            slot, entering = self._best_swap(leavers, load + trail + jitter[draw & 63 :][:size])
            returning.setdefault(step + 1 + (draw >> 16) % (tenure + 1), []).append(members[slot])
            trail *= _FADE
            trail += _TRAIL * conflicts[slot]
            load -= conflicts[slot]
            members[slot], conflicts[slot] = entering, self._weigh(self._matrix[entering])
            conflicts[slot, entering] = 0
            load += conflicts[slot]
            load[entering] += _BARRED
        return steps

    def _leavers(self, load: Floats, draw: int) -> list[tuple[int, float]]:
        """Return the slot and load of a few members that are in conflict and free to leave."""
        leavers = [
            (slot, own)
            for slot, own in enumerate(load[self._members].tolist())
            if own > _BARRED + 0.5 and slot != self._keep_slot
        ]
        if len(leavers) <= _LEAVERS:
            return leavers
        first = draw % len(leavers)
        return (leavers[first:] + leavers[:first])[:_LEAVERS]

    def _best_swap(self, leavers: list[tuple[int, float]], scores: Floats) -> tuple[int, int]:
        """Return the slot to empty and the candidate to fill it that lower the conflict most."""
        swaps = []
        for slot, own in leavers:
            without = scores - self._conflicts[slot]
            entering = int(without.argmin())
            swaps.append((without[entering] - own, slot, entering))
        return min(swaps)[1:]
