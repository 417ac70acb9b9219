"""Open an OpenStreetMap file. Its first bytes tell its format, whatever it is called."""

from __future__ import annotations

import bz2
import gzip
import os
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from ...errors import InputError
from ...progress import SILENT, Progress
from .extract import DamageError, Extract, UnsupportedError
from .pbf import read_pbf
from .xml_file import read_xml

__all__ = ["is_osm_file", "read_extract"]

_SUFFIXES = (".osm", ".pbf", ".osm.xml", ".osm.gz", ".osm.bz2")
_CHUNK = 1 << 18
_MOST_SWELLING = 200  # bytes unpacked per byte of file; OpenStreetMap's XML packs about 15 to 1


def is_osm_file(path: str | os.PathLike[str]) -> bool:
    """Return whether a path is named like an OpenStreetMap file.

    >>> is_osm_file("Berlin.OSM.PBF"), is_osm_file("berlin.gpkg")
    (True, False)
    """
    return os.fspath(path).lower().endswith(_SUFFIXES)


def read_extract(path: str | os.PathLike[str], progress: Progress = SILENT) -> Extract:
    """Return the roads, barriers and turn restrictions in a PBF or XML file.

    XML may be packed with gzip or bzip2. Any fault in the file raises `InputError`.
    """
    name = Path(path).name
    try:
        with Path(path).open("rb") as file:
            start = file.read(64)
            if not start:
                raise DamageError("it is empty")
            if b"\x0a\x09OSMHeader" in start:
                return read_pbf(file, progress)
            if b"<" not in start and not start.startswith((b"\x1f\x8b", b"BZh")):
                raise DamageError("it begins neither as PBF nor as XML does")
            return read_xml(_unpacked(file, start, progress))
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


def _unpacked(file: BinaryIO, start: bytes, progress: Progress) -> Iterator[bytes]:
    """Yield the file's XML, piece by piece."""
    size = file.seek(0, os.SEEK_END)
    file.seek(0)
    read = file.read
    if start.startswith(b"\x1f\x8b"):
        read = gzip.GzipFile(fileobj=file).read
    elif start.startswith(b"BZh"):
        read = bz2.BZ2File(file).read
    for _ in range(_MOST_SWELLING * size // _CHUNK + 8):
        progress.check(file.tell() / size)
        try:
            chunk = read(_CHUNK)
        except (EOFError, OSError, zlib.error) as error:
            raise DamageError("it cannot be unpacked to its end") from error
        if not chunk:
            return
        yield chunk
    raise DamageError(f"it unpacks to more than {_MOST_SWELLING} times its size")
