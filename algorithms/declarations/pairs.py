"""The parameters of many trips: origins, destinations, and how they make pairs."""

from __future__ import annotations

from ...core.options.pairs import ChoiceOptions, DemandOptions, PairingOptions
from ...texts import tr
from ..layers.compat import POINTS, TABLE
from .definitions import Parameter, declared, field, source

__all__ = ["pair_parameters"]


def pair_parameters() -> list[Parameter]:
    """Return the two point layers, the table of pairs, and the parameters of demand."""
    points_help = tr("Points in any CRS. Each is moved to the nearest place on a road.")
    id_help = tr("Names the points in the outputs. If this is not set, the feature id is used.")
    return [
        source("ORIGINS", tr("Origins"), points_help, POINTS, optional=True),
        field("ORIGIN_ID", tr("Origin id field"), id_help, "ORIGINS"),
        source("DESTINATIONS", tr("Destinations"), points_help, POINTS, optional=True),
        field("DESTINATION_ID", tr("Destination id field"), id_help, "DESTINATIONS"),
        *declared(PairingOptions),
        source(
            "PAIRS",
            tr("Table of pairs"),
            tr(
                "Only the pairs in this table are routed. Each row has the ids of an origin and a "
                "destination. Without those two layers, it has four coordinates, such as start_x, "
                "start_y, end_x and end_y."
            ),
            TABLE,
            optional=True,
        ),
        *declared(DemandOptions),
        *declared(ChoiceOptions),
    ]
