"""The cheaper ways between two nodes of a route."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...arrays import Ints, batches, offsets_of
from ...network import Corridor, Route
from ...progress import Progress

__all__ = ["Shortcuts", "find_shortcuts"]

_FAR_CELLS = 60_000  # searches along the whole route times nodes, at normal effort
_LEAST_FAR_SOURCES = 8
_NEAR_NODES = 16  # of the route, that the other sources look ahead
_BATCH = 8
_NOISE = 1e-9


@dataclass(frozen=True)
class Shortcuts:
    """Cheapest ways between two nodes of a route that touch none of its other nodes."""

    leave: Ints  # (shortcuts,) each replaces the route's arcs from `leave` up to `rejoin`
    rejoin: Ints
    arcs: Ints  # of all shortcuts, each in driving order
    offsets: Ints  # (shortcuts + 1,) where each starts in `arcs`


def find_shortcuts(
    corridor: Corridor, route: Route, effort: float, progress: Progress
) -> Shortcuts:
    """Return a route's shortcuts, from one search for each node where it could turn off.

    In a large corridor only every so many of the searches look along the whole route, and those
    between look a few nodes ahead.
    """
    nodes = np.append(corridor.tail[route], corridor.end)
    choices = np.bincount(corridor.tail, minlength=corridor.node_count)[nodes]
    sources = np.flatnonzero(choices > 1)
    far = max(_FAR_CELLS * effort / corridor.node_count, _LEAST_FAR_SOURCES)
    stride = max(math.ceil(len(sources) / far), 1)
    walks = list(_walks(corridor, route, sources[::stride], len(route), 1.0, progress))
    if stride > 1:
        walks += _walks(corridor, route, sources, _NEAR_NODES, 0.75, progress)

    position = np.full(corridor.node_count, -1)
    position[nodes] = np.arange(len(nodes))
    walks = list(dict.fromkeys(walks))
    flat = np.array([node for walk in walks for node in reversed(walk)], dtype=int)
    ends = offsets_of(np.array([len(walk) for walk in walks], dtype=int))
    tails, heads = np.delete(flat, ends[1:] - 1), np.delete(flat, ends[:-1])
    return Shortcuts(
        leave=position[flat[ends[:-1]]],
        rejoin=position[flat[ends[1:] - 1]],
        arcs=corridor.arcs_between(tails, heads),
        offsets=ends - np.arange(len(ends)),
    )


def _walks(
    corridor: Corridor, route: Route, sources: Ints, ahead: int, aim: float, progress: Progress
) -> Iterator[tuple[int, ...]]:
    """Yield the nodes, last first, of the shortcuts up to `ahead` nodes on from these positions.

    The searches take `aim` times the progress toward the end off each arc's cost. That changes no
    cheapest way, and confines each search to where it can still beat the route.
    """
    nearer = corridor.to_end[corridor.tail] - corridor.to_end[corridor.head]
    weights = np.maximum(corridor.cost - aim * nearer, 0)
    nodes = np.append(corridor.tail[route], corridor.end)
    position = dict(zip(nodes.tolist(), range(len(nodes))))
    along = np.append(0, np.cumsum(weights[route]))
    least = _NOISE * corridor.cost_of(route)
    for batch in batches(len(sources), _BATCH):
        progress.check()
        some = sources[batch]
        reach = (along[np.minimum(some + ahead, len(route))] - along[some]).max()
        if reach <= least:
            continue
        total, before = corridor.tree(weights, nodes[some], limit=reach)
        saving = np.maximum(along - along[some, None] - total[:, nodes], 0)
        # A saving that the node before, or the next source, has as well is their shortcut.
        new = np.diff(saving, prepend=0) > least
        new[:-1] &= saving[:-1] > saving[1:] + least
        step = before.data
        for tree, rejoin in np.argwhere(new).tolist():
            walk = [int(nodes[rejoin])]
            while len(walk) == 1 or walk[-1] not in position:
                walk.append(step[tree, walk[-1]])
            left = position[walk[-1]]
            if left < rejoin and saving[tree, rejoin] > saving[tree, left] + least:
                yield tuple(walk)
