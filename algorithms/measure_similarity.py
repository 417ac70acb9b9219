"""`measuresimilarity`: how much any routes have in common."""

from __future__ import annotations

from typing import Any

from ..texts import tr
from .base import Algorithm
from .declarations import outputs
from .declarations.route_layer import matching_parameters, route_layer_parameters

__all__ = ["MeasureSimilarity"]


class MeasureSimilarity(Algorithm):
    """Measures every pair of the given routes."""

    ID = "measuresimilarity"
    GROUP = "find"
    MAIN_INPUTS = "INPUT COST_FIELD GROUP_FIELD SIMILARITY BUFFER POPULATION"

    def displayName(self) -> str:
        """Return the name in the toolbox."""
        return tr("Measure route similarity")

    def keywords(self) -> str:
        """Return the search tags."""
        return tr("overlap,shared,compare,matrix,buffer,population")

    def declare(self) -> list[Any]:
        """Return the parameters and output values."""
        return [
            *route_layer_parameters(),
            *matching_parameters(),
            *outputs.set_outputs(tr("Measured routes")),
            *outputs.dissimilarity_values(),
        ]
