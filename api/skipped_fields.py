"""Read a file without losing, in silence, the fields that the reading library does not support.

Older versions of pyogrio skip fields of times and of lists, and Fiona skips some lists. They say so
only in their logs. A ferry's duration, such as 01:30:00, is a time to GDAL.
"""

from __future__ import annotations

import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from typing import Any

import geopandas as gpd

from ..core.progress import Progress

__all__ = ["read_all_fields", "skipped_fields"]

_LOGGERS = "pyogrio._io", "fiona.ogrext"
_SKIPPED = re.compile(r"Skipping field (.*): (?:unsupported OGR type:|invalid type) (\d+)")
_OGR_TIME = 10  # GDAL's number for that type of field


@contextmanager
def skipped_fields() -> Iterator[dict[str, int]]:
    """Yield a dictionary that collects the name and GDAL's type of each field that is skipped."""
    skipped: dict[str, int] = {}

    def collect(record: logging.LogRecord) -> bool:
        if match := _SKIPPED.match(record.getMessage()):
            skipped[match[1]] = int(match[2])
        return match is None

    levels = {logger: logger.level for logger in map(logging.getLogger, _LOGGERS)}
    for logger in levels:
        logger.setLevel(min(logger.getEffectiveLevel(), logging.WARNING))
        logger.addFilter(collect)
    try:
        yield skipped
    finally:
        for logger, level in levels.items():
            logger.removeFilter(collect)
            logger.setLevel(level)


def read_all_fields(file: Path | str, layer: str | None, label: str, progress: Progress) -> Any:
    """Read a layer. A skipped field of times is read as text, and any other gives a warning.

    Args:
        file: What `geopandas.read_file` is to open.
        layer: The layer's name; `None` for the first.
        label: What the warning calls the file.
        progress: Takes the warning.

    Returns:
        A GeoDataFrame, or a DataFrame if the layer has no geometry.
    """
    with skipped_fields() as skipped:
        table = gpd.read_file(file, layer=layer)
        for field, kind in list(skipped.items()):
            if kind == _OGR_TIME:
                table[field] = _times_as_text(file, layer, field)
            else:
                progress.warn(
                    f"The field '{field}' of {label} is left out, because the library that reads "
                    "the file does not support its type. If the field matters, run: pip install "
                    "--upgrade geopandas pyogrio"
                )
    return table


def _times_as_text(file: Path | str, layer: str | None, field: str) -> Any:
    """Return the values (rows,) of a field of times. Only pyogrio skips those."""
    pyogrio = import_module("pyogrio")
    name = layer or pyogrio.list_layers(file)[0, 0]
    query = f"SELECT CAST({_quoted(field)} AS CHARACTER(16)) FROM {_quoted(name)}"  # nosec B608
    times = pyogrio.read_dataframe(file, sql=query, sql_dialect="OGRSQL", read_geometry=False)
    return times.iloc[:, 0].to_numpy()


def _quoted(name: str) -> str:
    """Return the name of a field or layer as an identifier of GDAL's SQL."""
    return '"' + name.replace("\\", "\\\\").replace('"', '\\"') + '"'
