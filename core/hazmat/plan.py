"""Allocate the hazardous shipments of one or more trips to their candidate routes.

The exposure of a place is the number of shipments that pass it, of all trips together. An integer
program minimises the peak exposure, and then the total risk.

A *place* is a grid cell or a sensitive site, and a route *passes* it if it comes within the buffer
distance. The *peak* is the highest exposure. A route's *risk* is the people within that distance
or, with accident rates, those that one shipment is expected to affect.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Geometries, Ints
from ..corridor import Corridor, Route
from ..options.hazmat import PlanOptions
from ..progress import Progress
from ..routes.groups import GroupLog
from .exposure import Exposure
from .hazard import Hazard
from .peak_places import PeakPlaces
from .risk import RiskModel, columns_of_rows
from .risky_routes import RiskyRoutes, risky_routes

__all__ = [
    "PlanCandidates",
    "ShipmentPlan",
    "TripDemand",
    "TripPlan",
    "allocate_shipments",
    "passes_allowed",
]

_CURVE_POINTS = 8  # in `ShipmentPlan.curve`
_TIE_BREAK = 1e-9  # of the highest risk: of two equally risky routes, the cheaper is preferred


@dataclass(frozen=True)
class TripDemand:
    """One trip to plan for.

    Attributes:
        corridor: The part of the network that a route within the detour limit can use.
        shipments: How many shipments make the trip.
        number: Its row in the table of pairs, from 1. It is 0 for a trip between two points.
        ends: The ids of its origin and its destination in that table.
    """

    corridor: Corridor
    shipments: int
    number: int = 0
    ends: tuple[object, object] = (None, None)

    @property
    def name(self) -> str:
        """What the log calls it; nothing if there is no table."""
        return f"Trip {self.number}" if self.number else ""


@dataclass(frozen=True)
class PlanCandidates:
    """The routes that a plan chooses from.

    Attributes:
        routes: Those of each trip, cheapest first, as arcs of its corridor.
        complete: Whether they are all the routes within the detour limit.
        bound: A peak, in shipments, that no plan on any routes is below. Not needed if `complete`.
    """

    routes: list[list[Route]]
    complete: bool
    bound: float = 0.0


@dataclass(frozen=True)
class TripPlan:
    """The routes of one trip that carry shipments, cheapest first.

    Attributes:
        demand: The trip.
        routes: The routes, with their risk.
        shipments: (routes,) the number on each.
        end_radius: Metres around its start and end, where its shipments do not count in the peak.
        exposure: The shipments times the people, or km², in their routes' zones.
        cheapest_exposure: The same, if all took the cheapest route.
    """

    demand: TripDemand
    routes: RiskyRoutes
    shipments: Ints
    end_radius: float
    exposure: float
    cheapest_exposure: float

    def columns(self) -> dict[str, Any]:
        """Return the output fields, one value per route."""
        share = 100 * self.shipments / self.shipments.sum()
        return {**self.routes.columns(), "shipments": self.shipments, "ship_pct": share}


@dataclass(frozen=True)
class ShipmentPlan:
    """The plans of all trips, and who is exposed to them. Peaks are numbers of shipments.

    Attributes:
        trips: The plan of each trip.
        exposure: The shipments that pass each grid cell.
        cell_m: The width of a cell.
        peak: The most that count at one place. None if no place near the roads counts.
        cheapest_peak: The same, if all shipments took their trip's cheapest route.
        bound: No plan on any routes within the detour limit has a lower peak.
        cap: The peak that the user called low enough, if any.
        proven: Whether no plan on any routes has a lower peak or, if `cap` is kept, less risk.
        unavoidable: The people beyond a trip's ends whom none of its routes avoids.
        always: The people beyond a trip's ends whom all its shipments pass in this plan.
        curve: Peaks, and the least risk per shipment that the candidates allow under each.
    """

    trips: list[TripPlan]
    exposure: Exposure
    cell_m: float
    peak: int | None
    cheapest_peak: int | None
    bound: int
    cap: int | None
    proven: bool
    unavoidable: float
    always: float
    curve: list[tuple[float, float]]

    @property
    def hazard(self) -> Hazard:
        """What the risk is computed from."""
        return self.trips[0].routes.hazard

    @property
    def shipments(self) -> int:
        """The shipments of all trips."""
        return sum(trip.demand.shipments for trip in self.trips)

    @property
    def risk(self) -> float:
        """The total risk: the shipments times the risk of their routes."""
        return float(sum(trip.shipments @ trip.routes.figures["risk"] for trip in self.trips))

    @property
    def cheapest_risk(self) -> float:
        """The total risk if all shipments took their trip's cheapest route."""
        return sum(trip.demand.shipments * trip.routes.cheapest_risk for trip in self.trips)

    @property
    def lines(self) -> Geometries:
        """The line of each route, trip after trip."""
        return np.concatenate([trip.routes.routes.lines for trip in self.trips])

    def columns(self) -> dict[str, Any]:
        """Return the output fields, one value per route, trip after trip."""
        of_trips = [trip.columns() for trip in self.trips]
        return {name: np.concatenate([part[name] for part in of_trips]) for name in of_trips[0]}

    def trip_columns(self) -> dict[str, list[object]]:
        """Return the fields that name each route's trip; none without a table of pairs."""
        trips = [trip.demand for trip in self.trips for _ in trip.shipments]
        if not trips[0].number:
            return {}
        return {
            "trip": [trip.number for trip in trips],
            "origin": [trip.ends[0] for trip in trips],
            "dest": [trip.ends[1] for trip in trips],
        }

    def summary(self) -> dict[str, float | None]:
        """Return the output values by name."""
        costs = self.columns()["cost"]
        return {
            "FOUND": len(costs),
            "MEAN_COST": float(costs.mean()),
            "PEAK_EXPOSURE": self.peak,
            "TOTAL_EXPOSURE": sum(trip.exposure for trip in self.trips),
            "SHORTEST_PEAK_EXPOSURE": self.cheapest_peak,
            "SHORTEST_TOTAL_EXPOSURE": sum(trip.cheapest_exposure for trip in self.trips),
            "ALWAYS_EXPOSED": self.always,
            "PROVEN": self.proven,
            "PEAK_BOUND": self.bound,
            "TOTAL_RISK": self.risk,
        }


