"""The built road network, and the sparse graphs that searches run on.

A *segment* is the straight road between two vertices. A *link* is the run of segments between two
*nodes* (junctions). An *arc* is a link in one direction that can be driven. *Half-link* 2l is link
l forward and 2l + 1 is link l backward, so `half ^ 1` is the reverse of `half`.

`Network` holds what the build produced. What only some searches need, such as the spatial index and
the reverse graph, is derived on first use and then kept. A saved network has it ready: the store
saves every public cached property, so each must be an array, a sparse matrix or a record of those.
"""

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
from ..options.network import Strategy
from ..options.vehicle import VehicleKind
from ..sources.gazetteer import Settlements
from ..sources.road_classes import MAIN_CLASSES
from .access import RestrictedAreas
from .headings import JunctionHeadings, right_angles
from .links import Links, Segments, link_segments, linked
from .topology import Joinable
from .turns import Turns

__all__ = ["Links", "Network", "Segments", "adjacency", "link_segments", "linked", "with_root"]


def adjacency(tail: Ints, head: Ints, cost: Floats, size: int) -> tuple[sparse.csr_matrix, Ints]:
    """Turn a list of arcs into a sparse matrix for `scipy.sparse.csgraph`.

    The matrix is put together by hand, which keeps arcs of cost 0 and gives int32 indices.

    Args:
        tail: (arcs,) The node that each arc leaves.
        head: (arcs,) The node that it enters. No two arcs may have the same tail and head.
        cost: (arcs,) Its weight.
        size: The number of nodes.

    Returns:
        The matrix (size, size), and for each of its stored entries the number of the arc.
    """
    keys = tail.astype(np.int64) * size + head
    order = np.arange(len(keys)) if (keys[1:] > keys[:-1]).all() else np.argsort(keys)
    starts = offsets_of(np.bincount(tail, minlength=size)).astype(np.int32)
    entries = cost[order], head[order].astype(np.int32), starts
    return sparse.csr_matrix(entries, shape=(size, size)), order


@dataclass(frozen=True, eq=False)
class Network:
    """A road layer, ready for any number of trips. Its arrays are never written to.

    Attributes:
        crs: The road layer's CRS.
        strategy: What the costs are: metres, hours or the values of a field.
        segments: The geometry, with a cost for each direction; infinite where that is closed.
        links: The segments, chained from junction to junction.
        joinable: The vertices' levels, to explain why two close roads do not meet.
        index: A ready spatial index of the segments. With `None`, one is built on first use.
        names: The road names, which `segments.values["name"]` indexes. The first is empty.
        reasons: The causes of closures, which `segments.values["closed"]` indexes.
        turns: Turn bans and turn costs.
        vehicle: Whom the roads were read for.
        credit: Whose data the roads are, if that is known.
        settlements: The towns and villages by which a report says where a stop lies.
    """

    crs: Crs
    strategy: Strategy
    segments: Segments
    links: Links
    joinable: Joinable = field(repr=False)
    index: BoxIndex | None = field(default=None, repr=False)
    names: Sequence[str] = ()
    reasons: Sequence[str] = ()
    turns: Turns = field(default_factory=Turns)
    vehicle: VehicleKind = VehicleKind.NONE
    credit: str = ""
    settlements: Settlements | None = field(default=None, repr=False)

    @cached_property
    def avoided(self) -> Bools | None:
        """The directions (links, 2) that the user avoids; `None` if there is none."""
        kinds = self.segments.values.get("avoided")
        if kinds is None or not kinds.any():
            return None
        avoided: Bools = np.logical_or.reduceat(kinds > 0, self.links.offsets[:-1], axis=0)
        return avoided

    @cached_property
    def restricted_areas(self) -> RestrictedAreas | None:
        """The private and destination-only roads; `None` if the road data marks none."""
        if "ends_only" not in self.segments.values:
            return None
        forward, backward = self.segments.values["ends_only"].take(self.links.offsets[:-1], 0).T
        is_main = np.isin(self.segments.road_class[self.links.offsets[:-1], 0], MAIN_CLASSES)
        tagged = (forward | backward) != 0
        return RestrictedAreas.of(self.links, tagged, is_main, self.strong_component)

    @cached_property
    def is_junction(self) -> Bools:
        """Whether three or more open roads meet at each node."""
        forward, backward = np.isfinite(self.links.cost).T
        open_ends = self.links.ends.compress(forward | backward, axis=0).ravel()
        is_junction: Bools = np.bincount(open_ends, minlength=len(self.links.node_vertex)) > 2
        return is_junction

    @cached_property
    def _junction_headings(self) -> JunctionHeadings:
        return JunctionHeadings(self.segments, self.links, self.is_junction)

    def turn_costs(self, arriving: Ints, leaving: Ints) -> Floats:
        """Return the cost of turns by their angle alone, without the turn rules.

        Args:
            arriving: (turns,) The half-link that leads into each junction.
            leaving: (turns,) The half-link that leads on from it.

        Returns:
            (turns,) In the network's unit of cost; 0 for going straight on.
        """
        if not self.turns.right_angle:
            return np.zeros(len(arriving))
        headings = self._junction_headings
        # A heading is a complex number, so the angle of this product is that of the turn.
        turn = headings.of(leaving) * -headings.of(arriving ^ 1).conj()
        turning = (turn != 0) & (arriving != leaving)
        return np.where(turning, self.turns.right_angle * right_angles(turn), 0)

    @cached_property
    def finder(self) -> SegmentFinder:
        """Finds the segments near a point or in a box."""
        return SegmentFinder(self.crs, self.segments.xy, self.segments.ends, self.index)

    @cached_property
    def is_open(self) -> Bools:
        """Whether each segment can be driven at least one way."""
        forward, backward = np.isfinite(self.segments.cost).T
        is_open: Bools = forward | backward
        return is_open

    @cached_property
    def barred(self) -> Bools | None:
        """Whether each segment would be open but for a barrier; `None` if barriers close none."""
        marks = self.segments.values.get("barred")
        return None if marks is None else marks[:, 0] > 0

    @cached_property
    def graph_halves(self) -> Ints:
        """The half-link of each stored entry of `graph`: the open ones, by tail and then head."""
        halves = np.flatnonzero(np.isfinite(self.links.cost)).astype(np.int32)
        ends = self.links.ends
        size = len(self.links.node_vertex)
        by_node = sparse.csr_matrix(
            (halves, (ends.take(halves), ends.take(halves ^ 1))), (size, size)
        )
        by_node.sort_indices()
        ordered: Ints = by_node.data
        return ordered

    @cached_property
    def graph(self) -> sparse.csr_matrix:
        """The cost from node to node along each link that can be driven that way."""
        halves = self.graph_halves
        tail = self.links.ends.take(halves)
        head = self.links.ends.take(halves ^ 1)
        return adjacency(tail, head, self.links.cost.take(halves), len(self.links.node_vertex))[0]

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
    """Add a source node to a graph, so that one search can start from several nodes at a cost.

    Args:
        graph: (n, n) The graph, which is left unchanged.
        nodes: The nodes that the new node has arcs to.
        costs: The cost of each of those arcs.
        weights: (stored entries,) Costs to use in place of the graph's own.

    Returns:
        (n + 1, n + 1) The graph in which the new node is the last.
    """
    entries = (
        np.append(graph.data if weights is None else weights, costs),
        np.append(graph.indices, nodes.astype(np.int32)),
        np.append(graph.indptr, np.int32(graph.nnz + len(nodes))),
    )
    return sparse.csr_matrix(entries, shape=(graph.shape[0] + 1,) * 2)
