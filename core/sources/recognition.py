"""Guess from a layer's field names which schema it has, or else what its fields are for.

The toolbox, the panel and Python all guess here, so they agree.

A *schema* knows what the fields of one data product mean, such as OpenStreetMap or BD TOPO.
"""

from __future__ import annotations

from collections.abc import Collection

from ..options.network import NetworkOptions, Strategy
from ..options.vehicle import VehicleKind
from . import osm, overture, prepared
from .catalogue import CODED_SCHEMAS
from .fields import spelt
from .schema import Schema

__all__ = ["SCHEMAS", "likely_fields", "recognise", "suggested_options"]

# The first schema that recognises a layer reads it.
SCHEMAS = (
    prepared.SCHEMA,
    overture.SCHEMA,
    osm.SCHEMA,
    *(coded.schema for coded in CODED_SCHEMAS),
)

# Field names, separated by |, by the option that takes the field. The certain ones leave no doubt.
# The likely ones are used only with a warning: a field called "speed" may hold miles per hour.
_CERTAIN_NAMES = {
    "direction_field": "oneway",
    "speed_field": "speed_kmh|speed_kph|maxspeed",
    "name_field": "name",
}
_LIKELY_NAMES = {
    "direction_field": "direction|dir|traffic_dir|travel_dir|dir_travel|sens|richtung",
    "speed_field": "speed_limit|speed_mph|speed",
    "reverse_cost_field": "reverse_cost|rev_cost|cost_bw|cost_ba",
    "level_field": "f_zlev|f_zlevel|from_zlev|f_elev|from_level|startGradeSeparation|z_level|zlev",
    "end_level_field": "t_zlev|t_zlevel|to_zlev|t_elev|to_level|endGradeSeparation",
    "name_field": "road_name|street_name|street|st_name|full_name|ref",
}


def recognise(available: Collection[str]) -> Schema | None:
    """Return the schema of a layer with these field names, or `None` if it is not known.

    >>> recognise(["osm_id", "fclass", "oneway"]).name
    'Geofabrik shapefile'
    """
    return next((schema for schema in SCHEMAS if schema.recognises(available)), None)


def likely_fields(available: Collection[str]) -> dict[str, str]:
    """Return the layer's fields that have a usual name, by the option that would take each."""
    found = {
        option: spelt(f"{_CERTAIN_NAMES.get(option, '')}|{names}", available)
        for option, names in _LIKELY_NAMES.items()
    }
    return {option: field for option, field in found.items() if field}


def suggested_options(available: Collection[str]) -> NetworkOptions:
    """Suggest the settings with which a form should start for a layer.

    >>> suggested_options(["ONE_WAY", "speed"]).direction_field
    'ONE_WAY'

    Args:
        available: The layer's field names.

    Returns:
        For a known schema, the fastest route by car. Otherwise no vehicle, and those direction,
        speed and name fields whose names leave no doubt.
    """
    if recognise(available) is not None:
        return NetworkOptions(vehicle=VehicleKind.CAR, strategy=Strategy.FASTEST)
    fields = {option: spelt(names, available) or "" for option, names in _CERTAIN_NAMES.items()}
    return NetworkOptions(**fields)  # type: ignore[arg-type]
