"""Selection among compared routes: choose on estimates, and settle what matters exactly."""

from __future__ import annotations

from functools import partial

import numpy as np

from .arrays import Floats, Ints
from .progress import SILENT, Progress
from .selectors import Method, Selection, select_dispersed, select_minimax
from .similarity.comparison import Comparison

__all__ = ["choose_dispersed", "choose_minimax"]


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
    """Return `select_dispersed` of the compared routes, with an exact `min_dissimilarity`."""
    screening = comparison.screen(progress=progress.part(0, 0.3))
    select = partial(
        select_dispersed, method=method, keep=keep, target=target, effort=effort, seed=seed
    )
    found = select(
        screening.dissimilarity, costs, count, start=start, progress=progress.part(0.3, 1)
    )
    if not screening.margin.any() or len(found.chosen) < 2:
        return found
    exact = comparison.exact(found.chosen)[1][np.triu_indices(len(found.chosen), 1)].min()
    bound = min(100.0, found.upper_bound + screening.error.max())
    return Selection(found.chosen, float(exact), bound, False)


def choose_minimax(
    comparison: Comparison,
    costs: Floats,
    count: int,
    *,
    beta: float = 1.0,
    progress: Progress = SILENT,
) -> Ints:
    """Return `select_minimax` of the compared routes."""
    routes = np.arange(len(comparison))

    def overlaps_with(route: int) -> Floats:
        return comparison.overlaps(routes, np.full(len(routes), route))[1]

    ones = np.ones(len(routes))
    return select_minimax(overlaps_with, ones, costs, count, beta=beta, progress=progress)
