"""The area difference of a route: the ground between it and the trip's cheapest route.

This is the gateway method's measure of how different a route is (Lombard and Church, 1993). It is
worked out exactly, by a sweep line over the straight segments that the two routes do not share. A
route is *efficient* if no other is both cheaper and more different: it is on the Pareto front.
"""

from __future__ import annotations

import numpy as np

from ...arrays import Bools, Floats, Ints
from ...corridor import Corridor, Route
from ...similarity.plane import Plane

__all__ = ["AreaDifference", "efficient"]

_DECIMALS = 4  # of a metre along the axis: a steeper segment is upright, which keeps slopes finite


class AreaDifference:
    """Measures routes against a corridor's cheapest, on an equal-area plane with north up.

    The axis runs east if start and end are further apart that way, and otherwise north. In each
    thin strip across the axis, the area under a route counts positive where it advances and
    negative where it doubles back, so no ground counts twice. The differences between the two
    routes are summed over the strips without their sign, so the two sides of a crossing add up.
    """

    def __init__(self, corridor: Corridor) -> None:
        """Put the corridor on the plane."""
        self._corridor = corridor
        segments = corridor.segments
        terminals = corridor.links.node_vertex[corridor.junction[[corridor.start, corridor.end]]]
        plane = Plane.around(segments.lonlat[terminals])
        xy = plane.crs.from_lonlat(segments.lonlat)
        xy = xy - xy[terminals[0]]
        east, north = np.abs(xy[terminals[1]])
        along, across = (xy if east >= north else xy[:, ::-1]).T
        # (segments, 2) at either end
        self._along = along.round(_DECIMALS)[segments.ends]
        self._across = across[segments.ends]
        width = np.diff(self._along)[:, 0]
        rise = np.diff(self._across)[:, 0]
        self._slope = np.divide(rise, width, out=np.zeros_like(rise), where=width != 0)
        self._across[width == 0] = 0  # nothing lies under an upright segment
        self._on_cheapest = np.zeros(len(corridor.cost), dtype=bool)
        self._on_cheapest[corridor.cheapest] = True

    def km2(self, route: Route) -> float:
        """Return a route's area difference, exactly, in O(v log v) for v vertices not shared."""
        corridor = self._corridor
        on_route = np.zeros(len(corridor.cost), dtype=bool)
        on_route[route] = True
        only_route = route[~self._on_cheapest[route]]
        only_cheapest = corridor.cheapest[~on_route[corridor.cheapest]]
        arcs = np.concatenate([only_route, only_cheapest])
        sign = 1 - 2 * corridor.backward[arcs]
        sign[len(only_route) :] *= -1
        links = corridor.link[arcs]
        offsets = corridor.links.offsets
        sign = sign.repeat(offsets[links + 1] - offsets[links])
        return self._integral(corridor.links.segments_of(links), sign) / 1e6

    def _integral(self, segments: Ints, sign: Ints) -> float:
        """Return the integral of the absolute value of the signed sum of the segments' heights."""
        along = self._along[segments].ravel()
        order = np.argsort(along, kind="stable")
        # Whichever way it points, a segment joins the sum at one end and leaves it at the other.
        change = sign[:, None] * np.array([1.0, -1.0])
        jump = (change * self._across[segments]).ravel()[order][:-1]
        slope = np.cumsum((change * self._slope[segments, None]).ravel()[order][:-1])
        width = np.diff(along[order])
        rise = slope * width
        right = np.cumsum(jump + rise)  # the sum at the far side of each strip
        left = right - rise
        total = np.abs(left) + np.abs(right)
        crossing = left * right < 0
        total[crossing] = (left[crossing] ** 2 + right[crossing] ** 2) / total[crossing]
        return float((total * width).sum() / 2)


def efficient(cost: Floats, area: Floats) -> Bools:
    """Return which routes no other beats, by being as cheap and as different and better in one.

    Figures that agree to nine digits of the largest are equal.

    >>> efficient(np.array([1.0, 2, 2, 3, 4]), np.array([0.0, 5, 4, 5, 6])).tolist()
    [True, True, False, False, True]
    """
    figures = np.array([cost, area])
    cost, area = (figures / figures.max(axis=1, keepdims=True, initial=1e-300)).round(9)
    costs, level = np.unique(cost, return_inverse=True)
    largest = np.full(len(costs) + 1, -1.0)  # entry i + 1: at the i-th cost
    np.maximum.at(largest, level + 1, area)
    unbeaten: Bools = (area == largest[level + 1]) & (area > np.maximum.accumulate(largest)[level])
    return unbeaten
