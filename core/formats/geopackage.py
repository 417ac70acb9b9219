"""Tell whether a GeoPackage is damaged, before its features are read.

A GeoPackage is an SQLite database. At a damaged page GDAL stops as if the table ended there, or
never stops. SQLite's `quick_check` visits every page of a table first, and is much faster than
reading the features. SQLite keeps no checksums, so wrong bytes inside a value pass unnoticed.
"""

from __future__ import annotations

import shutil
import sqlite3
import tempfile
import zipfile
import zlib
from contextlib import closing
from pathlib import Path, PurePosixPath

from ..errors import InputError

__all__ = ["check_statement", "damage_error", "require_intact"]


def check_statement(table: str | None) -> str:
    """Return the SQL that checks a table, or the whole file. Its first value is "ok" if intact."""
    if table is None:
        return "PRAGMA quick_check"
    quoted = table.replace("'", "''")
    return f"PRAGMA quick_check('{quoted}')"


def damage_error(file_name: str) -> InputError:
    """Return the error for a damaged GeoPackage of this name."""
    return InputError(
        f"The GeoPackage '{file_name}' is damaged, so some of its features cannot be read. Copy, "
        "download or export it again."
    )


def require_intact(path: Path) -> None:
    """Check every layer of a GeoPackage, or of the GeoPackages in a ZIP file.

    Args:
        path: The absolute path of a file. One of any other format is not checked.

    Raises:
        InputError: A layer is damaged.
    """
    if path.suffix.lower() == ".gpkg":
        _check_file(path, path.name)
    elif path.suffix.lower() == ".zip" and zipfile.is_zipfile(path):
        _check_archive(path)


def _check_archive(path: Path) -> None:
    """Check a temporary copy of each GeoPackage in a ZIP file, since SQLite cannot look inside."""
    try:
        with zipfile.ZipFile(path) as archive, tempfile.TemporaryDirectory() as folder:
            copy = Path(folder, "copy.gpkg")
            for member in archive.namelist():
                if member.lower().endswith(".gpkg"):
                    with archive.open(member) as packed, copy.open("wb") as unpacked:
                        shutil.copyfileobj(packed, unpacked)
                    _check_file(copy, PurePosixPath(member).name)
    except (zipfile.BadZipFile, zlib.error) as error:
        raise damage_error(path.name) from error
    except RuntimeError:  # encrypted, or compressed in a way that only GDAL may know
        return


def _check_file(path: Path, file_name: str) -> None:
    try:
        with closing(sqlite3.connect(f"{path.as_uri()}?mode=ro", uri=True)) as database:
            layers = database.execute(
                "SELECT name, type FROM sqlite_master WHERE type IN ('table', 'view') "
                "AND lower(name) IN (SELECT lower(table_name) FROM gpkg_contents)"
            ).fetchall()
            # A view may read any table.
            tables = {None if layer_type == "view" else name for name, layer_type in layers}
            verdicts = {database.execute(check_statement(table)).fetchone()[0] for table in tables}
    except sqlite3.OperationalError:  # missing, locked or no GeoPackage: reading it will say which
        return
    except sqlite3.DatabaseError as error:
        raise damage_error(file_name) from error
    if verdicts - {"ok"}:
        raise damage_error(file_name)
