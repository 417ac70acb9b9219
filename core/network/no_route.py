"""Say why no route joins two places, where the fault is, and what would mend it."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from scipy.sparse import csgraph
from scipy.spatial import cKDTree

from ..arrays import Floats, Ints, batches
from ..geodesy import geocentric
from ..linework import components, distinct_pairs
from ..phrases import metres, place, rounded_up
from ..progress import Progress
from ..proximity import TOUCHING, SegmentFinder
from .crossings import find_crossings
from .graph import Network, adjacency
from .snap import Snap

__all__ = ["Diagnosis"]

_NEIGHBOURS = 8
_BATCH = 20_000
_WIDEST_SLIP = 200.0  # metres; a wider gap is hardly a slip of the hand


class Diagnosis:
    """Explains the failed trips of one network. A gap is looked for once per pair of pieces."""

    def __init__(self, network: Network) -> None:
        """Do no work until a trip fails."""
        self._network = network
        self._segments = network.segments
        self._gaps: dict[tuple[int, int], str] = {}

    @cached_property
    def _piece(self) -> Ints:
        """The connected piece of each vertex, one-way rules and closures aside."""
        return components(self._segments.ends, len(self._segments.xy))

    def explain(self, start: Snap, end: Snap, progress: Progress) -> str:
        """Return the message for a trip that has no route."""
        first, last = self._piece[self._segments.ends[[start.segment, end.segment], 0]].tolist()
        if first == last:
            return f"No route: {self._blockage(start, end)}"
        if (first, last) not in self._gaps:
            self._gaps[first, last] = self._gap(first, last, progress)
        return (
            "No route: start and end lie on roads that are not connected. "
            f"{self._gaps[first, last]} 'Check road network' maps all such places."
        )

    def _blockage(self, start: Snap, end: Snap) -> str:
        """Name the first forbidden segment on the way that has the fewest of them."""
        segments = self._segments
        count, size = len(segments.ends), len(segments.xy)
        # Arc 2s drives segment s forward. A closure counts for more than any number of one-ways.
        offence = np.isinf(segments.cost) * np.where(self._network.is_open, 1.0, count)[:, None]
        tail, head = segments.ends.ravel(), segments.ends[:, ::-1].ravel()
        graph, arc = adjacency(tail, head, offence.ravel() + 0.5 / count, size)
        exits = segments.ends[start.segment]
        totals, before = csgraph.dijkstra(graph, indices=exits, return_predecessors=True)
        leaving = offence[start.segment, ::-1] * [start.along > 0, start.along < 1]
        arriving = offence[end.segment] * [end.along > 0, end.along < 1]
        ways = leaving[:, None] + totals[:, segments.ends[end.segment]] + arriving
        left, entered = np.unravel_index(ways.argmin(), ways.shape)

        arcs = [2 * end.segment + entered] if arriving[entered] else []
        vertex = segments.ends[end.segment, entered]
        while (previous := before[left, vertex]) >= 0:
            row = slice(graph.indptr[previous], graph.indptr[previous + 1])
            arcs.append(arc[row][graph.indices[row] == vertex][0])
            vertex = previous
        arcs += [2 * start.segment + 1 - left] if leaving[left] else []
        worst = max(reversed(arcs), key=lambda driven: offence.ravel()[driven])
        where = f"feature {segments.feature.ravel()[worst]} at {place(segments.xy[tail[worst]])}"
        if self._network.is_open[worst // 2]:
            return (
                f"the roads connect, but only against a one-way road, such as {where}. Check the "
                "direction settings and that road's direction, or move the points."
            )
        return (
            f"every way is closed by a barrier or a speed of 0, such as {where}. "
            "Remove a barrier, correct the speed, or move the points."
        )

    def _gap(self, first: int, last: int, progress: Progress) -> str:
        """Name the least tolerance found that connects two pieces, and the gap that needs it."""
        (one, _), width, count = self._bottleneck(first, last, progress)
        where = place(self._segments.xy[one])
        if width == 0:
            return f"They meet at {where} on different levels: check the level fields."
        tolerance = f"TOLERANCE {rounded_up(width):g}"
        if count == 1:
            text = f"The narrowest gap is {metres(width)}, at {where}; {tolerance} would close it."
        else:
            text = (
                f"The way with the narrowest gaps has {count}, the widest {metres(width)}, at "
                f"{where}; {tolerance} would close them."
            )
        if width > _WIDEST_SLIP:
            text += " With so wide a gap, a road is more likely missing or filtered out."
        return text + self._unjoined(first, last, width, progress)

    def _bottleneck(self, first: int, last: int, progress: Progress) -> tuple[Ints, float, int]:
        """Return the widest gap on the best way between two pieces, and how many gaps it has."""
        points = geocentric(self._segments.lonlat)
        pairs = self._close_pairs(points, first, last, progress)
        width = np.linalg.norm(points[pairs[:, 0]] - points[pairs[:, 1]], axis=1)
        pairs, width = pairs[width.argsort(kind="stable")], np.sort(width)
        pieces, which = distinct_pairs(self._piece[pairs])
        rank = np.unique(which, return_index=True)[1]  # of the narrowest gap between each two
        graph = adjacency(pieces[:, 0], pieces[:, 1], rank + 1.0, self._piece.max() + 1)[0]
        tree = csgraph.minimum_spanning_tree(graph)  # its paths have the least greatest step
        tree = tree + tree.T
        before = csgraph.breadth_first_order(tree, first)[1]
        steps = []
        while last != first:
            steps.append(int(tree[last, before[last]]) - 1)
            last = before[last]
        return pairs[max(steps)], float(width[max(steps)]), len(steps)

    def _close_pairs(self, points: Floats, first: int, last: int, progress: Progress) -> Ints:
        """Return pairs of vertices in different pieces, among them the narrowest gaps."""
        used = np.flatnonzero(np.bincount(self._segments.ends.ravel()))
        piece = self._piece[used]
        largest = np.bincount(piece).argmax()
        smaller, larger = sorted((used[piece == first], used[piece == last]), key=len)
        searches = [
            (smaller, larger, 1),
            (used[piece != largest], used[piece == largest], 1),
            (used[piece != largest], used, min(_NEIGHBOURS, len(used))),
        ]
        found = []
        for sources, targets, count in searches:
            tree = cKDTree(points[targets], balanced_tree=False)
            for batch in batches(len(sources), _BATCH):
                progress.check()
                nearest = targets[tree.query(points[sources[batch]], k=count)[1]]
                pairs = np.column_stack([sources[batch].repeat(count), nearest.ravel()])
                found.append(pairs[np.not_equal(*self._piece[pairs].T)])
        return np.vstack(found)

    def _unjoined(self, first: int, last: int, width: float, progress: Progress) -> str:
        """Point to a crossing or a near-miss T-junction, if one is a better cure than tolerance."""
        segments, frame = self._segments, self._network.frame
        piece = self._piece[segments.ends[:, 0]]
        sides = [segments.ends[piece == first], segments.ends[piece == last]]
        dead_end = np.bincount(segments.ends.ravel()) == 1
        best, where = width - TOUCHING, None
        for own, other in (sides, sides[::-1]):
            tips = segments.xy[own[dead_end[own]]]
            finder = SegmentFinder(frame, segments.xy, other)
            near = finder.within(tips, min(width, _WIDEST_SLIP), progress)
            if len(near.point) and near.distance.min() < best:
                best, where = near.distance.min(), tips[near.point[near.distance.argmin()]]

        both = np.vstack(sorted(sides, key=len))
        finder = SegmentFinder(frame, segments.xy, both)
        crossings = find_crossings(finder, both, progress, first=min(map(len, sides)))
        between = np.flatnonzero(np.not_equal(*self._piece[both[crossings.segments, 0]].T))[:1]
        if len(between):
            xy = finder.places(crossings.segments[between, 0], crossings.along[between, 0])[0]
            return (
                f" The two also meet without a shared vertex at {place(xy)}: unless that is a "
                "bridge, JOIN_CROSSINGS is the better cure."
            )
        if where is None:
            return ""
        return (
            f" A road also ends {metres(best)} short of the other piece at {place(where)}: "
            f"JOIN_CROSSINGS with TOLERANCE {rounded_up(max(best, TOUCHING)):g} is the better cure."
        )
