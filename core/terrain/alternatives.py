"""Find the alternatives to the cheapest route across a terrain.

The automatic generator searches the waypoint graph as if it were a road network, and compares
routes by their buffer zones. Each route of its best set is then drafted on the cells around it,
with several penalties for nearness to the others. The draft that serves the generator's objective
best is straightened: the least dissimilarity, less a price on detour.

A *waypoint* is a cheap cell that stands for its block of the raster, and the *waypoint graph* joins
near ones. A *draft* is a route in short steps from cell to cell, before it is straightened.

A *stop* is the trip's start, a via point or its end, and a *leg* leads from one stop to the next. A
route's *zone* is the ground within the buffer distance of it. Two routes' *dissimilarity* is the
percent of their zones that they do not share, and a *copy* is a route with too little of it. The
*corridor* is the search graph that is made of the waypoints. In *cell coordinates*, x is the column
and y the row, and a cell is a unit square.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import cast

import numpy as np
import shapely

from ..arrays import Floats, Ints
from ..corridor import Corridor
from ..generators.local_search import RoutingProblem
from ..options.search import SearchOptions
from ..progress import Progress
from ..search.candidates import generate
from ..search.criteria import SearchCriteria
from ..selectors.distinct import best_distinct_set, largest_distinct_set
from ..similarity.measure import compare
from .network import corridor_of, paths_of
from .refining import LatticeRoute, Legs, drafts_of, joined
from .trip import TerrainTrip

__all__ = ["alternatives"]

# A stretch may cost this many times the cheapest way between its ends. That is more than on roads,
# since the costs of a few edges between waypoints are less exact than those of a whole route.
_LOCAL_LIMIT = 1.8
_DETOUR_SHARE = 0.95  # of the limit, which the graph may use; the rest allows for its errors
_LEAST_DIFFERENCE = 0.5  # percent; a route that differs by less is not even a copy to fill up with
_STAND_INS = 3  # candidates to try in place of one whose exact line is past the limit
_CHEAPER = 0.985  # the most that each may cost, as a share of the one before
# For nearness to other routes, in multiples of the typical cost; each gives one draft.
_PENALTIES = 1.5, 0.4, 0.0
_LIKELY_SAVING = 0.97  # the cost of a straightened draft, as a share of the draft's
# Differing from the others by more than the set's least dissimilarity is worth this much per point,
# as the routes that are refined later may raise that.
_SPARE_WEIGHT = 0.15

Paths = Sequence["Ints | None"]  # a route's waypoints on each leg, as `paths_of` gives them


def alternatives(
    trip: TerrainTrip, cheapest: Legs, max_detour: float, options: SearchOptions, progress: Progress
) -> list[Floats]:
    """Find routes that differ from the cheapest and from each other.

    Args:
        trip: The stops, and the waypoint graph around them.
        cheapest: The trip's cheapest route.
        max_detour: The percent that a route may cost more than that; 0 for no limit.
        options: The number of routes, the cheapest included, and a zone measure.
        progress: Receives the fraction done, and can cancel.

    Returns:
        The line (n, 2) of each in cell coordinates. There may be too few, and copies among them.
    """
    progress = progress.muted()
    corridor = corridor_of(trip, cheapest, _DETOUR_SHARE * max_detour, progress.part(0, 0.05))
    candidates = _GraphRoutes(corridor, options, progress.part(0.05, 0.5))
    refiner = _Refiner(trip, cheapest, max_detour, options)
    members = candidates.best_set(progress)
    paths = [paths_of(trip, corridor, route) for route in candidates.routes]
    lines = {member: refiner.rough_line(paths[member]) for member in members}
    for done, member in enumerate(members[1:]):
        step = progress.part(0.5 + 0.5 * done / len(members), 1)
        step.check(0)
        del lines[member]
        for choice in [member, *candidates.stand_ins(member, list(lines))]:
            line = refiner.exact_line(paths[choice], list(lines.values()), step.part(0, 0))
            if line is not None:
                lines[choice] = line
                break
    return list(lines.values())[1:]


class _GraphRoutes:
    """What the automatic generator has found in a corridor. The first route is the cheapest."""

    def __init__(self, corridor: Corridor, options: SearchOptions, progress: Progress) -> None:
        self._options = options
        criteria = SearchCriteria.automatic(
            options.direct, corridor, alternatives=options.selection.routes - 1, by_length=False
        )
        criteria = replace(criteria, local_limit=max(criteria.local_limit, _LOCAL_LIMIT))
        found = generate(corridor, options, criteria, progress)
        footprints = cast("RoutingProblem", found.problem).footprints
        self.routes = found.routes
        self._incumbent = np.union1d([0], found.incumbent_indices())[: options.selection.routes]
        self._costs = np.array([corridor.cost_of(route) for route in self.routes])
        self._charges = 100 * criteria.prices.detour * self._costs / self._costs[0]
        self._dissimilarity = footprints.compare(self.routes, progress).screen().dissimilarity

    def best_set(self, progress: Progress) -> list[int]:
        """Return the most routes that are no copies and, if allowed, copies to fill up."""
        wanted = self._options.selection.routes
        differs = self._dissimilarity >= max(self._options.copy_threshold, _LEAST_DIFFERENCE)
        if differs[np.ix_(self._incumbent, self._incumbent)].sum() == wanted * (wanted - 1):
            return list(self._incumbent.tolist())
        largest = largest_distinct_set(differs, wanted, progress.part(0.5, 0.5))
        members = best_distinct_set(differs, self._dissimilarity, self._charges, largest).tolist()
        while not self._options.min_difference and len(members) < wanted:
            if not (others := self._additions(members, math.inf)):
                break
            members.append(others[0])
        return list(members)

    def stand_ins(self, member: int, others: list[int]) -> list[int]:
        """Return some cheaper routes to take a member's place among the others, best first."""
        stand_ins: list[int] = []
        for _ in range(_STAND_INS):
            most = _CHEAPER * self._costs[[member, *stand_ins][-1]]
            stand_ins += self._additions(others, most)[:1]
        return stand_ins

    def _additions(self, members: list[int], most_cost: float) -> list[int]:
        """Return the routes up to some cost that could join a set, best first."""
        nearest = self._dissimilarity[members].min(axis=0)
        is_allowed = nearest >= max(self._options.min_difference or 0, _LEAST_DIFFERENCE)
        order = np.argsort(self._charges - nearest, kind="stable")
        return list(order[(is_allowed & (self._costs <= most_cost))[order]].tolist())


