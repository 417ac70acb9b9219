"""The through roads of a large corridor, on which a search takes many steps in the time of one.

Most of a town's roads lead only to their own few houses. A through road is one that, in a search
tree, has a long way still to go: the field calls that its reach. Scouting searches, each of which
shuns the routes before it, also find the through roads that only an alternative would take.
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

_REACH = 0.12  # arcs, times the root of the corridor's nodes: about a tenth of its width


class Backbones:
    """Cuts backbones from the corridor of a search, and brings back what is found on them."""

    def __init__(self, solution: Solution, pool: CandidatePool, rng: np.random.Generator) -> None:
        self._solution, self._pool, corridor = solution, pool, solution.corridor
        self._multipliers = Multipliers(solution, rng, pool.prices.detour)
        self._rng, self._scouts = rng, 0
        self._unpenalised = np.logical_or(
            *(_trunk(corridor, _cheapest_tree(corridor, way), way) for way in (False, True))
        )

    def search(
        self,
        tuning: Tuning,
        progress: Progress,
        *,
        scouts: int,
        rounds: int,
        steps: int,
        shortlist: int = 0,
    ) -> None:
        """Search a new backbone. Pool its best set, and a `shortlist` of about so many routes."""
        backbone, inner, met = self._scouted(scouts, progress.part(0, 0.4))
        LocalSearch(inner, met, tuning, self._rng).run(rounds, steps, progress.part(0.4, 0.9))
        if shortlist:
            met.select(self._rng, shortlist, progress.part(0.9, 0.9))
        others = met.routes if shortlist else []
        self._bring_back(backbone, met.incumbent, others, progress.part(0.9, 1))

    def _scouted(self, scouts: int, progress: Progress) -> tuple[Thinned, Solution, CandidatePool]:
        """Return a backbone, and on it the scouts' routes and the pool, whose roads it has."""
        solution, pool, through = self._solution, self._pool, self._unpenalised.copy()
        corridor, count = solution.corridor, len(solution)
        for done in range(scouts):
            progress.check(done / scouts)
            through |= self._scout()
        fresh = [
            scouted if corridor.cost_of(scouted) <= corridor.limit else best
            for scouted, best in zip(solution.routes, pool.incumbent)
        ]
        backbone, routes = thinned(corridor, through, pool.incumbent + fresh + pool.routes)
        thin = backbone.corridor
        problem = solution.problem.on(thin, progress.part(1, 1))
        inner = Solution(problem, routes[:count], fixed=solution.fixed)
        met = CandidatePool(inner, pool.cap)
        for route in routes[2 * count :]:
            met.add(route)
        free = range(solution.fixed, count)
        inner.put({index: problem.admissibility.mended(routes[count + index]) for index in free})
        met.record(*free)
        return backbone, inner, met

    def _bring_back(
        self, backbone: Thinned, best: Sequence[Route], others: Sequence[Route], progress: Progress
    ) -> None:
        """Pool routes of a backbone, mended where it lacked a shortcut."""
        solution, pool, admissibility = self._solution, self._pool, self._solution.admissibility
        chosen = dict(enumerate(pool.incumbent))
        for index, route in enumerate([*best, *others]):
            progress.check(index / (len(best) + len(others)))
            pool.add(mended := admissibility.mended(backbone.in_whole(route)))
            if solution.fixed <= index < len(best) and admissibility.admits(mended):
                chosen[index] = mended
        solution.put(chosen)
        pool.record()

    def _scout(self) -> Bools:
        """Re-route one route, even past the limits, and return the through roads of that search."""
        solution, corridor = self._solution, self._solution.corridor
        index = solution.fixed + self._scouts % (len(solution) - solution.fixed)
        inward, self._scouts = bool(self._scouts % 2), self._scouts + 1
        tree, route = corridor.tree_and_route(self._multipliers.draw(index), inward=inward)
        through = _trunk(corridor, tree, inward)
        through[route] = True
        self._multipliers.learn(index, route, solution.limit, solution.worst)
        solution.put({index: route})
        return through


def _ends(corridor: Corridor, inward: bool) -> tuple[Ints, Ints]:
    """Return each arc's end that is nearer the root of a tree, and the other."""
    return (corridor.head, corridor.tail) if inward else (corridor.tail, corridor.head)


def _cheapest_tree(corridor: Corridor, inward: bool) -> Ints:
    """Return each node's neighbour on a cheapest way from the start, or to the end."""
    (parent, child), tree = _ends(corridor, inward), np.full(corridor.node_count, -1)
    total = corridor.to_end if inward else corridor.from_start
    (tight,) = (total[parent] + corridor.cost <= total[child]).nonzero()
    tree[child[tight]] = parent[tight]
    return tree


def _trunk(corridor: Corridor, tree: Ints, inward: bool) -> Bools:
    """Return the arcs of a tree from which it still goes on a long way."""
    size, (parent, child) = corridor.node_count, _ends(corridor, inward)
    reach = max(round(_REACH * size**0.5), 1)
    ancestors = followed(np.append(np.where(tree < 0, size, tree), size), np.arange(size), reach)
    kept = np.full(size + 1, -1)
    kept[ancestors] = np.append(tree, -1).take(ancestors)
    trunk: Bools = kept.take(child) == parent
    return trunk
