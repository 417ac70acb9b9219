"""Where the routes of a corridor run: their lines, segments and road features.

A route is an array of a corridor's *arcs*. Each arc drives one *link*, the road between two
junctions, forward or backward. A link is a run of straight *segments*, and each segment comes from
a *feature* of the road layer. A *half-link* is a link of the whole network in one direction,
numbered 2 · link + backward. The corridor cuts and joins the network's links, so one of its arcs
may cover several half-links, or part of one.

`corridor.segments.values` holds arrays (segments, 2) by name, with a column for each direction:
"feature" is the feature's id, "half" the half-link, and "name" an index into `corridor.names`.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from ..arrays import Floats, Geometries, Ints, offsets_of, ranges
from ..geometry.linework import join_points
from .graph import Corridor, Route
from .legs import end_halves

__all__ = [
    "driven_features",
    "driven_halves",
    "driven_segments",
    "link_lines",
    "link_means",
    "route_along",
    "route_lines",
    "segment_values",
]

_TINY = 1e-300  # in place of a length of 0


def route_lines(corridor: Corridor, routes: Sequence[Route]) -> Geometries:
    """Draw routes, or any other connected runs of arcs.

    Returns:
        (routes,) LineStrings in the corridor's CRS, with every vertex of their roads.
    """
    ends = corridor.segments.ends
    vertices = []
    for route in routes:
        segment, backward = _route_segments(corridor, route)
        vertices.append(np.append(ends[segment, backward], ends[segment[-1], 1 - backward[-1]]))
    line = np.arange(len(routes), dtype=np.int64).repeat([len(run) for run in vertices])
    return join_points(corridor.segments.xy[np.concatenate(vertices)], line, corridor.crs)


def link_lines(corridor: Corridor, links: Ints | None = None) -> Geometries:
    """Draw `links` (n,) of a corridor, or all of them.

    Returns:
        (n,) LineStrings in the corridor's CRS.
    """
    if links is None:
        links = np.arange(len(corridor.links.length), dtype=np.int64)
    ends = corridor.segments.ends[corridor.links.segments_of(links)]
    counts = np.diff(corridor.links.offsets)[links]
    after_last = np.cumsum(counts, dtype=np.int64)
    vertices = np.insert(ends[:, 0], after_last, ends[after_last - 1, 1])
    line = np.arange(len(links), dtype=np.int64).repeat(counts + 1)
    return join_points(corridor.segments.xy[vertices], line, corridor.crs)


def link_means(corridor: Corridor, value_of_features: Callable[[Ints], Floats]) -> Floats:
    """Average a value of the road features along each link, weighted by length.

    Args:
        corridor: The corridor whose links are wanted.
        value_of_features: Gives an array of values for an array of feature ids of any shape.

    Returns:
        (links,) The mean over both directions.
    """
    values = value_of_features(corridor.segments.feature).mean(axis=1) * corridor.segments.length
    totals = np.add.reduceat(values, corridor.links.offsets[:-1])
    means: Floats = totals / np.maximum(corridor.links.length, _TINY)
    return means


def driven_features(corridor: Corridor, route: Route) -> dict[str, Floats | Ints]:
    """List a route's steps: the parts that run on one road feature in one direction.

    Returns:
        Arrays (steps,) in driving order: each of the segments' values, "direction", "length_m" and
        "cost". The cost of a turn counts with the step that it leads into.
    """
    segment, backward = _route_segments(corridor, route)
    metres = corridor.segments.length[segment]
    cost = corridor.segments.cost[segment, backward]
    if corridor.turning:
        link = corridor.link[route]
        turn_cost = corridor.cost[route] - corridor.links.cost[link, corridor.backward[route]]
        first_of_arc = offsets_of(np.diff(corridor.links.offsets)[link])[:-1]
        cost[first_of_arc] += np.maximum(turn_cost, 0)
    values = {name: both[segment, backward] for name, both in corridor.segments.values.items()}
    feature = values["feature"]
    direction = values.setdefault("direction", np.zeros_like(backward))
    changes = (feature[1:] != feature[:-1]) | (direction[1:] != direction[:-1])
    starts = np.flatnonzero(np.append(True, changes))
    return {
        **{name: column[starts] for name, column in values.items()},
        "length_m": np.add.reduceat(metres, starts),
        "cost": np.add.reduceat(cost, starts),
    }


def driven_halves(corridor: Corridor, route: Route) -> Ints:
    """Return the network's half-links that a route drives, wholly or in part, in driving order."""
    half = segment_values(corridor, route, "half")[0]
    return np.asarray(half[np.append(True, half[1:] != half[:-1])])


def route_along(corridor: Corridor, halves: Sequence[int]) -> Route:
    """Find the arcs of a route that is given on the whole network.

    Args:
        corridor: A corridor that contains the route.
        halves: The network's half-links from start to end, in driving order.

    Returns:
        The corridor's arcs from start to end.
    """
    arc_halves = end_halves(corridor.segments, corridor.links, corridor.link, corridor.backward)
    route: list[int] = []
    node = corridor.start
    position = 0  # in `halves`, of the one that was driven last
    while node != corridor.end:
        # The next arc goes on along that half-link, or begins the next one.
        expected = halves[position : position + 2] if route else halves[:1]
        leaving = range(*corridor.tail.searchsorted([node, node + 1]))
        arc = next(arc for arc in leaving if arc_halves[arc, 0] in expected)
        route.append(arc)
        node = corridor.head[arc]
        position = halves.index(arc_halves[arc, 1], position)
    return np.array(route, dtype=np.int64)


def segment_values(corridor: Corridor, route: Route, value: str) -> tuple[Ints, Floats]:
    """Read one of the segments' values, such as "name", along a route.

    Returns:
        The value and the metres of each segment, in driving order.
    """
    segment, backward = _route_segments(corridor, route)
    return corridor.segments.values[value][segment, backward], corridor.segments.length[segment]


def driven_segments(corridor: Corridor, links: Ints, backward: Ints) -> tuple[Ints, Ints]:
    """List the segments of `links` (n,), each of which is driven `backward` (n,) where that is 1.

    Returns:
        The segments in driving order, and 1 for each that is driven backward.
    """
    first = corridor.links.offsets[links]
    after_last = corridor.links.offsets[links + 1]
    counts = after_last - first
    segment = ranges(first, counts)
    mirrored = (first + after_last - 1).repeat(counts) - segment
    segment_backward = backward.repeat(counts)
    return np.where(segment_backward, mirrored, segment), segment_backward


def _route_segments(corridor: Corridor, route: Route) -> tuple[Ints, Ints]:
    """Return `driven_segments` for the links of a route."""
    return driven_segments(corridor, corridor.link[route], corridor.backward[route])
