"""Read an .osm file, as the OpenStreetMap API, JOSM, Overpass and osmium write it."""

from __future__ import annotations

import math
from array import array
from collections.abc import Iterable
from sys import intern
from xml.parsers import expat

import numpy as np

from ...errors import LimitError
from ...limits import Limit
from .extract import (
    CLIP,
    ROAD_NODES,
    DamageError,
    Extract,
    Member,
    Positions,
    Relation,
    Tags,
    UnsupportedError,
    Ways,
    is_barrier,
    is_restriction,
    is_road,
)

__all__ = ["read_xml"]

_DEEPEST = 8  # Overpass nests four deep: osm, relation, member, nd
_LARGEST_OBJECT = 32 << 20  # bytes from one child of the root to the next
_NODES = Limit("nodes in one XML file", 100_000_000, f"Convert it to .osm.pbf. Or: {CLIP}")
_OBJECTS = ("node", "way", "relation")
_NOWHERE = (math.nan, math.nan)

Attributes = dict[str, str]


def read_xml(chunks: Iterable[bytes]) -> Extract:
    """Read the file whose bytes these are. It may list its objects in any order."""
    parser = expat.ParserCreate()
    reader = _XmlReader(parser)
    try:
        objects = unbroken = 0
        for chunk in chunks:
            parser.Parse(chunk, False)
            unbroken = unbroken + len(chunk) if reader.objects == objects else 0
            objects = reader.objects
            if unbroken > _LARGEST_OBJECT:
                raise DamageError(f"one object is larger than {_LARGEST_OBJECT >> 20} MB")
            reader.check_size()
        parser.Parse(b"", True)
    except expat.ExpatError as error:
        problem = expat.ErrorString(error.code)
        raise DamageError(f"its XML breaks at line {error.lineno:,}: {problem}") from error
    except LimitError:
        raise
    except (LookupError, OverflowError, ValueError) as error:
        raise DamageError(
            f"an id, a position or the encoding at line {parser.CurrentLineNumber:,} is "
            "missing or unreadable"
        ) from error
    return reader.extract()


def _refuse_entities(*_declaration: object) -> None:
    """Entities can swell a small file without bound, and only a DOCTYPE can declare them."""
    raise DamageError("it has a DOCTYPE, which no OpenStreetMap file has")


def _id(text: str) -> int:
    """Objects that are not yet uploaded have negative ids."""
    number = int(text)
    if number.bit_length() > 63:
        raise OverflowError
    return number


def _position(attributes: Attributes) -> tuple[float, float]:
    """Overpass leaves a position out where it was not asked for."""
    if "lon" not in attributes and "lat" not in attributes:
        return _NOWHERE
    lon, lat = float(attributes["lon"]), float(attributes["lat"])
    if math.isnan(lon + lat):
        raise ValueError
    return lon, lat


