"""The k shortest loopless routes of a trip (Yen, 1971).

A *corridor* is the trip's search graph, and a route is an array of its arcs. `PathFinder` lists the
loopless paths in order of cost, and this module keeps those that are admissible. The usual work is
two shortest-path trees, and then time in proportion to the arcs returned. At worst it is that of
Yen's algorithm: one search for each arc returned.
"""

from __future__ import annotations

from ..corridor import Admissibility, Corridor, Route
from ..options.generators import CandidateCount
from ..progress import SILENT, Progress
from .k_shortest_search import PathFinder

__all__ = ["all_if_few", "k_shortest_routes"]

_FEW_JUNCTIONS = 50  # a corridor with no more junctions and routes than these is listed in full
_FEW_ROUTES = 250
_REFUSALS = 10  # inadmissible paths per route asked for, after which the listing ends


def k_shortest_routes(
    corridor: Corridor,
    count: int,
    *,
    admissibility: Admissibility | None = None,
    progress: Progress = SILENT,
) -> list[Route]:
    """List the cheapest admissible routes.

    Args:
        corridor: The trip's search graph, with its cost limit.
        count: How many routes are wanted.
        admissibility: The rules that routes must keep to; by default, no limit on local detours.
        progress: For reporting and cancelling.

    Returns:
        The routes, cheapest first. There are fewer than `count` only if no more exist, or if most
        paths are refused for needless loops or local detours.

    Raises:
        InputError: `count` is not a usable number of candidates.
    """
    CandidateCount(count)
    progress.check()
    admissibility = admissibility or Admissibility(corridor)
    cheapest = corridor.cheapest
    if count == 1 or len(cheapest) == len(corridor.cost):
        return [cheapest]
    routes = []
    refused = 0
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
    """List every route of a small corridor, where a heuristic could miss the best by a little.

    Returns:
        All loopless routes within the cost limit, cheapest first; none if there are too many.
    """
    junctions = len(corridor.links.node_vertex) if corridor.turning else corridor.node_count
    if junctions > _FEW_JUNCTIONS:
        return []
    routes = k_shortest_routes(corridor, _FEW_ROUTES + 1, progress=progress)
    return routes if len(routes) <= _FEW_ROUTES else []
