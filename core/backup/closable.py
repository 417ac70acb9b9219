"""Close roads in a trip's search graph, and find the cheapest way that is left.

A *position* is a place on the network: the number of a straight segment, plus the fraction along
it. A *stretch* is the road between two positions on one segment. Closures are given as stretches,
so that they mean the same in every graph of the trip.

A trip's corridor holds only the roads within its detour limit, and most closures are answered
there. `TripGraphs` cuts wider graphs from the network only for those that are not.

A *corridor* is the search graph of one trip: the roads that a route within the detour limit can
use. A *link* is the road between two junctions, an *arc* drives a link in one direction, and a
route is an array of arcs. *Rules* say which restrictions a graph obeys, such as turn bans. An
*avoided road* is of a kind that `AVOID` names, and is used only where there is no other way.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from ..arrays import Floats, Ints, ranges
from ..corridor import Corridor, Planner, Route
from ..corridor.cutting import Rules
from ..corridor.loops import without_needless_loops
from ..progress import Progress
from .replanning import replanned_costs
from .shut_in import StopRoads

__all__ = ["ROUNDING", "ClosableGraph", "TripGraphs"]

ROUNDING = 1e-10  # sums of the same costs, in another order, differ by less than this share
_LARGEST_FINITE = float(np.finfo(float).max)


class ClosableGraph:
    """A corridor in which roads can be looked up by position, and closed.

    Attributes:
        corridor: The search graph.
        least: The cost of its cheapest route, with nothing closed.
    """

    def __init__(self, corridor: Corridor) -> None:
        self.corridor = corridor
        self.least = corridor.cost_of(corridor.cheapest)

    @cached_property
    def _by_position(self) -> tuple[Ints, Floats, Floats]:
        """The corridor's segments in the network's order, and where each begins and ends."""
        first, last = self.corridor.segments.values["position"].T
        low = np.minimum(first, last)
        order = low.argsort()
        return order, low[order], np.maximum(first, last)[order]

    def segments_at(self, positions: Floats) -> Ints:
        """Return the corridor's segment (n,) at each position (n,); -1 where it has none."""
        order, low, high = self._by_position
        row = np.maximum(low.searchsorted(positions, side="right") - 1, 0)
        return np.where((low[row] <= positions) & (positions < high[row]), order[row], -1)

    def links_touched(self, stretches: Floats) -> Ints:
        """Return the distinct links of the corridor that overlap any of the stretches (n, 2)."""
        order, low, high = self._by_position
        first = high.searchsorted(stretches[:, 0], side="right")
        counts = np.maximum(low.searchsorted(stretches[:, 1]) - first, 0)
        return np.unique(self.corridor.links.link_of(order[ranges(first, counts)]))

    def cheapest_avoiding(self, links: Ints, limit: float = math.inf) -> Route | None:
        """Find the cheapest route when some links are closed both ways.

        Args:
            links: (n,) Links of the corridor.
            limit: The most that the route may cost. The corridor's own limit holds in any case.

        Returns:
            The route, or `None` if there is none within the limit.
        """
        corridor = self.corridor
        weights = corridor.reduced_cost.copy()  # which makes this an A* search
        weights[corridor.arcs_on(links)[0]] = np.inf
        if np.isfinite(weights[corridor.cheapest]).all():
            return corridor.cheapest
        limit = min(limit, corridor.limit)
        spare = min(limit * (1 + ROUNDING) - self.least, _LARGEST_FINITE)
        added, parent = corridor.tree(weights, corridor.start, limit=max(spare, 0))
        if math.isinf(added[corridor.end]):
            return None
        return without_needless_loops(corridor, corridor.trace(parent, corridor.end))

    def cost_avoiding(self, links: Ints, limit: float = math.inf) -> float:
        """Return the cost of `cheapest_avoiding`; infinite if there is no such route."""
        route = self.cheapest_avoiding(links, limit)
        return math.inf if route is None else self.corridor.cost_of(route)


