"""Condense millions of cells into a graph of some thousand waypoints that loses no pass or wall.

Averaging cells would close narrow passes and open thin walls. Instead, a cheap cell near the middle
of each square block becomes a *waypoint*, and every cell is assigned to the waypoint from which it
is cheapest to reach: the Voronoi diagram of the lattice (Mehlhorn 1988). Two waypoints are joined
if their regions meet, at the cost of the cheapest way across that border. So each edge is a real
way, and the graph connects exactly what the lattice connects. Nearby waypoints are also joined by
straight lines, which removes the lattice's bias towards its axes.

On even ground the straight lines are enough. So on a large raster, the lattice is searched only
around impassable cells, and in as many of the blocks with the greatest contrast as a budget allows.

The cells are searched in bands of rows, so that memory does not grow with the raster. Neighbouring
bands overlap by the lattice's reach, and regions that share a cell there are joined through it.

The *lattice* joins the centres of near cells by straight steps. Its *reach* is the longest step, in
rows or columns.

A *stop* is the trip's start, a via point or its end. A `Patch` is a mask of some cells. A block's
*contrast* is its highest cost divided by its lowest. A *pocket* is a group of cells that no
waypoint of their band reaches. In *cell coordinates*, x is the column and y the row, and a cell is
a unit square.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import ndimage, sparse
from scipy.sparse import csgraph
from scipy.spatial import cKDTree

from ..arrays import Bools, Floats, Ints, batches
from ..network.graph import adjacency
from ..progress import Progress
from .lattice import Lattice, Patch, lattice_of, lattice_steps
from .model import Terrain

__all__ = ["WaypointGraph", "condense"]

_BAND_STEPS = 600_000  # of the lattice in one band of rows
_BAND_BLOCKS = 4  # the least height of a band
_STRAIGHT_REACH = 2.3  # blocks; this includes a knight's move
_SEARCHED_CELLS = 600_000  # the budget for blocks of high contrast
_SEARCHED_SHARE = 0.1  # of all cells, if that is more
_SHARP = 4.0  # the ratio of the highest cost to the lowest
_TOO_CLOSE = 0.75  # cells from a stop, within which no other waypoint is put

Edges = tuple[Ints, Ints, Floats]  # two waypoints, and the cost between them


@dataclass(frozen=True, eq=False)
class WaypointGraph:
    """An undirected graph over a part of a raster. Its first nodes are the trip's distinct stops.

    Attributes:
        xy: (nodes, 2) in cell coordinates.
        boxes: (nodes, 4) around each node's region: left, top, and one past right and bottom.
        cells: (nodes,) the number of cells in that region.
        ends: (edges, 2) the nodes of each edge.
        cost: (edges,) of a way that can be built between them.
        block: The distance between waypoints, in cells.
        reach: That of the lattice which was searched.
    """

    xy: Floats
    boxes: Ints
    cells: Ints
    ends: Ints
    cost: Floats
    block: int
    reach: int

    @cached_property
    def _matrix(self) -> sparse.csr_matrix:
        return adjacency(self.ends[:, 0], self.ends[:, 1], self.cost, len(self.xy))[0]

    def costs_from(self, node: int) -> Floats:
        """Return the least cost (nodes,) between a node and each other; infinite for no way."""
        return np.asarray(csgraph.dijkstra(self._matrix, directed=False, indices=node))

    def path(self, start: int, end: int) -> Ints:
        """Return the nodes of the cheapest way between two nodes that are connected."""
        _, parent = csgraph.dijkstra(
            self._matrix, directed=False, indices=end, return_predecessors=True
        )
        nodes = [start]
        while nodes[-1] != end:
            nodes.append(parent[nodes[-1]])
        return np.array(nodes, dtype=np.int64)

    def boxes_along(self, nodes: Ints) -> Ints:
        """Return boxes (n, 4) that hold the ways which a path's edges stand for."""
        first, second = self.xy[nodes[:-1]], self.xy[nodes[1:]]
        parts = math.ceil(_STRAIGHT_REACH)
        points = [first + (second - first) * part / parts for part in range(parts + 1)]
        straight = [
            np.hstack([np.minimum(tail, head), np.maximum(tail, head) + 1]).astype(np.int64)
            for tail, head in zip(points, points[1:])
        ]
        return np.vstack([self.boxes[nodes], *straight])


