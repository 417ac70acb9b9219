"""Where a trip goes from the panel: into a layer or a file, or on to the full dialog."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import count
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsField,
    QgsMapLayer,
    QgsMemoryProviderUtils,
    QgsProcessingUtils,
    QgsProject,
    QgsVectorFileWriter,
    QgsVectorLayer,
)
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QCoreApplication, QEvent
from qgis.PyQt.QtWidgets import QWidget

from ..algorithms.layers.compat import WkbType
from ..algorithms.layers.loading import add_credits
from ..algorithms.layers.navigation_file import NavigationFile
from ..algorithms.layers.risk_styles import style_hazmat_routes
from ..algorithms.layers.styles import style_routes
from ..algorithms.layers.writing import feature_of, fields_of
from ..algorithms.outputs.routes import typed_fields
from ..core.report.stops import TripStop, stop_roles
from ..core.routes.route_set import column_types, with_minutes
from ..core.sources.credits import credit_for_fields
from ..core.store.drafts import drafted
from ..texts import tr
from .map_tool import TripTool
from .task import Answer

__all__ = ["close_dialog", "keep_as_layer", "open_dialog", "save_for_navigation", "scratch_file"]

_HUES = 280, 25, 180, 330, 80  # of kept layers, whose muted shades no live route has


def _fields_and_features(answer: Answer) -> tuple[list[QgsField], list[QgsFeature]]:
    """Return the fields that the algorithm would write, and a feature for each route."""
    if answer.routes is None:
        return [], []
    columns = with_minutes(answer.columns, answer.routes.strategy)
    rows = zip(answer.routes.lines, *columns.values())
    return typed_fields(column_types(columns)), [feature_of(values, line) for line, *values in rows]


def _credits(source: QgsMapLayer) -> list[str]:
    """Return the lines that credit the layer on which the routes were found."""
    fields = source.fields().names() if isinstance(source, QgsVectorLayer) else []
    return [credit_for_fields(fields), *source.metadata().rights()]


def _trip_stops(tool: TripTool) -> list[TripStop]:
    """Return the stops on the map, with the names by which they were typed."""
    degrees = QgsCoordinateReferenceSystem("EPSG:4326")
    return [
        TripStop(role, marker.name, point.x(), point.y())
        for role, marker in zip(stop_roles(len(tool.stops)), tool.stops)
        if (point := marker.point_in(degrees)) is not None
    ]


def save_for_navigation(answer: Answer, source: QgsMapLayer, tool: TripTool, path: Path) -> None:
    """Write the routes as GPX or KML, whole or not at all.

    Args:
        answer: The routes and their fields.
        source: The layer on which they were found, for its CRS and its credit.
        tool: Has the trip's stops.
        path: The file, whose ending chooses the format.

    Raises:
        InputError: The file could not be written. An earlier one is unchanged.
    """
    fields, features = _fields_and_features(answer)
    transforms = QgsProject.instance().transformContext()
    with drafted(tr("The routes"), path) as draft:
        file = NavigationFile(
            draft, fields, source.crs(), transforms, _credits(source), _trip_stops(tool)
        )
        is_whole = all(map(file.addFeature, features)) and file.flushBuffer()
        file.release()
        if not is_whole:
            raise OSError(file.lastError())


def scratch_file(
    name: str, shapes: Sequence[Any], kind: Any, crs: QgsCoordinateReferenceSystem
) -> str:
    """Return a temporary file with these shapes, for a dialog to take."""
    path = str(QgsProcessingUtils.generateTempFilename(f"{name}.gpkg"))
    transforms = QgsProject.instance().transformContext()
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName = "GPKG"
    writer = QgsVectorFileWriter.create(path, fields_of([]), kind, crs, transforms, options)
    writer.addFeatures([feature_of([], shape) for shape in shapes])
    sip.delete(writer)
    return path


def keep_as_layer(answer: Answer, source: QgsMapLayer) -> None:
    """Put the routes found on `source` at the top of the project, in shades of one colour."""
    project = QgsProject.instance()
    title = tr("Dissimilar routes")
    names = (title if number == 1 else f"{title} {number}" for number in count(1))
    earlier, name = next(
        (index, name) for index, name in enumerate(names) if not project.mapLayersByName(name)
    )
    fields, features = _fields_and_features(answer)
    layer = QgsMemoryProviderUtils.createMemoryLayer(
        name, fields_of(fields), WkbType.LineString, source.crs()
    )
    add_credits(layer, _credits(source))
    layer.dataProvider().addFeatures(features)
    layer.updateExtents()
    hue = _HUES[earlier % len(_HUES)]
    if not style_hazmat_routes(layer, hue=hue):
        style_routes(layer, hue=hue)
    project.addMapLayer(layer, False)
    node = project.layerTreeRoot().insertLayer(0, layer)
    for expanded in (False, True):  # the layer list opens a legend only when this changes
        node.setExpanded(expanded)


def open_dialog(algorithm: str, parameters: dict[str, Any]) -> QWidget:
    """Show an algorithm's dialog, filled in with these parameters."""
    import processing

    dialog = processing.createAlgorithmDialog(f"dissimilarroutes:{algorithm}", parameters)
    # From QGIS 4.2 it is a widget, which shows itself in a dock or a window of its own.
    getattr(dialog, "showWidget", dialog.show)()
    return dialog


def close_dialog(dialog: QWidget) -> None:
    """Close a dialog and let it go at once: one that outlives the map crashes QGIS on leaving."""
    if not sip.isdeleted(dialog):
        dialog.close()
        QCoreApplication.sendPostedEvents(dialog, QEvent.Type.DeferredDelete)
