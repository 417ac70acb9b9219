"""Find, and on request join, lines that cross or nearly touch without a shared vertex."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Floats, Ints, batches
from ..geodesy import geocentric
from ..progress import Progress
from ..proximity import TOUCHING, Near, SegmentFinder
from .sketch import Sketch

__all__ = ["Crossings", "find_crossings", "join_crossings", "near_misses"]

_BATCH = 20_000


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
        one, other, shift = finder.overlapping(bounds[batch])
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


def near_misses(sketch: Sketch, vertices: Ints, radius: float, progress: Progress) -> Near:
    """Return the segments that pass these vertices within `radius`, between their own vertices.

    `point` holds vertex numbers. A dead end is not matched with the road that it has just left.
    """
    near = sketch.finder.within(sketch.xy[vertices], max(radius, TOUCHING), progress)
    near = Near(vertices[near.point], near.segment, near.along, near.distance)
    neighbour = np.full(len(sketch.xy), -1)
    neighbour[sketch.edges] = sketch.edges[:, ::-1]
    just_left = (sketch.ends[near.segment] == neighbour[near.point, None]).any(axis=1)
    stub = just_left & (sketch.degree[near.point] == 1) & (near.distance > TOUCHING)
    return near.where((near.along > 0) & (near.along < 1) & ~stub)


def join_crossings(
    sketch: Sketch, tolerance: float, *, ends_change_level: bool, progress: Progress
) -> Sketch:
    """Return the sketch with junctions where roads on one level cross, touch or nearly touch."""
    touching = near_misses(sketch, np.flatnonzero(sketch.degree), 0, progress)
    touching = _on_one_level(sketch, touching, ends_change_level=ends_change_level)
    sketch, _ = sketch.split(touching.segment, touching.along, touching.point)

    sketch, crossed = _join_crossed(sketch, progress)

    missed = near_misses(sketch, np.flatnonzero(sketch.degree == 1), tolerance, progress)
    missed = _on_one_level(sketch, missed, ends_change_level=ends_change_level).closest()
    sketch, feet = _add_junctions(sketch, missed.segment[:, None], missed.along[:, None])
    progress.info(
        f"Crossings joined: {crossed:,}. "
        f"T-junctions joined: {len(np.unique(touching.point)) + len(feet):,}."
    )
    return sketch.merged(np.column_stack([missed.point, feet]))


def _segment_levels(sketch: Sketch) -> Floats:
    levels: Floats = sketch.level[sketch.ends].mean(axis=1)
    return levels


def _on_one_level(sketch: Sketch, near: Near, *, ends_change_level: bool) -> Near:
    allowed = sketch.level[near.point] == _segment_levels(sketch)[near.segment]
    return near.where(allowed | (ends_change_level & (sketch.degree[near.point] == 1)))


def _join_crossed(sketch: Sketch, progress: Progress) -> tuple[Sketch, int]:
    found = find_crossings(sketch.finder, sketch.ends, progress)
    inside = ((found.along > 0) & (found.along < 1)).all(axis=1)
    joinable = inside & np.equal(*_segment_levels(sketch)[found.segments].T)
    sketch, added = _add_junctions(sketch, found.segments[joinable], found.along[joinable])
    # Where three or more roads cross at one place, rounding gives each pair a point of its own.
    places = np.column_stack([geocentric(sketch.lonlat[added]), sketch.level[added]])
    twins = cKDTree(places).query_pairs(TOUCHING, output_type="ndarray")
    return sketch.merged(added[twins]), len(added) - len(np.unique(twins[:, 1]))


def _add_junctions(sketch: Sketch, segments: Ints, along: Floats) -> tuple[Sketch, Ints]:
    """Put one new vertex into all the segments of each row (junctions, segments at each)."""
    xy = sketch.finder.places(segments[:, 0], along[:, 0])
    sketch, added = sketch.with_vertices(xy, _segment_levels(sketch)[segments[:, 0]])
    sketch, _ = sketch.split(segments.ravel(), along.ravel(), added.repeat(segments.shape[1]))
    return sketch, added
