"""Reading the user's gateways: the points through which routes are forced, one route each."""

from __future__ import annotations

from ...core.generators.gateway.points import GATEWAY_LAYER, GatewayPoints
from ...core.progress import Progress
from ..layers.reading import crs_of
from .run import Run

__all__ = ["read_gateways"]


def read_gateways(run: Run, progress: Progress) -> GatewayPoints | None:
    """Read GATEWAYS, without reading the roads.

    Args:
        run: A run of the algorithm `gatewayroutes`.
        progress: Takes the warning about features without a geometry.

    Returns:
        The points in the CRS of the roads, or `None` if the parameter is not set.

    Raises:
        InputError: The layer has no points, or they cannot be placed in that CRS.
    """
    if not run.given("GATEWAYS"):
        return None
    table = run.table("GATEWAYS", [], GATEWAY_LAYER)
    road_crs = crs_of(run.crs, "The road layer")
    return GatewayPoints.of(table.geometries, table.crs, table.ids, road_crs, progress)
