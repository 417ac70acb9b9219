"""What an OpenStreetMap file holds of roads, whatever its format."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...arrays import Bools, Floats, Ints, offsets_of, ranges
from ...limits import VERTICES, Limit

__all__ = [
    "CARRIERS",
    "CLIP",
    "NODE_KEYS",
    "ROAD_NODES",
    "WAY_KEYS",
    "DamageError",
    "Extract",
    "Member",
    "Positions",
    "Relation",
    "Tags",
    "UnsupportedError",
    "Ways",
    "is_barrier",
    "is_restriction",
    "is_road",
]

Tags = Mapping[str, str]

CARRIERS = ("ferry", "shuttle_train")  # values of `route` on ways that carry vehicles
# An object with none of these keys is of no use, so a reader need not look at its other tags.
WAY_KEYS = ("highway", "route")
NODE_KEYS = (
    *("barrier", "access", "vehicle", "motor_vehicle", "motorcar", "hgv", "hazmat"),
    *("bicycle", "foot", "maxheight", "maxheight:physical", "maxweight", "maxwidth"),
)
CLIP = "Cut out the region around the trip, for example with `osmium extract`."
ROAD_NODES = Limit("road nodes in one file (counted so far)", VERTICES.most, CLIP)


class DamageError(Exception):
    """The file breaks its format's rules. The message says how, as a clause."""


class UnsupportedError(Exception):
    """The file is sound, but of a kind that is not read. It holds why, and a tool that helps."""


def is_road(tags: Tags) -> bool:
    """Return whether a way is a road, a path or a ferry, for whatever vehicle."""
    return "highway" in tags or tags.get("route") in CARRIERS


def is_barrier(tags: Tags) -> bool:
    """Return whether a node's tags may stop some vehicle."""
    return any(key in tags for key in NODE_KEYS)


def is_restriction(tags: Tags) -> bool:
    """Return whether a relation restricts turns. An older tagging has `type=restriction:hgv`."""
    return tags.get("type", "").partition(":")[0] == "restriction"


class Member(NamedTuple):
    """One member of a relation."""

    kind: str  # node, way or relation
    ref: int
    role: str


class Relation(NamedTuple):
    """A turn restriction as the file has it."""

    id: int
    members: Sequence[Member]
    tags: Tags


@dataclass(frozen=True)
class Ways:
    """Ways, with the nodes of one after those of the other."""

    ids: Ints  # (ways,)
    tags: Sequence[Tags]  # (ways,)
    counts: Ints  # (ways,) how many nodes each has
    nodes: Ints  # (points,) node ids
    lonlat: Floats  # (points, 2) NaN where the file lacks the node

    @classmethod
    def joined(cls, parts: Sequence[Ways]) -> Ways:
        """Return the ways of all the parts."""
        none = np.zeros(0, dtype=np.int64)
        return cls(
            np.concatenate([none, *(part.ids for part in parts)]),
            [tags for part in parts for tags in part.tags],
            np.concatenate([none, *(part.counts for part in parts)]),
            np.concatenate([none, *(part.nodes for part in parts)]),
            np.concatenate([np.zeros((0, 2)), *(part.lonlat for part in parts)]),
        )

    def subset(self, rows: Ints) -> Ways:
        """Return these ways, in this order."""
        points = ranges(offsets_of(self.counts)[rows], self.counts[rows])
        tags = [self.tags[row] for row in rows.tolist()]
        return Ways(
            self.ids[rows], tags, self.counts[rows], self.nodes[points], self.lonlat[points]
        )

    def distinct(self) -> Ways:
        """Return the ways by rising id. Of one that merged files repeat, the last counts."""
        if (self.ids[1:] > self.ids[:-1]).all():
            return self
        return self.subset(len(self.ids) - 1 - np.unique(self.ids[::-1], return_index=True)[1])


class Positions:
    """Collects the positions of the nodes that some ways use, and lets all others pass."""

    def __init__(self, ways: Ways) -> None:
        self._ways = ways
        self._ids, self._of_point = np.unique(ways.nodes, return_inverse=True)
        self._lonlat = np.full((len(self._ids), 2), np.nan)
        given = ~np.isnan(ways.lonlat[:, 0])  # some files put positions on the ways
        self._lonlat[self._of_point[given]] = ways.lonlat[given]

    def uses(self, ids: Ints) -> Bools:
        """Return which of these nodes are on a way."""
        at = np.searchsorted(self._ids, ids)
        used: Bools = at < len(self._ids)
        used[used] = self._ids[at[used]] == ids[used]
        return used

    def add(self, ids: Ints, lonlat: Floats) -> Bools:
        """Note these nodes' positions, and return which of them are on a way."""
        used = self.uses(ids)
        self._lonlat[np.searchsorted(self._ids, ids[used])] = lonlat[used]
        return used

    def placed(self) -> Ways:
        """Return the ways with the positions found."""
        off_earth = (np.abs(self._lonlat) > (180, 90)).any(axis=1)
        if off_earth.any():
            raise DamageError(f"node {self._ids[off_earth][0]} is not on the earth")
        ways = self._ways
        return Ways(ways.ids, ways.tags, ways.counts, ways.nodes, self._lonlat[self._of_point])


@dataclass(frozen=True)
class Extract:
    """The roads of a file, by rising id, with what restricts travel on them."""

    ways: Ways
    barriers: Mapping[int, Tags]  # by node id; only nodes of the ways
    restrictions: Sequence[Relation]
