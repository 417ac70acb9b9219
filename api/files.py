"""Open the layers and tables that Python users give as the path of a file."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Sequence
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any, Union

import geopandas as gpd
import numpy as np
from shapely.errors import ShapelyError

from ..core.errors import InputError
from ..core.formats.geopackage import require_intact
from ..core.formats.gpx import GPX_LINES, GPX_POINTS, choose_gpx_layer
from ..core.formats.tables.plain_copy import needs_copy, plain_copy
from ..core.geometry.geodesy import Crs
from ..core.progress import Progress
from ..core.sources.road_layers import FileLayer, choose_road_layer, datasets_in
from .skipped_fields import read_all_fields, skipped_fields

__all__ = ["PathLike", "opened", "path_of", "refusal"]

PathLike = Union[str, "os.PathLike[str]"]
_READ_ERRORS = OSError, RuntimeError, ValueError, ShapelyError
_SAMPLE_ROWS = 10


def refusal(name: str, value: object, wanted: str) -> InputError:
    """Return the error for the keyword `name`, whose `value` is not what is `wanted`."""
    shown = repr(value) if value is None or np.isscalar(value) else f"a {type(value).__name__}"
    return InputError(f"{name} is {shown}. Give {wanted}.")


def path_of(name: str, value: object) -> Path:
    """Return an absolute path, which stays right when the working folder changes."""
    if not isinstance(value, (str, os.PathLike)) or not os.fspath(value):
        raise refusal(name, value, "a path")
    return Path(value).expanduser().absolute()


def opened(
    value: Any,
    keyword: str,
    progress: Progress,
    *,
    points_by: Crs | None = None,
    any_geometry: bool = False,
) -> Any:
    """Read a layer or table that was given by its path.

    Args:
        value: A keyword's value. A path may name one of its file's layers, as QGIS does.
        keyword: The keyword, for messages.
        progress: Takes warnings.
        points_by: Given if the keyword takes points. It is the CRS of the roads, and so of a
            table's x and y columns.
        any_geometry: Whether the keyword takes lines as well as points.

    Returns:
        The file's GeoDataFrame or DataFrame. A value that is no path is returned as it is.

    Raises:
        InputError: The file is missing, damaged or in an unknown format.
    """
    if not isinstance(value, (str, os.PathLike)):
        return value
    path, wanted = _split_layer(path_of(keyword, value))
    if needs_copy(path):
        roads_crs = None if points_by is None else lambda: points_by.definition
        with tempfile.TemporaryDirectory() as folder:
            copy, crs = plain_copy(
                path, Path(folder), progress, roads_crs, is_roads=keyword == "roads"
            )
            table = _read_file(copy, keyword, path, progress)
        return table if crs is None else table.set_crs(crs)
    if path.suffix.lower() == ".gpx" and not wanted:
        names: Sequence[str] = GPX_LINES if points_by is None else GPX_POINTS
        if any_geometry:
            names = (*GPX_POINTS, *GPX_LINES)
        layers = {name: _read_file(path, keyword, path, progress, name) for name in names}
        filled = {name: len(layer) > 0 for name, layer in layers.items()}
        advice = "give geopandas.read_file(path, layer='{}')"
        return layers[choose_gpx_layer(filled, path.name, advice, progress)]
    if path.suffix.lower() in (".parquet", ".geoparquet"):
        return _read_parquet(path, keyword)
    require_intact(path)
    if keyword == "roads" or wanted:
        found = [layer for dataset in datasets_in(path) for layer in _layers_of(dataset)]
        if chosen := choose_road_layer(found, path.name, progress, wanted):
            return _read_file(chosen.dataset, keyword, path, progress, chosen.name)
    return _read_file(path, keyword, path, progress, wanted or None)


def _split_layer(path: Path) -> tuple[Path, str]:
    """Split a path such as `data.gpkg|layername=roads` into the file, and the layer or ""."""
    file, _, layer = str(path).partition("|layername=")
    return Path(file), layer


def _layers_of(dataset: str) -> list[FileLayer]:
    """Return the layers that GDAL finds in a file; none if it cannot be read."""
    try:
        if find_spec("pyogrio"):
            names = import_module("pyogrio").list_layers(dataset)[:, 0].tolist()
        else:
            names = import_module("fiona").listlayers(dataset)
        with skipped_fields():  # reported when the chosen layer is read
            samples = {
                name: gpd.read_file(dataset, layer=name, rows=_SAMPLE_ROWS) for name in names
            }
    except _READ_ERRORS:
        return []
    return [
        FileLayer(dataset, name, _has_lines(sample), list(sample.columns))
        for name, sample in samples.items()
    ]


def _has_lines(table: Any) -> bool:
    """Return whether a table has geometries, and any of them is a line."""
    is_spatial = isinstance(table, gpd.GeoDataFrame) and "geometry" in table
    return is_spatial and any("LineString" in str(kind) for kind in table.geom_type)


def _read_parquet(path: Path, keyword: str) -> Any:
    """Read GeoParquet with pyarrow, or else with a GDAL that was built with it."""
    try:
        return gpd.read_parquet(path) if find_spec("pyarrow") else gpd.read_file(path)
    except _READ_ERRORS as error:
        needs = "" if find_spec("pyarrow") else " GeoParquet needs pyarrow: pip install pyarrow."
        raise InputError(f"{keyword}: '{path}' cannot be read ({error}).{needs}") from error


def _read_file(
    file: Path | str, keyword: str, given: Path, progress: Progress, layer: str | None = None
) -> Any:
    """Read a file, which is the one `given` or a copy of it."""
    try:
        return read_all_fields(file, layer, given.name, progress)
    except _READ_ERRORS as error:
        raise InputError(
            f"{keyword}: '{given}' cannot be read ({error}). Give a GeoDataFrame, or a file "
            "that geopandas.read_file opens."
        ) from error
