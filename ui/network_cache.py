"""The built network, kept between clicks for as long as it is true."""

from __future__ import annotations

from typing import Any, cast

import numpy as np
import shapely
from qgis.core import QgsVectorLayer
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ..algorithms.layers.road_layer import road_source
from ..algorithms.layers.snapshots import VectorSnapshot
from ..core.arrays import Geometries
from ..core.corridor import Planner, snap_points
from ..core.geometry.geodesy import Crs
from ..core.network import build_network, with_barriers
from ..core.progress import Progress
from ..core.sources import Barriers, NetworkOptions, read_roads

__all__ = ["NetworkCache", "NetworkSlot", "closed_areas"]


_CLOSURE = 0.5  # metres around the place where a road is closed


def closed_areas(shapes: Geometries, crs: Crs) -> Geometries:
    """Return closures as polygons, so that one layer of barriers can hold them all."""
    return np.where(
        shapely.area(shapes) > 0, shapes, shapely.buffer(shapes, _CLOSURE / crs.unit, quad_segs=2)
    )


class NetworkSlot:
    """A snapshot of a layer, and its network once a task has built it. One task at a time."""

    def __init__(self, layer: QgsVectorLayer, settings: NetworkOptions) -> None:
        self.settings = settings
        self._snapshot: VectorSnapshot | None = VectorSnapshot(layer)
        self.planner: Planner | None = None  # with no road closed
        self.warnings: list[str] = []  # of the build; they hold for every trip
        self._closed: tuple[Geometries, Planner] | None = None

    def build(self, progress: Progress) -> None:
        """Read the snapshot and build the network, unless that is done."""
        if self._snapshot is not None:
            source = road_source(self._snapshot, self.settings)
            roads = read_roads(source, self.settings, None, progress.part(0, 0.5))
            network = build_network(*roads, None, progress.part(0.5, 1))
            self.planner, self._snapshot = Planner(network), None

    def closed_by(self, shapes: Geometries, progress: Progress) -> tuple[Geometries, Planner]:
        """Return closures with each point moved to its road, and the planner that obeys them."""
        planner = cast("Planner", self.planner)
        network, shapes, is_point = planner.network, shapes.copy(), shapely.area(shapes) == 0
        if len(shapes) == 0:
            return shapes, planner
        if is_point.any():
            snaps = snap_points(
                network, shapely.get_coordinates(shapes[is_point]), progress.part(0, 0)
            )
            shapes[is_point] = shapely.points([snap.xy for snap in snaps])
        before, near = self._closed, 1e-3 / network.crs.unit
        if not (
            before
            and len(before[0]) == len(shapes)
            and shapely.equals_exact(before[0], shapes, near).all()
        ):
            barriers = Barriers(network.crs, closed_areas(shapes, network.crs))
            before = self._closed = shapes, Planner(with_barriers(network, barriers, progress))
        return before


class NetworkCache(QObject):
    """Watches one layer, and forgets its network whenever the layer may give another."""

    outdated = pyqtSignal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.layer: QgsVectorLayer | None = None
        self.kept: NetworkSlot | None = None

    def watch(self, layer: QgsVectorLayer | None) -> None:
        """Turn to another layer, or to none."""
        for signal in self._changes():
            signal.disconnect(self._outdate)
        self.layer, self.kept = layer, None
        for signal in self._changes():
            signal.connect(self._outdate)

    def slot(self, settings: NetworkOptions) -> NetworkSlot:
        """Return the slot for the layer as it is now."""
        if self.kept is None or self.kept.settings != settings:
            self.kept = NetworkSlot(self.layer, settings)
        return self.kept

    def _changes(self) -> list[Any]:
        layer = self.layer
        if layer is None or sip.isdeleted(layer):
            return []
        return [
            layer.editingStarted,  # reopens a GeoPackage, which can cut a reading short
            layer.layerModified,
            layer.afterRollBack,
            layer.editingStopped,
            layer.dataChanged,
            layer.dataSourceChanged,
            layer.subsetStringChanged,
            layer.updatedFields,
            layer.crsChanged,
        ]

    def _outdate(self) -> None:
        self.kept = None
        self.outdated.emit()
