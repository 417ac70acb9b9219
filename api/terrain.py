"""Corridors across terrain: from a cost raster and two points to routes that differ."""

from __future__ import annotations

import os
from dataclasses import replace

import geopandas as gpd

from ..core.options.raster import RasterFile
from ..core.options.similarity import Similarity
from ..core.options.terrain import TerrainOptions, TerrainRasters
from ..core.report.terrain import terrain_report
from ..core.sources import Barriers
from ..core.terrain.reading import read_terrain
from ..core.terrain.surface import detour_surface
from ..core.workflows import terrain_routes as workflow
from . import keywords
from .files import opened
from .frames import Layer, Point, Points, layer_of, point_of, routes_frame, via_of, with_summary
from .keywords import Keywords, path_of
from .outputs import output_path
from .raster_output import write_raster
from .report import Report
from .reporting import reporting

__all__ = ["terrain_routes"]


def terrain_routes(
    cost: keywords.PathLike | None,
    start: Point,
    end: Point,
    *,
    elevation: keywords.PathLike | None = None,
    max_grade: float | None = None,
    routes: int = 5,
    via_points: Points | None = None,
    barriers: Layer | keywords.PathLike | None = None,
    max_detour: float = 30,
    min_difference: float | None = None,
    buffer: float | None = None,
    population: keywords.PathLike | None = None,
    population_band: int = 1,
    population_unit: keywords.UnitName = "per_cell",
    population_areas: Layer | keywords.PathLike | None = None,
    population_field: str | None = None,
    effort: keywords.EffortName = "normal",
    surface: keywords.PathLike | None = None,
    report: keywords.PathLike | None = None,
    report_title: str = "",
    start_name: str = "",
    end_name: str = "",
    via_names: str = "",
) -> gpd.GeoDataFrame:
    """Return routes across a cost raster that differ from each other.

    Args:
        cost: The path of a raster with the cost per metre in its first band. Nodata is impassable.
            With `None`, a metre costs 1, and `elevation` is needed.
        start: (x, y) or a Point in the CRS of `cost`, or else of `elevation`.
        end: The same.
        elevation: The path of a DEM in metres, on any grid. Lengths then follow the ground.
        max_grade: The steepest slope along a route, in percent. It needs `elevation`.
        routes: How many are wanted. If fewer are found, those come with a warning.
        via_points: Every route visits these in order: a list of points like `start`, a layer, or
            the path of one.
        barriers: Points, lines or polygons, or their path. The cells they lie in are impassable.
        max_detour: Percent above the cheapest route's cost; 0 for no limit.
        min_difference: Return no two routes that differ by fewer percent. By default, routes that
            differ by less than 20 may fill up the set, and are marked in `copy_of`.
        buffer: Routes are compared by zones of so many metres on each side; by default about 4 %
            of the cheapest route's length.
        population: The path of a raster of people. Zones are then compared by people, not by area.
        population_band: Its band, from 1.
        population_unit: Whether it holds people "per_cell" or "per_km2".
        population_areas: Polygons with people, in place of a raster.
        population_field: Their column of head counts.
        effort: How closely the ground is searched.
        surface: The path of a GeoTIFF to write, with the detour in percent of the cheapest route
            through each cell.
        report: The path of an HTML report to write.
        report_title: Its heading.
        start_name: What it calls the start.
        end_name: What it calls the end.
        via_names: What it calls the via points, with semicolons between them.

    Returns:
        One line per route, cheapest first, with `route`, `cost`, `length_m`, `detour_pct`,
        `dissim_pct`, `zone_km2`, `copy_of` and `bends`; with an elevation also `climb_m` and
        `grade_pct`. Its `attrs` hold the figures of the whole set.

    Raises:
        InputError: A raster, point or keyword cannot be used.
        NoRouteError: The start, the end or a via point is walled in.

    Example:
        >>> terrain_routes("cost.tif", start, end, routes=3).route.tolist()
        [1, 2, 3]
    """
    given = Keywords(locals())
    zones = Keywords({**given.arguments, "buffer": Similarity.buffer if buffer is None else buffer})
    search = zones.find_options().search
    options = given.options(TerrainOptions, search=search, population=search.similarity.population)
    page = Report.of("terrain_routes", given)
    surface_path = output_path("surface", given)
    origin, destination = point_of("start", start), point_of("end", end)
    with reporting() as progress:
        rasters = TerrainRasters(_raster("cost", cost), _raster("elevation", elevation))
        options.require_elevation(rasters)
        terrain = read_terrain(rasters, progress)
        via = [] if via_points is None else via_of(via_points, terrain.crs, progress)
        closed = None
        if barriers is not None:
            layer = opened(barriers, "barriers", progress, points_by=terrain.crs, any_geometry=True)
            closed = Barriers(*layer_of(layer, "The barrier layer"))
        points = [origin, *via, destination]
        found = workflow.terrain_routes(terrain, points, options, progress, barriers=closed)
        if surface_path is not None:
            write_raster("surface", detour_surface(found.trip, progress), surface_path)
        if page:
            page.write(terrain_report(found, replace(page.about(progress), closures=closed)))
    return with_summary(routes_frame(found.routes, **found.columns()), found.summary())


def _raster(name: str, value: keywords.PathLike | None) -> RasterFile | None:
    """Describe the raster of an argument, which may also be an address that GDAL opens."""
    if value is None:
        return None
    path = path_of(name, value)
    return RasterFile(str(path) if os.path.lexists(path) else os.fspath(value))
