"""`spreadshipments`: split shipments among routes, to minimise the peak exposure."""

from __future__ import annotations

from typing import Any

from ..core.options.hazmat import SpreadOptions
from ..texts import tr
from .base import Algorithm
from .declarations import outputs
from .declarations.definitions import declared
from .declarations.route_layer import route_layer_parameters
from .declarations.similarity import zone_parameters

__all__ = ["SpreadShipments"]


class SpreadShipments(Algorithm):
    """Splits shipments among given routes, for the fairest exposure."""

    ID = "spreadshipments"
    GROUP = "hazmat"
    MAIN_INPUTS = "INPUT POPULATION BUFFER SHIPMENTS COST_FIELD GROUP_FIELD"

    def displayName(self) -> str:
        """Return the name in the toolbox."""
        return tr("Spread shipments fairly")

    def keywords(self) -> str:
        """Return the search tags."""
        return tr("hazmat,dangerous goods,exposure,equity,population,allocate")

    def declare(self) -> list[Any]:
        """Return the parameters and output values."""
        return [
            *route_layer_parameters(),
            *declared(SpreadOptions),
            *zone_parameters(),
            outputs.routes_output(tr("Routes with shipments")),
            *outputs.shipment_outputs(tr("Proven the fairest split")),
        ]
