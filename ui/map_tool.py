"""The mouse on the map: it places and drags the stops, closes roads and areas, and pans."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from qgis.core import QgsCoordinateReferenceSystem, QgsGeometry, QgsPointXY
from qgis.gui import QgsMapCanvas, QgsMapMouseEvent, QgsMapTool, QgsRubberBand
from qgis.PyQt.QtCore import QPoint, Qt, pyqtSignal
from qgis.PyQt.QtGui import QKeyEvent, QKeySequence
from qgis.PyQt.QtWidgets import QApplication

from ..texts import tr
from .closures import Closures, closure_band
from .drawing import Drawing
from .history import History
from .markers import Marker

__all__ = ["TripTool"]


class _TripState(NamedTuple):
    """What undo brings back."""

    stops: list[tuple[Any, str]]  # each marker's place and name, in driving order
    closures: list[tuple[QgsGeometry, QgsCoordinateReferenceSystem]]


def _enclosed_area(outline: list[QgsPointXY]) -> QgsGeometry:
    """Return all that a freehand outline goes around, also where it crosses itself."""
    ring = QgsGeometry.fromPolylineXY([*outline, outline[0]])
    faces = QgsGeometry.polygonize([QgsGeometry.unaryUnion([ring])])
    return faces if faces.isEmpty() else QgsGeometry.unaryUnion(faces.asGeometryCollection())


class TripTool(QgsMapTool):
    """The first click places the start, and every later one the end.

    Dragging a route adds a via point, and a click on one removes it. While `closing`, a click
    closes a road or opens it again, and a drag draws an area. Escape drops what is being drawn or
    dragged, and ends the closing. Every change that is finished can be undone.
    """

    moved = pyqtSignal()
    reset = pyqtSignal()  # the user wants to place stops again

    def __init__(self, canvas: QgsMapCanvas, drawing: Drawing) -> None:
        super().__init__(canvas)
        self.start = Marker(canvas, tr("A"), dark=False)
        self.end = Marker(canvas, tr("B"), dark=True)
        self.via: list[Marker] = []
        self.closures = Closures(canvas)
        self.closing = False
        self._drawing = drawing
        self._pressed_at: QPoint | None = None
        self._held: Marker | None = None
        self._dragging = False
        self._outline: list[QgsPointXY] = []  # of the area that is being drawn
        self._sketch: QgsRubberBand | None = None
        self.history = History(self._state())
        self.setCursor(Qt.CursorShape.CrossCursor)

    @property
    def stops(self) -> list[Marker]:
        """The markers in driving order."""
        return [self.start, *self.via, self.end]

    @property
    def is_empty(self) -> bool:
        """Whether nothing is placed."""
        return not (any(marker.placed for marker in self.stops) or self.closures)

    def put(self, points: Iterable[QgsPointXY | None], crs: QgsCoordinateReferenceSystem) -> None:
        """Place the start, any via points and the end, without a signal."""
        first, *between, last = points
        for marker in list(self.via):
            self._remove_via(marker)
        self.via = [Marker(self.canvas(), "", dark=False) for _ in between]
        for marker, point in zip(self.stops, (first, *between, last)):
            marker.put(point, crs)
        self.redraw()

    def put_stops(self, stops: Sequence[tuple[Any, str]]) -> None:
        """Give the stops, in driving order, each a `Marker.place` and a name, without a signal."""
        self.put([None] * len(stops), self._crs)
        for marker, (place, name) in zip(self.stops, stops):
            marker.place = place
            marker.name = name
        self.redraw()

    def clear(self) -> None:
        """Take everything off the map."""
        self._pressed_at = self._held = None
        self._draw_outline([])
        self.closures.put([], self._crs)
        self.put([None, None], self._crs)
        self.commit()

    def commit(self) -> None:
        """End a change of the trip: make it a step that can be undone, and emit `moved`."""
        self.redraw()
        if not self.is_empty or self.history.present != self._state():
            self.history.record(self._state())
        self.moved.emit()

    def undo(self) -> None:
        """Take back the last change of the stops or the closures."""
        self._step(-1)

    def redo(self) -> None:
        """Make the change again that was last undone."""
        self._step(1)

    def forget_history(self) -> None:
        """Make the present trip the first that undo can go back to, and emit `moved`."""
        self.history = History(self._state())
        self.moved.emit()

    def append_via(self) -> Marker:
        """Add a last via point, which the caller must place before it commits."""
        self.via.append(Marker(self.canvas(), "", dark=False))
        return self.via[-1]

    def remove_via(self, index: int) -> None:
        """Take away a via point, if there is one with this index."""
        if index < len(self.via):
            self._remove_via(self.via[index])
            self.commit()
        else:
            self.moved.emit()

    def swap(self) -> None:
        """Drive the trip the other way."""
        if self.end.placed:
            self.put_stops(self._state().stops[::-1])
            self.commit()

    def redraw(self, *, shown: bool | None = None) -> None:
        """Follow the map's CRS, and number the via points. What is not `shown` keeps its place."""
        self.closures.shown = self.closures.shown if shown is None else shown
        self.closures.redraw()
        for number, marker in enumerate(self.via, 1):
            marker.letter = str(number)
        for marker in self.stops:
            marker.shown = self.closures.shown
            marker.updatePosition()

    def remove(self) -> None:
        """Leave the canvas for good."""
        self.canvas().unsetMapTool(self)
        self._draw_outline([])
        self.closures.put([], self._crs)
        for marker in self.stops:
            self.canvas().scene().removeItem(marker)

    def canvasPressEvent(self, event: QgsMapMouseEvent) -> None:
        """Take hold of a marker, or else of the map."""
        if event.button() == Qt.MouseButton.LeftButton:
            self._pressed_at = event.originalPixelPoint()
            self._held = self._marker_at(self._pressed_at)
            self._dragging = False

    def canvasMoveEvent(self, event: QgsMapMouseEvent) -> None:
        """Drag what is held; with nothing held, show what can be."""
        pixel = event.originalPixelPoint()
        if self._pressed_at is None:
            shapes = Qt.CursorShape
            on_route = not self.closing and self._drawing.line_at(event.mapPoint())
            can_hold = self._marker_at(pixel) is not None or on_route
            self.setCursor(shapes.SizeAllCursor if can_hold else shapes.CrossCursor)
            return
        slack = QApplication.startDragDistance() if self._held is None else 2
        origin = self.toMapCoordinates(self._pressed_at)
        if not self._dragging and (pixel - self._pressed_at).manhattanLength() > slack:
            self._dragging = True
            if self._held is None and not self.closing:
                self._held = self._new_via(origin)
        if self._dragging and self._held is not None:
            self._held.put(event.mapPoint())
        elif self._dragging and self.closing:
            self._draw_outline([*(self._outline or [origin]), event.mapPoint()])
        elif self._dragging:
            self.canvas().panAction(event)

    def canvasReleaseEvent(self, event: QgsMapMouseEvent) -> None:
        """End a drag, or act on a click."""
        if event.button() != Qt.MouseButton.LeftButton or self._pressed_at is None:
            return
        held = self._held
        self._held = self._pressed_at = None
        if self._dragging and held is not None:
            held.put(event.mapPoint())
        elif self._outline:
            area = _enclosed_area(self._outline)
            self._draw_outline([])
            if area.area() <= 0:
                return
            self.closures.add(area)
        elif self._dragging:
            self.canvas().panActionEnd(event.originalPixelPoint())
            return
        elif held in self.via:
            self._remove_via(held)
        elif held is not None:
            return
        elif self.closing:
            self.closures.toggle(event.mapPoint())
        else:
            (self.end if self.start.placed else self.start).put(event.mapPoint())
        self.commit()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Undo or redo."""
        if event.matches(QKeySequence.StandardKey.Undo):
            self.undo()
        elif event.key() in (Qt.Key.Key_Y, Qt.Key.Key_Z) and (
            event.modifiers() & Qt.KeyboardModifier.ControlModifier
        ):  # each system has only one of the two usual keys for redo as its standard
            self.redo()

    def keyReleaseEvent(self, event: QKeyEvent) -> None:
        """Act on Escape. While a mouse button is down, the map passes on only a key's release."""
        if event.key() != Qt.Key.Key_Escape:
            return
        if self._dragging and self._held is not None:
            self._bring_back(self.history.present)
        if self._held is not None or self.closing:  # a pan goes on
            self._pressed_at = self._held = None
        self._draw_outline([])
        if self.closing:
            self.reset.emit()

    def deactivate(self) -> None:
        """Drop an unfinished outline when another tool is chosen."""
        self._pressed_at = self._held = None
        self._draw_outline([])
        super().deactivate()

    def _state(self) -> _TripState:
        stops = [(marker.place, marker.name) for marker in self.stops]
        return _TripState(stops, self.closures.shapes)

    def _bring_back(self, state: _TripState) -> None:
        self.closures.shapes = state.closures
        self.put_stops(state.stops)

    def _step(self, steps: int) -> None:
        if self.history.can_step(steps):
            self._pressed_at = self._held = None
            self._bring_back(self.history.step(steps))
            self.moved.emit()

    @property
    def _crs(self) -> QgsCoordinateReferenceSystem:
        return self.canvas().mapSettings().destinationCrs()

    def _marker_at(self, pixel: QPoint) -> Marker | None:
        return next((marker for marker in reversed(self.stops) if marker.is_under(pixel)), None)

    def _new_via(self, point: QgsPointXY) -> Marker | None:
        """Add a via point where a route is grabbed, in driving order; `None` off the routes."""
        if (line := self._drawing.line_at(point)) is None:
            return None
        places = [point, *filter(None, (marker.point_in(self._crs) for marker in self.via))]
        along, *vias_along = (
            line.lineLocatePoint(QgsGeometry.fromPointXY(place)) for place in places
        )
        marker = Marker(self.canvas(), "", dark=False)
        self.via.insert(sum(via_along < along for via_along in vias_along), marker)
        self.redraw()
        return marker

    def _remove_via(self, marker: Marker) -> None:
        self.via.remove(marker)
        self.canvas().scene().removeItem(marker)

    def _draw_outline(self, points: list[QgsPointXY]) -> None:
        if self._sketch is not None:
            self.canvas().scene().removeItem(self._sketch)
        self._outline = points
        self._sketch = None
        if len(points) > 2:
            area = QgsGeometry.fromPolygonXY([points])
            self._sketch = closure_band(self.canvas(), area, self._crs)
