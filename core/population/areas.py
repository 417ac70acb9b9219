"""Population from census polygons, by areal interpolation.

Each area's people are spread evenly over it, so a zone holds the sum, over the areas, of the area's
people times the share of it that lies in the zone. Exact figures come from intersecting polygons.
For quick estimates the areas also act as a raster, whose tiles are computed on demand.

A route's *zone* is all the ground within the buffer distance of it. In *cell coordinates*, x is the
raster's column and y its row.
"""

from __future__ import annotations

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from ..arrays import Floats, Geometries, batches
from ..errors import InputError
from ..formats.raster import Band
from ..geometry.geodesy import Crs
from ..messages import named
from ..options.similarity import Unit
from ..progress import Progress
from ..typed_numbers import is_blank, read_numbers
from .cover import outline_of
from .raster import PopulationRaster

__all__ = ["AREA_LAYER", "Areas", "require_one_population"]

AREA_LAYER = "The layer of population areas"
_CELLS_PER_BUFFER = 8
_EDGE = 1_000.0  # metres of an edge that stay straight in another CRS
_OVERLAP = 0.01  # of the smaller area: less is a sliver between neighbours
_CHECKED = 1_000  # areas that are intersected with their neighbours; all are tested for nesting
_ESTIMATE_ERROR = 0.005  # the share of a zone's people by which the grid may be wrong


@dataclass(frozen=True, eq=False)
class Areas:
    """Census polygons on an equal-area grid. Their x is the grid's column, and y its row.

    Attributes:
        crs: The grid's cylindrical equal-area CRS.
        geotransform: The grid's six numbers, in GDAL's order.
        polygons: (areas,) valid polygons, in cell coordinates.
        density: (areas,) the people per cell in each.
    """

    crs: Crs
    geotransform: tuple[float, ...]
    polygons: Geometries
    density: Floats

    @classmethod
    def of(
        cls,
        shapes: Geometries,
        crs: Crs,
        counts: Sequence[object],
        names: Sequence[object],
        buffer: float,
        progress: Progress,
    ) -> Areas:
        """Read and check a layer of census areas.

        Args:
            shapes: (areas,) the polygons.
            crs: Their CRS.
            counts: The people in each. NULL counts as nobody, with a warning.
            names: What messages call each feature.
            buffer: The zones' width on each side, in metres, which sets the size of the grid's
                cells.
            progress: Receives warnings, and can cancel.

        Returns:
            The areas.

        Raises:
            InputError: If a count cannot be used, or a feature has people but no polygon.
        """
        people = _read_people(counts, names, progress)
        no_area = ~(shapely.area(shapes) > 0)
        if no_area.all() or (people[no_area] > 0).any():
            which = f" in feature {names[int((no_area * people).argmax())]}" if len(no_area) else ""
            raise InputError(f"{AREA_LAYER} has no polygon{which}. Give each feature an area.")
        (rows,) = np.nonzero(~no_area)
        lon, lat = crs.checked_lonlat(shapely.get_coordinates(shapes[rows]), AREA_LAYER).T
        middle = np.angle(np.exp(1j * np.radians(lon)).mean(), deg=True)
        grid = Crs(
            f"+proj=cea +lon_0={middle:.0f} +lat_ts={np.clip(np.median(lat), -80, 80):.0f} "
            "+datum=WGS84 +units=m"
        )
        polygons = shapely.segmentize(shapes[rows], _EDGE / crs.unit)
        polygons = shapely.transform(polygons, lambda xy: grid.from_lonlat(crs.to_lonlat(xy)))
        cell = buffer / _CELLS_PER_BUFFER
        west, _, _, north = shapely.total_bounds(polygons)
        polygons = shapely.transform(polygons, lambda xy: (xy - [west, north]) / [cell, -cell])
        invalid = ~shapely.is_valid(polygons)
        polygons[invalid] = shapely.make_valid(polygons[invalid])
        _warn_of_overlap(polygons, [names[row] for row in rows], progress)
        density = people[rows] / np.maximum(shapely.area(polygons), 1e-300)
        return cls(grid, (west, cell, 0, north, 0, -cell), polygons, density)

    @property
    def digest(self) -> str:
        """A hash of the content, which is the same for equal areas."""
        numbers = shapely.get_coordinates(self.polygons), self.density, np.array(self.geotransform)
        return hashlib.sha256(b"".join(array.tobytes() for array in numbers)).hexdigest()

    def open(self) -> PopulationRaster:
        """Return the areas as a raster. Its `people_within` uses the polygons, not the cells."""
        return _AreaRaster(self)


def require_one_population(*, has_raster: bool, field: str | None) -> None:
    """Check the settings that go with a layer of population areas.

    Args:
        has_raster: Whether a population raster is given too.
        field: The name of the areas' field of people.

    Raises:
        InputError: If there is also a raster, or no field.
    """
    if has_raster:
        raise InputError(f"Give {named.POPULATION} or {named.POPULATION_AREAS}, not both.")
    if not field:
        raise InputError(
            f"{named.POPULATION_AREAS} needs {named.POPULATION_FIELD}, the people of each area."
        )


