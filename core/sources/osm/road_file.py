"""An OpenStreetMap file as a road source.

Each way that is a road, a path or a ferry becomes a feature in longitude and latitude. Unlike an
exported layer, the file also has the barrier nodes, the turn restrictions and the ferries' times.

A file's *stamp* is a digest of its path, size and times, which tells cheaply whether it changed.
"""

from __future__ import annotations

import hashlib
import math
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np
import shapely

from ...arrays import Floats, Geometries, Ints, batches, distinct_values, offsets_of
from ...errors import InputError
from ...formats.osm.extract import SIGNALS, Extract, Ways, is_toll_point
from ...formats.osm.file import read_extract
from ...formats.osm.road_relations import CROSSING
from ...geometry.geodesy import Crs
from ...options.vehicle import Vehicle
from ...progress import SILENT, Progress
from ..fingerprints import digest_of, file_stamp
from ..gazetteer import SETTLEMENT_KINDS, Settlements
from ..records import FILTERED_OUT, Approaches, Obstacle, RoadAttributes
from ..road_source import Features, RoadSource
from .access import node_verdict
from .attributes import read_ways
from .ferries import FerryLine, is_timed_ferry, set_ferry_speeds
from .kinds import charged_ways
from .profiles import Access
from .restrictions import turn_rules
from .table import tag_of

__all__ = ["OsmFileSource", "read_lines"]

_ID_FIELD = "osm_id"
_NUDGE = 1e-9  # degrees: 0.1 mm, and a hundredth of OpenStreetMap's own step
_BATCH = 100_000  # points
_PBF_BYTES_PER_ROAD = 20  # so many bytes weigh as much in a run as one feature of a layer
_HASHED_AT_ONCE = 2**22  # bytes


class OsmFileSource(RoadSource):
    """The roads, paths and ferries of an OpenStreetMap file, which is parsed on first use.

    A feature is a way, and its id is the way's. Each tag key is a field.

    Args:
        path: An .osm or .osm.pbf file.
        only: The ids of the ways that a vehicle may use, where a layer's filter or selection
            leaves out others. Those stay in the source, closed, since turn restrictions name them.
    """

    OPENING_SHARE = 0.82

    def __init__(self, path: str | os.PathLike[str], only: Ints | None = None) -> None:
        self._path = Path(path)
        self._only = only
        self._parsed: _RoadFile | None = None
        self._parsed_stamp: str | None = None

    def _file(self, progress: Progress) -> _RoadFile:
        if self._parsed is None:
            self._parsed_stamp = file_stamp(self._path)
            self._parsed = _read_file(self._path, progress)
        return self._parsed

    @property
    def crs(self) -> Crs:
        """WGS 84, as in every OpenStreetMap file."""
        return Crs("EPSG:4326")

    def fields(self, progress: Progress = SILENT) -> list[str]:
        """Return the keys of the ways' tags, and the fields that GDAL's layer would have."""
        return self._file(progress).keys

    def read(self, fields: Sequence[str], progress: Progress = SILENT) -> Features:
        """Return the ways, with these tags as columns."""
        file = self._file(progress)
        columns = {key: file.column(key) for key in fields}
        return Features(self.crs, file.geometries, file.ids, columns)

    def attributes(self, vehicle: Vehicle, progress: Progress = SILENT) -> RoadAttributes:
        """Return what the ways, barrier nodes and turn restrictions mean for a vehicle."""
        file = self._file(progress.part(0, 0))
        attributes = file.attributes(vehicle, progress)
        if self._only is None:
            return attributes
        left_out = ~np.isin(file.ids, self._only)
        attributes.no_road[left_out] = True
        attributes.closed[left_out] = len(attributes.reasons)
        return replace(attributes, reasons=(*attributes.reasons, FILTERED_OUT))

    def settlements(self) -> Settlements | None:
        """Return the file's cities, towns and villages, if it has any."""
        found = Settlements.of_nodes(self._file(SILENT).extract.places, SETTLEMENT_KINDS)
        return found if found.names else None

    def is_saved_file(self) -> bool:
        """Return whether the file has a stamp."""
        return file_stamp(self._path) is not None

    def estimated_features(self) -> float:
        """Guess the number of roads from the file's size."""
        try:
            size = self._path.stat().st_size
        except OSError:
            return 0
        return size / (_PBF_BYTES_PER_ROAD * (1 if self._path.suffix.lower() == ".pbf" else 4))

    def fingerprint(self, progress: Progress = SILENT) -> str:
        """Return a digest of the file and of the ways chosen, without parsing the file."""
        stamp = file_stamp(self._path)
        if stamp is None or stamp != self._parsed_stamp:  # what was parsed may be out of date
            self.release()
        chosen = None if self._only is None else np.unique(self._only)
        return digest_of(stamp or self._digest_of_bytes(progress), chosen)

    def _digest_of_bytes(self, progress: Progress) -> str:
        digest = hashlib.sha256()
        try:
            with self._path.open("rb") as file:
                for block in iter(lambda: file.read(_HASHED_AT_ONCE), b""):
                    progress.check()
                    digest.update(block)
        except OSError as error:
            raise InputError(f"'{self._path}' cannot be read: {error.strerror}.") from error
        return digest.hexdigest()

    def release(self) -> None:
        """Forget the parsed file, whose tags take much memory."""
        self._parsed = None


