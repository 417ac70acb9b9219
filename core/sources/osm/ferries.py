"""Give ferries the speed that their `duration` tag implies, in files and in layers alike."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterable
from typing import NamedTuple

import shapely

from ...arrays import Floats, Geometries
from ...formats.osm.extract import CARRIERS, Tags
from ...geometry.geodesy import Crs, distances
from ..road_source import ROAD_LAYER
from .quantities import hours

__all__ = ["FerryLine", "is_timed_ferry", "set_ferry_speeds"]


class FerryLine(NamedTuple):
    """A feature that is a ferry with a `duration`."""

    row: int
    duration: str
    crossing: Hashable  # equal for the lines that together take that time


def is_timed_ferry(tags: Tags) -> bool:
    """Return whether a way is a ferry, or a train for cars, that says how long it takes."""
    return "duration" in tags and tags.get("route") in CARRIERS


def set_ferry_speeds(
    speed: Floats, ferries: Iterable[FerryLine], geometries: Geometries, crs: Crs
) -> None:
    """Write the km/h of these ferries into `speed` (features, 2), where their time is readable."""
    crossings = defaultdict(list)
    for ferry in ferries:
        crossings[ferry.crossing, ferry.duration].append(ferry.row)
    for (_, duration), rows in crossings.items():
        xy, part = shapely.get_coordinates(shapely.get_parts(geometries[rows]), return_index=True)
        if len(xy) < 2:
            continue
        lonlat = crs.checked_lonlat(xy, ROAD_LAYER)
        metres = distances(lonlat[:-1], lonlat[1:])[part[:-1] == part[1:]].sum()
        if (kmh := metres / 1000 / hours(duration)) > 0:
            speed[rows] = kmh
