"""The marks of a trip on a report's map: its stops with their names, its closures and towns.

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
from ..sources.gazetteer import SETTLEMENT_KINDS, Settlements
from ..sources.roads import Barriers
from .chart import swatch
from .label_space import LabelSpace, half_size_of
from .legend import CUT_COLOUR
from .markup import Markup, joined, tag
from .sheet import WIDTH, Sheet, outline
from .stops import TripStop

__all__ = ["closure_marks", "end_markers", "stop_marks", "town_labels", "with_near_closures"]

_INK = "#1d2630"
_NEAR = 0.25  # of the routes' extent: the sheet grows to show a closure that is this close to it
_MOST_SIGNS = 40  # more closures than this get dots
_MOST_CLOSURES = 5_000  # that are drawn
_MOST_TOWNS = 20
_LONGEST_LABEL = 44  # letters
# Sizes in pixels.
_SIGN_GAP = 14.0  # between two signs
_STOP_RADIUS = 7.5
_LEADER_FROM = 16.0  # a label that is this far from its stop is tied to it by a line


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
    closures: Barriers | None, sheet: Sheet, space: LabelSpace
) -> tuple[Markup, list[Markup]]:
    """Draw the closures that lie on the sheet, each with a no-entry sign.

    Args:
        closures: Points, lines and polygons, if the run had any.
        sheet: The area and the scale of the map.
        space: What is on the map so far. The signs are added to it.

    Returns:
        An SVG group, and its entry in the legend if it shows anything.
    """
    if closures is None:
        return Markup(), []
    shapes = shapely.make_valid(sheet.take(simple_parts(closures.geometries)[0], closures.crs))
    with np.errstate(invalid="ignore"):  # which some versions of GEOS set for an empty result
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
        for place in signed:
            space.add_symbol(place)
        key = _no_entry(13, 6, radius=6.5)
    return tag("g", *drawn, stroke=CUT_COLOUR, class_="closures"), [joined(swatch(key), "Closed")]


def _no_entry(x: float, y: float, *, radius: float) -> Markup:
    """Return a red disc with a white bar."""
    disc = tag("circle", cx=x, cy=y, r=radius, fill=CUT_COLOUR, stroke="#fff", stroke_width=1.2)
    bar = tag("line", x1=x - 0.6 * radius, x2=x + 0.6 * radius, y1=y, y2=y, stroke_width=radius / 3)
    return tag("g", disc, bar, stroke="#fff")


def stop_marks(stops: Sequence[TripStop], sheet: Sheet, space: LabelSpace) -> Markup:
    """Draw a trip's stops with their labels: circles at its ends, and diamonds at via points.

    Args:
        stops: The start, any via points and the end.
        sheet: The area and the scale of the map.
        space: What is on the map so far. The stops and their labels are added to it.

    Returns:
        Two SVG groups.
    """
    places = sheet.pixels(sheet.plane.crs.from_lonlat(np.array([stop[2:] for stop in stops])))
    ends = end_markers(places[[0, -1]], space, is_directed=True)
    for place in places[1:-1]:
        space.add_symbol(place)
    diamonds = [
        tag("path", d=f"M{x:.1f} {y - 8:.1f}l8 8-8 8-8-8z", fill="#fff", stroke=_INK)
        for x, y in places[1:-1].tolist()
    ]
    labels = [_label(stop.label, xy, space) for stop, xy in zip(stops, places)]
    return joined(
        ends,
        tag("g", *diamonds, *labels, stroke_width=2.5, class_="stops"),
    )


def end_markers(ends: Floats, space: LabelSpace, *, is_directed: bool) -> Markup:
    """Return a circle at each end (2, 2) of a trip. If it is directed, the second is filled."""
    for end in ends:
        space.add_symbol(end)
    # The (fill, edge) colours of the start, and of the end.
    looks = ("#fff", _INK), (_INK, "#fff") if is_directed else ("#fff", _INK)
    circles = (
        tag("circle", cx=x, cy=y, r=_STOP_RADIUS, fill=fill, stroke=edge, stroke_width=2.5)
        for (x, y), (fill, edge) in zip(ends.tolist(), looks)
    )
    return tag("g", *circles, class_="ends")


def _label(text: str, place: Floats, space: LabelSpace) -> Markup:
    """Return a stop's label, on the side of it where it covers least."""
    text = text if len(text) <= _LONGEST_LABEL else f"{text[: _LONGEST_LABEL - 1].rstrip()}…"
    half_size = half_size_of(text, 14, is_bold=True)
    centre = space.place(place[None], half_size)
    centre = place if centre is None else centre
    x, y = centre.tolist()
    label = tag("text", text, x=x, y=y + 5, text_anchor="middle", class_="strong halo place")
    step = place.clip(centre - half_size, centre + half_size) - place
    if (gap := np.hypot(*step)) < _LEADER_FROM:
        return label
    x1, y1 = (place + step * _STOP_RADIUS / gap).tolist()
    x2, y2 = (place + step).tolist()
    return joined(tag("line", x1=x1, y1=y1, x2=x2, y2=y2, stroke=_INK, stroke_width=1), label)


def town_labels(
    towns: Settlements | None, sheet: Sheet, lines: Geometries, space: LabelSpace
) -> Markup:
    """Name the towns and villages for which there is room, the larger and the nearer first.

    Args:
        towns: Those of the road data, if it has any.
        sheet: The area and the scale of the map.
        lines: The routes in pixels.
        space: What is on the map so far. The labels are added to it.

    Returns:
        An SVG group of texts.
    """
    if towns is None:
        return Markup()
    with np.errstate(invalid="ignore"):
        xy = sheet.pixels(sheet.plane.crs.from_lonlat(towns.lonlat))
        rows = np.flatnonzero(((xy > 0) & (xy < [WIDTH, sheet.height])).all(axis=1))
    routes = shapely.geometrycollections(shapely.simplify(lines, 2))
    distance = shapely.distance(shapely.points(xy[rows]), routes)
    size = [SETTLEMENT_KINDS.index(towns.kinds[row]) for row in rows]
    labels = []
    for row in rows[np.lexsort((distance, size))][:_MOST_TOWNS].tolist():
        name = towns.names[row]
        centre = space.place(xy[[row]], half_size_of(name, 12), most_on_lines=0)
        if centre is not None:
            x, y = centre.tolist()
            labels.append(tag("circle", cx=xy[row, 0], cy=xy[row, 1], r=2))
            labels.append(tag("text", name, x=x, y=y + 4, text_anchor="middle", class_="halo"))
    return tag("g", *labels, class_="towns")
