"""The map of one trip's routes in a report, in an equal-area projection centred on them.

Routes often share roads, so one line could hide another. Up to 20 routes each get a colour and a
numbered badge, and a line is widened where others are drawn on top of it. More routes are drawn in
one translucent colour.

The *sheet* is the rectangle that the map shows, in pixels. A *badge* is a route's number in a
circle, and a *swatch* a sample of its line in the legend. A route's *zone* is all the ground within
the buffer distance of it.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely
from scipy.spatial import cKDTree

from ..arrays import Bools, Floats, Geometries
from ..corridor import Corridor
from ..geometry.geodesy import Crs, geodetic
from ..messages import round_step
from ..progress import Progress
from ..routes.lines import trip_ends
from ..routes.route_set import RouteSet, with_minutes
from ..similarity.plane import Tracks
from .chart import legend, swatch
from .label_space import LabelSpace
from .legend import ROUTE_COLOURS, route_colour, route_label
from .map_marks import closure_marks, end_markers, stop_marks, town_labels, with_near_closures
from .markup import Markup, joined, svg, tag
from .page import About, credit_in_words, figure
from .road_labels import road_labels
from .sheet import WIDTH, Sheet, outline, picture_backdrop, road_backdrop
from .stops import TripStop

__all__ = [
    "MOST_IN_COLOUR",
    "MUTED_COLOUR",
    "Highlight",
    "badges",
    "line_swatch",
    "route_map",
    "route_swatch",
    "samples",
    "scale_bar",
    "stroke",
]

MOST_IN_COLOUR = 2 * len(ROUTE_COLOURS)  # the second ten are dotted
MUTED_COLOUR = "#3b5f82"
_DOTS = "0.1 5"
# Sizes in pixels.
_LINE_WIDTH = 3.0
_CHEAPEST_WIDTH = 4.6
_BAND = 3.6  # a line widens by this for each route that is drawn on top of it
_ALL_BANDS = 15.0  # and by at most this in total
_OVERLAP_DISTANCE = 1.0  # two lines this close hide each other
_SHORTEST_OVERLAP = 6  # two lines that are together for less than this only cross
_BADGE_RADIUS = 10.0  # of the circle around a route's number
_MOST_KEPT_CLEAR = 200  # marked roads
_LONGEST_NARROW_LABEL = 33  # letters that fit into a third of the legend
_MOST_SAMPLES = 20_000  # of one route


class Highlight(NamedTuple):
    """Roads to mark on the map.

    Attributes:
        lines: (n,) In the routes' CRS.
        colour: Their colour.
        width: In pixels.
        label: Their line in the legend.
        on_top: Whether they are drawn over the routes, and not under them.
    """

    lines: Geometries
    colour: str
    width: float
    label: str
    on_top: bool = False


def route_swatch(index: int) -> Markup:
    """Return a sample of the line of the route at `index`, from 0."""
    dots = None if index < len(ROUTE_COLOURS) else _DOTS
    return line_swatch(route_colour(index), dots)


def line_swatch(colour: str, dots: str | None = None, width: float = 4) -> Markup:
    """Return a short line for the legend."""
    style = {"stroke": colour, "stroke_linecap": "round", "stroke_dasharray": dots}
    return swatch(tag("path", d="M3 6H24", stroke_width=width, **style))


def route_map(
    routes: RouteSet,
    buffer: float,
    corridor: Corridor | None,
    about: About,
    progress: Progress,
    *,
    stops: Sequence[TripStop] = (),
    names: Iterable[Any] = (),
    highlights: Sequence[Highlight] = (),
) -> Markup:
    """Draw the map of some routes.

    Args:
        routes: The routes, with their zones if those are to be shown.
        buffer: The width of a zone on each side of its route, in metres.
        corridor: The trip's roads. Without them, as for routes from a layer, no road is drawn or
            named.
        about: The run, for its closures, its credits, and any picture in place of the roads.
        progress: Takes the progress of drawing the map.
        stops: Those of the trip. Without them, its two ends are marked but not labelled.
        names: The main roads of each route, with commas between them.
        highlights: Roads to mark, from back to front.

    Returns:
        An HTML figure with the map, its legend and its caption.

    Raises:
        InputError: The routes reach too far around the globe for one projection.
    """
    tracks = Tracks.of(routes.lines, routes.crs)
    shown = with_near_closures(tracks.xy, tracks.plane, about.closures)
    sheet = Sheet.around(tracks.plane, shown, 0 if routes.zones is None else buffer)
    parts = shapely.linestrings(sheet.pixels(tracks.xy), indices=tracks.part)
    lines = shapely.line_merge(shapely.multilinestrings(parts, indices=tracks.owner))
    lines = shapely.simplify(lines, 0.15, preserve_topology=False)
    fields = with_minutes(routes.columns(), routes.strategy)
    labels = [route_label(dict(zip(fields, row))) for row in zip(*fields.values())]
    order = routes.cost.argsort(kind="stable").tolist()
    space = LabelSpace(sheet)
    layers = []
    caption = []
    if routes.zones is not None:
        layers.append(_zones(sheet.take(routes.zones.polygons, routes.crs), progress))
    marked = [(mark, _highlighted(mark, sheet, routes.crs, space)) for mark in highlights]
    layers += [drawn for mark, drawn in marked if not mark.on_top]
    is_in_colour = len(routes) <= MOST_IN_COLOUR
    if is_in_colour:
        layers += _in_colour(lines, labels, order, space, progress.part(0, 0.4))
        entries = [joined(route_swatch(index), label) for index, label in enumerate(labels)]
        if len(routes) > 1:
            caption.append("Where routes run together at this scale, the line widens to show each.")
    else:
        layers += _in_one_colour(lines, labels, order, progress.part(0, 0.4))
        space.add_lines(lines[order[:1]], _LINE_WIDTH)
        entries = [
            joined(line_swatch(route_colour(1)), labels[order[0]]),
            joined(line_swatch(MUTED_COLOUR, width=1.5), f"The other {len(routes) - 1:,} routes"),
        ]
        caption.append("The darker a line, the more routes use it.")
    layers += [drawn for mark, drawn in marked if mark.on_top]
    entries += [joined(line_swatch(mark.colour, width=7), mark.label) for mark in highlights]
    if routes.zones is not None:
        caption.append(f"Tinted: the land within {buffer:,g}\u00a0m of a route.")

    closures, closure_key = closure_marks(about.closures, sheet, space)
    space.marks += _short_marks(highlights, sheet, routes.crs)
    if stops:
        stop_layer = stop_marks(stops, sheet, space)
    else:
        stop_layer = end_markers(_ends(routes, sheet), space, is_directed=False)
    if is_in_colour:
        numbered = [(index, index + 1, route_colour(index)) for index in order]
        layers += badges(lines, numbered, space, progress.part(0.4, 0.5))
    if corridor is not None and is_in_colour:
        layers.append(road_labels(corridor, sheet, lines, list(names), space))
    layers += [closures, stop_layer, scale_bar(sheet)]

    # The background comes last, as its labels take the room that is left.
    if about.background is not None:
        jpeg, background_caption = about.background(sheet, space.used())
        layers.insert(0, picture_backdrop(jpeg, sheet))
        caption.append(background_caption)
    elif corridor is not None:
        layers.insert(0, road_backdrop(corridor, sheet, progress.part(0.5, 1)))
        layers.insert(1, town_labels(about.settlements, sheet, lines, space))
        caption.append("Grey: the roads that this trip could use.")
    wide = " wide" * (max(map(len, labels)) > _LONGEST_NARROW_LABEL)
    picture = svg(WIDTH, sheet.height, "Map of the routes", *layers, kind="map")
    return figure(
        picture,
        legend([*entries, *closure_key], kind=f"legend columns{wide}"),
        caption=" ".join([*caption, credit_in_words(about.credits)]).strip(),
    )


def _short_marks(highlights: Sequence[Highlight], sheet: Sheet, crs: Crs) -> list[Floats]:
    """Return the pixels of the few roads marked on top, which a route's number must not hide."""
    few = [mark for mark in highlights if mark.on_top and len(mark.lines) <= _MOST_KEPT_CLEAR]
    middles = (shapely.centroid(sheet.take(mark.lines, crs)) for mark in few)
    return [xy for points in middles for xy in shapely.get_coordinates(points)]


