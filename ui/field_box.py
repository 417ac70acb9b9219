"""A choice of one field of a layer, or of none."""

from __future__ import annotations

from qgis.core import QgsFields
from qgis.PyQt.QtCore import QSignalBlocker
from qgis.PyQt.QtWidgets import QComboBox

from ..texts import tr

__all__ = ["FieldBox"]


class FieldBox(QComboBox):
    """Holds on to its choice: QGIS's own box loses it when another field is deleted."""

    @property
    def chosen(self) -> str:
        """The field's name; empty for none."""
        return str(self.currentData() or "")

    def choose(self, name: str) -> None:
        """Choose a field, or none with an empty name. One that is gone is listed too."""
        if self.findData(name) < 0:  # so that the search says so
            self.addItem(name, name)
        self.setCurrentIndex(self.findData(name))

    def offer(self, fields: QgsFields, name: str) -> None:
        """List the fields and choose one, without a signal."""
        with QSignalBlocker(self):
            self.clear()
            self.addItem(tr("None"), "")
            for index, field_name in enumerate(fields.names()):
                self.addItem(fields.iconForField(index), field_name, field_name)
            self.choose(name)
