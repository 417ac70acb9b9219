"""Find the points of an integer lattice that lie within a distance of lines, by scan conversion.

The zone of a straight segment is convex, so it meets each row of the lattice in one run of points.
The work grows with the number of rows that are crossed, and not with the area.
"""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_matrix

from ..arrays import Floats, Ints, batches, offsets_of, ranges
from ..progress import Progress

__all__ = ["points_near"]

_BATCH = 20_000


def points_near(
    line: Ints,
    line_count: int,
    start: Floats,
    step: Floats,
    radius: float,
    progress: Progress,
    *,
    metric: Floats | None = None,
) -> tuple[Floats, csr_matrix]:
    """Find the integer points within `radius` of each line.

    Args:
        line: (segments,) the line that each straight segment belongs to.
        line_count: The number of lines.
        start: (segments, 2) where each segment begins.
        step: (segments, 2) the vector to its end.
        radius: The distance.
        progress: Receives the fraction done, and can cancel.
        metric: (segments, 3) a, b and c, such that an offset (x, y) near the segment is as long as
            (a · x + b · y, c · y). By default the lattice is square, with a spacing of 1.

    Returns:
        The distinct points (points, 2), and a matrix (lines, points) with 1 where one is near.
    """
    if metric is None:
        metric = np.broadcast_to([1.0, 0.0, 1.0], (len(line), 3))
    found = [[np.zeros(0, dtype=np.int64)] * 4]
    for batch in batches(len(line), _BATCH):
        progress.check(0.7 * batch.start / len(line))
        segment, *runs = _scan(start[batch], step[batch], radius, metric[batch])
        found.append([line[batch][segment], *runs])
    line, row, left, right = (np.concatenate(field) for field in zip(*found))
    xy, first_point = _number_points(row, left, right)
    progress.check(0.85)
    return xy, _cover(line, first_point, right - left, (line_count, len(xy)))


def _scan(start: Floats, step: Floats, radius: float, metric: Floats) -> list[Ints]:
    """Return runs of points: each one's segment, row, first column, and last column plus 1."""
    a, b, c = metric.T
    x, y = start.T
    lowest = np.ceil(np.minimum(y, y + step[:, 1]) - radius / c).astype(np.int64)
    counts = np.floor(np.maximum(y, y + step[:, 1]) + radius / c).astype(np.int64) + 1 - lowest
    row = ranges(lowest, counts)
    # From here on, lengths are true, and are measured from the segment's start.
    dx = a * step[:, 0] + b * step[:, 1]
    dy = c * np.where(np.abs(step[:, 1]) < 1e-9, 1e-9, step[:, 1])
    # How far the zone's right side lies above the point of the segment that is nearest to it.
    lift = -radius * np.sign(dy) * dx / np.hypot(dx, dy)
    # Repeat each segment's values for every lattice row that its zone crosses.
    a, b, c, x, y, dx, dy, lift = (
        np.repeat(values, counts) for values in (a, b, c, x, y, dx, dy, lift)
    )
    height = c * (row - y)
    ends = []
    # The zone's left edge in each row, then its right edge.
    for side in (-1, 1):
        along = np.clip((height - side * lift) / dy, 0, 1)
        reach = np.sqrt(np.maximum(radius**2 - (height - along * dy) ** 2, 0))
        ends.append(np.ceil(x + (along * dx + side * reach - b * (row - y)) / a).astype(np.int64))
    not_empty = ends[0] < ends[1]
    segment = np.arange(len(counts), dtype=np.int64).repeat(counts)
    return [values[not_empty] for values in (segment, row, *ends)]


def _merge_ranges(start: Ints, stop: Ints) -> tuple[Ints, Ints]:
    """Return the starts and lengths of the sorted, disjoint ranges that cover the given ranges."""
    start, stop = np.sort(start), np.sort(stop)
    starts_range = np.ones(len(start), dtype=bool)
    starts_range[1:] = start[1:] >= stop[:-1]
    return start[starts_range], stop[np.roll(starts_range, -1)] - start[starts_range]


def _number_points(row: Ints, left: Ints, right: Ints) -> tuple[Floats, Ints]:
    """Return the distinct lattice points (points, 2) of the runs, and each run's first point."""
    west = left.min(initial=0)
    width = right.max(initial=0) - west + 1
    key = row * width + left - west
    starts, lengths = _merge_ranges(key, key + right - left)
    within = np.searchsorted(starts, key, side="right") - 1
    rows, columns = np.divmod(ranges(starts, lengths), width)
    first_point = offsets_of(lengths)[within] + key - starts[within]
    return np.column_stack([columns + west, rows]).astype(float), first_point


def _cover(line: Ints, first_point: Ints, length: Ints, shape: tuple[int, int]) -> csr_matrix:
    """Return the matrix with ones along runs of points, which may overlap."""
    key = line.astype(np.int64) * (shape[1] + 1) + first_point
    starts, length = _merge_ranges(key, key + length)
    line, first_point = np.divmod(starts, shape[1] + 1)
    points = ranges(first_point, length).astype(np.int32)
    offsets = offsets_of(length)[np.searchsorted(line, np.arange(shape[0] + 1))].astype(np.int32)
    return csr_matrix((np.ones(len(points)), points, offsets), shape=shape)
