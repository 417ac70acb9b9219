"""Spread each trip's shipments over its given routes, and report who is exposed to them.

Exposure is the number of shipments that pass within the buffer of a place, which is a grid cell. It
is not risk: nothing here knows how likely an accident is. For each trip:

1. Cut the routes' zones into places.
2. Leave out the places near the start and the end, where all routes come together.
3. Find the fairest split, a lexicographic minimax: the lowest peak exposure, then the fewest people
   at that exposure, and so on downwards.

A joint split takes step 3 once, for the shipments of all trips together.

A route's *zone* is the ground within the buffer distance of it. A *split* gives each route a whole
number of shipments. The *peak* is the highest exposure of an inhabited place that some route
avoids.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ..arrays import Bools, Floats, Geometries, Ints
from ..geometry.geodesy import Crs
from ..limits import Limit
from ..messages import metres, named
from ..options.hazmat import SpreadOptions
from ..options.similarity import Similarity
from ..population.cover import groups_of
from ..progress import SILENT, Progress
from ..routes.groups import GroupLog
from ..routes.lines import given_set, taken, trip_ends
from ..routes.route_set import Picked, RouteSet
from .costs import shipment_costs_in_words
from .exposure import Exposure
from .places import Land, Places

__all__ = [
    "JOINT_ROUTES",
    "SPREAD_ROUTES",
    "Plan",
    "Spread",
    "end_zones",
    "spread_shipments",
]

SPREAD_ROUTES = Limit(
    "routes to spread one trip's shipments over",
    500,
    "Select dissimilar routes first, or set {named.GROUP_FIELD} if the layer holds several trips.",
)
JOINT_ROUTES = Limit(
    "routes of all trips to split together",
    1_000,
    "Select fewer routes, or turn {named.JOINT} off.",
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
            None if there is no such place. In a joint split, it is that of all trips together.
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
    options: SpreadOptions,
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
            and a place that only one route passes still counts. With `joint`, the trips share one
            peak.
        groups: The rows of each trip, by its name. By default all lines are of one trip.
        progress: Receives the fraction done, the log and warnings, and can cancel.

    Returns:
        A plan for each trip, in the order of `groups`, and the exposure of each grid cell.
    """
    groups = groups or {"": np.arange(len(lines))}
    trips = []
    with GroupLog(progress.part(0, 0.05)) as log:
        for rows, step in log.each(groups):
            SPREAD_ROUTES.check(len(rows))
            kept, routes = given_set(lines[rows], crs, None if costs is None else costs[rows], step)
            order = routes.cost.argsort(kind="stable")
            trips.append(Picked(rows[kept[order]], taken(routes, order)))
    sizes = [len(trip.rows) for trip in trips]
    if options.joint:
        JOINT_ROUTES.check(sum(sizes))
    land = _land_of([trip.routes for trip in trips], zones, progress.part(0.05, 0.5))
    positions = np.split(np.arange(sum(sizes)), np.cumsum(sizes[:-1], dtype=np.int64))
    # The trips that are split together, by the name that the log gives them.
    together = {name: np.array([number]) for number, name in enumerate(groups)}
    if options.joint and len(trips) > 1:
        together = {"": np.arange(len(trips))}
    plans = []
    cells = []
    with GroupLog(progress.part(0.5, 1)) as log:
        for numbers, step in log.each(together):
            chosen = [trips[number] for number in numbers]
            rows = np.concatenate([positions[number] for number in numbers])
            new_plans, new_cells = _split(chosen, land, rows, options, zones.buffer, step)
            plans += new_plans
            cells.append(new_cells)
    row, column, passes, counted_passes = np.hstack(cells)
    cells.clear()  # frees memory for the sort below
    cell, first = groups_of(row, column)
    passes = np.bincount(cell, passes).astype(np.int64)
    spread = Spread(plans, Exposure(land.crs, land.geotransform, row[first], column[first], passes))
    if len(together) > 1:
        _log_all_trips(spread, int(np.bincount(cell, counted_passes).max(initial=0)), progress)
    return spread


