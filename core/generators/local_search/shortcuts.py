"""Find a route's shortcuts: the ways between two of its nodes that cost less than it does.

A route is an array of a corridor's arcs. Dijkstra's search runs from each *fork*, a node of the
route that more than one arc leaves. A later node of the route that it reaches more cheaply than the
route does is the end of a shortcut. The searches use reduced costs, as A* does, so each stops as
soon as it can no longer beat the route.

In a large corridor that is too many searches. There, a *near search* from every fork looks only a
few nodes ahead, and a *far search* along the whole route runs from every so many forks.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain

import numpy as np

from ...arrays import Floats, Ints, batches, offsets_of
from ...corridor import Corridor, Route
from ...progress import Progress

__all__ = ["ShortcutFinder", "Shortcuts"]

_FAR_WORK = 20_000  # far searches times the corridor's nodes, at normal effort
_LEAST_FAR_SEARCHES = 8
_NEAR_DISCOUNT = 0.7  # the share of the progress toward the end that near searches discount
_NEAR_NODES = 10  # how many nodes of the route a near search looks ahead
_SMALL_BATCH = 3  # searches in one call, which all go as far as the farthest of them
_BATCH = 16
_LEAST_SAVING = 1e-9  # of the route's cost

_Walk = tuple[int, ...]  # the nodes of a shortcut


@dataclass(frozen=True)
class Shortcuts:
    """Cheapest ways between two nodes of a route that touch none of its other nodes.

    Attributes:
        leave: (shortcuts,) The position in the route of the first arc that each replaces.
        rejoin: (shortcuts,) The position after the last arc that it replaces.
        arcs: The arcs of all shortcuts, each in driving order.
        offsets: (shortcuts + 1,) Where each starts in `arcs`.
    """

    leave: Ints
    rejoin: Ints
    arcs: Ints
    offsets: Ints


class ShortcutFinder:
    """Finds the shortcuts of several routes, and again as they change.

    In a large corridor, it repeats no search from a fork whose next few arcs are unchanged.
    """

    def __init__(self, corridor: Corridor, effort: float) -> None:
        self._corridor = corridor
        self._forks = np.bincount(corridor.tail, minlength=corridor.node_count) > 1
        self._far_searches = max(_FAR_WORK * effort / corridor.node_count, _LEAST_FAR_SEARCHES)
        # Taking the progress toward the end off each arc's cost changes no cheapest way, and keeps
        # a search to where it can still beat the route. Taking only part keeps it near as well.
        nearer = corridor.to_end[corridor.tail] - corridor.to_end[corridor.head]
        self._far_weights = np.maximum(corridor.cost - nearer, 0)
        self._near_weights = np.maximum(corridor.cost - _NEAR_DISCOUNT * nearer, 0)
        # By route index: the runs of arcs that were searched from, and the shortcuts found.
        self._searched: defaultdict[int, set[bytes]] = defaultdict(set)
        self._walks: defaultdict[int, list[_Walk]] = defaultdict(list)

    def find(self, index: int, route: Route, progress: Progress) -> Shortcuts:
        """Return a route's shortcuts. Give the same `index` for each new form of one route."""
        corridor = self._corridor
        nodes = np.append(corridor.tail[route], corridor.end)
        sources = np.flatnonzero(self._forks[nodes])
        stride = max(math.ceil(len(sources) / self._far_searches), 1)
        walks = self._walks[index]
        searched = self._searched[index]
        far = sources
        near = sources[:0]
        if stride > 1:
            ahead = [route[source : source + _NEAR_NODES].tobytes() for source in sources]
            near = sources[[key not in searched for key in ahead]]
            far = near[::stride]
            searched.update(ahead)
        for batch in batches(len(far), _SMALL_BATCH if stride > 1 else _BATCH):
            progress.check()
            walks += _walks(corridor, route, far[batch], len(route), self._far_weights)
        for batch in batches(len(near), _BATCH):
            progress.check()
            walks += _walks(corridor, route, near[batch], _NEAR_NODES, self._near_weights)

        # Keep the distinct shortcuts, old and new, that still fit the route.
        position = dict(zip(nodes.tolist(), range(len(nodes))))
        walks[:] = [
            walk
            for walk in dict.fromkeys(walks)
            if position.get(walk[0], math.inf) < position.get(walk[-1], -1)
            and position.keys().isdisjoint(walk[1:-1])
        ]
        flat = np.fromiter(chain.from_iterable(walks), dtype=np.int64)
        ends = offsets_of(np.array([len(walk) for walk in walks], dtype=np.int64))
        return Shortcuts(
            leave=np.array([position[walk[0]] for walk in walks], dtype=np.int64),
            rejoin=np.array([position[walk[-1]] for walk in walks], dtype=np.int64),
            arcs=corridor.arcs_between(np.delete(flat, ends[1:] - 1), np.delete(flat, ends[:-1])),
            offsets=ends - np.arange(len(ends)),
        )


def _walks(
    corridor: Corridor, route: Route, sources: Ints, ahead: int, weights: Floats
) -> Iterator[_Walk]:
    """Yield the shortcuts from these positions, to at least `ahead` nodes further on."""
    nodes = np.append(corridor.tail[route], corridor.end)
    along = np.append(0, np.cumsum(weights[route]))
    least_saving = _LEAST_SAVING * corridor.cost_of(route)
    reach = (along[np.minimum(sources + ahead, len(route))] - along[sources]).max()
    if reach <= least_saving:
        return
    # One tree for each source. `total` and `parent` are (sources, nodes of the corridor).
    total, parent = corridor.tree(weights, nodes[sources], limit=reach)
    saving = np.maximum(along - along[sources, None] - total[:, nodes], 0)
    # A saving that the node before, or the next source, has as well belongs to their shortcut.
    new = saving[:, 1:] > saving[:, :-1] + least_saving
    new[:-1] &= saving[:-1, 1:] > saving[1:, 1:] + least_saving
    parent_of = parent.data
    route_nodes = nodes.tolist()
    on_route = set(route_nodes)
    for tree, arc in np.argwhere(new).tolist():
        last = route_nodes[arc + 1]
        walk = [last, parent_of[tree, last]]
        while walk[-1] not in on_route:
            walk.append(parent_of[tree, walk[-1]])
        yield tuple(reversed(walk))
