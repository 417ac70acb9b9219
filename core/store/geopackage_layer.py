"""Replaces one layer of a GeoPackage in a single SQLite transaction.

GDAL's own overwrite deletes the earlier layer first and goes on after some errors. Here the
finished layer is copied table by table from a draft, so a failure or a kill changes nothing. The
other layers are not rewritten, and the file may be open in QGIS, in any journal mode.

SQL cannot take names as parameters, so every name in a statement goes through `_quoted`.

The *draft* is a temporary GeoPackage with only the new layer. In SQL, its schema is "draft", and
that of the file to change is "main".
"""

from __future__ import annotations

import errno
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

__all__ = ["add_metadata", "replace_layer", "require_geopackage"]

_WAIT_SECONDS = 30  # for another reader or writer
_CACHE_KB = 256_000  # a layer up to this size reaches the file only when it is committed
# The tables that describe a layer, in the order in which they refer to each other.
_REGISTERS = (
    "gpkg_contents",
    "gpkg_geometry_columns",
    "gpkg_ogr_contents",
    "gpkg_data_columns",
    "gpkg_extensions",
)
_SYSTEMS = "gpkg_spatial_ref_sys"
_QGIS_METADATA = "http://mrcc.com/qgis.dtd"  # by this name QGIS finds its own; it is never fetched
# The tables of the GeoPackage standard's metadata extension.
_METADATA_EXTENSION = "http://www.geopackage.org/spec120/#extension_metadata"
_METADATA_TABLES = {
    "gpkg_metadata": (
        "id INTEGER CONSTRAINT m_pk PRIMARY KEY ASC NOT NULL, "
        "md_scope TEXT NOT NULL DEFAULT 'dataset', md_standard_uri TEXT NOT NULL, "
        "mime_type TEXT NOT NULL DEFAULT 'text/xml', metadata TEXT NOT NULL DEFAULT ''"
    ),
    "gpkg_metadata_reference": (
        "reference_scope TEXT NOT NULL, table_name TEXT, column_name TEXT, row_id_value INTEGER, "
        "timestamp DATETIME NOT NULL DEFAULT (strftime('%Y-%m-%dT%H:%M:%fZ','now')), "
        "md_file_id INTEGER NOT NULL, md_parent_id INTEGER, "
        "CONSTRAINT crmr_mfi_fk FOREIGN KEY (md_file_id) REFERENCES gpkg_metadata(id), "
        "CONSTRAINT crmr_mpi_fk FOREIGN KEY (md_parent_id) REFERENCES gpkg_metadata(id)"
    ),
}
_EXTENSION_COLUMNS = (
    "table_name TEXT, column_name TEXT, extension_name TEXT NOT NULL, definition TEXT NOT NULL, "
    "scope TEXT NOT NULL, CONSTRAINT ge_tce UNIQUE (table_name, column_name, extension_name)"
)


def require_geopackage(path: Path, layer: str) -> None:
    """Check that a vector layer can be put into an existing file.

    Args:
        path: The GeoPackage.
        layer: The layer's name.

    Raises:
        OSError: The file is no GeoPackage, or has a raster of that name.
    """
    with _connected(path) as database:
        query = "SELECT data_type FROM gpkg_contents WHERE lower(table_name) = lower(?)"
        for (kind,) in database.execute(query, [layer]).fetchall():
            if kind not in ("features", "attributes", "aspatial"):
                raise OSError(errno.EEXIST, f"its layer '{layer}' is a raster")


def replace_layer(path: Path, draft: Path) -> None:
    """Add a layer to a GeoPackage, in place of any layer of the same name.

    Args:
        path: The GeoPackage to change.
        draft: A GeoPackage that holds only the new layer.

    Raises:
        OSError: It could not be done, and the file is as it was.
    """
    with _connected(path) as database:
        database.execute(f"PRAGMA cache_size = -{_CACHE_KB}")
        database.execute("ATTACH ? AS draft", [str(draft)])
        [(layer,)] = database.execute("SELECT table_name FROM draft.gpkg_contents").fetchall()
        database.execute("BEGIN IMMEDIATE")
        _drop_layer(database, layer)
        _copy_layer(database, layer)
        for _, document in _metadata_of(database, "draft", layer):
            _add_metadata(database, layer, document)
        database.execute("COMMIT")


def add_metadata(draft: Path, document: str) -> None:
    """Store a layer's metadata where QGIS reads it when it opens the layer.

    Args:
        draft: A GeoPackage that holds only that layer, and is not open.
        document: The metadata, in QGIS's XML.

    Raises:
        OSError: It could not be done.
    """
    with _connected(draft) as database:
        database.execute("BEGIN IMMEDIATE")
        for (layer,) in database.execute("SELECT table_name FROM gpkg_contents").fetchall():
            _add_metadata(database, layer, document)
        database.execute("COMMIT")


