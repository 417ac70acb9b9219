"""Runs `spreadshipments`: splits shipments among given routes."""

from __future__ import annotations

from typing import Any

from ...core.hazmat.spread import spread_shipments
from ...core.options.hazmat import SpreadOptions
from ..layers.raster_output import write_raster
from ..outputs.given import write_given_routes
from ..parameters.route_layer import read_route_layer
from ..parameters.run import Run
from ..parameters.similarity import read_similarity

__all__ = ["work"]


def work(run: Run) -> dict[str, Any]:
    """Split the shipments, write the routes and the exposure, and return the figures."""
    zones = read_similarity(run)
    options = run.options(SpreadOptions)
    layer = read_route_layer(run, run.progress.part(0, 0.1), all_compared=False)
    spread = spread_shipments(
        layer.lines,
        layer.crs,
        layer.costs,
        zones,
        options,
        groups=layer.groups,
        progress=run.progress.part(0.1, 0.9),
    )
    rows = [plan.rows for plan in spread.plans]
    write_given_routes(run, layer, rows, [plan.columns() for plan in spread.plans])
    if run.outputs.wanted("EXPOSURE"):
        with run.outputs.file("EXPOSURE") as path:
            write_raster(spread.exposure, path, run.progress.part(0.9, 1))
    return spread.summary()
