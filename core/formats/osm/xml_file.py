"""Read OpenStreetMap XML, as the OpenStreetMap API, JOSM, Overpass and osmium write it.

The root `<osm>` has one child per object: `<node>`, `<way>` or `<relation>`. An object's children
are its tags (`<tag>`), a way's nodes (`<nd>`) or a relation's members (`<member>`).

The file is streamed through expat once, and no tree is built. Objects may come in any order, so
the coordinates of all nodes are kept until the end. So are all ways but buildings, since a relation
may make a road of one. Objects that an editor has marked as deleted are left out.
"""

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
    CLIP_ADVICE,
    ROAD_NODES,
    DamageError,
    Extract,
    Member,
    NodeLocations,
    PlaceNode,
    Relation,
    Tags,
    UnsupportedError,
    Ways,
    is_barrier,
    is_place,
    is_restriction,
    is_road,
)
from .road_relations import is_road_relation, member_tags, with_member_tags

__all__ = ["read_xml"]

_MAX_DEPTH = 8  # Overpass nests four deep: osm, relation, member, nd
_MAX_OBJECT_BYTES = 32 << 20  # bytes from one child of the root to the next
_NODES = Limit("nodes in one XML file", 100_000_000, f"Convert it to .osm.pbf. Or: {CLIP_ADVICE}")
_OBJECTS = ("node", "way", "relation")
_NO_POSITION = (math.nan, math.nan)
_NO_TAGS: Tags = {}

Attributes = dict[str, str]


def read_xml(chunks: Iterable[bytes]) -> Extract:
    """Read the roads, barriers and turn restrictions of an XML file.

    Args:
        chunks: The file's uncompressed bytes, in order, cut anywhere.

    Raises:
        DamageError: The XML is broken, incomplete, or not OpenStreetMap's.
        UnsupportedError: The file lists changes, and is not a map.
        LimitError: It has too many nodes.
    """
    parser = expat.ParserCreate()
    reader = _XmlReader(parser)
    try:
        objects = bytes_in_object = 0
        for chunk in chunks:
            parser.Parse(chunk, False)
            bytes_in_object = bytes_in_object + len(chunk) if reader.objects == objects else 0
            objects = reader.objects
            if bytes_in_object > _MAX_OBJECT_BYTES:
                raise DamageError(f"one object is larger than {_MAX_OBJECT_BYTES >> 20} MB")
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
    """Refuse a DOCTYPE, whose entities could expand a small file until it fills the memory."""
    raise DamageError("it has a DOCTYPE, which no OpenStreetMap file has")


def _id(text: str) -> int:
    """Parse an id that fits 64 bits. It is negative for an object that is not yet uploaded."""
    number = int(text)
    if number.bit_length() > 63:
        raise OverflowError
    return number


def _position(attributes: Attributes) -> tuple[float, float]:
    """Return longitude and latitude, or NaN if both are absent, as Overpass allows."""
    if "lon" not in attributes and "lat" not in attributes:
        return _NO_POSITION
    lon, lat = float(attributes["lon"]), float(attributes["lat"])
    if math.isnan(lon + lat):
        raise ValueError
    return lon, lat