def passes_allowed(trips: Sequence[TripDemand], options: PlanOptions) -> int | None:
    """Return how many shipments may pass one place under MAX_SHARE; `None` if that is not set."""
    if options.max_share is None:
        return None
    return math.floor(options.max_share * sum(trip.shipments for trip in trips) / 100 + 1e-9)


def allocate_shipments(
    trips: Sequence[TripDemand],
    models: Sequence[RiskModel],
    peak_places: PeakPlaces,
    candidates: PlanCandidates,
    options: PlanOptions,
    progress: Progress,
) -> ShipmentPlan:
    """Allocate whole shipments to some of the candidates.

    Args:
        trips: The trips and their shipments.
        models: The people and the accident rates along the roads of each.
        peak_places: The places at which each counts towards the peak.
        candidates: The routes of each.
        options: The most routes per trip, and any peak that is low enough.
        progress: Takes the progress and the warnings.

    Returns:
        The routes that carry shipments, the exposure of each place, and what is proven.
    """
    # Importing scipy.optimize is slow, and most runs do not need it.
    from .shares import ShareProblem, fractional_split, integer_split, rounded_up, rows_of

    routes = candidates.routes
    totals = np.array([trip.shipments for trip in trips], dtype=np.int64)
    trip_of = np.repeat(np.arange(len(trips)), [len(of_trip) for of_trip in routes])
    # Where each trip's part of the progress bar begins and ends.
    shares = np.linspace(0, 0.4, len(trips) + 1).tolist()
    risks = np.concatenate(
        [
            model.exact(of_trip, progress.part(*shares[row : row + 2]))
            for row, (model, of_trip) in enumerate(zip(models, routes))
        ]
    )
    # The groups of places that each route passes. A group's `fixed` load is the shipments of the
    # trips that cannot avoid it.
    passed = [
        places.groups_of(route)
        for places, of_trip in zip(peak_places.trips, routes)
        for route in of_trip
    ]
    passes, fixed, _ = rows_of(passed, peak_places.fixed)
    tie_breaks = _TIE_BREAK * (risks.max() or 1) * np.arange(len(risks))
    problem = ShareProblem(passes, fixed, risks + tie_breaks, trip_of, totals)
    cap = passes_allowed(trips, options)
    solving = progress.part(0.4, 0.6)
    split = integer_split(problem, options.routes, cap, solving, thorough=candidates.complete)

    lowest = fractional_split(problem).peak
    bound = rounded_up(lowest if candidates.complete else candidates.bound)
    peak = round(problem.peak(split.shipments))
    keeps_cap = cap is not None and peak <= cap
    proven = (candidates.complete and split.proven) or (peak <= bound and not keeps_cap)
    on_cheapest = np.zeros_like(split.shipments)
    on_cheapest[trip_of.searchsorted(np.arange(len(trips)))] = totals
    has_peak = len(passes if candidates.complete else peak_places.size) > 0
    curve = [
        (limit, float(risks @ fractional_split(problem, limit).shipments / totals.sum()))
        for limit in np.linspace(lowest, problem.peak(problem.on_safest()), _CURVE_POINTS).tolist()
    ]

    plans = []
    used_routes = []
    with GroupLog(progress.part(0.6, 1)) as log:
        for (row,), step in log.each({t.name: np.array([row]) for row, t in enumerate(trips)}):
            shipments = split.shipments[trip_of == row]
            used = [routes[row][index] for index in np.flatnonzero(shipments)]
            shipments = shipments[shipments > 0]
            cheapest_risk = float(risks[trip_of == row][0])
            described = risky_routes(models[row], used, cheapest_risk, step)
            people = models[row].people_in_zones([routes[row][0], *used], step.part(1, 1))
            exposures = float(people[1:] @ shipments), float(people[0] * totals[row])
            radius = peak_places.trips[row].radius
            plans.append(TripPlan(trips[row], described, shipments, radius, *exposures))
            used_routes.append(used)
    exposure, always = _exposure(peak_places, used_routes, plans)
    unavoidable = np.unique(np.concatenate([places.unavoidable for places in peak_places.trips]))
    return ShipmentPlan(
        plans,
        exposure,
        peak_places.places.cell_m,
        peak=peak if has_peak else None,
        cheapest_peak=round(problem.peak(on_cheapest)) if has_peak else None,
        bound=bound,
        cap=cap,
        proven=proven,
        unavoidable=float(peak_places.places.people[unavoidable].sum()),
        always=always,
        curve=curve,
    )


def _exposure(
    peak_places: PeakPlaces, routes: list[list[Route]], plans: list[TripPlan]
) -> tuple[Exposure, float]:
    """Return the `exposure` and `always` of a plan that uses these routes."""
    places = peak_places.places
    passes = np.zeros(len(places.people), dtype=np.int64)
    sees_all = np.zeros(len(passes), dtype=bool)
    for trip, cover, used, plan in zip(peak_places.trips, places.covers, routes, plans):
        of_trip = np.zeros_like(passes)
        for route, shipments in zip(used, plan.shipments):
            of_trip[columns_of_rows(cover, trip.corridor.link[route])] += shipments
        passes += of_trip
        of_trip[trip.near_ends] = 0
        sees_all |= of_trip == plan.demand.shipments
    (cells,) = passes[: len(places.row)].nonzero()
    grid = places.crs, places.geotransform
    exposure = Exposure(*grid, places.row[cells], places.column[cells], passes[cells])
    return exposure, float(places.people[sees_all].sum())
