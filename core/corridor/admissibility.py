"""Decide whether a route may be given to the user, and mend one that may not.

A *corridor* is a trip's search graph: the roads within its detour limit. Under turn rules, one
junction can be several of its nodes. A route is an array of the corridor's arcs from its start to
its end. It is *admissible* if

1. it costs no more than the corridor's limit;
2. it passes no node twice;
3. it has no needless loop: it returns to a junction only to get round a turn rule; and
4. none of its stretches costs more than `local_limit` times the cheapest way between the ends of
   that stretch. A stretch that does is a *local detour* over the limit.

A generator may filter routes in its own way first, but every route that it keeps has passed
`Admissibility.admits`. So a new rule is added here, and nowhere else.

An *arc* drives the road between two junctions in one direction, and leads to the node `head`.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .graph import Corridor, Route
from .local_detour import LocalDetours
from .loops import without_needless_loops

__all__ = ["Admissibility"]


@dataclass(frozen=True, eq=False)
class Admissibility:
    """The rules for the routes of one corridor.

    It remembers the routes that it has tested for local detours, so a search should share one.

    Attributes:
        corridor: The graph that the routes run in, with their cost limit.
        local_limit: The most that a stretch may cost, as a multiple of the cheapest way between
            its ends, such as 1.5. Infinite for no limit.
    """

    corridor: Corridor
    local_limit: float = math.inf

    def admits(self, route: Route) -> bool:
        """Return whether a run of arcs from the start to the end keeps to every rule."""
        nodes = np.sort(self.corridor.head[route])
        return (
            self.corridor.cost_of(route) <= self.corridor.limit
            and not (nodes[1:] == nodes[:-1]).any()
            and self.mended(route) is route  # last, because it takes a search
        )

    def mended(self, route: Route) -> Route:
        """Remove a route's needless loops, and its local detours over the limit.

        Returns:
            The very same array if it has none, and otherwise a cheaper route. That may still cost
            more than the corridor's limit.
        """
        route = without_needless_loops(self.corridor, route)
        if math.isinf(self.local_limit):
            return route
        return self._local_detours.mended(route, self.local_limit)

    @cached_property
    def _local_detours(self) -> LocalDetours:
        return LocalDetours(self.corridor)
