"""Keep the panel's network between clicks, until the road layer or its settings change.

Building a network takes far longer than a search. So `NetworkCache` watches the layer on the main
thread, and hands out one `CachedNetwork` for as long as nothing changes. A background task builds
that from a snapshot of the layer. Closures are applied on top of it, without a rebuild.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import cast

import numpy as np
import shapely
from qgis.core import QgsVectorLayer

from ..algorithms.layers.road_layer import road_source
from ..algorithms.layers.snapshots import VectorSnapshot
from ..algorithms.planning import layer_network
from ..core.arrays import Geometries
from ..core.backup.scenarios import Scenario, closed_by_shapes
from ..core.corridor import Planner, snap_points
from ..core.corridor.local_closures import closed_nearby
from ..core.corridor.snap import ANY_ROAD
from ..core.geometry.geodesy import Crs
from ..core.network import with_barriers
from ..core.options.network import NetworkOptions
from ..core.options.terrain import TerrainRasters
from ..core.progress import Progress
from ..core.routes.route_set import RouteSet
from ..core.search.found import WIDEST_DETOUR
from ..core.sources import Barriers
from .layer_watcher import LayerWatcher
from .terrain_cache import CachedTerrain

__all__ = ["CachedNetwork", "ClosedRoads", "NetworkCache", "closed_areas"]


_CLOSURE_RADIUS = 0.5  # metres around the place where a road is closed


def closed_areas(shapes: Geometries, crs: Crs) -> Geometries:
    """Return closures as polygons, so that one layer of barriers can hold them all."""
    return np.where(
        shapely.area(shapes) > 0,
        shapes,
        shapely.buffer(shapes, _CLOSURE_RADIUS / crs.unit, quad_segs=2),
    )


@dataclass
class ClosedRoads:
    """A network with closures.

    Attributes:
        drawn: The closures that were drawn, with each point moved onto its road.
        open_roads: Prepares trips with no road closed.
        barriers: All the closures; `None` if there are none.
        scenario: What they close on the open network; `None` if there are none.
    """

    drawn: Geometries
    open_roads: Planner
    barriers: Barriers | None = None
    scenario: Scenario | None = None
    _everywhere: Planner | None = None

    def everywhere(self, progress: Progress) -> Planner:
        """Return a planner that avoids the closures. The first call copies the whole network."""
        if self.barriers is None:
            return self.open_roads
        if self._everywhere is None:
            closed = with_barriers(self.open_roads.network, self.barriers, progress)
            self._everywhere = Planner(closed)
        return self._everywhere

    def around(
        self, stops: list[tuple[float, float]], max_detour: float, progress: Progress
    ) -> Planner | None:
        """Return a planner for one short trip's routes, if that is quicker than `everywhere`."""
        if self.barriers is None or self._everywhere is not None:
            return None
        widest = max_detour and max(max_detour, WIDEST_DETOUR)
        return closed_nearby(self.open_roads, self.barriers, stops, widest, progress)


class CachedNetwork:
    """A snapshot of a layer, and its network once a task has built it. One task at a time.

    Attributes:
        settings: How the layer is read.
        planner: Prepares trips with no road closed; `None` until `build` has run.
        warnings: Those of the build, which are shown with every trip.
        open_routes: The latest routes with no road closed, after the question that they answer.
    """

    def __init__(self, layer: QgsVectorLayer, settings: NetworkOptions) -> None:
        self.settings = settings
        self._snapshot: VectorSnapshot | None = VectorSnapshot(layer)
        self.planner: Planner | None = None
        self.warnings: list[str] = []
        self.open_routes: tuple[object, RouteSet] | None = None
        self._closed: ClosedRoads | None = None
        self._closed_by_layer: Geometries | None = None

    def build(self, progress: Progress) -> None:
        """Open the snapshot's network from the cache on disk, or build it, unless that is done."""
        if self._snapshot is not None:
            source = road_source(self._snapshot, self.settings)
            self.planner = Planner(layer_network(source, self.settings, None, progress))
            self._snapshot = None

    def with_closures(
        self, shapes: Geometries, from_layer: Geometries, progress: Progress
    ) -> ClosedRoads:
        """Close roads on the built network. The result is reused while the closures stay the same.

        Args:
            shapes: Points, each of which closes its nearest road, and areas, in the layer's CRS.
            from_layer: Further closures in that CRS, which are read as barriers are.
            progress: Checked for cancellation.

        Returns:
            The shapes with each point moved onto its road, and what they close.
        """
        planner = cast("Planner", self.planner)
        network = planner.network
        shapes = shapes.copy()
        if len(shapes) + len(from_layer) == 0:
            return ClosedRoads(shapes, planner)
        is_point = shapely.area(shapes) == 0
        if is_point.any():
            xy = shapely.get_coordinates(shapes[is_point])
            snaps = snap_points(network, xy, progress.part(0, 0), ANY_ROAD)
            shapes[is_point] = shapely.points([snap.xy for snap in snaps])
        millimetre = 1e-3 / network.crs.unit
        if not (
            self._closed
            and (from_layer is self._closed_by_layer)
            and len(self._closed.drawn) == len(shapes)
            and shapely.equals_exact(self._closed.drawn, shapes, millimetre).all()
        ):
            barriers = Barriers(
                network.crs, np.append(closed_areas(shapes, network.crs), from_layer)
            )
            scenario = closed_by_shapes("", network, barriers, progress)
            self._closed = ClosedRoads(shapes, planner, barriers, scenario)
            self._closed_by_layer = from_layer
        return self._closed


class NetworkCache(LayerWatcher):
    """Watches the road layer. When that changes, it forgets the network and emits `outdated`."""

    current: CachedNetwork | CachedTerrain | None = None

    def network_for(self, settings: NetworkOptions) -> CachedNetwork:
        """Return the network of the layer as it is now, which may still have to be built."""
        if not isinstance(self.current, CachedNetwork) or self.current.settings != settings:
            self.current = CachedNetwork(self.layer, settings)
        return self.current

    def terrain_for(self, rasters: TerrainRasters) -> CachedTerrain:
        """Return the terrain of these rasters as they are now, which may still have to be read."""
        if not isinstance(self.current, CachedTerrain) or not self.current.holds(rasters):
            self.current = CachedTerrain(rasters)
        return self.current

    def _forget(self) -> None:
        self.current = None