def _add_metadata(database: sqlite3.Connection, layer: str, document: str) -> None:
    """Add QGIS's metadata to a layer, and the tables for it if the file lacks them."""
    database.execute(f"CREATE TABLE IF NOT EXISTS main.gpkg_extensions ({_EXTENSION_COLUMNS})")
    for table, columns in _METADATA_TABLES.items():
        if not _columns(database, "main", table):
            database.execute(f"CREATE TABLE main.{table} ({columns})")
            entry = "INSERT INTO main.gpkg_extensions VALUES (?, NULL, ?, ?, 'read-write')"
            _run(database, entry, table, "gpkg_metadata", _METADATA_EXTENSION)
    added = database.execute(
        "INSERT INTO main.gpkg_metadata (md_standard_uri, metadata) VALUES (?, ?)",
        [_QGIS_METADATA, document],
    )
    database.execute(
        "INSERT INTO main.gpkg_metadata_reference (reference_scope, table_name, md_file_id) "
        "VALUES ('table', ?, ?)",
        [layer, added.lastrowid],
    )


def _metadata_of(database: sqlite3.Connection, schema: str, layer: str) -> list[tuple[int, str]]:
    """Return the id and the text of the metadata that QGIS keeps for this layer alone."""
    if not all(_columns(database, schema, table) for table in _METADATA_TABLES):
        return []
    query = (
        "SELECT id, metadata FROM {schema}.gpkg_metadata JOIN {schema}.gpkg_metadata_reference "
        "ON id IN (md_file_id, md_parent_id) WHERE md_standard_uri = ? "
        "GROUP BY id HAVING count(*) = sum(lower(table_name) = lower(?))"
    )
    return _run(database, query, _QGIS_METADATA, layer, schema=schema)


@contextmanager
def _connected(path: Path) -> Iterator[sqlite3.Connection]:
    """Open a database. Closing it rolls back whatever was not committed."""
    try:
        with closing(
            sqlite3.connect(path, timeout=_WAIT_SECONDS, isolation_level=None)
        ) as database:
            yield database
    except sqlite3.Error as error:
        code = errno.EBUSY if "locked" in str(error) else errno.EIO
        raise OSError(code, f"the GeoPackage cannot be changed ({error})") from None


def _quoted(name: str) -> str:
    """Return a table's or a column's name for use in SQL."""
    return '"{}"'.format(name.replace('"', '""'))


def _run(database: sqlite3.Connection, statement: str, *values: object, **names: str) -> list[Any]:
    """Run a statement with `values` for its question marks and `names` for its braces."""
    quoted = {key: _quoted(name) for key, name in names.items()}
    return database.execute(statement.format(**quoted), values).fetchall()


def _columns(database: sqlite3.Connection, schema: str, table: str) -> list[str]:
    """Return a table's columns; none if there is no such table."""
    rows = _run(database, "PRAGMA {schema}.table_info({table})", schema=schema, table=table)
    return [row[1] for row in rows]


def _index_of(database: sqlite3.Connection, schema: str, layer: str) -> tuple[str, str] | None:
    """Return a layer's geometry column and the name of its spatial index, if it has geometry."""
    if not _columns(database, schema, "gpkg_geometry_columns"):
        return None
    query = (
        "SELECT table_name, column_name FROM {schema}.gpkg_geometry_columns "
        "WHERE lower(table_name) = lower(?)"
    )
    rows = _run(database, query, layer, schema=schema)
    return next(((column, f"rtree_{table}_{column}") for table, column in rows), None)


def _drop_layer(database: sqlite3.Connection, layer: str) -> None:
    """Remove a layer with its index and its entries in the GeoPackage's own tables."""
    if geometry := _index_of(database, "main", layer):
        _run(database, "DROP TABLE IF EXISTS main.{index}", index=geometry[1])
    for number, _ in _metadata_of(database, "main", layer):
        _run(database, "DELETE FROM main.gpkg_metadata WHERE id = ?", number)
    tables = _run(database, "SELECT type, name FROM main.sqlite_master WHERE type = 'table'")
    query = "SELECT 1 FROM main.sqlite_master WHERE type = 'view' AND lower(name) = lower(?)"
    kind = "VIEW" if _run(database, query, layer) else "TABLE"
    _run(database, f"DROP {kind} IF EXISTS main.{{layer}}", layer=layer)
    for _, table in tables:
        if table.startswith("gpkg_") and "table_name" in _columns(database, "main", table):
            deletion = "DELETE FROM main.{table} WHERE lower(table_name) = lower(?)"
            _run(database, deletion, layer, table=table)


