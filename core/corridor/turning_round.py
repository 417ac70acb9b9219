"""Keep a truck from turning round in mid-road at a via point, and warn where a route does.

A route may come back from a via point the way it went. A car can turn round there, but a truck
cannot: it drives on, unless the road ends there or no other route exists. *Stops* are numbered from
0 at the start, so via points are the stops from 1 to the last but one.

A *corridor* is the search graph of one trip, and to *cut* it is to take it out of the network. A
route is an array of its arcs. Each arc has a `link`, the road between two junctions that it drives,
and a `leg`, the number of via points behind it.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from ..network.graph import Network
from ..options.vehicle import VehicleKind
from ..progress import Progress
from .graph import Corridor
from .snap import Snap, link_position_of

__all__ = ["cut_driving_on", "warn_of_turning_round"]

_TRUCKS = (VehicleKind.TRUCK, VehicleKind.HAZMAT)


def cut_driving_on(
    network: Network, stops: Sequence[Snap], cut: Callable[[frozenset[int]], Corridor | None]
) -> Corridor | None:
    """Return a trip's corridor, in which a truck drives on at every via point where it can.

    Args:
        network: The roads, which know their vehicle.
        stops: The start, the via points and the end.
        cut: Cuts the corridor in which no route turns round at the given stops, if there is one.
    """
    wanted = _in_mid_road(network, stops) if network.vehicle in _TRUCKS else frozenset()
    corridor = cut(wanted)
    if corridor is not None or not wanted:
        return corridor
    if (corridor := cut(frozenset())) is None:
        return None
    # No route drives on everywhere. Ban turning round where the cheapest route does not need it,
    # and then at each other via point in turn, as long as a route remains.
    driving_on = wanted - _turning_stops(corridor)
    if driving_on:
        corridor = cut(driving_on) or corridor
    for stop in sorted(wanted - driving_on):
        if (more := driving_on | {stop}) != wanted and (stricter := cut(more)):
            corridor = stricter
            driving_on = more
    return corridor


def warn_of_turning_round(
    network: Network, corridor: Corridor, stops: dict[str, Snap], progress: Progress
) -> None:
    """Warn where the cheapest route turns round in mid-road: for a truck, or among turn bans.

    Args:
        network: The roads.
        corridor: The trip's.
        stops: The start, the via points and the end, by what messages call them.
        progress: Takes the warnings.
    """
    is_truck = network.vehicle in _TRUCKS
    if len(stops) == 2 or not (is_truck or len(network.turns.cost)):
        return
    names = list(stops)
    for stop in sorted(_turning_stops(corridor) & _in_mid_road(network, list(stops.values()))):
        cause = ", since a truck has no way to drive on" if is_truck else ""
        progress.warn(
            f"The cheapest route turns round in mid-road at {names[stop]}{cause}. Check that the "
            "vehicle can and may turn there, or move the point."
        )


def _in_mid_road(network: Network, stops: Sequence[Snap]) -> frozenset[int]:
    """Return the via points that do not lie where an open road ends."""
    links = network.links

    def is_dead_end(node: int | None) -> bool:
        if node is None:
            return False
        costs = links.cost[(links.ends == node).any(axis=1)]
        return np.count_nonzero(np.isfinite(costs).any(axis=1)) == 1

    nodes = (link_position_of(network, snap).node for snap in stops[1:-1])
    return frozenset(stop for stop, node in enumerate(nodes, 1) if not is_dead_end(node))


def _turning_stops(corridor: Corridor) -> frozenset[int]:
    """Return the via points from which the cheapest route goes back the way it came."""
    route = corridor.cheapest
    leg = corridor.leg[route]
    turns = (np.diff(leg) != 0) & (np.diff(corridor.link[route]) == 0)
    return frozenset(leg[1:][turns].tolist())
