"""A choice of one text, such as a field of a layer, or of none."""

from __future__ import annotations

from qgis.core import QgsFields
from qgis.PyQt.QtCore import QSignalBlocker
from qgis.PyQt.QtWidgets import QComboBox

from ..texts import tr

__all__ = ["FieldBox", "TextChoiceBox"]


class TextChoiceBox(QComboBox):
    """A list whose items have a text as their data."""

    @property
    def chosen(self) -> str:
        """The chosen item's text; empty for none."""
        return str(self.currentData() or "")

    def choose(self, name: str) -> None:
        """Choose a text, or none with an empty one. One that is not in the list is added."""
        if self.findData(name) < 0:  # the search will say if it is wrong
            self.addItem(name, name)
        self.setCurrentIndex(self.findData(name))


class FieldBox(TextChoiceBox):
    """Holds on to its choice: QGIS's own box loses it when another field is deleted."""

    def offer(self, fields: QgsFields, name: str) -> None:
        """List the fields and choose one, without a signal."""
        with QSignalBlocker(self):
            self.clear()
            self.addItem(tr("None"), "")
            for index, field_name in enumerate(fields.names()):
                self.addItem(fields.iconForField(index), field_name, field_name)
            self.choose(name)
