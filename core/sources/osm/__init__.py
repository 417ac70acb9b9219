"""OpenStreetMap: its files, and what its tags mean for a vehicle.

GDAL reads these files too, but gives neither the roles of a relation's members nor a way's nodes,
which turn restrictions need. QGIS ships no osmium. So the files are read here.
"""

from ...formats.osm.file import is_osm_file
from .reading import SOURCE
from .road_file import RoadFile, read_file
from .table import needed, read_table, recognises, tag_values
from .ways import passage

__all__ = [
    "SOURCE",
    "RoadFile",
    "is_osm_file",
    "needed",
    "passage",
    "read_file",
    "read_table",
    "recognises",
    "tag_values",
]