def condense(
    terrain: Terrain, patch: Patch, stops: Floats, block: int, reach: int, progress: Progress
) -> WaypointGraph:
    """Build the waypoint graph of some cells.

    Args:
        terrain: The costs.
        patch: The cells.
        stops: (stops, 2) distinct points in cell coordinates, which become the first nodes.
        block: The distance between waypoints, in cells.
        reach: That of the lattice.
        progress: Receives the fraction done, and can cancel.
    """
    rows, columns = patch.mask.shape
    is_searched = _searched_blocks(terrain, patch, block, progress)
    cells_per_row = max(is_searched.mean() * columns, columns / 8)
    blocks = int(_BAND_STEPS / (len(lattice_steps(reach)) * cells_per_row * block))
    builder = _Builder(terrain, stops, block, reach)
    for band in batches(rows, block * max(blocks, _BAND_BLOCKS, math.ceil(4 * reach / block))):
        progress.check(0.9 * band.start / rows)
        mask = patch.mask[band.start : band.stop + reach]
        searched = is_searched[np.arange(band.start, band.start + len(mask)) // block]
        builder.add_band(
            Patch(mask, patch.top + band.start, patch.left),
            searched.repeat(block, axis=1)[:, :columns],
            band.stop - band.start,
        )
    xy = np.vstack(builder.xy)
    edges = builder.edges
    progress.check(0.9)
    if not terrain.limits_grade:  # else the lattice might be unable to follow a straight line
        tails, heads = cKDTree(xy).query_pairs(_STRAIGHT_REACH * block, output_type="ndarray").T
        edges.append((tails, heads, terrain.segment_costs(xy[tails], xy[heads])))
    tails, heads, cost = _cheapest(*(np.concatenate(column) for column in zip(*edges)))
    boxes = np.hstack([xy, xy + 1]).astype(np.int64)
    boxes[: len(stops)] += block * np.array([-1, -1, 1, 1])  # a stop may have displaced a waypoint
    cells = np.zeros(len(xy), dtype=np.int64)
    for nodes, region_boxes, counts in builder.regions:
        boxes[nodes, :2] = np.minimum(boxes[nodes, :2], region_boxes[:, :2])
        boxes[nodes, 2:] = np.maximum(boxes[nodes, 2:], region_boxes[:, 2:])
        cells[nodes] += counts
    return WaypointGraph(xy, boxes, cells, np.column_stack([tails, heads]), cost, block, reach)


def _searched_blocks(terrain: Terrain, patch: Patch, block: int, progress: Progress) -> Bools:
    """Return the blocks (rows, columns) of a patch in which the lattice is searched."""
    shape = -(-np.array(patch.mask.shape) // block)
    budget = max(_SEARCHED_CELLS, _SEARCHED_SHARE * np.count_nonzero(patch.mask))
    if terrain.limits_grade or np.count_nonzero(patch.mask) <= budget:
        return np.ones(shape, dtype=bool)
    cost = terrain.cost[patch.window]
    lefts = np.arange(0, cost.shape[1], block)
    lowest, highest, is_used = np.empty((3, *shape))
    for row, rows in enumerate(batches(len(cost), block)):
        progress.check()
        lowest[row] = np.minimum.reduceat(cost[rows].min(axis=0), lefts)
        highest[row] = np.maximum.reduceat(cost[rows].max(axis=0), lefts)
        is_used[row] = np.logical_or.reduceat(patch.mask[rows].any(axis=0), lefts)
    # A way through a block's pass leads from waypoint to waypoint of the blocks around it.
    has_wall = ndimage.maximum_filter(np.isinf(highest), 3)
    is_open = (is_used > 0) & ~has_wall
    contrast = np.divide(highest, lowest + terrain.least_cost, np.zeros(shape), where=is_open)
    contrast = ndimage.maximum_filter(contrast, 3) * is_open
    threshold = np.sort(contrast, axis=None)[::-1][min(int(budget / block**2), contrast.size - 1)]
    # Blocks that tie at the threshold are all searched, unless the ground is even.
    is_searched: Bools = has_wall | (contrast > threshold) | (contrast >= max(threshold, _SHARP))
    return is_searched


def _cheapest(tails: Ints, heads: Ints, costs: Floats) -> Edges:
    """Return the cheapest edge between each two different nodes, if it is finite."""
    keys = np.minimum(tails, heads).astype(np.int64) << 32 | np.maximum(tails, heads)
    (usable,) = (np.isfinite(costs) & (tails != heads)).nonzero()
    order = usable[keys[usable].argsort(kind="stable")]
    firsts = np.flatnonzero(np.diff(keys[order], prepend=-1))
    keys = keys[order[firsts]]
    return keys >> 32, keys & 0xFFFFFFFF, np.minimum.reduceat(costs[order], firsts)


class _Builder:
    """Collects waypoints, edges and regions from one band of rows after another."""

    def __init__(self, terrain: Terrain, stops: Floats, block: int, reach: int) -> None:
        self._terrain = terrain
        self._stops = stops
        self._block = block
        self._reach = reach
        self._count = len(stops)
        # The waypoint of each cell that the last band shares with the next, and the cost from it.
        self._shared: tuple[Ints, Floats] = np.zeros(0, dtype=np.int64), np.zeros(0)
        self.xy = [stops]
        self.edges: list[Edges] = []
        self.regions: list[tuple[Ints, Ints, Ints]] = []  # nodes, boxes and numbers of cells

    def add_band(self, band: Patch, is_searched: Bools, height: int) -> None:
        """Add a band, whose rows after the first `height` are also those of the next band."""
        searched = Patch(band.mask & is_searched, band.top, band.left)
        lattice = lattice_of(self._terrain, searched, self._stops, self._reach, Progress())
        cells = lattice.cell_count
        first_shared = int(lattice.xy[:cells, 1].searchsorted(band.top + height))
        shared_above = len(self._shared[0])
        stop_nodes = np.arange(cells, len(lattice.xy))
        centres = self._centres(Patch(band.mask[:height], band.top, band.left), lattice)
        column, row = (centres - [band.left, band.top]).astype(np.int64).T
        on_lattice = is_searched[row, column]
        self._add_blocks(centres[~on_lattice], band)
        order = np.array([1.0, self._terrain.shape[1]])
        seeds = (lattice.xy[:cells] @ order).searchsorted(centres[on_lattice] @ order)
        cost, _, root = lattice.grow(np.append(seeds, stop_nodes))
        # A pocket without a waypoint needs one if a way may lead through it to another band.
        on_rim = np.r_[0:shared_above, first_shared:cells]
        if len(stranded := on_rim[root[on_rim] < 0]):
            pockets = _one_per_component(lattice, stranded)
            pocket_cost, _, pocket_root = lattice.grow(pockets)
            cost = np.minimum(cost, pocket_cost)
            root = np.maximum(root, pocket_root)
            seeds = np.append(seeds, pockets)

        nodes = np.append(self._count + np.arange(len(seeds)), np.arange(len(stop_nodes)))
        rank = np.full(len(root) + 1, -1, dtype=np.int32)  # the last is for no root
        rank[np.append(seeds, stop_nodes)] = np.arange(len(nodes))
        region = rank[np.maximum(root, -1)]
        self._count += len(seeds)
        self.xy.append(lattice.xy[seeds])

        graph = lattice.graph
        (crossing,) = (region.repeat(np.diff(graph.indptr)) != region[graph.indices]).nonzero()
        tails = graph.indptr.searchsorted(crossing, side="right") - 1
        heads = graph.indices[crossing]
        across = cost[tails] + graph.data[crossing] + cost[heads]
        self.edges.append(_cheapest(nodes[region[tails]], nodes[region[heads]], across))
        node_above, cost_above = self._shared
        through = cost_above + cost[:shared_above]
        self.edges.append(_cheapest(node_above, nodes[region[:shared_above]], through))
        self._shared = nodes[region[first_shared:cells]], cost[first_shared:cells]
        self._add_regions(band, lattice, region[:cells], nodes)

    def _centres(self, band: Patch, lattice: Lattice) -> Floats:
        """Return the centre (n, 2) of a cheap cell near the middle of each block of a band."""
        block = self._block
        rows, columns = band.mask.shape
        shape = -(-np.array([rows, columns]) // block)
        score = np.full(shape * block, math.inf, dtype=np.float32)
        cost = self._terrain.cost[band.window] + np.float32(self._terrain.least_cost)
        np.copyto(score[:rows, :columns], cost, where=band.mask)
        if self._terrain.limits_grade:  # prefer cells that can be left in many directions
            count = int(lattice.xy[: lattice.cell_count, 1].searchsorted(band.top + rows))
            is_open = np.isfinite(lattice.graph.data[: lattice.graph.indptr[count]])
            ways = is_open.reshape(count, len(lattice_steps(self._reach))).sum(axis=1)
            column, row = (lattice.xy[:count] - [band.left, band.top]).astype(np.int64).T
            score[row, column] /= 0.1 + ways
        by_block = score.reshape(shape[0], block, shape[1], block).swapaxes(1, 2)
        off_centre = (2 * (np.arange(block, dtype=np.float32) - block // 2) / block) ** 2
        by_block = (by_block * (1 + off_centre + off_centre[:, None])).reshape(*shape, -1)
        block_row, block_column = np.isfinite(by_block.min(axis=2)).nonzero()
        down, across = np.divmod(by_block.argmin(axis=2)[block_row, block_column], block)
        cells = np.column_stack([block_column * block + across, block_row * block + down])
        centres: Floats = cells + np.array([band.left, band.top]) + 0.5
        return np.asarray(centres[cKDTree(self._stops).query(centres)[0] > _TOO_CLOSE])

    def _add_blocks(self, centres: Floats, band: Patch) -> None:
        """Add waypoints (n, 2) off the lattice. The region of each is its block."""
        corner = np.array([band.left, band.top])
        first = (centres - corner).astype(np.int64) // self._block * self._block + corner
        nodes = self._count + np.arange(len(centres), dtype=np.int64)
        boxes = np.hstack([first, first + self._block])
        self.regions.append((nodes, boxes, np.full(len(nodes), self._block**2, dtype=np.int64)))
        self._count += len(centres)
        self.xy.append(centres)

    def _add_regions(self, band: Patch, lattice: Lattice, region: Ints, nodes: Ints) -> None:
        """Note the box and size of each region. `region` (cells,) indexes `nodes`, or is -1."""
        column, row = lattice.xy[: lattice.cell_count].astype(np.int64).T
        labels = np.zeros(band.mask.shape, dtype=np.int32)
        labels[row - band.top, column - band.left] = region + 1
        counts = np.bincount(region + 1, minlength=len(nodes) + 1)[1:]
        windows = filter(None, ndimage.find_objects(labels))
        boxes = np.array([(x.start, y.start, x.stop, y.stop) for y, x in windows], dtype=np.int64)
        boxes = boxes.reshape(-1, 4) + [band.left, band.top] * 2
        self.regions.append((nodes[counts > 0], boxes, counts[counts > 0]))


def _one_per_component(lattice: Lattice, nodes: Ints) -> Ints:
    """Return one of the nodes for each connected component of the lattice that has any."""
    graph = lattice.graph.copy()
    graph.data = np.isfinite(graph.data).astype(float)
    graph.eliminate_zeros()
    component = csgraph.connected_components(graph, directed=False)[1]
    return nodes[np.unique(component[nodes], return_index=True)[1]]
