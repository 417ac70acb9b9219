"""Choose the fewest routes such that one stays open in every scenario: a set cover over all routes.

The routes are far too many to list, so the scenarios are sorted into *groups* instead. A group
stands for the cheapest route that avoids the closures of all its scenarios, which takes one search.
The first group's route must tie for the cheapest of all, and the others must keep to the detour
limit. A set is better if it loses fewer scenarios, then if it has fewer routes, and then if it
costs less in total.

The method is branch and bound, as for graph colouring. Take a scenario that closes all the routes
so far. It joins one of the groups, starts a new one, or is given up. None of these lowers any of
the three measures, so a branch ends if it is no better than the best set known. A search that ends
by itself has proven its set. If it runs out of steps, an integer program picks the best set among
all the routes that it has met.

A *scenario* is a set of closures that happen together.

A *corridor* is the search graph of one trip: the roads that a route within the detour limit can
use. A *link* is the road between two junctions, an *arc* drives a link in one direction, and a
route is an array of arcs. A set *loses* a scenario that closes all its routes, although some route
within the limit stays open.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from ..arrays import Bools, Ints, offsets_of, ranges
from ..corridor import Route
from ..progress import Progress
from .closable import ROUNDING, ClosableGraph

__all__ = ["Cover", "CoverSearch"]

# The budget is in arcs searched, so a result does not depend on the machine's speed.
_BUDGET = 10_000_000
_SEARCH_OVERHEAD = 10_000  # arcs that take as long as starting a search
_BRANCH_OVERHEAD = 700  # and as long as one branch without a search
_MOST_MILP_NODES = 100  # of branch and bound, in the integer program

_Group = frozenset[int]


@dataclass(frozen=True)
class Cover:
    """A set of routes against some scenarios.

    Attributes:
        routes: Cheapest first. The first is a cheapest route of the trip.
        is_open: (routes, scenarios) Whether each route stays open in each scenario.
        proven: Whether no set is better.
    """

    routes: list[Route]
    is_open: Bools
    proven: bool


class _Option(NamedTuple):
    """A route, its cost, and whether each scenario (scenarios,) closes it."""

    route: Route
    cost: float
    closed: Bools


class _Grouping(NamedTuple):
    """A partial solution: the groups, the route of each, and the scenarios that are given up."""

    groups: tuple[_Group, ...]
    options: tuple[_Option, ...]
    given_up: tuple[int, ...] = ()


class CoverSearch:
    """Finds sets of routes for one trip and its scenarios.

    Args:
        graph: The trip's corridor, with its detour limit.
        closed_links: For each scenario, the distinct links of that corridor that it closes.
        progress: Checked for cancellation.

    Attributes:
        best_costs: (scenarios,) The cost of the cheapest route within the limit that stays open in
            each scenario; infinite if there is none.
    """

    def __init__(
        self, graph: ClosableGraph, closed_links: Sequence[Ints], progress: Progress
    ) -> None:
        self._graph = graph
        self._links = closed_links
        self._progress = progress
        links = np.concatenate(closed_links)
        offsets = offsets_of(np.array([len(closed) for closed in closed_links]))
        shape = len(graph.corridor.links.length), len(closed_links)
        self._closes = sparse.csc_matrix((np.ones(len(links), bool), links, offsets), shape).tocsr()
        self._work = 0
        self._known: dict[_Group, _Option | None] = {}
        self._refusing: dict[int, list[_Group]] = defaultdict(list)  # groups that it cannot join
        self._cheapest = self._known[frozenset()] = self._option_of(graph.corridor.cheapest)
        self.best_costs = np.empty(len(closed_links))
        for scenario in range(len(closed_links)):
            progress.check(0.5 * scenario / len(closed_links))
            alone = self._joined(frozenset(), scenario) if self._cheapest.closed[scenario] else None
            self.best_costs[scenario] = alone.cost if alone else math.inf
        self.best_costs[~self._cheapest.closed] = graph.least
        survivable = np.flatnonzero(np.isfinite(self.best_costs))
        self._hardest_first = survivable[np.argsort(-self.best_costs[survivable], kind="stable")]

    def best(self, most_routes: int | None = None) -> Cover:
        """Return the best set of at most so many routes, or of any number."""
        most = most_routes or len(self._links) + 1
        self._work = 0
        best: Sequence[_Option] = ()
        best_rank = (math.inf, math.inf, math.inf)
        stack = [iter([_Grouping((frozenset(),), (self._cheapest,))])]
        while stack and not (best and self._work > _BUDGET):
            self._progress.check(0.5 + 0.5 * self._work / _BUDGET)
            self._work += _BRANCH_OVERHEAD
            branch = next(stack[-1], None)
            if branch is None:
                stack.pop()
                continue
            cost = sum(option.cost for option in branch.options) * (1 + ROUNDING)
            if (len(branch.given_up), len(branch.options), cost) >= best_rank:
                continue
            waiting = self._lost(branch.options)
            waiting[list(branch.given_up)] = False
            hardest = self._hardest_first[waiting[self._hardest_first]][:1]
            if len(hardest):
                stack.append(self._branches(branch, int(hardest[0]), most))
            else:
                best = branch.options
                best_rank = self._rank(best)
        if stack:
            best = min(best, self._best_of_known(best[0], most), key=self._rank)
        chosen = [best[0], *sorted(best[1:], key=lambda option: option.cost)]
        is_open = ~np.array([option.closed for option in chosen])
        return Cover([option.route for option in chosen], is_open, proven=not stack)

    def _branches(self, branch: _Grouping, scenario: int, most: int) -> Iterator[_Grouping]:
        """Yield what can be done about a scenario, the most promising first."""
        groups, options, given_up = branch
        tie = self._graph.least * (1 + ROUNDING)
        # For each group that can take the scenario: the added cost, its index and its new route.
        joins = []
        for index in range(0 if self.best_costs[scenario] <= tie else 1, len(groups)):
            option = self._joined(groups[index], scenario)
            if option and (index > 0 or option.cost <= tie):
                joins.append((option.cost - options[index].cost, index, option))
        for _, index, option in sorted(joins, key=lambda join: join[:2]):
            yield _Grouping(
                (*groups[:index], groups[index] | {scenario}, *groups[index + 1 :]),
                (*options[:index], option, *options[index + 1 :]),
                given_up,
            )
        if len(groups) < most and (alone := self._joined(frozenset(), scenario)):
            yield _Grouping((*groups, frozenset([scenario])), (*options, alone), given_up)
        yield _Grouping(groups, options, (*given_up, scenario))

    def _joined(self, group: _Group, scenario: int) -> _Option | None:
        """Return the route of a group with one more scenario; `None` if none keeps the limit."""
        larger = group | {scenario}
        if larger not in self._known:
            if any(refusing <= group for refusing in self._refusing[scenario]):
                return None
            self._progress.check()
            self._work += len(self._graph.corridor.cost) + _SEARCH_OVERHEAD
            links = np.concatenate([self._links[member] for member in larger])
            route = self._graph.cheapest_avoiding(links)
            self._known[larger] = None if route is None else self._option_of(route)
            if route is None:
                self._refusing[scenario].append(group)
        return self._known[larger]

    def _option_of(self, route: Route) -> _Option:
        """Return a route with its cost and the scenarios that close it."""
        corridor = self._graph.corridor
        closed = np.zeros(len(self._links), dtype=bool)
        offsets = self._closes.indptr
        links = corridor.link[route]
        entries = ranges(offsets[links], offsets[links + 1] - offsets[links])
        closed[self._closes.indices[entries]] = True
        return _Option(route, corridor.cost_of(route), closed)

    def _lost(self, options: Sequence[_Option]) -> Bools:
        """Return which scenarios close all of these routes, although some route survives them."""
        closed = np.logical_and.reduce([option.closed for option in options])
        return np.asarray(closed & np.isfinite(self.best_costs))

    def _rank(self, options: Sequence[_Option]) -> tuple[float, float, float]:
        """Return the three measures of a set. Lower is better."""
        return int(self._lost(options).sum()), len(options), sum(option.cost for option in options)

    def _best_of_known(self, first: _Option, most: int) -> Sequence[_Option]:
        """Return the best set that begins with `first`, among the routes that were met so far."""
        lost = self._lost([first])
        cheapest_by_effect: dict[bytes, _Option] = {}
        for option in sorted(filter(None, self._known.values()), key=lambda option: option.cost):
            cheapest_by_effect.setdefault(option.closed[lost].tobytes(), option)
        pool = list(cheapest_by_effect.values())
        # One binary variable for taking each route, and then one for losing each scenario.
        costs = np.array([option.cost for option in pool])
        weights = 1 + costs / (most * costs.max() or 1)
        objective = np.append(weights, np.full(lost.sum(), 2.0 * most))
        survives = sparse.csr_matrix(~np.array([option.closed[lost] for option in pool]).T)
        covered = sparse.hstack([survives, sparse.identity(lost.sum())], dtype=float)
        is_route = (np.arange(len(objective)) < len(pool)).astype(float)
        result = milp(
            objective,
            integrality=is_route,
            bounds=Bounds(0, 1),
            constraints=[LinearConstraint(covered, lb=1), LinearConstraint(is_route, ub=most - 1)],
            options={"node_limit": _MOST_MILP_NODES, "mip_rel_gap": 0, "presolve": False},
        )
        taken = [] if result.x is None else np.flatnonzero(result.x[: len(pool)] > 0.5).tolist()
        return [first, *(pool[index] for index in taken[: most - 1])]
