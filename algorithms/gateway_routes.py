"""`gatewayroutes`: the cheapest route through each of many places."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingOutputNumber

from ..core.options.gateways import GatewayOptions
from ..texts import tr
from .base import Algorithm
from .declarations import outputs
from .declarations.definitions import declared, source
from .declarations.network import network_parameters
from .declarations.trip import trip_parameters
from .layers.compat import POINTS

__all__ = ["GatewayRoutes"]


class GatewayRoutes(Algorithm):
    """Generates routes by forcing them through gateways."""

    ID = "gatewayroutes"
    GROUP = "generate"
    MAIN_INPUTS = "INPUT START_POINT END_POINT GATEWAYS VEHICLE STRATEGY CANDIDATES MAX_DETOUR"

    def displayName(self) -> str:
        """Return the name in the toolbox."""
        return tr("Gateway routes")

    def keywords(self) -> str:
        """Return the search tags."""
        return tr("gateway,gsp,via,waypoint,through,corridor,efficient,pareto,candidates")

    def declare(self) -> list[Any]:
        """Return the parameters and output values."""
        return [
            *network_parameters(),
            *trip_parameters(),
            source(
                "GATEWAYS",
                tr("Gateway points"),
                tr(
                    "Points in any CRS. Each is moved to the nearest place on a road, and gets its "
                    "own route. If this is not set, every junction and road is a gateway."
                ),
                POINTS,
                optional=True,
            ),
            *declared(GatewayOptions),
            outputs.routes_output(tr("Gateway routes")),
            *outputs.count_values(),
            QgsProcessingOutputNumber("GATEWAY_ROUTES", tr("Gateway routes, one per gateway")),
            QgsProcessingOutputNumber("LOOPLESS_ROUTES", tr("Gateway routes without a loop")),
            QgsProcessingOutputNumber("REPAIRED_ROUTES", tr("Gateway routes repaired")),
            QgsProcessingOutputNumber("DISTINCT_ROUTES", tr("Distinct loopless routes")),
            QgsProcessingOutputNumber("EFFICIENT_ROUTES", tr("Efficient routes")),
        ]
