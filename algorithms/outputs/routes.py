"""Writes routes that were found on a network, with their dissimilarity table and zones."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from qgis.core import QgsField

from ...core.arrays import batches
from ...core.corridor import Corridor
from ...core.generators.generated import Generated
from ...core.progress import Progress
from ...core.routes.route_set import (
    MATRIX_COLUMNS,
    RouteSet,
    column_types,
    cost_with_unit,
    routes_of,
    with_minutes,
)
from ..layers.compat import WkbType, new_field
from ..parameters.run import Run

__all__ = ["typed_fields", "write_candidates", "write_routes", "write_table"]

_BATCH = 200  # routes whose lines are in memory at once


def typed_fields(types: Mapping[str, type]) -> list[QgsField]:
    """Return a field for each name and Python type."""
    return [new_field(name, python_type) for name, python_type in types.items()]


def write_routes(run: Run, routes: RouteSet, columns: Mapping[str, Any] | None = None) -> None:
    """Write OUTPUT, and MATRIX and ZONES if they are wanted.

    Args:
        run: The run whose outputs are written.
        routes: The routes, with lines in the CRS of INPUT.
        columns: The fields by name, with one value per route. By default, those of `routes`.
    """
    columns = with_minutes(columns or routes.columns(), routes.strategy)
    layers = [("OUTPUT", WkbType.LineString, routes.lines)]
    if run.outputs.wanted("ZONES") and routes.zones is not None:
        layers.append(("ZONES", WkbType.MultiPolygon, routes.zones.polygons))
    for name, wkb_type, shapes in layers:
        output = run.outputs.sink(name, typed_fields(column_types(columns)), wkb_type, run.crs)
        for shape, *values in zip(shapes, *columns.values()):
            output.add(values, shape)
    if run.outputs.wanted("MATRIX"):
        matrix = run.outputs.sink("MATRIX", typed_fields(MATRIX_COLUMNS))
        for pair in routes.pairs():
            matrix.add(pair)


def write_candidates(
    run: Run, corridor: Corridor, generated: Generated, progress: Progress
) -> dict[str, Any]:
    """Write a generator's routes to OUTPUT, a batch at a time, as there may be thousands.

    Args:
        run: The run whose outputs are written.
        corridor: The part of the network that the routes run on.
        generated: The routes, with the generator's extra fields and output values.
        progress: For the progress bar and cancelling.

    Returns:
        The output values by name.
    """
    routes = generated.routes
    sample = {**routes_of(corridor, routes[:1]).columns(), **generated.columns}
    fields = typed_fields(column_types(with_minutes(sample, corridor.strategy)))
    output = run.outputs.sink("OUTPUT", fields, WkbType.LineString, run.crs)
    total = 0.0
    for batch in batches(len(routes), _BATCH):
        progress.check(batch.start / len(routes))
        part = routes_of(corridor, routes[batch])
        columns = {
            **part.columns(),
            **{name: column[batch] for name, column in generated.columns.items()},
        }
        columns["route"] = np.arange(batch.start, batch.stop) + 1
        for line, *values in zip(part.lines, *with_minutes(columns, part.strategy).values()):
            output.add(values, line)
        total += float(part.cost.sum())
    mean = cost_with_unit(total / len(routes), corridor.strategy)
    progress.info(f"Routes: {len(routes):,}. Mean cost (AvLe): {mean}.")
    return {"FOUND": len(routes), "MEAN_COST": total / len(routes), **generated.values}


def write_table(run: Run, name: str, columns: Mapping[str, Any]) -> None:
    """Write an output without geometry.

    Args:
        run: The run whose outputs are written.
        name: The output's parameter.
        columns: The fields by name, with one value per row.
    """
    output = run.outputs.sink(name, typed_fields(column_types(columns)))
    for values in zip(*columns.values()):
        output.add(values)
