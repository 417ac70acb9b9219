"""Routes against closures: what they depend on, which survive, and which share nothing."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Union

import geopandas as gpd
import shapely

from ..core.backup.bridges import bridge_ids
from ..core.backup.drawn_routes import sections_of_lines
from ..core.backup.hazard_raster import HAZARD_RASTER
from ..core.backup.route_sets import SectionedRoutes
from ..core.backup.scenarios import (
    SCENARIO_LAYER,
    ScenarioInputs,
    grouped_shapes,
    require_scenarios,
)
from ..core.errors import InputError
from ..core.formats.grid import open_raster
from ..core.options.backup import BackupOptions, DisjointOptions
from ..core.options.network import BarrierOptions
from ..core.options.raster import RasterFile
from ..core.options.trip import TripOptions
from ..core.progress import Progress
from ..core.report.backup import backup_report, disjoint_report
from ..core.routes.route_set import with_minutes
from ..core.sources import RoadSource
from ..core.typed_numbers import read_numbers
from ..core.workflows import backup_routes as backup
from ..core.workflows import disjoint_routes as disjoint_workflow
from .files import PathLike, opened, path_of, refusal
from .frames import (
    Layer,
    Point,
    Points,
    column_of,
    field_names,
    layer_of,
    plain_values,
    with_summary,
)
from .keywords import Keywords
from .network import Network, Roads, open_roads, planning, roads_crs
from .report import Report
from .reporting import reporting, warnings_of
from .roads import NetworkKeywords

if TYPE_CHECKING:
    from typing_extensions import Unpack

__all__ = ["backup_routes", "disjoint_routes", "route_sections"]

Rasters = Union[PathLike, Sequence[PathLike], Mapping[str, PathLike]]


def route_sections(
    roads: Roads,
    routes: Layer | PathLike,
    *,
    via_points: Points | None = None,
    **network: Unpack[NetworkKeywords],
) -> gpd.GeoDataFrame:
    """Return the roads of some routes, with who uses each and the exact delay if it closes.

    Args:
        roads: The roads that the routes were found on, as for `find_routes`.
        routes: The lines of one trip, as any function here returns them, or their path. They are
            numbered by their rows, from 1. Their `cost` tells apart roads drawn on one line.
        via_points: Those that the routes were found with. A way round a closure visits them too.
        **network: How lines become a network.

    Returns:
        One line per section, with `routes`, `route_ids`, `name`, `length_m`, `detour_pct`, `delay`
        and `cuts`. Its `attrs` hold `common_length` and `unavoidable_length`, in metres.

    Raises:
        InputError: The routes are not those of one trip on these roads.
        NoRouteError: The roads do not lead from their start to their end.

    Example:
        >>> from dissimilar_routes import find_routes
        >>> sections = route_sections(roads, find_routes(roads, start, end, routes=3))
        >>> bool(sections.cuts.any())
        False
    """
    given = Keywords(locals())
    with reporting() as progress:
        layer = opened(routes, "routes", progress)
        crs, lines = layer_of(layer, "The route layer")
        has_costs = "cost" in field_names(layer)
        costs = read_numbers(
            plain_values(column_of(layer, "cost", "The route layer"))
            if has_costs
            else [None] * len(lines)
        )
    source = open_roads(roads)
    target = roads_crs(source)
    lines = shapely.transform(lines, lambda xy: crs.into(target, xy))
    is_single = shapely.get_num_geometries(lines) == 1  # some formats hold only multi-part lines
    lines[is_single] = shapely.get_geometry(lines[is_single], 0)
    xy = shapely.get_coordinates(lines[:1])
    if len(xy) == 0:
        raise InputError("The route layer has no line in its first row. Give the routes of a trip.")
    given.arguments.update(start=xy[0], end=xy[-1])
    with planning(given, source) as (planner, _, via, progress):
        sections = sections_of_lines(planner, lines, costs, via, progress)
    table = gpd.GeoDataFrame(
        sections.columns(), geometry=list(sections.lines), crs=target.definition
    )
    return with_summary(table, sections.summary())


def backup_routes(
    roads: Roads,
    start: Point,
    end: Point,
    *,
    scenarios: Layer | PathLike | None = None,
    scenario_field: str = "",
    hazard_rasters: Rasters | None = None,
    hazard_limit: float = 0.3,
    routes: int = 10,
    via_points: Points | None = None,
    max_detour: float = 30,
    point_tolerance: float | None = None,
    report: PathLike | None = None,
    report_title: str = "",
    start_name: str = "",
    end_name: str = "",
    via_names: str = "",
    **network: Unpack[NetworkKeywords],
) -> gpd.GeoDataFrame:
    """Return the cheapest route, and the fewest others such that one stays open in every scenario.

    Args:
        roads: As for `find_routes`. Give lines or their path with `hazard_rasters`, since a
            `Network` knows its bridges only if it was built for a `vehicle`.
        start: (x, y) or a Point in the CRS of the roads.
        end: The same.
        scenarios: Points, lines or polygons that close the roads they touch, or their path.
        scenario_field: Their column of names. Closures with one name happen together. Without it,
            each row is a scenario.
        hazard_rasters: The paths of rasters such as flood depths, in any CRS, each a scenario. A
            dict gives them names other than those of their files.
        hazard_limit: A cell above this closes the roads in it, but no bridge.
        routes: The most routes, with the cheapest. If that is too few, a warning says so.
        via_points: Every route visits these in order.
        max_detour: Percent above the cheapest route's cost; 0 for no limit.
        point_tolerance: The farthest, in metres, that a point may lie from a road.
        report: The path of an HTML report to write.
        report_title: Its heading.
        start_name: What it calls the start.
        end_name: What it calls the end.
        via_names: What it calls the via points, with semicolons between them.
        **network: How lines become a network. `barrier_tolerance` holds for `scenarios` too.

    Returns:
        One line per route, cheapest first, with `survives`: the scenarios in which it stays open.
        Its `attrs` hold `survived`, `survivable`, `proven`, and `survival`: one dict per scenario,
        which `pandas.DataFrame` turns into a table.

    Raises:
        InputError: There are no scenarios, or a layer, point or keyword cannot be used.
        NoRouteError: The roads do not lead from start to end even with none closed.

    Example:
        >>> from dissimilar_routes import find_routes
        >>> usual = find_routes(roads, start, end, routes=1)
        >>> works = usual.interpolate(0.47, normalized=True)
        >>> backup_routes(roads, start, end, scenarios=works).attrs["survived"]
        1
    """
    given = Keywords(locals())
    options = given.options(BackupOptions)
    trip_options = given.options(TripOptions)
    rasters = _rasters(hazard_rasters)
    # The report must overwrite none of the rasters.
    files = {f"hazard_rasters[{name!r}]": file.path for name, file in rasters}
    page = Report.of("backup_routes", Keywords({**given.arguments, **files}))
    page = page and replace(page, given=given)
    source = open_roads(roads)
    with reporting() as progress:
        inputs = _scenarios(given, source, rasters, options, progress)
        early_warnings = warnings_of(progress)
    if isinstance(source, Network):  # which refuses every other keyword of the network
        given.arguments["network"] = {
            name: value for name, value in network.items() if name != "barrier_tolerance"
        }
    with planning(given, source) as (planner, ends, via, progress):
        warnings_of(progress).extend(early_warnings)  # for the report
        corridor = planner.trip(*ends, trip_options, progress, via=via).corridor
        found = backup.backup_routes(planner, corridor, inputs, options.routes, progress)
        if page:
            cost = page.cost_on(planner.network)
            page.write(backup_report(found, cost, page.about(progress, planner.network), progress))
    table = _frame(found)
    table.attrs["survival"] = found.survival.rows()
    return table


def disjoint_routes(
    roads: Roads,
    start: Point,
    end: Point,
    *,
    routes: int = 2,
    disjoint: Literal["roads", "junctions"] = "roads",
    point_tolerance: float | None = None,
    report: PathLike | None = None,
    report_title: str = "",
    start_name: str = "",
    end_name: str = "",
    **network: Unpack[NetworkKeywords],
) -> gpd.GeoDataFrame:
    """Return the cheapest routes in total that share no road, or else those that share the least.

    With `disjoint="junctions"` they share no junction either. There is no detour limit. The other
    arguments are those of `find_routes`, and `route_sections` shows what forces any sharing.

    Returns:
        One line per route, cheapest first. Its `attrs` hold `shared_length`, the metres on more
        than one route, and `proven`, which is false where turn rules spoil the proof.

    Raises:
        InputError: A layer, point or keyword cannot be used.
        NoRouteError: The roads do not lead from start to end.

    Example:
        >>> found = disjoint_routes(roads, start, end)
        >>> found.attrs["shared_length"], found.attrs["proven"]
        (0.0, True)
    """
    given = Keywords(locals())
    options = given.options(DisjointOptions)
    trip_options = given.options(TripOptions)
    page = Report.of("disjoint_routes", given)
    with planning(Keywords({**given.arguments, "via_points": None})) as (
        planner,
        ends,
        _,
        progress,
    ):
        found = disjoint_workflow.disjoint_routes(planner, ends, trip_options, options, progress)
        if page:
            cost = page.cost_on(planner.network)
            page.write(
                disjoint_report(found, cost, page.about(progress, planner.network), progress)
            )
    return _frame(found)


def _frame(found: SectionedRoutes) -> gpd.GeoDataFrame:
    """Return the routes with their fields, and the output values as `attrs`."""
    routes = found.routes
    table = gpd.GeoDataFrame(
        with_minutes(found.columns(), routes.strategy),
        geometry=list(routes.lines),
        crs=routes.crs.definition,
    )
    return with_summary(table, found.summary())


def _rasters(value: Any) -> list[tuple[str, RasterFile]]:
    """Return the name and the file of each hazard raster, once it is known to open."""
    if value is None:
        return []
    paths = [value] if isinstance(value, (str, os.PathLike)) else value
    if not isinstance(paths, (list, tuple, Mapping)):
        raise refusal("hazard_rasters", value, "a path, a list of paths, or a dict of them by name")
    rasters = []
    for name, given in paths.items() if isinstance(paths, Mapping) else ((None, p) for p in paths):
        path = path_of("hazard_rasters", given)
        file = RasterFile(str(path) if os.path.lexists(path) else os.fspath(given))
        with reporting():
            open_raster(file, HAZARD_RASTER)
        rasters.append(
            (Path(path.name.partition("?")[0]).stem if name is None else str(name), file)
        )
    return rasters


def _scenarios(
    given: Keywords,
    roads: Network | RoadSource,
    rasters: list[tuple[str, RasterFile]],
    options: BackupOptions,
    progress: Progress,
) -> ScenarioInputs:
    """Read the layer of closures, and put it together with the rasters."""
    layer = given.arguments["scenarios"]
    field = options.scenario_field
    network = given.arguments["network"]
    require_scenarios(has_layer=layer is not None, has_rasters=bool(rasters), name_field=field)
    shapes = {}
    if layer is not None:
        layer = opened(layer, "scenarios", progress, points_by=roads_crs(roads), any_geometry=True)
        crs, geometries = layer_of(layer, SCENARIO_LAYER)
        names = plain_values(column_of(layer, field, SCENARIO_LAYER)) if field else None
        reach = Keywords(network).options(BarrierOptions).reach
        shapes = grouped_shapes(crs, geometries, list(layer.index), names, reach, progress)
    level_field = str(network.get("level_field") or "")
    read_bridges = (
        None if isinstance(roads, Network) else partial(bridge_ids, roads, level_field, progress)
    )
    return ScenarioInputs(shapes, rasters, options.hazard_limit, read_bridges)
