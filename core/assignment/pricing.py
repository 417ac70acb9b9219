"""Find each trip's cheapest legal route under changing costs: the pricing step of both models.

All rules of the network are built into one graph, so that a round is just Dijkstra's algorithm from
each origin, or to each destination if there are fewer of those:

- With turn rules it is the line graph, in which a node is the road just driven.
- Each place has a *source* node of its own. A zone centroid is left only from its source, so no
  route passes through it.
- Private and destination-only roads lie in two further layers of the graph: one that routes can
  only leave, and one that they can only enter. A place among them that has a public way out or in
  gets such a layer without the roads that are tagged as private or destination-only.

An *arc* of the graph drives one *span* (a stretch of one road feature in one direction), or none.

The two models are the user equilibrium and the flow under hard capacities. Each *round* of theirs
asks for new routes. A *place* is a point where trips start or end, and routes to it end at its
*sink* node. A *centroid* is a place that no route may pass through. A tree grows from its *root*,
and a trip's other end is its *leaf*.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.sparse import csgraph

from ..arrays import Bools, Floats, Ints, batches, offsets_of, renumbered
from ..corridor.legs import Arcs
from ..corridor.turning import turn_graph
from ..network.graph import adjacency
from ..progress import Progress
from .pool import RoutePool
from .spans import Spans, matching_pairs

__all__ = ["RouteFinder"]

_NO_SPAN = -1  # as an index, it picks a value that was appended for such arcs
_NODES_PER_BATCH = 500_000  # of all the trees that are grown between two checks for Cancel
_ROUNDING = 1e-13  # the relative difference between sums of the same costs in another order


class _Arcs(NamedTuple):
    """The arcs of the search graph, each with its span and the cost of the turn into that."""

    tail: Ints
    head: Ints
    span: Ints
    turn_cost: Floats

    @classmethod
    def free(cls, tail: Ints, head: Ints, span: Ints | int = _NO_SPAN) -> _Arcs:
        """Return arcs without a turn cost."""
        return cls(tail, head, np.full(len(tail), span, dtype=np.int64), np.zeros(len(tail)))

    @classmethod
    def joined(cls, *parts: _Arcs) -> _Arcs:
        """Return the arcs of all parts."""
        return cls(*map(np.concatenate, zip(*parts)))

    def where(self, wanted: Bools, shift: int = 0) -> _Arcs:
        """Return some of the arcs, with `shift` added to their nodes."""
        ends = self.tail[wanted] + shift, self.head[wanted] + shift
        return _Arcs(*ends, self.span[wanted], self.turn_cost[wanted])


class _Graph(NamedTuple):
    """The arcs, and the nodes (places,) where routes from and to each place begin and end."""

    arcs: _Arcs
    source: Ints
    sink: Ints


class RouteFinder:
    """Searches the cheapest routes of a fixed list of trips."""

    def __init__(self, spans: Spans, trips: Ints, centroids: Ints) -> None:
        """Build the search graph.

        Args:
            spans: The roads, cut at all places.
            trips: (trips, 2) The places where each trip starts and ends.
            centroids: The places that no route may pass through.
        """
        arcs, source, sink = _with_restricted_layers(_legal_graph(spans, centroids), spans)
        nodes, numbers = renumbered(np.concatenate([arcs.tail, arcs.head, source, sink]))
        tail, head, source, sink = np.split(
            numbers, np.cumsum([len(arcs.tail)] * 2 + [len(source)])
        )
        root = source[trips[:, 0]]
        leaf = sink[trips[:, 1]]
        self._inward = len(np.unique(leaf)) < len(np.unique(root))
        if self._inward:
            root, leaf = leaf, root
            tail, head = head, tail
        self._node_count = len(nodes)
        self._span_count = len(spans)
        self._matrix, order = adjacency(tail, head, arcs.turn_cost, len(nodes))
        self._keys = tail[order] * len(nodes) + head[order]
        self._span = arcs.span[order]
        self._turn_cost = arcs.turn_cost[order]
        self._roots, self._tree = np.unique(root, return_inverse=True)
        self._leaf = leaf
        self._trips_by_tree = self._tree.argsort(kind="stable")
        self._tree_offsets = offsets_of(np.bincount(self._tree))

    def cheaper_routes(
        self, span_costs: Floats, known: Floats, progress: Progress, turn_weight: float = 1.0
    ) -> tuple[Floats, RoutePool]:
        """Search every trip's cheapest route, and return those that are new.

        Args:
            span_costs: (spans,) Finite, and at least 0.
            known: (trips,) A route is returned only if it is cheaper than this. So with the cost of
                the cheapest route so far, no route is returned twice.
            progress: Checked for cancellation.
            turn_weight: The factor on the costs of turns.

        Returns:
            The least cost (trips,) of each trip, which is infinite without a route; and at most
            one route per trip, sorted by trip.
        """
        self._matrix.data = np.append(span_costs, 0.0)[self._span] + turn_weight * self._turn_cost
        least = np.empty(len(known))
        nothing = np.zeros(0, dtype=np.int64)
        found = [RoutePool.of(nothing, nothing, nothing, np.zeros(0), self._span_count)]
        for trees in batches(len(self._roots), max(_NODES_PER_BATCH // (self._node_count + 1), 1)):
            progress.check()
            costs, parents = csgraph.dijkstra(
                self._matrix, indices=self._roots[trees], return_predecessors=True
            )
            first, last = self._tree_offsets[[trees.start, trees.stop]]
            trips = self._trips_by_tree[first:last]
            least[trips] = costs[self._tree[trips] - trees.start, self._leaf[trips]]
            trips = trips[least[trips] < known[trips] * (1 - _ROUNDING)]
            found.append(self._traced(parents, self._tree[trips] - trees.start, trips))
        return least, RoutePool.joined(found)[0]

    def _traced(self, parents: Ints, tree: Ints, trips: Ints) -> RoutePool:
        """Follow these trips' routes from their leaves to the roots, all in step."""
        route = np.arange(len(trips), dtype=np.int64)
        node = self._leaf[trips]
        routes = [route[:0]]
        keys = [node[:0]]
        while len(route):
            parent = parents[tree[route], node].astype(np.int64)
            goes_on = parent >= 0
            route = route[goes_on]
            routes.append(route)
            keys.append((parent * self._node_count + node)[goes_on])
            node = parent[goes_on]
        direction = 1 if self._inward else -1  # an outward tree is followed against the traffic
        route = np.concatenate(routes[::direction])
        arc = self._keys.searchsorted(np.concatenate(keys[::direction]))
        turn_cost = np.bincount(route, self._turn_cost[arc], len(trips)).astype(np.float64)
        span = self._span[arc]
        route = route[span != _NO_SPAN]
        span = span[span != _NO_SPAN][route.argsort(kind="stable")]
        sizes = np.bincount(route, minlength=len(trips))
        return RoutePool.of(trips, sizes, span, turn_cost, self._span_count)


