"""Rasterise routes' buffer zones into places: grid cells, with their people and their routes.

A route passes a cell if its zone covers about half of the cell or more. Cells are a quarter of the
buffer wide, and grow up to the buffer's width where the routes are long. With a population raster,
the grid divides or joins the raster's cells, so that no people are resampled.

A route's *zone* is the ground within the buffer distance of it. A cell's *cover* is the share of it
that lies in a zone. *Geocentric* metres are x, y and z from the Earth's centre.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import ArrayLike
from scipy import sparse

from ..arrays import Bools, Floats, Geometries, Ints, batches
from ..geometry.geodesy import Crs, geocentric
from ..limits import Limit
from ..options.similarity import Population
from ..population.areas import Areas
from ..population.cover import cells_touched, groups_of, outline_of, polygon_batches
from ..population.raster import open_population
from ..progress import Progress
from ..similarity.ground import Area, Grid, Ground, People
from ..similarity.shapes import with_coordinates
from ..similarity.zones import Zones

__all__ = ["CELLS_PER_BUFFER", "PLACES", "Land", "Places", "cell_centres"]

PLACES = Limit(
    "grid cells that the routes' zones touch",
    15_000_000,
    "Widen {named.BUFFER}, or give fewer routes at once.",
)
CELLS_PER_BUFFER = 4
_BATCH = 500_000  # cells worked on at once
_USUAL_CELLS = 2_000_000  # in all zones together; past this, cells grow up to the buffer's width
_THRESHOLDS = (0.5, 0.36, 0.64, 0.22, 0.78)  # of a cell's cover, in order of preference
_SAME_COVER = 0.07  # a cover this near to a threshold is too close to it


@dataclass(frozen=True)
class Places:
    """The grid cells that at least one route passes."""

    row: Ints  # (places,)
    column: Ints  # (places,)
    people: Floats  # (places,) or km², without a raster
    passes: sparse.csr_matrix  # (places, routes) 1 where the route passes

    def place_groups(self, counted: Bools) -> tuple[Bools, Floats]:
        """Merge the inhabited places that the same routes pass.

        Args:
            counted: (places,) which places to include.

        Returns:
            Whether each route passes each group (groups, routes), and the people (groups,) in each.
        """
        inhabited = np.flatnonzero(counted & (self.people > 0))
        passes = self.passes[inhabited]
        # Places on the same routes have the same sum of random 64-bit numbers, modulo 2**64.
        route_hashes = np.random.default_rng(0).integers(
            2**63, size=passes.shape[1], dtype=np.uint64
        )
        sums = np.add.reduceat(route_hashes[passes.indices], passes.indptr[:-1])
        _, first, group = np.unique(sums, return_index=True, return_inverse=True)
        people = np.bincount(group, self.people[inhabited], len(first)).astype(float)
        return passes[first].toarray() > 0, people


@dataclass(frozen=True)
class Land:
    """The buffer zones of some routes, and the grid on which they are cut into places."""

    crs: str
    geotransform: tuple[float, ...]  # of the grid, in GDAL's order
    cell_m: float  # the side of a square as large as a cell
    zone_km2: Floats  # (routes,) exact
    population: Floats | None  # (routes,) exact
    _polygons: Geometries  # (routes,) in the ground's coordinates
    _ground: Ground
    _grid: Grid

    @classmethod
    def around(
        cls,
        lines: Geometries,
        crs: Crs,
        length: float,
        buffer: float,
        population: Population | Areas | None,
        progress: Progress,
    ) -> Land:
        """Draw the zones of routes, and choose their grid.

        Args:
            lines: (routes,) LineStrings or MultiLineStrings.
            crs: Their CRS.
            length: Their total length in metres.
            buffer: The zone's width on each side, in metres.
            population: Where people live. Without it, km² of land stand in for people.
            progress: Receives the fraction done and warnings, and can cancel.

        Returns:
            The zones and their grid.

        Raises:
            LimitError: If the buffer is so narrow that the cells would not fit in memory.
        """
        PLACES.check(3 * length / buffer)  # the widest cells are as wide as the buffer
        cell = math.sqrt(2 * buffer * length / _USUAL_CELLS)
        cell = min(max(cell, buffer / CELLS_PER_BUFFER), buffer)
        raster = None if population is None else open_population(population)
        zones = Zones.around(lines, crs, buffer, progress=progress.part(0, 0.5))
        if raster is None:
            south_down = shapely.get_coordinates(zones.polygons) * [1, -1]
            polygons = with_coordinates(zones.polygons, south_down)
            georeference = zones.plane.crs.definition, (0, cell, 0, 0, 0, -cell), cell
            return cls(*georeference, zones.km2, None, polygons, Area(), Area().grid(cell))
        polygons = zones.on_raster(raster, progress=progress.part(0.5, 0.8))
        ground = People(raster)
        inside = shapely.point_on_surface(polygons[shapely.area(polygons).argmax()])
        raster_cell = 1000 * math.sqrt(raster.cell_km2(shapely.get_coordinates(inside))[0])
        grid = ground.grid(cell / raster_cell)
        size = grid.side / grid.scale
        geotransform = np.multiply(raster.geotransform, [1, size, size] * 2)
        georeference = raster.crs.definition, tuple(geotransform.tolist()), raster_cell * size
        PLACES.check(cells_touched(polygons, 1 / size))  # a raster's grid can be finer
        people = ground.weigh(polygons, progress=progress.part(0.8, 1))
        return cls(*georeference, zones.km2, people, polygons, ground, grid)

    def places(self, routes: Ints, progress: Progress) -> Places:
        """Rasterise the zones of some of the routes.

        Args:
            routes: The indices of these routes, which become the columns of `Places.passes`.
            progress: Receives the fraction done, and can cancel.

        Returns:
            The cells that lie about half or more in at least one of their zones.
        """
        polygons = self._polygons[routes]
        scale = self._grid.scale / self._grid.side
        found = []
        for batch in polygon_batches(polygons, scale):
            progress.check(0.6 * batch.start / len(polygons))
            cells = outline_of(polygons[batch], scale).runs().split(1)
            found.append((cells.owner + batch.start, cells.row, cells.column, cells.cover))
        route, row, column, cover = (np.concatenate(field) for field in zip(*found))
        found.clear()  # frees as much memory as the sort below needs
        cell, first = groups_of(row, column)
        progress.check(0.8)
        inside = cover > _cover_thresholds(cell, cover, len(first))[cell]
        passes = sparse.csr_matrix(
            (np.ones(inside.sum(), dtype=np.int8), (cell[inside], route[inside])),
            shape=(len(first), len(routes)),
        )
        passed = np.flatnonzero(np.diff(passes.indptr))
        row, column = row[first[passed]], column[first[passed]]
        people = np.zeros(len(row))
        for batch in batches(len(row), _BATCH // self._grid.side):
            progress.check()
            people[batch] = self._ground.whole_cells(
                self._grid, row[batch], column[batch], progress
            )
        return Places(row, column, people, passes[passed])

    def beyond(self, places: Places, points: Floats, radius: float) -> Bools:
        """Find the places outside some circles, such as those around a trip's ends.

        Args:
            places: Cells of this grid.
            points: (n, 3) the circles' centres, in geocentric metres.
            radius: Their radius in metres.

        Returns:
            (places,) whether the cell's centre is at least `radius` from every point.
        """
        far = np.ones(len(places.row), dtype=bool)
        if radius == 0:
            return far
        crs = Crs(self.crs)
        for batch in batches(len(far), _BATCH):
            space = cell_centres(crs, self.geotransform, places.row[batch], places.column[batch])
            for point in points:
                far[batch] &= np.linalg.norm(space - point, axis=1) >= radius
        return far


def cell_centres(crs: Crs, geotransform: ArrayLike, row: Ints, column: Ints) -> Floats:
    """Return the centres (n, 3) of cells of a grid, in geocentric metres."""
    centres = np.column_stack([np.ones(len(row)), column + 0.5, row + 0.5])
    return geocentric(crs.to_lonlat(centres @ np.reshape(geotransform, (2, 3)).T))


def _cover_thresholds(cell: Ints, cover: Floats, count: int) -> Floats:
    """Return the cover (cells,) above which a zone passes each cell: a half, where that is safe.

    Zones beside one road have nearly the same edge. A threshold that fell between their covers
    would invent a place that only some of that road's routes pass. So each cell takes the first
    threshold that no zone's cover there is close to.
    """
    partly = cover < 1
    cell = cell[partly]
    cover = cover[partly]
    thresholds = np.full(count, _THRESHOLDS[0])
    for threshold in reversed(_THRESHOLDS):
        clear = np.bincount(cell[np.abs(cover - threshold) < _SAME_COVER], minlength=count) == 0
        thresholds[clear] = threshold
    return thresholds
