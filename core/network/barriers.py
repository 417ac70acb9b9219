"""Find the stretches of road that barriers touch, so that exactly those can be closed.

A barrier is a point, a line or a polygon. A *touch* is the stretch of one straight segment that
lies in or on one barrier, given as two fractions of the segment's length. A point touches the
nearest place of every segment within its reach. Segments are then cut just outside each touch, so
that the rest of the road stays open, and a stop can still lie on it.
"""

from __future__ import annotations

import numpy as np
import shapely

from ..arrays import Floats, Geometries, Ints, batches, ranges
from ..geometry.geodesy import Crs
from ..geometry.linework import simple_parts
from ..geometry.proximity import TOUCHING, SegmentFinder, units_per_metre
from ..messages import named
from ..progress import Progress
from ..sources.roads import Barriers

__all__ = [
    "ALL_CLOSED",
    "BARRIER",
    "barrier_touches",
    "cuts_around",
    "log_touched",
    "point_touches",
    "reprojected_barriers",
]

BARRIER = "a barrier"  # as the reason for a closure
ALL_CLOSED = "Every road is closed. Check the barriers, and the roads with speed 0."
_MARGIN = 0.05  # metres closed on each side of a touch, so that a point closes something
_LINE_WIDTH = 0.01  # metres on each side of a line or polygon
_EDGE_PIECES = 200  # across a barrier, so that its edges keep their shape in another CRS
_BATCH = 1_000

# Touches, one row each: barrier part, segment, and from where to where along the segment.
_NO_TOUCHES = np.empty((0, 4))


def barrier_touches(
    finder: SegmentFinder, crs: Crs, sample_xy: Floats, barriers: Barriers, progress: Progress
) -> Floats:
    """Return where barriers touch the roads, and warn of the barriers that touch none.

    Args:
        finder: Searches the roads' segments.
        crs: The roads' CRS.
        sample_xy: (1, 2) Any vertex of the roads, at which the scale of that CRS is taken.
        barriers: The barriers, in a CRS of their own.
        progress: Hears the warning.

    Returns:
        (touches, 3) The segment, and from where to where along it, between 0 and 1.
    """
    parts, rows = simple_parts(barriers.geometries)
    parts = reprojected_barriers(parts, barriers.crs, crs)
    is_point = shapely.get_dimensions(parts) == 0
    points = np.flatnonzero(is_point)
    shapes = np.flatnonzero(~is_point)

    progress.check()
    xy = shapely.get_coordinates(parts[points])
    by_points = point_touches(finder, xy, barriers.reach, progress)
    by_points[:, 0] = points[by_points[:, 0].astype(np.int64)]
    slack = float(_LINE_WIDTH * units_per_metre(crs.scales(sample_xy))[0, 1])
    touches = np.vstack([by_points, *_shape_touches(finder, parts, shapes, slack, progress)])

    total = len(np.unique(rows))
    touching = len(np.unique(rows[touches[:, 0].astype(np.int64)]))
    if touching < total:
        progress.warn(
            f"Barriers that touch no road, and so close nothing: {total - touching:,} of "
            f"{total:,}. A point must lie within {barriers.reach:g} m of the road: snap it, or "
            f"raise {named.BARRIER_TOLERANCE}."
        )
    progress.check(0.9)
    return touches[:, 1:]


def log_touched(features: Ints, progress: Progress) -> None:
    """Say how many roads the barriers touch. `features` may name one several times."""
    progress.info(f"Roads touched by barriers: {len(np.unique(features)):,}.")


def point_touches(finder: SegmentFinder, xy: Floats, reach: float, progress: Progress) -> Floats:
    """Return the touches (touches, 4) of points within `reach` metres: point, segment, from, to."""
    near = finder.within_once(xy, max(reach, TOUCHING), progress)
    return np.column_stack([near.point, near.segment, near.along, near.along])


