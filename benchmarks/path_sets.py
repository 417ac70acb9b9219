"""Plateau path sets beside AequilibraE's link penalty, and their loading beside its own."""

from __future__ import annotations

import itertools
import json
import os
import re
import time
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from unittest.mock import patch

import dask
import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy import sparse
from scipy.sparse import csgraph

from dissimilar_routes import Network, RoutingWarning, find_routes_for_pairs
from support.cluster import loopback_client
from support.real_data import CLONE, DATA

from .pairs import CALM_DASK, ONE_THREAD, peak_mb
from .table import Table, timed
from .whole_process import STOPWATCH, in_qgis

_COST: dict[str, Any] = {"strategy": "cost_field", "cost_field": "minutes"}
_JOB: dict[str, Any] = {"generator": "plateau", "route_features": True, "progress": False}


class _Model:
    """A network with link ids as its index and costs in minutes, and random nodes as zones."""

    def __init__(self, name: str, zones: int, seed: int = 0) -> None:
        warnings.simplefilter("ignore", RoutingWarning)
        roads = gpd.read_file(DATA / f"{name}.gpkg")
        roads.index += 1
        metres = roads.to_crs(4326).geometry.map(roads.crs.get_geod().geometry_length)
        xy = np.vstack(
            [shapely.get_coordinates(shapely.get_point(roads.geometry, at)) for at in (0, -1)]
        )
        places, ends = np.unique(xy, axis=0, return_inverse=True)
        tail, head = ends.reshape(2, -1)
        self.roads = roads.assign(
            metres=metres,
            minutes=0.06 * metres / roads.speed_kmh.fillna(50),
            a_node=tail + 1,
            b_node=head + 1,
            direction=(roads.oneway == "yes").astype(int),
        )
        both = (roads.oneway != "yes").to_numpy()
        arcs = np.append(tail, head[both]), np.append(head, tail[both])
        part = csgraph.connected_components(
            sparse.coo_matrix((np.ones(len(arcs[0])), arcs)), connection="strong"
        )[1]
        nodes = np.random.default_rng(seed).permutation(
            np.flatnonzero(part == np.bincount(part).argmax())
        )[: 2 * zones]
        self.zones = gpd.GeoDataFrame(
            geometry=shapely.points(places[nodes]), index=nodes + 1, crs=roads.crs
        )
        self.ends = self.zones.iloc[:zones], self.zones.iloc[zones:]
        self.network = Network(self.roads, direction_field="oneway", **_COST)

    def graph(self) -> Any:
        os.environ["AEQ_SHOW_PROGRESS"] = "FALSE"
        from aequilibrae import routing

        columns = ["a_node", "b_node", "direction", "minutes"]
        links = pd.DataFrame(self.roads[columns]).rename_axis("link_id").reset_index()
        network = routing.Network(links.assign(modes="c"), centroids=np.sort(self.zones.index))
        return network.build_graph("c", "minutes", compact=True, block_centroid_flows=False)

    def quality(self, steps: pd.DataFrame, pairs: int) -> list[object]:
        """Return mean MiDi, short sets and routes over 30 %, from the links of the routes alone."""
        route = steps.groupby(["origin", "dest", "route"]).ngroup().to_numpy()
        drives = sparse.csr_matrix(
            (np.ones(len(steps)), (route, steps.feature - 1)), (route.max() + 1, len(self.roads))
        )
        cost, metres = drives @ self.roads.minutes.to_numpy(), self.roads.metres.to_numpy()
        midi, over = [], 0
        for own in (
            pd.Series(route).groupby([steps.origin.to_numpy(), steps.dest.to_numpy()]).unique()
        ):
            over += int((cost[own] > 1.3 * cost[own].min() + 1e-9).sum())
            if len(own) == 5:
                share = (drives[own].multiply(metres) @ drives[own].T).toarray()
                share /= share.diagonal()
                midi.append((100 - 50 * (share + share.T))[np.triu_indices(5, 1)].min())
        return [float(sum(midi) / pairs), pairs - len(midi), over]


def _processor_timed(work: Callable[[], Any]) -> tuple[Any, float]:
    """Time by the processor: on the clock, AequilibraE's search ends only every half second."""
    start = time.process_time()
    return work(), time.process_time() - start


def _peer(model: _Model) -> tuple[pd.DataFrame, float]:
    graph = model.graph()
    from aequilibrae.route_choice import RouteChoice

    choice = RouteChoice(graph)
    choice.set_cores(1)
    choice.set_choice_set_generation("lp", max_routes=5, penalty=1.1)
    choice.prepare(list(itertools.product(*(side.index.tolist() for side in model.ends))))
    seconds = _processor_timed(lambda: choice.execute(perform_assignment=False))[1]
    sets = choice.get_results().set_axis(range(len(choice.get_results())))
    sets = sets.rename(columns={"origin id": "origin", "destination id": "dest"})
    steps = sets.assign(route=sets.index).explode("route set")
    return steps.assign(feature=steps["route set"].astype(int)), seconds


def _through_qgis(model: _Model) -> float:
    with TemporaryDirectory() as name:
        files = {
            key: f"{name}/{key}.gpkg" for key in ("INPUT", "ORIGINS", "DESTINATIONS", "OUTPUT")
        }
        for layer, path in zip((model.roads, *model.ends), files.values()):
            layer.to_file(path)
        settings = {
            **files,
            "STRATEGY": 2,
            "COST_FIELD": "minutes",
            "DIRECTION_FIELD": "oneway",
            "GENERATOR": 4,
        }
        values = [f"{key}={value}" for key, value in settings.items()]
        command = "qgis_process", "run", "dissimilarroutes:findroutesforpairs", "--", *values
        return float(json.loads(in_qgis(STOPWATCH, *command))[0])


