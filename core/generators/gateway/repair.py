"""Loopless routes through gateways whose own route has a loop.

Akgün, Erkut and Batta (2000), end of section 4.1, pair the k shortest sub-routes to a gateway with
the k shortest from it. Here each of them is paired with the cheapest sub-route on the other side
that avoids it, which is never dearer than the best of those pairs, and far more often exists.
"""

from __future__ import annotations

from itertools import islice

import numpy as np

from ...arrays import Ints
from ...corridor import Admissibility, Route
from ...progress import Progress
from ..k_shortest_search import PathFinder

__all__ = ["SUB_ROUTES", "Repairer"]

SUB_ROUTES = 3  # k


class Repairer:
    """Repairs any number of gateways of one corridor from two trees."""

    def __init__(self, admissibility: Admissibility) -> None:
        """Grow the trees."""
        self._admissibility = admissibility
        self._corridor = corridor = admissibility.corridor
        self._onward, self._back = PathFinder(corridor), PathFinder(corridor, backward=True)

    def route(self, nodes: Ints, arcs: Ints, progress: Progress) -> Route | None:
        """Return the cheapest route found through one of these nodes or arcs; negative is none."""
        corridor = self._corridor
        ways = [(node, node, arcs[:0]) for node in nodes[nodes >= 0]]
        ways += [
            (corridor.tail[arc], corridor.head[arc], np.array([arc])) for arc in arcs[arcs >= 0]
        ]
        best, limit = None, corridor.limit
        for entered, left, root_path in ways:
            for one, origin, other, terminal, step in (
                (self._back, left, self._onward, corridor.start, 1),
                (self._onward, entered, self._back, corridor.end, -1),
            ):
                rest = corridor.to_end if step == 1 else corridor.from_start
                halves = one.paths(int(origin), root_path, limit - rest[origin], progress)
                for half in islice(halves, SUB_ROUTES):
                    whole = next(other.paths(terminal, half[::-1], limit, progress), None)
                    if whole is not None and self._admissibility.admits(whole[::step]):
                        best = whole[::step].copy()
                        limit = corridor.cost_of(best)
        return best
