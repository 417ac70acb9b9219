"""Turn ways through the waypoint graph into exact lines, by searching the cells around them.

Each leg is searched on the lattice of a band of cells, and then straightened. For the cheapest
route, the band holds every way that is nearly the cheapest in the graph, since the graph's costs
are a few percent too high, and not equally so everywhere.

An alternative would drift towards the cheapest route if it only sought a low cost. So it stays
within its band, and pays a penalty for ground that is near the other routes.

A *waypoint* is a cheap cell that stands for its block of the raster, and the *waypoint graph* joins
near ones. A *leg* leads from one stop of the trip to the next. A *band* is the cells along a way
through the waypoints, and its *lattice* joins their centres by short straight steps.

In *cell coordinates*, x is the column and y the row, and a cell is a unit square. A route's *zone*
is the ground within the buffer distance of it. A waypoint's *box* bounds the cells that are
cheapest to reach from it. A lattice's *reach* is its longest step, in rows or columns.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy import ndimage
from scipy.spatial import cKDTree

from ..arrays import Floats, Ints
from ..options.search import Effort
from ..progress import Progress
from .lattice import Patch, lattice_of
from .model import Terrain
from .straightening import straighten
from .trip import TerrainTrip

__all__ = ["LatticeRoute", "Legs", "cheapest_legs", "drafts_of", "joined"]

Legs = list[Floats]  # a route, as the line (n, 2) of each leg in cell coordinates

_NEARLY_CHEAPEST = 0.05  # the share of a leg's cost
_MOST_CELLS = 3_000_000  # in the band of the cheapest route
_FEW_CELLS = 150_000  # a band of the cheapest route with no more gets 16 neighbours, and not 8
# What a bend must save, as a share of a leg's cost.
_BEND_PRICE = 1e-4
_ALTERNATIVE_BEND_PRICE = 5e-4
_SAMPLES_PER_BUFFER = 4  # at which the nearness to other routes is worked out
_MOST_SAMPLES = 200  # along a band's longer side


def joined(legs: Legs) -> Floats:
    """Return the points (n, 2) of a whole route."""
    return np.vstack([legs[0], *(line[1:] for line in legs[1:])])


def cheapest_legs(trip: TerrainTrip, effort: Effort, progress: Progress) -> Legs:
    """Find the cheapest route of a trip.

    Args:
        trip: The stops, and the waypoint graph around them.
        effort: More searches a wider band, and straightens for longer.
        progress: Receives the fraction done, and can cancel.
    """
    graph = trip.graph
    legs = []
    for leg, extra in enumerate(trip.extra_costs):
        step = progress.part(leg / len(trip.leg_costs), (leg + 1) / len(trip.leg_costs))
        order = extra.argsort(kind="stable")
        is_near = extra[order] <= _NEARLY_CHEAPEST * math.sqrt(effort.factor) * trip.leg_costs[leg]
        is_near &= graph.cells[order].cumsum() * graph.reach <= _MOST_CELLS
        path = graph.path(*trip.nodes[leg : leg + 2].tolist())
        boxes = np.vstack([graph.boxes_along(path), graph.boxes[order[is_near]]])
        band = _band(trip, boxes)
        reach = max(graph.reach, 2 if np.count_nonzero(band.mask) <= _FEW_CELLS else 1)
        line = _lattice_line(trip.terrain, band, trip.stops[leg : leg + 2], reach, step)
        step.check(0.6)
        legs.append(straighten(trip.terrain, line, _BEND_PRICE, 2 + effort // 2, step))
    return legs


@dataclass(frozen=True, eq=False)
class LatticeRoute:
    """A *draft*: an alternative route on the lattice, before it is straightened.

    Attributes:
        legs: Its lines.
        bands: For each leg that was searched, its band and the penalised cost of each cell in it.
    """

    legs: Legs
    bands: dict[int, tuple[Patch, NDArray[np.float32]]]

    def straightened(self, terrain: Terrain, progress: Progress) -> Floats:
        """Return the route's final line (n, 2), which stays within its bands."""
        legs = list(self.legs)
        for leg, (band, values) in self.bands.items():
            within = _with_costs(terrain, band, values)
            legs[leg] = straighten(within, legs[leg], _ALTERNATIVE_BEND_PRICE, 1, progress)
        return joined(legs)


