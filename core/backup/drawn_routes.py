"""Find the sections of routes that are given as lines, such as the result of an earlier call.

The lines must follow the roads vertex for vertex, as found routes do. So this is a look-up, and no
map matching: each straight piece of a line is one segment of the network, or a part of one. Where
several roads are drawn on one line, `parallel_roads.py` chooses among them.

A *section* is a run of road that the same routes use. A *segment* is the straight road between two
vertices of the network.

A section's *delay* is what the cheapest way costs more when a piece of it is closed. A *corridor*
is the search graph of one trip: the roads that a route within the detour limit can use.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from ..arrays import Floats, Geometries, Ints
from ..corridor import Corridor, Planner, Route, Stop, TripOptions
from ..corridor.geometry import driven_segments
from ..errors import InputError
from ..geometry.geodesy import distances
from ..messages import named, place
from ..network import Network
from ..network.path_set import run_starts
from ..progress import Progress
from .closable import ClosableGraph, TripGraphs
from .parallel_roads import ParallelRoads
from .sections import Sections, sections_along

__all__ = ["sections_of_lines"]

_ON_ROAD = 0.05  # metres by which a line may miss its road, as after a change of CRS
_PROBE = 0.382  # where a piece is looked up; in a regular grid, a bridge may cross its middle


class _Pieces(NamedTuple):
    """The n straight pieces of a line."""

    steps: Floats  # (n, 2) each as a vector
    probes: Floats  # (n, 2) where each is looked up
    position: Floats  # (n,) the nearest road there: its segment plus the share along it; -1 if none
    has_parallel_roads: bool  # whether more than one road lies under some piece


def sections_of_lines(
    planner: Planner, lines: Geometries, costs: Floats, via: Sequence[Stop], progress: Progress
) -> Sections:
    """Split the roads of some routes into sections, and find the exact delay of each.

    Args:
        planner: The network that the routes were found on.
        lines: (routes,) LineStrings in its CRS, all from the same start to the same end.
        costs: (routes,) Their costs, which tell parallel roads apart; NaN where unknown.
        via: The stops that any way must visit in between, in order.
        progress: Takes the messages about the trip.

    Returns:
        The sections.

    Raises:
        InputError: The lines are not the routes of one trip on these roads.
    """
    network = planner.network
    is_line = shapely.get_type_id(lines) == shapely.GeometryType.LINESTRING
    if len(lines) == 0 or not is_line.all() or not (shapely.length(lines) > 0).all():
        raise InputError("The routes must be one or more single lines, each with some length.")
    vertices = [shapely.get_coordinates(line) for line in lines]
    tips = network.crs.checked_lonlat(np.vstack([xy[[0, -1]] for xy in vertices]), "A route")
    if distances(tips, np.tile(tips[:2], (len(lines), 1))).max() > _ON_ROAD:
        raise InputError(
            "The routes do not all have the same start and the same end. Give the routes of one "
            "trip at a time."
        )
    (start_x, start_y), (end_x, end_y) = vertices[0][[0, -1]].tolist()
    trip = planner.trip((start_x, start_y), (end_x, end_y), TripOptions(0), progress, via=via)
    graphs = TripGraphs(planner, trip.corridor)
    vertices = [xy[run_starts(*xy.T)] for xy in vertices]
    routes: list[Route | None] = [None] * len(lines)
    pieces = [_pieces_of(network, xy, progress) for xy in vertices]
    if any(line.has_parallel_roads for line in pieces):
        routes = _routes_among_parallel_roads(trip.corridor, vertices, costs, progress)
    driven = [
        _segments_under(network, graphs.near, line)
        if route is None
        else driven_segments(
            trip.corridor, trip.corridor.link[route], trip.corridor.backward[route]
        )
        for line, route in zip(pieces, routes)
    ]
    return sections_along(graphs, driven, progress)


def _pieces_of(network: Network, xy: Floats, progress: Progress) -> _Pieces:
    """Look up the open roads under each straight piece of a line (vertices, 2)."""
    steps = network.crs.offsets(xy[:-1], xy[1:])
    has_length = steps.any(axis=1)
    steps = steps[has_length]
    probes = xy[:-1][has_length] + _PROBE * steps
    near = network.finder.within(probes, _ON_ROAD, progress)
    near = near.where(network.is_open[near.segment])
    closest = near.closest()
    position = np.full(len(probes), -1.0)
    position[closest.point] = closest.segment + closest.along
    return _Pieces(steps, probes, position, len(near.point) > len(closest.point))


def _routes_among_parallel_roads(
    corridor: Corridor, vertices: list[Floats], costs: Floats, progress: Progress
) -> list[Route | None]:
    """Return the route of each line that has one, and warn if any had to be guessed."""
    roads = ParallelRoads(corridor, _ON_ROAD)
    routes = [roads.route_of(xy, cost, progress) for xy, cost in zip(vertices, costs.tolist())]
    if roads.has_guessed:
        progress.warn(
            "Some roads are drawn on the same line, and the routes' costs do not tell which of "
            "them each route takes. The routes were put on different ones where possible, so check "
            "routes, route_ids and name there. To be sure, add a bend to one of those roads."
        )
    return routes


def _segments_under(network: Network, graph: ClosableGraph, line: _Pieces) -> tuple[Ints, Ints]:
    """Return the corridor's segments along a line, and 1 where it runs backward."""
    segment = graph.segments_at(line.position)
    roads = graph.corridor.segments
    first, last = roads.ends[segment].T
    along = network.crs.offsets(roads.xy[first], roads.xy[last])
    backward = ((along * line.steps).sum(axis=1) < 0).astype(np.int64)
    strays = segment < 0

    kept = run_starts(segment, backward)
    tail = roads.ends[segment[kept], backward[kept]]
    head = roads.ends[segment[kept], 1 - backward[kept]]
    strays[kept[1:]] |= tail[1:] != head[:-1]
    corridor = graph.corridor
    terminals = corridor.links.node_vertex[corridor.junction[[corridor.start, corridor.end]]]
    strays[0] |= tail[0] != terminals[0]
    strays[-1] |= head[-1] != terminals[1]
    if strays.any():
        raise InputError(
            f"A route does not follow the open roads at {place(line.probes[strays.argmax()])}. "
            f"Give the same roads, settings and {named.VIA_POINTS} that the routes were found "
            "with, and do not simplify the routes."
        )
    return segment[kept], backward[kept]
