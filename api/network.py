"""`Network`, which is built once for many trips, and the steps that every routing call shares."""

from __future__ import annotations

import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, Union

import geopandas as gpd
import numpy as np
import shapely

from ..core import limits
from ..core import network as core
from ..core.corridor import Planner, Stop, Trip, TripOptions, snap_points
from ..core.errors import InputError
from ..core.geometry.geodesy import Crs
from ..core.progress import Progress
from ..core.sources import RoadSource
from ..core.sources.road_source import RoadColumn
from ..core.store import saved_network
from .frames import Layer, Point, point_of, via_of
from .keywords import Keywords, PathLike, path_of, refuse_unknown
from .reporting import reporting, warnings_of
from .roads import NetworkKeywords, read_roads, road_source

if TYPE_CHECKING:
    from typing_extensions import Unpack

__all__ = [
    "Network",
    "Roads",
    "network_of",
    "on_trip",
    "open_roads",
    "planning",
    "road_column",
    "roads_crs",
    "stored_of",
]


class Network:
    """Roads that are ready for any number of trips. Threads may share one.

    Give it to a function that finds routes, in place of the GeoDataFrame. Lines join wherever they
    share a vertex.

    Args:
        roads: Lines in any CRS, or the path of a file, such as an .osm.pbf. Their index labels, or
            the ids of OpenStreetMap's ways, name them in messages and results.
        vehicle: Takes access, directions, speeds, turn bans and names from the layer's source.
            With "none", the default, only the fields named here count.
        vehicle_height: In metres; 1.6 for a car and 4 for a truck.
        vehicle_weight: In tonnes; 2 for a car and 40 for a truck.
        vehicle_width: In metres; 1.8 for a car and 2.5 for a truck.
        vehicle_length: In metres; 4.5 for a car and 16.5 for a truck.
        axle_load: In tonnes; 1 for a car and 11.5 for a truck.
        avoid: Any of "tolls", "ferries", "motorways", "tunnels", "unpaved" and "minor". Such a
            road is used only where a trip has no other way.
        tunnel_code: The load's ADR tunnel code; "B" for dangerous goods.
        strategy: A route's cost: metres ("shortest", the default), hours, or a sum of `cost_field`.
        cost_field: The cost of each whole feature, spread along it by length.
        reverse_cost_field: That against the drawing. With it, a negative or no cost closes it.
        direction_field: Marks one-way roads. Without the values below, the usual ones are read.
        value_forward: Marks a road that is driven only as it is drawn.
        value_backward: Marks a road that is driven only against that.
        value_both: Marks a two-way road.
        value_closed: Marks a road closed both ways.
        default_direction: For roads whose direction is empty or matches nothing; "both".
        speed_field: Numbers, or text such as "30 mph". Speed 0 closes a road.
        reverse_speed_field: The speed against the drawing.
        speed_unit: Of plain numbers in those two; "kmh".
        default_speed: In km/h, for roads without a usable speed; 50.
        tolerance: Vertices this many metres apart are joined; 0.
        join_crossings: Also join lines that cross without a shared vertex.
        level_field: Keeps overpasses apart from the roads below them.
        end_level_field: The level at a line's end, where `level_field` is that at its start.
        from_node_field: With `to_node_field`, lines join only at their ends, where the ids agree.
        to_node_field: The id of the node where a line ends. A `vehicle` finds both by their names.
        name_field: The roads' names, for `main_roads`.
        turns: A table of `from_road`, `to_road`, and a `rule` or a `cost`; or its path.
        road_id_field: What `turns` calls each road; by default `road_id`, or else the index.
        barriers: Points, lines or polygons, or their path. They close the stretches they touch.
        barrier_tolerance: A barrier point closes the roads within this many metres; 1.
    """

    def __init__(self, roads: Layer | PathLike, **keywords: Unpack[NetworkKeywords]) -> None:
        labels, inputs = read_roads(roads, keywords)
        with reporting(labels) as progress:
            self._adopt(saved_network.Stored(core.build_network(*inputs, progress), labels))

    def _adopt(self, stored: saved_network.Stored, folder: Path | None = None) -> None:
        self._stored = stored
        self._folder = folder
        self._threads = threading.local()  # each thread has its own planner

    @classmethod
    def load(cls, folder: PathLike) -> Network:
        """Open what `save` wrote. Processes on one machine share its memory, and none writes to it.

        Raises:
            InputError: The folder is no saved network, is damaged, or is from a newer release.
        """
        path = path_of("folder", folder)
        network = cls.__new__(cls)
        network._adopt(saved_network.load(path), path)
        return network

    def save(self, folder: PathLike) -> None:
        """Write the network into a new or empty folder, or over another saved network.

        If the save is interrupted, a network that was there before still opens.
        """
        saved_network.save(self._stored, path_of("folder", folder))

    @property
    def crs(self) -> str:
        """The CRS of the roads, and so of the points and routes, as WKT."""
        return self._stored.network.crs.definition

    def snap(self, *points: Point) -> gpd.GeoDataFrame:
        """Return where a trip from each point would start, with `feature` and `distance_m`."""
        xy = np.array([point_of("A point to snap", point) for point in points]).reshape(-1, 2)
        network = self._stored.network
        snaps = snap_points(network, xy) if len(xy) else []
        segment = np.array([snap.segment for snap in snaps], dtype=np.int64)
        direction = network.segments.cost[segment].argmin(axis=1)
        columns = {
            "feature": self._stored.labels.of_ids(network.segments.feature[segment, direction]),
            "distance_m": np.array([snap.distance for snap in snaps]),
        }
        places = [shapely.Point(snap.xy) for snap in snaps]
        return gpd.GeoDataFrame(columns, geometry=places, crs=self.crs)

    def __repr__(self) -> str:
        network = self._stored.network
        return (
            f"<Network of {network.links.length.sum() / 1000:,.1f} km in "
            f"{len(network.links.length):,} links, {network.strategy.name.lower()}, "
            f"{network.crs.name}>"
        )

    def __getstate__(self) -> dict[str, Any]:
        return {"stored": self._stored}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._adopt(state["stored"])


