"""Find the longest plateaus of many pairs, and follow the routes through them all at once.

A plateau is a run of arcs in both the origin's shortest-path tree and the destination's. Any node
on it, the *via node*, gives the same candidate route: the first tree's way to it, and the second
tree's way on. The candidates of all pairs are walked together, one tree level per numpy call.

A pair is a row of `forest.outward` and a row of `forest.inward`. With `width` candidates per pair,
candidate k of pair i has the number i × width + k.

A *span code* names what an arc drives: 2 × link, plus 1 if backward. Higher codes than the links'
stand for the parts of the links on which the pair starts and ends. A tree's *weight* is its cost,
scaled to whole numbers with a little noise that breaks ties.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...arrays import Bools, Ints
from .forest import NO_NODE, Forest, TreeTable

__all__ = ["Walk", "find_loops", "via_nodes", "walk_trees"]

_LIMIT_MARGIN = 1 - 2e-6  # the trees' weights are not quite the costs
_REACHABLE = 1e300  # above any weight, and below infinity


@dataclass(frozen=True)
class Walk:
    """The tree arcs of all candidates, in no order. Each array has one value per arc driven.

    Attributes:
        candidate: The candidate that drives it.
        cell: Where it is in the flattened arrays of its `TreeTable`.
        order: Its place in driving order: negative before the via node, in the origin's tree.
        code: The span code of what it drives.
        junction: The junction at its end farther from the root. The via node is listed once; its
            second arc has a number that no junction has.
    """

    candidate: Ints
    cell: Ints
    order: Ints
    code: Ints
    junction: Ints


class _TreeWalk(NamedTuple):
    """The arcs walked in one side's trees; `depth` counts from 0 at the via node."""

    candidate: Ints
    cell: Ints
    depth: Ints
    node: Ints


def via_nodes(forest: Forest, origin: int, destination: int, width: int, factor: float) -> Ints:
    """Return a node on the cheapest route, and one on each of the pair's longest other plateaus.

    There are at most `width`, and their routes cost at most `factor` times the cheapest. If there
    is no route, the only node is `NO_NODE`.
    """
    from_origin, before = forest.outward.weight[origin], forest.outward.parent[origin]
    after = forest.inward.parent[destination]
    total = from_origin + forest.inward.weight[destination]
    least = total.min()
    (nodes,) = (total <= min(max(least * factor * _LIMIT_MARGIN, least), _REACHABLE)).nonzero()
    previous, following = before.take(nodes), after.take(nodes)
    # Whether each node is the first of its plateau, and whether it is the last.
    begins = after.take(previous) != nodes
    ends = before.take(following) != nodes
    single = begins & ends

    # All nodes of a plateau have one total, so sorting by it pairs each first node with its last.
    first, last = nodes[begins & ~single], nodes[ends & ~single]
    first, last = first[total.take(first).argsort()], last[total.take(last).argsort()]
    length = from_origin.take(last) - from_origin.take(first)
    if len(length) > width:  # most plateaus are short, and need no sorting
        (longest,) = (length >= np.partition(length, -width)[-width]).nonzero()
        first = first[longest]
        length = length[longest]
    ranked = first[np.argsort(-length, kind="stable")[:width]]
    if len(ranked) < width:  # add plateaus of one node, but not those at the tip of a U-turn
        spare = nodes[single & (previous != following)]
        ranked = np.append(ranked, spare[total[spare].argsort(kind="stable")[:width]])
    cheapest = nodes[total.take(nodes).argmin()] if len(nodes) else NO_NODE
    return np.append(cheapest, ranked[total.take(ranked) > least])[:width]


def walk_trees(forest: Forest, origins: Ints, destinations: Ints, via: Ints) -> Walk:
    """Follow both trees from each via node (pairs, width) to their roots."""
    candidates = np.flatnonzero(via != NO_NODE)
    pair, nodes = candidates // via.shape[1], via.take(candidates)
    before = _to_root(forest.outward, candidates, origins[pair], nodes)
    after = _to_root(forest.inward, candidates, destinations[pair], nodes)
    after.node[: len(candidates)] = NO_NODE  # the via node is passed once
    junction = np.append(forest.junction, forest.junction_count)
    return Walk(
        np.concatenate([before.candidate, after.candidate]),
        np.concatenate([before.cell, after.cell]),
        np.concatenate([-1 - before.depth, after.depth]),
        np.concatenate(
            [forest.outward.code.take(before.cell), forest.inward.code.take(after.cell)]
        ),
        junction[np.concatenate([before.node, after.node])],
    )


def _to_root(table: TreeTable, candidate: Ints, rows: Ints, node: Ints) -> _TreeWalk:
    """Walk from each candidate's node to the root of the tree in its row."""
    size, parent = table.parent.shape[1], table.parent.ravel()
    root = size - 1
    row_start = rows * np.int64(size)
    candidates, cells, nodes = [candidate[:0]], [row_start[:0]], [node[:0]]
    while len(node):
        candidates.append(candidate)
        nodes.append(node)
        cells.append(row_start + node)
        node = parent.take(cells[-1])
        goes_on = node != root
        if not goes_on.all():
            candidate, row_start, node = candidate[goes_on], row_start[goes_on], node[goes_on]
    depth = np.arange(-1, len(cells) - 1, dtype=np.int64).repeat(list(map(len, cells)))
    return _TreeWalk(
        np.concatenate(candidates), np.concatenate(cells), depth, np.concatenate(nodes)
    )


def find_loops(forest: Forest, walk: Walk, origins: Ints, destinations: Ints, width: int) -> Bools:
    """Return which candidates (pairs, width) pass a junction twice, or their own start or end."""
    size = forest.junction_count + 1
    has_loop = np.zeros(len(origins) * width, dtype=bool)
    key_type = np.int32 if len(has_loop) * size < 2**31 else np.int64  # narrow keys sort faster
    keys = np.sort((walk.candidate * np.int64(size) + walk.junction).astype(key_type))
    has_loop[keys[1:][keys[1:] == keys[:-1]] // size] = True

    for table, rows in ((forest.outward, origins), (forest.inward, destinations)):
        within_link = np.where(table.root_junction[rows] == NO_NODE, table.root_link[rows], -1)
        if within_link.max() >= 0:  # to drive all of that link is to pass the stop
            passes = walk.code // 2 == within_link.repeat(width)[walk.candidate]
            has_loop[walk.candidate[passes]] = True
    if forest.arrived_by is not None:  # no node stands for the junction that a route starts at
        start = forest.outward.root_junction[origins].repeat(width)
        has_loop[walk.candidate[walk.junction == start[walk.candidate]]] = True
    return has_loop.reshape(-1, width)
