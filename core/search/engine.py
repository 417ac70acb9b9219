"""Generate candidates in a corridor, and select those that differ most."""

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
from .finishing import AFTER_REROUTING, Choice, Compare, finish, finish_direct
from .found import Found
from .shortfalls import misses_target, warn_of_shortfalls

__all__ = ["search_routes"]

_BOUND_ONLY = 0.003  # of the selector's effort, where another objective chooses the routes


def search_routes(corridor: Corridor, options: SearchOptions, progress: Progress = SILENT) -> Found:
    """Return the routes of a corridor that best meet the options, cheapest first."""
    wanted, direct = options.selection, options.direct
    criteria = loosest = SearchCriteria.guaranteed(direct)
    if options.generator is Generator.AUTOMATIC:
        criteria = SearchCriteria.automatic(
            direct,
            corridor,
            alternatives=wanted.routes - 1 if wanted.target is None else 0,
            by_length=options.similarity.measure is Measure.LENGTH,
        )
        if wanted.target is None:
            loosest = replace(criteria, local_limit=loosest.local_limit)
    found = _search(corridor, options, criteria, progress.part(0, 0.9))

    def delivered(result: Found) -> tuple[int, bool]:
        return len(result.arcs), not misses_target(result.routes, wanted)

    if delivered(found) < (wanted.routes, True) and criteria != loosest:
        again = progress.part(0.9, 0.9).muted()
        most = _search(corridor, options, loosest, again)
        if delivered(most) > delivered(found):
            looser = (
                _search(corridor, options, step, again) for step in criteria.relaxations(loosest)
            )
            found = next((it for it in looser if delivered(it) >= delivered(most)), most)

    separation, last = direct.separation_on(corridor), progress.part(0.9, 1)
    routes = described(found.routes, found.corridor, found.arcs, separation, last.part(0, 0.5))
    routes = routes.with_zones(options.similarity, last.part(0.5, 1))
    routes.log(progress)
    warn_of_shortfalls(routes, corridor, options, criteria, progress)
    return replace(found, routes=routes)


def _search(
    corridor: Corridor, options: SearchOptions, criteria: SearchCriteria, progress: Progress
) -> Found:
    """Generate and select under these criteria."""
    candidates = generate(corridor, options, criteria, progress.part(0, 0.65))
    progress.info(f"Candidates within the detour limit: {len(candidates.routes):,}.")
    choosing, last = progress.part(0.65, 1), progress.part(1, 1)

    def by_geometry(routes: Sequence[Route], step: Progress) -> Comparison:
        return compare_routes(corridor, routes, options.similarity, step)

    by_length = options.similarity.measure is Measure.LENGTH
    compare = LinkFootprints(corridor).compare if by_length else by_geometry
    found = _choose(corridor, candidates, compare, options, criteria, choosing)
    # Shared links are quick to count, and miss only links that lie along each other. That makes no
    # set better, so a choice stands unless it has such links. It may even hold one route twice.
    if len(found.arcs) > 1 and links_touch(corridor, found.arcs):
        candidates = without_lookalikes(corridor, candidates, last)
        found = _choose(corridor, candidates, by_geometry, options, criteria, last.muted())
    return found


def _choose(
    corridor: Corridor,
    candidates: Candidates,
    compare: Compare,
    options: SearchOptions,
    criteria: SearchCriteria,
    progress: Progress,
) -> Found:
    """Select among the candidates and, for the automatic generator, finish the selection."""
    routes, start = candidates.routes, candidates.start()
    costs = np.array([corridor.cost_of(route) for route in routes])
    comparison = compare(routes, progress.part(0, 0.3))
    effort = _BOUND_ONLY if criteria.prices.detour else AFTER_REROUTING if len(start) else 1
    selection = choose_wanted(
        comparison,
        costs,
        options.selection,
        effort=options.effort.factor * effort,
        start=start if len(start) else None,
        progress=progress.part(0.3, 0.6),
    )
    choice = Choice([routes[index] for index in selection.chosen], comparison, selection)
    finishing = progress.part(0.6, 0.95)
    if criteria.objective is Objective.DIRECT_ROUTES:
        choice = finish_direct(choice, candidates, compare, options, criteria, finishing)
    elif candidates.problem is not None:
        choice = finish(choice, candidates.problem, compare, options, finishing)
    chosen = replace(routes_of(corridor, choice.routes), selection=choice.selection)
    chosen = chosen.measured(choice.comparison, choice.selection.chosen, progress.part(0.95, 1))
    return Found(corridor, chosen, choice.routes, comparison)
