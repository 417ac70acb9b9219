"""Snap points to the roads: find the nearest place on an open road for each.

No trip stops in a tunnel, or on a ferry, a motorway or a bridge. So a point that is not right on
such a road passes it over, if another road is near.

A *segment* is the straight road between two vertices, and a point may snap to anywhere along one. A
*link* is the run of segments between two *nodes* (junctions). `Snap` gives a place by its segment
and coordinates. `LinkPosition` gives the same place as a search on the links needs it.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Union

import numpy as np
import shapely

from ..arrays import Floats, Geometries, Ints
from ..errors import InputError
from ..geometry.geodesy import Crs, distances
from ..geometry.proximity import TOUCHING, Near
from ..network.graph import Network
from ..progress import SILENT, Progress
from ..sources.road_classes import RoadKind

__all__ = [
    "ANY_ROAD",
    "TRIP_END",
    "VIA_LAYER",
    "VIA_POINT",
    "LinkPosition",
    "Snap",
    "Stop",
    "Stopping",
    "link_position_of",
    "metres_between",
    "no_stopping",
    "other_snaps",
    "position_of",
    "snap_points",
    "snapped",
    "via_points",
]

VIA_LAYER = "The layer of via points"
_MOST_OTHERS = 6  # of the nearest groups of links that `other_snaps` returns
_NO_STOPPING = {
    RoadKind.FERRY: "ferry",
    RoadKind.TUNNEL: "tunnel",
    RoadKind.MOTORWAY: "motorway",
    RoadKind.BRIDGE: "bridge",
}
_NO_STOPPING_BITS = sum(_NO_STOPPING)
_UNREACHABLE = ("ferry", "tunnel")  # from the land beside or above them


class Stopping(NamedTuple):
    """When a point passes over a tunnel, a ferry, a motorway or a bridge for another road.

    Attributes:
        right_on: Metres from such a road within which the point stays on it.
        farther: Metres by which the other road may be farther away.
    """

    right_on: float
    farther: float


TRIP_END = Stopping(3.0, 250.0)  # a lane's width, and a short walk
VIA_POINT = Stopping(3.0, 50.0)  # which is often meant to send the route along such a road
ANY_ROAD = Stopping(math.inf, 0.0)


@dataclass(frozen=True)
class Snap:
    """A point as given, and its place on a road of one network.

    Attributes:
        point: The point, in the network's CRS.
        xy: The place on the road, in the same CRS.
        lonlat: That place in degrees.
        segment: The segment that it lies on.
        along: Where on the segment, from 0 to 1. It is exactly 0 or 1 on a vertex.
        distance: Metres from the point to the place.
        past_closed_road: Whether a closed road is nearer to the point.
        passed_over: The kind of nearer road that is no place to stop, such as "tunnel"; or "".
        stranded_on: "tunnel" or "ferry" if it was put there for want of another road; or "".
    """

    point: tuple[float, float]
    xy: tuple[float, float]
    lonlat: tuple[float, float]
    segment: int
    along: float
    distance: float
    past_closed_road: bool = False
    passed_over: str = ""
    stranded_on: str = ""


def snap_points(
    network: Network, points: Floats, progress: Progress = SILENT, stopping: Stopping = TRIP_END
) -> list[Snap]:
    """Find the nearest place on an open road for each point.

    Args:
        network: The roads.
        points: (points, 2) Coordinates in the network's CRS.
        progress: Checked for cancellation.
        stopping: When to pass over a road that is no place to stop.

    Returns:
        One snap per point, however far away its road is.

    Raises:
        InputError: A point's coordinates do not fit the CRS.
    """
    network.crs.checked_lonlat(points, "A point of the trip")
    near = network.finder.nearest(points, progress=progress)
    closed = np.flatnonzero(np.isinf(network.segments.cost[near.segment]).all(axis=1))
    past_closed = np.zeros(len(points), dtype=bool)
    if len(closed):
        other = network.finder.nearest(points[closed], network.is_open, progress)
        past_closed[closed] = other.distance > near.distance[closed] + TOUCHING
        near.segment[closed] = other.segment
        near.along[closed] = other.along
    snaps = _snaps(network, points, near, past_closed.tolist())
    for row in np.flatnonzero(no_stopping(network, near.segment)).tolist():
        if snaps[row].distance > stopping.right_on:
            progress.check()
            snaps[row] = _on_a_street(network, snaps[row], stopping.farther)
    return snaps


def no_stopping(network: Network, segments: Ints) -> Ints:
    """Return the bits of `RoadKind` that make each of these segments (n,) no place to stop."""
    kinds: Ints = np.bitwise_or.reduce(network.segments.kinds[segments], axis=1)
    return kinds & _NO_STOPPING_BITS


def _on_a_street(network: Network, snap: Snap, farther: float) -> Snap:
    """Return the nearest place where a trip can stop, for a snap on a road where it cannot."""
    bits = int(no_stopping(network, np.array([snap.segment]))[0])
    kind = next(name for bit, name in _NO_STOPPING.items() if bits & bit)
    point = np.array([snap.point])
    near = network.finder.within(point, snap.distance + farther)
    near = near.where(no_stopping(network, near.segment) == 0)
    street = near.where(np.isfinite(network.segments.cost[near.segment]).any(axis=1)).closest()
    if len(street.point) == 0:
        return replace(snap, stranded_on=kind if kind in _UNREACHABLE else "")
    past_closed = snap.past_closed_road or street.distance[0] > near.distance[0] + TOUCHING
    moved = _snaps(network, point, street, [bool(past_closed)])[0]
    return replace(moved, passed_over=kind if moved.distance > snap.distance + TOUCHING else "")


def metres_between(first: Snap, second: Snap) -> float:
    """Return the straight distance on the ellipsoid between two places on the roads."""
    return float(distances(np.array([first.lonlat]), np.array([second.lonlat]))[0])


class LinkPosition(NamedTuple):
    """Where a snap lies among the links.

    Attributes:
        link: The link that it lies on.
        node: The junction that it lies at; `None` inside the link.
        position: Its segment's number, plus the share of that segment's length before it. Segments
            are numbered along their link, so this grows in the link's forward direction.
    """

    link: int
    node: int | None
    position: float


def position_of(network: Network, snap: Snap) -> float:
    """Return the `position` of a snap's `LinkPosition`."""
    if snap.along in (0, 1):
        return snap.segment + snap.along
    ends = network.segments.lonlat[network.segments.ends[snap.segment]]
    before, after = distances(ends, np.array([snap.lonlat] * 2))
    return float(snap.segment + before / (before + after))


