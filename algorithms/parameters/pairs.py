"""Reading the origins and destinations of many trips, and making pairs of them.

Pairs come from two point layers (all combinations, or matching ids), or from a table. The table's
rows name points of those layers by id, or hold the coordinates themselves.
"""

from __future__ import annotations

from qgis.core import QgsCoordinateReferenceSystem, QgsField, QgsFields, QgsRectangle

from ...core.errors import InputError
from ...core.messages import named
from ...core.options.pairs import DemandOptions, Pairing, PairingOptions
from ...core.pairs.demand import PAIR_TABLE, PairColumns
from ...core.pairs.pairing import Pairs, TripEnds, pair_up, read_places
from ...core.progress import Progress
from ...core.sources.fields import find_field
from ..layers.compat import new_field
from ..layers.reading import crs_of, read_columns
from .run import Run

__all__ = ["read_pairs"]

_ID_FIELD_NAMES = {"origin": "origin", "destination": "dest"}  # in the outputs


def read_pairs(run: Run, progress: Progress) -> tuple[Pairs, list[QgsField]]:
    """Read the pairs to route, without reading the roads.

    Args:
        run: A run of an algorithm that declares `pair_parameters`.
        progress: Takes the warnings about ids and rows.

    Returns:
        The pairs, with their points in the CRS of the roads; and the output fields `origin` and
        `dest`, which have the types of the user's id fields.

    Raises:
        InputError: A layer or field is missing, or the inputs give no pair.
    """
    if run.given("PAIRS"):
        return _read_pair_table(run, progress)
    if not (run.given("ORIGINS") and run.given("DESTINATIONS")):
        raise InputError(
            f"Give {named.ORIGINS} and {named.DESTINATIONS}, or a table of {named.PAIRS}."
        )
    origins, origin_field = _read_points(run, "ORIGINS", "ORIGIN_ID", "origin")
    destinations, dest_field = _read_points(run, "DESTINATIONS", "DESTINATION_ID", "destination")
    pairing = run.options(PairingOptions).pairing
    has_id_fields = run.given("ORIGIN_ID") and run.given("DESTINATION_ID")
    if pairing == Pairing.MATCHING and not has_id_fields and origins.ids != destinations.ids:
        raise InputError(
            f"Matching ids needs {named.ORIGIN_ID} and {named.DESTINATION_ID} here: the feature "
            "ids of the two layers differ, and would join the wrong points. Choose the two fields."
        )
    return pair_up(origins, destinations, pairing, progress), [origin_field, dest_field]


def _read_pair_table(run: Run, progress: Progress) -> tuple[Pairs, list[QgsField]]:
    """Return what `read_pairs` does, for the rows of PAIRS."""
    source = run.source("PAIRS")
    has_layers = run.given("ORIGINS")
    columns = PairColumns.of(
        run.options(DemandOptions),
        source.fields().names(),
        has_layers=has_layers,
        takes_layers=run.algorithm.parameterDefinition("ORIGINS") is not None,
    )
    _, table = read_columns(source, columns.fields, progress)
    if has_layers:
        origins, origin_field = _read_points(run, "ORIGINS", "ORIGIN_ID", "origin")
        if run.given("DESTINATIONS"):
            layer_parameter, id_parameter = "DESTINATIONS", "DESTINATION_ID"
        else:  # one layer of points may serve as both
            layer_parameter, id_parameter = "ORIGINS", "ORIGIN_ID"
        destinations, dest_field = _read_points(run, layer_parameter, id_parameter, "destination")
        return columns.pairs(table, origins, destinations, progress), [origin_field, dest_field]
    degrees = run.tied(QgsCoordinateReferenceSystem("EPSG:4326"), PAIR_TABLE, QgsRectangle())
    ends = columns.places(table, crs_of(run.crs, "The road layer"), progress, degrees)
    id_fields = [
        _id_field(role, source.fields(), name) for role, name in zip(_ID_FIELD_NAMES, columns.ids)
    ]
    return columns.pairs(table, ends[0], ends[1], progress), id_fields


def _id_field(role: str, fields: QgsFields, name: str | None) -> QgsField:
    """Return the output field for the ids of the "origin" or the "destination"."""
    if not name:
        return new_field(_ID_FIELD_NAMES[role], int)
    field = fields.field(name)
    # Its alias and constraints are not copied: in the output an id repeats.
    return QgsField(
        _ID_FIELD_NAMES[role], field.type(), field.typeName(), field.length(), field.precision()
    )


def _read_points(
    run: Run, layer_parameter: str, id_parameter: str, role: str
) -> tuple[TripEnds, QgsField]:
    """Return a layer's points as the "origin" or "destination", and the output field of its ids."""
    fields = run.source(layer_parameter).fields()
    what = f"The {role} layer"
    id_name = None
    if run.given(id_parameter):
        id_name = find_field(run.text(id_parameter), fields.names(), what)
    table = run.table(layer_parameter, [id_name] if id_name else [], what)
    ids = table.columns[id_name] if id_name else table.ids.tolist()
    road_crs = crs_of(run.crs, "The road layer")
    points = read_places(role, table.geometries, ids, table.crs, road_crs)
    return points, _id_field(role, fields, id_name)
