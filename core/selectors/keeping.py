"""KEEP_SHORTEST where several routes tie for the cheapest: any of them may be the one kept."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ..arrays import Floats, Ints
from ..options.selection import RouteCount, SelectionOptions
from ..progress import Progress
from ..similarity.comparison import Comparison
from . import Selection
from .choice import choose_dispersed

__all__ = ["RouteCount", "SelectionOptions", "choose_wanted"]

_ROUNDING = 1e-12  # sums of the same costs differ by this share, in another order
_MOST_TIES = 8  # that each get a selection of their own


def choose_wanted(
    comparison: Comparison,
    costs: Floats,
    wanted: SelectionOptions,
    *,
    start: Ints | None = None,
    progress: Progress,
    **settings: Any,
) -> Selection:
    """Solve p-dispersion, with a cheapest route fixed if that is `wanted`.

    With `keep_shortest`, the bound and the proof speak of all sets that hold a cheapest route.
    """

    def keeping(keep: int | None, step: Progress) -> Selection:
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
        return keeping(None, progress)
    tied = np.flatnonzero(costs <= costs.min() * (1 + _ROUNDING)).tolist()
    if len(tied) == 1 or wanted.routes == 1:
        return keeping(tied[0], progress)
    free = keeping(None, progress.part(0, 0.2))
    if free.chosen[0] in tied:
        return free

    tied.sort(key=lambda route: start is None or route not in start)
    tried, rest = tied[:_MOST_TIES], progress.part(0.2, 1)
    found = [
        keeping(keep, rest.part(done / len(tried), (done + 1) / len(tried)))
        for done, keep in enumerate(tried)
    ]
    enough = 100 if wanted.target is None else wanted.target
    best = max(
        found, key=lambda one: (min(one.min_dissimilarity, enough), -costs[one.chosen].sum())
    )
    if len(tried) < len(tied):
        return replace(best, upper_bound=free.upper_bound, proven=False)
    bound = max(one.upper_bound for one in found)
    return replace(best, upper_bound=bound, proven=all(one.proven for one in found))
