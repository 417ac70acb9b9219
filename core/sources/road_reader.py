"""Read a road source into `Roads`, the input of a network.

There are three steps. The field names decide the schema (the data product, such as OpenStreetMap)
and which fields count. The source reads those fields and the lines in one pass. Then the schema
turns its fields into access, speeds and levels for the vehicle. Fields that the user named are
passed on as columns, and overrule the schema when the network is built.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from ..arrays import Geometries, Ints
from ..messages import named
from ..options import Option
from ..options.network import NetworkOptions, SpeedUnit, Strategy
from ..options.vehicle import VehicleKind
from ..progress import SILENT, Progress
from ..typed_numbers import is_blank
from . import explanations, osm
from .credits import credit_of
from .fields import find_field, spelt, text_of, token
from .heights import flattened
from .node_fields import NodeFields
from .recognition import likely_fields, recognise
from .records import RoadAttributes, TurnRule
from .results import warn_of_result
from .road_source import ROAD_LAYER, Features, RoadSource
from .roads import Column, Roads
from .schema import Schema
from .turn_table import TurnTable, read_turns

__all__ = ["read_roads"]

# GDAL reads an .osm.pbf file as one layer of all lines, with most tags packed into one field.
_PACKED_TAGS = "other_tags"
_HIGHWAY = "highway"
_GDAL_OSM_FIELDS = (_PACKED_TAGS, _HIGHWAY)


def read_roads(
    source: RoadSource,
    options: NetworkOptions,
    turns: TurnTable | None = None,
    progress: Progress = SILENT,
) -> tuple[Roads, NetworkOptions]:
    """Read the roads of a source, and log how they were understood.

    Args:
        source: The layer, GeoDataFrame or file.
        options: The vehicle, and the fields that the user named.
        turns: The user's table of turn rules, if there is one.
        progress: Takes the log and warnings, and can cancel.

    Returns:
        The first two arguments of `build_network`: the roads, and the options with the source's
        own spelling of each field and with any fields that were guessed.

    Raises:
        InputError: The source cannot be read, lacks a named field, or has no road that is open to
            the vehicle.
    """
    available = source.fields(progress.part(0, source.OPENING_SHARE))
    progress = progress.part(source.OPENING_SHARE, 1)
    credit = credit_of(source)
    schema = recognise(available)
    used_schema = schema if schema and (options.vehicle or not schema.needs_vehicle) else None
    given = _with_exact_field_names(options, available)
    options = _with_guessed_fields(given, available, used_schema)
    if turns and not options.road_id_field:
        options = replace(options, road_id_field=spelt("road_id", available) or "")

    attributes = None
    if options.vehicle:
        attributes = source.attributes(options.traveller, progress.part(0, 0.8))
    # Attributes from the source itself stand in for those of the schema's fields.
    schema_to_apply = used_schema if attributes is None else None
    node_fields = NodeFields.among(available, options) if attributes is None else None
    fields = _fields_to_read(options, available, schema_to_apply)
    fields += node_fields.needed if node_fields else []
    features = source.read(list(dict.fromkeys(fields)), progress.part(0, 0.8))
    settlements = source.settlements()
    source.release()
    progress = progress.part(0.8, 1)

    geometries, height_warning = flattened(features.geometries)
    features = replace(features, geometries=geometries)
    warn_of_result(available, progress)
    if schema_to_apply is not None:
        interpreted = schema_to_apply.interpret(features, options, progress)
        attributes = interpreted.attributes
        options = replace(options, vehicle=interpreted.vehicle or options.vehicle)
        if interpreted.rows is not None:
            features = _take(features, interpreted.rows, interpreted.geometries)
    elif attributes is None and set(_GDAL_OSM_FIELDS) <= set(features.columns):
        features = _only_highways(features, progress)

    if attributes is not None:
        caveat = schema_to_apply.caveat if schema_to_apply else ""
        explanations.log_attributes(attributes, options.traveller, caveat, progress)
        explanations.warn_of_lacking(
            schema_to_apply, available, given, options, bool(node_fields), progress
        )
    elif options.vehicle:
        explanations.warn_of_guesses(given, options, progress)
    else:
        explanations.warn_of_unused_fields(schema, options, available, progress)
    explanations.warn_of_unchecked(attributes, options, progress)
    roads = _assembled(features, attributes, options, progress)
    nodes = node_fields.read(features.columns) if node_fields else None
    roads = replace(roads, nodes=nodes, credit=credit, settlements=settlements)
    if height_warning and not (roads.level or roads.end_level or roads.nodes):
        progress.warn(height_warning)
    if turns is not None:
        user_rules = _turn_rules(turns, features, options.road_id_field, progress)
        roads = replace(roads, turns=(*roads.turns, *user_rules))
    return roads, options


def _with_exact_field_names(options: NetworkOptions, available: Collection[str]) -> NetworkOptions:
    """Return the options with each field spelt as the layer does. Refuse one that it lacks."""

    def exact(option: Option, value: str) -> str:
        return find_field(value, available, ROAD_LAYER) if option.layer and value else value

    return options.changed(exact)


def _with_guessed_fields(
    options: NetworkOptions, available: Collection[str], schema: Schema | None
) -> NetworkOptions:
    """Fill in the fields that the user left empty. With no vehicle and no schema, guess none."""
    if not (options.vehicle or schema):
        return options
    likely = likely_fields(available)
    wanted = {"reverse_cost_field"} if options.cost_field else set()
    unfilled = {"name_field", "speed_field", "direction_field", "level_field"}
    if schema:
        options = _without_schema_fields(options, schema.needed(available))
        unfilled &= set(schema.lacking(available))
    if options.strategy is not Strategy.FASTEST:
        unfilled.discard("speed_field")
    if options.vehicle == VehicleKind.FOOT:
        unfilled.discard("direction_field")
    if "level_field" in unfilled & set(likely) and not options.level_field:
        unfilled.add("end_level_field")
    wanted |= unfilled
    guessed = {
        option: field
        for option, field in likely.items()
        if option in wanted and not getattr(options, option)
    }
    if "mph" in guessed.get("speed_field", "").lower():
        options = replace(options, speed_unit=SpeedUnit.MPH)
    return replace(options, **guessed)  # type: ignore[arg-type]


def _without_schema_fields(options: NetworkOptions, schema_fields: list[str]) -> NetworkOptions:
    """Leave a schema's own fields to it, unless the user gave them another unit or other codes."""
    names = []
    if options.speed_unit is SpeedUnit.KMH:
        names += ["speed_field", "reverse_speed_field"]
    codes = options.value_forward, options.value_backward, options.value_both, options.value_closed
    if not any(codes):
        names.append("direction_field")
    cleared = {name: "" for name in names if getattr(options, name) in schema_fields}
    return replace(options, **cleared)  # type: ignore[arg-type]


