"""Which road lines meet where: the vertices and segments of a layer, before they have costs.

Each line is taken apart into *segments*, the straight roads between two *vertices*. Points with the
same coordinates and the same *level* are one vertex; levels keep a bridge apart from the road
below. An *edge* is a pair of neighbouring vertices. Where features overlap, several segments draw
one edge. A layer with node ids is joined by those instead, in `node_joins.py`.

A `Topology` never changes. Joining gaps and crossings makes new ones, by `split` and `merged`.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely

from .. import limits
from ..arrays import Bools, Floats, Ints, batches, offsets_of, ranges
from ..errors import InputError
from ..geometry.geodesy import Crs
from ..geometry.linework import (
    Linework,
    components,
    distinct_pairs,
    distinct_points,
    first_of_each,
    split_segments,
    take_apart,
)
from ..geometry.proximity import SegmentFinder
from ..messages import named, place
from ..progress import SILENT, Progress
from ..sources.columns import read_levels
from ..sources.roads import Roads
from .node_joins import join_by_ids, with_parts_merged

__all__ = ["Joinable", "Topology", "topology_of"]

_BATCH = 100_000  # segments
# A layer that is this small in a projected CRS, and lies where degrees would, is in degrees.
_DEGREES_EXTENT = 30.0  # units across the layer
_DEGREES_SEGMENT = 0.5  # units along its median segment


@dataclass(frozen=True)
class Joinable:
    """The levels of the vertices, which decide whether two close ones may be joined.

    Attributes:
        level: (vertices as drawn,) Vertices that are added at crossings and barriers have higher
            numbers, and no entry here.
        ends_change_level: Whether a dead end may join a road of any level, as a bridge does at its
            foot. This holds where the layer gives one level per line.
    """

    level: Floats
    ends_change_level: bool

    def allows(self, first: Ints, second: Ints, degree: Ints) -> Bools:
        """Return whether each pair of vertices may be joined. `degree` is 1 at a dead end."""
        allowed: Bools = self.level[first] == self.level[second]
        if self.ends_change_level:
            allowed |= (degree[first] == 1) | (degree[second] == 1)
        return allowed


@dataclass(frozen=True)
class Topology:
    """The segments of a road layer as they are drawn, joined at shared vertices.

    Attributes:
        crs: The road layer's CRS.
        xy: (vertices, 2) Coordinates in that CRS.
        lonlat: (vertices, 2) Longitude and latitude, in degrees.
        joinable: The vertices' levels.
        ends: (segments, 2) The vertices of each segment, in the direction of drawing.
        row: (segments,) The row of its feature in the layer.
        level: (segments,) The mean level of its two vertices.
    """

    crs: Crs
    xy: Floats
    lonlat: Floats
    joinable: Joinable
    ends: Ints
    row: Ints
    level: Floats

    @cached_property
    def _distinct(self) -> tuple[Ints, Ints]:
        return distinct_pairs(self.ends)

    def _with_edges(self, distinct: tuple[Ints, Ints]) -> Topology:
        """Keep `edges` and `edge_of` that are known already, and return this topology."""
        vars(self)["_distinct"] = distinct
        return self

    def find_edges(self, progress: Progress) -> None:
        """Work out `edges` now, where the user can cancel it, and not on first use."""
        if "_distinct" not in vars(self):
            self._with_edges(distinct_pairs(self.ends, progress))

    @property
    def edges(self) -> Ints:
        """The vertices of each edge (edges, 2), the lower first."""
        return self._distinct[0]

    @property
    def edge_of(self) -> Ints:
        """The edge that each segment draws."""
        return self._distinct[1]

    @cached_property
    def drawing(self) -> Ints:
        """One segment that draws each edge: the first, of those on the lowest level."""
        return first_of_each(self.edge_of, self.level)

    @cached_property
    def finder(self) -> SegmentFinder:
        """Searches among the edges."""
        return SegmentFinder(self.crs, self.xy, self.edges)

    @cached_property
    def degree(self) -> Ints:
        """How many neighbours each vertex has: 1 at a dead end."""
        return np.bincount(self.edges.ravel(), minlength=len(self.xy))

    def with_vertices(self, xy: Floats) -> tuple[Topology, Ints]:
        """Return the topology with more vertices, not yet on any segment, and their numbers."""
        all_xy, lonlat = self.crs.extended(self.xy, self.lonlat, xy)
        grown = replace(self, xy=all_xy, lonlat=lonlat)._with_edges(self._distinct)
        return grown, np.arange(len(self.xy), len(grown.xy))

    def split(
        self, edge: Ints, along: Floats, vertex: Ints, progress: Progress = SILENT
    ) -> tuple[Topology, Ints]:
        """Cut edges into pieces, and with them every segment that draws them.

        Args:
            edge: (cuts,) The edge of each cut.
            along: (cuts,) Where it lies, from 0 at the edge's first vertex to 1 at its last.
            vertex: (cuts,) The vertex to put there.
            progress: Lets the user cancel.

        Returns:
            The new topology, and the piece that each of its segments draws. Pieces are numbered
            along each edge, edge after edge.
        """
        if len(edge) == 0:
            return self, self.edge_of
        pieces, parent = split_segments(self.edges, edge, along, vertex)
        progress.check(0.2)
        first_piece = offsets_of(np.bincount(parent))
        del parent  # each of these arrays is as long as the network
        counts = np.diff(first_piece)[self.edge_of]
        piece = ranges(first_piece[self.edge_of], counts)
        del first_piece
        progress.check(0.4)
        ends = pieces.take(piece, 0)
        against = (self.ends[:, 0] > self.ends[:, 1]).repeat(counts)
        for batch in batches(len(ends), _BATCH):
            ends[batch] = np.where(against[batch, None], ends[batch, ::-1], ends[batch])
        edges, edge_of_piece = distinct_pairs(pieces, progress.part(0.6, 0.9))
        del pieces
        level = self.level.repeat(counts) if self.level.any() else np.zeros(len(ends))
        cut = replace(self, ends=ends, row=self.row.repeat(counts), level=level)
        return cut._with_edges((edges, edge_of_piece[piece])), piece

    def merged(self, pairs: Ints) -> Topology:
        """Merge each pair (n, 2) of vertices, at the place of the one with more neighbours."""
        if len(pairs) == 0:
            return self
        group = components(pairs, len(self.xy))
        ends = first_of_each(group, -self.degree)[group[self.ends]]
        has_length: Bools = ends[:, 0] != ends[:, 1]
        return replace(
            self, ends=ends[has_length], row=self.row[has_length], level=self.level[has_length]
        )


def topology_of(roads: Roads, progress: Progress) -> Topology:
    """Take road lines apart, and join them by their node ids, or at shared vertices on one level.

    Raises:
        InputError: There are no lines, or their coordinates do not fit their CRS.
        LimitError: There are too many vertices.
    """
    limits.VERTICES.check(shapely.get_num_coordinates(roads.geometries).sum())
    geometries = roads.routable if roads.nodes is None else with_parts_merged(roads.routable)
    lines = take_apart(geometries, "The road layer", progress)
    progress.check(0.3)
    broken = ~np.isfinite(lines.xy).all(axis=1)
    if broken.any():
        feature = roads.ids[lines.line_row[lines.line[broken.argmax()]]]
        raise InputError(
            f"Feature {named.feature(feature)} of the road layer has a coordinate that is NaN or "
            "infinite. Correct or remove that feature."
        )
    xy, vertex = distinct_points(lines.xy, roads.crs, progress.part(0.3, 0.7))
    progress.check(0.7)
    lonlat = roads.crs.checked_lonlat(xy, "The road layer")
    starts = lines.starts
    starts = starts[vertex[starts] != vertex[starts + 1]]
    if len(starts) == 0:
        ticked = named.either(qgis=" and whether 'Selected features only' is ticked", python="")
        raise InputError(
            f"The road layer has no lines. Choose a layer with roads, and check its filter{ticked}."
        )
    progress.check(0.9)
    _refuse_degrees(roads.crs, xy, vertex[starts], vertex[starts + 1])
    if (by_ids := _joined_by_ids(roads, lines, progress.part(0.9, 1))) is not None:
        return by_ids
    level = np.zeros(len(xy))
    if roads.level is not None:
        # A complex number holds a location and a level, so that one sort finds the distinct pairs.
        keys = vertex + 1j * _point_levels(roads, lines, vertex, progress)
        distinct, vertex = np.unique(keys, return_inverse=True)
        location = distinct.real.astype(int)
        level = distinct.imag
        xy = xy[location]
        lonlat = lonlat[location]
    ends = np.column_stack([vertex[starts], vertex[starts + 1]])
    # With one level per line, a bridge and the road that it leads to differ in level.
    joinable = Joinable(level, roads.level is not None and roads.end_level is None)
    row = lines.line_row[lines.line[starts]]
    mean_level = np.zeros(len(ends)) if roads.level is None else level[ends].mean(axis=1)
    return Topology(roads.crs, xy, lonlat, joinable, ends, row, mean_level)


def _joined_by_ids(roads: Roads, lines: Linework, progress: Progress) -> Topology | None:
    """Return the topology that the node ids give, or `None` if the roads have none."""
    if roads.nodes is None:
        return None
    levels = np.zeros((len(roads.ids), 2))
    # The first field fills both ends of a line. The end level, if any, then replaces the second.
    for side, column in enumerate((roads.level, roads.end_level)):
        if column is not None:
            levels[:, side:] = read_levels(column, progress)[:, None]
    joined = join_by_ids(lines, roads, roads.nodes, levels, progress)
    if joined is None:
        return None
    xy, level, ends, row = joined
    joinable = Joinable(level, ends_change_level=False)
    lonlat = roads.crs.to_lonlat(xy)
    return Topology(roads.crs, xy, lonlat, joinable, ends, row, level[ends].mean(axis=1))


def _refuse_degrees(crs: Crs, xy: Floats, first: Ints, last: Ints) -> None:
    """Refuse longitudes and latitudes under a projected CRS, where they would pass for metres."""
    if crs.geographic or (np.abs(xy) > [180, 90]).any():
        return
    typical = np.median(np.hypot(*(xy[first] - xy[last]).T))
    if np.ptp(xy, axis=0).max() < _DEGREES_EXTENT and typical < _DEGREES_SEGMENT:
        raise InputError(
            f"The road layer's coordinates, such as {place(xy[0])}, look like degrees, which "
            f"cannot be in the CRS {crs.name}. Assign the CRS that they are really in, "
            "probably EPSG:4326."
        )


def _point_levels(roads: Roads, lines: Linework, location: Ints, progress: Progress) -> Floats:
    """Return each point's level. Between its ends, a ramp is halfway from one level to the next."""
    columns = [column for column in (roads.level, roads.end_level) if column is not None]
    levels = [read_levels(column, progress)[lines.line_row[lines.line]] for column in columns]
    at_start = levels[0]
    at_end = levels[-1]
    # Counting the changes of place makes a repeated first or last point an end too.
    step = np.cumsum(np.diff(location, prepend=-1) != 0)
    first = step == step[np.searchsorted(lines.line, lines.line)]
    last = step == step[np.searchsorted(lines.line, lines.line, side="right") - 1]
    return np.select([first, last], [at_start, at_end], (at_start + at_end) / 2)
