"""Find corridors across terrain: routes over a cost raster that differ from each other.

The search runs on a condensed graph of *waypoints*, each a cell that stands for its block of the
raster. In *cell coordinates*, x is the column and y the row. A route's *zone* is all the ground
within the buffer distance of it. A *copy* is a route that differs from another of its set by less
than the least difference; the others are *distinct*.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import shapely

from ..arrays import Floats
from ..messages import counted, metres, named
from ..options.similarity import Measure, Similarity
from ..options.terrain import TerrainOptions
from ..progress import SILENT, Progress
from ..routes.route_set import RouteSet
from ..selectors.distinct import copies_among
from ..similarity.measure import compare
from ..sources import Barriers
from ..terrain.alternatives import alternatives
from ..terrain.barriers import with_barriers
from ..terrain.found import TerrainRoutes
from ..terrain.measuring import LineFigures, measure_line
from ..terrain.model import Terrain
from ..terrain.refining import cheapest_legs, joined
from ..terrain.trip import TerrainTrip, prepare_trip

__all__ = ["terrain_routes"]

_WAYPOINTS = 4_000  # at normal effort
_BUFFER_SHARE = 0.04  # of the cheapest route's length
_SAME_LINE = 0.1  # percent; routes that differ by less are one and the same
_ROUNDING = 1e-9


def terrain_routes(
    terrain: Terrain,
    points: Sequence[tuple[float, float]],
    options: TerrainOptions,
    progress: Progress = SILENT,
    *,
    barriers: Barriers | None = None,
    preview: Callable[[RouteSet], None] | None = None,
) -> TerrainRoutes:
    """Find dissimilar routes for one trip across a terrain.

    Args:
        terrain: The costs and any heights, from `read_terrain`.
        points: The start, any via points and the end, as (x, y) in the raster's CRS.
        options: The number of routes, the limits on detour and grade, and how to compare routes.
        progress: Takes the progress and the messages for the log.
        barriers: Shapes that no route may touch.
        preview: Is given the cheapest route, before the others are searched for.

    Returns:
        At least one route, cheapest first.

    Raises:
        InputError: A point is outside the raster, or on impassable ground.
        NoRouteError: A point is walled in.
    """
    if barriers is not None:
        terrain = with_barriers(terrain, barriers, progress.part(0, 0.02))
    if options.max_grade is not None:
        terrain = replace(terrain, max_grade=options.max_grade / 100)
    search = options.search
    max_detour = options.trip.max_detour
    waypoints = round(_WAYPOINTS * math.sqrt(search.effort.factor))
    trip = prepare_trip(terrain, points, max_detour, waypoints, progress.part(0.02, 0.35))
    cheapest = cheapest_legs(trip, search.effort, progress.part(0.35, 0.5))
    lines = [joined(cheapest)]
    figures = [measure_line(terrain, lines[0])]
    if preview is not None:
        preview(_route_set(trip, lines, figures))

    similarity = _similarity(options, figures[0].length, terrain, progress)
    if search.selection.routes > 1:
        search = replace(search, similarity=similarity)
        lines += alternatives(trip, cheapest, max_detour, search, progress.part(0.5, 0.95))
        figures += [measure_line(terrain, line) for line in lines[1:]]
    found = _finished(trip, lines, figures, similarity, options, progress.part(0.95, 1))
    found.routes.log(progress)
    _warn_of_too_few(found.routes, options, progress)
    return found


def _similarity(
    options: TerrainOptions, length: float, terrain: Terrain, progress: Progress
) -> Similarity:
    """Return the zone measure, with a width that suits a route of this length if none is set."""
    buffer = options.buffer
    if buffer is None:
        buffer = float(f"{max(_BUFFER_SHARE * length, min(terrain.metric.cell_size)):.2g}")
        buffer = min(buffer, TerrainOptions.records()["buffer"].most)
        progress.info(f"Routes are compared by zones of {metres(buffer)} on each side.")
    measure = Measure.AREA if options.population is None else Measure.POPULATION
    return Similarity(measure, buffer, options.population)


def _route_set(trip: TerrainTrip, lines: Sequence[Floats], figures: list[LineFigures]) -> RouteSet:
    """Return lines in cell coordinates as routes on the map, which meet the stops exactly."""
    shapes = np.empty(len(lines), dtype=object)
    for index, line in enumerate(lines):
        xy = trip.terrain.to_map(line)
        vertex, stop = (line[:, None] == trip.stops).all(axis=2).nonzero()
        # A stop keeps the raster's longitude, if it was given one turn of the Earth away.
        half_turn = (trip.terrain.crs.period or math.inf) / 2
        is_same = np.abs(xy[vertex, 0] - trip.points[stop, 0]) < half_turn
        xy[vertex[is_same]] = trip.points[stop[is_same]]
        shapes[index] = shapely.LineString(xy)
    cost = np.array([line.cost for line in figures])
    length = np.array([line.length for line in figures])
    return RouteSet(trip.terrain.crs, shapes, cost, length, float(cost.min()))


def _finished(
    trip: TerrainTrip,
    lines: Sequence[Floats],
    figures: list[LineFigures],
    similarity: Similarity,
    options: TerrainOptions,
    progress: Progress,
) -> TerrainRoutes:
    """Sort the routes by their exact cost, compare them exactly, and deal with copies."""
    cost = np.array([line.cost for line in figures])
    order = cost.argsort(kind="stable")
    if options.trip.max_detour:
        order = order[cost[order] <= cost.min() * (1 + options.trip.max_detour / 100 + _ROUNDING)]
    routes = _route_set(trip, [lines[n] for n in order], [figures[n] for n in order])
    comparison = compare(routes.lines, routes.crs, similarity, progress=progress.part(0, 0.3))
    dissimilarity = comparison.exact(np.arange(len(order)), progress=progress.part(0.3, 0.6))[1]
    least = max(options.search.min_difference or 0, _SAME_LINE)
    (kept,) = (copies_among(dissimilarity[None], least)[0] < 0).nonzero()
    order = order[kept]
    routes = _route_set(trip, [lines[n] for n in order], [figures[n] for n in order])
    routes = routes.measured(comparison, kept, progress.part(0.6, 0.6))
    among = dissimilarity[np.ix_(kept, kept)]
    routes = replace(routes, original=copies_among(among[None], options.search.copy_threshold)[0])
    routes = routes.with_zones(similarity, progress.part(0.6, 1))
    return TerrainRoutes(trip, routes, [figures[n] for n in order], similarity)


def _warn_of_too_few(routes: RouteSet, options: TerrainOptions, progress: Progress) -> None:
    """Say so if fewer routes really differ than were asked for."""
    wanted = options.search.selection.routes
    if routes.distinct >= wanted:
        return
    within = f" within {named.MAX_DETOUR}" if options.trip.max_detour else ""
    copies = len(routes) - routes.distinct
    filled = f" The set is filled up with {copies:,} more: see copy_of." if copies else ""
    higher = f", and so may a higher {named.MAX_DETOUR}" if options.trip.max_detour else ""
    progress.warn(
        f"Only {counted(routes.distinct, 'distinct route')} of the {wanted} asked for: no other "
        f"was found{within} that differs by {options.search.copy_threshold:g} %.{filled} A lower "
        f"{named.BUFFER} may give more{higher}."
    )
