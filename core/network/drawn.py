"""Give each drawn segment its cost and its closures, after cutting the roads at barriers.

The input is a `Topology`: the straight segments of the features as they are drawn, joined at shared
vertices. An *edge* is a pair of neighbouring vertices, which several segments may draw. The rules
of each feature come from its fields and tags, as a `Travel` record. Barriers, and obstacles in the
road data such as bollards and gates, then close or restrict just the stretch that they touch.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats, Ints, batches
from ..geometry.geodesy import distances
from ..options.network import NetworkOptions, Strategy
from ..options.vehicle import Vehicle
from ..progress import Progress
from ..sources import Barriers, Roads
from ..sources.road_classes import RoadKind
from ..sources.travel import Travel, travel_on
from .barriers import BARRIER, barrier_touches, cuts_around, log_touched, point_touches
from .delays import bend_hours, leading_up_to
from .topology import Topology

__all__ = ["Drawn", "drawn_roads"]

_BATCH = 100_000
# Each stretch gets a mark: 0 if it is free, _GATE behind a gate that opens only for trips that stop
# there, and _GATE plus the number of the reason if it is closed. The highest mark counts.
_GATE = 1


@dataclass(frozen=True)
class Drawn:
    """The drawn segments with their rules. Two columns hold the drawn direction, then the reverse.

    Attributes:
        topology: The segments, cut at barriers and obstacles.
        travel: The rules of each feature, without the barriers and obstacles.
        edge_length: (edges,) Metres.
        cost: (segments, 2) Infinite where closed.
        closed: (segments, 2) The reason, as an index into `travel.reasons`; 0 where open.
        ends_only: (segments,) Whether the segment is private or for destination traffic only.
        signal: (segments, 2) Whether it leads up to a traffic signal.
        barred: (segments,) Whether it is closed by a barrier, and would be open without that.
        at_toll_point: (segments,) Whether it touches a toll booth or gantry that charges.
    """

    topology: Topology
    travel: Travel
    edge_length: Floats
    cost: Floats
    closed: Ints
    ends_only: Bools
    signal: Bools
    barred: Bools
    at_toll_point: Bools


def drawn_roads(
    topology: Topology,
    roads: Roads,
    options: NetworkOptions,
    barriers: Barriers | None,
    progress: Progress,
) -> Drawn:
    """Work out what each drawn segment costs, and where it is closed or restricted.

    Args:
        topology: The roads' segments, already joined.
        roads: The features that they come from.
        options: Says whether the cost is metres, hours or a field's value.
        barriers: Shapes that close the stretches of road that they touch.
        progress: Hears how the fields were read, and what the barriers touch.

    Returns:
        The segments, cut at barriers and obstacles, with their costs and rules.
    """
    travel = travel_on(roads, options, np.flatnonzero(np.bincount(topology.row)), progress)
    topology.find_edges(progress.part(0, 0.1))
    # A touch is a row of an edge, and from where to where along it, between 0 and 1.
    touches = []
    marks = []
    if barriers is not None:
        found = barrier_touches(
            topology.finder, topology.crs, topology.xy[:1], barriers, progress.part(0.1, 0.15)
        )
        log_touched(topology.row[np.isin(topology.edge_of, found[:, 0].astype(np.int64))], progress)
        touches.append(found)
        marks.append(np.full(len(found), _GATE + travel.number_of(BARRIER)))
    obstacles = () if roads.attributes is None else roads.attributes.obstacles
    if obstacles:
        xy = np.array([obstacle.xy for obstacle in obstacles])
        found = point_touches(topology.finder, xy, options.tolerance, progress.part(0.15, 0.25))
        obstacle_marks = [
            _GATE + (0 if obstacle.ends_only else travel.number_of(obstacle.reason))
            for obstacle in obstacles
        ]
        touches.append(found[:, 1:])
        marks.append(np.array(obstacle_marks)[found[:, 0].astype(np.int64)])
    marked: Ints = np.zeros(len(topology.ends), dtype=np.int8)
    if touches:
        topology, marked = _cut_at(
            topology, np.vstack(touches), np.concatenate(marks), progress.part(0.25, 0.4)
        )

    ends = topology.edges
    row = topology.row
    edge_length = np.empty(len(ends))
    for batch in batches(len(ends), _BATCH):
        progress.check(0.4 + 0.1 * batch.start / len(ends))
        edge_length[batch] = distances(*(topology.lonlat.take(end, 0) for end in ends[batch].T))
    cost = length = edge_length[topology.edge_of][:, None]
    if options.strategy is Strategy.FASTEST:
        cost = travel.speed.take(row, 0)
        np.divide(length / 1000, cost, out=cost)
    elif travel.cost is not None:
        feature_length = np.maximum(np.bincount(row, length[:, 0]), 1e-300)
        cost = travel.cost.take(row, 0) * (length / feature_length[row, None])
    progress.check(0.5)
    del length
    closed = travel.closed.take(row, 0)
    barred = np.zeros(len(row), dtype=bool)
    if barriers is not None:
        barred = (marked == _GATE + travel.number_of(BARRIER)) & (closed == 0).any(axis=1)
    closed[marked > _GATE] = marked[marked > _GATE, None] - _GATE
    ends_only = travel.ends_only[row] | (marked == _GATE)
    signal = leading_up_to(topology, roads.attributes.signals if roads.attributes else None)
    at_toll_point = np.zeros(len(row), dtype=bool)
    if roads.attributes is not None and roads.attributes.toll_points is not None:
        at_toll_point = np.logical_or(*leading_up_to(topology, roads.attributes.toll_points).T)
    cost = cost if cost.shape == closed.shape else cost.repeat(2, axis=1)
    cost[closed > 0] = np.inf
    drawn = Drawn(
        topology, travel, edge_length, cost, closed, ends_only, signal, barred, at_toll_point
    )
    if options.strategy is Strategy.FASTEST:
        _add_delays(drawn, roads, options.traveller, progress.part(0.55, 1))
    return drawn


def _add_delays(drawn: Drawn, roads: Roads, vehicle: Vehicle, progress: Progress) -> None:
    """Add the hours that signals and bends take to the costs."""
    drawn.cost[drawn.signal] += vehicle.signal_hours
    if not vehicle.is_motor:
        return
    # A barrier leaves the times of all other roads as they are.
    passable = np.array([reason in ("", BARRIER) for reason in drawn.travel.reasons])
    is_road = passable[drawn.closed[:, 0]] | passable[drawn.closed[:, 1]]
    if roads.attributes is not None:
        is_road &= (roads.attributes.kinds & RoadKind.FERRY == 0)[drawn.topology.row]
    if not is_road.any():
        return
    speed = drawn.travel.speed
    slowed, hours = bend_hours(drawn.topology, is_road, drawn.edge_length, speed, vehicle, progress)
    drawn.cost[slowed] = drawn.cost.take(slowed, 0) + hours


def _cut_at(
    topology: Topology, touches: Floats, marks: Ints, progress: Progress
) -> tuple[Topology, Ints]:
    """Cut edges at both ends of each touch. Also return the highest mark on each new segment."""
    edge = touches[:, 0].astype(np.int64)
    first, last = topology.edges[edge].T
    metres = distances(topology.lonlat[first], topology.lonlat[last])
    cut, along, piece_marks = cuts_around(edge, touches[:, 1:], metres, marks, len(topology.edges))
    topology, added = topology.with_vertices(topology.finder.places(cut, along))
    topology, piece = topology.split(cut, along, added, progress)
    return topology, piece_marks[piece]
