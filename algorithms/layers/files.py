"""Open the files that QGIS, given only their path, would refuse or read in part."""

from __future__ import annotations

import re
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsFeatureRequest,
    QgsFields,
    QgsProcessingUtils,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QUrl, QUrlQuery

from ...core.formats.tables.plain_copy import needs_copy, plain_copy
from ...core.progress import Progress
from ...core.sources.osm import is_osm_file

__all__ = ["WholeText", "opened", "opens_itself", "osm_path"]

_LEAD = re.compile(rb"[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}")  # a letter in UTF-8
_LANGUAGE_BYTE = 29  # of a .dbf file


def _file_of(value: object) -> Path | None:
    """Return the file, if a parameter's value is nothing but its path."""
    try:
        return Path(value) if isinstance(value, (str, Path)) and Path(value).is_file() else None
    except (OSError, ValueError):  # an address that is too long for a path
        return None


def osm_path(value: object) -> Path | None:
    """Return the file, if a value is the plain path of OpenStreetMap data."""
    return path if (path := _file_of(value)) and is_osm_file(path) else None


def opens_itself(value: object) -> bool:
    """Return whether QGIS's verdict on a value does not matter, since we read its file."""
    return (path := _file_of(value)) is not None and (needs_copy(path) or is_osm_file(path))


def opened(
    value: object, progress: Progress, roads_crs: Callable[[], str] | None
) -> QgsVectorLayer | None:
    """Return the layer of a path that needs help. With `roads_crs`, points are wanted."""
    if (path := _file_of(value)) is None:
        return None
    if needs_copy(path):
        copy, crs = plain_copy(path, _scratch(), progress, roads_crs)
        layer = QgsVectorLayer(str(copy), path.stem, "ogr")
        if crs is not None:
            layer.setCrs(QgsCoordinateReferenceSystem(crs))
        return layer
    if path.suffix.lower() == ".gpx":
        names = ["waypoints"] if roads_crs else ["tracks", "routes"]
        layers = [QgsVectorLayer(f"{path}|layername={name}", path.stem, "ogr") for name in names]
        filled = [it for it in layers if next(it.getFeatures(), None) is not None]
        if len(filled) > 1:
            progress.warn(
                f"'{path.name}' has both tracks and routes, and only its tracks are read. For the "
                "routes, add |layername=routes to the path."
            )
        return (filled or layers)[0]
    if path.suffix.lower() == ".shp" and _has_unknown_encoding(path):
        progress.warn(
            f"'{path.name}' does not say what its encoding is, so it was read as Windows-1252. If "
            "names look garbled, put the right one into a .cpg file beside it."
        )
        layer = QgsVectorLayer(str(path), path.stem, "ogr")
        layer.setProviderEncoding("windows-1252")
        return layer
    return None


def _scratch() -> Path:
    return Path(tempfile.mkdtemp(dir=QgsProcessingUtils.tempFolder()))


def _has_unknown_encoding(shapefile: Path) -> bool:
    """Return whether a shapefile names no encoding, and most of its other letters are no UTF-8."""
    beside = {
        it.suffix.lower(): it for it in shapefile.parent.iterdir() if it.stem == shapefile.stem
    }
    if ".cpg" in beside or ".dbf" not in beside:
        return False
    data = beside[".dbf"].read_bytes()
    records = data[int.from_bytes(data[8:10], "little") :]
    if records.isascii() or data[_LANGUAGE_BYTE]:
        return False
    return records.decode(errors="replace").count("\ufffd") > len(_LEAD.findall(records))


class WholeText:
    """A delimited text layer with all its rows. QGIS drops those that have no readable shape."""

    def __init__(self, source: Any, layer: QgsVectorLayer) -> None:
        self._source, address = source, QUrl.fromEncoded(layer.source().encode())
        query, data = QUrlQuery(address), Path(address.toLocalFile()).read_bytes()
        ends = set(re.findall(rb"\r\n|\r|\n", data))
        if len(ends) > 1 and b"\0" not in data:  # QGIS knows only the kind that it meets first
            (copy := _scratch() / "rows.csv").write_bytes(re.sub(rb"\r\n?", b"\n", data))
            address = QUrl.fromLocalFile(str(copy))

        def reopened() -> QgsVectorLayer:
            address.setQuery(query)
            return QgsVectorLayer(bytes(address.toEncoded()).decode(), "", "delimitedtext")

        self._drawn = reopened()
        for key in ("xField", "yField", "zField", "mField", "wktField", "geomType"):
            query.removeAllQueryItems(key)
        query.addQueryItem("geomType", "none")
        self._rows = reopened()

    @property
    def adds_rows(self) -> bool:
        """Whether the file has rows that the layer lacks."""
        return bool(self._rows.featureCount() > self._source.featureCount())

    def fields(self) -> QgsFields:
        """Return the file's fields."""
        return self._drawn.fields()

    def __getattr__(self, name: str) -> Any:
        return getattr(self._source, name)

    def getFeatures(self, request: QgsFeatureRequest) -> Iterator[QgsFeature]:
        """Yield a feature for each row, in the file's order."""
        drawn, fields = {it.id(): it for it in self._drawn.getFeatures()}, self._drawn.fields()
        for row in self._rows.getFeatures():
            feature = drawn.get(row.id())
            if feature is None:
                feature = QgsFeature(fields, row.id())
                feature.setAttributes([row[name] for name in fields.names()])
            yield feature
