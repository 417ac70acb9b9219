"""Loopless paths to one target in order of cost, from one tree and few searches.

Yen (1971) splits the paths not yet found into branches: those that follow a found path up to some
node, and leave it there. He searches every branch. Here a branch waits in a queue under a lower
bound, read from the tree of cheapest paths to the target. Most never reach the front. One that does
is searched by A*, which stops at the first node whose path in the tree is clear. This is the
postponed node classification of Al Zoobi, Coudert and Nisse (2021), after Feng (2014).

The graph is a corridor, that of one trip. In Yen's terms, a branch's *root path* is the part that
it shares with a found path, and its *spur node* is where it leaves. An arc's *reduced cost* is what
taking it adds to the cheapest cost to the target.
"""

from __future__ import annotations

import heapq
import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints, offsets_of, ranges
from ..corridor import Corridor
from ..corridor.loops import first_needless_loop
from ..progress import Progress

__all__ = ["PathFinder"]

_FIRST_STEPS = 64  # nodes that A* may settle before a branch goes back into the queue
_MORE_STEPS = 4  # times as many at its next turn
_SCIPY_SPEEDUP = 25  # scipy settles about this many nodes while A* in Python settles one
_LARGEST_FINITE = float(np.finfo(float).max)
_OFF_PATH = np.iinfo(np.int64).max


@dataclass
class _Branch:
    """The paths that begin with `root_path` and go on by none of the `banned` arcs."""

    root_path: Ints  # arcs
    banned: tuple[int, ...]
    siblings: Iterator[tuple[float, _Branch]] | None = None  # later branches of the same path
    searches: int = 0  # how many have run out of steps so far
    path: Ints | None = None  # the cheapest of them, once it is known


