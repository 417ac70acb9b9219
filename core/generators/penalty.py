"""The iterative penalty method: search, make the route found dearer, and search again.

Akgün, Erkut and Batta (2000), sections 3.1 and 4.2.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..corridor import Admissibility, Corridor, Route
from ..options.generators import CandidateCount, Penalised, PenaltyOptions, Scope, Structure
from ..progress import SILENT, Progress
from ..similarity.footprints import Footprints, LinkFootprints

__all__ = ["Penalised", "PenaltyOptions", "PenaltyResult", "Scope", "Structure", "penalty_routes"]

_CEILING = 1e100  # times the original impedance: far below overflow, even summed along a route
_SPREAD = 1e12  # times the least impedance being penalised: a sum can still tell them apart
_SEARCHES_PER_ROUTE = 40
_PATIENCE = 50, 1000  # least and most searches in a row that may bring nothing new


@dataclass(frozen=True)
class PenaltyResult:
    """Distinct routes within the limit, in the order found, and what was rejected."""

    routes: list[Route]
    repeats: list[int]  # how often each route was found again
    rejected: int  # searches that repeated any earlier route
    too_long: int  # distinct routes over the limit


class _Impedance:
    """The penalties on some units, links or nodes, each with an original impedance."""

    def __init__(self, options: PenaltyOptions, original: Floats, fixed: float) -> None:
        self._options = options
        self._unit = np.full_like(original, fixed)
        if options.structure != Structure.ADDITIVE:
            self._unit = np.where(original > 0, original, fixed / 100)  # free roads deter too
        self._hit = np.zeros_like(original)
        self._times = np.zeros_like(original)

    def penalise(self, hit: Floats) -> Floats:
        """Penalise each unit in proportion to `hit`, and return its total penalty so far."""
        everything = self._options.scope == Scope.ALL
        self._hit = np.maximum(self._hit, hit) if everything else hit
        units = np.flatnonzero(self._hit > 0)
        times = self._times[units]
        rate = min(self._options.percent / 100, _CEILING)
        step = np.minimum(self._hit[units], _CEILING) * rate
        if self._options.structure == Structure.CURRENT:
            step = np.minimum(step, _CEILING) * (1 + times)
        # A link that every route must take would otherwise outgrow all the rest, and their
        # differences would be lost in rounding.
        most = min(_SPREAD * (1 + times.min(initial=_CEILING)), _CEILING)
        self._times[units] = np.maximum(times, np.minimum(times + step, most))
        penalty: Floats = self._times * self._unit
        return penalty


def penalty_routes(
    corridor: Corridor,
    count: int,
    options: PenaltyOptions,
    *,
    footprints: Footprints | None = None,
    link_scale: Floats | None = None,
    admissibility: Admissibility | None = None,
    progress: Progress = SILENT,
) -> PenaltyResult:
    """Return up to `count` distinct routes within the corridor's limit, in the order found.

    The first is the cheapest. A link is penalised in both directions. With zone `footprints`, so
    are the links near the route. `link_scale` (links,) multiplies each link's penalty, and that of
    the node it leads to. A node's impedance is the mean cost of the arcs into it. Repeats and
    routes over the limit are rejected but still penalised. The method gives up after a bounded run
    of searches with nothing new.
    """
    CandidateCount(count)
    progress.check()
    admissibility = admissibility or Admissibility(corridor)
    footprints = footprints or LinkFootprints(corridor)
    route = corridor.cheapest
    fixed = corridor.cost_of(route) / len(route) or corridor.cost.mean() or 1.0
    reached, size = corridor.junction[corridor.head], len(corridor.links.node_vertex)
    entering = np.maximum(np.bincount(reached, minlength=size), 1)
    node_cost = np.bincount(reached, corridor.cost, size) / entering
    on_arcs = _Impedance(options, corridor.cost, fixed)
    on_nodes = _Impedance(options, node_cost, fixed)
    # Long enough for a route's impedance to grow by twice the detour limit, or else tenfold.
    growth = min(2 * corridor.limit / max(corridor.cost_of(route), 1e-300), 10)
    patience = int(np.clip(100 * growth / options.percent, *_PATIENCE))
    only_route = len(route) == len(corridor.cost)

    times_found: dict[bytes, int] = {}
    routes: list[Route] = []
    idle = searches = 0
    while True:
        searches += 1
        idle += 1
        key = route.tobytes()
        times_found[key] = times_found.get(key, 0) + 1
        if times_found[key] == 1 and admissibility.admits(route):
            routes.append(route)
            idle = 0
        spent = searches / (_SEARCHES_PER_ROUTE * count + patience)
        if len(routes) >= count or only_route or idle >= patience or spent >= 1:
            break
        progress.check(max(len(routes) / count, spent))

        hit = footprints.nearness(route)[corridor.link]
        if link_scale is not None:
            hit *= link_scale[corridor.link]
        weights = corridor.cost
        if options.penalised != Penalised.NODES:
            weights = weights + on_arcs.penalise(hit)
        if options.penalised != Penalised.LINKS:
            node_hit = np.zeros(size)
            node_hit[reached[route[:-1]]] = hit[route[:-1]]  # the end cannot be avoided
            weights = weights + on_nodes.penalise(node_hit)[reached]
        route = admissibility.mended(corridor.search(weights))

    repeats = [times_found[found.tobytes()] - 1 for found in routes]
    distinct = len(times_found)
    return PenaltyResult(routes, repeats, searches - distinct, distinct - len(routes))
