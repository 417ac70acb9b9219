"""Checks a vector file by reading it again: several GDAL drivers report success after a failure."""

from __future__ import annotations

import errno
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from osgeo import gdal, ogr

from ...core.progress import Progress
from .destinations import opened_with_gdal

__all__ = ["close_dataset", "gdal_failures", "require_features"]

_WRITE_ONLY = (".sql",)
_UNREADABLE_WHEN_EMPTY = (".csv", ".geojsonl", ".geojsons", ".gml", ".kml", ".gxt", ".txt")
_FEATURES_PER_CHECK = 4_096


@contextmanager
def gdal_failures() -> Iterator[None]:
    """Raise `OSError` if GDAL fails in the block, whether it raises an exception or only logs."""
    failures: list[str] = []

    def note(level: int, _number: int, message: str) -> None:
        if level >= gdal.CE_Failure:
            failures.append(message)

    gdal.PushErrorHandler(note)
    try:
        yield
    except RuntimeError as error:
        failures.append(str(error))
    finally:
        gdal.PopErrorHandler()
    if failures:
        raise OSError(errno.EIO, failures[0])


def close_dataset(dataset: Any) -> None:
    """Close a file, so that Windows can remove it. Before GDAL 3.8, some need `del` too."""
    if not hasattr(dataset, "Close"):
        if isinstance(dataset, ogr.DataSource):
            dataset.Destroy()
        return
    try:
        dataset.Close()
    except RuntimeError:
        # GDAL 3.10 has freed the data set, and would crash QGIS by freeing it again on `del`.
        if dataset.this is not None:
            dataset.thisown = False
        raise


def require_features(
    address: str, ending: str, layer: str | None, count: int, progress: Progress
) -> None:
    """Read a new file to its end.

    Args:
        address: GDAL's name for the file.
        ending: The ending that chose its format, in lower case.
        layer: The layer that was written; `None` for all of the file.
        count: The number of features written. A format may split one into several.
        progress: Checked for a cancellation.

    Raises:
        OSError: The file cannot be read, or features are missing.
    """
    if ending in _WRITE_ONLY or (count == 0 and ending in _UNREADABLE_WHEN_EMPTY):
        return
    with gdal_failures():
        found = _count_features(address, layer, progress)
    if found is None:
        raise OSError(errno.EIO, "the new file cannot be read")
    if found < count:
        raise OSError(
            errno.EIO,
            f"only {found:,} of its {count:,} features are in the new file. The format may not "
            "hold this kind of output",
        )


def _count_features(address: str, name: str | None, progress: Progress) -> int | None:
    """Return how many features can be read; `None` if the file does not open."""
    dataset = opened_with_gdal(address)
    if dataset is None:
        return None
    if dataset.GetDriver().ShortName == "SQLite" and not dataset.GetLayerCount():
        dataset = opened_with_gdal(address, gdal.OF_VECTOR, "LIST_ALL_TABLES=YES")  # no geometry
    try:
        named = dataset.GetLayerByName(name) if name else None
        indices = range(dataset.GetLayerCount())
        layers: list[Any] = [dataset.GetLayer(i) for i in indices] if named is None else [named]
        found = 0
        for layer in layers:
            while layer.GetNextFeature() is not None:
                found += 1
                if found % _FEATURES_PER_CHECK == 0:
                    progress.check()
        return found
    finally:
        close_dataset(dataset)
        del dataset
