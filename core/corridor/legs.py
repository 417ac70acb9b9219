"""Build the graph of each leg of a trip, and join the legs into one graph.

A trip's *stops* are its start, via points and end, and a *leg* leads from one stop to the next.
Each leg gets its own copy of the roads, and the copies are joined at the stops. This is the usual
layered graph: every way through it visits the stops in order.

A *link* is the road between two junctions. An *arc* drives a link in one direction, from its tail
node to its head node. A *half-link* is a link of the whole network in one direction, numbered
2 · link + backward, so `half ^ 1` is its reverse.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ..arrays import Bools, Floats, Ints, distinct_values, renumbered
from ..network.graph import Links, Segments, adjacency, with_root
from ..progress import SILENT, Progress

__all__ = ["ArcGraph", "Arcs", "end_halves", "joined_legs", "leg_graph"]


@dataclass(frozen=True)
class Arcs:
    """A table of arcs.

    Attributes:
        tail: (arcs,) The node that each arc leaves.
        head: (arcs,) The node that each arc enters.
        link: (arcs,) The link that it drives.
        backward: (arcs,) 1 where it runs against the direction in which the link is stored.
        cost: (arcs,) In the network's unit of cost.
    """

    tail: Ints
    head: Ints
    link: Ints
    backward: Ints
    cost: Floats

    def where(self, rows: Ints) -> Arcs:
        """Return the table of these rows, in their order."""
        return Arcs(*(getattr(self, column.name)[rows] for column in fields(self)))


@dataclass(frozen=True)
class ArcGraph:
    """A graph under construction: unsorted arcs, none of which enters the start or leaves the end.

    Attributes:
        arcs: The arcs.
        junction: (nodes,) The junction that each node stands on.
        start: The first node.
        end: The last node.
    """

    arcs: Arcs
    junction: Ints
    start: int
    end: int

    def subgraph(self, rows: Ints) -> tuple[ArcGraph, Ints]:
        """Return the graph of these arcs with its nodes numbered anew, and their old numbers."""
        arcs = self.arcs.where(rows)
        used = np.zeros(len(self.junction), dtype=bool)
        used[arcs.tail] = used[arcs.head] = used[[self.start, self.end]] = True
        number = used.cumsum(dtype=np.int64) - 1
        arcs = replace(arcs, tail=number[arcs.tail], head=number[arcs.head])
        graph = ArcGraph(arcs, self.junction[used], int(number[self.start]), int(number[self.end]))
        return graph, np.flatnonzero(used)

    def sorted_with_costs_by_leg(
        self, leg: Ints, progress: Progress
    ) -> tuple[Ints, Floats, Floats]:
        """Do `sorted_with_costs` one leg at a time, so that a large graph can be cancelled.

        Args:
            leg: (arcs,) The leg of each arc. No route drives one after an arc of a later leg.
            progress: Lets the user cancel.
        """
        arcs = self.arcs
        size = len(self.junction)
        place = distinct_values(arcs.tail * np.int64(size) + arcs.head, progress.part(0, 0))[1]
        order = np.empty_like(place)
        order[place] = np.arange(len(place))
        progress.check()
        by_leg = np.split(
            leg.astype(np.uint8).argsort(kind="stable"), np.bincount(leg).cumsum()[:-1]
        )
        from_start = np.full(size, np.inf)
        to_end = np.full(size, np.inf)
        from_start[self.start] = to_end[self.end] = 0
        for costs, tail, head, legs in (
            (from_start, arcs.tail, arcs.head, by_leg),
            (to_end, arcs.head, arcs.tail, by_leg[::-1]),
        ):
            for rows in legs:
                progress.check()
                nodes, ends = renumbered(np.stack([tail[rows], head[rows]]))
                graph = sparse.csr_matrix((arcs.cost[rows], tuple(ends)), (len(nodes),) * 2)
                (roots,) = np.isfinite(costs[nodes]).nonzero()
                rooted = with_root(graph, roots, costs[nodes[roots]])
                costs[nodes] = csgraph.dijkstra(rooted, indices=len(nodes))[:-1]
        return order, from_start, to_end

    def sorted_with_costs(self) -> tuple[Ints, Floats, Floats]:
        """Return the arcs' order by tail and head, and each node's cost from start and to end."""
        arcs = self.arcs
        matrix, order = adjacency(arcs.tail, arcs.head, arcs.cost, len(self.junction))
        from_start = csgraph.dijkstra(matrix, indices=self.start)
        to_end = csgraph.dijkstra(matrix.T.tocsr(), indices=self.end)
        return order, from_start, to_end


def leg_graph(links: Links, start: int, end: int, allowed: Bools | bool = True) -> ArcGraph:
    """Build the graph of one leg, with one node for each junction.

    Args:
        links: The roads. A direction of infinite cost is closed.
        start: The junction where the leg begins.
        end: The junction where it ends.
        allowed: (links, 2) Whether this leg may drive each link forward and backward.
    """
    link, backward = np.nonzero(np.isfinite(links.cost) & allowed)
    tail = links.ends[link, backward]
    head = links.ends[link, 1 - backward]
    arcs = Arcs(tail, head, link, backward, links.cost[link, backward])
    arcs = arcs.where(np.flatnonzero((head != start) & (tail != end)))
    return ArcGraph(arcs, np.arange(len(links.node_vertex), dtype=np.int64), start, end)


def joined_legs(legs: Sequence[ArcGraph], progress: Progress = SILENT) -> tuple[ArcGraph, Ints]:
    """Join legs into one graph, in which each leg starts at the end node of the one before.

    Each leg keeps nodes of its own. So a route may come back the way it went, as from a via point
    in a dead end, and no shortcut skips a stop.

    Returns:
        The graph, and the leg (arcs,) of each of its arcs.
    """
    columns = []
    first_node = 0  # of the current leg, in the joined graph
    stop_node = legs[0].start
    for leg in legs:
        progress.check()
        arcs = leg.arcs
        tail = np.where(arcs.tail == leg.start, stop_node, arcs.tail + first_node)
        columns.append((tail, arcs.head + first_node, arcs.link, arcs.backward, arcs.cost))
        stop_node = first_node + leg.end
        first_node += len(leg.junction)
    junction = np.concatenate([leg.junction for leg in legs])
    joined = []
    for column in zip(*columns):
        progress.check()
        joined.append(np.concatenate(column))
    graph = ArcGraph(Arcs(*joined), junction, legs[0].start, stop_node)
    return graph, np.arange(len(legs), dtype=np.int64).repeat([len(leg.arcs.tail) for leg in legs])


def end_halves(segments: Segments, links: Links, link: Ints, backward: Ints) -> Ints:
    """Find the network's half-links on which a corridor's arcs begin and end.

    Args:
        segments: The corridor's segments. Their value "half" names their half-links.
        links: The corridor's links.
        link: (arcs,) The link that each arc drives.
        backward: (arcs,) 1 where it drives it backward.

    Returns:
        (arcs, 2) The first and the last half-link, both in the arc's direction.
    """
    half = segments.values["half"]
    # (links, 2) The half-link that leads into each link from its first and its last junction.
    inward = np.column_stack([half[links.offsets[:-1], 0], half[links.offsets[1:] - 1, 1]])
    return np.column_stack([inward[link, backward], inward[link, 1 - backward] ^ 1])
