"""Which files beside a GMNS link table belong to its network."""

from __future__ import annotations

from pathlib import Path

__all__ = ["tables_beside"]

_TABLES = ("node", "geometry", "config")


def tables_beside(links: Path) -> dict[str, Path]:
    """Find the other tables of a GMNS network, by their file names alone.

    Args:
        links: The link table. The names may share a prefix or an ending, as in GMNS_link.csv.

    Returns:
        The files of "node", "geometry" and "config", as far as they exist.
    """
    try:
        files = {file.name.lower(): file for file in links.parent.iterdir()}
    except (OSError, ValueError):
        return {}
    before, found, after = links.name.lower().rpartition("link")
    tables: dict[str, Path] = {}
    for table in _TABLES:
        for name in (before + table + after if found else "", f"{table}.csv"):
            if name in files and files[name].is_file():
                tables.setdefault(table, files[name])
    return tables