def _copy_layer(database: sqlite3.Connection, layer: str) -> None:
    """Copy the draft's layer, its index, its entries and its triggers."""
    geometry = _index_of(database, "draft", layer)
    definitions = dict(_run(database, "SELECT name, sql FROM draft.sqlite_master"))
    content = [layer, *([geometry[1]] if geometry and geometry[1] in definitions else [])]
    for table in content:
        database.execute(definitions[table])
        _copy_rows(database, table)
    for table in filter(definitions.__contains__, _REGISTERS):
        if not _columns(database, "main", table):
            database.execute(definitions[table])
        _copy_rows(database, table, "WHERE table_name = ?", layer)
    if geometry:
        _copy_crs(database, layer, geometry[0])
    query = "SELECT sql FROM draft.sqlite_master WHERE type = 'trigger' AND tbl_name = ?"
    for (trigger,) in _run(database, query, layer):  # last, as they call functions of GDAL's
        database.execute(trigger)


def _copy_rows(
    database: sqlite3.Connection, table: str, condition: str = "", *values: object
) -> None:
    """Copy the rows of a draft's table that meet a condition."""
    columns = ", ".join(map(_quoted, _columns(database, "draft", table)))
    name = _quoted(table)
    statement = f"INSERT INTO main.{name} ({columns}) SELECT {columns} FROM draft.{name} "  # nosec B608
    database.execute(statement + condition, values)


def _copy_crs(database: sqlite3.Connection, layer: str, column: str) -> None:
    """Give the layer its CRS. The draft's number for it may mean another one in this file."""
    [(draft_id,)] = _run(database, "SELECT srs_id FROM draft.gpkg_geometry_columns")
    wanted = next(row for row in _systems(database, "draft") if row["srs_id"] == draft_id)
    present = _systems(database, "main")
    same = [row["srs_id"] for row in present if _crs_key(row) == _crs_key(wanted)]
    if draft_id in same:
        return
    used = [row["srs_id"] for row in present]
    # Reuse this file's number for the CRS. Else keep the draft's or, if that is taken, use a free
    # one from 100,000 up.
    srs_id = same[0] if same else max(*used, 99_999) + 1 if draft_id in used else draft_id
    if not same:
        _add_crs(database, {**wanted, "srs_id": srs_id})
    if srs_id == draft_id:
        return

    def renumbered(blob: bytes | None) -> bytes | None:
        """Return a geometry with the new number in its header."""
        if blob is None:
            return None
        # Bytes 4 to 7 hold the number, and the lowest bit of byte 3 gives their order.
        number: bytes = srs_id.to_bytes(4, "little" if blob[3] & 1 else "big", signed=True)
        return blob[:4] + number + blob[8:]

    database.create_function("renumbered", 1, renumbered)
    update = "UPDATE main.{layer} SET {column} = renumbered({column})"
    _run(database, update, layer=layer, column=column)
    for table in ("gpkg_contents", "gpkg_geometry_columns"):
        update = "UPDATE main.{table} SET srs_id = ? WHERE table_name = ?"
        _run(database, update, srs_id, layer, table=table)


def _systems(database: sqlite3.Connection, schema: str) -> list[dict[str, Any]]:
    """Return the coordinate reference systems that a GeoPackage lists."""
    columns = _columns(database, schema, _SYSTEMS)
    rows = _run(database, "SELECT * FROM {schema}.{table}", schema=schema, table=_SYSTEMS)
    return [dict(zip(columns, row)) for row in rows]


def _crs_key(row: dict[str, Any]) -> tuple[object, ...]:
    """Return what identifies a CRS: its authority's code, or else its definition."""
    if row["organization"].upper() != "NONE" or row["srs_id"] <= 0:
        return row["organization"].upper(), row["organization_coordsys_id"], row.get("epoch")
    text = row["definition"]
    return (row.get("definition_12_063") if text == "undefined" else text), row.get("epoch")


def _add_crs(database: sqlite3.Connection, row: dict[str, Any]) -> None:
    """List a CRS. Either file may have the extra columns of the extension for WKT 2."""
    columns = _columns(database, "main", _SYSTEMS)
    extra = {"definition_12_063": "TEXT NOT NULL DEFAULT 'undefined'", "epoch": "DOUBLE"}
    for column in [name for name in extra if name in row and name not in columns]:
        addition = f"ALTER TABLE main.{{table}} ADD COLUMN {{column}} {extra[column]}"
        _run(database, addition, table=_SYSTEMS, column=column)
        _copy_rows(database, "gpkg_extensions", "WHERE column_name = ?", column)
    if "definition_12_063" in columns:
        row = {"definition_12_063": "undefined", **row}
    names = ", ".join(map(_quoted, row))
    marks = ", ".join("?" * len(row))
    statement = f"INSERT INTO main.{_SYSTEMS} ({names}) VALUES ({marks})"  # nosec B608
    database.execute(statement, list(row.values()))
