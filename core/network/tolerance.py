"""Join vertices that lie within the tolerance of each other."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Bools, Floats, Ints, batches, offsets_of, ranges
from ..errors import LimitError
from ..geodesy import geocentric
from ..progress import Progress
from .sketch import Sketch

__all__ = ["join_close_vertices"]

_MOST_NEIGHBOURS = 2_000  # of the average vertex
_PAIRS_PER_BATCH = 200_000


def join_close_vertices(sketch: Sketch, tolerance: float, progress: Progress) -> Sketch:
    """Return the sketch with every gap of at most `tolerance` metres between vertices closed.

    Two roads are joined where they come closest. Joining every close pair would chain along a
    finely drawn road and shrink it to a point. Levels stay apart as `sketch.joinable` says.
    """
    used = np.flatnonzero(sketch.degree)
    points = geocentric(sketch.lonlat)
    progress.check()
    tree = cKDTree(points[used], balanced_tree=False)
    sample = points[used[:: max(1, len(used) // 200)]]
    crowd = tree.query_ball_point(sample, tolerance, return_length=True).mean()
    if crowd > _MOST_NEIGHBOURS:
        raise LimitError(
            f"TOLERANCE is {tolerance:g} m, which puts about {crowd:,.0f} vertices within reach "
            f"of each, and the limit is {_MOST_NEIGHBOURS:,}. It is meant for gaps of a few metres."
        )
    approach = _Approach(sketch, points)
    joins = []
    for batch in batches(len(used), int(_PAIRS_PER_BATCH / crowd) + 1):
        progress.check(batch.start / len(used))
        close = cKDTree(points[used[batch]], balanced_tree=False).sparse_distance_matrix(
            tree, tolerance, output_type="ndarray"
        )
        pairs = np.column_stack([used[batch][close["i"]], used[close["j"]]])
        pairs = pairs[pairs[:, 0] < pairs[:, 1]]
        allowed = sketch.joinable.allows(pairs[:, 0], pairs[:, 1], sketch.degree)
        joins.append(approach.closest(pairs[allowed]))
    pairs = np.vstack(joins)
    if tolerance > 0:
        progress.info(f"Gaps closed by the tolerance of {tolerance:g} m: {len(pairs):,}.")
    return sketch.merged(pairs)


class _Approach:
    """Tells where two roads come closest to each other."""

    def __init__(self, sketch: Sketch, points: Floats) -> None:
        both_ways = np.vstack([sketch.edges, sketch.edges[:, ::-1]])
        self._sketch, self._points = sketch, points
        self._neighbour = both_ways[np.argsort(both_ways[:, 0]), 1]
        self._count = np.bincount(both_ways[:, 0], minlength=len(points))
        self._first = offsets_of(self._count)

    def closest(self, pairs: Ints) -> Ints:
        """Return the pairs (n, 2) that no step along either road brings closer."""
        pairs = pairs[~self._gains(pairs[:, 0], pairs[:, 1])]
        return pairs[~self._gains(pairs[:, 1], pairs[:, 0])]

    def _gains(self, moving: Ints, fixed: Ints) -> Bools:
        pair = np.repeat(np.arange(len(moving)), self._count[moving])
        stepped = self._neighbour[ranges(self._first[moving], self._count[moving])]
        gap = np.linalg.norm(self._points[moving] - self._points[fixed], axis=1)
        new_gap = np.linalg.norm(self._points[stepped] - self._points[fixed[pair]], axis=1)
        allowed = self._sketch.joinable.allows(stepped, fixed[pair], self._sketch.degree)
        better = (new_gap < gap[pair]) & allowed
        return np.bincount(pair[better], minlength=len(moving)) > 0
