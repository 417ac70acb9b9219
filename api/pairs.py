"""Find routes for many pairs, in this process or on a Dask cluster.

The pairs of a job are cut into numbered *parts*. Each is routed on its own, and kept in memory or
in a folder, from which an interrupted job resumes.
"""

from __future__ import annotations

from collections.abc import Generator, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Literal

import pandas as pd
from tqdm import tqdm

from ..core.arrays import batches
from ..core.errors import InputError
from ..core.geometry.geodesy import Crs
from ..core.messages import counted
from ..core.options.pairs import DemandOptions, PairingOptions
from ..core.options.search import FindOptions
from ..core.pairs.demand import PAIR_TABLE, PairColumns
from ..core.pairs.pairing import Pairs, Request, TripEnds, pair_up, read_places
from ..core.pairs.router import PairRouter, log_generator
from ..core.progress import Progress
from . import keywords
from .files import PathLike, opened
from .frames import Layer, column_of, columns_of, field_names, layer_of, plain_values
from .network import Network, Roads, network_of, open_roads, roads_crs, stored_of
from .pair_routes import PairRoutes, Results
from .reporting import reporting
from .roads import NetworkKeywords
from .storage import job
from .storage.parts import Parts, packed

if TYPE_CHECKING:
    from typing_extensions import Unpack

__all__ = ["find_routes_for_pairs", "read_pairs"]


def find_routes_for_pairs(
    roads: Roads,
    origins: Layer | PathLike | None = None,
    destinations: Layer | PathLike | None = None,
    *,
    origin_id: str | None = None,
    destination_id: str | None = None,
    pairing: Literal["all", "matching"] = "all",
    pairs: pd.DataFrame | PathLike | None = None,
    origin_field: str = "",
    destination_field: str = "",
    demand_field: str = "",
    block_through: bool = False,
    theta: float | None = None,
    routes: int = 5,
    min_difference: float | None = None,
    max_detour: float = 30,
    point_tolerance: float | None = None,
    similarity: keywords.SimilarityName = "length",
    buffer: float = 800,
    population: keywords.PathLike | None = None,
    population_band: int = 1,
    population_unit: keywords.UnitName = "per_cell",
    population_areas: Layer | None = None,
    population_field: str | None = None,
    keep_shortest: bool = True,
    target_dissimilarity: float | None = None,
    seed: int = 0,
    max_local_detour: float | None = None,
    detour_weight: float = 0.5,
    separation: float | None = None,
    generator: keywords.GeneratorName = "automatic",
    effort: keywords.EffortName = "normal",
    route_features: bool = False,
    loads: bool = False,
    geometry: bool = True,
    folder: keywords.PathLike | None = None,
    client: Any = None,
    progress: bool = True,
    **network: Unpack[NetworkKeywords],
) -> PairRoutes:
    """Return, for each pair of an origin and a destination, the routes that `find_routes` gives.

    A pair that fails is listed with its reason, and stops no other. The keywords from `routes` to
    `effort`, and those of `Network`, are as for `find_routes`.

    Args:
        roads: Lines, or a `Network`.
        origins: Points in any CRS, or polygons, which stand for their centres.
        destinations: The same for the destinations.
        origin_id: The column that names the origins; by default their index does.
        destination_id: The same for the destinations.
        pairing: Each origin goes to "all" destinations, or to those with a "matching" id.
        pairs: A table of the pairs to route: by the ids of `origins` and `destinations`, or without
            those by four columns such as `start_x`, `start_y`, `end_x` and `end_y`. Or a square
            matrix of trips, with origins in its index or first column, and destinations as columns.
        origin_field: Its column of origins, if that is not called origin or from.
        destination_field: The same for the destinations.
        demand_field: Its column of trips, which the routes share as `flow`. By default it is the
            one called demand, trips or volume; without one, each pair has 1 trip.
        block_through: No route passes through another origin or destination.
        theta: The path-size logit's scale per unit of cost; by default 10 over the cheapest cost.
        route_features: Also keep which roads each route drives.
        loads: Also add up the flows on the roads, as is always done with a demand.
        geometry: Keep the routes' lines.
        folder: Where results are written as they come, so that memory stays flat. The same call
            resumes an interrupted job from there. Without it they are kept in memory.
        client: A `dask.distributed.Client` to do the work, in place of this process.
        progress: Show a progress bar.

    Returns:
        The tables `routes`, `failed`, `matrix`, `route_features` and `loads`, and a `summary`.

    Raises:
        InputError: A layer or keyword cannot be used, or `folder` holds another job.

    Example:
        >>> find_routes_for_pairs(roads, depots, shops, progress=False).summary["pairs_failed"]
        2
    """
    given = keywords.Keywords(locals())
    options = given.find_options(
        steps=keywords.flag("route_features", route_features),
        loads=keywords.flag("loads", loads) or bool(demand_field),
        geometry=keywords.flag("geometry", geometry),
    )
    path = None if folder is None else keywords.path_of("folder", folder)
    show = keywords.flag("progress", progress)
    if client is not None and not hasattr(client, "unregister_worker_plugin"):
        raise InputError("client is not a dask.distributed.Client. Give Client(cluster).")
    source = open_roads(roads)
    with reporting() as log:
        find_demand = path is None or not job.was_begun_without_found_demand(path)
        listed, ids = read_pairs(given, roads_crs(source), log, find_demand=find_demand)
    options = replace(options, loads=options.loads or listed.demand_found)
    built = network_of(source, network)
    stored = stored_of(built)[0]
    with reporting(stored.labels) as log:
        options = job.as_begun(path, options) if path else options
        # This comes first, so that a raster that cannot be read leaves no folder behind.
        workers = _Workers(client, built, options, listed, compress=path is not None)
        if path:
            job.begin_or_resume(path, stored, listed, options, log)
        log_generator(options, log)
        parts = Parts(path)
        numbers = _route_missing(parts, listed, workers, log, show=show)
        results = Results(parts, listed, ids, stored, options)
        results.tally(numbers).log(log)
    return PairRoutes(results, numbers)


