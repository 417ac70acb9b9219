"""Routes as flat arrays, and all that outputs derive from them: lines, steps, flows and overlap.

Every route engine hands over a `PathSet`, so each of these is worked out in one place. A set holds
the routes of one trip or of thousands, and no method loops over its routes.

Terms:
    segment: The straight road between two vertices. `Segments` numbers them so that those of one
        link follow each other.
    link: The run of segments between two junctions. A half-link is one direction of it.
    corridor: The search graph of one trip, which has segments and links of its own.
    position: A place on a link: a segment's number, plus the share of its length before the place.
    span: A stretch of one link in one direction, as the positions where it begins and ends. Most
        are whole half-links. A trip that starts or ends within a link drives only a part of it.
    way: 0 where a segment is driven forward, and 1 where backward.
    visit: One route driving one span. A route is its visits, in driving order.
    step: The stretch of a route on one feature of the road layer.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy import sparse

from ..arrays import Floats, Geometries, Ints, offsets_of, ranges, renumbered
from ..geometry.geodesy import Crs
from ..geometry.linework import join_points
from .graph import Links, Segments

__all__ = ["PathSet", "SpanSegments", "half_link_spans", "run_starts", "segments_along"]

_Columns = dict[str, NDArray[Any]]

_DENSE_CELLS = 2**23  # up to this many combinations, marking them is faster than sorting
# Here "main roads" are those that name a route, whatever their road class.
_MAIN_ROADS = 3  # the most names that a route gets
_MINOR_ROAD = 0.2  # of the best road's score: a road with less is not worth naming
_COMMON_ROAD = 0.05  # of its metres: the score of a road that all other routes drive too
_SCORE_DECIMALS = 6  # so that the rounding of sums breaks no tie


class SpanSegments(NamedTuple):
    """The segments of some spans in driving order. Each array has one value per segment driven.

    Attributes:
        span: Which span it belongs to, ascending.
        segment: Its number.
        way: 0 if it is driven forward, and 1 if backward.
        share: How much of its length is driven, above 0 and up to 1.
    """

    span: Ints
    segment: Ints
    way: Ints
    share: Floats


def half_link_spans(links: Links, halves: Ints) -> Floats:
    """Return the spans of whole half-links.

    Args:
        links: The links of a network or of a corridor.
        halves: (n,) half-links, each 2 × link + way.

    Returns:
        (n, 2) the positions where each begins and ends.
    """
    link, way = np.divmod(halves, 2)
    bounds = np.column_stack([link + way, link + 1 - way])
    return np.asarray(links.offsets[bounds], dtype=np.float64)


def segments_along(spans: Floats) -> SpanSegments:
    """Return the segments that spans consist of.

    Args:
        spans: (n, 2) the positions where each begins and ends.

    Returns:
        Their segments, span after span, in driving order.

    >>> driven = segments_along(np.array([[4.5, 2.0]]))
    >>> driven.segment.tolist(), driven.way.tolist(), driven.share.tolist()
    ([4, 3, 2], [1, 1, 1], [0.5, 1.0, 1.0])
    """
    low, high = np.minimum(*spans.T), np.maximum(*spans.T)
    first = np.floor(low).astype(np.int64)
    counts = np.ceil(high).astype(np.int64) - first
    span = np.arange(len(spans), dtype=np.int64).repeat(counts)
    way = (spans[:, 0] > spans[:, 1]).astype(np.int64)[span]
    ascending = ranges(first, counts)
    segment = np.where(way, (2 * first + counts - 1)[span] - ascending, ascending)
    share = np.minimum(segment + 1, high[span]) - np.maximum(segment, low[span])
    return SpanSegments(span, segment, way, share)


def run_starts(*keys: NDArray[Any]) -> Ints:
    """Return the rows at which a run of equal rows begins.

    Args:
        keys: The columns (n,) of a table.

    Returns:
        The first row, and each that differs from the row before in some column.

    >>> run_starts(np.array([7, 7, 7, 8]), np.array([0, 0, 1, 1])).tolist()
    [0, 2, 3]
    """
    begins = np.zeros(len(keys[0]), dtype=bool)
    begins[:1] = True
    for key in keys:
        begins[1:] |= key[1:] != key[:-1]
    return np.flatnonzero(begins)


@dataclass(frozen=True, eq=False)
class PathSet:
    """The routes of some trips. Trips, routes and spans are numbered from 0, without gaps.

    Attributes:
        crs: That of the vertices.
        segments: What the positions refer to: a network's segments, or a corridor's.
        names: The roads' names by the segments' value "name", the first one empty; or none.
        spans: (spans, 2) from and to. The routes of one trip that drive the same stretch in the
            same direction share its row. Two rows are the same stretch, or do not overlap.
        trip: (routes,) the trip of each route, ascending.
        route: (visits,) the route of each visit, ascending.
        span: (visits,) the row of `spans` that is driven.
        turn_cost: (visits,) the cost of the turn into that span.
        stops: (trips, 2, 2) the x and y of each trip's start and end. Without it, every route
            begins and ends at a vertex.
    """

    crs: Crs
    segments: Segments
    names: Sequence[str]
    spans: Floats
    trip: Ints
    route: Ints
    span: Ints
    turn_cost: Floats
    stops: Floats | None = None

    def __len__(self) -> int:
        return len(self.trip)

    @cached_property
    def set_sizes(self) -> Ints:
        """How many routes (trips,) each trip has."""
        return np.bincount(self.trip).astype(np.int64, copy=False)

    @cached_property
    def rank(self) -> Ints:
        """The place (routes,) of each route among those of its trip, from 0."""
        return ranges(np.zeros_like(self.set_sizes), self.set_sizes)

    @cached_property
    def span_segments(self) -> SpanSegments:
        """The segments of all `spans`."""
        return segments_along(self.spans)

    @cached_property
    def visit_costs(self) -> Floats:
        """The cost (visits,) of each visit, with the turn into it."""
        span_costs = np.bincount(self.span_segments.span, self._segment_costs, len(self.spans))
        return np.asarray(span_costs[self.span] + self.turn_cost)

    @cached_property
    def costs(self) -> Floats:
        """The cost (routes,) of each route, with its turns."""
        return np.asarray(np.bincount(self.route, self.visit_costs, len(self)), dtype=np.float64)

    def reordered(self, order: Ints) -> PathSet:
        """Return the set whose routes are these (routes,) old ones. Each stays in its trip."""
        sizes = np.bincount(self.route)
        visits = ranges(offsets_of(sizes)[order], sizes[order])
        route = np.arange(len(order), dtype=np.int64).repeat(sizes[order])
        driven = route, self.span[visits], self.turn_cost[visits]
        return PathSet(
            self.crs, self.segments, self.names, self.spans, self.trip, *driven, self.stops
        )

    def vertices(self) -> tuple[Floats, Ints]:
        """Return the x and y (vertices, 2) of all routes in a row, and how many each route has."""
        driven, ends = self.span_segments, self.segments.ends
        rows, counts = self.rows_by_visit(driven.span)
        bounds = offsets_of(counts)[offsets_of(np.bincount(self.route))]
        last = rows[bounds[1:] - 1]
        vertex = np.insert(
            ends[driven.segment, driven.way][rows],
            bounds[1:],
            ends[driven.segment[last], 1 - driven.way[last]],
        )
        xy, sizes = self.segments.xy.take(vertex, axis=0), np.diff(bounds) + 1
        if self.stops is not None:
            bounds = offsets_of(sizes)
            xy[bounds[:-1]] = self.stops[self.trip, 0]
            xy[bounds[1:] - 1] = self.stops[self.trip, 1]
        if self.crs.period is not None and np.ptp(xy[:, 0]) > self.crs.period / 2:
            xy = shapely.get_coordinates(self._joined(xy, sizes))  # unbroken at the antimeridian
        return xy, sizes

    def lines(self) -> Geometries:
        """Return each route (routes,) as a LineString with every vertex of its roads."""
        return self._joined(*self.vertices())

    def steps(self) -> _Columns:
        """Return one row per step, in driving order.

        Returns:
            The columns `route` (its number in this set), `step` (from 1 in each route), `feature`,
            `direction` (1 as drawn, -1 against, 0 if the network does not know), `name` (an index
            into `names`), `length_m` and `cost`. A turn counts with the road that it leads into.
        """
        by_segment = {name: self._segment_values(name) for name in ("feature", "direction", "name")}
        by_segment.update(length_m=self._segment_lengths, cost=self._segment_costs)
        by_span, span = _merged_by_feature(by_segment, self.span_segments.span)
        rows, counts = self.rows_by_visit(span)
        by_visit = {name: column[rows] for name, column in by_span.items()}
        by_visit["cost"][offsets_of(counts)[:-1]] += self.turn_cost
        steps, route = _merged_by_feature(by_visit, self.route.repeat(counts))
        sizes = np.bincount(route)
        return {"route": route, "step": ranges(np.ones_like(sizes), sizes), **steps}

    def flows(self, route_flows: Floats) -> Floats:
        """Return rows (n, 3) of from, to and flow: what these flows (routes,) put on the spans."""
        flow = np.bincount(self.span, route_flows[self.route], len(self.spans))
        return np.asarray(np.column_stack([self.spans, flow])[flow > 0])

    def users(self) -> Ints:
        """Return how many visits (visits,) of the same trip drive each visit's span."""
        cell, counts = self._trip_cells(self.span, len(self.spans))
        return counts.take(cell)

    def shared_lengths(self) -> Floats:
        """Return the metres that each two routes of a trip both drive, in either direction.

        Returns:
            (trips, n, n) by `rank`, where n is the size of the largest set; 0 beyond a set's size.
            The diagonal has each route's length. A route must drive no road twice.
        """
        low, high = np.minimum(*self.spans.T), np.maximum(*self.spans.T)
        road = np.unique(low + 1j * high, return_inverse=True)[1]  # the same for both directions
        column, users = self._trip_cells(road.take(self.span), len(road))
        metres = np.bincount(self.span_segments.span, self._segment_lengths, len(self.spans))
        structure = column, offsets_of(np.bincount(self.route))
        shape = len(self), len(users)
        weighted = sparse.csr_matrix((metres[self.span], *structure), shape=shape)
        incidence = sparse.csr_matrix((np.ones(len(column)), *structure), shape=shape)
        product = (weighted @ incidence.T).tocoo()
        largest = int(self.set_sizes.max())
        shared = np.zeros((len(self.set_sizes), largest, largest))
        shared[self.trip[product.row], self.rank[product.row], self.rank[product.col]] = (
            product.data
        )
        return np.maximum(shared, shared.transpose(0, 2, 1))  # equal, but for the order of sums

    def main_roads(self) -> list[str | None]:
        """Name the roads that tell each route from the others of its trip.

        A road's score is the metres that the route drives on it, less the mean of the other routes.

        Returns:
            For each route up to three names in driving order, with commas between; or `None`.
        """
        if not self.names:
            return [None] * len(self)
        route, name, metres, first_met = self._named_roads()
        trip = self.trip[route]
        road = np.unique(trip * np.int64(len(self.names)) + name, return_inverse=True)[1]
        by_others = np.bincount(road, metres)[road] - metres
        by_others = by_others / np.maximum(self.set_sizes[trip] - 1, 1)
        score = np.maximum(metres - by_others, _COMMON_ROAD * metres).round(_SCORE_DECIMALS)

        ranked = np.lexsort((-score, route))
        best = offsets_of(np.bincount(route))[route]  # where each route's roads begin in `ranked`
        is_main = np.arange(len(ranked), dtype=np.int64) - best < _MAIN_ROADS
        is_main &= score[ranked] > _MINOR_ROAD * score[ranked[best]]
        main = ranked[is_main]
        main = main[first_met[main].argsort()]
        labels = [self.names[index] for index in name[main].tolist()]
        bounds = offsets_of(np.bincount(route[main], minlength=len(self))).tolist()
        return [", ".join(labels[start:stop]) or None for start, stop in zip(bounds, bounds[1:])]

    def rows_by_visit(self, span: Ints) -> tuple[Ints, Ints]:
        """Lay a table that describes the spans out along the routes.

        Args:
            span: (rows,) the span that each row of the table is about, ascending.

        Returns:
            The rows of each visit's span, visit after visit; and how many (visits,) each has.
        """
        per_span = np.bincount(span, minlength=len(self.spans))
        counts = per_span[self.span]
        return ranges(offsets_of(per_span)[self.span], counts), counts

    def _trip_cells(self, key: Ints, key_count: int) -> tuple[Ints, Ints]:
        """Number each visit's combination of trip and key, and count the visits of each."""
        keys = self.trip.take(self.route) * np.int64(key_count) + key
        if len(self.set_sizes) * key_count > _DENSE_CELLS:
            distinct, cell = np.unique(keys, return_inverse=True)
        else:
            distinct, cell = renumbered(keys)
        return cell, np.bincount(cell, minlength=len(distinct)).astype(np.int64, copy=False)

    def _named_roads(self) -> tuple[Ints, Ints, Floats, Ints]:
        """Return route, name, metres and order of first meeting, sorted by route and name."""
        name, span = self._segment_values("name"), self.span_segments.span
        starts = run_starts(span, name)
        metres = np.add.reduceat(self._segment_lengths, starts)
        is_named = name[starts] > 0
        starts, metres = starts[is_named], metres[is_named]
        rows, counts = self.rows_by_visit(span[starts])
        keys = self.route.repeat(counts) * np.int64(len(self.names)) + name[starts][rows]
        runs = run_starts(keys)  # most visits go on along the same road, and need no sorting
        distinct, first, road = np.unique(keys[runs], return_index=True, return_inverse=True)
        totals = np.bincount(road, np.add.reduceat(metres[rows], runs), len(distinct))
        route, name = np.divmod(distinct, len(self.names))
        return route, name, np.asarray(totals, dtype=np.float64), first

    def _segment_values(self, name: str) -> NDArray[Any]:
        """Return one of `Segments.values` for each of `span_segments`; 0 if there is none such."""
        driven = self.span_segments
        if name not in self.segments.values:
            return np.zeros_like(driven.way)
        return np.asarray(self.segments.values[name][driven.segment, driven.way])

    @cached_property
    def _segment_lengths(self) -> Floats:
        driven = self.span_segments
        return self.segments.length[driven.segment] * driven.share

    @cached_property
    def _segment_costs(self) -> Floats:
        driven = self.span_segments
        return np.asarray(self.segments.cost[driven.segment, driven.way] * driven.share)

    def _joined(self, xy: Floats, sizes: Ints) -> Geometries:
        return join_points(xy, np.arange(len(sizes), dtype=np.int64).repeat(sizes), self.crs)


def _merged_by_feature(table: _Columns, owner: Ints) -> tuple[_Columns, Ints]:
    """Join neighbouring rows of one owner, feature and direction; also return their owners."""
    starts = run_starts(owner, table["feature"], table["direction"])
    if len(starts) == len(owner):
        return table, owner
    merged = {
        name: np.add.reduceat(column, starts) if name in ("length_m", "cost") else column[starts]
        for name, column in table.items()
    }
    return merged, owner[starts]
