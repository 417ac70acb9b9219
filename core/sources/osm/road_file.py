"""An OpenStreetMap file as a road layer in longitude and latitude, with its barriers and turns."""

from __future__ import annotations

import math
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np
import shapely

from ...arrays import Floats, Geometries, Ints
from ...errors import InputError
from ...formats.osm.extract import CARRIERS, Extract, Ways
from ...formats.osm.file import read_extract
from ...geometry.geodesy import distances
from ...options.vehicle import Vehicle
from ...progress import SILENT, Progress
from ..records import Obstacle, Reading
from .access import node_verdict
from .profiles import Access
from .quantities import hours
from .reading import read_ways
from .restrictions import turn_rules
from .table import tag_of

__all__ = ["RoadFile", "read_file"]

_ID_FIELD = "osm_id"
_NUDGE = 1e-9  # degrees: 0.1 mm, and a hundredth of OpenStreetMap's own step


@dataclass(frozen=True)
class RoadFile:
    """One feature for each way that is a road, a path or a ferry."""

    extract: Extract
    geometries: Geometries  # (ways,) a way has several parts where the file lacks some nodes

    @property
    def ids(self) -> Ints:
        """The ways' ids."""
        return self.extract.ways.ids

    @cached_property
    def keys(self) -> list[str]:
        """What can stand for a field: those of GDAL's layer, and the key of any way's tag."""
        return sorted({_ID_FIELD, "oneway", "highway", "other_tags"}.union(*self.extract.ways.tags))

    def column(self, key: str) -> Sequence[object]:
        """Return each way's value for one of the `keys`, or all its tags for `other_tags`."""
        if key == "other_tags":
            return self.extract.ways.tags
        if key == _ID_FIELD:
            return list(map(str, self.ids.tolist()))
        return [tag_of(tags, key) for tags in self.extract.ways.tags]

    def reading(self, vehicle: Vehicle, progress: Progress = SILENT) -> Reading:
        """Return what the file means for a vehicle."""
        ways = self.extract.ways
        reading = read_ways([(tags,) for tags in ways.tags], vehicle, progress.part(0, 0.8))
        for row, speed in self._ferry_speeds():
            reading.speed[row] = speed
        turns = turn_rules(self.extract.restrictions, ways, vehicle, progress.part(0.8, 1))
        return replace(reading, obstacles=tuple(self._obstacles(vehicle)), turns=turns)

    def _ferry_speeds(self) -> Iterator[tuple[int, float]]:
        """Yield the rows and km/h of ferries whose whole line and `duration` are known."""
        ways = self.extract.ways
        for row, tags in enumerate(ways.tags):
            if "duration" in tags and tags.get("route") in CARRIERS:
                lonlat = shapely.get_coordinates(self.geometries[row])
                speed = distances(lonlat[:-1], lonlat[1:]).sum() / 1000 / hours(tags["duration"])
                if len(lonlat) == ways.counts[row] and speed > 0:
                    yield row, speed

    def _obstacles(self, vehicle: Vehicle) -> Iterator[Obstacle]:
        ways, barriers = self.extract.ways, self.extract.barriers
        points = np.flatnonzero(np.isin(ways.nodes, np.array(list(barriers), dtype=np.int64)))
        places = dict(zip(ways.nodes[points].tolist(), ways.lonlat[points].tolist()))
        verdicts = {}
        for node, (x, y) in sorted(places.items()):
            tags = frozenset(barriers[node].items())
            if tags not in verdicts:
                verdicts[tags] = node_verdict(barriers[node], vehicle)
            access, reason = verdicts[tags]
            if access != Access.OPEN and not math.isnan(x):
                yield Obstacle((x, y), reason, access == Access.ENDS)


def read_file(path: str | os.PathLike[str], progress: Progress = SILENT) -> RoadFile:
    """Return the roads of an .osm or .osm.pbf file."""
    extract = read_extract(path, progress.part(0, 0.85))
    ways = extract.ways
    if len(ways.ids) == 0:
        raise InputError(f"'{Path(path).name}' has no roads: none of its ways has a `highway` tag.")
    ways = replace(ways, lonlat=_kept_apart(ways.nodes, ways.lonlat))
    progress.check(0.9)
    rows, geometries = _lines(ways)
    if len(rows) == 0:
        raise InputError(
            f"'{Path(path).name}' has roads, but not their nodes. Export it with the nodes: in "
            "Overpass, end the query with `(._;>;); out;`."
        )
    lacking = np.repeat(np.arange(len(ways.ids)), ways.counts)[np.isnan(ways.lonlat[:, 0])]
    if len(lacking):
        progress.info(
            f"Ways with nodes that the file lacks: {len(np.unique(lacking)):,}. They stop where "
            "their nodes do, as is normal at the edge of an extract."
        )
    progress.check(1)
    ways = ways if len(rows) == len(ways.ids) else ways.subset(rows)
    return RoadFile(replace(extract, ways=ways), geometries)


def _kept_apart(nodes: Ints, lonlat: Floats) -> Floats:
    """Return the positions, with different nodes at one place moved a hair's breadth apart.

    Ways join only at a shared node, but a network joins lines wherever their vertices are equal.
    """
    known = np.flatnonzero(~np.isnan(lonlat[:, 0]))
    steps = np.round(lonlat[known] * 1e7).astype(np.int64)
    place = (steps[:, 0] << 31) + steps[:, 1]
    order = np.lexsort((nodes[known], place))
    same_place = np.diff(place[order]) == 0
    other_node = same_place & (np.diff(nodes[known[order]]) != 0)
    if not other_node.any():
        return lonlat
    seen = np.cumsum(other_node)
    rank = seen - np.maximum.accumulate(np.where(same_place, 0, seen))
    points, moved = known[order[1:]], lonlat.copy()
    moved[points, 1] -= np.copysign(_NUDGE * rank, lonlat[points, 1])
    return moved


def _lines(ways: Ways) -> tuple[Ints, Geometries]:
    """Return the ways that have any line, and those lines. Nothing bridges a missing node."""
    row = np.repeat(np.arange(len(ways.ids)), ways.counts)
    known = ~np.isnan(ways.lonlat[:, 0])
    continues = np.zeros(len(row) + 1, dtype=bool)  # the line of the point before
    continues[1:-1] = known[1:] & known[:-1] & (row[1:] == row[:-1])
    drawn = continues[:-1] | continues[1:]
    starts = drawn & ~continues[:-1]
    if not starts.any():
        return row[:0], np.empty(0, dtype=object)
    parts = shapely.linestrings(ways.lonlat[drawn], indices=np.cumsum(starts)[drawn] - 1)
    rows, first, counts = np.unique(row[starts], return_index=True, return_counts=True)
    geometries = parts[first]
    for index in np.flatnonzero(counts > 1):
        geometries[index] = shapely.multilinestrings(parts[first[index] :][: counts[index]])
    return rows, geometries
