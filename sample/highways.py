"""The sample's roads between settlements, and the few that cross the river.

Neighbouring settlements are joined by the edges of a Delaunay triangulation. As in a Gabriel graph,
an edge is left out where a third settlement lies nearly on the way.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import combinations

import numpy as np
import shapely
from scipy.sparse import csgraph
from scipy.spatial import Delaunay

from ..core.arrays import Floats
from .land import HEIGHT, WIDTH, Place, waves

__all__ = ["Road", "make_highways"]

_BRIDGE_POSITIONS = (0.27, 0.5, 0.73)  # shares of the region's height
_WIDEST_ANGLE = np.radians(84)
_RIVER_CLEARANCE = 60.0  # metres between the river and a road that is no bridge

_Pair = tuple[int, int]  # two places, the lower index first


@dataclass(frozen=True)
class Road:
    """A road as drawn. One that is one-way runs from its first vertex to its last."""

    line: shapely.LineString
    name: str
    kind: str
    oneway: bool = False


def make_highways(
    rng: np.random.Generator, places: list[Place], river: shapely.LineString
) -> list[Road]:
    """Draw curving roads between neighbouring places, and out to the region's border.

    Args:
        rng: The source of random numbers.
        places: The settlements. Roads run from centre to centre.
        river: Only the bridges cross it.

    Returns:
        The roads, in metres from the region's south-west corner. They are not cut at junctions.
    """
    centres = np.array([place.centre for place in places])
    widest = _widest_facing_angles(centres)
    lines = {pair: _curve(rng, centres[pair[0]], centres[pair[1]]) for pair in sorted(widest)}
    bridges = _choose_bridges(lines, river)
    lines = {
        pair: line
        for pair, line in lines.items()
        if pair in bridges
        or (widest[pair] < _WIDEST_ANGLE and line.distance(river) > _RIVER_CLEARANCE)
    }
    numbered = _number_main_roads(lines, places)
    inland = [
        Road(line, *numbered.get(pair, (f"{places[pair[1]].name} Road", "country")))
        for pair, line in lines.items()
    ]
    return inland + _exits(rng, places, river)


def _exits(rng: np.random.Generator, places: list[Place], river: shapely.LineString) -> list[Road]:
    """Return roads that leave the region from its outermost places."""
    region = shapely.box(0, 0, WIDTH, HEIGHT)
    border_points = shapely.line_interpolate_point(
        region.exterior, np.arange(0.03, 1, 1 / 14), normalized=True
    )
    centres = shapely.points([place.centre for place in places])
    nearest, first = np.unique(shapely.STRtree(centres).nearest(border_points), return_index=True)
    roads = []
    for index, border_point in zip(nearest, shapely.get_coordinates(border_points[first])):
        line = _curve(rng, places[index].centre, border_point)
        if line.distance(river) > _RIVER_CLEARANCE and region.buffer(1).contains(line):
            roads.append(Road(line, f"{places[index].name} Road", "country"))
    return roads


def _widest_facing_angles(centres: Floats) -> dict[_Pair, float]:
    """Return, for each Delaunay edge, the widest angle that faces it.

    A wide one means that a third place lies nearly on the way, so that no direct road is built.
    """
    widest: dict[_Pair, float] = {}
    for triangle in Delaunay(centres).simplices.tolist():
        for corner in triangle:
            first, second = sorted(set(triangle) - {corner})
            to_first, to_second = centres[[first, second]] - centres[corner]
            cosine = to_first @ to_second / np.hypot(*to_first) / np.hypot(*to_second)
            angle = float(np.arccos(cosine))
            widest[first, second] = max(angle, widest.get((first, second), 0.0))
    return widest


def _curve(rng: np.random.Generator, start: Floats, end: Floats) -> shapely.LineString:
    """Return a line that winds in open country and straightens towards its ends."""
    length = float(np.hypot(*(end - start)))
    share = np.linspace(0, 1, int(length / 90) + 2)
    offset = 0.24 * waves(rng, share * length, (6_500, 2_600, 1_100)) * np.sin(np.pi * share)
    left = (end - start)[::-1] * (-1, 1) / length
    return shapely.LineString(start + np.outer(share, end - start) + np.outer(offset, left))


def _choose_bridges(
    lines: dict[_Pair, shapely.LineString], river: shapely.LineString
) -> set[_Pair]:
    """Return, for each wanted position, a nearby road that crosses the river once, squarely."""
    crossings = {pair: line.intersection(river) for pair, line in lines.items()}
    pairs = [pair for pair, crossing in crossings.items() if crossing.geom_type == "Point"]
    north = np.array([crossings[pair].y for pair in pairs])
    _, bottom, _, top = shapely.bounds([lines[pair] for pair in pairs]).T
    return {
        pairs[np.argmin(np.abs(north - position * HEIGHT) + top - bottom)]
        for position in _BRIDGE_POSITIONS
    }


def _number_main_roads(
    lines: dict[_Pair, shapely.LineString], places: list[Place]
) -> dict[_Pair, tuple[str, str]]:
    """Return the name and kind of each road on a shortest way between two towns."""
    lengths = np.zeros((len(places), len(places)))
    for pair, line in lines.items():
        lengths[pair] = line.length
    _, previous = csgraph.dijkstra(lengths, directed=False, return_predecessors=True)
    towns = [index for index, place in enumerate(places) if place.kind in ("city", "town")]
    numbered: dict[_Pair, tuple[str, str]] = {}
    for number, (origin, destination) in enumerate(combinations(towns, 2), start=1):
        here = destination
        while (before := int(previous[origin, here])) >= 0:
            label = (f"A{number}", "trunk" if number == 1 else "primary")
            numbered.setdefault((min(here, before), max(here, before)), label)
            here = before
    return numbered
