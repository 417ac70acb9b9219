"""A QGIS layer as a road source, for the toolbox and the panel alike."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import accumulate
from pathlib import Path

import numpy as np
from qgis.core import QgsFeature, QgsFeatureRequest
from qgis.PyQt.QtCore import QTime

from ...core import limits
from ...core.arrays import Ints
from ...core.geometry.geodesy import Crs
from ...core.options.network import NetworkOptions
from ...core.progress import SILENT, Progress
from ...core.sources import ROAD_LAYER, Features, RoadSource, osm
from ...core.sources.fields import spelt
from ...core.sources.fingerprints import digest_of, file_stamp
from ...core.sources.road_source import RoadColumn
from .compat import WkbType
from .reading import Layer, crs_of, read_table
from .snapshots import VectorSnapshot

__all__ = ["road_source"]

_SAMPLE_FEATURES = 16


def road_source(snapshot: VectorSnapshot, options: NetworkOptions) -> RoadSource:
    """Return the road source of a layer. Any thread may call this.

    Args:
        snapshot: The layer.
        options: With a vehicle, a layer of an OpenStreetMap file stands for the file itself, which
            alone has the turn restrictions and barrier nodes.

    Returns:
        What `read_roads` takes.

    Raises:
        InputError: The layer has no geometry.
    """
    if options.vehicle and snapshot.path and osm.is_osm_file(snapshot.path):
        return _OsmLayerSource(snapshot, snapshot.path)
    return _LayerSource(snapshot)


def _feature_ids(snapshot: VectorSnapshot, progress: Progress = SILENT) -> Ints:
    """Return the ids of the features that a layer's filter and selection leave."""
    ids = []
    for feature in snapshot.getFeatures(QgsFeatureRequest().setNoAttributes()):
        progress.check()
        ids.append(feature.id())
    return np.array(ids, dtype=np.int64)


class _OsmLayerSource(osm.OsmFileSource):
    """The OpenStreetMap file behind a layer. The ids of GDAL's `lines` are those of the ways."""

    def __init__(self, snapshot: VectorSnapshot, path: Path) -> None:
        super().__init__(path, only=_feature_ids(snapshot) if snapshot.is_filtered else None)
        self._snapshot = snapshot

    def column(self, name: str, progress: Progress = SILENT) -> RoadColumn:
        """Prefer the layer's field, which may be joined or virtual, to the file's tag."""
        is_ways = self._snapshot.wkbType() == WkbType.LineString
        if is_ways and spelt(name, self._snapshot.fields().names()):
            return _LayerSource(self._snapshot).column(name, progress)
        return super().column(name, progress)


class _Subset:
    """Some features of a layer, whatever its selection and its limit."""

    def __init__(self, snapshot: VectorSnapshot, ids: list[int]) -> None:
        self._snapshot = snapshot
        self._ids = ids

    def getFeatures(self, request: QgsFeatureRequest) -> list[QgsFeature]:
        features = self._snapshot.unrestricted_features(request.setFilterFids(self._ids))
        return sorted(features, key=QgsFeature.id)  # QGIS's order differs between processes


class _LayerSource(RoadSource):
    """The features of a layer, with its filter, its selection and its unsaved edits."""

    def __init__(self, snapshot: VectorSnapshot) -> None:
        self._snapshot = snapshot
        self._layer = replace(Layer.of(snapshot, snapshot.path), table=snapshot.whole_table)

    @property
    def crs(self) -> Crs:
        return crs_of(self._layer.crs, ROAD_LAYER)

    def fields(self, progress: Progress = SILENT) -> list[str]:
        return list(self._layer.fields.names())

    def read(self, fields: Sequence[str], progress: Progress = SILENT) -> Features:
        self._snapshot.require_intact()
        self._refuse_too_large(progress)
        features = read_table(self._layer, fields, ROAD_LAYER, progress, flat=False)
        clocks = {  # GDAL takes a ferry's duration for a time of day
            name: [
                time.toString("HH:mm:ss") if isinstance(time, QTime) else None for time in values
            ]
            for name, values in features.columns.items()
            if isinstance(next((value for value in values if value is not None), None), QTime)
        }
        return replace(features, columns={**features.columns, **clocks})

    def is_saved_file(self) -> bool:
        path = self._snapshot.path
        return self._snapshot.edited_ids is not None and bool(path and file_stamp(path))

    def estimated_features(self) -> float:
        return max(self._layer.count, 0)

    def fingerprint(self, progress: Progress = SILENT) -> str:
        """Combine the file's stamp with what the layer changes, and read only edited features."""
        snapshot = self._snapshot
        stamp = file_stamp(snapshot.path) if snapshot.path else None
        if stamp is None or snapshot.edited_ids is None:
            return super().fingerprint(progress)
        settings = [snapshot.origin.source, snapshot.encoding, self.crs.definition, self.fields()]
        chosen_ids = _feature_ids(snapshot, progress) if snapshot.is_filtered else None
        edits = None
        if snapshot.edited_ids:
            edited = replace(self._layer, source=_Subset(snapshot, snapshot.edited_ids), table=None)
            features = read_table(edited, self.fields(), ROAD_LAYER, progress, flat=False)
            edits = [snapshot.edited_ids, features.digest()]
        return digest_of(stamp, settings, self._layer.count, chosen_ids, edits)

    def _refuse_too_large(self, progress: Progress) -> None:
        """Count the vertices without keeping them, if the first features suggest too many."""

        def vertex_counts(request: QgsFeatureRequest) -> Iterator[int]:
            for feature in self._layer.features(request.setNoAttributes()):
                progress.check()
                geometry = feature.geometry()
                yield 0 if geometry.isNull() else geometry.constGet().nCoordinates()

        if self._layer.count <= _SAMPLE_FEATURES:  # or unknown: reading counts them too
            return
        sample = vertex_counts(QgsFeatureRequest().setLimit(_SAMPLE_FEATURES))
        estimate = sum(sample) / _SAMPLE_FEATURES * self._layer.count
        if estimate > limits.VERTICES.most / 2:
            for vertices in accumulate(vertex_counts(QgsFeatureRequest())):
                limits.VERTICES.check(vertices)
