"""Lines taken apart into vertices and straight segments, and operations on those."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely
from scipy import sparse
from scipy.sparse import csgraph

from ..arrays import Floats, Geometries, Ints
from ..errors import InputError
from ..progress import SILENT, Progress
from .geodesy import Crs

__all__ = [
    "Linework",
    "components",
    "distinct_pairs",
    "distinct_points",
    "first_of_each",
    "join_points",
    "simple_parts",
    "split_segments",
    "take_apart",
]

_FIRST_COLLECTION_TYPE = int(shapely.GeometryType.MULTIPOINT)


@dataclass(frozen=True)
class Linework:
    """The points of some lines in drawing order. The parts of a feature are separate lines."""

    xy: Floats  # (points, 2)
    line: Ints  # (points,)
    line_row: Ints  # (lines,) the feature of each line

    @property
    def starts(self) -> Ints:
        """The first point of each segment; the next point is its last."""
        return np.flatnonzero(self.line[:-1] == self.line[1:])


def simple_parts(geometries: Geometries) -> tuple[Geometries, Ints]:
    """Return the non-empty single parts of any geometries, and the row that each came from."""
    parts, rows = geometries, np.arange(len(geometries), dtype=np.int64)
    while (shapely.get_type_id(parts) >= _FIRST_COLLECTION_TYPE).any():
        parts, index = shapely.get_parts(parts, return_index=True)
        rows = rows[index]
    present = ~(shapely.is_missing(parts) | shapely.is_empty(parts))
    return parts[present], rows[present]


def take_apart(geometries: Geometries, what: str, progress: Progress = SILENT) -> Linework:
    """Return the points of line features. `what` names the layer if it holds something else."""
    parts, rows = simple_parts(geometries)
    progress.check()
    other = shapely.get_dimensions(parts) != 1
    if other.any():
        raise InputError(
            f"{what} holds a {parts[other.argmax()].geom_type}, and only lines can be used. "
            "Choose a line layer, or filter the other features out."
        )
    xy, line = shapely.get_coordinates(parts, return_index=True)
    return Linework(xy, line, rows)


def distinct_points(xy: Floats, crs: Crs) -> tuple[Floats, Ints]:
    """Return the distinct points sorted by x and y, and which of them each given point is.

    The sorting makes every later tie fall the same way, whatever the order of the features.
    """
    keys = xy[:, 0] + 1j * xy[:, 1]
    if crs.period is not None:  # 180° east is 180° west
        half = crs.period / 2
        keys.real[np.abs(np.abs(keys.real) - half) < half * 1e-9] = half
    distinct, which = np.unique(keys, return_inverse=True)
    return np.column_stack([distinct.real, distinct.imag]), which


def distinct_pairs(ends: Ints) -> tuple[Ints, Ints]:
    """Return the distinct unordered pairs (n, 2), lower number first, and which each row is."""
    size = int(ends.max(initial=0)) + 1
    low, high = np.minimum(*ends.T).astype(np.int64), np.maximum(*ends.T)
    keys, which = np.unique(low * size + high, return_inverse=True)
    return np.column_stack(np.divmod(keys, size)), which


def first_of_each(group: Ints, rank: Floats | Ints) -> Ints:
    """Return the row of least `rank` in each group, by rising group. Ties go to the first row.

    >>> first_of_each(np.array([7, 3, 7]), np.array([2, 5, 1])).tolist()
    [1, 2]
    """
    order = np.lexsort((rank, group))
    first: Ints = order[np.diff(group[order], prepend=-1) != 0]
    return first


def components(ends: Ints, size: int) -> Ints:
    """Return the connected piece of each of `size` nodes, whichever way the edges `ends` point."""
    first, last = ends.astype(np.int32).T
    graph = sparse.csr_matrix((np.ones(len(ends), bool), (first, last)), shape=(size, size))
    labels: Ints = csgraph.connected_components(graph, directed=False)[1]
    return labels


def split_segments(ends: Ints, segment: Ints, along: Floats, vertex: Ints) -> tuple[Ints, Ints]:
    """Put each `vertex` into its `segment`; return the pieces (n, 2) and the parent of each.

    >>> ends, _ = split_segments(np.array([[0, 1]]), np.array([0]), np.array([0.5]), np.array([7]))
    >>> ends.tolist()
    [[0, 7], [7, 1]]
    """
    order = np.lexsort((along, segment))
    parent = np.repeat(np.arange(len(ends)), np.bincount(segment, minlength=len(ends)) + 1)
    before = segment[order] + np.arange(len(order))  # the piece that ends at each new vertex
    pieces = ends.take(parent, 0)
    pieces[before, 1] = pieces[before + 1, 0] = vertex[order]
    real = pieces[:, 0] != pieces[:, 1]
    return pieces.compress(real, 0), parent[real]


def join_points(xy: Floats, line: Ints, crs: Crs) -> Geometries:
    """Return the LineStrings through points numbered by `line`, unbroken at the antimeridian."""
    if crs.period is not None and len(xy) and np.ptp(xy[:, 0]) > crs.period / 2:
        xy = xy.copy()
        for x in np.split(xy[:, 0], np.flatnonzero(np.diff(line)) + 1):
            turns = np.cumsum(np.round(np.diff(x, prepend=x[0]) / crs.period))
            x[:] -= (turns - np.floor(np.median(turns))) * crs.period
    lines: Geometries = shapely.linestrings(xy, indices=line)
    return lines
