"""Write a user's table file again as the plain CSV that GDAL reads without loss."""

from __future__ import annotations

import csv
import math
import shutil
from collections.abc import Callable
from pathlib import Path

from ...geometry.geodesy import WGS84
from ...progress import Progress
from .coordinates import axes_among, read_points
from .delimited import Rows, read_delimited
from .responses import is_response, read_response

__all__ = ["needs_copy", "plain_copy"]

_SHAPES = ("wkt", "geometry", "geom", "the_geom", "shape", "wkt_geom")


def needs_copy(path: Path) -> bool:
    """Return whether a file is a CSV table, or a routing engine's answer."""
    kind = path.suffix.lower()
    return path.is_file() and (
        kind in (".csv", ".tsv", ".txt") or (kind == ".json" and is_response(path))
    )


def plain_copy(
    path: Path, folder: Path, progress: Progress, roads_crs: Callable[[], str] | None = None
) -> tuple[Path, str | None]:
    """Return a copy in the folder, with any shapes in a column WKT; and its CRS, if no .prj has it.

    With `roads_crs`, the table is one of points, which may stand in two columns.
    """
    copy, crs = folder / f"{path.stem}.csv", None
    if path.suffix.lower() == ".json":
        rows, crs = read_response(path), WGS84
        copy.with_suffix(".csvt").write_text("Real,Real,WKT\n")
    else:
        rows = read_delimited(path, progress)
        for ending in (".prj", ".csvt"):
            if path.with_suffix(ending).is_file():
                shutil.copyfile(path.with_suffix(ending), copy.with_suffix(ending))
    names = [name.lower() for name in rows[0]]
    shapes = next((names.index(name) for name in _SHAPES if name in names), None)
    if shapes is not None and "wkt" not in names:
        rows[0][shapes] = "WKT"
    elif shapes is None and roads_crs is not None:
        crs = _add_points(rows, path, progress, roads_crs)
    with copy.open("w", encoding="utf-8", newline="") as file:
        # GDAL takes a file of one column for no table at all.
        csv.writer(file, quoting=csv.QUOTE_ALL).writerows(
            row + [""] * (len(row) == 1) for row in rows
        )
    return copy, crs


def _add_points(
    rows: Rows, path: Path, progress: Progress, roads_crs: Callable[[], str]
) -> str | None:
    if (axes := axes_among(rows[0])) is None:
        return None
    xs, ys = ([row[rows[0].index(name)] for row in rows[1:]] for name in (axes.x, axes.y))
    rows[0].append("WKT")
    for row, (x, y) in zip(rows[1:], read_points(xs, ys, f"'{path.name}'", progress).tolist()):
        row.append("" if math.isnan(x + y) else f"POINT ({x!r} {y!r})")
    if path.with_suffix(".prj").is_file():
        return None
    taken = "WGS 84" if axes.in_degrees else "the CRS of the roads"
    progress.info(
        f"'{path.name}' has no CRS, so its '{axes.x}' and '{axes.y}' are read in {taken}."
    )
    return WGS84 if axes.in_degrees else roads_crs()
