"""Turn line geometries into arrays of points and segments, and back.

A *segment* is the straight part of a line between two consecutive points. Segments are given as
`ends`, an array (segments, 2) of the numbers of their first and last vertices. Working on such
arrays, and not on geometries, lets numpy handle a whole layer at once.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely
from scipy import sparse
from scipy.sparse import csgraph

from ..arrays import Floats, Geometries, Ints, distinct_values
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
    """The points of a layer's lines, in drawing order. Each part of a feature is one line."""

    xy: Floats  # (points, 2) in the layer's CRS
    line: Ints  # (points,) the line that each point is on
    line_row: Ints  # (lines,) the row of each line's feature

    @property
    def starts(self) -> Ints:
        """The index of each segment's first point. The segment ends at the next point."""
        return np.flatnonzero(self.line[:-1] == self.line[1:])


def simple_parts(geometries: Geometries) -> tuple[Geometries, Ints]:
    """Explode multi-part geometries and collections, however nested, into single parts.

    Args:
        geometries: (n,) of any type. Missing and empty ones are left out.

    Returns:
        (parts,) the points, lines and polygons, and (parts,) the row that each came from.
    """
    parts, rows = geometries, np.arange(len(geometries), dtype=np.int64)
    while (shapely.get_type_id(parts) >= _FIRST_COLLECTION_TYPE).any():
        parts, index = shapely.get_parts(parts, return_index=True)
        rows = rows[index]
    present = ~(shapely.is_missing(parts) | shapely.is_empty(parts))
    return parts[present], rows[present]


def take_apart(geometries: Geometries, what: str, progress: Progress = SILENT) -> Linework:
    """Extract the points of line features.

    Args:
        geometries: (n,) lines or multi-lines. Missing and empty ones are left out.
        what: Names the layer at the start of a message, as in "The road layer".
        progress: Lets the user cancel.

    Returns:
        All points, each with its line, and each line with its row in `geometries`.

    Raises:
        InputError: A geometry is a point or a polygon.
    """
    parts, rows = simple_parts(geometries)
    progress.check()
    not_line = shapely.get_dimensions(parts) != 1
    if not_line.any():
        raise InputError(
            f"{what} holds a {parts[not_line.argmax()].geom_type}, and only lines can be used. "
            "Choose a line layer, or filter the other features out."
        )
    xy, line = shapely.get_coordinates(parts, return_index=True)
    return Linework(xy, line, rows)


def distinct_points(xy: Floats, crs: Crs, progress: Progress = SILENT) -> tuple[Floats, Ints]:
    """Merge points with equal coordinates into vertices.

    The vertices are sorted by x and then y. So their numbers, and any tie that is later broken by
    number, do not depend on the order of the features.

    Args:
        xy: (n, 2) the points.
        crs: Their CRS, which tells where the antimeridian is.
        progress: Lets the user cancel.

    Returns:
        (vertices, 2) the coordinates, and (n,) the vertex of each point.
    """
    keys = xy[:, 0] + 1j * xy[:, 1]  # numpy sorts complex numbers by x and then y
    half = None if crs.period is None else crs.period / 2
    if half and np.abs([xy[:, 0].min(initial=0), xy[:, 0].max(initial=0)]).max() > 0.99 * half:
        # 180° east is 180° west.
        keys.real[np.abs(np.abs(keys.real) - half) < half * 1e-9] = half
    distinct, which = distinct_values(keys, progress)
    return distinct.view(np.float64).reshape(-1, 2), which


def distinct_pairs(ends: Ints, progress: Progress = SILENT) -> tuple[Ints, Ints]:
    """Merge segments that join the same two vertices, in either direction.

    Args:
        ends: (n, 2) vertex numbers.
        progress: Lets the user cancel.

    Returns:
        (pairs, 2) the distinct pairs, sorted and with the lower number first, and (n,) the pair
        of each row.
    """
    size = int(ends.max(initial=0)) + 1
    keys = np.minimum(*ends.T).astype(np.int64, copy=False)
    keys *= size
    keys += np.maximum(*ends.T)
    keys, which = distinct_values(keys, progress)
    pairs = np.empty((len(keys), 2), dtype=np.int64)
    np.divmod(keys, size, out=(pairs[:, 0], pairs[:, 1]))
    return pairs, which


def first_of_each(group: Ints, rank: Floats | Ints) -> Ints:
    """Find the row with the lowest rank in each group: a grouped `argmin`.

    Args:
        group: (n,) each row's group, a number from 0 up.
        rank: (n,) the values to compare. Of equal ones, the first row wins.

    Returns:
        (groups,) row numbers, in the order of the groups' numbers.

    >>> first_of_each(np.array([7, 3, 7]), np.array([2, 5, 1])).tolist()
    [1, 2]
    """
    order = np.lexsort((rank, group))
    first: Ints = order[np.diff(group[order], prepend=-1) != 0]
    return first


def components(ends: Ints, size: int) -> Ints:
    """Label the connected components of an undirected graph.

    Args:
        ends: (edges, 2) the nodes that each edge joins.
        size: The number of nodes.

    Returns:
        (size,) each node's component, numbered from 0.
    """
    first, last = ends.astype(np.int32).T
    graph = sparse.csr_matrix((np.ones(len(ends), bool), (first, last)), shape=(size, size))
    labels: Ints = csgraph.connected_components(graph, directed=False)[1]
    return labels


def split_segments(ends: Ints, segment: Ints, along: Floats, vertex: Ints) -> tuple[Ints, Ints]:
    """Split segments by inserting vertices into them.

    Args:
        ends: (segments, 2) the vertices of all segments.
        segment: (splits,) the segment to split. One may be split several times.
        along: (splits,) where, from 0 at its first vertex to 1 at its last.
        vertex: (splits,) the number of the vertex to insert.

    Returns:
        (n, 2) the ends of all segments afterwards, and (n,) the original segment of each. A
        segment from a vertex to itself is left out.

    >>> ends, _ = split_segments(np.array([[0, 1]]), np.array([0]), np.array([0.5]), np.array([7]))
    >>> ends.tolist()
    [[0, 7], [7, 1]]
    """
    order = np.lexsort((along, segment))
    parent = np.repeat(np.arange(len(ends)), np.bincount(segment, minlength=len(ends)) + 1)
    before = segment[order] + np.arange(len(order))  # the segment that ends at each new vertex
    new_ends = ends.take(parent, 0)
    new_ends[before, 1] = new_ends[before + 1, 0] = vertex[order]
    kept = new_ends[:, 0] != new_ends[:, 1]
    return (new_ends, parent) if kept.all() else (new_ends.compress(kept, 0), parent[kept])


def join_points(xy: Floats, line: Ints, crs: Crs) -> Geometries:
    """Build lines from their points.

    A line that crosses the antimeridian runs on past it (179°, 181°), on the side that has most
    of its points. Otherwise a map would draw it around the whole world.

    Args:
        xy: (points, 2) in drawing order.
        line: (points,) each point's line, rising from 0.
        crs: The CRS of the points.

    Returns:
        (lines,) LineStrings.
    """
    if crs.period is not None and len(xy) and np.ptp(xy[:, 0]) > crs.period / 2:
        xy = xy.copy()
        for x in np.split(xy[:, 0], np.flatnonzero(np.diff(line)) + 1):
            wraps = np.cumsum(np.round(np.diff(x, prepend=x[0]) / crs.period))
            x[:] -= (wraps - np.floor(np.median(wraps))) * crs.period
    lines: Geometries = shapely.linestrings(xy, indices=line)
    return lines
