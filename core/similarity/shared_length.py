"""The length that routes share, from their geometry alone."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ..arrays import Bools, Floats, Geometries, Ints, batches, ranges
from ..geometry.geodesy import Crs
from ..geometry.linework import distinct_pairs, distinct_points, take_apart
from ..options.similarity import DEFAULT_TOLERANCE
from ..progress import SILENT, Progress
from .alongside import Neighbours, RouteSegments

__all__ = ["DEFAULT_TOLERANCE", "shared_lengths"]

_WHOLE = 1 - 1e-7  # the share of a route that is all of it, but for the rounding of floats


def shared_lengths(
    lines: Geometries,
    crs: Crs,
    *,
    tolerance: float = DEFAULT_TOLERANCE,
    routes: sparse.csr_matrix | None = None,
    progress: Progress = SILENT,
) -> Floats:
    """Return the metres (n, n) that each two routes share, with their own on the diagonal.

    Each line is a route, unless the matrix `routes` (n, lines) says which lines make up each.
    Routes share a stretch where they run along each other at most `tolerance` metres apart,
    whichever way and with whatever vertices. A stretch that a route drives twice counts once.
    Routes that lie wholly along each other get the very same figures.
    """
    work = take_apart(lines, "The route layer")
    xy, vertex = distinct_points(work.xy, crs)
    lonlat = crs.checked_lonlat(xy, "The route layer")
    starts = work.starts
    starts = starts[vertex[starts] != vertex[starts + 1]]
    ends, segment = distinct_pairs(np.column_stack([vertex[starts], vertex[starts + 1]]))
    drives = _ones(segment, work.line_row[work.line[starts]], (len(ends), len(lines)))
    if routes is not None:
        drives = (drives @ routes.T).tocsr()
    drives.data[:] = 1  # (segments, routes)

    covered = np.zeros((drives.shape[1],) * 2)  # the metres of each route that lie along each
    if len(ends) == 0:
        return covered
    segments = RouteSegments(crs, xy, lonlat, ends, tolerance)
    tips = np.flatnonzero(np.bincount(ends.ravel()) == 1)
    # What counts as one road is judged on fixed steps, up to the tolerance. So a higher one, which
    # takes more for mere contacts and forks, keeps all that a lower one has matched.
    redrawn, step = np.zeros(len(ends), dtype=bool), DEFAULT_TOLERANCE
    while tolerance and (step == DEFAULT_TOLERANCE or step < 2 * tolerance):
        judge = segments if step == tolerance else RouteSegments(crs, xy, lonlat, ends, step)
        redrawn |= judge.redrawn(tips, progress.part(0, 0.3))
        step *= 2
    for near in segments.neighbours(progress.part(0.3, 1)):
        parent, share, exactly, nearly = _pieces(near, redrawn)
        passes = exactly @ drives  # (pieces, routes) how often each route runs along each piece
        length = share * segments.length[parent]
        own = drives[parent].multiply(passes.power(-1)).multiply(length[:, None])
        if nearly.nnz:
            passes = passes + nearly @ drives
        passes.data[:] = 1
        _add_product(covered, own.T.tocsr(), passes, progress)
    return _mutual(covered)


def _ones(rows: Ints, columns: Ints, shape: tuple[int, int]) -> sparse.csr_matrix:
    return sparse.csr_matrix((np.ones(len(rows)), (rows, columns)), shape=shape)


def _pieces(
    near: Neighbours, redrawn: Bools
) -> tuple[Ints, Floats, sparse.csr_matrix, sparse.csr_matrix]:
    """Cut a batch of segments wherever another begins or ceases to run along them.

    Return each piece's segment and its share of that, then the segments (pieces, segments) that run
    along it exactly, itself included, and those that do within the tolerance.
    """
    exact_stretch, exact = near.stretch(near.touching)
    loose_stretch, loose = near.stretch(near.close)
    loose &= redrawn[near.first] | redrawn[near.other]
    own = np.arange(near.batch.start, near.batch.stop)
    first = np.concatenate([own, near.first[exact], near.first[loose]]) - near.batch.start
    other = np.concatenate([own, near.other[exact], near.other[loose]])
    whole = np.tile([0.0, 1.0], (len(own), 1))
    stretch = np.vstack([whole, exact_stretch[exact], loose_stretch[loose]]).round(9)
    # Segment s covers 2s to 2s + 1 on one long axis, where all cuts can be sorted at once.
    cuts, cut = np.unique((2 * first[:, None] + stretch).ravel(), return_inverse=True)
    begin, end = cut.reshape(-1, 2).T
    real = np.flatnonzero(cuts[:-1] % 2 < 1)

    def beside(rows: slice) -> sparse.csr_matrix:
        counts = (end - begin)[rows]
        shape = len(cuts) - 1, len(redrawn)
        return _ones(ranges(begin[rows], counts), other[rows].repeat(counts), shape)[real]

    split = len(other) - np.count_nonzero(loose)
    parent = (cuts[real] // 2).astype(np.int64) + near.batch.start
    return parent, np.diff(cuts)[real], beside(slice(split)), beside(slice(split, None))


def _add_product(
    total: Floats, own: sparse.csr_matrix, passes: sparse.csr_matrix, progress: Progress
) -> None:
    """Add `own @ passes`, some routes at a time so that thousands can be cancelled."""
    for batch in batches(len(total), max(1, 50_000_000 // max(passes.nnz, len(total) * 10))):
        progress.check()
        total[batch] += (own[batch] @ passes).toarray()


def _mutual(covered: Floats) -> Floats:
    """Return the shared metres (n, n): the mean of how much of each route lies along the other."""
    own = covered.diagonal().copy()
    within = covered >= _WHOLE * own[:, None]
    original = (within & within.T).argmax(axis=1)
    covered += covered.T
    covered /= 2
    np.minimum(covered, own, out=covered)
    np.minimum(covered, own[:, None], out=covered)
    repeats = np.flatnonzero(original != np.arange(len(own)))
    covered[repeats] = covered[original[repeats]]
    covered[:, repeats] = covered[:, original[repeats]]
    return covered
