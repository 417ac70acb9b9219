"""The local search's memory: every admissible route that it met, and the best set so far.

The best set is called the *incumbent*. Sets rank by the similarity (0 to 1) of their most similar
pair, and then by their generalised cost, which is cost plus the price of turns. A similarity below
the user's target earns nothing more. Where detours have a price, the first rank includes it.

Routes from different rounds of the search may fit together better than any set that it has seen. So
now and then a p-dispersion heuristic selects from the whole pool.

The *solution* is the set that the search is changing now. A route is *admissible* if it keeps to
the limits on detour and local detour, and has no needless loop.
"""

from __future__ import annotations

import numpy as np

from ...arrays import Floats, Ints
from ...corridor import Route
from ...progress import Progress
from ...selectors import select_dispersed
from ...selectors.priced import select_priced
from .solution import Solution

__all__ = ["CandidatePool"]

_SELECTION_EFFORT = 0.03  # of the selector's normal effort
_PRICED_SELECTION_STEPS = 500
_CAPACITY = 1_500  # routes, and two more per route wanted


class CandidatePool:
    """The candidates that were found while improving one solution.

    Attributes:
        max_similarity: The similarity that meets the user's target; 0 without a target.
        routes: Distinct admissible routes. The first is the solution's first route at the start.
        incumbent: The best set so far. It may repeat a route where few exist.
    """

    def __init__(self, solution: Solution, max_similarity: float) -> None:
        self.max_similarity = max_similarity
        self.routes: list[Route] = []
        self.incumbent: list[Route] = []
        self._solution = solution
        self._index: dict[bytes, int] = {}  # of each route in `routes`
        self._incumbent_rank = np.inf, np.inf
        self._capacity = _CAPACITY + 2 * len(solution)
        self.record(0)

    @property
    def target_reached(self) -> bool:
        """Whether no two routes of the incumbent are more similar than allowed."""
        return self._incumbent_rank[0] <= self.max_similarity

    def add(self, route: Route) -> None:
        """Keep a route if it is new and admissible, and the pool is not full."""
        wanted = len(self.routes) < self._capacity and route.tobytes() not in self._index
        if wanted and self._solution.admissibility.admits(route):
            self._insert(route)

    def record(self, *changed: int) -> None:
        """Add the solution's routes at these indices. Make it the incumbent if it is better."""
        solution = self._solution
        for index in changed:
            self.add(solution.routes[index])
        cost = solution.generalised_costs.sum()
        similarity = max(solution.highest_similarity, self.max_similarity)
        rank = similarity + solution.problem.prices.detour * cost, cost
        if rank < self._incumbent_rank:
            self.incumbent = list(solution.routes)
            self._incumbent_rank = rank

    def keep_incumbent(self) -> list[int]:
        """Add the incumbent's routes even to a full pool, and return their indices in `routes`."""
        return [self._insert(route) for route in self.incumbent]

    def select(self, rng: np.random.Generator, size: int, progress: Progress) -> None:
        """Put the best set that a short selection finds into the solution, and shrink the pool.

        About `size` routes stay. Half of them come closest to replacing a selected route, and the
        rest are spread over all costs.
        """
        solution = self._solution
        incumbent = np.unique(self.keep_incumbent())
        if len(self.routes) < len(solution):
            return
        dissimilarity = solution.footprints.compare(self.routes, progress).screen().dissimilarity
        costs = np.array([solution.corridor.cost_of(route) for route in self.routes])
        chosen = self._best_set(dissimilarity, costs, incumbent, rng, progress)
        solution.put(dict(enumerate(self.routes[index] for index in np.sort(chosen))))
        self.record()
        if len(self.routes) <= size:
            return
        # A route would replace the selected one nearest to it, so the second nearest decides.
        second_nearest = np.partition(dissimilarity[:, chosen], 1, axis=1)[:, 1]
        promising = np.argsort(-second_nearest, kind="stable")[: size // 2]
        spread = costs.argsort(kind="stable")[:: 2 * len(costs) // size]
        kept = np.unique([0, *chosen, *incumbent, *promising, *spread])
        self.routes = [self.routes[index] for index in kept]
        self._index = {route.tobytes(): index for index, route in enumerate(self.routes)}

    def _best_set(
        self,
        dissimilarity: Floats,
        costs: Floats,
        start: Ints,
        rng: np.random.Generator,
        progress: Progress,
    ) -> Ints:
        """Return the indices that the selector for the objective chooses, improving on `start`."""
        solution = self._solution
        keep = 0 if solution.fixed else None
        if solution.problem.prices.detour:
            return select_priced(
                dissimilarity,
                solution.problem.charges(self.routes),
                len(solution),
                keep=keep,
                start=start,
                steps=_PRICED_SELECTION_STEPS,
                progress=progress,
            )
        return select_dispersed(
            dissimilarity,
            costs,
            len(solution),
            keep=keep,
            target=100 * (1 - self.max_similarity) if self.max_similarity else None,
            effort=_SELECTION_EFFORT,
            start=start,
            seed=int(rng.integers(2**31)),
            progress=progress,
        ).chosen

    def _insert(self, route: Route) -> int:
        """Append a route unless it is there already, and return its index."""
        index = self._index.setdefault(route.tobytes(), len(self.routes))
        if index == len(self.routes):
            self.routes.append(route)
        return index
