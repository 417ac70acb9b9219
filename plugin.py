"""What QGIS loads and unloads."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsApplication

from .algorithms.provider import Provider

__all__ = ["DissimilarRoutesPlugin"]


class DissimilarRoutesPlugin:
    """Adds the Processing provider and, on the desktop, the panel."""

    def __init__(self, iface: Any) -> None:
        self._iface = iface
        self._provider: Provider | None = None

    def initProcessing(self) -> None:
        """Add the algorithms. This is all that `qgis_process` calls."""
        if self._provider is None:
            self._provider = Provider()
            QgsApplication.processingRegistry().addProvider(self._provider)

    def initGui(self) -> None:
        """Add the algorithms and the desktop's controls."""
        self.initProcessing()
        if self._provider is not None and (message := self._provider.warningMessage()):
            self._iface.messageBar().pushWarning("Dissimilar Routes", message)

    def unload(self) -> None:
        """Remove all that was added."""
        if self._provider is not None:
            QgsApplication.processingRegistry().removeProvider(self._provider)
            self._provider = None
