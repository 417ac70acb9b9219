"""The job "Measure route similarity": compare every two routes that the user gives as lines.

Two routes' *dissimilarity* is 100 × (1 − the mean share of each that it has in common with the
other): of their length, or of the area or people of their zones. A route's *zone* is all the ground
within the buffer distance of it.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import Floats, Geometries
from ..geometry.geodesy import Crs
from ..messages import named
from ..options.similarity import Measure, Similarity
from ..progress import SILENT, Progress
from ..routes.given_candidates import compare_by_length
from ..routes.lines import given_set, some_of
from ..routes.route_set import Picked
from ..similarity.measure import compare

__all__ = ["measure_given"]

_MOST_ALL_EXACT = 30  # routes


def measure_given(
    lines: Geometries,
    crs: Crs,
    costs: Floats | None,
    similarity: Similarity,
    *,
    all_pairs: bool = True,
    progress: Progress = SILENT,
) -> Picked:
    """Measure the dissimilarity of every two routes of one trip, and warn of duplicates.

    Args:
        lines: One line geometry per route (n,). Missing and empty ones are left out, with a
            warning.
        crs: The CRS of the lines.
        costs: The cost of each route (n,), in any unit; `None` for its length in metres.
        similarity: How two routes are compared.
        all_pairs: Whether every pair's figures are wanted. If not, the zones of many routes are
            intersected only to find each route's most similar other, and the mean is an estimate.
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
    if all_pairs or similarity.measure is Measure.LENGTH or len(routes) <= _MOST_ALL_EXACT:
        routes = routes.measured(comparison, np.arange(len(routes)), progress.part(0.3, 0.9))
    else:
        dissimilarity, error = comparison.exact_nearest(progress=progress.part(0.3, 0.9))
        routes = replace(routes, dissimilarity=dissimilarity)
        remedy = named.either(qgis=f"Ask for {named.MATRIX}", python="Use similarity_matrix")
        progress.info(
            f"Each dissim_pct is exact. The mean dissimilarity is an estimate, within {error:.2f} "
            f"points. {remedy} to measure every pair exactly, which takes longer."
        )
    routes = routes.with_zones(similarity, progress.part(0.9, 1))
    routes.log(progress)
    return Picked(rows, routes)
