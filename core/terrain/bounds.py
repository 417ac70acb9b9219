"""Rule out the ground that no route within the detour limit can reach, before any cell is searched.

The raster is pooled into square blocks. Giving each block its cheapest cell's cost underestimates
every route, and loses no narrow pass. A block is ruled out if even then a route through it would
cost too much. Giving each block its mean cost estimates the cheapest route.

A *stop* is the trip's start, a via point or its end, and a *leg* leads from one stop to the next.
The blocks are searched on a *lattice*, which joins each to its 8 neighbours. A `Patch` is a mask of
some cells. In *cell coordinates*, x is the column and y the row, and a cell is a unit square.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from ..arrays import Floats, batches
from ..progress import Progress
from .lattice import Patch, lattice_of
from .model import Terrain

__all__ = ["CostBounds", "cost_bounds"]

_BLOCKS = 40_000  # about this many, whatever the raster's size
_LATTICE_EXCESS = 1.09  # a way by 8 neighbours is up to 8.3 % longer than the straight line
_BATCH_CELLS = 1_000_000


@dataclass(frozen=True, eq=False)
class CostBounds:
    """What the blocks say about one trip.

    Attributes:
        through: (block rows, block columns) the least that a route through each block can cost.
        estimate: About what the cheapest route costs.
        block: The side of a block, in cells.
        shape: The raster's rows and columns.
    """

    through: Floats
    estimate: float
    block: int
    shape: tuple[int, int]

    def is_all_within(self, limit: float) -> bool:
        """Return whether a higher cost limit would add no ground."""
        return not (np.isfinite(self.through) & (self.through > limit)).any()

    def within(self, limit: float) -> Patch:
        """Return the cells that a route of at most this cost may use, and some more."""
        is_near = np.isfinite(self.through) & (self.through <= max(limit, self.through.min()))
        is_near = ndimage.binary_dilation(is_near, np.ones((3, 3), dtype=bool), iterations=2)
        rows, columns = ndimage.find_objects(is_near.astype(np.int8))[0]
        mask = is_near[rows, columns].repeat(self.block, 1).repeat(self.block, 0)
        top, left = rows.start * self.block, columns.start * self.block
        return Patch(mask[: self.shape[0] - top, : self.shape[1] - left], top, left)


def cost_bounds(terrain: Terrain, stops: Floats, progress: Progress) -> CostBounds:
    """Bound the cost of a trip's routes through each block.

    Args:
        terrain: The costs. Slopes are left out, as they only add to them.
        stops: (stops, 2) the start, any via points and the end, in cell coordinates.
        progress: Can cancel.

    Returns:
        The bounds. If not even the blocks connect the stops, they rule nothing out.
    """
    block = math.ceil(math.sqrt(terrain.cost.size / _BLOCKS))
    least, mean = _pooled(terrain, block, progress)
    everywhere = Patch(np.ones(least.shape, dtype=bool))
    lattice = lattice_of(least, everywhere, stops / block, 1, progress)
    cells = lattice.cell_count
    from_stop = [lattice.costs_from(cells + stop) for stop in range(len(stops))]
    legs = np.array([costs[cells + stop + 1] for stop, costs in enumerate(from_stop[:-1])])
    if np.isinf(legs).any():
        return CostBounds(np.zeros(least.shape), math.inf, block, terrain.shape)
    via = np.min([sum(from_stop[n : n + 2]) - leg for n, leg in enumerate(legs)], axis=0)
    through = np.full(least.shape, math.inf)
    through[np.isfinite(least.cost)] = (legs.sum() + via[:cells]) / _LATTICE_EXCESS
    typical = lattice_of(mean, everywhere, stops / block, 1, progress)
    estimate = sum(typical.costs_from(cells + n)[cells + n + 1] for n in range(len(legs)))
    return CostBounds(through, float(estimate), block, terrain.shape)


def _pooled(terrain: Terrain, block: int, progress: Progress) -> tuple[Terrain, Terrain]:
    """Return flat terrains of blocks, with the least and the mean cost of their passable cells."""
    rows, columns = terrain.shape
    lefts = np.arange(0, columns, block)
    least, mean = [], []
    for batch in batches(rows, block * (1 + _BATCH_CELLS // (block * columns))):
        progress.check()
        cost = terrain.cost[batch]
        if missing := -len(cost) % block:
            cost = np.pad(cost, ((0, missing), (0, 0)), constant_values=math.inf)
        cost = cost.reshape(-1, block, columns)
        is_passable = np.isfinite(cost)
        least.append(np.minimum.reduceat(cost.min(axis=1), lefts, axis=1))
        total = np.add.reduceat(cost.sum(axis=1, where=is_passable, dtype=float), lefts, axis=1)
        count = np.add.reduceat(is_passable.sum(axis=1), lefts, axis=1)
        mean.append(np.where(count > 0, total / np.maximum(count, 1), math.inf))
    flat = replace(terrain, metric=terrain.metric.scaled(block), elevation=None, max_grade=math.inf)
    return (
        replace(flat, cost=np.vstack(least)),
        replace(flat, cost=np.vstack(mean).astype(np.float32)),
    )
