"""Find the dissimilar routes of one trip: generate candidates, select among them, and finish.

This is the two-stage method of Akgün, Erkut and Batta (2000). A generator makes many candidate
routes in the *corridor*, the trip's search graph. A p-dispersion selector then picks those whose
most similar pair differs most. The automatic generator's routes are also straightened afterwards.

The automatic generator's default criteria prefer direct routes. If they give too few routes or miss
the user's target, the search is repeated with the least relaxation that does better.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..corridor import Corridor, Route
from ..generators.local_search import Objective
from ..options.search import Generator, SearchOptions
from ..options.similarity import Measure
from ..progress import SILENT, Progress
from ..routes.description import described
from ..routes.route_set import routes_of
from ..selectors.keep_shortest import choose_wanted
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
from .finishing import (
    EFFORT_FROM_INCUMBENT,
    Compare,
    SelectedRoutes,
    finish_direct,
    finish_dissimilar,
)
from .found import Found
from .shortfalls import misses_target, warn_of_shortfalls

__all__ = ["search_routes"]

_BOUND_EFFORT = 0.003  # of the selector's effort, where it gives only a bound and not the routes


def search_routes(corridor: Corridor, options: SearchOptions, progress: Progress = SILENT) -> Found:
    """Find the routes of a trip that best meet the options.

    Args:
        corridor: The trip's search graph, with its cost limit.
        options: How many routes are wanted, how similarity is measured, and how to search.
        progress: Takes the log, and warnings where the routes fall short of what was asked for.

    Returns:
        At least one route, cheapest first, with their fields.
    """
    wanted = options.selection
    criteria, loosest = _first_and_loosest_criteria(corridor, options)
    found = _search(corridor, options, criteria, progress.part(0, 0.9))
    if _fulfilment(found, options) < (wanted.routes, True) and criteria != loosest:
        quiet = progress.part(0.9, 0.9).muted()
        found = _relaxed(found, options, criteria, loosest, quiet)

    separation = options.direct.separation_on(corridor)
    last = progress.part(0.9, 1)
    routes = described(found.routes, corridor, found.arcs, separation, last.part(0, 0.5))
    routes = routes.with_zones(options.similarity, last.part(0.5, 1))
    routes.log(progress)
    warn_of_shortfalls(routes, corridor, options, criteria, progress)
    return replace(found, routes=routes)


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
    found = _select(corridor, candidates, compare, options, criteria, progress.part(0.65, 1))
    # Counting shared links is quick, but misses a road that is drawn twice. Such roads only make a
    # set worse than it seems, so the selection is repeated only if its own routes have them.
    if len(found.arcs) > 1 and links_touch(corridor, found.arcs):
        last = progress.part(1, 1)
        candidates = without_lookalikes(corridor, candidates, last)
        found = _select(corridor, candidates, by_geometry, options, criteria, last.muted())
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
