"""OpenStreetMap: its files, and what its tags mean for a vehicle.

GDAL reads these files too, but gives neither the roles of a relation's members nor a way's nodes,
which turn restrictions need. QGIS ships no osmium. So the files are read here.
"""

from ...formats.osm.file import is_osm_file
from .dates import has_ended
from .road_file import OsmFileSource
from .table import SCHEMA, tag_values
from .ways import road_rules

__all__ = ["SCHEMA", "OsmFileSource", "has_ended", "is_osm_file", "road_rules", "tag_values"]
