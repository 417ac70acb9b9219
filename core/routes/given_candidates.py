"""Preparing routes that the user gives as lines, so that a selector can choose among them.

Routes over the detour limit and duplicates are left out, and the others are compared.

A *candidate* is a route that may be chosen, and a *selector* picks those that differ most.
*Dissimilarity* is the percentage that two routes do not share, by length or by their *zones*, the
ground within a buffer distance. A *duplicate* runs on the same roads as an earlier route.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats, Geometries, Ints
from ..geometry.geodesy import Crs
from ..messages import counted, named
from ..options.similarity import Measure, Similarity
from ..progress import Progress
from ..selectors import Selection
from ..selectors.problem import NOISE
from ..similarity.comparison import Comparison
from ..similarity.measure import compare
from ..similarity.mismatch import warn_of_mismatch
from .lines import given_set, taken
from .route_set import Picked, RouteSet

__all__ = ["GivenCandidates", "compare_by_length"]

_MISMATCH_SAMPLE = 8  # routes of a trip that are looked at for lines that do not match


@dataclass(frozen=True)
class GivenCandidates:
    """The routes of one trip within the detour limit, without duplicates, cheapest first.

    Attributes:
        rows: The row of the user's lines that each candidate came from (candidates,).
        routes: The candidates.
        comparison: Gives the dissimilarity of any two of them.
        over_limit: The number of routes that the detour limit left out.
    """

    rows: Ints
    routes: RouteSet
    comparison: Comparison
    over_limit: int

    @classmethod
    def of(
        cls,
        lines: Geometries,
        crs: Crs,
        costs: Floats | None,
        similarity: Similarity,
        max_detour: float,
        progress: Progress,
    ) -> GivenCandidates:
        """Return the candidates among the lines of one trip.

        Args:
            lines: One line geometry per route (n,). Missing and empty ones are left out, with a
                warning.
            crs: The CRS of the lines.
            costs: The cost of each route (n,), in any unit; `None` for its length in metres.
            similarity: How two routes are compared.
            max_detour: Percent above the cheapest route's cost; 0 for no limit.
            progress: Takes the progress and the messages for the log.
        """
        rows, routes = given_set(lines, crs, costs, progress)
        order = routes.cost.argsort(kind="stable")
        if max_detour:
            limit = routes.cheapest * (1 + max_detour / 100) * (1 + NOISE)
            order = order[routes.cost[order] <= limit]
        if over_limit := len(routes) - len(order):
            progress.info(
                f"Left out, for exceeding {named.MAX_DETOUR}: {counted(over_limit, 'route')}."
            )
        comparison, original = compare_by_length(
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
        return cls(rows[distinct], routes, comparison, over_limit)

    def warn_if_short(self, count: int, progress: Progress) -> None:
        """Warn if there are fewer candidates than the `count` of routes asked for."""
        if len(self.rows) < count:
            within = f" within {named.MAX_DETOUR}" if self.over_limit else ""
            remedy = "Raise that limit" if self.over_limit else "Give more candidates"
            progress.warn(
                f"Only {counted(len(self.rows), 'distinct route')}{within} to select from, and "
                f"{named.ROUTES} is {count:,}, so all are selected. {remedy} to get more."
            )

    def pick(
        self,
        chosen: Ints,
        similarity: Similarity,
        progress: Progress,
        selection: Selection | None = None,
    ) -> Picked:
        """Measure the selected candidates exactly, and log their figures.

        Args:
            chosen: Their positions among the candidates (selected,), in any order.
            similarity: Says which zones to draw, if any.
            progress: Takes the progress and the messages for the log.
            selection: What the selector proved about them, if anything.

        Returns:
            The routes, cheapest first, and their rows in the user's lines.
        """
        chosen = np.sort(chosen)
        routes = taken(self.routes, chosen).measured(self.comparison, chosen, progress.part(0, 0.6))
        routes = replace(routes, selection=selection).with_zones(similarity, progress.part(0.6, 1))
        routes.log(progress)
        return Picked(self.rows[chosen], routes)


def compare_by_length(
    routes: RouteSet, rows: Ints, similarity: Similarity, progress: Progress
) -> tuple[Comparison, Ints]:
    """Find duplicates by shared length, and warn of lines that seem to be from different maps.

    Args:
        routes: The n routes of one trip.
        rows: Their rows (n,) in the user's lines, which name them in the warning.
        similarity: Gives the distance within which two lines are the same road.
        progress: Takes the progress and the messages for the log.

    Returns:
        The comparison by shared length; and for each route (n,) the first route that is the same as
            it, which is the route itself unless it is a duplicate.
    """
    by_length = replace(similarity, measure=Measure.LENGTH)
    comparison = compare(routes.lines, routes.crs, by_length, progress=progress)
    if similarity.measure is Measure.LENGTH and len(routes) > 1:
        sample = np.unique(np.linspace(0, len(routes) - 1, _MISMATCH_SAMPLE).astype(int))
        dissimilarity = comparison.exact(sample)[1]
        names = rows[sample] + 1
        last = progress.part(1, 1)
        warn_of_mismatch(
            routes.lines[sample], routes.crs, dissimilarity, names, similarity.tolerance, last
        )
    return comparison, comparison.originals()
