"""The places beside every road that some trips could use, on one grid.

A place is a grid cell or a sensitive site. A link passes a cell if it comes within the buffer of
the cell's centre, and a route passes what its links pass. The search for routes, the proof of the
bound, the peak exposure and the raster all use this one rule, so they cannot disagree.

Cells are a quarter of the buffer wide, and grow up to the buffer's width where there are many
roads. With a population raster, the grid divides or joins the raster's cells.

A *link* is the road between two junctions. The *buffer* is the distance that an accident reaches. A
*corridor* is the search graph of one trip: the roads that a route within the detour limit can use.
*Geocentric* metres are x, y and z from the Earth's centre.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from scipy import sparse

from ..arrays import Floats, Geometries, Ints, batches, offsets_of
from ..corridor.geometry import link_lines
from ..geometry.geodesy import Crs, geocentric
from ..population.cover import groups_of
from ..progress import Progress
from ..similarity.ground import Area, Ground, People
from ..similarity.plane import Tracks
from ..similarity.scan import points_near
from .places import CELLS_PER_BUFFER, PLACES, cell_centres
from .risk import RiskModel

__all__ = ["RoadPlaces"]

_USUAL_ENTRIES = 8_000_000  # pairs of a link and a cell; past this, cells grow
_SIMPLIFICATION = 0.001  # of the buffer: bends smaller than this are left out
_STRAIGHT_M = 2_000  # a segment this long is straight in any usual CRS, and has one scale
_BATCH = 500_000  # cells worked on at once


@dataclass(frozen=True)
class RoadPlaces:
    """The grid cells near the roads, followed by the sensitive sites.

    Attributes:
        crs: The definition of the grid's CRS.
        geotransform: The grid's six numbers, in GDAL's order.
        cell_m: The side of a square as large as a cell.
        row: (cells,) each cell's row.
        column: (cells,) each cell's column.
        people: (places,) the people at each place; km² if there is no population and no site.
        inhabited: The indices of the places with people.
        centres: (inhabited, 3) their centres, in geocentric metres.
        covers: For each trip a sparse matrix (links, places), with 1 where the link passes.
    """

    crs: str
    geotransform: tuple[float, ...]
    cell_m: float
    row: Ints
    column: Ints
    people: Floats
    inhabited: Ints
    centres: Floats
    covers: list[sparse.csr_matrix]

    @classmethod
    def along(cls, models: Sequence[RiskModel], progress: Progress) -> RoadPlaces:
        """Find the places that the links of each trip pass.

        Args:
            models: The corridor of each trip. They share a network and a hazard.
            progress: Receives the fraction done, and can cancel.

        Returns:
            The places.

        Raises:
            LimitError: If the buffer is so narrow that the cells would not fit in memory.
        """
        around = models[0].around
        raster = around.raster
        lines = [link_lines(model.corridor) for model in models]
        tracks = Tracks.of(np.concatenate(lines), models[0].corridor.crs)
        xy, link = _vertices(tracks, _SIMPLIFICATION * around.buffer)
        (joined,) = np.nonzero(link[1:] == link[:-1])
        metres = np.hypot(*(xy[joined + 1] - xy[joined]).T)
        zone_m2 = 2 * around.buffer * metres.sum() + math.pi * around.buffer**2 * len(tracks.owner)
        cell_m = math.sqrt(zone_m2 / _USUAL_ENTRIES)
        cell_m = min(max(cell_m, around.buffer / CELLS_PER_BUFFER), around.buffer)

        ground: Ground = Area() if raster is None else People(raster)
        if raster is None:
            crs = tracks.plane.crs
            grid = ground.grid(cell_m)
            geotransform = np.array([0, cell_m, 0, 0, 0, -cell_m])
            position = xy / [cell_m, -cell_m]
        else:
            crs = raster.crs
            position = raster.locate(tracks.plane.crs.to_lonlat(xy))
            middle = np.median(position[np.isfinite(position).all(axis=1)], axis=0)
            raster_cell_m = 1000 * math.sqrt(raster.cell_km2(middle[None])[0])
            grid = ground.grid(cell_m / raster_cell_m)
            size = grid.side / grid.scale
            cell_m = raster_cell_m * size
            geotransform = np.multiply(raster.geotransform, [1, size, size] * 2)
            position = position / size
        PLACES.check(zone_m2 / cell_m**2)
        progress.check(0.2)

        on_map = np.isfinite(position[joined] + position[joined + 1]).all(axis=1)
        joined = joined[on_map]
        metric = _metric(crs, geotransform, position[joined], xy[joined])
        step = position[joined + 1] - position[joined]
        step[np.hypot(*step.T) * cell_m > 100 * _STRAIGHT_M] = 0  # across the seam of the map
        offsets = offsets_of(np.array([len(of_trip) for of_trip in lines]))
        cells, cover = points_near(
            link[joined],
            int(offsets[-1]),
            position[joined] - 0.5,  # so that the cells' centres are the integer points
            step,
            around.buffer,
            progress.part(0.2, 0.6),
            metric=metric,
        )
        column, row = cells.astype(np.int64).T
        people = np.zeros(len(row))
        if raster is not None or around.counts_land:
            for batch in batches(len(row), _BATCH // grid.side):
                progress.check(0.6 + 0.3 * batch.start / len(row))
                people[batch] = ground.whole_cells(grid, row[batch], column[batch], progress)
        (inhabited,) = people.nonzero()
        centres = cell_centres(crs, geotransform, row[inhabited], column[inhabited])

        cover = cover.astype(np.int8)
        covers = [cover[first:last] for first, last in zip(offsets, offsets[1:])]
        if sites := models[0].hazard.sites:
            covers = [
                sparse.hstack([of_trip, model.site_metres.sign()], format="csr", dtype=np.int8)
                for of_trip, model in zip(covers, models)
            ]
            centroids = shapely.get_coordinates(shapely.centroid(sites.shapes[sites.people > 0]))
            centres = np.vstack([centres, geocentric(sites.crs.to_lonlat(centroids))])
            people = np.append(people, sites.people)
        georeference = crs.definition, tuple(geotransform.tolist()), cell_m
        return cls(*georeference, row, column, people, np.flatnonzero(people), centres, covers)

    def near(self, points: Floats, radius: float) -> Ints:
        """Return the inhabited places within `radius` metres of any geocentric point (n, 3)."""
        is_near = [((self.centres - point) ** 2).sum(axis=1) < radius**2 for point in points]
        return np.asarray(self.inhabited[np.any(is_near, axis=0)])


def _vertices(tracks: Tracks, tolerance: float) -> tuple[Floats, Ints]:
    """Return the vertices (n, 2) of simplified lines with short segments, and each one's line."""
    lines: Geometries = np.asarray(shapely.linestrings(tracks.xy, indices=tracks.part))
    lines = shapely.simplify(lines, tolerance, preserve_topology=False)
    long = shapely.length(lines) > _STRAIGHT_M
    lines[long] = shapely.segmentize(lines[long], _STRAIGHT_M)
    xy, part = shapely.get_coordinates(lines, return_index=True)
    return xy, tracks.owner[part]


def _metric(crs: Crs, geotransform: Floats, position: Floats, plane_xy: Floats) -> Floats:
    """Return what turns a step on the grid into metres, at each position (n, 2) on it.

    A row of the result (n, 3) is the lower triangle of the metric tensor's Cholesky factor.
    """
    patch, first = groups_of(*(plane_xy // _STRAIGHT_M).astype(np.int64).T)
    origin, axes = np.split(geotransform.reshape(2, 3), [1], axis=1)
    scales = crs.scales(position[first] @ axes.T + origin.T) @ axes
    factor = np.linalg.cholesky(scales.transpose(0, 2, 1) @ scales)
    return np.column_stack([factor[:, 0, 0], factor[:, 1, 0], factor[:, 1, 1]])[patch]
