"""Find, and on request join, lines that cross or nearly touch without a shared vertex."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Floats, Ints, batches
from ..geodesy import geocentric
from ..linework import components
from ..progress import Progress
from ..proximity import TOUCHING, Near, SegmentFinder
from .sketch import Sketch

__all__ = [
    "Crossings",
    "find_crossings",
    "join_crossings",
    "level_crossings",
    "loose_ends",
    "near_misses",
]

_BATCH = 10_000


@dataclass(frozen=True)
class Crossings:
    """Pairs of segments that meet, each pair once."""

    segments: Ints  # (crossings, 2)
    along: Floats  # (crossings, 2) where on each, from 0 to 1


def find_crossings(
    finder: SegmentFinder, ends: Ints, progress: Progress, *, first: int | None = None
) -> Crossings:
    """Return where the finder's segments, which have these `ends`, meet with no vertex in common.

    With `first`, return only the crossings that involve one of the first so many segments.
    """
    bounds = finder.bounds()
    pairs, fractions = [], []
    for batch in batches(first or len(ends), _BATCH):
        progress.check(batch.start / len(ends))
        one, other, shift = finder.overlapping(bounds[batch], progress)
        one = one + batch.start
        apart = (one < other) & (ends[one, :, None] != ends[other, None, :]).all(axis=(1, 2))
        one, other, shift = one[apart], other[apart], shift[apart]
        (origin, span), (other_origin, other_span) = finder.spans(one), finder.spans(other)
        between = other_origin - origin
        between[:, 0] -= shift
        with np.errstate(divide="ignore", invalid="ignore"):  # parallel segments do not cross
            along = np.column_stack([_cross(between, other_span), _cross(between, span)])
            along /= _cross(span, other_span)[:, None]
        meet = ((along >= 0) & (along <= 1)).all(axis=1)
        pairs.append(np.column_stack([one, other])[meet])
        fractions.append(along[meet])
    return Crossings(np.vstack(pairs), np.vstack(fractions))


def _cross(first: Floats, second: Floats) -> Floats:
    return first[:, 0] * second[:, 1] - first[:, 1] * second[:, 0]


def near_misses(
    finder: SegmentFinder, ends: Ints, tips: Ints, xy: Floats, radius: float, progress: Progress
) -> Near:
    """Return the segments within `radius` of the dead ends `tips`, which `point` then holds.

    A dead end's own road is left out: all that it leads to without leaving the circle.
    """
    near = finder.within(xy[tips], max(radius, TOUCHING), progress)
    tip = tips[near.point]
    # One small graph per dead end, of the segments in its circle.
    keys = near.point[:, None].astype(np.int64) * len(xy) + ends[near.segment]
    nodes, local = np.unique(keys.ravel(), return_inverse=True)
    piece = components(local.reshape(-1, 2), len(nodes))[local[::2]]
    own = np.isin(piece, piece[(ends[near.segment] == tip[:, None]).any(axis=1)])
    foreign = ~own | ((near.distance <= TOUCHING) & (near.along > 0) & (near.along < 1))
    return Near(tip, near.segment, near.along, near.distance).where(foreign)


def loose_ends(sketch: Sketch, radius: float, progress: Progress) -> Near:
    """Return the nearest edge that each dead end could join within `radius`, if there is one."""
    tips = np.flatnonzero(sketch.degree == 1)
    near = near_misses(sketch.finder, sketch.edges, tips, sketch.xy, radius, progress)
    return _on_one_level(sketch, near).closest()


def level_crossings(sketch: Sketch, progress: Progress) -> Crossings:
    """Return where edges on one level meet with no vertex in common."""
    found = find_crossings(sketch.finder, sketch.edges, progress)
    level = np.equal(*sketch.level[sketch.drawing[found.segments]].T)
    return Crossings(found.segments[level], found.along[level])


def join_crossings(sketch: Sketch, tolerance: float, progress: Progress) -> Sketch:
    """Return the sketch with junctions where roads on one level cross, touch or nearly touch."""
    used = np.flatnonzero(sketch.degree)
    near = sketch.finder.within(sketch.xy[used], TOUCHING, progress.part(0, 0.3))
    touching = _on_one_level(sketch, replace(near, point=used[near.point]))
    inside = (touching.along > 0) & (touching.along < 1)
    # Vertices that only rounding keeps apart lie on each other's edges, at the very end.
    corner = touching.where(~inside)
    twins = np.column_stack([corner.point, sketch.edges[corner.segment, corner.along.astype(int)]])
    twins = twins[twins[:, 0] != twins[:, 1]]
    twins = twins[sketch.joinable.allows(twins[:, 0], twins[:, 1], sketch.degree)]
    touching = touching.where(inside)
    sketch = sketch.split(touching.segment, touching.along, touching.point)[0].merged(twins)
    progress.check(0.4)

    sketch, crossed = _join_crossed(sketch, progress.part(0.4, 0.8))
    progress.check(0.8)

    missed = loose_ends(sketch, tolerance, progress)
    missed = missed.where((missed.along > 0) & (missed.along < 1))  # the rest are vertex to vertex
    sketch, feet = _add_junctions(sketch, missed.segment[:, None], missed.along[:, None])
    progress.info(
        f"Crossings joined: {crossed:,}. "
        f"T-junctions joined: {len(np.unique(touching.point)) + len(feet):,}."
    )
    return sketch.merged(np.column_stack([missed.point, feet]))


def _on_one_level(sketch: Sketch, near: Near) -> Near:
    """Return the pairs of a vertex and an edge that the levels let join."""
    level = np.empty(len(sketch.xy))
    level[sketch.ends] = sketch.level[:, None]
    level[: len(sketch.joinable.level)] = sketch.joinable.level
    allowed = level[near.point] == sketch.level[sketch.drawing[near.segment]]
    if sketch.joinable.ends_change_level:  # but not to a bridge that passes over it
        allowed |= (sketch.degree[near.point] == 1) & (near.distance <= TOUCHING)
    return near.where(allowed)


def _join_crossed(sketch: Sketch, progress: Progress) -> tuple[Sketch, int]:
    found = level_crossings(sketch, progress)
    inside = ((found.along > 0) & (found.along < 1)).all(axis=1)
    level = sketch.level[sketch.drawing[found.segments[inside, 0]]]
    sketch, added = _add_junctions(sketch, found.segments[inside], found.along[inside])
    # Where three or more roads cross at one place, rounding gives each pair a point of its own.
    places = np.column_stack([geocentric(sketch.lonlat[added]), level])
    twins = cKDTree(places).query_pairs(TOUCHING, output_type="ndarray")
    return sketch.merged(added[twins]), len(added) - len(np.unique(twins[:, 1]))


def _add_junctions(sketch: Sketch, edges: Ints, along: Floats) -> tuple[Sketch, Ints]:
    """Put one new vertex into all the edges of each row (junctions, edges at each)."""
    if len(edges) == 0:
        return sketch, edges.ravel()
    sketch, added = sketch.with_vertices(sketch.finder.places(edges[:, 0], along[:, 0]))
    return sketch.split(edges.ravel(), along.ravel(), added.repeat(edges.shape[1]))[0], added
