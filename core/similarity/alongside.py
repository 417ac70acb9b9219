"""Match straight segments that run along each other, exactly or within a tolerance.

A spatial index gives the nearby pairs. Two segments can begin or cease to run along each other only
at one of their four ends. So each end is projected on to the other segment, and the common stretch
spans the ends that are close to it.

A tolerance alone would also match the first metres of a sharp fork, and tiny segments at a
junction. So it applies only to segments that `redrawn` recognises as one road digitised twice.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..geometry.geodesy import GEOD, Crs, distances, geocentric
from ..geometry.linework import components, distinct_pairs
from ..geometry.proximity import TOUCHING, SegmentFinder, units_per_metre
from ..progress import Progress

__all__ = ["Neighbours", "RouteSegments"]

# All three are multiples of the tolerance.
_SHORTEST_RUN = 3  # lines that are close for less than this merely meet
_LONGEST_FORK = 60  # lines that part from a common point are taken to be apart after this
_WIDEST_BOW = 10  # the most that is allowed for the curving of a long segment
_FIRST_BATCH = 2_000  # segments
_BATCH_PAIRS = 200_000


@dataclass(frozen=True)
class Neighbours:
    """Pairs of a segment and another near it.

    In the arrays (pairs, 4), the columns are the first segment's two ends, then the other's.
    """

    batch: slice  # of the first segments
    first: Ints  # (pairs,)
    other: Ints  # (pairs,)
    length: Floats  # (pairs,) of the first, in metres
    along: Floats  # (pairs, 4) where each end is on the first, from 0 to 1
    touching: Bools  # (pairs, 4) the end lies on the opposite segment
    close: Bools  # (pairs, 4) it is within the tolerance of it
    abreast: Bools  # (pairs, 4) and beside it, not past its end

    def stretch(self, ends: Bools) -> tuple[Floats, Bools]:
        """Find the part of each first segment that lies between the marked `ends` (pairs, 4).

        Returns:
            Its start and stop (pairs, 2), from 0 to 1, and whether it has a length (pairs,).
        """
        start = self.along.min(axis=1, where=ends, initial=1)
        stop = self.along.max(axis=1, where=ends, initial=0)
        return np.column_stack([start, stop]), (stop - start) * self.length > TOUCHING


class RouteSegments:
    """The distinct segments of some routes, with a spatial index.

    Args:
        crs: The CRS of `xy`.
        xy: (vertices, 2) the distinct vertices.
        lonlat: (vertices, 2) the same in WGS 84 degrees.
        ends: (segments, 2) each segment's two vertices.
        tolerance: The most metres between two lines of the same road.
    """

    def __init__(self, crs: Crs, xy: Floats, lonlat: Floats, ends: Ints, tolerance: float) -> None:
        self._crs = crs
        self._lonlat = lonlat
        self._ends = ends
        self._tolerance = tolerance
        self._finder = SegmentFinder(crs, xy, ends)
        self.length = distances(lonlat[ends[:, 0]], lonlat[ends[:, 1]])
        self._reach = float(self._allowed_gap(self.length, 0.5).max(initial=0))

    def neighbours(self, progress: Progress) -> Iterator[Neighbours]:
        """Yield each segment's neighbours, in batches sized to hold about equally many pairs."""
        start = 0
        size = _FIRST_BATCH
        while start < len(self.length):
            progress.check(start / len(self.length))
            batch = slice(start, min(start + size, len(self.length)))
            near, tried = self._neighbours(batch)
            yield near
            start = batch.stop
            size = max(1, min(4 * size, size * _BATCH_PAIRS // max(tried, 1)))

    def redrawn(self, dead_ends: Ints, progress: Progress) -> Bools:
        """Find the segments of roads that are digitised twice, a little apart.

        Segments that lie side by side within the tolerance, without coinciding, form connected
        runs. A run is anchored at each vertex where its lines touch, or where one of them ends. It
        is a road digitised twice unless it is very short, or is a fork: fairly short, with one
        anchor.

        Args:
            dead_ends: The vertices that belong to only one segment.
            progress: Receives the fraction done, and can cancel.

        Returns:
            (segments,) whether each is part of such a road.
        """
        redrawn = np.zeros(len(self.length), dtype=bool)
        if self._tolerance == 0:
            return redrawn
        anchored = np.zeros(len(self._lonlat), dtype=bool)
        anchored[dead_ends] = True
        joins = [np.empty((0, 2), dtype=np.int64)]
        segment_hubs = [np.empty((0, 2), dtype=np.int64)]
        for near in self.neighbours(progress):
            apart = near.stretch(near.abreast)[1] & ~near.stretch(near.touching)[1]
            vertex = np.hstack([self._ends[near.first[apart]], self._ends[near.other[apart]]])
            anchored[vertex[near.touching[apart]]] = True
            close = near.close[apart]
            # Join all close ends of a pair to the first of them, its hub, so that they form one
            # run.
            hub = vertex[np.arange(len(vertex)), close.argmax(axis=1)]
            spokes = np.column_stack([hub.repeat(close.sum(axis=1)), vertex[close]])
            joins.append(distinct_pairs(spokes)[0])
            segment_hubs.append(np.column_stack([near.first[apart], hub]))
        run = components(np.concatenate(joins), len(anchored))  # (vertices,)
        span = _box_diagonals(geocentric(self._lonlat), run) / self._tolerance
        fork = (np.bincount(run, anchored) == 1) & (span < _LONGEST_FORK)
        segment, hub = np.concatenate(segment_hubs).T
        redrawn[segment[((span > _SHORTEST_RUN) & ~fork)[run[hub]]]] = True
        return redrawn

    def _neighbours(self, batch: slice) -> tuple[Neighbours, int]:
        """Return the neighbours of some segments, and how many pairs were tried."""
        origin, span = self._finder.spans(batch)
        scales = self._crs.scales(origin + span / 2)
        reach = self._reach * units_per_metre(scales)
        corners = np.minimum(origin, origin + span), np.maximum(origin, origin + span)
        boxes = np.hstack([corners[0] - reach, corners[1] + reach])
        local, other, shift = self._finder.overlapping(boxes)
        distinct = local + batch.start != other
        local = local[distinct]
        other = other[distinct]
        shift = shift[distinct]

        # As complex metres, from the first segment's start: it runs to `a`, the other from b to c.
        to_metres = np.linalg.cholesky(scales.transpose(0, 2, 1) @ scales) @ np.array([1, 1j])
        other_origin, other_span = self._finder.spans(other)
        other_origin[:, 0] -= shift
        a, b, step = (
            np.einsum("ni,ni->n", offset, to_metres[local])
            for offset in (span[local], other_origin - origin[local], other_span)
        )
        points = np.column_stack([-b, a - b, b, b + step])  # from the opposite segment's start
        opposite = np.column_stack([step, step, a, a])
        length = np.maximum(np.abs(opposite), 1e-12)
        placed = points * opposite.conj() / length  # real: metres along; imaginary: aside
        along = np.clip(placed.real / length, 0, 1)
        past = np.abs(placed.real - along * length)
        gap = np.hypot(past, placed.imag)
        close = gap <= self._allowed_gap(length, along)
        along[:, :2] = 0, 1

        kept = close.sum(axis=1) > 1
        first = local[kept] + batch.start
        # The last four fields of `Neighbours`: along, touching, close and abreast.
        figures = along, gap <= TOUCHING, close, close & (past <= TOUCHING)
        kept_figures: list[Any] = [figure[kept] for figure in figures]
        return Neighbours(batch, first, other[kept], self.length[first], *kept_figures), len(kept)

    def _allowed_gap(self, length: Floats, along: Floats | float) -> Floats:
        """Return the tolerance, plus how far a segment straight in one CRS can bow in another."""
        bow = np.minimum(length**2 * along * (1 - along) / GEOD.a, _WIDEST_BOW * self._tolerance)
        allowed: Floats = max(self._tolerance, TOUCHING) + bow
        return allowed


def _box_diagonals(points: Floats, group: Ints) -> Floats:
    """Return the diagonal of the box around each group of points (n, 3)."""
    order = group.argsort(kind="stable")
    firsts = np.flatnonzero(np.diff(group[order], prepend=-1))
    size = np.maximum.reduceat(points[order], firsts) - np.minimum.reduceat(points[order], firsts)
    return np.asarray(np.linalg.norm(size, axis=1))
