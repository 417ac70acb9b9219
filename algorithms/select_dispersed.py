"""`selectdispersed`: the given routes that differ most, by p-dispersion."""

from __future__ import annotations

from typing import Any

from ..core.options.given_routes import DispersionOptions
from ..texts import tr
from .base import Algorithm
from .declarations import outputs
from .declarations.definitions import declared
from .declarations.route_layer import matching_parameters, route_layer_parameters

__all__ = ["SelectDispersed"]


class SelectDispersed(Algorithm):
    """Selects the routes whose two most similar differ most."""

    ID = "selectdispersed"
    GROUP = "select"
    MAIN_INPUTS = "INPUT ROUTES MAX_DETOUR COST_FIELD GROUP_FIELD SIMILARITY BUFFER POPULATION"

    def displayName(self) -> str:
        """Return the name in the toolbox."""
        return tr("Select the most dissimilar routes")

    def keywords(self) -> str:
        """Return the search tags."""
        return tr("choose,filter,alternative,p-dispersion,maximin,diverse")

    def declare(self) -> list[Any]:
        """Return the parameters and output values."""
        return [
            *route_layer_parameters(),
            *declared(DispersionOptions),
            *matching_parameters(),
            *outputs.set_outputs(tr("Selected routes")),
            *outputs.proof_values(),
        ]
