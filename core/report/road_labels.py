"""Placing the names of the routes' main roads on a report's map.

Labels are placed greedily. Each takes the free position beside its road that covers the fewest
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
from .markup import Markup, tag
from .sheet import WIDTH, Sheet

__all__ = ["road_labels"]

_LETTER_WIDTH = 6.4  # pixels
_TEXT_HEIGHT = 14.0  # pixels
_ON_ROUTE = 0.5  # pixels within which a segment is part of a route
_TRIED = 15  # positions along a road that are tried for its label
_CLEAR = 16.0  # pixels around a route's number or an end


def road_labels(
    corridor: Corridor, sheet: Sheet, lines: Geometries, main: Sequence[str | None], taken: Floats
) -> Markup:
    """Label the main roads of each route, each name once.

    Args:
        corridor: The trip's roads, with their names.
        sheet: The area and the scale of the map.
        lines: Each route (routes,), in pixels.
        main: The names of each route's main roads, with commas between them.
        taken: Pixels (n, 2) to keep clear: the trip's ends and the route numbers.

    Returns:
        An SVG group of texts.
    """
    if not any(main):
        return Markup()
    labels = {}
    occupied = list(shapely.box(*(taken - _CLEAR).T, *(taken + _CLEAR).T))
    simplified = shapely.simplify(lines, 1)
    for line, main_roads in zip(lines, main):
        for number, name in enumerate(corridor.names):
            if not name or name in labels or f", {name}, " not in f", {main_roads}, ":
                continue
            along = _distances_along(line, _road_points(corridor, number, sheet))
            if len(along) == 0:
                continue
            half_size = np.array([_LETTER_WIDTH * len(name), _TEXT_HEIGHT]) / 2
            centres = _label_centres(line, along, half_size)
            boxes = shapely.box(*(centres - half_size).T, *(centres + half_size).T)
            fits = shapely.within(boxes, shapely.box(0, 0, WIDTH, sheet.height))
            fits &= ~shapely.intersects(boxes[:, None], occupied).any(axis=1)
            if fits.any():
                crossed = shapely.intersects(boxes[:, None], simplified).sum(axis=1)
                best = int(np.where(fits, crossed, np.inf).argmin())
                x, y = centres[best].tolist()
                occupied.append(boxes[best])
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


def _label_centres(line: shapely.Geometry, along: Floats, half_size: Floats) -> Floats:
    """Return positions (n, 2) on four sides of a road, beginning at the middle of the road."""
    shares = sorted(np.linspace(0, 1, _TRIED), key=lambda share: abs(share - 0.5))
    on_line = shapely.line_interpolate_point(line, np.quantile(along, shares))
    offsets = (half_size + 6) * np.array([[0, -1], [0, 1], [1, 0], [-1, 0]])
    centres: Floats = (shapely.get_coordinates(on_line)[:, None] + offsets).reshape(-1, 2)
    return centres
