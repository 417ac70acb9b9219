"""The panel's list of routes."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from html import escape
from typing import Any

from qgis.PyQt.QtCore import QLocale, QRectF, Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor, QIcon, QMouseEvent, QPainter, QPaintEvent, QPixmap, QResizeEvent
from qgis.PyQt.QtWidgets import QAbstractItemView, QHeaderView, QTableWidget, QTableWidgetItem

from ..core.report.legend import route_colour
from ..texts import tr

__all__ = ["RouteTable", "format_number"]

_ROWS_IN_VIEW = 5
_INDENT = 25  # pixels: past the colour


def format_number(value: float, decimals: int = 0) -> str:
    """Return a number as the user's locale writes it."""
    return "–" if math.isnan(value) else str(QLocale().toString(float(value), "f", decimals))


def _columns(values: Mapping[str, Any], *, timed: bool) -> list[tuple[str, str, Sequence[str]]]:
    """Return the heading, the tooltip and the cells of each column."""
    decimals = 2 if values["length_m"].max() < 10_000 else 1
    lengths = [f"{format_number(metres / 1000, decimals)} km" for metres in values["length_m"]]
    columns: list[tuple[str, str, Sequence[str]]] = [
        (tr("Route"), tr("Cheapest first"), [str(number) for number in values["route"]]),
        (tr("Length"), tr("Measured on the ellipsoid"), lengths),
    ]
    if timed:
        minutes = [f"{format_number(60 * hours)} min" for hours in values["cost"]]
        columns.append((tr("Time"), tr("At the speeds of the roads"), minutes))
    if "bends" in values:  # across terrain, where the length says little of the cost
        cells = [format_number(cost) for cost in values["cost"]]
        columns.append((tr("Cost"), tr("The cost raster, added up along the line"), cells))
    detours = [
        f"+{format_number(percent)} %" if percent else "–" for percent in values["detour_pct"]
    ]
    columns.append((tr("Detour"), tr("Cost above that of the cheapest route"), detours))
    if len(lengths) > 1 and "risk" not in values:
        cells = [f"{format_number(percent)} %" for percent in values["dissim_pct"]]
        for row, original in enumerate(values.get("copy_of", ())):
            if not math.isnan(original):
                cells[row] = tr("Copy of {route}").format(route=int(original))
        columns.append((tr("Differs"), tr("Dissimilarity to the most similar other route"), cells))
    if "population" in values:
        cells = [format_number(people) for people in values["population"]]
        columns.append((tr("People"), tr("People who live in the route's zone"), cells))
        if timed:
            del columns[1]  # a sixth column would be cut off, and half a number misleads
    return columns


def _swatch(index: int) -> QIcon:
    picture = QPixmap(64, 64)
    picture.fill(Qt.GlobalColor.transparent)
    painter = QPainter(picture)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setPen(QColor("white"))
    painter.setBrush(QColor(route_colour(index)))
    painter.drawRoundedRect(QRectF(1, 18, 62, 28), 14, 14)
    painter.end()
    swatch = QIcon(picture)
    swatch.addPixmap(picture, QIcon.Mode.Selected)  # Qt would tint it
    return swatch


class RouteTable(QTableWidget):
    """One row per route. A click selects a row, and a second click clears the selection."""

    picked = pyqtSignal(object)  # the route's index, or None

    def __init__(self) -> None:
        super().__init__()
        self.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self.setTabKeyNavigation(False)
        self.setHorizontalScrollMode(QAbstractItemView.ScrollMode.ScrollPerPixel)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setAlternatingRowColors(True)
        self.setAccessibleName(tr("Routes"))
        self.verticalHeader().hide()
        self.main_roads: list[str] = []
        header = self.horizontalHeader()
        header.setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        header.setSectionsClickable(False)
        header.setHighlightSections(False)
        self.itemSelectionChanged.connect(self._emit_picked)

    def fill(self, values: Mapping[str, Any], *, timed: bool = False) -> None:
        """List the routes with these fields, or none. `timed` says that their cost is in hours."""
        self.clearSelection()
        columns = _columns(values, timed=timed) if values else []
        self.main_roads = [roads or "" for roads in values.get("main_roads", ())]
        named = any(self.main_roads)
        line = self.fontMetrics().height()
        self.verticalHeader().setDefaultSectionSize(2 * line + 4 if named else line + 10)
        vertical = Qt.AlignmentFlag.AlignTop if named else Qt.AlignmentFlag.AlignVCenter
        self.setRowCount(len(values.get("route", ())))
        self.setColumnCount(len(columns))
        for column, (heading, tip, cells) in enumerate(columns):
            horizontal = Qt.AlignmentFlag.AlignRight if column else Qt.AlignmentFlag.AlignLeft
            items = [QTableWidgetItem(text) for text in (heading, *cells)]
            for item in items:
                item.setTextAlignment(horizontal | vertical)
            items[0].setToolTip(tip)
            self.setHorizontalHeaderItem(column, items[0])
            for row, item in enumerate(items[1:]):
                if column == 0:
                    item.setIcon(_swatch(row))
                if named and self.main_roads[row]:
                    item.setToolTip(f"<p>{escape(self.main_roads[row])}</p>")
                self.setItem(row, column, item)
        rows = min(self.rowCount(), _ROWS_IN_VIEW) * self.verticalHeader().defaultSectionSize()
        self.setFixedHeight(
            rows + self.horizontalHeader().sizeHint().height() + 2 * self.frameWidth()
        )
        self.setVisible(bool(columns))
        self._fit_columns()

    def paintEvent(self, event: QPaintEvent) -> None:
        """Write each route's main roads under its figures, across all columns."""
        super().paintEvent(event)
        painter = QPainter(self.viewport())
        width = self.viewport().width()
        metrics = self.fontMetrics()
        for row, roads in enumerate(self.main_roads):
            picked = row == self._picked_row()
            painter.setPen(
                (self.palette().highlightedText() if picked else self.palette().text()).color()
            )
            painter.setOpacity(1 if picked else 0.7)
            base = self.rowViewportPosition(row) + self.rowHeight(row) - metrics.descent() - 2
            painter.drawText(
                _INDENT,
                base,
                metrics.elidedText(roads, Qt.TextElideMode.ElideRight, width - _INDENT),
            )
        painter.end()

    def resizeEvent(self, event: QResizeEvent) -> None:
        """Share the new width among the columns."""
        super().resizeEvent(event)
        self._fit_columns()

    def _fit_columns(self) -> None:
        needed = [
            max(self.sizeHintForColumn(column), self.horizontalHeader().sectionSizeHint(column))
            for column in range(self.columnCount())
        ]
        spare = max(self.viewport().width() - sum(needed), 0)
        for column, width in enumerate(needed):
            self.setColumnWidth(column, width + (spare + column) // len(needed))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        """Select a row, or clear the selection if that row has it."""
        before = self._picked_row()
        super().mousePressEvent(event)
        if self._picked_row() == before:
            self.clearSelection()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        """Ignore a drag, which would select again the row that a click has just cleared."""

    def _picked_row(self) -> int | None:
        return next((int(index.row()) for index in self.selectedIndexes()), None)

    def _emit_picked(self) -> None:
        self.picked.emit(self._picked_row())
