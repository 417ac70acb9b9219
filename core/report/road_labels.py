"""Placing the names of the routes' main roads on a report's map.

Labels are placed greedily. Each takes the free position beside its road that covers least of the
routes. A name with no free position is left out.

Here a route's *main roads* are those that its field `main_roads` names, of any class. The *sheet*
is the rectangle that the map shows, in pixels.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import shapely

from ..arrays import Floats, Geometries
from ..corridor import Corridor
from .label_space import LabelSpace, half_size_of
from .markup import Markup, tag
from .sheet import Sheet

__all__ = ["road_labels"]

_ON_ROUTE = 0.5  # pixels within which a segment is part of a route
_TRIED = 15  # positions along a road that are tried for its label
_MOST_ON_ROUTES = 0.15  # the share of a label that may lie on routes


def road_labels(
    corridor: Corridor,
    sheet: Sheet,
    lines: Geometries,
    main: Sequence[str | None],
    space: LabelSpace,
) -> Markup:
    """Label the main roads of each route, each name once.

    Args:
        corridor: The trip's roads, with their names.
        sheet: The area and the scale of the map.
        lines: Each route (routes,), in pixels.
        main: The names of each route's main roads, with commas between them.
        space: What is on the map so far. The labels are added to it.

    Returns:
        An SVG group of texts.
    """
    if not any(main):
        return Markup()
    labels = {}
    for line, main_roads in zip(lines, main):
        for number, name in enumerate(corridor.names):
            if not name or name in labels or f", {name}, " not in f", {main_roads}, ":
                continue
            along = _distances_along(line, _road_points(corridor, number, sheet))
            if len(along) == 0:
                continue
            shares = sorted(np.linspace(0, 1, _TRIED), key=lambda share: abs(share - 0.5))
            on_road = shapely.line_interpolate_point(line, np.quantile(along, shares))
            places = shapely.get_coordinates(on_road)
            centre = space.place(places, half_size_of(name, 12), most_on_lines=_MOST_ON_ROUTES)
            if centre is not None:
                x, y = centre.tolist()
                labels[name] = tag("text", name, x=x, y=y + 4, text_anchor="middle", class_="halo")
    return tag("g", *labels.values(), class_="names")


def _road_points(corridor: Corridor, name_number: int, sheet: Sheet) -> Geometries:
    """Return the middle of each segment that has this road name, on the sheet."""
    segments = corridor.segments
    ends = segments.xy[segments.ends[(segments.values["name"] == name_number).any(axis=1)]]
    middles = ends[:, 0] + corridor.crs.offsets(ends[:, 0], ends[:, 1]) / 2
    return sheet.take(shapely.points(middles), corridor.crs)


def _distances_along(line: shapely.Geometry, points: Geometries) -> Floats:
    """Return the pixels from the start of a line to each of the points that lie on it."""
    along: Floats = shapely.line_locate_point(
        line, points[shapely.distance(line, points) < _ON_ROUTE]
    )
    return along
