"""Move the map so that the user sees what they have asked for by name."""

from __future__ import annotations

from collections.abc import Sequence

from qgis.core import QgsPointXY, QgsRectangle, QgsVectorLayer
from qgis.gui import QgsMapCanvas

__all__ = ["show_extent", "show_points"]

_LARGEST_SCALE = 4_000


def show_extent(
    canvas: QgsMapCanvas, layer: QgsVectorLayer, extent: QgsRectangle, margin: float = 1.15
) -> None:
    """Zoom to a rectangle in a layer's CRS, enlarged by the factor `margin`."""
    canvas.setExtent(canvas.mapSettings().layerExtentToOutputExtent(layer, extent).scaled(margin))
    if canvas.scale() < _LARGEST_SCALE:
        canvas.zoomScale(_LARGEST_SCALE)
    canvas.refresh()


def show_points(canvas: QgsMapCanvas, points: Sequence[QgsPointXY]) -> None:
    """Pan to the middle of some points in the map's CRS, unless they are all in view."""
    if not all(map(canvas.extent().contains, points)):
        x = sum(point.x() for point in points) / len(points)
        y = sum(point.y() for point in points) / len(points)
        canvas.setCenter(QgsPointXY(x, y))
        canvas.refresh()
