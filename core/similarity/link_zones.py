"""Approximate the buffer zone of every link by the points of a square lattice that lie in it.

A route's zone is then the union of its links' points, and its area or people a sum over them. So a
search can weigh thousands of routes without drawing a polygon. The points are called places.

1. Project the links on to an equal-area plane, and simplify them.
2. Choose the spacing: some thousand places for a route, within fixed bounds on memory.
3. Scan-convert each segment's zone into runs of lattice points, row by row.
4. Number the distinct points, and read the population density at each.

A *link* is the road between two junctions, and its *zone* is the ground within the buffer of it.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
import shapely
from scipy.sparse import csr_matrix

from .. import limits
from ..arrays import Floats, Geometries, Ints, batches
from ..geometry.geodesy import Crs
from ..options.similarity import Measure, Similarity
from ..population.cover import groups_of
from ..population.raster import PopulationRaster, open_population
from ..progress import SILENT, Progress
from .plane import Plane, Tracks
from .scan import points_near
from .shapes import buffered, with_coordinates
from .zones import Zones, wholly_outside

__all__ = ["LinkZones", "link_zones"]

_ROUTE_PLACES = 2_500  # in the zone of a route across all the links, if the next two allow
_ENTRIES = 4_000_000  # about the most that `cover` holds
_SCANS = 2_000_000  # about the most lattice rows that the links cross
_FEWEST_PLACES = 500  # a zone too thin to hold this many places is widened
_SIMPLIFICATION = 0.03  # of the buffer: bends smaller than this are left out
_OVERESTIMATE = 1.25  # more than sampling adds to the area of a zone
_BATCH = 20_000
_AREA_PATCH = 16  # raster cells along the side of a square in which they count as equally large

# The lattice is turned to a slope of the golden ratio, so that no street grid runs along its rows.
_ANGLE = math.atan((math.sqrt(5) - 1) / 2)
_ROTATION = np.array([[math.cos(_ANGLE), -math.sin(_ANGLE)], [math.sin(_ANGLE), math.cos(_ANGLE)]])


class LinkZones(NamedTuple):
    """Sample places near the links. A route's zone is the union of its links' rows of `cover`."""

    cover: csr_matrix  # (links, places) 1 where the place is within the buffer of the link
    area: Floats  # (places,) the km² that each place stands for
    weight: Floats  # (places,) the same, or under `Measure.POPULATION` the people
    plane: Plane
    xy: Floats  # (places, 2) metres on the plane


def link_zones(
    lines: Geometries,
    crs: Crs,
    similarity: Similarity,
    *,
    route: Ints | None = None,
    fineness: float = 1.0,
    progress: Progress = SILENT,
) -> LinkZones:
    """Sample the buffer zones of links on a square lattice.

    Args:
        lines: (links,) LineStrings.
        crs: Their CRS.
        similarity: The measure, the buffer in metres, and the population.
        route: The links of one route that will be measured exactly. If it covers too many raster
            cells for that, the raster is refused here, before any of it is read.
        fineness: Multiplies the number of places.
        progress: Receives the fraction done, and can cancel.

    Returns:
        The places, and which of them each link covers. Where the spacing is wider than the zones, a
        short link may cover none. Places off the raster hold nobody.
    """
    if len(lines) == 0:
        return LinkZones(
            csr_matrix((0, 0)), np.zeros(0), np.zeros(0), Plane(0, 0), np.zeros((0, 2))
        )
    tracks = Tracks.of(lines, crs)
    link, start, step = _segments(tracks, _SIMPLIFICATION * similarity.buffer, progress)
    spacing, radius = _lattice(start, step, len(lines), similarity.buffer, fineness)
    lattice_xy, cover = points_near(
        link,
        len(lines),
        start @ _ROTATION / spacing,
        step @ _ROTATION / spacing,
        radius / spacing,
        progress.part(0, 0.7),
    )
    xy = spacing * lattice_xy @ _ROTATION.T
    area = np.full(len(lattice_xy), spacing**2 / 1e6 * similarity.buffer / radius)
    if similarity.measure is not Measure.POPULATION or similarity.population is None:
        return LinkZones(cover, area, area, tracks.plane, xy)
    raster = open_population(similarity.population)
    cell_xy, cell_km2 = _on_raster(raster, tracks.plane, xy, progress)
    inside = np.flatnonzero(np.isfinite(cell_km2))
    if len(inside) == 0 and _raster_is_beyond_zones(raster, tracks, similarity.buffer):
        raise wholly_outside(raster)
    _check_size(cover, area / cell_km2, route)
    density = np.zeros(len(area))
    side = min(spacing, radius)
    for batch in batches(len(inside), 5 * _BATCH):
        progress.check(0.7 + 0.3 * batch.start / len(inside))
        indices = inside[batch]
        density[indices] = _density(raster, cell_xy[indices], cell_km2[indices], side, progress)
    return LinkZones(cover, area, area * density, tracks.plane, xy)


def _segments(tracks: Tracks, tolerance: float, progress: Progress) -> tuple[Ints, Floats, Floats]:
    """Return the link (m,), start (m, 2) and step (m, 2) of the simplified links' segments."""
    lines = shapely.linestrings(tracks.xy, indices=tracks.part)
    bent = np.flatnonzero(shapely.get_num_coordinates(lines) > 2)
    for batch in batches(len(bent), _BATCH):
        progress.check()
        indices = bent[batch]
        lines[indices] = shapely.simplify(lines[indices], tolerance, preserve_topology=False)
    xy, part = shapely.get_coordinates(lines, return_index=True)
    joined = np.flatnonzero(part[1:] == part[:-1])
    return tracks.owner[part[joined]], xy[joined], xy[joined + 1] - xy[joined]


