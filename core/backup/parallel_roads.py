"""Tell which roads a route's line drives, where several roads are drawn on one line.

Node ids or levels can keep such *parallel* roads apart. A line is then followed through the trip's
search graph, the *corridor*, vertex for vertex, by dynamic programming. Of the routes that draw it,
the one with the line's cost counts. If that leaves a choice, it is the one that shares the least
with the routes before it, since routes are found to differ.

A *link* is the road between two junctions, an *arc* drives a link in one direction, and a route is
an array of arcs.
"""

from __future__ import annotations

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints, offsets_of
from ..corridor import Corridor, Route
from ..corridor.geometry import driven_segments
from ..geometry.geodesy import geocentric
from ..progress import Progress

__all__ = ["ParallelRoads"]

_MOST_COSTS = 200  # that are kept of the ways to one node; each parallel road can double them
_SAME_COST = 1e-7  # as a share of the cost


class _Way(NamedTuple):
    """The arcs that draw the beginning of a line."""

    shared: float  # metres on links of earlier routes
    cost: float
    arcs: tuple[int, ...]
    is_tied: bool  # whether other arcs draw the same at the same cost


class ParallelRoads:
    """Finds the routes of one trip's lines, one after another.

    Args:
        corridor: The trip's search graph.
        tolerance: The metres by which a line's vertex may miss that of its road.

    Attributes:
        has_guessed: Whether the shape and the cost of some line fitted more than one route.
    """

    def __init__(self, corridor: Corridor, tolerance: float) -> None:
        self._corridor = corridor
        self._tolerance = tolerance
        self._first_arc = offsets_of(np.bincount(corridor.tail, minlength=corridor.node_count))
        self._is_used = np.zeros(len(corridor.links.length), dtype=bool)
        self.has_guessed = False

    def route_of(self, xy: Floats, cost: float, progress: Progress) -> Route | None:
        """Find the route that a line stands for.

        Args:
            xy: (vertices, 2) The line, in the corridor's CRS and without repeated vertices.
            cost: The route's cost; NaN if it is not known.
            progress: Checked for cancellation.

        Returns:
            The route, or `None` if none has exactly these vertices.
        """
        ways = self._ways_along(geocentric(self._corridor.crs.to_lonlat(xy)), progress)
        ways = [way for way in ways if math.isclose(way.cost, cost, rel_tol=_SAME_COST)] or ways
        if not ways:
            return None
        best = min(ways)
        self.has_guessed |= best.is_tied or len(ways) > 1
        route = np.array(best.arcs, dtype=np.int64)
        self._is_used[self._corridor.link[route]] = True
        return route

    def _ways_along(self, points: Floats, progress: Progress) -> list[_Way]:
        """Return, for each cost, the route through the geocentric points that shares the least."""
        corridor = self._corridor
        # For each point, the ways that end there, by their last node.
        reached: list[dict[int, list[_Way]]] = [defaultdict(list) for _ in points]
        reached[0][corridor.start].append(_Way(0.0, 0.0, (), is_tied=False))
        for point, by_node in enumerate(reached[:-1]):
            progress.check()
            for node, arrivals in by_node.items():
                ways = _one_per_cost(arrivals)
                for arc in range(self._first_arc[node], self._first_arc[node + 1]):
                    if count := self._points_drawn(arc, points[point + 1 :]):
                        link = corridor.link[arc]
                        shared = corridor.links.length[link] * self._is_used[link]
                        cost = corridor.cost[arc]
                        reached[point + count][int(corridor.head[arc])] += [
                            _Way(
                                way.shared + shared, way.cost + cost, (*way.arcs, arc), way.is_tied
                            )
                            for way in ways
                        ]
            by_node.clear()
        return _one_per_cost(reached[-1][corridor.end])

    def _points_drawn(self, arc: int, ahead: Floats) -> int:
        """Return how many of the points ahead are an arc's vertices; 0 if it goes elsewhere."""
        corridor = self._corridor
        arcs: Ints = np.array([arc], dtype=np.int64)
        segment, backward = driven_segments(corridor, corridor.link[arcs], corridor.backward[arcs])
        if len(segment) > len(ahead):
            return 0
        vertices = corridor.segments.lonlat[corridor.segments.ends[segment, 1 - backward]]
        misses = np.linalg.norm(geocentric(vertices) - ahead[: len(segment)], axis=1)
        return len(segment) if misses.max() <= self._tolerance else 0


def _one_per_cost(ways: list[_Way]) -> list[_Way]:
    """Keep the way that shares the least of those with each cost, cheapest first."""
    kept: list[_Way] = []
    for way in sorted(ways, key=lambda way: way.cost):
        if kept and math.isclose(way.cost, kept[-1].cost, rel_tol=_SAME_COST):
            kept[-1] = min(way, kept[-1])._replace(is_tied=True)
        else:
            kept.append(way)
    return kept[:_MOST_COSTS]
