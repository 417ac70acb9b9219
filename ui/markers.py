"""The stops of a trip on the map."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsPointXY,
    QgsProject,
)
from qgis.gui import QgsMapCanvas, QgsMapCanvasItem
from qgis.PyQt.QtCore import QPoint, QRectF, Qt
from qgis.PyQt.QtGui import QColor, QPainter, QPen

__all__ = ["Marker"]

_RADIUS = 11  # pixels
_DARK = "#22272e"


class Marker(QgsMapCanvasItem):
    """A lettered disc. It remembers the CRS that it was placed in, so the map's may change."""

    def __init__(self, canvas: QgsMapCanvas, letter: str, *, dark: bool) -> None:
        super().__init__(canvas)
        self._canvas = canvas
        self.letter = letter
        self.name = ""  # by which the user typed it; empty if it was placed with the mouse
        self.shown = True
        self._fill = _DARK if dark else "white"
        self._ink = "white" if dark else _DARK
        self.place: tuple[QgsPointXY, QgsCoordinateReferenceSystem] | None = None
        self.setZValue(1000)
        self.hide()

    @property
    def placed(self) -> bool:
        """Whether the marker has a place."""
        return self.place is not None

    def put(
        self,
        point: QgsPointXY | None,
        crs: QgsCoordinateReferenceSystem | None = None,
        name: str = "",
    ) -> None:
        """Move to a point, by default in the map's CRS, or off the map."""
        crs = self._canvas.mapSettings().destinationCrs() if crs is None else crs
        self.place = None if point is None else (QgsPointXY(point), crs)
        self.name = name
        self.updatePosition()

    def point_in(self, crs: QgsCoordinateReferenceSystem) -> QgsPointXY | None:
        """Return the place in a CRS; `None` if there is none, or that CRS cannot hold it."""
        if self.place is None:
            return None
        point, source_crs = self.place
        try:
            return QgsCoordinateTransform(source_crs, crs, QgsProject.instance()).transform(point)
        except QgsCsException:
            return None

    def is_under(self, pixel: QPoint) -> bool:
        """Return whether the mouse, at this pixel of the map, can take hold of the marker."""
        across = pixel.x() - self.pos().x()
        down = pixel.y() - self.pos().y()
        return bool(self.isVisible() and across**2 + down**2 <= (_RADIUS + 3) ** 2)

    def updatePosition(self) -> None:
        """Follow the map. QGIS calls this after a pan or zoom."""
        point = self.point_in(self._canvas.mapSettings().destinationCrs())
        self.setVisible(self.shown and point is not None)
        self.update()
        if point is not None:
            self.setPos(self.toCanvasCoordinates(point))

    def boundingRect(self) -> QRectF:
        """Return the pixels that `paint` may touch."""
        return QRectF(-_RADIUS - 2, -_RADIUS - 2, 2 * _RADIUS + 4, 2 * _RADIUS + 4)

    def paint(self, painter: QPainter, option: Any = None, widget: Any = None) -> None:
        """Draw the disc and its letter."""
        disc = QRectF(-_RADIUS, -_RADIUS, 2 * _RADIUS, 2 * _RADIUS)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(QPen(QColor(self._ink), 2))
        painter.setBrush(QColor(self._fill))
        painter.drawEllipse(disc)
        font = painter.font()
        font.setBold(True)
        font.setPixelSize(13)
        painter.setFont(font)
        painter.drawText(disc, Qt.AlignmentFlag.AlignCenter, self.letter)
