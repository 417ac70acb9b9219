"""The gateway method: the cheapest route through each of many places."""

from __future__ import annotations

from typing import TYPE_CHECKING

import geopandas as gpd

from ..core.generators.gateway.points import GATEWAY_LAYER, GatewayPoints
from ..core.geometry.geodesy import Crs
from ..core.options.gateways import GatewayOptions
from ..core.workflows.gateway_routes import by_gateways
from .files import PathLike, opened
from .frames import Layer, Point, Points, layer_of
from .generators import table_of
from .keywords import Keywords
from .network import Roads, on_trip, open_roads, roads_crs
from .reporting import reporting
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
    gateways: Layer | PathLike | None = None,
    efficient_only: bool = False,
    repair_loops: bool = False,
    via_points: Points | None = None,
    max_detour: float = 30,
    point_tolerance: float | None = None,
    **network: Unpack[NetworkKeywords],
) -> gpd.GeoDataFrame:
    """Return distinct loopless routes, cheapest first, each the cheapest through some gateway.

    `gateways` are points in any CRS, or their path; without them, every junction and road is one.
    With `efficient_only`, only the routes are kept that no other beats in both cost and area
    difference. `repair_loops` looks for a loopless route where a gateway's own has a loop. The
    other arguments are those of `k_shortest_routes`.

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
    source = open_roads(roads)
    points = None if gateways is None else _points(gateways, roads_crs(source))
    with on_trip(given, source) as (built_network, trip, progress):
        generated = by_gateways(built_network, trip, options, points, progress)
        return table_of(trip.corridor, generated)


def _points(gateways: Layer | PathLike, roads: Crs) -> GatewayPoints:
    """Read the gateways, and move them into the CRS of the roads."""
    with reporting() as progress:
        layer = opened(gateways, "gateways", progress, points_by=roads)
        crs, geometries = layer_of(layer, GATEWAY_LAYER)
        labels = layer.index.to_flat_index().to_numpy()
        return GatewayPoints.of(geometries, crs, labels, roads, progress, noun="index label")
