"""Tell cheaply whether roads have changed, so that a network built from them can be kept.

A saved file is known by its *stamp*: its path, size and times, as Git knows the files of a working
tree. That takes no time, however large the file. Whatever has no reliable stamp is known by a
digest of its content. Equal fingerprints mean equal roads. The reverse need not hold: a copy of a
file has another stamp.
"""

from __future__ import annotations

import hashlib
import json
import time
from pathlib import Path

import numpy as np

__all__ = ["digest_of", "file_stamp"]

# FAT keeps times to 2 s. A file that is younger could change again and keep its time.
_SETTLED_SECONDS = 2.5
# The formats whose data is all in the file and in its companions. A VRT, say, points elsewhere.
_SINGLE_FILES = (".fgb", ".geojson", ".json", ".parquet", ".zip", ".osm", ".pbf", ".gz", ".bz2")
_SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")


def digest_of(*parts: object) -> str:
    """Return the SHA-256 digest, in hexadecimal, of plain values, lists, dicts and arrays."""
    return hashlib.sha256(json.dumps(parts, default=_json_value).encode()).hexdigest()


def file_stamp(path: Path) -> str | None:
    """Return a digest that changes whenever a data file does, without opening the file.

    Args:
        path: The file. A shapefile's other parts and a GeoPackage's write-ahead log count too.

    Returns:
        The stamp, or `None` if it cannot be relied on: the file is missing, was written a moment
        ago, or has a format that may take data from other files.
    """
    try:
        states = {str(file): file.stat() for file in _files_of(path.resolve(strict=True))}
    except OSError:
        return None
    # SQLite makes an empty log whenever it opens a GeoPackage.
    states = {name: state for name, state in states.items() if state.st_size > 0}
    settled_before = time.time() - _SETTLED_SECONDS
    if not states or any(state.st_mtime > settled_before for state in states.values()):
        return None
    return digest_of(
        [
            (name, state.st_size, state.st_mtime_ns, state.st_ctime_ns, state.st_ino)
            for name, state in sorted(states.items())
        ]
    )


def _files_of(path: Path) -> list[Path]:
    """Return the files that hold a dataset; none if they are not known."""
    suffix = path.suffix.lower()
    if suffix == ".gpkg":
        files = [path, path.with_name(f"{path.name}-wal")]
    elif suffix == ".shp":
        endings = [*_SHAPEFILE_PARTS, *map(str.upper, _SHAPEFILE_PARTS)]
        files = [path.with_suffix(ending) for ending in endings]
    else:
        files = [path] if suffix in _SINGLE_FILES else []
    return [file for file in files if file.is_file()]


def _json_value(value: object) -> object:
    """Return a stand-in for a value that JSON lacks, such as an array or a date."""
    if isinstance(value, np.ndarray):
        return value.tolist()
    return getattr(value, "wkb_hex", None) or repr(value)  # a geometry's repr is cut short
