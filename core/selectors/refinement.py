"""Select routes exactly while measuring only a few pairs exactly: lazy evaluation with intervals.

Intersecting two buffer zones is slow. So a comparison gives a quick estimate of every pair's
dissimilarity, with a bound on its error, and exact values only on request. The selectors here work
on these intervals, and request the pairs that could change the answer.

For p-dispersion, each round solves the optimistic problem, in which every dissimilarity is at the
top of its interval. Its optimum is an upper bound on the true one. If the set that it picks keeps
its value when measured exactly, that set is optimal. Otherwise more pairs are measured, and the
round is repeated.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..options.selection import Method
from ..progress import SILENT, Progress
from ..similarity.comparison import Comparison, Screening
from .dispersion import Selection, select_dispersed
from .minimax import select_minimax
from .problem import NOISE

__all__ = ["choose_dispersed", "choose_minimax"]

_ROUNDS = 8  # selections that try to close the gap left by the estimates; twice that for EXACT
_FIRST_PAIRS = 40  # doubtful pairs intersected after the first of them, at normal effort
_GROWTH = 1.6  # of that number from round to round, so that eight rounds intersect under 3,000
_TRIANGLE_ROUTES = 2_000  # among more routes, counting common neighbours costs more than it saves
_TIE = 100 * NOISE  # dissimilarities this close, in percentage points, are equal


def choose_dispersed(
    comparison: Comparison,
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
    """Select the routes whose two most similar members are as dissimilar as possible.

    Args:
        comparison: The n candidates, under one measure of similarity.
        costs: (n,) their costs. Of equally dissimilar sets, the cheapest is preferred.
        count: The number of routes to select.
        method: The p-dispersion algorithm.
        keep: A candidate that the set must contain.
        target: Select the cheapest set that is at least this dissimilar, in percent, if any is.
        effort: Multiplies the budget of steps, and the number of pairs measured in a round.
        start: A set to improve on. If it has `count` routes, the result is never worse.
        seed: The same input and seed give the same set.
        progress: Receives the fraction done, and can cancel.

    Returns:
        The selection. Its value, bound and proof hold for the exact dissimilarities.
    """
    screening = comparison.screen(progress=progress.part(0, 0.3))
    costs = np.asarray(costs, dtype=float)
    select = partial(
        select_dispersed,
        costs=costs,
        count=count,
        method=method,
        keep=keep,
        target=target,
        effort=effort,
        seed=seed,
    )
    if not screening.margin.any():
        return select(screening.dissimilarity, start=start, progress=progress.part(0.3, 1))
    found = select(screening.dissimilarity, start=start, progress=progress.part(0.3, 0.5))
    if len(found.chosen) < 2:
        return found
    intervals = _Intervals(comparison, screening)
    best = _Incumbent(intervals, costs, target)
    best.offer(found.chosen, progress.part(0.5, 0.55))
    if start is not None:
        members = np.union1d(start, [] if keep is None else [keep]).astype(np.int64)
        if len(members) == len(found.chosen):
            best.offer(members, progress.part(0.55, 0.6))
    if len(found.chosen) == len(costs):
        return best.selection(best.value, proven=True)

    bound = 100.0
    for done in range(_ROUNDS * (2 if method == Method.EXACT else 1)):
        step = progress.part(1 - 0.4 / (done + 1), 1 - 0.4 / (done + 2))
        found = select(intervals.most, start=best.members, progress=step.part(0, 0.5))
        bound = min(bound, found.upper_bound)
        optimistic = best.capped(found.min_dissimilarity)
        value = best.offer(found.chosen, step.part(0.5, 0.6))
        if value >= (optimistic if best.reaches(optimistic) else optimistic - _TIE):
            return best.selection(bound, proven=found.proven)
        if not found.proven:
            break  # the search itself falls short, which more intersections cannot mend
        first, second = intervals.doubtful(found.chosen, keep, best.capped(best.value), optimistic)
        most = max(1, round(_FIRST_PAIRS * _GROWTH**done * effort))
        intervals.evaluate(first[:most], second[:most], step.part(0.6, 1))
    if best.reaches(bound) and not best.reaches(best.value):
        last = progress.part(1, 1)
        best.offer(select(intervals.least, start=best.members, progress=last).chosen, last)
    return best.selection(bound, proven=not best.reaches(bound) and bound <= best.value + _TIE)


class _Intervals:
    """The interval from `least` to `most` (n, n) in which each dissimilarity is known to lie."""

    def __init__(self, comparison: Comparison, screening: Screening) -> None:
        self._comparison = comparison
        self.least = np.maximum(screening.dissimilarity - screening.error, 0.0)
        self.most = np.minimum(screening.dissimilarity + screening.error, 100.0)

    def evaluate(self, first: Ints, second: Ints, progress: Progress) -> None:
        """Measure these pairs exactly, which shrinks their intervals to a point."""
        exact = self._comparison.pairs(first, second, progress=progress)[1]
        for matrix in (self.least, self.most):
            matrix[first, second] = matrix[second, first] = exact

    def value(self, members: Ints, progress: Progress) -> float:
        """Return a set's exact minimum dissimilarity, from the pairs that could be closest."""
        first, second = members[np.array(np.triu_indices(len(members), 1))]
        close = self.least[first, second] <= self.most[first, second].min()
        self.evaluate(first[close], second[close], progress)
        return float(self.most[first, second].min())

    def doubtful(
        self, members: Ints, keep: int | None, reached: float, optimistic: float
    ) -> tuple[Ints, Ints]:
        """Return the unmeasured pairs that could decide an optimum from `reached` to `optimistic`.

        Pairs with a route of `members`, the optimistic solution, come first.
        """
        routes, joined = _clique_core(self.most >= reached - _TIE, len(members), keep)
        among = np.ix_(routes, routes)
        least = self.least[among]
        unsure = np.triu(joined & (least < optimistic) & (least < self.most[among]))
        first, second = routes[np.array(np.nonzero(unsure))]
        order = np.argsort(~(np.isin(first, members) | np.isin(second, members)), kind="stable")
        return first[order], second[order]


