"""Build a routable network from a layer of road lines.

The steps, in order:

1. Join the lines at shared vertices and, if the options ask, across gaps and at crossings.
2. Give each drawn segment its cost and closures, cutting the roads at barriers.
3. Merge duplicates. An *edge* is a pair of neighbouring vertices, which several features may draw.
   In each direction one drawing counts: a public road before a private one, and then the cheapest.
4. Chain the edges into *links*, the roads between two junctions, on which all searches run.
5. Match the turn rules to those links.

Arrays with two columns hold the forward direction and then the backward one. A closed direction has
an infinite cost.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats, Ints
from ..errors import InputError
from ..messages import named
from ..options.network import NetworkOptions, Strategy
from ..progress import SILENT, Progress
from ..sources import Barriers, Roads
from ..sources.records import ONE_WAY
from ..sources.travel import SPEED_ZERO
from .barriers import ALL_CLOSED, BARRIER
from .crossings import join_crossings
from .drawn import Drawn, drawn_roads
from .graph import Network
from .links import Links, Segments, link_segments
from .movements import find_movements, turns_of
from .tolerance import join_close_vertices
from .topology import Topology, topology_of

__all__ = ["build_network", "join_roads", "network_from_topology"]

_SAME_COST = 1.01  # a duplicate that costs up to this many times as much is merged without a word


def build_network(
    roads: Roads,
    options: NetworkOptions,
    barriers: Barriers | None = None,
    progress: Progress = SILENT,
) -> Network:
    """Turn a line layer into a network. Lines join wherever they share a vertex.

    A stretch that is drawn twice, or once per direction, becomes one stretch with the cheapest
    cost each way. The result does not depend on the order of the features.

    Args:
        roads: The lines, with their columns and turn rules.
        options: How to join the lines, and what a road costs.
        barriers: Shapes that close the stretches of road that they touch.
        progress: Hears the network's size, and warnings about the data.

    Returns:
        The network, ready for any number of trips.

    Raises:
        InputError: The roads cannot be read with these options, or all of them are closed.
    """
    topology = join_roads(roads, options, progress.part(0, 0.5))
    return network_from_topology(topology, roads, options, barriers, progress.part(0.5, 1))


def join_roads(roads: Roads, options: NetworkOptions, progress: Progress) -> Topology:
    """Decide which lines meet where. This is the first half of `build_network`.

    Args:
        roads: The lines, and their levels if there are bridges or tunnels.
        options: Gives the tolerance in metres, and says whether crossings become junctions.
        progress: Hears how many gaps and crossings were joined.

    Returns:
        The segments as drawn, with all the joins that the options ask for.
    """
    options.require_columns(roads)
    topology = topology_of(roads, progress.part(0, 0.4))
    if topology.joinable.ends_change_level:
        # Bridges are joined to their approaches first, so that they do not count as dead ends.
        topology = join_close_vertices(topology, 0, progress.part(0.4, 0.5))
    if options.tolerance > 0:
        topology = join_close_vertices(topology, options.tolerance, progress.part(0.5, 0.6))
    if len(topology.ends) == 0:
        raise InputError(
            f"{named.TOLERANCE} is {options.tolerance:g} m, which shrinks every road to a point. "
            "Lower it."
        )
    if options.join_crossings:
        topology = join_crossings(topology, options.tolerance, progress.part(0.6, 1))
    return topology


def network_from_topology(
    topology: Topology,
    roads: Roads,
    options: NetworkOptions,
    barriers: Barriers | None,
    progress: Progress,
) -> Network:
    """Finish `build_network`, with the same arguments, on the result of `join_roads`."""
    drawn = drawn_roads(topology, roads, options, barriers, progress.part(0, 0.6))
    topology = drawn.topology
    progress.check(0.65)
    cost, values, reasons = _merge_duplicates(drawn, roads, progress)
    progress.check(0.7)

    movements = find_movements(drawn, roads.turns, progress.part(0.7, 0.8))
    ends = topology.edges
    # A link must end wherever a rule changes, even if no other road meets it there.
    forced_junctions = [_closure_boundaries(ends, cost)]
    forced_junctions += [movement.junctions for movement in movements]
    if "ends_only" in values:
        private = values["ends_only"].any(axis=1)
        forced_junctions.append(np.intersect1d(ends[private], ends[~private]))
    segments = Segments(topology.xy, topology.lonlat, ends, drawn.edge_length, cost, values)
    segments, links = link_segments(
        segments, np.concatenate(forced_junctions), progress.part(0.8, 1)
    )
    right_angle = options.traveller.turn_hours * (options.strategy is Strategy.FASTEST)
    turns = turns_of(movements, segments, links, right_angle)
    progress.check(1)
    _log_size(roads, drawn, links, progress)
    return Network(
        roads.crs,
        options.strategy,
        segments,
        links,
        topology.joinable,
        names=drawn.travel.names,
        reasons=reasons,
        turns=turns,
    )


def _merge_duplicates(
    drawn: Drawn, roads: Roads, progress: Progress
) -> tuple[Floats, dict[str, NDArray[Any]], list[str]]:
    """Return each edge's cost (edges, 2), its `Segments.values`, and the reasons for closures."""
    topology = drawn.topology
    travel = drawn.travel
    feature = roads.ids[topology.row]
    # An edge runs from its lower vertex to its higher one. For each of its two directions, this is
    # 1 where that goes against the way the segment is drawn.
    against = (topology.ends[:, :1] > topology.ends[:, 1:]) ^ np.array([0, 1])
    drawn_cost = np.take_along_axis(drawn.cost, against, 1)
    drawing = _preferred_drawings(drawn_cost, drawn, feature, roads, progress)
    cost = drawn_cost[drawing, np.arange(2)]
    against = against[drawing, np.arange(2)]
    if np.isinf(cost).all():
        raise InputError(ALL_CLOSED)
    # Unused values are left out: a job folder recognises its network by a checksum of all values.
    values = {"feature": feature[drawing], "direction": (1 - 2 * against).astype(np.int8)}
    if travel.names:
        values["name"] = travel.name[topology.row[drawing]]
    if (attributes := roads.attributes) is not None:
        for name, column in (("road_class", attributes.road_class), ("kinds", attributes.kinds)):
            if column.any():
                values[name] = column[topology.row][drawing]
    if drawn.ends_only.any():
        values["ends_only"] = drawn.ends_only[drawing] & np.isfinite(cost)
    if set(travel.reasons) <= {"", ONE_WAY, SPEED_ZERO, BARRIER}:
        return cost, values, []
    values["closed"] = drawn.closed[drawing, against]
    return cost, values, travel.reasons