def link_position_of(network: Network, snap: Snap) -> LinkPosition:
    """Return where a snap lies among the links."""
    links = network.links
    position = position_of(network, snap)
    link = int(links.link_of(np.array([snap.segment]))[0])
    ends = links.offsets[link : link + 2].tolist()
    node = int(links.ends[link, ends.index(position)]) if position in ends else None
    return LinkPosition(link, node, position)


def other_snaps(network: Network, snap: Snap, radius: float) -> list[Snap]:
    """Return other places within `radius` metres of a snap's point that may lead to other roads.

    Links whose ends lie in the same strongly connected components lead to the same roads. So only
    one place is returned of each such group of links, and none of the snap's own group. It is the
    nearest where a trip can stop, if the group has one.
    Of many groups, only the nearest and those in the largest components are returned.
    """
    point = np.array([snap.point])
    near = network.finder.within(point, radius)
    near = near.where(network.is_open[near.segment])
    near = near.where(np.argsort(no_stopping(network, near.segment) != 0, kind="stable"))
    # Row 0 is the snap's own link, so row i belongs to row i - 1 of `near`.
    link = network.links.link_of(np.concatenate([[snap.segment], near.segment]))
    component = network.strong_component
    connection = np.sort(component[network.links.ends[link]], axis=1)
    first = np.sort(np.unique(connection, axis=0, return_index=True)[1])[1:]
    size = np.bincount(component)[connection[first]].min(axis=1)
    largest = first[np.argsort(-size, kind="stable")[:2]]
    near = near.where(np.union1d(first[:_MOST_OTHERS], largest) - 1)
    return _snaps(network, point, near, [snap.past_closed_road] * len(near.point))


def _snaps(network: Network, points: Floats, near: Near, past_closed: list[bool]) -> list[Snap]:
    """Turn the results of a search for nearby segments into snaps."""
    xy = network.finder.places(near.segment, near.along)
    given = points[near.point]
    lonlat, given_lonlat = np.split(network.crs.to_lonlat(np.vstack([xy, given])), 2)
    # The first six fields of `Snap`, in order.
    columns = (given, xy, lonlat, near.segment, near.along, distances(lonlat, given_lonlat))
    return [
        Snap(tuple(point), tuple(place), tuple(degrees), segment, along, distance, closed)
        for point, place, degrees, segment, along, distance, closed in zip(
            *(column.tolist() for column in columns), past_closed
        )
    ]


# A trip's start, via point or end: x and y in the network's CRS, or its place on a road.
Stop = Union[tuple[float, float], Snap]


def snapped(
    network: Network, stops: Sequence[Stop], stopping: Stopping, progress: Progress
) -> list[Snap]:
    """Snap the stops that are coordinates in the network's CRS, and keep those that are snaps."""
    points = np.array([stop for stop in stops if not isinstance(stop, Snap)], dtype=float)
    snaps = iter(snap_points(network, points, progress, stopping) if len(points) else [])
    return [stop if isinstance(stop, Snap) else next(snaps) for stop in stops]


def via_points(geometries: Geometries, crs: Crs, roads: Crs) -> list[tuple[float, float]]:
    """Read a layer of via points.

    Args:
        geometries: (features,) Points or multipoints, in driving order.
        crs: Their CRS.
        roads: The roads' CRS.

    Returns:
        x and y of each point, in the roads' CRS.

    Raises:
        InputError: A feature has no point, or its coordinates do not fit `crs`.
    """
    wrong = (shapely.get_dimensions(geometries) != 0) | shapely.is_empty(geometries)
    if wrong.any():
        raise InputError(
            f"{VIA_LAYER} has no point in its row {wrong.argmax() + 1}. Give each feature a point."
        )
    xy = shapely.get_coordinates(geometries)
    if len(xy):
        crs.checked_lonlat(xy, VIA_LAYER)
        xy = crs.into(roads, xy)
    return [(x, y) for x, y in xy.tolist()]
