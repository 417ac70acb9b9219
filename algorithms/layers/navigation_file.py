"""A GPX or KML file that takes features as QGIS's own sinks do."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsFeature,
    QgsField,
)
from qgis.PyQt.QtCore import QDate, QDateTime, Qt, QTime

from ...core.report.navigation import FORMATS
from ...core.report.page import credit_in_words
from ...core.report.stops import TripStop
from .compat import new_field, plain

__all__ = ["NavigationFile"]


class NavigationFile:
    """Writes lines as GPX or KML. Like a QGIS sink, it returns `False` when a write fails."""

    def __init__(
        self,
        path: Path,
        fields: Sequence[QgsField],
        crs: QgsCoordinateReferenceSystem,
        transforms: QgsCoordinateTransformContext,
        credit_lines: Sequence[str] = (),
        stops: Sequence[TripStop] = (),
    ) -> None:
        """Begin the file.

        Args:
            path: The file, whose ending chooses the format.
            fields: The fields of the features.
            crs: The CRS of their lines, which are written in WGS 84.
            transforms: The project's choice of datum transformations.
            credit_lines: Whose data the routes were made from.
            stops: Those of the trip, which GPX keeps as waypoints.
        """
        self._format = FORMATS[path.suffix.lower()]
        self._to_degrees = QgsCoordinateTransform(
            crs, QgsCoordinateReferenceSystem("EPSG:4326"), transforms
        )
        self._types = {field.name(): _python_type(field) for field in fields}
        self._error = ""
        self._file = path.open("w", encoding="utf-8")
        self._write(self._format.start(self._types, credit_in_words(credit_lines), stops))

    def addFeature(self, feature: QgsFeature, flags: object = None) -> bool:
        """Write one line, and return whether all is well so far."""
        shape = feature.geometry()
        shape.transform(self._to_degrees)
        parts = [
            np.array([(vertex.x(), vertex.y()) for vertex in part.vertices()])
            for part in shape.constParts()
        ]
        row = dict(zip(self._types, map(_value, feature.attributes())))
        return self._write(self._format.line(row, parts))

    def flushBuffer(self) -> bool:
        """Write the end of the file, and return whether all of it was written."""
        return self._write(self._format.end)

    def lastError(self) -> str:
        """Return why a write failed."""
        return self._error

    def release(self) -> None:
        """Close the file."""
        with suppress(OSError):  # only text whose write has already failed is left to flush
            self._file.close()

    def _write(self, text: str) -> bool:
        """Write some text, and return whether every write so far has worked."""
        try:
            self._file.write(text)
            self._file.flush()
        except OSError as error:
            self._error = error.strerror or str(error)
        return not self._error


def _python_type(field: QgsField) -> type:
    """Return `int`, `float` or `str`."""
    if not field.isNumeric():
        return str
    return int if field.type() == new_field("", int).type() else float


def _value(attribute: object) -> object:
    """Return an attribute as a Python value, with dates and times as ISO text."""
    if isinstance(attribute, (QDate, QDateTime, QTime)):
        return attribute.toString(Qt.DateFormat.ISODate) or None
    return plain(attribute)
