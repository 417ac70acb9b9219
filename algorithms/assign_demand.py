"""`assigndemand`: the routes and flows of many pairs, on roads that have capacities."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingOutputNumber

from ..core.options.assignment import AssignOptions, CapacityOptions
from ..core.options.trip import TripOptions
from ..texts import tr
from .base import Algorithm
from .declarations import outputs
from .declarations.definitions import declared, sink
from .declarations.network import network_parameters
from .declarations.pairs import pair_parameters
from .declarations.topics import Topic, about
from .dialog import Need
from .layers.compat import INTEGER, LINES, TABLE

__all__ = ["AssignDemand"]


class AssignDemand(Algorithm):
    """Finds the user equilibrium, or the cheapest flow within hard capacities."""

    ID = "assigndemand"
    GROUP = "flows"
    MAIN_INPUTS = "INPUT PAIRS ORIGINS ORIGIN_ID CAPACITY_FIELD MODEL VEHICLE STRATEGY"

    def displayName(self) -> str:
        """Return the name in the toolbox."""
        return tr("Assign demand under capacities")

    def keywords(self) -> str:
        """Return the search tags."""
        return tr(
            "traffic,assignment,equilibrium,congestion,capacity,flow,multi-commodity,bottleneck,"
            "od,matrix"
        )

    def needs(self) -> list[Need]:
        """Return the inputs that can be given in several ways."""
        advice = tr(
            "Choose a 'Table of pairs' with the demand of each pair. Or choose 'Origins' and, "
            "under Advanced Parameters, 'Destinations': each pair then has a demand of 1."
        )
        return [Need(("PAIRS", "ORIGINS DESTINATIONS"), advice)]

    def declare(self) -> list[Any]:
        """Return the parameters and output values."""
        inputs = [
            *network_parameters(),
            *pair_parameters(),
            *about(Topic.CAPACITY, *declared(CapacityOptions)),
            *declared(AssignOptions),
            *declared(TripOptions),
        ]
        by_name = {parameter.name(): parameter for parameter in inputs}
        del by_name["THETA"]  # the model decides the shares, and no logit
        gap = by_name["GAP"]
        gap.setMetadata({**gap.metadata(), "widget_wrapper": {"decimals": 10}})
        by_name["ROUNDS"].setDataType(INTEGER)
        loads = sink(
            "LOADS",
            tr("Loads"),
            tr(
                "Each road's flow, its flow over its capacity (vc), its cost and, under hard "
                "capacities, its shadow price. Fields that end in _ab are for the direction in "
                "which the road is drawn, and those in _ba for the other."
            ),
            LINES,
            optional=True,
        )
        loads.setCreateByDefault(True)
        return [
            *by_name.values(),
            outputs.routes_output(tr("Routes in use")),
            loads,
            sink(
                "FAILED",
                tr("Demand not carried"),
                tr(
                    "One row per pair that has no route or does not fit, with the reason and the "
                    "unmet demand."
                ),
                TABLE,
                optional=True,
            ),
            *outputs.report_outputs(),
            QgsProcessingOutputNumber("RELATIVE_GAP", tr("Relative gap, against all routes")),
            QgsProcessingOutputNumber("TOTAL_COST", tr("Total cost (flow times cost)")),
            QgsProcessingOutputNumber("UNMET", tr("Demand that has no route or does not fit")),
            QgsProcessingOutputNumber("DEMAND_ROUTED", tr("Demand that is carried")),
            QgsProcessingOutputNumber("PAIRS_ROUTED", tr("Pairs whose demand is all carried")),
            QgsProcessingOutputNumber("PAIRS_FAILED", tr("Pairs that have no route or do not fit")),
            QgsProcessingOutputNumber("FOUND", tr("Routes in use")),
        ]