class _XmlReader:
    """Follows the parser from element to element."""

    def __init__(self, parser: expat.XMLParserType) -> None:
        parser.StartElementHandler = self._start
        parser.EndElementHandler = self._end
        parser.StartDoctypeDeclHandler = _refuse_entities
        self._parser = parser
        self.objects = 0
        self._depth = 0
        self._object: Attributes = {}
        self._tags: dict[str, str] = {}
        self._members: list[Member] = []
        self._remark: list[str] = []
        self._node_ids, self._node_lonlat = array("q"), array("d")
        self._barriers: dict[int, Tags] = {}
        self._way_ids, self._way_stops = array("q"), array("q", [0])
        self._way_tags: list[Tags] = []
        self._refs, self._ref_lonlat = array("q"), array("d")
        self._restrictions: dict[int, Relation] = {}
        self._member_count = 0
        self._deleted_ways: set[int] = set()

    def _start(self, name: str, attributes: Attributes) -> None:
        self._depth += 1
        if self._depth == 2:
            self._object, self._tags, self._members = attributes, {}, []
            if name == "remark":
                self._parser.CharacterDataHandler = self._remark.append
            elif name == "action":
                raise UnsupportedError("it lists changes to the map", "osmium apply-changes")
        elif self._depth == 3:
            self._start_part(name, attributes)
        elif self._depth == 1 and name != "osm":
            if name == "osmChange":
                raise UnsupportedError("it lists changes to the map", "osmium apply-changes")
            raise DamageError(f"it is XML, but begins with <{name[:40]}> and not <osm>")
        elif self._depth > _DEEPEST:
            raise DamageError(f"its elements are nested more than {_DEEPEST} deep")

    def _start_part(self, name: str, attributes: Attributes) -> None:
        if name == "nd":
            self._refs.append(int(attributes["ref"]))
            self._ref_lonlat.extend(_position(attributes))
        elif name == "tag":
            self._tags[intern(attributes["k"])] = intern(attributes["v"])
        elif name == "member":
            kind, ref = attributes["type"], _id(attributes["ref"])
            self._members.append(Member(kind, ref, attributes.get("role", "")))

    def _end(self, name: str) -> None:
        self._depth -= 1
        if self._depth != 1:
            return
        self.objects += 1
        if name in _OBJECTS:
            attributes = self._object
            deleted = attributes.get("action") == "delete" or attributes.get("visible") == "false"
            if name == "node":
                self._end_node(_id(attributes["id"]), deleted)
            elif name == "way":
                self._end_way(_id(attributes["id"]), deleted)
            else:
                self._end_relation(_id(attributes["id"]), deleted)
        elif name == "remark":
            self._end_remark()
        if len(self._refs) > self._way_stops[-1]:  # of a way that is not kept
            del self._refs[self._way_stops[-1] :], self._ref_lonlat[2 * self._way_stops[-1] :]

    def _end_node(self, osm_id: int, deleted: bool) -> None:
        position = _NOWHERE if deleted else _position(self._object)
        if deleted or position is not _NOWHERE:
            self._node_ids.append(osm_id)
            self._node_lonlat.extend(position)
        # Overpass repeats a node without its tags, so a bare copy takes no barrier away.
        if self._tags and not deleted and is_barrier(self._tags):
            self._barriers[osm_id] = self._tags

    def _end_way(self, osm_id: int, deleted: bool) -> None:
        if deleted:
            self._deleted_ways.add(osm_id)
        elif is_road(self._tags):
            self._deleted_ways.discard(osm_id)
            self._way_ids.append(osm_id)
            self._way_tags.append(self._tags)
            self._way_stops.append(len(self._refs))

    def _end_relation(self, osm_id: int, deleted: bool) -> None:
        if deleted:
            self._restrictions.pop(osm_id, None)
        elif is_restriction(self._tags):
            self._restrictions[osm_id] = Relation(osm_id, self._members, self._tags)
            self._member_count += len(self._members) + 1

    def _end_remark(self) -> None:
        """Overpass ends an answer that it could not finish with a remark, in well-formed XML."""
        self._parser.CharacterDataHandler = None
        remark = " ".join("".join(self._remark).split())
        self._remark.clear()
        if "runtime error" in remark:
            raise DamageError(f"Overpass did not finish it ({remark[:120]!r})")

    def check_size(self) -> None:
        ways = len(self._way_ids) + len(self._deleted_ways)
        ROAD_NODES.check(len(self._refs) + ways + self._member_count + len(self._barriers))
        _NODES.check(len(self._node_ids))

    def extract(self) -> Extract:
        ways = Ways(
            np.array(self._way_ids, dtype=np.int64),
            self._way_tags,
            np.diff(np.array(self._way_stops, dtype=np.int64)),
            np.array(self._refs, dtype=np.int64),
            np.array(self._ref_lonlat).reshape(-1, 2),
        )
        if self._deleted_ways:
            live = [osm_id not in self._deleted_ways for osm_id in self._way_ids]
            ways = ways.subset(np.flatnonzero(live))
        positions = Positions(ways.distinct())
        ids = np.array(self._node_ids, dtype=np.int64)
        positions.add(ids, np.array(self._node_lonlat).reshape(-1, 2))
        ways = positions.placed()
        tagged = np.array(list(self._barriers), dtype=np.int64)
        barriers = {node: self._barriers[node] for node in tagged[positions.uses(tagged)].tolist()}
        return Extract(ways, barriers, list(self._restrictions.values()))
