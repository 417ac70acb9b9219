"""Find as many really different routes as a trip has, where the first search gave copies.

Two routes are *copies* if they differ by less than the least difference, and a route that is no
copy is *distinct*. The first search only spreads a fixed number of routes as far as it can. This
one puts their number first, and lets a long bypass cost more than a short side-step may.

The candidates are generated in a *wide corridor*, which allows twice the cheapest cost, whatever
the user's limit is. So a higher limit only adds candidates, and loses no route. The candidates over
the limit also show at what detour the next distinct route appears.

A *corridor* is the trip's search graph, and a route is an array of its arcs. A *rat run* is an
alternative that cuts through minor streets between main roads. Dissimilarity is in percent, and a
*point* is one percent. A route's *charge* is the points that a set loses by including it.

`MainRoads` grades each route as good (0), a rat run (1) or unfit (2), and is *strict* for trucks.
`Admissibility` admits the routes without loops that keep the user's limits on the detour of the
whole route and of any stretch. A comparison's `screen` estimates all pairs quickly, and its `exact`
gives the overlaps and dissimilarities of a few routes. So a set is selected by the estimates, then
measured, and selected again if it turns out to hold copies.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from ..arrays import Floats, Ints
from ..corridor import Admissibility, Corridor, Route, without_repeats
from ..corridor.main_roads import MainRoads, Suitability
from ..generators.bypasses import bypass_routes
from ..generators.k_shortest import k_shortest_routes
from ..options.search import SearchOptions
from ..options.similarity import Measure, Similarity
from ..progress import Progress
from ..routes.description import main_roads as road_names
from ..routes.route_set import routes_of
from ..selectors import Selection, select_dispersed
from ..selectors.distinct import best_distinct_set, largest_distinct_set
from ..selectors.problem import least_between
from ..similarity.footprints import Footprints, LinkFootprints, footprints_for
from ..similarity.separation import SeparationFootprints
from .candidates import cheapest_first, compare_routes, links_touch
from .criteria import SearchCriteria
from .found import WIDEST_DETOUR, Found, NextRoute

__all__ = ["distinct_routes"]

_RAT_RUN_CHARGE = 200.0  # points of dissimilarity: more than any set could gain by one
_TARGET_FIRST = 1e4  # the weight of a point below the target, against a percent of detour
_LEAST_PRICE = 1e-3  # points per percent of detour, so that the cheaper of two equal sets wins
_BOUND_EFFORT = 0.003  # of the selector's effort, where it gives only a bound
_LISTED_PER_ROUTE = 4  # cheapest routes that are listed to fill up from
_ROUNDING = 1e-9  # percent
_SUM_ROUNDING = 1e-11  # the share by which sums of the same costs differ between two corridors


def distinct_routes(
    first: Found, wide: Corridor, options: SearchOptions, progress: Progress
) -> Found:
    """Select the most routes without copies and, if the options allow copies, fill up with those.

    Args:
        first: The first search's result. Its corridor has the user's limit on cost.
        wide: The trip's corridor for a limit that is at least as high.
        options: The routes wanted, the least difference, and the measure of similarity.
        progress: For reporting and cancelling.

    Returns:
        The routes, as arcs of the wide corridor, with their copies marked and any next route.
    """
    wanted = options.selection.routes
    corridor = replace(wide, limit=first.corridor.limit, complete=first.corridor.complete)
    measure = footprints_for(wide, options.similarity, progress.part(0, 0.15))
    main_roads = MainRoads(wide, wanted=options.prefers_main_roads)
    rules = Admissibility(wide, SearchCriteria.guaranteed(options.direct).local_limit)
    bypasses = bypass_routes(
        rules,
        main_roads,
        measure,
        wanted,
        options.copy_threshold,
        options.effort.factor,
        progress.part(0.15, 0.6),
    )
    candidates = _Candidates(bypasses, measure, main_roads, options, progress.part(0.6, 0.6))
    distinct = candidates.best_set(corridor.limit, wanted, progress.part(0.6, 0.7))
    pool = candidates.routes[: candidates.count_within(corridor.limit)]

    rules = replace(rules, corridor=corridor)
    may_fill_up = options.min_difference is None
    if len(distinct) < (wanted if may_fill_up else first.routes.distinct):
        carried = (_carried_over(route, first.corridor, wide) for route in first.arcs)
        pool = without_repeats([*pool, *filter(rules.admits, carried)])
    if len(distinct) < first.routes.distinct:  # as on a fine grid, where plateaus are short
        step = progress.part(0.7, 0.7)
        joined = _Candidates(pool, measure, main_roads, options, step)
        distinct = joined.best_set(corridor.limit, wanted, step)
    routes = distinct
    if may_fill_up and len(distinct) < wanted:
        routes = _filled_up(distinct, pool, rules, measure, options, progress.part(0.7, 0.8))

    found = _measured(corridor, routes, pool, options, progress.part(0.8, 0.9))
    known = {route.tobytes() for route in distinct}
    found = found.with_copies(options, np.array([route.tobytes() in known for route in found.arcs]))
    count = found.routes.distinct
    if count == wanted:
        return found
    next_route = candidates.next_route(corridor.limit, count, progress.part(0.9, 1))
    return replace(found, next_route=next_route)


class _Candidates:
    """Those routes of a pool that suit the vehicle, cheapest first, and which of them differ."""

    def __init__(
        self,
        pool: Sequence[Route],
        measure: Footprints,
        main_roads: MainRoads,
        options: SearchOptions,
        progress: Progress,
    ) -> None:
        self._corridor = wide = measure.corridor
        self._options = options
        self._main_roads = main_roads
        routes = [pool[0], *cheapest_first(wide, pool[1:])]
        suitability = np.array([main_roads.suitability(route) for route in routes])
        is_fit = suitability != Suitability.UNFIT
        self.routes = list(compress(routes, is_fit))
        self._is_rat_run = suitability[is_fit] == Suitability.RAT_RUN
        self._costs = np.maximum.accumulate([wide.cost_of(route) for route in self.routes])

        least = options.copy_threshold
        by_length = options.similarity.measure is Measure.LENGTH
        separation = options.direct.separation_on(wide) if by_length else 0
        by_links = LinkFootprints(wide).compare(self.routes, progress).screen()
        screening = by_links if by_length else measure.compare(self.routes).screen()
        self._dissimilarity = screening.dissimilarity
        # A route is no backup for one that it contains nearly whole, however long its loop is. So
        # at least half the least difference, as a share of each route, must be its own.
        most_overlap = np.maximum(by_links.overlap, by_links.overlap.T)
        self._differs = (self._dissimilarity >= least) & (most_overlap <= 1 - least / 200)
        if separation:  # nor is the next carriageway: half must remain with close roads as one
            beside = SeparationFootprints(wide, separation, progress)
            self._dissimilarity = beside.compare(self.routes, progress).screen().dissimilarity
            self._differs &= self._dissimilarity >= least / 2
        self._differs &= self._differs.T

    def count_within(self, limit: float) -> int:
        """Return how many of the candidates cost no more than the limit."""
        return int(self._costs.searchsorted(limit * (1 + _SUM_ROUNDING), "right"))

    def best_set(self, limit: float, most: int, progress: Progress) -> list[Route]:
        """Return the best of the largest sets without copies, within a limit on cost."""
        while True:
            usable, start = self._largest_set(self.count_within(limit), most, progress)
            among = np.ix_(usable, usable)
            values, charges = self._objective(len(start))
            chosen = best_distinct_set(
                self._differs[among], values[among], charges[usable], start, progress
            )
            if self._confirm_or_mark_copies(usable[chosen], progress):
                return [self.routes[index] for index in usable[chosen]]

    def next_route(self, limit: float, count: int, progress: Progress) -> NextRoute | None:
        """Return the cheapest route past the limit with which more than `count` routes differ."""
        if self._costs[0] == 0:
            return None
        detours = np.ceil(100 * (self._costs / self._costs[0] - 1) - 10 * _SUM_ROUNDING)
        size = int(detours.searchsorted(WIDEST_DETOUR, "right"))
        larger: list[Route] = []
        too_few = self.count_within(limit)
        enough = size + 1
        while enough - too_few > 1:  # bisection on the number of candidates
            usable, members = self._largest_set(size, count + 1, progress)
            if len(members) <= count:
                too_few = size
            elif self._confirm_or_mark_copies(usable[members], progress):
                larger = [self.routes[index] for index in usable[members]]
                enough = int(usable[members[-1]]) + 1
            size = (too_few + enough) // 2
        if not larger:
            return None
        names = road_names(self._corridor, larger)
        return NextRoute(
            routes_of(self._corridor, larger[-1:]), float(detours[enough - 1]), names[-1]
        )

    def _largest_set(self, within: int, most: int, progress: Progress) -> tuple[Ints, Ints]:
        """Return those of the first `within` candidates that may serve, and a set among those."""
        usable: Ints = np.arange(within, dtype=np.int64)
        # A truck gets a rat run only if no good route differs from the cheapest, and then just one.
        if self._main_roads.is_strict:
            good = usable[~self._is_rat_run[:within]]
            if self._differs[0, good].any():
                usable = good
            else:
                most = min(most, 2)
        return usable, largest_distinct_set(self._differs[np.ix_(usable, usable)], most, progress)

    def _objective(self, count: int) -> tuple[Floats, Floats]:
        """Return the value of each pair and the charge on each route, for a set of this size."""
        weights = np.array([self._main_roads.weights[route].sum() for route in self.routes])
        detours = 100 * weights / (self._costs[0] or 1)
        target = self._options.selection.target
        if target is not None:
            enough = max(target, self._options.copy_threshold)
            return _TARGET_FIRST * np.minimum(self._dissimilarity, enough), detours
        price = max(self._options.direct.detour_weight / max(count - 1, 1), _LEAST_PRICE)
        return self._dissimilarity, price * detours + _RAT_RUN_CHARGE * self._is_rat_run

    def _confirm_or_mark_copies(self, members: Ints, progress: Progress) -> bool:
        """Return whether a set has no copies by exact measure. If it has, no later set has them."""
        if len(members) < 2:
            return True
        routes = [self.routes[index] for index in members]
        step = progress.part(1, 1).muted()
        comparison = compare_routes(self._corridor, routes, self._options.similarity, step)
        exact = comparison.exact(np.arange(len(members)), progress=step)[1]
        differs = exact >= self._options.copy_threshold
        self._differs[np.ix_(members, members)] &= differs
        return bool(differs.sum() == len(members) * (len(members) - 1))


def _carried_over(route: Route, narrow: Corridor, wide: Corridor) -> Route:
    """Return a route of one corridor as arcs of a wider corridor of the same trip."""
    # The corridors number their arcs differently, so match them by the half-links (2 × link +
    # direction) of the whole network. Then search with all other roads made too costly.
    driven = narrow.segments.values["half"][narrow.links.segments_of(narrow.link[route])]
    is_driven = np.isin(wide.segments.values["half"][:, 0] // 2, driven // 2)
    follows = np.logical_and.reduceat(is_driven, wide.links.offsets[:-1])[wide.link]
    return wide.search(np.where(follows, wide.cost, wide.cost + wide.cost.sum()))


def _filled_up(
    distinct: list[Route],
    pool: Sequence[Route],
    rules: Admissibility,
    measure: Footprints,
    options: SearchOptions,
    progress: Progress,
) -> list[Route]:
    """Add routes up to the number wanted: each time the copy that differs most for its detour."""
    wanted = options.selection.routes
    corridor = rules.corridor
    listed = k_shortest_routes(
        corridor, _LISTED_PER_ROUTE * wanted, admissibility=rules, progress=progress
    )
    routes = without_repeats([*distinct, *pool, *listed])
    # Where different links lie on the same line, only the geometry shows what routes share.
    comparison = (
        compare_routes(corridor, routes, Similarity(), progress.muted())
        if links_touch(corridor, routes)
        else LinkFootprints(corridor).compare(routes)
    )
    dissimilarity = comparison.screen().dissimilarity
    if options.similarity.measure is not Measure.LENGTH:
        by_zones = np.maximum(measure.compare(routes, progress).screen().dissimilarity, _ROUNDING)
        dissimilarity = np.where(dissimilarity > 0, by_zones, 0)
    costs = np.array([corridor.cost_of(route) for route in routes])
    main_roads = MainRoads(corridor)
    charges = 100 * options.direct.detour_weight / (wanted - 1) * costs / (costs[0] or 1)
    charges += _RAT_RUN_CHARGE * np.array([main_roads.suitability(route) for route in routes])
    chosen = list(range(len(distinct)))
    nearest = dissimilarity[chosen].min(axis=0)
    # A route that differs, and yet was no real alternative, is the last resort.
    charges += _RAT_RUN_CHARGE * len(Suitability) * (nearest >= options.copy_threshold)
    while len(chosen) < wanted and nearest.any():
        chosen.append(int(np.where(nearest > 0, nearest - charges, -np.inf).argmax()))
        nearest = np.minimum(nearest, dissimilarity[chosen[-1]])
    return [routes[index] for index in chosen]


def _measured(
    corridor: Corridor,
    routes: list[Route],
    pool: Sequence[Route],
    options: SearchOptions,
    progress: Progress,
) -> Found:
    """Return the routes with their exact figures, and a bound for sets of as many candidates."""
    routes = [routes[0], *cheapest_first(corridor, routes[1:])]
    indices = np.arange(len(routes), dtype=np.int64)
    comparison = compare_routes(corridor, routes, options.similarity, progress.muted())
    route_set = routes_of(corridor, routes).measured(comparison, indices, progress.part(1, 1))
    reached = least_between(comparison.exact(indices)[1], indices)
    pool = without_repeats([*routes, *pool])
    candidates = LinkFootprints(corridor).compare(pool)
    bound = 100.0 if len(routes) > 1 else math.nan
    if options.similarity.measure is Measure.LENGTH:
        bound = select_dispersed(
            candidates.screen().dissimilarity,
            np.zeros(len(pool)),
            len(routes),
            keep=0,
            effort=_BOUND_EFFORT,
            start=indices,
            progress=progress.part(1, 1),
        ).upper_bound
    is_proven = options.selection.target is None and not bound > reached + _ROUNDING
    selection = Selection(indices, reached, max(bound, reached), is_proven)
    return Found(corridor, replace(route_set, selection=selection), routes, candidates)
