"""The length that routes share, from their geometry alone."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..arrays import Floats, Geometries, Ints, batches, ranges
from ..geodesy import GEOD, Frame, distances
from ..linework import distinct_pairs, distinct_points, take_apart
from ..progress import SILENT, Progress
from ..proximity import TOUCHING, SegmentFinder, units_per_metre

__all__ = ["DEFAULT_TOLERANCE", "shared_lengths"]

DEFAULT_TOLERANCE = 1.0  # metres: covers degrees rounded to five decimals, and is under a lane
_BATCH = 20_000


def shared_lengths(
    lines: Geometries,
    frame: Frame,
    *,
    tolerance: float = DEFAULT_TOLERANCE,
    routes: sparse.csr_matrix | None = None,
    progress: Progress = SILENT,
) -> Floats:
    """Return the metres (n, n) that each two routes share, with their own on the diagonal.

    Each line is a route, unless the matrix `routes` (n, lines) says which lines make up each.
    Routes share a stretch where they run along each other at most `tolerance` metres apart,
    whichever way and with whatever vertices. A stretch that a route drives twice counts once.
    """
    work = take_apart(lines, "The route layer")
    xy, vertex = distinct_points(work.xy, frame)
    lonlat = frame.checked_lonlat(xy, "The route layer")
    starts = work.starts
    starts = starts[vertex[starts] != vertex[starts + 1]]
    ends, segment = distinct_pairs(np.column_stack([vertex[starts], vertex[starts + 1]]))
    drives = _ones(segment, work.line_row[work.line[starts]], (len(ends), len(lines)))
    if routes is not None:
        drives = (drives @ routes.T).tocsr()
    drives.data[:] = 1  # (segments, routes)

    length = distances(lonlat[ends[:, 0]], lonlat[ends[:, 1]])
    overlay = _Overlay(frame, SegmentFinder(frame, xy, ends), length, tolerance)
    shared = np.zeros((drives.shape[1],) * 2)
    for batch in batches(len(ends), _BATCH):
        progress.check(batch.start / len(ends))
        parent, piece_length, beside = overlay.pieces(batch)
        passes = beside @ drives  # (pieces, routes) how often each route runs along each piece
        own = drives[parent].multiply(passes.power(-1)).multiply(piece_length[:, None]).tocsr()
        passes.data[:] = 1
        shared += _product(own, passes, progress)
    shared += shared.T
    shared /= 2
    own_length = shared.diagonal().copy()
    np.minimum(shared, own_length, out=shared)
    return np.minimum(shared, own_length[:, None], out=shared)


def _ones(rows: Ints, columns: Ints, shape: tuple[int, int]) -> sparse.csr_matrix:
    return sparse.csr_matrix((np.ones(len(rows)), (rows, columns)), shape=shape)


def _product(own: sparse.csr_matrix, passes: sparse.csr_matrix, progress: Progress) -> Floats:
    """Return `own.T @ passes`, some routes at a time so that thousands can be cancelled."""
    by_route = own.T.tocsr()
    product = np.empty((own.shape[1],) * 2)
    for batch in batches(len(product), max(1, 50_000_000 // max(passes.nnz, 1))):
        progress.check()
        product[batch] = (by_route[batch] @ passes).toarray()
    return product


@dataclass(frozen=True)
class _Overlay:
    """Cuts distinct segments wherever another begins or ceases to run along them."""

    frame: Frame
    finder: SegmentFinder
    length: Floats  # (segments,)
    tolerance: float

    def pieces(self, batch: slice) -> tuple[Ints, Floats, sparse.csr_matrix]:
        """Return each piece's segment and length, and the segments along it (pieces, segments)."""
        local, other, extent = self._alongside(batch)
        own = np.arange(batch.stop - batch.start)
        # Segment s covers 2s to 2s + 1 on one long axis, where all cuts can be sorted at once.
        local, other = np.append(own, local), np.append(own + batch.start, other)
        extent = np.vstack([np.tile([0.0, 1.0], (len(own), 1)), extent.round(9)])
        cuts, cut = np.unique((2 * local[:, None] + extent).ravel(), return_inverse=True)
        first, last = cut.reshape(-1, 2).T
        shape = len(cuts) - 1, len(self.length)
        beside = _ones(ranges(first, last - first), other.repeat(last - first), shape)
        real = np.flatnonzero(cuts[:-1] % 2 < 1)
        parent = (cuts[real] // 2).astype(int) + batch.start
        return parent, np.diff(cuts)[real] * self.length[parent], beside[real]

    def _alongside(self, batch: slice) -> tuple[Ints, Ints, Floats]:
        """Return each (segment of the batch, other segment along it, from where to where)."""
        origin, span = self.finder.spans(batch)
        scales = self.frame.scales(origin + span / 2)
        reach = self._allowed(self._bow(self.length[batch], 0.5))[:, None] * units_per_metre(scales)
        corners = np.minimum(origin, origin + span), np.maximum(origin, origin + span)
        boxes = np.hstack([corners[0] - reach, corners[1] + reach])
        local, other, shift = self.finder.overlapping(boxes)
        distinct = local + batch.start != other
        local, other, shift = local[distinct], other[distinct], shift[distinct]

        # Both ends of the other segment, as a fraction along this one and as metres to its side.
        other_origin, other_span = self.finder.spans(other)
        other_origin[:, 0] -= shift
        tips = (other_origin - origin[local])[:, None] + other_span[:, None] * [[0], [1]]
        metric = np.einsum("nki,nkj->nij", scales, scales)
        dual = np.einsum("nij,nj->ni", metric, span)
        squared = np.maximum((dual * span).sum(axis=1), 1e-30)
        normal = span[:, ::-1] * [-1, 1] * np.sqrt(np.linalg.det(metric) / squared)[:, None]
        along = np.einsum("nej,nj->ne", tips, (dual / squared[:, None])[local])
        aside = np.einsum("nej,nj->ne", tips, normal[local])

        extent = np.clip(np.sort(along, axis=1), 0, 1)
        length = self.length[batch][local]
        real = (extent[:, 1] - extent[:, 0]) * length > TOUCHING
        local, other, length = local[real], other[real], length[real]
        along, aside, extent = along[real], aside[real], extent[real]
        on_other = (extent - along[:, :1]) / np.diff(along)
        gap = np.abs(aside[:, :1] + on_other * np.diff(aside))
        bow = self._bow(length[:, None], extent) + self._bow(self.length[other, None], on_other)
        beside = (gap <= self._allowed(bow)).all(axis=1)
        return local[beside], other[beside], extent[beside]

    def _allowed(self, bow: Floats) -> Floats:
        return self.tolerance + bow if self.tolerance > 0 else np.full_like(bow, TOUCHING)

    @staticmethod
    def _bow(length: Floats, along: Floats | float) -> Floats:
        """Return how far a long segment, straight in one CRS, can bend away in another."""
        bow: Floats = length**2 * along * (1 - along) / GEOD.a
        return bow