@dataclass(frozen=True)
class _RoadFile:
    """One feature for each way that is a road, a path or a ferry."""

    extract: Extract
    geometries: Geometries  # (ways,) a way has several parts where the file lacks some nodes

    @property
    def ids(self) -> Ints:
        """The ways' ids."""
        return self.extract.ways.ids

    @cached_property
    def keys(self) -> list[str]:
        """The field names: the key of every tag, and the main fields of GDAL's `lines` layer."""
        return sorted({_ID_FIELD, "oneway", "highway", "other_tags"}.union(*self.extract.ways.tags))

    def column(self, key: str) -> Sequence[object]:
        """Return each way's value for one of the `keys`, or all its tags for `other_tags`."""
        if key == "other_tags":
            return self.extract.ways.tags
        if key == _ID_FIELD:
            return list(map(str, self.ids.tolist()))
        return [tag_of(tags, key) for tags in self.extract.ways.tags]

    def attributes(self, vehicle: Vehicle, progress: Progress = SILENT) -> RoadAttributes:
        """Return what the file means for a vehicle."""
        ways = self.extract.ways
        unmerged = ((tags,) for tags in ways.tags)
        attributes = read_ways(unmerged, len(ways.tags), vehicle, progress.part(0, 0.8))
        set_ferry_speeds(attributes.speed, self._ferries(), self.geometries, Crs("EPSG:4326"))
        turns = turn_rules(self.extract.restrictions, ways, vehicle, progress.part(0.8, 1))
        obstacles = tuple(self._obstacles(vehicle))
        return replace(
            attributes,
            obstacles=obstacles,
            turns=turns,
            signals=self._signals(),
            toll_points=self._toll_points(vehicle),
        )

    def _signals(self) -> Approaches:
        """Return the traffic signals. One that names a direction faces only that way."""
        faces = {
            node: tags.get(f"{SIGNALS}:direction") or tags.get("direction")
            for node, tags in self.extract.barriers.items()
            if tags.get("highway") == SIGNALS
        }
        return self._approaches(faces)[0]

    def _toll_points(self, vehicle: Vehicle) -> Approaches | None:
        """Return the toll booths and gantries that charge the vehicle on roads with no toll tag."""
        barriers = self.extract.barriers
        toll_nodes = [node for node, tags in barriers.items() if is_toll_point(tags)]
        if not toll_nodes:
            return None
        found, nodes = self._approaches(dict.fromkeys(toll_nodes))
        charges = np.zeros(len(nodes), dtype=bool)
        for node in toll_nodes:
            ways = [self.extract.ways.tags[row] for row in found.row[nodes == node].tolist()]
            charges[nodes == node] = charged_ways(barriers[node], ways, vehicle)
        return Approaches(found.row[charges], found.way[charges], found.xy[charges])

    def _approaches(self, faces: Mapping[int, str | None]) -> tuple[Approaches, Ints]:
        """Return the approaches to some nodes, each given with any side that it alone faces.

        The second result (approaches,) is the node of each.
        """
        ways = self.extract.ways
        is_known = ~np.isnan(ways.lonlat[:, 0])
        bounds = offsets_of(ways.counts)
        points = ways.points_at(faces)
        points = points[is_known[points]]
        rows = bounds.searchsorted(points, "right") - 1
        # Each is (the way's row, 0 if driven forward or 1 if backward, the node's point).
        approaches = [
            (row, way, point)
            for row, point in zip(rows.tolist(), points.tolist())
            for way, before, other_side in ((0, point - 1, "backward"), (1, point + 1, "forward"))
            if bounds[row] <= before < bounds[row + 1]
            and is_known[before]
            and faces[int(ways.nodes[point])] != other_side
        ]
        row, way, point = np.array(approaches, dtype=np.int64).reshape(-1, 3).T
        return Approaches(row, way, ways.lonlat[point]), ways.nodes[point]

    def _ferries(self) -> list[FerryLine]:
        """Return the ferries that have a `duration`, and whose whole line is in the file."""
        ways = self.extract.ways
        ferries = [
            FerryLine(row, tags["duration"], tags.get(CROSSING) or row)
            for row, tags in enumerate(ways.tags)
            if is_timed_ferry(tags)
        ]
        clipped = {
            ferry.crossing
            for ferry in ferries
            if shapely.get_num_coordinates(self.geometries[ferry.row]) < ways.counts[ferry.row]
        }
        return [ferry for ferry in ferries if ferry.crossing not in clipped]

    def _obstacles(self, vehicle: Vehicle) -> Iterator[Obstacle]:
        """Yield the barrier nodes that restrict the vehicle."""
        ways = self.extract.ways
        barriers = self.extract.barriers
        points = ways.points_at(barriers)
        places = dict(zip(ways.nodes[points].tolist(), ways.lonlat[points].tolist()))
        verdicts = {}
        for node, (x, y) in sorted(places.items()):
            tags = frozenset(barriers[node].items())
            if tags not in verdicts:
                verdicts[tags] = node_verdict(barriers[node], vehicle)
            access, reason = verdicts[tags]
            if access != Access.OPEN and not math.isnan(x):
                yield Obstacle((x, y), reason, access == Access.ENDS)


