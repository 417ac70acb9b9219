"""The road data of an OpenStreetMap file, as both the PBF and the XML reader return it.

OpenStreetMap has three kinds of object, each with an id and with *tags* (pairs of a key and a
value). A *node* is a point. A *way* is a line, given as a list of node ids. A *relation* is a list
of other objects, each with a role. Routing needs the ways that are roads, the nodes that are
barriers on them, and the relations that are turn restrictions. This module says which those are.
What their tags mean for a vehicle is decided in `core/sources/osm`.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...arrays import Bools, Floats, Ints, distinct_values, offsets_of, ranges
from ...limits import VERTICES, Limit
from ...options.vehicle import DIMENSIONS
from ...progress import SILENT, Progress

__all__ = [
    "CARRIERS",
    "CLIP_ADVICE",
    "NODE_HIGHWAYS",
    "NODE_KEYS",
    "ROAD_NODES",
    "SIGNALS",
    "WAY_KEYS",
    "DamageError",
    "Extract",
    "Member",
    "NodeLocations",
    "PlaceNode",
    "Relation",
    "Tags",
    "UnsupportedError",
    "Ways",
    "is_barrier",
    "is_place",
    "is_restriction",
    "is_road",
    "is_toll_point",
    "unknown_places",
]

Tags = Mapping[str, str]

CARRIERS = ("ferry", "shuttle_train")  # values of `route` on ways that carry vehicles
# A way or node without any of these keys is skipped before its other tags are decoded. A key also
# stands for its longer forms, as `hazmat` does for `hazmat:water`.
WAY_KEYS = ("highway", "route")
NODE_KEYS = (
    *("barrier", "access", "vehicle", "motor_vehicle", "motorcar", "hgv", "hazmat"),
    *("bicycle", "foot", "goods", "hgv_articulated", "trailer"),
    *(key for dimension in DIMENSIONS.values() for key in dimension.limits if ":" not in key),
)
SIGNALS = "traffic_signals"  # the value of `highway` on a node with traffic lights
_GANTRY = "toll_gantry"  # and on one where a toll is charged without a stop
NODE_HIGHWAYS = (SIGNALS, _GANTRY)
_ID_BITS = 2**22 - 1
CLIP_ADVICE = "Cut out the region around the trip, for example with `osmium extract`."
ROAD_NODES = Limit("road nodes in one file (counted so far)", VERTICES.most, CLIP_ADVICE)


class DamageError(Exception):
    """The file is damaged. The message is a clause that says how, such as "it is empty"."""


class UnsupportedError(Exception):
    """The file is valid, but of a kind that cannot be read.

    Its two arguments are a clause that says why, and the command that converts the file.
    """


def is_road(tags: Tags) -> bool:
    """Return whether a way is a road, a path or a ferry, for whatever vehicle."""
    return "highway" in tags or tags.get("route") in CARRIERS


def is_barrier(tags: Tags) -> bool:
    """Return whether a node's tags may stop or charge some vehicle, as a bollard or signal does."""
    return tags.get("highway") in NODE_HIGHWAYS or any(
        key.partition(":")[0] in NODE_KEYS for key in tags
    )


def is_toll_point(tags: Tags) -> bool:
    """Return whether a node is a toll booth or a toll gantry."""
    return tags.get("highway") == _GANTRY or "toll_booth" in tags.get("barrier", "").lower()


def is_place(tags: Tags) -> bool:
    """Return whether a node names a place, such as a town or a hamlet."""
    return "place" in tags and bool(tags.get("name"))


def is_restriction(tags: Tags) -> bool:
    """Return whether a relation restricts turns. An older tagging has `type=restriction:hgv`."""
    return tags.get("type", "").partition(":")[0] == "restriction"


def unknown_places(count: int) -> Floats:
    """Return read-only NaN coordinates (count, 2), which take no memory."""
    return np.broadcast_to(np.nan, (count, 2))


class Member(NamedTuple):
    """One member of a relation."""

    kind: str  # node, way or relation
    ref: int  # the member's id
    role: str  # in a turn restriction: from, via or to


class PlaceNode(NamedTuple):
    """A node that names a place, in WGS 84 degrees."""

    tags: Tags
    lon: float
    lat: float


class Relation(NamedTuple):
    """A turn restriction as the file has it."""

    id: int
    members: Sequence[Member]
    tags: Tags


