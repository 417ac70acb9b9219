"""The credit that a road layer's makers ask for, on every map and in every file made from it."""

from __future__ import annotations

from collections.abc import Collection

from .osm import OsmFileSource
from .recognition import recognise
from .road_source import RoadSource

__all__ = ["OSM_CREDIT", "credit_for_fields", "credit_of"]

OSM_CREDIT = "© OpenStreetMap contributors"
# By a word in the name of the schema.
_CREDITS = {
    "OpenStreetMap": OSM_CREDIT,
    "Geofabrik": OSM_CREDIT,
    "Overture": f"{OSM_CREDIT}, Overture Maps Foundation",
    "BD TOPO": "© IGN, BD TOPO",
    "OS MasterMap": "Contains OS data © Crown copyright and database right",
    "OS Open Roads": "Contains OS data © Crown copyright and database right",
    "National Road Network": "Statistics Canada, National Road Network",
    "HERE": "© HERE",
    "TomTom": "© TomTom",
    "TIGER": "U.S. Census Bureau, TIGER/Line",
}
_OSM_FIELDS = {"osm_id", "osmid", "osm_way_id", "osm_source_id"}  # of osm2po, OSMnx and the like


def credit_of(source: RoadSource) -> str:
    """Tell whose data some roads are, from the kind of file or the names of the fields.

    Args:
        source: The roads.

    Returns:
        The line that credits them; empty if they are of no known product.
    """
    return OSM_CREDIT if isinstance(source, OsmFileSource) else credit_for_fields(source.fields())


def credit_for_fields(fields: Collection[str]) -> str:
    """Return the line that credits a road layer with these fields; empty if none is known.

    >>> credit_for_fields(["osm_id", "fclass", "oneway"]), credit_for_fields(["name"])
    ('© OpenStreetMap contributors', '')
    """
    schema = recognise(fields)
    known = [credit for word, credit in _CREDITS.items() if schema and word in schema.name]
    if known:
        return known[0]
    return OSM_CREDIT if _OSM_FIELDS & {field.lower() for field in fields} else ""