Roads = Union[Network, Layer, PathLike]


def open_roads(roads: Roads | RoadSource) -> Network | RoadSource:
    """Open a call's `roads` once, so that its columns and its network come from one source."""
    return roads if isinstance(roads, Network) else road_source(roads)


def roads_crs(roads: Network | RoadSource) -> Crs:
    """Return the CRS of open roads, without building a network."""
    return roads._stored.network.crs if isinstance(roads, Network) else roads.crs


def road_column(
    roads: Network | RoadSource, keyword: str, field: str, progress: Progress
) -> RoadColumn:
    """Read the `field` that a `keyword` names. Refuse a `Network`, which keeps no columns."""
    if isinstance(roads, Network):
        raise InputError(f"{keyword} needs the roads' GeoDataFrame or path, and not a Network.")
    return roads.column(str(field), progress)


def network_of(roads: Roads | RoadSource, keywords: NetworkKeywords) -> Network:
    """Return the network that a function was given, or that of the lines it was given."""
    refuse_unknown(keywords, NetworkKeywords.__annotations__)
    if not isinstance(roads, Network):
        return Network(roads, **keywords)
    if keywords:
        raise InputError(
            f"{', '.join(keywords)} cannot change a Network that is already built. "
            "Give that to Network(roads, …) instead."
        )
    return roads


def stored_of(network: Network) -> tuple[saved_network.Stored, Path | None]:
    """Return the arrays and labels of a network, and the folder that it was loaded from."""
    return network._stored, network._folder


@contextmanager
def planning(
    given: Keywords, roads: Network | RoadSource | None = None
) -> Iterator[tuple[Planner, tuple[Stop, Stop], Sequence[Stop], Progress]]:
    """Check a call's stops, and then build or reuse its network.

    Args:
        given: The call's arguments.
        roads: Its roads, if the caller has opened them already.

    Yields:
        This thread's planner, the start and the end, the via points, and the call's progress.
    """
    start = point_of("start", given.arguments["start"])
    end = point_of("end", given.arguments["end"])
    if roads is None:
        roads = open_roads(given.arguments["roads"])
    via = []
    with reporting() as progress:
        if given.arguments["via_points"] is not None:
            via = via_of(given.arguments["via_points"], roads_crs(roads), progress)
        limits.VIA_POINTS.check(len(via))
        roads_crs(roads).checked_lonlat(np.array([start, *via, end]), "A point of the trip")
        early_warnings = warnings_of(progress)
    network = network_of(roads, given.arguments["network"])
    if not hasattr(network._threads, "planner"):
        network._threads.planner = Planner(network._stored.network)
    with reporting(network._stored.labels) as progress:
        warnings_of(progress).extend(early_warnings)  # for the report
        yield network._threads.planner, (start, end), via, progress


@contextmanager
def on_trip(
    given: Keywords, roads: Network | RoadSource | None = None
) -> Iterator[tuple[core.Network, Trip, Progress]]:
    """Like `planning`, but yield the network, the trip with its corridor, and the progress."""
    options = given.options(TripOptions)
    with planning(given, roads) as (planner, ends, via, progress):
        yield planner.network, planner.trip(*ends, options, progress, via=via), progress
