"""Find the dissimilar routes of one trip: generate candidates, select among them, and finish.

This is the two-stage method of Akgün, Erkut and Batta (2000). A generator makes many candidate
routes in the *corridor*, the trip's search graph. A p-dispersion selector then picks those whose
most similar pair differs most. The automatic generator's routes are also straightened afterwards.

The automatic generator's default criteria prefer direct routes, on main roads. Where roads are few,
that gives too few routes or near copies, and the search for distinct routes takes over. A target
asks for the cheapest set, so it is first tried without those preferences. If it is missed, the
search is repeated with the least relaxation that does better.

A *target* is the dissimilarity, in percent, that the user wants between every two routes. A *copy*
differs too little from another route of its set, and a *distinct* route is no copy. Roads within
the *separation*, in metres, count as one, and *twins* here are two routes that differ mainly by
such roads. A *rat run* cuts through minor streets. The *local limit* caps how much more a stretch
of a route may cost than the cheapest way between its ends.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ..arrays import Floats
from ..corridor import Admissibility, Corridor, Route
from ..corridor.main_roads import MainRoads, Suitability
from ..corridor.thinning import thinned
from ..generators.local_search import Objective
from ..options.search import Generator, SearchOptions
from ..options.similarity import Measure
from ..progress import SILENT, Progress
from ..routes.description import described
from ..routes.route_set import routes_of
from ..selectors.keep_shortest import choose_wanted
from ..similarity.beside import shares_beside
from ..similarity.comparison import Comparison
from ..similarity.footprints import LinkFootprints
from .candidates import (
    Candidates,
    compare_routes,
    generate,
    links_touch,
    without_lookalikes,
)
from .criteria import SearchCriteria
from .distinct import distinct_routes
from .finishing import (
    EFFORT_FROM_INCUMBENT,
    Compare,
    SelectedRoutes,
    finish_direct,
    finish_dissimilar,
)
from .found import WIDEST_DETOUR, Found
from .shortfalls import misses_target, warn_of_shortfalls

__all__ = ["search_routes"]

_BOUND_EFFORT = 0.003  # of the selector's effort, where it gives only a bound and not the routes


def search_routes(
    corridor: Corridor,
    options: SearchOptions,
    progress: Progress = SILENT,
    *,
    recut: Callable[[float], Corridor] | None = None,
) -> Found:
    """Find the routes of a trip that best meet the options.

    Args:
        corridor: The trip's search graph, with its cost limit.
        options: How many routes are wanted, how similarity is measured, and how to search.
        progress: Takes the log, and warnings where the routes fall short of what was asked for.
        recut: Cuts the trip's corridor for another detour limit, in percent. Without it, no route
            past the limit is looked for.

    Returns:
        At least one route, cheapest first, with their fields. Their corridor may hold more roads
        than the one given.
    """
    options = _with_target_above_copies(options)
    criteria, loosest = _first_and_loosest_criteria(corridor, options)
    main_roads = MainRoads(corridor, wanted=options.prefers_main_roads)
    found = _cheapest_on_target(corridor, options, criteria, progress.part(0, 0.35))
    if found is None:
        step = progress.part(0 if options.selection.target is None else 0.35, 0.7)
        found = _search_main_roads(corridor, main_roads, options, criteria, step)
    may_relax = criteria != loosest and not options.prefers_main_roads
    if may_relax and _fulfilment(found, options) < (options.selection.routes, True):
        found = _relaxed(found, options, criteria, loosest, progress.part(0.7, 0.7).muted())
    found = _described(found.with_copies(options), options, progress.part(0.7, 0.75))

    searched_to = None  # the detour in percent up to which distinct routes were looked for
    if options.seeks_distinct_routes and not _are_real(found, main_roads, options):
        least = corridor.cost_of(corridor.cheapest)
        searched_to = 100 * (corridor.limit / least - 1) if least else np.inf
        wide = corridor
        if recut is not None and searched_to < WIDEST_DETOUR:
            searched_to = WIDEST_DETOUR
            wide = recut(WIDEST_DETOUR)
        progress.info("Their best set has copies, rat runs or too few routes. Looking for more.")
        found = distinct_routes(found, wide, options, progress.part(0.75, 0.9))
        found = _described(found, options, progress.part(0.9, 0.95))

    routes = found.routes.with_zones(options.similarity, progress.part(0.95, 1))
    found = replace(found, routes=routes)
    routes.log(progress)
    warn_of_shortfalls(found, options, criteria, searched_to, progress)
    return found


def _with_target_above_copies(options: SearchOptions) -> SearchOptions:
    """Raise a target that copies would reach, if the user wants no copies."""
    target = options.selection.target
    if target is None or options.min_difference is None or target >= options.min_difference:
        return options
    return replace(options, selection=replace(options.selection, target=options.min_difference))


def _described(found: Found, options: SearchOptions, progress: Progress) -> Found:
    """Add the routes' local detours, the shares beside each other, and the road names."""
    separation = options.direct.separation_on(found.corridor)
    routes = described(found.routes, found.corridor, found.arcs, separation, progress)
    return replace(found, routes=routes)


