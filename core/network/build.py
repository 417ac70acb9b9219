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

A *segment* is the straight part of a feature between two vertices, and a `Topology` holds the
joined segments without costs. A *movement* is one way to drive through a turn rule. "ends_only"
marks the private and destination-only roads, and "barred" those that only a barrier closes.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..arrays import Bools, Floats, Ints, renumbered
from ..errors import InputError
from ..messages import counted, named
from ..options.network import NetworkOptions, Strategy
from ..progress import SILENT, Progress
from ..sources import Barriers, Roads, RoadSource, TurnTable, read_roads
from ..sources.records import ONE_WAY
from ..sources.road_classes import RoadKind
from ..sources.travel import SPEED_ZERO
from .barriers import ALL_CLOSED, BARRIER
from .crossings import join_crossings
from .drawn import Drawn, drawn_roads
from .graph import Network
from .links import Segments, link_segments
from .movements import Movements, find_movements, turns_of
from .tolerance import join_close_vertices
from .topology import Topology, topology_of

__all__ = ["build_network", "join_roads", "network_from_topology", "network_of_source"]

_SAME_COST = 1.01  # a duplicate that costs up to this many times as much is merged without a word
# Measured shares of the time: of reading in all, and of the build up to the end of each step.
_READING_SHARE = 0.63
_JOINED_SHARE = 0.2
_DRAWN_SHARE = 0.7
_MERGED_SHARE = 0.85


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
    topology = join_roads(roads, options, progress.part(0, _JOINED_SHARE))
    return network_from_topology(
        topology, roads, options, barriers, progress.part(_JOINED_SHARE, 1)
    )


def network_of_source(
    source: RoadSource, options: NetworkOptions, turns: TurnTable | None, progress: Progress
) -> Network:
    """Do `read_roads` and `build_network`, and free the lines as soon as they are taken apart.

    Args:
        source: The layer, GeoDataFrame or file.
        options: The vehicle, the fields, and how to join the lines.
        turns: The user's table of turn rules, if there is one.
        progress: Hears how the roads were understood, and the network's size.

    Returns:
        The network, without barriers.

    Raises:
        InputError: The roads cannot be read with these options, or all of them are closed.
    """
    roads, options = read_roads(source, options, turns, progress.part(0, _READING_SHARE))
    progress = progress.part(_READING_SHARE, 1)
    joined = [join_roads(roads, options, progress.part(0, _JOINED_SHARE))]
    roads = replace(roads, geometries=np.full(len(roads.ids), None))
    # No name is left for the topology here, so it is freed once it has been cut at the obstacles.
    drawn = drawn_roads(
        joined.pop(), roads, options, None, progress.part(_JOINED_SHARE, _DRAWN_SHARE)
    )
    unlinked = _merged(drawn, roads, options, progress.part(_DRAWN_SHARE, _MERGED_SHARE))
    del drawn, roads
    return _linked(unlinked, progress.part(_MERGED_SHARE, 1))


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
    drawn = drawn_roads(topology, roads, options, barriers, progress.part(0, 0.4))
    unlinked = _merged(drawn, roads, options, progress.part(0.4, 0.6))
    del drawn  # which is as large as the network
    return _linked(unlinked, progress.part(0.6, 1))


@dataclass(frozen=True)
class _Unlinked:
    """The merged roads, before they are chained into links.

    Attributes:
        segments: One for each edge.
        junctions: The vertices at which a link must end, even if no other road meets it there.
        movements: The ways to drive each turn rule.
        right_angle: The cost of turning by 90 degrees.
        network: Makes the network, given its `segments`, `links` and `turns`.
        used_features: How many features gave a segment.
        lost_features: How many roads gave none.
    """

    segments: Segments
    junctions: Ints
    movements: list[Movements]
    right_angle: float
    network: Callable[..., Network]
    used_features: int
    lost_features: int


def _merged(drawn: Drawn, roads: Roads, options: NetworkOptions, progress: Progress) -> _Unlinked:
    """Merge the duplicates, and keep all else that the network needs of the drawn roads."""
    topology = drawn.topology
    progress.check(0)
    cost, values, reasons = _merge_duplicates(drawn, roads, progress)
    progress.check(0.6)
    movements = find_movements(drawn, roads.turns, progress.part(0.6, 0.7))
    ends = topology.edges
    junctions = [_closure_boundaries(ends, cost), *(movement.junctions for movement in movements)]
    progress.check(0.9)
    if "ends_only" in values:
        junctions.append(_boundaries(ends, np.logical_or(*values["ends_only"].T)))
    if options.avoid and "kinds" in values:
        values["avoided"] = values["kinds"] & np.int8(options.avoid)
        forward, backward = (values["avoided"] > 0).T
        junctions += [_boundaries(ends, forward | backward), _boundaries(ends, forward & backward)]
    unused = np.bincount(topology.row, minlength=len(roads.ids)) == 0
    return _Unlinked(
        Segments(topology.xy, topology.lonlat, ends, drawn.edge_length, cost, values),
        np.concatenate(junctions),
        movements,
        options.traveller.turn_hours * (options.strategy is Strategy.FASTEST),
        partial(
            Network,
            roads.crs,
            options.strategy,
            joinable=topology.joinable,
            names=drawn.travel.names,
            reasons=reasons,
            vehicle=options.vehicle,
            credit=roads.credit,
            settlements=roads.settlements,
        ),
        np.count_nonzero(~unused),
        np.count_nonzero(unused & ~roads.attributes.no_road if roads.attributes else unused),
    )


