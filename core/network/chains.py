"""Merge runs of segments into links: the contraction of all vertices of degree 2.

A *segment* is the straight road between two vertices, and a *link* is a run of segments from one
junction to the next. *Half-segment* 2s drives segment s forward and 2s + 1 backward, so `half ^ 1`
is the reverse of `half`. Within a link each half-segment has exactly one successor, which makes
linked lists. They are put in order by list ranking with pointer jumping (Wyllie 1979), which needs
only array operations: O(n log n) for n segments.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Ints, offsets_of
from ..geometry.linework import components, distinct_pairs

__all__ = ["Chains", "find_chains"]


@dataclass(frozen=True)
class Chains:
    """All segments, link after link, each link in order from one end to the other.

    Attributes:
        segment: (segments,) The number that each segment had in the input.
        flipped: (segments,) Whether the link runs against the segment's direction.
        offsets: (links + 1,) Where each link starts in those two arrays.
    """

    segment: Ints
    flipped: Bools
    offsets: Ints


def find_chains(ends: Ints, keep: Ints) -> Chains:
    """Chain segments through every vertex where exactly two of them meet.

    Rings and parallel links are cut at inner vertices, so that at most one link joins two
    junctions. A sparse matrix would add up the costs of parallel links.

    Args:
        ends: (segments, 2) The vertices of each segment. No pair may occur twice.
        keep: Vertices that must become junctions in any case.

    Returns:
        The segments of each link, in order.
    """
    tail = ends.ravel()
    is_junction = np.bincount(tail) != 2
    is_junction[keep] = True
    last, remaining = _rank_lists(_successors(tail, is_junction))
    if not is_junction[tail[last ^ 1]].all():
        _break_rings(ends, is_junction)
        last, remaining = _rank_lists(_successors(tail, is_junction))

    # Each link was ranked in both directions. Keep the one that ends at the lower half-segment.
    pairs = last.reshape(-1, 2)
    forward = np.arange(0, len(tail), 2) + (pairs[:, 0] > pairs[:, 1])
    sizes = np.bincount(last[forward])  # of each link, at its last half-segment
    halves = np.empty_like(forward)
    halves[sizes.cumsum()[last[forward]] - 1 - remaining[forward]] = forward
    offsets = offsets_of(sizes[sizes > 0])
    first = halves[offsets[:-1]]
    final = halves[offsets[1:] - 1]
    cuts = np.sort(_cuts(np.column_stack([tail[first], tail[final ^ 1]]), offsets))
    offsets = np.insert(offsets, offsets.searchsorted(cuts), cuts)
    return Chains(halves >> 1, (halves & 1).astype(bool), offsets)


def _break_rings(ends: Ints, is_junction: Bools) -> None:
    """Mark one vertex of each ring that has no junction."""
    component = components(ends, len(is_junction))
    has_junction = np.bincount(component[is_junction], minlength=component.max() + 1) > 0
    on_ring = np.flatnonzero(~has_junction[component])
    is_junction[on_ring[np.unique(component[on_ring], return_index=True)[1]]] = True


def _successors(tail: Ints, is_junction: Bools) -> Ints:
    """Return the half-segment after each; the last of a link follows itself."""
    following = np.arange(len(tail))
    through = np.flatnonzero(~is_junction[tail])
    # Two half-segments leave such a vertex, so their sum less either gives the other.
    leaving_sum = np.bincount(tail[through], through).astype(np.int64)
    following[through ^ 1] = leaving_sum[tail[through]] - through
    return following


def _rank_lists(following: Ints) -> tuple[Ints, Ints]:
    """Return each half-segment's last one and the steps to it, by pointer jumping.

    On a ring, which has no last one, they are any half-segment and any number.
    """
    last = following
    remaining = (last != np.arange(len(last))).astype(np.int64)
    (active,) = remaining.astype(bool).nonzero()
    ahead = last[active]
    for _ in range(len(last).bit_length()):
        further = last[ahead]
        (unfinished,) = (further != ahead).nonzero()
        if len(unfinished) == 0:
            break
        active = active[unfinished]
        remaining[active] += remaining[ahead[unfinished]]
        last[active] = ahead = further[unfinished]
    return last, remaining


def _cuts(link_ends: Ints, offsets: Ints) -> Ints:
    """Return where to cut links so that none is a loop or parallel to another."""
    starts = offsets[:-1]
    sizes = np.diff(offsets)
    loop = link_ends[:, 0] == link_ends[:, 1]  # has three segments or more
    pair = distinct_pairs(link_ends)[1]
    shares_ends = np.flatnonzero(np.bincount(pair)[pair] > 1)
    # Between two nodes the link of fewest segments stays whole: it may have no vertex to cut at.
    order = shares_ends[np.lexsort((sizes[shares_ends], pair[shares_ends]))]
    parallel = order[np.diff(pair[order], prepend=-1) == 0]
    parallel = parallel[~loop[parallel]]
    return np.concatenate([starts[parallel] + 1, starts[loop] + 1, starts[loop] + 2])