def _are_real(found: Found, main_roads: MainRoads, options: SearchOptions) -> bool:
    """Return whether there are enough routes, and none is a copy, a twin or a rat run."""
    if found.routes.distinct < options.selection.routes:
        return False
    description = found.routes.description
    if (
        options.prefers_main_roads
        and description is not None
        and _has_twins(description.beside, options.copy_threshold)
    ):
        return False
    return all(main_roads.suitability(route) is Suitability.GOOD for route in found.arcs)


def _has_twins(beside: Floats, difference: float) -> bool:
    """Return whether two routes differ by under half of `difference` percent on the map.

    `beside` (n, n) is the share of the row's route that runs on or beside the column's.
    """
    return bool(100 - 50 * np.tril(beside + beside.T, -1).max() < difference / 2)


def _cheapest_on_target(
    corridor: Corridor, options: SearchOptions, criteria: SearchCriteria, progress: Progress
) -> Found | None:
    """Search without the default local limit and separation, which could bar the cheapest set.

    Returns `None` if they are needed after all: the target is missed, or reached only by twins.
    """
    target = options.selection.target
    if target is None:
        return None
    free = replace(
        criteria,
        local_limit=SearchCriteria.guaranteed(options.direct).local_limit,
        separation=criteria.separation if options.direct.separation else 0.0,
    )
    if free == criteria:
        return None
    found = _search(corridor, options, free, progress)
    if _fulfilment(found, options) < (options.selection.routes, True):
        return None
    beside = shares_beside(corridor, found.arcs, criteria.separation)
    return None if criteria.separation and _has_twins(beside, target) else found


def _search_main_roads(
    corridor: Corridor,
    main_roads: MainRoads,
    options: SearchOptions,
    criteria: SearchCriteria,
    progress: Progress,
) -> Found:
    """Search without the minor streets, if the vehicle minds them, but for those at the ends."""
    if not main_roads.applies or options.selection.routes == 1:
        return _search(corridor, options, criteria, progress)
    thin = thinned(corridor, main_roads.preferred_arcs(), [corridor.cheapest])[0]
    found = _search(thin.corridor, options, criteria, progress)
    arcs = [thin.in_whole(route) for route in found.arcs]
    # The user's limit on local detours also counts the shortcuts through minor streets.
    rules = Admissibility(corridor, SearchCriteria.guaranteed(options.direct).local_limit)
    if not all(map(rules.admits, arcs)):
        return _search(corridor, options, criteria, progress.part(1, 1).muted())
    return replace(found, corridor=corridor, arcs=arcs)


def _first_and_loosest_criteria(
    corridor: Corridor, options: SearchOptions
) -> tuple[SearchCriteria, SearchCriteria]:
    """Return the criteria to try first, and those that they may be relaxed to."""
    guaranteed = SearchCriteria.guaranteed(options.direct)
    if options.generator is not Generator.AUTOMATIC:
        return guaranteed, guaranteed
    has_target = options.selection.target is not None
    criteria = SearchCriteria.automatic(
        options.direct,
        corridor,
        alternatives=0 if has_target else options.selection.routes - 1,
        by_length=options.similarity.measure is Measure.LENGTH,
    )
    if has_target:
        return criteria, guaranteed
    return criteria, replace(criteria, local_limit=guaranteed.local_limit)


def _fulfilment(found: Found, options: SearchOptions) -> tuple[int, bool]:
    """Return the number of routes and whether they reach any target. Higher is better."""
    return len(found.arcs), not misses_target(found.routes, options.selection)


