"""Where the routes of a corridor run: their lines, segments and road features.

A route is an array of a corridor's *arcs*. Each arc drives one *link*, the road between two
junctions, forward or backward. A link is a run of straight *segments*, and each segment comes from
a *feature* of the road layer. A *half-link* is a link of the whole network in one direction,
numbered 2 · link + backward. The corridor cuts and joins the network's links, so one of its arcs
may cover several half-links, or part of one.

`corridor.segments.values` holds arrays (segments, 2) by name, with a column for each direction:
"feature" is the feature's id, "half" the half-link, and "name" an index into `corridor.names`.
"position" says where the segment's two vertices lie in the network: the number of a segment there,
plus the fraction along it.

A *corridor* is the search graph of one trip. Its segments are stored link after link, and
`links.offsets` says where each link starts among them.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from ..arrays import Floats, Geometries, Ints, ranges
from ..geometry.linework import join_points
from .graph import Corridor, Route
from .paths import corridor_paths

__all__ = [
    "driven_halves",
    "driven_segments",
    "link_lines",
    "link_means",
    "route_lines",
]

_TINY = 1e-300  # in place of a length of 0


def route_lines(corridor: Corridor, routes: Sequence[Route]) -> Geometries:
    """Draw routes, or any other connected runs of arcs.

    Returns:
        (routes,) LineStrings in the corridor's CRS, with every vertex of their roads.
    """
    return corridor_paths(corridor, routes).lines()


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


def driven_halves(corridor: Corridor, route: Route) -> Ints:
    """Return the network's half-links that a route drives, wholly or in part, in driving order."""
    segment, backward = driven_segments(corridor, corridor.link[route], corridor.backward[route])
    half = corridor.segments.values["half"][segment, backward]
    return np.asarray(half[np.append(True, half[1:] != half[:-1])])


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