def _split(
    trips: list[Picked],
    land: Land,
    rows: Ints,
    options: SpreadOptions,
    buffer: float,
    progress: Progress,
) -> tuple[list[Plan], Ints]:
    """Split the shipments of trips that share one peak. `rows` are their routes' rows in `land`.

    Returns:
        Their plans, and an array (4, cells): each cell's row and column, the shipments that pass
        it, and those of them that count towards the peak.
    """
    from .split import fairest_split

    total = options.shipments
    trip_of = np.repeat(np.arange(len(trips)), [len(trip.rows) for trip in trips])
    places = land.places(rows, progress.part(0, 0.3))
    counting = []  # for each trip (places, its routes): 1 where the route passes and counts
    beyond_ends = []
    left_out = np.zeros(len(places.row), dtype=bool)  # by any trip
    radii = []
    for number, trip in enumerate(trips):
        passes = places.passes[:, trip_of == number]
        (passed,) = passes.getnnz(axis=1).nonzero()
        near = Places(
            places.row[passed], places.column[passed], places.people[passed], passes[passed]
        )
        ends, radius = end_zones(trip.routes, options.end_radius, buffer)
        is_beyond = land.beyond(near, ends, radius)
        counts = np.zeros(len(places.row), dtype=np.int8)
        counts[passed] = _counted_places(near, is_beyond, options)
        left_out[passed] |= counts[passed] == 0
        radii.append(radius)
        counting.append(passes.multiply(counts[:, None]))
        beyond_ends.append(passed[is_beyond])
    _log_left_out(float(places.people[left_out].sum()), radii, land, options, progress)
    in_split = replace(places, passes=sparse.hstack(counting, format="csr"))
    in_split.passes.eliminate_zeros()
    passes, people = in_split.place_groups(in_split.passes.getnnz(axis=1) > 0)
    costs = np.concatenate([trip.routes.cost for trip in trips])
    split = fairest_split(
        passes, people, costs, total, trip=trip_of, progress=progress.part(0.3, 1)
    )

    # A place sets the peak only through shipments that could take a route that avoids it.
    optional = passes.copy()
    for number in range(len(trips)):
        optional[np.ix_(passes[:, trip_of == number].all(axis=1), trip_of == number)] = False

    def peak_of(shipments: Ints) -> int | None:
        exposure = (passes @ shipments)[optional @ shipments > 0]
        return int(exposure.max(initial=0)) if optional.any() else None

    on_cheapest = total * (np.diff(trip_of, prepend=-1) > 0)
    plans = []
    unexposed = places.people.copy()  # so that a place is counted for only one trip
    for number, (trip, beyond) in enumerate(zip(trips, beyond_ends)):
        is_own = trip_of == number
        sees_all = beyond[(places.passes @ (split.shipments * is_own))[beyond] == total]
        plans.append(
            Plan(
                trip.rows,
                trip.routes,
                split.shipments[is_own],
                land.zone_km2[rows[is_own]],
                None if land.population is None else land.population[rows[is_own]],
                peak=peak_of(split.shipments),
                shortest_peak=peak_of(on_cheapest),
                always=float(unexposed[sees_all].sum()),
                proven=split.proven,
            )
        )
        unexposed[sees_all] = 0
    _log_plans(plans, passes, people, progress)
    counted_passes = (in_split.passes @ split.shipments) * (places.people > 0)
    counted_passes[in_split.passes.getnnz(axis=1) == len(rows)] = 0
    cells = np.array([places.row, places.column, places.passes @ split.shipments, counted_passes])
    return plans, cells


def _highest(peaks: Sequence[int | None]) -> int | None:
    return max((peak for peak in peaks if peak is not None), default=None)


def _land_of(sets: list[RouteSet], zones: Similarity, progress: Progress) -> Land:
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


