"""The project's visible layers as the background of a report's map."""

from __future__ import annotations

from typing import Any

import shapely
from qgis.core import (
    Qgis,
    QgsCoordinateReferenceSystem,
    QgsGeometry,
    QgsLabelBlockingRegion,
    QgsLabelingEngineSettings,
    QgsMapRendererCustomPainterJob,
    QgsMapSettings,
    QgsProject,
    QgsRectangle,
)
from qgis.PyQt.QtCore import QBuffer, QIODevice, QSize
from qgis.PyQt.QtGui import QImage, QPainter

from ...core.arrays import Geometries
from ...core.report.sheet import WIDTH, Sheet
from ...core.sources.results import is_result

__all__ = ["VisibleLayers"]

_SHARPNESS = 2  # pixels of the picture per pixel of the page
_QUALITY = 80
_LABEL_FLAGS: Any = getattr(Qgis, "LabelingFlag", None) or QgsLabelingEngineSettings.Flag


class VisibleLayers:
    """Copies of the visible layers, which any thread can draw. Make them in the main thread."""

    def __init__(self, project: QgsProject) -> None:
        root = project.layerTreeRoot()
        shown = [
            layer
            for layer in root.layerOrder()
            if layer.isSpatial() and root.findLayer(layer).isVisible()
        ]
        self.layers = [
            layer.clone()
            for layer in shown
            if not (hasattr(layer, "fields") and is_result(layer.fields().names()))
        ]
        self._transforms = project.transformContext()
        self.credits = [line for layer in shown for line in layer.metadata().rights()]

    def __call__(self, sheet: Sheet, used: Geometries) -> tuple[bytes, str]:
        """Return a JPEG of the sheet, and its caption. No label touches the pixels `used`."""
        settings = QgsMapSettings()
        size = QSize(WIDTH, sheet.height) * _SHARPNESS
        x, y = sheet.centre
        half_width = WIDTH * sheet.metres / 2
        half_height = sheet.height * sheet.metres / 2
        settings.setLayers(self.layers)
        settings.setTransformContext(self._transforms)
        settings.setDestinationCrs(
            QgsCoordinateReferenceSystem.fromProj(sheet.plane.crs.definition)
        )
        settings.setOutputSize(size)
        settings.setOutputDpi(96 * _SHARPNESS)
        settings.setExtent(
            QgsRectangle(x - half_width, y - half_height, x + half_width, y + half_height)
        )
        on_ground = shapely.transform(
            used,
            lambda xy: (xy - [WIDTH / 2, sheet.height / 2]) * [1, -1] * sheet.metres + sheet.centre,
        )
        settings.setLabelBlockingRegions(
            [QgsLabelBlockingRegion(QgsGeometry.fromWkt(shape.wkt)) for shape in on_ground]
        )
        labelling = settings.labelingEngineSettings()
        labelling.setFlag(_LABEL_FLAGS.UsePartialCandidates, False)  # or a label may be half hidden
        settings.setLabelingEngineSettings(labelling)
        picture = QImage(size, QImage.Format.Format_ARGB32_Premultiplied)
        painter = QPainter(picture)
        QgsMapRendererCustomPainterJob(settings, painter).renderSynchronously()
        painter.end()
        file = QBuffer()
        file.open(QIODevice.OpenModeFlag.WriteOnly)
        picture.save(file, "JPEG", _QUALITY)
        return bytes(file.data()), "Behind them: the layers of the project."
