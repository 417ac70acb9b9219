"""Read the roads that a Python user gives, with the keywords of `Network`.

A GeoDataFrame or a path becomes a road source, the interface that the toolbox and the panel use
too. The network and every road column are read from that source.
"""

from __future__ import annotations

import os
from collections.abc import Collection, Sequence
from functools import cached_property
from pathlib import Path
from typing import Literal, Optional, TypedDict

import pandas as pd

from ..core import sources as core
from ..core.geometry.geodesy import Crs
from ..core.options.network import BarrierOptions, NetworkOptions
from ..core.progress import SILENT, Progress
from ..core.sources import ROAD_LAYER, Features, RoadSource, osm
from ..core.sources.fingerprints import digest_of, file_stamp
from ..core.store.labels import FeatureLabels
from .files import opened
from .frames import Layer, columns_of, field_names, layer_of
from .keywords import Keywords, PathLike, path_of, refuse_unknown
from .labels import ID_LABELS, labels_of
from .reporting import reporting

__all__ = ["ROAD_LAYER", "NetworkKeywords", "read_roads", "road_labels", "road_source"]

_Avoided = Literal["tolls", "ferries", "motorways", "tunnels", "unpaved", "minor"]
_Inputs = tuple[core.Roads, NetworkOptions, Optional[core.Barriers]]


class NetworkKeywords(TypedDict, total=False):
    """How lines become a network: the keywords of `Network`."""

    vehicle: Literal["none", "car", "truck", "hazmat", "bicycle", "foot"]
    vehicle_height: float | None
    vehicle_weight: float | None
    vehicle_width: float | None
    vehicle_length: float | None
    axle_load: float | None
    avoid: _Avoided | Collection[_Avoided] | None
    tunnel_code: str | None
    strategy: Literal["shortest", "fastest", "cost_field"]
    cost_field: str | None
    reverse_cost_field: str | None
    direction_field: str | None
    value_forward: str | int | None
    value_backward: str | int | None
    value_both: str | int | None
    value_closed: str | int | None
    default_direction: Literal["forward", "backward", "both"]
    speed_field: str | None
    reverse_speed_field: str | None
    speed_unit: Literal["kmh", "mph"]
    default_speed: float
    tolerance: float
    join_crossings: bool
    level_field: str | None
    end_level_field: str | None
    from_node_field: str | None
    to_node_field: str | None
    name_field: str | None
    turns: pd.DataFrame | PathLike | None
    road_id_field: str | None
    barriers: Layer | PathLike | None
    barrier_tolerance: float


class _FrameSource(RoadSource):
    """The rows of a GeoDataFrame, or the lines of a GeoSeries."""

    def __init__(self, frame: Layer) -> None:
        self._frame = frame
        self._crs, self._geometries = layer_of(frame, ROAD_LAYER, flat=False)
        self.labels, self._ids = labels_of(frame.index)

    @property
    def crs(self) -> Crs:
        return self._crs

    def fields(self, progress: Progress = SILENT) -> list[str]:
        return field_names(self._frame)

    def read(self, fields: Sequence[str], progress: Progress = SILENT) -> Features:
        columns = columns_of(self._frame, fields, ROAD_LAYER)
        return Features(self._crs, self._geometries, self._ids, columns)

    def fingerprint(self, progress: Progress = SILENT) -> str:
        return digest_of(super().fingerprint(progress), self._frame.index.tolist())


class _FileSource(RoadSource):
    """A file that geopandas reads, on first use. A stamp of the file does not count as a use."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._stamp = file_stamp(path)

    @cached_property
    def rows(self) -> _FrameSource:
        """The file's content."""
        with reporting() as progress:
            return _FrameSource(opened(self._path, "roads", progress))

    @property
    def crs(self) -> Crs:
        return self.rows.crs

    def fields(self, progress: Progress = SILENT) -> list[str]:
        return self.rows.fields()

    def read(self, fields: Sequence[str], progress: Progress = SILENT) -> Features:
        return self.rows.read(fields)

    def fingerprint(self, progress: Progress = SILENT) -> str:
        if self._stamp is not None and self._stamp == file_stamp(self._path):
            return self._stamp
        return self.rows.fingerprint(progress)


def road_source(roads: Layer | PathLike | RoadSource) -> RoadSource:
    """Open the `roads` of a call.

    Args:
        roads: Lines, the path of a file, or a source that is open already.

    Returns:
        The source. A file is read only when it is first used.

    Raises:
        InputError: The value is no layer and no path, or the lines have no CRS.
    """
    if isinstance(roads, RoadSource):
        return roads
    if isinstance(roads, (str, os.PathLike)):
        path = path_of("roads", roads)
        return osm.OsmFileSource(path) if osm.is_osm_file(path) else _FileSource(path)
    with reporting():
        return _FrameSource(roads)


def road_labels(source: RoadSource) -> FeatureLabels:
    """Return what names a source's features: a frame's index, or else the ids themselves."""
    if isinstance(source, _FileSource):
        source = source.rows
    return source.labels if isinstance(source, _FrameSource) else ID_LABELS


def read_roads(
    roads: Layer | PathLike | RoadSource, keywords: NetworkKeywords
) -> tuple[FeatureLabels, _Inputs]:
    """Read all that a network is built from.

    Args:
        roads: Lines, the path of a file, or an open source.
        keywords: Those of `Network`.

    Returns:
        The roads' labels, and the first three arguments of `build_network`.

    Raises:
        InputError: A layer or keyword cannot be used.
        TypeError: A keyword is not one of `Network`.
    """
    refuse_unknown(keywords, NetworkKeywords.__annotations__)
    given = Keywords(keywords)
    options = given.options(NetworkOptions)
    turns = None
    if keywords.get("turns") is not None:
        with reporting() as progress:
            rules = opened(keywords["turns"], "turns", progress)
            fields = core.TurnTable.needed(field_names(rules))
            turns = core.TurnTable(columns_of(rules, fields, "turns"))
    source = road_source(roads)
    barriers = None
    if keywords.get("barriers") is not None:
        with reporting() as progress:
            layer = opened(
                keywords["barriers"], "barriers", progress, points_by=source.crs, any_geometry=True
            )
        crs, shapes = layer_of(layer, "The barrier layer")
        barriers = core.Barriers(crs, shapes, given.options(BarrierOptions).reach)
    labels = road_labels(source)
    with reporting(labels) as progress:
        lines, options = core.read_roads(source, options, turns, progress)
    return labels, (lines, options, barriers)
