"""Bring data into the project for the panel: an OpenStreetMap file, or the example."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any

from qgis.core import QgsApplication, QgsProject, QgsRectangle, QgsSettings, QgsVectorLayer
from qgis.PyQt.QtCore import QObject, QStandardPaths, pyqtSignal
from qgis.PyQt.QtWidgets import QFileDialog

from ..algorithms.layers.project import osm_file_of
from ..core.errors import DissimilarRoutesError
from ..texts import tr
from .background import Worker
from .base_map import add_osm_layers, lost_base_maps, reconnect_base_map, utm_zone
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
    ended = pyqtSignal()  # in place of `opened`, if the present trip goes on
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
        self._use_roads: Callable[[QgsVectorLayer], None] | None = None
        self._remaker = Worker(self)
        self._remaker.done.connect(self._reconnect)
        self._remaker.failed.connect(self.failed)

    @property
    def busy(self) -> bool:
        """Whether data is being prepared."""
        return self._worker.busy or self._remaker.busy or self._example is not None

    def ask_for_osm(self) -> None:
        """Let the user choose an OpenStreetMap file, and open it. A dragged-in one is offered."""
        downloads = QStandardPaths.writableLocation(
            QStandardPaths.StandardLocation.DownloadLocation
        )
        folder = QgsSettings().value(_LAST_FOLDER, downloads)
        name, _kind = QFileDialog.getOpenFileName(
            self._iface.mainWindow(),
            tr("Open OpenStreetMap File"),
            str(osm_file_of(self._form.roads.currentLayer()) or folder),
            tr("OpenStreetMap files (*.pbf *.osm)"),
        )
        if name:
            QgsSettings().setValue(_LAST_FOLDER, str(Path(name).parent))
            self.open_osm(Path(name))

    def open_osm(
        self, path: Path, use_roads: Callable[[QgsVectorLayer], None] | None = None
    ) -> None:
        """Make the base map of an OpenStreetMap file unless it is there, and then load both.

        Args:
            path: The file.
            use_roads: Gets the road layer. Without it, a new trip begins on that layer.
        """
        self._use_roads = use_roads
        title = tr("Making the map of {name}").format(name=path.name)
        self._worker.start(title, MapFiles(path).make)
        self.began.emit()

    def remake_lost_maps(self) -> None:
        """Make the project's base maps again that have left the cache, or were never in it."""
        if lost := lost_base_maps():
            self._remaker.start(
                tr("Making the base map again"),
                lambda progress: {roads: files.make(progress) for roads, files in lost.items()},
            )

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
        self._remaker.stop(wait=True)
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
        if self._use_roads is None:
            self._choose(roads, extent)
        else:
            self.ended.emit()
            self._use_roads(roads)

    def _reconnect(self, maps: dict[str, MapFiles]) -> None:
        for roads_id, files in maps.items():
            reconnect_base_map(roads_id, files)
        self._iface.mapCanvas().refresh()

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
