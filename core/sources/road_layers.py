"""Find the roads in a file of several layers, such as a GeoPackage or a ZIP of shapefiles.

GDAL opens a file's first layer, which in a download of a whole region may be its railways. Of the
layers of lines, the roads are the one whose fields and name say so. Where none or several do, the
user is asked to name one.
"""

from __future__ import annotations

import re
import zipfile
from collections.abc import Collection, Sequence
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from ..errors import InputError
from ..progress import Progress
from .recognition import recognise
from .results import is_result

__all__ = ["FileLayer", "choose_road_layer", "datasets_in"]

_CONTAINERS = (".gpkg", ".sqlite", ".db", ".gdb", ".gml", ".kml")
_DATASETS = (".shp", ".tab", ".geojson", ".fgb", *_CONTAINERS)
_ROAD_WORDS = re.compile(
    r"(?<!rail)(?<!rail[ _])road|street|highway|stra(ss|ß)e|tron[cç]on.de.route|segmrout|"
    r"(?<![a-z])(links?|edges|ways|segments?)(?![a-z])"
)


class FileLayer(NamedTuple):
    """One layer of a file.

    Attributes:
        dataset: What GDAL opens: the file, or a file inside it.
        name: The layer's name there.
        has_lines: Whether its features are lines.
        fields: Its field names.
    """

    dataset: str
    name: str
    has_lines: bool
    fields: Collection[str]


def datasets_in(path: Path) -> list[str]:
    """Return what GDAL must open to list a file's layers; nothing for a format with only one."""
    if path.suffix.lower() in _CONTAINERS and path.exists():
        return [str(path)]
    if path.suffix.lower() not in (".zip", ".shz") or not zipfile.is_zipfile(path):
        return []
    try:
        with zipfile.ZipFile(path) as archive:
            members = [PurePosixPath(name) for name in archive.namelist()]
    except zipfile.BadZipFile:  # reading the file will say so
        return []
    return [
        f"/vsizip/{path.as_posix()}/{member}"
        for member in members
        if member.suffix.lower() in _DATASETS and not member.name.startswith(".")
    ]


def choose_road_layer(
    layers: Sequence[FileLayer], file_name: str, progress: Progress, wanted: str = ""
) -> FileLayer | None:
    """Pick the layer of roads.

    Args:
        layers: All layers of a file, in its order.
        file_name: What messages call the file.
        progress: Hears which layer was taken, if there was a choice.
        wanted: The name of the layer, if the user gave one.

    Returns:
        The layer; `None` if the file has no lines, or cannot be read.

    Raises:
        InputError: Nothing tells which layer holds the roads, or none has the wanted name.
    """
    if wanted and layers:
        for layer in layers:
            if layer.name.lower() == wanted.lower():
                return layer
        raise InputError(f"'{file_name}' has no layer '{wanted}'. It has {_listed(layers)}.")
    lines = [layer for layer in layers if layer.has_lines]
    if len(lines) < 2:
        return next(iter(lines), None)
    evidence = [_evidence(layer) for layer in lines]
    best = [layer for layer, score in zip(lines, evidence) if score == max(evidence)]
    advice = f"add |layername={best[-1].name} to the path"
    if len(best) == 1:
        progress.info(f"'{file_name}' has several layers of lines. The roads are '{best[0].name}'.")
    elif max(evidence) > 0 and best[0] is layers[0]:
        progress.warn(
            f"'{file_name}' has several layers of roads: {_listed(best)}. The first is read. To "
            f"read another, name it: {advice}."
        )
    else:
        raise InputError(
            f"'{file_name}' has several layers of lines: {_listed(lines)}. Name the one with the "
            f"roads: for example, {advice}."
        )
    return best[0]


def _evidence(layer: FileLayer) -> int:
    """Return how much a layer looks like roads: by its name, and by its fields."""
    if is_result(layer.fields):
        return -1
    return bool(_ROAD_WORDS.search(layer.name.lower())) + (recognise(layer.fields) is not None)


def _listed(layers: Sequence[FileLayer]) -> str:
    return ", ".join(f"'{layer.name}'" for layer in layers)
