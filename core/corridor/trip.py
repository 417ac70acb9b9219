"""Prepare a trip: from its points to the part of the network that its routes can use.

A trip's *stops* are its start, any via points and its end, and a *leg* leads from one stop to the
next. `Planner.trip` takes three steps:

1. *Snap* each stop to the nearest open road, and refuse a point that is too far from any.
2. Check that roads connect each leg. A stop on a small, unconnected group of roads is moved to a
   connected road nearby.
3. Cut out the *corridor*: the roads that some route within the longest detour can use. All route
   generators search this smaller graph. If the rules leave none, a stop that lies behind a
   restricted road may use that, and then a route may turn round in a dead end.

If a step fails, the error says why there is no route, and what to change.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TypeVar, cast

from ..errors import InputError, NoRouteError
from ..geometry.proximity import TOUCHING
from ..limits import VIA_POINTS
from ..messages import metres, named, place
from ..network.graph import Network
from ..options.trip import FAR_FROM_ROAD, OFF_THE_MAP, TripOptions
from ..progress import SILENT, Progress
from .avoidance import Avoidance, warn_of_avoided_roads
from .centroids import Centroids
from .cutting import Rules, cut_corridor
from .graph import Corridor
from .no_route import Diagnosis, broken_rule
from .small_components import connected_snaps
from .snap import ANY_ROAD, TRIP_END, VIA_POINT, Snap, Stop, metres_between, snapped
from .trees import TreeCache
from .turning_round import cut_driving_on, warn_of_turning_round

__all__ = ["Planner", "Trip", "TripOptions"]

_Key = TypeVar("_Key", bound=Hashable)
_Value = TypeVar("_Value")


@dataclass(frozen=True)
class Trip:
    """A trip that is ready to be searched.

    Attributes:
        start: Where it starts on the roads.
        end: Where it ends on them.
        corridor: The roads that its routes can use.
        options: The options that it was prepared with.
        recut: Cuts the trip's corridor for another longest detour, in percent.
    """

    start: Snap
    end: Snap
    corridor: Corridor
    options: TripOptions
    recut: Callable[[float], Corridor]


class Planner:
    """Prepares trips on one network. Trips share work, but none affects another's result.

    A planner serves one thread at a time.

    Args:
        network: The roads.
        centroids: Places where a route may start or end, but which it may not pass through.

    Attributes:
        trees: The shortest-path trees that its trips share.
    """

    def __init__(self, network: Network, centroids: Centroids | None = None) -> None:
        """Start with no work done."""
        self.network = network
        self.centroids = centroids
        self._cache: dict[object, tuple[Hashable, object]] = {}
        self.trees = TreeCache(network)
        self._diagnosis = Diagnosis(network)
        self._avoidance = None if network.avoided is None else Avoidance(network, network.avoided)

    def cached(self, make: Callable[[Planner, _Key], _Value], key: _Key) -> _Value:
        """Return `make(self, key)`, computed once and then shared between trips.

        Args:
            make: A class or a module-level function. Only its latest result is kept, since one
                result can be as large as the network.
            key: Everything beside the planner that the result depends on, such as a seed.
        """
        if make not in self._cache or self._cache[make][0] != key:
            self._cache.pop(make, None)  # free the old result before making the new one
            self._cache[make] = key, make(self, key)
        return cast("_Value", self._cache[make][1])

    def trip(
        self,
        start: Stop,
        end: Stop,
        options: TripOptions,
        progress: Progress = SILENT,
        *,
        via: Sequence[Stop] = (),
    ) -> Trip:
        """Put a trip's points on the roads, and cut out its corridor.

        Args:
            start: x and y in the network's CRS, or a point that is snapped to this network already.
            end: The same for the end.
            options: The longest detour, and how far a point may lie from a road.
            progress: Hears where each point was put, and the corridor's size.
            via: Points to pass, in order.

        Returns:
            The trip.

        Raises:
            InputError: A point is too far from the roads, or all points fall on the same place.
            NoRouteError: No legal route joins the points. The message says why.
        """
        stops = self.stops(start, end, options, progress, via=via)
        for name, snap in stops.items():
            (progress.warn if options.remarks(snap) else progress.info)(
                options.describe(name, snap)
            )
        progress.check(0.5)
        snaps = list(stops.values())
        corridor = self._cut(snaps, options.max_detour, progress)
        warn_of_avoided_roads(corridor, progress)
        warn_of_turning_round(self.network, corridor, stops, progress)
        progress.info(
            f"Corridor of this trip: {corridor.node_count:,} nodes, "
            f"{len(corridor.links.length):,} links."
        )
        return Trip(
            snaps[0],
            snaps[-1],
            corridor,
            options,
            partial(self._cut, snaps, progress=progress.muted()),
        )

    def stops(
        self,
        start: Stop,
        end: Stop,
        options: TripOptions,
        progress: Progress = SILENT,
        *,
        via: Sequence[Stop] = (),
    ) -> dict[str, Snap]:
        """Put a trip's points on connected roads as `trip` does, without cutting its corridor.

        It takes the arguments of `trip`, and raises its errors but those of turn and access rules.

        Returns:
            The stops in driving order, each under its name in messages.
        """
        VIA_POINTS.check(len(via))
        names = [
            "the start point",
            *(f"via point {n + 1}" for n in range(len(via))),
            "the end point",
        ]
        stops = dict(zip(names, self._snapped(start, via, end, options, progress)))
        for name, snap in stops.items():
            _refuse_far_point(self.network, name, snap, options)
        stops = _without_repeats(stops, progress)
        self._connect(stops, options, progress)
        return stops

    def whole_corridor(self, stops: Sequence[Snap], rules: Rules) -> Corridor | None:
        """Return a trip's corridor without a cost limit; `None` if the `rules` leave no route."""
        return cut_corridor(self.trees, stops, 0, rules)

    def _snapped(
        self, start: Stop, via: Sequence[Stop], end: Stop, options: TripOptions, progress: Progress
    ) -> list[Snap]:
        """Put the stops on the roads. None passes over its nearest road if that spoils the trip."""
        network = self.network
        first, last = snapped(network, [start, end], TRIP_END, progress)
        passing = VIA_POINT._replace(right_on=max(VIA_POINT.right_on, options.aim))
        snaps = [first, *snapped(network, via, passing, progress), last]
        if not any(snap.passed_over for snap in snaps):
            return snaps
        in_one_place = all(metres_between(first, snap) < TOUCHING for snap in snaps)
        return [
            snapped(network, [snap.point], ANY_ROAD, progress)[0]
            if snap.passed_over and (in_one_place or not options.reaches(snap))
            else snap
            for snap in snaps
        ]

    def _cut(self, stops: list[Snap], max_detour: float, progress: Progress) -> Corridor:
        """Return the corridor of stops that roads connect, or raise `NoRouteError`."""
        cut = partial(self._cut_driving_on, stops, max_detour, progress)
        rules = Rules(centroids=self.centroids)
        if corridor := cut(rules):
            return corridor
        progress.check()
        ways_in = self._diagnosis.ways_in(stops)
        rules = replace(rules, ways_in=ways_in)
        corridor = cut(rules) if ways_in else None
        if corridor is None and (corridor := cut(replace(rules, dead_ends=True))):
            progress.warn("The turn rules leave no route but those that turn round in a dead end.")
        if corridor is not None:
            if ways_in:
                progress.warn(self._diagnosis.describe_ways_in(stops, corridor))
            return corridor
        if self.centroids and cut(Rules(dead_ends=True, ways_in=ways_in)):
            raise NoRouteError(
                "No route: every way passes through another origin or destination, which "
                f"{named.BLOCK_THROUGH} forbids. Give each a connector of its own."
            )
        cause = self._diagnosis.closed_main_road(stops) or broken_rule(self.trees, stops)
        raise NoRouteError(f"No route: {cause}")

    def _cut_driving_on(
        self, stops: list[Snap], max_detour: float, progress: Progress, rules: Rules
    ) -> Corridor | None:
        """Return the corridor under these rules, in which a truck drives on where it can."""

        def cut(driving_on: frozenset[int]) -> Corridor | None:
            return self._cut_under(
                stops, max_detour, progress, replace(rules, driving_on=driving_on)
            )

        return cut_driving_on(self.network, stops, cut)

    def _cut_under(
        self, stops: list[Snap], max_detour: float, progress: Progress, rules: Rules
    ) -> Corridor | None:
        """Return the corridor under these rules, without the avoided roads that it can spare."""
        if self._avoidance is not None:
            rules = replace(rules, avoided=self._avoidance.closed_to(stops, rules))
        return cut_corridor(self.trees, stops, max_detour, rules, progress)

    def _connect(self, stops: dict[str, Snap], options: TripOptions, progress: Progress) -> None:
        """Move the stops that lie on small components, or raise `NoRouteError` for a leg."""
        legs = list(zip(stops, list(stops)[1:]))
        nearest = dict(stops)
        tried = set()
        progress.check()
        # Moving a via point can break the leg before it, so all legs are checked again each time.
        while broken := [
            (origin, target)
            for origin, target in legs
            if math.isinf(self.trees.cheapest(stops[origin], stops[target], progress))
        ]:
            origin, target = leg = broken[0]
            moved = None
            if leg not in tried:
                moved = connected_snaps(
                    self.trees, nearest[origin], nearest[target], options, progress
                )
            if moved is None:
                which = f" from {origin} to {target}" if len(legs) > 1 else ""
                cause = self._diagnosis.explain(stops[origin], stops[target], progress)
                raise NoRouteError(f"No route{which}: {cause}")
            stops[origin], stops[target] = moved
            tried.add(leg)
        for name, used in stops.items():
            if used != nearest[name]:
                progress.warn(
                    f"The road nearest to {name}, {metres(nearest[name].distance)} away, is cut "
                    f"off or a one-way trap. A connected road {metres(used.distance)} away is used "
                    "instead."
                )


