"""`findroutesforpairs`: the main job for many origins and destinations."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingOutputNumber

from ..core.options.trip import TripOptions
from ..texts import tr
from .base import Algorithm
from .declarations import outputs
from .declarations.definitions import declared, sink
from .declarations.network import network_parameters
from .declarations.pairs import pair_parameters
from .declarations.search import search_parameters
from .dialog import Need
from .layers.compat import LINES, TABLE

__all__ = ["FindRoutesForPairs"]


class FindRoutesForPairs(Algorithm):
    """Finds dissimilar routes for each pair of an origin and a destination."""

    ID = "findroutesforpairs"
    GROUP = "flows"
    MAIN_INPUTS = "INPUT ORIGINS DESTINATIONS PAIRS VEHICLE STRATEGY ROUTES MAX_DETOUR"

    def displayName(self) -> str:
        """Return the name in the toolbox."""
        return tr("Find dissimilar routes for many pairs")

    def keywords(self) -> str:
        """Return the search tags."""
        return tr("origin,destination,od,matrix,batch,layer,flow,assignment,choice set")

    def needs(self) -> list[Need]:
        """Return the inputs that can be given in several ways."""
        advice = tr("Choose the trips: 'Origins' and 'Destinations', or a 'Table of pairs'.")
        return [Need(("ORIGINS DESTINATIONS", "PAIRS"), advice)]

    def declare(self) -> list[Any]:
        """Return the parameters and output values."""
        return [
            *network_parameters(),
            *pair_parameters(),
            *declared(TripOptions),
            *search_parameters(),
            outputs.routes_output(tr("Dissimilar routes")),
            sink(
                "FAILED",
                tr("Failed pairs"),
                tr("One row per pair that has no route, with the reason."),
                TABLE,
                optional=True,
            ),
            outputs.features_output(),
            sink(
                "LOADS",
                tr("Loads"),
                tr(
                    "The demand that uses each road: flow_ab in the direction in which the road "
                    "is drawn, and flow_ba in the other."
                ),
                LINES,
                optional=True,
            ),
            *outputs.comparison_outputs(),
            QgsProcessingOutputNumber("PAIRS_ROUTED", tr("Pairs with routes")),
            QgsProcessingOutputNumber("PAIRS_FAILED", tr("Pairs that failed")),
            QgsProcessingOutputNumber("DEMAND_ROUTED", tr("Demand of the pairs with routes")),
            QgsProcessingOutputNumber("DEMAND_FAILED", tr("Demand that was not routed")),
            *outputs.dissimilarity_values(),
            outputs.distinct_value(),
        ]
