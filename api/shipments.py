"""Share shipments out among routes, so that no place sees more than it must."""

from __future__ import annotations

from pathlib import Path
from tempfile import TemporaryDirectory

import geopandas as gpd
import numpy as np
import rasterio

from ..core.errors import InputError
from ..core.limits import Limit
from ..core.raster.cover import groups_of
from ..core.shipments import spread as core
from . import keywords
from .files import writing_to
from .frames import Layer, with_summary
from .reporting import reporting
from .route_layer import GroupField, RouteLayer

__all__ = ["spread_shipments"]

_TILE = 256
_CELLS = Limit(
    "cells in the exposure raster", 10**10, "Widen BUFFER, or take distant trips one at a time."
)


def spread_shipments(
    lines: Layer,
    *,
    shipments: int = 100,
    cost_field: str | None = None,
    group_field: GroupField = None,
    buffer: float = 800,
    population: keywords.PathLike | None = None,
    population_band: int = 1,
    population_unit: keywords.UnitName = "per_cell",
    exposure: keywords.PathLike | None = None,
) -> gpd.GeoDataFrame:
    """Return each trip's routes, cheapest first, with the fairest split of its `shipments`.

    The fairest split has the fewest passes at the inhabited place that sees most, then at the next,
    and so on. Without `population`, all land counts as inhabited. `exposure` is the path of a
    GeoTIFF to write, with the passes in each cell. The other arguments are those of
    `measure_similarity`. The rows gain `shipments` and `ship_pct`.
    """
    with reporting() as progress:
        zones = keywords.similarity_of(
            "length", buffer, population, population_band, population_unit
        )
        total = keywords.whole_number("shipments", shipments)
        path = None if exposure is None else keywords.path_of("exposure", exposure)
        if path and zones.population and path.resolve() == Path(zones.population.path).resolve():
            raise InputError("exposure would overwrite the population raster. Choose another file.")
        layer = RouteLayer.of(lines, cost_field, group_field, progress)
        spread = core.spread_shipments(
            layer.lines,
            layer.frame,
            layer.costs,
            zones,
            total,
            groups=layer.groups,
            progress=progress,
        )
        if path:
            with writing_to(path.parent), TemporaryDirectory(dir=path.parent) as drafts:
                _write(spread.exposure, Path(drafts, path.name))
                Path(drafts, path.name).replace(path)
    rows, columns = [plan.rows for plan in spread.plans], [plan.columns() for plan in spread.plans]
    return with_summary(layer.with_figures(rows, columns), spread.summary())


def _write(exposure: core.Exposure, path: Path) -> None:
    """Write the passes tile by tile. No passes at all is nodata, and such tiles take no room."""
    if len(exposure.passes) == 0:
        raise InputError("The zones barely touch the population raster. Use one that covers them.")
    top, left = int(exposure.row.min()), int(exposure.column.min())
    row, column = exposure.row - top, exposure.column - left
    height, width = int(row.max()) + 1, int(column.max()) + 1
    _CELLS.check(height * width)
    x, x_across, x_down, y, y_across, y_down = exposure.geotransform
    x, y = x + left * x_across + top * x_down, y + left * y_across + top * y_down
    place = rasterio.Affine(x_across, x_down, x, y_across, y_down, y)
    grid = {"width": width, "height": height, "crs": exposure.crs, "transform": place}
    storage = {"dtype": "float32", "tiled": True, "sparse_ok": True, "compress": "deflate"}
    with rasterio.open(path, "w", driver="GTiff", count=1, nodata=0, **grid, **storage) as raster:
        tile = groups_of(row // _TILE, column // _TILE)[0]
        for cells in np.split(tile.argsort(), np.bincount(tile).cumsum()[:-1]):
            down, across = (int(index[cells[0]]) // _TILE * _TILE for index in (row, column))
            window = (down, min(down + _TILE, height)), (across, min(across + _TILE, width))
            block = np.zeros([stop - start for start, stop in window], np.float32)
            block[row[cells] - down, column[cells] - across] = exposure.passes[cells]
            raster.write(block, 1, window=window)
