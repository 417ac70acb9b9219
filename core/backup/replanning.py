"""Plan a trip anew on the closed network, where it needs a private or an avoided road.

A closure can leave a stop behind a private, destination-only or avoided road. Which of these the
trip may then use depends on what is closed, so no graph of the open network can tell. The planner
decides, as it would for `BARRIERS`. That takes as long as preparing a new trip, so it is done only
for the few closures that no other way survives, and only within a budget.

A *stop* is the trip's start, a via point or its end. An *avoided road* is of a kind that `AVOID`
names, and is used only where there is no other way.

The *planner* puts a trip's stops on the roads and builds its search graph. A *segment* is the
straight road between two vertices. A *position* is a segment's number plus the share of its length
before a point, and a *stretch* is the road between two positions on one segment.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
import shapely

from ..arrays import Floats
from ..corridor import Planner, Snap, TripOptions
from ..errors import InputError, NoRouteError
from ..network import Network, with_barriers
from ..progress import Progress
from ..sources import Barriers

__all__ = ["replanned_costs"]

_BUDGET = 5_000_000  # links, over all the networks that are planned on
# Only the cheapest route is needed.
_NO_DETOUR = TripOptions(1e-3)  # percent, since 0 is no limit
_UNMOVED = 0.05  # metres; a stop that the planner moves further has lost its road


def replanned_costs(
    network: Network, stops: Sequence[Snap], closures: Sequence[Floats], progress: Progress
) -> Floats:
    """Find the cost of a trip after each of some closures, by the planner's own rules.

    Args:
        network: The roads, without the closures.
        stops: The start, any via points and the end.
        closures: The stretches (n, 2) of each closure, as positions on the network.
        progress: Checked for cancellation.

    Returns:
        (closures,) Infinite where the planner finds no way, or where the budget was spent.
    """
    positions = np.sort([stop.segment + stop.along for stop in stops])
    most = max(_BUDGET // len(network.links.length), 1)
    known: dict[bytes, float] = {}
    costs = np.full(len(closures), np.inf)
    for row, stretches in enumerate(closures):
        if (
            positions.searchsorted(stretches[:, 0], "right")
            < positions.searchsorted(stretches[:, 1])
        ).any():
            continue  # a stop lies on a closed road
        middles = stretches.mean(axis=1)
        # Closures on the same links, and on the same side of each stop, have the same effect.
        links = network.links.link_of(middles.astype(np.int64))
        key = np.unique(links * (len(stops) + 1) + positions.searchsorted(middles)).tobytes()
        if key not in known and len(known) < most:
            known[key] = _cost_without(network, stops, middles, progress.part(0, 0).muted())
        costs[row] = known.get(key, math.inf)
    return costs


def _cost_without(
    network: Network, stops: Sequence[Snap], positions: Floats, progress: Progress
) -> float:
    """Return the cheapest cost between the same places, with a barrier at each position (n,)."""
    segment = positions.astype(np.int64)
    points = shapely.points(network.finder.places(segment, positions - segment))
    start, *via, end = (stop.xy for stop in stops)
    try:
        planner = Planner(with_barriers(network, Barriers(network.crs, points, 0), progress))
        corridor = planner.trip(start, end, _NO_DETOUR, progress, via=via).corridor
    except (InputError, NoRouteError):
        return math.inf
    is_moved = any(stop.distance > _UNMOVED for stop in corridor.stops)
    return math.inf if is_moved else corridor.cost_of(corridor.cheapest)
