"""What a parameter's value means on the disk: which file, and which layer in it."""

from __future__ import annotations

import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from osgeo import gdal
from qgis.core import (
    QgsDataSourceUri,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsProperty,
    QgsProviderRegistry,
    QgsVectorFileWriter,
)

__all__ = [
    "Location",
    "destination_of",
    "input_layer",
    "layer_location",
    "opened_with_gdal",
    "output_location",
    "source_location",
]

_DATABASE_NAME = re.compile(r"(?<=dbname=').*?(?='(\s+\w+=|\s*$))")
_PROVIDER = re.compile(r"\w{3,}:")  # but not a drive's letter
_ARCHIVE = re.compile(r"(/vsi(zip|gzip|tar|7z|rar)/)+")


@dataclass(frozen=True)
class Location:
    """A file, or one layer of a file that may hold others.

    Attributes:
        path: The file. For data inside an archive, this is the archive.
        layer: The layer's name; `None` means the whole file.
        geometry_column: The name that an output's geometry column should have, if one was given.
        archive: For data inside an archive, GDAL's prefix (such as "/vsizip/") and the path in it.
    """

    path: Path
    layer: str | None = None
    geometry_column: str = ""
    archive: tuple[str, str] | None = None

    @property
    def ending(self) -> str:
        """The ending that chooses the format, in lower case."""
        return Path(self.address(self.path)).suffix.lower()

    def address(self, file: Path) -> str:
        """Return GDAL's name for the data, if `file` stood in the place of `path`."""
        return f"{self.archive[0]}{file}{self.archive[1]}" if self.archive else str(file)


def opened_with_gdal(address: str, kind: int = gdal.OF_VECTOR, *options: str) -> Any:
    """Return a data set, or `None` if GDAL cannot open it, whether or not it raises exceptions."""
    try:
        return gdal.OpenEx(address, kind, open_options=list(options))
    except RuntimeError:
        return None


def destination_of(parameters: dict[str, Any], name: str, context: QgsProcessingContext) -> str:
    """Return an output's destination as given, without creating anything; empty if skipped."""
    return _text(parameters.get(name), context)


def output_location(
    algorithm: QgsProcessingAlgorithm,
    parameters: dict[str, Any],
    name: str,
    context: QgsProcessingContext,
) -> Location | None:
    """Work out which file an output will be written to, with any ending that QGIS adds.

    Args:
        algorithm: The algorithm that is run.
        parameters: Its values by name.
        name: The output's name.
        context: The run's context, for expressions.

    Returns:
        The place. `None` if the output is skipped, in memory, in a database or on a server.
    """
    text = destination_of(parameters, name, context)
    if not text:
        return None
    if algorithm.parameterDefinition(name).type() != "sink":
        return source_location(algorithm.parameterAsFileOutput(parameters, name, context))
    if text == "TEMPORARY_OUTPUT" or (_PROVIDER.match(text) and not text.startswith("ogr:")):
        return None
    text = text.removeprefix("ogr:")
    if "dbname=" in text:
        # Scripts often leave an apostrophe in the path unescaped.
        escaped = _DATABASE_NAME.sub(lambda path: re.sub(r"(?<!\\)'", r"\\'", path[0]), text, 1)
        uri = QgsDataSourceUri(escaped)
        path, layer, column = uri.database(), uri.table() or None, uri.geometryColumn()
    else:
        path, layer, column = text.partition("|")[0], _layer_name(text), ""
    if _PROVIDER.match(path):
        return None
    if not QgsVectorFileWriter.driverForExtension(Path(path).suffix or "?"):
        path = f"{path}.{QgsProcessingUtils.defaultVectorExtension()}"
    place = source_location(path)
    return place and Location(place.path, layer, column, place.archive)


def source_location(source: str) -> Location | None:
    """Return the local file behind one of GDAL's addresses; `None` if it has none."""
    path = source.partition("|")[0]
    prefix = _ARCHIVE.match(path)
    if prefix is None:
        is_local = path and not path.startswith("/vsi")
        return Location(Path(path), _layer_name(source)) if is_local else None
    rest = path[prefix.end() :]
    if rest.startswith("{"):  # GDAL's way to mark where the archive's name ends
        rest = rest[1:].replace("}", "", 1)
    if rest.startswith("/vsi"):
        return source_location(rest)
    inner = Path(rest)
    archive = next(
        (
            part
            for part in reversed([inner, *inner.parents])
            if part.is_file() or (part.suffix.lower() in (".zip", ".gz") and not part.is_dir())
        ),
        inner,
    )
    member = "" if archive == inner else f"/{inner.relative_to(archive).as_posix()}"
    return Location(archive, archive=(prefix[0], member))


def input_layer(
    algorithm: QgsProcessingAlgorithm,
    parameters: dict[str, Any],
    name: str,
    context: QgsProcessingContext,
) -> Any:
    """Return the layer behind an input, whatever part of it is used; `None` if there is none."""
    value = parameters.get(name)
    if isinstance(value, QgsProcessingFeatureSourceDefinition):
        value = _text(value.source, context)
    return algorithm.parameterAsLayer({name: value}, name, context) if value else None


def layer_location(provider: str, source: str) -> Location | None:
    """Find the file that a layer is read from.

    Args:
        provider: QGIS's name for the layer's provider, such as "ogr".
        source: The layer's source.

    Returns:
        The place, with the layer's name where the file has several. `None` if it has no file.
    """
    if source.startswith("/vsi"):  # decodeUri drops the prefix
        return source_location(source)
    parts = QgsProviderRegistry.instance().decodeUri(provider, source)
    if not parts.get("path") or not os.path.exists(parts["path"]):  # noqa: PTH110 - may be too long
        return None
    path = Path(parts["path"])
    layer = parts.get("layerName") or None
    if layer is None and provider == "ogr" and path.suffix.lower() == ".gpkg":
        dataset = opened_with_gdal(str(path))
        index = int(parts.get("layerId") or 0)
        if dataset is not None and index < dataset.GetLayerCount():
            layer = dataset.GetLayer(index).GetName()
    return Location(path, layer)


def _layer_name(source: str) -> str | None:
    """Return the NAME of an address that ends in |layername=NAME."""
    named = re.search(r"\|layername=([^|]+)", source)
    return named[1] if named else None


def _text(value: object, context: QgsProcessingContext) -> str:
    """Return a parameter's value as text; empty if it is something else."""
    if isinstance(value, QgsProcessingOutputLayerDefinition):
        value = value.sink
    if isinstance(value, QgsProperty):
        value = value.valueAsString(context.expressionContext())[0]
    return value if isinstance(value, str) else ""