def _closure_boundaries(ends: Ints, cost: Floats) -> Ints:
    """Return the vertices where a closure or a one-way rule begins or ends."""
    is_open = np.isfinite(cost)
    size = int(ends.max()) + 1
    leaving = np.bincount(ends[is_open], minlength=size)
    arriving = np.bincount(ends[is_open[:, ::-1]], minlength=size)
    closed = np.bincount(ends[~is_open.any(axis=1)].ravel(), minlength=size)
    return np.flatnonzero((leaving != arriving) | (closed == 1))


def _preferred_drawings(
    cost: Floats, drawn: Drawn, feature: Ints, roads: Roads, progress: Progress
) -> Ints:
    """Return the segment (edges, 2) that counts each way: a public one, and then the cheapest."""
    edge = drawn.topology.edge_of
    best = np.empty((len(drawn.edge_length), 2), dtype=np.int64)
    best[edge] = np.arange(len(edge))[:, None]
    repeated = np.flatnonzero(np.bincount(edge)[edge] > 1)
    repeated_cost = cost[repeated]
    for way, way_cost in enumerate(repeated_cost.T):
        not_public = drawn.ends_only[repeated] | np.isinf(way_cost)
        order = repeated[np.lexsort((feature[repeated], way_cost, not_public, edge[repeated]))]
        winners = order[np.diff(edge[order], prepend=-1) != 0]
        best[edge[winners], way] = winners
    winner = best[edge[repeated]]
    dearer = repeated_cost > _SAME_COST * cost[winner, np.arange(2)]
    lost, ways = np.nonzero(np.isfinite(repeated_cost) & dearer)
    if len(lost):
        dropped = named.feature(feature[repeated[lost[0]]])
        kept = named.feature(feature[winner[lost[0], ways[0]]])
        lost_count = len(np.unique(feature[repeated[lost]]))
        (progress.warn if roads.attributes is None else progress.info)(
            "Features that lie on one line with different costs were merged into one road at the "
            f"lower cost, such as {dropped} with {kept}; {lost_count:,} "
            "lost their cost. If each stands for the direction that it is drawn in, leave "
            f"{named.DIRECTION_FIELD} empty and set {named.DEFAULT_DIRECTION} to forward. If they "
            "are different roads, add a bend to one of them."
        )
    return best


def _log_size(roads: Roads, drawn: Drawn, links: Links, progress: Progress) -> None:
    """Log the network's size, and warn of roads that gave no segment."""
    unused = np.bincount(drawn.topology.row, minlength=len(roads.ids)) == 0
    progress.info(
        f"Network: {np.count_nonzero(~unused):,} features, "
        f"{drawn.edge_length.sum() / 1000:,.1f} km of road, "
        f"{len(links.node_vertex):,} nodes, {len(links.ends):,} links."
    )
    if lost := np.count_nonzero(unused & ~roads.attributes.no_road if roads.attributes else unused):
        progress.warn(f"Features left out, with no line or no length: {lost:,}.")