def reprojected_barriers(parts: Geometries, source: Crs, target: Crs) -> Geometries:
    """Return valid barriers (n,) in the `target` CRS, in one piece across the antimeridian."""
    source.checked_lonlat(shapely.get_coordinates(parts), "The barrier layer")
    parts = shapely.make_valid(parts)
    if source == target:
        return parts
    west, south, east, north = shapely.bounds(parts).T
    size = np.hypot(east - west, north - south)
    parts = shapely.segmentize(parts, np.where(size > 0, size / _EDGE_PIECES, 1))

    def move(part: shapely.Geometry) -> shapely.Geometry:
        return shapely.transform(part, lambda xy: xy[:1] + target.offsets(xy[:1], xy))

    parts = shapely.transform(parts, lambda xy: target.from_lonlat(source.to_lonlat(xy)))
    parts[~np.isfinite(shapely.bounds(parts)).all(axis=1)] = shapely.LineString()  # far away
    if target.period is not None:
        west, _, east, _ = shapely.bounds(parts).T
        for torn in np.flatnonzero(east - west > target.period / 2):
            parts[torn] = move(parts[torn])
    valid: Geometries = shapely.make_valid(parts)
    return valid


def _shape_touches(
    finder: SegmentFinder, parts: Geometries, shapes: Ints, slack: float, progress: Progress
) -> list[Floats]:
    """Return the touches of the lines and polygons `parts[shapes]`, widened by `slack` units."""
    shapes = shapes[~shapely.is_empty(parts[shapes])]
    bounds = shapely.bounds(parts[shapes]) + slack * np.array([-1, -1, 1, 1])
    # A line that follows a road, or ends on it, misses it by rounding unless it has some width.
    widened = shapely.buffer(parts[shapes], slack, quad_segs=1)
    shapely.prepare(widened)
    all_boxes, all_segments, shifts = finder.overlapping(bounds, progress)
    touches = [_NO_TOUCHES]
    for batch in batches(len(all_boxes), _BATCH):
        progress.check(batch.start / len(all_boxes))
        box = all_boxes[batch]
        segment = all_segments[batch]
        # Each segment's first vertex, and the vector to its last. A shift crosses the antimeridian.
        first, span = finder.spans(segment)
        first[:, 0] -= shifts[batch]
        lines = shapely.linestrings(np.stack([first, first + span], axis=1))
        hit = np.flatnonzero(shapely.intersects(widened[box], lines))
        cut = hit[~shapely.contains(widened[box[hit]], lines[hit])]
        lines[cut] = shapely.intersection(widened[box[cut]], lines[cut])
        pieces, pair = simple_parts(lines[hit])
        pair = hit[pair]
        xy, piece = shapely.get_coordinates(pieces, return_index=True)
        offset = xy - first[pair[piece]]
        direction = span[pair[piece]]
        along = (offset * direction).sum(axis=1) / np.maximum((direction**2).sum(axis=1), 1e-300)
        starts = np.flatnonzero(np.diff(piece, prepend=-1))
        if len(starts):
            extent = np.minimum.reduceat(along, starts), np.maximum.reduceat(along, starts)
            touches.append(np.column_stack([shapes[box[pair]], segment[pair], *extent]))
    return touches


def cuts_around(
    segment: Ints, extent: Floats, metres: Floats, marks: Ints, segment_count: int
) -> tuple[Ints, Floats, Ints]:
    """Return where to cut segments so that each touch is made of whole pieces.

    Args:
        segment: (touches,) The segment of each touch.
        extent: (touches, 2) From where to where along it.
        metres: (touches,) That segment's length.
        marks: (touches,) A number above 0 that says what touches.
        segment_count: How many segments there are.

    Returns:
        The segment of each cut and the fraction along it, both sorted. Then, for the pieces of all
        segments in order, the highest mark on each; 0 where nothing touches.
    """
    margin = _MARGIN / np.maximum(metres, _MARGIN)
    extent = np.clip(extent + margin[:, None] * [-1, 1], 0, 1).round(9)
    # Segment s covers 2s to 2s + 1 on one long axis, where extents can be sorted and counted.
    spans = 2 * segment[:, None] + extent
    cuts = np.unique(spans)
    cuts = cuts[cuts % 1 != 0]
    # Before a place lie the cuts below it, and the starts of the segments up to it.
    first_piece, after = cuts.searchsorted(spans.T) + np.ceil(spans.T / 2).astype(np.int64)
    piece_counts = after - first_piece
    piece_marks = np.zeros(segment_count + len(cuts), dtype=np.int32)
    np.maximum.at(piece_marks, ranges(first_piece, piece_counts), marks.repeat(piece_counts))
    return (cuts // 2).astype(np.int64), cuts % 2, piece_marks
