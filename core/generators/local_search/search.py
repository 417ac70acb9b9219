"""The automatic generator: where its local search runs, and for how long."""

from __future__ import annotations

import numpy as np

from ...progress import SILENT, Progress
from ..k_shortest import all_if_few
from .backbone import Backbones
from .moves import LocalSearch, Tuning
from .polishing import plainest_cheapest
from .pool import CandidatePool
from .problem import Objective, RoutingProblem
from .solution import Solution

__all__ = ["reroute"]

# Each gave the best objective for its time, on random trips in six networks. A direct route takes a
# search to admit, so fewer are offered.
_PAPER = Tuning(squarings=(2, 3, 4, 5), offers=4, crossovers=3, pooled=2, recalls=True)
_DIRECT = Tuning(squarings=(1, 3, 5), offers=2, crossovers=2, pooled=3, recalls=False)
_QUICK = Tuning(squarings=(1, 2, 3), offers=1, crossovers=1, pooled=1, recalls=False)
_PAPER_STEPS, _DIRECT_STEPS = 10, 7  # in a round, and one more for every three routes
_PAPER_WORK, _DIRECT_WORK = 480_000, 420_000  # at normal effort: steps times nodes times routes
_STEP_WORK = 1_200  # added to a corridor's nodes, for the part of a step that is not searching
# Nodes above which backbones repay their making. At quick effort their scouts replace some steps.
_LARGE, _LARGE_IF_QUICK = 12_000, 1_500
_BACKBONES, _BACKBONE_ROUNDS = 2, 4  # at normal effort, and on each


def reroute(
    problem: RoutingProblem,
    count: int,
    *,
    keep_shortest: bool,
    target: float | None = None,
    effort: float = 1.0,
    seed: int = 0,
    shortlist: int | None = None,
    progress: Progress = SILENT,
) -> CandidatePool:
    """Return candidates among which `count` differ most, or reach `target` percent most cheaply.

    With `shortlist`, a last selection leaves about that many, for measures that are slow to settle.
    """
    corridor = problem.corridor
    wants_direct = problem.objective is Objective.DIRECT_ROUTES
    cheapest = plainest_cheapest(problem) if wants_direct else corridor.cheapest
    solution = Solution(problem, [cheapest] * count, fixed=int(keep_shortest))
    cap = 0.0 if target is None else max(1 - target / 100 - 1e-9, 0)
    pool, rng = CandidatePool(solution, cap), np.random.default_rng(seed)
    if count == 1 or len(corridor.cheapest) == len(corridor.cost):
        return pool
    direct = wants_direct and target is None
    if direct and effort < 1:
        _one_round(solution, pool, rng, progress)
    elif direct and corridor.node_count > _LARGE:
        _on_backbones(solution, pool, rng, effort, progress)
    else:
        tuning, steps, work = (
            (_DIRECT, _DIRECT_STEPS, _DIRECT_WORK)
            if wants_direct
            else (_PAPER, _PAPER_STEPS, _PAPER_WORK)
        )
        budget = _budget(count, steps, work / (_STEP_WORK + corridor.node_count), effort)
        LocalSearch(solution, pool, tuning, rng).run(*budget, progress)
    for route in all_if_few(corridor, progress.part(1, 1)):
        pool.add(route)
    if shortlist is not None:
        pool.select(rng, shortlist, progress.part(1, 1))
    pool.keep_incumbent()
    return pool


def _budget(count: int, steps: int, work: float, effort: float) -> tuple[int, int]:
    """Return the rounds, and the steps in each.

    Few routes in a small corridor get more rounds: they are trapped most easily, and their steps
    are the cheapest.
    """
    steps += count // 3
    rounds = effort * max(work / (max(count, 4) * steps), 2)
    return (round(rounds), steps) if rounds >= 2 else (2, round(steps * (2 + rounds) / 4))


def _one_round(
    solution: Solution, pool: CandidatePool, rng: np.random.Generator, progress: Progress
) -> None:
    """Re-route each route about once, or twice where steps cost little beside the corridor."""
    count, nodes = len(solution), solution.corridor.node_count
    if nodes <= _LARGE_IF_QUICK:
        LocalSearch(solution, pool, _QUICK, rng).run(1, count + 1, progress)
        return
    scouts, steps = count - solution.fixed, count * (2 if nodes > _LARGE else 1) - 1
    Backbones(solution, pool, rng).search(_QUICK, progress, scouts=scouts, rounds=1, steps=steps)


def _on_backbones(
    solution: Solution,
    pool: CandidatePool,
    rng: np.random.Generator,
    effort: float,
    progress: Progress,
) -> None:
    """Search one backbone after another, each of them scouted around the best set so far."""
    count, backbones = len(solution), Backbones(solution, pool, rng)
    total, steps = round(_BACKBONES * effort), _DIRECT_STEPS + count // 3
    for done in range(total):
        part = progress.part(done / total, (done + 1) / total)
        backbones.search(
            _DIRECT, part, scouts=count, rounds=_BACKBONE_ROUNDS, steps=steps, shortlist=2 * count
        )
