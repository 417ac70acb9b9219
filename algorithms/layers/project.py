"""Tell a project's road layers from this plugin's results, so that a dialog offers the roads."""

from __future__ import annotations

from typing import Any

import qgis.utils
from qgis.core import QgsApplication, QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import QThread

from .compat import is_line

__all__ = ["line_layers", "roads_among_results"]


def line_layers(project: QgsProject) -> tuple[list[Any], list[Any]]:
    """Sort a project's line layers into roads and results of this plugin.

    Args:
        project: The project whose layers are looked at.

    Returns:
        The road layers and the result layers, each in the order of their names.
    """
    lines = [
        layer
        for layer in sorted(project.mapLayers().values(), key=lambda layer: layer.name())
        if isinstance(layer, QgsVectorLayer) and is_line(layer.wkbType())
    ]
    if not lines:  # as on every start of QGIS, which must not import the road sources
        return [], []
    from ...core.sources.results import is_result

    results = [layer for layer in lines if is_result(layer.fields().names())]
    return [layer for layer in lines if layer not in results], results


def roads_among_results() -> str:
    """Return the id of the road layer to offer first; "" unless the project also has results."""
    application = QgsApplication.instance()
    if application is None or QThread.currentThread() != application.thread():
        return ""
    roads, results = line_layers(QgsProject.instance())
    if not (roads and results):
        return ""
    active = qgis.utils.iface and qgis.utils.iface.activeLayer()
    return str((active if active in roads else roads[0]).id())
