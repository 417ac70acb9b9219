"""Copies of a run's input layers, which a worker thread may read.

A QGIS layer belongs to the main thread, where the user can edit, filter or remove it at any time.
A snapshot is taken there. It notes what is known of the layer, and holds one of QGIS's own
thread-safe feature sources, which includes unsaved edits. No features are copied.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsExpressionContext,
    QgsFeature,
    QgsFeatureRequest,
    QgsFields,
    QgsMapLayer,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProviderRegistry,
    QgsRasterLayer,
    QgsRectangle,
    QgsVectorLayer,
    QgsVectorLayerFeatureSource,
)

from .compat import SKIP_VALIDITY_CHECKS, picks_features
from .files import opens_itself
from .geopackage import GeoPackageTable

__all__ = ["InputSnapshots", "LayerOrigin", "RasterSnapshot", "VectorSnapshot"]

# A layer of another format, such as GeoJSON, may show what its file held when it was opened.
_READ_FROM_DISK = ("GPKG", "ESRI Shapefile", "FlatGeobuf", "Parquet")


@dataclass(frozen=True)
class LayerOrigin:
    """Where a layer comes from.

    Attributes:
        name: Its name in the project.
        provider: The key of its data provider, such as "ogr" or "memory".
        source: Its address for that provider. It may hold a password.
        is_modified: Whether it has unsaved edits.
        has_other_crs: Whether its CRS was set in the project, in place of the data's own.
        rights: The credits in its metadata.
    """

    name: str
    provider: str
    source: str
    is_modified: bool
    has_other_crs: bool
    rights: tuple[str, ...] = ()

    @classmethod
    def of(cls, layer: QgsMapLayer) -> LayerOrigin:
        """Describe a layer. Call this in the layer's thread."""
        is_modified = isinstance(layer, QgsVectorLayer) and layer.isModified()
        provider = layer.dataProvider()
        has_other_crs = provider is not None and layer.crs() != provider.crs()
        rights = tuple(layer.metadata().rights())
        return cls(
            layer.name(), layer.providerType(), layer.source(), is_modified, has_other_crs, rights
        )


class RasterSnapshot:
    """A raster layer at one moment.

    Attributes:
        origin: Where it comes from.
        crs: Its CRS in the project.
        extent: Its bounds in that CRS.
        provider: A private copy of its data provider, with the user's no-data values.
    """

    def __init__(self, layer: QgsRasterLayer) -> None:
        self.origin = LayerOrigin.of(layer)
        self.crs = layer.crs()
        self.extent = layer.extent()
        self.provider = layer.dataProvider().clone()


class VectorSnapshot:
    """A vector layer at one moment, with the reading methods of a `QgsFeatureSource`.

    Args:
        layer: The layer. Call this in its thread.
        with_extent: Whether `sourceExtent` is needed. Finding it can take a pass over the layer.

    Attributes:
        origin: Where it comes from.
        path: The file behind it, if there is one.
        is_filtered: Whether a filter, a selection or a limit may leave out features.
        whole_table: Its GeoPackage table, if the layer is all of that table as it is saved.
        edited_ids: The features with unsaved edits, if the layer is otherwise what its file holds;
            `None` if it takes data from elsewhere, as through a join or a virtual field.
        encoding: The encoding in which its text is read.
    """

    def __init__(self, layer: QgsVectorLayer, *, with_extent: bool = False) -> None:
        self.origin = LayerOrigin.of(layer)
        parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
        self.path = Path(parts["path"]) if parts.get("path") else None
        self.is_filtered = bool(layer.subsetString())
        self._unchecked_table = _geopackage_table(layer, parts)
        is_plain = all(part.startswith("layername=") for part in layer.source().split("|")[1:])
        is_whole = is_plain and not (self.is_filtered or layer.isEditable())
        self.whole_table = self._unchecked_table if is_whole else None
        self.edited_ids = _edited_ids(layer)
        self.encoding = layer.dataProvider().encoding()

        self._features = QgsVectorLayerFeatureSource(layer)  # outlives the layer
        self._selection: Any = None
        self._limit = -1
        self._expression = ""
        self._expression_context = QgsExpressionContext()
        self._fields = layer.fields()
        self._crs = layer.crs()
        self._wkb_type = layer.wkbType()
        self._count = layer.featureCount()
        self._extent = layer.extent() if with_extent else QgsRectangle()

    def restrict(
        self,
        value: QgsProcessingFeatureSourceDefinition,
        source: Any,
        context: QgsProcessingContext,
    ) -> None:
        """Keep only the features that a parameter's value picks. Call this in the layer's thread.

        Args:
            value: Asks for the selected features, a filter expression or a limit.
            source: What `parameterAsSource` makes of that value.
            context: Gives the variables for the expression.
        """
        self.is_filtered = True
        self.whole_table = None
        self._count = source.featureCount()
        if value.selectedFeaturesOnly:  # QGIS's source of a selection is a snapshot already
            self._selection = source
        else:
            self._limit = value.featureLimit
            self._expression = getattr(value, "filterExpression", "")  # from QGIS 3.32
            self._expression_context = QgsExpressionContext(context.expressionContext())

    def require_intact(self) -> None:
        """Raise `InputError` if the layer is a damaged GeoPackage. It is checked only once."""
        if self._unchecked_table is not None:
            self._unchecked_table.require_intact()
            self._unchecked_table = None

    def getFeatures(self, request: QgsFeatureRequest) -> Iterable[QgsFeature]:
        """Return the features, also those that Processing calls invalid, as a line of no length."""
        self.require_intact()
        if self._selection is not None:
            selected: Iterable[QgsFeature] = self._selection.getFeatures(
                request, SKIP_VALIDITY_CHECKS
            )
            return selected
        request = QgsFeatureRequest(request)
        if self._limit >= 0 and not 0 <= request.limit() <= self._limit:
            request.setLimit(self._limit)
        if self._expression:
            request.combineFilterExpression(self._expression)
            request.setExpressionContext(self._expression_context)
        return self.unrestricted_features(request)

    def unrestricted_features(self, request: QgsFeatureRequest) -> Iterable[QgsFeature]:
        """Return the features, whatever `restrict` has picked."""
        features: Iterable[QgsFeature] = self._features.getFeatures(request)
        return features

    def fields(self) -> QgsFields:
        """Return the fields."""
        return QgsFields(self._fields)

    def featureCount(self) -> int:
        """Return the number of features; negative if it is unknown."""
        return int(self._count)

    def sourceCrs(self) -> QgsCoordinateReferenceSystem:
        """Return the CRS."""
        return self._crs

    def sourceExtent(self) -> QgsRectangle:
        """Return the bounds of the layer; empty unless they were asked for."""
        return self._extent

    def sourceName(self) -> str:
        """Return the layer's name."""
        return self.origin.name

    def wkbType(self) -> Any:
        """Return the geometry type."""
        return self._wkb_type


