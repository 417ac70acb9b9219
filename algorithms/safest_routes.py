"""`safestroutes`: the trade-off between cost and risk."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingOutputNumber

from ..core.options.hazmat import SafestOptions
from ..core.options.vehicle import VehicleKind
from ..texts import tr
from .base import Algorithm
from .declarations import outputs
from .declarations.definitions import declared
from .declarations.hazard import current_routes_parameter, hazard_parameters, people_need
from .declarations.network import network_parameters
from .declarations.topics import Topic, about
from .declarations.trip import trip_parameters
from .dialog import Need

__all__ = ["SafestRoutes"]


class SafestRoutes(Algorithm):
    """Finds routes from the cheapest to the safest."""

    ID = "safestroutes"
    GROUP = "hazmat"
    MAIN_INPUTS = "INPUT START_POINT END_POINT POPULATION BUFFER VEHICLE STRATEGY MAX_DETOUR"

    def displayName(self) -> str:
        """Return the name in the toolbox."""
        return tr("Find the safest routes")

    def keywords(self) -> str:
        """Return the search tags."""
        return tr("hazmat,dangerous goods,risk,exposure,population,accident,pareto")

    def needs(self) -> list[Need]:
        """Return the inputs that can be given in several ways."""
        return [people_need()]

    def declare(self) -> list[Any]:
        """Return the parameters and output values."""
        return [
            *network_parameters(VehicleKind.HAZMAT),
            *trip_parameters(),
            *about(Topic.ROUTES, *declared(SafestOptions)),
            current_routes_parameter(),
            *hazard_parameters(),
            outputs.routes_output(tr("Safest routes")),
            outputs.zones_output(),
            *outputs.stop_names(),
            *outputs.report_outputs(),
            *outputs.count_values(),
            QgsProcessingOutputNumber("LEAST_RISK", tr("Risk of the safest route")),
            QgsProcessingOutputNumber("CHEAPEST_RISK", tr("Risk of the cheapest route")),
        ]
