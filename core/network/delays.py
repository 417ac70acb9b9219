"""The time that a vehicle loses on its way, at traffic signals and in tight bends.

A *segment* is the straight road between two vertices. A signal delays the segment that leads up to
it. In a bend, the vehicle keeps its sideways acceleration within a comfortable limit, and so must
brake before and speed up after: the usual forward and backward pass over a speed profile. A *bend*
is a vertex where exactly two open segments meet. Turns at junctions are priced in `graph.py`.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Bools, Floats, Ints, batches, ranges
from ..geometry.linework import components, first_of_each
from ..options.vehicle import Vehicle
from ..sources.records import Signals
from .topology import Topology

__all__ = ["bend_hours", "signals_ahead"]

_BATCH = 200_000
_ROUNDING = 1e-14  # the share of its coordinates by which a vertex may miss a straight line
_SLOWEST_BEND = 3.0  # m/s; a bend that is drawn tighter is still driven at this speed
_FASTEST = 40.0  # m/s; a higher limit slows no vehicle
_MOST_PASSES = 30  # how many segments away from a bend the vehicle may begin to brake


def signals_ahead(topology: Topology, signals: Signals | None) -> Bools:
    """Return whether each segment (segments, 2) ends at a signal, as drawn and in reverse."""
    ahead = np.zeros(topology.ends.shape, dtype=bool)
    if signals is None:
        return ahead
    (segments,) = np.isin(topology.row, signals.row).nonzero()
    segments = segments[topology.row[segments].argsort(kind="stable")]
    first = topology.row[segments].searchsorted(signals.row)
    counts = topology.row[segments].searchsorted(signals.row, "right") - first
    # Of its feature's segments, a signal takes the one that ends nearest: vertices may have moved.
    segment = segments[ranges(first, counts)]
    signal = np.arange(len(counts)).repeat(counts)
    way = signals.way[signal]
    distance = np.hypot(*(topology.xy[topology.ends[segment, 1 - way]] - signals.xy[signal]).T)
    if len(segment):
        nearest = first_of_each(signal, distance)
        ahead[segment[nearest], way[nearest]] = True
    return ahead


def bend_hours(
    topology: Topology, is_road: Bools, length: Floats, speed: Floats, vehicle: Vehicle
) -> tuple[Ints, Floats]:
    """Work out the time that tight bends add.

    Args:
        topology: The drawn segments.
        is_road: (segments,) Whether each is a road that the vehicle drives.
        length: (edges,) The metres of each of the topology's edges.
        speed: (features, 2) The km/h on a straight road, as drawn and in reverse.
        vehicle: A car or a truck.

    Returns:
        The segments (n,) near a bend, and the hours (n, 2) to add, as drawn and in reverse.
    """
    is_used = np.zeros(len(length), dtype=bool)
    is_used[topology.edge_of[is_road]] = True
    ends, run_length, run_of_edge = _straight_runs(
        topology.xy, topology.edges[is_used], length[is_used]
    )
    limit = _bend_speeds(topology.lonlat, ends, run_length, vehicle)
    (slowed,) = is_road.nonzero()
    run = run_of_edge[(is_used.cumsum() - 1)[topology.edge_of[slowed]]]
    is_slowed = np.minimum(*limit[ends].T)[run] < (speed.max(axis=1) / 3.6)[topology.row[slowed]]
    slowed = slowed[is_slowed]
    run = run[is_slowed]

    cruise = speed[topology.row[slowed]] / 3.6
    metres = run_length[run, None]
    rate = vehicle.acceleration
    first, last = (np.minimum(limit[end, None], cruise) for end in ends[run].T)
    low = np.minimum(first, last)
    high = np.minimum(np.maximum(first, last), np.sqrt(low**2 + 2 * rate * metres))
    peak = np.minimum(np.sqrt(rate * metres + (low**2 + high**2) / 2), cruise)
    seconds = metres / peak + ((peak - low) ** 2 + (peak - high) ** 2) / (2 * rate * peak)
    share = length[topology.edge_of[slowed], None] / metres
    return slowed, share * np.maximum(seconds - metres / cruise, 0) / 3600


def _passing_halves(edges: Ints) -> Ints:
    """Return the two half-edges (n, 2) that leave each vertex of degree 2, by rising vertex."""
    tails = edges.ravel()
    (halves,) = (np.bincount(tails) == 2)[tails].nonzero()
    pairs: Ints = halves[tails[halves].argsort(kind="stable")].reshape(-1, 2)
    return pairs


def _straight_runs(xy: Floats, edges: Ints, length: Floats) -> tuple[Ints, Floats, Ints]:
    """Join edges that go exactly straight on, so that cutting a road changes no time.

    Returns:
        The two vertices and the metres of each run, and the run of each edge.
    """
    tails = edges.ravel()
    halves = _passing_halves(edges)
    is_straight = np.zeros(len(halves), dtype=bool)
    for batch in batches(len(halves), _BATCH):
        here = xy[tails[halves[batch, :1]]]
        back, ahead = ((xy[tails[halves[batch] ^ 1]] - here) @ np.array([1, 1j])).T
        product = back * ahead.conj()
        rounding = _ROUNDING * np.abs(here[:, 0]).sum(axis=1) * np.abs(ahead - back)
        is_straight[batch] = (np.abs(product.imag) <= rounding) & (product.real < 0)
    run = components(halves[is_straight] // 2, len(edges))
    (outer,) = (np.bincount(halves[is_straight].ravel(), minlength=len(tails)) == 0).nonzero()
    ends = tails[outer[run[outer // 2].argsort(kind="stable")]].reshape(-1, 2)
    return ends, np.bincount(run, length).astype(np.float64), run


def _bend_speeds(lonlat: Floats, edges: Ints, length: Floats, vehicle: Vehicle) -> Floats:
    """Return the highest m/s (vertices,) at each bend, and infinity at all other vertices."""
    tails = edges.ravel()
    is_bend = np.bincount(tails, minlength=len(lonlat)) == 2
    halves = _passing_halves(edges)
    bends = tails[halves[:, 0]]
    limit = np.full(len(lonlat), np.inf)
    for batch in batches(len(bends), _BATCH):
        here = lonlat[bends[batch], None]
        step = lonlat[tails[halves[batch] ^ 1]] - here
        east = ((step[..., 0] + 180) % 360 - 180) * np.cos(np.radians(here[..., 1]))
        heading = east + 1j * step[..., 1]
        deflection = np.abs(np.angle(-heading[:, 0] * heading[:, 1].conj()))
        radius = length[halves[batch] // 2].mean(axis=1) / (2 * np.sin(deflection / 2) + 1e-12)
        limit[bends[batch]] = np.maximum(np.sqrt(vehicle.cornering * radius), _SLOWEST_BEND)

    lowered = bends
    for _ in range(_MOST_PASSES):
        leaving = halves[bends.searchsorted(lowered)].ravel()
        gained = 2 * vehicle.acceleration * length[leaving // 2]
        reachable = np.sqrt(limit[tails[leaving]] ** 2 + gained)
        neighbour = tails[leaving ^ 1]
        binds = is_bend[neighbour] & (reachable < np.minimum(limit[neighbour], _FASTEST))
        np.minimum.at(limit, neighbour[binds], reachable[binds])
        lowered = np.unique(neighbour[binds])
    return limit
