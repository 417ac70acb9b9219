"""Read the features of a QGIS layer into arrays: shapely geometries, ids and plain values.

A whole GeoPackage table is read in bulk, and any other layer feature by feature. Both ways give
batches of well-known binary (WKB), which shapely converts a batch at a time.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsFeatureRequest,
    QgsFields,
    QgsGeometry,
)

from ...core import limits
from ...core.arrays import Geometries, Ints
from ...core.errors import InputError
from ...core.formats.tables.decimal_mark import require_plain_numbers
from ...core.geometry.geodesy import Crs
from ...core.progress import Progress
from ...core.sources import Features
from ...core.typed_numbers import require_readable
from .compat import WKT, WkbType, plain
from .geopackage import Batch, GeoPackageTable, open_dataset

__all__ = ["Layer", "crs_of", "read_columns", "read_table"]

_BATCH_BYTES = 3_000_000
_FEATURE_BYTES = 500  # what a feature counts for in a batch, beside its WKB
# The first five bytes of the WKB of flat points, lines and polygons, single or multi-part.
_PLAIN_TYPES = {bytes([1, code, 0, 0, 0]) for code in range(1, 7)}


@dataclass(frozen=True)
class Layer:
    """What is needed to read a layer in any thread.

    Attributes:
        source: Has `getFeatures(request)`, as a `VectorSnapshot` does.
        fields: The layer's fields.
        crs: Its CRS.
        count: The number of its features; 0 or less if that is unknown.
        path: The file behind it, if that is known.
        table: The GeoPackage table to read in bulk, if the layer is all of it.
    """

    source: Any
    fields: QgsFields
    crs: QgsCoordinateReferenceSystem
    count: int
    path: Path | None = None
    table: GeoPackageTable | None = None

    @classmethod
    def of(cls, source: Any, path: Path | None = None) -> Layer:
        """Return the layer of a snapshot. Raise `InputError` if it has no geometry."""
        if source.wkbType() == WkbType.NoGeometry:
            raise InputError(
                f"The layer '{source.sourceName()}' is a table without geometry. In a CSV file, "
                "put shapes in a column named WKT, or points in x and y or in longitude and "
                "latitude. In GeoJSON, every coordinate must be a plain number. "
                f"Its fields are: {', '.join(source.fields().names()) or 'none'}."
            )
        return cls(source, source.fields(), source.sourceCrs(), source.featureCount(), path)

    def features(self, request: QgsFeatureRequest) -> Iterable[QgsFeature]:
        """Return the features that a request asks for."""
        features: Iterable[QgsFeature] = self.source.getFeatures(request)
        return features


def crs_of(crs: QgsCoordinateReferenceSystem, what: str) -> Crs:
    """Convert a CRS of QGIS to the core's.

    Args:
        crs: The CRS.
        what: What the message calls its owner, such as "The road layer".

    Returns:
        The same CRS, defined by its WKT.

    Raises:
        InputError: The CRS is not valid.
    """
    if not crs.isValid():
        raise InputError(
            f"{what} has no known CRS, so its distances are unknown. Assign the CRS that the "
            "coordinates are in: under Layer Properties > Source, with 'Assign projection', or "
            "with a .prj file beside a shapefile or CSV."
        )
    return Crs(crs.toWkt(WKT))


def read_table(
    layer: Layer, fields: Sequence[str], what: str, progress: Progress, *, flat: bool = True
) -> Features:
    """Read a layer's geometries and some of its fields.

    Args:
        layer: The layer.
        fields: The columns to read, spelt as the layer does.
        what: What messages call the layer, such as "The road layer".
        progress: Takes warnings, and can cancel.
        flat: Whether Z values are dropped.

    Returns:
        Every feature, with curves turned into straight segments.

    Raises:
        InputError: The layer has no CRS, too many vertices, or unreadable geometry or text.
    """
    crs = crs_of(layer.crs, what)
    _require_plain_numbers(layer.source, fields)
    bulk = layer.table.batches(fields) if layer.table else None
    ids: list[int] = []
    columns: dict[str, list[object]] = {name: [] for name in fields}
    geometries = [np.empty(0, dtype=object)]
    vertices = 0
    for batch in bulk or _feature_batches(layer, fields):
        progress.check(len(ids) / max(layer.count, len(ids) + 1))
        ids += batch.ids
        for name, values in zip(fields, batch.values):
            columns[name] += values
        geometries.append(_shapes(batch.wkb, batch.ids, what, flat=flat))
        vertices += int(shapely.get_num_coordinates(geometries[-1]).sum(dtype=np.int64))
        limits.VERTICES.check(vertices)
    if bulk and len(ids) != layer.count:  # the stream failed
        return read_table(replace(layer, table=None), fields, what, progress, flat=flat)
    for name in fields:
        is_json = layer.fields.field(name).typeName() == "JSON" and None in columns[name]
        if is_json and not any(isinstance(value, (list, dict)) for value in columns[name]):
            columns[name] = _mixed_values(layer, name, ids, progress) or columns[name]
        require_readable(columns[name], name, what, progress)
    return Features(crs, np.concatenate(geometries), np.array(ids, dtype=np.int64), columns)


def _require_plain_numbers(source: Any, fields: Sequence[str]) -> None:
    """Refuse a CSV layer in whose fields QGIS takes the points between thousands for decimals."""
    if (path := getattr(source, "path", None)) is not None:
        require_plain_numbers(path, list(fields))


def _feature_batches(layer: Layer, fields: Sequence[str]) -> Iterator[Batch]:
    """Yield a layer's features as plain values: keeping QGIS's objects would triple the time."""
    indices = [layer.fields.indexOf(name) for name in fields]
    batch = Batch([], [], [[] for _ in fields])
    size = 0
    for feature in layer.features(QgsFeatureRequest().setSubsetOfAttributes(indices)):
        ids, wkb, values = batch
        ids.append(feature.id())
        wkb.append(feature.geometry().asWkb().data() or None)
        for column, index in zip(values, indices):
            column.append(plain(feature[index]))
        size += len(wkb[-1] or b"") + _FEATURE_BYTES
        if size >= _BATCH_BYTES:
            yield batch
            batch = Batch([], [], [[] for _ in fields])
            size = 0
    yield batch


def read_columns(
    source: Any, fields: Sequence[str], progress: Progress
) -> tuple[Ints, dict[str, list[object]]]:
    """Read some fields of a table, which need have no geometry.

    Args:
        source: The table's snapshot.
        fields: The columns to read, spelt as the table does.
        progress: Can cancel.

    Returns:
        The features' ids, shape (features,), and the values by field, with `None` for NULL.
    """
    _require_plain_numbers(source, fields)
    layer = Layer(source, source.fields(), source.sourceCrs(), source.featureCount())
    columns: dict[str, list[object]] = {name: [] for name in fields}
    ids: list[int] = []
    for batch in _feature_batches(layer, fields):
        progress.check()
        ids += batch.ids
        for name, values in zip(fields, batch.values):
            columns[name] += values
    return np.array(ids, dtype=np.int64), columns


def _mixed_values(layer: Layer, field: str, ids: list[int], progress: Progress) -> list[object]:
    """Return a GeoJSON field that mixes numbers and text, which QGIS reads as NULL; or nothing."""
    is_geojson = layer.path is not None and layer.path.suffix.lower() in (".geojson", ".json")
    dataset = open_dataset(str(layer.path)) if is_geojson else None
    if dataset is None:
        progress.warn(
            f"The field '{field}' has the type JSON, and QGIS reads some such values as NULL. "
            "If the file mixes numbers and text there, write them all as text."
        )
        return []
    values = {}
    for feature in dataset.GetLayer(0):
        progress.check()
        values[feature.GetFID()] = feature.GetFieldAsString(field).strip('"') or None
    return [values.get(feature_id) for feature_id in ids]


def _shapes(wkb: list[bytes | None], ids: list[int], what: str, *, flat: bool) -> Geometries:
    """Return shapely's geometries for QGIS's WKB, whose first five bytes give the type."""
    if not {data[:5] for data in wkb if data} <= _PLAIN_TYPES:
        wkb = [data and _straight(_geometry_of(data), flat=flat).asWkb().data() for data in wkb]
    given = np.array(wkb, dtype=object)
    with np.errstate(invalid="ignore"):  # the core names the feature that has a NaN
        shapes: Geometries = shapely.from_wkb(given, on_invalid="ignore")
        for row in np.flatnonzero(shapely.is_missing(shapes) & given.astype(bool)):
            shapes[row] = _readable_parts(_geometry_of(given[row]), f"Feature {ids[row]}", what)
    return shapes


def _geometry_of(wkb: bytes) -> QgsGeometry:
    geometry = QgsGeometry()
    geometry.fromWkb(wkb)
    return geometry


def _straight(geometry: QgsGeometry, *, flat: bool) -> QgsGeometry:
    """Return the geometry without curves and M, and if `flat` without Z."""
    straight = QgsGeometry(geometry.constGet().segmentize())
    straight.get().dropMValue()
    if flat:
        straight.get().dropZValue()
    return straight


def _readable_parts(geometry: QgsGeometry, feature: str, what: str) -> shapely.Geometry:
    """Return a geometry that GEOS refuses, less its lines of a single point."""
    parts = [part for part in geometry.constParts() if part.nCoordinates() > 1]
    try:
        return shapely.GeometryCollection([shapely.from_wkb(part.asWkb().data()) for part in parts])
    except shapely.errors.GEOSException as error:
        raise InputError(
            f"{what} has a geometry that cannot be read. {feature}: {error}. "
            "Run 'Fix geometries' on the layer."
        ) from None
