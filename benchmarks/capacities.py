"""Traffic assignment beside AequilibraE's, and what dissimilar routes lose under capacities."""

from __future__ import annotations

import os
import time
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from typing import Any
from unittest.mock import patch

import numpy as np
import pandas as pd

from dissimilar_routes import RoutingWarning
from support.flows import PUBLISHED, TrafficModel

from .pairs import ONE_THREAD, peak_mb
from .table import Table

_GAP = 1e-6
_NETWORKS = ("sioux_falls", "anaheim", "chicago_sketch")


def _ours(model: TrafficModel) -> np.ndarray:
    return model.link_flows(model.assign(gap=_GAP))


def _peer(model: TrafficModel) -> np.ndarray:
    from aequilibrae import routing
    from aequilibrae.matrix import from_df
    from aequilibrae.traffic import TrafficAssignment, TrafficClass
    from aequilibrae.traffic.vdf import bpr

    roads = model.roads
    links = pd.DataFrame(roads[["capacity", "alpha", "beta"]]).assign(
        link_id=roads.index + 1,
        a_node=roads.from_node,
        b_node=roads.to_node,
        direction=1,
        modes="c",
        minutes=roads.minutes.clip(lower=1e-9),  # it refuses 0
    )
    zones = np.sort(model.zones.zone.to_numpy())
    cars = TrafficClass(
        name="car",
        mode="c",
        cost="minutes",
        demand=from_df(model.demand, "origin", "destination", index=zones),
        graph_options={"compact": True, "block_centroid_flows": model.block_through},
    )
    assignment = TrafficAssignment(
        network=routing.Network(links, centroids=zones),
        classes=[cars],
        time_field="minutes",
        capacity_field="capacity",
        vdf=bpr,
        name_mapping={"alpha": "alpha", "beta": "beta"},
        algorithm="bfw",
    )
    loads = assignment.execute(max_iterations=20_000, rgap=_GAP, cores=1)
    return np.asarray(loads["PCE_tot"].reindex(links.link_id).fillna(0))


def _measured(name: str, tool: Callable[[TrafficModel], np.ndarray]) -> tuple[float, float, float]:
    """Return the least processor time of some runs, the gap of the loads, and the peak memory."""
    model = TrafficModel.read(name)
    seconds = []
    for _ in range(2 if name == "chicago_sketch" else 3):  # the first run also imports
        start = time.process_time()
        flows = tool(model)
        seconds.append(time.process_time() - start)
    return min(seconds), model.relative_gap(flows), peak_mb()


def equilibrium() -> Table:
    """Return the time of both tools to one relative gap, each in a process of its own."""
    rows: list[list[object]] = []
    for name in _NETWORKS:
        figures = []
        for tool in (_ours, _peer):
            with (
                patch.dict(os.environ, {**ONE_THREAD, "AEQ_SHOW_PROGRESS": "FALSE"}),
                ProcessPoolExecutor(1, get_context("spawn")) as pool,
            ):
                figures.append(pool.submit(_measured, name, tool).result())
        (seconds, gap, memory), (peer_seconds, peer_gap, peer_memory) = figures
        ratio = seconds / peer_seconds
        rows.append(
            [name, seconds, peer_seconds, ratio, gap, peer_gap, round(memory), round(peer_memory)]
        )
    note = (
        f"To a relative gap of {_GAP:g}, on one core, in processor time, from tables in memory to "
        "the link loads. The gaps are recomputed from those loads. The peer is AequilibraE's bfw."
    )
    columns = ["network", "seconds", "peer", "× peer", "gap", "peer's gap", "MB", "peer's MB"]
    return Table("User equilibrium", columns, rows, [note])


def route_sets() -> Table:
    """Return what five plateau routes per pair lose, and what rounds of adding routes win back."""
    warnings.simplefilter("ignore", RoutingWarning)
    rows: list[list[object]] = []
    for name, published in PUBLISHED.items():
        model = TrafficModel.read(name)
        for rounds in (0, 1, 2, None):
            settings: dict[str, Any] = {"rounds": rounds, "gap": 1e-10}
            objective = model.objective(model.link_flows(model.assign(**settings)))
            carried = model.assign(model="capacity", **settings).summary["demand_routed"]
            excess = f"{objective / published - 1:.1e}"
            rows.append([name, "unset" if rounds is None else rounds, excess, round(carried)])
    note = "Beckmann's objective is recomputed from the loads, and compared with the published one."
    columns = ["network", "ROUNDS", "objective above published", "carried under hard capacities"]
    return Table("Dissimilar routes under capacities", columns, rows, [note])


SECTIONS: dict[str, Callable[[], Table]] = {"equilibrium": equilibrium, "route-sets": route_sets}