def read_pairs(
    given: keywords.Keywords, crs: Crs, log: Progress, *, find_demand: bool = True
) -> tuple[Pairs, Sequence[pd.Index]]:
    """Return a call's pairs, and the ids of its origins and of its destinations."""
    table, *layers = (given.arguments[name] for name in ("pairs", "origins", "destinations"))
    sides = [
        ("origin", layers[0], given.arguments["origin_id"]),
        ("destination", layers[1], given.arguments["destination_id"]),
    ]
    if table is None:
        if any(layer is None for layer in layers):
            raise InputError("Give origins and destinations, or a table of pairs.")
        ends, ids = zip(*(_places(*side, crs, log) for side in sides))
        return pair_up(ends[0], ends[1], given.options(PairingOptions).pairing, log), ids
    table = opened(table, "pairs", log)
    if isinstance(table, pd.DataFrame):
        table = table.rename(columns=str)  # the columns of a matrix may be numbers
    columns = PairColumns.of(
        given.options(DemandOptions),
        field_names(table),
        has_layers=layers[0] is not None,
        find_demand=find_demand,
    )
    values = columns_of(table, columns.fields, PAIR_TABLE)
    if columns.may_be_matrix and isinstance(table, pd.DataFrame):
        values.setdefault("index", plain_values(table.index))
    if layers[0] is None:
        places = columns.places(values, crs, log)
        pairs = columns.pairs(values, places[0], places[1], log)
        return pairs, [pd.Index(side.ids) for side in places]
    if layers[1] is None:  # one layer of zones may serve as both
        sides[1] = "destination", *sides[0][1:]
    ends, ids = zip(*(_places(*side, crs, log) for side in sides))
    return columns.pairs(values, ends[0], ends[1], log), ids


def _places(
    noun: str, layer: Layer, id_field: str | None, target: Crs, log: Progress
) -> tuple[TripEnds, pd.Index]:
    """Read the origins or the destinations into the CRS `target`; also return their ids."""
    what = f"The {noun} layer"
    layer = opened(layer, f"{noun}s", log, points_by=target)
    crs, geometries = layer_of(layer, what)
    ids = layer.index if id_field is None else pd.Index(column_of(layer, id_field, what))
    ids = ids.to_flat_index().copy(deep=True)
    return read_places(noun, geometries, plain_values(ids), crs, target), ids


class _Workers:
    """Routes the parts of a job: in this process, or on the cluster of a Dask client."""

    def __init__(
        self, client: Any, network: Network, options: FindOptions, pairs: Pairs, *, compress: bool
    ) -> None:
        self.options = options
        self._client = client
        self._network = network
        self._compress = compress
        self._places = pairs.places if options.choice.block_through else []
        self._router = PairRouter(stored_of(network)[0].network, options, self._places)

    def route(
        self, parts: Iterator[tuple[int, list[Request]]], log: Progress
    ) -> Generator[tuple[int, bytes], None, None]:
        """Yield each numbered part as it is finished."""
        if self._client is None:
            for number, requests in parts:
                tables = self._router.route(requests)
                yield number, packed(tables, self.options, compress=self._compress)
        else:
            from .cluster import PartSettings, routed_on  # Dask is an optional extra

            settings = PartSettings(self.options, self._places, self._compress)
            yield from routed_on(self._client, *stored_of(self._network), settings, parts, log)


def _route_missing(
    parts: Parts, pairs: Pairs, workers: _Workers, log: Progress, *, show: bool
) -> range:
    """Route the parts that are missing, and return the numbers of all parts."""
    slices = list(batches(len(pairs), job.part_size(pairs, workers.options)))
    sizes = [part.stop - part.start for part in slices]
    missing = parts.missing(len(slices), log, with_flows=workers.options.loads)
    done = len(pairs) - sum(sizes[number] for number in missing)
    log.info(f"Routing {counted(len(pairs) - done, 'pair')}; {done:,} were done before.")
    if missing:
        waiting = ((number, pairs.requests(slices[number])) for number in missing)
        bar = tqdm(total=len(pairs), initial=done, unit="pair", smoothing=0, disable=not show)
        with bar, closing(workers.route(waiting, log)) as finished:
            for number, content in finished:
                parts.add(number, content)
                bar.update(sizes[number])
    return range(len(slices))
