"""`prepareroads`: show how a road layer is understood for a vehicle."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingOutputNumber

from ..texts import tr
from .base import Algorithm
from .declarations.definitions import sink
from .declarations.network import network_parameters
from .layers.compat import LINES, POINTS

__all__ = ["PrepareRoads"]


class PrepareRoads(Algorithm):
    """Writes the roads and turn rules as they were read."""

    ID = "prepareroads"
    GROUP = "analyse"
    MAIN_INPUTS = "INPUT VEHICLE STRATEGY"

    def displayName(self) -> str:
        """Return the name in the toolbox."""
        return tr("Prepare roads")

    def keywords(self) -> str:
        """Return the search tags."""
        return tr("vehicle,osm,openstreetmap,access,turn restriction,speed,import,convert")

    def declare(self) -> list[Any]:
        """Return the parameters and output values."""
        roads = sink(
            "OUTPUT",
            tr("Prepared roads"),
            tr("Each road with its direction, speeds and name, and the reason if it is closed."),
            LINES,
        )
        turns = sink(
            "OUTPUT_TURNS",
            tr("Turn rules"),
            tr("One point per rule. A later run can take this layer as its turn rules."),
            POINTS,
            optional=True,
        )
        turns.setCreateByDefault(True)
        return [
            *network_parameters(),
            roads,
            turns,
            QgsProcessingOutputNumber("OPEN", tr("Roads that are open")),
            QgsProcessingOutputNumber("CLOSED", tr("Roads that are closed")),
            QgsProcessingOutputNumber("TURN_RULES", tr("Turn rules")),
        ]
