"""Decode the nodes, ways and relations in one decompressed block of an .osm.pbf file.

A block is a Protocol Buffers message, with the field numbers of `osmformat.proto`. It holds a
*string table* and groups of objects. It saves space in three ways, which are undone here:

- Keys, values and roles are indices into the string table.
- Lists of ids and coordinates are *delta coded*: each number is the difference from the last.
- Nodes are usually *dense*: one message has parallel lists for thousands of nodes.

All objects of one kind are decoded together with numpy. Text is decoded only for the objects that
have a key of interest.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from sys import intern

import numpy as np

from ...arrays import Bools, Floats, Ints, offsets_of, ranges, renumbered
from .extract import (
    NODE_HIGHWAYS,
    NODE_KEYS,
    WAY_KEYS,
    DamageError,
    Member,
    NodeLocations,
    PlaceNode,
    Relation,
    Tags,
    Ways,
    is_barrier,
    is_place,
    is_restriction,
    is_road,
    unknown_places,
)
from .protobuf import MessageBatch, Packed, field_table, number_in, unzigzag
from .road_relations import is_road_relation

__all__ = ["Block"]

# Field numbers.
_STRINGS, _GROUP, _GRANULARITY, _LAT_OFFSET, _LON_OFFSET = 1, 2, 17, 19, 20  # of a block
_NODE, _DENSE_NODES, _WAY, _RELATION = 1, 2, 3, 4  # of a group
_ID, _KEYS, _VALUES = 1, 2, 3  # of every object
_LAT, _LON, _DENSE_TAGS = 8, 9, 10  # of nodes
_REFS, _WAY_LAT, _WAY_LON = 8, 9, 10  # of a way
_ROLES, _MEMBERS, _KINDS = 8, 9, 10  # of a relation
_OBJECT_FIELDS = (1, 2, 3, 8, 9, 10)  # all that are read, of any kind of object
_STRING = 1  # of the string table
_MEMBER_KINDS = ("node", "way", "relation")
_MAX_PARTS = 2_000_000  # objects or texts in a block; programs write 8,000 objects or a few more
_UNEQUAL_COUNTS = "lists that belong together differ in length"


class Block:
    """One block. Making it only locates the objects; each method decodes those that it needs."""

    def __init__(self, data: bytes) -> None:
        self._data = data
        self._scale = {_GRANULARITY: 100, _LAT_OFFSET: 0, _LON_OFFSET: 0}  # nanodegrees
        self._string_table_span = (0, 0)
        # For each kind of object: where in `data` those of each group start and stop.
        self._object_spans: dict[int, list[Ints]] = defaultdict(list)
        parts = (column.tolist() for column in _limited_fields(data, 0, len(data)))
        for number, start, stop in zip(*parts):
            if number == _STRINGS:
                self._string_table_span = start, stop
            elif number == _GROUP:
                kinds, *spans = _limited_fields(data, start, stop)
                for kind in set(kinds.tolist()) & {_NODE, _DENSE_NODES, _WAY, _RELATION}:
                    self._object_spans[kind].append(np.compress(kinds == kind, spans, axis=1))
            elif number in self._scale:
                self._scale[number] = number_in(data[start:stop])
        if self._scale[_GRANULARITY] <= 0:
            raise DamageError("a block's unit of position is not above 0")

    @property
    def has_nodes(self) -> bool:
        """Whether the block holds any node."""
        return _NODE in self._object_spans or _DENSE_NODES in self._object_spans

    @property
    def has_only_nodes(self) -> bool:
        """Whether the block holds no way and no relation."""
        return _WAY not in self._object_spans and _RELATION not in self._object_spans

    def roads(self, members: Ints) -> list[Ways]:
        """Return a list with one table of the ways that are roads, or whose ids are `members`."""
        if _WAY not in self._object_spans:
            return []
        ways = self._messages(_WAY)
        is_member = np.isin(ways.single(_ID), members)
        wanted = np.union1d(self._rows_with_any_key(ways, WAY_KEYS), np.flatnonzero(is_member))
        ways = ways.subset(wanted)
        tags = self._tags(ways)
        is_kept = is_member[wanted].tolist()
        rows = [row for row, way_tags in enumerate(tags) if is_kept[row] or is_road(way_tags)]
        ways = ways.subset(np.array(rows, dtype=np.int64))
        refs, lat, lon = map(ways.packed, (_REFS, _WAY_LAT, _WAY_LON))
        lonlat = unknown_places(len(refs.values))
        if len(lat.values) or len(lon.values):
            _require_equal_counts(refs, lat, lon)
            lonlat = self._degrees(lon.delta_decoded(), lat.delta_decoded())
            lonlat[lonlat[:, 1] > 90] = np.nan  # how osmium writes a node that it lacks
        kept = [tags[row] for row in rows]
        return [Ways(ways.single(_ID), kept, refs.counts, refs.delta_decoded(), lonlat)]

    def relations(self) -> Iterator[Relation]:
        """Yield the relations that restrict turns, and those that are squares or ferries."""
        if _RELATION not in self._object_spans:
            return
        relations = self._with_any_key(self._messages(_RELATION), ["type"])
        tags = self._tags(relations)
        rows = [
            row
            for row in range(len(tags))
            if is_restriction(tags[row]) or is_road_relation(tags[row])
        ]
        relations = relations.subset(np.array(rows, dtype=np.int64))
        roles, refs, kinds = map(relations.packed, (_ROLES, _MEMBERS, _KINDS))
        _require_equal_counts(roles, refs, kinds)
        if ((kinds.values < 0) | (kinds.values >= len(_MEMBER_KINDS))).any():
            raise DamageError("a relation's member is of no known type")
        names = [_MEMBER_KINDS[kind] for kind in kinds.values.tolist()]
        members = list(map(Member, names, refs.delta_decoded().tolist(), self._texts(roles.values)))
        bounds = offsets_of(refs.counts).tolist()
        for osm_id, row, start, stop in zip(
            relations.single(_ID).tolist(), rows, bounds, bounds[1:]
        ):
            yield Relation(osm_id, members[start:stop], tags[row])

    def places(self) -> list[PlaceNode]:
        """Return the nodes that name a place. Call it after `read_nodes`, which checks them."""
        if self._data.find(b"\x05place", *self._string_table_span) < 0:  # with its length
            return []
        found: list[tuple[Tags, list[float]]] = []
        if _NODE in self._object_spans:
            nodes = self._with_any_key(self._messages(_NODE), ["place"])
            lonlat = self._degrees(unzigzag(nodes.single(_LON)), unzigzag(nodes.single(_LAT)))
            found += zip(self._tags(nodes), lonlat.tolist())
        if _DENSE_NODES in self._object_spans:
            found += self._dense_nodes_with("place")
        return [PlaceNode(tags, *lonlat) for tags, lonlat in found if is_place(tags)]

    def _dense_nodes_with(self, key: str) -> Iterator[tuple[Tags, list[float]]]:
        """Yield the tags and degrees of the dense nodes that may have a key."""
        groups = self._messages(_DENSE_NODES)
        lon, lat, tag_lists = map(groups.packed, (_LON, _LAT, _DENSE_TAGS))
        strings = tag_lists.values
        stops = _tag_list_ends(strings)
        starts = np.concatenate([[0], stops[:-1] + 1])
        matches = np.flatnonzero(self._is_one_of(strings, [key]) & (strings != 0))
        lists = np.unique(np.searchsorted(stops, matches))
        nodes = np.flatnonzero(np.repeat(tag_lists.counts > 0, lon.counts))[lists]
        lonlat = self._degrees(lon.delta_decoded()[nodes], lat.delta_decoded()[nodes])
        for start, stop, position in zip(starts[lists], stops[lists], lonlat.tolist()):
            texts = self._texts(strings[start:stop])
            yield dict(zip(texts[::2], texts[1::2])), position

    def read_nodes(self, locations: NodeLocations) -> dict[int, Tags]:
        """Add the nodes to `locations`, and return the tags of the barriers on roads, by id."""
        barriers = self._read_plain_nodes(locations) if _NODE in self._object_spans else {}
        if _DENSE_NODES in self._object_spans:
            barriers.update(self._read_dense_nodes(locations))
        return barriers

    def _read_plain_nodes(self, locations: NodeLocations) -> dict[int, Tags]:
        """Do `read_nodes` for the nodes that have a message each."""
        nodes = self._messages(_NODE)
        ids, lon, lat = (unzigzag(nodes.single(number)) for number in (_ID, _LON, _LAT))
        used = locations.add(ids, self._degrees(lon, lat))
        barriers = self._with_any_key(nodes.subset(np.flatnonzero(used)), (*NODE_KEYS, "highway"))
        tagged = zip(unzigzag(barriers.single(_ID)).tolist(), self._tags(barriers))
        return {node: tags for node, tags in tagged if is_barrier(tags)}

    def _read_dense_nodes(self, locations: NodeLocations) -> dict[int, Tags]:
        """Do `read_nodes` for dense nodes.

        A group has one list of string indices for all its tags: key, value, key, value, and a 0
        after each node. If none of its nodes has a tag, the list may be empty.
        """
        groups = self._messages(_DENSE_NODES)
        id_deltas, lon, lat = map(groups.packed, (_ID, _LON, _LAT))
        _require_equal_counts(id_deltas, lon, lat)
        ids = id_deltas.delta_decoded()
        on_road = locations.add(ids, self._degrees(lon.delta_decoded(), lat.delta_decoded()))

        tag_lists = groups.packed(_DENSE_TAGS)
        strings = tag_lists.values
        node_of_list = np.flatnonzero(np.repeat(tag_lists.counts > 0, id_deltas.counts))
        stops = _tag_list_ends(strings)
        if len(stops) != len(node_of_list) or (len(strings) and strings[-1] != 0):
            raise DamageError(_UNEQUAL_COUNTS)
        if not on_road.any():
            return {}
        starts = np.concatenate([[0], stops[:-1] + 1])

        is_match = self._is_one_of(strings, (*NODE_KEYS, *NODE_HIGHWAYS))
        matches = np.flatnonzero(is_match & (strings != 0))
        list_of_match = np.searchsorted(stops, matches)
        barrier_lists = np.unique(list_of_match[on_road[node_of_list[list_of_match]]])
        counts = (stops - starts)[barrier_lists]
        texts = self._texts(strings[ranges(starts[barrier_lists], counts)])
        bounds = offsets_of(counts).tolist()
        tagged = {
            node: dict(zip(texts[start:stop:2], texts[start + 1 : stop : 2]))
            for node, start, stop in zip(
                ids[node_of_list[barrier_lists]].tolist(), bounds, bounds[1:]
            )
        }
        return {node: tags for node, tags in tagged.items() if is_barrier(tags)}

    def _messages(self, kind: int) -> MessageBatch:
        """Return all objects of one kind, with their fields located but not decoded."""
        starts, stops = np.hstack(self._object_spans[kind])
        if len(starts) > _MAX_PARTS:
            raise DamageError(f"a block has more than {_MAX_PARTS:,} parts")
        return MessageBatch.read(self._data, starts, stops, _OBJECT_FIELDS)

    def _degrees(self, lon: Ints, lat: Ints) -> Floats:
        """Scale stored coordinates to degrees (n, 2), exactly equal to those read from XML."""
        # Whole nanodegrees are exact in a float, so only the last division rounds.
        unit = float(self._scale[_GRANULARITY])
        axes = (lon, self._scale[_LON_OFFSET]), (lat, self._scale[_LAT_OFFSET])
        return np.column_stack([(stored * unit + float(offset)) / 1e9 for stored, offset in axes])

    @cached_property
    def _string_spans(self) -> Ints:
        """(2, strings) Where each string of the table starts and stops. It has at least one."""
        numbers, *spans = _limited_fields(self._data, *self._string_table_span)
        found: Ints = np.compress(numbers == _STRING, spans, axis=1)
        return found if found.size else np.zeros((2, 1), dtype=np.int64)

    def _strings(self, indices: Ints) -> list[bytes]:
        """Return these strings of the table, not yet decoded from UTF-8."""
        data = self._data
        return [data[start:stop] for start, stop in zip(*self._string_spans[:, indices].tolist())]

    def _checked_indices(self, indices: Ints) -> Ints:
        """Return the indices, after checking that they are within the string table."""
        if ((indices < 0) | (indices >= self._string_spans.shape[1])).any():
            raise DamageError("a tag points past the table of texts")
        return indices

    def _is_one_of(self, indices: Ints, keys: Sequence[str]) -> Bools:
        """Return a mask of the string indices that stand for one of the `keys`, or its forms."""
        wanted = {key.encode() for key in keys}
        starts, stops = self._string_spans
        used = np.flatnonzero(np.bincount(self._checked_indices(indices)))
        # Most strings are names and numbers, which their first byte rules out.
        used = used[stops[used] > starts[used]]
        begins_key = np.zeros(256, dtype=bool)
        begins_key[[key[0] for key in wanted]] = True
        used = used[begins_key[np.frombuffer(self._data, dtype=np.uint8)[starts[used]]]]
        table = np.zeros(len(starts), dtype=bool)
        table[used] = [text.partition(b":")[0] in wanted for text in self._strings(used)]
        return table[indices]

    def _texts(self, indices: Ints) -> list[str]:
        """Look up string indices, decoding each distinct string once."""
        distinct, which = renumbered(self._checked_indices(indices))
        texts = [intern(text.decode(errors="replace")) for text in self._strings(distinct)]
        looked_up: list[str] = np.array(texts, dtype=object)[which].tolist()
        return looked_up

    def _with_any_key(self, objects: MessageBatch, wanted: Sequence[str]) -> MessageBatch:
        """Return the objects that have one of these keys."""
        return objects.subset(self._rows_with_any_key(objects, wanted))

    def _rows_with_any_key(self, objects: MessageBatch, wanted: Sequence[str]) -> Ints:
        """Return the rows of the objects that have one of these keys."""
        keys = objects.packed(_KEYS)
        owner = np.repeat(np.arange(objects.count), keys.counts)
        return renumbered(owner[self._is_one_of(keys.values, wanted)])[0]

    def _tags(self, objects: MessageBatch) -> list[Tags]:
        """Decode each object's tags. Objects with the same tags share them, which saves memory."""
        keys, values = objects.packed(_KEYS), objects.packed(_VALUES)
        _require_equal_counts(keys, values)
        indices = np.column_stack([keys.values, values.values])
        texts = self._texts(indices.ravel())
        packed = indices.astype(np.int32).tobytes()
        bounds = (2 * offsets_of(keys.counts)).tolist()
        known: dict[bytes, Tags] = {}
        found = []
        for start, stop in zip(bounds, bounds[1:]):
            tags = known.get(identity := packed[4 * start : 4 * stop])
            if tags is None:
                tags = known[identity] = dict(zip(texts[start:stop:2], texts[start + 1 : stop : 2]))
            found.append(tags)
        return found


def _limited_fields(data: bytes, start: int, stop: int) -> tuple[Ints, Ints, Ints]:
    """Return a message's fields, unless they are so many that they would fill the memory."""
    found = field_table(data, start, stop, _MAX_PARTS + 1)
    if len(found[0]) > _MAX_PARTS:
        raise DamageError(f"a block has more than {_MAX_PARTS:,} parts")
    return found


def _tag_list_ends(strings: Ints) -> Ints:
    """Return the indices of the zeros that end a dense node's tags, and are not empty values.

    >>> _tag_list_ends(np.array([0, 5, 6, 0, 5, 0, 0, 0])).tolist()
    [0, 3, 6, 7]
    """
    zeros = np.flatnonzero(strings == 0)
    # A key comes next after any zero. So a zero after an odd number of other entries is a value.
    ends: Ints = zeros[np.diff(zeros, prepend=-1) % 2 == 1]
    return ends


def _require_equal_counts(first: Packed, *others: Packed) -> None:
    """Check that parallel lists are equally long in every message."""
    if not all(np.array_equal(first.counts, other.counts) for other in others):
        raise DamageError(_UNEQUAL_COUNTS)
