"""The sample region's flood: the river over its banks, and widest at the town beside it."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import shapely
from scipy.spatial import cKDTree

from ..core.arrays import Floats
from .land import HEIGHT, WIDTH, Place

__all__ = ["make_flood"]

_DEPTH_AT_RIVER = 2.5  # metres
# How far the water reaches from the river, in metres: everywhere, and further in the basin.
_REACH = 160.0
_BASIN_REACH = 1_100.0
_BASIN_LENGTH = 3_200.0  # along the river, from its middle to where it has narrowed to a third


def make_flood(
    river: shapely.LineString, places: Sequence[Place], shape: tuple[int, ...]
) -> Floats:
    """Generate the depths of a flood.

    Args:
        river: In metres from the region's south-west corner.
        places: The settlements. The basin lies at the one that is nearest to the river.
        shape: The rows and columns of the region's grid.

    Returns:
        (rows, columns) Metres of water, north first; NaN on dry land.
    """
    rows, columns = shape
    cell = WIDTH / columns
    x, y = np.meshgrid((np.arange(columns) + 0.5) * cell, HEIGHT - (np.arange(rows) + 0.5) * cell)
    bank = cKDTree(shapely.get_coordinates(shapely.segmentize(river, cell / 4)))
    farthest = _REACH + _BASIN_REACH
    to_river = bank.query(np.dstack([x, y]), distance_upper_bound=farthest)[0]
    town = min(places, key=lambda place: river.distance(shapely.Point(place.centre)))
    reach = _REACH + _BASIN_REACH * np.exp(-(((y - town.centre[1]) / _BASIN_LENGTH) ** 2))
    return np.where(to_river < reach, _DEPTH_AT_RIVER * (1 - to_river / reach), np.nan).round(2)
