"""Rewrite a user's table as a CSV file that GDAL reads correctly.

GDAL misreads many real tables: those in other encodings, with titles above the header, or with
the geometry in a column that it does not know. So the table is parsed here, and GDAL opens a
copy in UTF-8, with commas, one header row, and any geometry in a column named WKT.
"""

from __future__ import annotations

import csv
import math
import shutil
from collections.abc import Callable
from pathlib import Path

from ...geometry.geodesy import WGS84
from ...progress import Progress
from .coordinates import GEOMETRY_COLUMNS, axes_among, read_points
from .decimal_mark import drop_thousands_points
from .delimited import Rows, read_delimited
from .gmns import complete_links, is_link_table
from .responses import is_response, read_response

__all__ = ["needs_copy", "plain_copy"]


def needs_copy(path: Path) -> bool:
    """Return whether a path is a CSV file or a routing engine's response, for `plain_copy`."""
    suffix = path.suffix.lower()
    return path.is_file() and (
        suffix in (".csv", ".tsv", ".txt") or (suffix == ".json" and is_response(path))
    )


def plain_copy(
    path: Path,
    folder: Path,
    progress: Progress,
    roads_crs: Callable[[], str] | None = None,
    *,
    is_roads: bool = False,
) -> tuple[Path, str | None]:
    """Write the copy of a table, with the .prj and .csvt files that belong to it.

    Args:
        path: A CSV file, or a JSON response of OSRM, Valhalla or GraphHopper.
        folder: Where to write. The caller deletes it afterwards.
        progress: Is told of everything that had to be guessed.
        roads_crs: Give this for a table of points, which may then have x and y columns in place
            of a geometry. It returns the CRS to assume for those, unless they are named as degrees.
        is_roads: Whether the table is a road layer, which may be the link table of GMNS.

    Returns:
        The path of the copy, and its CRS. That is `None` if a .prj file gives it, or if it is
        unknown.

    Raises:
        InputError: The file cannot be read as a table.
    """
    copy = folder / f"{path.stem}.csv"
    crs = None
    if path.suffix.lower() == ".json":
        rows = read_response(path)
        crs = WGS84
        copy.with_suffix(".csvt").write_text("Real,Real,WKT\n")
    else:
        rows = read_delimited(path, progress)
        drop_thousands_points(rows, path, progress)
        for ending in (".prj", ".csvt"):
            if path.with_suffix(ending).is_file():
                shutil.copyfile(path.with_suffix(ending), copy.with_suffix(ending))
        if is_roads and is_link_table(rows):
            crs = complete_links(rows, path, progress)
    names = [name.lower() for name in rows[0]]
    geometry_column = next((names.index(name) for name in GEOMETRY_COLUMNS if name in names), None)
    if geometry_column is not None and "wkt" not in names:
        rows[0][geometry_column] = "WKT"
    elif geometry_column is None and roads_crs is not None:
        crs = _add_points(rows, path, progress, roads_crs)
    with copy.open("w", encoding="utf-8", newline="") as file:
        # GDAL does not recognise a file with only one column, so that gets a second, empty one.
        csv.writer(file, quoting=csv.QUOTE_ALL).writerows(
            row + [""] * (len(row) == 1) for row in rows
        )
    return copy, crs


def _add_points(
    rows: Rows, path: Path, progress: Progress, roads_crs: Callable[[], str]
) -> str | None:
    """Append a WKT column made from the x and y columns, if any. Return the CRS to assume."""
    if (axes := axes_among(rows[0])) is None:
        return None
    xs, ys = ([row[rows[0].index(name)] for row in rows[1:]] for name in (axes.x, axes.y))
    rows[0].append("WKT")
    for row, (x, y) in zip(rows[1:], read_points(xs, ys, f"'{path.name}'", progress).tolist()):
        row.append("" if math.isnan(x + y) else f"POINT ({x!r} {y!r})")
    if path.with_suffix(".prj").is_file():
        return None
    assumed = "WGS 84" if axes.in_degrees else "the CRS of the roads"
    progress.info(
        f"'{path.name}' has no CRS, so its '{axes.x}' and '{axes.y}' are read in {assumed}."
    )
    return WGS84 if axes.in_degrees else roads_crs()
