"""A layer of closures for the panel: its shapes are read once, and again after every change."""

from __future__ import annotations

import numpy as np
import shapely
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsFeatureRequest,
    QgsProject,
    QgsWkbTypes,
)
from qgis.gui import QgsMapLayerComboBox
from qgis.PyQt.QtCore import QObject

from ..core.arrays import Geometries
from ..core.errors import InputError
from ..texts import tr
from .layer_watcher import LayerWatcher

__all__ = ["ClosureLayer"]

_NO_SHAPES = np.empty(0, dtype=object)


class ClosureLayer(LayerWatcher):
    """Watches the layer of closures, and gives its shapes in the CRS of the roads."""

    def __init__(self, parent: QObject, box: QgsMapLayerComboBox) -> None:
        """Follow the layer that is chosen in `box`."""
        super().__init__(parent)
        self._box = box
        self._shapes: tuple[QgsCoordinateReferenceSystem, Geometries] | None = None

    def shapes_in(self, crs: QgsCoordinateReferenceSystem) -> Geometries:
        """Return the layer's points, lines and polygons; none if no layer is chosen.

        It is the very same array for as long as nothing changes.

        Raises:
            InputError: The layer cannot be read, or cannot be placed in that CRS.
        """
        if self.layer is not self._box.currentLayer():
            self.watch(self._box.currentLayer())
        if self.layer is None:
            return _NO_SHAPES
        if self._shapes is None or self._shapes[0] != crs:
            self._shapes = crs, self._read(crs)
        return self._shapes[1]

    def _forget(self) -> None:
        self._shapes = None

    def _read(self, crs: QgsCoordinateReferenceSystem) -> Geometries:
        layer = self.layer
        unusable = InputError(
            tr("The layer of closures cannot be placed on the roads. Check its source and its CRS.")
        )
        if layer is None or not (layer.isValid() and layer.crs().isValid()):
            raise unusable
        transform = QgsCoordinateTransform(layer.crs(), crs, QgsProject.instance())
        shapes = []
        for feature in layer.getFeatures(QgsFeatureRequest().setNoAttributes()):
            shape = feature.geometry()
            if shape.isEmpty():
                continue
            if QgsWkbTypes.isCurvedType(shape.wkbType()):
                shape.convertToStraightSegment()
            shape.get().dropZValue()
            shape.get().dropMValue()
            try:
                shape.transform(transform)
            except QgsCsException:
                raise unusable from None
            shapes.append(shape.asWkb().data())
        read = shapely.from_wkb(np.array(shapes, dtype=object), on_invalid="ignore")
        if shapely.is_missing(read).any():
            raise InputError(tr("A closure has a broken shape. Run 'Fix geometries' on its layer."))
        return np.asarray(read)
