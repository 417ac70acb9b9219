"""Which straight segments lie near a point, in true metres.

Segments are straight in the layer's own CRS, as the map draws them. Distances come from the CRS's
scale at each point, so they are right in degrees, feet and Web Mercator alike.
"""

from __future__ import annotations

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

TOUCHING = 1e-3  # metres: places this close are one place, whatever the rounding of floats
_SCANNED_BOXES = 16  # up to this many, a scan of all segments beats building a tree
_LOOSELY = 20  # allows for a CRS whose scale is far from its unit, as near a pole
_BATCH = 10_000
_AROUND_THE_EARTH = 1e8  # metres


class BoxIndex(Protocol):
    """A spatial index of the segments' bounding boxes."""

    def overlapping(self, boxes: Floats) -> tuple[Ints, Ints]:
        """Return the pairs (box, segment) that overlap, for boxes (n, 4) of x, y, x, y."""


@dataclass(frozen=True)
class Near:
    """Pairs of a point and a segment, sorted by point and then by distance."""

    point: Ints
    segment: Ints
    along: Floats  # the nearest place on the segment, from 0 at its first vertex to 1
    distance: Floats  # metres

    def where(self, rows: Bools | Ints) -> Near:
        """Return the chosen pairs."""
        return Near(self.point[rows], self.segment[rows], self.along[rows], self.distance[rows])

    def closest(self) -> Near:
        """Return each point's first pair, which is its nearest."""
        return self.where(np.diff(self.point, prepend=-1) != 0)

    @classmethod
    def joined(cls, parts: list[Near]) -> Near:
        """Return the pairs of all parts, part after part."""
        columns = [(part.point, part.segment, part.along, part.distance) for part in parts]
        nothing = (np.empty(0, int), np.empty(0, int), np.empty(0), np.empty(0))
        return cls(*(np.concatenate(column) for column in zip(nothing, *columns)))

    @classmethod
    def gathered(cls, parts: list[Near]) -> Near:
        """Return the pairs of all parts, in order. Ties go to the lower segment."""
        near = cls.joined(parts)
        return near.where(np.lexsort((near.segment, near.distance.round(6), near.point)))


class _MemoryIndex:
    """A scan for a few boxes, and an STR tree, built at first need, for many."""

    def __init__(self, bounds: Floats) -> None:
        self._bounds = np.asfortranarray(bounds)
        self._tree: shapely.STRtree | None = None

    def tree(self, progress: Progress = SILENT) -> shapely.STRtree:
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
        return box, np.concatenate([np.empty(0, int), *hits])


def units_per_metre(scales: Floats) -> Floats:
    """Return the half width and height (n, 2) of the box around a circle of one metre's radius."""
    cell_area = np.linalg.norm(np.cross(scales[:, :, 0], scales[:, :, 1]), axis=1)
    reach: Floats = np.linalg.norm(scales, axis=1)[:, ::-1] / cell_area[:, None]
    return reach


def _batch_size(radius: float) -> int:
    """Return how many points to take at a time. Wide searches meet many segments."""
    return int(_BATCH * (30 / max(radius, 30)) ** 2) + 1


def _diagonals(boxes: Floats) -> object:
    """Return the cheapest geometries that have these bounding boxes."""
    return shapely.linestrings(np.ascontiguousarray(boxes).reshape(-1, 2, 2))


