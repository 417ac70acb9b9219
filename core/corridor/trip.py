"""From two points to a corridor, or to the reason why there is none."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import TypeVar, cast

import numpy as np

from ..arrays import Bools
from ..errors import InputError, NoRouteError
from ..geometry.geodesy import distances
from ..geometry.proximity import TOUCHING
from ..limits import VIA_POINTS
from ..messages import metres, named, place
from ..network.graph import Network
from ..options.trip import FAR_FROM_ROAD, OFF_THE_MAP, TripOptions
from ..progress import SILENT, Progress
from .centroids import Centroids
from .cutting import Rules, cut_corridor
from .graph import Corridor
from .no_route import Diagnosis, broken_rule
from .snap import Snap, Stop, other_snaps, snapped
from .trees import TreeCache

__all__ = ["Planner", "Trip", "TripOptions"]

_LARGEST_SCRAP = 2_000.0  # metres of road that can be both entered and left
_GAIN = 2.0  # a point leaves its road only for one that opens this many times as much road
_LONGEST_MOVE = 0.25  # of the distance from start to end

_Key = TypeVar("_Key", bound=Hashable)
_Value = TypeVar("_Value")


@dataclass(frozen=True)
class Trip:
    """Where a trip starts and ends on the roads, and the roads that it can use."""

    start: Snap
    end: Snap
    corridor: Corridor
    options: TripOptions


class Planner:
    """Prepares trips on one network, sharing work between them. None affects another's result."""

    def __init__(self, network: Network, centroids: Centroids | None = None) -> None:
        """Start with no work done."""
        self.network, self.centroids = network, centroids
        self._cache: dict[object, tuple[Hashable, object]] = {}
        self._trees = TreeCache(network)
        self._diagnosis = Diagnosis(network)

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
        """Return the trip between points in the network's CRS, which may be snapped already."""
        VIA_POINTS.check(len(via))
        names = [
            "the start point",
            *(f"via point {n + 1}" for n in range(len(via))),
            "the end point",
        ]
        stops = dict(zip(names, snapped(self.network, [start, *via, end], progress)))
        for name, snap in stops.items():
            x, y = map(abs, snap.point)
            if (
                x <= 180
                and y <= 90
                and snap.distance > OFF_THE_MAP
                and not self.network.crs.geographic
            ):
                how = named.either(qgis="Add [EPSG:4326] to it", python="Reproject it first")
                raise InputError(
                    f"{name.capitalize()}, {place(snap.point)}, looks like degrees, but was read "
                    f"in the roads' CRS, {self.network.crs.name}. {how}, or give its layer that "
                    "CRS."
                )
            if not options.reaches(snap):
                raise InputError(
                    f"{name.capitalize()} is {metres(snap.distance)} from the nearest open road, "
                    f"and {named.POINT_TOLERANCE} is {options.point_tolerance:g} m. Move the "
                    f"point, check its CRS, or raise {named.POINT_TOLERANCE}."
                )
        stops = _without_repeats(stops, progress)
        self._connect(stops, options, progress)
        for name, snap in stops.items():
            (progress.warn if options.remarks(snap) else progress.info)(
                options.describe(name, snap)
            )
        progress.check(0.5)
        snaps = list(stops.values())
        corridor = self._cut(snaps, options.max_detour, progress)
        progress.info(
            f"Corridor of this trip: {corridor.node_count:,} nodes, "
            f"{len(corridor.links.length):,} links."
        )
        return Trip(snaps[0], snaps[-1], corridor, options)

    def _cut(self, stops: list[Snap], max_detour: float, progress: Progress) -> Corridor:
        """Return the corridor of stops that roads connect, or raise `NoRouteError`."""
        cut = partial(cut_corridor, self._trees, stops, max_detour)
        if corridor := cut(Rules(centroids=self.centroids)):
            return corridor
        if corridor := cut(Rules(dead_ends=True, centroids=self.centroids)):
            progress.warn("The turn rules leave no route but those that turn round in a dead end.")
            return corridor
        if self.centroids and cut(Rules(dead_ends=True)):
            raise NoRouteError(
                "No route: every way passes through another origin or destination, which "
                f"{named.BLOCK_THROUGH} forbids. Give each a connector of its own."
            )
        raise NoRouteError(f"No route: {broken_rule(self._trees, stops)}")

    def _connect(self, stops: dict[str, Snap], options: TripOptions, progress: Progress) -> None:
        """Move the stops that lie on scraps of road, or raise `NoRouteError` for the first leg."""
        legs, nearest, tried = list(zip(stops, list(stops)[1:])), dict(stops), set()
        progress.check()
        while broken := [
            it for it in legs if math.isinf(self._trees.cheapest(stops[it[0]], stops[it[1]]))
        ]:
            leg = broken[0]
            start, end = nearest[leg[0]], nearest[leg[1]]
            joined = None if leg in tried else self._joined(start, end, options, progress)
            if joined is None:
                which = f" from {leg[0]} to {leg[1]}" if len(legs) > 1 else ""
                ends = stops[leg[0]], stops[leg[1]]
                raise NoRouteError(f"No route{which}: {self._diagnosis.explain(*ends, progress)}")
            stops.update(zip(leg, joined))
            tried.add(leg)
        for name, used in stops.items():
            if used != nearest[name]:
                progress.warn(
                    f"The road nearest to {name}, {metres(nearest[name].distance)} away, is cut "
                    f"off or a one-way trap. A connected road {metres(used.distance)} away is used "
                    "instead."
                )

    def _joined(
        self, start: Snap, end: Snap, options: TripOptions, progress: Progress
    ) -> tuple[Snap, Snap] | None:
        """Return the nearest places, nearly as close as those given, that a route joins."""
        choices = [
            [snap, *self._ways_out(snap, options, inward=inward)]
            for snap, inward in ((start, False), (end, True))
        ]
        longest = start.distance + end.distance + _LONGEST_MOVE * _gap(start, end)
        for first, last in sorted(product(*choices), key=lambda two: sum(s.distance for s in two)):
            progress.check()
            if first.distance + last.distance > longest or _gap(first, last) < _gap(start, end) / 2:
                continue  # moving the points so far would hide a fault between them
            if math.isfinite(self._trees.cheapest(first, last)):
                return first, last
        return None

    def _ways_out(self, snap: Snap, options: TripOptions, *, inward: bool) -> list[Snap]:
        """Return the places nearly as close, beside whose roads those of `snap` are a scrap."""
        links = self.network.links
        closed = np.isinf(links.cost).all(axis=1)

        def reached(root: Snap) -> Bools:
            costs = self._trees.to_end(root) if inward else self._trees.from_start(root)
            touched: Bools = np.isfinite(costs)[links.ends].any(axis=1)
            return touched

        own = reached(snap)
        if (own & closed).any() and not snap.past_closed_road:
            return []  # a point that is shut in must not hop over the closure
        on_round_trip = np.equal(*self.network.strong_component[links.ends].T) & ~closed
        if links.length[own & on_round_trip].sum() > _LARGEST_SCRAP:
            return []
        size = links.length[own & ~closed].sum()
        return [
            other
            for other in filter(options.reaches, other_snaps(self.network, snap))
            if links.length[reached(other) & ~own & ~closed].sum() > _GAIN * size
        ]


def _gap(start: Snap, end: Snap) -> float:
    return float(distances(np.array([start.lonlat]), np.array([end.lonlat]))[0])


def _without_repeats(stops: dict[str, Snap], progress: Progress) -> dict[str, Snap]:
    """Return the stops less those at the place of the one before. Two must remain."""
    names = list(stops)
    repeats = [b for a, b in zip(names, names[1:]) if _gap(stops[a], stops[b]) < TOUCHING]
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
