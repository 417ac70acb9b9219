"""The marks of a trip on a report's map: its stops with their names, and its closures.

The *sheet* is the rectangle that the map shows, in pixels. A *plane* is the map's projection, in
metres. *Closures* are the user's barriers: points, lines and polygons that close roads.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import shapely

from ..arrays import Floats, Geometries
from ..geometry.linework import simple_parts
from ..similarity.plane import Plane
from ..sources.roads import Barriers
from .chart import swatch
from .legend import CUT_COLOUR
from .markup import Markup, joined, tag
from .sheet import WIDTH, Sheet, outline
from .stops import TripStop

__all__ = ["closure_marks", "end_markers", "stop_marks", "with_near_closures"]

_INK = "#1d2630"
_NEAR = 0.25  # of the routes' extent: the sheet grows to show a closure that is this close to it
_MOST_SIGNS = 40  # more closures than this get dots
_MOST_CLOSURES = 5_000  # that are drawn
# Sizes in pixels.
_LETTER_WIDTH = 8.8
_LONGEST_LABEL = 36  # letters
_SIGN_GAP = 14.0  # between two signs
# The eight directions from a stop in which its label is tried, the preferred first.
_SIDES = np.array([[0, -1], [0, 1], [-1, 0], [1, 0], [-1, -1], [1, -1], [-1, 1], [1, 1]])


def with_near_closures(xy: Floats, plane: Plane, closures: Barriers | None) -> Floats:
    """Add to the routes' points (n, 2) on a plane the nearest point of each closure beside them."""
    if closures is None:
        return xy
    extent = shapely.box(*xy.min(axis=0), *xy.max(axis=0))
    shapes = plane.take(simple_parts(closures.geometries)[0], closures.crs)
    shapes = shapes[np.isfinite(shapely.bounds(shapes)).all(axis=1)]
    near = shapes[shapely.distance(shapes, extent) <= _NEAR * np.ptp(xy, axis=0).max()]
    return np.vstack([xy, shapely.get_coordinates(shapely.shortest_line(near, extent))[::2]])


def closure_marks(
    closures: Barriers | None, sheet: Sheet, taken: list[Floats]
) -> tuple[Markup, list[Markup]]:
    """Draw the closures that lie on the sheet, each with a no-entry sign.

    Args:
        closures: Points, lines and polygons, if the run had any.
        sheet: The area and the scale of the map.
        taken: The pixels that later labels must keep clear of. Those of the signs are added.

    Returns:
        An SVG group, and its entry in the legend if it shows anything.
    """
    if closures is None:
        return Markup(), []
    shapes = shapely.make_valid(sheet.take(simple_parts(closures.geometries)[0], closures.crs))
    shapes = shapely.intersection(shapes, shapely.box(0, 0, WIDTH, sheet.height))
    shapes = simple_parts(shapes[~shapely.is_empty(shapes)])[0][:_MOST_CLOSURES]
    if len(shapes) == 0:
        return Markup(), []
    dimensions = shapely.get_dimensions(shapes)
    simple = shapely.simplify(shapes, 0.3)
    areas = outline(shapely.get_rings(simple[dimensions == 2]))
    drawn = [
        tag("path", d=areas, fill=CUT_COLOUR, fill_opacity=0.16, fill_rule="evenodd"),
        tag("path", d=outline(simple[dimensions == 1]), fill="none", stroke_width=3),
    ]
    places = shapely.get_coordinates(shapely.point_on_surface(shapes))
    if len(places) > _MOST_SIGNS:
        dots = "".join(f"M{x:.1f} {y:.1f}h0" for x, y in places.tolist())
        drawn.append(tag("path", d=dots, stroke_width=4))
        key = tag("circle", cx=13, cy=6, r=3, fill=CUT_COLOUR)
    else:
        signed: list[Floats] = []
        for place in places:
            if all(np.hypot(*(place - other)) >= _SIGN_GAP for other in signed):
                signed.append(place)
        drawn += [_no_entry(*place.tolist(), radius=8) for place in signed]
        taken += signed
        key = _no_entry(13, 6, radius=6.5)
    return tag("g", *drawn, stroke=CUT_COLOUR, class_="closures"), [joined(swatch(key), "Closed")]


def _no_entry(x: float, y: float, *, radius: float) -> Markup:
    """Return a red disc with a white bar."""
    disc = tag("circle", cx=x, cy=y, r=radius, fill=CUT_COLOUR, stroke="#fff", stroke_width=1.2)
    bar = tag("line", x1=x - 0.6 * radius, x2=x + 0.6 * radius, y1=y, y2=y, stroke_width=radius / 3)
    return tag("g", disc, bar, stroke="#fff")


def stop_marks(
    stops: Sequence[TripStop], sheet: Sheet, lines: Geometries, taken: list[Floats]
) -> Markup:
    """Draw a trip's stops with their labels: circles at its ends, and diamonds at via points.

    Args:
        stops: The start, any via points and the end.
        sheet: The area and the scale of the map.
        lines: The routes in pixels, which the labels should not cover.
        taken: The pixels that labels must keep clear of. Those of the stops' labels are added.

    Returns:
        Two SVG groups.
    """
    places = sheet.pixels(sheet.plane.crs.from_lonlat(np.array([stop[2:] for stop in stops])))
    taken += list(places)
    diamonds = [
        tag("path", d=f"M{x:.1f} {y - 8:.1f}l8 8-8 8-8-8z", fill="#fff", stroke=_INK)
        for x, y in places[1:-1].tolist()
    ]
    labels = [_label(stop.label, xy, sheet, lines, taken) for stop, xy in zip(stops, places)]
    return joined(
        end_markers(places[[0, -1]], is_directed=True),
        tag("g", *diamonds, *labels, stroke_width=2.5, class_="stops"),
    )


def end_markers(ends: Floats, *, is_directed: bool) -> Markup:
    """Return a circle at each end (2, 2) of a trip. If it is directed, the second is filled."""
    # The (fill, edge) colours of the start, and of the end.
    looks = ("#fff", _INK), (_INK, "#fff") if is_directed else ("#fff", _INK)
    circles = (
        tag("circle", cx=x, cy=y, r=7.5, fill=fill, stroke=edge, stroke_width=2.5)
        for (x, y), (fill, edge) in zip(ends.tolist(), looks)
    )
    return tag("g", *circles, class_="ends")


def _label(
    text: str, place: Floats, sheet: Sheet, lines: Geometries, taken: list[Floats]
) -> Markup:
    """Return a text on the side of a place where it covers least, and add its pixels to `taken`."""
    text = text if len(text) <= _LONGEST_LABEL else f"{text[: _LONGEST_LABEL - 1]}…"
    half_size = np.array([_LETTER_WIDTH * len(text) / 2, 8])
    centres = place + _SIDES * (half_size + 12)
    centres = centres.clip(half_size + 4, [WIDTH - 4, sheet.height - 4] - half_size)
    covered = [
        shapely.length(shapely.clip_by_rect(lines, *(at - half_size), *(at + half_size))).sum()
        + WIDTH * (np.abs(np.array(taken) - at) < half_size + 9).all(axis=1).sum()
        for at in centres
    ]
    x, y = centres[np.argmin(covered)].tolist()
    taken += [np.array([x + along, y]) for along in np.arange(8 - half_size[0], half_size[0], 16)]
    return tag("text", text, x=x, y=y + 5, text_anchor="middle", class_="strong halo place")
