"""Remove the side-steps that add cost without being needed for the dissimilarity."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...corridor import Route
from ...progress import SILENT, Progress
from .problem import RoutingProblem
from .shortcuts import ShortcutFinder, Shortcuts
from .solution import COST, Solution

__all__ = ["straighten"]

_NOISE = 1e-12
_LEAST_SAVING = 1e-9  # of the route's cost
_MOST_PASSES = 12


def straighten(
    problem: RoutingProblem,
    routes: Sequence[Route],
    floor: float,
    *,
    effort: float = 1.0,
    progress: Progress = SILENT,
) -> list[Route]:
    """Return distinct routes, in the same order, made cheaper but no less than `floor` % apart.

    Any stretch of a route gives way to the cheapest way between its ends, greatest saving first,
    until no such change keeps every pair of footprints at the floor.
    """
    solution = Solution(problem, routes, fixed=0)
    cap = 1 - floor / 100 + _NOISE
    finder = ShortcutFinder(solution.corridor, effort)
    known: dict[int, Shortcuts] = {}
    for done in range(_MOST_PASSES):
        changed = False
        for index in np.argsort(-solution.profiles[:, COST], kind="stable").tolist():
            progress.check(1 - 0.5 ** (done + index / len(solution)))
            if index not in known:
                known[index] = finder.find(index, solution.routes[index], progress)
            if _take_shortcuts(solution, index, known[index], cap):
                changed = True
                del known[index]
        if not changed:
            break
    return solution.routes


def _take_shortcuts(solution: Solution, index: int, shortcuts: Shortcuts, cap: float) -> bool:
    """Take as many of a route's shortcuts as fit together; return whether any did."""
    if len(shortcuts.leave) == 0:
        return False
    corridor, route = solution.corridor, solution.routes[index]
    along = np.zeros((len(route) + 1, len(solution) + 2))
    np.cumsum(solution.table[route], axis=0, dtype=float, out=along[1:])
    changes = np.add.reduceat(solution.table[shortcuts.arcs], shortcuts.offsets[:-1], dtype=float)
    changes -= along[shortcuts.rejoin] - along[shortcuts.leave]
    pieces = [route[position : position + 1] for position in range(len(route))]
    waiting = np.argsort(changes[:, COST], kind="stable")
    spent = np.append(0, np.cumsum(corridor.cost[route]))
    saving = spent[shortcuts.rejoin] - spent[shortcuts.leave]
    saving -= np.add.reduceat(corridor.cost[shortcuts.arcs], shortcuts.offsets[:-1])
    waiting = waiting[saving[waiting] > _LEAST_SAVING * spent[-1]]
    margin = 1e-6 if solution.footprints.additive else 2e-3  # of the estimate; `put` decides
    while True:
        similarity = solution.similarities(solution.profiles[index] + changes[waiting])
        similarity[:, index] = 0
        waiting = waiting[similarity.max(axis=1) <= cap + margin]
        if len(waiting) == 0:
            return solution.routes[index] is not route
        best, waiting = waiting[0], waiting[1:]
        leave, rejoin = shortcuts.leave[best], shortcuts.rejoin[best]
        arcs = shortcuts.arcs[shortcuts.offsets[best] : shortcuts.offsets[best + 1]]
        trial = [*pieces[:leave], arcs, *[arcs[:0]] * (rejoin - leave - 1), *pieces[rejoin:]]
        shorter, before = np.concatenate(trial), solution.routes[index]
        if not solution.admissibility.admits(shorter):
            continue  # it crosses a shortcut already taken
        if any(np.array_equal(shorter, other) for other in solution.routes):
            continue
        solution.put({index: shorter})
        if solution.similarity[index].max() > cap:
            solution.put({index: before})
            continue
        pieces = trial
        waiting = waiting[
            (shortcuts.rejoin[waiting] <= leave) | (shortcuts.leave[waiting] >= rejoin)
        ]
