"""The two levels of a road network: straight segments, and the links that they form.

A *vertex* is a point of a line, and a *segment* is the straight road between two vertices. A
*junction* is a vertex where roads meet or end, and a *link* is the run of segments between two
junctions. Searches run on links, of which there are far fewer, and geometry comes from segments.

Segments are stored link after link, each pointing the way of its link. An array with two columns
holds that forward direction and then the backward one. Flattened, it is indexed by *half-links*: 2l
is link l forward, 2l + 1 is link l backward, and `half ^ 1` is the reverse of `half`.
*Half-segments* are numbered in the same way.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats, Ints, ranges, renumbered
from ..progress import SILENT, Progress
from .chains import Chains, find_chains

__all__ = ["Links", "Segments", "link_segments", "linked", "links_at"]


@dataclass(frozen=True)
class Segments:
    """The straight segments of a network. A segment that is drawn twice is stored once.

    Attributes:
        xy: (vertices, 2) Coordinates in the road layer's CRS.
        lonlat: (vertices, 2) Longitude and latitude, in degrees.
        ends: (segments, 2) The first and the last vertex.
        length: (segments,) Metres on the ellipsoid.
        cost: (segments, 2) In the strategy's unit; infinite where that direction is closed.
        values: Further (segments, 2) arrays, which stay true when a segment is split. "feature" is
            the id of the feature driven, and "direction" is -1 against its drawing, else 1. Where
            the roads have them, "name" indexes the network's `names`, "closed" indexes its
            `reasons`, and "ends_only" marks private and destination-only roads. "barred" marks the
            roads that only a barrier closes. "road_class" is a
            `RoadClass`, and "kinds" has the bits of `RoadKind`, of which "avoided" keeps those that
            the user avoids.
    """

    xy: Floats
    lonlat: Floats
    ends: Ints
    length: Floats
    cost: Floats
    values: Mapping[str, NDArray[Any]]

    @property
    def feature(self) -> Ints:
        """The id (segments, 2) of the feature that is driven."""
        return self.values["feature"]

    @property
    def road_class(self) -> Ints:
        """The `RoadClass` (segments, 2) of the road that is driven; 0 where it is unknown."""
        return self._value_or_zero("road_class")

    @property
    def kinds(self) -> Ints:
        """The bits of `RoadKind` (segments, 2) of the road that is driven."""
        return self._value_or_zero("kinds")

    def _value_or_zero(self, name: str) -> Ints:
        return self.values.get(name, np.broadcast_to(np.int8(0), self.cost.shape))


@dataclass(frozen=True)
class Links:
    """Runs of segments between junctions. At most one link joins two junctions.

    In a network, all segments of a link are open in the same directions.

    Attributes:
        offsets: (links + 1,) Link i is the segments from `offsets[i]` up to `offsets[i + 1]`.
        ends: (links, 2) The first and the last junction.
        length: (links,) Metres.
        cost: (links, 2) The sum of its segments' costs.
        node_vertex: (junctions,) The vertex of each junction, ascending.
    """

    offsets: Ints
    ends: Ints
    length: Floats
    cost: Floats
    node_vertex: Ints

    def segments_of(self, links: Ints) -> Ints:
        """Return the segments of these links, link after link."""
        return ranges(self.offsets[links], self.offsets[links + 1] - self.offsets[links])

    def link_of(self, segments: Ints) -> Ints:
        """Return the link that each segment is part of."""
        return np.searchsorted(self.offsets, segments, side="right") - 1


def link_segments(
    segments: Segments, keep: Ints, progress: Progress = SILENT
) -> tuple[Segments, Links]:
    """Join segments into links, through every vertex where exactly two of them meet.

    Args:
        segments: Distinct segments, in any order.
        keep: Vertices that must become junctions in any case.
        progress: Checked for cancellation.

    Returns:
        The segments in link order, and the links.
    """
    progress.check()
    chains = find_chains(segments.ends, keep, progress.part(0, 0.7))
    return linked(segments, chains, progress.part(0.7, 1))


def linked(
    segments: Segments, chains: Chains, progress: Progress = SILENT
) -> tuple[Segments, Links]:
    """Arrange segments as the given chains say.

    Args:
        segments: Segments in any order. Those that are in no chain are left out.
        chains: The segments of each link, in order, and whether each must be turned round.
        progress: Checked for cancellation.

    Returns:
        The segments in link order, and the links.
    """
    progress.check(0)
    forward = 2 * chains.segment + chains.flipped
    half_segments = np.column_stack([forward, forward ^ 1])
    ends = segments.ends.take(half_segments)
    cost = segments.cost.take(half_segments)
    length = segments.length[chains.segment]
    values: dict[str, NDArray[Any]] = {}
    for name, column in segments.values.items():
        progress.check(0.4 + 0.5 * len(values) / len(segments.values))
        values[name] = column.take(half_segments)
    ordered = Segments(segments.xy, segments.lonlat, ends, length, cost, values)
    return ordered, links_at(ordered, chains.offsets)


def links_at(segments: Segments, offsets: Ints) -> Links:
    """Return the links that start at `offsets` (links + 1,), of segments that are in link order."""
    starts = offsets[:-1]
    end_vertices = np.concatenate([segments.ends[starts, 0], segments.ends[offsets[1:] - 1, 1]])
    node_vertex, junctions = renumbered(end_vertices)
    return Links(
        offsets,
        np.ascontiguousarray(junctions.reshape(2, -1).T),
        np.add.reduceat(segments.length, starts),
        np.add.reduceat(segments.cost, starts, axis=0),
        node_vertex,
    )
