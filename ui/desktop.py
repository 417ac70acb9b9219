"""The toolbar buttons and the Vector menu. This module loads even where a library is missing."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgis.core import QgsApplication, QgsProcessingModelAlgorithm, QgsProject
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QMenu

from ..algorithms.models import example_models
from ..libraries import missing_libraries
from ..texts import icon, tr
from .help_window import HelpWindow
from .map_use import base_map_layers, note_maps_in_use
from .messages import TITLE, Messages
from .workspace import Workspace

if TYPE_CHECKING:
    from .panel import Panel

__all__ = ["Desktop"]


class Desktop:
    """Adds the controls to QGIS's window. The panel is made when it is first opened."""

    def __init__(self, iface: Any) -> None:
        self._iface = iface
        self._messages = Messages(iface.messageBar())
        self.panel: Panel | None = None
        self.help: HelpWindow | None = None

        # Actions come from the menu, since Qt 5 and Qt 6 keep QAction in different modules.
        self.menu = QMenu(TITLE, iface.mainWindow())
        self.menu.setIcon(icon("plugin"))
        self._open = self.menu.addAction(icon("plugin"), tr("Find Routes on the Map"))
        self._open.setObjectName("dissimilarRoutesOpenPanel")
        self._open.setToolTip(tr("Dissimilar Routes: click twice and see the routes"))
        self._open.triggered.connect(self.open_panel)
        self._open_osm = self.menu.addAction(icon("open"), tr("Open OpenStreetMap File…"))
        self._open_osm.setObjectName("dissimilarRoutesOpenOsmFile")
        self._open_osm.triggered.connect(self.open_osm_file)
        example = self.menu.addAction(icon("example"), tr("Open Example"))
        example.triggered.connect(self.open_example)
        models = self.menu.addMenu(tr("Edit a Copy of an Example Model"))
        for path, title in example_models().items():
            models.addAction(title).triggered.connect(partial(self._edit_model, path))
        self.menu.addSeparator()
        help_icon = QgsApplication.getThemeIcon("/mActionHelpContents.svg")
        self.menu.addAction(help_icon, tr("Help")).triggered.connect(self.open_help)
        iface.vectorMenu().addMenu(self.menu)
        iface.addToolBarIcon(self._open)
        iface.addToolBarIcon(self._open_osm)
        project = QgsProject.instance()
        self._connections: list[tuple[Any, Callable[..., None]]] = [
            (project.readProject, self._follow_project),
            (project.layersAdded, note_maps_in_use),
            (project.layersRemoved, note_maps_in_use),
        ]
        for signal, slot in self._connections:
            signal.connect(slot)
        note_maps_in_use()
        self._has_libraries(thorough=False)  # the full check would slow every start of QGIS

    def _follow_project(self) -> None:
        """Open the panel if it was open when the project was saved, or if a base map is lost."""
        if not all(layer.isValid() for layer in base_map_layers()):
            self.open_panel()
            if self.panel is not None:
                self.panel.opener.remake_lost_maps()
        with suppress(ValueError):  # the panel shows this error once it is opened
            if (workspace := Workspace.of(QgsProject.instance())) and workspace.is_open:
                self.open_panel()

    def open_panel(self) -> None:
        """Show the panel, ready for a click on the map."""
        if not self._has_libraries():
            return
        if self.panel is None:
            from .panel import Panel

            self.panel = Panel(self._iface, self._messages)
            self._iface.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self.panel)
        self.panel.setUserVisible(True)
        self.panel.pick()

    def open_example(self) -> None:
        """Show the panel with the example loaded."""
        self.open_panel()
        if self.panel is not None:
            self.panel.opener.open_example()

    def open_osm_file(self) -> None:
        """Show the panel, and ask for an OpenStreetMap file to open in it."""
        self.open_panel()
        if self.panel is not None:
            self.panel.opener.ask_for_osm()

    def open_help(self) -> None:
        """Show the help."""
        if self.help is None:
            self.help = HelpWindow(self._iface.mainWindow())
        self.help.show()
        self.help.raise_()

    def remove(self) -> None:
        """Stop any search, and take everything out of the window."""
        for signal, slot in self._connections:
            signal.disconnect(slot)
        if self.panel is not None:
            self.panel.shut_down()
            self._iface.removeDockWidget(self.panel)
            sip.delete(self.panel)
            self.panel = None
        if self.help is not None:
            sip.delete(self.help)
        self._messages.clear()
        self._iface.removeToolBarIcon(self._open)
        self._iface.removeToolBarIcon(self._open_osm)
        sip.delete(self.menu)

    def _has_libraries(self, *, thorough: bool = True) -> bool:
        message = missing_libraries(thorough=thorough)
        if message is not None:
            self._messages.error(message)
        return message is None

    def _edit_model(self, path: Path, _checked: bool = False) -> None:
        if not self._has_libraries():
            return
        try:
            from processing.modeler.ModelerDialog import ModelerDialog
        except ImportError:  # QGIS means to remove it
            text = tr("Open Processing > Model Designer, and there open the model {path}.")
            self._messages.error(text.format(path=path))
            return
        model = QgsProcessingModelAlgorithm()
        model.fromFile(str(path))
        model.setSourceFilePath("")  # so that Save asks for a file of the user's own
        ModelerDialog.create(model).show()
