"""Every legal route met, and the best set among them."""

from __future__ import annotations

import numpy as np

from ...corridor import Route
from ...progress import Progress
from ...selectors import select_dispersed
from ...selectors.priced import select_priced
from .solution import Solution

__all__ = ["CandidatePool"]

_SELECTION_EFFORT = 0.03
_PRICED_STEPS = 500
_ROOM = 1_500  # routes, and two more per route


class CandidatePool:
    """Distinct routes within the limit, the cheapest of all first.

    Sets rank by their highest similarity, down to `cap`, and then by their cost; or, under a
    price, by the sum of the two.
    """

    def __init__(self, solution: Solution, cap: float) -> None:
        self._solution, self.cap, self.prices = solution, cap, solution.problem.prices
        self.routes: list[Route] = []
        self._number: dict[bytes, int] = {}
        self.incumbent: list[Route] = []  # may repeat a route where few exist
        self._incumbent_rank = np.inf, np.inf
        self._room = _ROOM + 2 * len(solution)
        self.record(0)

    @property
    def satisfied(self) -> bool:
        """Whether the best set keeps to the cap."""
        return self._incumbent_rank[0] <= self.cap

    def add(self, route: Route) -> None:
        """Keep a route if it is new and admissible, and there is room."""
        fits = len(self.routes) < self._room and route.tobytes() not in self._number
        if fits and self._solution.admissibility.admits(route):
            self._number_of(route)

    def record(self, *changed: int) -> None:
        """Keep these routes of the solution, and the solution if it is the best set so far."""
        solution = self._solution
        for index in changed:
            self.add(solution.routes[index])
        outlay = solution.outlays.sum()
        rank = max(solution.worst, self.cap) + self.prices.detour * outlay, outlay
        if rank < self._incumbent_rank:
            self.incumbent, self._incumbent_rank = list(solution.routes), rank

    def keep_incumbent(self) -> list[int]:
        """Return the numbers of the best set's routes, keeping any for which there was no room."""
        return [self._number_of(route) for route in self.incumbent]

    def select(self, rng: np.random.Generator, most: int, progress: Progress) -> None:
        """Make the solution the best set that a short selection finds, and keep `most` routes.

        Half of those kept come closest to replacing a route. The rest span all costs.
        """
        solution, best = self._solution, np.unique(self.keep_incumbent())
        if len(self.routes) < len(solution):
            return
        dissimilarity = solution.footprints.compare(self.routes, progress).screen().dissimilarity
        costs = np.array([solution.corridor.cost_of(route) for route in self.routes])
        keep = 0 if solution.fixed else None
        if self.prices.detour:
            charges = solution.problem.charges(self.routes)
            chosen = select_priced(
                dissimilarity,
                charges,
                len(solution),
                keep=keep,
                start=best,
                steps=_PRICED_STEPS,
                progress=progress,
            )
        else:
            chosen = select_dispersed(
                dissimilarity,
                costs,
                len(solution),
                keep=keep,
                target=100 * (1 - self.cap) if self.cap else None,
                effort=_SELECTION_EFFORT,
                start=best,
                seed=int(rng.integers(2**31)),
                progress=progress,
            ).chosen
        solution.put(dict(enumerate(self.routes[number] for number in np.sort(chosen))))
        self.record()
        if len(self.routes) <= most:
            return
        second_nearest = np.partition(dissimilarity[:, chosen], 1, axis=1)[:, 1]
        useful = np.argsort(-second_nearest, kind="stable")[: most // 2]
        spanning = costs.argsort(kind="stable")[:: 2 * len(costs) // most]
        kept = np.unique([0, *chosen, *best, *useful, *spanning])
        self.routes = [self.routes[index] for index in kept]
        self._number = {route.tobytes(): index for index, route in enumerate(self.routes)}

    def _number_of(self, route: Route) -> int:
        number = self._number.setdefault(route.tobytes(), len(self.routes))
        if number == len(self.routes):
            self.routes.append(route)
        return number