def _ends(routes: RouteSet, sheet: Sheet) -> Floats:
    """Return the two ends (2, 2) of the trip on the sheet."""
    return sheet.pixels(sheet.plane.crs.from_lonlat(geodetic(trip_ends(routes))))


def stroke(lines: Geometries, colour: str, width: float, dots: str | None = None) -> Markup:
    """Return lines as one SVG path. `dots` is its dash pattern."""
    path = outline(shapely.get_parts(lines[~shapely.is_empty(lines)]))
    return tag(
        "path", d=path, fill="none", stroke=colour, stroke_width=width, stroke_dasharray=dots
    )


def _highlighted(mark: Highlight, sheet: Sheet, crs: Crs, space: LabelSpace) -> Markup:
    """Return the marked roads that lie on the sheet. Labels keep off those under the routes."""
    lines = shapely.clip_by_rect(sheet.take(mark.lines, crs), 0, 0, WIDTH, sheet.height)
    merged = shapely.line_merge(shapely.multilinestrings(shapely.get_parts(lines)))
    if not mark.on_top:
        space.add_lines(np.array([merged]), mark.width)
    line = stroke(np.array([shapely.simplify(merged, 0.3)]), mark.colour, mark.width)
    return tag("g", tag("title", mark.label), line, stroke_opacity=0.75)


