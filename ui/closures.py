"""The roads and areas that the user has closed, as the map shows them."""

from __future__ import annotations

import numpy as np
import shapely
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsGeometry,
    QgsPointXY,
    QgsProject,
)
from qgis.gui import QgsMapCanvas, QgsRubberBand
from qgis.PyQt.QtGui import QColor

from ..core.arrays import Geometries

__all__ = ["Closures", "closure_band"]

_RED = "#c1121f"
_TINT = "#40c1121f"
_ICON = 14  # pixels


def closure_band(
    canvas: QgsMapCanvas, shape: QgsGeometry, crs: QgsCoordinateReferenceSystem
) -> QgsRubberBand:
    """Return a point or an area on the map, in the look of a closure."""
    band = QgsRubberBand(canvas, shape.type())
    band.setStrokeColor(QColor(_RED))
    band.setFillColor(QColor(_TINT))
    band.setSecondaryStrokeColor(QColor("white"))
    band.setIcon(QgsRubberBand.IconType.ICON_X)
    band.setIconSize(_ICON)
    band.setWidth(2 if shape.area() > 0 else 4)
    band.setZValue(900)
    band.setToGeometry(shape, crs)
    return band


class Closures:
    """Points, each of which closes the nearest road, and areas. Each keeps its own CRS."""

    def __init__(self, canvas: QgsMapCanvas) -> None:
        self._canvas = canvas
        self.shown = True
        self._shapes: list[tuple[QgsGeometry, QgsCoordinateReferenceSystem]] = []
        self._bands: list[QgsRubberBand] = []

    def __len__(self) -> int:
        return len(self._shapes)

    @property
    def shapes(self) -> list[tuple[QgsGeometry, QgsCoordinateReferenceSystem]]:
        """The closures, each with its CRS."""
        return list(self._shapes)

    @shapes.setter
    def shapes(self, shapes: list[tuple[QgsGeometry, QgsCoordinateReferenceSystem]]) -> None:
        self._shapes = list(shapes)
        self.redraw()

    def put(self, shapes: list[QgsGeometry], crs: QgsCoordinateReferenceSystem) -> None:
        """Replace all closures by these."""
        self.shapes = [(shape, crs) for shape in shapes]

    def add(self, shape: QgsGeometry) -> None:
        """Add a closure, given in the map's CRS."""
        self._shapes.append((shape, self._canvas.mapSettings().destinationCrs()))
        self.redraw()

    def toggle(self, point: QgsPointXY) -> None:
        """Take away the closure at a point of the map, or else add one there."""
        click = QgsGeometry.fromPointXY(point)
        reach = _ICON * self._canvas.mapUnitsPerPixel()
        drawn = self.shapes_in(self._canvas.mapSettings().destinationCrs())
        hit = [
            index
            for index, shape in enumerate(drawn)
            if 0 <= shape.distance(click) <= (0 if shape.area() > 0 else reach)
        ]
        if hit:
            del self._shapes[hit[-1]]
            self.redraw()
        else:
            self.add(click)

    def shapes_in(self, crs: QgsCoordinateReferenceSystem) -> list[QgsGeometry]:
        """Return the closures in a CRS. A shape that cannot be transformed is empty."""
        shapes = [QgsGeometry(shape) for shape, _ in self._shapes]
        for index, (_, source_crs) in enumerate(self._shapes):
            try:
                shapes[index].transform(
                    QgsCoordinateTransform(source_crs, crs, QgsProject.instance())
                )
            except QgsCsException:
                shapes[index] = QgsGeometry()
        return shapes

    def geometries_in(self, crs: QgsCoordinateReferenceSystem) -> Geometries:
        """Return the closures that a CRS can hold, as shapely geometries."""
        wkb = [shape.asWkb().data() for shape in self.shapes_in(crs) if not shape.isEmpty()]
        return np.asarray(shapely.from_wkb(np.array(wkb, dtype=object)))

    def redraw(self) -> None:
        """Draw the closures again, in the map's present CRS."""
        while self._bands:
            self._canvas.scene().removeItem(self._bands.pop())
        visible = self._shapes if self.shown else []
        self._bands = [closure_band(self._canvas, shape, crs) for shape, crs in visible]
