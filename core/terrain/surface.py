"""The corridor surface: for each cell, the detour of the cheapest route that passes it.

That is the least cost from the start plus the least cost to the end, as a percentage above the
cheapest route (Lombard and Church 1993). With via points, each cell counts for its best leg.

A *leg* leads from one stop of the trip to the next. The costs come from the *lattice*, which joins
the centres of cells up to *reach* rows and columns apart. On a large raster they come from a graph
of *waypoints*: cheap cells that each stand for a block. Here *corridor* is the user's word for a
route across terrain.

A step costs the same uphill and downhill, so the cost to a stop is the cost from it. One search
from each stop therefore serves both legs that meet there.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats, batches
from ..progress import Progress
from .lattice import Patch, lattice_of
from .trip import TerrainTrip
from .waypoints import condense

__all__ = ["Surface", "detour_surface"]

# The lattice's reach, and the most cells at which it is used. Its 32 or 16 directions overestimate
# a straight line by up to 1.3 % or 2.8 %.
_REACH = ((3, 500_000), (2, 4_200_000))
_MOST_STEPS_ON_SLOPES = 12_000_000  # cells times the reach squared
_TILE_ROWS = 256
_BLOCKS = 250_000  # of a larger raster's surface


@dataclass(frozen=True)
class Surface:
    """A raster of detours in the CRS of the terrain.

    Attributes:
        detour: (rows, columns) percent; NaN where no route can pass.
        crs: The definition of the CRS.
        geotransform: GDAL's six numbers.
    """

    nodata: ClassVar[float] = -9999
    description: ClassVar[str] = "detour_pct"

    detour: NDArray[np.float32]
    crs: str
    geotransform: tuple[float, ...]

    def layout(self) -> tuple[int, int, tuple[float, ...]]:
        """Return the height and width in cells, and the geotransform."""
        return self.detour.shape[0], self.detour.shape[1], self.geotransform

    def tiles(self, progress: Progress) -> Iterator[tuple[int, int, NDArray[np.float32]]]:
        """Yield the first row, the first column and the values of one band of rows at a time."""
        for rows in batches(len(self.detour), _TILE_ROWS):
            progress.check(rows.start / len(self.detour))
            yield rows.start, 0, np.nan_to_num(self.detour[rows], nan=self.nodata)


def detour_surface(trip: TerrainTrip, progress: Progress) -> Surface:
    """Work out the corridor surface of a trip, for the whole raster.

    Args:
        trip: The terrain, and the graph of waypoints on which the routes were found. That graph's
            first nodes are the distinct stops, and `trip.nodes` gives each stop's node in turn.
        progress: Hears if the surface has larger cells than the terrain, and can cancel.

    Returns:
        The surface. On a large raster each of its cells is a block of the terrain's cells, and has
        the detour by way of a cheap cell near the middle of that block.
    """
    terrain = trip.terrain
    everywhere = Patch(np.ones(terrain.shape, dtype=bool))  # the cells to search
    size = terrain.cost.size
    reach = next((reach for reach, most in _REACH if size <= most), None)
    if terrain.limits_grade:
        reach = trip.graph.reach if size * trip.graph.reach**2 <= _MOST_STEPS_ON_SLOPES else None
    # The stops' cell coordinates, each once, also where the trip returns to one.
    distinct = trip.graph.xy[: trip.nodes.max() + 1]
    costs_from: Callable[[int], Floats]
    if reach is not None:
        block = 1
        lattice = lattice_of(terrain, everywhere, distinct, reach, progress)
        xy = lattice.xy
        nodes = lattice.cell_count + trip.nodes  # a lattice numbers the stops after its cells
        costs_from = lattice.costs_from
    else:
        block = max(math.ceil(math.sqrt(size / _BLOCKS)), 2)
        progress.info(
            f"The raster is large, so the surface has one value for {block} × {block} cells."
        )
        graph = condense(terrain, everywhere, distinct, block, trip.graph.reach, progress)
        xy = graph.xy
        nodes = trip.nodes  # a graph of waypoints numbers them first
        costs_from = graph.costs_from
    detour: Floats = np.full(len(xy), math.inf)
    total = 0.0
    from_stop: list[Floats] = []  # the costs from the two ends of the leg in hand
    for leg, node in enumerate(nodes.tolist()):
        progress.check(0.5 + 0.5 * leg / len(nodes))
        from_stop = [*from_stop[-1:], costs_from(node)]
        if leg:
            detour = np.minimum(detour, from_stop[0] + from_stop[1] - from_stop[0][node])
            total += from_stop[0][node]

    grid = np.full(-(-np.array(terrain.shape) // block), math.nan, dtype=np.float32)
    order = np.flatnonzero(np.isfinite(detour))
    if block > 1:  # of several waypoints in a block, the last to be written counts
        order = order[np.argsort(-detour[order])]
    column, row = (xy[order] // block).astype(np.int64).T
    grid[row, column] = 100 * detour[order].clip(0) / total
    geotransform = tuple(np.multiply(terrain.geotransform, [1, block, block] * 2).tolist())
    return Surface(grid, terrain.crs.definition, geotransform)
