"""How the panel's parts are arranged."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Callable

from qgis.gui import QgsScrollArea
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QEvent, QObject, QTimer
from qgis.PyQt.QtWidgets import QFrame, QHBoxLayout, QPushButton, QVBoxLayout, QWidget

from ..texts import icon
from .form import Form

__all__ = ["button", "lay_out", "row_of"]


def button(picture: str, text: str, tip: str, action: Callable[[], None]) -> QPushButton:
    """Return a button with an icon of resources/icons, a text, or both."""
    widget = QPushButton(icon(picture), text) if picture else QPushButton(text)
    if picture and not text:
        widget.setFixedWidth(widget.sizeHint().height() + 4)
    widget.setAccessibleName(text or tip)
    widget.setToolTip(tip)
    widget.clicked.connect(action)
    return widget


def row_of(widgets: Sequence[QWidget]) -> QWidget:
    """Return one widget that holds these side by side."""
    holder = QWidget()
    holder.setLayout(_row(widgets))
    holder.layout().setContentsMargins(0, 0, 0, 0)
    return holder


def _row(widgets: Sequence[QWidget]) -> QHBoxLayout:
    row = QHBoxLayout()
    for widget in widgets:
        row.addWidget(widget, int(bool(widget.property("text"))))
    return row


class _HeightLimit(QObject):
    """Keeps a scroll area no higher than its content, so that other parts get the spare room."""

    def __init__(self, area: QgsScrollArea) -> None:
        super().__init__(area)
        area.widget().installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.LayoutRequest, QEvent.Type.Resize):
            area: QgsScrollArea = self.parent()
            page = area.widget()
            wrapped = page.heightForWidth(page.width())  # -1 if it has no text that wraps
            area.setMaximumHeight(wrapped if wrapped > 0 else page.sizeHint().height())
        return False


def _scrolled(*widgets: QWidget) -> QgsScrollArea:
    page = QWidget()
    scroll = QgsScrollArea()  # in which the wheel does not change the boxes that it passes
    column = QVBoxLayout(page)
    column.setContentsMargins(0, 0, 0, 0)
    for widget in widgets:
        column.addWidget(widget)
    column.addStretch()
    scroll.setFrameShape(QFrame.Shape.NoFrame)
    scroll.setWidgetResizable(True)
    scroll.setWidget(page)
    return scroll


def lay_out(
    top: Sequence[QWidget],
    stops: QWidget,
    form: Form,
    result: Sequence[QWidget],
    remarks: Sequence[QWidget],
    bottom: Sequence[QWidget],
) -> QWidget:
    """Return the panel. Where room is short, only the form and the remarks scroll."""
    panel = QWidget()
    form_area = _scrolled(form)

    def scroll_to(box: QWidget) -> None:
        if not sip.isdeleted(box):
            form_area.ensureWidgetVisible(box, 0, 8)

    # The box has its place only once the form is laid out again.
    form.unfolded.connect(lambda box: QTimer.singleShot(50, lambda: scroll_to(box)))
    remark_area = _scrolled(*remarks)
    bar = form_area.verticalScrollBar().sizeHint().width()
    form_area.setMinimumWidth(form.minimumSizeHint().width() + bar)
    form_area.setSizeAdjustPolicy(QgsScrollArea.SizeAdjustPolicy.AdjustToContents)
    _HeightLimit(form_area)
    remark_area.setMinimumHeight(1)
    column = QVBoxLayout(panel)
    column.addLayout(_row(top))
    column.addWidget(stops)
    column.addWidget(form_area, 3)
    for widget in result:
        column.addWidget(widget)
    column.addWidget(remark_area, 1)
    column.addLayout(_row(bottom))
    return panel
