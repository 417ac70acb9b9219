"""Describe solved flows: the routes in use, the loaded roads and the worst bottlenecks.

A *span* is a stretch of one road feature in one direction, and `span ^ 1` is its reverse. In the
outputs, *ab* is the direction in which a feature is drawn and *ba* is the other.

A span's *load* is the flow of all routes on it, and `vc` is that divided by its capacity. Under
hard capacities, its *shadow price* is what one more unit of capacity would gain. Its *free cost* is
its cost without traffic.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from ..arrays import Floats, Geometries, Ints, batches, offsets_of
from ..geometry.linework import components
from ..network.path_set import run_starts
from .loads import LOAD_COLUMNS, span_lines
from .solution import RouteFlows
from .spans import Spans, matching_pairs

__all__ = ["ROUTE_COLUMNS", "Bottleneck", "Flows"]

ROUTE_COLUMNS = {
    "route": int,
    **dict.fromkeys(["flow", "cost", "free_cost", "length_m"], float),
    "main_roads": str,
}
_Columns = dict[str, NDArray[Any]]
_TRIPS_PER_BATCH = 2_048  # whose lines are in memory at once
_LIKE_FLOW = 0.1  # relative; a smaller change of flow does not end a bottleneck
_NONE = -1  # as an index: no span follows


class Bottleneck(NamedTuple):
    """A stretch of road that holds the traffic up in one direction.

    Attributes:
        feature: The id of its busiest feature.
        is_as_drawn: Whether the direction is that of this feature's drawing.
        feature_count: How many features it has.
        name: The road's name; empty without one.
        length: Metres.
        flow: The highest flow along it.
        capacity: In the same unit.
        harm: Its shadow price; or under congestion, the cost that it adds to all who use it.
        line: A MultiLineString.
    """

    feature: int
    is_as_drawn: bool
    feature_count: int
    name: str
    length: float
    flow: float
    capacity: float
    harm: float
    line: shapely.Geometry


@dataclass(frozen=True, eq=False)
class Flows:
    """A solution on its roads.

    Attributes:
        spans: The roads.
        capacity: (spans,) Infinite for no limit.
        solution: The routes and their flows.
        stops: (trips, 2, 2) The x and y of each trip's start and end.
    """

    spans: Spans
    capacity: Floats
    solution: RouteFlows
    stops: Floats

    @cached_property
    def loads(self) -> Floats:
        """The flow (spans,) on each span."""
        return self.solution.pool.loads(self.solution.flow)

    def routes(self, *, geometry: bool = True) -> Iterator[tuple[_Columns, Geometries]]:
        """Yield the routes that carry flow, a batch of trips at a time, each trip's busiest first.

        Yields:
            The `ROUTE_COLUMNS` and `trip` (routes,); and the LineStrings, or none of them.
        """
        solution = self.solution
        used = np.flatnonzero(solution.flow)
        used = used[np.lexsort((-solution.flow[used], solution.pool.trip[used]))]
        sizes = np.unique(solution.pool.trip[used], return_counts=True)[1]
        offsets = offsets_of(sizes)
        for trips in batches(len(sizes), _TRIPS_PER_BATCH):
            routes = used[offsets[trips.start] : offsets[trips.stop]]
            pool = solution.pool.take(routes)
            paths = self.spans.paths_of(pool, self.stops)
            columns = {
                "trip": pool.trip,
                "route": paths.rank + 1,
                "flow": solution.flow[routes],
                "cost": pool.costs(solution.span_costs),
                "free_cost": pool.costs(self.spans.free_cost),
                "length_m": pool.drives @ self.spans.length,
                "main_roads": np.array(paths.main_roads(), dtype=object),
            }
            yield columns, paths.lines() if geometry else np.empty(0, dtype=object)

    @cached_property
    def roads(self) -> tuple[_Columns, Geometries]:
        """All open roads, cut wherever their flow can change, and sorted by feature.

        The columns (lines,) are the `LOAD_COLUMNS`, and for each direction `vc`, `cost` and, under
        hard capacities, `price`. Those are NaN where the feature is closed that way, and `vc` also
        where it has no capacity. The LineStrings (lines,) run as their features are drawn.
        """
        spans = self.spans
        feature = spans.values("feature")
        reverse = np.arange(len(spans), dtype=np.int64) ^ 1
        # The reverse of a span may belong to another feature, which then gets a line of its own.
        has_reverse = spans.is_open[reverse] & (feature == feature[reverse])
        is_as_drawn = spans.values("direction") > 0
        (shown,) = np.nonzero(spans.is_open & (is_as_drawn | ~has_reverse))
        shown = shown[feature[shown].argsort(kind="stable")]
        along = np.where(is_as_drawn[shown], shown, shown ^ 1)
        serves = np.column_stack([is_as_drawn[shown], ~is_as_drawn[shown] | has_reverse[shown]])
        order, line = _chained(spans, along, feature[shown], serves @ [1, 2])
        starts = run_starts(line)
        both_ways = np.column_stack([along, along ^ 1])[order]
        first = shown[order[starts]]
        serves = serves[order[starts]]

        flow = np.where(serves, self.loads[both_ways[starts]], 0.0)
        capacity = self.capacity[both_ways[starts]]
        has_limit = np.isfinite(capacity) & (capacity > 0)
        figures = {
            "vc": flow / np.where(has_limit, capacity, np.nan),
            "cost": np.add.reduceat(self.solution.span_costs[both_ways], starts),
        }
        if self.solution.prices is not None:
            figures["price"] = np.add.reduceat(self.solution.prices[both_ways], starts)
        released = feature[first], self._names(first), flow[:, 0], flow[:, 1], flow.sum(axis=1)
        columns = dict(zip(LOAD_COLUMNS, released))
        for name, values in figures.items():
            columns[f"{name}_ab"], columns[f"{name}_ba"] = np.where(serves, values, np.nan).T
        return columns, span_lines(spans.network, spans.bounds[along[order]], line)

    def bottlenecks(self, most: int) -> list[Bottleneck]:
        """Return up to `most` stretches of road that do any harm, the worst first."""
        spans = self.spans
        harm = self.solution.prices
        if harm is None:
            harm = self.loads * (self.solution.span_costs - spans.free_cost)
        (harmful,) = np.nonzero(harm > 0)
        if len(harmful) == 0:
            return []
        feature = spans.values("feature")
        harmful = harmful[np.lexsort((feature[harmful], -self.loads[harmful]))]
        _, first, group = np.unique(self._in_a_row(harmful), return_index=True, return_inverse=True)
        totals = np.bincount(group, harm[harmful])
        direction = spans.values("direction")
        found = []
        for worst in np.lexsort((first, -totals))[:most].tolist():
            members = harmful[group == worst]
            busiest = members[:1]
            lines = span_lines(spans.network, spans.bounds[members], np.arange(len(members)))
            found.append(
                Bottleneck(
                    feature=int(feature[busiest[0]]),
                    is_as_drawn=bool(direction[busiest[0]] > 0),
                    feature_count=len(np.unique(feature[members])),
                    name=self._names(busiest)[0] or "",
                    length=float(spans.length[members].sum()),
                    flow=float(self.loads[busiest[0]]),
                    capacity=float(self.capacity[busiest[0]]),
                    harm=float(totals[worst]),
                    line=shapely.multilinestrings(lines),
                )
            )
        return found

    def _in_a_row(self, chosen: Ints) -> Ints:
        """Give one label (n,) to spans that follow on with one name and capacity, and a like flow.

        Otherwise a road that is drawn as many short features would never rank as a bottleneck.
        """
        rows = matching_pairs(self.spans.head[chosen], self.spans.tail[chosen])
        before, after = (chosen[side] for side in rows)
        is_alike = (self.capacity[before] == self.capacity[after]) & (after != before ^ 1)
        is_alike &= self._names(before) == self._names(after)
        is_alike &= np.isclose(self.loads[before], self.loads[after], rtol=_LIKE_FLOW)
        return components(np.column_stack(rows)[is_alike], len(chosen))

    def _names(self, chosen: Ints) -> NDArray[np.object_]:
        """Return the road names of these spans, with `None` for no name."""
        names = self.spans.network.names
        index = self.spans.values("name")[chosen] if names else np.zeros_like(chosen)
        return np.asarray(np.array([None, *names[1:]], dtype=object)[index])


def _chained(spans: Spans, along: Ints, feature: Ints, ways: Ints) -> tuple[Ints, Ints]:
    """Join spans of one feature where nothing enters or leaves the road between them.

    A network cuts parallel roads in two for its own needs, which the output should not show.

    Args:
        spans: The roads.
        along: (n,) The spans to draw.
        feature: (n,) The feature of each.
        ways: (n,) The directions that each serves: 1 as drawn, 2 against, 3 both.

    Returns:
        The n spans' indices line after line, in the order of drawing; and the line (n,) of each.
    """
    is_plain = np.bincount(spans.tail, minlength=spans.node_count) == 2
    is_plain[spans.place_node] = False
    # Two spans leave such a node, so their sum less the way back is the way on.
    leaving_sum = np.bincount(spans.tail, np.arange(len(spans))).astype(np.int64)
    (goes_on,) = is_plain[spans.head[along]].nonzero()
    onward = leaving_sum[spans.head[along[goes_on]]] - (along[goes_on] ^ 1)
    index_of = np.full((len(spans), 4), _NONE, dtype=np.int64)
    index_of[along, ways] = np.arange(len(along))
    following = np.full(len(along), _NONE, dtype=np.int64)
    following[goes_on] = index_of[onward, ways[goes_on]]
    following[feature[following] != feature] = _NONE

    first = np.arange(len(along), dtype=np.int64)  # of each span's line
    rank = np.zeros(len(along), dtype=np.int64)
    present = np.setdiff1d(first, following)
    while len(present := present[following[present] != _NONE]):
        first[following[present]] = first[present]
        rank[following[present]] = rank[present] + 1
        present = following[present]
    order = np.lexsort((rank, first))
    sizes = np.unique(first, return_counts=True)[1]
    return order, np.arange(len(sizes), dtype=np.int64).repeat(sizes)
