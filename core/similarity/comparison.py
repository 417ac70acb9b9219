"""The pairwise similarity of n routes, as quick estimates and as exact values.

A route has a weight W: its length in metres, its zone's area in km², or the people in its zone. The
overlap of a with b is W(a ∩ b) / W(a). Their dissimilarity is 100 · (1 − the mean of the two
overlaps), in percent: equations 3 and 4 of Akgün, Erkut and Batta (2000).

Exact values can be slow to compute. So a `Comparison` offers a screening, which estimates all pairs
with a bound on the error, and measures single pairs exactly on request.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Floats, Ints
from ..progress import SILENT, Progress

__all__ = ["Comparison", "ExactComparison", "Screening", "dissimilarities", "overlap_of"]

_ROUNDING = 1e-7  # points of dissimilarity that are only the noise of summing in another order


def overlap_of(shared: Floats, weights: Floats) -> Floats:
    """Return the overlaps `shared / weights`, at most 1. A route of no weight has overlap 1."""
    overlap: Floats = np.divide(shared, weights, out=np.ones(shared.shape), where=weights > 0)
    np.minimum(overlap, 1.0, out=overlap)
    return overlap


def dissimilarities(shared: Floats) -> Floats:
    """Compare the routes within each of many sets.

    Args:
        shared: (sets, n, n) the weight that each two routes share; their own on the diagonals.

    Returns:
        (sets, n, n) their dissimilarity in percent.
    """
    overlap = overlap_of(shared, shared.diagonal(axis1=1, axis2=2)[:, :, None])
    return _dissimilarity_of(overlap, overlap.transpose(0, 2, 1))


def _dissimilarity_of(overlap: Floats, converse: Floats) -> Floats:
    dissimilarity: Floats = 100.0 - 50.0 * (overlap + converse)
    dissimilarity[dissimilarity < _ROUNDING] = 0.0
    return dissimilarity


@dataclass(frozen=True)
class Screening:
    """Estimated overlaps of all pairs of routes.

    Attributes:
        overlap: (n, n) the share, from 0 to 1, of the row's weight that the column's route shares.
        margin: (n, n) the most by which each true overlap can differ from that.
    """

    overlap: Floats
    margin: Floats

    @cached_property
    def dissimilarity(self) -> Floats:
        """The estimated dissimilarities (n, n), in percent."""
        return _dissimilarity_of(self.overlap, self.overlap.T)

    @cached_property
    def error(self) -> Floats:
        """The most (n, n) by which each true dissimilarity can differ from its estimate."""
        return 50 * (self.margin + self.margin.T)


class Comparison(ABC):
    """Routes under one measure: a quick estimate for all pairs, and exact figures on demand."""

    weights: Floats  # (n,) each route's exact own weight

    def __len__(self) -> int:
        return len(self.weights)

    @abstractmethod
    def screen(self, *, progress: Progress = SILENT) -> Screening:
        """Return the estimates for all pairs. They are worked out once."""

    @abstractmethod
    def overlaps(
        self, first: Ints, second: Ints, *, progress: Progress = SILENT
    ) -> tuple[Floats, Floats, Floats]:
        """Measure pairs of routes exactly.

        Args:
            first: (pairs,) the index of one route of each pair.
            second: (pairs,) that of the other.
            progress: Receives the fraction done, and can cancel.

        Returns:
            Three arrays (pairs,): the shared weight, that as a share of the first route's weight,
            and as a share of the second's.
        """

    def originals(self) -> Ints:
        """Return, for each route (n,), the first route equal to it: itself, if none is earlier."""
        first: Ints = (self.screen().dissimilarity == 0).argmax(axis=1)
        return first

    def pairs(
        self, first: Ints, second: Ints, *, progress: Progress = SILENT
    ) -> tuple[Floats, Floats]:
        """Measure the dissimilarity of pairs of routes exactly.

        Args:
            first: (pairs,) the index of one route of each pair.
            second: (pairs,) that of the other.
            progress: Receives the fraction done, and can cancel.

        Returns:
            The shared weight (pairs,), and the dissimilarity (pairs,) in percent.
        """
        shared, overlap, converse = self.overlaps(first, second, progress=progress)
        return shared, _dissimilarity_of(overlap, converse)

    def exact(self, indices: Ints, *, progress: Progress = SILENT) -> tuple[Floats, Floats]:
        """Measure all pairs among some routes exactly.

        Args:
            indices: (k,) the routes.
            progress: Receives the fraction done, and can cancel.

        Returns:
            The shared weights (k, k), with each route's own on the diagonal, and the
            dissimilarities (k, k) in percent.
        """
        indices = np.asarray(indices, dtype=np.int64)
        rows, columns = np.triu_indices(len(indices), 1)
        matrices = np.diag(self.weights[indices]), np.zeros((len(indices), len(indices)))
        figures = self.pairs(indices[rows], indices[columns], progress=progress)
        for matrix, values in zip(matrices, figures):
            matrix[rows, columns] = matrix[columns, rows] = values
        return matrices

    def exact_nearest(self, *, progress: Progress = SILENT) -> tuple[Floats, float]:
        """Measure exactly only the pairs that may hold a route's most similar other.

        Args:
            progress: Receives the fraction done, and can cancel.

        Returns:
            The dissimilarities (n, n) in percent, in which the least of each row, the diagonal
            aside, is exact; and the most by which the mean of all pairs can be wrong.
        """
        screening = self.screen(progress=progress.part(0, 0.3))
        values = screening.dissimilarity.copy()
        error = screening.error.copy()
        np.fill_diagonal(values, np.inf)
        np.fill_diagonal(error, 0)
        rows = np.arange(len(self), dtype=np.int64)
        nearest = values.argmin(axis=1)
        wanted = np.zeros(values.shape, dtype=bool)
        wanted[rows, nearest] = True
        # The likeliest pair of each route first: its exact value rules most others out.
        for step in (progress.part(0.3, 0.5), progress.part(0.5, 1)):
            first, second = np.nonzero(np.triu(wanted | wanted.T, 1) & (error > 0))
            exact = self.pairs(first, second, progress=step)[1]
            values[first, second] = values[second, first] = exact
            error[first, second] = error[second, first] = 0
            wanted = values - error < (values + error).min(axis=1, keepdims=True)
        np.fill_diagonal(values, 0)
        return values, float(error.sum() / max(len(self) * (len(self) - 1), 1))


class ExactComparison(Comparison):
    """A comparison with every pair known: `shared` is (n, n), with own weights on its diagonal."""

    def __init__(self, shared: Floats) -> None:
        self.shared = shared
        self.weights = shared.diagonal().copy()

    @cached_property
    def _screening(self) -> Screening:
        overlap = overlap_of(self.shared, self.weights[:, None])
        return Screening(overlap, np.broadcast_to(0.0, overlap.shape))

    def screen(self, *, progress: Progress = SILENT) -> Screening:
        """Return the exact figures, with no margin."""
        return self._screening

    def overlaps(
        self, first: Ints, second: Ints, *, progress: Progress = SILENT
    ) -> tuple[Floats, Floats, Floats]:
        """Return each pair's shared weight and the overlaps of `first` and of `second`."""
        shared = self.shared[first, second]
        return (
            shared,
            overlap_of(shared, self.weights[first]),
            overlap_of(shared, self.weights[second]),
        )
