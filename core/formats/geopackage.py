"""Tell whether a GeoPackage is damaged, before its features are read.

A GeoPackage is an SQLite database. At a damaged page GDAL stops as if the table ended there, or
never stops. SQLite's `quick_check` visits every page of a table first, and is much faster than
reading the features. SQLite keeps no checksums, so wrong bytes inside a value pass unnoticed.
"""

from __future__ import annotations

import sqlite3
from contextlib import closing
from pathlib import Path

from ..errors import InputError

__all__ = ["check_statement", "damage_error", "require_intact"]


def check_statement(table: str) -> str:
    """Return the SQL that checks a table. Its first value is "ok" if the table is intact."""
    quoted = table.replace("'", "''")
    return f"PRAGMA quick_check('{quoted}')"


def damage_error(file_name: str) -> InputError:
    """Return the error for a damaged GeoPackage of this name."""
    return InputError(
        f"The GeoPackage '{file_name}' is damaged, so some of its features cannot be read. Copy, "
        "download or export it again."
    )


def require_intact(path: Path) -> None:
    """Check every layer of a GeoPackage.

    Args:
        path: The absolute path of the file.

    Raises:
        InputError: A layer is damaged.
    """
    try:
        with closing(sqlite3.connect(f"{path.as_uri()}?mode=ro", uri=True)) as database:
            tables = database.execute(
                "SELECT name FROM sqlite_master WHERE type = 'table' "
                "AND lower(name) IN (SELECT lower(table_name) FROM gpkg_contents)"
            ).fetchall()
            verdicts = {database.execute(check_statement(name)).fetchone()[0] for (name,) in tables}
    except sqlite3.OperationalError:  # missing, locked or no GeoPackage: reading it will say which
        return
    except sqlite3.DatabaseError as error:
        raise damage_error(path.name) from error
    if verdicts - {"ok"}:
        raise damage_error(path.name)
