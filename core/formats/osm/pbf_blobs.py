"""The outer layer of an .osm.pbf file: a header blob, then compressed blobs of data."""

from __future__ import annotations

import os
import zlib
from collections.abc import Iterator
from typing import BinaryIO

from .extract import DamageError, UnsupportedError
from .protobuf import fields, number_in

__all__ = ["blob_content", "data_blobs"]

_HEADER_BYTES, _BLOB_BYTES = 64 << 10, 32 << 20  # the format's own limits
_RAW, _RAW_SIZE, _ZLIB = 1, 2, 3
_OTHER_COMPRESSIONS = {4: "LZMA", 5: "bzip2", 6: "LZ4", 7: "Zstandard"}
_KNOWN_FEATURES = {b"OsmSchema-V0.6", b"DenseNodes", b"LocationsOnWays"}
_CUT_SHORT = "it ends in the middle of a block, as after a download that broke off"


def data_blobs(file: BinaryIO) -> Iterator[tuple[int, int]]:
    """Yield where each blob of data starts in the file, and its size."""
    at, end = 0, file.seek(0, os.SEEK_END)
    while at < end:
        header_size = int.from_bytes(_read(file, at, 4), "big")
        if header_size > _HEADER_BYTES:
            raise DamageError("a block's header is larger than the format allows")
        header = _read(file, at + 4, header_size)
        parts = {number: header[a:b] for number, a, b in fields(header, 0, len(header))}
        if 1 not in parts or 3 not in parts:
            raise DamageError("a block's header is incomplete")
        start, size = at + 4 + header_size, number_in(parts[3])
        if not 0 <= size <= _BLOB_BYTES:
            raise DamageError("a block is larger than the format allows")
        if parts[1] == b"OSMHeader":
            _check_features(blob_content(file, start, size))
        elif parts[1] == b"OSMData":
            yield start, size
        else:  # the format lets a reader skip it, but no program writes one: roads would be lost
            raise DamageError("a block is of no known type")
        at = start + size


def blob_content(file: BinaryIO, start: int, size: int) -> bytes:
    """Return a blob's content. No more is unpacked than the size that it declares."""
    blob = _read(file, start, size)
    parts = {number: blob[a:b] for number, a, b in fields(blob, 0, size)}
    if _RAW in parts:
        return parts[_RAW]
    for number, name in _OTHER_COMPRESSIONS.items():
        if number in parts:
            raise UnsupportedError(f"it is compressed with {name}", "osmium cat")
    if _ZLIB not in parts or _RAW_SIZE not in parts:
        raise DamageError("a block has no content")
    declared = number_in(parts[_RAW_SIZE])
    if not 0 <= declared <= _BLOB_BYTES:
        raise DamageError("a block unpacks to more than the format allows")
    stream = zlib.decompressobj()
    try:
        content = stream.decompress(parts[_ZLIB], declared + 1)
    except zlib.error as error:
        raise DamageError("a block cannot be unpacked") from error
    if len(content) != declared or not stream.eof:
        raise DamageError("a block does not unpack to the size that it declares")
    return content


def _read(file: BinaryIO, start: int, size: int) -> bytes:
    file.seek(start)
    data = file.read(size)
    if len(data) < size:
        raise DamageError(_CUT_SHORT)
    return data


def _check_features(header: bytes) -> None:
    required = {header[a:b] for number, a, b in fields(header, 0, len(header)) if number == 4}
    if b"HistoricalInformation" in required:
        raise UnsupportedError("it holds the map's history", "osmium time-filter")
    if unknown := required - _KNOWN_FEATURES:
        name = min(unknown)[:40].decode(errors="replace")
        raise UnsupportedError(f"it needs the feature {name!r}", "osmium cat")
