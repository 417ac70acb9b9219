"""What a base map shows of an OpenStreetMap file: its roads by class, and its named places."""

from __future__ import annotations

import os
from dataclasses import dataclass

import numpy as np

from ...arrays import Geometries
from ...formats.osm.extract import Tags
from ...geometry.geodesy import Crs
from ...progress import SILENT, Progress
from ..gazetteer import PLACE_KINDS, NamedPoint, Settlements, street_locations
from .road_file import read_lines
from .ways import name_of

__all__ = ["MapContent", "read_map"]

_HIGHWAYS = {
    "motorway": "motorway trunk",
    "primary": "primary motorway_link trunk_link",
    "secondary": "secondary primary_link secondary_link",
    "tertiary": "tertiary tertiary_link",
    "street": "unclassified residential living_street road",
    "service": "service pedestrian busway",
    "path": "track path footway cycleway bridleway steps",
}
_CLASS_OF = {value: kind for kind, values in _HIGHWAYS.items() for value in values.split()}


@dataclass(frozen=True)
class MapContent:
    """The roads and places of a file.

    Attributes:
        lines: The roads in degrees, shape (roads,).
        classes: Of each road: motorway, primary, secondary, tertiary, street, service, path or
            ferry. It is empty for a way that is not drawn, such as a planned road.
        names: What a driver calls each road; empty if it has no name.
        places: The towns, villages and smaller places.
    """

    lines: Geometries
    classes: list[str]
    names: list[str]
    places: Settlements

    def locations(self, progress: Progress = SILENT) -> list[NamedPoint]:
        """Return the places and the streets, for a `Gazetteer`."""
        is_path = np.array([kind in ("path", "ferry") for kind in self.classes], dtype=bool)
        streets = street_locations(
            self.names, self.lines, Crs("EPSG:4326"), self.places, is_path, progress
        )
        return [*self.places.locations(), *streets]


def read_map(path: str | os.PathLike[str], progress: Progress = SILENT) -> MapContent:
    """Read what a base map needs.

    Args:
        path: An OpenStreetMap file.
        progress: Is told of the share read, and lets the user cancel.

    Raises:
        InputError: The file cannot be read, or has no roads.
    """
    extract, lines = read_lines(path, progress, with_places=True)
    classes = list(map(_class_of, extract.ways.tags))
    names = [name_of(tags) if kind else "" for tags, kind in zip(extract.ways.tags, classes)]
    return MapContent(lines, classes, names, Settlements.of_nodes(extract.places, PLACE_KINDS))


def _class_of(tags: Tags) -> str:
    return _CLASS_OF.get(tags["highway"], "") if "highway" in tags else "ferry"
