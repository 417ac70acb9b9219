"""Two point layers, and how they make pairs."""

from __future__ import annotations

from qgis.core import QgsCoordinateReferenceSystem, QgsField, QgsFields, QgsRectangle

from ...core.assignment.logit import ChoiceOptions
from ...core.errors import InputError
from ...core.pairs.demand import PAIR_TABLE, DemandOptions, PairColumns
from ...core.pairs.pairing import Pairing, PairingOptions, Pairs, TripEnds, pair_up, read_places
from ...core.progress import Progress
from ...core.sources.table import find_field
from ...texts import tr
from ..layers.compat import POINTS, TABLE, new_field
from ..layers.reading import Layer, crs_of, read_columns
from .kinds import Parameter, declared, field, source
from .run import Run

__all__ = ["pair_parameters", "read_pairs"]

_OUTPUT_IDS = {"origin": "origin", "destination": "dest"}


def pair_parameters() -> list[Parameter]:
    """Return the parameters that `read_pairs` reads."""
    snapped = tr("Points in any CRS. Each is moved to the nearest place on a road.")
    named = tr("Names the points in the outputs. If it is not set, the feature id does.")
    return [
        source("ORIGINS", tr("Origins"), snapped, POINTS, optional=True),
        field("ORIGIN_ID", tr("Origin id field"), named, "ORIGINS"),
        source("DESTINATIONS", tr("Destinations"), snapped, POINTS, optional=True),
        field("DESTINATION_ID", tr("Destination id field"), named, "DESTINATIONS"),
        *declared(PairingOptions),
        source(
            "PAIRS",
            tr("Table of pairs"),
            tr(
                "Routes only these: by the ids of the origins and destinations or, without those "
                "layers, by four columns such as start_x, start_y, end_x and end_y."
            ),
            TABLE,
            optional=True,
        ),
        *declared(DemandOptions),
        *declared(ChoiceOptions),
    ]


def read_pairs(run: Run, progress: Progress) -> tuple[Pairs, list[QgsField]]:
    """Return the pairs, and the fields `origin` and `dest` with the types of the ids."""
    if run.given("PAIRS"):
        return _listed_pairs(run, progress)
    if not (run.given("ORIGINS") and run.given("DESTINATIONS")):
        raise InputError("Give ORIGINS and DESTINATIONS, or a table of PAIRS.")
    origins, origin_field = _read_places(run, "ORIGINS", "ORIGIN_ID", "origin")
    destinations, dest_field = _read_places(run, "DESTINATIONS", "DESTINATION_ID", "destination")
    pairing = run.options(PairingOptions).pairing
    by_fields = run.given("ORIGIN_ID") and run.given("DESTINATION_ID")
    if pairing == Pairing.MATCHING and not by_fields and origins.ids != destinations.ids:
        raise InputError(
            "Matching ids needs ORIGIN_ID and DESTINATION_ID here: the feature ids of the two "
            "layers differ, and would join the wrong points. Choose the two fields."
        )
    return pair_up(origins, destinations, pairing, progress), [origin_field, dest_field]


def _listed_pairs(run: Run, progress: Progress) -> tuple[Pairs, list[QgsField]]:
    rows, has_layers = run.source("PAIRS"), run.given("ORIGINS")
    columns = PairColumns.of(
        run.options(DemandOptions), rows.fields().names(), has_layers=has_layers
    )
    table = read_columns(rows, columns.fields, progress)[1]
    if has_layers:  # one layer of zones may serve as both
        other = (
            ("DESTINATIONS", "DESTINATION_ID")
            if run.given("DESTINATIONS")
            else ("ORIGINS", "ORIGIN_ID")
        )
        places, fields = zip(
            _read_places(run, "ORIGINS", "ORIGIN_ID", "origin"),
            _read_places(run, *other, "destination"),
        )
        return columns.pairs(table, *places), list(fields)
    degrees = run.tied(QgsCoordinateReferenceSystem("EPSG:4326"), PAIR_TABLE, QgsRectangle())
    ends = columns.places(table, crs_of(run.crs, "The road layer"), progress, degrees)
    return columns.pairs(table, *ends), [
        _id_field(noun, rows.fields(), name) for noun, name in zip(_OUTPUT_IDS, columns.ids)
    ]


def _id_field(noun: str, fields: QgsFields, name: str | None) -> QgsField:
    """Return an output's field for ids, without their constraints and alias: there they repeat."""
    if not name:
        return new_field(_OUTPUT_IDS[noun], int)
    own = fields.field(name)
    return QgsField(_OUTPUT_IDS[noun], own.type(), own.typeName(), own.length(), own.precision())


def _read_places(run: Run, layer_name: str, id_name: str, noun: str) -> tuple[TripEnds, QgsField]:
    layer, what = Layer.of(run.source(layer_name)), f"The {noun} layer"
    names = (
        [find_field(run.text(id_name), layer.fields.names(), what)] if run.given(id_name) else []
    )
    table = run.table(layer_name, names, what)
    ids = table.columns[names[0]] if names else table.ids.tolist()
    id_field = _id_field(noun, layer.fields, names[0] if names else None)
    target = crs_of(run.crs, "The road layer")
    return read_places(noun, table.geometries, ids, table.crs, target), id_field
