"""Open the files that QGIS, given only their path, would refuse or read in part.

These are CSV tables in any dialect, the answers of routing engines, GPX and OpenStreetMap files,
and shapefiles that name no encoding. Such a layer is private to the run, so a worker may open it.
"""

from __future__ import annotations

import re
import tempfile
from collections.abc import Callable, Iterator, Sequence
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

from ...core.formats.gpx import choose_gpx_layer
from ...core.formats.osm.file import is_osm_file
from ...core.formats.tables.plain_copy import needs_copy, plain_copy
from ...core.progress import Progress

__all__ = ["WholeText", "opened", "opens_itself", "osm_path"]

_UTF8_LETTER = re.compile(rb"[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}")
_LANGUAGE_BYTE = 29  # in the header of a .dbf file, where it names the encoding
_HEADER_LENGTH = slice(8, 10)  # the bytes of a .dbf file that say where its records begin


def _file_of(value: object) -> Path | None:
    """Return the file, if a parameter's value is nothing but its path."""
    try:
        return Path(value) if isinstance(value, (str, Path)) and Path(value).is_file() else None
    except (OSError, ValueError):  # an address that is too long for a path
        return None


def osm_path(value: object) -> Path | None:
    """Return the file, if a value is the plain path of OpenStreetMap data."""
    path = _file_of(value)
    return path if path is not None and is_osm_file(path) else None


def opens_itself(value: object) -> bool:
    """Return whether a value is the path of a file that the plugin reads, even if QGIS cannot."""
    path = _file_of(value)
    return path is not None and (needs_copy(path) or is_osm_file(path))


def opened(
    value: object,
    progress: Progress,
    roads_crs: Callable[[], str] | None,
    gpx_layers: Sequence[str],
    *,
    is_roads: bool = False,
) -> QgsVectorLayer | None:
    """Open a file that needs more care than QGIS gives it.

    Args:
        value: A layer parameter's value.
        progress: Takes warnings.
        roads_crs: Given if the parameter takes points. It returns the WKT of the roads' CRS, which
            is that of a table's x and y columns.
        gpx_layers: The layers of a GPX file that the parameter takes, in order of preference.
        is_roads: Whether the parameter is the road layer.

    Returns:
        A new layer, or `None` if the value is not the path of such a file.
    """
    path = _file_of(value)
    if path is None:
        return None
    if is_osm_file(path):
        return QgsVectorLayer(str(path), path.stem, "ogr")
    if needs_copy(path):
        copy, crs = plain_copy(path, _scratch(), progress, roads_crs, is_roads=is_roads)
        layer = QgsVectorLayer(str(copy), path.stem, "ogr")
        if crs is not None:
            layer.setCrs(QgsCoordinateReferenceSystem(crs))
        return layer
    if path.suffix.lower() == ".gpx":
        layers = {
            name: QgsVectorLayer(f"{path}|layername={name}", path.stem, "ogr")
            for name in gpx_layers
        }
        filled = {
            name: next(layer.getFeatures(), None) is not None for name, layer in layers.items()
        }
        return layers[
            choose_gpx_layer(filled, path.name, "add |layername={} to the path", progress)
        ]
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
    """Return a new folder, which QGIS deletes when it quits."""
    return Path(tempfile.mkdtemp(dir=QgsProcessingUtils.tempFolder()))


def _has_unknown_encoding(shapefile: Path) -> bool:
    """Return whether a shapefile names no encoding, and most of its other letters are no UTF-8."""
    beside = {
        file.suffix.lower(): file
        for file in shapefile.parent.iterdir()
        if file.stem == shapefile.stem
    }
    if ".cpg" in beside or ".dbf" not in beside:
        return False
    data = beside[".dbf"].read_bytes()
    records = data[int.from_bytes(data[_HEADER_LENGTH], "little") :]
    if records.isascii() or data[_LANGUAGE_BYTE]:
        return False
    return records.decode(errors="replace").count("\ufffd") > len(_UTF8_LETTER.findall(records))


class WholeText:
    """A delimited text layer with all its rows. QGIS drops those that have no readable shape.

    The file is opened twice, with and without geometry, and the two are joined by row number.

    Args:
        source: The layer's snapshot, which answers whatever is not about features or fields.
    """

    def __init__(self, source: Any) -> None:
        self._source = source
        address = QUrl.fromEncoded(source.origin.source.encode())
        query = QUrlQuery(address)
        data = Path(address.toLocalFile()).read_bytes()
        line_ends = set(re.findall(rb"\r\n|\r|\n", data))
        if len(line_ends) > 1 and b"\0" not in data:  # QGIS knows only the kind that it meets first
            copy = _scratch() / "rows.csv"
            copy.write_bytes(re.sub(rb"\r\n?", b"\n", data))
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
        drawn = {feature.id(): feature for feature in self._drawn.getFeatures()}
        fields = self._drawn.fields()
        for row in self._rows.getFeatures():
            feature = drawn.get(row.id())
            if feature is None:
                feature = QgsFeature(fields, row.id())
                feature.setAttributes([row[name] for name in fields.names()])
            yield feature