@dataclass(frozen=True)
class Ways:
    """A table of ways. `nodes` and `lonlat` list the points of the first way, then the next."""

    ids: Ints  # (ways,)
    tags: Sequence[Tags]  # (ways,)
    counts: Ints  # (ways,) how many nodes each has
    nodes: Ints  # (points,) node ids
    lonlat: Floats  # (points, 2) WGS 84 degrees; NaN where the file lacks the node

    @classmethod
    def joined(cls, parts: Sequence[Ways]) -> Ways:
        """Concatenate several tables of ways."""
        empty = np.zeros(0, dtype=np.int64)
        nodes = np.concatenate([empty, *(part.nodes for part in parts)])
        is_located = not all(np.isnan(part.lonlat[:, 0]).all() for part in parts)
        return cls(
            np.concatenate([empty, *(part.ids for part in parts)]),
            [tags for part in parts for tags in part.tags],
            np.concatenate([empty, *(part.counts for part in parts)]),
            nodes,
            np.vstack([part.lonlat for part in parts])
            if is_located
            else unknown_places(len(nodes)),
        )

    def subset(self, rows: Ints) -> Ways:
        """Return the ways in these rows, in the order given."""
        points = ranges(offsets_of(self.counts)[rows], self.counts[rows])
        tags = [self.tags[row] for row in rows.tolist()]
        return Ways(
            self.ids[rows], tags, self.counts[rows], self.nodes[points], self.lonlat[points]
        )

    def points_at(self, nodes: Collection[int]) -> Ints:
        """Return the points, in rising order, that are one of these few nodes."""
        wanted = np.array(list(nodes), dtype=np.int64)
        # Ids are too far apart for a table of them all, so their last bits rule most points out.
        may_match = np.zeros(_ID_BITS + 1, dtype=bool)
        may_match[wanted & _ID_BITS] = True
        points = np.flatnonzero(may_match[self.nodes & _ID_BITS]) if len(wanted) else wanted
        return points[np.isin(self.nodes[points], wanted)]

    def distinct(self) -> Ways:
        """Sort the ways by id. Where an id is repeated, as in merged files, keep the last."""
        if (self.ids[1:] > self.ids[:-1]).all():
            return self
        return self.subset(len(self.ids) - 1 - np.unique(self.ids[::-1], return_index=True)[1])


class NodeLocations:
    """Gives ways their coordinates, which a file stores with the nodes.

    Make it from the ways, `add` the file's nodes in any number of batches, and then take the result
    from `located_ways`. Nodes that are on none of the ways are not stored, which saves most memory.
    """

    def __init__(self, ways: Ways, progress: Progress = SILENT) -> None:
        self._ways = ways
        self._ids, self._node_of_point = distinct_values(ways.nodes, progress)
        self._lonlat = np.full((len(self._ids), 2), np.nan)
        given = ~np.isnan(ways.lonlat[:, 0])  # some files put positions on the ways
        self._lonlat[self._node_of_point[given]] = ways.lonlat[np.flatnonzero(given)]

    def uses(self, ids: Ints) -> Bools:
        """Return a mask (n,) of the node ids that are on one of the ways."""
        return self._find(ids)[0]

    def _find(self, ids: Ints) -> tuple[Bools, Ints]:
        """Return `uses(ids)`, and the rows of those that are used."""
        if len(ids) == 0 or len(self._ids) == 0:
            return np.zeros(len(ids), dtype=bool), ids[:0]
        # A block of a sorted file has a narrow range of ids, in which a search is much quicker.
        first, last = self._ids.searchsorted([ids.min(), ids.max()])
        row = first + self._ids[first:last].searchsorted(ids)
        used = self._ids.take(row, mode="clip") == ids
        return used, row[used]

    def add(self, ids: Ints, lonlat: Floats) -> Bools:
        """Store the degrees (n, 2) of the nodes `ids` (n,), and return `uses(ids)`."""
        used, rows = self._find(ids)
        # As complex numbers, both coordinates move at once, which is several times as fast.
        self._lonlat.view(complex)[rows, 0] = np.ascontiguousarray(lonlat).view(complex)[used, 0]
        return used

    def located_ways(self) -> Ways:
        """Return the ways with their coordinates; NaN for a node that was never added."""
        off_earth = (np.abs(self._lonlat[:, 0]) > 180) | (np.abs(self._lonlat[:, 1]) > 90)
        if off_earth.any():
            raise DamageError(f"node {self._ids[off_earth][0]} is not on the earth")
        return replace(self._ways, lonlat=self._lonlat.take(self._node_of_point, 0))


@dataclass(frozen=True)
class Extract:
    """The roads of a file, sorted by id, with their barriers and turn restrictions."""

    ways: Ways
    barriers: Mapping[int, Tags]  # by node id; only nodes of the ways
    restrictions: Sequence[Relation]
    places: Sequence[PlaceNode] = ()  # of a PBF file, only if they were asked for
