"""How the panel's parts are arranged."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Callable

from qgis.PyQt.QtWidgets import QFrame, QHBoxLayout, QPushButton, QScrollArea, QVBoxLayout, QWidget

from ..texts import icon

__all__ = ["button", "lay_out"]


def button(picture: str, text: str, tip: str, action: Callable[[], None]) -> QPushButton:
    """Return a button with an icon of resources/icons, a text, or both."""
    widget = QPushButton(icon(picture), text) if picture else QPushButton(text)
    widget.setAccessibleName(text or tip)
    widget.setToolTip(tip)
    widget.clicked.connect(action)
    return widget


def _row(widgets: Sequence[QWidget]) -> QHBoxLayout:
    row = QHBoxLayout()
    for widget in widgets:
        row.addWidget(widget, int(bool(widget.property("text"))))
    return row


def _scrolled(*widgets: QWidget) -> QScrollArea:
    page = QWidget()
    scroll = QScrollArea()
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
    form: QWidget,
    result: Sequence[QWidget],
    remarks: Sequence[QWidget],
    bottom: Sequence[QWidget],
) -> QWidget:
    """Return the panel. Where room is short, only the form and the remarks scroll."""
    panel = QWidget()
    form_area = _scrolled(form)
    remark_area = _scrolled(*remarks)
    bar = form_area.verticalScrollBar().sizeHint().width()
    form_area.setMinimumWidth(form.minimumSizeHint().width() + bar)
    form_area.setSizeAdjustPolicy(QScrollArea.SizeAdjustPolicy.AdjustToContents)
    remark_area.setMinimumHeight(1)
    column = QVBoxLayout(panel)
    column.addLayout(_row(top))
    column.addWidget(form_area, 3)
    for widget in result:
        column.addWidget(widget)
    column.addWidget(remark_area, 1)
    column.addLayout(_row(bottom))
    return panel
