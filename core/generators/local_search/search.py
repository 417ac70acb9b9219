"""The automatic generator's entry point: it decides where the local search runs, and how long.

The method is a multi-start local search. It holds p routes, and each *step* re-routes one of them
around the others. A *round* is a run of steps from one starting set. All admissible routes that it
meets go into a pool, which is the result.

A step takes a search of the whole corridor, the trip's graph. So in a large corridor the steps run
on *backbones*: thin copies with only the through roads. Work is counted in steps, never in seconds,
so the same seed gives the same routes on any computer.

A *direct* search also charges routes for their detours and turns. The *solution* is the p routes
held now, and the pool's *incumbent* is the best set so far.
"""

from __future__ import annotations

import numpy as np

from ...progress import SILENT, Progress
from ..k_shortest import all_if_few
from .backbone import Backbones
from .moves import LocalSearch, Tuning
from .polishing import straightest_cheapest
from .pool import CandidatePool
from .problem import Objective, RoutingProblem
from .solution import Solution

__all__ = ["reroute"]

# Each tuning gave the best objective for its time, on random trips in six networks. A direct route
# takes a search to admit, so fewer replacements are tried.
_TUNING = {
    Objective.DISSIMILARITY: Tuning(
        exponents=(4, 8, 16, 32), replacements=4, crossovers=3, mended_routes=2, reuses_pool=True
    ),
    Objective.DIRECT_ROUTES: Tuning(
        exponents=(2, 8, 32), replacements=2, crossovers=2, mended_routes=3, reuses_pool=False
    ),
}
_QUICK_TUNING = Tuning(
    exponents=(2, 4, 8), replacements=1, crossovers=1, mended_routes=1, reuses_pool=False
)
# The steps in a round, with one more for every three routes.
_STEPS = {Objective.DISSIMILARITY: 10, Objective.DIRECT_ROUTES: 7}
# The work at normal effort: steps times nodes times routes.
_WORK = {Objective.DISSIMILARITY: 480_000, Objective.DIRECT_ROUTES: 420_000}
_STEP_OVERHEAD = 1_200  # added to a corridor's nodes, for the part of a step that is not searching
_LARGE_CORRIDOR = 12_000  # nodes, above which backbones save more time than they take to make
_QUICK_GAIN = 8  # at quick effort, exploring replaces steps, so they pay this many times sooner
_BACKBONES = 2  # at normal effort
_BACKBONE_ROUNDS = 4  # on each


def reroute(
    problem: RoutingProblem,
    count: int,
    *,
    keep_shortest: bool,
    target: float | None = None,
    effort: float = 1.0,
    seed: int = 0,
    shortlist: int | None = None,
    give_up_below: float = 0.0,
    large_corridor: int = _LARGE_CORRIDOR,
    progress: Progress = SILENT,
) -> CandidatePool:
    """Generate candidate routes that contain a good set of dissimilar ones.

    Args:
        problem: The corridor, the measure of similarity, the rules and the objective.
        count: How many routes the set has.
        keep_shortest: Whether the cheapest route must be in the set.
        target: Look for the cheapest set whose routes all differ by this many percent.
        effort: The factor on the number of steps. Under 1 counts as quick.
        seed: For the random numbers.
        shortlist: Leave only about this many candidates, for a measure that is slow to work out.
        give_up_below: Stop early if the first rounds do not reach this dissimilarity, in percent.
        large_corridor: The number of nodes above which backbones are searched. They serve only
            the objective of direct routes, without a target.
        progress: For reporting and cancelling.

    Returns:
        The pool. Its `routes` are distinct and admissible, and its `incumbent` is the best set.
    """
    corridor = problem.corridor
    direct = problem.objective is Objective.DIRECT_ROUTES
    cheapest = straightest_cheapest(problem) if direct else corridor.cheapest
    solution = Solution(problem, [cheapest] * count, fixed=int(keep_shortest))
    max_similarity = 0.0 if target is None else max(1 - target / 100 - 1e-9, 0)
    pool = CandidatePool(solution, max_similarity)
    if count == 1 or len(corridor.cheapest) == len(corridor.cost):
        return pool
    rng = np.random.default_rng(seed)
    if direct and target is None and effort < 1:
        _search_quickly(solution, pool, rng, large_corridor, progress)
    elif direct and target is None and corridor.node_count > large_corridor:
        _search_backbones(solution, pool, rng, effort, progress)
    else:
        rounds, steps = _rounds_and_steps(problem, count, effort)
        search = LocalSearch(solution, pool, _TUNING[problem.objective], rng)
        search.run(rounds, steps, progress, give_up_below)
    for route in all_if_few(corridor, progress.part(1, 1)):
        pool.add(route)
    if shortlist is not None:
        pool.select(rng, shortlist, progress.part(1, 1))
    pool.keep_incumbent()
    return pool


def _steps_per_round(objective: Objective, count: int) -> int:
    """Return the length of a full round for a set of `count` routes."""
    return _STEPS[objective] + count // 3


def _rounds_and_steps(problem: RoutingProblem, count: int, effort: float) -> tuple[int, int]:
    """Share out the work. Few routes in a small corridor get stuck easily, so get more rounds."""
    steps = _steps_per_round(problem.objective, count)
    work_per_node = _WORK[problem.objective] / (_STEP_OVERHEAD + problem.corridor.node_count)
    rounds = effort * max(work_per_node / (max(count, 4) * steps), 2)
    return (round(rounds), steps) if rounds >= 2 else (2, round(steps * (2 + rounds) / 4))


def _search_quickly(
    solution: Solution,
    pool: CandidatePool,
    rng: np.random.Generator,
    large_corridor: int,
    progress: Progress,
) -> None:
    """Re-route each route about once; twice in a large corridor, whose backbone is cheap."""
    count = len(solution)
    nodes = solution.corridor.node_count
    if nodes * _QUICK_GAIN <= large_corridor:
        LocalSearch(solution, pool, _QUICK_TUNING, rng).run(1, count + 1, progress)
        return
    steps = count * (2 if nodes > large_corridor else 1) - 1
    Backbones(solution, pool, rng).search(
        _QUICK_TUNING, progress, explorations=count - solution.fixed, rounds=1, steps=steps
    )


def _search_backbones(
    solution: Solution,
    pool: CandidatePool,
    rng: np.random.Generator,
    effort: float,
    progress: Progress,
) -> None:
    """Search one backbone after another, each of them made around the best set so far."""
    count = len(solution)
    objective = solution.problem.objective
    backbones = Backbones(solution, pool, rng)
    total = round(_BACKBONES * effort)
    for done in range(total):
        backbones.search(
            _TUNING[objective],
            progress.part(done / total, (done + 1) / total),
            explorations=count,
            rounds=_BACKBONE_ROUNDS,
            steps=_steps_per_round(objective, count),
            shortlist=2 * count,
        )
