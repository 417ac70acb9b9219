"""The experiments of Akgün, Erkut and Batta (2000), Tables 3, 4, 5 and 7, on any trip."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from ..arrays import Floats, Ints
from ..corridor import Corridor, Route, Trip
from ..errors import InputError
from ..generators.gateway import gateway_candidates
from ..generators.k_shortest import k_shortest_routes
from ..generators.penalty import PenaltyOptions, penalty_routes
from ..messages import counted, named
from ..options.comparison import SMALLEST_SET, ComparisonOptions
from ..options.search import PAPER, DirectOptions, SearchOptions
from ..options.selection import SelectionOptions
from ..progress import SILENT, Listener, Progress
from ..search.candidates import cheapest_first, compare_routes
from ..search.engine import search_routes
from ..selectors.choice import choose_dispersed, choose_minimax
from ..selectors.problem import NOISE
from ..similarity.comparison import Comparison
from ..similarity.leading import Leading
from ..similarity.measure import Measure, Similarity
from .method_scores import Family, MethodScores, Score

__all__ = ["ComparisonOptions", "compare_methods"]

_PENALTIES = (1, 10, 40, 70, 100)  # percent, Table 3
_BETAS = (1, 2, 3, 4, 5)  # Table 4
_THRESHOLDS = (30, 40, 50)  # percent of detour, Table 7
_SHORTEST, _POOL = 200, 500
# The zones of the k shortest can be so alike that no estimate tells them apart. At full effort,
# thousands would be intersected to settle hundredths of a point.
_EFFORT_AMONG_LIKE_ZONES = 0.1


def compare_methods(
    trip: Trip, options: ComparisonOptions, progress: Progress = SILENT
) -> list[MethodScores]:
    """Return every method's figures for sets of 3 and more routes within the trip's limit.

    Each pool of candidates is generated and compared once. p-dispersion need not keep the cheapest
    route, as in the paper; penalty and minimax begin with it.
    """
    most, similarity = options.routes, options.similarity
    corridor, limit = trip.corridor, trip.options.max_detour
    shortest = k_shortest_routes(corridor, _SHORTEST, progress=progress.part(0, 0.02))
    exist = f"This trip has only {counted(len(shortest), 'loopless route')}"
    exist += f" within {named.MAX_DETOUR} ({limit:g} %)" if limit else ""
    if len(shortest) < SMALLEST_SET:
        remedy = f"Raise {named.MAX_DETOUR}, or choose" if limit else "Choose"
        raise InputError(f"{exist}, and a comparison needs {SMALLEST_SET}. {remedy} another trip.")
    if len(shortest) < most:
        progress.warn(f"{exist}, so the comparison ends there, although {named.ROUTES} is {most}.")
    bench = _Bench(corridor, similarity, range(SMALLEST_SET, min(most, len(shortest)) + 1))
    quiet = replace(progress, listener=progress.listener and _Quiet(progress.listener))
    stages: list[tuple[str, float, Callable[[Progress], list[MethodScores]]]] = [
        ("the penalty method alone", 0.07, bench.penalty_alone),
        ("the k shortest routes", 0.2, lambda step: bench.on_shortest(shortest, step)),
        ("penalty routes", 0.45, lambda step: bench.on_penalty(limit, step)),
        ("gateway routes", 0.6, bench.on_gateway),
        ("the automatic method", 0.8, partial(bench.automatic, Family.AUTOMATIC, PAPER)),
        ("direct routes", 1.0, partial(bench.automatic, Family.DIRECT, DirectOptions())),
    ]
    methods, start = [], 0.02
    for name, stop, stage in stages:
        progress.info(f"Trying {name}.")
        methods += stage(quiet.part(start, stop))
        start = stop
    _tell(methods, bench.sizes, progress)
    return methods


def _tell(methods: Sequence[MethodScores], sizes: range, progress: Progress) -> None:
    short = [method for method in methods if len(method.scores) < len(sizes)]
    if short:
        reached = "; ".join(
            f"{it.title} ({it.scores[-1].routes if it.scores else f'fewer than {SMALLEST_SET}'})"
            for it in short
        )
        progress.warn(
            f"Some methods found fewer than {sizes[-1]} routes, and have no figures for larger "
            f"sets: {reached}."
        )
    for method in methods:
        for last in method.scores[-1:]:
            progress.info(
                f"{method.title}, {last.routes} routes: AvLe {last.avle:,.7g}, "
                f"AvDi {last.avdi:.1f} %, MiDi {last.midi:.1f} %."
            )


@dataclass
class _Quiet:
    """Keeps the many runs of a comparison out of the log, but for each warning once."""

    listener: Listener
    heard: set[str] = field(default_factory=set)

    def cancelled(self) -> bool:
        return self.listener.cancelled()

    def advance(self, fraction: float) -> None:
        self.listener.advance(fraction)

    def info(self, message: str) -> None:
        """Say nothing."""

    def warn(self, message: str) -> None:
        if message not in self.heard:
            self.heard.add(message)
            self.listener.warn(message)


def _steps(progress: Progress, items: Sequence[float]) -> Iterable[Progress]:
    """Return an equal part of the progress for each item."""
    return (progress.part(done / len(items), (done + 1) / len(items)) for done in range(len(items)))


@dataclass(frozen=True)
class _Bench:
    """One trip and measure, and the set sizes to try."""

    corridor: Corridor
    similarity: Similarity
    sizes: range

    @property
    def _cheapest(self) -> float:
        return self.corridor.cost_of(self.corridor.cheapest)

    def penalty_alone(self, progress: Progress) -> list[MethodScores]:
        methods = []
        for percent, step in zip(_PENALTIES, _steps(progress, _PENALTIES)):
            options, search = PenaltyOptions(percent), step.part(0, 0.4)
            routes = penalty_routes(self.corridor, self.sizes[-1], options, progress=search).routes
            pool, costs = self._compared(routes, step.part(0.4, 0.7))
            scores = self._in_order(pool, costs, np.arange(len(routes)), step.part(0.7, 1))
            scores = [replace(score, candidates=score.routes) for score in scores]
            methods.append(MethodScores(Family.PENALTY, percent, scores))
        return methods

    def on_shortest(self, routes: Sequence[Route], progress: Progress) -> list[MethodScores]:
        pool, costs = self._compared(routes, progress.part(0, 0.2))
        methods = []
        for beta, step in zip(_BETAS, _steps(progress.part(0.2, 0.4), _BETAS)):
            order = choose_minimax(
                pool, costs, self.sizes[-1], beta=beta, progress=step.part(0, 0.5)
            )
            scores = self._in_order(pool, costs, order, step.part(0.5, 1))
            methods.append(MethodScores(Family.MINIMAX, beta, scores))
        effort = 1.0 if self.similarity.measure is Measure.LENGTH else _EFFORT_AMONG_LIKE_ZONES
        scores = self._dispersed(pool, costs, progress.part(0.4, 1), effort=effort)
        return [*methods, MethodScores(Family.DISPERSION_SHORTEST, None, scores)]

    def on_penalty(self, limit: float, progress: Progress) -> list[MethodScores]:
        made = penalty_routes(
            self.corridor, _POOL, PenaltyOptions(), progress=progress.part(0, 0.3)
        )
        routes = cheapest_first(self.corridor, made.routes)
        pool, costs = self._compared(routes, progress.part(0.3, 0.4))
        thresholds = [*(each for each in _THRESHOLDS if not limit or each < limit), limit]
        scores: dict[int, list[Score]] = {}  # by the number of candidates within the threshold
        methods = []
        for threshold, step in zip(thresholds, _steps(progress.part(0.4, 1), thresholds)):
            within = _count_within(costs, self._cheapest, threshold) if threshold else len(costs)
            if within not in scores:
                scores[within] = self._dispersed(Leading(pool, within), costs[:within], step)
            methods.append(MethodScores(Family.DISPERSION_PENALTY, threshold, scores[within]))
        return methods

    def on_gateway(self, progress: Progress) -> list[MethodScores]:
        routes = gateway_candidates(self.corridor, _POOL, progress=progress.part(0, 0.1))
        pool, costs = self._compared(routes, progress.part(0.1, 0.3))
        scores = self._dispersed(pool, costs, progress.part(0.3, 1))
        return [MethodScores(Family.DISPERSION_GATEWAY, None, scores)]

    def automatic(
        self, family: Family, direct: DirectOptions, progress: Progress
    ) -> list[MethodScores]:
        scores = []
        for size, step in zip(self.sizes, _steps(progress, self.sizes)):
            wanted = SelectionOptions(size, keep_shortest=False)
            options = SearchOptions(wanted, self.similarity, direct=direct)
            # It is muted, since its ROUTES is not the user's.
            found = search_routes(self.corridor, options, step.muted())
            apart, costs = found.routes.dissimilarity, found.routes.cost
            if len(costs) < size or apart is None:
                break
            scores.append(Score.of(apart, costs, self._cheapest, len(found.candidates)))
        return [MethodScores(family, None, scores)]

    def _compared(self, routes: Sequence[Route], progress: Progress) -> tuple[Comparison, Floats]:
        costs = np.array([self.corridor.cost_of(route) for route in routes])
        return compare_routes(self.corridor, routes, self.similarity, progress), costs

    def _in_order(
        self, pool: Comparison, costs: Floats, order: Ints, progress: Progress
    ) -> list[Score]:
        """Return the scores of the first 3, 4, … routes of an order."""
        apart = pool.exact(order, progress=progress)[1]
        return [
            Score.of(apart[:size, :size], costs[order[:size]], self._cheapest, len(pool))
            for size in self.sizes
            if size <= len(order)
        ]

    def _dispersed(
        self, pool: Comparison, costs: Floats, progress: Progress, *, effort: float = 1.0
    ) -> list[Score]:
        sizes = [size for size in self.sizes if size <= len(pool)]
        scores = []
        for size, step in zip(sizes, _steps(progress, sizes)):
            chosen = choose_dispersed(
                pool, costs, size, effort=effort, progress=step.part(0, 0.8)
            ).chosen
            apart = pool.exact(chosen, progress=step.part(0.8, 1))[1]
            scores.append(Score.of(apart, costs[chosen], self._cheapest, len(pool)))
        return scores


def _count_within(costs: Floats, cheapest: float, detour: float) -> int:
    """Return how many of the costs are at most `detour` percent above `cheapest`."""
    return int(np.count_nonzero(costs <= cheapest * (1 + detour / 100) * (1 + NOISE)))
