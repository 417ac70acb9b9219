"""The plugin's place in the message bar."""

from __future__ import annotations

import html

from qgis.core import Qgis
from qgis.gui import QgsMessageBar, QgsMessageBarItem
from qgis.PyQt import sip

__all__ = ["TITLE", "Messages"]

TITLE = "Dissimilar Routes"


class Messages:
    """Shows one message at a time, so that a row of failed clicks leaves no pile."""

    def __init__(self, bar: QgsMessageBar) -> None:
        self._bar = bar
        self._item: QgsMessageBarItem | None = None

    def error(self, text: str) -> None:
        """Show plain text until it is closed or replaced."""
        self.clear()
        escaped = html.escape(text, quote=False)
        self._item = QgsMessageBarItem(TITLE, escaped, Qgis.MessageLevel.Warning, 0)
        self._bar.pushItem(self._item)

    def clear(self) -> None:
        """Take the message away, if it is still there."""
        if self._item is not None and not sip.isdeleted(self._item):
            self._bar.popWidget(self._item)
        self._item = None
