"""Measure, and select among, routes that are given as lines. Each call takes one trip.

`lines` (n,) holds any line geometries in `crs`. Those that are missing or have no length are left
out with a warning. `costs` (n,) are in any unit; without them, cost is length in metres.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats, Geometries, Ints
from ..geometry.geodesy import Crs
from ..messages import counted, named
from ..options.given_routes import DispersionOptions, MinimaxOptions
from ..progress import SILENT, Progress
from ..routes.lines import given_set, some_of, taken
from ..routes.route_set import Picked, RouteSet
from ..selectors import Selection
from ..selectors.choice import choose_minimax
from ..selectors.keeping import choose_wanted
from ..selectors.problem import NOISE
from ..similarity.comparison import Comparison
from ..similarity.measure import Measure, Similarity, compare
from ..similarity.mismatch import warn_of_mismatch

__all__ = [
    "combined_summary",
    "measure_given",
    "select_given_dispersed",
    "select_given_minimax",
]

_CHECKED = 8  # routes of a trip that are looked at for lines that do not match


def measure_given(
    lines: Geometries,
    crs: Crs,
    costs: Floats | None,
    similarity: Similarity,
    *,
    progress: Progress = SILENT,
) -> Picked:
    """Return all the routes in the given order, duplicates too, with every pair measured."""
    rows, routes = given_set(lines, crs, costs, progress)
    comparison, original = _by_length(routes, rows, similarity, progress.part(0, 0.2))
    if len(repeats := np.flatnonzero(original != np.arange(len(routes)))):
        pairs = some_of([f"{repeat + 1} repeats {original[repeat] + 1}" for repeat in repeats])
        progress.warn(f"Some routes are duplicates, so the least dissimilarity is 0: {pairs}.")
    if similarity.measure is not Measure.LENGTH:
        alike = routes.lines[original]  # so that duplicates get the very same zone
        comparison = compare(alike, crs, similarity, progress=progress.part(0.2, 0.3))
    routes = routes.measured(comparison, np.arange(len(routes)), progress.part(0.3, 0.9))
    routes = routes.with_zones(similarity, progress.part(0.9, 1))
    routes.log(progress)
    return Picked(rows, routes)


def select_given_dispersed(
    lines: Geometries,
    crs: Crs,
    costs: Floats | None,
    similarity: Similarity,
    selection: DispersionOptions,
    *,
    progress: Progress = SILENT,
) -> Picked:
    """Return the routes whose two most similar differ most, cheapest first.

    Of duplicates only the cheapest is a candidate.
    """
    pool = _Pool.of(lines, crs, costs, similarity, selection.max_detour, progress.part(0, 0.3))
    pool.warn_if_short(selection.routes, progress)
    found = choose_wanted(
        pool.comparison,
        pool.routes.cost,
        selection,
        method=selection.method,
        progress=progress.part(0.3, 0.85),
    )
    picked = pool.pick(found.chosen, similarity, progress.part(0.85, 1), found)
    if selection.target is not None and found.min_dissimilarity < selection.target:
        progress.warn(_missed(selection.target, found))
    return picked


def select_given_minimax(
    lines: Geometries,
    crs: Crs,
    costs: Floats | None,
    similarity: Similarity,
    options: MinimaxOptions,
    *,
    progress: Progress = SILENT,
) -> Picked:
    """Return the routes that the minimax method chooses, cheapest first.

    Of duplicates only the cheapest is a candidate.
    """
    count, beta = options.routes, options.beta
    pool = _Pool.of(lines, crs, costs, similarity, 0, progress.part(0, 0.3))
    pool.warn_if_short(count, progress)
    chosen = choose_minimax(
        pool.comparison, pool.routes.cost, count, beta=beta, progress=progress.part(0.3, 0.85)
    )
    numbers = (chosen.argsort().argsort() + 1).tolist()
    progress.info(f"Minimax chose the routes in this order: {some_of(numbers, most=50)}.")
    return pool.pick(chosen, similarity, progress.part(0.85, 1))


def combined_summary(trips: Sequence[RouteSet]) -> dict[str, float | None]:
    """Return the values of `RouteSet.summary` over one or more trips.

    FOUND and MEAN_COST count all routes, and the dissimilarities all pairs within a trip.
    UPPER_BOUND is the least of the trips' bounds, since that bounds MIN_DISSIMILARITY. PROVEN holds
    if it does for every trip.
    """
    summaries = [trip.summary() for trip in trips]
    sizes = np.array([len(trip) for trip in trips])
    weights = {"MEAN_COST": sizes, "MEAN_DISSIMILARITY": sizes * (sizes - 1)}
    combined: dict[str, float | None] = {}
    for name in summaries[0]:
        values = np.array([summary[name] for summary in summaries], dtype=float)  # None is NaN
        known = ~np.isnan(values)
        if name == "FOUND":
            combined[name] = int(values.sum())
        elif name == "PROVEN":
            combined[name] = bool(values.all())
        elif not known.any():
            combined[name] = None
        elif name in weights:
            combined[name] = float(values[known] @ (weights[name] / weights[name].sum())[known])
        else:
            combined[name] = float(values[known].min())
    return combined


@dataclass(frozen=True)
class _Pool:
    """The distinct candidates within the detour limit, cheapest first."""

    rows: Ints
    routes: RouteSet
    comparison: Comparison
    too_dear: int  # routes past the limit

    @classmethod
    def of(
        cls,
        lines: Geometries,
        crs: Crs,
        costs: Floats | None,
        similarity: Similarity,
        max_detour: float,
        progress: Progress,
    ) -> _Pool:
        rows, routes = given_set(lines, crs, costs, progress)
        order = routes.cost.argsort(kind="stable")
        if max_detour:
            limit = routes.cheapest * (1 + max_detour / 100) * (1 + NOISE)
            order = order[routes.cost[order] <= limit]
        if too_dear := len(routes) - len(order):
            progress.info(
                f"Left out, for exceeding {named.MAX_DETOUR}: {counted(too_dear, 'route')}."
            )
        comparison, original = _by_length(
            taken(routes, order), rows[order], similarity, progress.part(0, 0.5)
        )
        distinct = order[original == np.arange(len(order))]
        if repeats := len(order) - len(distinct):
            progress.warn(
                f"Left out, for repeating a route that costs no more: "
                f"{counted(repeats, 'duplicate route')}."
            )
        routes = taken(routes, distinct)
        if repeats or similarity.measure is not Measure.LENGTH:
            del comparison  # its matrices are large
            comparison = compare(routes.lines, crs, similarity, progress=progress.part(0.5, 1))
        progress.info(f"Candidates: {len(routes):,}.")
        return cls(rows[distinct], routes, comparison, too_dear)

    def warn_if_short(self, count: int, progress: Progress) -> None:
        if len(self.rows) < count:
            within = f" within {named.MAX_DETOUR}" if self.too_dear else ""
            remedy = "Raise that limit" if self.too_dear else "Give more candidates"
            progress.warn(
                f"Only {counted(len(self.rows), 'distinct route')}{within} to select from, and "
                f"{named.ROUTES} is {count:,}: you get what there is. {remedy} to get more."
            )

    def pick(
        self,
        chosen: Ints,
        similarity: Similarity,
        progress: Progress,
        selection: Selection | None = None,
    ) -> Picked:
        chosen = np.sort(chosen)
        routes = taken(self.routes, chosen).measured(self.comparison, chosen, progress.part(0, 0.6))
        routes = replace(routes, selection=selection).with_zones(similarity, progress.part(0.6, 1))
        routes.log(progress)
        return Picked(self.rows[chosen], routes)


def _by_length(
    routes: RouteSet, rows: Ints, similarity: Similarity, progress: Progress
) -> tuple[Comparison, Ints]:
    """Return the comparison by shared length, and the first route (n,) that each one repeats."""
    by_length = replace(similarity, measure=Measure.LENGTH)
    comparison = compare(routes.lines, routes.crs, by_length, progress=progress)
    if similarity.measure is Measure.LENGTH and len(routes) > 1:
        some = np.unique(np.linspace(0, len(routes) - 1, _CHECKED).astype(int))
        apart, names = comparison.exact(some)[1], rows[some] + 1
        last = progress.part(1, 1)
        warn_of_mismatch(routes.lines[some], routes.crs, apart, names, similarity.tolerance, last)
    return comparison, comparison.originals()


def _missed(target: float, found: Selection) -> str:
    why = (
        "No set of these candidates reaches it: ask for fewer routes, or give more candidates."
        if found.upper_bound < target
        else f"One that reaches it may exist: use the exact {named.METHOD}, on fewer candidates "
        "if need be."
    )
    return (
        f"{named.TARGET_DISSIMILARITY} ({target:g} %) is not reached, so you get the most "
        f"dissimilar set found, at {found.min_dissimilarity:.2f} %. {why}"
    )
