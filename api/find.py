"""The main job: from roads and two points to the routes that differ most."""

from __future__ import annotations

from typing import TYPE_CHECKING

import geopandas as gpd

from ..core.backup.closable import TripGraphs
from ..core.backup.sections import sections_of
from ..core.report.routes import found_report
from ..core.workflows import find_routes as workflow
from . import keywords
from .frames import Layer, Point, Points, routes_frame, with_summary
from .keywords import Keywords
from .network import Roads, planning
from .report import Report
from .roads import NetworkKeywords

if TYPE_CHECKING:
    from typing_extensions import Unpack

__all__ = ["find_routes"]


def find_routes(
    roads: Roads,
    start: Point,
    end: Point,
    *,
    routes: int = 5,
    min_difference: float | None = None,
    via_points: Points | None = None,
    max_detour: float = 30,
    point_tolerance: float | None = None,
    similarity: keywords.SimilarityName = "length",
    buffer: float = 800,
    population: keywords.PathLike | None = None,
    population_band: int = 1,
    population_unit: keywords.UnitName = "per_cell",
    population_areas: Layer | keywords.PathLike | None = None,
    population_field: str | None = None,
    keep_shortest: bool = True,
    target_dissimilarity: float | None = None,
    seed: int = 0,
    max_local_detour: float | None = None,
    detour_weight: float = 0.5,
    separation: float | None = None,
    generator: keywords.GeneratorName = "automatic",
    effort: keywords.EffortName = "normal",
    report: keywords.PathLike | None = None,
    report_title: str = "",
    start_name: str = "",
    end_name: str = "",
    via_names: str = "",
    **network: Unpack[NetworkKeywords],
) -> gpd.GeoDataFrame:
    """Return routes between two points that are direct, and differ from each other.

    Args:
        roads: Lines or their path, with any keywords of `Network`; or a `Network`, to reuse it
            for many trips.
        start: (x, y) or a Point in the CRS of the roads. It moves to the nearest place on a road.
        end: The same.
        routes: How many are wanted. If fewer exist, those come with a warning.
        min_difference: Routes that differ by fewer percent are copies, and none is returned. If
            it is not set, as many routes as possible differ by 20, and copies fill up the set.
        via_points: Every route visits these in order: a list of points like `start`, a layer, or
            the path of one.
        max_detour: Percent above the cheapest route's cost; 0 for no limit.
        point_tolerance: The farthest, in metres, that a point may lie from a road.
        similarity: What routes share: "length" of road, or the "area" or "population" of zones.
        buffer: A zone's metres on each side of its route.
        population: The path of a raster of people, in any CRS.
        population_band: Its band, from 1.
        population_unit: Whether it holds people "per_cell" or "per_km2".
        population_areas: Polygons with people, in place of a raster.
        population_field: Their column of head counts.
        keep_shortest: Always include the cheapest route.
        target_dissimilarity: Choose the cheapest set in which all differ by this many percent.
        seed: The same input and seed give the same routes.
        max_local_detour: Percent above the cheapest way that any stretch may cost; 0 for no limit.
            By default 50, but more for a long bypass, or to reach the count or the target.
        detour_weight: The points of dissimilarity that one percent of mean detour is worth.
        separation: Roads within this many metres count as one; by default 50, or 1 % of the trip.
        generator: Where the candidates come from.
        effort: How many steps the search may take.
        report: The path of an HTML report to write.
        report_title: Its heading.
        start_name: What it calls the start.
        end_name: What it calls the end.
        via_names: What it calls the via points, with semicolons between them.
        **network: How lines become a network.

    Returns:
        One line per route, cheapest first, with `route`, `cost`, `length_m`, `detour_pct`,
        `dissim_pct`, `local_pct`, `beside_pct`, `main_roads` and `copy_of`. Its `attrs` hold the
        figures of the whole set, such as `distinct` and `next_detour`.

    Raises:
        InputError: A layer, point or keyword cannot be used.
        NoRouteError: The roads do not lead from start to end.

    Example:
        >>> find_routes(roads, start, end, routes=3).route.tolist()
        [1, 2, 3]
    """
    given = Keywords(locals())
    options = given.find_options()
    page = Report.of("find_routes", given)
    with planning(given) as (planner, (origin, destination), via, progress):
        found = workflow.find_routes(planner, origin, destination, options, progress, via=via)
        if page:
            cost = page.cost_on(planner.network)
            sections = sections_of(TripGraphs(planner, found.corridor), found.arcs, progress)
            about = page.about(progress, planner.network)
            page.write(found_report(found, options.search, cost, about, sections=sections))
    return with_summary(routes_frame(found.routes), found.summary())
