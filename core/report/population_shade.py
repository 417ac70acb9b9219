"""Shade a report's map by population density, as a small PNG picture behind the roads.

The *sheet* is the rectangle that the map shows, in pixels.
"""

from __future__ import annotations

import math
from base64 import b64encode

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Floats
from ..population.raster import PopulationRaster
from ..progress import Progress
from .chart import swatch
from .markup import Markup, joined, tag
from .png import palette_png
from .sheet import WIDTH, Sheet

__all__ = ["population_shade"]

_BLOCK = 2  # pixels of the map along the side of one of the picture
_GREYS = ("#ebe9e4", "#d9d6cf", "#bfbbb2", "#9d988e")  # they leave all hues to the routes
_QUANTILES = (0.2, 0.6, 0.85, 0.97)  # of the inhabited land, at which each shade begins
_MOST_CELLS = 50_000_000  # of a raster under the map; of a finer one, only a band is read
_BAND = 25  # pixels on each side of the routes


def population_shade(
    raster: PopulationRaster, sheet: Sheet, route_pixels: Floats, progress: Progress
) -> tuple[Markup, Markup]:
    """Draw where people live.

    Args:
        raster: The population.
        sheet: The area and the scale of the map.
        route_pixels: (n, 2) points along the routes.
        progress: Lets the user cancel.

    Returns:
        An SVG image that fills the sheet, and its entry in the legend. Both are empty if nobody
        lives there.
    """
    x, y = np.meshgrid(*(np.arange(_BLOCK / 2, size, _BLOCK) for size in (WIDTH, sheet.height)))
    pixels = np.column_stack([x.ravel(), y.ravel()])
    plane_xy = (pixels - [WIDTH / 2, sheet.height / 2]) * [1, -1] * sheet.metres + sheet.centre
    cell_xy = raster.locate(sheet.plane.crs.to_lonlat(plane_xy))
    is_shown = ((cell_xy >= 0) & (cell_xy < raster.shape[::-1])).all(axis=1)
    if is_shown.any() and np.ptp(cell_xy[is_shown], axis=0).prod() > _MOST_CELLS:
        is_shown &= cKDTree(route_pixels).query(pixels, distance_upper_bound=_BAND)[0] < _BAND
    density = np.zeros(len(pixels))
    density[is_shown] = np.nan_to_num(raster.density_at(cell_xy[is_shown], progress))
    if not density.any():
        return Markup(), Markup()
    # Land with less than one person on a km² counts as empty, unless all of it is such.
    inhabited = density[density >= 1] if density.max() >= 1 else density[density > 0]
    bounds = sorted(set(map(_rounded_down, np.quantile(inhabited, _QUANTILES))))
    shade = np.searchsorted(bounds, density, side="right").reshape(x.shape)
    address = f"data:image/png;base64,{b64encode(palette_png(shade, _GREYS)).decode()}"
    height, width = (_BLOCK * size for size in shade.shape)
    keys = (
        joined(swatch(tag("rect", width=26, height=12, fill=grey)), f"{bound:,g}\u2003")
        for bound, grey in zip(bounds, _GREYS)
    )
    return tag("image", href=address, width=width, height=height), joined(
        "People per km², from:\u2002", *keys
    )


def _rounded_down(value: float) -> float:
    """Return a positive number with one significant digit."""
    unit = 10.0 ** math.floor(math.log10(value))
    return math.floor(value / unit) * unit
