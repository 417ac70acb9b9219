"""Find the segments near given points, with distances in metres on the ground.

A *segment* is the straight part of a line between two vertices. It is straight in the layer's
own CRS, as the map draws it. A search is filter and refine: a spatial index gives the segments
whose bounding boxes are close enough, and the point is then projected onto each of them. The
projection uses the local scale of the CRS at the point, so distances are right in degrees, feet
and Web Mercator alike.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from typing import Protocol

import numpy as np
import shapely
from scipy.spatial import cKDTree

from ..arrays import Bools, Floats, Ints, batches, renumbered
from ..progress import SILENT, Progress
from .geodesy import Crs

__all__ = ["TOUCHING", "BoxIndex", "Near", "SegmentFinder", "units_per_metre"]

TOUCHING = 1e-3  # metres; points this close count as one, which absorbs rounding errors
_SCANNED_BOXES = 16  # up to this many, a scan of all segments beats building a tree
_SCALE_MARGIN = 20  # allows for a CRS whose scale is far from its unit, as near a pole
_BATCH = 10_000  # points or boxes between two checks for cancellation
_FIRST_RADIUS = 30.0  # metres; where the search for a nearest segment starts
_AROUND_THE_EARTH = 1e8  # metres; where it gives up


class BoxIndex(Protocol):
    """A spatial index of the segments' bounding boxes."""

    @property
    def x_range(self) -> Floats:
        """The least and the greatest x of any segment's box."""

    def overlapping(self, boxes: Floats) -> tuple[Ints, Ints]:
        """Find the segments whose bounding boxes overlap the given boxes, and perhaps some more.

        Args:
            boxes: (n, 4) west, south, east and north, in the CRS of the segments.

        Returns:
            (pairs,) the row in `boxes`, and (pairs,) the segment, of each overlap.
        """


@dataclass(frozen=True)
class Near:
    """The result of a search: pairs of a point and a segment near it.

    All arrays are (pairs,). A search sorts them by point, and then by distance.
    """

    point: Ints  # the row among the points that were searched from
    segment: Ints  # the row among the segments
    along: Floats  # the nearest place on the segment, from 0 at its first vertex to 1
    distance: Floats  # metres

    def where(self, rows: Bools | Ints) -> Near:
        """Return the pairs that a mask or an array of rows selects."""
        return Near(self.point[rows], self.segment[rows], self.along[rows], self.distance[rows])

    def closest(self) -> Near:
        """Return each point's first pair, which is its nearest."""
        return self.where(np.diff(self.point, prepend=-1) != 0)

    @classmethod
    def joined(cls, parts: list[Near]) -> Near:
        """Concatenate results, without sorting them."""
        columns = [(part.point, part.segment, part.along, part.distance) for part in parts]
        nothing = (np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0), np.empty(0))
        return cls(*(np.concatenate(column) for column in zip(nothing, *columns)))

    @classmethod
    def gathered(cls, parts: list[Near]) -> Near:
        """Concatenate results, and sort them by point, distance (to 1 µm) and segment."""
        near = cls.joined(parts)
        return near.where(np.lexsort((near.segment, near.distance.round(6), near.point)))


class _MemoryIndex:
    """A `BoxIndex` that scans all segments for a few boxes, and builds an R-tree for many."""

    def __init__(self, bounds: Floats) -> None:
        self._bounds = np.asfortranarray(bounds)
        self._tree: shapely.STRtree | None = None

    @property
    def x_range(self) -> Floats:
        west, _, east, _ = self._bounds.T
        return np.array([west.min(initial=np.inf), east.max(initial=-np.inf)])

    def tree(self, progress: Progress = SILENT) -> shapely.STRtree:
        """Return the R-tree, which the first call builds."""
        if self._tree is None:
            boxes = np.empty(len(self._bounds), dtype=object)
            for batch in batches(len(boxes), _BATCH):
                boxes[batch] = _diagonals(self._bounds[batch])
                progress.check()
            self._tree = shapely.STRtree(boxes)
        return self._tree

    def overlapping(self, boxes: Floats) -> tuple[Ints, Ints]:
        if len(boxes) > _SCANNED_BOXES:
            box, segment = self.tree().query(_diagonals(boxes))
            return box, segment
        west, south, east, north = self._bounds.T
        hits = [
            np.flatnonzero((west <= x1) & (east >= x0) & (south <= y1) & (north >= y0))
            for x0, y0, x1, y1 in boxes
        ]
        box = np.repeat(np.arange(len(boxes)), [len(found) for found in hits])
        return box, np.concatenate([np.empty(0, np.int64), *hits])


