"""The lattice of an area: a graph of its cells' centres, joined by short straight steps.

A lattice of *reach* r joins each cell to those up to r rows and columns away, leaving out steps
that pass over another centre. Reach 1 gives 8 neighbours, 2 gives 16, and 3 gives 32. Every step
is a segment that can be built, at the cost of the cells that it crosses. The trip's stops are
further nodes, joined to the cells around them, since they need not lie on a centre.

In *cell coordinates*, x is the column and y the row, and a cell is a unit square. A step *can be
built* unless it touches an impassable cell or is too steep. Its *stencil* lists the cells that it
crosses, counted from its start, with its share in each.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ..arrays import Bools, Floats, Ints, batches, offsets_of
from ..progress import Progress
from .model import Terrain
from .traversal import strips_of

__all__ = ["Lattice", "Patch", "lattice_of", "lattice_steps"]

_BATCH = 20_000  # cells
_NO_LIMIT = float(np.finfo(float).max)  # with an infinite limit, scipy follows closed steps


@dataclass(frozen=True)
class Patch:
    """Some cells of a raster: those that are true in `mask`, whose first is at `top` and `left`."""

    mask: Bools
    top: int = 0
    left: int = 0

    @property
    def window(self) -> tuple[slice, slice]:
        """The rows and columns of the raster that `mask` covers."""
        rows, columns = self.mask.shape
        return slice(self.top, self.top + rows), slice(self.left, self.left + columns)

    @classmethod
    def of_boxes(cls, boxes: Ints, shape: tuple[int, int]) -> Patch:
        """Return the cells in any of the boxes (n, 4): left, top, and one past right and bottom."""
        boxes = boxes.clip(0, np.tile(shape[::-1], 2))
        left, top = boxes[:, :2].min(axis=0).tolist()
        right, bottom = boxes[:, 2:].max(axis=0).tolist()
        mask = np.zeros((bottom - top, right - left), dtype=bool)
        for x, y, past_x, past_y in (boxes - [left, top, left, top]).tolist():
            mask[y:past_y, x:past_x] = True
        return cls(mask, top, left)


@dataclass(frozen=True, eq=False)
class Lattice:
    """An undirected graph whose nodes are passable cells, row by row, and then the stops.

    Attributes:
        graph: (nodes, nodes) each step once. One that cannot be built has an infinite cost.
        xy: (nodes, 2) in cell coordinates.
        cell_count: How many of the nodes are cells.
    """

    graph: sparse.csr_matrix
    xy: Floats
    cell_count: int

    def grow(self, roots: Ints | list[int]) -> tuple[Floats, Ints, Ints]:
        """Run Dijkstra's search from several nodes at once.

        Returns:
            For each node, the cost from the nearest root, the node before it on that way, and the
            root. They are infinite, negative and negative for a node that is not reached.
        """
        cost, parent, root = csgraph.dijkstra(
            self.graph,
            directed=False,
            indices=roots,
            return_predecessors=True,
            limit=_NO_LIMIT,
            min_only=True,
        )
        return cost, parent, root

    def costs_from(self, node: int) -> Floats:
        """Return the least cost (nodes,) between a node and each other; infinite for no way."""
        return self.grow([node])[0]

    def cheapest_line(self) -> Floats | None:
        """Return the points (n, 2) of the cheapest way from the first stop to the last, if any."""
        node = len(self.xy) - 1
        cost, parents, _ = self.grow([self.cell_count])
        if math.isinf(cost[node]):
            return None
        nodes = []
        while node >= 0:
            nodes.append(node)
            node = parents[node]
        return self.xy[nodes[::-1]]


@cache
def lattice_steps(reach: int) -> list[tuple[int, int]]:
    """Return the columns and rows of a lattice's steps, one of each two opposite ones.

    >>> lattice_steps(1)
    [(1, 0), (-1, 1), (0, 1), (1, 1)]
    """
    return [
        (dx, dy)
        for dy in range(reach + 1)
        for dx in range(-reach, reach + 1)
        if math.gcd(dx, dy) == 1 and (dy, dx) > (0, 0)
    ]


def lattice_of(
    terrain: Terrain, patch: Patch, stops: Floats, reach: int, progress: Progress
) -> Lattice:
    """Build the lattice of some cells.

    Args:
        terrain: The costs.
        patch: The cells. A step between two of them may cross others.
        stops: (stops, 2) in cell coordinates. One that is far from the patch gets no steps.
        reach: The longest step, in rows or columns.
        progress: Can cancel.
    """
    passable = np.pad(patch.mask & np.isfinite(terrain.cost[patch.window]), reach)
    width = passable.shape[1]
    places = np.flatnonzero(passable)
    count = len(places)
    node_at = np.full(passable.shape, -1, dtype=np.int32)
    node_at.ravel()[places] = np.arange(count, dtype=np.int32)
    corner = np.array([patch.left, patch.top]) - reach
    xy = np.vstack([np.column_stack(np.divmod(places, width)[::-1]) + (corner + 0.5), stops])

    joined = [
        _steps_from(terrain, count + n, xy, node_at, corner, reach) for n in range(len(stops))
    ]
    steps = lattice_steps(reach)
    degrees = np.append(np.full(count, len(steps)), [len(heads) for heads, _ in joined])
    offsets = offsets_of(degrees.astype(np.int64)).astype(np.int32)
    heads = np.empty(offsets[-1], dtype=np.int32)
    costs = np.empty(offsets[-1])
    for node, entries in enumerate(joined, count):
        heads[offsets[node] : offsets[node + 1]], costs[offsets[node] : offsets[node + 1]] = entries
    cell_heads = heads[: offsets[count]].reshape(count, len(steps))
    cell_costs = costs[: offsets[count]].reshape(count, len(steps))
    stepper = _Stepper(terrain, xy[:count])
    for batch in batches(count, _BATCH):
        progress.check()
        neighbours = node_at.ravel()[places[batch] + (np.array(steps) @ [1, width])[:, None]]
        tails = np.arange(batch.start, batch.stop, dtype=np.int32)
        cell_costs[batch] = stepper.costs(batch, steps, neighbours).T
        cell_heads[batch] = np.where(neighbours < 0, tails, neighbours).T
    graph = sparse.csr_matrix((costs, heads, offsets), shape=(len(xy), len(xy)))
    return Lattice(graph, xy, count)


def _steps_from(
    terrain: Terrain, stop: int, xy: Floats, node_at: Ints, corner: Ints, reach: int
) -> tuple[Ints, Floats]:
    """Return the nodes that a stop is joined to, later stops among them, and the costs."""
    cell = xy[stop].astype(np.int64) - corner
    (left, top), (right, bottom) = (cell - reach).clip(0), (cell + reach + 1).clip(0)
    cells = node_at[top:bottom, left:right].ravel()
    is_near = np.abs(xy[stop + 1 :] - xy[stop]).max(axis=1) <= reach + 1
    heads = np.append(cells[cells >= 0], stop + 1 + np.flatnonzero(is_near))
    return heads, terrain.segment_costs(xy[np.full(len(heads), stop)], xy[heads])


@cache
def _stencil(dx: int, dy: int) -> list[tuple[int, int, float]]:
    """Return the column, row and share of each cell that a step crosses or touches."""
    middle = max(abs(dx), abs(dy)) + 1
    side = 2 * middle + 1
    start = np.full((1, 2), middle + 0.5)
    strips = strips_of(start, start + np.array([dx, dy]))
    shares: dict[int, float] = {}
    for indices, parts in strips.cells(side):
        for index, share in zip(indices.tolist(), parts * strips.width / (middle - 1)):
            shares[index] = shares.get(index, 0.0) + float(share)
    return [(key % side - middle, key // side - middle, share) for key, share in shares.items()]


class _Stepper:
    """Works out the cost of the same steps from many centres (n, 2), by a stencil for each step."""

    def __init__(self, terrain: Terrain, centres: Floats) -> None:
        self._terrain = terrain
        self._centres = centres
        if terrain.elevation is not None:
            self._placed = terrain.elevation.place(centres)
            self._heights = terrain.elevation.height(self._placed)

    def costs(self, tails: slice, steps: list[tuple[int, int]], heads: Ints) -> Floats:
        """Return the costs (steps, tails). `heads` (steps, tails) is negative for no neighbour."""
        terrain = self._terrain
        columns = terrain.shape[1]
        centres = self._centres[tails]
        cells = centres[:, 1].astype(np.int64) * columns + centres[:, 0].astype(np.int64)
        xx, xy, yy = terrain.metric.at(centres)
        around: dict[int, Floats] = {}  # the cost of the cells at some offset
        costs = np.full(heads.shape, terrain.least_cost)
        with np.errstate(invalid="ignore"):  # a touch gives 0 × ∞
            for index, (dx, dy) in enumerate(steps):
                for column, row, share in _stencil(dx, dy):
                    offset = row * columns + column
                    if offset not in around:
                        near = terrain.cost.ravel().take(cells + offset, mode="clip")
                        around[offset] = near.astype(float)
                    costs[index] += share * around[offset]
                metres = np.sqrt(xx * dx**2 + xy * (2 * dx * dy) + yy * dy**2)
                costs[index] *= self._on_the_ground(tails, heads[index], metres)
        costs[np.isnan(costs) | (heads < 0)] = math.inf
        return costs

    def _on_the_ground(self, tails: slice, heads: Ints, metres: Floats) -> Floats:
        """Return the length of steps of so many metres on the map; infinite if too steep."""
        terrain = self._terrain
        if terrain.elevation is None:
            return metres
        climb = np.abs(self._heights[heads] - self._heights[tails])
        length: Floats = np.hypot(metres, climb)
        if terrain.limits_grade:
            is_closed = terrain.too_steep(climb, metres) | (heads < 0)
            rest = np.flatnonzero(~is_closed)
            if len(rest):
                ends = self._placed[tails][rest], self._placed[heads[rest]]
                is_closed[rest] = terrain.too_steep(terrain.elevation.steepest(*ends), metres[rest])
            length[is_closed] = math.inf
        return length
