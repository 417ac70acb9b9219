"""Which files make up a data set, and whether two paths name the same file.

A *sidecar* file belongs to a main file, as a shapefile's .dbf does. A network in GMNS, the General
Modeling Network Specification, is a table of links with further tables beside it.
"""

from __future__ import annotations

import os
import unicodedata
from collections.abc import Mapping
from pathlib import Path

from ..formats.tables.gmns_files import tables_beside

__all__ = ["files_read", "files_replaced", "same_file"]

_SHAPEFILE = (".shp", ".dbf", ".shx", ".prj", ".qpj", ".cpg", ".qix", ".sbn", ".sbx")
# The endings that take the place of the main file's own.
_SIDE_ENDINGS = {
    **dict.fromkeys((".shp", ".dbf", ".shx"), _SHAPEFILE),
    ".gml": (".xsd", ".gfs"),
    ".tab": (".dat", ".map", ".id", ".ind"),
    ".mif": (".mid",),
}
# Files that a reader uses, but that the user wrote or that may belong to another data set.
_BORROWED_ENDINGS = {".csv": (".csvt", ".prj"), ".tsv": (".csvt", ".prj")}
# What follows the whole name: SQLite's logs, and a raster's statistics and overviews.
_APPENDED = ("-wal", "-shm", "-journal", ".aux.xml", ".ovr")


def files_replaced(path: Path) -> list[Path]:
    """List the files that a new data set replaces, so that no part of an earlier one stays.

    Args:
        path: The main file, such as a shapefile's .shp.

    Returns:
        The main file, then every sidecar file that it may have. They need not exist.
    """
    appended = [path.with_name(path.name + ending) for ending in _APPENDED]
    return list(dict.fromkeys([path, *_siblings(path, _SIDE_ENDINGS), *appended]))


def files_read(path: Path) -> list[Path]:
    """List the files that an input depends on.

    Args:
        path: The main file. If it is a link, the files beside its target count too.

    Returns:
        The main file, its sidecar files and the other tables of a GMNS network, where they exist.
    """
    return [
        file
        for main in dict.fromkeys([path, Path(os.path.realpath(path))])
        if main.name
        for file in (
            *files_replaced(main),
            *_siblings(main, _BORROWED_ENDINGS),
            *_gmns_tables(main),
        )
        if os.path.exists(file)  # noqa: PTH110 - Path refuses a long name
    ]


def same_file(first: Path, second: Path) -> bool:
    """Tell whether two paths lead to one file, through any links and in any spelling.

    Args:
        first: A path, which need not exist.
        second: Another. Two new files that differ only in letter case count as one, as they are
            on Windows and macOS.

    Returns:
        Whether writing one would change the other.
    """
    existing = sum(map(os.path.exists, (first, second)))
    if existing:
        return existing == 2 and first.samefile(second)
    return _folded(first) == _folded(second)


def _folded(path: Path) -> str:
    """Return the real path, without differences of case or of how accents are encoded."""
    return unicodedata.normalize("NFC", os.path.realpath(path)).casefold()


def _siblings(path: Path, endings: Mapping[str, tuple[str, ...]]) -> list[Path]:
    """Return the path with each ending of its format, in both cases, as GDAL tries both."""
    return [
        path.with_suffix(spelling)
        for ending in endings.get(path.suffix.lower(), ())
        for spelling in (ending, ending.upper())
    ]


def _gmns_tables(path: Path) -> list[Path]:
    """Return the other tables of a GMNS network, if the path is named like its link table."""
    is_link_table = "link" in path.stem.lower() and path.suffix.lower() in _BORROWED_ENDINGS
    return list(tables_beside(path).values()) if is_link_table else []
