"""Reading how routes are compared, and where people live.

Routes are compared by the length of road that they share, or by the area or the people that their
zones share. People come from a raster, or from census areas with a count each.
"""

from __future__ import annotations

from dataclasses import replace

from ...core.errors import InputError
from ...core.options.similarity import Measure, Population, Similarity, Unit
from ...core.population.areas import AREA_LAYER, Areas, require_one_population
from ...core.population.unit_check import check_population
from ...core.sources.fields import find_field
from ..layers.snapshots import RasterSnapshot
from .raster import raster_file
from .run import Run

__all__ = ["population_of", "read_similarity"]

_RASTER = "The population raster"


def population_of(layer: RasterSnapshot, band: int = 1, unit: Unit = Unit.PER_CELL) -> Population:
    """Describe a raster layer for the core, which reads its file through GDAL.

    Args:
        layer: The population raster. Its CRS, open options and nodata settings in QGIS are kept.
        band: The band that holds the people, counted from 1.
        unit: Whether its values are counts or densities.

    Returns:
        Where the raster is and how to read it. It is not opened yet.

    Raises:
        InputError: The layer is not one of GDAL's, such as a web map, or it has no CRS.
    """
    return Population(unit=unit, **vars(raster_file(layer, _RASTER, band)))


def read_similarity(run: Run) -> Similarity:
    """Read the measure of similarity and the population, without reading the roads.

    Args:
        run: A run of an algorithm that declares `zone_parameters` or `similarity_parameters`.

    Returns:
        The measure and its settings, with the population if one is given.

    Raises:
        InputError: The measure needs a population and has none, or the population cannot be read.
    """
    if run.given("POPULATION_AREAS"):
        return run.options(Similarity, population=_read_areas(run))
    if run.given("POPULATION"):
        return run.options(Similarity, population=_read_raster(run))
    return run.options(Similarity)


def _read_raster(run: Run) -> Population:
    """Read POPULATION with its band and unit."""
    layer = run.inputs.rasters.get("POPULATION")
    if layer is None:
        raise InputError(run.algorithm.invalidRasterError(run.parameters, "POPULATION"))
    settings = run.options(Population, path="")
    crs = run.tied(layer.crs, _RASTER, layer.extent)
    population = replace(population_of(layer, settings.band, settings.unit), crs=crs)
    check_population(population, run.progress.part(0, 0))  # now, not after the roads are read
    return population


def _read_areas(run: Run) -> Areas:
    """Read POPULATION_AREAS with the people of each."""
    asked = run.text("POPULATION_FIELD")
    require_one_population(has_raster=run.given("POPULATION"), field=asked)
    field = find_field(asked, run.source("POPULATION_AREAS").fields().names(), AREA_LAYER)
    table = run.table("POPULATION_AREAS", [field], AREA_LAYER)
    # The measure is replaced, because that by population is refused until the areas are read.
    buffer = run.options(Similarity, measure=Measure.AREA).buffer
    return Areas.of(
        table.geometries,
        table.crs,
        table.columns[field],
        table.ids.tolist(),
        buffer,
        run.progress.part(0, 0),
    )
