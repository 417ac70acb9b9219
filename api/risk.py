"""Routes for dangerous goods: the trade-off between cost and risk, and a plan for shipments."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

import geopandas as gpd
import pandas as pd

from ..core.corridor import Planner
from ..core.geometry.geodesy import Crs
from ..core.hazmat.current import CURRENT_LAYER, CurrentLines, match_current_routes
from ..core.hazmat.hazard import SITE_LAYER, Hazard, Sites, accident_rates
from ..core.hazmat.plan import TripDemand
from ..core.hazmat.risky_routes import require_people
from ..core.network import Network as BuiltNetwork
from ..core.options.hazmat import PlanOptions, SafestOptions
from ..core.options.pairs import DemandOptions
from ..core.options.trip import TripOptions
from ..core.pairs.demand import PAIR_TABLE, PairColumns
from ..core.pairs.pairing import Pairs
from ..core.pairs.shipments import TripRow, require_points_or_pairs, shipment_requests, trip_demands
from ..core.progress import Progress
from ..core.report.risk import plan_report, safest_report
from ..core.routes.route_set import with_minutes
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
    columns_of,
    field_names,
    layer_of,
    plain_values,
    routes_frame,
    with_summary,
)
from .keywords import Keywords, UnitName
from .network import (
    Network,
    Roads,
    network_of,
    on_trip,
    open_roads,
    road_column,
    roads_crs,
    stored_of,
)
from .outputs import output_path
from .raster_output import write_raster
from .report import Report
from .reporting import reporting, warnings_of
from .roads import NetworkKeywords, road_labels

if TYPE_CHECKING:
    from typing_extensions import Unpack

__all__ = ["plan_shipments", "safest_routes"]


def safest_routes(
    roads: Roads,
    start: Point,
    end: Point,
    *,
    routes: int = 5,
    current_routes: Layer | PathLike | None = None,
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
    start_name: str = "",
    end_name: str = "",
    via_names: str = "",
    **network: Unpack[NetworkKeywords],
) -> gpd.GeoDataFrame:
    """Return Pareto-optimal routes for cost and risk, from the cheapest to the safest.

    Risk is the people within `buffer` metres of a route. With `accident_rate_field`, a column of
    accidents per million vehicle-km, it is the expected consequence. `sites` count as the people in
    their `site_people_field`. `current_routes` are the lines that you drive today, such as GPS
    tracks, to be scored beside the routes found. The other arguments are those of `find_routes`.

    Returns:
        Up to `routes` lines, and then the current ones. They have `risk`, `risk_ratio`, `worst`,
        `accident`, `rural_km`, `suburb_km`, `urban_km`, `sites` and `current`.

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
    with reporting() as progress:
        lines = _current_lines(current_routes, roads_crs(source), progress)
        line_warnings = warnings_of(progress)
    hazard, early_warnings = _hazard(given, source)
    with on_trip(given, source) as (built_network, trip, progress):
        warnings_of(progress).extend([*line_warnings, *early_warnings])  # for the report
        current = match_current_routes(lines, built_network, trip, hazard, progress)
        found = safest.safest_routes(trip.corridor, hazard, options, progress, current=current)
        if page:
            page.write(
                safest_report(
                    found,
                    page.cost_on(built_network),
                    page.about(progress, built_network),
                    progress,
                )
            )
    return with_summary(routes_frame(found.routes, **found.figures), found.summary())


def plan_shipments(
    roads: Roads,
    start: Point | None = None,
    end: Point | None = None,
    *,
    pairs: pd.DataFrame | PathLike | None = None,
    demand_field: str | None = None,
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
    start_name: str = "",
    end_name: str = "",
    via_names: str = "",
    **network: Unpack[NetworkKeywords],
) -> gpd.GeoDataFrame:
    """Find at most `routes` routes, and split a whole number of `shipments` among them.

    The plan first minimises the peak exposure, which is the most shipments that pass any inhabited
    place, or caps it at `max_share` percent. Under that peak, it minimises the total risk.

    In place of `start` and `end`, `pairs` is a table of several trips, with columns such as
    start_x, start_y, end_x and end_y. They are planned together, with one peak. `demand_field` is
    its column of shipments. The other arguments are those of `safest_routes` and
    `spread_shipments`.

    Returns:
        The routes with the figures of `safest_routes`, `shipments` and `ship_pct`. With `pairs`,
        also `trip` (the table's row, from 1), `origin` and `dest`.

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
    with reporting():
        require_points_or_pairs(
            start=start is not None,
            end=end is not None,
            via=via_points is not None,
            pairs=pairs is not None,
            demand=bool(demand_field),
        )
    source = open_roads(roads)
    requests = []
    with reporting() as progress:
        if pairs is not None:
            table = _pairs(given, roads_crs(source), progress)
            requests = shipment_requests(table, options.shipments, progress)
        table_warnings = warnings_of(progress)
    hazard, early_warnings = _hazard(given, source)
    with _on_trips(given, source, requests, options.shipments) as (built_network, trips, progress):
        warnings_of(progress).extend([*table_warnings, *early_warnings])  # for the report
        plan = planning.plan_shipments(trips, hazard, options, progress)
        write_raster("exposure", plan.exposure, path)
        if page:
            page.write(
                plan_report(
                    plan, page.cost_on(built_network), page.about(progress, built_network), progress
                )
            )
    columns = with_minutes({**plan.trip_columns(), **plan.columns()}, built_network.strategy)
    frame = gpd.GeoDataFrame(columns, geometry=list(plan.lines), crs=built_network.crs.definition)
    return with_summary(frame, plan.summary())


def _pairs(given: Keywords, roads: Crs, progress: Progress) -> Pairs:
    """Read the table of trips."""
    table = opened(given.arguments["pairs"], "pairs", progress)
    columns = PairColumns.of(
        given.options(DemandOptions), field_names(table), has_layers=False, takes_layers=False
    )
    values = columns_of(table, columns.fields, PAIR_TABLE)
    origins, destinations = columns.places(values, roads, progress)
    return columns.pairs(values, origins, destinations, progress)


@contextmanager
def _on_trips(
    given: Keywords, roads: Network | RoadSource, requests: list[TripRow], shipments: int
) -> Iterator[tuple[BuiltNetwork, list[TripDemand], Progress]]:
    """Like `on_trip`, but yield the trips of a table or, without `requests`, the one trip."""
    if not requests:
        with on_trip(given, roads) as (built_network, trip, progress):
            yield built_network, [TripDemand(trip.corridor, shipments)], progress
        return
    options = given.options(TripOptions)
    stored, _ = stored_of(network_of(roads, given.arguments["network"]))
    with reporting(stored.labels) as progress:
        trips = trip_demands(requests, Planner(stored.network), options, progress)
        yield stored.network, trips, progress


def _current_lines(
    layer: Layer | PathLike | None, roads: Crs, progress: Progress
) -> CurrentLines | None:
    """Read the routes that the user drives today, if there are any."""
    if layer is None:
        return None
    frame = opened(layer, "current_routes", progress)
    crs, shapes = layer_of(frame, CURRENT_LAYER)
    return CurrentLines.of(shapes, crs, list(frame.index), roads, progress)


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