def _legal_graph(spans: Spans, centroids: Ints) -> _Graph:
    """Return the graph that obeys one-ways, turn rules and centroids, without the avoided roads."""
    avoided = spans.network.avoided
    is_allowed = spans.is_open if avoided is None else spans.is_open & ~avoided.ravel()[spans.half]
    span = np.flatnonzero(is_allowed).astype(np.int64)
    tail = spans.tail[span]
    head = spans.head[span]
    if spans.network.turns:
        roads = Arcs(tail, head, span // 2, span % 2, spans.free_cost[span])
        halves = np.column_stack([spans.half[span]] * 2)
        turns = turn_graph(spans.network, roads, halves, np.zeros(spans.node_count, dtype=bool))
        after_span = np.arange(len(span), dtype=np.int64)
        sink = len(turns.arc) + np.arange(len(spans.place_node), dtype=np.int64)
        place, state = matching_pairs(spans.place_node, head[turns.arc])
        onward = _Arcs(turns.tail, turns.head, span[turns.arc[turns.head]], turns.cost)
        into_sinks = [_Arcs.free(state, sink[place])]
        node_count = len(turns.arc) + len(sink)
    else:
        after_span = head
        sink = spans.place_node
        onward = _Arcs.free(tail, head, span)
        into_sinks = []
        node_count = spans.node_count
    onward = onward.where(~np.isin(spans.tail[onward.span], spans.place_node[centroids]))
    source = node_count + np.arange(len(sink), dtype=np.int64)
    place, first = matching_pairs(spans.place_node, tail)
    from_sources = _Arcs.free(source[place], after_span[first], span[first])
    return _Graph(_Arcs.joined(onward, from_sources, *into_sinks), source, sink)


def _with_restricted_layers(graph: _Graph, spans: Spans) -> _Graph:
    """Let routes drive restricted roads only before or after all their public roads."""
    areas = spans.network.restricted_areas
    if areas is None:
        return graph
    arcs = graph.arcs
    is_public = np.zeros(spans.node_count, dtype=bool)
    is_public[: len(areas.is_public)] = areas.is_public
    restricted = areas.area[spans.half // 2] >= 0
    layer = (
        int(np.concatenate([arcs.tail, arcs.head, graph.source]).max()) + 1
    )  # how many nodes each layer has
    untagged = ~areas.tagged[spans.half // 2]
    goes_out = restricted & ~is_public[spans.tail]
    goes_in = restricted & ~is_public[spans.head]
    has_way_out = np.isin(spans.place_node, spans.tail[goes_out & areas.to_public.take(spans.half)])
    has_way_in = np.isin(spans.place_node, spans.head[goes_in & areas.from_public.take(spans.half)])

    # Layer 0 has the public roads. The others are added as places need them.
    parts = [arcs.where(np.append(~restricted, True)[arcs.span])]
    source = graph.source.copy()
    sink = graph.sink.copy()
    shift = 0
    for places, usable in ((~has_way_out, goes_out), (has_way_out, goes_out & untagged)):
        if places.any():
            shift += layer
            leaving = arcs.where(np.append(usable, False)[arcs.span], shift)
            source[places] += shift
            exits = np.union1d(leaving.head, source[places])
            parts += [leaving, _Arcs.free(exits, exits - shift)]
    for places, usable in ((~has_way_in, goes_in), (has_way_in, goes_in & untagged)):
        if places.any():
            shift += layer
            arriving = arcs.where(np.append(usable, True)[arcs.span], shift)
            sink[places] += shift
            entries = np.union1d(arriving.tail, sink[places])
            parts += [arriving, _Arcs.free(entries - shift, entries)]
    return _Graph(_Arcs.joined(*parts), source, sink)
