"""Routes and their shares together: the lowest peak first, and then the least exposure in total."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats, Ints
from ..corridor import Corridor
from ..generators.bicriteria import TradeOff
from ..generators.k_shortest import all_if_few
from ..hazmat.exposure import Exposure
from ..hazmat.hazard import Hazard
from ..hazmat.risk import RiskModel
from ..hazmat.spread import Spread, end_zones, land_of, plan_of, tell_totals
from ..messages import named
from ..options.hazmat import PlanOptions
from ..progress import SILENT, Progress
from ..routes.lines import taken
from ..routes.route_set import Picked, routes_of
from ..search.candidates import cheapest_first
from .safest_routes import RiskyRoutes, risky_routes

__all__ = ["PlanOptions", "ShipmentPlan", "plan_shipments"]

_FINENESS = 7  # of the lattice: near that of the places which the plan is judged on
_SPARE = 25  # candidates beyond the routes asked for
_CURVE = 8  # points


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


def plan_shipments(
    corridor: Corridor, hazard: Hazard, options: PlanOptions, progress: Progress = SILENT
) -> ShipmentPlan:
    """Return whole shipments on a few routes. The peak is of the places that some route avoids."""
    # Loading scipy.optimize would slow every start of QGIS.
    from ..hazmat.generation import fair_routes
    from ..hazmat.shares import binding, relaxed, whole_shares

    total, buffer = options.shipments, hazard.zones.buffer
    cap = None if options.max_share is None else math.floor(options.max_share * total / 100 + 1e-9)
    model = RiskModel(corridor, hazard, _FINENESS, progress.part(0, 0.2))
    ends, radius = end_zones(routes_of(corridor, [corridor.cheapest]), options.end_radius, buffer)
    counts = (model.people > 0) & (model.distance_from(ends) >= radius)
    arcs = all_if_few(corridor, progress.part(0.2, 0.2))
    if not arcs:
        seeds = [
            corridor.cheapest,
            *TradeOff(corridor, model.link_risk, progress.part(0.2, 0.2)).lightest(8, 2),
        ]
        most = options.routes + _SPARE
        arcs = fair_routes(
            model, counts, seeds, total, (cap or 0) / total, most, progress.part(0.2, 0.6)
        )
    arcs = cheapest_first(corridor, arcs)
    candidates, everyone = routes_of(corridor, arcs), np.arange(len(arcs))
    land = land_of([candidates], hazard.zones, progress.part(0.6, 0.7))
    places = land.places(everyone, progress.part(0.7, 0.8))
    beyond = land.beyond(places, ends, radius) & bool(hazard.zones.population or model.counts_land)
    passes, people = places.inhabited_kinds(beyond)
    exposed = land.zone_km2 * model.counts_land if land.population is None else land.population
    if sites := hazard.sites:
        near = np.array(
            [np.isin(np.arange(len(sites.people)), model.sites_of(it)) for it in arcs]
        ).T
        own = counts[len(counts) - len(near) :] & near.any(axis=1)
        passes, people = np.vstack([passes, near[own]]), np.append(people, sites.people[own])
        exposed = exposed + sites.people @ near
        land = replace(land, population=exposed)
    risks = model.exact(arcs, progress.part(0.8, 0.85)) if hazard.rates else exposed
    avoidable = passes[~passes.all(axis=1)]
    avoidable = avoidable[binding(avoidable)]
    burden = risks + 1e-9 * (risks.max() or 1) * everyone  # of equal routes, the cheaper
    split = whole_shares(avoidable, burden, total, options.routes, cap, progress.part(0.85, 0.9))

    always = float(people[passes @ split.shipments == total].sum())
    plan = plan_of(Picked(everyone, candidates), land, everyone, passes, split, always)
    (used,) = split.shipments.nonzero()
    passed = places.passes @ split.shipments
    cells = (it[passed > 0] for it in (places.row, places.column, passed))
    exposure = Exposure(land.crs, land.geotransform, *cells)
    least = relaxed(avoidable, burden).peak
    values = {
        **Spread([plan], exposure).summary(),
        **taken(candidates, used).summary(),
        "PEAK_BOUND": math.ceil(total * least - 1e-4),
    }
    tell_totals(plan, progress)
    _tell_peak(plan.peak, values["PEAK_BOUND"], len(arcs), cap, progress)
    curve = [
        (total * it, float(risks @ relaxed(avoidable, burden, it).shares))
        for it in np.linspace(least, 1, _CURVE).tolist()
    ]
    described = risky_routes(
        model,
        [arcs[at] for at in used],
        risks[used],
        float(risks[0]),
        progress.part(0.9, 1).muted(),
    )
    return ShipmentPlan(described, split.shipments[used], values, exposure, curve)


def _tell_peak(
    peak: int | None, bound: float | None, candidates: int, cap: int | None, progress: Progress
) -> None:
    if peak is None:
        progress.warn(
            "No route avoids an inhabited place that another passes, so all shipments take the "
            f"safest. Check {named.MAX_DETOUR}, {named.BUFFER} and {named.END_RADIUS}."
        )
        return
    progress.info(
        f"Peak exposure, in passes: {peak:,}. No split among the {candidates:,} routes that were "
        f"weighed, on however many of them, has a peak under {bound:,}."
    )
    if cap is not None and peak > cap:
        progress.warn(
            f"No plan was found that keeps to {named.MAX_SHARE}, which allows {cap:,} passes. This "
            f"is the lowest peak found, {peak:,}. Raise {named.MAX_DETOUR} or {named.ROUTES}."
        )
