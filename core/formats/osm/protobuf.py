"""Decode the wire format of Protocol Buffers, with numpy for many messages at once.

QGIS does not ship a protobuf library, and a loop in Python over millions of objects is too slow.

A *message* is a sequence of fields. A field starts with a varint key, which is its number × 8 plus
its wire type. The wire type says what follows: a varint, a fixed number of bytes, or a length and
that many bytes. A *varint* is an integer stored seven bits to a byte, lowest bits first; only its
last byte is below 128. A *packed* field is a list of varints. Signed numbers use *zigzag* coding,
in which 0, 1, 2, 3 stand for 0, -1, 1, -2.

`fields` walks through one message. `MessageBatch` walks through many in step. Both raise
`DamageError` for bytes that break these rules.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from ...arrays import Ints, offsets_of, ranges
from .extract import DamageError

__all__ = ["MessageBatch", "Packed", "field_table", "fields", "number_in", "unzigzag"]

_VARINT, _LENGTH_DELIMITED = 0, 2  # wire types
_FIXED_BYTES = {1: 8, 5: 4}  # of the other two
_LONGEST_VARINT = 10
_MAX_FIELDS = 64  # in one message that is read in bulk; OpenStreetMap's have at most 7
_FEW_FIELDS = 200  # for which numpy would only slow the work down
# By a varint's number of bytes, up to 4: the bits of a 32-bit word that hold its value.
_VALUE_BITS = np.array([0, 0x7F, 0x7F7F, 0x7F7F7F, 0x7F7F7F7F], dtype=np.int32)
_CUT_SHORT = "a field runs past the end of its message"
_OVERLONG = "a number has more than 64 bits"
_REPEATED = "a field that may stand once is repeated"
_TOO_MANY_FIELDS = f"an object has more than {_MAX_FIELDS} fields"
_UNKNOWN_TYPE = "a field is of no known type"


def _varint(data: bytes, position: int, stop: int) -> tuple[int, int]:
    """Return the varint that starts at a byte position, and the position after it."""
    value = 0
    for index in range(position, min(stop, position + _LONGEST_VARINT)):
        value |= (data[index] & 127) << 7 * (index - position)
        if data[index] < 128:
            return value, index + 1
    raise DamageError(_CUT_SHORT if stop < position + _LONGEST_VARINT else _OVERLONG)


def number_in(content: bytes) -> int:
    """Decode the content of a varint field as a signed 64-bit integer, without zigzag coding."""
    value = _varint(content, 0, len(content))[0]
    return (value + 2**63) % 2**64 - 2**63


def fields(data: bytes, start: int, stop: int) -> Iterator[tuple[int, int, int]]:
    """Yield each field of one message: its number, and where its content starts and stops.

    >>> list(fields(bytes([8, 150, 1, 18, 2, 104, 105]), 0, 7))
    [(1, 1, 3), (2, 5, 7)]
    """
    position = start
    while position < stop:
        key = data[position]
        if (
            key < 128
            and key & 7 == _LENGTH_DELIMITED
            and position + 1 < stop
            and data[position + 1] < 128
        ):
            first = position + 2  # a key and a length of one byte each: the usual case, made quick
            position = first + data[position + 1]
        else:
            key, first = _varint(data, position, stop)
            if key & 7 == _LENGTH_DELIMITED:
                size, first = _varint(data, first, stop)
                position = first + size
            elif key & 7 == _VARINT:
                position = _varint(data, first, stop)[1]
            elif key & 7 in _FIXED_BYTES:
                position = first + _FIXED_BYTES[key & 7]
            else:
                raise DamageError(_UNKNOWN_TYPE)
        if position > stop:
            raise DamageError(_CUT_SHORT)
        yield key >> 3, first, position


def field_table(data: bytes, start: int, stop: int, most: int) -> tuple[Ints, Ints, Ints]:
    """Do `fields` for a message with thousands of fields, such as a group of ways.

    Returns:
        Three arrays (fields,): the numbers, and where each content starts and stops. They end
        after `most` fields.
    """
    positions = []
    last_head = stop - 2
    position = start
    for _ in range(most):
        if position >= stop:
            break
        positions.append(position)
        # Nearly all have a key of one byte, and a length of one or two.
        if position < last_head and data[position] & 135 == _LENGTH_DELIMITED:
            size = data[position + 1]
            if size < 128:
                position += 2 + size
                continue
            if data[position + 2] < 128:
                position += 3 + (size & 127) + (data[position + 2] << 7)
                continue
        position = next(fields(data, position, stop))[2]
    if len(positions) < _FEW_FIELDS:
        listed = list(islice(fields(data, start, stop), most))
        table = np.array(listed, dtype=np.int64).reshape(-1, 3)
        return table[:, 0], table[:, 1], table[:, 2]
    return _next_fields(data, np.array(positions, dtype=np.int64), np.full(len(positions), stop))


def _varints(data: bytes, position: Ints) -> tuple[Ints, Ints]:
    """Return the varints that start at these byte positions, and the positions after them."""
    octets = np.frombuffer(data, dtype=np.uint8)
    if (position >= len(octets)).any():
        raise DamageError(_CUT_SHORT)
    octet = octets.take(position)
    values = (octet & 127).astype(np.int64)
    after = position + 1
    (unfinished,) = (octet > 127).nonzero()
    for shift in range(7, 7 * _LONGEST_VARINT, 7):
        next_byte = after[unfinished]
        if (next_byte >= len(octets)).any():
            raise DamageError(_CUT_SHORT)
        octet = octets[next_byte]
        values[unfinished] |= (octet & 127).astype(np.int64) << shift
        after[unfinished] = next_byte + 1
        unfinished = unfinished[octet > 127]
        if len(unfinished) == 0:
            return values, after
    raise DamageError(_OVERLONG)


def unzigzag(values: Ints) -> Ints:
    """Undo zigzag coding.

    >>> unzigzag(np.arange(5)).tolist()
    [0, -1, 1, -2, 2]
    """
    signed: Ints = ((values >> 1) & np.int64(2**63 - 1)) ^ -(values & 1)
    return signed


@dataclass(frozen=True)
class Packed:
    """A packed field of many messages: the list of the first message, then that of the next."""

    values: Ints  # (counts.sum(),)
    counts: Ints  # (messages,) the length of each list

    def delta_decoded(self) -> Ints:
        """Undo zigzag and delta coding: return running sums that start anew in each list."""
        if len(self.counts) == 1:
            return np.cumsum(unzigzag(self.values))
        sums = np.concatenate([np.zeros(1, dtype=np.int64), np.cumsum(unzigzag(self.values))])
        within: Ints = sums[1:] - np.repeat(sums[offsets_of(self.counts)[:-1]], self.counts)
        return within


@dataclass(frozen=True)
class MessageBatch:
    """Many messages of one type, with their fields located. Each field may appear only once."""

    data: bytes
    count: int
    # By field number: (messages, 2) the content's start and stop in `data`; 0, 0 if it is absent.
    spans: dict[int, Ints]

    @classmethod
    def read(cls, data: bytes, starts: Ints, stops: Ints, wanted: tuple[int, ...]) -> MessageBatch:
        """Locate fields in many messages, advancing by one field in all of them at each step.

        Args:
            data: The bytes that hold the messages.
            starts: (messages,) where each begins in `data`.
            stops: (messages,) the position after each one's last byte.
            wanted: The numbers of the fields to locate. Others are skipped.
        """
        spans = {number: np.zeros((len(starts), 2), dtype=np.int64) for number in wanted}
        if len(starts) == 1:  # as with dense nodes, and then numpy would only slow it down
            return cls(data, 1, {**spans, **_single_spans(data, starts[0], stops[0], wanted)})
        rows = np.flatnonzero(starts < stops)
        position = starts[rows]
        for _ in range(_MAX_FIELDS + 1):
            if len(rows) == 0:
                return cls(data, len(starts), spans)
            numbers, first, position = _next_fields(data, position, stops[rows])
            for number, span in spans.items():
                (found,) = (numbers == number).nonzero()
                if len(found):
                    owners = rows[found]
                    if span[owners, 1].any():
                        raise DamageError(_REPEATED)
                    span[owners, 0] = first[found]
                    span[owners, 1] = position[found]
            more = position < stops[rows]
            rows, position = rows[more], position[more]
        raise DamageError(_TOO_MANY_FIELDS)

    def subset(self, rows: Ints) -> MessageBatch:
        """Return the messages in these rows."""
        spans = {number: span[rows] for number, span in self.spans.items()}
        return MessageBatch(self.data, len(rows), spans)

    def packed(self, number: int) -> Packed:
        """Decode the packed field with this number, in all messages."""
        starts, stops = self.spans[number].T
        octets = np.frombuffer(self.data, dtype=np.uint8)
        if (octets[stops[stops > starts] - 1] > 127).any():
            raise DamageError(_CUT_SHORT)
        if self.count == 1:  # dense nodes are one message of megabytes, and a slice copies nothing
            joined = octets[starts[0] : stops[0]]
        else:
            joined = octets[ranges(starts, stops - starts)]
        is_last = joined < 128
        if is_last.all():  # as in most lists of ids and keys
            return Packed(joined.astype(np.int64), stops - starts)
        last = np.flatnonzero(is_last)
        counts = np.diff(np.searchsorted(last, offsets_of(stops - starts)))
        return Packed(_packed_varints(joined, last), counts)

    def single(self, number: int) -> Ints:
        """Decode a field that every message must have as exactly one varint: (messages,)."""
        found = self.packed(number)
        if (found.counts != 1).any():
            raise DamageError("an object lacks its id or its position")
        return found.values


def _single_spans(data: bytes, start: int, stop: int, wanted: tuple[int, ...]) -> dict[int, Ints]:
    """Return the `MessageBatch.spans` of one message, for those wanted fields that it has."""
    spans: dict[int, Ints] = {}
    for count, (number, first, after) in enumerate(fields(data, int(start), int(stop))):
        if count == _MAX_FIELDS:
            raise DamageError(_TOO_MANY_FIELDS)
        if number in spans:
            raise DamageError(_REPEATED)
        if number in wanted:
            spans[number] = np.array([[first, after]], dtype=np.int64)
    return spans


def _packed_varints(octets: NDArray[np.uint8], last: Ints) -> Ints:
    """Return the varints that fill `octets` and have their last bytes at the indices `last`."""
    first = np.empty_like(last)
    first[:1] = 0
    np.add(last[:-1], 1, out=first[1:])
    sizes = last - first + 1
    # Most have up to four bytes. Those are read as one word, whose groups of 7 bits are closed up.
    padded = np.concatenate([octets, np.zeros(4, dtype=np.uint8)])
    word: Ints = np.ndarray(len(octets), "<i4", padded, strides=(1,))[first]
    word &= _VALUE_BITS.take(sizes, mode="clip")
    word -= (word & 0x7F007F00) >> 1
    values: Ints = ((word & 0x3FFF) | (word >> 16 << 14)).astype(np.int64)
    longer = np.flatnonzero(sizes > 4)
    for index in range(4, _LONGEST_VARINT):
        if len(longer) == 0:
            break
        values[longer] |= (octets[first[longer] + index] & 127).astype(np.int64) << 7 * index
        longer = longer[sizes[longer] > index + 1]
    if len(longer):
        raise DamageError(_OVERLONG)
    return values


def _next_fields(data: bytes, position: Ints, stops: Ints) -> tuple[Ints, Ints, Ints]:
    """Return the number of the field at each position, and its content's start and stop."""
    keys, first = _varints(data, position)
    wire_types = keys & 7
    sizes = np.full(len(position), -1, dtype=np.int64)
    for wire_type, size in _FIXED_BYTES.items():
        sizes[wire_types == wire_type] = size
    numeric = np.flatnonzero((wire_types == _VARINT) | (wire_types == _LENGTH_DELIMITED))
    values, after = _varints(data, first[numeric])
    sized = wire_types[numeric] == _LENGTH_DELIMITED
    sizes[numeric] = np.where(sized, values, after - first[numeric])
    first[numeric[sized]] = after[sized]
    if (sizes < 0).any():
        raise DamageError(_UNKNOWN_TYPE)
    if (sizes > stops - first).any():
        raise DamageError(_CUT_SHORT)
    return keys >> 3, first, first + sizes
