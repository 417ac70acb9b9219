"""Decide where each trip's shipments count towards the peak exposure.

They count at every inhabited place, but for two kinds: the places near the trip's own start or end,
and those that no route of the trip within the detour limit avoids. The second kind is proven by
search. Its shipments are the place's fixed load, which counts if another trip chooses to pass too.
Places with the same fixed load, at which the same links of the same trips count, form one group.

A *place* is a grid cell or a sensitive site, and a route *passes* it if it comes within the buffer
distance. Its *exposure* is the number of shipments that pass it, and the *peak* is the highest
exposure. A *link* is the road between two junctions.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..arrays import Floats, Ints
from ..corridor import Corridor, Route
from ..progress import Progress
from ..routes.route_set import routes_of
from .avoidance import Avoider, unavoidable_places
from .risk import RiskModel, columns_of_rows
from .road_places import RoadPlaces
from .spread import end_zones

__all__ = ["PeakPlaces", "TripPlaces"]


@dataclass(frozen=True)
class TripPlaces:
    """The places of one trip.

    Attributes:
        corridor: The roads that its routes may use.
        radius: Metres around its start and end, within which places are left out.
        near_ends: The indices of those places.
        unavoidable: The indices of the other places that every route within the limit passes.
        witnesses: Routes that were found in telling these from the avoidable places.
        cover: (links, groups) sparse, 1 where the link passes a group at which the trip counts.
    """

    corridor: Corridor
    radius: float
    near_ends: Ints
    unavoidable: Ints
    witnesses: list[Route]
    cover: sparse.csr_matrix

    def groups_of(self, route: Route) -> Ints:
        """Return the groups that a route passes, and at which it counts."""
        return columns_of_rows(self.cover, self.corridor.link[route])


@dataclass(frozen=True)
class PeakPlaces:
    """The groups of places that can set the peak exposure.

    Attributes:
        places: All places, whether they count or not.
        trips: The places of each trip.
        size: (groups,) the number of places in each group.
        fixed: (groups,) the shipments of the trips that cannot avoid the group.
    """

    places: RoadPlaces
    trips: list[TripPlaces]
    size: Floats
    fixed: Ints

    @classmethod
    def of(
        cls,
        models: Sequence[RiskModel],
        routes: Sequence[Sequence[Route]],
        totals: Ints,
        end_radius: float | None,
        progress: Progress,
    ) -> PeakPlaces:
        """Lay a grid over the roads of some trips, and find where each trip counts.

        Args:
            models: The corridor of each trip, and the people near it.
            routes: Some known routes of each trip.
            totals: (trips,) the number of shipments.
            end_radius: Metres around a trip's ends that are left out; None for the automatic one.
            progress: Receives the fraction done, and can cancel.

        Returns:
            The groups of places.
        """
        places = RoadPlaces.along(models, progress.part(0, 0.7))
        rng = np.random.default_rng(0)
        hashes = np.zeros(len(places.people), dtype=np.uint64)
        fixed = np.zeros(len(hashes), dtype=np.int64)
        # For each trip, the `radius`, `near_ends`, `unavoidable` and `witnesses` of `TripPlaces`.
        left_out = []
        for number, (model, cover, known) in enumerate(zip(models, places.covers, routes)):
            progress.check(0.7 + 0.3 * number / len(models))
            corridor = model.corridor
            cheapest = routes_of(corridor, [corridor.cheapest])
            ends, radius = end_zones(cheapest, end_radius, model.around.buffer)
            near_ends = places.near(ends, radius)
            passed = columns_of_rows(cover, corridor.link[corridor.cheapest])
            passed = np.setdiff1d(passed[places.people[passed] > 0], near_ends)
            avoider = Avoider(corridor, progress)
            unavoidable, witnesses = unavoidable_places(avoider, cover, passed, known)
            fixed[unavoidable] += totals[number]
            left_out.append((radius, near_ends, unavoidable, witnesses))
            # Places near the same links have the same sum of random 64-bit numbers, modulo 2**64.
            link_hashes = np.zeros(cover.shape[0], dtype=np.uint64)
            link_hashes[corridor.link] = rng.integers(1, 2**63, len(corridor.link), np.uint64)
            of_trip = cover.T.astype(np.uint64) @ link_hashes
            of_trip[np.append(near_ends, unavoidable)] = 0
            hashes += of_trip
        (counted,) = np.nonzero((hashes > 0) & (places.people > 0))
        keys = hashes[counted] + fixed[counted].astype(np.uint64)
        _, first, size = np.unique(keys, return_index=True, return_counts=True)
        first = counted[first]
        trips = []
        for model, cover, (radius, near_ends, unavoidable, witnesses) in zip(
            models, places.covers, left_out
        ):
            groups = cover[:, first]
            is_left_out = np.isin(first, np.append(near_ends, unavoidable))
            groups.data[is_left_out[groups.indices]] = 0
            groups.eliminate_zeros()
            trips.append(
                TripPlaces(model.corridor, radius, near_ends, unavoidable, witnesses, groups)
            )
        return cls(places, trips, size.astype(float), fixed[first])
