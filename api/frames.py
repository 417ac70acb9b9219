"""Convert between GeoDataFrames and the core's arrays, in both directions."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, Union

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..core.arrays import Geometries
from ..core.corridor.snap import VIA_LAYER, via_points
from ..core.errors import InputError
from ..core.geometry.geodesy import Crs
from ..core.progress import Progress
from ..core.routes.route_set import RouteSet, with_minutes
from ..core.sources.fields import find_field
from .files import PathLike, opened

__all__ = [
    "Layer",
    "Point",
    "Points",
    "column_of",
    "columns_of",
    "field_names",
    "layer_of",
    "plain_values",
    "point_of",
    "routes_frame",
    "via_of",
    "with_summary",
]

Layer = Union[gpd.GeoDataFrame, gpd.GeoSeries]
Point = Union[tuple[float, float], shapely.Point]
Points = Union[Sequence[Point], Layer, PathLike]


def columns_of(table: pd.DataFrame, names: Sequence[str], what: str) -> dict[str, list[object]]:
    """Return some columns by name, as Python values. Messages call the table `what`."""
    return {name: plain_values(column_of(table, name, what)) for name in names}


def layer_of(layer: Layer, what: str, *, flat: bool = True) -> tuple[Crs, Geometries]:
    """Take a layer apart.

    Args:
        layer: A GeoDataFrame or a GeoSeries.
        what: What messages call it, such as "The road layer".
        flat: Whether Z values are dropped.

    Returns:
        Its CRS, and its geometries, shape (rows,).

    Raises:
        InputError: It is no layer, or has no geometry or no CRS.
    """
    if not isinstance(layer, (gpd.GeoDataFrame, gpd.GeoSeries)):
        raise InputError(
            f"{what} is a {type(layer).__name__}. Give a GeoDataFrame, as from geopandas.read_file."
        )
    try:
        shapes = layer.geometry
    except AttributeError:
        raise InputError(f"{what} has no geometry column. Choose one with set_geometry.") from None
    if shapes.crs is None:
        raise InputError(
            f"{what} has no CRS, so its distances are unknown. Assign the CRS that the "
            "coordinates are in, with set_crs."
        )
    geometries = np.array(shapes.array, dtype=object)
    with_z = shapely.has_z(geometries) & flat
    geometries[with_z] = shapely.force_2d(geometries[with_z])
    return Crs(shapes.crs.to_wkt()), geometries


def field_names(layer: Layer) -> list[str]:
    """Return the names of a layer's columns."""
    return [name for name in getattr(layer, "columns", []) if isinstance(name, str)]


def _plain(value: object) -> object:
    return value.item() if isinstance(value, np.generic) else value


def plain_values(values: pd.Series | pd.Index) -> list[object]:
    """Return Python's own values, with `None` for NaN, NA and NaT."""
    missing = np.zeros(len(values), bool) if isinstance(values, pd.MultiIndex) else values.isna()
    return [
        None if absent else _plain(value)
        for value, absent in zip(values.tolist(), missing.tolist())
    ]


def column_of(layer: Layer, name: str, what: str) -> pd.Series:
    """Return a column, refusing one that the layer lacks or has twice."""
    column = layer[find_field(str(name), field_names(layer), what)]
    if column.ndim > 1:
        raise InputError(f"{what} has several columns called '{name}'. Rename all but one.")
    return column


def point_of(name: str, point: Point) -> tuple[float, float]:
    """Return the x and y of a pair or a shapely Point. Messages call it `name`."""
    try:
        x, y, *z = shapely.get_coordinates(point)[0] if isinstance(point, shapely.Point) else point
        if len(z) <= 1 and not isinstance(point, (str, bytes, set, dict)):
            return float(x), float(y)
    except (IndexError, TypeError, ValueError):
        pass
    raise InputError(
        f"{name} is not a point. Give (x, y) or a shapely Point, in the CRS of the roads."
    )


def via_of(points: Points, roads: Crs, progress: Progress) -> list[tuple[float, float]]:
    """Read the via points of a call.

    Args:
        points: A list of points in the CRS of the roads, a layer in any CRS, or a layer's path.
        roads: The CRS of the roads.
        progress: Takes warnings.

    Returns:
        The x and y of each point, in order, in the CRS of the roads.

    Raises:
        InputError: The value is none of these, or holds something other than points.
    """
    points = opened(points, "via_points", progress, points_by=roads)
    if isinstance(points, (pd.DataFrame, gpd.GeoSeries)):
        crs, geometries = layer_of(points, VIA_LAYER)
        return via_points(geometries, crs, roads)
    if not isinstance(points, (list, tuple, np.ndarray)):
        raise InputError(
            "via_points is neither a list of points nor a GeoDataFrame nor a path. Give one."
        )
    return [point_of(f"via_points[{index}]", point) for index, point in enumerate(points)]


def with_summary(table: Any, summary: Mapping[str, float | None]) -> Any:
    """Return a DataFrame with an algorithm's output values as its `attrs`, in lower case."""
    table.attrs = {name.lower(): _plain(value) for name, value in summary.items()}
    return table


def routes_frame(routes: RouteSet, **more: Any) -> gpd.GeoDataFrame:
    """Return the routes of one trip, with the fields of OUTPUT and then `more`."""
    columns = with_minutes({**routes.columns(), **more}, routes.strategy)
    table = gpd.GeoDataFrame(columns, geometry=list(routes.lines), crs=routes.crs.definition)
    return with_summary(table, routes.summary())