def _edited_ids(layer: QgsVectorLayer) -> list[int] | None:
    """Return the features that differ from the layer's file; `None` if more than those may."""
    provider = layer.dataProvider()
    reads_file = layer.providerType() == "ogr" and layer.storageType() in _READ_FROM_DISK
    if not reads_file or provider.transaction() is not None:
        return None
    fields = layer.fields()
    if fields.names() != provider.fields().names() or layer.vectorJoins():
        return None
    edits = layer.editBuffer()
    if edits is None:
        return []
    if edits.addedAttributes():
        return None
    changed = {*edits.changedGeometries(), *edits.changedAttributeValues()}
    return sorted({*changed, *edits.addedFeatures(), *edits.deletedFeatureIds()})


def _geopackage_table(layer: QgsVectorLayer, parts: dict[str, Any]) -> GeoPackageTable | None:
    """Return the GeoPackage table behind a layer. `parts` are those of its decoded address."""
    if layer.providerType() != "ogr" or layer.storageType() != "GPKG":
        return None
    address = layer.source().partition("|")[0]  # `decodeUri` takes a /vsizip/ prefix off the path
    if address.lower().endswith(".zip") and not address.startswith("/vsi"):
        address = f"/vsizip/{address}"
    return GeoPackageTable(address, parts.get("layerName") or int(parts.get("layerId") or 0))


class InputSnapshots:
    """The snapshots of all input layers of one run. Make it in `prepareAlgorithm`.

    A parameter has no entry if it is empty, if QGIS cannot open it, or if it is the path of a file
    that the plugin opens by itself.

    Attributes:
        vectors: The vector layers, by parameter name.
        rasters: The raster layers, by parameter name.
        raster_lists: Those of each parameter that takes several.
    """

    def __init__(
        self,
        algorithm: QgsProcessingAlgorithm,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
    ) -> None:
        self.vectors: dict[str, VectorSnapshot] = {}
        self.rasters: dict[str, RasterSnapshot] = {}
        self.raster_lists: dict[str, list[RasterSnapshot]] = {}
        for definition in algorithm.parameterDefinitions():
            name = definition.name()
            value = parameters.get(name)
            if value is None:
                continue
            if definition.type() == "raster":
                raster = algorithm.parameterAsRasterLayer(parameters, name, context)
                if raster is not None and raster.isValid():
                    self.rasters[name] = RasterSnapshot(raster)
            elif definition.type() == "multilayer":
                self.raster_lists[name] = [
                    RasterSnapshot(layer)
                    for layer in algorithm.parameterAsLayerList(parameters, name, context)
                    if isinstance(layer, QgsRasterLayer) and layer.isValid()
                ]
            elif definition.type() == "source" and not opens_itself(value):
                is_definition = isinstance(value, QgsProcessingFeatureSourceDefinition)
                whole = {name: value.source if is_definition else value}
                layer = algorithm.parameterAsVectorLayer(whole, name, context)
                if layer is None or not layer.isValid():
                    continue
                self.vectors[name] = VectorSnapshot(layer, with_extent=name != "INPUT")
                if picks_features(value):
                    source = algorithm.parameterAsSource(parameters, name, context)
                    self.vectors[name].restrict(value, source, context)

    def rights(self) -> list[str]:
        """Return the credits in the metadata of all the layers."""
        listed = [raster for rasters in self.raster_lists.values() for raster in rasters]
        origins = [layer.origin for layer in self.vectors.values()]
        origins += [layer.origin for layer in (*self.rasters.values(), *listed)]
        return [line for origin in origins for line in origin.rights]

    def origin(self, name: str) -> LayerOrigin | None:
        """Return where the layer of a parameter comes from; `None` if it has no snapshot."""
        snapshot = self.vectors.get(name) or self.rasters.get(name)
        return None if snapshot is None else snapshot.origin
