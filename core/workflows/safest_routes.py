"""The trade-off between cost and risk, from the cheapest route to the safest."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints
from ..corridor import Corridor, Route
from ..errors import InputError
from ..generators.bicriteria import unbeaten
from ..generators.k_shortest import all_if_few
from ..hazmat.hazard import Hazard
from ..hazmat.risk import RiskModel
from ..hazmat.safest import safer_routes
from ..messages import counted, named
from ..options.hazmat import SafestOptions
from ..progress import SILENT, Progress
from ..routes.description import main_roads
from ..routes.route_set import RouteSet, routes_of

__all__ = ["RiskyRoutes", "SafestOptions", "risky_routes", "safest_routes"]

_FINENESS = 3  # of the lattice: its estimates then err by about 1 % in a city
_SAFEST = 6  # of the estimates, that are measured exactly


@dataclass(frozen=True)
class RiskyRoutes:
    """Routes, cheapest first, with their exact risk."""

    corridor: Corridor
    hazard: Hazard
    routes: RouteSet
    figures: dict[str, Floats | Ints]  # the fields beside those of `routes`
    cheapest_risk: float

    def columns(self) -> dict[str, Floats | Ints]:
        """Return the output fields, one value per route."""
        return {**self.routes.columns(), **self.figures}

    def summary(self) -> dict[str, float | None]:
        """Return the output values by name."""
        least = float(self.figures["risk"].min())
        return {**self.routes.summary(), "LEAST_RISK": least, "CHEAPEST_RISK": self.cheapest_risk}


def safest_routes(
    corridor: Corridor, hazard: Hazard, options: SafestOptions, progress: Progress = SILENT
) -> RiskyRoutes:
    """Return routes of which none is beaten in both cost and risk, spread between the two ends."""
    if not (hazard.zones.population or hazard.sites):
        raise InputError(
            f"Risk needs people. Give {named.POPULATION}, {named.POPULATION_AREAS} or "
            f"{named.SITES}."
        )
    model = RiskModel(corridor, hazard, _FINENESS, progress.part(0, 0.3))
    routes = all_if_few(corridor, progress.part(0.3, 0.3))
    if not routes:
        routes, estimates = safer_routes(model, progress.part(0.3, 0.6))
        costs = np.array(list(map(corridor.cost_of, routes)))
        front = unbeaten(costs, estimates)
        some = front[_spread(costs[front], estimates[front], options.routes + 2)]
        routes = [routes[at] for at in np.unique([0, *some, *estimates.argsort()[:_SAFEST]])]
    costs, risks = (
        np.array(list(map(corridor.cost_of, routes))),
        model.exact(routes, progress.part(0.6, 0.8)),
    )
    front = unbeaten(costs, risks)
    chosen = front[_spread(costs[front], risks[front], options.routes)]
    found = risky_routes(
        model,
        [routes[at] for at in chosen],
        risks[chosen],
        float(risks[front[0]]),
        progress.part(0.8, 1),
    )
    last = {name: values[-1] for name, values in found.columns().items()}
    if len(front) == 1:
        progress.warn(
            f"The cheapest route is also the safest that was found. A higher {named.MAX_DETOUR} "
            "may allow a safer one."
        )
    else:
        progress.info(
            f"{counted(len(chosen), 'route')}. The safest has "
            f"{100 * last['risk'] / found.cheapest_risk:.0f} % of the cheapest's risk, for a "
            f"detour of {last['detour_pct']:.1f} %."
        )
    return found


def risky_routes(
    model: RiskModel, arcs: Sequence[Route], risks: Floats, cheapest_risk: float, progress: Progress
) -> RiskyRoutes:
    """Return routes with all that is told of their risk."""
    corridor, hazard = model.corridor, model.hazard
    routes = routes_of(corridor, arcs).with_zones(hazard.zones, progress.part(0, 0.5), always=True)
    with np.errstate(divide="ignore", invalid="ignore"):
        ratio = np.where(
            risks == cheapest_risk, 1, cheapest_risk / np.where(risks > 0, risks, np.nan)
        )
    figures: dict[str, Floats | Ints] = {"risk": risks, "risk_ratio": ratio}
    figures.update(model.kilometres(arcs, progress.part(0.5, 1)))
    lists: list[str | None] = [None] * len(arcs)
    if sites := hazard.sites:
        passed = [model.sites_of(route) for route in arcs]
        lists = ["; ".join(sites.names[site] for site in own) or None for own in passed]
        at_sites = np.array([sites.people[own].sum() for own in passed])
        figures["population"] = routes.columns().get("population", 0) + at_sites
    figures["sites"] = np.array(lists, dtype=object)
    figures["main_roads"] = np.array(main_roads(corridor, arcs), dtype=object)
    return RiskyRoutes(corridor, hazard, routes, figures, cheapest_risk)


def _spread(cost: Floats, risk: Floats, count: int) -> Ints:
    """Return up to `count` points of a trade-off: its ends, then each the farthest from those."""
    points = cost / (np.ptp(cost) or 1) + 1j * risk / (np.ptp(risk) or 1)
    chosen = [len(cost) - 1]
    while len(chosen) < min(count, len(cost)):
        chosen.append(int(abs(points[:, None] - points[chosen]).min(axis=1).argmax()))
    return np.sort(chosen)