def _clique_core(joined: Bools, count: int, keep: int | None) -> tuple[Ints, Bools]:
    """Prune a graph to the routes (k,) and edges (k, k) that might lie in a clique of `count`.

    Such a route has count - 1 neighbours, and such an edge lies in count - 2 triangles.
    """
    routes = np.arange(len(joined)) if keep is None else np.flatnonzero(joined[keep])
    routes = routes if keep is None else np.union1d(routes, [keep])
    joined = joined[np.ix_(routes, routes)]
    np.fill_diagonal(joined, False)
    for _ in range(count):
        enough_neighbours = joined.sum(axis=1) >= count - 1
        routes = routes[enough_neighbours]
        joined = joined[np.ix_(enough_neighbours, enough_neighbours)]
        if len(routes) > _TRIANGLE_ROUTES:
            break
        adjacency = joined.astype(np.float32)
        joined &= adjacency @ adjacency >= count - 2
        if np.count_nonzero(joined) == np.count_nonzero(adjacency):
            break
    return routes, joined


@dataclass
class _Incumbent:
    """The best set so far, by exact values: most dissimilar up to `target`, then cheapest."""

    intervals: _Intervals
    costs: Floats
    target: float | None

    def __post_init__(self) -> None:
        self.members: Ints = np.zeros(0, dtype=np.int64)
        self.value = -np.inf

    def reaches(self, value: float) -> bool:
        """Return whether there is a target and a dissimilarity reaches it."""
        return self.target is not None and value >= self.target

    def capped(self, value: float) -> float:
        """Return a dissimilarity, or the target if that is lower."""
        return value if self.target is None else min(value, self.target)

    def offer(self, members: Ints, progress: Progress) -> float:
        """Keep a set if it is better, and return its exact minimum dissimilarity."""
        value = self.intervals.value(members, progress)
        gain = self.capped(value) - self.capped(self.value)
        cheaper = self.costs[members].sum() < self.costs[self.members].sum()
        tie = _TIE if self.reaches(value) == self.reaches(self.value) else 0.0
        if gain > tie or (gain >= -tie and cheaper):
            self.members = members
            self.value = value
        return value

    def selection(self, bound: float, *, proven: bool) -> Selection:
        """Return the set, cheapest first."""
        order = np.lexsort((self.members, self.costs[self.members]))
        return Selection(self.members[order], self.value, max(bound, self.value), proven)


def choose_minimax(
    comparison: Comparison,
    costs: Floats,
    count: int,
    *,
    beta: float = 1.0,
    progress: Progress = SILENT,
) -> Ints:
    """Select routes one at a time, by the minimax method of Kuby, Zhongyi and Xiaodong.

    The next route is the one with the least cost · (1 + beta · its largest overlap with a selected
    route). Only the routes whose interval lets them come next are measured exactly.

    Args:
        comparison: The n candidates, under one measure of similarity.
        costs: (n,) their costs.
        count: The number of routes to select.
        beta: The weight of overlap against cost, at least 0.
        progress: Receives the fraction done, and can cancel.

    Returns:
        The candidates' indices in the order of selection, the same as from exact overlaps.
    """
    screening = comparison.screen(progress=progress.part(0, 0.6))
    costs = np.asarray(costs, dtype=float)
    chosen: list[int] = []
    # (n,) the bounds on each route's largest overlap with a chosen one
    least, most = np.zeros(len(comparison)), np.zeros(len(comparison))

    def largest_overlaps(latest: int) -> Floats:
        """Return that overlap, which is all the index depends on; exact for every contender."""
        chosen.append(latest)
        overlap = screening.overlap[:, latest]
        margin = screening.margin[:, latest]
        np.maximum(least, overlap - margin, out=least)
        np.maximum(most, overlap + margin, out=most)
        others = np.setdiff1d(np.arange(len(costs)), chosen)
        index_least, index_most = ((costs * (1 + beta * bound))[others] for bound in (least, most))
        contenders = others[index_least <= index_most.min() * (1 + 2 * NOISE)]
        unsure = contenders[least[contenders] < most[contenders]]
        among = np.ix_(unsure, chosen)
        could_be_largest = screening.overlap[among] + screening.margin[among] >= least[unsure, None]
        row, column = np.nonzero(could_be_largest)
        quietly = progress.part(*[0.6 + 0.4 * len(chosen) / count] * 2)
        exact = comparison.overlaps(unsure[row], np.array(chosen)[column], progress=quietly)[1]
        np.maximum.at(least, unsure[row], exact)
        most[unsure] = least[unsure]
        return least

    whole = np.ones(len(comparison))
    return select_minimax(
        largest_overlaps, whole, costs, count, beta=beta, progress=progress.part(0.6, 1)
    )
