"""Find, and on request join, lines that cross or nearly touch without a shared vertex.

Joining them is called *noding*. It handles three cases, in this order: a vertex that lies on
another road, two roads that cross, and a dead end that stops short of a road (an *undershoot*).
Only roads on the same level are joined, so that a bridge stays apart from the road below it.

An *edge* is the straight road between two vertices. A place on an edge is given by `along`, which
runs from 0 at its first vertex to 1 at its last. Candidates come from a spatial index of the edges.

A `Topology` holds the roads as drawn. Its `finder` searches the edges, so the results call an edge
a `segment`. Each row of a `Near` pairs a `point` with an edge, at a `distance` in metres. Places
within `TOUCHING` metres count as one.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Floats, Ints, batches
from ..geometry.geodesy import geocentric
from ..geometry.linework import components
from ..geometry.proximity import TOUCHING, Near, SegmentFinder
from ..progress import Progress
from .topology import Topology

__all__ = [
    "Crossings",
    "find_crossings",
    "find_undershoots",
    "join_crossings",
    "level_crossings",
    "near_misses",
]

_BATCH = 10_000


@dataclass(frozen=True)
class Crossings:
    """Pairs of segments that meet, each pair once.

    Attributes:
        segments: (crossings, 2) The two segments.
        along: (crossings, 2) Where on each they meet, from 0 to 1.
    """

    segments: Ints
    along: Floats


def find_crossings(
    finder: SegmentFinder, ends: Ints, progress: Progress, *, first: int | None = None
) -> Crossings:
    """Return where segments meet with no vertex in common.

    Args:
        finder: Searches the segments.
        ends: (segments, 2) Their vertices.
        progress: Checked for cancellation.
        first: If given, only crossings that involve one of the first so many segments are found.
    """
    bounds = finder.bounds()
    pairs = []
    fractions = []
    for batch in batches(first or len(ends), _BATCH):
        progress.check(batch.start / len(ends))
        segment, other, shift = finder.overlapping(bounds[batch], progress)
        segment = segment + batch.start
        no_shared_vertex = (ends[segment, :, None] != ends[other, None, :]).all(axis=(1, 2))
        wanted = (segment < other) & no_shared_vertex
        segment = segment[wanted]
        other = other[wanted]
        origin, span = finder.spans(segment)
        other_origin, other_span = finder.spans(other)
        between = other_origin - origin
        between[:, 0] -= shift[wanted]  # not 0 only across the antimeridian
        with np.errstate(divide="ignore", invalid="ignore"):  # parallel segments do not cross
            along = np.column_stack([_cross(between, other_span), _cross(between, span)])
            along /= _cross(span, other_span)[:, None]
        meet = ((along >= 0) & (along <= 1)).all(axis=1)
        pairs.append(np.column_stack([segment, other])[meet])
        fractions.append(along[meet])
    return Crossings(np.vstack(pairs), np.vstack(fractions))


def _cross(first: Floats, second: Floats) -> Floats:
    """Return the cross products of vectors (n, 2)."""
    return first[:, 0] * second[:, 1] - first[:, 1] * second[:, 0]


def near_misses(
    finder: SegmentFinder,
    ends: Ints,
    dead_ends: Ints,
    xy: Floats,
    radius: float,
    progress: Progress,
) -> Near:
    """Return the segments of other roads that lie close to dead ends.

    A dead end's own road is left out: all that it leads to without leaving the circle of `radius`.

    Args:
        finder: Searches the segments.
        ends: (segments, 2) Their vertices.
        dead_ends: The vertices to search around.
        xy: (vertices, 2) Coordinates in the roads' CRS.
        radius: Metres.
        progress: Checked for cancellation.

    Returns:
        Pairs of a dead end and a segment. Their `point` is the dead end's vertex.
    """
    near = finder.within(xy[dead_ends], max(radius, TOUCHING), progress)
    dead_end = dead_ends[near.point]
    # One small graph per dead end, of the segments in its circle.
    keys = near.point[:, None].astype(np.int64) * len(xy) + ends[near.segment]
    nodes, local = np.unique(keys.ravel(), return_inverse=True)
    component = components(local.reshape(-1, 2), len(nodes))[local[::2]]
    same_road = np.isin(component, component[(ends[near.segment] == dead_end[:, None]).any(axis=1)])
    other_road = ~same_road | ((near.distance <= TOUCHING) & (near.along > 0) & (near.along < 1))
    return Near(dead_end, near.segment, near.along, near.distance).where(other_road)


def find_undershoots(topology: Topology, radius: float, progress: Progress) -> Near:
    """Return the nearest edge that each dead end could join within `radius`, if there is one."""
    dead_ends = np.flatnonzero(topology.degree == 1)
    near = near_misses(topology.finder, topology.edges, dead_ends, topology.xy, radius, progress)
    return _on_one_level(topology, near).closest()


def level_crossings(topology: Topology, progress: Progress) -> Crossings:
    """Return where edges on one level meet with no vertex in common."""
    found = find_crossings(topology.finder, topology.edges, progress)
    level = np.equal(*topology.level[topology.drawing[found.segments]].T)
    return Crossings(found.segments[level], found.along[level])


def join_crossings(topology: Topology, tolerance: float, progress: Progress) -> Topology:
    """Put junctions where roads on one level cross, touch or nearly touch.

    Args:
        topology: The roads as drawn.
        tolerance: Metres by which a dead end may stop short of the road that it joins.
        progress: Hears how many places were joined.

    Returns:
        The roads with those junctions.
    """
    used = np.flatnonzero(topology.degree)
    near = topology.finder.within(topology.xy[used], TOUCHING, progress.part(0, 0.3))
    touching = _on_one_level(topology, replace(near, point=used[near.point]))
    inside = (touching.along > 0) & (touching.along < 1)
    # Vertices that only rounding keeps apart lie on each other's edges, at the very end.
    corner = touching.where(~inside)
    coincident = np.column_stack(
        [corner.point, topology.edges[corner.segment, corner.along.astype(int)]]
    )
    coincident = coincident[coincident[:, 0] != coincident[:, 1]]
    coincident = coincident[
        topology.joinable.allows(coincident[:, 0], coincident[:, 1], topology.degree)
    ]
    touching = touching.where(inside)
    topology = topology.split(touching.segment, touching.along, touching.point)[0].merged(
        coincident
    )
    progress.check(0.4)

    topology, crossed = _join_crossed(topology, progress.part(0.4, 0.8))
    progress.check(0.8)

    undershoots = find_undershoots(topology, tolerance, progress)
    undershoots = undershoots.where(
        (undershoots.along > 0) & (undershoots.along < 1)
    )  # the rest are vertex to vertex
    topology, added = _add_junctions(
        topology, undershoots.segment[:, None], undershoots.along[:, None]
    )
    progress.info(
        f"Crossings joined: {crossed:,}. "
        f"T-junctions joined: {len(np.unique(touching.point)) + len(added):,}."
    )
    return topology.merged(np.column_stack([undershoots.point, added]))


def _on_one_level(topology: Topology, near: Near) -> Near:
    """Return the pairs of a vertex and an edge that the levels let join."""
    level = np.empty(len(topology.xy))
    level[topology.ends] = topology.level[:, None]
    level[: len(topology.joinable.level)] = topology.joinable.level
    allowed = level[near.point] == topology.level[topology.drawing[near.segment]]
    if topology.joinable.ends_change_level:  # but not to a bridge that passes over it
        allowed |= (topology.degree[near.point] == 1) & (near.distance <= TOUCHING)
    return near.where(allowed)


def _join_crossed(topology: Topology, progress: Progress) -> tuple[Topology, int]:
    """Put a junction where two edges cross between their ends. Also return how many."""
    found = level_crossings(topology, progress)
    inside = ((found.along > 0) & (found.along < 1)).all(axis=1)
    level = topology.level[topology.drawing[found.segments[inside, 0]]]
    topology, added = _add_junctions(topology, found.segments[inside], found.along[inside])
    # Where three or more roads cross at one place, rounding gives each pair a point of its own.
    places = np.column_stack([geocentric(topology.lonlat[added]), level])
    coincident = cKDTree(places).query_pairs(TOUCHING, output_type="ndarray")
    return topology.merged(added[coincident]), len(added) - len(np.unique(coincident[:, 1]))


def _add_junctions(topology: Topology, edges: Ints, along: Floats) -> tuple[Topology, Ints]:
    """Put one new vertex into all the edges of each row (junctions, edges at each)."""
    if len(edges) == 0:
        return topology, edges.ravel()
    topology, added = topology.with_vertices(topology.finder.places(edges[:, 0], along[:, 0]))
    return topology.split(edges.ravel(), along.ravel(), added.repeat(edges.shape[1]))[0], added
