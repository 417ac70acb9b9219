"""Save the panel's trip and settings with the QGIS project, and restore them when it is opened.

What is saved is a `Workspace`: the road layer's id, the stops, the closures and the form's
settings, in one entry of the project file. Restoring it does not mark the project as changed.
"""

from __future__ import annotations

from collections.abc import Callable, Collection
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsGeometry,
    QgsMapLayer,
    QgsPointXY,
    QgsProject,
    QgsRasterLayer,
)
from qgis.PyQt.QtWidgets import QWidget

from ..algorithms.layers.compat import WKT
from ..algorithms.layers.project import is_osm_relations, line_layers
from ..texts import tr
from .form import Form
from .map_tool import TripTool
from .workspace import Workspace

__all__ = ["ProjectSync"]

_STOP_NAMES = "STOP_NAMES"  # among the settings: what was typed for each stop, from start to end


class ProjectSync:
    """Keeps the panel in step with the project as that is saved, closed and opened.

    Args:
        panel: The dock, whose visibility is saved too.
        form: The settings and the choice of road layer.
        tool: The map tool, which holds the stops and closures.

    Attributes:
        restore_error: Why the project's saved trip cannot be shown; empty if it can.
    """

    def __init__(self, panel: QWidget, form: Form, tool: TripTool) -> None:
        self._panel = panel
        self._form = form
        self._tool = tool
        self._project = project = QgsProject.instance()
        self.restore_error = ""
        self._connections: list[tuple[Any, Callable[..., None]]] = [
            (project.layersAdded, self.hide_route_layers),
            (project.layersAdded, self.prefer_roads),
            (project.writeProject, self.save),
            (project.cleared, self.restore),
            (project.readProject, self.restore),
            (tool.moved, self._mark_project_changed),
            (form.changed, self._mark_project_changed),
        ]
        for signal, slot in self._connections:
            signal.connect(slot)
        self.hide_route_layers()

    def disconnect(self) -> None:
        """Stop following the project, and leave the trip in it for the plugin's next start."""
        if not self._tool.is_empty:
            is_dirty = self._project.isDirty()
            self.save()
            self._project.setDirty(is_dirty)
        for signal, slot in self._connections:
            signal.disconnect(slot)

    def hide_route_layers(self) -> None:
        """Take the plugin's own layers of routes, and base maps, out of the list of road layers."""
        pictures = [
            layer
            for layer in self._project.mapLayers().values()
            if isinstance(layer, QgsRasterLayer)
            and (layer.providerType() != "gdal" or layer.bandCount() > 1)
        ]
        self._form.roads.setExceptedLayerList([*line_layers(self._project)[1], *pictures])

    def prefer_roads(self, layers: Collection[QgsMapLayer]) -> None:
        """Choose any roads among these layers over a raster or bus lines that have no trip yet."""
        roads = [layer for layer in line_layers(self._project)[0] if layer in layers]
        is_unlikely = self._form.on_terrain or is_osm_relations(self._form.roads.currentLayer())
        if roads and is_unlikely and self._tool.is_empty:
            self._form.roads.setLayer(roads[0])

    def save(self) -> None:
        """Write the workspace. One that could not be read stays until there is a new trip."""
        layer = self._form.roads.currentLayer()
        if layer is None or (self.restore_error and self._tool.is_empty):
            return
        crs = layer.crs()
        points = (marker.point_in(crs) for marker in self._tool.stops)
        Workspace(
            layer.id(),
            crs.toWkt(WKT),
            [None if point is None else [point.x(), point.y()] for point in points],
            [shape.asWkt() for shape in self._tool.closures.shapes_in(crs) if not shape.isEmpty()],
            {**self._form.settings(), _STOP_NAMES: [marker.name for marker in self._tool.stops]},
            not self._panel.isHidden(),
        ).write(self._project)

    def restore(self) -> None:
        """Show the project's workspace, or a fresh one."""
        is_dirty = self._project.isDirty()
        form = self._form
        self.restore_error = ""
        try:
            workspace = Workspace.of(self._project)
        except ValueError as error:
            workspace = None
            self.restore_error = str(error)
        layer = self._project.mapLayer(workspace.roads) if workspace else None
        if workspace and layer is not None:
            crs = QgsCoordinateReferenceSystem.fromWkt(workspace.crs)
            form.roads.setLayer(layer)
            form.restore(workspace.settings)
            self._tool.put([xy and QgsPointXY(*xy) for xy in workspace.stops], crs)
            for marker, name in zip(self._tool.stops, workspace.settings.get(_STOP_NAMES, [])):
                marker.name = name
            self._tool.closures.put(list(map(QgsGeometry.fromWkt, workspace.closures)), crs)
        else:
            if workspace and any(workspace.stops):
                self.restore_error = tr("The road layer of this project's trip is gone.")
            form.restore({})
            form.offer_fields(form.roads.currentLayer())
            self._tool.clear()
        self._tool.forget_history()
        self._project.setDirty(is_dirty)

    def _mark_project_changed(self) -> None:
        if not self._tool.is_empty:
            self._project.setDirty(True)
