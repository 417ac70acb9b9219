"""Bicriteria shortest paths: routes that trade cost against a second weight, such as risk.

A route is *Pareto-optimal* if no other is better in both. A shortest-path search under a weighted
sum of the two gives a *supported* route: a corner of the convex hull of the trade-off. Searching
again with the sum under which two known corners tie finds the corner between them, if there is one.
This is the dichotomic method of Aneja and Nair (1979).

It misses the routes between corners, and so those just within the corridor's cost limit. *Via
routes* fill these gaps. Each follows a sum's tree from the start to some node, and its tree to the
end from there. A route is an array of the arcs of a corridor, the search graph of one trip.

*Weight* here is the second criterion, and a *light* route has little of it.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints
from ..corridor import Admissibility, Corridor, Route, without_repeats
from ..progress import Progress

__all__ = ["TradeOff", "unbeaten"]

_TIE_BREAK = 1e-9  # the least share of each criterion in a sum, so that it breaks the other's ties
_ROUNDING = 1e-9


def unbeaten(cost: Floats, weight: Floats) -> Ints:
    """Find the Pareto front of n routes, where lower is better in `cost` (n,) and `weight` (n,).

    Returns:
        The indices of the routes that no other dominates, by rising cost. Of equal ones, the first.

    >>> unbeaten(np.array([1, 2, 3, 1.0]), np.array([5, 6, 2, 4.0])).tolist()
    [3, 2]
    """
    order = np.lexsort((weight, np.round(cost / (_ROUNDING * cost.max() or 1))))
    best = np.minimum.accumulate(weight[order])
    kept: Ints = order[np.append(True, weight[order][1:] < best[:-1] * (1 - _ROUNDING))]
    return kept


@dataclass(frozen=True)
class _Corner:
    """A supported route. Its cost and weight are multiples of the cheapest route's."""

    route: Route
    cost: float
    weight: float


@dataclass(frozen=True)
class _ViaNodes:
    """The via routes of one weighted sum that keep to the cost limit."""

    before: Ints  # (all nodes,) the parent in the tree from the start
    after: Ints  # (all nodes,) the parent in the tree to the end
    nodes: Ints  # (routes,) the node that each route passes
    cost: Floats  # (routes,)
    weight: Floats  # (routes,)


