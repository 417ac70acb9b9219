"""Complete the link table of a GMNS network from the files beside it.

In the General Modeling Network Specification, `link.csv` names the two nodes of each link. Its line
is in the table itself, or in `geometry.csv`, or is straight between its nodes in `node.csv`.
`config.csv` gives the CRS and the unit of speed. The names may share a prefix, as in GMNS_link.csv.
"""

from __future__ import annotations

import math
from pathlib import Path

import numpy as np
import shapely

from ...errors import InputError
from ...geometry.geodesy import WGS84
from ...progress import Progress
from ...typed_numbers import listing
from .coordinates import GEOMETRY_COLUMNS, read_points
from .delimited import Rows, read_delimited
from .gmns_files import tables_beside

__all__ = ["CONNECTOR_FIELD", "SPEED_UNIT_FIELD", "complete_links", "is_link_table"]

# The columns that are added for the GMNS schema to read.
CONNECTOR_FIELD = "centroid_connector"
SPEED_UNIT_FIELD = "free_speed_unit"
_NODE_COLUMNS = ("from_node_id", "to_node_id")

_Records = list[dict[str, str]]


def is_link_table(rows: Rows) -> bool:
    """Return whether a table has the two node columns of GMNS."""
    return set(_NODE_COLUMNS) <= {name.lower() for name in rows[0]}


def complete_links(rows: Rows, path: Path, progress: Progress) -> str | None:
    """Give each link its line, its unit of speed, and a mark if it is a centroid connector.

    Args:
        rows: The link table, which is changed in place.
        path: Its file, beside which the other tables are looked for.
        progress: Hears which files were read, and warns of links that stay without a line.

    Returns:
        The CRS, or `None` if a .prj file gives it or if it is unknown.

    Raises:
        InputError: No link has a line.
    """
    links = _records(rows)
    nodes = _table_beside(path, "node", progress)
    names = [name.lower() for name in rows[0]]
    column = next((name for name in GEOMETRY_COLUMNS if name in names), "wkt")
    lines = [link.get(column, "") for link in links]
    if not all(lines):
        shapes = _table_beside(path, "geometry", progress)
        by_id = {_id(shape, "geometry_id"): shape.get("geometry", "") for shape in shapes}
        by_id.pop("", None)
        places = _node_places(nodes, progress)
        lines = [
            line or by_id.get(_id(link, "geometry_id")) or _straight_line(link, places)
            for link, line in zip(links, lines)
        ]
    if links and not any(lines):
        raise InputError(
            f"'{path.name}' is a GMNS link table without lines. Put its node.csv, with node_id, "
            "x_coord and y_coord, or its geometry.csv in the same folder."
        )
    if not all(lines):
        lost = (link.get("link_id") for link, line in zip(links, lines) if not line)
        progress.warn(
            f"These links of '{path.name}' have no line, and a node that is not in node.csv: "
            f"{listing(lost)}."
        )
    _set_column(rows, column, lines)

    centroids = {
        _id(node, "node_id")
        for node in nodes
        if "centroid" in node.get("node_type", "").lower()
        or node.get("is_centroid", "").lower() in ("1", "true")
    }
    if centroids:
        touches = [any(_id(link, end) in centroids for end in _NODE_COLUMNS) for link in links]
        _set_column(rows, CONNECTOR_FIELD, [str(int(touch)) for touch in touches])
    config = next(iter(_table_beside(path, "config", progress)), {})
    if unit := config.get("speed"):
        _set_column(rows, SPEED_UNIT_FIELD, [unit] * len(links))
    if path.with_suffix(".prj").is_file():
        return None
    return _crs(config.get("crs", ""), lines, path, progress)


def _records(rows: Rows) -> _Records:
    """Return each row by its column names in lower case. NULL is the empty text."""
    names = [name.lower() for name in rows[0]]
    cells = ((cell.strip() for cell in row) for row in rows[1:])
    return [{name: cell for name, cell in zip(names, row) if cell != "NULL"} for row in cells]


def _table_beside(links: Path, table: str, progress: Progress) -> _Records:
    """Return the rows of another table of the network; none if it has no such file."""
    file = tables_beside(links).get(table)
    if file is None:
        return []
    progress.info(f"'{links.name}' is a GMNS link table, so '{file.name}' is read.")
    return _records(read_delimited(file, progress))


def _id(record: dict[str, str], column: str) -> str:
    """Return an id, without the decimals that pandas gives to a column with gaps."""
    return record.get(column, "").removesuffix(".0")


def _node_places(nodes: _Records, progress: Progress) -> dict[str, str]:
    """Return each node's coordinates as WKT writes them, by its id."""
    xs, ys = ([node.get(axis) for node in nodes] for axis in ("x_coord", "y_coord"))
    points = read_points(xs, ys, "the node table", progress).tolist()
    return {
        _id(node, "node_id"): f"{x!r} {y!r}"
        for node, (x, y) in zip(nodes, points)
        if not math.isnan(x + y)
    }


def _straight_line(link: dict[str, str], places: dict[str, str]) -> str:
    """Return the line between a link's nodes, drawn as its `dir_flag` says; "" if one is lost."""
    ends = [places.get(_id(link, column), "") for column in _NODE_COLUMNS]
    if _id(link, "dir_flag") == "-1":
        ends.reverse()
    return f"LINESTRING ({', '.join(ends)})" if all(ends) else ""


def _set_column(rows: Rows, name: str, values: list[str]) -> None:
    """Fill the column of this name, which is added if the table lacks it."""
    names = [column.lower() for column in rows[0]]
    index = names.index(name) if name in names else len(names)
    for row, value in zip(rows, [name, *values]):
        row[index : index + 1] = [value]


def _crs(configured: str, lines: list[str], path: Path, progress: Progress) -> str | None:
    """Return the configured CRS, or else WGS 84 if the coordinates can be degrees."""
    if configured:
        code = configured.removesuffix(".0")
        return f"EPSG:{code}" if code.isdigit() else configured
    xy = shapely.get_coordinates(shapely.from_wkt([line or None for line in lines], "ignore"))
    if not (np.abs(xy) <= [180, 90]).all():
        return None
    progress.warn(
        f"'{path.name}' has no CRS, so it is read in WGS 84. If that is wrong, give the CRS in the "
        "column crs of a config.csv beside it."
    )
    return WGS84
