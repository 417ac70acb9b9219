"""Read routes that the user gives as a line layer, from this plugin or from any other tool.

There is no road network here. Lengths are measured on the lines, features that are no routes are
left out, and the user is warned if the lines do not seem to belong to one trip.

A *trip* is one start and end, and a `RouteSet` holds its routes with their costs and lengths. A
line of at most `TOUCHING` metres counts as having no length.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import shapely

from ..arrays import Floats, Geometries, Ints
from ..errors import InputError
from ..geometry.geodesy import Crs, distances, geocentric
from ..geometry.linework import simple_parts, take_apart
from ..geometry.proximity import TOUCHING
from ..messages import counted, named
from ..progress import Progress
from ..selectors.problem import checked_amounts
from ..typed_numbers import read_numbers
from .route_set import RouteSet

__all__ = [
    "ROUTE_LAYER",
    "drawn_rows",
    "given_set",
    "lengths_of",
    "some_of",
    "taken",
    "trip_ends",
    "warn_of_unused_cost",
]

ROUTE_LAYER = "The route layer"
_SAME_LENGTH = 0.01  # relative; other tools measure on other spheres and planes
_SAME_END = 0.1  # of the shortest route's length: ends this close belong to one trip


def some_of(values: Sequence[object], *, most: int = 10) -> str:
    """Write the start of a list for a message.

    Args:
        values: The whole list.
        most: How many values to show.

    Returns:
        Those values with commas between, and an ellipsis if there are more.

    >>> some_of([4, 7, 9], most=2)
    '4, 7, …'
    """
    return ", ".join(map(str, values[:most])) + (", …" if len(values) > most else "")


def taken(routes: RouteSet, indices: Ints) -> RouteSet:
    """Make a smaller set from some of a set's routes.

    Args:
        routes: The whole set.
        indices: (n,) the routes to take, in their new order.

    Returns:
        Their lines, costs and lengths. Figures that depend on the other routes are left out.
    """
    return RouteSet(
        crs=routes.crs,
        lines=routes.lines[indices],
        cost=routes.cost[indices],
        length=routes.length[indices],
        cheapest=routes.cheapest,
        strategy=routes.strategy,
    )


def lengths_of(lines: Geometries, crs: Crs) -> Floats:
    """Measure the features of a route layer on the ellipsoid.

    Args:
        lines: (n,) any line geometries; `None` where a feature has none.
        crs: That of the lines.

    Returns:
        (n,) metres; 0 for a missing geometry, and for a point among lines, as GPX files have.
    """
    dimensions = shapely.get_dimensions(lines)
    drawn = lines.copy()
    drawn[(dimensions == 0) & (dimensions == 1).any()] = None
    work = take_apart(drawn, ROUTE_LAYER)
    lonlat = crs.checked_lonlat(work.xy, ROUTE_LAYER)
    starts = work.starts  # the first vertex of each straight segment
    metres = distances(lonlat[starts], lonlat[starts + 1])
    return np.bincount(work.line_row[work.line[starts]], metres, len(lines)).astype(float)


def drawn_rows(length: Floats, progress: Progress, *, ids: Sequence[object] | None = None) -> Ints:
    """Find the features that have a line, and warn of the others.

    Args:
        length: (n,) the metres of each feature.
        progress: Takes the warning.
        ids: (n,) what the warning calls each feature; by default its row number from 1.

    Returns:
        The rows of the features that have a length, ascending.

    Raises:
        InputError: There are none.
    """
    rows = np.flatnonzero(length > TOUCHING)
    blank = np.flatnonzero(length <= TOUCHING)
    if len(rows) == 0:
        raise InputError(
            f"{ROUTE_LAYER} has no lines of any length. Check its filter and selection, or choose "
            "another layer."
        )
    if len(blank):
        names = some_of([row + 1 if ids is None else ids[row] for row in blank])
        progress.warn(
            "Left out, for being a point or having no geometry or no length: "
            f"{counted(len(blank), 'feature')} ({'row' if ids is None else 'id'} {names})."
        )
    return rows


def warn_of_unused_cost(values: Sequence[object], length: Floats, progress: Progress) -> None:
    """Warn if the user seems to have forgotten to choose the layer's field `cost`.

    Args:
        values: (n,) those of that field.
        length: (n,) the metres of each route, which serve as its cost instead.
        progress: Takes the warning, unless the two are the same.
    """
    if not np.allclose(read_numbers(values), length, rtol=_SAME_LENGTH):
        progress.warn(
            f"{named.COST_FIELD} is not set, so cost is length in metres, but the field 'cost' "
            f"holds something else, such as time. To use it, set {named.COST_FIELD} to 'cost'."
        )


def given_set(
    lines: Geometries, crs: Crs, costs: Floats | None, progress: Progress
) -> tuple[Ints, RouteSet]:
    """Turn the lines of one trip into a set of routes.

    Args:
        lines: (n,) any line geometries; `None` where a feature has none.
        crs: That of the lines.
        costs: (n,) of each, in any unit; `None` for the length in metres.
        progress: Is warned of features that are left out, and of lines with other ends.

    Returns:
        The rows (routes,) of the lines that have a length, and those lines as routes.

    Raises:
        InputError: No line has a length, or a cost cannot be used.
    """
    length = lengths_of(lines, crs)
    rows = drawn_rows(length, progress)
    if costs is None:
        costs = length
    elif len(costs) == len(lines):  # what is left out needs no cost
        costs = np.where(length > TOUCHING, costs, 0.0)
    cost = checked_amounts(costs, len(lines), "cost")[rows]
    routes = RouteSet(crs, _flat_lines(lines[rows]), cost, length[rows], float(cost.min()))
    if elsewhere := _count_ending_elsewhere(routes):
        tool = named.either(qgis="run 'Collect geometries'", python="dissolve it")
        progress.warn(
            f"The start or end of {counted(elsewhere, 'route')} is far from that of the shortest. "
            f"If the layer holds several trips, set {named.GROUP_FIELD}. If it holds one feature "
            f"per road segment, first {tool} by the field that names the route."
        )
    return rows, routes


def _flat_lines(lines: Geometries) -> Geometries:
    """Return flat LineStrings and MultiLineStrings, without parts that have no length."""
    lines = shapely.force_2d(lines)
    several = np.flatnonzero(shapely.get_type_id(lines) != shapely.GeometryType.LINESTRING)
    if len(several):
        parts, owner = simple_parts(lines[several])
        real = shapely.length(parts) > 0
        lines[several] = shapely.multilinestrings(parts[real], indices=owner[real])
    return lines


def trip_ends(routes: RouteSet) -> Floats:
    """Find where a trip starts and ends, from its shortest route.

    The parts of a MultiLineString come in any order. So the ends are the two end points of parts
    that are farthest apart, among those that no other part continues.

    Args:
        routes: Those of one trip.

    Returns:
        (2, 3) the two ends in either order, as x, y and z in metres from the Earth's centre.
    """
    tips = _tips(routes.lines[[routes.length.argmin()]], routes.crs)[0]
    tips, uses = np.unique(tips, axis=0, return_counts=True)
    tips = tips[uses % 2 == 1] if (uses % 2).any() else tips[:1]
    first = tips[np.linalg.norm(tips - tips[0], axis=1).argmax()]
    return np.array([first, tips[np.linalg.norm(tips - first, axis=1).argmax()]])


def _tips(lines: Geometries, crs: Crs) -> tuple[Floats, Ints]:
    """Return the `geocentric` ends (tips, 3) of all parts, and the line that each belongs to."""
    parts, owner = simple_parts(lines)
    tips = np.concatenate([shapely.get_point(parts, 0), shapely.get_point(parts, -1)])
    return geocentric(crs.to_lonlat(shapely.get_coordinates(tips))), np.tile(owner, 2)


def _count_ending_elsewhere(routes: RouteSet) -> int:
    """Return how many routes do not come to an end near both ends of the shortest."""
    tips, owner = _tips(routes.lines, routes.crs)
    ends_elsewhere = np.zeros(len(routes), dtype=bool)
    for end in trip_ends(routes):
        near = np.linalg.norm(tips - end, axis=1) <= _SAME_END * routes.length.min()
        ends_elsewhere |= np.bincount(owner[near], minlength=len(routes)) == 0
    return int(ends_elsewhere.sum())
