"""The names that differ between QGIS 3.22 and 4.x, and between Qt 5 and Qt 6."""

from __future__ import annotations

from typing import Any

from qgis import core
from qgis.core import Qgis, QgsField
from qgis.PyQt.QtCore import QMetaType, QVariant

__all__ = [
    "ADVANCED",
    "ANY_GEOMETRY",
    "DOUBLE",
    "ENABLED",
    "HIDDEN",
    "INTEGER",
    "LINES",
    "OFFSET",
    "OPTIONAL",
    "POINTS",
    "POLYGONS",
    "RASTERS",
    "SKIP_VALIDITY_CHECKS",
    "STROKE_WIDTH",
    "TABLE",
    "WKT",
    "WkbType",
    "is_line",
    "new_field",
    "picks_features",
    "plain",
]

_VERSION: int = Qgis.QGIS_VERSION_INT

WkbType: Any = Qgis.WkbType if _VERSION >= 33000 else core.QgsWkbTypes.Type

if _VERSION >= 33600:
    _source = Qgis.ProcessingSourceType
    LINES, POINTS, POLYGONS = _source.VectorLine, _source.VectorPoint, _source.VectorPolygon
    ANY_GEOMETRY, TABLE = _source.VectorAnyGeometry, _source.Vector
    RASTERS = _source.Raster
    HIDDEN = Qgis.ProcessingParameterFlag.Hidden
    ADVANCED = Qgis.ProcessingParameterFlag.Advanced
    OPTIONAL = Qgis.ProcessingParameterFlag.Optional
    INTEGER = Qgis.ProcessingNumberParameterType.Integer
    DOUBLE = Qgis.ProcessingNumberParameterType.Double
    SKIP_VALIDITY_CHECKS = Qgis.ProcessingFeatureSourceFlag.SkipGeometryValidityChecks
    WKT = Qgis.CrsWktVariant.Preferred
else:
    _source = core.QgsProcessing.SourceType
    LINES, POINTS = _source.TypeVectorLine, _source.TypeVectorPoint
    POLYGONS = _source.TypeVectorPolygon
    ANY_GEOMETRY, TABLE = _source.TypeVectorAnyGeometry, _source.TypeVector
    RASTERS = _source.TypeRaster
    HIDDEN = core.QgsProcessingParameterDefinition.Flag.FlagHidden
    ADVANCED = core.QgsProcessingParameterDefinition.Flag.FlagAdvanced
    OPTIONAL = core.QgsProcessingParameterDefinition.Flag.FlagOptional
    INTEGER = core.QgsProcessingParameterNumber.Type.Integer
    DOUBLE = core.QgsProcessingParameterNumber.Type.Double
    SKIP_VALIDITY_CHECKS = core.QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
    WKT = core.QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED

STROKE_WIDTH, OFFSET, ENABLED = (  # they lost their prefix in 3.36
    getattr(core.QgsSymbolLayer.Property, name if _VERSION >= 33600 else f"Property{name}")
    for name in ("StrokeWidth", "Offset", "LayerEnabled")
)

if _VERSION >= 33800:
    _type = QMetaType.Type
    _FIELD_TYPES = {int: _type.LongLong, float: _type.Double, str: _type.QString, bool: _type.Bool}
else:
    _FIELD_TYPES = {
        int: QVariant.LongLong,
        float: QVariant.Double,
        str: QVariant.String,
        bool: QVariant.Bool,
    }


def new_field(name: str, kind: type) -> QgsField:
    """Return a field for values of the Python type `int`, `float`, `bool` or `str`."""
    field = QgsField(name, _FIELD_TYPES[kind])
    if kind is int:
        field.setLength(18)  # a shapefile reads anything wider as a real number
    return field


def picks_features(value: Any) -> bool:
    """Return whether a layer parameter's value asks for only some of the layer's features."""
    return isinstance(value, core.QgsProcessingFeatureSourceDefinition) and bool(
        value.selectedFeaturesOnly
        or value.featureLimit >= 0
        or getattr(value, "filterExpression", "")  # from QGIS 3.32
    )


def plain(value: object) -> object:
    """Return an attribute with `None` for NULL, which is a `QVariant` on Qt 5."""
    if isinstance(value, list):
        return list(map(plain, value))
    if isinstance(value, dict):
        return {key: plain(part) for key, part in value.items()}
    return None if isinstance(value, QVariant) and value.isNull() else value


def is_line(wkb_type: Any) -> bool:
    """Return whether a geometry type is one of lines."""
    kind = core.QgsWkbTypes.geometryType
    return bool(kind(wkb_type) == kind(WkbType.LineString))
