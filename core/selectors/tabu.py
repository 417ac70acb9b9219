"""Tabu search for p-dispersion, as a series of feasibility problems.

The aim is a minimum dissimilarity just above the best so far. Two members closer than the aim are
in conflict. Each step swaps a member in conflict for the outsider that adds the least conflict, and
the member that left is tabu: it may not return for a random number of steps, up to the tenure. When
no conflict is left, the set is the new best, and the aim rises.

A *slot* is a member's position in the set, and an *outsider* is a candidate that is no member.
"""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Floats, Ints
from ..progress import SILENT, Progress
from .problem import NOISE, least_between

__all__ = ["tabu_search"]

# Phases of search differ in how much a deep conflict outweighs a slight one, and in how long a
# candidate that has left stays out. No one setting suits both clustered and even candidates.
_DEPTH_WEIGHTS = (10.0, 0.0, 30.0, 3.0)
_TENURES = (100, 30, 200, 10, 50)
_PHASE_STEPS_PER_MEMBER = 10
_LEAVERS = 4  # members in conflict that one step weighs up
_TABU = 1e6  # marks members and tabu candidates: more than any sum of conflicts
_JITTER = 0.1  # breaks ties
# A tabu does little where a candidate has near copies, so its conflicts linger as a fading penalty.
_TRAIL = 0.1
_FADE = 0.8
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
    """Improve a set's minimum dissimilarity. A step reads one row of the matrix.

    Args:
        matrix: (n, n) dissimilarities, symmetric.
        start: (p,) the set to start from, where 2 ≤ p < n.
        keep: A member that must stay.
        steps: The most swaps to make.
        rng: Breaks ties, and draws how long a candidate is tabu.
        enough: Stop at a set with this minimum dissimilarity.
        progress: Receives the fraction done, and can cancel.

    Returns:
        (p,) the best set met.
    """
    best = start
    value = least_between(matrix, start)
    members = start.copy()
    done = phase = 0
    while done < steps and value < enough:
        aim = min(math.nextafter(value * (1 + NOISE), math.inf), enough)
        walk = _Walk(matrix, members, keep, aim, _DEPTH_WEIGHTS[phase % len(_DEPTH_WEIGHTS)])
        length = min(steps - done, _PHASE_STEPS_PER_MEMBER * len(members))
        done += walk.run(length, _TENURES[phase % len(_TENURES)], rng, progress)
        done += len(members) // 4  # the work of setting up the walk
        progress.check(done / steps)
        reached = least_between(matrix, members)
        if reached >= aim:
            best = members.copy()
            value = reached
        else:
            phase += 1
    return best


class _Walk:
    """Swaps `members` in place, towards a set with no pair closer than `aim`."""

    def __init__(
        self, matrix: Floats, members: Ints, keep: int | None, aim: float, depth_weight: float
    ) -> None:
        self._matrix = matrix
        self._members = members
        self._aim = aim
        self._keep_slot = -1 if keep is None else members.tolist().index(keep)
        self._slope = depth_weight / aim if aim > _TINY else 0.0
        self._conflicts = self._weigh(matrix[members])  # (count, n) of each member with all
        self._conflicts[np.arange(len(members)), members] = _TABU

    def _weigh(self, dissimilarities: Floats) -> Floats:
        """Return the conflict of pairs: 0 from the aim up, and else 1 plus a term for the gap."""
        close = dissimilarities < self._aim
        if not self._slope:
            return close.astype(float)
        weights: Floats = dissimilarities * -self._slope
        weights += 1 + self._slope * self._aim
        weights *= close
        return weights

    def run(self, steps: int, tenure: int, rng: np.random.Generator, progress: Progress) -> int:
        """Swap until no conflict is left, `steps` times at most; return the number of swaps."""
        members = self._members
        conflicts = self._conflicts
        size = len(self._matrix)
        total_conflict = conflicts.sum(axis=0)  # (n,) with the whole set; huge if tabu
        conflicts[np.arange(len(members)), members] = 0
        tenure = min(tenure, (size - len(members)) // 2)  # some outsider is always free
        jitter = rng.random(size + 64) * _JITTER
        trail = np.zeros(size)
        returning: dict[int, list[int]] = {}
        # One random number serves a whole step. Its low 6 bits shift the jitter, and its higher
        # bits pick the members that may leave and the steps until the one that left may return.
        for step, draw in enumerate(rng.integers(1 << 30, size=steps).tolist()):
            if step % 256 == 255:
                progress.check()
            leavers = self._leavers(total_conflict, draw >> 6)
            if not leavers:
                return max(step, 1)
            for candidate in returning.pop(step, ()):
                total_conflict[candidate] -= _TABU
            slot, entering = self._best_swap(
                leavers, total_conflict + trail + jitter[draw & 63 :][:size]
            )
            returning.setdefault(step + 1 + (draw >> 16) % (tenure + 1), []).append(members[slot])
            trail *= _FADE
            trail += _TRAIL * conflicts[slot]
            total_conflict -= conflicts[slot]
            members[slot] = entering
            conflicts[slot] = self._weigh(self._matrix[entering])
            conflicts[slot, entering] = 0
            total_conflict += conflicts[slot]
            total_conflict[entering] += _TABU
        return steps

    def _leavers(self, total_conflict: Floats, draw: int) -> list[tuple[int, float]]:
        """Return the slot and total conflict of a few members in conflict that may leave."""
        leavers = [
            (slot, conflict)
            for slot, conflict in enumerate(total_conflict[self._members].tolist())
            if conflict > _TABU + 0.5 and slot != self._keep_slot
        ]
        if len(leavers) <= _LEAVERS:
            return leavers
        first = draw % len(leavers)
        return (leavers[first:] + leavers[:first])[:_LEAVERS]

    def _best_swap(self, leavers: list[tuple[int, float]], scores: Floats) -> tuple[int, int]:
        """Return the slot to empty and the candidate to fill it that lower the conflict most."""
        swaps = []
        for slot, conflict in leavers:
            without = scores - self._conflicts[slot]
            entering = int(without.argmin())
            swaps.append((without[entering] - conflict, slot, entering))
        return min(swaps)[1:]
