"""The pictures of the hazmat reports: who lives near the routes, and where their risk lies.

A route's *intensity* at a point is the people whom an accident there would reach. With accident
rates, it is those people times the chance of an accident per kilometre.

Intensity is known for short *intervals* along a route. A *strip* charts it from start to end, and a
*badge* is a route's number in a circle. The *sheet* is the rectangle that the map shows, in pixels.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from ..arrays import Floats, Geometries
from ..hazmat.consequence import Consequences
from ..hazmat.risky_routes import RiskyRoutes
from ..population.raster import open_population
from ..progress import Progress
from ..similarity.plane import Tracks
from .chart import legend, swatch
from .label_space import LabelSpace, half_size_of
from .map_marks import closure_marks, end_markers, stop_marks, town_labels, with_near_closures
from .markup import Markup, joined, svg, tag
from .page import About, credit_in_words, figure
from .population_shade import population_shade
from .road_labels import road_labels
from .route_map import badges, line_swatch, samples, scale_bar, stroke
from .sheet import WIDTH, Sheet, outline, picture_backdrop, road_backdrop

__all__ = ["DrawnRoute", "risk_map", "risk_strips"]

_HOT = "#ff2d2d"
_HOT_SHARE = 0.1  # of the routes' length, that is marked as having the highest intensity
_DASHES = "5 5"
_SAME_WIDTH = 0.5  # pixels; a line that is wider by less cannot be seen under another
_WORST_MARK = "M0-8 7.5 5.5h-15z"
_SITE_MARK = "M-3.5-3.5h7v7h-7z"
_MOST_SITES = 500  # that are drawn
# The strips, in pixels.
_STRIP_HEIGHT = 46
_STRIP_GAP = 24  # which holds the figure above a strip
_STRIP_LEFT = 130
_STRIP_RIGHT = 60
_BIN = 2


@dataclass(frozen=True)
class DrawnRoute:
    """How one route is shown.

    Attributes:
        routes: The routes of its trip.
        row: Its position among them.
        name: Its short name, such as "Route 2".
        label: Its entry in the legend. Routes with the same label share one.
        colour: A CSS colour.
        width: Of its line, in pixels. Narrower lines are drawn on top.
        number: What its badge says; None for no badge.
        is_dashed: Whether its line is dashed.
        marks_worst: Whether the map marks its worst place.
    """

    routes: RiskyRoutes
    row: int
    name: str
    label: str
    colour: str
    width: float
    number: int | None
    is_dashed: bool = False
    marks_worst: bool = False

    @property
    def along(self) -> Consequences:
        """The people and the chance of an accident along it."""
        return self.routes.along[self.row]

    @property
    def worst(self) -> float:
        """The most people whom one accident on it could reach."""
        return float(self.routes.figures["worst"][self.row])

    def intensity(self) -> Floats:
        """Return its intensity (intervals,). With rates, it is per km and million shipments."""
        along = self.along
        if self.routes.hazard.rates:
            # 1e9 is 1,000 metres per km times a million shipments.
            return np.asarray(along.people * along.accidents * 1e9 / along.metres.clip(1e-9))
        # The worst place lies between the middles of two intervals, so give it to the nearer.
        offsets = along.drive.points_at(along.distance) - self.routes.worst_points[self.row]
        people = along.people.copy()
        people[np.hypot(*offsets.T).argmin()] = self.worst
        return people


def risk_map(drawn: Sequence[DrawnRoute], caption: str, about: About, progress: Progress) -> Markup:
    """Draw routes over the population, with their stretches of highest risk.

    Args:
        drawn: The routes, of one trip or several.
        caption: Says what the widths of the lines mean.
        about: The run, for its closures, its credits, and any picture in place of the people.
        progress: Takes the progress of drawing the map.

    Returns:
        An HTML figure with the map, its legends and its caption.
    """
    trips = list({id(route.routes): route.routes for route in drawn}.values())
    hazard = trips[0].hazard
    shapes = np.array([route.routes.routes.lines[route.row] for route in drawn], dtype=object)
    tracks = Tracks.of(shapes, trips[0].routes.crs)
    shown = with_near_closures(tracks.xy, tracks.plane, about.closures)
    sheet = Sheet.around(tracks.plane, shown, hazard.zones.buffer)
    lines: Geometries = np.asarray(
        shapely.linestrings(sheet.pixels(tracks.xy), indices=tracks.part)
    )
    lines = shapely.simplify(lines, 0.15, preserve_topology=False)
    points = [samples(line)[:-1] for line in lines]

    layers = []
    keys = []
    if about.background is None:
        if hazard.zones.population:
            raster = open_population(hazard.zones.population)
            shade, key = population_shade(raster, sheet, np.vstack(points), progress)
            layers.append(shade)
            keys.append(key)
        if len(trips) == 1:
            layers.append(tag("g", road_backdrop(trips[0].corridor, sheet, progress), opacity=0.7))
    backdrops = len(layers)
    space = LabelSpace(sheet)
    space.add_lines(lines, max(route.width for route in drawn))
    if hazard.has_people and len(hot := _hot_stretches(drawn, sheet)):
        layers.append(tag("g", stroke(hot, _HOT, 21), opacity=0.33, class_="hot"))
        glow = tag("path", d="M6 6H20", stroke=_HOT, stroke_width=12, stroke_linecap="round")
        keys.append(joined(swatch(tag("g", glow, opacity=0.33)), "Highest risk per kilometre"))
    layers.append(stroke(lines, "#fff", 2 + min(route.width for route in drawn)))
    layers += _route_lines(drawn, lines)
    if hazard.sites:
        centres = shapely.centroid(hazard.sites.shapes[_sites_passed(drawn)])
        sites = shapely.get_coordinates(sheet.take(centres, hazard.sites.crs))
        layers += [_mark(_SITE_MARK, xy, "#1d2630") for xy in sites]
        keys.append(joined(swatch(_mark(_SITE_MARK, (13, 6), "#1d2630")), "Sensitive site passed"))

    first_lines = [
        next(i for i, route in enumerate(drawn) if route.routes is trip) for trip in trips
    ]
    ends = [shapely.get_coordinates(lines[index])[[0, -1]] for index in first_lines]
    closures, closure_key = closure_marks(about.closures, sheet, space)
    keys += closure_key
    stop_layers = (
        [stop_marks(about.stops_on(trips[0].corridor), sheet, space)]
        if len(trips) == 1
        else [end_markers(pair, space, is_directed=False) for pair in ends]
    )
    if marks := _worst_places(drawn, sheet, space):
        sample = tag("g", _mark(_WORST_MARK, (17, 8.5), "#59646f"), transform="scale(.75)")
        keys.append(joined(swatch(sample), "Worst place, and the people that an accident reaches"))
    numbered = [
        (row, route.number, route.colour) for row, route in enumerate(drawn) if route.number
    ]
    numbers = badges(lines, numbered, space, progress)
    if len(trips) == 1:
        names = [route.routes.figures["main_roads"][route.row] for route in drawn]
        layers.append(road_labels(trips[0].corridor, sheet, lines, names, space))
    layers += [closures, *stop_layers]
    if about.background is None:
        layers.insert(backdrops, town_labels(about.settlements, sheet, lines, space))
    else:
        jpeg, credit = about.background(sheet, space.used())
        layers.insert(0, picture_backdrop(jpeg, sheet))
        caption = f"{caption} {credit}"
    picture = svg(
        WIDTH,
        sheet.height,
        "Map of the routes",
        *layers,
        *numbers,
        *marks,
        scale_bar(sheet),
        kind="map",
    )
    widest = {route.label: route.width for route in sorted(drawn, key=lambda route: route.width)}
    entries = {
        route.label: joined(
            line_swatch(route.colour, _dashes(route), min(widest[route.label], 7)), route.label
        )
        for route in drawn
    }
    return figure(
        picture,
        legend(entries.values(), kind="legend columns wide"),
        legend(filter(None, keys)),
        caption=f"{caption} {credit_in_words(about.credits)}".strip(),
    )


def risk_strips(drawn: Sequence[DrawnRoute], caption: str) -> Markup:
    """Chart each route's intensity from its start to its end, all on one scale.

    Args:
        drawn: The routes.
        caption: Says what the height means.

    Returns:
        An HTML figure with one strip per route.
    """
    longest = max(float(route.along.metres.sum()) for route in drawn)
    scale = (WIDTH - _STRIP_LEFT - _STRIP_RIGHT) / longest  # pixels per metre
    top = max(float(route.intensity().max()) for route in drawn) or 1.0
    parts = []
    for index, route in enumerate(drawn):
        along = route.along
        floor = (index + 1) * (_STRIP_HEIGHT + _STRIP_GAP)
        length = float(along.metres.sum())
        x = np.arange(0, length * scale, _BIN) + _BIN / 2
        highest = np.interp(x / scale, along.distance, route.intensity())
        bins = (along.distance * scale // _BIN).astype(np.int64).clip(0, len(x) - 1)
        np.maximum.at(highest, bins, route.intensity())
        y = floor - _STRIP_HEIGHT * highest / top
        x += _STRIP_LEFT
        shape = shapely.LineString([(x[0], floor), *zip(x, y), (x[-1], floor)])
        summit = int(highest.argmax())
        value = f"{highest[summit]:,.0f}" if highest[summit] >= 10 else f"{highest[summit]:.2g}"
        parts += [
            tag("text", route.name, x=0, y=floor - 4, class_="strong"),
            tag("path", d=outline([shapely.simplify(shape, 0.2)]), fill=route.colour, opacity=0.8),
            tag("line", x1=x[0], x2=x[-1], y1=floor, y2=floor, class_="axis"),
            tag("text", value, x=x[summit], y=y[summit] - 3, text_anchor="middle", class_="halo"),
            tag("text", f"{length / 1000:,.{int(length < 1e5)}f} km", x=x[-1] + 6, y=floor),
        ]
    height = len(drawn) * (_STRIP_HEIGHT + _STRIP_GAP) + 6
    return figure(
        svg(WIDTH, height, "Risk along each route", *parts, kind="strips"), caption=caption
    )


def _route_lines(drawn: Sequence[DrawnRoute], lines: Geometries) -> list[Markup]:
    """Return the routes, the narrowest on top. One that the next would hide gets a thin core."""
    order = sorted(range(len(drawn)), key=lambda index: -drawn[index].width)
    parts = []
    for index in order:
        route = drawn[index]
        line = stroke(lines[[index]], route.colour, route.width, _dashes(route))
        parts.append(tag("g", tag("title", route.label), line, class_="route"))
    cores = [
        stroke(lines[[under]], drawn[under].colour, drawn[under].width / 3)
        for under, over in zip(order, order[1:])
        if drawn[under].width - drawn[over].width < _SAME_WIDTH
        and drawn[under].routes is drawn[over].routes
        and not drawn[under].is_dashed
    ]
    return [*parts, tag("g", *cores, class_="cores")]


def _dashes(route: DrawnRoute) -> str | None:
    return _DASHES if route.is_dashed else None


def _on_sheet(route: DrawnRoute, xy: Floats, sheet: Sheet) -> Floats:
    """Convert points (n, 2) from the plane of a route's trip to pixels."""
    return sheet.pixels(sheet.plane.crs.from_lonlat(route.routes.plane.crs.to_lonlat(xy)))


