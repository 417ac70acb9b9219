"""Compare the candidate routes of one corridor."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .network import Corridor, Route
from .progress import SILENT, Progress
from .similarity.comparison import Comparison, ExactComparison
from .similarity.measure import Kind, Similarity, compare
from .similarity.shared_length import shared_lengths

__all__ = ["cheapest_first", "compare_routes"]


def cheapest_first(corridor: Corridor, routes: Sequence[Route]) -> list[Route]:
    """Return the distinct routes by rising cost. Ties keep their order."""
    distinct = {route.tobytes(): route for route in routes}
    return sorted(distinct.values(), key=corridor.cost_of)


def compare_routes(
    corridor: Corridor, routes: Sequence[Route], similarity: Similarity, progress: Progress = SILENT
) -> Comparison:
    """Return the comparison of routes, as `compare` would give it for their lines."""
    if similarity.kind is not Kind.LENGTH:
        return compare(corridor.lines(routes), corridor.frame, similarity, progress=progress)
    # Shared links are not all: two links can run along each other with different vertices.
    incidence = corridor.incidence(routes)
    used = np.unique(incidence.indices)
    lines, incidence = corridor.link_lines(used), incidence[:, used]
    return ExactComparison(
        shared_lengths(lines, corridor.frame, tolerance=0, routes=incidence, progress=progress)
    )
