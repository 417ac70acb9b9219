"""Present a waypoint graph as a road network, so that the search for roads can run on it.

The exact cheapest route is added as a road of its own, and made a little cheaper than any way
through the waypoints. The search then keeps its alternatives away from the true line, and not from
the graph's approximation of it.

A *waypoint* is a cheap cell that stands for its block of the raster, and the *waypoint graph* joins
near ones.

A *stop* is the trip's start, a via point or its end, and a *leg* leads from one stop to the next.
The *corridor* is the search graph of the trip: all that a route within the detour limit can use. A
*link* is the road between two junctions, an *arc* drives a link in one direction, and a route is an
array of arcs. The graph's *excess* is the factor by which its ways cost more than exact lines.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Ints
from ..corridor import Corridor, Planner, Route, Snap
from ..geometry.geodesy import distances
from ..network.graph import Network, Segments, link_segments
from ..network.topology import Joinable
from ..options.network import Strategy
from ..options.trip import TripOptions
from ..progress import Progress
from .refining import Legs
from .trip import TerrainTrip

__all__ = ["corridor_of", "paths_of"]

# Detours in the graph are measured from what the cheapest route is given as its cost. That is its
# exact cost times the graph's usual excess, but within these shares of the graph's own least cost.
_USUAL_EXCESS = 1.07
_SHARES_OF_LEAST = 0.96, 0.999


def corridor_of(
    trip: TerrainTrip, cheapest: Legs, max_detour: float, progress: Progress
) -> Corridor:
    """Build the search graph of a trip across terrain.

    Args:
        trip: The stops, and the waypoint graph around them.
        cheapest: The trip's cheapest route.
        max_detour: The percent that a route may cost more than the cheapest; 0 for no limit.
        progress: Can cancel.

    Returns:
        The corridor. The features of its segments name waypoints, for `paths_of`.
    """
    terrain = trip.terrain
    points = [trip.graph.xy]
    ends = [trip.graph.ends]
    costs = [trip.graph.cost]
    for leg, line in enumerate(cheapest):
        inner = line[1:-1] if len(line) > 2 else line.mean(axis=0, keepdims=True)
        first = sum(map(len, points))
        chain = np.r_[trip.nodes[leg], first : first + len(inner), trip.nodes[leg + 1]]
        points.append(inner)
        ends.append(np.column_stack([chain[:-1], chain[1:]]))
        bounds = trip.leg_costs[leg] * np.array(_SHARES_OF_LEAST)
        total = np.clip(_USUAL_EXCESS * terrain.line_cost(line), *bounds)
        costs.append(np.full(len(inner) + 1, total / (len(inner) + 1)))
    xy = terrain.to_map(np.vstack(points))
    lonlat = terrain.crs.to_lonlat(xy)
    pairs = np.vstack(ends).astype(np.int64)
    cost = np.concatenate(costs)
    # Driving a segment either way, its "feature" is the waypoint that it leads to.
    feature = np.where(np.arange(len(pairs))[:, None] < len(trip.graph.ends), pairs[:, ::-1], -1)
    values = {"feature": feature, "direction": np.ones(pairs.shape, dtype=np.int8)}
    length = distances(lonlat[pairs[:, 0]], lonlat[pairs[:, 1]])
    segments = Segments(xy, lonlat, pairs, length, np.column_stack([cost, cost]), values)
    segments, links = link_segments(segments, np.unique(trip.nodes), progress)
    joinable = Joinable(np.zeros(len(xy)), ends_change_level=False)
    planner = Planner(Network(terrain.crs, Strategy.COST_FIELD, segments, links, joinable))
    start, *via, end = (_snap_at(segments, node) for node in trip.nodes.tolist())
    return planner.trip(start, end, TripOptions(max_detour), progress.muted(), via=via).corridor


def _snap_at(segments: Segments, vertex: int) -> Snap:
    """Return the stop that lies on a vertex."""
    segment, end = np.argwhere(segments.ends == vertex)[0].tolist()
    x, y = segments.xy[vertex].tolist()
    longitude, latitude = segments.lonlat[vertex].tolist()
    return Snap((x, y), (x, y), (longitude, latitude), segment, float(end), 0.0)


def paths_of(trip: TerrainTrip, corridor: Corridor, route: Route) -> list[Ints | None]:
    """Return the waypoints of each leg of a route; `None` where it follows the cheapest route."""
    paths: list[Ints | None] = []
    for leg, start in enumerate(trip.nodes[:-1].tolist()):
        nodes = [start]
        for arc in route[corridor.leg[route] == leg].tolist():
            backward = int(corridor.backward[arc])
            segments = corridor.links.segments_of(corridor.link[[arc]])
            nodes += corridor.segments.feature[segments, backward][:: 1 - 2 * backward].tolist()
        paths.append(None if min(nodes) < 0 else np.array(nodes, dtype=np.int64))
    return paths
