"""How sharply a route turns from link to link, and which of near-equal routes turns least."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from scipy.sparse import csgraph

from ..arrays import Floats, Ints, ranges
from ..network.graph import adjacency
from ..network.headings import link_headings, right_angles

if TYPE_CHECKING:
    from .graph import Corridor

__all__ = ["Bends"]

_NEAR_EQUAL = 6  # turns, whose price a route may add to the least weight and still be tried


class Bends:
    """The turns of one corridor. A right angle counts 1, and going straight on 0."""

    def __init__(self, corridor: Corridor) -> None:
        self._corridor = corridor
        headings = link_headings(corridor.segments, corridor.links)
        half = 2 * corridor.link + corridor.backward
        self._setting_off = headings.take(half)
        self._back = -headings.take(half ^ 1).conj()  # undoes the arrival

    def between(self, arcs: Ints, onward: Ints) -> Floats:
        """Return the turn from each arc into its `onward` one."""
        return right_angles(self._setting_off[onward] * self._back[arcs])

    def after(self, route: Ints) -> Floats:
        """Return the turn after each arc of a route."""
        turns = np.zeros(len(route))
        turns[:-1] = self.between(route[:-1], route[1:])
        return turns

    def search(self, weights: Floats, price: float, most: float) -> Ints:
        """Return the route of least weight, with `price` for each turn.

        Some route must weigh no more than `most`. Turns are weighed on the line graph of only those
        arcs that nearly tie without them, which is small.
        """
        corridor, margin = self._corridor, _NEAR_EQUAL * price
        there = corridor.tree(weights, corridor.start, limit=most + margin)[0]
        reached, extra = np.isfinite(there), np.full(len(weights), np.inf)
        (arcs,) = (reached.take(corridor.tail) & reached.take(corridor.head)).nonzero()
        tail, head = corridor.tail[arcs], corridor.head[arcs]
        extra[arcs] = np.maximum(there[tail] + weights[arcs] - there[head], 0)
        onward = corridor.tree(extra, corridor.end, inward=True, limit=margin)[0]
        arcs = arcs[extra[arcs] + onward[head] <= margin]
        tail, head, size = corridor.tail[arcs], corridor.head[arcs], len(arcs)
        first = tail.searchsorted(head)
        counts = tail.searchsorted(head, "right") - first
        one, other = np.arange(size).repeat(counts), ranges(first, counts)
        step = extra[arcs[other]] + price * self.between(arcs[one], arcs[other])
        (starts,) = np.nonzero(tail == corridor.start)
        graph = adjacency(
            np.append(one, [size] * len(starts)),
            np.append(other, starts),
            np.append(step, extra[arcs[starts]]),
            size + 1,
        )[0]
        total, before = csgraph.dijkstra(graph, indices=size, return_predecessors=True)
        (ends,) = np.nonzero(head == corridor.end)
        driven = [ends[total[ends].argmin()]]
        while (previous := before[driven[-1]]) != size:
            driven.append(previous)
        route: Ints = arcs[driven[::-1]]
        return route
