"""The p-dispersion problem: select p of n candidates so that the closest two are farthest apart.

    maximise  min d(i, j) over i ≠ j in S,  where S has p members

Ties go to the set with the least total cost. The problem is NP-hard, and has two solvers here:

- TWO_PHASE is the heuristic that Akgün, Erkut and Batta (2000) use: semi-greedy construction, then
  pairwise interchange, from many starts.
- AUTOMATIC and EXACT search on the threshold. Tabu search finds better sets, and a clique search
  finds one or proves that there is none. Branch and bound then finds the cheapest of the best sets.
  EXACT only has a larger budget.

Budgets are counted in steps, so that the result does not depend on the machine's speed.

In the helpers, `goal` is the target dissimilarity, or infinity without one. `seeds` are the
candidates that the first set is built from, and have nothing to do with random numbers.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints
from ..limits import require_number
from ..messages import named
from ..options.selection import Method
from ..progress import SILENT, Progress
from .bounds import quick_bound
from .cheapest import cheapest_equal, cheapest_reaching, swap_for_cheaper
from .problem import NOISE, Problem, checked_amounts, checked_matrix, checked_members, least_between
from .threshold import ThresholdSearch
from .two_phase import STARTS, construct, two_phase

__all__ = ["Method", "Selection", "select_dispersed"]

_STEPS = 10_000_000
_STEPS_PER_CELL = 1  # so that a large matrix can still be read a few times
_EXACT_EFFORT = 25


@dataclass(frozen=True)
class Selection:
    """A chosen set, and what is known of it. "Any set" is any as large that holds `keep`.

    Attributes:
        chosen: Candidate indices, cheapest first.
        min_dissimilarity: Of the closest two chosen; NaN for fewer than two.
        upper_bound: No set has a higher minimum dissimilarity, whatever the method, effort or
            target; NaN for fewer than two.
        proven: If a target is reached, no set that reaches it is cheaper. Otherwise no set is more
            dissimilar, nor does any reach the target.
    """

    chosen: Ints
    min_dissimilarity: float
    upper_bound: float
    proven: bool


def select_dispersed(
    dissimilarity: Floats,
    costs: Floats,
    count: int,
    *,
    method: Method = Method.AUTOMATIC,
    keep: int | None = None,
    target: float | None = None,
    effort: float = 1.0,
    start: Ints | None = None,
    seed: int = 0,
    progress: Progress = SILENT,
) -> Selection:
    """Choose `count` candidates (all, if there are fewer) with the highest minimum dissimilarity.

    Of equally dissimilar sets the one with the least total cost is preferred, and is certain to be
    found if the budget lasts. Dissimilarities within a billionth of the largest are equal.

    Args:
        dissimilarity: (n, n), symmetric, on any non-negative scale.
        costs: (n,), non-negative.
        count: The size of the set.
        method: TWO_PHASE is the paper's heuristic, followed by single swaps for cheaper routes.
        keep: A candidate that the set must hold.
        target: Choose the cheapest set whose minimum dissimilarity is at least this, compared
            exactly. If none is found, choose the most dissimilar set.
        effort: Multiplies the budget of steps, or the heuristic's 50 starts.
        start: A set that the result is no worse than. One that is short of members is completed.
        seed: The same input and seed give the same set.
        progress: Receives the fraction done, and can cancel.

    Returns:
        The set, its minimum dissimilarity, an upper bound on that, and whether it is proven best.

    Raises:
        InputError: If the matrix, the costs or a setting cannot be used.

    >>> apart = np.array([[0, 8, 14, 51], [8, 0, 38, 27], [14, 38, 0, 60], [51, 27, 60, 0]])
    >>> selection = select_dispersed(apart, np.array([5, 6, 7, 8]), 3)
    >>> selection.chosen.tolist(), selection.min_dissimilarity, selection.proven
    ([1, 2, 3], 27.0, True)
    """
    require_number(named.ROUTES, count, least=1)
    require_number("The effort", effort)
    require_number(named.SEED, seed)
    if target is not None:
        require_number(named.TARGET_DISSIMILARITY, target)
    matrix, tolerance = checked_matrix(dissimilarity, progress)
    costs = checked_amounts(costs, len(matrix), "cost")
    seeds = checked_members(start, keep, len(costs), count)
    if count == 1 or count >= len(costs):
        only = seeds if count == 1 and keep is not None else costs.argsort(kind="stable")[:count]
        value = least_between(matrix, only)
        return Selection(only, value, value, proven=True)

    problem = Problem(matrix, costs, count, keep, tolerance)
    goal = math.inf if target is None else target
    rng = np.random.default_rng(seed)
    if Method(method) is Method.TWO_PHASE:
        selection = _by_heuristic(problem, seeds, goal, effort, rng, progress)
    else:
        effort *= _EXACT_EFFORT if method == Method.EXACT else 1
        selection = _by_search(problem, seeds, goal, effort, rng, progress)
    progress.check(1)
    return selection


def _by_heuristic(
    problem: Problem,
    seeds: Ints,
    goal: float,
    effort: float,
    rng: np.random.Generator,
    progress: Progress,
) -> Selection:
    """Solve by the two-phase heuristic, then swap members for cheaper ones that are as good."""
    first, bound = _first_set_and_bound(problem, seeds, progress)
    starts = math.ceil(STARTS * effort)
    best = two_phase(problem, first, starts=starts, rng=rng, progress=progress)
    value = problem.value(best)
    threshold = goal if value >= goal else value - problem.tolerance
    reaching = [members for members in (best, first) if problem.value(members) >= threshold]
    cheapened = [swap_for_cheaper(problem, members, threshold, progress) for members in reaching]
    return _selection(problem, min(cheapened, key=problem.cost), bound, goal, cheapest=False)


def _by_search(
    problem: Problem,
    seeds: Ints,
    goal: float,
    effort: float,
    rng: np.random.Generator,
    progress: Progress,
) -> Selection:
    """Solve by threshold search, then find the cheapest set that is as good."""
    steps = effort * (_STEPS + _STEPS_PER_CELL * problem.size**2)
    first, bound = _first_set_and_bound(problem, seeds, progress)
    search = ThresholdSearch(problem, first, bound, goal, rng)
    search.climb(steps, progress.part(0, 0.55))
    climbed = search.best  # tightening may overshoot a target with a dearer set
    search.tighten(steps / 4, progress.part(0.55, 0.7))
    best = climbed if problem.value(climbed) >= goal else search.best
    steps /= 2
    last = progress.part(0.7, 1)
    cheapest = False
    if search.value >= goal:
        best, cheapest = cheapest_reaching(problem, best, goal, steps=steps, rng=rng, progress=last)
    else:
        best = cheapest_equal(problem, best, steps=steps, rng=rng, progress=last)
    return _selection(problem, best, search.bound, goal, cheapest=cheapest)


def _first_set_and_bound(problem: Problem, seeds: Ints, progress: Progress) -> tuple[Ints, float]:
    """Return `seeds` completed greedily to a set, and a first upper bound."""
    farthest_first = construct(problem, np.array(problem.kept, dtype=np.int64))
    return construct(problem, seeds), quick_bound(problem, farthest_first, progress)


def _selection(
    problem: Problem, members: Ints, bound: float, goal: float, *, cheapest: bool
) -> Selection:
    """Return a set as a `Selection`, and decide whether it is proven best."""
    value = problem.value(members)
    if value >= goal:
        proven = cheapest or problem.cost(members) * (1 - NOISE) <= problem.least_cost(problem.kept)
    else:
        # The cheaper of two equal sets may lie one tolerance lower than the one that was proven.
        proven = bound < min(problem.above(value + problem.tolerance), goal)
    chosen = members[np.lexsort((members, problem.costs[members]))]
    return Selection(chosen, value, bound, bool(proven))
