"""The gateway method: the cheapest route through each of many places."""

from __future__ import annotations

from typing import TYPE_CHECKING

import geopandas as gpd

from ..core.generators.gateway.points import GATEWAY_LAYER, GatewayPoints
from ..core.geometry.geodesy import Crs
from ..core.options.gateways import GatewayOptions
from ..core.progress import Progress
from ..core.workflows.gateway_routes import by_gateways
from .frames import Layer, Point, Points, layer_of
from .generators import table_of
from .keywords import Keywords
from .network import Roads, on_trip
from .roads import NetworkKeywords

if TYPE_CHECKING:
    from typing_extensions import Unpack

__all__ = ["gateway_routes"]


def gateway_routes(
    roads: Roads,
    start: Point,
    end: Point,
    *,
    candidates: int = 100,
    gateways: Layer | None = None,
    efficient_only: bool = False,
    repair_loops: bool = False,
    via_points: Points | None = None,
    max_detour: float = 30,
    point_tolerance: float | None = None,
    **network: Unpack[NetworkKeywords],
) -> gpd.GeoDataFrame:
    """Return distinct loopless routes, cheapest first, each the cheapest through some gateway.

    `gateways` are points in any CRS; without them, every junction and road is one. With
    `efficient_only`, only the routes are kept that no other beats in both cost and area difference.
    `repair_loops` looks for a loopless route where a gateway's own has a loop. The other arguments
    are those of `k_shortest_routes`.

    Returns:
        The routes, also with `area_km2` and `efficient`; and `repaired` or `gateway`, the index
        label of their point, where those apply.

    Raises:
        InputError: A layer, point or keyword cannot be used.
        NoRouteError: The roads do not lead from start to end.

    Example:
        >>> efficient = gateway_routes(roads, start, end, efficient_only=True)
    """
    given = Keywords(locals())
    options = given.options(GatewayOptions)
    with on_trip(given) as (whole, trip, progress):
        points = None if gateways is None else _points(gateways, whole.crs, progress)
        made = by_gateways(whole, trip, options, points, progress)
        return table_of(trip.corridor, made)


def _points(gateways: Layer, roads: Crs, progress: Progress) -> GatewayPoints:
    crs, geometries = layer_of(gateways, GATEWAY_LAYER)
    labels = gateways.index.to_flat_index().to_numpy()
    return GatewayPoints.of(geometries, crs, labels, roads, progress, noun="index label")
