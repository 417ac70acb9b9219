"""Find the real alternatives of a trip: routes made of long bypasses, without side-steps.

This joins two known methods. *Iterative penalty* raises the weights of the routes chosen so far.
Under each set of weights, a tree from the start and a tree to the end give a *via route* through
every arc (Abraham, Delling, Goldberg and Werneck, 2013). The part of a via route that is in both
trees is its *plateau*. No stretch shorter than that has a shortcut, so a long plateau marks a road
that leads somewhere, and a short one a pointless loop.

A *divergence* is a stretch where two routes part and meet again. It is a *bypass* if it avoids a
good part of the trip, and otherwise a *side-step*, such as a lay-by or a turn round a block. The
more a bypass avoids, the more it may cost. A route is an array of the corridor's arcs.

An arc's *weight* is what a search minimises: its cost, plus any surcharge for minor streets and any
penalty. `unit` is the cheapest route's cost.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..arrays import Floats, Ints, followed
from ..corridor import Admissibility, Corridor, Route
from ..corridor.main_roads import MainRoads, Suitability
from ..progress import Progress
from ..similarity.footprints import Footprints

__all__ = ["bypass_routes"]

# Shares of the cheapest route's weight.
_SHORTEST_BYPASSED = 0.04  # a divergence that avoids less is a side-step
_DOUBLING = 0.1  # one that avoids this much may weigh twice as much as what it avoids
_LEAST_ALLOWANCE = 0.5  # and any bypass may weigh half as much again
_PLATEAU_PER_DETOUR = 1 / 3  # the shortest plateau, as a share of a via route's extra weight
_PENALTIES = 0.15, 0.6, 2.0  # shares by which the weights of the chosen routes rise
_VIA_ROUTES = 12  # taken from each pair of trees, at normal effort
_CAPACITY = 500  # routes, and four more per route wanted


def bypass_routes(
    admissibility: Admissibility,
    main_roads: MainRoads,
    footprints: Footprints,
    count: int,
    min_difference: float,
    effort: float,
    progress: Progress,
) -> list[Route]:
    """Generate candidates among which as many routes as possible really differ.

    Args:
        admissibility: The corridor, and the rules that every route must keep to.
        main_roads: The vehicle's preference for main roads, in that corridor.
        footprints: The estimate of similarity, in that corridor.
        count: How many routes are wanted.
        min_difference: The percent by which they should differ.
        effort: The factor on the number of candidates.
        progress: For reporting and cancelling.

    Returns:
        Distinct admissible routes, not all of them fit for the vehicle. The first is the cheapest.
    """
    corridor = admissibility.corridor
    pool = _Pool(admissibility, main_roads, max(round(_VIA_ROUTES * effort), 1))
    pool.add_via_routes(corridor.cost, 3)
    if main_roads.applies:
        pool.add_via_routes(main_roads.weights, 3)
    while len(pool.routes) < _CAPACITY + 4 * count:
        progress.check(len(pool.chosen) / (count + 1))
        nearness = np.array([footprints.nearness(route) for route in pool.chosen])
        # A road that more of the routes use is avoided more.
        crowding = (nearness.max(axis=0) + nearness.mean(axis=0))[corridor.link] / 2
        for penalty in _PENALTIES:
            pool.add_via_routes(main_roads.weights + penalty * crowding * corridor.cost)
        if len(pool.chosen) >= count or not pool.choose(footprints, min_difference):
            break
    return [route for route, _ in pool.routes]


class _Pool:
    """The candidates so far, and a greedy choice among them that steers the next searches."""

    def __init__(self, admissibility: Admissibility, main_roads: MainRoads, width: int) -> None:
        self._admissibility = admissibility
        self._corridor = admissibility.corridor
        self._main_roads = main_roads
        # How many via routes to take from a pair of trees; `add_via_routes` may ask for a multiple.
        self._width = width
        cheapest = self._corridor.cheapest
        self._unit = self._corridor.cost_of(cheapest) or float(self._corridor.cost.sum()) or 1.0
        self._tried = {cheapest.tobytes()}
        self.chosen = [cheapest]
        self.routes = [(cheapest, Suitability.GOOD)]

    def add_via_routes(self, weights: Floats, widths: int = 1) -> None:
        """Add the best via routes under `weights` (arcs,), without their side-steps."""
        corridor = self._corridor
        for route in _via_routes(corridor, weights, self._unit, widths * self._width):
            if not self._is_new(route):
                continue
            direct = route
            for other in self.chosen:
                direct = _without_side_steps(
                    corridor, direct, other, self._main_roads.weights, self._unit
                )
            direct = self._admissibility.mended(direct)
            if (direct is route or self._is_new(direct)) and self._admissibility.admits(direct):
                self.routes.append((direct, self._main_roads.suitability(direct)))

    def choose(self, footprints: Footprints, min_difference: float) -> bool:
        """Choose the lightest route that is no copy, and one more for every five chosen so far."""
        usable = [entry for entry in self.routes if entry[1] is not Suitability.UNFIT]
        usable.sort(key=lambda entry: (entry[1], self._main_roads.weights[entry[0]].sum()))
        routes = self.chosen + [route for route, _ in usable]
        differs = footprints.compare(routes).screen().dissimilarity >= min_difference
        before = len(self.chosen)
        is_open = differs[:before].all(axis=0)
        while is_open.any() and len(self.chosen) <= before + before // 5:
            self.chosen.append(routes[is_open.argmax()])
            is_open &= differs[is_open.argmax()]
        return len(self.chosen) > before

    def _is_new(self, route: Route) -> bool:
        """Return whether a route is met for the first time."""
        before = len(self._tried)
        self._tried.add(route.tobytes())
        return len(self._tried) > before


def _via_routes(corridor: Corridor, weights: Floats, unit: float, most: int) -> Iterator[Route]:
    """Yield the lightest route, then the `most` via routes of low weight and long plateau."""
    from_start, before = corridor.tree(weights, corridor.start)
    to_end, after = corridor.tree(weights, corridor.end, inward=True)
    yield corridor.trace(before, corridor.end)

    # A via route is known by its first arc outside the start's tree. Its plateau ends there.
    tail = corridor.tail
    head = corridor.head
    in_outward = before[head] == tail
    in_inward = after[tail] == head
    total = from_start[tail] + weights + to_end[head]
    (arcs,) = (~in_outward & np.isfinite(total) & (before[tail] != head)).nonzero()
    plateau_step = np.arange(corridor.node_count, dtype=np.int64)
    plateau_step[head[in_outward & in_inward]] = tail[in_outward & in_inward]
    plateau_start = followed(plateau_step, tail[arcs], corridor.node_count)
    # With the arcs at both its ends, the plateau is the shortest stretch that has a shortcut.
    entry = np.where(before[plateau_start] < 0, plateau_start, before[plateau_start])
    plateau = weights[arcs] + in_inward[arcs] * (from_start[tail[arcs]] - from_start[entry])
    extra = total[arcs] - from_start[corridor.end]
    is_long = plateau >= np.maximum(_SHORTEST_BYPASSED * unit, _PLATEAU_PER_DETOUR * extra)
    order = (extra - plateau / 2)[is_long].argsort(kind="stable")
    for arc in arcs[is_long][order[:most]].tolist():
        first_part = corridor.trace(before, int(tail[arc]))
        second_part = corridor.trace(after, int(head[arc]), inward=True)
        route = np.concatenate([first_part, [arc], second_part])
        if len(np.unique(head[route])) == len(route):
            yield route


def _without_side_steps(
    corridor: Corridor, route: Route, other: Route, weights: Floats, unit: float
) -> Route:
    """Make a route follow another wherever it only side-steps it. The same array if nowhere."""
    position = np.full(corridor.node_count, -1, dtype=np.int32)
    position[corridor.head[other]] = np.arange(len(other))
    on_other = position[corridor.head[route]]
    # Cut both routes after the arcs that lead to nodes which they reach in the same order.
    (cuts,) = ((on_other >= 0) & (on_other == np.maximum.accumulate(on_other))).nonzero()
    other_cuts = on_other[cuts]
    taken = _stretch_weights(weights[route], cuts)
    avoided = _stretch_weights(weights[other], other_cuts)
    extra = taken - avoided
    # Where a node is the road just driven, the routes meet only after a road that both drive.
    last_arcs = other[other_cuts]
    avoided -= weights[last_arcs] * (corridor.link[last_arcs] == corridor.link[route[cuts]])
    allowance = avoided * np.maximum(_LEAST_ALLOWANCE, avoided / (_DOUBLING * unit))
    is_side_step = extra > np.where(avoided < _SHORTEST_BYPASSED * unit, 1e-9 * unit, allowance)
    if not is_side_step.any():
        return route
    stretches = zip(np.split(route, cuts + 1), np.split(other, other_cuts + 1), is_side_step)
    return np.concatenate([direct if replace else kept for kept, direct, replace in stretches])


def _stretch_weights(weights: Floats, last: Ints) -> Floats:
    """Return the sums of consecutive runs of weights, each of which ends at a place in `last`."""
    return np.diff(weights.cumsum()[last], prepend=0)