def _ours(model: _Model, effort: Any) -> pd.DataFrame:
    return find_routes_for_pairs(
        model.network, *model.ends, effort=effort, geometry=False, **_JOB
    ).route_features


def path_sets(zones: int = 60) -> Table:
    """Return the rate and the dissimilarity of both tools."""
    rows: list[list[object]] = []
    for name in ("chicago_regional", "chicago_sketch"):
        model, pairs = _Model(name, zones), zones**2
        steps, theirs = _peer(model)
        rows.append([name, "AequilibraE", round(pairs / theirs), 1.0, *model.quality(steps, pairs)])
        for effort in ("quick", "normal", "thorough"):
            steps, seconds = _processor_timed(partial(_ours, model, effort))
            rows.append(
                [
                    name,
                    effort,
                    round(pairs / seconds),
                    theirs / seconds,
                    *model.quality(steps, pairs),
                ]
            )
        seconds = _through_qgis(model)
        rows.append(
            [name, "normal, qgis_process", round(pairs / seconds), theirs / seconds, "", "", ""]
        )
    note = (
        f"{zones} × {zones} random nodes, five routes, processor time, cost in minutes. "
        "AequilibraE: link penalty 1.1, its search alone. Ours: from a built network to the table "
        "route_features; qgis_process from start to exit, with lines to a GeoPackage. A short "
        "set has MiDi 0."
    )
    columns = [
        "network",
        "run",
        "pairs per second",
        "× AequilibraE",
        "MiDi",
        "short sets",
        "over 30 %",
    ]
    return Table("Path sets", columns, rows, [note])


def loading(zones: int = 20) -> Table:
    """Return how far our choice and loads are from AequilibraE's, by the example in the docs."""
    model = _Model("chicago_regional", zones)
    pairs = itertools.product(*(side.index for side in model.ends))
    trips = pd.DataFrame(pairs, columns=["origin", "destination"])
    trips["trips"] = np.random.default_rng(0).uniform(1, 100, len(trips))
    found = find_routes_for_pairs(
        model.network, model.zones, pairs=trips, demand_field="trips", theta=1, **_JOB
    )
    page = (CLONE / "docs" / "many-pairs.md").read_text().partition("### Into AequilibraE")[2]
    names = {"found": found, "graph": model.graph(), "trips": trips}
    exec("\n".join(re.findall(r"```py\w*\n(.*?)```", page.partition("\n## ")[0], re.DOTALL)), names)
    theirs, ours = names["choice"].get_results(), found.routes
    theirs = theirs.sort_values(["origin id", "destination id"], kind="stable")
    ours = ours.sort_values(["origin", "dest", "route"])
    their_loads, loads = names["choice"].get_load_results(), found.loads.set_index("feature")
    roads = model.roads.loc[loads.index]
    net = (loads.flow_ab - loads.flow_ba).to_numpy()
    nodes = np.concatenate([roads.a_node, roads.b_node, trips.origin, trips.destination])
    kept = np.bincount(nodes, np.concatenate([net, -net, -trips.trips, trips.trips]))
    gaps = {
        "path size": ours.path_size.to_numpy() - theirs["path overlap"].to_numpy(),
        "probability": ours.prob.to_numpy() - theirs["probability"].to_numpy(),
        "flow_ab": loads.flow_ab - their_loads.trips_ab.reindex(loads.index),
        "flow_ba": loads.flow_ba - their_loads.trips_ba.reindex(loads.index).fillna(0),
        "flow into a node, less flow out": kept,
    }
    rows: list[list[object]] = [
        [name, len(gap), float(np.abs(np.asarray(gap)).max())] for name, gap in gaps.items()
    ]
    note = f"{zones} × {zones} nodes of chicago_regional, 1 to 100 trips each, THETA 1."
    return Table(
        "Our routes, loaded by AequilibraE",
        ["figure", "values", "largest difference"],
        rows,
        [note],
    )


def _million(zones: int, workers: int) -> list[Any]:
    model = _Model("chicago_regional", zones)
    with ExitStack() as stack:
        stack.enter_context(dask.config.set(CALM_DASK))
        scratch = Path(stack.enter_context(TemporaryDirectory()))
        client = stack.enter_context(loopback_client(workers, 1, scratch)) if workers else None
        job = {"folder": scratch / "job", "client": client, "geometry": False, **_JOB}
        found, seconds = timed(lambda: find_routes_for_pairs(model.network, *model.ends, **job))
        peak = max([peak_mb(), *(client.run(peak_mb).values() if client else ())])
        size = sum(path.stat().st_size for path in (scratch / "job").iterdir()) / 2**30
        return [
            f"{found.summary['pairs_routed']:,}",
            seconds,
            round(zones**2 / seconds),
            round(peak),
            size,
        ]


def million(zones: int = 1_000) -> Table:
    """Return the rate and the memory of a million pairs, in one process and on two workers."""
    rows = []
    for workers in (0, 2):
        with (
            patch.dict(os.environ, ONE_THREAD),
            ProcessPoolExecutor(1, get_context("spawn")) as pool,
        ):
            rows.append([workers or "none", *pool.submit(_million, zones, workers).result()])
    note = (
        f"Two workers are {rows[0][2] / rows[1][2]:.2f}× as fast as one process. Plateau routes "
        "with route_features and no geometry, to a folder. Memory is that of the largest process."
    )
    columns = ["workers", "routed", "seconds", "pairs per second", "peak MB", "GB on disk"]
    return Table(f"{zones:,} × {zones:,} pairs on chicago_regional", columns, rows, [note])


SECTIONS: dict[str, Callable[[], Table]] = {
    "path-sets": path_sets,
    "loading": loading,
    "million": million,
}
