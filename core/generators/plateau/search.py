"""Select dissimilar plateau routes for many pairs at once.

The candidates of a pair are the routes through its longest plateaus, less those with a loop. The
selection is the greedy construction for p-dispersion: it begins with the cheapest route, and keeps
adding the candidate whose overlap with the most similar route so far is least. Overlap is the
length that two routes share, as a share of each one's length, averaged over the two.

With `width` candidates per pair, candidate k of pair i has the number i × width + k. A *span code*
names what an arc of a tree drives: a half-link, or a part of the link that the pair starts or ends
on (see `Forest`).

A *plateau* is a run of arcs in both the origin's shortest-path tree and the destination's. Its
route follows the first tree to a *via node* on it, and the second from there. A `Walk` lists the
arcs of all candidates.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...arrays import Bools, Floats, Ints, offsets_of, renumbered
from ...corridor import Snap
from ...network.path_set import PathSet, half_link_spans
from .candidates import Walk, find_loops, via_nodes, walk_trees
from .forest import NO_NODE, PARTIAL_SPANS, Forest

__all__ = ["plateau_paths"]

_TINY_LENGTH = 1e-12  # metres; keeps divisions finite
_NOT_SELECTED = -1
_ROUNDING = 1e-12


def plateau_paths(
    forest: Forest,
    starts: Sequence[Snap],
    ends: Sequence[Snap],
    *,
    count: int,
    width: int,
    factor: float,
    min_difference: float = 0.0,
) -> tuple[Ints, PathSet]:
    """Return a set of dissimilar routes for each pair that the trees can answer.

    They cannot answer a pair that has no route, whose stops lie on neighbouring links, or whose
    cheapest route must loop to obey a turn rule.

    Args:
        forest: The network's trees. Those that are missing are grown.
        starts: Where each pair starts; at most `forest.outward.capacity` different places.
        ends: Where each pair ends, likewise.
        count: The most routes per pair.
        width: The most candidates per pair.
        factor: No route costs more than this times the cheapest; infinite for no limit.
        min_difference: The percent by which each two routes of a pair must differ.

    Returns:
        The pairs (trips,) that have routes, ascending; and their routes on the network's segments,
        each trip's by rising cost.
    """
    origins, destinations = forest.outward.rows_of(starts), forest.inward.rows_of(ends)
    link_ends = forest.network.links.ends
    near_start = link_ends[forest.outward.root_link[origins]]
    near_end = link_ends[forest.inward.root_link[destinations]]
    # Between neighbouring links a route may pass no node of either tree.
    apart = (near_start[:, :, None] != near_end[:, None, :]).all(axis=(1, 2))
    via = np.full((len(origins), width), NO_NODE, dtype=np.int64)
    for pair in np.flatnonzero(apart).tolist():
        nodes = via_nodes(forest, origins[pair], destinations[pair], width, factor)
        via[pair, : len(nodes)] = nodes

    walk = walk_trees(forest, origins, destinations, via)
    usable = (via != NO_NODE) & ~find_loops(forest, walk, origins, destinations, width)
    usable &= usable[:, :1]  # a cheapest route that must loop is for the corridor to judge
    partial_lengths = np.hstack(
        [forest.outward.partial_length[origins], forest.inward.partial_length[destinations]]
    )
    rank = _select(forest, walk, usable, partial_lengths, count, 1 - min_difference / 100)

    answered = np.flatnonzero((rank != _NOT_SELECTED).any(axis=1))
    partial_spans = np.hstack(
        [forest.outward.partial_span[origins], forest.inward.partial_span[destinations]]
    )
    stops = np.array([(start.xy, end.xy) for start, end in zip(starts, ends)])
    paths = _path_set(forest, walk, rank, partial_spans.reshape(-1, 2), stops[answered])
    return answered, paths.reordered(np.lexsort((paths.costs, paths.trip)))


def _select(
    forest: Forest,
    walk: Walk,
    usable: Bools,
    partial_lengths: Floats,
    count: int,
    most_overlap: float,
) -> Ints:
    """Return the round (pairs, width) in which each candidate is selected, if it is."""
    pairs, width = np.arange(len(usable), dtype=np.int64), usable.shape[1]
    pair = walk.candidate // width

    # A road is a link or a partial span. Each pair has its own numbers for them.
    link_lengths = forest.network.links.length
    road = (walk.code // 2).astype(np.int64)
    metres = link_lengths.take(road, mode="clip")
    partial = np.flatnonzero(walk.code >= forest.first_partial)
    which = walk.code[partial] - forest.first_partial
    metres[partial] = np.pad(partial_lengths, [(0, 0), (0, 1)])[pair[partial], which]
    road[partial] = len(link_lengths) + which
    roads_per_pair = len(link_lengths) + PARTIAL_SPANS + 1  # the last is the empty span
    road += pair * roads_per_pair

    length = np.bincount(walk.candidate, metres, usable.size).reshape(usable.shape)
    half_inverse = 0.5 / np.maximum(length, _TINY_LENGTH)
    overlap = np.where(usable & (length > 0), 0.0, np.inf)  # with the most similar selected route
    rank = np.full(usable.shape, _NOT_SELECTED, dtype=np.int64)
    on_newest = np.zeros(len(pairs) * roads_per_pair, dtype=bool)
    for selected in range(count):
        best = overlap.argmin(axis=1)
        has_more = overlap[pairs, best] <= most_overlap + _ROUNDING
        rank[has_more, best[has_more]] = selected
        overlap[pairs, best] = np.inf
        if selected == count - 1 or not has_more.any():
            break
        newest = road.compress((rank == selected).take(walk.candidate))
        on_newest[newest] = True
        (common,) = on_newest.take(road).nonzero()
        on_newest[newest] = False
        shared = np.bincount(walk.candidate.take(common), metres.take(common), usable.size)
        weight = half_inverse + half_inverse[pairs, best, None]
        overlap = np.maximum(overlap, shared.reshape(usable.shape) * weight)
    return rank


def _path_set(
    forest: Forest, walk: Walk, rank: Ints, partial_spans: Floats, stops: Floats
) -> PathSet:
    """Return the selected candidates, each pair's in the order of selection."""
    network, width = forest.network, rank.shape[1]
    is_selected = rank != _NOT_SELECTED
    sizes = is_selected.sum(axis=1, dtype=np.int64)
    route_of = offsets_of(sizes)[:-1, None] + rank
    (arcs,) = is_selected.take(walk.candidate).nonzero()
    arcs = arcs[walk.code[arcs] != forest.empty_span]
    route, order = route_of.take(walk.candidate[arcs]), walk.order[arcs]
    in_order = np.argsort(route * (2 * int(abs(order).max(initial=0)) + 1) + order)
    arcs, route = arcs[in_order], route[in_order]

    turn_cost = np.zeros(len(arcs))
    if network.turns:
        cell, past_via = walk.cell[arcs], walk.order[arcs] >= 0
        turn_cost[past_via] = forest.inward.turn_cost.take(cell[past_via])
        turn_cost[~past_via] = forest.outward.turn_cost.take(cell[~past_via])

    # Whole half-links are common to all pairs, but each pair has its own partial spans.
    code = walk.code[arcs].astype(np.int64)
    partial = np.flatnonzero(code >= forest.first_partial)
    code[partial] += PARTIAL_SPANS * (walk.candidate[arcs[partial]] // width)
    codes, span = renumbered(code)
    is_whole = codes < forest.first_partial
    whole_spans = half_link_spans(network.links, codes[is_whole])
    return PathSet(
        crs=network.crs,
        segments=network.segments,
        names=network.names,
        spans=np.vstack([whole_spans, partial_spans[codes[~is_whole] - forest.first_partial]]),
        trip=np.arange(len(stops), dtype=np.int64).repeat(sizes[sizes > 0]),
        route=route,
        span=span,
        turn_cost=turn_cost,
        stops=stops,
    )
