"""Bring data into the project for the panel: an OpenStreetMap file, or the example."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsApplication, QgsProject, QgsRectangle, QgsSettings, QgsVectorLayer
from qgis.PyQt.QtCore import QObject, QStandardPaths, pyqtSignal
from qgis.PyQt.QtWidgets import QFileDialog

from ..core.errors import DissimilarRoutesError
from ..texts import tr
from .background import Worker
from .base_map import add_osm_layers, remove_base_map, utm_zone
from .example import ExampleWriter, load_example
from .form import Form
from .framing import show_extent
from .map_files import MapFiles

__all__ = ["Opener"]

_LAST_FOLDER = "dissimilar_routes/osm_folder"  # in QGIS's settings


class Opener(QObject):
    """Prepares the data in the background, adds its layers, and chooses its roads in the form."""

    opened = pyqtSignal()
    failed = pyqtSignal(str)  # empty if the user has stopped it
    began = pyqtSignal()
    progressed = pyqtSignal(float)  # percent

    def __init__(self, parent: QObject, iface: Any, form: Form) -> None:
        super().__init__(parent)
        self._iface = iface
        self._form = form
        self._example: ExampleWriter | None = None
        self._worker = Worker(self)
        self._worker.done.connect(self._load_osm)
        self._worker.failed.connect(self.failed)
        self._worker.progressed.connect(self.progressed)

    @property
    def busy(self) -> bool:
        """Whether data is being prepared."""
        return self._worker.busy or self._example is not None

    def ask_for_osm(self) -> None:
        """Let the user choose an OpenStreetMap file, and open it."""
        downloads = QStandardPaths.writableLocation(
            QStandardPaths.StandardLocation.DownloadLocation
        )
        name, _kind = QFileDialog.getOpenFileName(
            self._iface.mainWindow(),
            tr("Open OpenStreetMap File"),
            str(QgsSettings().value(_LAST_FOLDER, downloads)),
            tr("OpenStreetMap files (*.pbf *.osm)"),
        )
        if name:
            QgsSettings().setValue(_LAST_FOLDER, str(Path(name).parent))
            self.open_osm(Path(name))

    def open_osm(self, path: Path) -> None:
        """Make the base map of an OpenStreetMap file unless it is there, and then load both."""
        files = MapFiles(path)
        if not files.is_current:
            remove_base_map(files)  # Windows cannot replace a file that is open
        self._worker.start(tr("Making the map of {name}").format(name=path.name), files.make)
        self.began.emit()

    def open_example(self) -> None:
        """Make the example, and then load it."""
        if self._example is None:
            self._example = ExampleWriter()
            self._example.written.connect(self._load_example)
            QgsApplication.taskManager().addTask(self._example)
            self.began.emit()

    def stop(self) -> None:
        """Give up an OpenStreetMap file that is being prepared."""
        self._worker.stop()

    def shut_down(self) -> None:
        """Leave no task at work."""
        self._worker.stop(wait=True)
        if self._example is not None:
            self._example.written.disconnect(self._load_example)
            self._example.waitForFinished()

    def _load_osm(self, files: MapFiles) -> None:
        is_first = not QgsProject.instance().mapLayers()
        try:
            roads, extent = add_osm_layers(files)
        except DissimilarRoutesError as error:
            self.failed.emit(str(error))
            return
        if is_first:
            # QGIS has queued a call that gives the map its first layer's CRS: stretched degrees.
            self._iface.layerTreeCanvasBridge().setCanvasLayers()  # so that is done first
            crs = utm_zone(extent)
            QgsProject.instance().setCrs(crs)
            self._iface.mapCanvas().setDestinationCrs(crs)
        self._choose(roads, extent)

    def _load_example(self) -> None:
        self._example = None
        try:
            roads, population = load_example()
        except DissimilarRoutesError as error:
            self.failed.emit(str(error))
            return
        self._form.population.setLayer(population)
        self._choose(roads, roads.extent())

    def _choose(self, roads: QgsVectorLayer, extent: QgsRectangle) -> None:
        self._iface.setActiveLayer(roads)  # which Processing's dialogs offer first
        self._form.roads.setLayer(roads)
        show_extent(self._iface.mapCanvas(), roads, extent, margin=1.04)
        self.opened.emit()
