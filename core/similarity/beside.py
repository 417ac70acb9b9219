"""The share of each route's length that lies within some metres of each other route.

The result is exact, and needs no buffer polygons. Roads are cut into short straight pieces, in
geocentric metres, and a k-d tree finds the pairs of pieces that are near each other. The points
within a distance of a piece form a capsule, so the part of another piece inside it is one interval,
with a closed form. The union of those intervals over a route's pieces is the length beside it.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Floats, Ints, ranges
from ..corridor import Corridor, Route
from ..geometry.geodesy import geocentric
from ..geometry.proximity import TOUCHING

__all__ = ["shares_beside"]

_TINY = 1e-12


def shares_beside(corridor: Corridor, routes: Sequence[Route], separation: float) -> Floats:
    """Measure how much of each route runs beside each other route.

    Args:
        corridor: The roads of the trip.
        routes: n routes, each as its arcs in the corridor.
        separation: Roads at most this many metres apart are beside each other.

    Returns:
        (n, n) the share, from 0 to 1, of the row's route that is beside the column's.
    """
    route_links = [corridor.link[route] for route in routes]
    links = np.unique(np.concatenate(route_links))
    link = np.arange(len(links)).repeat(np.diff(corridor.links.offsets)[links])
    segment = corridor.links.segments_of(links)
    length = corridor.segments.length[segment]
    longest = max(4 * separation, float(length.mean()))
    counts = np.ceil(np.maximum(length, _TINY) / longest).astype(int)
    parent = np.arange(len(segment)).repeat(counts)
    ends = corridor.segments.lonlat[corridor.segments.ends[segment].T.ravel()]
    first, last = np.split(geocentric(ends), 2)
    chord = ((last - first) / counts[:, None])[parent]
    start = first[parent] + ranges(0 * counts, counts)[:, None] * chord
    piece_a, piece_b = _pairs(start + chord / 2, separation + longest)
    on_route = np.zeros((len(routes), len(links)), dtype=bool)
    for on_this_route, driven_links in zip(on_route, route_links):
        on_this_route[links.searchsorted(driven_links)] = True
    on_route = on_route[:, link[parent]]  # (routes, pieces)
    route_bits = np.packbits(on_route, axis=0).T
    piece_a, piece_b = np.append(piece_a, piece_b), np.append(piece_b, piece_a)
    (matters,) = (
        (route_bits[piece_b] & ~route_bits[piece_a]).any(axis=1).nonzero()
    )  # b adds a route
    piece_a = piece_a[matters]
    piece_b = piece_b[matters]
    offset = start.take(piece_a, 0) - start.take(piece_b, 0)
    radius = max(separation, TOUCHING)
    enter, leave = _within_reach(offset, chord.take(piece_a, 0), chord.take(piece_b, 0), radius)
    # Piece i covers 2i to 2i + 1 on one long axis, where a running maximum joins its intervals.
    order = np.flatnonzero(enter < leave)
    order = order[np.argsort((2 * piece_a + enter)[order])]
    piece_a = piece_a[order]
    piece_b = piece_b[order]
    enter = enter[order]
    leave = leave[order]
    metres = (length / counts)[parent]
    covered = np.empty(on_route.shape)
    for number, on_this_route in enumerate(on_route):
        piece, low, high = (
            values[on_this_route[piece_b]]
            for values in (piece_a, 2 * piece_a + enter, 2 * piece_a + leave)
        )
        so_far = np.append(0, np.maximum.accumulate(high))
        covered[number] = np.bincount(
            piece,
            so_far[1:] - np.maximum(low, so_far[:-1]).clip(max=so_far[1:]),
            len(on_this_route),
        )
    covered[on_route] = 1
    driven = on_route * metres
    shares: Floats = driven @ covered.T / np.maximum(driven.sum(axis=1, keepdims=True), _TINY)
    return np.minimum(shares, 1)


def _dot(first: Floats, second: Floats) -> Floats:
    """Return the dot product of each two rows."""
    products: Floats = np.einsum("ij,ij->i", first, second)
    return products


def _pairs(points: Floats, radius: float) -> tuple[Ints, Ints]:
    """Return the indices of the pairs of points (n, 3) at most `radius` apart, each pair once."""
    tree = cKDTree(points, balanced_tree=False, compact_nodes=False)
    first, second = tree.query_pairs(radius, output_type="ndarray").T
    return first, second


def _within_reach(offset: Floats, chord: Floats, other: Floats, radius: float) -> Floats:
    """Return the range (2, n) of t in [0, 1] where `offset + t · chord` is inside a capsule.

    The capsule is all within `radius` of the segment from 0 to `other`: two balls, and the cylinder
    between them. The range is NaN, or empty, where the line misses it.
    """

    def in_ball(point: Floats, step: Floats) -> tuple[Floats, Floats]:
        squared = np.maximum(_dot(step, step), _TINY**2)
        nearest = -_dot(point, step) / squared
        closest = point + nearest[:, None] * step
        half = np.sqrt((radius**2 - _dot(closest, closest)) / squared)  # NaN if it misses
        return nearest - half, nearest + half

    with np.errstate(invalid="ignore", divide="ignore"):
        squared = np.maximum(_dot(other, other), _TINY)
        # Where the line starts along `other`, as a share of it, and how that changes with t.
        at = _dot(offset, other) / squared
        pace = _dot(chord, other) / squared
        low, high = in_ball(offset - at[:, None] * other, chord - pace[:, None] * other)
        caps = -at / pace, (1 - at) / pace
        low = np.maximum(low, np.minimum(*caps))
        high = np.minimum(high, np.maximum(*caps))
        side = np.where(low < high, [low, high], np.nan)
        spans = np.array([side, in_ball(offset, chord), in_ball(offset - other, chord)])
    return np.array([np.fmin.reduce(spans[:, 0]), np.fmax.reduce(spans[:, 1])]).clip(0, 1)
