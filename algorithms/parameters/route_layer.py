"""Reading a layer of routes, from any tool, as the input of an algorithm.

Each feature is one route. Features with the same values in GROUP_FIELD belong to one trip. The
features are kept, so that the output can carry their geometry and attributes unchanged.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from qgis.core import QgsFeature, QgsFeatureRequest, QgsFields, QgsProcessingFeatureSource
from qgis.PyQt.QtCore import QDate, QDateTime, Qt, QTime

from ...core import limits
from ...core.errors import InputError
from ...core.messages import counted
from ...core.progress import Progress
from ...core.routes.given_trips import GivenTrips
from ...core.routes.groups import rows_by_group
from ...core.routes.lines import ROUTE_LAYER, drawn_rows, lengths_of, some_of, warn_of_unused_cost
from ...core.typed_numbers import read_costs, require_readable
from ..layers.compat import plain
from ..layers.reading import Layer, read_table
from .run import Run

__all__ = [
    "RouteLayer",
    "group_names",
    "read_route_layer",
]


@dataclass(frozen=True)
class RouteLayer(GivenTrips):
    """The routes of a layer, both as the arrays of `GivenTrips` and as the original features.

    Attributes:
        source: The layer that they came from.
        features: The feature of each row. Features without a line are left out.
        group_fields: The positions of the fields that name the trip.
    """

    source: QgsProcessingFeatureSource
    features: list[QgsFeature]
    group_fields: list[int]


def read_route_layer(run: Run, progress: Progress, *, all_compared: bool = True) -> RouteLayer:
    """Read the routes of INPUT, with their costs and their trips.

    Args:
        run: A run of an algorithm that declares `route_layer_parameters`.
        progress: Takes the progress, and the warnings about features that are left out.
        all_compared: Whether every two routes of a trip will be compared. If so, a trip with too
            many routes is refused here, before any trip is worked on.

    Returns:
        The routes, in the layer's order and CRS.

    Raises:
        InputError: The layer has no lines, a field is missing, or a cost cannot be read.
    """
    source = run.source("INPUT")
    fields = source.fields()
    cost_name = run.text("COST_FIELD") if run.given("COST_FIELD") else ""
    cost_field = _field_index(fields, cost_name, "COST_FIELD")
    group_fields = [_field_index(fields, name, "GROUP_FIELD") for name in group_names(run)]
    recorder = _RecordingSource(Layer.of(source))
    table = read_table(replace(recorder.layer, source=recorder), [], ROUTE_LAYER, progress)
    length = lengths_of(table.geometries, table.crs)
    rows = drawn_rows(length, progress, ids=table.ids.tolist())
    features = [recorder.features[row] for row in rows]
    costs = None
    if cost_field >= 0:
        values = [plain(feature[cost_field]) for feature in features]
        costs = read_costs(values, table.ids[rows].item, fields.at(cost_field).name())
    elif "cost" in map(str.casefold, fields.names()):
        values = [plain(feature[fields.lookupField("cost")]) for feature in features]
        warn_of_unused_cost(values, length[rows], progress)
    rows_by_trip = rows_by_group(_trip_name(feature, fields, group_fields) for feature in features)
    require_readable(rows_by_trip, ", ".join(group_names(run)), ROUTE_LAYER)
    groups = {str(name): trip_rows for name, trip_rows in rows_by_trip.items()}
    in_groups = f" in {counted(len(groups), 'group')}" if group_fields else ""
    progress.info(f"Read {counted(len(rows), 'route')}{in_groups}.")
    if all_compared:
        limits.MATRIX_ROUTES.check(max(map(len, groups.values())))
    lines = table.geometries[rows]
    return RouteLayer(table.crs, lines, costs, groups, source, features, group_fields)


class _RecordingSource:
    """A feature source that keeps the features that it gives.

    They cannot be fetched again by id, because the ids of a query layer can change between reads.
    """

    def __init__(self, layer: Layer) -> None:
        self.layer = layer
        self.features: list[QgsFeature] = []

    def getFeatures(self, request: QgsFeatureRequest) -> Iterator[QgsFeature]:
        for feature in self.layer.features(QgsFeatureRequest()):
            self.features.append(feature)
            yield feature


def group_names(run: Run) -> list[str]:
    """Return the names of the fields in GROUP_FIELD, each once."""
    algorithm: Any = run.algorithm
    read = getattr(algorithm, "parameterAsStrings", algorithm.parameterAsFields)  # from QGIS 3.32
    names = read(run.parameters, "GROUP_FIELD", run.context) if run.given("GROUP_FIELD") else []
    return list(dict.fromkeys(filter(None, names)))


def _field_index(fields: QgsFields, name: str, parameter: str) -> int:
    """Return the position of a field, or -1 for no name."""
    index: int = fields.lookupField(name) if name else -1
    if name and index < 0:
        known = some_of(fields.names(), most=30) or "none"
        raise InputError(
            f"{ROUTE_LAYER} has no field '{name}'. Set {parameter} to one of its fields: {known}."
        )
    return index


def _trip_name(feature: QgsFeature, fields: QgsFields, group_fields: list[int]) -> str:
    """Return a text that is the same exactly for the features of one group."""
    return ", ".join(
        f"{fields.at(index).name()} {_shown(feature[index])}" for index in group_fields
    )


def _shown(value: Any) -> str:
    """Return an attribute as it appears in the name of a trip."""
    value = plain(value)
    if isinstance(value, (QDate, QDateTime, QTime)):
        value = value.toString(Qt.DateFormat.ISODateWithMs) or None
    return "NULL" if value is None else repr(value)
