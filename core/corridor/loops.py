"""Find and cut the loops of a route that no turn rule calls for.

Where turns are banned or charged, the search graph is a line graph: a node is the road just driven.
A route (an array of arcs) can then return to a junction without repeating a node. That is right
where it drives round a block because a left turn is banned. It is a *needless loop* if the route
could legally go on from its first visit to the junction, at no higher cost.

Visits in different legs, that is, with a via point between them, are never a loop.

An *arc* drives one road from its node `tail` to its node `head`. Arcs with the same `traversal`
drive the same road, in the same direction and leg.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Ints
from .search_graph import Route, SearchGraph

__all__ = ["LoopCut", "first_needless_loop", "without_needless_loops"]


class LoopCut(NamedTuple):
    """The result of cutting one loop out of a route.

    Attributes:
        route: The route without the loop.
        prefix_length: Every route that begins with this many of the old route's arcs has the loop.
    """

    route: Route
    prefix_length: int


def without_needless_loops(graph: SearchGraph, route: Route) -> Route:
    """Return the route with all needless loops cut out: the very same array if it has none."""
    while graph.turning:
        cut = first_needless_loop(graph, route)
        if cut is None:
            break
        route = cut.route
    return route


def first_needless_loop(graph: SearchGraph, route: Route) -> LoopCut | None:
    """Cut the needless loop that closes first along a route. Return `None` if there is none."""
    junctions = graph.junction[graph.head[route]]
    # One number for each pair of leg and junction that the route arrives at.
    places = graph.leg[route].astype(np.int64) * (int(junctions.max()) + 1) + junctions
    ordered = np.sort(places)
    repeated = ordered[1:][ordered[1:] == ordered[:-1]]
    if len(repeated) == 0:
        return None
    visits = np.flatnonzero(np.isin(places, repeated))
    for later in visits.tolist():
        for earlier in visits[(visits < later) & (places[visits] == places[later])].tolist():
            bypass = _rejoining_arcs(graph, int(graph.head[route[earlier]]), route[later + 1 :])
            if len(bypass) == 0:
                continue
            rest = later + 1 + len(bypass)
            if graph.cost_of(bypass) <= graph.cost_of(route[earlier + 1 : rest]):
                return LoopCut(np.concatenate([route[: earlier + 1], bypass, route[rest:]]), rest)
    return None


def _rejoining_arcs(graph: SearchGraph, node: int, rest: Ints) -> Ints:
    """Return the arcs from `node` along the roads of `rest` until both meet; none if banned."""
    arcs: list[int] = []
    for original in rest:
        first, after = graph.tail.searchsorted([node, node + 1])
        (same_road,) = (graph.traversal[first:after] == graph.traversal[original]).nonzero()
        if len(same_road) == 0:
            return rest[:0]
        arcs.append(int(first + same_road[0]))
        node = graph.head[arcs[-1]]
        if node == graph.head[original]:
            break
    return np.array(arcs, dtype=np.int64)
