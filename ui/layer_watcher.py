"""Notice every change to a layer after which anything that was read from it is outdated."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsVectorLayer
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject, pyqtSignal

__all__ = ["LayerWatcher"]


class LayerWatcher(QObject):
    """Watches one layer. When that changes, it forgets what it has read and emits `outdated`."""

    outdated = pyqtSignal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.layer: QgsVectorLayer | None = None

    def watch(self, layer: QgsVectorLayer | None) -> None:
        """Watch another layer, or none, and forget what was read."""
        for signal in self._change_signals():
            signal.disconnect(self._invalidate)
        self.layer = layer
        self._forget()
        for signal in self._change_signals():
            signal.connect(self._invalidate)

    def _forget(self) -> None:
        """Drop whatever was read from the layer."""
        raise NotImplementedError

    def _change_signals(self) -> list[Any]:
        """Return the layer's signals after which it may give other data."""
        layer = self.layer
        if layer is None or sip.isdeleted(layer):
            return []
        of_any_layer = [layer.dataChanged, layer.dataSourceChanged, layer.crsChanged]
        if not isinstance(layer, QgsVectorLayer):
            return of_any_layer
        return [
            *of_any_layer,
            layer.editingStarted,  # reopens a GeoPackage, which can cut a reading short
            layer.layerModified,
            layer.afterRollBack,
            layer.editingStopped,
            layer.subsetStringChanged,
            layer.updatedFields,
        ]

    def _invalidate(self) -> None:
        self._forget()
        self.outdated.emit()
