"""Allocating hazardous shipments to candidate routes, by integer programming.

The exposure of a place is the number of shipments that pass it. The allocation minimises the peak
exposure, and then the total risk. Places near the trip's ends, and places that every route passes,
are left out of the peak. The linear relaxation, in which shipments may be divided, gives a lower
bound on the peak.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..corridor import Route
from ..messages import named
from ..options.hazmat import PlanOptions
from ..progress import Progress
from ..routes.lines import taken
from ..routes.route_set import Picked, routes_of
from .exposure import Exposure
from .risk import RiskModel
from .risky_routes import RiskyRoutes, risky_routes
from .spread import Spread, end_zones, land_of, log_totals, plan_of

__all__ = ["ShipmentPlan", "allocate_shipments", "passes_allowed", "places_in_peak"]

_CURVE_POINTS = 8
_TIE_BREAK = 1e-9  # of the highest risk: of two equally risky routes, the cheaper is preferred


@dataclass(frozen=True)
class ShipmentPlan:
    """The routes that carry shipments, cheapest first."""

    routes: RiskyRoutes
    shipments: Ints
    values: dict[str, float | None]  # the output values by name
    exposure: Exposure
    curve: list[tuple[float, float]]  # peaks, and the least risk per shipment under each

    def columns(self) -> dict[str, Floats | Ints]:
        """Return the output fields, one value per route."""
        share = 100 * self.shipments / self.shipments.sum()
        return {**self.routes.columns(), "shipments": self.shipments, "ship_pct": share}


def passes_allowed(options: PlanOptions) -> int | None:
    """Return how many shipments may pass one place under MAX_SHARE; `None` if that is not set."""
    if options.max_share is None:
        return None
    return math.floor(options.max_share * options.shipments / 100 + 1e-9)


def allocate_shipments(
    model: RiskModel, routes: Sequence[Route], options: PlanOptions, progress: Progress
) -> ShipmentPlan:
    """Allocate whole shipments to some of the candidates, and log the result.

    Args:
        model: The people and the accident rates along the trip's roads.
        routes: The candidates, cheapest first, each as its arcs in the model's corridor.
        options: The number of shipments, the most routes, and any peak that is low enough.
        progress: Takes the progress and the messages for the log.

    Returns:
        The routes that carry shipments, the exposure of each place, and the output values.
    """
    # Importing scipy.optimize is slow, and most runs do not need it.
    from .shares import fractional_split, integer_split, undominated_rows

    corridor = model.corridor
    hazard = model.hazard
    total = options.shipments
    cap = passes_allowed(options)
    candidates = routes_of(corridor, routes)
    all_rows = np.arange(len(routes))

    # Group the places beyond the trip's ends by the routes that pass them.
    land = land_of([candidates], hazard.zones, progress.part(0, 0.25))
    places = land.places(all_rows, progress.part(0.25, 0.5))
    is_inhabited = bool(hazard.zones.population or model.counts_land)
    beyond = land.beyond(places, *_trip_ends(model, options)) & is_inhabited
    passes, people = places.place_groups(beyond)  # (groups, routes) and (groups,)
    exposed = land.zone_km2 * model.counts_land if land.population is None else land.population
    if sites := hazard.sites:  # each site is a group of its own
        site_rows = np.arange(len(sites.people))
        near = np.array([np.isin(site_rows, model.sites_of(route)) for route in routes]).T
        in_peak = places_in_peak(model, options)  # the model lists the sites last
        counted = in_peak[len(in_peak) - len(near) :] & near.any(axis=1)
        passes = np.vstack([passes, near[counted]])
        people = np.append(people, sites.people[counted])
        exposed = exposed + sites.people @ near
        land = replace(land, population=exposed)

    risks = model.exact(routes, progress.part(0.5, 0.62)) if hazard.rates else exposed
    avoidable = passes[~passes.all(axis=1)]
    avoidable = avoidable[undominated_rows(avoidable)]  # drop dominated constraints
    route_risk = risks + _TIE_BREAK * (risks.max() or 1) * all_rows
    solving = progress.part(0.62, 0.75)
    split = integer_split(avoidable, route_risk, total, options.routes, cap, solving)

    always_exposed = float(people[passes @ split.shipments == total].sum())
    plan = plan_of(Picked(all_rows, candidates), land, all_rows, passes, split, always_exposed)
    (used,) = split.shipments.nonzero()
    passed = places.passes @ split.shipments
    cells = (column[passed > 0] for column in (places.row, places.column, passed))
    exposure = Exposure(land.crs, land.geotransform, *cells)
    lowest_peak = fractional_split(avoidable, route_risk).peak  # as a share of the shipments
    values = {
        **Spread([plan], exposure).summary(),
        **taken(candidates, used).summary(),
        "PEAK_BOUND": math.ceil(total * lowest_peak - 1e-4),
    }
    log_totals(plan, progress)
    _log_peak(plan.peak, values["PEAK_BOUND"], len(routes), cap, progress)
    curve = [
        (total * peak, float(risks @ fractional_split(avoidable, route_risk, peak).shares))
        for peak in np.linspace(lowest_peak, 1, _CURVE_POINTS).tolist()
    ]
    used_routes = [routes[row] for row in used]
    describing = progress.part(0.75, 1).muted()
    described = risky_routes(model, used_routes, risks[used], float(risks[0]), describing)
    return ShipmentPlan(described, split.shipments[used], values, exposure, curve)


def places_in_peak(model: RiskModel, options: PlanOptions) -> Bools:
    """Return which of the model's places (places,) are inhabited and away from the trip's ends."""
    ends, radius = _trip_ends(model, options)
    in_peak: Bools = (model.people > 0) & (model.distance_from(ends) >= radius)
    return in_peak


def _trip_ends(model: RiskModel, options: PlanOptions) -> tuple[Floats, float]:
    """Return the trip's geocentric ends (2, 3), and the metres around them that are ignored."""
    cheapest = routes_of(model.corridor, [model.corridor.cheapest])
    return end_zones(cheapest, options.end_radius, model.hazard.zones.buffer)


def _log_peak(
    peak: int | None, bound: float | None, candidates: int, cap: int | None, progress: Progress
) -> None:
    """Log the peak exposure and its lower bound, and warn if the peak is above `cap`."""
    if peak is None:
        progress.warn(
            "No route avoids an inhabited place that another passes, so all shipments take the "
            f"safest route. Check {named.MAX_DETOUR}, {named.BUFFER} and {named.END_RADIUS}."
        )
        return
    progress.info(
        f"Peak exposure, in passes: {peak:,}. No split among the {candidates:,} candidate routes "
        f"has a peak under {bound:,}, however many of them it uses."
    )
    if cap is not None and peak > cap:
        progress.warn(
            f"No plan was found that keeps to {named.MAX_SHARE}, which allows {cap:,} passes. This "
            f"is the lowest peak found, {peak:,}. Raise {named.MAX_DETOUR} or {named.ROUTES}."
        )
