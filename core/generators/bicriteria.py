"""Routes that trade cost against a second weight, within the corridor's limit.

Weighted sums of the two give the corners of the trade-off's convex hull (Aneja and Nair, 1979). The
routes through each node of their trees fill the gaps between those, and reach to the limit itself.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints
from ..corridor import Admissibility, Corridor, Route
from ..progress import Progress

__all__ = ["TradeOff", "unbeaten"]

_TRACE = 1e-9  # of each criterion, so that it breaks the other's ties
_NOISE = 1e-9


def unbeaten(cost: Floats, weight: Floats) -> Ints:
    """Return by rising cost those that no other beats in both. Of equal ones, the first.

    >>> unbeaten(np.array([1, 2, 3, 1.0]), np.array([5, 6, 2, 4.0])).tolist()
    [3, 2]
    """
    order = np.lexsort((weight, np.round(cost / (_NOISE * cost.max() or 1))))
    best = np.minimum.accumulate(weight[order])
    kept: Ints = order[np.append(True, weight[order][1:] < best[:-1] * (1 - _NOISE))]
    return kept


@dataclass(frozen=True)
class _Corner:
    route: Route
    cost: float
    weight: float


class TradeOff:
    """Searches of one corridor under one weight per link."""

    def __init__(self, corridor: Corridor, link_weight: Floats, progress: Progress) -> None:
        self._corridor, self._progress = corridor, progress
        self._admissibility = Admissibility(corridor)
        weight = link_weight[corridor.link]
        self._weight = weight / (weight[corridor.cheapest].sum() or weight.sum() or 1)
        self._cost_unit = corridor.cost_of(corridor.cheapest) or 1
        self._cost = corridor.cost / self._cost_unit

    def lightest(self, steps: int, extras: int) -> list[Route]:
        """Return admissible routes of about the least weight, from at most `steps` searches."""
        corridor, share = self._corridor, 1.0
        within, beyond = self._corner_of(corridor.cheapest), self._corner(share)
        if self._fits(beyond):
            return self._admitted([beyond.route])
        for _ in range(steps):
            share = _share_between(within, beyond)
            found = self._corner(share)
            if not _is_below(found, within, share):
                break
            within, beyond = (found, beyond) if self._fits(found) else (within, found)
        return self._admitted([within.route, *self._through_nodes(share, extras, lightest=True)])

    def frontier(self, steps: int, extras: int) -> list[Route]:
        """Return admissible routes along the whole trade-off, from at most `steps` sums."""
        waiting = [(self._corner(0), self._corner(1))]
        routes = [it.route for it in waiting[0]]
        for _ in range(steps):
            if not waiting:
                break
            waiting.sort(key=lambda two: min(two[1].cost, self._limit) - two[0].cost)
            cheap, light = waiting.pop()
            share = _share_between(cheap, light)
            found = self._corner(share)
            routes += [found.route, *self._through_nodes(share, extras)]
            if _is_below(found, cheap, share):
                waiting += [(cheap, found)] + [(found, light)] * self._fits(found)
        return self._admitted(routes)

    def plateaus(self, count: int, rng: np.random.Generator) -> list[Route]:
        """Return the admissible routes through some nodes, drawn from those that weigh least."""
        before, after, nodes, _, weight = self._via(rng.uniform(0.3, 1))
        nodes = nodes[np.unique(weight.round(7), return_index=True)[1]]  # one of each plateau
        drawn = np.unique((len(nodes) * rng.random(count * bool(len(nodes))) ** 2).astype(int))
        return self._admitted(self._traced(before, after, nodes[drawn]))

    @property
    def _limit(self) -> float:
        return self._corridor.limit / self._cost_unit

    def _fits(self, corner: _Corner) -> bool:
        return corner.cost <= self._limit

    def _mixed(self, share: float) -> Floats:
        return np.asarray((1 - share + _TRACE) * self._cost + (share + _TRACE) * self._weight)

    def _corner(self, share: float) -> _Corner:
        self._progress.check()
        return self._corner_of(self._corridor.search(self._mixed(share)))

    def _corner_of(self, route: Route) -> _Corner:
        return _Corner(route, float(self._cost[route].sum()), float(self._weight[route].sum()))

    def _through_nodes(self, share: float, count: int, *, lightest: bool = False) -> list[Route]:
        """Return some of the unbeaten routes through a node: the lightest, or of all costs."""
        before, after, nodes, cost, weight = self._via(share)
        if len(nodes) == 0:
            return []
        nodes = nodes[unbeaten(cost, weight)][::-1]
        spread = np.unique(np.linspace(0, len(nodes) - 1, count).astype(int))
        return self._traced(before, after, nodes[:count] if lightest else nodes[spread])

    def _traced(self, before: Ints, after: Ints, nodes: Ints) -> list[Route]:
        trace = self._corridor.trace
        return [
            np.append(trace(before, it), trace(after, it, inward=True)) for it in nodes.tolist()
        ]

    def _via(self, share: float) -> tuple[Ints, Ints, Ints, Floats, Floats]:
        """Return two trees, the nodes whose route keeps to the limit, and its cost and weight."""
        corridor, mixed = self._corridor, self._mixed(share)
        there, before = corridor.tree(mixed, corridor.start)
        onward, after = corridor.tree(mixed, corridor.end, inward=True)
        cost = self._costs(before, corridor.head, corridor.tail) + self._costs(
            after, corridor.tail, corridor.head
        )
        is_open = np.isfinite(there + onward) & (cost <= self._limit)
        back = corridor.junction[before.clip(0)] == corridor.junction[after.clip(0)]  # a U-turn
        (nodes,) = np.nonzero(is_open & ~back)
        weight = ((there + onward)[nodes] - (1 - share + _TRACE) * cost[nodes]) / (share + _TRACE)
        return before, after, nodes, cost[nodes], weight

    def _costs(self, parent: Ints, own: Ints, other: Ints) -> Floats:
        """Return the cost between each node and the root of a tree, by pointer jumping."""
        (arcs,) = np.nonzero(parent[own] == other)
        sums, above = (
            np.zeros(len(parent) + 1),
            np.append(np.where(parent < 0, len(parent), parent), len(parent)),
        )
        sums[own[arcs]] = self._cost[arcs]
        while above.min() < len(parent):
            sums, above = sums + sums[above], above[above]
        return sums[:-1]

    def _admitted(self, routes: list[Route]) -> list[Route]:
        mended = (self._admissibility.mended(route) for route in routes)
        return [
            it
            for it in {it.tobytes(): it for it in mended}.values()
            if self._admissibility.admits(it)
        ]


def _share_between(cheap: _Corner, light: _Corner) -> float:
    """Return the weight's share in the sum under which two routes tie."""
    dearer, lighter = max(light.cost - cheap.cost, 0), max(cheap.weight - light.weight, 0)
    return dearer / (dearer + lighter or 1)


def _is_below(found: _Corner, known: _Corner, share: float) -> bool:
    return (1 - share) * (known.cost - found.cost) + share * (known.weight - found.weight) > 1e-7
