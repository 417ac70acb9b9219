"""Remove the side-steps that add cost to a set of routes without being needed for dissimilarity.

A search for dissimilarity alone does not mind a longer route. This is the greedy descent that
follows it. A *shortcut* is the cheapest way between two nodes of a route, where that is cheaper
than the route's own stretch. Each route, the most costly first, takes its shortcuts in the order of
their savings, except those that would make it too similar to another route.

Shortcuts are screened by their *totals*: the weight that a run of arcs shares with each of the p
routes, its own weight, and its cost. The exact similarities then decide.

*Weight* is what similarity (0 to 1) is measured in: length, area or people. The *solution* holds
the p routes and their totals.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...arrays import Floats, Ints
from ...corridor import Corridor, Route
from ...progress import SILENT, Progress
from .problem import RoutingProblem
from .shortcuts import ShortcutFinder, Shortcuts
from .solution import COST, Solution

__all__ = ["straighten"]

_ROUNDING = 1e-12
_LEAST_SAVING = 1e-9  # of the route's cost
_MOST_PASSES = 12
_ADDITIVE_ERROR = 1e-6  # of a similarity from totals, under shared length
_ZONE_ERROR = 2e-3  # and where totals are only an estimate


def straighten(
    problem: RoutingProblem,
    routes: Sequence[Route],
    min_dissimilarity: float,
    *,
    effort: float = 1.0,
    progress: Progress = SILENT,
) -> list[Route]:
    """Make routes cheaper while every two of them stay dissimilar enough.

    Args:
        problem: The corridor, the measure of similarity and the rules.
        routes: Distinct admissible routes.
        min_dissimilarity: The percent that every pair must keep, by the problem's footprints.
        effort: The factor on the number of searches for long shortcuts.
        progress: For reporting and cancelling.

    Returns:
        The routes in the same order, still distinct and admissible.
    """
    solution = Solution(problem, routes, fixed=0)
    max_similarity = 1 - min_dissimilarity / 100 + _ROUNDING
    finder = ShortcutFinder(solution.corridor, effort)
    shortcuts: dict[int, Shortcuts] = {}  # of the routes that have not changed since
    for done in range(_MOST_PASSES):
        changed = False
        for index in np.argsort(-solution.totals[:, COST], kind="stable").tolist():
            progress.check(1 - 0.5 ** (done + index / len(solution)))
            if index not in shortcuts:
                shortcuts[index] = finder.find(index, solution.routes[index], progress)
            if _take_shortcuts(solution, index, shortcuts[index], max_similarity):
                changed = True
                del shortcuts[index]
        if not changed:
            break
    return solution.routes


def _take_shortcuts(
    solution: Solution, index: int, shortcuts: Shortcuts, max_similarity: float
) -> bool:
    """Take as many of a route's shortcuts as fit together, and return whether it took any."""
    if len(shortcuts.leave) == 0:
        return False
    route = solution.routes[index]
    changes = _changes_to_totals(solution, route, shortcuts)
    waiting = np.argsort(changes[:, COST], kind="stable")
    waiting = waiting[np.isin(waiting, _saving(solution.corridor, route, shortcuts))]
    error = _ADDITIVE_ERROR if solution.footprints.additive else _ZONE_ERROR
    # What now stands in place of each arc of the route, so that the shortcuts' positions hold.
    slots = [route[position : position + 1] for position in range(len(route))]
    while True:
        similarity = solution.similarities(solution.totals[index] + changes[waiting])
        similarity[:, index] = 0
        waiting = waiting[similarity.max(axis=1) <= max_similarity + error]
        if len(waiting) == 0:
            return solution.routes[index] is not route
        best = waiting[0]
        waiting = waiting[1:]
        leave = shortcuts.leave[best]
        rejoin = shortcuts.rejoin[best]
        arcs = shortcuts.arcs[shortcuts.offsets[best] : shortcuts.offsets[best + 1]]
        trial = [*slots[:leave], arcs, *[arcs[:0]] * (rejoin - leave - 1), *slots[rejoin:]]
        if _try_route(solution, index, np.concatenate(trial), max_similarity):
            slots = trial
            elsewhere = (shortcuts.rejoin[waiting] <= leave) | (shortcuts.leave[waiting] >= rejoin)
            waiting = waiting[elsewhere]


def _changes_to_totals(solution: Solution, route: Route, shortcuts: Shortcuts) -> Floats:
    """Return what each shortcut adds to the route's totals (shortcuts, p + 2)."""
    along = np.zeros((len(route) + 1, len(solution) + 2))
    np.cumsum(solution.arc_totals[route], axis=0, dtype=float, out=along[1:])
    added = np.add.reduceat(
        solution.arc_totals[shortcuts.arcs], shortcuts.offsets[:-1], dtype=float
    )
    changes: Floats = added - (along[shortcuts.rejoin] - along[shortcuts.leave])
    return changes


def _saving(corridor: Corridor, route: Route, shortcuts: Shortcuts) -> Ints:
    """Return the shortcuts that save cost in double precision too."""
    along = np.append(0, np.cumsum(corridor.cost[route]))
    saving = along[shortcuts.rejoin] - along[shortcuts.leave]
    saving -= np.add.reduceat(corridor.cost[shortcuts.arcs], shortcuts.offsets[:-1])
    return np.flatnonzero(saving > _LEAST_SAVING * along[-1])


def _try_route(solution: Solution, index: int, route: Route, max_similarity: float) -> bool:
    """Replace a route by one that is admissible, new and dissimilar enough; say whether it was."""
    if not solution.admissibility.admits(route):  # two shortcuts may cross
        return False
    if any(np.array_equal(route, other) for other in solution.routes):
        return False
    previous = solution.routes[index]
    solution.put({index: route})
    if solution.similarity[index].max() > max_similarity:
        solution.put({index: previous})
        return False
    return True