class TripGraphs:
    """The corridor of one trip, and the wider graphs that hold the ways beyond its limit.

    Args:
        planner: The one that prepared the trip.
        corridor: The trip's corridor.

    Attributes:
        near: That corridor.
    """

    def __init__(self, planner: Planner, corridor: Corridor) -> None:
        self.near = ClosableGraph(corridor)
        self._planner = planner
        self._whole: dict[int, ClosableGraph | None] = {}
        stops = corridor.stops
        self._ends = (
            StopRoads(planner.network, stops[0], stops[1], arriving=False),
            StopRoads(planner.network, stops[-1], stops[-2], arriving=True),
        )

    def costs_after(
        self,
        closures: Sequence[Floats],
        costs_in: Callable[[ClosableGraph, Ints], Floats],
        progress: Progress,
    ) -> Floats:
        """Find the cost of the cheapest way, however long, after each of several closures.

        Args:
            closures: The stretches (n, 2) of each closure.
            costs_in: Given a graph and the numbers (n,) of some closures, returns the cost (n,) of
                the cheapest route in that graph after each; infinite where it has none.
            progress: Checked for cancellation.

        Returns:
            (closures,) Infinite where no way remains.
        """
        costs = np.full(len(closures), np.inf)
        waiting = np.arange(len(closures), dtype=np.int64)
        # The closures that no graph can settle, for which the trip is planned anew.
        is_doubtful = np.zeros(len(closures), dtype=bool)
        must_avoid = self.near.corridor.rules.avoided is not None
        network = self._planner.network
        for graph, is_legal in self._widening():
            progress.check()
            found = costs_in(graph, waiting)
            if is_legal:
                costs[waiting] = found
                # This graph opens every avoided road, but a trip takes as little of them as it can.
                if must_avoid and graph.corridor.rules.avoided is None:
                    is_doubtful[waiting] = np.isfinite(found)
                waiting = waiting[np.isinf(found)]
            else:
                waiting = waiting[np.isfinite(found)]  # the others are cut off in any case
            if all(self._shuts_in(closures[row]) for row in waiting.tolist()):
                break
        else:
            is_doubtful[waiting] = network.restricted_areas is not None
        doubtful = [closures[row] for row in np.flatnonzero(is_doubtful).tolist()]
        replanned = replanned_costs(network, self.near.corridor.stops, doubtful, progress)
        costs[is_doubtful] = np.where(np.isfinite(replanned), replanned, costs[is_doubtful])
        return costs

    def _shuts_in(self, stretches: Floats) -> bool:
        """Return whether a closure is seen to cut the trip without a search of all the roads."""
        return any(end.is_shut_in(stretches) for end in self._ends)

    def _widening(self) -> Iterator[tuple[ClosableGraph, bool]]:
        """Yield ever larger graphs of the trip, each with whether its routes are legal."""
        yield self.near, True
        for stage, rules in enumerate(self._wider_rules()):
            if stage not in self._whole:
                whole = self._planner.whole_corridor(self.near.corridor.stops, rules)
                self._whole[stage] = None if whole is None else ClosableGraph(whole)
            if graph := self._whole[stage]:
                yield graph, rules.turns

    def _wider_rules(self) -> Iterator[Rules]:
        """Yield the rules of the graphs without a limit. The last resorts are those of any trip."""
        rules: Rules = self.near.corridor.rules
        turns = self._planner.network.turns
        if turns or self._planner.network.restricted_areas is not None:
            # Much smaller than a graph with turns, and what it lacks, every graph lacks.
            yield Rules(turns=False, private=False, centroids=rules.centroids)
        if math.isfinite(self.near.corridor.limit):
            yield rules
        if rules.avoided is not None:
            yield replace(rules, avoided=None)
        if np.isinf(turns.cost).any() and not rules.dead_ends:
            yield replace(rules, avoided=None, dead_ends=True)
