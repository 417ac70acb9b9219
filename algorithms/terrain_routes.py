"""`terrainroutes`: corridors over a cost raster, for a pipeline, a power line or a new road."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsProcessingOutputNumber,
    QgsProcessingParameterPoint,
    QgsProcessingParameterRasterDestination,
    QgsProcessingParameterRasterLayer,
)

from ..core.options.search import SearchOptions
from ..core.options.selection import RouteCount
from ..core.options.terrain import TerrainOptions
from ..core.options.trip import TripOptions
from ..texts import tr
from .base import Algorithm
from .declarations import outputs
from .declarations.definitions import Parameter, declared, described, source
from .declarations.similarity import zone_parameters
from .declarations.topics import Topic, about
from .dialog import Need
from .layers.compat import ANY_GEOMETRY, POINTS

__all__ = ["FindTerrainRoutes"]


class FindTerrainRoutes(Algorithm):
    """Finds dissimilar routes across a cost raster."""

    ID = "terrainroutes"
    GROUP = "terrain"
    MAIN_INPUTS = "START_POINT END_POINT COST ELEVATION MAX_GRADE ROUTES MAX_DETOUR MIN_DIFFERENCE"

    def displayName(self) -> str:
        """Return the name in the toolbox."""
        return tr("Find corridors across terrain")

    def keywords(self) -> str:
        """Return the search tags."""
        return tr("least cost,raster,corridor,pipeline,power line,dem,slope,grade,siting,friction")

    def needs(self) -> list[Need]:
        """Return the inputs that can be given in several ways."""
        advice = tr("Choose a 'Cost raster', an 'Elevation (DEM)', or both.")
        return [Need(("COST", "ELEVATION"), advice)]

    def declare(self) -> list[Any]:
        """Return the parameters and output values."""
        surface = described(
            QgsProcessingParameterRasterDestination(
                "SURFACE", tr("Detour surface"), None, True, False
            ),
            tr(
                "A raster that shows where good routes can run. Each cell holds the detour, in "
                "percent, of the cheapest route through it."
            ),
        )
        return [
            *_raster_parameters(),
            *declared(TerrainOptions, "max_grade"),
            *_trip_parameters(),
            *declared(TripOptions, "max_detour"),
            *declared(RouteCount),
            *_copy_parameters(),
            *declared(TerrainOptions, "buffer"),
            *(parameter for parameter in zone_parameters() if parameter.name() != "BUFFER"),
            *about(Topic.SEARCH, *declared(SearchOptions, "effort")),
            outputs.routes_output(tr("Corridors")),
            surface,
            *outputs.comparison_outputs(),
            *outputs.stop_names(),
            *outputs.report_outputs(),
            *outputs.dissimilarity_values(),
            outputs.distinct_value(),
            QgsProcessingOutputNumber("TRAVEL_COST", tr("Cost of the cheapest route")),
            QgsProcessingOutputNumber("ZONE_WIDTH", tr("Zone width that was used (metres)")),
        ]


def _raster_parameters() -> list[Parameter]:
    """Return COST and ELEVATION."""
    return [
        described(
            QgsProcessingParameterRasterLayer(
                "COST", tr("Cost raster (or only the elevation)"), optional=True
            ),
            tr(
                "What a metre of route costs in each cell, in the first band. Nodata is "
                "impassable. If you give only the elevation, a metre costs 1."
            ),
        ),
        described(
            QgsProcessingParameterRasterLayer("ELEVATION", tr("Elevation (DEM)"), optional=True),
            tr(
                "The height of the ground in metres, on any grid and in any CRS. Lengths then "
                "follow the ground, and the report shows each route's profile."
            ),
        ),
    ]


def _trip_parameters() -> list[Parameter]:
    """Return the stops and the barriers."""
    point_help = tr("Any place on a passable cell.")
    via_help = tr("Every route visits these points, in the layer's order.")
    barrier_help = tr("Points, lines or polygons. The cells that they lie in are impassable.")
    via_points = source("VIA_POINTS", tr("Via points"), via_help, POINTS, optional=True)
    barriers = source("BARRIERS", tr("Barriers"), barrier_help, ANY_GEOMETRY, optional=True)
    return [
        described(QgsProcessingParameterPoint("START_POINT", tr("Start point")), point_help),
        described(QgsProcessingParameterPoint("END_POINT", tr("End point")), point_help),
        *about(Topic.TRIP, via_points),
        *about(Topic.CLOSURES, barriers),
    ]


def _copy_parameters() -> list[Parameter]:
    """Return MIN_DIFFERENCE, with help that does not speak of roads."""
    help_text = tr(
        "Two routes whose zones differ by less are copies. If this is set, you get no copy, so "
        "there may be fewer routes than you asked for. If not, routes that differ by less than 20 "
        "may fill up the set: see the field copy_of."
    )
    return [described(declared(SearchOptions, "min_difference")[0], help_text)]
