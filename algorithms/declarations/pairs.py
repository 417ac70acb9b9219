"""The parameters of many trips: origins, destinations, and how they make pairs."""

from __future__ import annotations

from ...core.options.pairs import ChoiceOptions, DemandOptions, PairingOptions
from ...texts import tr
from ..layers.compat import POINTS, POLYGONS, TABLE
from .definitions import Parameter, declared, field, source
from .topics import Topic, about

__all__ = ["pair_parameters"]


def pair_parameters() -> list[Parameter]:
    """Return the two point layers, the table of pairs, and the parameters of demand."""
    id_help = tr("Names the points in the outputs. If this is not set, the feature id is used.")
    return about(
        Topic.PAIRS,
        _places("ORIGINS", tr("Origins")),
        field("ORIGIN_ID", tr("Origin id field"), id_help, "ORIGINS"),
        _places("DESTINATIONS", tr("Destinations")),
        field("DESTINATION_ID", tr("Destination id field"), id_help, "DESTINATIONS"),
        *declared(PairingOptions),
        source(
            "PAIRS",
            tr("Table of pairs"),
            tr(
                "Only the pairs in this table are routed. Each row has the ids of an origin and a "
                "destination. Without those two layers, it has four coordinates, such as start_x, "
                "start_y, end_x and end_y. It may also be a square matrix of trips, with the ids "
                "of the origins in its first column and those of the destinations in its header."
            ),
            TABLE,
            optional=True,
        ),
        *declared(DemandOptions),
        *declared(ChoiceOptions),
    )


def _places(name: str, label: str) -> Parameter:
    """Return an optional layer of points or of zones."""
    help_text = tr(
        "Points in any CRS, or polygons, which stand for their centres. Each is moved to the "
        "nearest place on a road."
    )
    layer = source(name, label, help_text, POINTS, optional=True)
    layer.setDataTypes([POINTS, POLYGONS])
    return layer
