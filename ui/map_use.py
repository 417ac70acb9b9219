"""Tell the cache which base maps the project draws. This module needs no numpy."""

from __future__ import annotations

import os
from contextlib import suppress
from pathlib import Path

from qgis.core import QgsProject, QgsVectorLayer

from ..algorithms.cache_settings import maps_in_use
from ..algorithms.layers.project import BASE_MAP

__all__ = ["base_map_layers", "note_maps_in_use"]


def base_map_layers() -> list[QgsVectorLayer]:
    """Return the layers of all base maps in the project."""
    layers = QgsProject.instance().mapLayers().values()
    return [layer for layer in layers if layer.customProperty(BASE_MAP)]


def note_maps_in_use(*_layers: object) -> None:
    """Keep the cache from deleting the project's base maps, and mark them as recently used."""
    folders = {Path(layer.source().partition("|")[0]).parent for layer in base_map_layers()}
    names = {folder.name for folder in folders}
    for folder in folders:
        if folder.name not in maps_in_use:
            with suppress(OSError):
                os.utime(folder)
    maps_in_use.intersection_update(names)
    maps_in_use.update(names)