class PathFinder:
    """Paths to a corridor's end or, `backward`, against the traffic to its start.

    A path is an array of the corridor's arcs in the order walked.

    Args:
        corridor: The graph.
        backward: Walk against the traffic, with the start as the target.
        a_star_steps: The nodes that A* may settle in a branch's first search. This changes only
            the speed, and the order of paths that tie.
    """

    def __init__(
        self, corridor: Corridor, *, backward: bool = False, a_star_steps: int = _FIRST_STEPS
    ) -> None:
        """Grow the one tree that all searches share."""
        self._corridor = corridor
        self._backward = backward
        self._a_star_steps = a_star_steps
        ends = corridor.tail, corridor.head
        self._tail, self._head = ends[::-1] if backward else ends
        self._target = corridor.start if backward else corridor.end
        # (nodes,) the cheapest cost to the target, and the next node on that way
        self._remaining, self._next = corridor.tree(
            corridor.cost, self._target, inward=not backward
        )
        # (arcs,) what taking an arc adds to the cheapest cost
        self._reduced_cost = np.full(len(corridor.cost), np.inf)
        arcs = np.flatnonzero(np.isfinite(self._remaining[self._head]))
        through = corridor.cost[arcs] + self._remaining[self._head[arcs]]
        self._reduced_cost[arcs] = np.maximum(through - self._remaining[self._tail[arcs]], 0)
        # The arcs by tail: those of node n start at `_offsets[n]`.
        self._leaving = arcs[np.argsort(self._tail[arcs], kind="stable")]
        self._degree = np.bincount(self._tail[arcs], minlength=corridor.node_count)
        self._offsets = offsets_of(self._degree)
        # (nodes,) work space for each node's position along one path
        self._position = np.full(corridor.node_count, _OFF_PATH, dtype=np.int64)

    def paths(
        self,
        origin: int,
        root_path: Ints,
        limit: float,
        progress: Progress,
        first: Ints | None = None,
    ) -> Iterator[Ints]:
        """Yield the loopless paths from a node to the target, by rising cost.

        Args:
            origin: The node where the paths begin.
            root_path: The arcs that they all begin with. It is loopless, and may be empty.
            limit: The most that a path may cost.
            progress: For cancelling.
            first: A cheapest such path, if one is known.
        """
        limit = min(limit, _LARGEST_FINITE)
        ticket = itertools.count(0, -1)  # of equal bounds the latest wins, so ties end quickly
        # Each entry: a lower bound on the cost, a tie-breaker, and the branch.
        queue = [(0.0, next(ticket), _Branch(root_path, (), path=first))]

        def enqueue(bound: float, branch: _Branch) -> None:
            if bound <= limit:
                heapq.heappush(queue, (bound, next(ticket), branch))

        def enqueue_next(siblings: Iterator[tuple[float, _Branch]]) -> None:
            """Queue only the best of a path's branches. It brings the next when it comes out."""
            for bound, branch in itertools.islice(siblings, 1):
                branch.siblings = siblings
                enqueue(bound, branch)

        while queue:
            progress.check()
            bound, _, branch = heapq.heappop(queue)
            if branch.siblings is not None:
                enqueue_next(branch.siblings)
                branch.siblings = None
            if branch.path is None:
                enqueue(max(bound, self._search(origin, branch, limit)), branch)
                continue
            yield branch.path
            enqueue_next(self._branches(origin, branch.path, branch))

    def _branches(
        self, origin: int, path: Ints, parent: _Branch
    ) -> Iterator[tuple[float, _Branch]]:
        """Yield the branches that hold the other paths of `parent`, by rising lower bound."""
        fixed = len(parent.root_path)
        banned = parent.banned
        spurs, bounds = self._spurs(origin, path, fixed, banned)
        corridor = self._corridor
        is_route = corridor.turning and origin == corridor.start and not self._backward
        if is_route and (loop := first_needless_loop(corridor, path)):
            avoids_loop = spurs < loop.prefix_length
            spurs = spurs[avoids_loop]
            bounds = bounds[avoids_loop]
        for spur, bound in zip(spurs, bounds):
            taken = (*(banned if spur == fixed else ()), int(path[spur]))
            yield float(bound), _Branch(path[:spur], taken)

    def _spurs(
        self, origin: int, path: Ints, fixed: int, banned: tuple[int, ...]
    ) -> tuple[Ints, Floats]:
        """Return where a path can be left after `fixed` arcs, and the least that this costs."""
        nodes = self._tail[path]
        counts = self._degree[nodes[fixed:]]
        arcs = self._leaving[ranges(self._offsets[nodes[fixed:]], counts)]
        spur = np.arange(fixed, len(path)).repeat(counts)
        self._position[nodes] = np.arange(len(path))
        free = (self._position[self._head[arcs]] > spur) & (arcs != path[spur])
        self._position[nodes] = _OFF_PATH
        for arc in banned:
            free &= arcs != arc
        arcs = arcs[free]
        spur = spur[free]
        so_far = self._remaining[origin] + np.append(0, np.cumsum(self._reduced_cost[path]))
        least = np.full(len(path), np.inf)
        np.minimum.at(least, spur, so_far[spur] + self._reduced_cost[arcs])
        spurs = np.argsort(least, kind="stable")[: np.count_nonzero(np.isfinite(least))]
        return spurs.astype(np.int32), least[spurs]

    def _search(self, origin: int, branch: _Branch, limit: float) -> float:
        """Search a branch. Set its path and return the cost, or else a better lower bound."""
        nodes = [origin, *self._head[branch.root_path].tolist()]
        least = float(self._corridor.cost[branch.root_path].sum() + self._remaining[nodes[-1]])
        if least > limit or nodes[-1] == self._target:
            branch.path = branch.root_path
            return least
        steps = self._a_star_steps * _MORE_STEPS**branch.searches
        if steps > max(self._a_star_steps, self._corridor.node_count / _SCIPY_SPEEDUP):
            extra, rest = self._dijkstra(nodes, branch.banned, limit - least)
        else:
            extra, rest = self._a_star(nodes, branch.banned, limit - least, steps)
        branch.searches += 1
        if rest:
            onward = np.array(rest)
            ends = onward[:-1], onward[1:]
            arcs = self._corridor.arcs_between(*(ends[::-1] if self._backward else ends))
            branch.path = np.concatenate([branch.root_path, arcs])
        return least + extra

    def _a_star(
        self, root_path: list[int], banned: tuple[int, ...], spare_cost: float, steps: int
    ) -> tuple[float, list[int]]:
        """Return the least reduced cost from the spur node to the target, and the nodes passed.

        If it takes more than `steps` nodes, return a lower bound and no nodes.
        """
        # Memory views are read as quickly as lists, and cost nothing to make.
        head = self._head.data
        reduced_cost = self._reduced_cost.data
        leaving = self._leaving.data
        offsets = self._offsets.data
        blocked = set(root_path)  # nodes whose path in the tree meets the root path
        before = dict.fromkeys(root_path[:-1], -1)  # of each settled node
        # Each entry: the reduced cost so far, a node, and the node before it.
        queue = [(0.0, root_path[-1], -1)]
        while queue:
            extra, node, previous = heapq.heappop(queue)
            if node in before:
                continue
            if len(before) >= len(root_path) + steps:
                return extra, []
            before[node] = previous
            if rest := self._tree_path(node, blocked):
                walked = []
                while (node := before[node]) >= 0:
                    walked.append(node)
                return extra, walked[::-1] + rest
            for arc in leaving[offsets[node] : offsets[node + 1]]:
                further = extra + reduced_cost[arc]
                if further <= spare_cost and head[arc] not in before and arc not in banned:
                    heapq.heappush(queue, (further, head[arc], node))
        return math.inf, []

    def _tree_path(self, node: int, blocked: set[int]) -> list[int]:
        """Return the tree's nodes from `node` to the target, or none if one is `blocked`."""
        step = self._next.data
        nodes: list[int] = []
        while node >= 0:
            if node in blocked:
                blocked.update(nodes)
                return []
            nodes.append(node)
            node = step[node]
        return nodes

    def _dijkstra(
        self, root_path: list[int], banned: tuple[int, ...], spare_cost: float
    ) -> tuple[float, list[int]]:
        """Return what `_a_star` would with no limit on its steps."""
        closed = np.zeros(self._corridor.node_count, dtype=bool)
        closed[root_path] = True
        weights = np.where(closed[self._head], np.inf, self._reduced_cost)
        weights[list(banned)] = np.inf
        extra, before = self._corridor.tree(
            weights, root_path[-1], inward=self._backward, limit=spare_cost
        )
        nodes = [self._target]
        while before[nodes[-1]] >= 0:
            nodes.append(int(before[nodes[-1]]))
        return float(extra[self._target]), nodes[::-1] if len(nodes) > 1 else []
