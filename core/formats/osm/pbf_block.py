"""The nodes, ways and relations in one block of an .osm.pbf file.

The field numbers are those of `osmformat.proto`, the format's definition.
"""

from __future__ import annotations

from array import array
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import islice
from sys import intern

import numpy as np

from ...arrays import Bools, Floats, Ints, offsets_of
from .extract import (
    NODE_KEYS,
    WAY_KEYS,
    DamageError,
    Member,
    Positions,
    Relation,
    Tags,
    Ways,
    is_restriction,
    is_road,
)
from .protobuf import MessageBatch, Packed, fields, number_in, unzigzag

__all__ = ["Block"]

_STRINGS, _GROUP, _GRANULARITY, _LAT_OFFSET, _LON_OFFSET = 1, 2, 17, 19, 20  # of a block
_NODE, _DENSE_NODES, _WAY, _RELATION = 1, 2, 3, 4  # of a group
_ID, _KEYS, _VALUES = 1, 2, 3  # of every object
_LAT, _LON, _DENSE_TAGS = 8, 9, 10  # of nodes
_REFS, _WAY_LAT, _WAY_LON = 8, 9, 10  # of a way
_ROLES, _MEMBERS, _KINDS = 8, 9, 10  # of a relation
_MEMBER_KINDS = ("node", "way", "relation")
_MOST_PARTS = 2_000_000  # objects or texts in a block; programs write 8,000 objects or a few more
_UNEVEN = "lists that belong together differ in length"


