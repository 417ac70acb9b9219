"""Exact searches for routes that keep away from places, within a corridor's cost limit.

To avoid some places is to close the arcs that pass them. If the cheapest way that is left costs
more than the limit, no route avoids them all. Two proofs are built on that test:

- `unavoidable_places` finds the places that every route passes.
- `least_price` bounds what any route must pay, if each of some places has a price. A place is paid
  once, however many of the route's links pass it, so this is no shortest-path problem. It is the
  minimum-label path problem, and is solved by best-first branch and bound.

A *corridor* is the search graph of one trip: the roads that a route within the detour limit can
use. An *arc* is one of its roads in one direction. A *place* is a grid cell or a sensitive site,
and a route *passes* it if it comes within the buffer distance.
"""

from __future__ import annotations

import heapq
import itertools
import math
from collections.abc import Sequence

import numpy as np
from scipy import sparse

from ..arrays import Floats, Ints
from ..corridor import Admissibility, Corridor, Route
from ..progress import Progress
from .risk import columns_of_rows

__all__ = ["Avoider", "least_price", "unavoidable_places"]

_ROUNDING = 1e-9  # costs and prices this close count as equal
_BRANCHES = 20_000  # in one branch and bound
_ENOUGH_ROUTES = 3  # cheaper than all that were known, after which it stops


class Avoider:
    """Searches one corridor with some of its arcs closed.

    Attributes:
        corridor: The trip's search graph.
        searches: How many searches it has made.
    """

    def __init__(self, corridor: Corridor, progress: Progress) -> None:
        self.corridor = corridor
        self.searches = 0
        self._progress = progress
        spare = corridor.limit * (1 + _ROUNDING) - corridor.from_start[corridor.end]
        self._spare = min(float(spare), float(np.finfo(float).max))

    def route_without(self, closures: Sequence[Ints]) -> tuple[Route | None, list[int]]:
        """Find the cheapest route that drives none of some arcs.

        Args:
            closures: Arrays of arcs.

        Returns:
            The route, or None if there is none within the limit. In that case also the positions of
            the closures that the search ran into: these alone leave no route.
        """
        self._progress.check()
        self.searches += 1
        corridor = self.corridor
        weights = corridor.reduced_cost.copy()
        for arcs in closures:
            weights[arcs] = math.inf
        added, parent = corridor.tree(weights, corridor.start, limit=self._spare)
        if np.isfinite(added[corridor.end]):
            route = Admissibility(corridor).mended(corridor.trace(parent, corridor.end))
            if corridor.cost_of(route) <= corridor.limit:
                return route, []
        through = added[corridor.tail] + corridor.reduced_cost
        met = [row for row, arcs in enumerate(closures) if (through[arcs] <= self._spare).any()]
        return None, met


def unavoidable_places(
    avoider: Avoider, cover: sparse.csr_matrix, places: Ints, routes: Sequence[Route]
) -> tuple[Ints, list[Route]]:
    """Find which of some places no route within the limit avoids.

    Args:
        avoider: Searches the trip's corridor.
        cover: (links, all places) 1 where the link passes the place.
        places: The indices of the places to examine.
        routes: At least one known route. The more there are, the fewer searches are needed.

    Returns:
        The unavoidable places, and new routes. Each other place is avoided by one of these, or by
        one of `routes`.
    """
    corridor = avoider.corridor
    for route in routes:
        places = np.intersect1d(places, columns_of_rows(cover, corridor.link[route]))
    cover = cover[:, places].astype(np.int32)
    links_near = cover.T.tocsr()
    open_question = np.ones(len(places), dtype=bool)
    unavoidable = np.zeros(len(places), dtype=bool)
    new_routes = []

    def examine(links: Ints) -> None:
        """Close some links, and settle all the places that the answer is true of."""
        route, _ = avoider.route_without([corridor.arcs_on(links)[0]])
        if route is None:
            near_all = np.bincount(cover[links].indices, minlength=len(places)) == len(links)
            unavoidable[near_all] = True
            open_question[near_all] = False
            return
        passed = np.zeros(len(places), dtype=bool)
        passed[columns_of_rows(cover, corridor.link[route])] = True
        if (open_question & ~passed).any():
            new_routes.append(route)
        open_question[~passed] = False

    # One link that every route needs settles many places at once.
    driven = np.concatenate([np.unique(corridor.link[route]) for route in routes])
    for link in np.flatnonzero(np.bincount(driven) == len(routes)).tolist():
        if open_question[cover.indices[cover.indptr[link] : cover.indptr[link + 1]]].any():
            examine(np.array([link]))
    for place in np.argsort(np.diff(links_near.indptr), kind="stable").tolist():
        if open_question[place]:
            first, last = links_near.indptr[place : place + 2]
            examine(links_near.indices[first:last].astype(np.int64))
    return places[unavoidable], new_routes


