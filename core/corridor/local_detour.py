"""Local detours: how much more a stretch of a route costs than the cheapest way between its ends.

The largest such ratio is known as the route's uniformly bounded stretch (Abraham, Delling, Goldberg
and Werneck, 2013). It is at most r exactly when the route is a cheapest one under the weights c on
its own roads and r · c on all others, where c is the cost. So one search tests a route. It also
mends it, because whatever is cheapest under weights between c and r · c keeps within r.

A route is an array of a corridor's arcs. The searches use *reduced costs*, which are what each arc
adds to the cheapest cost to the end. They rank routes as costs do, and let a search stop early.

A *corridor* is the search graph of one trip, and an *arc* drives the road between two junctions in
one direction. Arcs with the same `traversal` drive the same road the same way, after different
turns.
"""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Floats, Ints
from .graph import Corridor, Route

__all__ = ["LocalDetours"]

_ROUNDING = 1e-10  # of a route's cost: a smaller saving does not count as a shortcut
_FIRST_RATIO = 1.3  # a search under a high ratio stays close to the route, and ends soon


class LocalDetours:
    """Tests, mends and measures the routes of one corridor, and remembers those it has tested."""

    def __init__(self, corridor: Corridor) -> None:
        self._corridor = corridor
        # By route and ratio: the mended route, or `None` for a route within the ratio.
        self._mended: dict[tuple[bytes, float], Route | None] = {}
        # In a line graph, a road has one arc for each turn into it.
        self._arcs_share_roads = np.bincount(corridor.traversal).max() > 1

    def mended(self, route: Route, ratio: float) -> Route:
        """Remove the local detours over a limit.

        Args:
            route: The arcs from start to end.
            ratio: The most that a stretch may cost, as a finite multiple of the cheapest way.

        Returns:
            The very same array if it keeps within the ratio, or else a cheaper route that does.
        """
        key = route.tobytes(), ratio
        if key not in self._mended:
            shorter = self._shortened(route, ratio)
            self._mended[key] = shorter
            self._mended[shorter.tobytes(), ratio] = None
        known = self._mended[key]
        return route if known is None else known

    def largest(self, route: Route) -> float:
        """Measure a route's largest local detour.

        This is Dinkelbach's method: each search under the ratio found so far finds a larger one.

        Returns:
            The detour in percent; NaN if a road of cost 0 bypasses a stretch.
        """
        shorter = self._shortened(route, _FIRST_RATIO)
        if shorter is route:
            shorter = self._corridor.cheapest
        ratio = 1.0
        while True:
            previous = ratio
            ratio = max(ratio, self._largest_ratio(route, shorter))
            if math.isinf(ratio):
                return math.nan
            shorter = self._shortened(route, ratio)
            stalled = ratio > 1 and ratio == previous
            if shorter is route or stalled:
                return 100 * (ratio - 1)

    def _cost_off_route(self, route: Route) -> Floats:
        """Return the part of each arc's cost that is not spent on the route's roads and turns."""
        corridor = self._corridor
        off_route = corridor.cost.copy()
        if self._arcs_share_roads:  # another turn into one of the route's roads pays only the turn
            arcs, position = corridor.arcs_on(corridor.link[route])
            arcs = arcs[corridor.traversal[arcs] == corridor.traversal[route][position]]
            road_cost = corridor.links.cost[corridor.link[arcs], corridor.backward[arcs]]
            off_route[arcs] = np.maximum(off_route[arcs] - road_cost, 0)
        off_route[route] = 0
        return off_route

    def _shortened(self, route: Route, ratio: float) -> Route:
        """Return the cheapest route if other roads cost `ratio` times as much; `route` if tied."""
        corridor = self._corridor
        limit = corridor.reduced_cost[route].sum() - _ROUNDING * corridor.cost_of(route)
        if limit <= 0:
            return route
        weights = corridor.reduced_cost + (ratio - 1) * self._cost_off_route(route)
        total, parent = corridor.tree(weights, corridor.start, limit=limit)
        return corridor.trace(parent, corridor.end) if total[corridor.end] <= limit else route

    def _largest_ratio(self, route: Route, shorter: Route) -> float:
        """Return the largest ratio of a stretch's cost to that of its bypass along `shorter`."""
        corridor = self._corridor
        position = np.full(corridor.node_count, -1, dtype=np.int64)
        position[corridor.head[route]] = np.arange(len(route))
        on_route = position[corridor.head[shorter]]
        # Cut both routes at the nodes that they share and reach in the same order.
        (cuts,) = np.nonzero((on_route >= 0) & (on_route == np.maximum.accumulate(on_route)))
        route_cost = _stretch_sums(corridor.cost[route], on_route[cuts])
        saving = route_cost - _stretch_sums(corridor.cost[shorter], cuts)
        bypass_cost = _stretch_sums(self._cost_off_route(route)[shorter], cuts)
        saves = saving > _ROUNDING * corridor.cost_of(route)
        with np.errstate(divide="ignore"):
            return float(1 + (saving[saves] / bypass_cost[saves]).max(initial=0))


def _stretch_sums(values: Floats, last: Ints) -> Floats:
    """Return the sums of consecutive runs of values, each of which ends at a position in `last`."""
    return np.diff(np.cumsum(values)[last], prepend=0)
