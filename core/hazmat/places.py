"""The ground near routes as a grid of places: who lives in each, and which routes pass it."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
import shapely
from scipy import sparse

from ..arrays import Bools, Floats, Geometries, Ints, batches
from ..geometry.geodesy import Crs, geocentric
from ..limits import Limit
from ..population.areas import Areas
from ..population.cover import groups_of, outline_of, polygon_batches
from ..population.raster import Population
from ..progress import Progress
from ..similarity.ground import Area, Grid, Ground, People
from ..similarity.shapes import with_coordinates
from ..similarity.zones import Zones

__all__ = ["PLACES", "Land", "Places"]

PLACES = Limit(
    "grid cells in the routes' zones",
    30_000_000,
    "Widen {named.BUFFER}, or give fewer routes at once.",
)
_CELLS_PER_BUFFER = 4
_USUAL_CELLS = 2_000_000  # in all zones together; past this, cells grow up to the buffer's width
_HALVES = (0.5, 0.36, 0.64, 0.22, 0.78)  # the covers that stand for a half, in order of choice
_SAME_COVER = 0.07


@dataclass(frozen=True)
class Places:
    """The cells that some routes pass."""

    row: Ints  # (places,)
    column: Ints  # (places,)
    people: Floats  # (places,) or km², without a raster
    passes: sparse.csr_matrix  # (places, routes) 1 where the route passes

    def inhabited_kinds(self, counted: Bools) -> tuple[Bools, Floats]:
        """Return each set of routes (kinds, routes) that passes somebody, and its people.

        Only the `counted` (places,) are looked at.
        """
        lived_in = np.flatnonzero(counted & (self.people > 0))
        passes = self.passes[lived_in]
        # Sums of random 64-bit marks, which wrap around, tell the sets apart.
        marks = np.random.default_rng(0).integers(2**63, size=passes.shape[1], dtype=np.uint64)
        sums = np.add.reduceat(marks[passes.indices], passes.indptr[:-1])
        _, first, kind = np.unique(sums, return_index=True, return_inverse=True)
        people = np.bincount(kind, self.people[lived_in], len(first)).astype(float)
        return passes[first].toarray() > 0, people


@dataclass(frozen=True)
class Land:
    """Routes' zones on one grid: the population raster's, divided or joined, or else their own."""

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
        """Return the land within `buffer` metres of lines that have this total `length`."""
        PLACES.check(2 * length / buffer)
        cell = math.sqrt(2 * buffer * length / _USUAL_CELLS)
        cell = min(max(cell, buffer / _CELLS_PER_BUFFER), buffer)
        raster = None if population is None else population.open()
        zones = Zones.around(lines, crs, buffer, progress=progress.part(0, 0.5))
        if raster is None:
            south_down = shapely.get_coordinates(zones.polygons) * [1, -1]
            polygons = with_coordinates(zones.polygons, south_down)
            place = zones.plane.crs.definition, (0, cell, 0, 0, 0, -cell), cell
            return cls(*place, zones.km2, None, polygons, Area(), Area().grid(cell))
        polygons = zones.on_raster(raster, progress=progress.part(0.5, 0.8))
        ground = People(raster)
        inside = shapely.point_on_surface(polygons[shapely.area(polygons).argmax()])
        raster_cell = 1000 * math.sqrt(raster.cell_km2(shapely.get_coordinates(inside))[0])
        grid = ground.grid(cell / raster_cell)
        size = grid.side / grid.scale
        geotransform = np.multiply(raster.geotransform, [1, size, size] * 2)
        place = raster.crs.definition, tuple(geotransform.tolist()), raster_cell * size
        people = ground.weigh(polygons, progress=progress.part(0.8, 1))
        return cls(*place, zones.km2, people, polygons, ground, grid)

    def places(self, routes: Ints, progress: Progress) -> Places:
        """Return the cells that these routes pass: those that lie about half in their zone."""
        polygons, scale = self._polygons[routes], self._grid.scale / self._grid.side
        found = []
        for batch in polygon_batches(polygons, scale):
            progress.check(0.6 * batch.start / len(polygons))
            cells = outline_of(polygons[batch], scale).runs().split(1)
            found.append((cells.owner + batch.start, cells.row, cells.column, cells.cover))
        route, row, column, cover = (np.concatenate(field) for field in zip(*found))
        cell, first = groups_of(row, column)
        progress.check(0.8)
        inside = cover > _half(cell, cover, len(first))[cell]
        passes = sparse.csr_matrix(
            (np.ones(inside.sum(), dtype=np.int8), (cell[inside], route[inside])),
            shape=(len(first), len(routes)),
        )
        passed = np.flatnonzero(np.diff(passes.indptr))
        row, column = row[first[passed]], column[first[passed]]
        people = np.zeros(len(row))
        for batch in batches(len(row), 500_000 // self._grid.side):
            progress.check()
            people[batch] = self._ground.whole_cells(
                self._grid, row[batch], column[batch], progress
            )
        return Places(row, column, people, passes[passed])

    def beyond(self, places: Places, points: Floats, radius: float) -> Bools:
        """Return which places lie at least `radius` metres from all `geocentric` points (n, 3)."""
        if radius == 0:
            return np.ones(len(places.row), dtype=bool)
        centres = np.column_stack([np.ones(len(places.row)), places.column + 0.5, places.row + 0.5])
        xy = centres @ np.reshape(self.geotransform, (2, 3)).T
        space = geocentric(Crs(self.crs).to_lonlat(xy))
        far = [np.linalg.norm(space - point, axis=1) >= radius for point in points]
        return np.asarray(np.all(far, axis=0))


def _half(cell: Ints, cover: Floats, count: int) -> Floats:
    """Return, per cell, a cover near a half that no zone's cover there is close to.

    Zones beside one road have nearly the same edge. A plain half would now and then fall between
    them, and invent a place that only some of that road's routes pass.
    """
    partly = cover < 1
    cell, cover = cell[partly], cover[partly]
    half = np.full(count, _HALVES[0])
    for choice in reversed(_HALVES):
        clear = np.bincount(cell[np.abs(cover - choice) < _SAME_COVER], minlength=count) == 0
        half[clear] = choice
    return half
