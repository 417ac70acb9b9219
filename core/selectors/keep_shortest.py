"""Solve p-dispersion under the user's options, where the set may have to hold a cheapest route.

If several routes tie for the cheapest, any of them will do. The problem is then first solved with
no route fixed. If that set has none of them, it is solved once for each, and the best is taken.

P-dispersion selects the p candidates whose two most similar members differ most.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ..arrays import Floats, Ints
from ..options.selection import SelectionOptions
from ..progress import Progress
from ..similarity.comparison import Comparison
from .dispersion import Selection
from .refinement import choose_dispersed

__all__ = ["choose_wanted"]

_ROUNDING = 1e-12  # sums of the same costs differ by this share, in another order
_MOST_TIES = 8  # tied routes for which the problem is solved


def choose_wanted(
    comparison: Comparison,
    costs: Floats,
    wanted: SelectionOptions,
    *,
    start: Ints | None = None,
    progress: Progress,
    **settings: Any,
) -> Selection:
    """Select the most dissimilar routes, with a cheapest one among them if the options say so.

    Args:
        comparison: The n candidates, under one measure of similarity.
        costs: (n,) their costs.
        wanted: The number of routes, the target dissimilarity, the seed and `keep_shortest`.
        start: A set to improve on.
        progress: Receives the fraction done, and can cancel.
        **settings: The `method` and `effort` of `choose_dispersed`.

    Returns:
        The selection. With `keep_shortest`, its bound and proof are about all sets that contain a
        cheapest route.
    """

    def solve_with(keep: int | None, step: Progress) -> Selection:
        return choose_dispersed(
            comparison,
            costs,
            wanted.routes,
            keep=keep,
            target=wanted.target,
            start=start if start is not None and (keep is None or keep in start) else None,
            seed=wanted.seed,
            progress=step,
            **settings,
        )

    if not wanted.keep_shortest:
        return solve_with(None, progress)
    tied = np.flatnonzero(costs <= costs.min() * (1 + _ROUNDING)).tolist()
    if len(tied) == 1 or wanted.routes == 1:
        return solve_with(tied[0], progress)
    unconstrained = solve_with(None, progress.part(0, 0.2))
    if unconstrained.chosen[0] in tied:
        return unconstrained

    tied.sort(key=lambda route: start is None or route not in start)
    tried = tied[:_MOST_TIES]
    rest = progress.part(0.2, 1)
    found = [
        solve_with(keep, rest.part(done / len(tried), (done + 1) / len(tried)))
        for done, keep in enumerate(tried)
    ]
    enough = 100 if wanted.target is None else wanted.target
    best = max(
        found,
        key=lambda selection: (
            min(selection.min_dissimilarity, enough),
            -costs[selection.chosen].sum(),
        ),
    )
    if len(tried) < len(tied):
        return replace(best, upper_bound=unconstrained.upper_bound, proven=False)
    bound = max(selection.upper_bound for selection in found)
    return replace(best, upper_bound=bound, proven=all(selection.proven for selection in found))