class _XmlReader:
    """Collects objects from the parser's events. Depth 1 is the root, and depth 2 an object."""

    def __init__(self, parser: expat.XMLParserType) -> None:
        parser.StartElementHandler = self._start
        parser.EndElementHandler = self._end
        parser.StartDoctypeDeclHandler = _refuse_entities
        self._parser = parser
        self.objects = 0  # how many children of the root have ended
        self._depth = 0
        # The object that is being read.
        self._object: Attributes = {}
        self._tags: dict[str, str] = {}
        self._members: list[Member] = []
        self._remark: list[str] = []
        # What is kept. An `array` takes far less memory than a list of numbers.
        self._node_ids = array("q")
        self._node_lonlat = array("d")  # two numbers per node
        self._barriers: dict[int, Tags] = {}
        self._places: dict[int, PlaceNode] = {}
        self._way_ids = array("q")
        self._way_stops = array("q", [0])  # where each way's nodes end in `_refs`
        self._way_tags: list[Tags] = []
        self._refs = array("q")  # the node ids of all ways
        self._ref_lonlat = array("d")  # Overpass can give coordinates on the ways themselves
        self._relations: dict[int, Relation] = {}
        self._member_count = 0
        self._road_refs = 0  # the roads, and their nodes
        self._deleted_ways: set[int] = set()

    def _start(self, name: str, attributes: Attributes) -> None:
        """Handle an opening tag."""
        self._depth += 1
        if self._depth == 2:
            self._object = attributes
            self._tags = {}
            self._members = []
            if name == "remark":
                self._parser.CharacterDataHandler = self._remark.append
            elif name == "action":
                raise UnsupportedError("it lists changes to the map", "osmium apply-changes")
        elif self._depth == 3:
            self._start_child(name, attributes)
        elif self._depth == 1 and name != "osm":
            if name == "osmChange":
                raise UnsupportedError("it lists changes to the map", "osmium apply-changes")
            raise DamageError(f"it is XML, but begins with <{name[:40]}> and not <osm>")
        elif self._depth > _MAX_DEPTH:
            raise DamageError(f"its elements are nested more than {_MAX_DEPTH} deep")

    def _start_child(self, name: str, attributes: Attributes) -> None:
        """Add a node reference, a tag or a member to the current object."""
        if name == "nd":
            self._refs.append(int(attributes["ref"]))
            self._ref_lonlat.extend(_position(attributes))
        elif name == "tag":
            self._tags[intern(attributes["k"])] = intern(attributes["v"])
        elif name == "member":
            kind = attributes["type"]
            ref = _id(attributes["ref"])
            self._members.append(Member(kind, ref, attributes.get("role", "")))

    def _end(self, name: str) -> None:
        """Handle a closing tag. If it ends an object, keep or drop that object."""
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
        if len(self._refs) > self._way_stops[-1]:  # drop the nodes of a way that was not kept
            del self._refs[self._way_stops[-1] :], self._ref_lonlat[2 * self._way_stops[-1] :]

    def _end_node(self, osm_id: int, deleted: bool) -> None:
        """Keep a node's coordinates, and its tags if it is a barrier."""
        position = _NO_POSITION if deleted else _position(self._object)
        if deleted or position is not _NO_POSITION:
            self._node_ids.append(osm_id)
            self._node_lonlat.extend(position)
        # Overpass repeats a node without its tags, so a bare copy takes no barrier away.
        if self._tags and not deleted and is_barrier(self._tags):
            self._barriers[osm_id] = self._tags
        if position is not _NO_POSITION and is_place(self._tags):
            self._places[osm_id] = PlaceNode(self._tags, *position)

    def _end_way(self, osm_id: int, deleted: bool) -> None:
        """Keep a way if it may be a road, or note that it was deleted."""
        if deleted:
            self._deleted_ways.add(osm_id)
        elif is_road(self._tags) or "building" not in self._tags:
            self._deleted_ways.discard(osm_id)
            self._way_ids.append(osm_id)
            self._way_tags.append(self._tags if is_road(self._tags) else _NO_TAGS)
            self._road_refs += is_road(self._tags) * (len(self._refs) - self._way_stops[-1] + 1)
            self._way_stops.append(len(self._refs))

    def _end_relation(self, osm_id: int, deleted: bool) -> None:
        """Keep a relation if it is a turn restriction or a road, or remove it if it was deleted."""
        if deleted:
            self._relations.pop(osm_id, None)
        elif is_restriction(self._tags) or is_road_relation(self._tags):
            self._relations[osm_id] = Relation(osm_id, self._members, self._tags)
            self._member_count += len(self._members) + 1

    def _end_remark(self) -> None:
        """Refuse a response that Overpass cut short, which only a final remark reveals."""
        self._parser.CharacterDataHandler = None
        remark = " ".join("".join(self._remark).split())
        self._remark.clear()
        if "runtime error" in remark:
            raise DamageError(f"Overpass did not finish it ({remark[:120]!r})")

    def check_size(self) -> None:
        """Raise `LimitError` if too much has been kept so far."""
        ways = self._road_refs + len(self._deleted_ways)
        ROAD_NODES.check(ways + self._member_count + len(self._barriers))
        _NODES.check(max(len(self._node_ids), len(self._refs) + len(self._way_ids)))

    def extract(self) -> Extract:
        """Join the ways to their nodes, once the whole file has been parsed."""
        ways = Ways(
            np.array(self._way_ids, dtype=np.int64),
            self._way_tags,
            np.diff(np.array(self._way_stops, dtype=np.int64)),
            np.array(self._refs, dtype=np.int64),
            np.array(self._ref_lonlat).reshape(-1, 2),
        )
        given = member_tags(self._relations.values())
        roads = {osm_id for osm_id, tags in zip(self._way_ids, self._way_tags) if tags}
        # Overpass repeats a way without its tags, so a bare copy does not replace a road.
        live = [
            osm_id not in self._deleted_ways
            and (bool(tags) or (osm_id in given and osm_id not in roads))
            for osm_id, tags in zip(self._way_ids, self._way_tags)
        ]
        ways = ways.subset(np.flatnonzero(live))
        locations = NodeLocations(with_member_tags(ways.distinct(), given))
        ids = np.array(self._node_ids, dtype=np.int64)
        locations.add(ids, np.array(self._node_lonlat).reshape(-1, 2))
        ways = locations.located_ways()
        tagged = np.array(list(self._barriers), dtype=np.int64)
        barriers = {node: self._barriers[node] for node in tagged[locations.uses(tagged)].tolist()}
        restrictions = [found for found in self._relations.values() if is_restriction(found.tags)]
        return Extract(ways, barriers, restrictions, list(self._places.values()))