def _lattice(
    start: Floats, step: Floats, links: int, buffer: float, fineness: float
) -> tuple[float, float]:
    """Return the lattice's spacing, and the radius to sample with, in metres.

    The radius is the buffer, widened if a zone would otherwise fall between the lattice's points.
    """
    across = float(np.hypot(*np.ptp(np.concatenate([start, start + step]), axis=0)))
    length = float(np.hypot(*step.T).sum())
    disc = math.pi * buffer**2
    spacing = max(
        math.sqrt((2 * buffer * across + disc) / (_ROUTE_PLACES * fineness)),
        math.sqrt((2 * buffer * length + links * disc) / _ENTRIES),
        (length + 2 * buffer * len(step)) / _SCANS,
    )
    if spacing <= buffer or across == 0:
        return spacing, buffer
    return spacing, float(np.clip(_FEWEST_PLACES * spacing**2 / (2 * across), buffer, spacing))


def _on_raster(
    raster: PopulationRaster, plane: Plane, xy: Floats, progress: Progress
) -> tuple[Floats, Floats]:
    """Return points (n, 2) in cell coordinates, and their cell's km²: infinite off the raster."""
    cell_xy = np.empty_like(xy)
    cell_km2 = np.full(len(xy), np.inf)
    for batch in batches(len(xy), 5 * _BATCH):
        progress.check()
        cell_xy[batch] = cells = raster.locate(plane.crs.to_lonlat(xy[batch]))
        inside = batch.start + np.flatnonzero(((cells >= 0) & (cells < raster.shape[::-1])).all(1))
        if len(inside):
            patch, first = groups_of(*(cell_xy[inside] // _AREA_PATCH).astype(np.int64).T)
            km2 = raster.cell_km2(cell_xy[inside[first]])
            cell_km2[inside] = np.nan_to_num(km2, nan=np.inf)[patch]
    return cell_xy, cell_km2


def _raster_is_beyond_zones(raster: PopulationRaster, tracks: Tracks, buffer: float) -> bool:
    """Return whether the raster surely lies beyond all zones, and not just between places."""
    around = buffered(shapely.linestrings(tracks.xy).convex_hull, 2 * buffer)
    outline = Zones(tracks.plane, np.array([around])).in_crs(raster.crs, west=raster.west)
    if outline[0] is None:
        return False
    cells = with_coordinates(outline, raster.to_cells(shapely.get_coordinates(outline)))
    return bool(shapely.box(0, 0, *raster.shape[::-1]).disjoint(cells[0]))


def _check_size(cover: csr_matrix, cells: Floats, route: Ints | None) -> None:
    """Refuse a raster with too many cells under `route`; without one, under every link.

    `cells` (places,) is the number of raster cells that each place stands for.
    """
    least = (cover @ cells).min() if route is None else cells[np.unique(cover[route].indices)].sum()
    if least > _OVERESTIMATE * limits.RASTER_CELLS.most:
        limits.RASTER_CELLS.check(least)


def _density(
    raster: PopulationRaster, cell_xy: Floats, cell_km2: Floats, side: float, progress: Progress
) -> Floats:
    """Return the people per km² in squares of `side` metres around places (n, 2) on the raster."""
    side_cells = side / (1000 * np.sqrt(cell_km2))
    probes = int(np.clip(np.ceil(2 * side_cells.max()), 1, 3))  # along each axis
    steps = (np.arange(probes) + 0.5) / probes - 0.5
    offsets = np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 1, 2) * side_cells[:, None]
    columns, rows = np.floor(cell_xy + offsets).astype(np.int64).reshape(-1, 2).T
    people = raster.people_along(rows, columns, np.ones_like(rows), progress=progress)
    density: Floats = people.reshape(probes**2, -1).mean(axis=0) / cell_km2
    return density
