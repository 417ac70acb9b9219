"""Close small gaps between roads, by merging vertices that lie within a tolerance.

Close pairs of vertices come from a k-d tree of geocentric coordinates, so the tolerance is in
metres in any CRS. Merging every close pair would chain along a finely drawn road, and shrink it to
a point. So a pair is merged only if it is a local minimum of the distance between two roads: moving
either vertex to one of its neighbours must not bring the two closer.

A `Topology` holds the roads as drawn. Its *edges* are the pairs of neighbouring vertices, and a
vertex's `degree` is its number of edges. *Levels* keep a bridge apart from the road below it.
"""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Bools, Floats, Ints, batches, offsets_of, ranges
from ..errors import LimitError
from ..geometry.geodesy import geocentric
from ..messages import named
from ..progress import Progress
from .topology import Topology

__all__ = ["join_close_vertices"]

_MOST_NEIGHBOURS = 2_000  # vertices within the tolerance of the average vertex
_PAIRS_PER_BATCH = 200_000


def join_close_vertices(topology: Topology, tolerance: float, progress: Progress) -> Topology:
    """Join roads where they come closest, if that is within the tolerance.

    Args:
        topology: The roads as drawn. Its `joinable` says which levels stay apart.
        tolerance: Metres. With 0, only vertices at the same place are joined.
        progress: Hears how many gaps were closed.

    Returns:
        The roads with those vertices merged.

    Raises:
        LimitError: The tolerance is so wide that each vertex has thousands of others in reach.
    """
    used = np.flatnonzero(topology.degree)
    points = geocentric(topology.lonlat)
    progress.check()
    tree = cKDTree(points[used], balanced_tree=False)
    sample = points[used[:: max(1, len(used) // 200)]]
    neighbours = tree.query_ball_point(sample, tolerance, return_length=True).mean()
    if neighbours > _MOST_NEIGHBOURS:
        raise LimitError(
            f"{named.TOLERANCE} is {tolerance:g} m, which puts about {neighbours:,.0f} vertices "
            f"within reach of each, and the limit is {_MOST_NEIGHBOURS:,}. It is meant for gaps of "
            "a few metres."
        )
    approach = _ClosestApproach(topology, points)
    joins = []
    for batch in batches(len(used), int(_PAIRS_PER_BATCH / neighbours) + 1):
        progress.check(batch.start / len(used))
        close = cKDTree(points[used[batch]], balanced_tree=False).sparse_distance_matrix(
            tree, tolerance, output_type="ndarray"
        )
        pairs = np.column_stack([used[batch][close["i"]], used[close["j"]]])
        pairs = pairs[pairs[:, 0] < pairs[:, 1]]
        allowed = topology.joinable.allows(pairs[:, 0], pairs[:, 1], topology.degree)
        joins.append(approach.closest(pairs[allowed]))
    pairs = np.vstack(joins)
    if tolerance > 0:
        progress.info(f"Gaps closed by the tolerance of {tolerance:g} m: {len(pairs):,}.")
    return topology.merged(pairs)


class _ClosestApproach:
    """Tells where two roads come closest to each other."""

    def __init__(self, topology: Topology, points: Floats) -> None:
        both_ways = np.vstack([topology.edges, topology.edges[:, ::-1]])
        self._topology = topology
        self._points = points
        self._neighbour = both_ways[np.argsort(both_ways[:, 0]), 1]
        self._count = np.bincount(both_ways[:, 0], minlength=len(points))
        self._first = offsets_of(self._count)

    def closest(self, pairs: Ints) -> Ints:
        """Return the pairs (n, 2) that no step along either road brings closer."""
        pairs = pairs[~self._gets_closer(pairs[:, 0], pairs[:, 1])]
        return pairs[~self._gets_closer(pairs[:, 1], pairs[:, 0])]

    def _gets_closer(self, moving: Ints, fixed: Ints) -> Bools:
        """Return whether a neighbour of each vertex `moving` is closer to its vertex `fixed`."""
        pair = np.repeat(np.arange(len(moving)), self._count[moving])
        stepped = self._neighbour[ranges(self._first[moving], self._count[moving])]
        gap = np.linalg.norm(self._points[moving] - self._points[fixed], axis=1)
        new_gap = np.linalg.norm(self._points[stepped] - self._points[fixed[pair]], axis=1)
        allowed = self._topology.joinable.allows(stepped, fixed[pair], self._topology.degree)
        better = (new_gap < gap[pair]) & allowed
        return np.bincount(pair[better], minlength=len(moving)) > 0
