"""Merge runs of segments into links from junction to junction, with array operations alone."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Ints, offsets_of
from ..geometry.linework import components, distinct_pairs

__all__ = ["Chains", "find_chains"]


@dataclass(frozen=True)
class Chains:
    """All segments, link after link, each link in order from one end to the other."""

    segment: Ints  # (segments,)
    flipped: Bools  # (segments,) whether the link runs against the segment
    offsets: Ints  # (links + 1,) where each link starts


def find_chains(ends: Ints, keep: Ints) -> Chains:
    """Chain the distinct segments `ends` (segments, 2) through every vertex of degree 2.

    The vertices `keep` end links too. Rings and parallel links are cut at inner vertices, so that
    at most one link joins two nodes: a sparse matrix would sum parallel links. O(n log n).
    """
    # Half-segment 2s drives segment s forward, and 2s + 1 backward; so `half ^ 1` is the reverse.
    tail = ends.ravel()
    stops = np.bincount(tail) != 2
    stops[keep] = True
    last, remaining = _rank(_following(tail, stops))
    if not stops[tail[last ^ 1]].all():
        _break_rings(ends, stops)
        last, remaining = _rank(_following(tail, stops))

    pairs = last.reshape(-1, 2)
    forward = np.arange(0, len(tail), 2) + (pairs[:, 0] > pairs[:, 1])
    sizes = np.bincount(last[forward])  # of each link, at its last half-segment
    halves = np.empty_like(forward)
    halves[sizes.cumsum()[last[forward]] - 1 - remaining[forward]] = forward
    offsets = offsets_of(sizes[sizes > 0])
    first, final = halves[offsets[:-1]], halves[offsets[1:] - 1]
    cuts = np.sort(_cuts(np.column_stack([tail[first], tail[final ^ 1]]), offsets))
    offsets = np.insert(offsets, offsets.searchsorted(cuts), cuts)
    return Chains(halves >> 1, (halves & 1).astype(bool), offsets)


def _break_rings(ends: Ints, stops: Bools) -> None:
    """Mark one vertex of each ring that has no junction."""
    piece = components(ends, len(stops))
    has_stop = np.bincount(piece[stops], minlength=piece.max() + 1) > 0
    on_ring = np.flatnonzero(~has_stop[piece])
    stops[on_ring[np.unique(piece[on_ring], return_index=True)[1]]] = True


def _following(tail: Ints, stops: Bools) -> Ints:
    """Return the half-segment after each; the last of a link follows itself."""
    following = np.arange(len(tail))
    through = np.flatnonzero(~stops[tail])
    both = np.bincount(tail[through], through).astype(np.int64)  # the sum of a vertex's two
    following[through ^ 1] = both[tail[through]] - through
    return following


def _rank(following: Ints) -> tuple[Ints, Ints]:
    """Return each half-segment's last one and the steps to it, by pointer jumping.

    On a ring, which has no last one, they are any half-segment and any number.
    """
    last = following
    remaining = (last != np.arange(len(last))).astype(np.int64)
    (active,) = remaining.astype(bool).nonzero()
    ahead = last[active]
    for _ in range(len(last).bit_length()):
        further = last[ahead]
        (going,) = (further != ahead).nonzero()
        if len(going) == 0:
            break
        active = active[going]
        remaining[active] += remaining[ahead[going]]
        last[active] = ahead = further[going]
    return last, remaining


def _cuts(link_ends: Ints, offsets: Ints) -> Ints:
    """Return where to cut links so that none is a loop or parallel to another."""
    starts, sizes = offsets[:-1], np.diff(offsets)
    loop = link_ends[:, 0] == link_ends[:, 1]  # has three segments or more
    pair = distinct_pairs(link_ends)[1]
    rivals = np.flatnonzero(np.bincount(pair)[pair] > 1)
    # Between two nodes the link of fewest segments stays whole: it may have no vertex to cut at.
    order = rivals[np.lexsort((sizes[rivals], pair[rivals]))]
    parallel = order[np.diff(pair[order], prepend=-1) == 0]
    parallel = parallel[~loop[parallel]]
    return np.concatenate([starts[parallel] + 1, starts[loop] + 1, starts[loop] + 2])
