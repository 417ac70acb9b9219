"""`findroutes`: the main job, from a road layer to the routes that differ most."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingOutputNumber

from ..texts import tr
from .base import Algorithm
from .declarations import outputs
from .declarations.network import network_parameters
from .declarations.search import search_parameters
from .declarations.sections import section_outputs
from .declarations.trip import trip_parameters

__all__ = ["FindRoutes"]


class FindRoutes(Algorithm):
    """Finds dissimilar routes between two points."""

    ID = "findroutes"
    GROUP = "find"
    MAIN_INPUTS = "INPUT START_POINT END_POINT VEHICLE STRATEGY ROUTES MAX_DETOUR MIN_DIFFERENCE"

    def displayName(self) -> str:
        """Return the name in the toolbox."""
        return tr("Find dissimilar routes")

    def keywords(self) -> str:
        """Return the search tags."""
        return tr("alternative,backup,detour,shortest,fastest,hazmat,corridor,routing")

    def declare(self) -> list[Any]:
        """Return the parameters and output values."""
        return [
            *network_parameters(),
            *trip_parameters(),
            *search_parameters(),
            *outputs.stop_names(),
            *outputs.set_outputs(tr("Dissimilar routes")),
            outputs.features_output(),
            *section_outputs(),
            *outputs.proof_values(),
            QgsProcessingOutputNumber("TRAVEL_COST", tr("Cost of the cheapest route")),
            outputs.distinct_value(),
            QgsProcessingOutputNumber(
                "NEXT_DETOUR", tr("Longest detour (%) at which one more distinct route appears")
            ),
        ]
