"""A layer of routes that may belong to several trips: doing the same work on each, and the totals.

A *trip* is one start and end, with its alternative routes. A `RouteSet` holds the routes of one
trip with their figures, and a `Picked` adds their rows in the layer. *Dissimilarity* is the
percentage that two routes do not share.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats, Geometries, Ints
from ..geometry.geodesy import Crs
from ..progress import Progress
from .groups import GroupLog
from .route_set import Picked, RouteSet

__all__ = ["GivenTrips", "combined_summary"]


@dataclass(frozen=True)
class GivenTrips:
    """Routes as lines, and the trip that each is part of."""

    crs: Crs
    lines: Geometries  # (rows,)
    costs: Floats | None  # (rows,)
    groups: dict[str, Ints]  # the rows of each trip, by its name in messages

    def each_trip(self, work: Callable[..., Picked], progress: Progress) -> list[Picked]:
        """Do some work on the routes of each trip separately.

        Args:
            work: Called as `work(lines, crs, costs, progress=…)`.
            progress: Takes the progress, and the messages of all trips.

        Returns:
            The result of each trip. Its `rows` are rows of the whole layer.
        """
        trips = []
        with GroupLog(progress) as log:
            for rows, step in log.each(self.groups):
                costs = None if self.costs is None else self.costs[rows]
                picked = work(self.lines[rows], self.crs, costs, progress=step)
                trips.append(replace(picked, rows=rows[picked.rows]))
        return trips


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