def _zones(polygons: Geometries, progress: Progress) -> Markup:
    """Return each zone in its route's colour or, if there are too many, all in one colour."""
    is_one_colour = len(polygons) > MOST_IN_COLOUR
    polygons = shapely.simplify(polygons, 0.3)
    if is_one_colour:
        progress.check()
        polygons = np.array([shapely.union_all(shapely.buffer(polygons, 0))])
    tints = [
        tag(
            "path",
            d=outline(shapely.get_rings(shapely.get_parts(polygon))),
            fill=MUTED_COLOUR if is_one_colour else route_colour(index),
            fill_opacity=0.14 if len(polygons) <= 6 else 0.08,
        )
        for index, polygon in enumerate(polygons)
    ]
    return tag("g", *tints, fill_rule="evenodd", class_="zones")


def _in_one_colour(
    lines: Geometries, labels: Sequence[str], order: list[int], progress: Progress
) -> list[Markup]:
    """Return the cheapest route in colour, over all others as thin translucent lines."""
    drawn = []
    for index in order[1:]:
        progress.check()
        line = stroke(shapely.simplify(lines[[index]], 0.4), MUTED_COLOUR, 1.5)
        drawn.append(
            tag("g", tag("title", labels[index]), line, stroke_opacity=0.3, class_="route")
        )
    first = lines[order[:1]]
    strokes = stroke(first, "#fff", _LINE_WIDTH + 2), stroke(first, route_colour(1), _LINE_WIDTH)
    return [*drawn, tag("g", tag("title", labels[order[0]]), *strokes, class_="route")]


def _in_colour(
    lines: Geometries,
    labels: Sequence[str],
    order: list[int],
    space: LabelSpace,
    progress: Progress,
) -> list[Markup]:
    """Return the routes in their colours, and add them to `space` as wide as they are drawn."""
    points = [samples(line) for line in lines]
    trees = [cKDTree(xy[~np.isnan(xy[:, 0])]) for xy in points]
    band = min(_BAND, _ALL_BANDS / max(len(lines) - 1, 1) * 1.5)
    drawn = []
    for rank, index in enumerate(order):
        progress.check(rank / len(order))
        xy = points[index]
        # (routes, samples) pixels to each other route, in drawing order
        gaps = np.array([trees[other].query(np.nan_to_num(xy, nan=-1e6))[0] for other in order])
        gaps[rank] = np.inf
        on_top = (gaps[rank + 1 :] <= _OVERLAP_DISTANCE).sum(axis=0)
        colour = route_colour(index)
        dots = None if index < len(ROUTE_COLOURS) else _DOTS
        strokes = [stroke(lines[[index]], colour, _LINE_WIDTH if rank else _CHEAPEST_WIDTH, dots)]
        for level in np.unique(on_top[on_top > 0]).tolist():
            if len(stretches := _stretches(xy, on_top >= level)):
                width = _LINE_WIDTH + min(band * level, _ALL_BANDS)
                strokes.append(stroke(stretches, colour, width))
                space.add_lines(stretches, width)
        drawn.append(tag("g", tag("title", labels[index]), *strokes, class_="route"))
    space.add_lines(lines, _CHEAPEST_WIDTH)
    return [stroke(lines, "#fff", _LINE_WIDTH + 3), *drawn]