class _PricedPlaces:
    """Some places with prices. A set of them is the bits of an integer."""

    def __init__(self, arc_count: int, arcs_near: Sequence[Ints], prices: Floats) -> None:
        self.price: list[float] = prices.tolist()
        self._dearest_first: list[int] = np.argsort(-prices, kind="stable").tolist()
        self._near_arc = np.zeros(arc_count, dtype=object)
        for place, arcs in enumerate(arcs_near):
            self._near_arc[arcs] |= 1 << place

    def passed_by(self, route: Route) -> int:
        """Return the set that a route passes."""
        return int(np.bitwise_or.reduce(self._near_arc[route]))

    def members(self, places: int) -> list[int]:
        """Return the places of a set, the dearest first."""
        return [place for place in self._dearest_first if places >> place & 1]

    def total(self, places: int) -> float:
        """Return the price of a set."""
        return sum(self.price[place] for place in self.members(places))


def least_price(
    avoider: Avoider,
    arcs_near: Sequence[Ints],
    prices: Floats,
    routes: Sequence[Route],
    searches: int,
) -> tuple[float, list[Route]]:
    """Bound the least total price of the places that one route passes, over all routes.

    A branch holds the routes that avoid some places and pass some others, which are already paid
    for. Given one route that avoids the first kind, any cheaper route of the branch must avoid one
    of its unpaid places. That gives the next branches.

    Args:
        avoider: Searches the trip's corridor.
        arcs_near: For each priced place, the arcs that pass it.
        prices: (places,) positive.
        routes: At least one known route.
        searches: The most searches to make.

    Returns:
        A price that no route within the limit is below, and any routes that are cheaper than all
        the known ones. The bound is exact if the search ran to its end.
    """
    priced = _PricedPlaces(len(avoider.corridor.cost), arcs_near, prices)
    known = sorted(set(map(priced.passed_by, routes)))
    best = min(map(priced.total, known))
    cheaper: list[Route] = []
    barriers: list[int] = []  # sets of places of which every route passes at least one
    ticket = itertools.count(0, -1)  # of equal bounds the latest wins, so that a branch is finished
    # A branch is the price paid so far, its ticket, the places avoided and the places paid for.
    queue = [(0.0, next(ticket), 0, 0)]
    last_search = avoider.searches + searches
    for _ in range(_BRANCHES):
        is_spent = avoider.searches >= last_search or len(cheaper) >= _ENOUGH_ROUTES
        if is_spent or not queue or queue[0][0] >= best - _ROUNDING:
            break
        bound, _, avoided, paid = heapq.heappop(queue)
        if any(barrier & avoided == barrier for barrier in barriers):
            continue
        if options := [places & ~paid for places in known if not places & avoided]:
            unpaid = min(options, key=lambda places: bin(places).count("1"))
        else:
            closed = priced.members(avoided)
            route, met = avoider.route_without([arcs_near[place] for place in closed])
            if route is None:
                barriers.append(sum(1 << closed[row] for row in met))
                continue
            known.append(priced.passed_by(route))
            if priced.total(known[-1]) < best - _ROUNDING:
                best = priced.total(known[-1])
                cheaper.append(route)
            unpaid = known[-1] & ~paid
        for place in priced.members(unpaid):
            if bound < best - _ROUNDING:
                heapq.heappush(queue, (bound, next(ticket), avoided | 1 << place, paid))
            paid |= 1 << place
            bound += priced.price[place]
    return min(best, queue[0][0] if queue else best), cheaper
