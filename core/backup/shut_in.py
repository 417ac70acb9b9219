"""Prove quickly that a closure shuts a stop in, as at the mouth of a dead-end street.

To show that no way remains usually takes a search of the whole network. But most closures that cut
a trip lie close to one of its ends, and then a breadth-first search from that end soon runs out of
roads. It ignores turn rules and private roads, which could only leave fewer ways.

A *stop* is a trip's start, a via point or its end. A closure *cuts* a trip if it leaves no way.

A *link* is the road between two junctions. A *segment* is the straight road between two vertices. A
*position* is a segment's number plus the share of its length before a point, and a *stretch* is the
road between two positions on one segment. A stop's *exits* are the ends of its own link that it is
still joined to.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Floats
from ..corridor import Snap
from ..network import Network

__all__ = ["StopRoads"]

_MOST_JUNCTIONS = 500  # after so many, the stop is taken to be free


class StopRoads:
    """The roads around one end of a trip.

    Args:
        network: The roads.
        stop: The start or the end.
        other: The stop after the start, or the one before the end.
        arriving: Whether `stop` is the end, so that roads are followed against their direction.
    """

    def __init__(self, network: Network, stop: Snap, other: Snap, *, arriving: bool) -> None:
        self._links = network.links
        self._graph = network.reverse_graph if arriving else network.graph
        self._arriving = arriving
        self._position = stop.segment + stop.along
        self._link, self._other_link = network.links.link_of(
            np.array([stop.segment, other.segment])
        )
        self._known: dict[tuple[tuple[int, ...], bytes], bool] = {}

    def is_shut_in(self, stretches: Floats) -> bool:
        """Return whether closing some stretches (n, 2) certainly parts the stop from the other."""
        if self._link == self._other_link:
            return False
        closed = np.unique(self._links.link_of(stretches[:, 0].astype(np.int64)))
        exits = self._exits(stretches)
        key = exits, closed.tobytes()
        if key not in self._known:
            blocked = set(map(frozenset, self._links.ends[closed].tolist()))
            self._known[key] = self._runs_out(exits, blocked)
        return self._known[key]

    def _exits(self, stretches: Floats) -> tuple[int, ...]:
        """Return the junctions of the stop's own link that it is still joined to."""
        links = self._links
        exits = []
        for side in (0, 1):
            low, high = sorted((self._position, float(links.offsets[self._link + side])))
            backward = int((side == 0) != self._arriving)
            is_closed = ((stretches[:, 0] < high) & (stretches[:, 1] > low)).any()
            if low == high or (np.isfinite(links.cost[self._link, backward]) and not is_closed):
                exits.append(int(links.ends[self._link, side]))
        return tuple(exits)

    def _runs_out(self, exits: tuple[int, ...], blocked: set[frozenset[int]]) -> bool:
        """Return whether a search from `exits` ends soon, without meeting the other stop's link."""
        goals = set(self._links.ends[self._other_link].tolist())
        offsets = self._graph.indptr
        seen = set(exits)
        waiting = list(exits)
        for junction in waiting:  # the list grows
            if junction in goals or len(seen) > _MOST_JUNCTIONS:
                return False
            for onward in self._graph.indices[offsets[junction] : offsets[junction + 1]].tolist():
                if onward not in seen and frozenset((junction, onward)) not in blocked:
                    seen.add(onward)
                    waiting.append(onward)
        return True
