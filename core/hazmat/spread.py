"""Spread each trip's shipments over its routes, and say who is exposed to them.

Exposure is the number of shipments that pass within the buffer of a place. It is not risk: nothing
here knows how likely an accident is.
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
from ..population.cover import groups_of
from ..progress import SILENT, Progress
from ..routes.groups import GroupLog
from ..routes.lines import given_set, taken, trip_ends
from ..routes.route_set import Picked, RouteSet
from ..similarity.measure import Similarity
from .exposure import Exposure
from .places import Land, Places

if TYPE_CHECKING:
    from .split import Split

__all__ = [
    "SPREAD_ROUTES",
    "Plan",
    "ShipmentOptions",
    "Spread",
    "end_zones",
    "land_of",
    "plan_of",
    "spread_shipments",
    "tell_totals",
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
    """The shipments of one trip. Its arrays are (routes,), cheapest first."""

    rows: Ints  # in the input
    routes: RouteSet
    shipments: Ints
    zone_km2: Floats
    population: Floats | None
    # The most passes at an inhabited place that counts and some route avoids; else None.
    peak: int | None
    shortest_peak: int | None  # the same with everything on the cheapest route
    always: float  # the people or km² beyond the end radius that see every shipment
    proven: bool

    @property
    def exposed(self) -> Floats:
        """The people that a shipment on each route passes; km² without a raster."""
        return self.zone_km2 if self.population is None else self.population

    @property
    def total(self) -> float:
        """The passes, summed over all people or km²."""
        return float(self.exposed @ self.shipments)

    @property
    def shortest_total(self) -> float:
        """The same with everything on the cheapest route."""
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
    """The plan of each trip, and what they add up to on the ground."""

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
    """Return the fairest way to send each trip's shipments.

    `zones` gives the buffer and the raster; without a raster, all land counts as inhabited alike.
    Places within `end_radius` metres of a trip's ends have no say in its split, nor in its peak.
    With `None` the radius is automatic, and a place that only one route passes keeps its say.
    `groups` names the rows of each trip, and by default all the lines are of one.
    """
    from .split import fairest_split

    shipments, end_radius = options.shipments, options.end_radius
    groups = groups or {"": np.arange(len(lines))}
    trips = []
    with GroupLog(progress.part(0, 0.05)) as log:
        for members, step in log.each(groups):
            SPREAD_ROUTES.check(len(members))
            kept, routes = given_set(
                lines[members], crs, None if costs is None else costs[members], step
            )
            order = routes.cost.argsort(kind="stable")
            trips.append(Picked(members[kept[order]], taken(routes, order)))
    sets = [trip.routes for trip in trips]
    land = land_of(sets, zones, progress.part(0.05, 0.5))
    positions = np.split(np.arange(len(land.zone_km2)), np.cumsum([len(one) for one in sets[:-1]]))
    plans, cells = [], []
    with GroupLog(progress.part(0.5, 1)) as log:
        for (members, step), trip in zip(log.each(dict(zip(groups, positions))), trips):
            places = land.places(members, step.part(0, 0.3))
            has_say = _with_a_say(trip.routes, land, places, end_radius, zones.buffer, step)
            kinds = places.inhabited_kinds(has_say)
            split = fairest_split(*kinds, trip.routes.cost, shipments, progress=step.part(0.3, 1))
            beyond = land.beyond(places, *end_zones(trip.routes, end_radius, zones.buffer))
            always = places.people[beyond & (places.passes @ split.shipments == shipments)].sum()
            plan = plan_of(trip, land, members, kinds[0], split, float(always))
            _log(plan, *kinds, step)
            plans.append(plan)
            cells.append(np.array([places.row, places.column, places.passes @ plan.shipments]))
    row, column, passes = np.hstack(cells)
    cell, first = groups_of(row, column)
    passes = np.bincount(cell, passes).astype(np.int64)
    return Spread(plans, Exposure(land.crs, land.geotransform, row[first], column[first], passes))


def _highest(peaks: Sequence[int | None]) -> int | None:
    return max((peak for peak in peaks if peak is not None), default=None)


def land_of(sets: list[RouteSet], zones: Similarity, progress: Progress) -> Land:
    """Return the land around the routes of some trips, and say what its places are."""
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
    """Return a trip's two `geocentric` ends, and the metres around them that have no say."""
    ends = trip_ends(routes)
    automatic = min(_END_BUFFERS * buffer, _END_SHARE * float(np.linalg.norm(ends[1] - ends[0])))
    return ends, automatic if end_radius is None else end_radius


def _with_a_say(
    routes: RouteSet,
    land: Land,
    places: Places,
    end_radius: float | None,
    buffer: float,
    progress: Progress,
) -> Bools:
    """Return which places count in the split, and tell of the others."""
    ends, radius = end_zones(routes, end_radius, buffer)
    has_say, which = land.beyond(places, ends, radius), "all places"
    if end_radius is None:
        has_say |= places.passes.getnnz(axis=1) == 1
        which = "the places that several routes pass"
        if places.inhabited_kinds(has_say)[0].all():
            return np.ones_like(has_say)  # nothing else could tell the routes apart
    if left_out := places.people[~has_say].sum():
        unit, digits = _unit(land.population)
        progress.info(
            f"Left out of the split and the peak: {which} within {metres(radius)} of the start or "
            f"end, about {left_out:,.{digits}f} {unit}. They still count in the total exposure. "
            f"{named.END_RADIUS} 0 gives them a say."
        )
    return has_say


def plan_of(
    trip: Picked, land: Land, members: Ints, passes: Bools, split: Split, always: float
) -> Plan:
    """Return the plan for `members` of the land's routes, which pass these kinds of place."""
    routes, total = trip.routes, int(split.shipments.sum())
    avoidable = passes[~passes.all(axis=1)]
    return Plan(
        trip.rows,
        routes,
        split.shipments,
        land.zone_km2[members],
        None if land.population is None else land.population[members],
        peak=int((avoidable @ split.shipments).max()) if len(avoidable) else None,
        shortest_peak=total * int(avoidable[:, 0].any()) if len(avoidable) else None,
        always=always,
        proven=split.proven,
    )


def tell_totals(plan: Plan, progress: Progress) -> None:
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
            f"Beyond the ends, about {plan.always:,.{digits}f} {unit} see every shipment. The peak "
            "leaves out what no route avoids."
        )


def _log(plan: Plan, passes: Bools, people: Floats, progress: Progress) -> None:
    tell_totals(plan, progress)
    if plan.peak is None:
        why = "Every route passes the same inhabited places" if len(people) else "Nobody is passed"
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
            "Given no shipments, for passing the very same inhabited places as a route that costs "
            f"no more: {counted(repeats, 'route')}."
        )
    if not plan.proven:
        progress.warn(
            "These routes overlap in too many ways to prove the split the fairest, and it is the "
            "best found. For a proof, select fewer, dissimilar routes first."
        )
