"""The plugin object, which QGIS creates when it starts and unloads when the plugin is disabled.

It imports no engine: those are loaded when the user first asks for routes. The provider needs no
library either. The desktop imports the libraries only to check their versions.
"""

from __future__ import annotations

import sys
from typing import TYPE_CHECKING, Any

from qgis.core import QgsApplication

from .algorithms.provider import Provider
from .texts import load_translator

if TYPE_CHECKING:
    from .ui.desktop import Desktop

__all__ = ["DissimilarRoutesPlugin"]


class DissimilarRoutesPlugin:
    """Adds the Processing provider and, on the desktop, the panel."""

    def __init__(self, iface: Any) -> None:
        self._iface = iface
        self._translator: Any = None
        self._provider: Provider | None = None
        self.desktop: Desktop | None = None

    def initProcessing(self) -> None:
        """Add the algorithms. This is all that `qgis_process` calls."""
        if self._provider is not None:
            return
        self._translator = load_translator()
        if self._translator is not None:
            QgsApplication.installTranslator(self._translator)
        self._provider = Provider()
        self._provider.register()

    def initGui(self) -> None:
        """Add the algorithms and the desktop's controls."""
        from .ui.desktop import Desktop

        self.initProcessing()
        if self._provider is not None:
            self._provider.show_settings()
        self.desktop = Desktop(self._iface)

    def unload(self) -> None:
        """Remove all that was added."""
        if self.desktop is not None:
            self.desktop.remove()
        if self._provider is not None:
            QgsApplication.processingRegistry().removeProvider(self._provider)
        if self._translator is not None:
            QgsApplication.removeTranslator(self._translator)
        geodesy = sys.modules.get(f"{__package__}.core.geometry.geodesy")
        if geodesy is not None:  # it is imported only once something has been run
            geodesy.release_thread()
        self.desktop = None
        self._provider = None
        self._translator = None
