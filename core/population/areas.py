"""Census polygons, each with its people spread evenly over it."""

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
from ..progress import Progress
from ..typed_numbers import is_blank, read_numbers
from .cover import outline_of
from .raster import PopulationRaster, Unit

__all__ = ["AREA_LAYER", "Areas", "require_one_population"]

AREA_LAYER = "The layer of population areas"
_CELLS_PER_BUFFER = 8
_EDGE = 1_000.0  # metres of an edge that stay straight in another CRS
_OVERLAP = 0.01  # of the smaller area: less is a sliver between neighbours
_CHECKED = 1_000  # areas that are intersected with their neighbours; all are tested for nesting
_ESTIMATE_ERROR = 0.005  # of a zone's people, since an area's edge crosses the cells on the zone's


@dataclass(frozen=True, eq=False)
class Areas:
    """Polygons in the cell coordinates of an equal-area grid, which serves for estimates."""

    crs: Crs
    geotransform: tuple[float, ...]
    polygons: Geometries  # (areas,)
    density: Floats  # (areas,) people per cell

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
        """Return a layer's areas, for zones of this width. Messages call its rows by `names`."""
        people = _head_counts(counts, names, progress)
        flat = ~(shapely.area(shapes) > 0)
        if flat.all() or (people[flat] > 0).any():
            which = f" in feature {names[int((flat * people).argmax())]}" if len(flat) else ""
            raise InputError(f"{AREA_LAYER} has no polygon{which}. Give each feature an area.")
        (rows,) = np.nonzero(~flat)
        lon, lat = crs.checked_lonlat(shapely.get_coordinates(shapes[rows]), AREA_LAYER).T
        middle = np.angle(np.exp(1j * np.radians(lon)).mean(), deg=True)
        grid = Crs(
            f"+proj=cea +lon_0={middle:.0f} +lat_ts={np.clip(np.median(lat), -80, 80):.0f} "
            "+datum=WGS84 +units=m"
        )
        polygons = shapely.segmentize(shapes[rows], _EDGE / crs.unit)
        polygons = shapely.transform(polygons, lambda xy: grid.from_lonlat(crs.to_lonlat(xy)))
        cell, (west, _, _, north) = buffer / _CELLS_PER_BUFFER, shapely.total_bounds(polygons)
        polygons = shapely.transform(polygons, lambda xy: (xy - [west, north]) / [cell, -cell])
        invalid = ~shapely.is_valid(polygons)
        polygons[invalid] = shapely.make_valid(polygons[invalid])
        _warn_of_overlap(polygons, [names[row] for row in rows], progress)
        density = people[rows] / np.maximum(shapely.area(polygons), 1e-300)
        return cls(grid, (west, cell, 0, north, 0, -cell), polygons, density)

    @property
    def digest(self) -> str:
        """A text that is the same for equal areas."""
        numbers = shapely.get_coordinates(self.polygons), self.density, np.array(self.geotransform)
        return hashlib.sha256(b"".join(it.tobytes() for it in numbers)).hexdigest()

    def open(self) -> PopulationRaster:
        """Return the areas as a raster, whose zones are weighed on the polygons themselves."""
        return _AreaRaster(self)


def require_one_population(*, has_raster: bool, field: str | None) -> None:
    """Refuse areas that come beside a raster, or without their field."""
    if has_raster:
        raise InputError(f"Give {named.POPULATION} or {named.POPULATION_AREAS}, not both.")
    if not field:
        raise InputError(
            f"{named.POPULATION_AREAS} needs {named.POPULATION_FIELD}, the people of each area."
        )


class _AreaRaster(PopulationRaster):
    noun, estimate_error = "extent of the population areas", _ESTIMATE_ERROR

    def __init__(self, areas: Areas) -> None:
        self._areas, self._tree = areas, shapely.STRtree(areas.polygons)
        columns, rows = np.ceil(shapely.total_bounds(areas.polygons)[2:]).astype(int).tolist()
        band = Band((rows, columns), areas.geotransform, "", 1, 0, self._read)
        super().__init__(band, Unit.PER_CELL, areas.crs)

    def _read(self, row: int, column: int, height: int, width: int) -> Floats:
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

    def people_within(self, zones: Geometries, progress: Progress) -> Floats:
        zone, area = self._tree.query(zones, predicate="intersects")
        shares = np.empty(len(zone))
        for batch in batches(len(zone), 2_000):
            progress.check(batch.start / len(zone))
            with np.errstate(all="ignore"):
                common = shapely.intersection(zones[zone[batch]], self._areas.polygons[area[batch]])
            shares[batch] = shapely.area(common)
        return np.bincount(zone, shares * self._areas.density[area], len(zones)).astype(float)


def _head_counts(values: Sequence[object], names: Sequence[object], progress: Progress) -> Floats:
    people, blank = read_numbers(values), np.array(list(map(is_blank, values)), dtype=bool)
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
    progress.check()
    tree, step = shapely.STRtree(polygons), len(polygons) // _CHECKED + 1
    nested = shapely.STRtree(shapely.point_on_surface(polygons)).query(
        polygons, predicate="contains"
    )
    one, other = np.hstack([nested, tree.query(polygons[::step]) * [[step], [1]]])
    one, other = one[one != other], other[one != other]
    size = shapely.area(polygons)
    for batch in batches(len(one), 500):
        progress.check()
        a, b = one[batch], other[batch]
        with np.errstate(all="ignore"):
            common = shapely.area(shapely.intersection(polygons[a], polygons[b]))
        if len(found := np.flatnonzero(common > _OVERLAP * np.minimum(size[a], size[b]))):
            progress.warn(
                f"Population areas overlap, such as features {names[a[found[0]]]} and "
                f"{names[b[found[0]]]}, and the people of both count. If the layer mixes levels, "
                "such as districts and their blocks, filter it to one."
            )
            return
