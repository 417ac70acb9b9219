"""The length of road that routes share, from their geometry alone.

Routes share a stretch where they run along each other within a tolerance, in either direction and
with any vertices. A stretch that a route drives twice counts once. The method is an overlay:

1. Reduce all routes to their distinct segments.
2. Cut each segment into pieces, wherever another segment begins or ceases to run along it.
3. A sparse matrix product sums, for each two routes, the pieces of one that lie along the other.
4. Average the two directions, so that the result is symmetric.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ..arrays import Bools, Floats, Geometries, Ints, batches, ranges
from ..geometry.geodesy import Crs
from ..geometry.linework import distinct_pairs, distinct_points, take_apart
from ..options.similarity import DEFAULT_TOLERANCE
from ..progress import SILENT, Progress
from .alongside import Neighbours, RouteSegments

__all__ = ["shared_lengths"]

_WHOLE = 1 - 1e-7  # the share of a route that is all of it, but for the rounding of floats


def shared_lengths(
    lines: Geometries,
    crs: Crs,
    *,
    tolerance: float = DEFAULT_TOLERANCE,
    routes: sparse.csr_matrix | None = None,
    progress: Progress = SILENT,
) -> Floats:
    """Measure the length that every two routes share.

    Args:
        lines: LineStrings or MultiLineStrings.
        crs: Their CRS.
        tolerance: Lines at most this many metres apart can be the same road.
        routes: (n, lines) sparse, which lines make up each route. By default each line is a route.
        progress: Receives the fraction done, and can cancel.

    Returns:
        (n, n) metres, with each route's own length on the diagonal. Routes that lie wholly along
        each other get identical rows.
    """
    linework = take_apart(lines, "The route layer")
    xy, vertex = distinct_points(linework.xy, crs)
    lonlat = crs.checked_lonlat(xy, "The route layer")
    starts = linework.starts
    starts = starts[vertex[starts] != vertex[starts + 1]]
    ends, segment = distinct_pairs(np.column_stack([vertex[starts], vertex[starts + 1]]))
    drives = _ones(segment, linework.line_row[linework.line[starts]], (len(ends), len(lines)))
    if routes is not None:
        drives = (drives @ routes.T).tocsr()
    drives.data[:] = 1  # (segments, routes)

    covered = np.zeros((drives.shape[1],) * 2)  # the metres of each route that lie along each
    if len(ends) == 0:
        return covered
    segments = RouteSegments(crs, xy, lonlat, ends, tolerance)
    dead_ends = np.flatnonzero(np.bincount(ends.ravel()) == 1)
    # Roads digitised twice are looked for at doubling tolerances, and the findings are united. A
    # wide tolerance alone takes more of them for forks, and could match less than a narrow one.
    redrawn = np.zeros(len(ends), dtype=bool)
    step = DEFAULT_TOLERANCE
    while tolerance and (step == DEFAULT_TOLERANCE or step < 2 * tolerance):
        matcher = segments if step == tolerance else RouteSegments(crs, xy, lonlat, ends, step)
        redrawn |= matcher.redrawn(dead_ends, progress.part(0, 0.3))
        step *= 2
    for near in segments.neighbours(progress.part(0.3, 1)):
        parent, share, exactly, nearly = _pieces(near, redrawn)
        runs_along = exactly @ drives  # (pieces, routes) how often each route runs along each piece
        length = share * segments.length[parent]
        route_metres = drives[parent].multiply(runs_along.power(-1)).multiply(length[:, None])
        if nearly.nnz:
            runs_along = runs_along + nearly @ drives
        runs_along.data[:] = 1
        _add_product(covered, route_metres.T.tocsr(), runs_along, progress)
    return _mutual(covered)


def _ones(rows: Ints, columns: Ints, shape: tuple[int, int]) -> sparse.csr_matrix:
    """Return a sparse matrix with a one added at each row and column given."""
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
    segments = np.arange(near.batch.start, near.batch.stop)
    first = np.concatenate([segments, near.first[exact], near.first[loose]]) - near.batch.start
    other = np.concatenate([segments, near.other[exact], near.other[loose]])
    whole = np.tile([0.0, 1.0], (len(segments), 1))
    stretch = np.vstack([whole, exact_stretch[exact], loose_stretch[loose]]).round(9)
    # Segment s covers 2s to 2s + 1 on one long axis, where all cuts can be sorted at once.
    cuts, cut = np.unique((2 * first[:, None] + stretch).ravel(), return_inverse=True)
    begin, end = cut.reshape(-1, 2).T
    within_segment = np.flatnonzero(cuts[:-1] % 2 < 1)

    def beside(rows: slice) -> sparse.csr_matrix:
        counts = (end - begin)[rows]
        shape = len(cuts) - 1, len(redrawn)
        return _ones(ranges(begin[rows], counts), other[rows].repeat(counts), shape)[within_segment]

    split = len(other) - np.count_nonzero(loose)
    parent = (cuts[within_segment] // 2).astype(np.int64) + near.batch.start
    return parent, np.diff(cuts)[within_segment], beside(slice(split)), beside(slice(split, None))


def _add_product(
    total: Floats, left: sparse.csr_matrix, right: sparse.csr_matrix, progress: Progress
) -> None:
    """Add `left @ right` to `total`, in batches of rows so that the user can cancel."""
    for batch in batches(len(total), max(1, 50_000_000 // max(right.nnz, len(total) * 10))):
        progress.check()
        total[batch] += (left[batch] @ right).toarray()


def _mutual(covered: Floats) -> Floats:
    """Return the shared metres (n, n): the mean of how much of each route lies along the other."""
    length = covered.diagonal().copy()
    within = covered >= _WHOLE * length[:, None]
    original = (within & within.T).argmax(axis=1)
    covered += covered.T
    covered /= 2
    np.minimum(covered, length, out=covered)
    np.minimum(covered, length[:, None], out=covered)
    repeats = np.flatnonzero(original != np.arange(len(length)))
    covered[repeats] = covered[original[repeats]]
    covered[:, repeats] = covered[:, original[repeats]]
    return covered
