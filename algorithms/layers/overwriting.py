"""The guard that keeps an output from replacing an input or another output."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from osgeo import gdal
from qgis.core import QgsProcessingAlgorithm, QgsProcessingContext, QgsVectorLayer

from ...core.errors import InputError
from ...core.store.identity import files_read, files_replaced, same_file
from .destinations import Location, input_layer, layer_location, opened_with_gdal, source_location

__all__ = ["OverwriteGuard"]

_LAYER_TYPES = ("source", "vector", "raster", "layer", "mesh")
# Formats in which writing one layer leaves the others alone.
_CONTAINERS = (".gpkg", ".sqlite", ".xlsx", ".ods")


class OverwriteGuard:
    """Knows the files that a run reads, and those that its outputs have claimed."""

    def __init__(
        self,
        algorithm: QgsProcessingAlgorithm,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
    ) -> None:
        """Note the files of every input. Call this in the thread that owns the layers."""
        self._taken: list[tuple[str, Location]] = []  # with the parameter's name
        for definition in algorithm.parameterDefinitions():
            name = definition.name()
            for place in _input_places(algorithm, parameters, definition, context):
                self._taken += [(name, file) for file in _files_behind(place, definition.type())]

    def claim(self, name: str, place: Location, more_files: Iterable[Path] = ()) -> None:
        """Reserve the files of an output.

        Args:
            name: The output's parameter.
            place: Where it goes.
            more_files: Files that its format turned out to write, beyond the usual ones.

        Raises:
            InputError: One of them belongs to an input or to another output.
        """
        layer = place.layer if place.path.suffix.lower() in _CONTAINERS else None
        mains = dict.fromkeys([place.path, Path(os.path.realpath(place.path))])
        files = [*(file for main in mains for file in files_replaced(main)), *more_files]
        for owner, taken in self._taken:
            are_layers_apart = layer and taken.layer and layer.casefold() != taken.layer.casefold()
            if owner == name or are_layers_apart:
                continue
            if any(same_file(file, taken.path) for file in files):
                raise InputError(
                    f"{name} would overwrite {owner}: both use '{taken.path}'. "
                    "Choose another file for the output."
                )
        self._taken += [(name, Location(file, layer)) for file in files]


def _input_places(
    algorithm: QgsProcessingAlgorithm,
    parameters: dict[str, Any],
    definition: Any,
    context: QgsProcessingContext,
) -> list[Location]:
    """Return where an input is read from, with the layers that are joined to it or behind it."""
    name = definition.name()
    value = parameters.get(name)
    layers = []
    places = []
    if definition.type() == "file":
        places = [source_location(algorithm.parameterAsFile(parameters, name, context))]
    elif definition.type() == "multilayer":
        layers = algorithm.parameterAsLayerList(parameters, name, context)
    elif definition.type() in _LAYER_TYPES:
        if isinstance(value, (str, Path)) and os.path.isfile(value):  # noqa: PTH113 - may be too long
            # Opening a large file as a layer would read it.
            places = [
                layer_location("gdal" if definition.type() == "raster" else "ogr", str(value))
            ]
        else:
            layers = [input_layer(algorithm, parameters, name, context)]
    for layer in filter(lambda layer: layer is not None, layers):
        used = [layer, *_layers_behind(layer, context)]
        places += [layer_location(part.providerType(), part.source()) for part in used]
    return [place for place in places if place is not None]


def _layers_behind(layer: Any, context: QgsProcessingContext) -> list[Any]:
    """Return the project's layers that a layer joins, or that a virtual layer queries."""
    if not isinstance(layer, QgsVectorLayer):
        return []
    others = [join.joinLayer() for join in layer.vectorJoins()]
    if context.project() is not None:
        others += [context.project().mapLayer(link.layerId()) for link in layer.dependencies()]
    return [other for other in others if other is not None]


def _files_behind(place: Location, kind: str) -> Iterator[Location]:
    """Yield an input's file and its sidecar files, and the sources of a virtual data set."""
    if place.path.is_dir():  # a folder of shapefiles
        pattern = f"{place.layer}.shp" if place.layer else "*.shp"
        yield from map(Location, place.path.glob(pattern))
    yield from (Location(file, place.layer) for file in files_read(place.path))
    if (kind == "raster" and not place.layer) or place.ending == ".vrt":
        dataset = opened_with_gdal(place.address(place.path), gdal.OF_RASTER | gdal.OF_VECTOR)
        for address in (dataset.GetFileList() if dataset is not None else None) or ():
            if source := source_location(address):
                yield from map(Location, files_read(source.path))
