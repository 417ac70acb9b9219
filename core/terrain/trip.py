"""Prepare a trip across terrain: place its stops, and build the graph of the ground it can use.

A trip's *stops* are its start, any via points and its end, and a *leg* leads from one to the next.
How much ground is needed depends on the cost of the cheapest route, which is known only afterwards.
So the graph is built for an estimate. It is built again if that was too low, and also, with closer
waypoints, if the routes can use only a small part of it.

A *waypoint* is a cheap cell that stands for its block of the raster, and the *waypoint graph* joins
near ones.

A waypoint's *region* is the cells that are cheapest to reach from it, on the *lattice* that joins
the centres of cells up to *reach* rows and columns apart. A `Patch` is a mask of some cells. In
*cell coordinates*, x is the column and y the row, and a cell is a unit square.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Floats, Ints
from ..errors import InputError, NoRouteError
from ..limits import VIA_POINTS
from ..messages import counted, named, place
from ..progress import Progress
from .bounds import cost_bounds
from .lattice import Patch
from .model import Terrain
from .traversal import CLEARANCE
from .waypoints import WaypointGraph, condense

__all__ = ["TerrainTrip", "prepare_trip"]

_ESTIMATE_MARGIN = 1.08  # the factor on the estimate, so that one graph is usually enough
_ESTIMATE_MARGIN_ON_SLOPES = 1.5  # the estimate knows nothing of the grade
_WORTH_ZOOMING = 4  # times as many waypoints
_LIMIT_MARGIN = 1.03  # a waypoint's region holds cheaper ways than that through the waypoint
# Under a limit on the grade, a slope can be climbed only in directions close to its contours. The
# lattice then has the highest of these reaches at which it has no more than so many cells.
_REACH_ON_SLOPES = ((5, 60_000), (3, math.inf))
_LAST_REACH_ON_SLOPES = ((10, 100_000), (6, 1_500_000))  # tried before giving up


@dataclass(frozen=True, eq=False)
class TerrainTrip:
    """A trip whose stops are connected.

    Attributes:
        terrain: The costs.
        points: (stops, 2) the stops in the raster's CRS. None is the same as the one before it.
        nodes: (stops,) their nodes in the graph.
        graph: The waypoints of the ground that routes can use.
    """

    terrain: Terrain
    points: Floats
    nodes: Ints
    graph: WaypointGraph

    @property
    def stops(self) -> Floats:
        """The stops (stops, 2) in cell coordinates."""
        return self.graph.xy[self.nodes]

    @cached_property
    def from_stop(self) -> Floats:
        """The least cost (stops, nodes) between each stop and each waypoint."""
        return np.array([self.graph.costs_from(node) for node in self.nodes.tolist()])

    @cached_property
    def leg_costs(self) -> Floats:
        """The least cost (legs,) of each leg in the graph."""
        return np.asarray(self.from_stop[np.arange(len(self.nodes) - 1), self.nodes[1:]])

    @cached_property
    def extra_costs(self) -> Floats:
        """What passing each waypoint adds to the least cost of each leg (legs, nodes)."""
        return np.asarray(self.from_stop[:-1] + self.from_stop[1:] - self.leg_costs[:, None])


def prepare_trip(
    terrain: Terrain,
    points: Sequence[tuple[float, float]],
    max_detour: float,
    waypoints: int,
    progress: Progress,
) -> TerrainTrip:
    """Place a trip's stops, and condense the ground within its detour limit.

    Args:
        terrain: The costs.
        points: The start, any via points and the end, in the raster's CRS.
        max_detour: The percent that a route may cost more than the cheapest; 0 for no limit.
        waypoints: About how many the graph should have.
        progress: Receives the fraction done, and can cancel.

    Raises:
        InputError: A stop is outside the raster or on impassable ground, or all are the same.
        NoRouteError: No way joins two of the stops. The message says which is walled in.
    """
    names, xy, stops = _placed(terrain, points)
    distinct, nodes = np.unique(stops, axis=0, return_inverse=True)

    def trip_on(patch: Patch, reaches: Sequence[tuple[int, float]], step: Progress) -> TerrainTrip:
        cells = np.count_nonzero(patch.mask & np.isfinite(terrain.cost[patch.window]))
        block = max(round(math.sqrt(cells / waypoints)), 1)
        reach = next(reach for reach, most in reaches if cells <= most)
        graph = condense(terrain, patch, distinct, block, reach, step)
        return TerrainTrip(terrain, xy, nodes.ravel(), graph)

    reaches = _REACH_ON_SLOPES if terrain.limits_grade else ((1, math.inf),)
    factor = 1 + max_detour / 100 if max_detour else math.inf
    bounds = cost_bounds(terrain, stops, progress.part(0, 0.1))
    margin = _ESTIMATE_MARGIN_ON_SLOPES if terrain.limits_grade else _ESTIMATE_MARGIN
    assumed = bounds.estimate * margin
    step = progress.part(0.1, 0.9)
    while True:
        patch = bounds.within(assumed * factor)
        trip = trip_on(patch, reaches, step)
        least = float(trip.leg_costs.sum())
        step = progress.part(0.9, 0.9)
        if least <= assumed * _LIMIT_MARGIN or bounds.is_all_within(assumed * factor):
            break
        assumed = least
    is_small = np.count_nonzero(patch.mask) <= _LAST_REACH_ON_SLOPES[-1][1]
    if math.isinf(least) and terrain.limits_grade and is_small:
        trip = trip_on(patch, _LAST_REACH_ON_SLOPES, step)
    if np.isinf(trip.leg_costs).any():
        raise NoRouteError(_why_no_route(trip, names))

    graph = trip.graph
    extra = trip.extra_costs.min(axis=0)
    is_usable = np.isfinite(extra) & (extra <= trip.leg_costs.sum() * (factor * _LIMIT_MARGIN - 1))
    if graph.block > 1 and np.count_nonzero(is_usable) * _WORTH_ZOOMING < waypoints:
        border = max(graph.block, graph.reach) * np.array([-1, -1, 1, 1])
        patch = Patch.of_boxes(graph.boxes[is_usable] + border, terrain.shape)
        closer = trip_on(patch, [(graph.reach, math.inf)], progress.part(0.9, 1))
        if np.isfinite(closer.leg_costs).all():
            return closer
    return trip


def _placed(
    terrain: Terrain, points: Sequence[tuple[float, float]]
) -> tuple[list[str], Floats, Floats]:
    """Return the stops' names, map coordinates and cell coordinates, without direct repeats."""
    VIA_POINTS.check(len(points) - 2)
    vias = (f"via point {number}" for number in range(1, len(points) - 1))
    names = ["the start point", *vias, "the end point"]
    xy = np.array(points, dtype=float)
    stops = terrain.to_cells(xy)
    size = np.array(terrain.shape[::-1])
    for name, point, stop in zip(names, xy, stops):
        if not ((stop >= -CLEARANCE) & (stop <= size + CLEARANCE)).all():
            corners = terrain.to_map(np.array([[0, 0], size]))
            raise InputError(
                f"{name.capitalize()}, {place(point)}, lies outside the raster, which reaches from "
                f"{place(corners[0])} to {place(corners[1])} in {terrain.crs.name}. Move the "
                "point, check its CRS, or use a larger raster."
            )
        stop[:] = _clear_of_walls(terrain, stop, f"{name.capitalize()}, {place(point)},")
    is_new = np.append(True, np.abs(np.diff(stops, axis=0)).max(axis=1) > 10 * CLEARANCE)
    if np.count_nonzero(is_new) < 2:
        raise InputError(
            f"Start and end are the same place, {place(xy[0])}. Choose two different places."
        )
    return [name for name, new in zip(names, is_new) if new], xy[is_new], stops[is_new]


