"""Before and after: what one set of closures does to routes that were found with all roads open.

A *segment* is the straight road between two vertices. A *position* is a segment's number plus the
share of its length before a point, and a *stretch* is the road between two positions on one
segment. A `Scenario` lists the stretches that are closed. Here a route is *cut* if it drives one,
even if the trip has another way.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely

from ..arrays import Bools
from ..geometry.proximity import TOUCHING
from ..network import Network
from ..routes.route_set import RouteSet
from .scenarios import Scenario

__all__ = ["Impact", "impact_on"]


@dataclass(frozen=True)
class Impact:
    """The routes of the open roads, and which of them the closures cut.

    Attributes:
        before: The routes with all roads open, cheapest first.
        is_cut: (routes,) Whether each drives a closed road.
    """

    before: RouteSet
    is_cut: Bools

    @property
    def survivor(self) -> int | None:
        """The index of the cheapest route that is not cut; `None` if all are."""
        return None if self.is_cut.all() else int(self.is_cut.argmin())


def impact_on(before: RouteSet, network: Network, closures: Scenario) -> Impact:
    """Find which routes some closures cut.

    Args:
        before: Routes on `network`, none of which starts or ends on a closed stretch.
        network: The roads, without the closures.
        closures: What some shapes close. A shape closes every road that it touches, on any level,
            so a route is cut exactly if it passes the middle of a closed stretch.

    Returns:
        The routes, with those marked that are cut.
    """
    segment = closures.stretches[:, 0].astype(np.int64)
    middles = shapely.points(network.finder.places(segment, closures.stretches.mean(1) - segment))
    roads = shapely.buffer(before.lines, TOUCHING / network.crs.unit, quad_segs=1)
    is_cut = np.zeros(len(before), dtype=bool)
    is_cut[shapely.STRtree(middles).query(roads, predicate="intersects")[0]] = True
    return Impact(before, is_cut)
