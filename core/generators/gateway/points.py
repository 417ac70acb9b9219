"""Check the user's gateways, the points that routes are sent through, and snap them to roads."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from ...arrays import Floats, Geometries, Ints
from ...corridor import Snap, TripOptions, snap_points
from ...corridor.snap import ANY_ROAD
from ...errors import InputError
from ...geometry.geodesy import Crs
from ...messages import metres, named
from ...network import Network
from ...progress import Progress

__all__ = ["GATEWAY_LAYER", "GatewayPoints"]

GATEWAY_LAYER = "The gateway layer"
_MOST_NAMED = 10  # features in one message


@dataclass(frozen=True)
class GatewayPoints:
    """One or more points. Each part of a multipoint is a gateway."""

    xy: Floats  # (points, 2) in the road layer's CRS
    ids: NDArray[Any]  # (points,) of the features
    noun: str  # what messages call an id

    @classmethod
    def of(
        cls,
        geometries: Geometries,
        crs: Crs,
        ids: NDArray[Any],
        roads: Crs,
        progress: Progress,
        *,
        noun: str = "feature",
    ) -> GatewayPoints:
        """Check a layer's points, and transform them into the roads' CRS.

        Args:
            geometries: (features,) Points or multipoints. Empty ones are left out, with a warning.
            crs: Their coordinate reference system.
            ids: (features,) What messages call each feature.
            roads: The CRS of the road layer.
            progress: Takes the warning.
            noun: The word for an id in messages.

        Raises:
            InputError: There are lines or polygons, no points, or points outside their CRS.
        """
        if (shapely.get_dimensions(geometries) > 0).any():
            raise InputError(
                f"{GATEWAY_LAYER} holds lines or polygons. Give points, such as their centroids."
            )
        xy, row = shapely.get_coordinates(geometries, return_index=True)
        if len(xy) == 0:
            raise InputError(
                f"{GATEWAY_LAYER} has no points. Add some, or leave {named.GATEWAYS} empty."
            )
        if empty := len(ids) - len(np.unique(row)):
            progress.warn(f"Gateway features without a geometry are left out: {empty:,}.")
        crs.checked_lonlat(xy, GATEWAY_LAYER)
        xy = crs.into(roads, xy)
        roads.checked_lonlat(xy, "A gateway")
        return cls(xy, ids[row], noun)

    def named(self, points: Ints) -> str:
        """Return some points' feature ids, for a message."""
        ids = list(dict.fromkeys(self.ids[np.sort(points)].tolist()))
        more = f" and {len(ids) - _MOST_NAMED:,} more" if len(ids) > _MOST_NAMED else ""
        listed = ", ".join(map(repr, ids[:_MOST_NAMED]))
        return f"{self.noun}{'s' if len(ids) > 1 else ''} {listed}{more}"

    def snapped(self, network: Network, options: TripOptions, progress: Progress) -> list[Snap]:
        """Return each point's place on the nearest open road, under the rules for start and end."""
        snaps = snap_points(network, self.xy, progress, ANY_ROAD)
        farthest = (
            f"up to {metres(max(snap.distance for snap in snaps))} from the nearest open road"
        )
        refused = np.flatnonzero([not options.reaches(snap) for snap in snaps])
        if len(refused):
            raise InputError(
                f"Gateways lie {farthest}, and {named.POINT_TOLERANCE} is "
                f"{options.point_tolerance:g} m: {self.named(refused)}. Move them, check their "
                f"CRS, or raise {named.POINT_TOLERANCE}."
            )
        far = np.flatnonzero([options.doubts(snap) for snap in snaps])
        if len(far):
            progress.warn(f"Gateways lie {farthest}: {self.named(far)}. Check them and their CRS.")
        else:
            progress.info(f"Gateways: {len(snaps):,}, {farthest}.")
        moved = np.flatnonzero([snap.past_closed_road for snap in snaps])
        if len(moved):
            progress.warn(
                f"Gateways beside a closed road use the nearest open one: {self.named(moved)}."
            )
        return snaps