class TradeOff:
    """Searches one corridor for routes that are both cheap and light.

    Every route that it returns is distinct, loopless and within the corridor's cost limit.

    Args:
        corridor: The trip's search graph.
        weight: (arcs,) The second criterion, at least 0, in any unit.
        progress: For cancelling.
    """

    def __init__(self, corridor: Corridor, weight: Floats, progress: Progress) -> None:
        self._corridor = corridor
        self._admissibility = Admissibility(corridor)
        self._progress = progress
        self._weight = weight / (weight[corridor.cheapest].sum() or weight.sum() or 1)
        cost_unit = corridor.cost_of(corridor.cheapest) or 1
        self._cost = corridor.cost / cost_unit
        self._limit = corridor.limit / cost_unit

    def lightest(self, steps: int, extras: int) -> list[Route]:
        """Find routes of about the least weight within the cost limit.

        Args:
            steps: The most weighted sums to try, in closing in on the limit.
            extras: How many of the last sum's lightest via routes to add.
        """
        share = 1.0
        within = self._corner_of(self._corridor.cheapest)
        beyond = self._corner(share)
        if beyond.cost <= self._limit:
            return self._admitted([beyond.route])
        for _ in range(steps):
            share = _tying_share(within, beyond)
            corner = self._corner(share)
            if not _improves_on(corner, within, share):
                break
            if corner.cost <= self._limit:
                within = corner
            else:
                beyond = corner
        return self._admitted([within.route, *self._via_routes(share, extras, lightest=True)])

    def frontier(self, steps: int, extras: int) -> list[Route]:
        """Find routes along the whole trade-off, filling the widest gap in cost first.

        Args:
            steps: The most weighted sums to try.
            extras: How many via routes of each sum to add.
        """
        gaps = [(self._corner(0), self._corner(1))]
        routes = [corner.route for corner in gaps[0]]
        for _ in range(steps):
            if not gaps:
                break
            gaps.sort(key=lambda gap: min(gap[1].cost, self._limit) - gap[0].cost)
            cheap, light = gaps.pop()
            share = _tying_share(cheap, light)
            corner = self._corner(share)
            routes += [corner.route, *self._via_routes(share, extras)]
            if _improves_on(corner, cheap, share):
                gaps.append((cheap, corner))
                if corner.cost <= self._limit:
                    gaps.append((corner, light))
        return self._admitted(routes)

    def plateaus(self, count: int, rng: np.random.Generator) -> list[Route]:
        """Draw up to `count` via routes of a random weighted sum, the lighter the more likely."""
        via = self._via_nodes(rng.uniform(0.3, 1))
        # The nodes of a plateau, a run of arcs in both trees, all give the same route.
        nodes = via.nodes[np.unique(via.weight.round(7), return_index=True)[1]]
        draws = rng.random(count if len(nodes) else 0) ** 2
        drawn = np.unique((len(nodes) * draws).astype(np.int64))
        return self._admitted(self._traced(via, nodes[drawn]))

    def _weighted_sum(self, share: float) -> Floats:
        """Return arc weights in which the second criterion has this share, from 0 to 1."""
        cost_part = (1 - share + _TIE_BREAK) * self._cost
        return np.asarray(cost_part + (share + _TIE_BREAK) * self._weight)

    def _corner(self, share: float) -> _Corner:
        """Search for the best route under a weighted sum."""
        self._progress.check()
        return self._corner_of(self._corridor.search(self._weighted_sum(share)))

    def _corner_of(self, route: Route) -> _Corner:
        """Measure a route by both criteria."""
        return _Corner(route, float(self._cost[route].sum()), float(self._weight[route].sum()))

    def _via_routes(self, share: float, count: int, *, lightest: bool = False) -> list[Route]:
        """Return Pareto-optimal via routes of a sum: the lightest, or spread over all costs."""
        via = self._via_nodes(share)
        if len(via.nodes) == 0:
            return []
        nodes = via.nodes[unbeaten(via.cost, via.weight)][::-1]
        spread = np.unique(np.linspace(0, len(nodes) - 1, count).astype(np.int64))
        return self._traced(via, nodes[:count] if lightest else nodes[spread])

    def _traced(self, via: _ViaNodes, nodes: Ints) -> list[Route]:
        """Return the via route through each of these nodes."""
        trace = self._corridor.trace
        return [
            np.append(trace(via.before, node), trace(via.after, node, inward=True))
            for node in nodes.tolist()
        ]

    def _via_nodes(self, share: float) -> _ViaNodes:
        """Grow both trees of a weighted sum, and measure the route through each node."""
        corridor = self._corridor
        weights = self._weighted_sum(share)
        from_start, before = corridor.tree(weights, corridor.start)
        to_end, after = corridor.tree(weights, corridor.end, inward=True)
        total = from_start + to_end
        cost = self._costs_to_root(before, corridor.head, corridor.tail)
        cost = cost + self._costs_to_root(after, corridor.tail, corridor.head)
        u_turn = corridor.junction[before.clip(0)] == corridor.junction[after.clip(0)]
        (nodes,) = np.nonzero(np.isfinite(total) & (cost <= self._limit) & ~u_turn)
        weight = (total[nodes] - (1 - share + _TIE_BREAK) * cost[nodes]) / (share + _TIE_BREAK)
        return _ViaNodes(before, after, nodes, cost[nodes], weight)

    def _costs_to_root(self, parent: Ints, far_node: Ints, near_node: Ints) -> Floats:
        """Sum the cost from each node to a tree's root, given each arc's far and near node."""
        (arcs,) = np.nonzero(parent[far_node] == near_node)
        no_parent = len(parent)  # one more node, whose cost is 0
        ancestor = np.append(np.where(parent < 0, no_parent, parent), no_parent)
        sums = np.zeros(no_parent + 1)
        sums[far_node[arcs]] = self._cost[arcs]
        while ancestor.min() < no_parent:  # pointer jumping: each pass doubles the arcs summed
            sums = sums + sums[ancestor]
            ancestor = ancestor[ancestor]
        return sums[:-1]

    def _admitted(self, routes: list[Route]) -> list[Route]:
        """Mend the routes, and return the distinct ones that are then admissible."""
        mended = without_repeats(map(self._admissibility.mended, routes))
        return list(filter(self._admissibility.admits, mended))


def _tying_share(cheap: _Corner, light: _Corner) -> float:
    """Return the weight's share in the sum under which two routes tie."""
    added_cost = max(light.cost - cheap.cost, 0)
    saved_weight = max(cheap.weight - light.weight, 0)
    return added_cost / (added_cost + saved_weight or 1)


def _improves_on(corner: _Corner, known: _Corner, share: float) -> bool:
    """Return whether a corner is better than a known one under a weighted sum."""
    return (1 - share) * (known.cost - corner.cost) + share * (known.weight - corner.weight) > 1e-7