class _Refiner:
    """Turns the alternatives of one trip into exact lines."""

    def __init__(
        self, trip: TerrainTrip, cheapest: Legs, max_detour: float, options: SearchOptions
    ) -> None:
        self._trip = trip
        self._cheapest = cheapest
        self._options = options
        self._least = trip.terrain.line_cost(joined(cheapest))
        self._limit = self._least * (1 + max_detour / 100) if max_detour else math.inf

    def rough_line(self, paths: Paths) -> Floats:
        """Return the line through a route's waypoints."""
        xy = self._trip.graph.xy
        return joined([leg if way is None else xy[way] for way, leg in zip(paths, self._cheapest)])

    def exact_line(self, paths: Paths, others: list[Floats], progress: Progress) -> Floats | None:
        """Return the best line along a route's waypoints; `None` if all are past the limit."""
        terrain = self._trip.terrain
        for draft in self._drafts(paths, others, progress):
            line = draft.straightened(terrain, progress)
            if terrain.line_cost(line) <= self._limit:
                return line
        return None

    def _drafts(
        self, paths: Paths, others: list[Floats], progress: Progress
    ) -> Iterator[LatticeRoute]:
        """Yield the drafts that may keep to the limit, best first."""
        buffer = self._options.similarity.buffer
        drafts = drafts_of(self._trip, paths, self._cheapest, others, buffer, _PENALTIES, progress)
        lines = [joined(draft.legs) for draft in drafts]
        costs = _LIKELY_SAVING * np.array([self._trip.terrain.line_cost(line) for line in lines])
        price = self._options.direct.detour_weight / (self._options.selection.routes - 1)
        value = self._dissimilarity(lines, others, progress) - 100 * price * costs / self._least
        for index in np.argsort(-value, kind="stable").tolist():
            if costs[index] <= self._limit or _PENALTIES[index] == 0:
                yield drafts[index]

    def _dissimilarity(
        self, lines: list[Floats], others: list[Floats], progress: Progress
    ) -> Floats:
        """Return what each line (lines,) is worth to the set that it forms with the others."""
        terrain = self._trip.terrain
        shapes = shapely.simplify([shapely.LineString(line) for line in [*lines, *others]], 1.0)
        shapes = shapely.transform(shapes, terrain.to_map)
        comparison = compare(shapes, terrain.crs, self._options.similarity, progress=progress)
        first, second = np.triu_indices(len(shapes), 1)
        is_needed = second >= len(lines)
        first, second = first[is_needed], second[is_needed]
        apart = comparison.pairs(first, second, progress=progress)[1]
        nearest = np.array([apart[first == index].min() for index in range(len(lines))])
        least = np.minimum(nearest, apart[first >= len(lines)].min(initial=100))
        return np.asarray(least + _SPARE_WEIGHT * (nearest - least))
