"""The iterative penalty method: search, make the route found more costly, and search again.

Akgün, Erkut and Batta (2000), sections 3.1 and 4.2. The paper's *impedance* is the weight that a
search uses: the cost plus all penalties so far. A penalty falls on links (the roads between
junctions), in both directions, or on nodes. A node's original impedance is the mean cost of the
arcs into it. A route that repeats an earlier one, or is over the cost limit, is rejected but still
penalised. The method gives up after a bounded run of searches that bring nothing new.

A penalty's *strength* is about 1 on the route just found and 0 away from it. Under the zone
measures, it fades with a link's distance from the route.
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

_HIGHEST_PENALTY = 1e100  # times the original impedance: far below overflow, even along a route
_WIDEST_RATIO = 1e12  # to the least impedance being penalised: a sum can still tell them apart
_SEARCHES_PER_ROUTE = 40
_PATIENCE = 50, 1000  # least and most searches in a row that may bring nothing new


@dataclass(frozen=True)
class PenaltyResult:
    """The routes that the method found, and what it rejected.

    Attributes:
        routes: Distinct admissible routes, in the order found. The first is the cheapest.
        repeats: How often each route was found again.
        rejected: How many searches repeated any earlier route.
        too_long: How many distinct routes were over the limit.
    """

    routes: list[Route]
    repeats: list[int]
    rejected: int
    too_long: int


class _Penalties:
    """The penalties so far on either the arcs or the junctions."""

    def __init__(self, options: PenaltyOptions, original: Floats, typical_cost: float) -> None:
        self._options = options
        # Each penalty is `_multiple` times `_base`.
        self._base = np.full_like(original, typical_cost)
        if options.structure != Structure.ADDITIVE:
            self._base = np.where(original > 0, original, typical_cost / 100)  # free roads too
        self._multiple = np.zeros_like(original)
        self._strength = np.zeros_like(original)

    def penalise(self, strength: Floats) -> Floats:
        """Add a penalty of this strength to each, about 1 on a route, and return the totals."""
        all_routes = self._options.scope == Scope.ALL
        self._strength = np.maximum(self._strength, strength) if all_routes else strength
        penalised = np.flatnonzero(self._strength > 0)
        multiple = self._multiple[penalised]
        rate = min(self._options.percent / 100, _HIGHEST_PENALTY)
        step = np.minimum(self._strength[penalised], _HIGHEST_PENALTY) * rate
        if self._options.structure == Structure.CURRENT:
            step = np.minimum(step, _HIGHEST_PENALTY) * (1 + multiple)
        # A link that every route must take would otherwise outgrow all the rest, and their
        # differences would be lost in rounding.
        least = multiple.min(initial=_HIGHEST_PENALTY)
        highest = min(_WIDEST_RATIO * (1 + least), _HIGHEST_PENALTY)
        self._multiple[penalised] = np.maximum(multiple, np.minimum(multiple + step, highest))
        penalty: Floats = self._multiple * self._base
        return penalty


class _Impedance:
    """The arc weights of the searches, which grow with every route that is penalised."""

    def __init__(
        self, footprints: Footprints, options: PenaltyOptions, link_scale: Floats | None
    ) -> None:
        corridor = footprints.corridor
        self._footprints = footprints
        self._penalised = options.penalised
        self._link_scale = link_scale
        self._junction_reached = corridor.junction[corridor.head]  # (arcs,)
        size = len(corridor.links.node_vertex)
        entering = np.maximum(np.bincount(self._junction_reached, minlength=size), 1)
        junction_cost = np.bincount(self._junction_reached, corridor.cost, size) / entering
        cheapest = corridor.cheapest
        typical_cost = corridor.cost_of(cheapest) / len(cheapest) or corridor.cost.mean() or 1.0
        self._on_arcs = _Penalties(options, corridor.cost, typical_cost)
        self._on_junctions = _Penalties(options, junction_cost, typical_cost)

    def after(self, route: Route) -> Floats:
        """Penalise a route, and return the new weights (arcs,)."""
        corridor = self._footprints.corridor
        strength = self._footprints.nearness(route)[corridor.link]
        if self._link_scale is not None:
            strength *= self._link_scale[corridor.link]
        weights = corridor.cost
        if self._penalised != Penalised.NODES:
            weights = weights + self._on_arcs.penalise(strength)
        if self._penalised != Penalised.LINKS:
            inner = route[:-1]  # the end cannot be avoided
            at_junctions = np.zeros(len(corridor.links.node_vertex))
            at_junctions[self._junction_reached[inner]] = strength[inner]
            weights = weights + self._on_junctions.penalise(at_junctions)[self._junction_reached]
        return weights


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
    """Generate routes by the iterative penalty method.

    Args:
        corridor: The trip's search graph, with its cost limit.
        count: The most routes to find.
        options: What is penalised, by how many percent, and how penalties add up.
        footprints: With those of buffer zones, the links near a route are penalised too.
        link_scale: (links,) The factor on each link's penalty, and on that of the node it leads to.
        admissibility: The rules that routes must keep to; by default, no limit on local detours.
        progress: For reporting and cancelling.

    Returns:
        Up to `count` routes as arrays of arcs, and the numbers of those rejected.

    Raises:
        InputError: `count` is not a usable number of candidates.
    """
    CandidateCount(count)
    progress.check()
    admissibility = admissibility or Admissibility(corridor)
    impedance = _Impedance(footprints or LinkFootprints(corridor), options, link_scale)
    route = corridor.cheapest
    # Long enough for a route's impedance to grow by twice the detour limit, or else tenfold.
    growth = min(2 * corridor.limit / max(corridor.cost_of(route), 1e-300), 10)
    patience = int(np.clip(100 * growth / options.percent, *_PATIENCE))
    only_route = len(route) == len(corridor.cost)

    times_found: dict[bytes, int] = {}
    routes: list[Route] = []
    searches = 0
    fruitless = 0  # searches since the last new route
    while True:
        searches += 1
        fruitless += 1
        key = route.tobytes()
        times_found[key] = times_found.get(key, 0) + 1
        if times_found[key] == 1 and admissibility.admits(route):
            routes.append(route)
            fruitless = 0
        budget_spent = searches / (_SEARCHES_PER_ROUTE * count + patience)
        if len(routes) >= count or only_route or fruitless >= patience or budget_spent >= 1:
            break
        progress.check(max(len(routes) / count, budget_spent))
        route = admissibility.mended(corridor.search(impedance.after(route)))

    repeats = [times_found[found.tobytes()] - 1 for found in routes]
    distinct = len(times_found)
    return PenaltyResult(routes, repeats, searches - distinct, distinct - len(routes))
