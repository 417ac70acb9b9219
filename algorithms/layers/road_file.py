"""Point a path to the layer of roads, where its file has several layers."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingAlgorithm, QgsProviderRegistry, QgsVectorLayer

from ...core.progress import SILENT, Progress
from ...core.sources.road_layers import FileLayer, choose_road_layer, datasets_in
from .compat import is_line

__all__ = ["with_road_layer"]


def with_road_layer(
    algorithm: QgsProcessingAlgorithm, parameters: dict[str, Any], progress: Progress = SILENT
) -> dict[str, Any]:
    """Return the parameters, with the roads' layer named in INPUT if that is a file's bare path.

    Raises:
        InputError: Nothing tells which of the file's layers holds the roads.
    """
    value = parameters.get("INPUT")
    if algorithm.parameterDefinition("VEHICLE") is None or not isinstance(value, (str, Path)):
        return parameters
    try:
        datasets = datasets_in(path := Path(value).absolute())
    except (OSError, ValueError):  # an address that is too long for a path
        return parameters
    if not datasets:
        return parameters
    layers = list(_layers_of(str(path)))
    listed = {layer.name for layer in layers}
    for dataset in datasets:  # QGIS does not look into the folders of a ZIP file
        if dataset != str(path) and Path(dataset).stem not in listed:
            layers += [layer for layer in _layers_of(dataset) if layer.name not in listed]
    roads = choose_road_layer(layers, path.name, progress)
    if roads is None or (roads is layers[0] and listed):
        return parameters
    address = f"{roads.dataset}|layername={roads.name}"
    # Processing does not open the address of a file inside another.
    named = address if roads.name in listed else QgsVectorLayer(address, roads.name, "ogr")
    return {**parameters, "INPUT": named}


def _layers_of(dataset: str) -> Iterator[FileLayer]:
    """Yield the vector layers that GDAL finds in a file."""
    provider = QgsProviderRegistry.instance().providerMetadata("ogr")
    for name in dict.fromkeys(details.name() for details in provider.querySublayers(dataset)):
        layer = QgsVectorLayer(f"{dataset}|layername={name}", name, "ogr")
        if layer.isValid():
            yield FileLayer(dataset, name, is_line(layer.wkbType()), layer.fields().names())