def samples(line: shapely.Geometry) -> Floats:
    """Return points (n, 2) along a line, about a pixel apart, with NaN after each part."""
    step = max(1.0, line.length / _MOST_SAMPLES)
    parts = shapely.get_parts(shapely.segmentize(line, step))
    sampled = [np.vstack([shapely.get_coordinates(part), [np.nan, np.nan]]) for part in parts]
    return np.concatenate(sampled) if sampled else np.full((1, 2), np.nan)


def _stretches(xy: Floats, holds: Bools) -> Geometries:
    """Return as lines the runs of points (n, 2) where `holds` (n,) is true, unless very short."""
    edges = np.flatnonzero(np.diff(holds, prepend=False, append=False)).reshape(-1, 2)
    stretches = np.array(
        [shapely.LineString(xy[start:stop]) for start, stop in edges if stop - start > 1],
        dtype=object,
    )
    long: Geometries = shapely.simplify(
        stretches[shapely.length(stretches) >= _SHORTEST_OVERLAP], 0.1
    )
    return long


def badges(
    lines: Geometries,
    numbered: Sequence[tuple[int, int, str]],
    space: LabelSpace,
    progress: Progress,
) -> list[Markup]:
    """Draw the numbers of routes, each where it is least likely to be misread.

    Args:
        lines: All routes, in pixels.
        numbered: For each badge, the position of its route in `lines`, its number and its colour.
        space: What is on the map so far. The badges are added to it.
        progress: Lets the user cancel.

    Returns:
        An SVG group for each badge.
    """
    points = [xy[~np.isnan(xy[:, 0])] for xy in map(samples, lines)]
    trees = [cKDTree(xy) for xy in points]
    drawn = []
    for index, number, colour in numbered:
        progress.check()
        if len(xy := points[index]) == 0:
            continue
        gaps = np.array([tree.query(xy)[0] for tree in trees])  # (routes, samples) pixels
        gaps[index] = np.inf
        to_mark = cKDTree(np.reshape(space.marks, (-1, 2))).query(xy)[0]
        # Score each point: far from other routes and marks, and with few routes under the badge.
        room = np.minimum(gaps.min(axis=0), to_mark / 2) + 3 * to_mark.clip(0, 3 * _BADGE_RADIUS)
        room -= 4 * (gaps <= _BADGE_RADIUS).sum(axis=0)
        space.add_symbol(place := xy[room.argmax()])
        x, y = place.tolist()
        ring = tag("circle", cx=x, cy=y, r=_BADGE_RADIUS, fill="#fff", stroke=colour)
        text = tag("text", str(number), x=x, y=y + 4.2, text_anchor="middle", class_="strong")
        drawn.append(tag("g", ring, text, stroke_width=2.2))
    return drawn


def scale_bar(sheet: Sheet) -> Markup:
    """Return the scale bar and the north arrow. Both hold at the middle of the map."""
    metres = round_step(70 * sheet.metres, 1)
    label = f"{metres / 1000:,g} km" if metres >= 1000 else f"{metres:g} m"
    y = sheet.height - 14
    length = metres / sheet.metres
    return tag(
        "g",
        tag("path", d=f"M16 {y - 5}v5h{length:.2f}v-5", fill="none", stroke="#1d2630"),
        tag("text", label, x=16 + length / 2, y=y - 6, text_anchor="middle", class_="halo"),
        tag("path", d=f"M{WIDTH - 22} 28l6 17-6-4-6 4z", fill="#59646f"),
        tag("text", "N", x=WIDTH - 22, y=23, text_anchor="middle", class_="halo"),
        class_="scale",
    )
