"""The results of a network check: one table for each kind of problem."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum

import numpy as np
import shapely

from ...arrays import Floats, Geometries, Ints
from ...geometry.geodesy import Crs
from ...geometry.linework import join_points

__all__ = ["Fault", "Findings", "merged_lines"]


class Fault(Enum):
    """The values of the `problem` field. Users filter by them, so they never change."""

    ISLAND = "island"
    NEAR_MISS = "near miss"
    CROSSING = "unjoined crossing"
    TRAP = "one-way trap"
    DUPLICATE = "duplicate"


@dataclass(frozen=True)
class Findings:
    """The problems of one kind, as columns. A column that does not apply to the kind is `None`.

    Attributes:
        problem: The kind.
        xy: (problems, 2) Where to look, in the roads' CRS.
        feature: (problems,) The id of a feature that has the problem.
        component: (problems,) That feature's set of connected roads; 1 is the one with most road.
        detail: (problems,) A sentence for the user.
        other: (problems,) The id of the feature that it misses, crosses or repeats.
        gap: (problems,) Metres to that feature, or to the main network.
        length: (problems,) Metres of road that are affected.
        lines: (problems,) Those roads.
        separating: How many of the problems lie between two components. They are listed first.
    """

    problem: Fault
    xy: Floats
    feature: Ints
    component: Ints
    detail: Sequence[str]
    other: Ints | None = None
    gap: Floats | None = None
    length: Floats | None = None
    lines: Geometries | None = None
    separating: int = 0

    def __len__(self) -> int:
        return len(self.xy)


def merged_lines(crs: Crs, xy: Floats, ends: Ints, group: Ints) -> Geometries:
    """Join segments into one multi-line per group.

    Args:
        crs: The roads' CRS.
        xy: (vertices, 2) Coordinates in it.
        ends: (segments, 2) The vertices of each segment.
        group: (segments,) The group of each, numbered from 0 with none missing.
    """
    if len(ends) == 0:
        return np.empty(0, dtype=object)
    order = np.argsort(group, kind="stable")
    ends = ends[order]
    group = group[order]
    breaks = np.append(True, (ends[1:, 0] != ends[:-1, 1]) | (group[1:] != group[:-1]))
    starts = np.flatnonzero(breaks)
    part = np.cumsum(breaks) - 1
    vertices = np.insert(ends[:, 1], starts, ends[starts, 0])
    parts = join_points(xy[vertices], np.insert(part, starts, part[starts]), crs)
    lines: Geometries = shapely.multilinestrings(parts, indices=group[starts])
    return lines
