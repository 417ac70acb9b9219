"""What the panel has to say: the next step or the result, the progress, and any warnings."""

from __future__ import annotations

from collections.abc import Sequence

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QGridLayout, QLabel, QProgressBar, QToolButton, QWidget

from ..texts import tr

__all__ = ["Status"]

_WARNING_LOOK = "background: #fff4d6; color: #4d3a00; border-left: 3px solid #e69f00; padding: 5px"


def _plain_label() -> QLabel:
    label = QLabel()
    label.setTextFormat(Qt.TextFormat.PlainText)  # messages quote the user's names and values
    label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    label.setWordWrap(True)
    label.setMinimumWidth(1)  # a long word must not widen the panel
    return label


class Status(QWidget):
    """A sentence or, in its place, a progress bar with a button to stop.

    `warnings` is a label for the owner to place.
    """

    def __init__(self) -> None:
        super().__init__()
        self.text = _plain_label()
        self.warnings = _plain_label()
        self.warnings.setStyleSheet(_WARNING_LOOK)
        self._bar = QProgressBar()
        self.stop = QToolButton()
        self.stop.setText(tr("Stop"))
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        # One height for both, so that the table below does not jump at every search.
        grid.setRowMinimumHeight(0, 2 * self.fontMetrics().lineSpacing() + 2)
        grid.addWidget(self.text, 0, 0, 1, 2)
        grid.addWidget(self._bar, 0, 0)
        grid.addWidget(self.stop, 0, 1)

    def say(self, text: str, warnings: Sequence[str] = ()) -> None:
        """Show a sentence, and these warnings."""
        self.text.setText(text)
        self.warnings.setText("\n\n".join(dict.fromkeys(warnings)))
        self.warnings.setVisible(bool(warnings))
        self._show(working=False)

    def begin(self) -> None:
        """Show that a search is under way."""
        self._bar.setValue(0)
        self._show(working=True)

    def advance(self, percent: float) -> None:
        """Show how far the search is."""
        self._bar.setValue(int(percent))

    def _show(self, *, working: bool) -> None:
        self.text.setVisible(not working)
        self._bar.setVisible(working)
        self.stop.setVisible(working)
