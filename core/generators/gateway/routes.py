"""Gateway shortest paths: the cheapest route through each of many places, the *gateways*.

Lombard and Church (1993), as in Akgün, Erkut and Batta (2000), sections 3.2 and 4.1. Two
shortest-path trees, from the start and to the end, give all these routes at once. Each route is
known by one of its arcs, its *key*, and is traced only when needed. A route that has a loop is
dropped, or repaired. A gateway inside a road gives the cheaper direction that has no loop.

If there are more routes than wanted, the cheapest is kept, and then those with the longest
*plateau*: the arcs through which they are the cheapest route. No two routes have such an arc in
common, so they spread out, and a long plateau marks a natural route. Repaired routes come last.

An *arc* is the road between two junctions, driven in one direction.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...arrays import Bools, Floats, Ints
from ...corridor import Admissibility, Corridor, Route, Snap
from ...options.generators import CandidateCount
from ...progress import SILENT, Progress
from .area import AreaDifference, efficient
from .places import Gateways, all_places, places_of
from .repair import Repairer
from .trees import GatewayTrees

__all__ = ["GatewayCounts", "GatewayResult", "gateway_candidates", "gateway_routes"]

_OUTSIDE = -2  # in place of a key: no route within the cost limit passes the gateway
_LOOPING = -1  # in place of a key: the gateway's route has a loop, or is not admissible
_LEAST_REPAIRS = 500  # looping gateways that are tried, however few routes are asked for


@dataclass(frozen=True)
class GatewayCounts:
    """The rows of the paper's Table 2, and the repairs."""

    gateways: int  # with a route, looping or not, within the limit
    loopless: int  # gateways whose route has no loop, before any repair
    distinct: int  # different loopless routes, repaired ones included
    efficient: int  # distinct routes that no other beats in both cost and area difference
    tried: int  # looping gateways that a repair was tried on
    repaired: int  # and where it gave a route


@dataclass(frozen=True)
class GatewayResult:
    """The n routes kept, cheapest first. Gateways are numbered from 0, in the order given."""

    routes: list[Route]
    area_km2: Floats  # (n,) area difference from the corridor's cheapest route
    efficient: Bools  # (n,)
    repaired: Bools  # (n,) whether only a repair found it
    gateway: Ints  # (n,) the first gateway that gives it
    counts: GatewayCounts
    outside: Ints  # gateways on no route within the limit
    looping: Ints  # gateways that are left with a loop


def gateway_candidates(
    corridor: Corridor,
    count: int,
    *,
    admissibility: Admissibility | None = None,
    progress: Progress = SILENT,
) -> list[Route]:
    """Generate gateway routes through all of a corridor's places, as candidates for a selection.

    Args:
        corridor: The trip's search graph, with its cost limit.
        count: The most routes to return.
        admissibility: The rules that routes must keep to; by default, no limit on local detours.
        progress: For reporting and cancelling.

    Returns:
        The routes of `gateway_routes` with its defaults, cheapest first. No area is measured.
    """
    CandidateCount(count)
    progress.check()
    admissibility = admissibility or Admissibility(corridor)
    table = _GatewayTable(GatewayTrees(corridor), None, progress)
    keys = table.distinct()[0]
    routes: list[Route] = []
    for key in keys[table.preference(keys)].tolist():
        progress.check(len(routes) / count)
        if admissibility.admits(route := table.route(key)):
            routes.append(route)
        if len(routes) == count:
            break
    return sorted(routes, key=corridor.cost_of)


def gateway_routes(
    corridor: Corridor,
    count: int,
    *,
    efficient_only: bool = False,
    repair: bool = False,
    gateways: Sequence[Snap] | None = None,
    admissibility: Admissibility | None = None,
    progress: Progress = SILENT,
) -> GatewayResult:
    """Generate distinct loopless gateway routes, and measure their area differences.

    Args:
        corridor: The trip's search graph, with its cost limit.
        count: The most routes to return.
        efficient_only: Keep only the routes that no other beats in both cost and area difference.
            The corridor's cheapest route counts as efficient even if another is as cheap.
        repair: Look for a loopless route through gateways whose cheapest route has a loop.
        gateways: Places on the whole network, from `snap_points`. By default, every junction but
            the start, and every link that neither tree uses.
        admissibility: The rules that routes must keep to; by default, no limit on local detours.
        progress: For reporting and cancelling.

    Returns:
        The routes as arrays of arcs, their figures, and the gateways that gave none.

    Raises:
        InputError: `count` is not a usable number of candidates.
    """
    CandidateCount(count)
    progress.check()
    admissibility = admissibility or Admissibility(corridor)
    table = _GatewayTable(GatewayTrees(corridor), gateways, progress)
    is_loopless = table.key >= 0
    most = max(count, _LEAST_REPAIRS) if gateways is None else len(gateways)
    tried = table.repair(most, admissibility, progress.part(0, 0.5)) if repair else 0
    cost, area = _admit_and_measure(table, admissibility, progress.part(0.5 if repair else 0, 0.95))
    keys, gateway = table.distinct()
    loopless = int(np.count_nonzero(is_loopless & (table.key >= 0)))
    unbeaten = efficient(cost, area) | (keys == table.trees.cheapest)

    kept = table.preference(keys)
    kept = (kept[unbeaten[kept]] if efficient_only else kept)[:count]
    kept = kept[np.argsort(cost[kept], kind="stable")]
    routes = []
    for key in keys[kept].tolist():
        progress.check()
        routes.append(table.route(key))
    outside = np.flatnonzero(table.key == _OUTSIDE)
    looping = np.flatnonzero(table.key == _LOOPING)
    within = len(table.key) - len(outside)
    repaired = within - len(looping) - loopless
    return GatewayResult(
        routes=routes,
        area_km2=area[kept],
        efficient=unbeaten[kept],
        repaired=keys[kept] >= len(corridor.cost),
        gateway=gateway[kept],
        counts=GatewayCounts(within, loopless, len(keys), int(unbeaten.sum()), tried, repaired),
        outside=outside,
        looping=looping,
    )