def drafts_of(
    trip: TerrainTrip,
    paths: Sequence[Ints | None],
    cheapest: Legs,
    others: Sequence[Floats],
    buffer: float,
    penalties: Sequence[float],
    progress: Progress,
) -> list[LatticeRoute]:
    """Search the cells along an alternative route, once for each penalty.

    Args:
        trip: The stops, and the waypoint graph around them.
        paths: The route's nodes in that graph, leg by leg.
        cheapest: The cheapest route, which is followed on a leg without nodes.
        others: The lines (n, 2) to keep away from, in cell coordinates.
        buffer: The width of a route's zone on each side, in metres.
        penalties: What a metre on another route costs extra, as a multiple of the band's median
            cost. That falls to 0 where the two zones no longer meet.
        progress: Can cancel.
    """
    terrain = trip.terrain
    drafts = [LatticeRoute(list(cheapest), {}) for _ in penalties]
    for leg, path in enumerate(paths):
        if path is None:
            continue
        band = _band(trip, trip.graph.boxes_along(path))
        cost = terrain.cost[band.window][band.mask]
        typical = float(np.median(cost[np.isfinite(cost)])) + terrain.least_cost
        nearness = _nearness(terrain, band, others, buffer)
        for penalty, draft in zip(penalties, drafts):
            values = (cost + penalty * typical * nearness).astype(np.float32)
            within = _with_costs(terrain, band, values)
            stops = trip.stops[leg : leg + 2]
            draft.legs[leg] = _lattice_line(within, band, stops, trip.graph.reach, progress)
            draft.bands[leg] = band, values
    return drafts


def _band(trip: TerrainTrip, boxes: Ints) -> Patch:
    """Return the cells of some boxes, with a border that holds whatever their ways touch."""
    border = trip.graph.reach
    return Patch.of_boxes(boxes + border * np.array([-1, -1, 1, 1]), trip.terrain.shape)


def _lattice_line(
    terrain: Terrain, band: Patch, stops: Floats, reach: int, progress: Progress
) -> Floats:
    """Return the cheapest line on the lattice of a band that holds a way between two stops."""
    line = lattice_of(terrain, band, stops, reach, progress).cheapest_line()
    if line is None:
        raise RuntimeError("The cells along a way through the waypoints do not hold that way.")
    return line


def _nearness(terrain: Terrain, band: Patch, others: Sequence[Floats], buffer: float) -> Floats:
    """Return the share (cells,) by which a zone at each cell of a band would overlap another's."""
    cell_size = np.array(terrain.metric.cell_size)
    spacing = max(buffer / _SAMPLES_PER_BUFFER / cell_size.max(), 1)  # cells
    spacing = max(spacing, max(band.mask.shape) / _MOST_SAMPLES)
    corner = np.array([band.left, band.top])
    x, y = np.meshgrid(*(np.arange(0, size + spacing, spacing) for size in band.mask.shape[::-1]))
    samples = (np.column_stack([x.ravel(), y.ravel()]) + corner + 0.5) * cell_size
    lines = shapely.segmentize([shapely.LineString(line) for line in others], spacing / 2)
    tree = cKDTree(shapely.get_coordinates(lines) * cell_size)
    distance = tree.query(samples, distance_upper_bound=2 * buffer)[0]
    nearness = (1 - distance / (2 * buffer)).clip(0).reshape(x.shape)
    where = np.array(band.mask.nonzero()) / spacing
    return np.asarray(ndimage.map_coordinates(nearness, where, order=1, mode="nearest"))


def _with_costs(terrain: Terrain, band: Patch, values: NDArray[np.float32]) -> Terrain:
    """Return the terrain with these costs (cells,) in a band, and impassable elsewhere."""
    cost = np.full(terrain.shape, math.inf, dtype=np.float32)
    cost[band.window][band.mask] = values
    return replace(terrain, cost=cost)
