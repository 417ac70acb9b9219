"""The Processing provider `dissimilarroutes`.

Loading it needs QGIS alone, so it lists its algorithms even where a library is missing. The
libraries are checked when an algorithm is opened or run.
"""

from __future__ import annotations

import sys

from qgis.core import QgsApplication, QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from ..libraries import missing_libraries
from ..texts import RESOURCES, icon
from .cache_settings import add_settings, apply_settings, remove_settings
from .catalogue import ALGORITHMS
from .models import ExampleModel, example_models

__all__ = ["Provider"]


class Provider(QgsProcessingProvider):
    """Lists the algorithms in the toolbox, the modeler and `qgis_process`."""

    _has_settings = False

    def id(self) -> str:
        """Return the prefix of every algorithm id."""
        return "dissimilarroutes"

    def name(self) -> str:
        """Return the name in the toolbox."""
        return "Dissimilar Routes"

    def icon(self) -> QIcon:
        """Return the plugin's icon."""
        return icon("plugin")

    def svgIconPath(self) -> str:
        """Return the icon for the modeler."""
        return str(RESOURCES / "icons" / "plugin.svg")

    def warningMessage(self) -> str:
        """Return what must be installed, if anything. QGIS asks when it opens a dialog."""
        return missing_libraries() or ""

    def register(self) -> None:
        """Add the provider to Processing, and then load it again to add the example models.

        A model looks its steps up in Processing's registry, so it cannot be loaded before them.
        """
        if QgsApplication.processingRegistry().addProvider(self):
            self.refreshAlgorithms()
            if "processing" in sys.modules:  # importing it would slow down a script's start
                self.show_settings()

    def show_settings(self) -> None:
        """Add the cache's settings to Processing's options."""
        add_settings(self.name())
        self._has_settings = True

    def unload(self) -> None:
        """Take the settings away again."""
        if self._has_settings:
            remove_settings()
            self._has_settings = False

    def loadAlgorithms(self) -> None:
        """Add the algorithms and, once the provider is registered, the example models."""
        if self._has_settings:  # the options dialog reloads every provider when it is accepted
            apply_settings()
        for algorithm in ALGORITHMS:
            self.addAlgorithm(algorithm())
        if QgsApplication.processingRegistry().providerById(self.id()) is self:
            for path in example_models():
                self.addAlgorithm(ExampleModel(path))
