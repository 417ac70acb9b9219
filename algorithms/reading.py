"""From QGIS's features to arrays."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, islice
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from osgeo import gdal
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsFeatureRequest,
    QgsFields,
    QgsGeometry,
    QgsProcessingFeatureSource,
    QgsWkbTypes,
)

from ..core import limits
from ..core.arrays import Geometries, Ints
from ..core.errors import InputError
from ..core.geodesy import Frame
from ..core.network import RoadFields, Roads, roads_from_table
from ..core.progress import Progress
from .compat import SKIP_VALIDITY_CHECKS, WKT, WkbType, plain

__all__ = ["Layer", "Table", "frame_of", "read_roads", "read_table"]

_FIRST_BATCH, _LARGEST_BATCH = 16, 5_000  # features
_BATCH_VERTICES = 200_000


@dataclass(frozen=True)
class Layer:
    """What is needed to read a layer in any thread."""

    source: Any  # has getFeatures(request): a feature source or a QgsVectorLayerFeatureSource
    fields: QgsFields
    crs: QgsCoordinateReferenceSystem
    count: int  # for progress; not above 0 if unknown
    path: Path | None = None  # the file behind it, if known

    @classmethod
    def of(cls, source: QgsProcessingFeatureSource, path: Path | None = None) -> Layer:
        """Return the layer behind a parameter. It must have geometry."""
        if source.wkbType() == WkbType.NoGeometry:
            raise InputError(
                f"The layer '{source.sourceName()}' is a table without geometry. Save a CSV file "
                "as UTF-8, with its header first and its shapes in a column named WKT, or load it "
                "with Layer > Add Layer > Add Delimited Text Layer."
            )
        return cls(source, source.fields(), source.sourceCrs(), source.featureCount(), path)

    def features(self, request: QgsFeatureRequest) -> Iterable[QgsFeature]:
        """Return all features. Processing would stop at a line of no length, as being invalid."""
        skip = [SKIP_VALIDITY_CHECKS] if isinstance(self.source, QgsProcessingFeatureSource) else []
        features: Iterable[QgsFeature] = self.source.getFeatures(request, *skip)
        return features


@dataclass(frozen=True)
class Table:
    """A layer's features: flat geometries without curves, and some fields with `None` for NULL."""

    frame: Frame
    geometries: Geometries  # (features,) `None` where there is none
    ids: Ints  # (features,)
    columns: dict[str, list[object]]


def frame_of(crs: QgsCoordinateReferenceSystem, what: str) -> Frame:
    """Return the core's view of a CRS. `what` names its owner, as in "The road layer"."""
    if not crs.isValid():
        raise InputError(
            f"{what} has no known CRS, so its distances are unknown. Assign the CRS that the "
            "coordinates are in: under Layer Properties > Source, with 'Assign projection', or "
            "with a .prj file beside a shapefile or CSV."
        )
    return Frame(crs.toWkt(WKT))


def read_table(layer: Layer, fields: Sequence[str], what: str, progress: Progress) -> Table:
    """Return a layer's geometries and these fields of it. `what` names it in messages."""
    frame = frame_of(layer.crs, what)
    indices = [layer.fields.indexOf(name) for name in fields]
    features = iter(layer.features(QgsFeatureRequest().setSubsetOfAttributes(indices)))
    ids: list[int] = []
    columns: dict[str, list[object]] = {name: [] for name in fields}
    geometries = [np.empty(0, dtype=object)]
    vertices, size = 0, _FIRST_BATCH
    while batch := list(islice(features, size)):
        progress.check(len(ids) / max(layer.count, len(ids) + 1))
        ids += [feature.id() for feature in batch]
        for name, index in zip(fields, indices):
            columns[name] += [plain(feature[index]) for feature in batch]
        geometries.append(_shapes(batch, what))
        vertices += int(shapely.get_num_coordinates(geometries[-1]).sum())
        limits.VERTICES.check(vertices)
        size = min(4 * size, _LARGEST_BATCH, _BATCH_VERTICES * len(ids) // (vertices + 1) + 1)
    for name, index in zip(fields, indices):
        if layer.fields.at(index).typeName() == "JSON" and None in columns[name]:
            columns[name] = _mixed_values(layer, name, ids, progress) or columns[name]
    return Table(frame, np.concatenate(geometries), np.array(ids, dtype=np.int64), columns)


def read_roads(layer: Layer, fields: RoadFields, progress: Progress) -> Roads:
    """Return a line layer as the core takes it."""
    _refuse_too_large(layer, progress)
    table = read_table(layer, fields.needed(layer.fields.names()), "The road layer", progress)
    return roads_from_table(
        table.frame, table.geometries, table.ids, table.columns, fields, progress
    )


def _refuse_too_large(layer: Layer, progress: Progress) -> None:
    """Count the vertices without keeping them, if the first features suggest too many."""

    def sizes(request: QgsFeatureRequest) -> Iterator[int]:
        for feature in layer.features(request.setNoAttributes()):
            progress.check()
            geometry = feature.geometry()
            yield 0 if geometry.isNull() else geometry.constGet().nCoordinates()

    if layer.count <= _FIRST_BATCH:  # or unknown: reading counts too
        return
    typical = sum(sizes(QgsFeatureRequest().setLimit(_FIRST_BATCH))) / _FIRST_BATCH
    if typical * layer.count > limits.VERTICES.most / 2:
        for vertices in accumulate(sizes(QgsFeatureRequest())):
            limits.VERTICES.check(vertices)


def _mixed_values(layer: Layer, field: str, ids: list[int], progress: Progress) -> list[object]:
    """Return a GeoJSON field that mixes numbers and text, which QGIS reads as NULL; or nothing."""
    is_geojson = layer.path is not None and layer.path.suffix.lower() in (".geojson", ".json")
    dataset = gdal.OpenEx(str(layer.path), gdal.OF_VECTOR) if is_geojson else None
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
    return [values.get(number) for number in ids]


def _shapes(features: list[QgsFeature], what: str) -> Geometries:
    geometries = [feature.geometry() for feature in features]
    kinds = {geometry.wkbType() for geometry in geometries}
    if any(QgsWkbTypes.linearType(QgsWkbTypes.flatType(kind)) != kind for kind in kinds):
        geometries = [_flat(geometry) for geometry in geometries]
    wkb = np.array([geometry.asWkb().data() or None for geometry in geometries], dtype=object)
    with np.errstate(invalid="ignore"):  # the core names the feature that has a NaN
        shapes: Geometries = shapely.from_wkb(wkb, on_invalid="ignore")
        for row in np.flatnonzero(shapely.is_missing(shapes) & wkb.astype(bool)):
            shapes[row] = _readable_parts(geometries[row], f"Feature {features[row].id()}", what)
    return shapes


def _flat(geometry: QgsGeometry) -> QgsGeometry:
    """Return the geometry without curves, Z and M."""
    if geometry.isNull():
        return geometry
    flat = QgsGeometry(geometry.constGet().segmentize())
    flat.get().dropZValue()
    flat.get().dropMValue()
    return flat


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
