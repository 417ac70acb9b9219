"""The gateway method: the cheapest route through each of many places."""

from __future__ import annotations

from typing import TYPE_CHECKING

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..core import network as core
from ..core.errors import InputError, NoRouteError
from ..core.generators import gateway as method
from ..core.geodesy import transform
from ..core.phrases import metres
from ..core.progress import Progress
from ..core.results import routes_of
from ..core.route_lines import some_of
from .frames import Layer, Point, layer_of, routes_frame
from .generators import count_of, warn_if_short
from .keywords import flag
from .network import Roads, on_trip
from .roads import NetworkKeywords

if TYPE_CHECKING:
    from typing_extensions import Unpack

__all__ = ["gateway_routes"]

_LAYER = "The gateway layer"
_FAR_FROM_ROAD = 500.0  # metres; earns a warning where no tolerance is set


def gateway_routes(
    roads: Roads,
    start: Point,
    end: Point,
    *,
    candidates: int = 100,
    gateways: Layer | None = None,
    efficient_only: bool = False,
    repair_loops: bool = False,
    max_detour: float = 30,
    point_tolerance: float | None = None,
    **network: Unpack[NetworkKeywords],
) -> gpd.GeoDataFrame:
    """Return distinct loopless routes, cheapest first, each the cheapest through some gateway.

    `gateways` are points in any CRS; without them, every junction and road is one. With
    `efficient_only`, only the routes are kept that no other beats in both cost and area difference.
    `repair_loops` looks for a loopless route where a gateway's own has a loop. The other arguments
    are those of `k_shortest_routes`.

    The routes also have `area_km2` and `efficient`; and `repaired` or `gateway`, the index label of
    their point, where those apply.
    """
    count = count_of(candidates)
    only, repair = flag("efficient_only", efficient_only), flag("repair_loops", repair_loops)
    with on_trip(roads, network, start, end, max_detour, point_tolerance) as (
        whole,
        trip,
        progress,
    ):
        snaps, names = (
            (None, None) if gateways is None else _snapped(gateways, whole, trip, progress)
        )
        made = method.gateway_routes(
            trip.corridor,
            count,
            efficient_only=only,
            repair=repair,
            gateways=snaps,
            progress=progress,
        )
        columns = {"area_km2": made.area_km2, "efficient": made.efficient.astype(int)}
        if repair:
            columns["repaired"] = made.repaired.astype(int)
        if names is not None:
            _tell_losses(made, names, progress)
            columns["gateway"] = names.take(made.gateway).to_numpy()
        warn_if_short(len(made.routes), count, "the gateways give no other", progress)
        available = made.counts.efficient if only else made.counts.distinct
        if names is not None and available > count:
            progress.warn(f"Kept {count:,} of {available:,} routes. Raise CANDIDATES for the rest.")
        table = routes_frame(routes_of(trip.corridor, made.routes), **columns)
    table.attrs.update(
        gateway_routes=made.counts.gateways,
        loopless_routes=made.counts.loopless,
        repaired_routes=made.counts.repaired,
        distinct_routes=made.counts.distinct,
        efficient_routes=made.counts.efficient,
    )
    return table


def _snapped(
    gateways: Layer, network: core.Network, trip: core.Trip, progress: Progress
) -> tuple[list[core.Snap], pd.Index]:
    """Return each point's place on a road, under the rules for start and end, and its label."""
    frame, geometries = layer_of(gateways, _LAYER)
    xy, row = shapely.get_coordinates(geometries, return_index=True)
    if len(xy) == 0 or (shapely.get_dimensions(geometries) > 0).any():
        raise InputError(
            f"{_LAYER} must hold points, and nothing else. Give some, or leave it out."
        )
    if empty := len(geometries) - len(np.unique(row)):
        progress.warn(f"Gateways without a geometry are left out: {empty:,}.")
    frame.checked_lonlat(xy, _LAYER)
    xy = transform(xy, frame.crs, network.frame.crs)
    network.frame.checked_lonlat(xy, "A gateway")
    snaps, names = core.snap_points(network, xy, progress), gateways.index.to_flat_index().take(row)
    snap, name = max(zip(snaps, names.tolist()), key=lambda gateway: gateway[0].distance)
    message = f"The gateway {name!r} is {metres(snap.distance)} from the nearest open road."
    if not trip.options.reaches(snap):
        raise InputError(f"{message} Move it, check its CRS, or raise POINT_TOLERANCE.")
    if trip.options.point_tolerance is None and snap.distance > _FAR_FROM_ROAD:
        progress.warn(f"{message} That is far: check the gateways and their CRS.")
    return snaps, names


def _tell_losses(made: method.GatewayResult, names: pd.Index, progress: Progress) -> None:
    fates = {
        "Gateways on a dead end, cut off, or beyond MAX_DETOUR give no route": made.outside,
        "Gateways whose route has a loop, which REPAIR_LOOPS may mend, are left out": made.looping,
    }
    losses = [
        f"{fate}: {some_of(names.take(rows).tolist())}."
        for fate, rows in fates.items()
        if len(rows)
    ]
    if not made.routes:
        raise NoRouteError(" ".join(["No gateway gives a route.", *losses]))
    for loss in losses:
        progress.warn(loss)
