"""Find drawing errors: lines that nearly touch, cross without a junction, or repeat each other.

These checks look at the lines as they are drawn. A *segment* is the straight part of one feature
between two vertices, and an *edge* is such a pair of vertices, however many features draw it. A
*component* is a set of connected open roads. An error between two components keeps routes from
passing, so those errors are listed first.

In a result `near`, each row pairs a dead end (`point`) with an edge (`segment`). `along` is the
nearest place on that edge, from 0 to 1, so a whole number is a vertex.
"""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ...arrays import Bools, Floats, Ints
from ...geometry.geodesy import distances, geocentric
from ...geometry.linework import first_of_each
from ...geometry.proximity import TOUCHING
from ...options.network import Direction
from ...progress import Progress
from ..crossings import find_undershoots, level_crossings
from ..topology import Topology
from .findings import Fault, Findings, merged_lines

__all__ = ["DrawingFaults"]

_SEPARATES = " It separates two components."


class DrawingFaults:
    """Runs the checks on one layer.

    Args:
        topology: The layer's segments, after the joins that the options ask for.
        ids: (features,) The id of each feature.
        component: (vertices,) The component of each vertex, from 1; 0 if its roads are closed.
    """

    def __init__(self, topology: Topology, ids: Ints, component: Ints) -> None:
        self._topology = topology
        self._ids = ids
        self._component = component

    def near_misses(self, radius: float, progress: Progress) -> Findings:
        """Return the dead ends within `radius` metres of another road, narrowest gap first."""
        topology = self._topology
        near = find_undershoots(topology, radius, progress)
        # Two dead ends that face each other are one gap.
        facing = np.full(len(topology.xy), -1)
        at_vertex = near.where(near.along % 1 == 0)
        facing[at_vertex.point] = topology.edges[at_vertex.segment, at_vertex.along.astype(int)]
        partner = facing[near.point]
        near = near.where((partner < 0) | (facing[partner] != near.point) | (partner > near.point))
        apart = self._apart(near.point, topology.edges[near.segment, 0])
        order = np.lexsort((near.distance, ~apart))
        near = near.where(order)
        apart = apart[order]
        edge_at = np.zeros(len(topology.xy), dtype=np.int64)
        edge_at[topology.edges] = np.arange(len(topology.edges))[:, None]
        texts = np.where(
            near.along % 1 == 0,
            "A road ends close to a vertex of another.",
            "A road ends close to another, which has no vertex there.",
        )
        return Findings(
            Fault.NEAR_MISS,
            topology.xy[near.point],
            self._feature(edge_at[near.point]),
            self._component[near.point],
            [text + _SEPARATES * separates for text, separates in zip(texts, apart.tolist())],
            other=self._feature(near.segment),
            gap=near.distance,
            separating=int(apart.sum()),
        )

    def crossings(self, progress: Progress) -> Findings:
        """Return where roads on one level meet without a junction. A dead end is a near miss."""
        topology = self._topology
        found = level_crossings(topology, progress)
        xy = topology.finder.places(found.segments[:, 0], found.along[:, 0])
        points = geocentric(topology.crs.to_lonlat(xy))
        dead_ends = cKDTree(geocentric(topology.lonlat[topology.degree == 1]))
        wanted = np.isinf(dead_ends.query(points, distance_upper_bound=TOUCHING)[0])
        # A crossing at a vertex is found once for the edge on each side of it.
        wanted[cKDTree(points).query_pairs(TOUCHING, output_type="ndarray")[:, 1]] = False
        apart = self._apart(*topology.edges[found.segments, 0].T)
        rows = np.flatnonzero(wanted)[np.argsort(~apart[wanted], kind="stable")]
        edge, other_edge = found.segments[rows].T
        text = "Two roads cross without a shared vertex."
        return Findings(
            Fault.CROSSING,
            xy[rows],
            self._feature(edge),
            self._component[topology.edges[edge, 0]],
            [text + _SEPARATES * separates for separates in apart[rows].tolist()],
            other=self._feature(other_edge),
            separating=int(apart[rows].sum()),
        )

    def duplicates(self, direction: Ints) -> Findings:
        """Return each two features that draw the same stretch, for the same way of driving.

        `direction` is each feature's. A road that is drawn once per direction is no duplicate.
        """
        topology = self._topology
        original = self._originals(direction[topology.row])
        copies = np.flatnonzero(original != np.arange(len(original)))
        keys = topology.row[copies].astype(np.int64) * len(self._ids)
        keys += topology.row[original[copies]]
        group = np.unique(keys, return_inverse=True)[1]
        length: Floats = distances(*topology.lonlat[topology.ends[copies].T])
        longest = copies[first_of_each(group, -length)]
        return Findings(
            Fault.DUPLICATE,
            topology.finder.places(topology.edge_of[longest], np.full(len(longest), 0.5)),
            self._ids[topology.row[longest]],
            self._component[topology.ends[longest, 0]],
            ["A stretch of road is drawn twice."] * len(longest),
            other=self._ids[topology.row[original[longest]]],
            length=np.bincount(group, length).astype(float),
            lines=merged_lines(topology.crs, topology.xy, topology.ends[copies], group),
        )

    def _originals(self, direction: Ints) -> Ints:
        """Return for each segment the first one on its edge that shares an open direction."""
        topology = self._topology
        against = topology.ends[:, 0] > topology.ends[:, 1]
        original = np.arange(len(direction))
        repeated = np.bincount(topology.edge_of)[topology.edge_of] > 1
        # `Direction` is 0 for forward and 1 for backward, so it compares with a boolean.
        for way in (False, True):
            allows = (direction == Direction.BOTH) | (direction == (against ^ way))
            rows = np.flatnonzero(allows & repeated)
            _, first, which = np.unique(
                topology.edge_of[rows], return_index=True, return_inverse=True
            )
            original[rows] = np.minimum(original[rows], rows[first[which]])
        return original

    def _feature(self, edges: Ints) -> Ints:
        """Return the id of a feature that draws each edge."""
        ids: Ints = self._ids[self._topology.row[self._topology.drawing[edges]]]
        return ids

    def _apart(self, vertices: Ints, others: Ints) -> Bools:
        """Return whether each two vertices lie on open roads of different components."""
        first = self._component[vertices]
        second = self._component[others]
        apart: Bools = (first != second) & (first > 0) & (second > 0)
        return apart