class _GatewayTable:
    """The route of each gateway, by key. Keys past the last arc are those of repaired routes."""

    def __init__(
        self, trees: GatewayTrees, gateways: Sequence[Snap] | None, progress: Progress
    ) -> None:
        self.trees = trees
        self._places: Gateways = (
            all_places(trees) if gateways is None else places_of(trees.corridor, gateways, progress)
        )
        self._repaired: list[Route] = []
        # (gateways, any) A gateway can be passed in several ways, each with its own route.
        ways = self._places.keys(trees)
        keys = np.unique(ways[ways >= 0])
        is_loopless = np.isin(ways, keys[trees.loopless(keys, progress)])
        cost = np.where(is_loopless, trees.cost[ways], np.inf)
        cheaper = ways[np.arange(len(ways)), cost.argmin(axis=1)]
        reason = np.where((ways >= 0).any(axis=1), _LOOPING, _OUTSIDE)
        self.key: Ints = np.where(is_loopless.any(axis=1), cheaper, reason)  # (gateways,)
        self._least_cost = np.where(ways >= 0, trees.cost[ways], np.inf).min(axis=1)

    def route(self, key: int) -> Route:
        """Return the route that has this key."""
        arcs = len(self.trees.cost)
        return self.trees.route(key) if key < arcs else self._repaired[key - arcs]

    def distinct(self) -> tuple[Ints, Ints]:
        """Return the keys of the distinct loopless routes, and the first gateway of each."""
        keys, gateway = np.unique(self.key, return_index=True)
        return keys[keys >= 0], gateway[keys >= 0]

    def preference(self, keys: Ints) -> Ints:
        """Return the positions in `keys`, from the route most worth keeping to the least."""
        worth = np.append(self.trees.plateau_lengths(), np.full(len(self._repaired), -1.0))
        worth[self.trees.cheapest] = np.inf
        return np.argsort(-worth[keys], kind="stable")

    def repair(self, most: int, admissibility: Admissibility, progress: Progress) -> int:
        """Try at most `most` looping gateways, evenly spaced by cost. Return how many."""
        looping = np.flatnonzero(self.key == _LOOPING)
        looping = looping[np.argsort(self._least_cost[looping], kind="stable")]
        if len(looping) > most:
            looping = looping[np.arange(most, dtype=np.int64) * len(looping) // most]
        repairer = Repairer(admissibility)
        known_keys = set(self.distinct()[0].tolist())
        repaired_keys: dict[bytes, int] = {}
        for done, gateway in enumerate(looping.tolist()):
            progress.check(done / len(looping))
            route = repairer.route(
                self._places.nodes[gateway], self._places.arcs[gateway], progress
            )
            if route is None:
                continue
            key = self.trees.key_of(route)
            if key not in known_keys or not np.array_equal(route, self.route(key)):
                unused = len(self.trees.cost) + len(self._repaired)
                key = repaired_keys.setdefault(route.tobytes(), unused)
                if key == unused:
                    self._repaired.append(route)
            self.key[gateway] = key
        return len(looping)


def _admit_and_measure(
    table: _GatewayTable, admissibility: Admissibility, progress: Progress
) -> tuple[Floats, Floats]:
    """Drop the routes that are not admissible; return the others' cost and area difference."""
    corridor = table.trees.corridor
    keys = table.distinct()[0]
    difference = AreaDifference(corridor)
    cost, area = np.full((2, len(keys)), np.nan)
    for index, key in enumerate(keys.tolist()):
        progress.check(index / len(keys))
        if admissibility.admits(route := table.route(key)):
            cost[index] = corridor.cost_of(route)
            area[index] = difference.km2(route)
    refused = np.isnan(cost)
    table.key[np.isin(table.key, keys[refused])] = _LOOPING
    return cost[~refused], area[~refused]
