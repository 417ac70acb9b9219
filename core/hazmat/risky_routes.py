"""Routes together with their risk, as the outputs and reports of the hazmat jobs show them.

A route's risk is the people in its zone, which is the ground within a set distance of it. With
accident rates, it is the expected number of people that an accident affects.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints
from ..corridor import Corridor, Route
from ..errors import InputError
from ..messages import named
from ..progress import Progress
from ..routes.description import main_roads
from ..routes.route_set import RouteSet, routes_of
from .hazard import Hazard
from .risk import RiskModel

__all__ = ["RiskyRoutes", "require_people", "risky_routes"]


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


def require_people(*, given: bool) -> None:
    """Raise `InputError` unless a population raster, census areas or sites are `given`."""
    if not given:
        raise InputError(
            f"Risk needs people. Give {named.POPULATION}, {named.POPULATION_AREAS} or "
            f"{named.SITES}."
        )


def risky_routes(
    model: RiskModel, arcs: Sequence[Route], risks: Floats, cheapest_risk: float, progress: Progress
) -> RiskyRoutes:
    """Describe routes by their zones, the land that they cross and the sites that they pass.

    Args:
        model: The people and the accident rates along the trip's roads.
        arcs: The routes, cheapest first, each as its arcs in the model's corridor.
        risks: The exact risk of each route (routes,).
        cheapest_risk: The risk of the trip's cheapest route, which need not be among them.
        progress: Takes the progress and the messages for the log.

    Returns:
        The routes with their output fields.
    """
    corridor = model.corridor
    hazard = model.hazard
    routes = routes_of(corridor, arcs).with_zones(hazard.zones, progress.part(0, 0.5), always=True)
    with np.errstate(divide="ignore", invalid="ignore"):
        ratio = np.where(
            risks == cheapest_risk, 1, cheapest_risk / np.where(risks > 0, risks, np.nan)
        )
    figures: dict[str, Floats | Ints] = {"risk": risks, "risk_ratio": ratio}
    figures.update(model.kilometres(arcs, progress.part(0.5, 1)))
    site_names: list[str | None] = [None] * len(arcs)
    if sites := hazard.sites:
        passed = [model.sites_of(route) for route in arcs]
        site_names = ["; ".join(sites.names[site] for site in near) or None for near in passed]
        at_sites = np.array([sites.people[near].sum() for near in passed])
        figures["population"] = routes.columns().get("population", 0) + at_sites
    figures["sites"] = np.array(site_names, dtype=object)
    figures["main_roads"] = np.array(main_roads(corridor, arcs), dtype=object)
    return RiskyRoutes(corridor, hazard, routes, figures, cheapest_risk)
