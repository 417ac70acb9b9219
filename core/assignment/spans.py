"""Cut a network into the stretches of road that each have one capacity and one flow.

A network's *links* run from junction to junction, and may consist of several features of the road
layer. A capacity belongs to one feature in one direction, and a trip may begin in the middle of a
road. So the links are cut wherever the feature changes, and wherever trips begin or end.

A *span* is one such stretch in one direction. Span 2s runs the way of its link and span 2s + 1
back, so `span ^ 1` is the reverse of `span`. A *position* is a segment's number plus a share of
its length. A *node* is a junction or a cut.

A *segment* is the straight road between two vertices. A *place* is a point on a road where trips
start or end. Routes come in two forms: a `RoutePool` lists these spans, and a `PathSet` lists one
*visit* for each link that a route drives. The `spans` of a `PathSet` are its own: the two positions
between which a visit runs.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Bools, Floats, Ints, ranges
from ..corridor.snap import Snap, link_position_of
from ..network.graph import Network
from ..network.path_set import PathSet, run_starts, segments_along
from .pool import RoutePool

__all__ = ["Spans", "matching_pairs"]


@dataclass(frozen=True, eq=False)
class Spans:
    """All spans of a network, the closed ones too.

    Attributes:
        network: The roads.
        cuts: (spans / 2 + 1,) The positions between which they lie, ascending.
        half: (spans,) The half-link that each is part of: 2 × link, plus 1 if backward.
        tail: (spans,) The node that each leaves. Junctions keep their numbers.
        free_cost: (spans,) The cost without traffic; 0 for a closed span.
        length: (spans,) Metres.
        is_open: (spans,) Whether each may be driven.
        place_node: (places,) The node of each place that the links were cut at.
    """

    network: Network
    cuts: Floats
    half: Ints
    tail: Ints
    free_cost: Floats
    length: Floats
    is_open: Bools
    place_node: Ints

    @classmethod
    def of(cls, network: Network, places: Sequence[Snap]) -> Spans:
        """Cut a network's links where the feature changes, and at these places."""
        links = network.links
        segments = network.segments
        stops = [link_position_of(network, place) for place in places]
        changes = run_starts(*segments.feature.T, *segments.values["direction"].T)
        positions = np.array([stop.position for stop in stops], dtype=np.float64)
        cuts = np.unique(np.concatenate([links.offsets, changes, positions]))

        junction_count = len(links.node_vertex)
        link = links.link_of(cuts[:-1].astype(np.int64))[:, None]
        way = np.arange(2, dtype=np.int64)
        cut = np.arange(len(link), dtype=np.int64)[:, None] + way  # where each span begins
        at_junction = cuts[cut] == links.offsets[link + way]
        tail = np.where(at_junction, links.ends[link, way], junction_count + cut)
        place_node = junction_count + cuts.searchsorted(positions).astype(np.int64)
        for place, stop in enumerate(stops):
            if stop.node is not None:
                place_node[place] = stop.node

        span, segment, driven_way, share = segments_along(_bounds(cuts))
        cost = np.bincount(span, segments.cost[segment, driven_way] * share)
        length = np.bincount(span, segments.length[segment] * share).astype(np.float64)
        is_open = np.isfinite(cost)
        half = (2 * link + way).ravel()
        free_cost = np.where(is_open, cost, 0.0)
        return cls(network, cuts, half, tail.ravel(), free_cost, length, is_open, place_node)

    def __len__(self) -> int:
        return len(self.tail)

    @cached_property
    def head(self) -> Ints:
        """The node (spans,) that each span enters."""
        return self.tail.reshape(-1, 2)[:, ::-1].ravel()

    @property
    def node_count(self) -> int:
        """One more than the highest number that a node can have."""
        return len(self.network.links.node_vertex) + len(self.cuts)

    @cached_property
    def bounds(self) -> Floats:
        """The positions (spans, 2) where each span begins and ends."""
        return _bounds(self.cuts)

    def values(self, name: str) -> Ints:
        """Return one of the segments' values, such as "feature", for each span (spans,)."""
        first_segment = self.cuts[:-1].astype(np.int64)
        return np.asarray(self.network.segments.values[name][first_segment].ravel())

    def pool_of(self, paths: PathSet, trips: Ints) -> RoutePool:
        """Express routes by these spans.

        Args:
            paths: Routes on this network, between places that its links were cut at.
            trips: The number in the pool of each trip of `paths`.
        """
        first, last = self.cuts.searchsorted(paths.spans).astype(np.int64)[paths.span].T
        counts = abs(last - first)
        steps = ranges(np.zeros_like(counts), counts)
        start = first.repeat(counts)
        span = np.where((first < last).repeat(counts), 2 * (start + steps), 2 * (start - steps) - 1)
        sizes = np.bincount(paths.route.repeat(counts), minlength=len(paths))
        turn_cost = np.bincount(paths.route, paths.turn_cost, len(paths)).astype(np.float64)
        return RoutePool.of(trips[paths.trip], sizes, span, turn_cost, len(self))

    def paths_of(self, pool: RoutePool, stops: Floats) -> PathSet:
        """Return routes as a `PathSet` without turn costs, for their lines and road names.

        Args:
            pool: At least one route, sorted by trip.
            stops: (trips, 2, 2) The x and y of the start and the end of all trips.
        """
        trips, trip = np.unique(pool.trip, return_inverse=True)
        driven = pool.drives.indices.astype(np.int64)
        route = np.arange(len(pool), dtype=np.int64).repeat(np.diff(pool.drives.indptr))
        # A path set has one visit for each link, whatever cuts lie within it.
        visits = run_starts(route, self.half[driven])
        last = driven[np.append(visits[1:], len(driven)) - 1]
        keys, span = np.unique(driven[visits] * len(self) + last, return_inverse=True)
        first, last = np.divmod(keys, len(self))
        return PathSet(
            crs=self.network.crs,
            segments=self.network.segments,
            names=self.network.names,
            spans=np.column_stack([self.bounds[first, 0], self.bounds[last, 1]]),
            trip=trip,
            route=route[visits],
            span=span,
            turn_cost=np.zeros(len(span)),
            stops=stops[trips],
        )


def matching_pairs(first: Ints, second: Ints) -> tuple[Ints, Ints]:
    """Return all combinations of an index into `first` and one into `second` with equal values."""
    order = second.argsort(kind="stable")
    starts = second[order].searchsorted(first)
    counts = second[order].searchsorted(first, side="right") - starts
    return np.arange(len(first), dtype=np.int64).repeat(counts), order[ranges(starts, counts)]


def _bounds(cuts: Floats) -> Floats:
    """Return from and to (spans, 2) of the spans between these positions."""
    return np.column_stack([cuts[:-1], cuts[1:], cuts[1:], cuts[:-1]]).reshape(-1, 2)
