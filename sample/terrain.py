"""The sample region's terrain: its heights, and what a pipeline would cost across it."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import shapely
from scipy import ndimage

from ..core.arrays import Floats
from .land import HEIGHT, WIDTH, Place

__all__ = ["make_terrain"]

# The size of a landform, and how many metres it typically adds or takes away.
_LANDFORMS = ((2_600.0, 130.0), (1_000.0, 55.0), (350.0, 12.0))
_VALLEY_WIDTH = 2_500.0  # metres from the river or a town, at which the hills are half their height
_FOREST_SIZE = 700.0
_FOREST_SHARE = 0.25
_RESERVES = 0.03  # the share of the land, the highest, that is protected
# The cost of a metre. Level farmland costs 1.
_FOREST_COST = 1.5
_RIVER_COST = 12.0
_COST_PER_PERSON = 0.15  # who lives in the cell
_DOUBLING_SLOPE = 0.12


def make_terrain(
    seed: int, river: shapely.LineString, places: Sequence[Place], population: Floats
) -> tuple[Floats, Floats]:
    """Generate hills that leave room for the river and the towns, and a cost of building on them.

    Args:
        seed: The same seed gives the same terrain.
        river: In metres from the region's south-west corner.
        places: The settlements.
        population: (rows, columns) people per cell, north first.

    Returns:
        The heights in metres and the cost per metre, on the grid of `population`. The cost is NaN
        in the nature reserves on the summits.
    """
    rng = np.random.default_rng([seed, 1])
    rows, columns = population.shape
    cell = WIDTH / columns

    def noise(size: float) -> Floats:
        field = ndimage.gaussian_filter(rng.normal(size=(rows, columns)), size / cell / 2)
        return np.asarray((field - field.mean()) / field.std())

    def distance_to(xy: Floats) -> Floats:
        is_far = np.ones((rows, columns), dtype=bool)
        row = ((HEIGHT - xy[:, 1]) // cell).astype(np.int64).clip(0, rows - 1)
        is_far[row, (xy[:, 0] // cell).astype(np.int64).clip(0, columns - 1)] = False
        return np.asarray(ndimage.distance_transform_edt(is_far) * cell)

    to_river = distance_to(shapely.get_coordinates(shapely.segmentize(river, cell / 4)))
    towns = [place.centre for place in places if place.kind in ("city", "town")]
    to_lowland = ndimage.gaussian_filter(np.minimum(to_river, distance_to(np.array(towns))), 4)
    hills = sum(metres * noise(size) for size, metres in _LANDFORMS)
    hills = 60 * np.logaddexp(0, (hills + 120) / 60)  # flattens the valley floors
    northward = np.linspace(1, 0, rows)[:, None]
    height = 20 + 40 * northward + hills * to_lowland**2 / (to_lowland**2 + _VALLEY_WIDTH**2)

    slope = np.hypot(*np.gradient(height, cell))
    woods = noise(_FOREST_SIZE) + height / 200
    cost = 1 + (slope / _DOUBLING_SLOPE) ** 2 + _COST_PER_PERSON * population
    cost += _FOREST_COST * (woods > np.quantile(woods, 1 - _FOREST_SHARE))
    cost[to_river <= cell] = _RIVER_COST
    cost[height > np.quantile(height, 1 - _RESERVES)] = np.nan
    return height.round(1), cost.round(2)
