"""Routes that were found on a network, and their matrix and zones."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from qgis.core import QgsField

from ...core.arrays import batches
from ...core.corridor import Corridor
from ...core.generators.generated import Generated
from ...core.progress import Progress
from ...core.routes.route_set import MATRIX_COLUMNS, RouteSet, column_types, routes_of
from ..layers.compat import WkbType, new_field
from ..parameters.run import Run

__all__ = ["typed_fields", "write_candidates", "write_routes", "write_table"]

_BATCH = 200  # routes whose lines are in memory at once


def typed_fields(kinds: Mapping[str, type]) -> list[QgsField]:
    """Return a field for each name and Python type."""
    return [new_field(name, kind) for name, kind in kinds.items()]


def write_routes(run: Run, routes: RouteSet, columns: Mapping[str, Any] | None = None) -> None:
    """Write OUTPUT, with these fields or the routes' own, and MATRIX and ZONES if wanted."""
    columns, layers = columns or routes.columns(), [("OUTPUT", WkbType.LineString, routes.lines)]
    if run.outputs.wanted("ZONES") and routes.zones is not None:
        layers.append(("ZONES", WkbType.MultiPolygon, routes.zones.polygons))
    for name, kind, shapes in layers:
        output = run.outputs.sink(name, typed_fields(column_types(columns)), kind, run.crs)
        for shape, *values in zip(shapes, *columns.values()):
            output.add(values, shape)
    if run.outputs.wanted("MATRIX"):
        matrix = run.outputs.sink("MATRIX", typed_fields(MATRIX_COLUMNS))
        for pair in routes.pairs():
            matrix.add(pair)


def write_candidates(
    run: Run, corridor: Corridor, made: Generated, progress: Progress
) -> dict[str, Any]:
    """Write a generator's routes and fields to OUTPUT. Return the output values."""
    routes, own_columns = made.routes, made.columns
    sample = {**routes_of(corridor, routes[:1]).columns(), **own_columns}
    fields = typed_fields(column_types(sample))
    output = run.outputs.sink("OUTPUT", fields, WkbType.LineString, run.crs)
    total = 0.0
    for batch in batches(len(routes), _BATCH):
        progress.check(batch.start / len(routes))
        part = routes_of(corridor, routes[batch])
        columns = {**part.columns(), **{name: own[batch] for name, own in own_columns.items()}}
        columns["route"] = np.arange(batch.start, batch.stop) + 1
        for line, *values in zip(part.lines, *columns.values()):
            output.add(values, line)
        total += float(part.cost.sum())
    progress.info(f"Routes: {len(routes):,}. Mean cost (AvLe): {total / len(routes):,.7g}.")
    return {"FOUND": len(routes), "MEAN_COST": total / len(routes), **made.values}


def write_table(run: Run, name: str, columns: Mapping[str, Any]) -> None:
    """Write an output without geometry."""
    output = run.outputs.sink(name, typed_fields(column_types(columns)))
    for values in zip(*columns.values()):
        output.add(values)
