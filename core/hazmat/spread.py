"""Spread each trip's shipments over its given routes, and report who is exposed to them.

Exposure is the number of shipments that pass within the buffer of a place, which is a grid cell. It
is not risk: nothing here knows how likely an accident is. For each trip:

1. Cut the routes' zones into places.
2. Leave out the places near the start and the end, where all routes come together.
3. Find the fairest split, a lexicographic minimax: the lowest peak exposure, then the fewest people
   at that exposure, and so on downwards.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ..arrays import Bools, Floats, Geometries, Ints
from ..geometry.geodesy import Crs
from ..limits import Limit
from ..messages import counted, metres, named
from ..options.hazmat import ShipmentOptions
from ..options.similarity import Similarity
from ..population.cover import groups_of
from ..progress import SILENT, Progress
from ..routes.groups import GroupLog
from ..routes.lines import given_set, taken, trip_ends
from ..routes.route_set import Picked, RouteSet
from .exposure import Exposure
from .places import Land, Places

if TYPE_CHECKING:
    from .split import Split

__all__ = [
    "SPREAD_ROUTES",
    "Plan",
    "Spread",
    "end_zones",
    "land_of",
    "log_totals",
    "plan_of",
    "spread_shipments",
]

SPREAD_ROUTES = Limit(
    "routes to spread one trip's shipments over",
    500,
    "Select dissimilar routes first, or set {named.GROUP_FIELD} if the layer holds several trips.",
)
# The automatic END_RADIUS. Straight routes that part at 30° share places up to 3.9 buffers out.
_END_BUFFERS = 4
_END_SHARE = 0.25  # at most, of the distance from start to end


@dataclass(frozen=True)
class Plan:
    """The shipments of one trip. Its arrays are (routes,), cheapest first.

    Attributes:
        rows: Each route's row in the input.
        routes: The routes.
        shipments: The shipments on each route.
        zone_km2: The area of each route's zone.
        population: The people in each route's zone, if a population was given.
        peak: The highest exposure of an inhabited place that counts and that some route avoids.
            None if there is no such place.
        shortest_peak: The same, if all shipments took the cheapest route.
        always: The people, or km², beyond the end radius that every shipment passes.
        proven: Whether no split is better.
    """

    rows: Ints
    routes: RouteSet
    shipments: Ints
    zone_km2: Floats
    population: Floats | None
    peak: int | None
    shortest_peak: int | None
    always: float
    proven: bool

    @property
    def exposed(self) -> Floats:
        """The people that a shipment on each route passes; km² without a raster."""
        return self.zone_km2 if self.population is None else self.population

    @property
    def total(self) -> float:
        """The total exposure: shipments times the people, or km², that each passes."""
        return float(self.exposed @ self.shipments)

    @property
    def shortest_total(self) -> float:
        """The total exposure if all shipments took the cheapest route."""
        return float(self.exposed[0] * self.shipments.sum())

    def columns(self) -> dict[str, Floats | Ints]:
        """Return the output fields, one value per route."""
        columns = {**self.routes.columns(), "zone_km2": self.zone_km2}
        if self.population is not None:
            columns["population"] = self.population
        share = 100 * self.shipments / self.shipments.sum()
        return {**columns, "shipments": self.shipments, "ship_pct": share}


@dataclass(frozen=True)
class Spread:
    """The plan of each trip, and the exposure of all trips together."""

    plans: list[Plan]
    exposure: Exposure

    def summary(self) -> dict[str, float | None]:
        """Return the output values by name. Totals are sums, and peaks the worst trip's."""
        plans = self.plans
        costs = np.concatenate([plan.routes.cost for plan in plans])
        return {
            "FOUND": len(costs),
            "MEAN_COST": float(costs.mean()),
            "PEAK_EXPOSURE": _highest([plan.peak for plan in plans]),
            "TOTAL_EXPOSURE": sum(plan.total for plan in plans),
            "SHORTEST_PEAK_EXPOSURE": _highest([plan.shortest_peak for plan in plans]),
            "SHORTEST_TOTAL_EXPOSURE": sum(plan.shortest_total for plan in plans),
            "ALWAYS_EXPOSED": sum(plan.always for plan in plans),
            "PROVEN": all(plan.proven for plan in plans),
        }


