"""`kshortestroutes`: exactly the k cheapest loopless routes."""

from __future__ import annotations

from typing import Any

from ..core.options.generators import CandidateCount
from ..texts import tr
from .base import Algorithm
from .declarations import outputs
from .declarations.definitions import declared
from .declarations.network import network_parameters
from .declarations.trip import trip_parameters

__all__ = ["KShortestRoutes"]


class KShortestRoutes(Algorithm):
    """Lists the cheapest routes between two points."""

    ID = "kshortestroutes"
    GROUP = "generate"
    MAIN_INPUTS = "INPUT START_POINT END_POINT VEHICLE STRATEGY CANDIDATES MAX_DETOUR"

    def displayName(self) -> str:
        """Return the name in the toolbox."""
        return tr("K shortest routes")

    def keywords(self) -> str:
        """Return the search tags."""
        return tr("yen,ksp,k-shortest,cheapest,fastest,second best,candidates")

    def declare(self) -> list[Any]:
        """Return the parameters and output values."""
        return [
            *network_parameters(),
            *trip_parameters(),
            *declared(CandidateCount),
            outputs.routes_output(tr("K shortest routes")),
            *outputs.count_values(),
        ]