def _counted_places(places: Places, beyond_ends: Bools, options: SpreadOptions) -> Bools:
    """Return which of one trip's places (places,) count in the split."""
    if options.end_radius is not None:
        return beyond_ends
    counted_places: Bools = beyond_ends | (places.passes.getnnz(axis=1) == 1)
    if places.place_groups(counted_places)[0].all():
        return np.ones_like(counted_places)  # nothing else could tell the routes apart
    return counted_places


def _log_left_out(
    people: float, radii: list[float], land: Land, options: SpreadOptions, progress: Progress
) -> None:
    """Log the people, or km², near the ends of trips that share one peak. Each has a radius."""
    if not people:
        return
    which = "the places that several routes pass" if options.end_radius is None else "all places"
    reach = " to ".join(dict.fromkeys([metres(min(radii)), metres(max(radii))]))
    whose = "the" if len(radii) == 1 else "their trip's"
    unit, digits = _unit(land.population)
    progress.info(
        f"Left out of the split and the peak: {which} within {reach} of {whose} start or "
        f"end, about {people:,.{digits}f} {unit}. They still count in the total exposure. "
        f"Set {named.END_RADIUS} to 0 to include them."
    )


def _log_plans(plans: list[Plan], passes: Bools, people: Floats, progress: Progress) -> None:
    """Log plans that share one peak, and warn if the split is trivial or unproven."""
    peak = plans[0].peak
    shortest_peak = plans[0].shortest_peak
    unit, digits = _unit(plans[0].population)
    total = sum(plan.total for plan in plans)
    shortest_total = sum(plan.shortest_total for plan in plans)
    progress.info(
        f"{_costs_in_words(plans)} Total exposure, in passes × {unit}: {total:,.{digits}f} (all on "
        f"the cheapest route: {shortest_total:,.{digits}f})."
    )
    if total > 1.001 * shortest_total > 0:
        is_lower = (peak or 0) < (shortest_peak or 0)
        progress.warn(
            f"In total, this plan exposes {100 * (total / shortest_total - 1):.1f} % more than "
            "sending everything by the cheapest route. That is the price of "
            + ("its lower peak." if is_lower else "a fairer split.")
        )
    if always := sum(plan.always for plan in plans):
        progress.info(
            f"Away from the start and end, every shipment{' of a trip' if plans[1:] else ''} "
            f"passes about {always:,.{digits}f} {unit}. The peak exposure leaves out the places "
            "that none of the given routes avoids."
        )
    if peak is None:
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
        f"Peak exposure{' of all trips together' if plans[1:] else ''}, in passes: {peak:,} (all "
        f"on the cheapest route: {shortest_peak:,})."
    )
    of_trips = np.split(passes.T, np.cumsum([len(plan.rows) for plan in plans])[:-1])
    if repeats := sum(len(routes) - len(np.unique(routes, axis=0)) for routes in of_trips):
        progress.warn(
            "Routes that get no shipments, because a route that costs no more passes the same "
            f"inhabited places: {repeats:,}."
        )
    if not plans[0].proven:
        progress.warn(
            "This is the best split found, but it is not proven the fairest: the routes overlap in "
            "too many ways. For a proof, select fewer, dissimilar routes first."
        )


def _log_all_trips(spread: Spread, together: int, progress: Progress) -> None:
    """Sum up trips that were split one by one. `together` is the peak of their sum."""
    progress.info(f"All trips: {_costs_in_words(spread.plans)}")
    if together > (peak := _highest([plan.peak for plan in spread.plans]) or 0):
        progress.warn(
            f"The trips meet: together, {together:,} shipments pass one inhabited place, although "
            f"the peak of any one trip is at most {peak:,}. Turn {named.JOINT} on to split them "
            "together."
        )


def _costs_in_words(plans: list[Plan]) -> str:
    """Return the sentences on the costs of all these plans together."""
    costs = np.concatenate([plan.routes.cost for plan in plans])
    shipments = np.concatenate([plan.shipments for plan in plans])
    return shipment_costs_in_words(costs, shipments, plans[0].routes.strategy)