def _read_file(path: str | os.PathLike[str], progress: Progress = SILENT) -> _RoadFile:
    """Return the roads of an .osm or .osm.pbf file."""
    return _RoadFile(*read_lines(path, progress, with_places=True))


def read_lines(
    path: str | os.PathLike[str], progress: Progress = SILENT, *, with_places: bool = False
) -> tuple[Extract, Geometries]:
    """Read the ways of an OpenStreetMap file as lines.

    Args:
        path: The file.
        progress: Is told of the share read, and lets the user cancel.
        with_places: Also read the named places.

    Returns:
        The file's data without the ways that have no line, and each way's line in degrees.

    Raises:
        InputError: The file cannot be read, or has no roads.
    """
    extract = read_extract(path, progress.part(0, 0.8), with_places=with_places)
    ways = extract.ways
    if len(ways.ids) == 0:
        raise InputError(f"'{Path(path).name}' has no roads: none of its ways has a `highway` tag.")
    ways = replace(ways, lonlat=_kept_apart(ways.nodes, ways.lonlat, progress.part(0.8, 0.9)))
    progress.check(0.9)
    rows, geometries = _lines(ways, progress.part(0.9, 1))
    if len(rows) == 0:
        raise InputError(
            f"'{Path(path).name}' has roads, but not their nodes. Export it with the nodes: in "
            "Overpass, end the query with `(._;>;); out;`."
        )
    lacking = offsets_of(ways.counts).searchsorted(
        np.flatnonzero(np.isnan(ways.lonlat[:, 0])), "right"
    )
    if len(lacking):
        progress.info(
            f"Ways with nodes that the file lacks: {len(np.unique(lacking)):,}. They stop where "
            "their nodes do, as is normal at the edge of an extract."
        )
    progress.check(1)
    ways = ways if len(rows) == len(ways.ids) else ways.subset(rows)
    return replace(extract, ways=ways), geometries


def _kept_apart(nodes: Ints, lonlat: Floats, progress: Progress) -> Floats:
    """Move different nodes at one place 0.1 mm apart, in `lonlat` itself, and return that.

    Ways join only at a shared node, but a network joins lines wherever their vertices are equal.
    """
    is_known = ~np.isnan(lonlat[:, 0])
    place = np.empty(len(nodes), dtype=np.int64)
    for batch in batches(len(nodes), _BATCH):
        steps = np.round(np.where(is_known[batch, None], lonlat[batch], 0) * 1e7).astype(np.int64)
        place[batch] = (steps[:, 0] << 31) + steps[:, 1]
    node_at, place = distinct_values(place, progress)
    progress.check()
    node_at[place] = nodes  # any one of the nodes at each place
    is_shared = np.zeros(len(node_at), dtype=bool)
    is_shared[place[node_at[place] != nodes]] = True
    points = np.flatnonzero(is_shared[place] & is_known)
    # Sort by place, and number the different nodes at each place: 0, 1, 2 and so on.
    points = points[np.lexsort((nodes[points], place[points]))]
    same_place = np.diff(place[points]) == 0
    other_node = same_place & (np.diff(nodes[points]) != 0)
    if not other_node.any():
        return lonlat
    seen = np.cumsum(other_node)
    rank = seen - np.maximum.accumulate(np.where(same_place, 0, seen))
    lonlat[points[1:], 1] -= np.copysign(_NUDGE * rank, lonlat[points[1:], 1])
    return lonlat


def _lines(ways: Ways, progress: Progress) -> tuple[Ints, Geometries]:
    """Return the rows of the ways that have a line, and the lines, broken at any missing node."""
    row = np.repeat(np.arange(len(ways.ids), dtype=np.int32), ways.counts)
    known = ~np.isnan(ways.lonlat[:, 0])
    continues = np.zeros(len(row) + 1, dtype=bool)  # whether a point joins the one before
    continues[1:-1] = known[1:] & known[:-1] & (row[1:] == row[:-1])
    drawn = continues[:-1] | continues[1:]
    starts = drawn & ~continues[:-1]
    if not starts.any():
        return row[:0], np.empty(0, dtype=object)
    bounds = np.append(np.flatnonzero(starts), len(starts))
    parts = np.empty(len(bounds) - 1, dtype=object)
    for batch in batches(len(parts), _BATCH // 10):
        progress.check(batch.start / len(parts))
        points = slice(bounds[batch.start], bounds[batch.stop])
        part = np.cumsum(starts[points])[drawn[points]] - 1
        parts[batch] = shapely.linestrings(
            ways.lonlat[points].compress(drawn[points], 0), indices=part
        )
    rows, first, counts = np.unique(row[starts], return_index=True, return_counts=True)
    geometries = parts[first]
    for index in np.flatnonzero(counts > 1):
        geometries[index] = shapely.multilinestrings(parts[first[index] :][: counts[index]])
    return rows, geometries
