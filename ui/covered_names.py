"""Write the names of places again on top of the routes, which would otherwise hide them.

The panel's routes are drawn over the finished map, so QGIS cannot keep its labels clear of them.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from qgis.core import QgsGeometry, QgsProject, QgsRectangle, QgsVectorLayer, QgsWkbTypes
from qgis.gui import QgsMapCanvas, QgsMapCanvasItem
from qgis.PyQt.QtCore import QRectF, Qt
from qgis.PyQt.QtGui import QColor, QFont, QFontMetricsF, QPainter, QPainterPath, QPen, QTransform

from ..algorithms.layers.compat import WkbType

__all__ = ["CoveredNames"]

_REACH = 5  # pixels beside a route's middle that its line may cover
_HALO = 4  # pixels: the width of the white stroke around the letters


class _NameTag(QgsMapCanvasItem):
    """A name with a white halo, exactly over the label that it repeats."""

    def __init__(self, canvas: QgsMapCanvas, text: str, font: QFont, area: QgsRectangle) -> None:
        super().__init__(canvas)
        self._centre = area.center()
        # QGIS does not give the size at which it drew a label, so the letters are fitted to it.
        font = QFont(font)
        font.setPixelSize(100)
        metrics = QFontMetricsF(font)
        width = metrics.horizontalAdvance(text)
        letters = QPainterPath()
        letters.addText(-width / 2, (metrics.ascent() - metrics.descent()) / 2, font, text)
        scale = area.width() / canvas.mapUnitsPerPixel() / max(width, 1)
        self._letters = QTransform.fromScale(scale, scale).map(letters)
        self.setZValue(800)  # under the closures and the stops
        self.updatePosition()

    def updatePosition(self) -> None:
        self.setPos(self.toCanvasCoordinates(self._centre))

    def boundingRect(self) -> QRectF:
        return self._letters.boundingRect().adjusted(-_HALO, -_HALO, _HALO, _HALO)

    def paint(self, painter: QPainter, option: Any = None, widget: Any = None) -> None:
        halo = QPen(QColor("white"), _HALO)
        halo.setJoinStyle(Qt.PenJoinStyle.RoundJoin)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.strokePath(self._letters, halo)
        painter.fillPath(self._letters, QColor("#33302b"))


class CoveredNames:
    """Repeats the labels of point layers that lie under some lines, whenever the map is drawn."""

    def __init__(self, canvas: QgsMapCanvas) -> None:
        self._canvas = canvas
        self._lines: Sequence[QgsGeometry] = []
        self._tags: list[_NameTag] = []

    def follow(self, lines: Sequence[QgsGeometry]) -> None:
        """Uncover the names under these lines, in the map's CRS. With none, leave the map alone."""
        if bool(lines) != bool(self._lines):
            for signal, slot in (
                (self._canvas.mapCanvasRefreshed, self._redraw),
                (self._canvas.renderStarting, self._clear),
            ):
                (signal.connect if lines else signal.disconnect)(slot)
        self._lines = lines
        self._redraw()

    def _clear(self) -> None:
        while self._tags:
            self._canvas.scene().removeItem(self._tags.pop())

    def _redraw(self) -> None:
        self._clear()
        canvas = self._canvas
        if not self._lines or canvas.rotation():
            return
        results = canvas.labelingResults(False)  # none while they are outdated
        for label in results.labelsWithinRect(canvas.extent()) if results else ():
            area = label.labelRect.buffered(_REACH * canvas.mapUnitsPerPixel())
            if _is_place_name(label) and any(line.intersects(area) for line in self._lines):
                self._tags.append(
                    _NameTag(canvas, label.labelText, label.labelFont, label.labelRect)
                )


def _is_place_name(label: Any) -> bool:
    """Return whether a label belongs to a point, and is one level line of text."""
    layer = QgsProject.instance().mapLayer(label.layerID)
    return (
        isinstance(layer, QgsVectorLayer)
        and QgsWkbTypes.singleType(QgsWkbTypes.flatType(layer.wkbType())) == WkbType.Point
        and not (label.rotation or label.isDiagram or label.isUnplaced)
        and len(label.labelText.strip().splitlines()) == 1
    )
