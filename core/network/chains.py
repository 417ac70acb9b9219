"""Merge runs of segments into links: the contraction of all vertices of degree 2.

A *segment* is the straight road between two vertices, and a *link* is a run of segments from one
junction to the next. *Half-segment* 2s drives segment s forward and 2s + 1 backward, so `half ^ 1`
is the reverse of `half`. Within a link each half-segment has exactly one successor, which makes
linked lists. They are put in order by list ranking with pointer jumping (Wyllie 1979), which needs
only array operations: O(n log n) for n segments. While there are many lists, it is quicker to walk
along all of them at once, one step at a time.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Ints, offsets_of, renumbered
from ..geometry.linework import components, distinct_pairs
from ..progress import SILENT, Progress

__all__ = ["Chains", "find_chains"]

_FEWEST_WALKED = 1_000  # links; with fewer, a numpy call per step costs more than jumping does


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


def find_chains(ends: Ints, keep: Ints, progress: Progress = SILENT) -> Chains:
    """Chain segments through every vertex where exactly two of them meet.

    Rings and parallel links are cut at inner vertices, so that at most one link joins two
    junctions. A sparse matrix would add up the costs of parallel links.

    Args:
        ends: (segments, 2) The vertices of each segment. No pair may occur twice.
        keep: Vertices that must become junctions in any case.
        progress: Lets the user cancel.

    Returns:
        The segments of each link, in order.
    """
    tail = ends.ravel()
    is_junction = np.bincount(tail) != 2
    is_junction[keep] = True
    last, remaining = _rank_lists(_successors(tail, is_junction), progress.part(0.2, 0.8))
    (on_ring,) = (~is_junction[tail[last[::2] ^ 1]]).nonzero()
    if len(on_ring):
        ring_halves = (2 * on_ring[:, None] + np.arange(2)).ravel()
        ring_last, remaining[ring_halves] = _rank_rings(ends[on_ring])
        last[ring_halves] = ring_halves[ring_last]
    progress.check(0.8)

    # Each link was ranked in both directions. Keep the one that ends at the lower half-segment.
    pairs = last.reshape(-1, 2)
    forward = np.arange(0, len(tail), 2) + (pairs[:, 0] > pairs[:, 1])
    remaining = remaining[forward]
    link = renumbered(last[forward])[1]
    offsets = offsets_of(np.bincount(link))
    halves = np.empty_like(forward)
    halves[offsets[1:][link] - 1 - remaining] = forward
    progress.check(0.9)
    first = halves[offsets[:-1]]
    final = halves[offsets[1:] - 1]
    cuts = np.sort(_cuts(np.column_stack([tail[first], tail[final ^ 1]]), offsets))
    offsets = np.insert(offsets, offsets.searchsorted(cuts), cuts)
    return Chains(halves >> 1, (halves & 1).astype(bool), offsets)


def _rank_rings(ends: Ints) -> tuple[Ints, Ints]:
    """Do `_rank_lists` for segments that form rings, each opened at its lowest vertex."""
    vertices, ends = renumbered(ends)
    is_junction = np.zeros(len(vertices), dtype=bool)
    is_junction[np.unique(components(ends, len(vertices)), return_index=True)[1]] = True
    return _rank_lists(_successors(ends.ravel(), is_junction), SILENT)


def _successors(tail: Ints, is_junction: Bools) -> Ints:
    """Return the half-segment after each; the last of a link follows itself."""
    following = np.arange(len(tail), dtype=np.int64)
    # Two half-segments leave an inner vertex, so their sum less either gives the other.
    other = np.bincount(tail, following).astype(np.int64)[tail]
    other -= following
    is_inner = ~is_junction[tail]
    np.copyto(following[::2], other[1::2], where=is_inner[1::2])
    np.copyto(following[1::2], other[::2], where=is_inner[::2])
    return following


def _rank_lists(following: Ints, progress: Progress) -> tuple[Ints, Ints]:
    """Return each half-segment's last one and the steps to it.

    On a ring, which has no last one, they are any half-segment of that ring and any number.
    """
    is_open = following != np.arange(len(following))  # whether its last one is still unknown
    last = following.copy()
    remaining = is_open.astype(np.int32)
    here = final = np.flatnonzero(~is_open)
    steps = ranked = 0
    while len(here) >= _FEWEST_WALKED:  # backward, from the last half-segment of each list
        progress.check(ranked / len(following))
        ranked += len(here)
        steps += 1
        before = following.take(here ^ 1) ^ 1
        goes_on = before != here
        here = before.compress(goes_on)
        final = final.compress(goes_on)
        last[here] = final
        remaining[here] = steps
        is_open[here] = False
    (active,) = is_open.nonzero()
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
