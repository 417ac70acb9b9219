"""The user's gateway points."""

from __future__ import annotations

from ...core.generators.gateway_points import GATEWAY_LAYER, GatewayPoints
from ...core.progress import Progress
from ..compat import POINTS
from ..reading import Layer, frame_of, read_table
from ..run import Run
from ..texts import tr
from .kinds import Parameter, source
from .network import road_crs

__all__ = ["gateways_parameter", "read_gateways"]


def gateways_parameter() -> Parameter:
    """Return GATEWAYS."""
    return source(
        "GATEWAYS",
        tr("Gateway points"),
        tr(
            "Points in any CRS, each moved to the nearest place on a road and given its own route. "
            "If this is not set, every junction and road is a gateway."
        ),
        POINTS,
        optional=True,
    )


def read_gateways(run: Run, progress: Progress) -> GatewayPoints | None:
    """Return the points of GATEWAYS, if that is set."""
    if not run.given("GATEWAYS"):
        return None
    table = read_table(Layer.of(run.source("GATEWAYS")), [], GATEWAY_LAYER, progress)
    roads = frame_of(road_crs(run), "The road layer")
    return GatewayPoints.of(table.geometries, table.frame, table.ids, roads, progress)
