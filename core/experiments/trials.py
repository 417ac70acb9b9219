"""Running each method of Akgün, Erkut and Batta (2000) on one trip: their Tables 3, 4, 5 and 7.

A generator makes candidate routes, once. A selector then takes sets of 3, 4, … routes from them:
minimax takes routes one by one, and p-dispersion takes the set whose two most similar routes differ
most. Each set gets a `Score`. A "comparison" gives the dissimilarity of any two candidates.

The generators are the k shortest routes, the penalty method (search again after raising the cost of
the roads just used) and the gateway method (the cheapest route through each of many places).
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats, Ints
from ..corridor import Corridor, Route
from ..generators.gateway import gateway_candidates
from ..generators.penalty import penalty_routes
from ..options.generators import PenaltyOptions
from ..options.search import DirectOptions, SearchOptions
from ..options.selection import SelectionOptions
from ..options.similarity import Measure, Similarity
from ..progress import Progress
from ..search.candidates import cheapest_first, compare_routes
from ..search.engine import search_routes
from ..selectors.problem import NOISE
from ..selectors.refinement import choose_dispersed, choose_minimax
from ..similarity.comparison import Comparison
from ..similarity.leading import Leading
from .scores import Family, MethodScores, Score

__all__ = ["SHORTEST_CANDIDATES", "Trials"]

_PENALTIES = (1, 10, 40, 70, 100)  # percent, Table 3
_BETAS = (1, 2, 3, 4, 5)  # minimax's surcharges on what a route shares, Table 4
_THRESHOLDS = (30, 40, 50)  # percent of detour, Table 7
SHORTEST_CANDIDATES = 200  # the k of the k shortest routes
_OTHER_CANDIDATES = 500  # from the penalty method, and from gateways
# The zones of the k shortest can be so alike that no estimate tells them apart. At full
# effort, thousands would be intersected to settle hundredths of a point.
_EFFORT_AMONG_LIKE_ZONES = 0.1


def _equal_parts(progress: Progress, items: Sequence[float]) -> Iterable[Progress]:
    """Return an equal part of the progress for each item."""
    return (progress.part(done / len(items), (done + 1) / len(items)) for done in range(len(items)))


@dataclass(frozen=True)
class Trials:
    """The methods, run on one trip. Each returns one `MethodScores` per setting.

    Attributes:
        corridor: The roads within the trip's detour limit.
        similarity: How two routes are compared.
        sizes: The numbers of routes in the sets to score.
    """

    corridor: Corridor
    similarity: Similarity
    sizes: range

    @property
    def _cheapest(self) -> float:
        return self.corridor.cost_of(self.corridor.cheapest)

    def penalty_alone(self, progress: Progress) -> list[MethodScores]:
        """Score the first routes that the penalty method finds, at each penalty (Table 3)."""
        methods = []
        for percent, step in zip(_PENALTIES, _equal_parts(progress, _PENALTIES)):
            options = PenaltyOptions(percent)
            search = step.part(0, 0.4)
            routes = penalty_routes(self.corridor, self.sizes[-1], options, progress=search).routes
            comparison, costs = self._compared(routes, step.part(0.4, 0.7))
            scores = self._in_order(comparison, costs, np.arange(len(routes)), step.part(0.7, 1))
            scores = [replace(score, candidates=score.routes) for score in scores]
            methods.append(MethodScores(Family.PENALTY, percent, scores))
        return methods

    def on_shortest(self, routes: Sequence[Route], progress: Progress) -> list[MethodScores]:
        """Score minimax (Table 4) and p-dispersion (Table 5) on the k shortest `routes`."""
        comparison, costs = self._compared(routes, progress.part(0, 0.2))
        methods = []
        for beta, step in zip(_BETAS, _equal_parts(progress.part(0.2, 0.4), _BETAS)):
            order = choose_minimax(
                comparison, costs, self.sizes[-1], beta=beta, progress=step.part(0, 0.5)
            )
            scores = self._in_order(comparison, costs, order, step.part(0.5, 1))
            methods.append(MethodScores(Family.MINIMAX, beta, scores))
        effort = 1.0 if self.similarity.measure is Measure.LENGTH else _EFFORT_AMONG_LIKE_ZONES
        scores = self._dispersed(comparison, costs, progress.part(0.4, 1), effort=effort)
        return [*methods, MethodScores(Family.DISPERSION_SHORTEST, None, scores)]

    def on_penalty(self, limit: float, progress: Progress) -> list[MethodScores]:
        """Score p-dispersion on penalty routes, at detour limits up to `limit` % (Table 7)."""
        result = penalty_routes(
            self.corridor, _OTHER_CANDIDATES, PenaltyOptions(), progress=progress.part(0, 0.3)
        )
        routes = cheapest_first(self.corridor, result.routes)
        comparison, costs = self._compared(routes, progress.part(0.3, 0.4))
        thresholds = [*(detour for detour in _THRESHOLDS if not limit or detour < limit), limit]
        scores: dict[int, list[Score]] = {}  # by the number of candidates within the threshold
        methods = []
        for threshold, step in zip(thresholds, _equal_parts(progress.part(0.4, 1), thresholds)):
            within = _count_within(costs, self._cheapest, threshold) if threshold else len(costs)
            if within not in scores:
                scores[within] = self._dispersed(Leading(comparison, within), costs[:within], step)
            methods.append(MethodScores(Family.DISPERSION_PENALTY, threshold, scores[within]))
        return methods

    def on_gateway(self, progress: Progress) -> list[MethodScores]:
        """Score p-dispersion on gateway routes."""
        routes = gateway_candidates(
            self.corridor, _OTHER_CANDIDATES, progress=progress.part(0, 0.1)
        )
        comparison, costs = self._compared(routes, progress.part(0.1, 0.3))
        scores = self._dispersed(comparison, costs, progress.part(0.3, 1))
        return [MethodScores(Family.DISPERSION_GATEWAY, None, scores)]

    def automatic(
        self, family: Family, direct: DirectOptions, progress: Progress
    ) -> list[MethodScores]:
        """Score the plugin's own search with the settings `direct`, under the name `family`."""
        scores = []
        for size, step in zip(self.sizes, _equal_parts(progress, self.sizes)):
            wanted = SelectionOptions(size, keep_shortest=False)
            options = SearchOptions(wanted, self.similarity, direct=direct)
            # It is muted, since its ROUTES is not the user's.
            found = search_routes(self.corridor, options, step.muted())
            dissimilarity = found.routes.dissimilarity
            costs = found.routes.cost
            if len(costs) < size or dissimilarity is None:
                break
            scores.append(Score.of(dissimilarity, costs, self._cheapest, len(found.candidates)))
        return [MethodScores(family, None, scores)]

    def _compared(self, routes: Sequence[Route], progress: Progress) -> tuple[Comparison, Floats]:
        """Return the comparison of some routes, and their costs (routes,)."""
        costs = np.array([self.corridor.cost_of(route) for route in routes])
        return compare_routes(self.corridor, routes, self.similarity, progress), costs

    def _in_order(
        self, comparison: Comparison, costs: Floats, order: Ints, progress: Progress
    ) -> list[Score]:
        """Return the scores of the first 3, 4, … routes of an order."""
        dissimilarity = comparison.exact(order, progress=progress)[1]
        return [
            Score.of(
                dissimilarity[:size, :size], costs[order[:size]], self._cheapest, len(comparison)
            )
            for size in self.sizes
            if size <= len(order)
        ]

    def _dispersed(
        self, comparison: Comparison, costs: Floats, progress: Progress, *, effort: float = 1.0
    ) -> list[Score]:
        """Return the scores of the sets that p-dispersion selects, for each size."""
        sizes = [size for size in self.sizes if size <= len(comparison)]
        scores = []
        for size, step in zip(sizes, _equal_parts(progress, sizes)):
            chosen = choose_dispersed(
                comparison, costs, size, effort=effort, progress=step.part(0, 0.8)
            ).chosen
            dissimilarity = comparison.exact(chosen, progress=step.part(0.8, 1))[1]
            scores.append(Score.of(dissimilarity, costs[chosen], self._cheapest, len(comparison)))
        return scores


def _count_within(costs: Floats, cheapest: float, detour: float) -> int:
    """Return how many of the costs are at most `detour` percent above `cheapest`."""
    return int(np.count_nonzero(costs <= cheapest * (1 + detour / 100) * (1 + NOISE)))
