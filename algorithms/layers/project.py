"""Tell a project's road layers from this plugin's results, so that a dialog offers the roads."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import qgis.utils
from qgis.core import QgsApplication, QgsProject, QgsProviderRegistry, QgsVectorLayer
from qgis.PyQt.QtCore import QThread

from .compat import is_line

__all__ = ["BASE_MAP", "is_osm_relations", "line_layers", "osm_file_of", "roads_among_results"]

# A custom property of the layers that are only to look at. It holds the id of their road layer.
BASE_MAP = "dissimilar_routes/base_map"


def osm_file_of(layer: Any) -> Path | None:
    """Return the OpenStreetMap file that a layer is part of; `None` for any other layer."""
    is_file = isinstance(layer, QgsVectorLayer) and layer.providerType() == "ogr"
    if not (is_file and layer.isValid() and layer.storageType() == "OSM"):
        return None
    return Path(QgsProviderRegistry.instance().decodeUri("ogr", layer.source())["path"])


def is_osm_relations(layer: Any) -> bool:
    """Return whether a layer is an OpenStreetMap file's `multilinestrings`, such as bus lines."""
    return osm_file_of(layer) is not None and "highway" not in layer.fields().names()


def line_layers(project: QgsProject) -> tuple[list[Any], list[Any]]:
    """Sort a project's line layers into roads and results of this plugin.

    Args:
        project: The project whose layers are looked at.

    Returns:
        The road layers and the result layers, each in the order of their names. An OpenStreetMap
        file's `multilinestrings` come last, and base maps count as results.
    """
    lines = [
        layer
        for layer in sorted(project.mapLayers().values(), key=lambda layer: layer.name())
        if isinstance(layer, QgsVectorLayer) and is_line(layer.wkbType())
    ]
    if not lines:  # as on every start of QGIS, which must not import the road sources
        return [], []
    from ...core.sources.results import is_result

    lines.sort(key=is_osm_relations)
    results = [
        layer
        for layer in lines
        if is_result(layer.fields().names()) or layer.customProperty(BASE_MAP)
    ]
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