class _BoxGrid:
    """Rules out most boxes that overlap none of a given few, by a summed-area table of cells."""

    def __init__(self, boxes: Floats, xy: Floats, side: int) -> None:
        """Mark the cells of `boxes` (n, 4), in a grid of `side` × `side` over the points `xy`."""
        lower = np.array([xy[:, 0].min(), xy[:, 1].min()])
        upper = np.array([xy[:, 0].max(), xy[:, 1].max()])
        self._side = side
        self._origin = np.tile(lower, 2)
        self._cell_size = np.tile(np.where(upper > lower, upper - lower, 1) / side, 2)
        marked = np.zeros((side + 1, side + 1), dtype=np.int32)
        for west, south, east, north in (self._cells(boxes) + 1).tolist():
            marked[west : east + 1, south : north + 1] = 1
        self._counts = marked.cumsum(axis=0, out=marked).cumsum(axis=1, out=marked)

    def _cells(self, boxes: Floats) -> Ints:
        """Return the first and last column and row. The grid's edge stands for all beyond it."""
        cells = ((boxes - self._origin) / self._cell_size).clip(0, self._side - 1)
        return np.asarray(cells, dtype=np.int64)

    def may_overlap(self, boxes: Floats) -> Bools:
        """Return whether each of the boxes (n, 4) covers a marked cell."""
        west, south, east, north = (self._cells(boxes) + np.array([0, 0, 1, 1])).T
        counts = self._counts
        covers: Bools = (
            counts[east, north] - counts[west, north] > counts[east, south] - counts[west, south]
        )
        return covers


def units_per_metre(scales: Floats) -> Floats:
    """Find how far one metre on the ground can reach along x and along y.

    Args:
        scales: (n, 3, 2) the local scale of a CRS at n points, from `Crs.scales`.

    Returns:
        (n, 2) half the width and height, in the units of the CRS, of the bounding box of a
        circle with a radius of one metre.
    """
    cell_area = np.linalg.norm(np.cross(scales[:, :, 0], scales[:, :, 1]), axis=1)
    reach: Floats = np.linalg.norm(scales, axis=1)[:, ::-1] / cell_area[:, None]
    return reach


def _batch_size(radius: float) -> int:
    """Return how many points to take at a time. Wide searches meet many segments."""
    return int(_BATCH * (_FIRST_RADIUS / max(radius, _FIRST_RADIUS)) ** 2) + 1


def _diagonals(boxes: Floats) -> object:
    """Return the cheapest geometries that have these bounding boxes."""
    return shapely.linestrings(np.ascontiguousarray(boxes).reshape(-1, 2, 2))


