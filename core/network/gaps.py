"""Explain why two parts of a network are not connected, and which setting would join them.

A *component* is a set of roads that are connected, whatever their one-way rules and closures. A
*gap* is a pair of close vertices in different components. A way from one component to another may
have to jump several gaps, and the tolerance that opens it is the width of the widest. So the best
way is a minimax (bottleneck) path, which is found in the minimum spanning tree of the gaps.

Only the nearest neighbours of each vertex are tried, so the tolerance that is named is enough, but
is not proven to be the least. Roads that cross without a junction are reported too, since joining
those changes less than a wide tolerance does.

The *tolerance* is the setting that joins vertices within so many metres. Roads on different
*levels*, such as a bridge and the road below, do not join. An *undershoot* is a dead end that stops
just short of another road.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np
from scipy.sparse import csgraph
from scipy.spatial import cKDTree

from ..arrays import Floats, Ints, batches
from ..geometry.geodesy import geocentric
from ..geometry.linework import components, distinct_pairs
from ..geometry.proximity import TOUCHING, SegmentFinder
from ..messages import metres, named, place, rounded_up
from ..progress import Progress
from .crossings import find_crossings, near_misses
from .graph import Network, adjacency

__all__ = ["Gaps", "nearest_pairs"]

_NEIGHBOURS = 8  # nearest vertices that are tried around a vertex
_BATCH = 2_000
_WIDEST_DRAWING_ERROR = 200.0  # metres; a wider gap is more likely a missing road


def nearest_pairs(
    points: Floats, sources: Ints, targets: Ints, count: int, progress: Progress
) -> Ints:
    """Pair each source with its nearest targets.

    Args:
        points: (vertices, 3) Geocentric coordinates, in metres.
        sources: Rows of `points`.
        targets: Rows of `points`.
        count: How many targets each source gets, if there are so many.
        progress: Checked for cancellation.

    Returns:
        (pairs, 2) A source and a target, source after source.
    """
    progress.check()
    tree = cKDTree(points[targets], balanced_tree=False)
    count = min(count, len(targets))
    found = [np.empty(0, int)]
    for batch in batches(len(sources), _BATCH):
        progress.check()
        found.append(targets[tree.query(points[sources[batch]], k=count)[1]].ravel())
    return np.column_stack([sources.repeat(count), np.concatenate(found)])


class Gaps:
    """The gaps between the components of one network."""

    def __init__(self, network: Network) -> None:
        """Do no work until it is asked for."""
        self._network = network
        self._segments = network.segments

    @cached_property
    def component(self) -> Ints:
        """The connected component of each vertex, one-way rules and closures aside."""
        return components(self._segments.ends, len(self._segments.xy))

    @cached_property
    def _degree(self) -> Ints:
        """How many segments meet at each vertex."""
        return np.bincount(self._segments.ends.ravel(), minlength=len(self._segments.xy))

    def describe(self, first: int, last: int, progress: Progress) -> str:
        """Say where two components come closest, and which setting would join them.

        Args:
            first: The start's label in `component`.
            last: The end's label, which differs.
            progress: Checked for cancellation.

        Returns:
            Sentences for the user.
        """
        pairs, widths = self._close_pairs(first, last, progress)
        allowed = self._network.joinable.allows(pairs[:, 0], pairs[:, 1], self._degree)
        progress.check()
        steps = np.flatnonzero(allowed)[self._narrowest_way(pairs[allowed], first, last, progress)]
        progress.check()
        sentences = []
        width = np.inf
        if len(steps):
            width = float(widths[steps.max()])
            sentences.append(self._describe_gap(pairs[steps.max(), 0], width, len(steps)))
        between = np.isin(self.component[pairs], [first, last]).all(axis=1)
        if len(other_level := np.flatnonzero(between & ~allowed & (widths < width))):
            sentences.append(
                f"They come within {metres(widths[other_level[0]])} at "
                f"{place(self._segments.xy[pairs[other_level[0], 0]])}, but on different levels: "
                "unless that is an overpass, correct the level fields or the node ids."
            )
        elif not self._network.joinable.level.any():
            sentences.append(self._describe_unjoined(first, last, width, progress))
        return " ".join(filter(None, sentences))

    def _describe_gap(self, vertex: int, width: float, count: int) -> str:
        """Describe the widest of the `count` gaps on a way, which lies at `vertex`."""
        where = place(self._segments.xy[vertex])
        if self._network.reasons and width > _WIDEST_DRAWING_ERROR:
            return f"They lie {metres(width)} apart at {where}."
        tolerance = f"{named.TOLERANCE} {rounded_up(max(width, TOUCHING)):g}"
        if count == 1:
            text = f"The narrowest gap is {metres(width)}, at {where}; {tolerance} would close it."
        else:
            text = (
                f"The way with the narrowest gaps has {count}, the widest {metres(width)}, at "
                f"{where}; {tolerance} would close them."
            )
        if width > _WIDEST_DRAWING_ERROR:
            text += " With so wide a gap, a road is more likely missing or filtered out."
        return text

    def _close_pairs(self, first: int, last: int, progress: Progress) -> tuple[Ints, Floats]:
        """Return the gaps (gaps, 2) as pairs of vertices, narrowest first, and their metres."""
        points = geocentric(self._segments.lonlat)
        used = np.flatnonzero(self._degree[: len(self._network.joinable.level)])
        component = self.component[used]
        in_largest = component == np.bincount(component).argmax()
        smaller, larger = sorted((used[component == first], used[component == last]), key=len)
        dead_ends = (
            used[self._degree[used] == 1] if self._network.joinable.level.any() else used[:0]
        )
        # Between the two components, from the small ones to the largest, and among neighbours.
        # Each search is its sources, its targets, and how many targets each source gets.
        searches = [
            (smaller, larger, 1),
            (used[~in_largest], used[in_largest], 1),
            (np.union1d(used[~in_largest], dead_ends), used, _NEIGHBOURS),
        ]
        pairs = np.vstack([nearest_pairs(points, *search, progress) for search in searches])
        pairs = pairs[np.not_equal(*self.component[pairs].T)]
        widths = np.empty(len(pairs))
        for batch in batches(len(pairs), 100 * _BATCH):
            widths[batch] = np.linalg.norm(
                points[pairs[batch, 0]] - points[pairs[batch, 1]], axis=1
            )
            progress.check()
        order = widths.argsort(kind="stable")
        progress.check()
        return pairs[order], widths[order]

    def _narrowest_way(self, pairs: Ints, first: int, last: int, progress: Progress) -> Ints:
        """Return the rows of `pairs`, which are sorted by width, that lie on the minimax path."""
        joined, which = distinct_pairs(self.component[pairs])
        progress.check()
        rank = np.unique(which, return_index=True)[1]  # of the narrowest gap between each two
        graph = adjacency(joined[:, 0], joined[:, 1], rank + 1.0, self.component.max() + 1)[0]
        progress.check()
        tree = csgraph.minimum_spanning_tree(graph)
        tree = tree + tree.T
        before = csgraph.breadth_first_order(tree, first)[1]
        steps = []
        while before[last] >= 0:
            steps.append(int(tree[last, before[last]]) - 1)
            last = before[last]
        return np.array(steps, dtype=int)

    def _describe_unjoined(self, first: int, last: int, width: float, progress: Progress) -> str:
        """Describe a crossing or an undershoot, if joining it is better than a wide tolerance."""
        xy = self._segments.xy
        ends = self._segments.ends
        component = self.component[ends[:, 0]]
        smaller, larger = sorted((ends[component == first], ends[component == last]), key=len)
        both = np.vstack([smaller, larger])
        finder = SegmentFinder(self._network.crs, xy, both)
        crossings = find_crossings(finder, both, progress, first=len(smaller))
        between = np.flatnonzero(np.not_equal(*self.component[both[crossings.segments, 0]].T))[:1]
        if len(between):
            where = finder.places(crossings.segments[between, 0], crossings.along[between, 0])[0]
            return (
                f"The two also meet without a shared vertex at {place(where)}: unless that is a "
                f"bridge, {named.JOIN_CROSSINGS} is the better cure."
            )
        dead_ends = np.flatnonzero((self._degree == 1) & np.isin(self.component, [first, last]))
        radius = min(width, _WIDEST_DRAWING_ERROR)
        near = near_misses(self._network.finder, ends, dead_ends, xy, radius, progress).closest()
        reached = component[near.segment]
        near = near.where(
            np.isin(reached, [first, last])
            & (reached != self.component[near.point])
            & (near.distance < width - TOUCHING)
            & (near.along % 1 != 0)
        )
        if len(near.point) == 0:
            return ""
        dead_end = near.point[near.distance.argmin()]
        gap = near.distance.min()
        return (
            f"A road also ends {metres(gap)} short of the other roads at {place(xy[dead_end])}: "
            f"{named.JOIN_CROSSINGS} with {named.TOLERANCE} {rounded_up(max(gap, TOUCHING)):g} is "
            "the better cure."
        )
