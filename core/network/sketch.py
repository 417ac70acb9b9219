"""The roads' vertices and segments while it is still being settled what joins what."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely

from .. import limits
from ..arrays import Bools, Floats, Ints
from ..errors import InputError
from ..geodesy import Frame
from ..linework import (
    Linework,
    components,
    distinct_pairs,
    distinct_points,
    split_segments,
    take_apart,
)
from ..progress import Progress
from ..proximity import SegmentFinder
from .columns import read_levels
from .roads import Roads

__all__ = ["Sketch", "sketch_roads"]


@dataclass(frozen=True)
class Sketch:
    """Segments as drawn, duplicates included. Vertices at one place differ by their level."""

    frame: Frame
    xy: Floats  # (vertices, 2)
    lonlat: Floats  # (vertices, 2)
    level: Floats  # (vertices,)
    ends: Ints  # (segments, 2) vertices, in drawing order
    row: Ints  # (segments,) the feature

    @cached_property
    def finder(self) -> SegmentFinder:
        """Searches among the segments."""
        return SegmentFinder(self.frame, self.xy, self.ends)

    @cached_property
    def edges(self) -> Ints:
        """The pairs of neighbouring vertices (n, 2), each once."""
        return distinct_pairs(self.ends)[0]

    @cached_property
    def degree(self) -> Ints:
        """How many neighbours each vertex has: 1 at a dead end."""
        return np.bincount(self.edges.ravel(), minlength=len(self.xy))

    def with_vertices(self, xy: Floats, level: Floats) -> tuple[Sketch, Ints]:
        """Return the sketch with more vertices, not yet on any segment, and their numbers."""
        grown = replace(
            self,
            xy=np.vstack([self.xy, xy]),
            lonlat=np.vstack([self.lonlat, self.frame.to_lonlat(xy)]),
            level=np.concatenate([self.level, level]),
        )
        return grown, np.arange(len(self.xy), len(grown.xy))

    def split(self, segment: Ints, along: Floats, vertex: Ints) -> tuple[Sketch, Ints]:
        """Return the sketch with these vertices put into segments, and each piece's parent."""
        ends, parent = split_segments(self.ends, segment, along, vertex)
        return replace(self, ends=ends, row=self.row[parent]), parent

    def merged(self, pairs: Ints) -> Sketch:
        """Return the sketch with each pair (n, 2) of vertices made one. The busiest stays put."""
        if len(pairs) == 0:
            return self
        group = components(pairs, len(self.xy))
        order = np.lexsort((-self.degree, group))
        keeper = order[np.diff(group[order], prepend=-1) != 0]
        ends = keeper[group[self.ends]]
        real: Bools = ends[:, 0] != ends[:, 1]
        return replace(self, ends=ends[real], row=self.row[real])


def sketch_roads(roads: Roads, progress: Progress) -> Sketch:
    """Return the roads joined wherever they share a vertex on one level."""
    limits.VERTICES.check(shapely.get_num_coordinates(roads.geometries).sum())
    lines = take_apart(roads.geometries, "The road layer")
    progress.check(0.3)
    broken = ~np.isfinite(lines.xy).all(axis=1)
    if broken.any():
        feature = roads.ids[lines.line_row[lines.line[broken.argmax()]]]
        raise InputError(
            f"Feature {feature} of the road layer has a coordinate that is NaN or infinite. "
            "Correct or remove that feature."
        )
    xy, vertex = distinct_points(lines.xy, roads.frame)
    progress.check(0.7)
    lonlat = roads.frame.checked_lonlat(xy, "The road layer")
    starts = lines.starts
    starts = starts[vertex[starts] != vertex[starts + 1]]
    if len(starts) == 0:
        raise InputError(
            "The road layer has no lines. Choose a layer with roads, and check its filter and "
            "whether 'Selected features only' is ticked."
        )
    level = np.zeros(len(xy))
    if roads.level is not None:
        keys = vertex + 1j * _point_levels(roads, lines, vertex, progress)
        distinct, vertex = np.unique(keys, return_inverse=True)
        place, level = distinct.real.astype(int), distinct.imag
        xy, lonlat = xy[place], lonlat[place]
    ends = np.column_stack([vertex[starts], vertex[starts + 1]])
    return Sketch(roads.frame, xy, lonlat, level, ends, lines.line_row[lines.line[starts]])


def _point_levels(roads: Roads, lines: Linework, place: Ints, progress: Progress) -> Floats:
    """Return each point's level. Between its ends, a ramp is halfway from one level to the next."""
    columns = [column for column in (roads.level, roads.end_level) if column is not None]
    levels = [read_levels(column, progress)[lines.line_row[lines.line]] for column in columns]
    at_start, at_end = levels[0], levels[-1]
    # Counting the changes of place makes a repeated first or last point an end too.
    step = np.cumsum(np.diff(place, prepend=-1) != 0)
    first = step == step[np.searchsorted(lines.line, lines.line)]
    last = step == step[np.searchsorted(lines.line, lines.line, side="right") - 1]
    return np.select([first, last], [at_start, at_end], (at_start + at_end) / 2)