def spread_shipments(
    lines: Geometries,
    crs: Crs,
    costs: Floats | None,
    zones: Similarity,
    options: ShipmentOptions,
    *,
    groups: Mapping[str, Ints] | None = None,
    progress: Progress = SILENT,
) -> Spread:
    """Find the fairest split of each trip's shipments among its routes.

    Args:
        lines: (n,) the routes, as LineStrings or MultiLineStrings.
        crs: Their CRS.
        costs: (n,) their costs. None uses their lengths.
        zones: The buffer and the population. Without one, all land counts as equally inhabited.
        options: The shipments per trip, and `end_radius`. Places within that many metres of a
            trip's ends are left out of its split and its peak. With None the radius is automatic,
            and a place that only one route passes still counts.
        groups: The rows of each trip, by its name. By default all lines are of one trip.
        progress: Receives the fraction done, the log and warnings, and can cancel.

    Returns:
        A plan for each trip, in the order of `groups`, and the exposure of each grid cell.
    """
    from .split import fairest_split

    shipments = options.shipments
    end_radius = options.end_radius
    groups = groups or {"": np.arange(len(lines))}
    trips = []
    with GroupLog(progress.part(0, 0.05)) as log:
        for rows, step in log.each(groups):
            SPREAD_ROUTES.check(len(rows))
            kept, routes = given_set(lines[rows], crs, None if costs is None else costs[rows], step)
            order = routes.cost.argsort(kind="stable")
            trips.append(Picked(rows[kept[order]], taken(routes, order)))
    sets = [trip.routes for trip in trips]
    land = land_of(sets, zones, progress.part(0.05, 0.5))
    positions = np.split(
        np.arange(len(land.zone_km2)), np.cumsum([len(routes) for routes in sets[:-1]])
    )
    plans = []
    cells = []
    with GroupLog(progress.part(0.5, 1)) as log:
        for (rows, step), trip in zip(log.each(dict(zip(groups, positions))), trips):
            places = land.places(rows, step.part(0, 0.3))
            counted_places = _counted_places(
                trip.routes, land, places, end_radius, zones.buffer, step
            )
            group_passes, group_people = places.place_groups(counted_places)
            split = fairest_split(
                group_passes, group_people, trip.routes.cost, shipments, progress=step.part(0.3, 1)
            )
            beyond = land.beyond(places, *end_zones(trip.routes, end_radius, zones.buffer))
            always = places.people[beyond & (places.passes @ split.shipments == shipments)].sum()
            plan = plan_of(trip, land, rows, group_passes, split, float(always))
            _log_plan(plan, group_passes, group_people, step)
            plans.append(plan)
            cells.append(np.array([places.row, places.column, places.passes @ plan.shipments]))
    row, column, passes = np.hstack(cells)
    cells.clear()  # frees memory for the sort below
    cell, first = groups_of(row, column)
    passes = np.bincount(cell, passes).astype(np.int64)
    return Spread(plans, Exposure(land.crs, land.geotransform, row[first], column[first], passes))


def _highest(peaks: Sequence[int | None]) -> int | None:
    return max((peak for peak in peaks if peak is not None), default=None)


def land_of(sets: list[RouteSet], zones: Similarity, progress: Progress) -> Land:
    """Draw the zones of all trips' routes on one grid, and log the size of its cells.

    Args:
        sets: The routes of each trip, all in one CRS.
        zones: The buffer and the population.
        progress: Receives the fraction done and the log, and can cancel.

    Returns:
        The zones, trip after trip, and their grid.
    """
    lines = np.concatenate([routes.lines for routes in sets])
    length = sum(float(routes.length.sum()) for routes in sets)
    land = Land.around(lines, sets[0].crs, length, zones.buffer, zones.population, progress)
    progress.info(
        f"Places are grid cells about {metres(land.cell_m)} wide. "
        + (
            f"Without {named.POPULATION}, all count as inhabited alike. "
            if land.population is None
            else ""
        )
        + "Exposure counts the shipments that pass a place. It is no probability of an accident."
    )
    return land


def _unit(population: Floats | None) -> tuple[str, int]:
    """Return what exposure is counted in, and its decimals."""
    return ("km²", 1) if population is None else ("people", 0)


def end_zones(routes: RouteSet, end_radius: float | None, buffer: float) -> tuple[Floats, float]:
    """Find the circles around a trip's start and end whose places are left out of the split.

    Args:
        routes: The trip's routes.
        end_radius: The radius in metres, or None for the automatic one.
        buffer: The zone's width on each side, in metres.

    Returns:
        The two centres (2, 3) in geocentric metres, and the radius in metres.
    """
    ends = trip_ends(routes)
    automatic = min(_END_BUFFERS * buffer, _END_SHARE * float(np.linalg.norm(ends[1] - ends[0])))
    return ends, automatic if end_radius is None else end_radius