def _clear_of_walls(terrain: Terrain, stop: Floats, subject: str) -> Floats:
    """Return a stop, moved by a hair if it lies on the edge of an impassable cell."""
    stop = terrain.inside(stop)
    around = terrain.inside(stop + 2 * CLEARANCE * np.array([[1, 1], [-1, 1], [1, -1], [-1, -1]]))
    column, row = around.astype(np.int64).T
    is_passable = np.isfinite(terrain.cost[row, column])
    if is_passable.all():
        return stop
    if is_passable.any():
        cell = np.floor(around[is_passable.argmax()])
        return np.asarray(stop.clip(cell + 2 * CLEARANCE, cell + 1 - 2 * CLEARANCE))
    raise InputError(
        f"{subject} lies on impassable ground: nodata, or a barrier. "
        f"{_nearest_passable(terrain, stop)}"
    )


def _nearest_passable(terrain: Terrain, stop: Floats) -> str:
    """Return the advice to move a stop to the nearest passable cell."""
    column, row = stop.astype(np.int64).tolist()
    for reach in (4, 32, 256, 1024):
        left, top = max(column - reach, 0), max(row - reach, 0)
        window = terrain.cost[top : row + reach + 1, left : column + reach + 1]
        centres = np.argwhere(np.isfinite(window))[:, ::-1] + [left + 0.5, top + 0.5]
        if len(centres):
            nearest = centres[[np.hypot(*((centres - stop) * terrain.metric.cell_size).T).argmin()]]
            where = place(terrain.to_map(nearest)[0])
            return f"Move it to a passable cell, such as that at {where}."
    return "Move it to a passable cell."


def _why_no_route(trip: TerrainTrip, names: Sequence[str]) -> str:
    """Return which stop of the first broken leg is walled in, and what to do."""
    leg = int(np.isinf(trip.leg_costs).argmax())
    cells = {
        stop: trip.graph.cells[np.isfinite(trip.from_stop[stop])].sum() for stop in (leg, leg + 1)
    }
    enclosed, other = sorted(cells, key=cells.__getitem__)
    walls = "nodata or barriers"
    cure = "give some cells of the wall a cost. Cells that meet only at a corner leave no gap"
    if trip.terrain.limits_grade:
        walls = f"nodata, barriers or slopes above {100 * trip.terrain.max_grade:g} %"
        cure = (
            f"raise {named.MAX_GRADE}. Smaller cells also help, as they allow shorter switchbacks"
        )
    return (
        f"No route was found: {names[enclosed]}, {place(trip.points[enclosed])}, is walled in by "
        f"{walls}. About {counted(max(int(cells[enclosed]), 1), 'cell')} can be reached from it, "
        f"but not {names[other]}. Move the point, or {cure}."
    )
