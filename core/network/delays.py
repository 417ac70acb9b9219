"""The time that a vehicle loses on its way, at traffic signals and in tight bends.

A *segment* is the straight road between two vertices. A signal delays the segment that leads up to
it. In a bend, the vehicle keeps its sideways acceleration within a comfortable limit, and so must
brake before and speed up after: the usual forward and backward pass over a speed profile. A *bend*
is a vertex where exactly two open segments meet. Turns at junctions are priced in `graph.py`.

An *edge* is a pair of neighbouring vertices, which several features' segments may draw. *Half-edge*
2e leaves the first vertex of edge e, and 2e + 1 its last. A *run* is a chain of edges that go
exactly straight on. `topology.row` is the feature of each segment.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Bools, Floats, Ints, batches, ranges, renumbered
from ..geometry.linework import components, first_of_each
from ..options.vehicle import Vehicle
from ..progress import SILENT, Progress
from ..sources.records import Approaches
from .topology import Topology

__all__ = ["bend_hours", "leading_up_to"]

_BATCH = 30_000
_ROUNDING = 1e-14  # the share of its coordinates by which a vertex may miss a straight line
_SLOWEST_BEND = 3.0  # m/s; a bend that is drawn tighter is still driven at this speed
_FASTEST = 40.0  # m/s; a higher limit slows no vehicle
_MOST_PASSES = 30  # how many segments away from a bend the vehicle may begin to brake


def leading_up_to(topology: Topology, places: Approaches | None) -> Bools:
    """Return whether each segment (segments, 2) ends at one of the places, as drawn and back."""
    ahead = np.zeros(topology.ends.shape, dtype=bool)
    if places is None:
        return ahead
    (segments,) = (np.bincount(places.row, minlength=topology.row.max() + 1) > 0)[
        topology.row
    ].nonzero()
    segments = segments[topology.row[segments].argsort(kind="stable")]
    first = topology.row[segments].searchsorted(places.row)
    counts = topology.row[segments].searchsorted(places.row, "right") - first
    # Of its feature's segments, a place takes the one that ends nearest: vertices may have moved.
    segment = segments[ranges(first, counts)]
    place = np.arange(len(counts)).repeat(counts)
    way = places.way[place]
    distance = np.hypot(*(topology.xy[topology.ends[segment, 1 - way]] - places.xy[place]).T)
    if len(segment):
        nearest = first_of_each(place, distance)
        ahead[segment[nearest], way[nearest]] = True
    return ahead


def bend_hours(
    topology: Topology,
    is_road: Bools,
    length: Floats,
    speed: Floats,
    vehicle: Vehicle,
    progress: Progress = SILENT,
) -> tuple[Ints, Floats]:
    """Work out the time that tight bends add.

    Args:
        topology: The drawn segments.
        is_road: (segments,) Whether each is a road that the vehicle drives.
        length: (edges,) The metres of each of the topology's edges.
        speed: (features, 2) The km/h on a straight road, as drawn and in reverse.
        vehicle: A car or a truck.
        progress: Lets the user cancel.

    Returns:
        The segments (n,) near a bend, and the hours (n, 2) to add, as drawn and in reverse.
    """
    is_used = np.zeros(len(length), dtype=bool)
    is_used[topology.edge_of[is_road]] = True
    ends, run_length, run_of_edge = _straight_runs(
        topology.xy, topology.edges.compress(is_used, 0), length[is_used], progress.part(0, 0.4)
    )
    limit = _bend_speeds(topology.lonlat, ends, run_length, vehicle, progress.part(0.4, 0.9))
    progress.check(0.9)
    edge_limit = np.full(len(length), np.inf)
    edge_limit[is_used] = np.minimum(*limit.take(ends).T)[run_of_edge]
    top_speed = np.maximum(*speed.T) / 3.6
    (slowed,) = (is_road & (edge_limit[topology.edge_of] < top_speed[topology.row])).nonzero()
    run = run_of_edge[(is_used.cumsum() - 1)[topology.edge_of[slowed]]]
    progress.check()

    cruise = speed.take(topology.row[slowed], 0) / 3.6
    metres = run_length[run, None]
    rate = vehicle.acceleration
    # In m/s: the vehicle speeds up from `low` at one end of a run to `peak`, and brakes to `high`
    # at the other. The time is the same in either direction.
    first, last = (np.minimum(limit[end, None], cruise) for end in ends[run].T)
    low = np.minimum(first, last)
    high = np.minimum(np.maximum(first, last), np.sqrt(low**2 + 2 * rate * metres))
    peak = np.minimum(np.sqrt(rate * metres + (low**2 + high**2) / 2), cruise)
    seconds = metres / peak + ((peak - low) ** 2 + (peak - high) ** 2) / (2 * rate * peak)
    share = length[topology.edge_of[slowed], None] / metres
    return slowed, share * np.maximum(seconds - metres / cruise, 0) / 3600


def _passing_halves(edges: Ints) -> tuple[Ints, Ints]:
    """Return the vertices (n,) of degree 2, and the two half-edges (n, 2) that leave each."""
    tails = edges.ravel()
    degree = np.bincount(tails)
    lowest = np.empty(len(degree), dtype=np.int64)
    highest = np.empty(len(degree), dtype=np.int64)
    for batch in batches(len(tails), _BATCH):  # of several values for one place, the last stays
        highest[tails[batch]] = np.arange(batch.start, batch.stop)
        mirrored = np.arange(len(tails) - 1 - batch.start, len(tails) - 1 - batch.stop, -1)
        lowest[tails[mirrored]] = mirrored
    (vertices,) = (degree == 2).nonzero()
    return vertices, np.column_stack([lowest[vertices], highest[vertices]])


def _straight_runs(
    xy: Floats, edges: Ints, length: Floats, progress: Progress
) -> tuple[Ints, Floats, Ints]:
    """Join edges that go exactly straight on, so that cutting a road changes no time.

    Returns:
        The two vertices and the metres of each run, and the run of each edge.
    """
    tails = edges.ravel()
    places = np.ascontiguousarray(xy).view(complex)[:, 0]
    vertices, halves = _passing_halves(edges)
    is_straight = np.zeros(len(halves), dtype=bool)
    for batch in batches(len(halves), _BATCH):
        progress.check(batch.start / len(halves))
        here = places[vertices[batch]]
        back, ahead = places[tails[halves[batch].T ^ 1]] - here
        product = back * ahead.conj()
        rounding = _ROUNDING * (np.abs(here.real) + np.abs(here.imag)) * np.abs(ahead - back)
        is_straight[batch] = (np.abs(product.imag) <= rounding) & (product.real < 0)
    # Few edges are joined. Each run takes the place of its first edge.
    inner = halves[is_straight]
    joined, pairs = renumbered(inner // 2)
    group = components(pairs, len(joined))
    first = joined[np.unique(group, return_index=True)[1]]
    is_first = np.ones(len(edges), dtype=bool)
    is_first[joined] = joined == first[group]
    run = is_first.cumsum(dtype=np.int64) - 1
    run[joined] = run[first[group]]
    outer = np.setdiff1d(2 * joined[:, None] + np.arange(2), inner)
    outer = outer[run[outer // 2].argsort(kind="stable")]
    ends = edges.compress(is_first, 0)
    ends[run[outer[::2] // 2]] = tails[outer].reshape(-1, 2)
    return ends, np.bincount(run, length).astype(np.float64), run


def _bend_speeds(
    lonlat: Floats, edges: Ints, length: Floats, vehicle: Vehicle, progress: Progress
) -> Floats:
    """Return the highest m/s (vertices,) at each bend, and infinity at all other vertices."""
    progress.check(0)
    tails = edges.ravel()
    places = np.ascontiguousarray(lonlat).view(complex)[:, 0]
    bends, halves = _passing_halves(edges)
    limit = np.full(len(lonlat), np.inf)
    for batch in batches(len(bends), _BATCH):
        progress.check(0.6 * batch.start / len(bends))
        leaving = np.ascontiguousarray(halves[batch].T)
        here = places[bends[batch]]
        heading = places[tails[leaving ^ 1]] - here
        east = heading.real - 360 * np.rint(heading.real / 360)
        heading.real = east * np.cos(np.radians(here.imag))
        deflection = np.abs(np.angle(-heading[0] * heading[1].conj()))
        radius = length[leaving // 2].mean(axis=0) / (2 * np.sin(deflection / 2) + 1e-12)
        limit[bends[batch]] = np.maximum(np.sqrt(vehicle.cornering * radius), _SLOWEST_BEND)

    bend_at = np.full(len(lonlat), -1, dtype=np.int32)
    bend_at[bends] = np.arange(len(bends), dtype=np.int32)
    lowered = np.flatnonzero(limit[bends] < _FASTEST)
    for _ in range(_MOST_PASSES):
        # A pass reads only the limits of the pass before, whatever the order of the bends.
        squares = limit[bends[lowered]] ** 2
        is_lowered = np.zeros(len(bends), dtype=bool)
        for batch in batches(len(lowered), _BATCH):
            progress.check()
            leaving = halves.take(lowered[batch], 0)
            gained = 2 * vehicle.acceleration * length[leaving // 2]
            reachable = np.sqrt(squares[batch, None] + gained).ravel()
            neighbour = tails[leaving.ravel() ^ 1]
            binds = (bend_at[neighbour] >= 0) & (reachable < np.minimum(limit[neighbour], _FASTEST))
            neighbour = neighbour[binds]
            reachable = reachable[binds]
            limit[neighbour] = reachable
            lower = reachable < limit[neighbour]  # where both neighbours of a bend lower it
            limit[neighbour[lower]] = reachable[lower]
            is_lowered[bend_at[neighbour]] = True
        (lowered,) = is_lowered.nonzero()
    return limit