def _counted_places(
    routes: RouteSet,
    land: Land,
    places: Places,
    end_radius: float | None,
    buffer: float,
    progress: Progress,
) -> Bools:
    """Return which places (places,) count in the split, and log the people at the others."""
    ends, radius = end_zones(routes, end_radius, buffer)
    counted_places = land.beyond(places, ends, radius)
    which = "all places"
    if end_radius is None:
        counted_places |= places.passes.getnnz(axis=1) == 1
        which = "the places that several routes pass"
        if places.place_groups(counted_places)[0].all():
            return np.ones_like(counted_places)  # nothing else could tell the routes apart
    if left_out := places.people[~counted_places].sum():
        unit, digits = _unit(land.population)
        progress.info(
            f"Left out of the split and the peak: {which} within {metres(radius)} of the start or "
            f"end, about {left_out:,.{digits}f} {unit}. They still count in the total exposure. "
            f"Set {named.END_RADIUS} to 0 to include them."
        )
    return counted_places


def plan_of(
    trip: Picked, land: Land, rows: Ints, passes: Bools, split: Split, always: float
) -> Plan:
    """Work out the figures of one trip's split.

    Args:
        trip: The trip's routes, cheapest first, and their rows in the input.
        land: The zones of all trips' routes.
        rows: (routes,) the positions of this trip's routes in `land`.
        passes: (groups, routes) whether the route passes each group of counted places.
        split: The shipments on each route.
        always: The people, or km², beyond the end radius that every shipment passes.

    Returns:
        The plan.
    """
    routes = trip.routes
    total = int(split.shipments.sum())
    avoidable = passes[~passes.all(axis=1)]
    return Plan(
        trip.rows,
        routes,
        split.shipments,
        land.zone_km2[rows],
        None if land.population is None else land.population[rows],
        peak=int((avoidable @ split.shipments).max()) if len(avoidable) else None,
        shortest_peak=total * int(avoidable[:, 0].any()) if len(avoidable) else None,
        always=always,
        proven=split.proven,
    )


def log_totals(plan: Plan, progress: Progress) -> None:
    """Log a plan's total exposure, and warn of what its peak does not show."""
    total = int(plan.shipments.sum())
    unit, digits = _unit(plan.population)
    progress.info(
        f"{counted(total, 'shipment')} on {np.count_nonzero(plan.shipments):,} of "
        f"{counted(len(plan.rows), 'route')}, at a mean cost of "
        f"{plan.routes.cost @ plan.shipments / total:,.7g} (the cheapest route's is "
        f"{plan.routes.cheapest:,.7g}). Total exposure, in passes × {unit}: "
        f"{plan.total:,.{digits}f} (all on the cheapest route: {plan.shortest_total:,.{digits}f})."
    )
    if plan.total > 1.001 * plan.shortest_total > 0:
        progress.warn(
            f"In total, this plan exposes {100 * (plan.total / plan.shortest_total - 1):.1f} % "
            "more than sending everything by the cheapest route. That is the price of its lower "
            "peak."
        )
    if plan.always:
        progress.info(
            f"Away from the start and end, every shipment passes about {plan.always:,.{digits}f} "
            f"{unit}. The peak exposure leaves out places that no route avoids."
        )


def _log_plan(plan: Plan, passes: Bools, people: Floats, progress: Progress) -> None:
    """Log a plan's totals and peak, and warn if the split is trivial or unproven."""
    log_totals(plan, progress)
    if plan.peak is None:
        why = (
            "Every route passes the same inhabited places"
            if len(people)
            else "Nobody lives near the routes"
        )
        progress.warn(
            f"{why}, so all shipments take the cheapest route. Give routes that differ more, or "
            f"check {named.BUFFER}, {named.POPULATION} and {named.END_RADIUS}."
        )
        return
    progress.info(
        f"Peak exposure, in passes: {plan.peak:,} (all on the cheapest route: "
        f"{plan.shortest_peak:,})."
    )
    if repeats := len(plan.rows) - len(np.unique(passes.T, axis=0)):
        progress.warn(
            "Routes that get no shipments, because a route that costs no more passes the same "
            f"inhabited places: {repeats:,}."
        )
    if not plan.proven:
        progress.warn(
            "This is the best split found, but it is not proven the fairest: the routes overlap in "
            "too many ways. For a proof, select fewer, dissimilar routes first."
        )
