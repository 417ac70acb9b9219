"""The boxes in which the user types the start, the end and via points by name."""

from __future__ import annotations

from collections import Counter
from math import degrees

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsDistanceArea,
    QgsPointXY,
    QgsProject,
)
from qgis.PyQt.QtCore import QModelIndex, QStringListModel, Qt, pyqtSignal
from qgis.PyQt.QtGui import QFocusEvent
from qgis.PyQt.QtWidgets import (
    QCompleter,
    QHBoxLayout,
    QLineEdit,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from ..core.sources.gazetteer import NamedPoint
from ..texts import icon, tr
from .map_tool import TripTool
from .place_search import PlaceSearch

__all__ = ["StopBox", "StopBoxes"]


def _wgs84() -> QgsCoordinateReferenceSystem:
    return QgsCoordinateReferenceSystem("EPSG:4326")


def _choices(matches: list[NamedPoint], centre: QgsPointXY | None) -> list[str]:
    """Return a line for each match. Those with one label say where they are from the centre."""
    counts = Counter(match.label for match in matches)
    compass = tr("north,north-east,east,south-east,south,south-west,west,north-west").split(",")
    earth = QgsDistanceArea()
    earth.setSourceCrs(_wgs84(), QgsProject.instance().transformContext())
    earth.setEllipsoid("EPSG:7030")
    lines = []
    for match in matches:
        remarks = [match.kind.replace("_", " ")] if match.kind else []
        if counts[match.label] > 1 and centre is not None:
            point = QgsPointXY(match.lon, match.lat)
            direction = compass[round(degrees(earth.bearing(centre, point)) / 45) % len(compass)]
            remarks.append(f"{earth.measureLine(centre, point) / 1000:.1f} km {direction}")
        lines.append(f"{match.label} ({', '.join(remarks)})" if remarks else match.label)
    return lines


class StopBox(QLineEdit):
    """One stop's name, with a list of matches under it. Enter takes the marked or the first."""

    chosen = pyqtSignal(int)  # the row of the list
    left = pyqtSignal()  # the user has gone on to something else in the window

    def __init__(self) -> None:
        super().__init__()
        self.matches: list[NamedPoint] = []
        self._lines = QStringListModel(self)
        # It is not the box's own completer, which would put the list's remarks into the text.
        self._completer = QCompleter(self._lines, self)
        self._completer.setWidget(self)
        self._completer.setCompletionMode(QCompleter.CompletionMode.UnfilteredPopupCompletion)
        self._completer.setMaxVisibleItems(12)
        self._completer.activated[QModelIndex].connect(self._take_row)
        self.popup = self._completer.popup()
        self.returnPressed.connect(self._take_marked)
        self.setMinimumWidth(60)

    def offer(self, matches: list[NamedPoint], lines: list[str]) -> None:
        """Show these matches, each with its line of text."""
        self.matches = matches
        self._lines.setStringList(lines)
        if not (lines and self.isVisible()):
            self.popup.hide()
            return
        area = self.rect()
        area.setWidth(max(area.width(), self.popup.sizeHintForColumn(0) + 24))
        self._completer.complete(area)

    def focusNextPrevChild(self, forward: bool) -> bool:
        """Let Tab take the marked match. That may have moved the keyboard on already."""
        if self.popup.isVisible():
            self._take_marked()
        return bool(super().focusNextPrevChild(forward)) if self.hasFocus() else True

    def focusOutEvent(self, event: QFocusEvent) -> None:
        """Emit `left`, unless only a list or another window has taken the keyboard."""
        super().focusOutEvent(event)
        reasons = Qt.FocusReason
        if event.reason() not in (reasons.PopupFocusReason, reasons.ActiveWindowFocusReason):
            self.left.emit()

    def _take_marked(self) -> None:
        row = self.popup.currentIndex().row() if self.popup.isVisible() else 0
        self.popup.hide()
        self.chosen.emit(max(row, 0))

    def _take_row(self, index: QModelIndex) -> None:
        self.chosen.emit(index.row())


class StopBoxes(QWidget):
    """A box for the start and one for the end, and under them one for each via point."""

    placed = pyqtSignal()  # a typed stop is now on the map
    said = pyqtSignal(str)  # a sentence for the user

    def __init__(self, tool: TripTool, search: PlaceSearch) -> None:
        super().__init__()
        self._tool = tool
        self._search = search
        self._typing: StopBox | None = None
        self._entered: list[StopBox] = []  # before the names were read
        self.start = self._new_box()
        self.end = self._new_box()
        self.via: list[StopBox] = []
        self.add_button = QToolButton()
        self.add_button.setText("+")
        self.add_button.setToolTip(tr("Type a via point"))
        self.add_button.setAccessibleName(tr("Type a via point"))
        self.add_button.clicked.connect(self._add_via)
        row = QHBoxLayout()
        for widget in (self.start, self.end, self.add_button):
            row.addWidget(widget)
        self._column = QVBoxLayout(self)
        self._column.setContentsMargins(0, 0, 0, 0)
        self._column.addLayout(row)
        tool.moved.connect(self._follow_trip)
        search.ready.connect(self._resume)
        search.failed.connect(self._give_up)
        self._follow_trip()

    def _new_box(self) -> StopBox:
        box = StopBox()
        box.textEdited.connect(lambda: self._suggest(box))
        box.chosen.connect(lambda row: self._place(box, row))
        box.left.connect(lambda: self._leave(box))
        return box

    def _new_via_box(self) -> StopBox:
        box = self._new_box()
        remove = box.addAction(icon("clear"), QLineEdit.ActionPosition.TrailingPosition)
        remove.setToolTip(tr("Remove this via point"))
        remove.triggered.connect(lambda: self._remove_via(box))
        return box

    def _remove_via(self, box: StopBox) -> None:
        self._typing = None
        self._tool.remove_via(self.via.index(box))

    def _leave(self, box: StopBox) -> None:
        """Take what was typed as if Enter had been pressed. A text without a match is dropped."""
        if box is self._typing:
            self._place(box, 0)
        if box is self._typing:
            self._typing = None
            self._follow_trip()

    def _follow_trip(self, *, spare: int = 0) -> None:
        """Show the stops' names, with `spare` empty boxes for further via points."""
        count = len(self._tool.via) + spare
        while len(self.via) > count:
            box = self.via.pop()
            self._entered = [other for other in self._entered if other is not box]
            self._typing = None if self._typing is box else self._typing
            box.hide()
            box.deleteLater()
        while len(self.via) < count:
            self.via.append(self._new_via_box())
            self._column.addWidget(self.via[-1])
        roles = [tr("From"), tr("To"), *(f"{tr('Via')} {index + 1}" for index in range(count))]
        markers = [self._tool.start, self._tool.end, *self._tool.via, *[None] * spare]
        for box, marker, role in zip([self.start, self.end, *self.via], markers, roles):
            is_placed = marker is not None and marker.placed
            box.setAccessibleName(role)
            box.setPlaceholderText(f"{role}: {tr('on the map')}" if is_placed else f"{role}…")
            box.setToolTip(tr("Type a street or a place, and press Enter"))
            if box not in self._entered and box is not self._typing:
                box.setText(marker.name if marker is not None else "")
                box.setCursorPosition(0)

    def _add_via(self) -> None:
        self._follow_trip(spare=1)
        self.via[-1].setFocus(Qt.FocusReason.OtherFocusReason)

    def _centre(self) -> QgsPointXY | None:
        """Return the middle of the map in degrees, if it has a place on the earth."""
        canvas = self._tool.canvas()
        crs = canvas.mapSettings().destinationCrs()
        try:
            to_degrees = QgsCoordinateTransform(crs, _wgs84(), QgsProject.instance())
            centre = to_degrees.transform(canvas.center())
        except QgsCsException:
            return None
        return centre if abs(centre.x()) <= 180 and abs(centre.y()) <= 90 else None

    def _matches(self, text: str) -> list[NamedPoint] | None:
        """Return what matches a text; `None` while the names are being read."""
        if (gazetteer := self._search.gazetteer()) is None:
            return None
        centre = self._centre()
        return gazetteer.find(text, None if centre is None else (centre.x(), centre.y()))

    def _suggest(self, box: StopBox) -> None:
        self._typing = box if box.text() else None
        matches = self._matches(box.text()) or []
        box.offer(matches, _choices(matches, self._centre()))

    def _place(self, box: StopBox, row: int) -> None:
        """Put a box's stop at one of its matches. An empty box removes its via point."""
        text = box.text().strip()
        is_edited = box is self._typing or box in self._entered
        self._typing = None if box is self._typing else self._typing
        if not text and box in self.via:
            self._tool.remove_via(self.via.index(box))
            return
        if not (text and is_edited):
            self._follow_trip()
            return
        if (matches := box.matches or self._matches(text)) is None:
            self._entered.append(box)
            self.said.emit(tr("Reading the names…"))
        elif not matches:
            self._typing = box
            gazetteer = self._search.gazetteer()
            if gazetteer is not None and gazetteer.locations:
                message = tr("No street or place matches '{text}'. Type less, or click the map.")
            else:
                message = tr("The roads have no names. Choose a name field, or click the map.")
            self.said.emit(message.format(text=text))
            return
        else:
            self._entered = [other for other in self._entered if other is not box]
            self._put(box, matches[min(row, len(matches) - 1)])
        if box is self.start and not self._tool.end.placed and box.hasFocus():
            self.end.setFocus(Qt.FocusReason.OtherFocusReason)

    def _put(self, box: StopBox, location: NamedPoint) -> None:
        tool = self._tool
        if box not in self.via:
            marker = tool.start if box is self.start else tool.end
        elif self.via.index(box) < len(tool.via):
            marker = tool.via[self.via.index(box)]
        else:
            marker = tool.append_via()
        box.matches = []
        marker.put(QgsPointXY(location.lon, location.lat), _wgs84(), location.label)
        tool.commit()
        self.placed.emit()

    def _resume(self) -> None:
        """Do what the user asked for while the names were being read."""
        for box in list(self._entered):
            if box in self._entered:
                self._place(box, 0)
        self._entered = []
        if self._typing is not None and self._typing.hasFocus():
            self._suggest(self._typing)

    def _give_up(self, error: str) -> None:
        self._entered = []
        self.said.emit(error or tr("Reading the names was stopped."))
