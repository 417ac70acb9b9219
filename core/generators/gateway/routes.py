"""Gateway shortest paths: the cheapest route through each of many places.

Lombard and Church (1993), as in Akgün, Erkut and Batta (2000), sections 3.2 and 4.1.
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

_OUTSIDE, _LOOPING = -2, -1  # in place of the name of a gateway's route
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
    """Return the routes of `gateway_routes` with its defaults, without measuring any area."""
    CandidateCount(count)
    progress.check()
    admissibility = admissibility or Admissibility(corridor)
    found = _Found(GatewayTrees(corridor), None, progress)
    names = found.distinct()[0]
    routes: list[Route] = []
    for name in names[found.preference(names)].tolist():
        progress.check(len(routes) / count)
        if admissibility.admits(route := found.route(name)):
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
    """Return up to `count` distinct loopless gateway routes within the corridor's limit.

    `gateways` are places on the whole network, from `snap_points`. Without them, every node but the
    start is a gateway, and so is every link that neither tree uses. A gateway in a link gives the
    cheaper of its two directions that has no loop.

    Of more than `count` routes, the cheapest is kept, and then those with the longest plateau:
    the arcs through which they are the cheapest route. No two routes have such an arc in
    common, so they spread out, and a long plateau marks a natural route. Repaired routes come last.
    The corridor's cheapest route counts as efficient even if another is as cheap.
    """
    CandidateCount(count)
    progress.check()
    admissibility = admissibility or Admissibility(corridor)
    found = _Found(GatewayTrees(corridor), gateways, progress)
    clear = found.name >= 0
    most = max(count, _LEAST_REPAIRS) if gateways is None else len(gateways)
    tried = found.repair(most, admissibility, progress.part(0, 0.5)) if repair else 0
    cost, area = _admit(found, admissibility, progress.part(0.5 if repair else 0, 0.95))
    names, gateway = found.distinct()
    loopless = int(np.count_nonzero(clear & (found.name >= 0)))
    unbeaten = efficient(cost, area) | (names == found.trees.cheapest)

    kept = found.preference(names)
    kept = (kept[unbeaten[kept]] if efficient_only else kept)[:count]
    kept = kept[np.argsort(cost[kept], kind="stable")]
    routes = []
    for name in names[kept].tolist():
        progress.check()
        routes.append(found.route(name))
    outside, looping = (np.flatnonzero(found.name == fate) for fate in (_OUTSIDE, _LOOPING))
    within = len(found.name) - len(outside)
    repaired = within - len(looping) - loopless
    return GatewayResult(
        routes=routes,
        area_km2=area[kept],
        efficient=unbeaten[kept],
        repaired=names[kept] >= len(corridor.cost),
        gateway=gateway[kept],
        counts=GatewayCounts(within, loopless, len(names), int(unbeaten.sum()), tried, repaired),
        outside=outside,
        looping=looping,
    )


class _Found:
    """The route of each gateway, by name. Names past the last arc are those of repaired routes."""

    def __init__(
        self, trees: GatewayTrees, gateways: Sequence[Snap] | None, progress: Progress
    ) -> None:
        self.trees = trees
        self._places: Gateways = (
            all_places(trees) if gateways is None else places_of(trees.corridor, gateways, progress)
        )
        self._repaired: list[Route] = []
        ways = self._places.names(trees)
        names = np.unique(ways[ways >= 0])
        clear = np.isin(ways, names[trees.loopless(names, progress)])
        cost = np.where(clear, trees.cost[ways], np.inf)
        cheaper = ways[np.arange(len(ways)), cost.argmin(axis=1)]
        fate = np.where((ways >= 0).any(axis=1), _LOOPING, _OUTSIDE)
        self.name: Ints = np.where(clear.any(axis=1), cheaper, fate)  # (gateways,)
        self._least = np.where(ways >= 0, trees.cost[ways], np.inf).min(axis=1)  # loop or not

    def route(self, name: int) -> Route:
        """Return the route that has this name."""
        arcs = len(self.trees.cost)
        return self.trees.route(name) if name < arcs else self._repaired[name - arcs]

    def distinct(self) -> tuple[Ints, Ints]:
        """Return the names of the distinct loopless routes, and the first gateway of each."""
        names, gateway = np.unique(self.name, return_index=True)
        return names[names >= 0], gateway[names >= 0]

    def preference(self, names: Ints) -> Ints:
        """Return the positions in `names`, from the route most worth keeping to the least."""
        worth = np.append(self.trees.plateau(), np.full(len(self._repaired), -1.0))
        worth[self.trees.cheapest] = np.inf
        return np.argsort(-worth[names], kind="stable")

    def repair(self, most: int, admissibility: Admissibility, progress: Progress) -> int:
        """Try at most `most` looping gateways, evenly spaced by cost. Return how many."""
        looping = np.flatnonzero(self.name == _LOOPING)
        looping = looping[np.argsort(self._least[looping], kind="stable")]
        if len(looping) > most:
            looping = looping[np.arange(most, dtype=np.int64) * len(looping) // most]
        repairer = Repairer(admissibility)
        named = set(self.distinct()[0].tolist())
        renamed: dict[bytes, int] = {}
        for done, gateway in enumerate(looping.tolist()):
            progress.check(done / len(looping))
            route = repairer.route(
                self._places.nodes[gateway], self._places.arcs[gateway], progress
            )
            if route is None:
                continue
            name = self.trees.first_turn(route)
            if name not in named or not np.array_equal(route, self.route(name)):
                unused = len(self.trees.cost) + len(self._repaired)
                name = renamed.setdefault(route.tobytes(), unused)
                if name == unused:
                    self._repaired.append(route)
            self.name[gateway] = name
        return len(looping)


def _admit(
    found: _Found, admissibility: Admissibility, progress: Progress
) -> tuple[Floats, Floats]:
    """Drop the routes that the corridor refuses; return the others' cost and area difference."""
    corridor, names = found.trees.corridor, found.distinct()[0]
    difference = AreaDifference(corridor)
    cost, area = np.full((2, len(names)), np.nan)
    for index, name in enumerate(names.tolist()):
        progress.check(index / len(names))
        if admissibility.admits(route := found.route(name)):
            cost[index], area[index] = corridor.cost_of(route), difference.km2(route)
    refused = np.isnan(cost)
    found.name[np.isin(found.name, names[refused])] = _LOOPING
    return cost[~refused], area[~refused]
