"""Turns values and shapes into QGIS's features, and writes them to one output layer."""

from __future__ import annotations

import errno
import math
import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import nullcontext
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from qgis.core import QgsFeature, QgsFeatureSink, QgsField, QgsFields, QgsGeometry, QgsWkbTypes
from qgis.PyQt import sip

from ...core.arrays import batches
from ...core.progress import Progress
from ...core.report.navigation import xml_safe
from ...core.store.drafts import explaining_failure
from .navigation_file import NavigationFile
from .read_back import gdal_failures

__all__ = ["DeferredWriter", "Sink", "feature_of", "fields_of", "text_filter"]

Shape = Any  # a shapely geometry, a QgsGeometry, or None
_FAST_INSERT = QgsFeatureSink.Flag.FastInsert
_ROWS_AT_ONCE = 5_000
_FORMULA = re.compile(r"(?![+-][\d.,]+([eE][+-]?\d+)?\Z)(\s*[=+@-]|[\t\r])")  # but no plain number


def fields_of(fields: Iterable[QgsField]) -> QgsFields:
    """Return the fields as QGIS's collection."""
    collection = QgsFields()
    for field in fields:
        collection.append(field)
    return collection


def _attribute(value: object) -> object:
    """Return a value as QGIS takes it."""
    if isinstance(value, np.generic):
        value = value.item()
    return None if isinstance(value, float) and math.isnan(value) else value


def feature_of(values: Sequence[object], shape: Shape = None, *, multi: bool = False) -> QgsFeature:
    """Return a feature. Numpy's numbers become Python's, and NaN becomes NULL."""
    feature = QgsFeature()
    feature.setAttributes([_attribute(value) for value in values])
    if shape is not None:
        geometry = QgsGeometry(shape) if isinstance(shape, QgsGeometry) else QgsGeometry()
        if isinstance(shape, shapely.Geometry):
            geometry.fromWkb(shape.wkb)
        if multi:
            geometry.convertToMultiType()
        feature.setGeometry(geometry)
    return feature


def text_filter(ending: str) -> Callable[[str], str]:
    """Return the function that makes a text safe for the format with this ending."""
    if ending in (".csv", ".tsv"):
        return _without_formula
    return xml_safe if ending in (".xlsx", ".ods", ".gml", ".kml", ".xml") else str


def _without_formula(text: str) -> str:
    """Return a text that a spreadsheet will not run as a formula."""
    return f"'{text}" if _FORMULA.match(text) else text


class DeferredWriter:
    """Keeps features in memory until the end, for outputs that must take turns at one file."""

    def __init__(self, make_writer: Callable[[], Any]) -> None:
        """Take the function that opens the file and returns QGIS's sink."""
        self._make_writer = make_writer
        self._features: list[QgsFeature] = []
        self._error = ""

    def addFeature(self, feature: QgsFeature, flags: object = None) -> bool:
        """Keep a feature."""
        self._features.append(QgsFeature(feature))
        return True

    def flushBuffer(self) -> bool:
        """Write all the features and close the file. Return whether that worked."""
        writer = self._make_writer()
        is_written = bool(writer.addFeatures(self._features) and writer.flushBuffer())
        self._error = writer.lastError()
        sip.delete(writer)
        return is_written

    def lastError(self) -> str:
        """Return why the features could not be written."""
        return self._error

    def release(self) -> None:
        """Forget the features."""
        self._features.clear()


class Sink:
    """An output layer that is being written.

    Attributes:
        count: The number of features written so far.
    """

    def __init__(
        self,
        writer: Any,
        wkb_type: Any,
        progress: Progress,
        *,
        name: str,
        destination: str,
        ending: str,
    ) -> None:
        """Wrap a writer.

        Args:
            writer: QGIS's feature sink, a `NavigationFile` or a `DeferredWriter`.
            wkb_type: The layer's geometry type.
            progress: Checked for a cancellation at each feature.
            name: The output's parameter, for messages.
            destination: Where the output goes, for messages.
            ending: The file's ending in lower case; empty if it is no file.
        """
        self._writer = writer
        self._progress = progress
        self._name = name
        self._destination = destination
        self._is_sqlite = ending in (".gpkg", ".sqlite")
        self._safe = text_filter(ending)
        self._multi = bool(QgsWkbTypes.isMultiType(wkb_type))
        self.count = 0

    def add(self, values: Sequence[object], shape: Shape = None) -> None:
        """Write one feature, with a value for each field. The shape is in the layer's CRS."""
        self._progress.check()
        values = [self._safe(value) if isinstance(value, str) else value for value in values]
        feature = feature_of(values, shape, multi=self._multi)
        if not self._writer.addFeature(feature, _FAST_INSERT):
            with explaining_failure(self._name, self._destination):
                raise self._failure()
        self.count += 1

    def add_table(self, columns: Sequence[NDArray[Any]]) -> None:
        """Write rows without geometry, given a column for each field. It is quicker than `add`."""
        feature = QgsFeature()
        for batch in batches(len(columns[0]), _ROWS_AT_ONCE):
            self._progress.check()
            for row in zip(*(self._attributes(column[batch]) for column in columns)):
                feature.setAttributes(list(row))
                if not self._writer.addFeature(feature, _FAST_INSERT):
                    with explaining_failure(self._name, self._destination):
                        raise self._failure()
            self.count += batch.stop - batch.start

    def _attributes(self, column: NDArray[Any]) -> list[object]:
        """Return a column's values as QGIS takes them."""
        values: list[object] = column.tolist()
        if column.dtype.kind in "biu" or (column.dtype.kind == "f" and not np.isnan(column).any()):
            return values
        # A column of ids repeats a few objects many times.
        distinct = dict(zip(map(id, values), values))
        converted = {
            key: self._safe(value) if isinstance(value, str) else _attribute(value)
            for key, value in distinct.items()
        }
        return list(map(converted.__getitem__, map(id, values)))

    def close(self) -> None:
        """Finish the layer. Raises `InputError` if its last features could not be written."""
        # SQLite undoes a step that fails, such as the spatial index. Only GDAL's log tells of that.
        log = gdal_failures() if self._is_sqlite else nullcontext()
        with explaining_failure(self._name, self._destination), log:
            if not self._writer.flushBuffer():
                raise self._failure()
            self.release()

    def release(self) -> None:
        """Close the file, which QGIS does only when its sink is destroyed."""
        if isinstance(self._writer, (NavigationFile, DeferredWriter)):
            self._writer.release()
        elif self._writer is not None:
            sip.delete(self._writer)
        self._writer = None

    def _failure(self) -> OSError:
        """Return the error for a write that the writer refused."""
        return OSError(errno.EIO, self._writer.lastError() or "the format refused a feature")
