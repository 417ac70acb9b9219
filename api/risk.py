"""Routes for dangerous goods: the safest, and a plan that is both fair and safe."""

from __future__ import annotations

from typing import TYPE_CHECKING

import geopandas as gpd

from ..core.errors import InputError
from ..core.geometry.geodesy import Crs
from ..core.hazmat.hazard import SITE_LAYER, Hazard, Sites, accident_rates
from ..core.options.hazmat import PlanOptions, SafestOptions
from ..core.progress import Progress
from ..core.report.risk import plan_report, safest_report
from ..core.sources.fields import spelt
from ..core.workflows import plan_shipments as planning
from ..core.workflows import safest_routes as safest
from .files import PathLike, opened
from .frames import (
    Layer,
    Point,
    Points,
    column_of,
    field_names,
    layer_of,
    plain_values,
    routes_frame,
    with_summary,
)
from .keywords import Keywords, UnitName
from .labels import Labels
from .network import Roads, on_trip
from .report import Report
from .roads import ROAD_LAYER, NetworkKeywords
from .shipments import exposure_path, write_exposure

if TYPE_CHECKING:
    from typing_extensions import Unpack

__all__ = ["plan_shipments", "safest_routes"]


def safest_routes(
    roads: Roads,
    start: Point,
    end: Point,
    *,
    routes: int = 5,
    via_points: Points | None = None,
    max_detour: float = 30,
    point_tolerance: float | None = None,
    buffer: float = 800,
    population: PathLike | None = None,
    population_band: int = 1,
    population_unit: UnitName = "per_cell",
    population_areas: Layer | None = None,
    population_field: str | None = None,
    accident_rate_field: str | None = None,
    sites: Layer | None = None,
    site_people_field: str | None = None,
    report: PathLike | None = None,
    report_title: str = "",
    **network: Unpack[NetworkKeywords],
) -> gpd.GeoDataFrame:
    """Return routes from the cheapest to the safest, none beaten in both cost and risk.

    Risk is the people within `buffer` metres of a route. With `accident_rate_field`, a column of
    accidents per million vehicle-km, it is the expected consequence. `sites` count as the people in
    their `site_people_field`. The other arguments are those of `find_routes`.

    Returns:
        Up to `routes` lines, with `risk`, `risk_ratio`, `rural_km`, `suburb_km`, `urban_km` and
        `sites`.

    Raises:
        InputError: A layer, point or keyword cannot be used.
        NoRouteError: The roads do not lead from start to end.

    Example:
        >>> found = safest_routes(roads, start, end, population="population.tif", buffer=100)
        >>> found.risk.is_monotonic_decreasing
        True
    """
    given = Keywords(locals())
    options, page = given.options(SafestOptions), Report.of("safest_routes", given)
    with on_trip(given) as (built, trip, progress):
        found = safest.safest_routes(
            trip.corridor, _hazard(given, built.crs, progress), options, progress
        )
        if page:
            page.write(safest_report(found, page.cost_on(built), page.about(progress), progress))
    return with_summary(routes_frame(found.routes, **found.figures), found.summary())


def plan_shipments(
    roads: Roads,
    start: Point,
    end: Point,
    *,
    shipments: int = 100,
    routes: int = 10,
    max_share: float | None = None,
    end_radius: float | None = None,
    via_points: Points | None = None,
    max_detour: float = 30,
    point_tolerance: float | None = None,
    buffer: float = 800,
    population: PathLike | None = None,
    population_band: int = 1,
    population_unit: UnitName = "per_cell",
    population_areas: Layer | None = None,
    population_field: str | None = None,
    accident_rate_field: str | None = None,
    sites: Layer | None = None,
    site_people_field: str | None = None,
    exposure: PathLike | None = None,
    report: PathLike | None = None,
    report_title: str = "",
    **network: Unpack[NetworkKeywords],
) -> gpd.GeoDataFrame:
    """Return at most `routes` routes and their whole `shipments`: fair first, and then safe.

    The most shipments that an inhabited place sees are made as few as can be, or `max_share`
    percent. Under that peak, the total risk is made the least. The other arguments are those of
    `safest_routes` and `spread_shipments`.

    Returns:
        The routes with the fields of `safest_routes`, `shipments` and `ship_pct`.

    Raises:
        InputError: A layer, point or keyword cannot be used.
        NoRouteError: The roads do not lead from start to end.

    Example:
        >>> plan = plan_shipments(roads, start, end, population="population.tif", buffer=40)
        >>> int(plan.shipments.sum())
        100
    """
    given = Keywords(locals())
    options, page = given.options(PlanOptions), Report.of("plan_shipments", given)
    path = exposure_path(given)
    with on_trip(given) as (built, trip, progress):
        plan = planning.plan_shipments(
            trip.corridor, _hazard(given, built.crs, progress), options, progress
        )
        write_exposure(plan.exposure, path)
        if page:
            page.write(plan_report(plan, page.cost_on(built), page.about(progress), progress))
    return with_summary(routes_frame(plan.routes.routes, **plan.columns()), plan.values)


def _hazard(given: Keywords, crs: Crs, progress: Progress) -> Hazard:
    roads, rate, layer, count = (
        given.arguments[name]
        for name in ("roads", "accident_rate_field", "sites", "site_people_field")
    )
    rates, sites = None, None
    if rate is not None:
        if not isinstance(roads, gpd.GeoDataFrame):
            raise InputError(
                "accident_rate_field needs the roads' GeoDataFrame, and not a Network or a path."
            )
        rates = accident_rates(
            plain_values(column_of(roads, rate, ROAD_LAYER)), Labels.of(roads.index)[1], progress
        )
    if layer is not None:
        layer = opened(layer, "sites", progress, points_by=crs)
        own_crs, shapes = layer_of(layer, SITE_LAYER)
        label = spelt("name", field_names(layer))
        labels = plain_values(layer[label]) if label else None
        people = None if count is None else plain_values(column_of(layer, count, SITE_LAYER))
        sites = Sites.of(shapes, own_crs, people, labels, list(layer.index), progress)
    return Hazard(given.similarity(), rates, sites)