def _refuse_far_point(network: Network, name: str, snap: Snap, options: TripOptions) -> None:
    """Raise `InputError` if a point is in the wrong CRS, or too far from any open road."""
    x, y = snap.point
    could_be_degrees = abs(x) <= 180 and abs(y) <= 90 and not network.crs.geographic
    if could_be_degrees and snap.distance > OFF_THE_MAP:
        how = named.either(qgis="Add [EPSG:4326] to it", python="Reproject it first")
        raise InputError(
            f"{name.capitalize()}, {place(snap.point)}, looks like degrees, but was read in the "
            f"roads' CRS, {network.crs.name}. {how}, or give its layer that CRS."
        )
    if not options.reaches(snap):
        raise InputError(
            f"{name.capitalize()} is {metres(snap.distance)} from the nearest open road, and "
            f"{named.POINT_TOLERANCE} is {options.point_tolerance:g} m. Move the point, check its "
            f"CRS, or raise {named.POINT_TOLERANCE}."
        )


def _without_repeats(stops: dict[str, Snap], progress: Progress) -> dict[str, Snap]:
    """Drop each stop that lies at the one before it. Raise `InputError` unless two remain."""
    names = list(stops)
    repeats = [
        name
        for previous, name in zip(names, names[1:])
        if metres_between(stops[previous], stops[name]) < TOUCHING
    ]
    if len(repeats) == len(names) - 1:
        farthest = max(snap.distance for snap in stops.values())
        same = f"on the same place on the road, at {place(stops[names[0]].xy)}"
        if any(snap.past_closed_road for snap in stops.values()):
            raise InputError(
                f"The roads near the points are closed, by a speed of 0, a barrier or a ban, so "
                f"start and end fall {same}. If speed 0 means unknown, replace it with NULL."
            )
        hint = f" One lies {metres(farthest)} from any road: check its CRS."
        raise InputError(
            f"Start and end fall {same}. "
            f"Choose two different places.{hint if farthest > FAR_FROM_ROAD else ''}"
        )
    for name in repeats:
        progress.info(f"{name.capitalize()} lies at the stop before it.")
    return {name: snap for name, snap in stops.items() if name not in repeats}
