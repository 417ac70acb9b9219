"""From a line layer to a network."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats, Ints
from ..errors import InputError
from ..messages import named
from ..progress import SILENT, Progress
from ..sources import Barriers, NetworkOptions, Roads, Strategy
from ..sources.records import ONE_WAY
from ..sources.travel import SPEED_ZERO
from .barriers import ALL_CLOSED, BARRIER
from .crossings import join_crossings
from .drawn import Drawn, drawn_roads
from .graph import Network
from .links import Segments, link_segments
from .movements import find_movements, turns_of
from .tolerance import join_close_vertices
from .topology import Topology, topology_of

__all__ = ["build_network", "join_roads", "network_from_topology"]

_ALIKE = 1.01  # times the cost of another drawing of the same road


def build_network(
    roads: Roads,
    options: NetworkOptions,
    barriers: Barriers | None = None,
    progress: Progress = SILENT,
) -> Network:
    """Return the network of a line layer. Lines join wherever they share a vertex.

    A stretch that is drawn twice, or once per direction, becomes one stretch with the cheapest
    cost each way. The result does not depend on the order of the features.
    """
    topology = join_roads(roads, options, progress.part(0, 0.5))
    return network_from_topology(topology, roads, options, barriers, progress.part(0.5, 1))


def join_roads(roads: Roads, options: NetworkOptions, progress: Progress) -> Topology:
    """Return the segments as drawn, with all the joins that the options ask for."""
    options.require_columns(roads)
    topology = topology_of(roads, progress.part(0, 0.4))
    if topology.joinable.ends_change_level:  # first, so that a bridge's foot is no dead end after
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
    """Return the network of roads that `join_roads` has joined."""
    drawn = drawn_roads(topology, roads, options, barriers, progress.part(0, 0.6))
    topology, travel = drawn.topology, drawn.travel
    progress.check(0.65)
    ends, feature = topology.edges, roads.ids[topology.row]
    way = (topology.ends[:, :1] > topology.ends[:, 1:]) ^ np.array([0, 1])  # of the edge's two
    drawn_cost = np.take_along_axis(drawn.cost, way, 1)
    drawing = _cheapest(drawn_cost, drawn, feature, roads, progress)
    cost, both = drawn_cost[drawing, np.arange(2)], (drawing, way[drawing, np.arange(2)])
    if np.isinf(cost).all():
        raise InputError(ALL_CLOSED)
    # A value that says nothing is left out, since old jobs know a network by what it holds.
    values, reasons = {"feature": feature[drawing]}, list[str]()
    values["direction"] = (1 - 2 * both[1]).astype(np.int8)  # -1 against the feature's drawing
    if travel.names:
        values["name"] = travel.name[topology.row[drawing]]
    if drawn.ends_only.any():
        values["ends_only"] = drawn.ends_only[drawing] & np.isfinite(cost)
    if set(travel.reasons) - {"", ONE_WAY, SPEED_ZERO, BARRIER}:
        values["closed"], reasons = drawn.closed[both], travel.reasons
    progress.check(0.7)

    movements = find_movements(drawn, roads.turns, progress.part(0.7, 0.8))
    keep = [_rule_changes(ends, cost), *(it.joints for it in movements)]
    if "ends_only" in values:
        private = values["ends_only"].any(axis=1)
        keep.append(np.intersect1d(ends[private], ends[~private]))
    segments = Segments(topology.xy, topology.lonlat, ends, drawn.edge_length, cost, values)
    segments, links = link_segments(segments, np.concatenate(keep), progress.part(0.8, 1))
    right_angle = options.traveller.turn_hours * (options.strategy is Strategy.FASTEST)
    turns = turns_of(movements, segments, links, right_angle)
    progress.check(1)
    _describe(roads, topology, drawn.edge_length, len(links.node_vertex), len(links.ends), progress)
    parts = roads.crs, options.strategy, segments, links, topology.joinable
    return Network(*parts, names=travel.names, reasons=reasons, turns=turns)


def _rule_changes(ends: Ints, cost: Floats) -> Ints:
    """Return the vertices where a closure or a one-way rule begins. Links end there.

    So all of a link is open in the same directions, and its nodes tell how it is connected.
    """
    is_open = np.isfinite(cost)
    size = int(ends.max()) + 1
    leaving = np.bincount(ends[is_open], minlength=size)
    arriving = np.bincount(ends[is_open[:, ::-1]], minlength=size)
    closed = np.bincount(ends[~is_open.any(axis=1)].ravel(), minlength=size)
    return np.flatnonzero((leaving != arriving) | (closed == 1))


def _cheapest(cost: Floats, drawn: Drawn, feature: Ints, roads: Roads, progress: Progress) -> Ints:
    """Return the drawing (edges, 2) that counts each way: a public one, and then the cheapest."""
    edge = drawn.topology.edge_of
    best = np.empty((len(drawn.edge_length), 2), dtype=np.int64)
    best[edge] = np.arange(len(edge))[:, None]
    repeated = np.flatnonzero(np.bincount(edge)[edge] > 1)
    for way, own in enumerate(cost[repeated].T):
        barred = drawn.ends_only[repeated] | np.isinf(own)
        order = repeated[np.lexsort((feature[repeated], own, barred, edge[repeated]))]
        winners = order[np.diff(edge[order], prepend=-1) != 0]
        best[edge[winners], way] = winners
    winner, own = best[edge[repeated]], cost[repeated]
    lost, ways = np.nonzero(np.isfinite(own) & (own > _ALIKE * cost[winner, np.arange(2)]))
    if len(lost):
        one, other = map(named.feature, feature[[repeated[lost[0]], winner[lost[0], ways[0]]]])
        (progress.warn if roads.reading is None else progress.info)(
            "Features that lie on one line with different costs were merged into one road at the "
            f"lower cost, such as {one} with {other}; {len(np.unique(feature[repeated[lost]])):,} "
            "lost their cost. If each stands for the direction that it is drawn in, leave "
            f"{named.DIRECTION_FIELD} empty and set {named.DEFAULT_DIRECTION} to forward. If they "
            "are different roads, bend one."
        )
    return best


def _describe(
    roads: Roads, topology: Topology, length: Floats, nodes: int, links: int, progress: Progress
) -> None:
    used = np.count_nonzero(np.bincount(topology.row))
    progress.info(
        f"Network: {used:,} features, {length.sum() / 1000:,.1f} km of road, "
        f"{nodes:,} nodes, {links:,} links."
    )
    lacking = np.bincount(topology.row, minlength=len(roads.ids)) == 0
    if lost := np.count_nonzero(lacking & ~roads.reading.no_road if roads.reading else lacking):
        progress.warn(f"Features left out, with no line or no length: {lost:,}.")
