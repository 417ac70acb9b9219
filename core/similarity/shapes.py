"""Shapely operations for buffer zones, without false warnings or invalid results.

GEOS leaves floating-point flags raised after correct work, which numpy would report as warnings.
"""

from __future__ import annotations

import numpy as np
import shapely

from ..arrays import Floats, Geometries

__all__ = ["buffered", "intersected", "polygons_only", "united", "with_coordinates"]

_QUARTER_SEGMENTS = 16  # sides of a quarter circle; the round ends then lack 0.16 % of their area
_MANY_REVERSALS = 30  # turns of over 120°; a route on roads has few, and a noisy GPS track has many
_PIECE_SEGMENTS = 8


def buffered(line: shapely.Geometry, distance: float) -> shapely.Geometry:
    """Return the polygon within `distance` of a line, with round ends and bends."""
    with np.errstate(all="ignore"):
        if _count_reversals(line) < _MANY_REVERSALS:
            return shapely.buffer(line, distance, quad_segs=_QUARTER_SEGMENTS)
        # GEOS draws an arc at each reversal and crosses it with all the others, which takes minutes
        # where a vehicle stood still. The union of short pieces is the same polygon.
        pieces = [
            shapely.linestrings(xy[first : first + _PIECE_SEGMENTS + 1])
            for xy in map(shapely.get_coordinates, shapely.get_parts(line))
            for first in range(0, len(xy) - 1, _PIECE_SEGMENTS)
        ]
        return united(shapely.buffer(pieces, distance, quad_segs=_QUARTER_SEGMENTS))


def _count_reversals(line: shapely.Geometry) -> int:
    """Return how often a line turns by more than 120°; 0 for a polygon."""
    if shapely.get_dimensions(line) != 1:
        return 0
    xy, part = shapely.get_coordinates(shapely.get_parts(line), return_index=True)
    steps = np.diff(xy, axis=0)
    steps = steps[steps.any(axis=1) & (np.diff(part) == 0)]
    lengths = np.hypot(*steps.T)
    cosines = (steps[:-1] * steps[1:]).sum(axis=1) / (lengths[:-1] * lengths[1:])
    return int(np.count_nonzero(cosines < -0.5))


def intersected(first: Geometries, second: Geometries | shapely.Geometry) -> Geometries:
    """Return the intersections of geometries, one by one."""
    with np.errstate(all="ignore"):
        return np.asarray(shapely.intersection(first, second))


def united(geometries: Geometries) -> shapely.Geometry:
    """Return the union of geometries."""
    with np.errstate(all="ignore"):
        return shapely.union_all(geometries)


def with_coordinates(geometries: Geometries, xy: Floats) -> Geometries:
    """Return copies of geometries with their vertices replaced.

    Args:
        geometries: (n,) the originals.
        xy: (vertices, 2) in the order of `shapely.get_coordinates`. NaN becomes infinity.

    Returns:
        (n,) the copies.
    """
    # GEOS refuses a ring whose ends are NaN, since they then differ.
    moved: Geometries = shapely.set_coordinates(
        geometries.copy(), np.where(np.isnan(xy), np.inf, xy)
    )
    return moved


def polygons_only(geometries: Geometries) -> Geometries:
    """Return each geometry as a valid MultiPolygon, without its points and lines."""
    geometries = geometries.copy()
    with np.errstate(all="ignore"):
        invalid = ~shapely.is_valid(geometries)
        geometries[invalid] = shapely.make_valid(geometries[invalid])
    members, owner = shapely.get_parts(geometries, return_index=True)
    parts, member = shapely.get_parts(members, return_index=True)
    kept = shapely.area(parts) > 0
    result = np.full(len(geometries), shapely.MultiPolygon(), dtype=object)
    if kept.any():
        shapely.multipolygons(parts[kept], indices=owner[member[kept]], out=result)
    return result
