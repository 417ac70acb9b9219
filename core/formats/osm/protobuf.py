"""The wire format of Protocol Buffers, decoded with numpy for many messages at once.

A message is a run of fields. Each is a varint key (number × 8 + wire type) and then a varint, a
fixed number of bytes, or a length and that many bytes. A varint holds seven bits per byte, lowest
first, and its last byte alone is below 128.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...arrays import Ints, offsets_of, ranges
from .extract import DamageError

__all__ = ["MessageBatch", "Packed", "fields", "number_in", "unzigzag"]

_VARINT, _SIZED = 0, 2  # wire types
_FIXED_BYTES = {1: 8, 5: 4}  # of the other two
_LONGEST_VARINT = 10
_MOST_FIELDS = 64  # in one message that is read in bulk; OpenStreetMap's have at most 7
_CUT_SHORT = "a field runs past the end of its message"
_OVERLONG = "a number has more than 64 bits"
_UNKNOWN_TYPE = "a field is of no known type"


def _varint(data: bytes, at: int, stop: int) -> tuple[int, int]:
    """Return the number at a place, and the place after it."""
    value = 0
    for index in range(at, min(stop, at + _LONGEST_VARINT)):
        value |= (data[index] & 127) << 7 * (index - at)
        if data[index] < 128:
            return value, index + 1
    raise DamageError(_CUT_SHORT if stop < at + _LONGEST_VARINT else _OVERLONG)


def number_in(content: bytes) -> int:
    """Return the signed 64-bit number that is a field's content."""
    value = _varint(content, 0, len(content))[0]
    return (value + 2**63) % 2**64 - 2**63


def fields(data: bytes, start: int, stop: int) -> Iterator[tuple[int, int, int]]:
    """Yield each field of one message: its number, and where its content starts and stops.

    >>> list(fields(bytes([8, 150, 1, 18, 2, 104, 105]), 0, 7))
    [(1, 1, 3), (2, 5, 7)]
    """
    at = start
    while at < stop:
        key = data[at]
        if key < 128 and key & 7 == _SIZED and at + 1 < stop and data[at + 1] < 128:
            first = at + 2  # nearly every field, so it is spared two calls
            at = first + data[at + 1]
        else:
            key, first = _varint(data, at, stop)
            if key & 7 == _SIZED:
                size, first = _varint(data, first, stop)
                at = first + size
            elif key & 7 == _VARINT:
                at = _varint(data, first, stop)[1]
            elif key & 7 in _FIXED_BYTES:
                at = first + _FIXED_BYTES[key & 7]
            else:
                raise DamageError(_UNKNOWN_TYPE)
        if at > stop:
            raise DamageError(_CUT_SHORT)
        yield key >> 3, first, at


def _varints(data: bytes, at: Ints) -> tuple[Ints, Ints]:
    """Return the number at each place, as a signed 64-bit integer, and the places after them."""
    octets = np.frombuffer(data, dtype=np.uint8)
    values = np.zeros(len(at), dtype=np.int64)
    after = at.copy()
    unfinished = np.arange(len(at))
    for shift in range(0, 7 * _LONGEST_VARINT, 7):
        place = after[unfinished]
        if (place >= len(octets)).any():
            raise DamageError(_CUT_SHORT)
        octet = octets[place]
        values[unfinished] |= (octet & 127).astype(np.int64) << shift
        after[unfinished] = place + 1
        unfinished = unfinished[octet > 127]
        if len(unfinished) == 0:
            return values, after
    raise DamageError(_OVERLONG)


def unzigzag(values: Ints) -> Ints:
    """Return the signed numbers that these stand for.

    >>> unzigzag(np.arange(5)).tolist()
    [0, -1, 1, -2, 2]
    """
    signed: Ints = ((values >> 1) & np.iinfo(np.int64).max) ^ -(values & 1)
    return signed