def _hot_stretches(drawn: Sequence[DrawnRoute], sheet: Sheet) -> Geometries:
    """Return, in pixels, the stretches whose intensity is among the highest of all the routes."""
    intensities = [route.intensity() for route in drawn]
    every = np.concatenate(intensities)
    order = np.argsort(-every, kind="stable")
    driven = np.concatenate([route.along.metres for route in drawn])[order].cumsum()
    # On a national map a town is a dot, so a tenth of the length would cover most of the line.
    share = _HOT_SHARE * min(1, max(drawn[0].routes.hazard.zones.buffer / sheet.metres / 10, 0.1))
    threshold = every[order[driven.searchsorted(share * driven[-1])]]
    typical = every[order[driven.searchsorted(driven[-1] * 0.75)]]
    stretches = []
    for route, intensity in zip(drawn, intensities):
        along = route.along
        is_hot = (intensity >= threshold) & (intensity > 1.05 * typical)  # not on even land
        distance = along.distance[is_hot] + np.array([[-0.5], [0.5]]) * along.metres[is_hot]
        if is_hot.any():
            xy = _on_sheet(route, along.drive.points_at(distance.T.ravel()), sheet)
            pieces = shapely.multilinestrings(shapely.linestrings(xy.round(1).reshape(-1, 2, 2)))
            stretches.append(shapely.simplify(shapely.line_merge(pieces), 0.5))
    return np.array(stretches, dtype=object)


