"""What the p-dispersion solvers share: the problem, checks of its input, and a budget of work.

The problem is to select p of n candidates so as to maximise the set's value, which is the least
dissimilarity between two of its members. A set is an array of candidate indices.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints, batches
from ..errors import InputError
from ..progress import SILENT, Progress

__all__ = [
    "NOISE",
    "Budget",
    "OutOfStepsError",
    "Problem",
    "checked_amounts",
    "checked_matrix",
    "checked_members",
    "least_between",
    "row_batches",
]

NOISE = 1e-9  # values closer than this share of their scale differ only by rounding
_BATCH_CELLS = 1_000_000
# Rows and columns of the blocks in which a matrix is checked for symmetry.
_TILE = 256
_STEPS_PER_CHECK = 100_000


@dataclass(frozen=True)
class Problem:
    """Choose `count` of n candidates, `keep` among them, where 2 <= count < n."""

    matrix: Floats  # (n, n) dissimilarities; the diagonal is ignored
    costs: Floats  # (n,)
    count: int
    keep: int | None
    tolerance: float  # dissimilarities this close are equal

    @property
    def size(self) -> int:
        """The number of candidates."""
        return len(self.costs)

    @property
    def kept(self) -> list[int]:
        """The candidates that every set holds."""
        return [] if self.keep is None else [self.keep]

    def value(self, members: Ints) -> float:
        """Return the minimum dissimilarity of a set."""
        return least_between(self.matrix, members)

    def above(self, value: float) -> float:
        """Return the least dissimilarity that counts as better than `value`."""
        return math.nextafter(value + self.tolerance, math.inf)

    def cost(self, members: Ints) -> float:
        """Return the total cost of a set."""
        return float(self.costs[members].sum())

    def least_cost(self, forced: list[int]) -> float:
        """Return the cost of the cheapest set that holds `forced`, however similar its members."""
        others = np.sort(np.delete(self.costs, forced))[: self.count - len(forced)]
        return float(self.costs[forced].sum() + others.sum())


class OutOfStepsError(Exception):
    """A search has used up its budget. Never leaves this package."""


class Budget:
    """Work that a search may still do. A step is about one operation on a short bitset."""

    def __init__(self, steps: float, progress: Progress = SILENT) -> None:
        self.left = steps
        self._steps = steps
        self._progress = progress
        self._next_check = steps

    @property
    def standing(self) -> Progress:
        """A progress for side work, which can be cancelled but does not move the bar."""
        done = 1 - self.left / self._steps
        return self._progress.part(done, done)

    def spend(self, steps: float) -> None:
        """Count work done. Raise `OutOfStepsError` past the budget, and let the user cancel."""
        self.left -= steps
        if self.left < 0:
            raise OutOfStepsError
        if self.left < self._next_check:
            self._next_check = self.left - _STEPS_PER_CHECK
            self._progress.check(1 - self.left / self._steps)


def least_between(matrix: Floats, members: Ints) -> float:
    """Return the minimum dissimilarity of a set.

    Args:
        matrix: (n, n) dissimilarities.
        members: (p,) indices into it.

    Returns:
        The least dissimilarity between two members; NaN for fewer than two.
    """
    if len(members) < 2:
        return math.nan
    among = matrix[members[:, None], members]
    among.flat[:: len(members) + 1] = np.inf
    return float(among.min())


def row_batches(rows: int, columns: int) -> Iterator[slice]:
    """Yield slices of rows so few that copying them takes some megabytes at most."""
    return batches(rows, max(1, _BATCH_CELLS // max(1, columns)))


def checked_amounts(values: Floats, size: int, what: str) -> Floats:
    """Check that there is one finite, non-negative number per route.

    Args:
        values: The numbers.
        size: The number of routes.
        what: What a message calls one of them, such as "cost".

    Returns:
        (size,) the values as floats.

    Raises:
        InputError: Naming the first route whose value cannot be used.
    """
    values = np.asarray(values, dtype=float)
    if values.shape != (size,):
        raise InputError(f"There are {size} routes. Give one {what} for each.")
    wrong = ~(np.isfinite(values) & (values >= 0))
    if wrong.any():
        raise InputError(
            f"The {what} of route {wrong.argmax() + 1} is {values[wrong.argmax()]:g}. "
            "Give a finite number of at least 0."
        )
    return values


def checked_matrix(matrix: Floats, progress: Progress) -> tuple[Floats, float]:
    """Return an exactly symmetric matrix and the tolerance for its ties, or raise `InputError`.

    It is copied only if rounding has made its two halves differ; the lesser value then counts.
    """
    matrix = np.asarray(matrix, dtype=float)
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"The dissimilarity matrix has shape {matrix.shape}. Give a square one.")
    least, most = float(matrix.min(initial=0)), float(matrix.max(initial=0))
    tolerance = NOISE * most
    if not (math.isfinite(most) and least >= -NOISE * max(most, 1)):
        raise InputError(
            "A dissimilarity is negative, infinite or NaN. Give finite numbers of at least 0."
        )
    asymmetry = 0.0
    for rows in batches(len(matrix), _TILE):
        progress.check()
        for columns in batches(rows.stop, _TILE):
            asymmetry = max(
                asymmetry, np.abs(matrix[rows, columns] - matrix[columns, rows].T).max()
            )
    if asymmetry > NOISE * max(most, 1):
        raise InputError(
            "The dissimilarity matrix is not symmetric. Give both orders of a pair one value."
        )
    return (np.minimum(matrix, matrix.T) if asymmetry else matrix), tolerance


def checked_members(start: Ints | None, keep: int | None, size: int, count: int) -> Ints:
    """Return `keep`, then the other candidates of `start`, or raise `InputError`."""
    given = [] if start is None else np.asarray(start).tolist()
    members = given if keep is None else [keep, *(other for other in given if other != keep)]
    if len(set(given)) < len(given) or not all(0 <= member < size for member in members):
        raise InputError(
            f"The routes to keep or start from are {members}. "
            f"Give distinct indices from 0 to {size - 1}."
        )
    if len(members) > count:
        raise InputError(
            f"The set to start from has {len(members)} routes with the one to keep. "
            f"Give {count} at most."
        )
    return np.array(members, dtype=np.int64)
