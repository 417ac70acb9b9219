"""The parameters of one trip: its start, via points and end, and the detour limit."""

from __future__ import annotations

from qgis.core import QgsProcessingParameterPoint

from ...core.options.trip import TripOptions
from ...texts import tr
from ..layers.compat import POINTS
from .definitions import Parameter, declared, described, source
from .topics import Topic, about

__all__ = ["trip_parameters"]


def trip_parameters(*, optional: bool = False) -> list[Parameter]:
    """Return START_POINT, END_POINT, VIA_POINTS and the parameters of `TripOptions`.

    Args:
        optional: Whether the two points may be left out, as a table can take their place.
    """
    point_help = tr("The point is moved to the nearest place on a road, also between vertices.")
    return about(
        Topic.TRIP,
        described(
            QgsProcessingParameterPoint("START_POINT", tr("Start point"), None, optional),
            point_help,
        ),
        described(
            QgsProcessingParameterPoint("END_POINT", tr("End point"), None, optional), point_help
        ),
        source(
            "VIA_POINTS",
            tr("Via points"),
            tr(
                "Every route visits these points, in the layer's order. It may turn round at "
                "each, but a truck does so only where it cannot drive on."
            ),
            POINTS,
            optional=True,
        ),
        *declared(TripOptions),
    )
