"""How much of each route runs within some metres of each other one."""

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
    """Return the share (n, n) of each route's road within `separation` metres of each other route.

    It is exact: each straight piece is cut where it enters and leaves the reach of each other one.
    """
    own_links = [corridor.link[route] for route in routes]
    links = np.unique(np.concatenate(own_links))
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
    one, other = _pairs(start + chord / 2, separation + longest)
    on_route = np.zeros((len(routes), len(links)), dtype=bool)
    for has, own in zip(on_route, own_links):
        has[links.searchsorted(own)] = True
    on_route = on_route[:, link[parent]]  # (routes, pieces)
    sets = np.packbits(on_route, axis=0).T
    one, other = np.append(one, other), np.append(other, one)
    (matters,) = (sets[other] & ~sets[one]).any(axis=1).nonzero()  # it is on a further route
    one, other = one[matters], other[matters]
    offset, radius = start.take(one, 0) - start.take(other, 0), max(separation, TOUCHING)
    enter, leave = _within_reach(offset, chord.take(one, 0), chord.take(other, 0), radius)
    # Piece i covers 2i to 2i + 1 on one long axis, where a running maximum joins its intervals.
    order = np.flatnonzero(enter < leave)
    order = order[np.argsort((2 * one + enter)[order])]
    one, other, enter, leave = one[order], other[order], enter[order], leave[order]
    metres, covered = (length / counts)[parent], np.empty(on_route.shape)
    for number, has in enumerate(on_route):
        piece, low, high = (
            values[has[other]] for values in (one, 2 * one + enter, 2 * one + leave)
        )
        so_far = np.append(0, np.maximum.accumulate(high))
        covered[number] = np.bincount(
            piece, so_far[1:] - np.maximum(low, so_far[:-1]).clip(max=so_far[1:]), len(has)
        )
    covered[on_route] = 1
    driven = on_route * metres
    shares: Floats = driven @ covered.T / np.maximum(driven.sum(axis=1, keepdims=True), _TINY)
    return np.minimum(shares, 1)


def _dot(one: Floats, other: Floats) -> Floats:
    products: Floats = np.einsum("ij,ij->i", one, other)
    return products


def _pairs(points: Floats, radius: float) -> tuple[Ints, Ints]:
    tree = cKDTree(points, balanced_tree=False, compact_nodes=False)
    one, other = tree.query_pairs(radius, output_type="ndarray").T
    return one, other


def _within_reach(offset: Floats, chord: Floats, other: Floats, radius: float) -> Floats:
    """Return from and to which t in [0, 1] `offset + t · chord` is near the segment 0 to `other`.

    That reach is convex: two balls, and the cylinder between them.
    """

    def in_ball(point: Floats, step: Floats) -> tuple[Floats, Floats]:
        squared = np.maximum(_dot(step, step), _TINY**2)
        nearest = -_dot(point, step) / squared
        closest = point + nearest[:, None] * step
        half = np.sqrt((radius**2 - _dot(closest, closest)) / squared)  # NaN if it misses
        return nearest - half, nearest + half

    with np.errstate(invalid="ignore", divide="ignore"):
        squared = np.maximum(_dot(other, other), _TINY)
        at, pace = _dot(offset, other) / squared, _dot(chord, other) / squared
        low, high = in_ball(offset - at[:, None] * other, chord - pace[:, None] * other)
        caps = -at / pace, (1 - at) / pace
        low, high = np.maximum(low, np.minimum(*caps)), np.minimum(high, np.maximum(*caps))
        side = np.where(low < high, [low, high], np.nan)
        spans = np.array([side, in_ball(offset, chord), in_ball(offset - other, chord)])
    return np.array([np.fmin.reduce(spans[:, 0]), np.fmax.reduce(spans[:, 1])]).clip(0, 1)
