"""Read an OpenStreetMap file in any of its formats.

The first bytes of the file, not its name, decide between PBF, XML and Overpass's JSON, of which
the last two may be compressed with gzip or bzip2. The readers' errors are turned into
messages for the user here.
"""

from __future__ import annotations

import bz2
import gzip
import os
import re
import zlib
from collections.abc import Callable, Iterator
from itertools import chain
from pathlib import Path
from typing import BinaryIO

from ...errors import InputError
from ...progress import SILENT, Progress
from .extract import DamageError, Extract, UnsupportedError
from .overpass_json import read_json
from .pbf import read_pbf
from .xml_file import read_xml

__all__ = ["is_osm_file", "read_extract"]

_SUFFIXES = (".osm", ".pbf", ".osm.xml", ".osm.gz", ".osm.bz2")
_CHUNK_BYTES = 1 << 18
_MAX_COMPRESSION_RATIO = 200  # real files have about 15; far more would only fill the memory
_PBF_SIGNATURE = b"\x0a\x09OSMHeader"
_GZIP_SIGNATURE = b"\x1f\x8b"
_BZIP2_SIGNATURE = b"BZh"
_SNIFFED_BYTES = 2048
_XML_START = re.compile(rb"(\xef\xbb\xbf)?(\s|<[?!][^>]*>)*<osm[\s>]")
_JSON_START = re.compile(
    rb'(\xef\xbb\xbf)?\s*{[^\[]*"elements"\s*:\s*\[\s*'
    rb'(]|{[^{]*"type"\s*:\s*"(node|way|relation|area|count)")'
)


def is_osm_file(path: str | os.PathLike[str]) -> bool:
    """Return whether a path is named like an OpenStreetMap file, or its file begins like one.

    >>> is_osm_file("Berlin.OSM.PBF"), is_osm_file("berlin.gpkg")
    (True, False)
    """
    if os.fspath(path).lower().endswith(_SUFFIXES):
        return True
    try:
        if not Path(path).is_file():
            return False
        with Path(path).open("rb") as file:
            start = _unpacker(file)(_SNIFFED_BYTES)
    except (EOFError, OSError, ValueError, zlib.error):
        return False
    return bool(_PBF_SIGNATURE in start[:64] or _XML_START.match(start) or _JSON_START.match(start))


def _unpacker(file: BinaryIO) -> Callable[[int], bytes]:
    """Return the function that reads a file from its start, and unpacks it if it is compressed."""
    file.seek(0)
    start = file.read(4)
    file.seek(0)
    if start.startswith(_GZIP_SIGNATURE):
        return gzip.GzipFile(fileobj=file).read
    return bz2.BZ2File(file).read if start.startswith(_BZIP2_SIGNATURE) else file.read


def read_extract(
    path: str | os.PathLike[str], progress: Progress = SILENT, *, with_places: bool = False
) -> Extract:
    """Read the parts of an OpenStreetMap file that routing needs.

    Args:
        path: A PBF, XML or JSON file. The last two may be compressed with gzip or bzip2.
        progress: Is told of the share read, and lets the user cancel.
        with_places: Also read the nodes that name towns and other places, which takes longer.

    Returns:
        The roads with their tags and WGS 84 coordinates, the barriers and the turn restrictions.

    Raises:
        InputError: The file is missing, damaged, too large, or of an unsupported kind.
    """
    name = Path(path).name
    try:
        with Path(path).open("rb") as file:
            start = file.read(64)
            if not start:
                raise DamageError("it is empty")
            if _PBF_SIGNATURE in start:
                return read_pbf(file, progress, with_places=with_places)
            chunks = _text_chunks(file, progress)
            first = next(chunks, b"")
            if first.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"{"):
                return read_json(chain([first], chunks))
            if b"<" not in first[:64]:
                raise DamageError("it begins neither as PBF nor as XML does")
            return read_xml(chain([first], chunks))
    except DamageError as error:
        raise InputError(
            f"'{name}' cannot be read as an OpenStreetMap file: {error}. "
            "Download or export it again."
        ) from error
    except UnsupportedError as error:
        why, tool = error.args
        raise InputError(
            f"'{name}' cannot be read, because {why}. Make a plain .osm.pbf file with `{tool}`."
        ) from error
    except OSError as error:
        raise InputError(f"'{os.fspath(path)}' cannot be read: {error.strerror}.") from error


def _text_chunks(file: BinaryIO, progress: Progress) -> Iterator[bytes]:
    """Yield the file's text in chunks, unpacked if it is compressed."""
    size = file.seek(0, os.SEEK_END)
    read = _unpacker(file)
    for _ in range(_MAX_COMPRESSION_RATIO * size // _CHUNK_BYTES + 8):
        progress.check(file.tell() / size)
        try:
            chunk = read(_CHUNK_BYTES)
        except (EOFError, OSError, zlib.error) as error:
            raise DamageError("it cannot be unpacked to its end") from error
        if not chunk:
            return
        yield chunk
    raise DamageError(f"it unpacks to more than {_MAX_COMPRESSION_RATIO} times its size")
