"""Writes routes that came from a layer, with new figures beside their shapes and attributes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from qgis.core import QgsField, QgsGeometry, QgsWkbTypes

from ...core.arrays import Floats, Ints
from ...core.options.similarity import Similarity
from ...core.routes.given_trips import combined_summary
from ...core.routes.route_set import MATRIX_COLUMNS, Picked, column_types
from ..layers.carried_fields import as_text, carried_fields, outdated_fields, repeated_fields
from ..layers.compat import WkbType, is_line
from ..parameters.route_layer import RouteLayer
from ..parameters.run import Run
from .report import write_given_report
from .routes import typed_fields

__all__ = ["write_given_routes", "write_picked"]

Columns = Mapping[str, "Floats | Ints"]


def write_picked(
    run: Run,
    layer: RouteLayer,
    trips: list[Picked],
    similarity: Similarity,
    *,
    in_input_order: bool = False,
) -> dict[str, Any]:
    """Write every output of a selection or a measurement.

    Args:
        run: The run whose outputs are written.
        layer: The routes as they were given.
        trips: The routes of each trip that were selected or measured.
        similarity: How they were compared.
        in_input_order: Whether OUTPUT keeps the layer's order, rather than going trip by trip.

    Returns:
        The output values by name, over all trips.
    """
    if run.outputs.wanted("ZONES"):
        progress = run.progress.part(0.95, 0.95)
        trips = [
            replace(trip, routes=trip.routes.with_zones(similarity, progress, always=True))
            for trip in trips
        ]
    rows = [trip.rows for trip in trips]
    columns = [trip.routes.columns() for trip in trips]
    write_given_routes(run, layer, rows, columns, in_input_order=in_input_order)
    if run.outputs.wanted("MATRIX"):
        _write_matrix(run, layer, trips)
    if run.outputs.wanted("ZONES"):
        _write_zones(run, layer, trips)
    write_given_report(run, layer, trips, similarity)
    return combined_summary([trip.routes for trip in trips])


def write_given_routes(
    run: Run,
    layer: RouteLayer,
    rows: Sequence[Ints],
    columns: Sequence[Columns],
    *,
    in_input_order: bool = False,
) -> None:
    """Write OUTPUT: features of the layer, with new fields before their other attributes.

    Args:
        run: The run whose outputs are written.
        layer: The routes as they were given.
        rows: For each trip, the positions of its routes in the layer.
        columns: For each trip, the new fields by name, with one value per route.
        in_input_order: Whether OUTPUT keeps the layer's order, rather than going trip by trip.
    """
    every_row = np.concatenate(rows)
    order = every_row.argsort() if in_input_order else np.arange(len(every_row))
    new = {name: np.concatenate([trip[name] for trip in columns])[order] for name in columns[0]}
    values = {name: column.tolist() for name, column in new.items()}
    features = [layer.features[row] for row in every_row[order]]
    old = [feature.attributes() for feature in features]
    fields = layer.source.fields()
    dropped = (outdated_fields(fields) | repeated_fields(fields, old, values)) - set(
        layer.group_fields
    )
    kept = [index for index in range(len(fields)) if index not in dropped]
    carried = carried_fields(fields, kept, new)
    for index, field in zip(kept, carried):
        if field.name() != (name := fields.at(index).name()):
            run.progress.info(f"The input's field '{name}' is kept as '{field.name()}'.")
    attributes = [[row[index] for index in kept] for row in old]
    as_text(carried, attributes)

    shapes = [feature.geometry() for feature in features]
    wkb_type = _common_type(layer.source.wkbType(), shapes)
    crs = layer.source.sourceCrs()
    output = run.outputs.sink("OUTPUT", [*typed_fields(column_types(new)), *carried], wkb_type, crs)
    for shape, carried_values, *figures in zip(shapes, attributes, *values.values()):
        output.add([*figures, *carried_values], shape)


def _common_type(declared: Any, shapes: list[QgsGeometry]) -> Any:
    """Return a type that holds all the shapes: GeoJSON and CSV can mix more than they declare."""
    wkb_type = declared if is_line(declared) else WkbType.LineString
    for kind in {shape.wkbType() for shape in shapes}:
        for has, add in (
            (QgsWkbTypes.isCurvedType, QgsWkbTypes.curveType),
            (QgsWkbTypes.isMultiType, QgsWkbTypes.multiType),
            (QgsWkbTypes.hasZ, QgsWkbTypes.addZ),
            (QgsWkbTypes.hasM, QgsWkbTypes.addM),
        ):
            if has(kind) and not has(wkb_type):
                wkb_type = add(wkb_type)
    return wkb_type


def _with_group(layer: RouteLayer, new_fields: list[QgsField]) -> list[QgsField]:
    """Return new fields, followed by the layer's fields that tell its trips apart."""
    names = [field.name() for field in new_fields]
    return [*new_fields, *carried_fields(layer.source.fields(), layer.group_fields, names)]


def _group_of(layer: RouteLayer, trip: Picked) -> list[object]:
    """Return a trip's values of the fields that tell the trips apart."""
    return [layer.features[trip.rows[0]][index] for index in layer.group_fields]


def _write_matrix(run: Run, layer: RouteLayer, trips: list[Picked]) -> None:
    """Write MATRIX, with a row for every two routes of a trip."""
    matrix = run.outputs.sink("MATRIX", _with_group(layer, typed_fields(MATRIX_COLUMNS)))
    for trip in trips:
        group = _group_of(layer, trip)
        for pair in trip.routes.pairs():
            matrix.add([*pair, *group])


def _write_zones(run: Run, layer: RouteLayer, trips: list[Picked]) -> None:
    """Write ZONES, with a polygon for each route."""
    fields = _with_group(layer, typed_fields(column_types(trips[0].routes.columns())))
    output = run.outputs.sink("ZONES", fields, WkbType.MultiPolygon, layer.source.sourceCrs())
    for trip in trips:
        if (zones := trip.routes.zones) is not None:
            for polygon, *figures in zip(zones.polygons, *trip.routes.columns().values()):
                output.add([*figures, *_group_of(layer, trip)], polygon)
