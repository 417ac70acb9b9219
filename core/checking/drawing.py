"""Problems of drawing: lines that nearly touch, cross without a junction, or repeat each other."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Bools, Floats, Ints
from ..geodesy import distances, geocentric
from ..linework import first_of_each
from ..network import Direction
from ..network.crossings import level_crossings, loose_ends
from ..network.sketch import Sketch
from ..progress import Progress
from ..proximity import TOUCHING
from .findings import Findings, Problem, merged_lines

__all__ = ["Drawing"]

_SEPARATES = " It separates two components."


class Drawing:
    """A sketch, with the id of each feature and the component of each vertex."""

    def __init__(self, sketch: Sketch, ids: Ints, component: Ints) -> None:
        self._sketch, self._ids, self._component = sketch, ids, component

    def near_misses(self, radius: float, progress: Progress) -> Findings:
        """Return the dead ends within `radius` metres of another road, narrowest gap first."""
        sketch = self._sketch
        near = loose_ends(sketch, radius, progress)
        # Two dead ends that face each other are one gap.
        facing = np.full(len(sketch.xy), -1)
        at_vertex = near.where(near.along % 1 == 0)
        facing[at_vertex.point] = sketch.edges[at_vertex.segment, at_vertex.along.astype(int)]
        partner = facing[near.point]
        near = near.where((partner < 0) | (facing[partner] != near.point) | (partner > near.point))
        apart = self._apart(near.point, sketch.edges[near.segment, 0])
        order = np.lexsort((near.distance, ~apart))
        near, apart = near.where(order), apart[order]
        own_edge = np.zeros(len(sketch.xy), dtype=np.int64)
        own_edge[sketch.edges] = np.arange(len(sketch.edges))[:, None]
        texts = np.where(
            near.along % 1 == 0,
            "A road ends close to a vertex of another.",
            "A road ends close to another, which has no vertex there.",
        )
        return Findings(
            Problem.NEAR_MISS,
            sketch.xy[near.point],
            self._feature(own_edge[near.point]),
            self._component[near.point],
            [text + _SEPARATES * separates for text, separates in zip(texts, apart.tolist())],
            other=self._feature(near.segment),
            gap=near.distance,
            separating=int(apart.sum()),
        )

    def crossings(self, progress: Progress) -> Findings:
        """Return where roads on one level meet without a junction. A dead end is a near miss."""
        sketch = self._sketch
        found = level_crossings(sketch, progress)
        xy = sketch.finder.places(found.segments[:, 0], found.along[:, 0])
        points = geocentric(sketch.frame.to_lonlat(xy))
        tips = cKDTree(geocentric(sketch.lonlat[sketch.degree == 1]))
        wanted = np.isinf(tips.query(points, distance_upper_bound=TOUCHING)[0])
        # A crossing at a vertex is found once for the edge on each side of it.
        wanted[cKDTree(points).query_pairs(TOUCHING, output_type="ndarray")[:, 1]] = False
        apart = self._apart(*sketch.edges[found.segments, 0].T)
        rows = np.flatnonzero(wanted)[np.argsort(~apart[wanted], kind="stable")]
        one, other = found.segments[rows].T
        text = "Two roads cross without a shared vertex."
        return Findings(
            Problem.CROSSING,
            xy[rows],
            self._feature(one),
            self._component[sketch.edges[one, 0]],
            [text + _SEPARATES * separates for separates in apart[rows].tolist()],
            other=self._feature(other),
            separating=int(apart[rows].sum()),
        )

    def duplicates(self, direction: Ints) -> Findings:
        """Return each two features that draw the same stretch, for the same way of driving.

        `direction` is each feature's. A road that is drawn once per direction is no duplicate.
        """
        sketch = self._sketch
        original = self._originals(direction[sketch.row])
        copies = np.flatnonzero(original != np.arange(len(original)))
        keys = sketch.row[copies] * len(self._ids) + sketch.row[original[copies]]
        group = np.unique(keys, return_inverse=True)[1]
        length: Floats = distances(*sketch.lonlat[sketch.ends[copies].T])
        longest = copies[first_of_each(group, -length)]
        return Findings(
            Problem.DUPLICATE,
            sketch.finder.places(sketch.edge_of[longest], np.full(len(longest), 0.5)),
            self._ids[sketch.row[longest]],
            self._component[sketch.ends[longest, 0]],
            ["A stretch of road is drawn twice."] * len(longest),
            other=self._ids[sketch.row[original[longest]]],
            length=np.bincount(group, length).astype(float),
            lines=merged_lines(sketch.frame, sketch.xy, sketch.ends[copies], group),
        )

    def _originals(self, direction: Ints) -> Ints:
        """Return the first segment that allows a drive which each segment allows too."""
        sketch = self._sketch
        against = sketch.ends[:, 0] > sketch.ends[:, 1]
        original = np.arange(len(direction))
        repeated = np.bincount(sketch.edge_of)[sketch.edge_of] > 1
        for way in (False, True):
            allows = (direction == Direction.BOTH) | (direction == (against ^ way))
            rows = np.flatnonzero(allows & repeated)
            _, first, which = np.unique(
                sketch.edge_of[rows], return_index=True, return_inverse=True
            )
            original[rows] = np.minimum(original[rows], rows[first[which]])
        return original

    def _feature(self, edges: Ints) -> Ints:
        ids: Ints = self._ids[self._sketch.row[self._sketch.drawing[edges]]]
        return ids

    def _apart(self, one: Ints, other: Ints) -> Bools:
        first, second = self._component[one], self._component[other]
        apart: Bools = (first != second) & (first > 0) & (second > 0)
        return apart
