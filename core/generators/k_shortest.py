"""The k cheapest loopless routes: Yen's problem."""

from __future__ import annotations

from ..corridor import Admissibility, Corridor, Route
from ..options.generators import CandidateCount
from ..progress import SILENT, Progress
from .k_shortest_search import PathFinder

__all__ = ["all_if_few", "k_shortest_routes"]

_FEW_NODES, _FEW_ROUTES = 50, 250  # a corridor with no more of either is small
_REFUSALS = 10  # per route asked for, after which the listing ends


def k_shortest_routes(
    corridor: Corridor,
    count: int,
    *,
    admissibility: Admissibility | None = None,
    progress: Progress = SILENT,
) -> list[Route]:
    """Return the `count` cheapest loopless routes within the corridor's limit, cheapest first.

    Fewer come only if no more exist, or the corridor refuses most for their loops or local detours.
    The usual work is two shortest-path trees, and then time in proportion to the arcs returned; at
    worst it is Yen's, a search for each arc returned.
    """
    CandidateCount(count)
    progress.check()
    admissibility = admissibility or Admissibility(corridor)
    cheapest = corridor.cheapest
    if count == 1 or len(cheapest) == len(corridor.cost):
        return [cheapest]
    routes, refused = [], 0
    finder = PathFinder(corridor)
    for route in finder.paths(corridor.start, cheapest[:0], corridor.limit, progress, cheapest):
        if admissibility.admits(route):
            routes.append(route)
        else:
            refused += 1
        if len(routes) >= count or refused > _REFUSALS * (count + 100):
            break
        progress.check(len(routes) / count)
    return sorted(routes, key=corridor.cost_of)  # sums in another order differ in the last digit


def all_if_few(corridor: Corridor, progress: Progress) -> list[Route]:
    """Return every route of a small corridor, or none. A search can miss the best by a little."""
    if (len(corridor.links.node_vertex) if corridor.turning else corridor.node_count) > _FEW_NODES:
        return []
    routes = k_shortest_routes(corridor, _FEW_ROUTES + 1, progress=progress)
    return routes if len(routes) <= _FEW_ROUTES else []
