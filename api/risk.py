"""Routes for dangerous goods: the trade-off between cost and risk, and a plan for shipments."""

from __future__ import annotations

from typing import TYPE_CHECKING

import geopandas as gpd

from ..core.geometry.geodesy import Crs
from ..core.hazmat.hazard import SITE_LAYER, Hazard, Sites, accident_rates
from ..core.hazmat.risky_routes import require_people
from ..core.options.hazmat import PlanOptions, SafestOptions
from ..core.progress import Progress
from ..core.report.risk import plan_report, safest_report
from ..core.sources import RoadSource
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
from .network import Network, Roads, on_trip, open_roads, road_column, roads_crs
from .outputs import output_path
from .report import Report
from .reporting import reporting, warnings_of
from .roads import NetworkKeywords, road_labels
from .shipments import write_exposure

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
    population_areas: Layer | PathLike | None = None,
    population_field: str | None = None,
    accident_rate_field: str | None = None,
    sites: Layer | PathLike | None = None,
    site_people_field: str | None = None,
    report: PathLike | None = None,
    report_title: str = "",
    **network: Unpack[NetworkKeywords],
) -> gpd.GeoDataFrame:
    """Return Pareto-optimal routes for cost and risk, from the cheapest to the safest.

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
    options = given.options(SafestOptions)
    page = Report.of("safest_routes", given)
    with reporting():
        people = (population, population_areas, sites)
        require_people(given=any(layer is not None for layer in people))
    source = open_roads(roads)
    hazard, early_warnings = _hazard(given, source)
    with on_trip(given, source) as (built_network, trip, progress):
        warnings_of(progress).extend(early_warnings)  # for the report
        found = safest.safest_routes(trip.corridor, hazard, options, progress)
        if page:
            page.write(
                safest_report(found, page.cost_on(built_network), page.about(progress), progress)
            )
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
    population_areas: Layer | PathLike | None = None,
    population_field: str | None = None,
    accident_rate_field: str | None = None,
    sites: Layer | PathLike | None = None,
    site_people_field: str | None = None,
    exposure: PathLike | None = None,
    report: PathLike | None = None,
    report_title: str = "",
    **network: Unpack[NetworkKeywords],
) -> gpd.GeoDataFrame:
    """Find at most `routes` routes, and split a whole number of `shipments` among them.

    The plan first minimises the peak exposure, which is the most shipments that pass any inhabited
    place, or caps it at `max_share` percent. Under that peak, it minimises the total risk. The
    other arguments are those of `safest_routes` and `spread_shipments`.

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
    options = given.options(PlanOptions)
    page = Report.of("plan_shipments", given)
    path = output_path("exposure", given)
    source = open_roads(roads)
    hazard, early_warnings = _hazard(given, source)
    with on_trip(given, source) as (built_network, trip, progress):
        warnings_of(progress).extend(early_warnings)  # for the report
        plan = planning.plan_shipments(trip.corridor, hazard, options, progress)
        write_exposure(plan.exposure, path)
        if page:
            page.write(
                plan_report(plan, page.cost_on(built_network), page.about(progress), progress)
            )
    return with_summary(routes_frame(plan.routes.routes, **plan.columns()), plan.values)


def _hazard(given: Keywords, roads: Network | RoadSource) -> tuple[Hazard, list[str]]:
    """Read the population, the sites and the accident rates. Also return the warnings."""
    similarity = given.similarity()
    with reporting(None if isinstance(roads, Network) else road_labels(roads)) as progress:
        sites = None
        if given.arguments["sites"] is not None:
            sites = _sites(given, roads_crs(roads), progress)
        rates = None
        rate_field = given.arguments["accident_rate_field"]
        if rate_field is not None:
            column = road_column(roads, "accident_rate_field", rate_field, progress)
            rates = accident_rates(column.values, column.ids, progress)
        return Hazard(similarity, rates, sites), warnings_of(progress)


def _sites(given: Keywords, roads: Crs, progress: Progress) -> Sites:
    """Read the sensitive sites, with their names and the people at each."""
    layer = opened(given.arguments["sites"], "sites", progress, points_by=roads, any_geometry=True)
    crs, shapes = layer_of(layer, SITE_LAYER)
    name_field = spelt("name", field_names(layer))
    names = plain_values(layer[name_field]) if name_field else None
    people = None
    if given.arguments["site_people_field"] is not None:
        people = plain_values(column_of(layer, given.arguments["site_people_field"], SITE_LAYER))
    return Sites.of(shapes, crs, people, names, list(layer.index), progress)
