"""The entry point for comparing routes that are given as lines.

There are three measures. Two routes share the length of road that both use, the area that lies in
both their buffer zones, or the people who live in that area. A route's zone is all the ground
within the buffer of it.
"""

from __future__ import annotations

from dataclasses import dataclass

import shapely

from .. import limits
from ..arrays import Floats, Geometries
from ..errors import InputError
from ..geometry.geodesy import Crs
from ..options.similarity import Measure, Similarity
from ..population.raster import open_population
from ..progress import SILENT, Progress
from .comparison import Comparison, ExactComparison
from .ground import People
from .shared_length import shared_lengths
from .zone_comparison import ZoneComparison
from .zones import Zones

__all__ = ["ZoneFacts", "compare", "describe_zones"]


@dataclass(frozen=True)
class ZoneFacts:
    """The buffer zones of n routes. Every figure is exact."""

    polygons: Geometries  # (n,) MultiPolygons in the routes' CRS
    zone_km2: Floats  # (n,)
    population: Floats | None  # (n,) people, where a raster was given


def compare(
    lines: Geometries, crs: Crs, similarity: Similarity, *, progress: Progress = SILENT
) -> Comparison:
    """Prepare the comparison of each route with each other one.

    Args:
        lines: (n,) the routes, as LineStrings or MultiLineStrings.
        crs: Their CRS.
        similarity: The measure, with its tolerance, buffer and population.
        progress: Receives the fraction done and warnings, and can cancel.

    Returns:
        The comparison. Shared lengths are all computed now; zones are intersected on request.

    Raises:
        LimitError: If there are too many routes.
    """
    limits.MATRIX_ROUTES.check(len(lines))
    if similarity.measure is Measure.LENGTH:
        shared = shared_lengths(lines, crs, tolerance=similarity.tolerance, progress=progress)
        return ExactComparison(shared)
    population = similarity.population if similarity.measure is Measure.POPULATION else None
    return ZoneComparison.of(lines, crs, similarity.buffer, population, progress=progress)


def describe_zones(
    lines: Geometries, crs: Crs, similarity: Similarity, *, progress: Progress = SILENT
) -> ZoneFacts:
    """Draw each route's buffer zone, and measure its area and its people.

    Args:
        lines: (n,) the routes, as LineStrings or MultiLineStrings.
        crs: Their CRS, and that of the zones returned.
        similarity: The buffer in metres, and the population, if any.
        progress: Receives the fraction done, and can cancel. It is warned of zones that leave the
            raster, except under `Measure.POPULATION`, where `compare` gives that warning.

    Returns:
        The zones and their figures.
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
