"""The Processing provider `dissimilarroutes`.

Loading it needs QGIS alone, so it lists its algorithms even where a library is missing. The
libraries are checked when an algorithm is opened or run.
"""

from __future__ import annotations

from qgis.core import QgsApplication, QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from ..libraries import missing_libraries
from ..texts import RESOURCES, icon
from .catalogue import ALGORITHMS
from .models import ExampleModel, example_models

__all__ = ["Provider"]


class Provider(QgsProcessingProvider):
    """Lists the algorithms in the toolbox, the modeler and `qgis_process`."""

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

    def loadAlgorithms(self) -> None:
        """Add the algorithms and, once the provider is registered, the example models."""
        for algorithm in ALGORITHMS:
            self.addAlgorithm(algorithm())
        if QgsApplication.processingRegistry().providerById(self.id()) is self:
            for path in example_models():
                self.addAlgorithm(ExampleModel(path))