class SegmentFinder:
    """Searches among the segments `ends` (segments, 2) between the vertices `xy` (vertices, 2)."""

    def __init__(self, crs: Crs, xy: Floats, ends: Ints, index: BoxIndex | None = None) -> None:
        """Use `index`, if given, in place of one in memory. It must hold `bounds()`."""
        self._crs, self._xy, self._ends, self._given_index = crs, xy, ends, index

    def spans(self, segments: Ints | slice) -> tuple[Floats, Floats]:
        """Return the first point of each segment, and the offset from there to its last."""
        first = self._xy[self._ends[segments, 0]]
        return first, self._crs.offsets(first, self._xy[self._ends[segments, 1]])

    def places(self, segments: Ints, along: Floats) -> Floats:
        """Return the points (n, 2) at these fractions along the segments."""
        first, offset = self.spans(segments)
        return first + along[:, None] * offset

    def bounds(self) -> Floats:
        """Return each segment's box (segments, 4). One across the antimeridian overhangs it."""
        first, offset = self.spans(slice(None))
        return np.hstack([np.minimum(first, first + offset), np.maximum(first, first + offset)])

    @cached_property
    def _index(self) -> BoxIndex:
        return self._given_index or _MemoryIndex(self.bounds())

    @cached_property
    def _x_range(self) -> Floats:
        return np.array([self._xy[:, 0].min(), self._xy[:, 0].max()])

    def overlapping(self, boxes: Floats, progress: Progress = SILENT) -> tuple[Ints, Ints, Floats]:
        """Return the pairs (box, segment) that overlap, and the x shift that takes a box there."""
        if len(boxes) > _SCANNED_BOXES and isinstance(self._index, _MemoryIndex):
            self._index.tree(progress)
        rows, shifts = np.arange(len(boxes)), np.zeros(len(boxes))
        if (period := self._crs.period) is not None:
            west, east = self._x_range + np.array([-period, period]) / 8  # segments may overhang
            turns = np.array([0, period, -period])
            rows, turn = np.nonzero(
                (boxes[:, :1] + turns <= east) & (boxes[:, 2:3] + turns >= west)
            )
            shifts = turns[turn]
        box, segment = self._index.overlapping(boxes[rows] + shifts[:, None] * [1, 0, 1, 0])
        return rows[box], segment, shifts[box]

    def within(self, points: Floats, radius: float | Floats, progress: Progress = SILENT) -> Near:
        """Return every pair of a point (n, 2) and a segment at most `radius` metres from it."""
        radii = np.broadcast_to(radius, len(points))
        parts = []
        for batch in batches(len(points), _batch_size(radii.max(initial=0))):
            progress.check(batch.start / len(points))
            scales = self._crs.scales(points[batch])
            near = self._within(points[batch], radii[batch], scales, progress)
            parts.append(Near.gathered([replace(near, point=near.point + batch.start)]))
        return Near.joined(parts)

    def touches_others(self) -> bool:
        """Return whether an end of some segment lies on another segment that lacks it."""
        vertices = renumbered(self._ends)[0]
        points, (first, offset) = self._xy[vertices], self.spans(slice(None))
        if self._crs.period is None or np.ptp(points[:, 0]) < self._crs.period / 2:
            # On a segment is within the circle around it, and nearly on its line. Few vertices are.
            reach, half = _LOOSELY * TOUCHING / self._crs.unit, np.hypot(*offset.T) / 2
            tree = cKDTree(points, balanced_tree=False, compact_nodes=False)
            found = tree.query_ball_point(first + offset / 2, half + reach, return_sorted=False)
            segment = np.arange(len(found)).repeat(list(map(len, found)))
            point = np.fromiter(chain.from_iterable(found), dtype=int, count=len(segment))
            (x, y), (dx, dy) = (points[point] - first[segment]).T, offset[segment].T
            on_line = np.abs(x * dy - y * dx) <= 2 * half[segment] * reach
            foreign = (self._ends[segment] != vertices[point, None]).all(axis=1)
            vertices = vertices[np.unique(point[on_line & foreign])]
        near = self.within(self._xy[vertices], TOUCHING)
        return bool((self._ends[near.segment] != vertices[near.point, None]).all(axis=1).any())

    def nearest(
        self, points: Floats, usable: Bools | None = None, progress: Progress = SILENT
    ) -> Near:
        """Return each point's nearest segment, of the `usable` ones if given."""
        scales = self._crs.scales(points)
        waiting = np.arange(len(points))
        radius, parts = 30.0, []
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
        reach = radii[:, None] * units_per_metre(scales)
        boxes = np.hstack([points - reach, points + reach])
        point, segment, shift = self.overlapping(boxes, progress)

        first, offset = self.spans(segment)
        to_point = points[point] - first
        to_point[:, 0] += shift
        span = np.einsum("nij,nj->ni", scales[point], offset)  # metres, (pairs, 3)
        to_point = np.einsum("nij,nj->ni", scales[point], to_point)
        squared = np.maximum((span * span).sum(axis=1), 1e-30)
        along = np.clip((to_point * span).sum(axis=1) / squared, 0, 1)
        distance = np.linalg.norm(to_point - along[:, None] * span, axis=1)
        # A place that rounding alone keeps from a vertex is that vertex.
        at_vertex = np.minimum(along, 1 - along) * np.sqrt(squared) < TOUCHING
        along = np.where(at_vertex, along.round(), along)
        return Near(point, segment, along, distance).where(distance <= radii[point])