def _sites_passed(drawn: Sequence[DrawnRoute]) -> list[int]:
    """Return the indices of the sites that any of the routes passes, up to `_MOST_SITES`."""
    return sorted({int(site) for route in drawn for site in route.along.sites})[:_MOST_SITES]


def _mark(shape: str, xy: Sequence[float] | Floats, colour: str) -> Markup:
    """Return a small symbol with a white edge."""
    move = f"translate({xy[0]:.1f} {xy[1]:.1f})"
    return tag("path", d=shape, transform=move, fill=colour, stroke="#fff", stroke_width=1.5)


def _worst_places(drawn: Sequence[DrawnRoute], sheet: Sheet, space: LabelSpace) -> list[Markup]:
    """Mark the worst place of the routes that ask for it, and add each mark to `space`."""
    marks = []
    marked: list[Floats] = []
    for route in sorted(drawn, key=lambda route: -route.worst):
        if not (route.marks_worst and route.worst > 0):
            continue
        xy = _on_sheet(route, route.routes.worst_points[[route.row]], sheet)[0]
        if any((np.abs(xy - other) < [60, 16]).all() for other in marked):
            continue
        marked.append(xy)
        people = f"{route.worst:,.0f}"
        space.add_symbol(xy)
        centre = space.place(xy[None], half_size_of(people, 12, is_bold=True))
        x, y = (xy if centre is None else centre).tolist()
        text = tag("text", people, x=x, y=y + 4, text_anchor="middle", class_="strong halo")
        marks.append(tag("g", _mark(_WORST_MARK, xy, route.colour), text, class_="worst"))
    return marks
