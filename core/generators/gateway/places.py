"""Locate gateways, the places that routes are sent through, in the search graph of one trip.

The gateways are either the user's points, or all of the graph's own junctions and roads. One place
can be passed in several ways. A link (the road between two junctions) has an arc for each
direction. With turn rules or via points, a junction has several nodes. Each of these nodes and arcs
has its own cheapest route, which `GatewayTrees` identifies by one arc, its *key*.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...arrays import Ints
from ...corridor import Corridor, Snap
from ...geometry.proximity import TOUCHING, SegmentFinder
from ...progress import Progress
from .trees import GatewayTrees

__all__ = ["Gateways", "all_places", "places_of"]


@dataclass(frozen=True)
class Gateways:
    """Gateways, each on a junction, or inside a link, or neither if it is off the corridor."""

    nodes: Ints  # (gateways, any) those that stand for its junction; negative for none
    arcs: Ints  # (gateways, any) those that drive its link; negative for none

    def keys(self, trees: GatewayTrees) -> Ints:
        """Return the keys (gateways, any) of each gateway's routes within the limit, or -1."""
        by_node = np.where(self.nodes >= 0, trees.of_node[self.nodes], -1)
        by_arc = np.where(self.arcs >= 0, trees.of_arc[self.arcs], -1)
        keys = np.hstack([by_node, by_arc])
        within = (trees.cost[keys] <= trees.corridor.limit) & np.isfinite(trees.cost[keys])
        return np.where(within, keys, -1)


def all_places(trees: GatewayTrees) -> Gateways:
    """Return every junction but the start, and every link that no junction's route would drive."""
    corridor = trees.corridor
    nodes = np.unique(corridor.junction[corridor.head])
    links = trees.unused_links()
    node = np.append(nodes, np.full(len(links), -1))
    return _places(corridor, node, np.append(np.full(len(nodes), -1), links))


def places_of(corridor: Corridor, snaps: Sequence[Snap], progress: Progress) -> Gateways:
    """Locate points that are snapped to the whole network. One off the corridor is not moved."""
    node, link = np.full((2, len(snaps)), -1)
    if not snaps:
        return _places(corridor, node, link)
    segments = corridor.segments
    node_vertex = corridor.links.node_vertex
    finder = SegmentFinder(corridor.crs, segments.xy, segments.ends)
    near = finder.within(np.array([snap.xy for snap in snaps]), TOUCHING, progress).closest()
    node_at = np.full(len(segments.xy), -1)
    node_at[node_vertex] = np.arange(len(node_vertex))
    nearer_end = near.along.round().astype(int)
    on_vertex = np.abs(near.along - nearer_end) * segments.length[near.segment] <= TOUCHING
    found = np.where(on_vertex, node_at[segments.ends[near.segment, nearer_end]], -1)
    node[near.point] = found
    link[near.point] = np.where(found < 0, corridor.links.link_of(near.segment), -1)
    return _places(corridor, node, link)


def _places(corridor: Corridor, junction: Ints, link: Ints) -> Gateways:
    """Return the gateways that each have a `junction` or a `link`, with -1 for the other."""
    nodes_at = _grouped(corridor.junction, corridor.junction, len(corridor.links.node_vertex))
    arcs_on = _grouped(corridor.link, corridor.backward, len(corridor.links.ends))
    return Gateways(nodes_at[junction], arcs_on[link])


def _grouped(group: Ints, rank: Ints, size: int) -> Ints:
    """Return a row of indices for each group, by rank and padded with -1, and an empty last row."""
    counts = np.bincount(group, minlength=size + 1)
    rows = np.full((size + 1, counts.max()), -1, dtype=np.int64)
    rows[np.arange(counts.max()) < counts[:, None]] = np.lexsort((rank, group))
    return rows
