"""Tell a project's road layers from this plugin's results, so that a dialog offers the roads."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Any

import qgis.utils
from qgis.core import QgsProject, QgsProviderRegistry, QgsVectorLayer

from .compat import is_line

__all__ = [
    "BASE_MAP",
    "is_osm_relations",
    "line_layers",
    "osm_file_of",
    "roads_to_offer",
    "routes_to_offer",
]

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


def roads_to_offer() -> str:
    """Return the id of the road layer that a dialog starts with; "" if the project has none."""
    roads, _ = line_layers(QgsProject.instance())
    return _active_or_first(sorted(roads, key=_likeness_to_roads, reverse=True))


def routes_to_offer() -> str:
    """Return the id of the layer of routes that a dialog starts with; "" to leave it to QGIS.

    An active line layer may hold routes from another tool, so QGIS's own choice of it stands.
    """
    roads, results = line_layers(QgsProject.instance())
    if _active_layer() in roads:
        return ""
    return _active_or_first([layer for layer in results if "route" in layer.fields().names()])


def _likeness_to_roads(layer: Any) -> float:
    """Rank a line layer by its size: roads outnumber rivers, tracks and closures."""
    if osm_file_of(layer):  # its features cannot be counted without reading the file
        return -math.inf if is_osm_relations(layer) else math.inf
    return float(layer.featureCount())


def _active_layer() -> Any:
    """Return the layer that is selected in the desktop's list, if there is one."""
    return qgis.utils.iface.activeLayer() if qgis.utils.iface else None


def _active_or_first(layers: list[Any]) -> str:
    """Return the id of the active layer if it is among `layers`, or else of the first of them."""
    active = _active_layer()
    return str((active if active in layers else layers[0]).id()) if layers else ""
