"""Loopless routes through gateways whose own route has a loop.

A *gateway* is a place that a route must pass. The cheapest way to it and the cheapest way on from
it, its two *sub-routes*, may cross or overlap, and so make a loop. The
*corridor* is the part of the network that lies within the trip's detour limit.

Akgün, Erkut and Batta (2000), end of section 4.1, pair the k shortest sub-routes to a gateway with
the k shortest from it. Here each of them is paired with the cheapest sub-route on the other side
that avoids it, which is never costlier than the best of those pairs, and far more often exists.
"""

from __future__ import annotations

from itertools import islice

import numpy as np

from ...arrays import Ints
from ...corridor import Admissibility, Route
from ...progress import Progress
from ..k_shortest_search import PathFinder

__all__ = ["SUB_ROUTES", "Repairer"]

# How many of the cheapest sub-routes are tried on each side of a gateway.
SUB_ROUTES = 3  # the paper's k


class Repairer:
    """Repairs gateways of one corridor, with the shortest-path trees to its start and its end."""

    def __init__(self, admissibility: Admissibility) -> None:
        """Grow the trees of the corridor whose rules are given."""
        self._admissibility = admissibility
        self._to_end = PathFinder(admissibility.corridor)
        self._to_start = PathFinder(admissibility.corridor, backward=True)

    def route(self, nodes: Ints, arcs: Ints, progress: Progress) -> Route | None:
        """Find a cheap admissible route through one gateway.

        Args:
            nodes: The nodes by which the gateway can be passed. Negative ones are ignored.
            arcs: The same for arcs.
            progress: For cancelling.

        Returns:
            The cheapest route found, or `None`.
        """
        corridor = self._admissibility.corridor
        # Each way through the gateway: its first node, its last node, and the arcs between them.
        ways = [(node, node, arcs[:0]) for node in nodes[nodes >= 0]]
        ways += [
            (corridor.tail[arc], corridor.head[arc], np.array([arc])) for arc in arcs[arcs >= 0]
        ]
        best = None
        limit = corridor.limit
        for first, last, through in ways:
            # Two passes. `listing` gives the k cheapest sub-routes from the gateway to one end of
            # the trip, leaving room for `least_rest`, the least cost of the other side.
            # `completing` extends each to the other end. `direction` puts it in driving order.
            for listing, origin, least_rest, completing, terminal, direction in (
                (self._to_start, last, corridor.to_end[last], self._to_end, corridor.start, 1),
                (self._to_end, first, corridor.from_start[first], self._to_start, corridor.end, -1),
            ):
                sub_routes = listing.paths(int(origin), through, limit - least_rest, progress)
                for sub_route in islice(sub_routes, SUB_ROUTES):
                    path = next(completing.paths(terminal, sub_route[::-1], limit, progress), None)
                    if path is not None and self._admissibility.admits(path[::direction]):
                        best = path[::direction].copy()
                        limit = corridor.cost_of(best)
        return best
