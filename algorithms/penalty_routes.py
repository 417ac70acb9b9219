"""`penaltyroutes`: candidate routes by the iterative penalty method."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingOutputNumber

from ..core.options.generators import CandidateCount, PenaltyOptions
from ..texts import tr
from .base import Algorithm
from .declarations import outputs
from .declarations.definitions import declared, field
from .declarations.network import network_parameters
from .declarations.topics import Topic, about
from .declarations.trip import trip_parameters

__all__ = ["PenaltyRoutes"]


class PenaltyRoutes(Algorithm):
    """Generates routes by raising the cost of those already found."""

    ID = "penaltyroutes"
    GROUP = "generate"
    MAIN_INPUTS = "INPUT START_POINT END_POINT VEHICLE STRATEGY CANDIDATES MAX_DETOUR PENALTY"

    def displayName(self) -> str:
        """Return the name in the toolbox."""
        return tr("Iterative penalty routes")

    def keywords(self) -> str:
        """Return the search tags."""
        return tr("penalty,ipm,iterative,alternative,candidates")

    def declare(self) -> list[Any]:
        """Return the parameters and output values."""
        factor = field(
            "PENALTY_FIELD",
            tr("Penalty factor field"),
            tr(
                "Multiplies the penalty of each road: 0 for no penalty, 2 for double. An empty "
                "value counts as 1."
            ),
        )
        return [
            *network_parameters(),
            *trip_parameters(),
            *declared(CandidateCount),
            *declared(PenaltyOptions),
            *about(Topic.SEARCH, factor),
            outputs.routes_output(tr("Penalty routes")),
            *outputs.count_values(),
            QgsProcessingOutputNumber("REPEATS", tr("Searches rejected as repeats")),
            QgsProcessingOutputNumber("TOO_LONG", tr("Routes rejected as over the detour limit")),
        ]
