"""The routes of a corridor as a `PathSet`, from which their lines, steps and flows are derived.

In a corridor a route is an array of arcs. An arc drives one of the corridor's links, and its cost
includes the turn into that link. The corridor has segments and links of its own: they are cut at
the trip's stops, and one link may join several links of the network. A *half-link* is a link in
one direction, numbered 2 × link + way, where way 1 is backward. A `PathSet` lists each route as
*visits* to *spans*: half-links, or the parts of them on which the trip starts and ends.

A *corridor* is the search graph of one trip, and a *link* is the run of straight segments between
two junctions. A span is stored as its first and last *position*: a segment's number, plus the share
of that segment before the place.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..arrays import offsets_of, renumbered
from ..network.graph import Network
from ..network.path_set import PathSet, half_link_spans, run_starts
from .graph import Corridor, Route
from .legs import end_halves
from .snap import Snap, link_position_of

__all__ = ["corridor_paths", "corridor_routes", "network_paths"]


def corridor_paths(corridor: Corridor, routes: Sequence[Route]) -> PathSet:
    """Return routes as a set of one trip, on the corridor's own segments.

    Args:
        corridor: The corridor that they were found in.
        routes: At least one route, or any other run of arcs.

    Returns:
        The routes in the given order.
    """
    arcs = np.concatenate(routes)
    link, way = corridor.link[arcs].astype(np.int64, copy=False), corridor.backward[arcs]
    halves, span = renumbered(2 * link + way)
    return PathSet(
        crs=corridor.crs,
        segments=corridor.segments,
        names=corridor.names,
        spans=half_link_spans(corridor.links, halves),
        trip=np.zeros(len(routes), dtype=np.int64),
        route=np.arange(len(routes), dtype=np.int64).repeat([len(route) for route in routes]),
        span=span,
        turn_cost=np.maximum(corridor.cost[arcs] - corridor.links.cost[link, way], 0),
    )


def corridor_routes(corridor: Corridor, paths: PathSet, network: Network) -> list[Route]:
    """Find the arcs of routes that are given on the network's segments.

    Args:
        corridor: The corridor of a trip without via points.
        paths: Routes of that trip, within its detour limit.
        network: The network that the corridor was cut from.

    Returns:
        The corridor's arcs of each route, in the set's order.
    """
    first, last = paths.spans.T
    link = network.links.link_of(np.minimum(first, last).astype(np.int64))
    halves = (2 * link + (first > last))[paths.span]
    by_route = np.split(halves, run_starts(paths.route)[1:])
    return [_route_along(corridor, route.tolist()) for route in by_route]


def _route_along(corridor: Corridor, halves: list[int]) -> Route:
    """Return the arcs that drive these half-links of the network, from start to end."""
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


def network_paths(local: PathSet, network: Network, start: Snap, end: Snap) -> PathSet:
    """Return a corridor's routes on the network's segments, where those of all trips can meet.

    Args:
        local: What `corridor_paths` gave for a trip without via points.
        network: The network that the corridor was cut from.
        start: Where the trip starts.
        end: Where it ends.

    Returns:
        The same routes, with one visit for each half-link of the network that they drive.
    """
    driven = local.span_segments
    rows, counts = local.rows_by_visit(driven.span)
    segment, way = driven.segment[rows], driven.way[rows]
    half, route = local.segments.values["half"][segment, way], local.route.repeat(counts)
    visits = run_starts(route, half)

    spans = half_link_spans(network.links, half[visits])
    bounds = offsets_of(np.bincount(route[visits]))
    # `tips` are the first visits of all routes, and then the last. Cut those at a stop in a link.
    for side, (stop, tips) in enumerate([(start, bounds[:-1]), (end, bounds[1:] - 1)]):
        location = link_position_of(network, stop)
        if location.node is None:
            spans[tips, side] = location.position
    # A complex number holds both positions, so that one sort finds the distinct spans.
    distinct, span = np.unique(spans[:, 0] + 1j * spans[:, 1], return_inverse=True)
    first_vertex = local.segments.ends[segment[0], way[0]]
    last_vertex = local.segments.ends[segment[-1], 1 - way[-1]]
    paths = replace(
        local,
        segments=network.segments,
        spans=np.column_stack([distinct.real, distinct.imag]),
        route=route[visits],
        span=span,
        turn_cost=np.zeros(len(visits)),
        stops=local.segments.xy[[first_vertex, last_vertex]][None],
    )
    if not network.turns:
        return paths
    # The corridor has put the turns within its links into its segments' costs.
    cost = local.segments.cost[segment, way]
    cost[offsets_of(counts)[:-1]] += local.turn_cost
    turn_cost = np.add.reduceat(cost, visits) - paths.visit_costs
    return replace(paths, turn_cost=np.maximum(turn_cost, 0))