class _AreaRaster(PopulationRaster):
    """Census areas behind the interface of a raster."""

    noun = "extent of the population areas"
    estimate_error = _ESTIMATE_ERROR

    def __init__(self, areas: Areas) -> None:
        self._areas = areas
        self._tree = shapely.STRtree(areas.polygons)
        columns, rows = np.ceil(shapely.total_bounds(areas.polygons)[2:]).astype(int).tolist()
        band = Band((rows, columns), areas.geotransform, "", 1, 0, self._read)
        super().__init__(band, Unit.PER_CELL, areas.crs)

    def _read(self, row: int, column: int, height: int, width: int) -> Floats:
        """Return the people (height, width) in each cell of a window, by rasterising the areas."""
        window = shapely.box(column, row, column + width, row + height)
        near = self._tree.query(window)
        people = np.zeros((height + 2, width + 2))  # rounding may touch the cells around
        if len(near):
            with np.errstate(all="ignore"):
                cells = (
                    outline_of(shapely.intersection(self._areas.polygons[near], window))
                    .runs()
                    .split(1)
                )
            where = cells.row - row + 1, cells.column - column + 1
            np.add.at(people, where, cells.cover * self._areas.density[near[cells.owner]])
        return people[1:-1, 1:-1]

    def density_at(self, cell_xy: Floats, progress: Progress) -> Floats:
        """Return the people per km² (n,) at cell coordinates (n, 2), from the areas there."""
        progress.check()
        points = shapely.STRtree(shapely.points(cell_xy))
        area, point = points.query(self._areas.polygons, predicate="contains")
        cell_km2 = (self._areas.geotransform[1] / 1000) ** 2  # the grid is equal-area
        return np.bincount(point, self._areas.density[area], len(cell_xy)) / cell_km2

    def people_within(self, zones: Geometries, progress: Progress) -> Floats:
        """Return the people (n,) in each zone, from its intersections with the areas."""
        zone, area = self._tree.query(zones, predicate="intersects")
        shares = np.empty(len(zone))
        for batch in batches(len(zone), 2_000):
            progress.check(batch.start / len(zone))
            with np.errstate(all="ignore"):
                common = shapely.intersection(zones[zone[batch]], self._areas.polygons[area[batch]])
            shares[batch] = shapely.area(common)
        return np.bincount(zone, shares * self._areas.density[area], len(zones)).astype(float)


def _read_people(values: Sequence[object], names: Sequence[object], progress: Progress) -> Floats:
    """Return the people (areas,) from a field's values, with 0 for NULL."""
    people = read_numbers(values)
    blank = np.array(list(map(is_blank, values)), dtype=bool)
    if len(wrong := np.flatnonzero(~(people >= 0) & ~blank)):
        fault = "negative" if people[wrong[0]] < 0 else "no number, or can be read in two ways"
        raise InputError(
            f"{AREA_LAYER} has '{values[wrong[0]]}' as {named.POPULATION_FIELD} of feature "
            f"{names[wrong[0]]}, which is {fault}. Features like this: {len(wrong):,}. Give each a "
            "number of people, or NULL if it is not known."
        )
    if blank.any():
        progress.warn(
            f"Population areas whose {named.POPULATION_FIELD} is NULL count as empty: "
            f"{blank.sum():,} of {len(blank):,}, such as feature {names[int(blank.argmax())]}."
        )
    return np.where(blank, 0.0, people)


def _warn_of_overlap(polygons: Geometries, names: Sequence[object], progress: Progress) -> None:
    """Warn once if two areas overlap, since the people of both would count."""
    progress.check()
    tree = shapely.STRtree(polygons)
    step = len(polygons) // _CHECKED + 1
    nested = shapely.STRtree(shapely.point_on_surface(polygons)).query(
        polygons, predicate="contains"
    )
    # Pairs to test: areas that hold a point of another, and a sample with its neighbours.
    first, second = np.hstack([nested, tree.query(polygons[::step]) * [[step], [1]]])
    first, second = first[first != second], second[first != second]
    size = shapely.area(polygons)
    for batch in batches(len(first), 500):
        progress.check()
        a, b = first[batch], second[batch]
        with np.errstate(all="ignore"):
            common = shapely.area(shapely.intersection(polygons[a], polygons[b]))
        if len(found := np.flatnonzero(common > _OVERLAP * np.minimum(size[a], size[b]))):
            progress.warn(
                f"Population areas overlap, such as features {names[a[found[0]]]} and "
                f"{names[b[found[0]]]}, and the people of both count. If the layer mixes levels, "
                "such as districts and their blocks, filter it to one."
            )
            return
