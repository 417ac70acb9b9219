"""The p-dispersion selector."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from ..arrays import Floats, Ints
from ..progress import SILENT, Progress
from .problem import Problem, checked_matrix, checked_members, least_between
from .two_phase import STARTS, construct, two_phase

__all__ = ["Method", "Selection", "select_dispersed"]


class Method(IntEnum):
    """How to search."""

    AUTOMATIC = 0
    TWO_PHASE = 1
    EXACT = 2


@dataclass(frozen=True)
class Selection:
    """A chosen set and what is known of its quality."""

    chosen: Ints
    min_dissimilarity: float
    upper_bound: float
    proven: bool


def select_dispersed(
    dissimilarity: Floats,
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
    """Choose `count` candidates by the two-phase heuristic, so far for every method and target."""
    matrix, tolerance = checked_matrix(dissimilarity, progress)
    seeds = checked_members(start, keep, len(costs), count)
    if count >= len(costs) or count == 1:
        chosen = np.argsort(costs, kind="stable")[:count]
        if count == 1 and keep is not None:
            chosen = np.array([keep])
        value = least_between(matrix, chosen)
        return Selection(chosen, value, value, True)
    problem = Problem(matrix, costs, count, keep, tolerance)
    rng = np.random.default_rng(seed)
    starts = int(STARTS * effort)
    best = two_phase(problem, construct(problem, seeds), starts=starts, rng=rng, progress=progress)
    chosen = best[np.lexsort((best, costs[best]))]
    return Selection(chosen, problem.value(best), float(matrix.max()), False)
