"""`checknetwork`: map what keeps a road layer from routing as its user expects."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingOutputNumber

from ..core.options.survey import SurveyOptions
from ..texts import tr
from .base import Algorithm
from .declarations.definitions import declared, sink
from .declarations.network import network_parameters
from .layers.compat import LINES, POINTS

__all__ = ["CheckNetwork"]


class CheckNetwork(Algorithm):
    """Maps islands, near misses, unjoined crossings, one-way traps and duplicates."""

    ID = "checknetwork"
    GROUP = "analyse"
    MAIN_INPUTS = "INPUT VEHICLE SEARCH_DISTANCE"

    def displayName(self) -> str:
        """Return the name in the toolbox."""
        return tr("Check road network")

    def keywords(self) -> str:
        """Return the search tags."""
        return tr("topology,validate,gap,dangle,island,component,disconnected,one-way,no route")

    def declare(self) -> list[Any]:
        """Return the parameters and output values."""
        roads = sink(
            "ROADS",
            tr("Roads with problems"),
            tr("The roads of each island, one-way trap and duplicate."),
            LINES,
            optional=True,
        )
        roads.setCreateByDefault(True)
        return [
            *network_parameters(),
            *declared(SurveyOptions),
            sink("OUTPUT", tr("Problems"), tr("One point at the place of each problem."), POINTS),
            roads,
            QgsProcessingOutputNumber(
                "COMPONENTS", tr("Components (the main one and the islands)")
            ),
            QgsProcessingOutputNumber("NEAR_MISSES", tr("Near misses")),
            QgsProcessingOutputNumber("CROSSINGS", tr("Unjoined crossings")),
            QgsProcessingOutputNumber("TRAPS", tr("One-way traps")),
            QgsProcessingOutputNumber("DUPLICATES", tr("Duplicates")),
        ]
