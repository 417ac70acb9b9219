"""Bring back to the panel what the user changes in a dialog that was opened from it.

The changes are taken when the dialog has run or is closed. The panel then shows the dialog's trip:
its road layer, stops, closures and settings. A file that was chosen there joins the project.
"""

from __future__ import annotations

from functools import partial
from itertools import chain, repeat
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsMapLayer,
    QgsPointXY,
    QgsProcessingContext,
    QgsProcessingParameters,
    QgsProcessingUtils,
    QgsProject,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QEvent, QObject, pyqtSignal

from ..algorithms.layers.compat import plain
from ..algorithms.layers.reading import Layer, crs_of, read_table
from ..core import limits
from ..core.corridor.snap import VIA_LAYER, via_points
from ..core.errors import DissimilarRoutesError, InputError
from ..core.formats.osm.file import is_osm_file
from ..core.progress import SILENT
from ..texts import tr
from .form import Form
from .map_tool import TripTool
from .opener import Opener

__all__ = ["DialogLink"]

_NAME_OF = {"START_POINT": "START_NAME", "END_POINT": "END_NAME", "VIA_POINTS": "VIA_NAMES"}
_STOPS = {*_NAME_OF, *_NAME_OF.values()}
_GROUND = "INPUT", "COST", "ELEVATION"  # the first that is set is what the panel searches on
_OTHER_LAYERS = "BARRIERS", "POPULATION", "ELEVATION"  # for which the form has a list of layers


class DialogLink(QObject):
    """Watches one dialog, and lives as long as that does."""

    failed = pyqtSignal(str)

    def __init__(self, dialog: Any, form: Form, tool: TripTool, opener: Opener) -> None:
        super().__init__(dialog)
        self._form = form
        self._tool = tool
        self._opener = opener
        self._inputs = {
            name: wrapper
            for name, wrapper in dialog.mainWidget().wrappers.items()
            if not wrapper.parameterDefinition().isDestination()
            and wrapper.wrappedWidget() is not None
        }
        self._values = self._read()
        self._roads_id = form.roads.currentLayer().id()
        for point, name in _NAME_OF.items():
            if point in self._inputs and name in self._inputs:
                self._inputs[point].widgetValueHasChanged.connect(partial(self._drop_name, name))
        dialog.algorithmFinished.connect(self._take_changes)
        dialog.installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """Notice that the dialog is closed. It is only minimised while a point is picked."""
        if event.type() == QEvent.Type.Hide and not event.spontaneous():
            self._take_changes()
        return False

    def detach(self) -> None:
        """Take no more changes."""
        self._roads_id = ""

    def _read(self) -> dict[str, Any]:
        """Return the inputs as values that JSON can store. A layer is its id."""
        values = {}
        for name, wrapper in self._inputs.items():
            value = plain(wrapper.parameterValue())
            value = value.id() if isinstance(value, QgsMapLayer) else value
            parts = value if isinstance(value, list) else [value]
            if all(part is None or isinstance(part, (bool, int, float, str)) for part in parts):
                values[name] = None if value in ("", []) else value
        return values

    def _drop_name(self, name: str, *_wrapper: object) -> None:
        """Empty the name of a stop that has moved, unless the user has just typed that name."""
        if self._inputs[name].parameterValue() == self._values.get(name):
            self._inputs[name].setParameterValue("", _context())

    def _take_changes(self, *_results: object) -> None:
        before = self._values
        self._values = values = self._read()
        changes = {name: value for name, value in values.items() if value != before.get(name)}
        roads = self._form.roads.currentLayer()
        if not changes or roads is None or roads.id() != self._roads_id:
            return  # the panel may have gone on to other roads
        try:
            ground = next(filter(None, map(values.get, _GROUND)), "")
            is_new = bool(ground) and any(name in changes for name in _GROUND)
            stops = self._stops(changes) if changes.keys() & _STOPS else None
            apply = partial(self._apply, changes, stops)
            if is_new and is_osm_file(file := ground.partition("|")[0]) and Path(file).is_file():
                self._opener.open_osm(Path(file), apply)
            else:
                apply(_project_layer(ground) if is_new else roads)
        except DissimilarRoutesError as error:
            self._fail(str(error))

    def _stops(self, changes: dict[str, Any]) -> list[tuple[Any, str]]:
        """Return each stop's place and name, as the dialog has changed those of the panel."""
        crs = self._form.roads.currentLayer().crs()
        ends = []
        for point, marker in (("START_POINT", self._tool.start), ("END_POINT", self._tool.end)):
            place, name = marker.place, marker.name
            if changes.get(point):
                place = self._point(point)
            if changes.keys() & {point, _NAME_OF[point]}:
                name = self._values.get(_NAME_OF[point]) or ""
            ends.append((place, name))
        via = [(marker.place, marker.name) for marker in self._tool.via]
        if changes.keys() & {"VIA_POINTS", "VIA_NAMES"}:
            places = [place for place, _ in via]
            if "VIA_POINTS" in changes:
                places = [(point, crs) for point in _via_points(changes["VIA_POINTS"], crs)]
            names = [name.strip() for name in (self._values.get("VIA_NAMES") or "").split(";")]
            via = list(zip(places, chain(names, repeat(""))))
        return [ends[0], *via, ends[1]]

    def _point(self, name: str) -> tuple[QgsPointXY, QgsCoordinateReferenceSystem]:
        """Return a point of the dialog, with its CRS."""
        arguments = self._inputs[name].parameterDefinition(), self._values, _context()
        crs = QgsProcessingParameters.parameterAsPointCrs(*arguments)
        point = QgsProcessingParameters.parameterAsPoint(*arguments)
        return point, crs if crs.isValid() else self._form.roads.currentLayer().crs()

    def _apply(
        self, changes: dict[str, Any], stops: list[tuple[Any, str]] | None, roads: QgsMapLayer
    ) -> None:
        """Put the dialog's road layer, settings and stops into the panel."""
        settings = {
            name: value for name, value in changes.items() if name not in {*_STOPS, "INPUT", "COST"}
        }
        try:
            for name in filter(settings.get, _OTHER_LAYERS):
                settings[name] = _project_layer(settings[name]).id()
            self._choose_roads(roads)
        except InputError as error:
            self._fail(str(error))
            return
        self._form.adopt(settings)
        # The dialog had the drawn closures as its layer of barriers, which is now replaced.
        drops_closures = "BARRIERS" in changes and len(self._tool.closures) > 0
        if drops_closures:
            self._tool.closures.shapes = []
        if stops is not None:
            self._tool.put_stops(stops)
        if drops_closures or stops is not None:
            self._tool.commit()

    def _choose_roads(self, roads: QgsMapLayer) -> None:
        """Change the panel's road layer, but keep the trip and the settings, as the dialog did."""
        box = self._form.roads
        if roads is box.currentLayer():
            return
        if not any(box.layer(row) is roads for row in range(box.count())):
            raise InputError(tr("It cannot search on '{name}'.").format(name=roads.name()))
        settings = self._form.settings()
        had_trip = not self._tool.is_empty
        box.setLayer(roads)  # which clears the trip, and chooses settings for the new layer
        self._roads_id = roads.id()
        self._form.restore(settings)
        if had_trip:
            self._tool.undo()

    def _fail(self, cause: str) -> None:
        self.failed.emit(f"{tr('The panel has not taken the changes from the dialog.')} {cause}")