@dataclass(frozen=True)
class Packed:
    """One list of numbers per message, joined."""

    values: Ints
    counts: Ints  # (messages,)

    def sums(self) -> Ints:
        """Undo delta coding: return the running sums of each list's signed numbers."""
        sums = np.concatenate([np.zeros(1, dtype=np.int64), np.cumsum(unzigzag(self.values))])
        within: Ints = sums[1:] - np.repeat(sums[offsets_of(self.counts)[:-1]], self.counts)
        return within


@dataclass(frozen=True)
class MessageBatch:
    """Messages of one type, in which no field is repeated but as a packed list."""

    data: bytes
    count: int
    spans: dict[int, Ints]  # by field number, (messages, 2); both 0 where a message lacks it

    @classmethod
    def read(cls, data: bytes, starts: Ints, stops: Ints, wanted: tuple[int, ...]) -> MessageBatch:
        """Find the `wanted` fields, taking one field of every message in each step."""
        spans = {number: np.zeros((len(starts), 2), dtype=np.int64) for number in wanted}
        rows = np.flatnonzero(starts < stops)
        at = starts[rows]
        for _ in range(_MOST_FIELDS + 1):
            if len(rows) == 0:
                return cls(data, len(starts), spans)
            numbers, first, at = _next_fields(data, at, stops[rows])
            for number, span in spans.items():
                found = numbers == number
                if span[rows[found], 1].any():
                    raise DamageError("a field that may stand once is repeated")
                span[rows[found]] = np.column_stack([first[found], at[found]])
            more = at < stops[rows]
            rows, at = rows[more], at[more]
        raise DamageError(f"an object has more than {_MOST_FIELDS} fields")

    def subset(self, rows: Ints) -> MessageBatch:
        """Return these messages."""
        spans = {number: span[rows] for number, span in self.spans.items()}
        return MessageBatch(self.data, len(rows), spans)

    def packed(self, number: int) -> Packed:
        """Return a field that is a list of varints."""
        starts, stops = self.spans[number].T
        octets = np.frombuffer(self.data, dtype=np.uint8)
        if (octets[stops[stops > starts] - 1] > 127).any():
            raise DamageError(_CUT_SHORT)
        one = self.count == 1  # a block's nodes: megabytes, which need no copy
        joined = octets[starts[0] : stops[0]] if one else octets[ranges(starts, stops - starts)]
        last = np.flatnonzero(joined < 128)
        counts = np.diff(np.searchsorted(last, offsets_of(stops - starts)))
        return Packed(_decoded(joined, last), counts)

    def single(self, number: int) -> Ints:
        """Return a field that is one varint, and that every message must have."""
        found = self.packed(number)
        if (found.counts != 1).any():
            raise DamageError("an object lacks its id or its position")
        return found.values


def _decoded(octets: NDArray[np.uint8], last: Ints) -> Ints:
    """Return the varints that fill `octets` and end at the places `last`."""
    values = octets[last].astype(np.int64)
    sizes = np.diff(last, prepend=-1)
    longer = np.flatnonzero(sizes > 1)
    for back in range(1, _LONGEST_VARINT):
        if len(longer) == 0:
            break
        values[longer] = values[longer] << 7 | octets[last[longer] - back] & 127
        longer = longer[sizes[longer] > back + 1]
    if len(longer):
        raise DamageError(_OVERLONG)
    return values


def _next_fields(data: bytes, at: Ints, stops: Ints) -> tuple[Ints, Ints, Ints]:
    """Return the number of the field at each place, and where its content starts and stops."""
    keys, first = _varints(data, at)
    kinds = keys & 7
    sizes = np.full(len(at), -1, dtype=np.int64)
    for kind, size in _FIXED_BYTES.items():
        sizes[kinds == kind] = size
    numeric = np.flatnonzero((kinds == _VARINT) | (kinds == _SIZED))
    values, after = _varints(data, first[numeric])
    sized = kinds[numeric] == _SIZED
    sizes[numeric] = np.where(sized, values, after - first[numeric])
    first[numeric[sized]] = after[sized]
    if (sizes < 0).any():
        raise DamageError(_UNKNOWN_TYPE)
    if (sizes > stops - first).any():
        raise DamageError(_CUT_SHORT)
    return keys >> 3, first, first + sizes
