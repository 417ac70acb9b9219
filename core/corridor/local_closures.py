"""Close roads for one short trip on a large network, without a pass over all of that network.

Closing a road never makes a route cheaper. So every route up to some cost lies on the roads that
the open network reaches from the start at that cost. Those are cut out as a small network, and only
that is closed. It serves if the trip's cheapest route on it, with the longest detour, stays within
the cost that it was cut for. Otherwise a larger part is tried.

The whole network is needed for a trip with via points or avoided roads, and whenever the part might
answer differently: a stop moves, no plain route is left, or other roads count as restricted.

A *barrier* is a shape that closes the roads that it touches. A *planner* holds a network and its
shortest-path trees. A *link* is the road between two *nodes* (junctions), and a *snap* is a stop's
place on a road. *Restricted* roads are private or destination-only, or lie behind such roads.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..arrays import Bools, Ints
from ..errors import InputError
from ..network import Network, with_barriers
from ..network.parts import network_part
from ..progress import Progress
from ..sources import Barriers
from .cutting import cut_corridor
from .snap import TRIP_END, Snap, link_position_of, metres_between, snapped
from .trip import Planner

__all__ = ["closed_nearby"]

_LARGEST_PART = 0.25  # of the nodes
_FIRST_REACH = 1.3  # times the cost that would do if the closures and turns added nothing
_NO_DETOUR = 1e-3  # percent, since 0 is no limit
_PUBLIC, _RESTRICTED = 1, 2  # what a segment is in the open network; 0 at the edge of the part
_EXPECTED = "expected_access"  # the name of that value of the part's segments


def closed_nearby(
    planner: Planner,
    barriers: Barriers,
    stops: Sequence[tuple[float, float]],
    max_detour: float,
    progress: Progress,
) -> Planner | None:
    """Return a planner for one trip, on just its surroundings with the barriers closed.

    Args:
        planner: The open network.
        barriers: Shapes that close the stretches of road that they touch.
        stops: x and y of the start, any via points and the end, in the network's CRS.
        max_detour: The longest detour that any search of the trip will allow, in percent.
        progress: Lets the user cancel. It hears no messages.

    Returns:
        The planner, or `None` if the trip needs `with_barriers` on the whole network.
    """
    network = planner.network
    if len(stops) != 2 or network.avoided is not None or planner.centroids or not max_detour:
        return None
    progress = progress.muted()
    start, end = snapped(network, stops, TRIP_END, progress)
    least = planner.trees.cheapest(start, end, progress)
    tree = planner.trees.outward(start)
    factor = 1 + max_detour / 100
    while 0 < least < math.inf and metres_between(start, end) > 1:
        reach = _FIRST_REACH * factor * least
        nodes = tree.nodes_within(reach, progress)
        if not 0 < len(nodes) < _LARGEST_PART * len(network.links.node_vertex):
            return None
        part = _part_around(network, nodes, tree.nodes_within(factor * least), start)
        try:
            local = Planner(with_barriers(part, barriers, progress))
        except InputError:
            return None
        snaps = snapped(local.network, stops, TRIP_END, progress)
        if not (_same_place(snaps[0], start) and _same_place(snaps[1], end)):
            return None
        if math.isinf(local.trees.cheapest(snaps[0], snaps[1])) or not _has_expected_access(
            local.network
        ):
            return None
        if _needs_tagged(local.network, *snaps) != _needs_tagged(network, start, end):
            return None  # a stop's public way may lie outside the part
        corridor = cut_corridor(local.trees, snaps, _NO_DETOUR, progress=progress)
        if corridor is None:
            return None
        least = max(least, corridor.cost_of(corridor.cheapest))
        if factor * least < reach:
            return local
    return None


def _part_around(network: Network, nodes: Ints, inner_nodes: Ints, start: Snap) -> Network:
    """Return the links at `nodes`. Those at `inner_nodes` note whether they are restricted."""
    kept = _links_at(network, nodes)
    kept[network.links.link_of(np.array([start.segment]))] = True
    part = network_part(network, kept)
    if network.restricted_areas is None:
        return part
    access = np.where(network.restricted_areas.area[kept] < 0, _PUBLIC, _RESTRICTED)
    access *= _links_at(network, inner_nodes)[kept]
    by_segment = access.astype(np.int8).repeat(np.diff(part.links.offsets))
    values = {**part.segments.values, _EXPECTED: np.column_stack([by_segment] * 2)}
    return replace(part, segments=replace(part.segments, values=values))


def _links_at(network: Network, nodes: Ints) -> Bools:
    """Return whether each link (links,) has an end at one of the nodes."""
    marked = np.zeros(len(network.links.node_vertex), dtype=bool)
    marked[nodes] = True
    touches: Bools = np.logical_or(*marked.take(network.links.ends).T)
    return touches


def _same_place(first: Snap, second: Snap) -> bool:
    """Return whether two snaps differ only in how their networks number the segments."""
    return replace(first, segment=0, along=0) == replace(second, segment=0, along=0)


def _needs_tagged(network: Network, start: Snap, end: Snap) -> list[bool]:
    """Return for the start and the end whether it lies behind a private road."""
    areas = network.restricted_areas
    return [
        areas is not None and areas.needs_tagged(stop.link, stop.node, arriving=arriving)
        for snap, arriving in ((start, False), (end, True))
        for stop in [link_position_of(network, snap)]
    ]


def _has_expected_access(part: Network) -> bool:
    """Return whether the closed part restricts the open roads that the whole network did."""
    if part.restricted_areas is None:
        return True
    expected = part.segments.values[_EXPECTED][part.links.offsets[:-1], 0]
    found = np.where(part.restricted_areas.area < 0, _PUBLIC, _RESTRICTED)
    is_open = np.isfinite(part.links.cost).any(axis=1)
    return bool((found == expected)[is_open & (expected > 0)].all())
