"""Run the local search on the through roads of a large corridor, where each step is much cheaper.

Most of a town's roads lead only to their own few houses. A through road is one from which a
shortest-path tree still goes on for a long way. That distance is the road's *reach* (Gutman, 2004).

A *backbone* is a thin copy of the corridor, the trip's search graph, with only the arcs of high
reach. The trees under plain costs give some of them. *Exploratory searches*, each of which avoids
the routes found before it, add the through roads that only an alternative route would take. The
routes found on a backbone are then checked in the full corridor, which has more shortcuts.

The *solution* is the set of routes being improved. The *pool* keeps the admissible routes met, and
its *incumbent* is the best set so far. A *step* re-routes one route around the others, and a
*round* is a run of steps from one starting set.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...arrays import Bools, Ints, followed
from ...corridor import Corridor, Route
from ...corridor.thinning import Thinned, thinned
from ...progress import Progress
from .moves import LocalSearch, Tuning
from .multipliers import Multipliers
from .pool import CandidatePool
from .solution import Solution

__all__ = ["Backbones"]

_LEAST_REACH = 0.12  # in arcs, times the root of the corridor's nodes: about a tenth of its width


class Backbones:
    """Improves a solution and its pool of candidates, by searching one backbone after another."""

    def __init__(self, solution: Solution, pool: CandidatePool, rng: np.random.Generator) -> None:
        corridor = solution.corridor
        self._solution = solution
        self._pool = pool
        self._rng = rng
        self._multipliers = Multipliers(solution, rng)
        self._explorations_done = 0
        from_start, to_end = (
            _high_reach_arcs(corridor, _cheapest_tree(corridor, inward), inward)
            for inward in (False, True)
        )
        self._main_roads = from_start | to_end  # (arcs,) part of every backbone

    def search(
        self,
        tuning: Tuning,
        progress: Progress,
        *,
        explorations: int,
        rounds: int,
        steps: int,
        shortlist: int = 0,
    ) -> None:
        """Make a new backbone, search it, and add its best set of routes to the pool.

        Args:
            tuning: How much work a step of the local search does.
            progress: For reporting and cancelling.
            explorations: How many exploratory searches of the full corridor shape the backbone.
            rounds: How many rounds the local search has on the backbone.
            steps: How many steps each round has.
            shortlist: About how many more of the backbone's routes go to the pool.
        """
        backbone, solution, pool = self._new_backbone(explorations, progress.part(0, 0.4))
        LocalSearch(solution, pool, tuning, self._rng).run(rounds, steps, progress.part(0.4, 0.9))
        if shortlist:
            pool.select(self._rng, shortlist, progress.part(0.9, 0.9))
        others = pool.routes if shortlist else []
        self._bring_back(backbone, pool.incumbent, others, progress.part(0.9, 1))

    def _new_backbone(
        self, explorations: int, progress: Progress
    ) -> tuple[Thinned, Solution, CandidatePool]:
        """Return a backbone, with the explored routes as its solution and a copy of the pool."""
        solution = self._solution
        pool = self._pool
        corridor = solution.corridor
        wanted = self._main_roads.copy()
        for done in range(explorations):
            progress.check(done / explorations)
            wanted |= self._explore(progress)
        progress.check()
        explored = [
            route if corridor.cost_of(route) <= corridor.limit else best
            for route, best in zip(solution.routes, pool.incumbent)
        ]
        # `routes` keeps this order: `count` of the incumbent, `count` explored, then the pool's.
        backbone, routes = thinned(corridor, wanted, pool.incumbent + explored + pool.routes)

        count = len(solution)
        problem = solution.problem.on(backbone.corridor, progress.part(1, 1))
        thin_solution = Solution(problem, routes[:count], fixed=solution.fixed)
        thin_pool = CandidatePool(thin_solution, pool.max_similarity)
        for route in routes[2 * count :]:
            thin_pool.add(route)
        free = range(solution.fixed, count)
        mended = {index: problem.admissibility.mended(routes[count + index]) for index in free}
        thin_solution.put(mended)
        thin_pool.record(*free)
        return backbone, thin_solution, thin_pool

    def _explore(self, progress: Progress) -> Bools:
        """Re-route the next route, even past the limits, and return that search's through roads."""
        solution = self._solution
        corridor = solution.corridor
        index = solution.fixed + self._explorations_done % (len(solution) - solution.fixed)
        inward = self._explorations_done % 2 == 1
        self._explorations_done += 1
        weights = self._multipliers.draw_weights(index)
        progress.check()
        tree, route = corridor.tree_and_route(weights, inward=inward)
        progress.check()
        through_roads = _high_reach_arcs(corridor, tree, inward)
        through_roads[route] = True
        progress.check()
        self._multipliers.update(index, route, solution.soft_limit, solution.highest_similarity)
        solution.put({index: route})
        return through_roads

    def _bring_back(
        self, backbone: Thinned, best: Sequence[Route], others: Sequence[Route], progress: Progress
    ) -> None:
        """Pool a backbone's routes, mended where it lacked a shortcut, and adopt its `best` set."""
        solution = self._solution
        admissibility = solution.admissibility
        chosen = dict(enumerate(self._pool.incumbent))
        for index, thin_route in enumerate([*best, *others]):
            progress.check(index / (len(best) + len(others)))
            route = admissibility.mended(backbone.in_whole(thin_route))
            self._pool.add(route)
            if solution.fixed <= index < len(best) and admissibility.admits(route):
                chosen[index] = route
        solution.put(chosen)
        self._pool.record()


def _parents_and_children(corridor: Corridor, inward: bool) -> tuple[Ints, Ints]:
    """Return each arc's node that would be nearer the root of a tree, and its other node."""
    return (corridor.head, corridor.tail) if inward else (corridor.tail, corridor.head)


def _cheapest_tree(corridor: Corridor, inward: bool) -> Ints:
    """Return each node's parent on a cheapest way from the start or, if `inward`, to the end."""
    parent, child = _parents_and_children(corridor, inward)
    total = corridor.to_end if inward else corridor.from_start
    (tight,) = (total[parent] + corridor.cost <= total[child]).nonzero()
    tree = np.full(corridor.node_count, -1, dtype=np.int64)
    tree[child[tight]] = parent[tight]
    return tree


def _high_reach_arcs(corridor: Corridor, tree: Ints, inward: bool) -> Bools:
    """Return for each arc whether it is in the `tree` of parents, with a long branch beyond it."""
    size = corridor.node_count
    reach = max(round(_LEAST_REACH * size**0.5), 1)
    step_up = np.append(np.where(tree < 0, size, tree), size)  # node `size` is above the root
    ancestors = followed(step_up, np.arange(size, dtype=np.int64), reach)
    kept_parent = np.full(size + 1, -1, dtype=np.int64)
    kept_parent[ancestors] = np.append(tree, -1).take(ancestors)
    parent, child = _parents_and_children(corridor, inward)
    high_reach: Bools = kept_parent.take(child) == parent
    return high_reach
