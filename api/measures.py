"""Measure how much given routes overlap, whichever tool made them, and draw their buffer zones."""

from __future__ import annotations

from functools import partial

import geopandas as gpd
import numpy as np
import pandas as pd

from ..core.arrays import Floats, Geometries
from ..core.geometry.geodesy import Crs
from ..core.options.similarity import DEFAULT_TOLERANCE
from ..core.progress import Progress
from ..core.routes.given_trips import combined_summary
from ..core.routes.lines import given_set
from ..core.routes.route_set import MATRIX_COLUMNS, Picked
from ..core.workflows.measure_similarity import measure_given
from . import keywords
from .frames import Layer, with_summary
from .keywords import Keywords
from .reporting import reporting
from .route_layer import GroupField, RouteFrame, picked_table

__all__ = ["measure_similarity", "route_zones", "similarity_matrix"]


def measure_similarity(
    lines: Layer | keywords.PathLike,
    *,
    cost_field: str | None = None,
    group_field: GroupField = None,
    similarity: keywords.SimilarityName = "length",
    buffer: float = 800,
    population: keywords.PathLike | None = None,
    population_band: int = 1,
    population_unit: keywords.UnitName = "per_cell",
    population_areas: Layer | keywords.PathLike | None = None,
    population_field: str | None = None,
    match_tolerance: float = DEFAULT_TOLERANCE,
    report: keywords.PathLike | None = None,
    report_title: str = "",
) -> gpd.GeoDataFrame:
    """Return the routes in their own order, each with its dissimilarity to the most similar other.

    Args:
        lines: One row per route, from any tool and in any CRS; or the path of such a layer.
        cost_field: The column with each route's cost; by default, cost is length in metres.
        group_field: One or several columns that name the trip. Each trip is treated apart.
        similarity: What routes share: "length" of road, or the "area" or "population" of zones.
        buffer: A zone's metres on each side of its route.
        population: The path of a raster of people, in any CRS.
        population_band: Its band, from 1.
        population_unit: Whether it holds people "per_cell" or "per_km2".
        population_areas: Polygons with people, in place of a raster.
        population_field: Their column of head counts.
        match_tolerance: Lines this many metres apart are the same road.
        report: The path of an HTML report to write.
        report_title: Its heading.

    Returns:
        The rows with their index labels and other columns, and the fields of `find_routes`.

    Raises:
        InputError: A layer or keyword cannot be used.

    Example:
        >>> midi = measure_similarity(lines, similarity="area", buffer=100).dissim_pct.min()
    """
    given = Keywords(locals())
    return picked_table(
        "measure_similarity", given, partial(measure_given, all_pairs=False), in_input_order=True
    )


def similarity_matrix(
    lines: Layer | keywords.PathLike,
    *,
    group_field: GroupField = None,
    similarity: keywords.SimilarityName = "length",
    buffer: float = 800,
    population: keywords.PathLike | None = None,
    population_band: int = 1,
    population_unit: keywords.UnitName = "per_cell",
    population_areas: Layer | keywords.PathLike | None = None,
    population_field: str | None = None,
    match_tolerance: float = DEFAULT_TOLERANCE,
) -> pd.DataFrame:
    """Return one row for each pair of routes of a trip.

    A trip's routes are numbered from 1 in their order. The arguments are those of
    `measure_similarity`.

    Returns:
        `route_a`, `route_b`, `shared` (metres, km² or people) and `dissim_pct`.

    Raises:
        InputError: A layer or keyword cannot be used.

    Example:
        >>> len(similarity_matrix(lines[:4]))
        6
    """
    measure = Keywords(locals()).similarity()
    with reporting() as progress:
        layer = RouteFrame.of(lines, None, group_field, progress, uses_cost=False)
        trips = layer.each_trip(partial(measure_given, similarity=measure), progress)
    pairs_by_trip = [list(trip.routes.pairs()) for trip in trips]
    table = pd.DataFrame(
        [pair for pairs in pairs_by_trip for pair in pairs], columns=list(MATRIX_COLUMNS)
    )
    rows = np.repeat([trip.rows[0] for trip in trips], [len(pairs) for pairs in pairs_by_trip])
    table = layer.with_groups(table.astype(MATRIX_COLUMNS), rows)
    return with_summary(table, combined_summary([trip.routes for trip in trips]))


def route_zones(
    lines: Layer | keywords.PathLike,
    *,
    cost_field: str | None = None,
    group_field: GroupField = None,
    buffer: float = 800,
    population: keywords.PathLike | None = None,
    population_band: int = 1,
    population_unit: keywords.UnitName = "per_cell",
    population_areas: Layer | keywords.PathLike | None = None,
    population_field: str | None = None,
) -> gpd.GeoDataFrame:
    """Return each route's buffer zone as a polygon.

    The arguments are those of `measure_similarity`.

    Returns:
        The rows with their zones as geometry, `zone_km2` and any `population`.

    Raises:
        InputError: A layer or keyword cannot be used.

    Example:
        >>> people = route_zones(lines, buffer=100, population="population.tif").population
    """
    measure = Keywords(locals()).similarity()

    def zoned(lines: Geometries, crs: Crs, costs: Floats | None, progress: Progress) -> Picked:
        rows, routes = given_set(lines, crs, costs, progress)
        return Picked(rows, routes.with_zones(measure, progress, always=True))

    with reporting() as progress:
        layer = RouteFrame.of(lines, cost_field, group_field, progress)
        trips = layer.each_trip(zoned, progress)
    table = layer.with_sets(trips, in_input_order=True)
    polygons = np.concatenate([trip.routes.zones.polygons for trip in trips if trip.routes.zones])
    order = np.concatenate([trip.rows for trip in trips]).argsort()
    table[table.geometry.name] = gpd.GeoSeries(list(polygons[order]), crs=table.crs).array
    return table
