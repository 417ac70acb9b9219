"""`disjointroutes`: the cheapest routes in total that share no road, or no junction."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingOutputBoolean, QgsProcessingOutputNumber

from ..core.options.backup import DisjointOptions
from ..texts import tr
from .base import Algorithm
from .declarations import outputs
from .declarations.definitions import declared
from .declarations.network import network_parameters
from .declarations.sections import section_outputs
from .declarations.trip import trip_parameters

__all__ = ["DisjointRoutes"]


class DisjointRoutes(Algorithm):
    """Finds routes that share nothing, or as little as the roads allow."""

    ID = "disjointroutes"
    GROUP = "backup"
    MAIN_INPUTS = "INPUT START_POINT END_POINT VEHICLE STRATEGY ROUTES DISJOINT"

    def displayName(self) -> str:
        """Return the name in the toolbox."""
        return tr("Disjoint routes")

    def keywords(self) -> str:
        """Return the search tags."""
        return tr("backup,independent,separate,redundancy,resilience,suurballe,bottleneck,flow")

    def declare(self) -> list[Any]:
        """Return the parameters and output values."""
        unused = "VIA_POINTS", "MAX_DETOUR"
        return [
            *network_parameters(),
            *(parameter for parameter in trip_parameters() if parameter.name() not in unused),
            *declared(DisjointOptions),
            outputs.routes_output(tr("Disjoint routes")),
            *section_outputs(by_default=True),
            *outputs.stop_names(with_via=False),
            *outputs.report_outputs(),
            *outputs.count_values(),
            QgsProcessingOutputNumber("TRAVEL_COST", tr("Cost of the cheapest route of all")),
            QgsProcessingOutputNumber("SHARED_LENGTH", tr("Metres on more than one route")),
            QgsProcessingOutputBoolean("PROVEN", tr("Proven to share the least, at least cost")),
        ]