class Block:
    """A block, taken apart no further than is asked."""

    def __init__(self, data: bytes) -> None:
        self._data = data
        self._scale = {_GRANULARITY: 100, _LAT_OFFSET: 0, _LON_OFFSET: 0}  # nanodegrees
        self._table = (0, 0)
        self._objects: dict[int, array[int]] = defaultdict(lambda: array("q"))
        for number, start, stop in _bounded(data, 0, len(data)):
            if number == _STRINGS:
                self._table = start, stop
            elif number == _GROUP:
                for kind, first, last in _bounded(data, start, stop):
                    if kind <= _RELATION:
                        self._objects[kind].extend((first, last))
            elif number in self._scale:
                self._scale[number] = number_in(data[start:stop])
        if self._scale[_GRANULARITY] <= 0:
            raise DamageError("a block's unit of position is not above 0")

    @property
    def has_nodes(self) -> bool:
        """Whether the block holds any node."""
        return _NODE in self._objects or _DENSE_NODES in self._objects

    def roads(self) -> list[Ways]:
        """Return the ways that are roads, as one part or none."""
        if _WAY not in self._objects:
            return []
        ways = self._having(self._messages(_WAY), WAY_KEYS)
        tags = self._tags(ways)
        rows = [row for row, each in enumerate(tags) if is_road(each)]
        ways = ways.subset(np.array(rows, dtype=np.int64))
        refs, lat, lon = map(ways.packed, (_REFS, _WAY_LAT, _WAY_LON))
        lonlat = np.full((len(refs.values), 2), np.nan)
        if len(lat.values) or len(lon.values):
            _require_even(refs, lat, lon)
            lonlat = self._degrees(lon.sums(), lat.sums())
            lonlat[lonlat[:, 1] > 90] = np.nan  # how osmium writes a node that it lacks
        kept = [tags[row] for row in rows]
        return [Ways(ways.single(_ID), kept, refs.counts, refs.sums(), lonlat)]

    def restrictions(self) -> Iterator[Relation]:
        """Yield the relations that restrict turns."""
        if _RELATION not in self._objects:
            return
        relations = self._having(self._messages(_RELATION), ["type"])
        tags = self._tags(relations)
        rows = [row for row, each in enumerate(tags) if is_restriction(each)]
        relations = relations.subset(np.array(rows, dtype=np.int64))
        roles, refs, kinds = map(relations.packed, (_ROLES, _MEMBERS, _KINDS))
        _require_even(roles, refs, kinds)
        if ((kinds.values < 0) | (kinds.values >= len(_MEMBER_KINDS))).any():
            raise DamageError("a relation's member is of no known type")
        names = [_MEMBER_KINDS[kind] for kind in kinds.values.tolist()]
        members = list(map(Member, names, refs.sums().tolist(), self._texts(roles.values)))
        bounds = offsets_of(refs.counts).tolist()
        for osm_id, row, start, stop in zip(
            relations.single(_ID).tolist(), rows, bounds, bounds[1:]
        ):
            yield Relation(osm_id, members[start:stop], tags[row])

    def place_nodes(self, positions: Positions) -> dict[int, Tags]:
        """Hand over the nodes' positions, and return the tags of barriers that are on a way."""
        barriers = self._place_plain(positions) if _NODE in self._objects else {}
        if _DENSE_NODES in self._objects:
            barriers.update(self._place_dense(positions))
        return barriers

    def _place_plain(self, positions: Positions) -> dict[int, Tags]:
        nodes = self._messages(_NODE)
        ids, lon, lat = (unzigzag(nodes.single(number)) for number in (_ID, _LON, _LAT))
        used = positions.add(ids, self._degrees(lon, lat))
        barriers = self._having(nodes.subset(np.flatnonzero(used)), NODE_KEYS)
        return dict(zip(unzigzag(barriers.single(_ID)).tolist(), self._tags(barriers)))

    def _place_dense(self, positions: Positions) -> dict[int, Tags]:
        """Dense nodes have one list for all their tags: key, value, …, and 0 after each node."""
        groups = self._messages(_DENSE_NODES)
        deltas, lon, lat = map(groups.packed, (_ID, _LON, _LAT))
        _require_even(deltas, lon, lat)
        ids = deltas.sums()
        used = positions.add(ids, self._degrees(lon.sums(), lat.sums()))
        words = groups.packed(_DENSE_TAGS)
        listed = np.flatnonzero(np.repeat(words.counts > 0, deltas.counts))
        stops = _list_ends(words.values)
        if len(stops) != len(listed) or (len(words.values) and words.values[-1] != 0):
            raise DamageError(_UNEVEN)
        if not used.any():
            return {}
        starts = np.concatenate([[0], stops[:-1] + 1])
        found = np.flatnonzero(self._are(words.values, NODE_KEYS) & (words.values != 0))
        lists = np.searchsorted(stops, found)
        lists = np.unique(lists[((found - starts[lists]) % 2 == 0) & used[listed[lists]]])
        barriers: dict[int, Tags] = {}
        for index in lists.tolist():
            texts = self._texts(words.values[starts[index] : stops[index]])
            barriers[int(ids[listed[index]])] = dict(zip(texts[::2], texts[1::2]))
        return barriers

    def _messages(self, kind: int) -> MessageBatch:
        spans = np.frombuffer(self._objects[kind], dtype=np.int64)
        if len(spans) > 2 * _MOST_PARTS:
            raise DamageError(f"a block has more than {_MOST_PARTS:,} parts")
        return MessageBatch.read(
            self._data, spans[::2], spans[1::2], (_ID, _KEYS, _VALUES, 8, 9, 10)
        )

    def _degrees(self, lon: Ints, lat: Ints) -> Floats:
        """Whole nanodegrees are exact in a float, so the result equals that of reading XML."""
        offset = np.array([self._scale[_LON_OFFSET], self._scale[_LAT_OFFSET]], dtype=float)
        nanodegrees: Floats = (
            np.column_stack([lon, lat]) * float(self._scale[_GRANULARITY]) + offset
        )
        return nanodegrees / 1e9

    @cached_property
    def _strings(self) -> list[bytes]:
        data = self._data
        return [data[a:b] for number, a, b in _bounded(data, *self._table) if number == 1]

    def _checked(self, indices: Ints) -> Ints:
        if ((indices < 0) | (indices >= max(len(self._strings), 1))).any():
            raise DamageError("a tag points past the table of texts")
        return indices

    def _are(self, indices: Ints, keys: Sequence[str]) -> Bools:
        """Return which of these places in the table of texts hold one of the `keys`."""
        wanted = {key.encode() for key in keys}
        table = np.array([text in wanted for text in self._strings or [b""]], dtype=bool)
        return table[self._checked(indices)]

    def _texts(self, indices: Ints) -> list[str]:
        distinct, which = np.unique(self._checked(indices), return_inverse=True)
        strings = self._strings or [b""]
        texts = [intern(strings[index].decode(errors="replace")) for index in distinct.tolist()]
        return [texts[index] for index in which.tolist()]

    def _having(self, objects: MessageBatch, wanted: Sequence[str]) -> MessageBatch:
        """Return the objects that have one of these keys."""
        keys = objects.packed(_KEYS)
        owner = np.repeat(np.arange(objects.count), keys.counts)
        return objects.subset(np.unique(owner[self._are(keys.values, wanted)]))

    def _tags(self, objects: MessageBatch) -> list[Tags]:
        keys, values = objects.packed(_KEYS), objects.packed(_VALUES)
        _require_even(keys, values)
        pairs = list(zip(self._texts(keys.values), self._texts(values.values)))
        bounds = offsets_of(keys.counts).tolist()
        return [dict(pairs[start:stop]) for start, stop in zip(bounds, bounds[1:])]


def _bounded(data: bytes, start: int, stop: int) -> list[tuple[int, int, int]]:
    """Return a message's fields, unless they are so many that they would fill the memory."""
    found = list(islice(fields(data, start, stop), _MOST_PARTS + 1))
    if len(found) > _MOST_PARTS:
        raise DamageError(f"a block has more than {_MOST_PARTS:,} parts")
    return found


def _list_ends(words: Ints) -> Ints:
    """Return the places of the zeros that end a node's tags. An empty value may be a zero too.

    >>> _list_ends(np.array([0, 5, 6, 0, 5, 0, 0, 0])).tolist()
    [0, 3, 6, 7]
    """
    zeros = np.flatnonzero(words == 0)
    # A zero after an odd run of other words is a value. Either way, a key is due after a zero.
    ends: Ints = zeros[np.diff(zeros, prepend=-1) % 2 == 1]
    return ends


def _require_even(first: Packed, *others: Packed) -> None:
    if not all(np.array_equal(first.counts, other.counts) for other in others):
        raise DamageError(_UNEVEN)
