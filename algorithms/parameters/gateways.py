"""The user's gateway points: reading them, and telling what became of each."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely

from ...core.arrays import Floats, Ints
from ...core.errors import InputError
from ...core.geodesy import transform
from ...core.network import Network, Snap, TripOptions, snap_points
from ...core.phrases import metres
from ...core.progress import Progress
from ..compat import POINTS
from ..reading import Layer, frame_of, read_table
from ..run import Run
from ..texts import tr
from .kinds import Parameter, source
from .network import road_crs

__all__ = ["GatewayPoints", "gateways_parameter", "read_gateways"]

_FAR_FROM_ROAD = 500.0  # metres; earns a warning where no POINT_TOLERANCE is set
_NAMED = 10  # features in one message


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


@dataclass(frozen=True)
class GatewayPoints:
    """One or more points. Each part of a multipoint is a gateway."""

    xy: Floats  # (points, 2) in the road layer's CRS
    ids: Ints  # (points,) of the features

    def named(self, points: Ints) -> str:
        """Return some points' feature ids, for a message."""
        ids = np.unique(self.ids[points]).tolist()
        more = f" and {len(ids) - _NAMED:,} more" if len(ids) > _NAMED else ""
        return f"feature{'s' if len(ids) > 1 else ''} {', '.join(map(str, ids[:_NAMED]))}{more}"

    def snapped(self, network: Network, options: TripOptions, progress: Progress) -> list[Snap]:
        """Return each point's place on the nearest open road, under the rules for start and end."""
        snaps = snap_points(network, self.xy, progress)
        distance = np.array([snap.distance for snap in snaps])
        farthest = f"up to {metres(distance.max())} from the nearest open road"
        refused = np.flatnonzero([not options.reaches(snap) for snap in snaps])
        if len(refused):
            raise InputError(
                f"Gateways lie {farthest}, and POINT_TOLERANCE is {options.point_tolerance:g} m: "
                f"{self.named(refused)}. Move them, check their CRS, or raise POINT_TOLERANCE."
            )
        far = np.flatnonzero(distance > _FAR_FROM_ROAD)
        if options.point_tolerance is None and len(far):
            progress.warn(f"Gateways lie {farthest}: {self.named(far)}. Check them and their CRS.")
        else:
            progress.info(f"Gateways: {len(snaps):,}, {farthest}.")
        moved = np.flatnonzero([snap.past_closed_road for snap in snaps])
        if len(moved):
            progress.warn(
                f"Gateways beside a closed road use the nearest open one: {self.named(moved)}."
            )
        return snaps


def read_gateways(run: Run, progress: Progress) -> GatewayPoints | None:
    """Return the points of GATEWAYS, if that is set."""
    if not run.given("GATEWAYS"):
        return None
    what = "The gateway layer"
    table = read_table(Layer.of(run.source("GATEWAYS")), [], what, progress)
    if (shapely.get_dimensions(table.geometries) > 0).any():
        raise InputError(f"{what} holds lines or polygons. Give points, such as their centroids.")
    xy, row = shapely.get_coordinates(table.geometries, return_index=True)
    if len(xy) == 0:
        raise InputError(f"{what} has no points. Add some, or leave GATEWAYS empty.")
    if empty := len(table.ids) - len(np.unique(row)):
        progress.warn(f"Gateway features without a geometry are left out: {empty:,}.")
    table.frame.checked_lonlat(xy, what)
    roads = frame_of(road_crs(run), "The road layer")
    xy = transform(xy, table.frame.crs, roads.crs)
    roads.checked_lonlat(xy, "A gateway")
    return GatewayPoints(xy, table.ids[row])