def _relaxed(
    found: Found,
    options: SearchOptions,
    criteria: SearchCriteria,
    loosest: SearchCriteria,
    progress: Progress,
) -> Found:
    """Return the result of the strictest criteria that fulfil as much as the `loosest` do."""
    best = _search(found.corridor, options, loosest, progress)
    if _fulfilment(best, options) <= _fulfilment(found, options):
        return found
    for relaxation in criteria.relaxations(loosest):
        result = _search(found.corridor, options, relaxation, progress)
        if _fulfilment(result, options) >= _fulfilment(best, options):
            return result
    return best


def _search(
    corridor: Corridor, options: SearchOptions, criteria: SearchCriteria, progress: Progress
) -> Found:
    """Generate and select under these criteria."""
    candidates = generate(corridor, options, criteria, progress.part(0, 0.65))
    progress.info(f"Candidates within the detour limit: {len(candidates.routes):,}.")

    def by_geometry(routes: Sequence[Route], step: Progress) -> Comparison:
        return compare_routes(corridor, routes, options.similarity, step)

    by_length = options.similarity.measure is Measure.LENGTH
    compare = LinkFootprints(corridor).compare if by_length else by_geometry
    found = _select_without_copies(
        corridor, candidates, compare, options, criteria, progress.part(0.65, 1)
    )
    # Counting shared links is quick, but misses a road that is drawn twice. Such roads only make a
    # set worse than it seems, so the selection is repeated only if its own routes have them.
    if len(found.arcs) > 1 and links_touch(corridor, found.arcs):
        last = progress.part(1, 1)
        candidates = without_lookalikes(corridor, candidates, last)
        quiet = last.muted()
        found = _select_without_copies(corridor, candidates, by_geometry, options, criteria, quiet)
    return found


def _select_without_copies(
    corridor: Corridor,
    candidates: Candidates,
    compare: Compare,
    options: SearchOptions,
    criteria: SearchCriteria,
    progress: Progress,
) -> Found:
    """Select. If a classic generator must give no copies, find the most routes by bisection."""
    found = _select(corridor, candidates, compare, options, criteria, progress)
    if options.generator is Generator.AUTOMATIC or not options.min_difference:
        return found

    def has_copies(result: Found) -> bool:
        return result.with_copies(options).routes.distinct < len(result.arcs)

    if not has_copies(found):
        return found
    possible = 0
    too_many = len(found.arcs)
    while too_many - possible > 1:
        count = (possible + too_many) // 2
        fewer = replace(options, selection=replace(options.selection, routes=count))
        result = _select(
            corridor, candidates, compare, fewer, criteria, progress.part(1, 1).muted()
        )
        if has_copies(result):
            too_many = count
        else:
            possible = count
            found = result
    return found


def _select(
    corridor: Corridor,
    candidates: Candidates,
    compare: Compare,
    options: SearchOptions,
    criteria: SearchCriteria,
    progress: Progress,
) -> Found:
    """Select among the candidates and, for the automatic generator, finish the selection."""
    routes = candidates.routes
    incumbent = candidates.incumbent_indices()
    comparison = compare(routes, progress.part(0, 0.3))
    effort = EFFORT_FROM_INCUMBENT if len(incumbent) else 1
    selection = choose_wanted(
        comparison,
        np.array([corridor.cost_of(route) for route in routes]),
        options.selection,
        effort=options.effort.factor * (_BOUND_EFFORT if criteria.prices.detour else effort),
        start=incumbent if len(incumbent) else None,
        progress=progress.part(0.3, 0.6),
    )
    selected = SelectedRoutes([routes[index] for index in selection.chosen], comparison, selection)
    finishing = progress.part(0.6, 0.95)
    if criteria.objective is Objective.DIRECT_ROUTES:
        selected = finish_direct(selected, candidates, compare, options, criteria, finishing)
    elif candidates.problem is not None:
        selected = finish_dissimilar(selected, candidates.problem, compare, options, finishing)
    route_set = replace(routes_of(corridor, selected.routes), selection=selected.selection)
    route_set = route_set.measured(
        selected.comparison, selected.selection.chosen, progress.part(0.95, 1)
    )
    return Found(corridor, route_set, selected.routes, comparison)