class SegmentFinder:
    """Searches a fixed set of segments.

    Args:
        crs: The CRS of the vertices, and of all points and boxes that are searched from.
        xy: (vertices, 2) coordinates.
        ends: (segments, 2) the first and last vertex of each segment.
        index: An index of `bounds()`, such as one on disk. Without it, one is built in memory.
    """

    def __init__(self, crs: Crs, xy: Floats, ends: Ints, index: BoxIndex | None = None) -> None:
        self._crs = crs
        self._xy = xy
        self._ends = ends
        self._given_index = index

    def spans(self, segments: Ints | slice) -> tuple[Floats, Floats]:
        """Return these segments' first points (n, 2), and the vectors (n, 2) to their last."""
        first = self._xy.take(self._ends[segments, 0], 0)
        return first, self._crs.offsets(first, self._xy.take(self._ends[segments, 1], 0))

    def places(self, segments: Ints, along: Floats) -> Floats:
        """Interpolate one point (n, 2) on each of the segments, at a fraction from 0 to 1."""
        first, offset = self.spans(segments)
        return first + along[:, None] * offset

    def bounds(self, segments: Ints | slice = slice(None)) -> Floats:
        """Return these segments' bounding boxes (n, 4), as west, south, east and north.

        The box of a segment that crosses the antimeridian extends past it.
        """
        first, offset = self.spans(segments)
        return np.hstack([np.minimum(first, first + offset), np.maximum(first, first + offset)])

    @cached_property
    def _index(self) -> BoxIndex:
        return self._given_index or _MemoryIndex(self.bounds())

    @cached_property
    def x_range(self) -> Floats:
        """The least and the greatest x of any segment's box."""
        return self._index.x_range

    def overlapping(self, boxes: Floats, progress: Progress = SILENT) -> tuple[Ints, Ints, Floats]:
        """Find the segments whose bounding boxes overlap the given boxes.

        Args:
            boxes: (n, 4) west, south, east and north.
            progress: Lets the user cancel while the index is built.

        Returns:
            Three arrays (pairs,): the row in `boxes`, the segment, and what to add to the box's x
            to bring it to the segment's side of the antimeridian (usually 0).
        """
        if len(boxes) > _SCANNED_BOXES and isinstance(self._index, _MemoryIndex):
            self._index.tree(progress)
        rows = np.arange(len(boxes))
        shifts = np.zeros(len(boxes))
        if (period := self._crs.period) is not None:
            # Try each box where it is, and once around the Earth to either side.
            west, east = self.x_range
            wraps = np.array([0, period, -period])
            rows, wrap = np.nonzero(
                (boxes[:, :1] + wraps <= east) & (boxes[:, 2:3] + wraps >= west)
            )
            shifts = wraps[wrap]
        box, segment = self._index.overlapping(boxes[rows] + shifts[:, None] * [1, 0, 1, 0])
        return rows[box], segment, shifts[box]

    def within(self, points: Floats, radius: float | Floats, progress: Progress = SILENT) -> Near:
        """Find all segments within a distance of each point.

        Args:
            points: (n, 2) coordinates.
            radius: Metres: one number for all points, or (n,).
            progress: Is told of the share done, and lets the user cancel.

        Returns:
            Every such pair of a point and a segment, sorted by point and then by distance.
        """
        radii = np.broadcast_to(radius, len(points))
        parts = []
        for batch in batches(len(points), _batch_size(radii.max(initial=0))):
            progress.check(batch.start / len(points))
            scales = self._crs.scales(points[batch])
            near = self._within(points[batch], radii[batch], scales, progress)
            parts.append(Near.gathered([replace(near, point=near.point + batch.start)]))
        return Near.joined(parts)

    def within_once(self, points: Floats, radius: float, progress: Progress = SILENT) -> Near:
        """Do `within` for a finder that is searched only once, without an index of all segments."""
        if self._given_index or len(points) == 0 or len(self._ends) < _BATCH:
            return self.within(points, radius, progress)
        reach = radius * units_per_metre(self._crs.scales(points))
        boxes = np.hstack([points - reach, points + reach])
        if (period := self._crs.period) is not None:
            boxes = np.vstack([boxes + np.tile([x, 0], 2) for x in (0, period, -period)])
        grid = _BoxGrid(boxes, self._xy, side=math.isqrt(len(self._ends)))
        tree = shapely.STRtree(_diagonals(boxes))
        is_close = np.zeros(len(self._ends), dtype=bool)
        for batch in batches(len(self._ends), _BATCH):
            progress.check(batch.start / len(self._ends))
            bounds = self.bounds(batch)
            rows = np.flatnonzero(grid.may_overlap(bounds))
            is_close[batch.start + rows[tree.query(_diagonals(bounds[rows]))[0]]] = True
        close = np.flatnonzero(is_close)
        finder = SegmentFinder(self._crs, self._xy, self._ends[close])
        near = finder.within(points, radius, progress.part(1, 1))
        return replace(near, segment=close[near.segment])

    def touches_others(self) -> bool:
        """Return whether any vertex lies on a segment without being one of its two ends."""
        vertices = renumbered(self._ends)[0]
        period = self._crs.period
        if period is None or np.ptp(self._xy[vertices, 0]) < period / 2:
            vertices = self._possibly_touching(vertices)
        near = self.within(self._xy[vertices], TOUCHING)
        return bool((self._ends[near.segment] != vertices[near.point, None]).all(axis=1).any())

    def _possibly_touching(self, vertices: Ints) -> Ints:
        """Keep the few vertices that a quick test in the plane cannot rule out.

        A vertex on a segment is inside the circle around that segment, and nearly on its line.
        """
        points = self._xy[vertices]
        first, offset = self.spans(slice(None))
        margin = _SCALE_MARGIN * TOUCHING / self._crs.unit
        half_length = np.hypot(*offset.T) / 2
        tree = cKDTree(points, balanced_tree=False, compact_nodes=False)
        inside = tree.query_ball_point(
            first + offset / 2, half_length + margin, return_sorted=False
        )
        segment = np.arange(len(inside)).repeat(list(map(len, inside)))
        point = np.fromiter(chain.from_iterable(inside), dtype=np.int64, count=len(segment))
        x, y = (points[point] - first[segment]).T
        dx, dy = offset[segment].T
        on_line = np.abs(x * dy - y * dx) <= 2 * half_length[segment] * margin
        is_no_end = (self._ends[segment] != vertices[point, None]).all(axis=1)
        candidates: Ints = vertices[np.unique(point[on_line & is_no_end])]
        return candidates

    def nearest(
        self, points: Floats, usable: Bools | None = None, progress: Progress = SILENT
    ) -> Near:
        """Find each point's nearest segment, by widening the search until it has one.

        Args:
            points: (n, 2) coordinates.
            usable: (segments,) which segments may be chosen; by default, all.
            progress: Lets the user cancel.

        Returns:
            One pair per point, in the order of the points; none if no segment is usable.
        """
        scales = self._crs.scales(points)
        waiting = np.arange(len(points))
        radius = _FIRST_RADIUS
        parts = []
        while len(waiting) and radius < _AROUND_THE_EARTH:
            for batch in batches(len(waiting), _batch_size(radius)):
                progress.check()
                rows = waiting[batch]
                near = self._within(
                    points[rows], np.full(len(rows), radius), scales[rows], progress
                )
                if usable is not None:
                    near = near.where(usable[near.segment])
                near = Near(rows[near.point], near.segment, near.along, near.distance)
                parts.append(Near.gathered([near]).closest())
            waiting = np.setdiff1d(waiting, np.concatenate([part.point for part in parts]))
            radius *= 4
        return Near.gathered(parts)

    def _within(self, points: Floats, radii: Floats, scales: Floats, progress: Progress) -> Near:
        """Return the unsorted pairs for one batch of points, each with its radius and scale."""
        reach = radii[:, None] * units_per_metre(scales)
        boxes = np.hstack([points - reach, points + reach])
        point, segment, shift = self.overlapping(boxes, progress)

        first, offset = self.spans(segment)
        to_point = points[point] - first
        to_point[:, 0] += shift
        span = np.einsum("nij,nj->ni", scales[point], offset)  # metres, (pairs, 3)
        to_point = np.einsum("nij,nj->ni", scales[point], to_point)
        length_squared = np.maximum((span * span).sum(axis=1), 1e-30)
        along = np.clip((to_point * span).sum(axis=1) / length_squared, 0, 1)
        distance = np.linalg.norm(to_point - along[:, None] * span, axis=1)
        # Snap to the vertex where only a rounding error separates the two.
        at_vertex = np.minimum(along, 1 - along) * np.sqrt(length_squared) < TOUCHING
        along = np.where(at_vertex, along.round(), along)
        return Near(point, segment, along, distance).where(distance <= radii[point])
