"""The job "Measure route similarity": compare every two routes that the user gives as lines."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats, Geometries
from ..geometry.geodesy import Crs
from ..options.similarity import Measure, Similarity
from ..progress import SILENT, Progress
from ..routes.given_candidates import compare_by_length
from ..routes.lines import given_set, some_of
from ..routes.route_set import Picked
from ..similarity.measure import compare

__all__ = ["measure_given"]


def measure_given(
    lines: Geometries,
    crs: Crs,
    costs: Floats | None,
    similarity: Similarity,
    *,
    progress: Progress = SILENT,
) -> Picked:
    """Measure the dissimilarity of every two routes of one trip, and warn of duplicates.

    Args:
        lines: One line geometry per route (n,). Missing and empty ones are left out, with a
            warning.
        crs: The CRS of the lines.
        costs: The cost of each route (n,), in any unit; `None` for its length in metres.
        similarity: How two routes are compared.
        progress: Takes the progress and the messages for the log.

    Returns:
        All routes in the given order, duplicates too, and the row of `lines` that each came from.
    """
    rows, routes = given_set(lines, crs, costs, progress)
    comparison, original = compare_by_length(routes, rows, similarity, progress.part(0, 0.2))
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
