"""Routes together with their risk, as the outputs and reports of the hazmat jobs show them.

A route's risk is the people in its zone, which is the ground within a set distance of it. With
accident rates, it is the expected number of people that an accident affects.

Its *worst case* is the most people that one accident on it could reach. A *current route* is a line
that the user drives today. A *corridor* is the search graph of one trip: the roads that a route
within the detour limit can use. An *arc* is one of its roads in one direction.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely

from ..arrays import Floats
from ..corridor import Corridor, Route
from ..errors import InputError
from ..messages import named
from ..progress import Progress
from ..routes.description import main_roads
from ..routes.route_set import RouteSet, routes_of
from ..similarity.plane import Plane
from .consequence import DENSITY_CLASSES, Consequences, Drive, worst_case
from .current import CurrentRoute
from .hazard import Hazard
from .risk import RiskModel

__all__ = ["RiskyRoutes", "require_people", "risky_routes"]


@dataclass(frozen=True)
class RiskyRoutes:
    """The routes that were found, cheapest first, and then any that the user drives today.

    Attributes:
        corridor: The roads that the found routes could use.
        hazard: What their risk is computed from.
        routes: Their lines, costs and zones.
        figures: The output fields beside those of `routes`, each (routes,).
        cheapest_risk: The risk of the trip's cheapest route, which need not be among them.
        found: How many of them were found, and not given.
        plane: The projection of `along` and `worst_points`.
        along: The people and the chance of an accident along each route.
        worst_points: (routes, 2) where an accident would reach the most people.
        arcs: The routes that were found, as arcs of the corridor.
    """

    corridor: Corridor
    hazard: Hazard
    routes: RouteSet
    figures: dict[str, Any]
    cheapest_risk: float
    found: int
    plane: Plane
    along: list[Consequences]
    worst_points: Floats
    arcs: Sequence[Route]

    def columns(self) -> dict[str, Any]:
        """Return the output fields, one value per route."""
        return {**self.routes.columns(), **self.figures}

    def summary(self) -> dict[str, float | None]:
        """Return the output values by name. They describe only the routes that were found."""
        return {
            "FOUND": self.found,
            "MEAN_COST": float(self.routes.cost[: self.found].mean()),
            "LEAST_RISK": float(self.figures["risk"][: self.found].min()),
            "CHEAPEST_RISK": self.cheapest_risk,
        }


def require_people(*, given: bool) -> None:
    """Raise `InputError` unless a population raster, census areas or sites are `given`."""
    if not given:
        raise InputError(
            f"Risk needs people. Give {named.POPULATION}, {named.POPULATION_AREAS} or "
            f"{named.SITES}."
        )


def risky_routes(
    model: RiskModel,
    arcs: Sequence[Route],
    cheapest_risk: float,
    progress: Progress,
    current: Sequence[CurrentRoute] = (),
) -> RiskyRoutes:
    """Describe routes by their risk, their worst case, and the land and the sites that they pass.

    Args:
        model: The people and the accident rates along the trip's roads.
        arcs: The routes, cheapest first, each as its arcs in the model's corridor.
        cheapest_risk: The risk of the trip's cheapest route, which need not be among them.
        progress: Takes the progress and the messages for the log.
        current: The routes that the user drives today.

    Returns:
        The routes with their output fields.
    """
    corridor = model.corridor
    hazard = model.hazard
    around = model.around
    routes = _with_current(routes_of(corridor, arcs), current)
    routes = routes.with_zones(hazard.zones, progress.part(0, 0.4), always=True)
    drives = list(map(model.drive, arcs))
    for route in current:
        xy = around.plane.crs.from_lonlat(corridor.crs.to_lonlat(route.xy))
        drives.append(Drive(xy, route.metres, route.accidents))
    along = model.consequences(drives, progress.part(0.4, 0.9))
    worst, worst_points = zip(*(worst_case(route, around, progress.part(1, 1)) for route in along))

    at_sites = np.array([around.site_people[route.sites].sum() for route in along])
    people = routes.columns().get("population", 0) + at_sites
    all_risks = np.array([route.expected for route in along]) if hazard.rates else people
    risks = np.append(model.exact(arcs, progress.part(1, 1)), all_risks[len(arcs) :])
    ratio = np.where(risks == cheapest_risk, 1, cheapest_risk / np.where(risks > 0, risks, np.nan))
    kilometres = np.array([route.kilometres(around.buffer) for route in along])
    site_names = hazard.sites.names if hazard.sites else ()
    sites = ["; ".join(site_names[site] for site in route.sites) or None for route in along]
    roads = [*main_roads(corridor, arcs), *(route.main_roads for route in current)]
    figures = {
        "risk": risks,
        "risk_ratio": ratio,
        **dict(zip(DENSITY_CLASSES, kilometres.T * (1 if around.raster else np.nan))),
        **({"population": people} if hazard.sites else {}),
        "sites": np.array(sites, dtype=object),
        "main_roads": np.array(roads, dtype=object),
        "worst": np.array(worst) * (1 if hazard.has_people else np.nan),
        "accident": np.array([route.accident_chance for route in along]),
    }
    return RiskyRoutes(
        corridor,
        hazard,
        routes,
        figures,
        cheapest_risk,
        len(arcs),
        around.plane,
        along,
        np.array(worst_points),
        arcs,
    )


def _with_current(routes: RouteSet, current: Sequence[CurrentRoute]) -> RouteSet:
    """Return a set of found routes with the user's own lines after them."""
    lines = np.array([shapely.LineString(route.xy) for route in current], dtype=object)
    return replace(
        routes,
        lines=np.append(routes.lines, lines),
        cost=np.append(routes.cost, [route.cost for route in current]),
        length=np.append(routes.length, [route.metres.sum() for route in current]),
    )
