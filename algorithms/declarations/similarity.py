"""The parameters that say how routes are compared: by shared length, zone area or people.

A route's zone is all the ground within BUFFER metres of it.
"""

from __future__ import annotations

from qgis.core import QgsProcessingParameterRasterLayer

from ...core.options.similarity import Population, Similarity
from ...texts import tr
from ..layers.compat import POLYGONS
from .definitions import Parameter, declared, described, field, source
from .topics import Topic, about

__all__ = ["similarity_parameters", "zone_parameters"]


def zone_parameters() -> list[Parameter]:
    """Return the parameters that say how wide a route's zone is, and who lives in it."""
    raster = described(
        QgsProcessingParameterRasterLayer("POPULATION", tr("Population raster"), optional=True),
        tr("Where people live, in any CRS. Nobody lives in a cell that is nodata or negative."),
    )
    areas = source(
        "POPULATION_AREAS",
        tr("Census areas, in place of a raster"),
        tr("Polygons with a number of people each, who are spread evenly over the polygon."),
        POLYGONS,
        optional=True,
    )
    people = field(
        "POPULATION_FIELD",
        tr("People field of the census areas"),
        tr("The field that holds the number of people in each area."),
        "POPULATION_AREAS",
    )
    population = about(Topic.POPULATION, raster, *declared(Population), areas, people)
    return [*declared(Similarity, "buffer"), *population]


def similarity_parameters() -> list[Parameter]:
    """Return SIMILARITY, which is the measure, followed by the parameters of the zones."""
    return [*declared(Similarity, "measure"), *zone_parameters()]
