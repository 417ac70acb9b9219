"""Measure how much a route turns, and find which of nearly equal routes turns least.

On a street grid many routes cost the same, and a plain search returns a staircase. A small price on
each turn picks the route that a driver would take. This is a preference of the search only: it is
not the turn time that a vehicle profile adds to the cost.

An *arc* of a corridor drives one link (the road between two junctions) in one direction, and a
route is an array of arcs. Turns are counted in right angles: going straight on is 0, and a right
angle is 1. A heading is a complex number of length 1, so turning is a multiplication.

A *corridor* is the search graph of one trip. Each arc leads from its node `tail` to its `head`.
"""

from __future__ import annotations

import numpy as np
from scipy.sparse import csgraph

from ..arrays import Floats, Ints, ranges
from ..network.graph import adjacency
from ..network.headings import link_headings, right_angles
from .graph import Corridor, Route

__all__ = ["Bends"]

_MARGIN_IN_TURNS = 6  # a route is tried if its weight is within the price of this many of the least


class Bends:
    """The turns between the arcs of one corridor. Making it takes a pass over all the links."""

    def __init__(self, corridor: Corridor) -> None:
        self._corridor = corridor
        headings = link_headings(corridor.segments, corridor.links)
        half_link = 2 * corridor.link + corridor.backward
        self._departure = headings.take(half_link)
        # An arc arrives opposite to the way its reverse departs. The conjugate is the inverse.
        self._inverse_arrival = -headings.take(half_link ^ 1).conj()

    def between(self, arcs: Ints, onward: Ints) -> Floats:
        """Return the right angles (n,) turned from each of `arcs` (n,) into its `onward` arc."""
        return right_angles(self._departure[onward] * self._inverse_arrival[arcs])

    def after(self, route: Route) -> Floats:
        """Return the right angles turned after each arc of a route: 0 after the last."""
        turns = np.zeros(len(route))
        turns[:-1] = self.between(route[:-1], route[1:])
        return turns

    def search(self, weights: Floats, turn_price: float, upper_bound: float) -> Route:
        """Find the route of least weight when turns have a price.

        Turns need a line graph, whose nodes are the corridor's arcs. It is built only of the arcs
        of routes that nearly tie without turns, so it is small.

        Args:
            weights: (arcs,) At least 0.
            turn_price: The weight of one right angle.
            upper_bound: The weight, without turns, of some route from start to end.

        Returns:
            The arcs from start to end.
        """
        corridor = self._corridor
        arcs, excess = self._near_ties(weights, _MARGIN_IN_TURNS * turn_price, upper_bound)
        tail = corridor.tail[arcs]
        head = corridor.head[arcs]
        # Arcs are in the order of their tails, so those that leave one node stand together.
        first_onward = tail.searchsorted(head)
        onward_count = tail.searchsorted(head, "right") - first_onward
        arriving = np.arange(len(arcs), dtype=np.int64).repeat(onward_count)
        leaving = ranges(first_onward, onward_count)
        turn_weights = excess[leaving] + turn_price * self.between(arcs[arriving], arcs[leaving])

        source = len(arcs)  # one more node, which leads to the arcs that leave the start
        first_arcs = np.flatnonzero(tail == corridor.start)
        line_graph = adjacency(
            np.append(arriving, [source] * len(first_arcs)),
            np.append(leaving, first_arcs),
            np.append(turn_weights, excess[first_arcs]),
            source + 1,
        )[0]
        total, parent = csgraph.dijkstra(line_graph, indices=source, return_predecessors=True)
        last_arcs = np.flatnonzero(head == corridor.end)
        backwards = [last_arcs[total[last_arcs].argmin()]]
        while parent[backwards[-1]] != source:
            backwards.append(parent[backwards[-1]])
        route: Route = arcs[backwards[::-1]]
        return route

    def _near_ties(self, weights: Floats, margin: float, upper_bound: float) -> tuple[Ints, Floats]:
        """Return the arcs of routes within `margin` of the least weight, and what each one adds."""
        corridor = self._corridor
        from_start = corridor.tree(weights, corridor.start, limit=upper_bound + margin)[0]
        reached = np.isfinite(from_start)
        (arcs,) = (reached.take(corridor.tail) & reached.take(corridor.head)).nonzero()
        tail = corridor.tail[arcs]
        head = corridor.head[arcs]
        excess = np.full(len(weights), np.inf)
        excess[arcs] = np.maximum(from_start[tail] + weights[arcs] - from_start[head], 0)
        excess_to_end = corridor.tree(excess, corridor.end, inward=True, limit=margin)[0]
        arcs = arcs[excess[arcs] + excess_to_end[head] <= margin]
        return arcs, excess[arcs]
