"""Move a stop off a small, unconnected group of roads, onto a connected road nearby.

Road data is full of *small components*: a car park whose entrance is missing, or a one-way lane
that the edge of the map cuts off. A point that snaps to one has no route, although a connected road
may be only metres farther away. Such a point is moved, but only where that cannot hide a real
fault:

- its own roads are few, and no barrier or speed of 0 shuts them in;
- the other road is near the point, and leads to much more road;
- the move is short beside the trip.

A *snap* is a point's place on a road, and a *link* is the road between two junctions.

A place's *gain* is the metres of open road that it reaches and the point's own snap does not.
"""

from __future__ import annotations

import math
from itertools import product

import numpy as np

from ..arrays import Bools
from ..geometry.proximity import TOUCHING
from ..network.graph import Network
from ..options.trip import TripOptions
from ..progress import Progress
from .obstructions import closed_by_user
from .snap import Snap, metres_between, other_snaps
from .trees import TreeCache

__all__ = ["connected_snaps"]

_LARGEST_SMALL_COMPONENT = 2_000.0  # metres of road that can be both entered and left
_SMALL_SHARE = 0.02  # of the road that the other place opens; a larger component is small too
_NEAR = 250.0  # metres farther than the nearest road, or twice as far if that is more
_LEAST_GAIN = 2.0  # a point leaves its road only for one that opens this many times as much road
# A road that ends just short of the others should be mended. Its points seldom move far.
_BESIDE = 50.0  # metres farther than the nearest road
# A place lies across a gap if the point's own roads come this close without joining it.
_DRAWING_ERROR = 10.0  # metres
_GAIN_ACROSS_A_GAP = 5.0  # times the usual least gain
_LONGEST_MOVE = 0.4  # as a share of the distance from start to end


def connected_snaps(
    trees: TreeCache, start: Snap, end: Snap, options: TripOptions, progress: Progress
) -> tuple[Snap, Snap] | None:
    """Find places near two unconnected stops that a route does join.

    Args:
        trees: The shortest-path trees of the network.
        start: The nearest place on a road to the start point.
        end: The same for the end point. No route leads there from `start`.
        options: Limits how far a point may lie from its road.
        progress: Checked for cancellation.

    Returns:
        The connected start and end that are nearest to the two points in total, or `None`.
    """
    starts = [start, *_on_larger_components(trees, start, options, arriving=False)]
    ends = [end, *_on_larger_components(trees, end, options, arriving=True)]
    trip_metres = metres_between(start, end)
    farthest = start.distance + end.distance + _LONGEST_MOVE * trip_metres
    by_distance = sorted(
        product(starts, ends), key=lambda pair: pair[0].distance + pair[1].distance
    )
    for first, last in by_distance:
        progress.check()
        too_far = first.distance + last.distance > farthest
        if too_far or metres_between(first, last) < trip_metres / 2:
            continue  # moving the points so far would hide a fault between them
        if math.isfinite(trees.cheapest(first, last)):
            return first, last
    return None


def _on_larger_components(
    trees: TreeCache, snap: Snap, options: TripOptions, *, arriving: bool
) -> list[Snap]:
    """Return nearby snaps on a much larger component, if `snap` lies on a small one."""
    network = trees.network
    links = network.links
    closed = np.isinf(links.cost).all(axis=1)

    def links_reached(root: Snap) -> Bools:
        costs = trees.to_end(root) if arriving else trees.from_start(root)
        touched: Bools = np.isfinite(costs)[links.ends].any(axis=1)
        return touched

    reached = links_reached(snap)
    meets_barrier = network.barred is not None and network.barred[links.offsets[:-1][reached]].any()
    closures = np.flatnonzero(reached & closed)
    if meets_barrier or (not snap.past_closed_road and closed_by_user(network, closures)):
        return []  # a point that is shut in must not jump over the closure
    on_round_trip = np.equal(*network.strong_component[links.ends].T) & ~closed
    least_gain = _LEAST_GAIN * links.length[reached & ~closed].sum()
    if (round_trips := links.length[reached & on_round_trip].sum()) > _LARGEST_SMALL_COMPONENT:
        least_gain = max(least_gain, round_trips / _SMALL_SHARE)
    if least_gain > links.length.sum():
        return []
    radius = options.point_tolerance
    if radius is None:
        radius = snap.distance + max(snap.distance, _NEAR)

    def is_better(other: Snap) -> bool:
        gain = links.length[links_reached(other) & ~reached & ~closed].sum()
        if other.distance > snap.distance + _BESIDE and _is_across_a_gap(network, other, reached):
            return bool(gain > _GAIN_ACROSS_A_GAP * least_gain)
        return bool(gain > least_gain)

    return list(filter(is_better, other_snaps(network, snap, radius + TOUCHING)))


def _is_across_a_gap(network: Network, snap: Snap, roads: Bools) -> bool:
    """Return whether some links (links,) pass or end close to a place, and do not join it."""
    near = network.finder.within(np.array([snap.xy]), _DRAWING_ERROR)
    link = network.links.link_of(near.segment)
    ends = network.links.ends[link]
    is_joined = np.isin(ends[roads[link]], ends[~roads[link]]).any()
    return bool(roads[link].any() and not roads[link].all() and not is_joined)
