"""The three measures of similarity, and the way in to comparing routes under one of them."""

from __future__ import annotations

from dataclasses import dataclass

import shapely

from .. import limits
from ..arrays import Floats, Geometries
from ..errors import InputError
from ..geometry.geodesy import Crs
from ..options.similarity import Measure, Population, Similarity, Unit
from ..population.raster import open_population
from ..progress import SILENT, Progress
from .comparison import Comparison, ExactComparison
from .ground import People
from .shared_length import shared_lengths
from .zone_comparison import ZoneComparison
from .zones import Zones

__all__ = ["Measure", "Population", "Similarity", "Unit", "ZoneFacts", "compare", "describe_zones"]


@dataclass(frozen=True)
class ZoneFacts:
    """The buffer zones of n routes. Every figure is exact."""

    polygons: Geometries  # (n,) MultiPolygons in the routes' CRS
    zone_km2: Floats  # (n,)
    population: Floats | None  # (n,) people, where a raster was given


def compare(
    lines: Geometries, crs: Crs, similarity: Similarity, *, progress: Progress = SILENT
) -> Comparison:
    """Return the comparison of routes, given as LineStrings or MultiLineStrings in `crs`."""
    limits.MATRIX_ROUTES.check(len(lines))
    if similarity.measure is Measure.LENGTH:
        shared = shared_lengths(lines, crs, tolerance=similarity.tolerance, progress=progress)
        return ExactComparison(shared)
    population = similarity.population if similarity.measure is Measure.POPULATION else None
    return ZoneComparison.of(lines, crs, similarity.buffer, population, progress=progress)


def describe_zones(
    lines: Geometries, crs: Crs, similarity: Similarity, *, progress: Progress = SILENT
) -> ZoneFacts:
    """Return each route's zone, its area and, if `similarity` has a raster, its people.

    Under `Measure.POPULATION`, it is `compare` that warns about zones that leave the raster.
    """
    zones = Zones.around(lines, crs, similarity.buffer, progress=progress.part(0, 0.4))
    people = None
    if similarity.population is not None:
        raster = open_population(similarity.population)
        warn = similarity.measure is not Measure.POPULATION
        cells = zones.on_raster(raster, warn=warn, progress=progress.part(0.4, 0.6))
        people = People(raster).weigh(cells, progress=progress.part(0.6, 0.8))
    polygons = zones.in_crs(crs, west=_west(lines, crs), progress=progress.part(0.8, 1))
    if shapely.is_missing(polygons).any():
        raise InputError(
            f"A route's zone reaches a pole or an edge of the CRS {crs.name}, and cannot be "
            "drawn in it. Reproject the lines to a CRS made for their region."
        )
    return ZoneFacts(polygons, zones.km2, people)


def _west(lines: Geometries, crs: Crs) -> float | None:
    """Return where the map begins for lines that run past the antimeridian, as from 0° to 360°."""
    if crs.period is None or len(lines) == 0:
        return None
    left, _, right, _ = shapely.total_bounds(lines)
    if max(-left, right) <= crs.period / 2:
        return None
    return 0.0 if right - left > crs.period / 2 else float(left + right - crs.period) / 2
