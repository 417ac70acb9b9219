"""Keep alternative routes to the roads that a dispatcher would use.

A *main road* is tertiary or higher. A *minor street* is residential, a living street, a service
road or a track, and the last two are also *yards*. A trip may need those at its ends, so a route is
judged between its first and last main road. It is a *rat run* if it has over 200 m more on minor
streets there than the cheapest route, and goes *through a yard* with over 20 m more in yards. The
whole route is held to the same figures, plus an allowance for each end.

This is a preference of the search. It never changes a route's cost, nor the cheapest route.

A route is an array of *arcs*. Each drives one *link*, the run of straight *segments* between two
junctions. Arrays of shape (segments, 2) hold the forward and the backward direction.
"""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property

import numpy as np

from ..arrays import Bools, Floats
from ..options.vehicle import VehicleKind
from ..sources.road_classes import MAIN_CLASSES, MINOR_CLASSES, RoadClass
from .geometry import driven_segments
from .graph import Corridor, Route

__all__ = ["MainRoads", "Suitability"]

_RAT_RUN_METRES = 200
_YARD_METRES = 20
_YARD_WEIGHT = 8.0  # the factor on the cost of a yard, in a search


class Suitability(IntEnum):
    """How fit a route is to be offered as an alternative."""

    GOOD = 0
    RAT_RUN = 1  # offered only where it adds to the number of routes
    UNFIT = 2  # through a yard, or too long a rat run for the vehicle


@dataclass(frozen=True)
class _Preference:
    """How much one kind of vehicle minds minor streets. The values are set by judgement."""

    weight: float  # the factor on their cost, in a search
    longest_rat_run: float  # metres
    end_allowance: float  # metres of them at each end, beyond the way to the nearest main road


_TRUCK = _Preference(weight=4.0, longest_rat_run=600, end_allowance=200)
_PREFERENCES = {
    VehicleKind.CAR: _Preference(weight=1.6, longest_rat_run=np.inf, end_allowance=500),
    VehicleKind.TRUCK: _TRUCK,
    VehicleKind.HAZMAT: _TRUCK,
}
_NO_PREFERENCE = _Preference(weight=1.0, longest_rat_run=np.inf, end_allowance=np.inf)


class MainRoads:
    """The preference for main roads in one corridor, the search graph of a trip.

    Args:
        corridor: Its vehicle decides how strong the preference is.
        wanted: False turns the preference off.

    Attributes:
        applies: Whether the vehicle is a car or a truck, and the corridor has minor streets.
        is_strict: Whether a rat run is offered only as a trip's one alternative, as for a truck.
    """

    def __init__(self, corridor: Corridor, *, wanted: bool = True) -> None:
        self._corridor = corridor
        self.applies = bool(wanted and corridor.vehicle in _PREFERENCES and self._is_minor.any())
        self._preference = _PREFERENCES[corridor.vehicle] if self.applies else _NO_PREFERENCE
        self.is_strict = self._preference is _TRUCK

    @cached_property
    def weights(self) -> Floats:
        """(arcs,) The costs, raised on minor streets so that a search avoids them."""
        corridor = self._corridor
        if not self.applies:
            return corridor.cost
        surcharge = np.where(self._is_yard, _YARD_WEIGHT, self._preference.weight) - 1
        cost = np.where(self._is_minor, corridor.segments.cost, 0)
        return corridor.cost + self._by_arc(surcharge * cost)

    def suitability(self, route: Route) -> Suitability:
        """Judge a route, given as its arcs, against the cheapest one."""
        if not self.applies:
            return Suitability.GOOD
        between, whole = self._minor_metres(route) - self._metres_of_cheapest
        if not self._has_main[route].any() and not self._has_main[self._corridor.cheapest].any():
            return Suitability.GOOD  # the trip stays within one neighbourhood
        minor, yard = np.maximum(between, whole - 2 * self._preference.end_allowance)
        if yard > _YARD_METRES or minor > self._preference.longest_rat_run:
            return Suitability.UNFIT
        return Suitability.RAT_RUN if minor > _RAT_RUN_METRES else Suitability.GOOD

    def preferred_arcs(self) -> Bools:
        """Mark the arcs (arcs,) without minor streets, and those that lead from an end to them."""
        corridor = self._corridor
        minor = self._by_arc(self._is_minor * corridor.segments.length[:, None])
        preferred: Bools = minor == 0
        off_main_roads = np.where(self._has_main, np.inf, minor)
        # Search from the start and then to the end. `nearer` is each arc's node on that side.
        for root, nearer, inward in (
            (corridor.start, corridor.tail, False),
            (corridor.end, corridor.head, True),
        ):
            metres = corridor.tree(off_main_roads, root, inward=inward)[0][nearer] + minor
            nearest = metres[self._has_main].min(initial=np.inf)
            preferred |= np.isfinite(metres) & (metres <= nearest + self._preference.end_allowance)
        return preferred

    @cached_property
    def _is_main(self) -> Bools:
        return np.isin(self._corridor.segments.road_class, MAIN_CLASSES)

    @cached_property
    def _has_main(self) -> Bools:
        """(arcs,) Whether some of each arc is a main road."""
        return self._by_arc(self._is_main.astype(float)) > 0

    @cached_property
    def _is_minor(self) -> Bools:
        return np.isin(self._corridor.segments.road_class, MINOR_CLASSES)

    @cached_property
    def _is_yard(self) -> Bools:
        return np.isin(self._corridor.segments.road_class, (RoadClass.SERVICE, RoadClass.TRACK))

    @cached_property
    def _metres_of_cheapest(self) -> Floats:
        return self._minor_metres(self._corridor.cheapest)

    def _by_arc(self, values: Floats) -> Floats:
        """Sum values (segments, 2) over each arc."""
        corridor = self._corridor
        by_link = np.add.reduceat(values, corridor.links.offsets[:-1], axis=0)
        return np.asarray(by_link[corridor.link, corridor.backward])

    def _minor_metres(self, route: Route) -> Floats:
        """Return metres (2, 2). Rows: between main roads, in all. Columns: minor streets, yards."""
        corridor = self._corridor
        segment, backward = driven_segments(
            corridor, corridor.link[route], corridor.backward[route]
        )
        (main,) = self._is_main[segment, backward].nonzero()
        between = slice(main[0], main[-1]) if len(main) else slice(0)
        masks = np.array([self._is_minor[segment, backward], self._is_yard[segment, backward]])
        metres = masks * corridor.segments.length[segment]
        return np.array([metres[:, between].sum(axis=1), metres.sum(axis=1)])
