"""Layers and tables that are given as the path of a file."""

from __future__ import annotations

import os
import tempfile
from pathlib import Path
from typing import Any, Union

import geopandas as gpd
import numpy as np

from ..core.errors import InputError
from ..core.formats.tables.plain_copy import needs_copy, plain_copy
from ..core.geometry.geodesy import Crs
from ..core.progress import Progress

__all__ = ["PathLike", "opened", "path_of", "refusal"]

PathLike = Union[str, "os.PathLike[str]"]


def refusal(name: str, value: object, wanted: str) -> InputError:
    """Return the error for a keyword's value."""
    shown = repr(value) if value is None or np.isscalar(value) else f"a {type(value).__name__}"
    return InputError(f"{name} is {shown}. Give {wanted}.")


def path_of(name: str, value: object) -> Path:
    """Return an absolute path, which stays right when the working folder changes."""
    if not isinstance(value, (str, os.PathLike)) or not os.fspath(value):
        raise refusal(name, value, "a path")
    return Path(value).expanduser().absolute()


def opened(value: Any, keyword: str, progress: Progress, *, points_by: Crs | None = None) -> Any:
    """Return the table in a file, and anything else as it is. `points_by` is the roads' CRS."""
    if not isinstance(value, (str, os.PathLike)):
        return value
    path = path_of(keyword, value)
    with tempfile.TemporaryDirectory() as folder:
        file, crs, layers = path, None, [None]
        if needs_copy(path):
            roads_crs = None if points_by is None else lambda: points_by.definition
            file, crs = plain_copy(path, Path(folder), progress, roads_crs)
        elif path.suffix.lower() == ".gpx":
            layers = ["waypoints"] if points_by else ["tracks", "routes"]  # type: ignore[list-item]
        try:
            tables = [gpd.read_file(file, layer=layer) for layer in layers]
        except (OSError, RuntimeError, ValueError) as error:
            raise InputError(
                f"{keyword}: '{path}' cannot be read ({error}). Give a GeoDataFrame, or a file "
                "that geopandas.read_file opens."
            ) from error
    table = next(filter(len, tables), tables[0])
    return table if crs is None else table.set_crs(crs)