def _linked(unlinked: _Unlinked, progress: Progress) -> Network:
    """Chain the segments into links, match the turn rules to them, and log the network's size."""
    segments, links = link_segments(unlinked.segments, unlinked.junctions, progress.part(0, 0.9))
    progress.check(0.9)
    turns = turns_of(unlinked.movements, segments, links, unlinked.right_angle)
    progress.check(1)
    progress.info(
        f"Network: {counted(unlinked.used_features, 'feature')}, "
        f"{links.length.sum() / 1000:,.1f} km of road, {counted(len(links.node_vertex), 'node')}, "
        f"{counted(len(links.ends), 'link')}."
    )
    if unlinked.lost_features:
        progress.warn(f"Features left out, with no line or no length: {unlinked.lost_features:,}.")
    return unlinked.network(segments=segments, links=links, turns=turns)


def _merge_duplicates(
    drawn: Drawn, roads: Roads, progress: Progress
) -> tuple[Floats, dict[str, NDArray[Any]], list[str]]:
    """Return each edge's cost (edges, 2), its `Segments.values`, and the reasons for closures."""
    topology = drawn.topology
    travel = drawn.travel
    feature = roads.ids[topology.row]
    # An edge runs from its lower vertex to its higher one. For each of its two directions, this is
    # 1 where that goes against the way the segment is drawn.
    against = (topology.ends[:, :1] > topology.ends[:, 1:]) ^ np.array([0, 1], dtype=np.int8)
    drawn_cost = np.where(against[:, :1], drawn.cost[:, ::-1], drawn.cost)
    drawing = _preferred_drawings(drawn_cost, drawn, feature, roads, progress)
    progress.check(0.2)
    # Indices into the flattened (segments, 2) arrays: 2 × segment, plus 1 if backward.
    halves = 2 * drawing
    halves[:, 1] += 1
    cost = drawn_cost.take(halves)
    del drawn_cost
    against = against.take(halves)
    del halves
    if np.isinf(cost).all():
        raise InputError(ALL_CLOSED)
    progress.check(0.4)
    # Unused values are left out: a job folder recognises its network by a checksum of all values.
    values = {"feature": feature[drawing], "direction": (1 - 2 * against).astype(np.int8)}
    if travel.names:
        values["name"] = travel.name[topology.row][drawing]
    if (attributes := roads.attributes) is not None:
        for name, column in (("road_class", attributes.road_class), ("kinds", attributes.kinds)):
            if column.any():
                values[name] = column[topology.row][drawing]
    if drawn.at_toll_point.any():
        tolls = np.int8(RoadKind.TOLL) * drawn.at_toll_point[drawing]
        values["kinds"] = values.get("kinds", np.int8(0)) | tolls
    if drawn.barred.any():
        values["barred"] = np.zeros(cost.shape, dtype=bool)
        values["barred"][topology.edge_of[drawn.barred]] = True
    if drawn.ends_only.any():
        values["ends_only"] = drawn.ends_only[drawing] & np.isfinite(cost)
    if set(travel.reasons) <= {"", ONE_WAY, SPEED_ZERO, BARRIER}:
        return cost, values, []
    values["closed"] = drawn.closed[drawing, against]
    return cost, values, travel.reasons


def _boundaries(ends: Ints, marked: Bools) -> Ints:
    """Return the vertices where a marked edge meets one that is not."""
    on_marked = np.zeros(int(ends.max()) + 1, dtype=bool)
    on_marked[ends.compress(marked, 0)] = True
    return np.asarray(ends[on_marked[ends] & ~marked[:, None]])


def _closure_boundaries(ends: Ints, cost: Floats) -> Ints:
    """Return the vertices where a closure or a one-way rule begins or ends."""
    is_open = np.isfinite(cost)
    rows = np.flatnonzero(~np.logical_and(*is_open.T))  # a two-way road changes no balance
    is_open = is_open[rows]
    vertices, ends = renumbered(ends[rows])
    size = len(vertices)
    leaving = np.bincount(ends[is_open], minlength=size)
    arriving = np.bincount(ends[is_open[:, ::-1]], minlength=size)
    closed = np.bincount(ends[~is_open.any(axis=1)].ravel(), minlength=size)
    return vertices.compress((leaving != arriving) | (closed == 1))


def _preferred_drawings(
    cost: Floats, drawn: Drawn, feature: Ints, roads: Roads, progress: Progress
) -> Ints:
    """Return the segment (edges, 2) that counts each way: a public one, and then the cheapest."""
    edge = drawn.topology.edge_of
    best = np.empty((len(drawn.edge_length), 2), dtype=np.int64)
    best[edge] = np.arange(len(edge))[:, None]
    repeated = np.flatnonzero((np.bincount(edge) > 1)[edge])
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
