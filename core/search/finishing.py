"""Improve the automatic generator's selected routes, and check the result by the exact measure.

The selector picks the candidates with the highest minimum dissimilarity, and gives an upper bound
on what any set of them could reach. It does not mind side-steps or zigzags. There is one way of
finishing for each objective:

- For dissimilarity alone, the routes take every shortcut that loses no dissimilarity.
- For direct routes, the candidates are selected again with a price on detour, and then polished.

Both steer by *footprints*, a quick estimate of overlap. So the finished routes are measured again
exactly, and the unfinished ones are kept if that shows a loss that is not allowed. Dissimilarities
are in percent, and a *point* is one percent.

To *polish* is to take out the detours and turns that are not worth the dissimilarity they give. The
*incumbent* is the generator's best set, and a *target* is the dissimilarity that the user asks for.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..corridor import Corridor, Route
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

__all__ = [
    "EFFORT_FROM_INCUMBENT",
    "Compare",
    "SelectedRoutes",
    "finish_direct",
    "finish_dissimilar",
]

Compare = Callable[[Sequence[Route], Progress], Comparison]  # measures routes exactly

EFFORT_FROM_INCUMBENT = 0.03  # of the selector's effort, when it starts from the generator's best
_PRICED_STEPS = 1_500  # at normal effort
_TIE = 1e-7  # points
# Any side-step moves a buffer zone a little, so under the zone measures none would be needless
# unless straightening may give up this many points. Half of them allow for the footprints' error.
_ZONE_TOLERANCE = 0.3


@dataclass(frozen=True)
class SelectedRoutes:
    """A set of routes, with what is known of it.

    Attributes:
        routes: The routes, cheapest first.
        comparison: The exact comparison of these routes, and maybe others.
        selection: Where they are in the comparison, their minimum dissimilarity, and its bound.
    """

    routes: list[Route]
    comparison: Comparison
    selection: Selection


def finish_dissimilar(
    selected: SelectedRoutes,
    problem: RoutingProblem,
    compare: Compare,
    options: SearchOptions,
    progress: Progress,
) -> SelectedRoutes:
    """Remove needless side-steps from routes that were selected for dissimilarity alone.

    Args:
        selected: The selector's result.
        problem: The corridor, footprints and rules that the generator worked with.
        compare: The exact measure.
        options: The target, the effort, and whether the cheapest route must stay.
        progress: For reporting and cancelling.

    Returns:
        As many routes, at no higher cost. The upper bound is still that of the candidates.
    """
    count = len(selected.routes)
    if count < 2:
        return selected
    corridor = problem.corridor
    target = options.selection.target
    reached = selected.selection.min_dissimilarity
    tolerance = _TIE if problem.footprints.additive else _ZONE_TOLERANCE
    on_target = target is not None and reached >= target
    required = target if target is not None and on_target else max(reached - tolerance, 0)
    # The footprints may fall by as much as the exact measure may, less a margin for their error.
    estimates = problem.footprints.compare(selected.routes).screen().dissimilarity
    estimate = least_between(estimates, np.arange(count))
    straightened = straighten(
        problem,
        selected.routes,
        estimate - max(reached - required - tolerance / 2, 0),
        effort=options.effort.factor,
        progress=progress.part(0, 0.8),
    )
    routes = cheapest_first(corridor, [*selected.routes, *straightened])
    if len(routes) == count:
        return selected

    # Of the old and the new routes, select the cheapest set that is dissimilar enough.
    index_of = {route.tobytes(): index for index, route in enumerate(routes)}
    old_set = [index_of[route.tobytes()] for route in selected.routes]
    last = progress.part(0.8, 1).muted()
    comparison = compare(routes, last)
    final = choose_dispersed(
        comparison,
        np.array([corridor.cost_of(route) for route in routes]),
        count,
        keep=old_set[0] if options.selection.keep_shortest else None,
        target=required,
        start=np.array(old_set),
        progress=last,
    )
    as_good = on_target or final.min_dissimilarity >= reached - _TIE
    final = replace(
        final,
        upper_bound=max(selected.selection.upper_bound, final.min_dissimilarity),
        proven=selected.selection.proven and as_good,
    )
    return SelectedRoutes([routes[index] for index in final.chosen], comparison, final)


def finish_direct(
    selected: SelectedRoutes,
    candidates: Candidates,
    compare: Compare,
    options: SearchOptions,
    criteria: SearchCriteria,
    progress: Progress,
) -> SelectedRoutes:
    """Replace the most dissimilar set by the best set of direct routes, polished.

    Args:
        selected: The selector's result, for dissimilarity alone.
        candidates: All that the automatic generator found.
        compare: The exact measure.
        options: The target, the effort, and whether the cheapest route must stay.
        criteria: The prices, and the distance within which roads count as one.
        progress: For reporting and cancelling.

    Returns:
        As many routes. They count as proven best only if `selected` was, and they are as good.
    """
    problem = candidates.problem
    if len(selected.routes) < 2 or problem is None:
        return selected
    target = options.selection.target
    routes = selected.routes
    if criteria.prices.detour or criteria.separation:
        comparison = selected.comparison
        if criteria.separation:
            comparison = problem.footprints.compare(candidates.routes)
        routes = _select_direct(candidates, comparison, problem, options, progress.part(0, 0.3))
    polished = polish(
        problem,
        routes,
        fixed=int(options.selection.keep_shortest),
        min_dissimilarity=100 if target is None else target,
        passes=options.effort + 1,
        progress=progress.part(0.3, 0.8),
    )
    for attempt in (polished, routes):
        checked = _checked(attempt, selected, problem.corridor, compare, target, progress)
        if checked is not None:
            return checked
    return selected


def _checked(
    routes: list[Route],
    selected: SelectedRoutes,
    corridor: Corridor,
    compare: Compare,
    target: float | None,
    progress: Progress,
) -> SelectedRoutes | None:
    """Measure routes exactly. Return `None` if two are the same, or they lose on the target."""
    routes = cheapest_first(corridor, routes)
    indices = np.arange(len(selected.routes))
    comparison = compare(routes, progress.part(0.8, 1).muted())
    value = least_between(comparison.exact(indices, progress=progress.part(1, 1))[1], indices)
    old = selected.selection
    if not value > 0 or (target is not None and value < min(target, old.min_dissimilarity)):
        return None
    if target is not None and old.min_dissimilarity >= target:
        old_cost = sum(map(corridor.cost_of, selected.routes))
        as_good = sum(map(corridor.cost_of, routes)) <= old_cost * (1 + NOISE)
    else:
        as_good = value >= old.min_dissimilarity - _TIE
    selection = Selection(indices, value, max(old.upper_bound, value), old.proven and as_good)
    return SelectedRoutes(routes, comparison, selection)


def _select_direct(
    candidates: Candidates,
    comparison: Comparison,
    problem: RoutingProblem,
    options: SearchOptions,
    progress: Progress,
) -> list[Route]:
    """Select by the generator's own objective, starting from its best set."""
    routes = candidates.routes
    wanted = options.selection
    incumbent = candidates.incumbent_indices()
    if problem.prices.detour:
        chosen = select_priced(
            comparison.screen(progress=progress).dissimilarity,
            problem.charges(routes),
            wanted.routes,
            keep=int(incumbent[0]) if wanted.keep_shortest else None,
            start=incumbent,
            steps=round(_PRICED_STEPS * options.effort.factor**2),
            progress=progress,
        )
    else:
        costs = np.array([problem.corridor.cost_of(route) for route in routes])
        effort = options.effort.factor * EFFORT_FROM_INCUMBENT
        chosen = choose_wanted(
            comparison, costs, wanted, effort=effort, start=incumbent, progress=progress
        ).chosen
    return [routes[index] for index in chosen]
