"""`selectminimax`: choose routes one by one, weighing cost against overlap."""

from __future__ import annotations

from typing import Any

from ..core.options.given_routes import MinimaxOptions
from ..texts import tr
from .base import Algorithm
from .declarations import outputs
from .declarations.definitions import declared
from .declarations.route_layer import matching_parameters, route_layer_parameters

__all__ = ["SelectMinimax"]


class SelectMinimax(Algorithm):
    """Selects among given routes by the minimax method."""

    ID = "selectminimax"
    GROUP = "select"
    MAIN_INPUTS = "INPUT ROUTES BETA COST_FIELD GROUP_FIELD SIMILARITY BUFFER POPULATION"

    def displayName(self) -> str:
        """Return the name in the toolbox."""
        return tr("Select routes by minimax")

    def keywords(self) -> str:
        """Return the search tags."""
        return tr("choose,filter,alternative,overlap,kuby")

    def declare(self) -> list[Any]:
        """Return the parameters and output values."""
        return [
            *route_layer_parameters(),
            *declared(MinimaxOptions),
            *matching_parameters(),
            *outputs.set_outputs(tr("Selected routes")),
            *outputs.dissimilarity_values(),
        ]