def _fields_to_read(
    options: NetworkOptions, available: Collection[str], schema: Schema | None
) -> list[str]:
    """Return the fields that the options name, and those that the schema needs."""
    fields = [field for option, field in options.settings() if option.layer and field]
    if schema:
        fields += schema.needed(available)
    elif set(_GDAL_OSM_FIELDS) <= set(available):
        fields += _GDAL_OSM_FIELDS
    return list(dict.fromkeys(fields))


def _take(features: Features, rows: Ints, geometries: Geometries) -> Features:
    """Return these rows of the features, with these geometries in place of their own."""
    columns = {name: [values[row] for row in rows] for name, values in features.columns.items()}
    return Features(features.crs, geometries, features.ids[rows], columns)


def _only_highways(features: Features, progress: Progress) -> Features:
    """Leave out OpenStreetMap lines that are no roads. A layer without any road is kept whole."""
    is_road = np.array([not is_blank(value) for value in features.columns[_HIGHWAY]], dtype=bool)
    if is_road.all() or not is_road.any():
        return features
    progress.warn(
        f"OpenStreetMap lines with no '{_HIGHWAY}' value, such as rivers and fences, are left "
        f"out: {np.count_nonzero(~is_road):,}."
    )
    return _take(features, np.flatnonzero(is_road), features.geometries[is_road])


def _assembled(
    features: Features,
    attributes: RoadAttributes | None,
    options: NetworkOptions,
    progress: Progress,
) -> Roads:
    """Return the roads, with a column for each field that the options name."""
    table = features.columns

    def column(field: str, osm_key: str | None = None) -> Column | None:
        progress.check()
        if field == _PACKED_TAGS and osm_key is not None:
            tags = {name: table[name] for name in _GDAL_OSM_FIELDS if name in table}
            return Column(f"{field}: {osm_key}", osm.tag_values(tags, osm_key, progress.part(1, 1)))
        return Column(field, table[field]) if field else None

    start_level = column(options.level_field, "layer")
    end_level = column(options.end_level_field)
    if attributes is not None and start_level is None and end_level is None:
        # Where every shared vertex is a junction, levels only keep new junctions off bridges.
        if not attributes.noded or options.join_crossings or options.tolerance > 0:
            start_level = Column("level", attributes.level[:, 0].tolist())
        if not attributes.noded:
            end_level = Column("level", attributes.level[:, 1].tolist())
    return Roads(
        features.crs,
        features.geometries,
        features.ids,
        direction=column(options.direction_field, "oneway"),
        speed=column(options.speed_field, "maxspeed"),
        cost=column(options.cost_field),
        level=start_level,
        end_level=end_level,
        name=column(options.name_field, "name"),
        reverse_speed=column(options.reverse_speed_field, "maxspeed:backward"),
        reverse_cost=column(options.reverse_cost_field),
        attributes=attributes,
        turns=attributes.turns if attributes else (),
    )


def _turn_rules(
    turns: TurnTable, features: Features, id_field: str, progress: Progress
) -> list[TurnRule]:
    """Return the rules of the user's table, which names roads by `id_field` or by feature id."""
    if id_field:
        road_ids = features.columns[id_field]
    else:
        road_ids = [named.feature(feature).strip("'") for feature in features.ids.tolist()]
    rows_of_road = defaultdict(list)
    for row, road_id in enumerate(road_ids):
        rows_of_road[token(text_of(road_id))].append(row)
    return read_turns(turns, rows_of_road, f"'{id_field}'" if id_field else "feature id", progress)
