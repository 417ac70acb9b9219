"""`planshipments`: routes for hazardous shipments, and the number of shipments on each."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingOutputNumber

from ..core.options.hazmat import PlanOptions
from ..core.options.vehicle import VehicleKind
from ..texts import tr
from .base import Algorithm
from .declarations import outputs
from .declarations.definitions import declared
from .declarations.hazard import hazard_parameters, people_need, shipment_table_parameters
from .declarations.network import network_parameters
from .declarations.trip import trip_parameters
from .dialog import Need

__all__ = ["PlanShipments"]


class PlanShipments(Algorithm):
    """Finds routes and the shipments on each."""

    ID = "planshipments"
    GROUP = "hazmat"
    MAIN_INPUTS = "INPUT START_POINT END_POINT POPULATION BUFFER SHIPMENTS VEHICLE MAX_DETOUR"

    def displayName(self) -> str:
        """Return the name in the toolbox."""
        return tr("Plan fair and safe shipments")

    def keywords(self) -> str:
        """Return the search tags."""
        return tr("hazmat,dangerous goods,risk,exposure,equity,population,allocate")

    def needs(self) -> list[Need]:
        """Return the inputs that can be given in several ways."""
        advice = tr(
            "Choose a 'Start point' and an 'End point'. For several trips, choose a 'Table of "
            "trips' under Advanced Parameters instead."
        )
        return [Need(("START_POINT END_POINT", "PAIRS"), advice), people_need()]

    def declare(self) -> list[Any]:
        """Return the parameters and output values."""
        return [
            *network_parameters(VehicleKind.HAZMAT),
            *trip_parameters(optional=True),
            *shipment_table_parameters(),
            *declared(PlanOptions, "shipments", "max_share", "routes", "end_radius"),
            *hazard_parameters(),
            outputs.routes_output(tr("Routes with shipments")),
            *outputs.shipment_outputs(
                tr("Proven: no plan has a lower peak or, under a limit, less risk")
            ),
            *outputs.stop_names(),
            *outputs.report_outputs(),
            QgsProcessingOutputNumber(
                "PEAK_BOUND", tr("Lower bound on the peak exposure of any plan")
            ),
            QgsProcessingOutputNumber("TOTAL_RISK", tr("Total risk (shipments times risk)")),
        ]
