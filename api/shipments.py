"""Split shipments among given routes, so that the most exposed place sees as few as possible."""

from __future__ import annotations

import geopandas as gpd

from ..core.hazmat import spread as core
from ..core.options.hazmat import SpreadOptions
from . import keywords
from .frames import Layer, with_summary
from .outputs import output_path
from .raster_output import write_raster
from .reporting import reporting
from .route_layer import GroupField, RouteFrame

__all__ = ["spread_shipments"]


def spread_shipments(
    lines: Layer | keywords.PathLike,
    *,
    shipments: int = 100,
    cost_field: str | None = None,
    group_field: GroupField = None,
    joint: bool = False,
    buffer: float = 800,
    population: keywords.PathLike | None = None,
    population_band: int = 1,
    population_unit: keywords.UnitName = "per_cell",
    population_areas: Layer | keywords.PathLike | None = None,
    population_field: str | None = None,
    end_radius: float | None = None,
    exposure: keywords.PathLike | None = None,
) -> gpd.GeoDataFrame:
    """Return each trip's routes, cheapest first, with the fairest split of its `shipments`.

    The fairest split minimises the shipments that pass the most exposed inhabited place, then those
    at the next place, and so on. Without `population`, all land counts as inhabited.

    Places within `end_radius` metres of the start or end count in the total, but not in the split
    or the peak. Set it to 0 to include them. By default, only places that several routes pass are
    left out, within 4 times `buffer` or a quarter of the distance from start to end, whichever is
    less.

    With `group_field`, each trip is split on its own, unless `joint` asks for one peak for the
    shipments of all trips together.

    `exposure` is the path of a GeoTIFF to write, with the shipments that pass each cell. The other
    arguments are those of `measure_similarity`.

    Returns:
        The rows, with `shipments` and `ship_pct`.

    Raises:
        InputError: A layer or keyword cannot be used.

    Example:
        >>> int(spread_shipments(lines[:3], shipments=60, buffer=100).shipments.sum())
        60
    """
    given = keywords.Keywords(locals())
    zones = given.similarity()
    options = given.options(SpreadOptions)
    with reporting() as progress:
        path = output_path("exposure", given)
        layer = RouteFrame.of(lines, cost_field, group_field, progress)
        spread = core.spread_shipments(
            layer.lines,
            layer.crs,
            layer.costs,
            zones,
            options,
            groups=layer.groups,
            progress=progress,
        )
        write_raster("exposure", spread.exposure, path)
    rows = [plan.rows for plan in spread.plans]
    columns = [plan.columns() for plan in spread.plans]
    return with_summary(layer.with_figures(rows, columns), spread.summary())
