"""Find and decompress the blobs of an .osm.pbf file.

The file repeats three things: a length of four bytes, a header of that length, and a *blob*. The
header gives the blob's type and size. The blob holds one block, usually compressed with zlib. The
first block lists the features that a reader must support, and the others hold the map. Headers
and blobs are Protocol Buffers messages, with the field numbers of `fileformat.proto`.

Every size is checked before it is used, so that a damaged file cannot fill the memory.
"""

from __future__ import annotations

import os
import zlib
from collections.abc import Iterator
from typing import BinaryIO

from .extract import DamageError, UnsupportedError
from .protobuf import fields, number_in

__all__ = ["blob_content", "data_blobs"]

# The format's own limits.
_MAX_HEADER_BYTES = 64 << 10
_MAX_BLOB_BYTES = 32 << 20
# Field numbers.
_TYPE, _DATA_SIZE = 1, 3  # of a blob's header
_REQUIRED_FEATURE = 4  # of the first block
_RAW, _RAW_SIZE, _ZLIB = 1, 2, 3  # of a blob
_OTHER_COMPRESSIONS = {4: "LZMA", 5: "bzip2", 6: "LZ4", 7: "Zstandard"}
_KNOWN_FEATURES = {b"OsmSchema-V0.6", b"DenseNodes", b"LocationsOnWays"}
_CUT_SHORT = "it ends in the middle of a block, as after a download that broke off"


def data_blobs(file: BinaryIO) -> Iterator[tuple[int, int]]:
    """Yield the start and the size, in bytes, of each blob of map data in the file."""
    position = 0
    end = file.seek(0, os.SEEK_END)
    while position < end:
        header_size = int.from_bytes(_read(file, position, 4), "big")
        if header_size > _MAX_HEADER_BYTES:
            raise DamageError("a block's header is larger than the format allows")
        header = _read(file, position + 4, header_size)
        parts = dict(_field_contents(header))
        if _TYPE not in parts or _DATA_SIZE not in parts:
            raise DamageError("a block's header is incomplete")
        start = position + 4 + header_size
        size = number_in(parts[_DATA_SIZE])
        if not 0 <= size <= _MAX_BLOB_BYTES:
            raise DamageError("a block is larger than the format allows")
        if parts[_TYPE] == b"OSMHeader":
            _check_features(blob_content(file, start, size))
        elif parts[_TYPE] == b"OSMData":
            yield start, size
        else:
            # The format allows skipping other types. But no program writes any, so this is a
            # damaged block of data, and skipping it would lose roads.
            raise DamageError("a block is of no known type")
        position = start + size


def blob_content(file: BinaryIO, start: int, size: int) -> bytes:
    """Read the blob that `data_blobs` found at `start`, and return its decompressed block."""
    blob = _read(file, start, size)
    parts = dict(_field_contents(blob))
    if _RAW in parts:
        return parts[_RAW]
    for number, name in _OTHER_COMPRESSIONS.items():
        if number in parts:
            raise UnsupportedError(f"it is compressed with {name}", "osmium cat")
    if _ZLIB not in parts or _RAW_SIZE not in parts:
        raise DamageError("a block has no content")
    declared = number_in(parts[_RAW_SIZE])
    if not 0 <= declared <= _MAX_BLOB_BYTES:
        raise DamageError("a block unpacks to more than the format allows")
    stream = zlib.decompressobj()
    try:
        content = stream.decompress(parts[_ZLIB], declared + 1)
    except zlib.error as error:
        raise DamageError("a block cannot be unpacked") from error
    if len(content) != declared or not stream.eof:
        raise DamageError("a block does not unpack to the size that it declares")
    return content


def _field_contents(message: bytes) -> Iterator[tuple[int, bytes]]:
    """Yield the number and the bytes of each field of a message."""
    for number, start, stop in fields(message, 0, len(message)):
        yield number, message[start:stop]


def _read(file: BinaryIO, start: int, size: int) -> bytes:
    """Read exactly `size` bytes from `start`."""
    file.seek(start)
    data = file.read(size)
    if len(data) < size:
        raise DamageError(_CUT_SHORT)
    return data


def _check_features(header: bytes) -> None:
    """Refuse a file whose first block requires a feature that is not implemented."""
    required = {name for number, name in _field_contents(header) if number == _REQUIRED_FEATURE}
    if b"HistoricalInformation" in required:
        raise UnsupportedError("it holds the map's history", "osmium time-filter")
    if unknown := required - _KNOWN_FEATURES:
        name = min(unknown)[:40].decode(errors="replace")
        raise UnsupportedError(f"it needs the feature {name!r}", "osmium cat")