def _context() -> QgsProcessingContext:
    context = QgsProcessingContext()
    context.setProject(QgsProject.instance())
    return context


def _layer(value: str, context: QgsProcessingContext) -> QgsMapLayer:
    """Return the layer with this id or path. If it is not in the project, `context` owns it."""
    layer = QgsProcessingUtils.mapLayerFromString(value, context)
    if layer is None or not layer.isValid():
        raise InputError(tr("'{name}' cannot be opened as a layer.").format(name=value))
    return layer


def _project_layer(value: str) -> QgsMapLayer:
    """Return the layer with this id or path, after adding it to the project if it is not there."""
    context = _context()
    layer = _layer(value, context)
    if QgsProject.instance().mapLayer(layer.id()) is None:
        QgsProject.instance().addMapLayer(context.takeResultLayer(layer.id()))
    return layer


def _via_points(value: str | None, crs: QgsCoordinateReferenceSystem) -> list[QgsPointXY]:
    """Return the points of the layer with this id or path in a CRS, as the algorithm reads them."""
    if value is None:
        return []
    context = _context()
    layer = _layer(value, context)
    if not isinstance(layer, QgsVectorLayer):
        raise InputError(tr("'{name}' is not a layer of points.").format(name=layer.name()))
    table = read_table(Layer.of(layer), [], VIA_LAYER, SILENT)
    points = via_points(table.geometries, table.crs, crs_of(crs, "The road layer"))
    limits.VIA_POINTS.check(len(points))
    return [QgsPointXY(x, y) for x, y in points]
