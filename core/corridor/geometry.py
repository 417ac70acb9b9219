"""Where the routes of a corridor run: their lines, segments and features."""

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


def route_lines(corridor: Corridor, routes: Sequence[Route]) -> Geometries:
    """Return each route, or any run of arcs, as a LineString with every vertex of its roads."""
    vertices = []
    for route in routes:
        segment, way = driven_segments(corridor, corridor.link[route], corridor.backward[route])
        ends = corridor.segments.ends
        vertices.append(np.append(ends[segment, way], ends[segment[-1], 1 - way[-1]]))
    line = np.repeat(np.arange(len(routes)), [len(run) for run in vertices])
    return join_points(corridor.segments.xy[np.concatenate(vertices)], line, corridor.crs)


def link_lines(corridor: Corridor, links: Ints | None = None) -> Geometries:
    """Return these links, or all, as LineStrings."""
    links = np.arange(len(corridor.links.length)) if links is None else links
    ends = corridor.segments.ends[corridor.links.segments_of(links)]
    counts = np.diff(corridor.links.offsets)[links]
    after = np.cumsum(counts)
    vertices = np.insert(ends[:, 0], after, ends[after - 1, 1])
    line = np.repeat(np.arange(len(links)), counts + 1)
    return join_points(corridor.segments.xy[vertices], line, corridor.crs)


def link_means(corridor: Corridor, value_of_features: Callable[[Ints], Floats]) -> Floats:
    """Return each link's mean, by length, of a value that depends on the feature id."""
    values = value_of_features(corridor.segments.feature).mean(axis=1) * corridor.segments.length
    totals = np.add.reduceat(values, corridor.links.offsets[:-1])
    means: Floats = totals / np.maximum(corridor.links.length, 1e-300)
    return means


def driven_features(corridor: Corridor, route: Route) -> dict[str, Floats | Ints]:
    """Return the features that a route drives, in order: `Segments.values`, metres and cost."""
    segment, way = driven_segments(corridor, corridor.link[route], corridor.backward[route])
    metres, cost = corridor.segments.length[segment], corridor.segments.cost[segment, way]
    if corridor.turning:  # a turn counts with the road that it leads into
        link, counts = corridor.link[route], np.diff(corridor.links.offsets)[corridor.link[route]]
        turns = corridor.cost[route] - corridor.links.cost[link, corridor.backward[route]]
        cost[offsets_of(counts)[:-1]] += np.maximum(turns, 0)
    values = {name: both[segment, way] for name, both in corridor.segments.values.items()}
    feature, direction = values["feature"], values.setdefault("direction", 0 * way)
    changes = (feature[1:] != feature[:-1]) | (direction[1:] != direction[:-1])
    starts = np.flatnonzero(np.append(True, changes))
    sums = {"length_m": np.add.reduceat(metres, starts), "cost": np.add.reduceat(cost, starts)}
    return {**{name: it[starts] for name, it in values.items()}, **sums}


def driven_halves(corridor: Corridor, route: Route) -> Ints:
    """Return the network's half-links that a route drives, wholly or in part."""
    half = segment_values(corridor, route, "half")[0]
    return np.asarray(half[np.append(True, half[1:] != half[:-1])])


def route_along(corridor: Corridor, halves: Sequence[int]) -> Route:
    """Return the route that drives these half-links of the network. It must be in here."""
    ends, route = (
        end_halves(corridor.segments, corridor.links, corridor.link, corridor.backward),
        list[int](),
    )
    node, at = corridor.start, 0
    while node != corridor.end:
        leaving = range(*corridor.tail.searchsorted([node, node + 1]))
        route.append(
            next(arc for arc in leaving if ends[arc, 0] in halves[at : at + 1 + bool(route)])
        )
        node, at = corridor.head[route[-1]], halves.index(ends[route[-1], 1], at)
    return np.array(route)


def segment_values(corridor: Corridor, route: Route, value: str) -> tuple[Ints, Floats]:
    """Return one of `Segments.values`, and the metres, for each segment that a route drives."""
    segment, way = driven_segments(corridor, corridor.link[route], corridor.backward[route])
    return corridor.segments.values[value][segment, way], corridor.segments.length[segment]


def driven_segments(corridor: Corridor, links: Ints, backward: Ints) -> tuple[Ints, Ints]:
    """Return the segments of these links in driving order, and the way each is driven."""
    first, after = corridor.links.offsets[links], corridor.links.offsets[links + 1]
    counts = after - first
    segment, way = ranges(first, counts), backward.repeat(counts)
    return np.where(way, (first + after - 1).repeat(counts) - segment, segment), way
