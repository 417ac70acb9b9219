"""The network: segments with costs, chained into links between nodes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ..arrays import Bools, Floats, Ints, offsets_of
from ..geometry.geodesy import Crs
from ..geometry.proximity import BoxIndex, SegmentFinder
from ..sources import Strategy
from .access import RestrictedAreas
from .headings import Headings, link_headings, right_angles
from .links import Links, Segments, link_segments, linked
from .topology import Joinable
from .turns import Turns

__all__ = ["Links", "Network", "Segments", "adjacency", "link_segments", "linked", "with_root"]


def adjacency(tail: Ints, head: Ints, cost: Floats, size: int) -> tuple[sparse.csr_matrix, Ints]:
    """Return distinct arcs as a graph for `csgraph`, and the arc behind each stored entry.

    The matrix is put together by hand, which keeps arcs of cost 0 and gives int32 indices.
    """
    keys = tail.astype(np.int64) * size + head
    order = np.arange(len(keys)) if (keys[1:] > keys[:-1]).all() else np.argsort(keys)
    starts = offsets_of(np.bincount(tail, minlength=size)).astype(np.int32)
    entries = cost[order], head[order].astype(np.int32), starts
    return sparse.csr_matrix(entries, shape=(size, size)), order


@dataclass(frozen=True, eq=False)
class Network:
    """A road layer, ready for any number of trips. Its arrays are never written to."""

    crs: Crs
    strategy: Strategy
    segments: Segments
    links: Links
    joinable: Joinable = field(repr=False)
    index: BoxIndex | None = field(default=None, repr=False)  # of `finder.bounds()`, if stored
    names: Sequence[str] = ()  # of roads, by the segments' value "name"; the first is empty
    reasons: Sequence[str] = ()  # for closures, by the value "closed"
    turns: Turns = field(default_factory=Turns)

    @cached_property
    def restricted_areas(self) -> RestrictedAreas | None:
        """The private and destination-only roads; `None` if the road data marks none."""
        if "ends_only" not in self.segments.values:
            return None
        forward, backward = self.segments.values["ends_only"].take(self.links.offsets[:-1], 0).T
        return RestrictedAreas.of(self.links, (forward | backward) != 0, self.strong_component)

    @property
    def estates(self) -> RestrictedAreas | None:
        """The former name of `restricted_areas`."""
        return self.restricted_areas

    @cached_property
    def _junction_headings(self) -> Headings:
        """How each half-link sets off; 0 where it does so from a mere bend, which costs nothing."""
        ends = self.links.ends
        roads = np.bincount(
            ends[np.isfinite(self.links.cost).any(axis=1)].ravel(), minlength=ends.max() + 1
        )
        return np.where(roads[ends] > 2, link_headings(self.segments, self.links), 0).ravel()

    def turn_costs(self, arriving: Ints, leaving: Ints) -> Floats:
        """Return what it costs, rules aside, to go on from each half-link along another."""
        if not self.turns.right_angle:
            return np.zeros(len(arriving))
        headings = self._junction_headings
        turn = headings[leaving] * -headings[arriving ^ 1].conj()
        turning = (turn != 0) & (arriving != leaving)
        return np.where(turning, self.turns.right_angle * right_angles(turn), 0)

    @cached_property
    def finder(self) -> SegmentFinder:
        """Searches among the segments."""
        return SegmentFinder(self.crs, self.segments.xy, self.segments.ends, self.index)

    @cached_property
    def is_open(self) -> Bools:
        """Whether each segment can be driven at least one way."""
        forward, backward = np.isfinite(self.segments.cost).T
        is_open: Bools = forward | backward
        return is_open

    @cached_property
    def graph(self) -> sparse.csr_matrix:
        """The cost from node to node along each link that can be driven that way."""
        link, way = np.nonzero(np.isfinite(self.links.cost))
        tail, head = self.links.ends[link, way], self.links.ends[link, 1 - way]
        return adjacency(tail, head, self.links.cost[link, way], len(self.links.node_vertex))[0]

    @cached_property
    def reverse_graph(self) -> sparse.csr_matrix:
        """`graph` with every arc turned round."""
        return self.graph.T.tocsr()

    @cached_property
    def strong_component(self) -> Ints:
        """A label per node, equal for nodes that can each be reached from the other."""
        labels: Ints = csgraph.connected_components(self.graph, connection="strong")[1]
        return labels


def with_root(
    graph: sparse.csr_matrix, nodes: Ints, costs: Floats, weights: Floats | None = None
) -> sparse.csr_matrix:
    """Return the graph with one more node, the last, and an arc from it to each of `nodes`.

    `weights` stand for the graph's own.
    """
    entries = (
        np.append(graph.data if weights is None else weights, costs),
        np.append(graph.indices, nodes.astype(np.int32)),
        np.append(graph.indptr, np.int32(graph.nnz + len(nodes))),
    )
    return sparse.csr_matrix(entries, shape=(graph.shape[0] + 1,) * 2)
