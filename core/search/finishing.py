"""Finish the selected routes, and check by the exact measure that nothing needed was lost."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..corridor import Route
from ..generators.local_search import RoutingProblem, polish, straighten
from ..options.search import SearchOptions
from ..progress import Progress
from ..selectors import Selection
from ..selectors.keep_shortest import choose_wanted
from ..selectors.priced import select_priced
from ..selectors.problem import NOISE, least_between
from ..selectors.refinement import choose_dispersed
from ..similarity.comparison import Comparison
from .candidates import Candidates, cheapest_first
from .criteria import SearchCriteria

__all__ = ["AFTER_REROUTING", "Choice", "Compare", "finish", "finish_direct"]

Compare = Callable[[Sequence[Route], Progress], Comparison]

AFTER_REROUTING = 0.03  # of the selector's effort: it starts from a set that is hard to beat
_PRICED_STEPS = 1_500  # at normal effort
_TIE = 1e-7  # points
# Any jog moves a zone a little, so under the zone measures none would count as needless unless
# straightening may give up this many points. Half of them allow for the footprints' error.
_ZONE_GIVE = 0.3


@dataclass(frozen=True)
class Choice:
    """Selected routes, cheapest first. They are `selection.chosen` of the comparison."""

    routes: list[Route]
    comparison: Comparison
    selection: Selection


def finish(
    choice: Choice,
    problem: RoutingProblem,
    compare: Compare,
    options: SearchOptions,
    progress: Progress,
) -> Choice:
    """Return the choice without needless side-steps. Its bound still speaks of the candidates."""
    footprints = problem.footprints
    corridor, wanted, selection = footprints.corridor, options.selection, choice.selection
    count, reached = len(choice.routes), selection.min_dissimilarity
    if count < 2:
        return choice
    give = _TIE if footprints.additive else _ZONE_GIVE
    on_target = wanted.target is not None and reached >= wanted.target
    floor = wanted.target if wanted.target is not None and on_target else max(reached - give, 0)
    rough = least_between(
        footprints.compare(choice.routes).screen().dissimilarity, np.arange(count)
    )
    rough_floor = rough - max(reached - floor - give / 2, 0)
    straightened = straighten(
        problem,
        choice.routes,
        rough_floor,
        effort=options.effort.factor,
        progress=progress.part(0, 0.8),
    )
    routes = cheapest_first(corridor, [*choice.routes, *straightened])
    if len(routes) == count:
        return choice

    # The cheapest set that keeps the floor, of the routes before and after: usually all of after.
    number = {route.tobytes(): index for index, route in enumerate(routes)}
    last = progress.part(0.8, 1).muted()
    comparison = compare(routes, last)
    final = choose_dispersed(
        comparison,
        np.array([corridor.cost_of(route) for route in routes]),
        count,
        keep=number[choice.routes[0].tobytes()] if wanted.keep_shortest else None,
        target=floor,
        start=np.array([number[route.tobytes()] for route in choice.routes]),
        progress=last,
    )
    final = replace(
        final,
        upper_bound=max(selection.upper_bound, final.min_dissimilarity),
        proven=selection.proven and (on_target or final.min_dissimilarity >= reached - _TIE),
    )
    return Choice([routes[index] for index in final.chosen], comparison, final)


def finish_direct(
    choice: Choice,
    candidates: Candidates,
    compare: Compare,
    options: SearchOptions,
    criteria: SearchCriteria,
    progress: Progress,
) -> Choice:
    """Return the best set under these criteria, polished, in place of the paper's `choice`.

    What that choice proves of the candidates stays true, and says whether this set is as good.
    """
    problem, wanted, paper = candidates.problem, options.selection, choice.selection
    count, target = len(choice.routes), wanted.target
    if count < 2 or problem is None:
        return choice
    footprints = problem.footprints
    corridor, routes = footprints.corridor, choice.routes
    if criteria.prices.detour or criteria.separation:
        apart = footprints.compare(candidates.routes) if criteria.separation else choice.comparison
        routes = _preferred(candidates, apart, problem, options, progress.part(0, 0.3))
    polished = polish(
        problem,
        routes,
        fixed=int(wanted.keep_shortest),
        floor=100 if target is None else target,
        passes=options.effort + 1,
        progress=progress.part(0.3, 0.8),
    )
    everyone, reached = np.arange(count), paper.min_dissimilarity
    on_target = target is not None and reached >= target
    for own in (cheapest_first(corridor, it) for it in (polished, routes)):
        comparison = compare(own, progress.part(0.8, 1).muted())
        value = least_between(comparison.exact(everyone, progress=progress.part(1, 1))[1], everyone)
        if value > 0 and not (target is not None and value < min(target, reached)):
            cost, least = (sum(map(corridor.cost_of, it)) for it in (own, choice.routes))
            as_good = cost <= least * (1 + NOISE) if on_target else value >= reached - _TIE
            bound = max(paper.upper_bound, value)
            return Choice(
                own, comparison, Selection(everyone, value, bound, paper.proven and as_good)
            )
    return choice


def _preferred(
    candidates: Candidates,
    comparison: Comparison,
    problem: RoutingProblem,
    options: SearchOptions,
    progress: Progress,
) -> list[Route]:
    """Select by the search's own objective, starting from its best set."""
    routes, wanted, start = candidates.routes, options.selection, candidates.start()
    if not problem.prices.detour:
        costs = np.array([problem.corridor.cost_of(route) for route in routes])
        effort = options.effort.factor * AFTER_REROUTING
        chosen = choose_wanted(
            comparison, costs, wanted, effort=effort, start=start, progress=progress
        ).chosen
        return [routes[index] for index in chosen]
    chosen = select_priced(
        comparison.screen(progress=progress).dissimilarity,
        problem.charges(routes),
        wanted.routes,
        keep=int(start[0]) if wanted.keep_shortest else None,
        start=start,
        steps=round(_PRICED_STEPS * options.effort.factor**2),
        progress=progress,
    )
    return [routes[index] for index in chosen]
