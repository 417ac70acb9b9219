"""The 200 shortest routes, beside scipy's and igraph's implementations of Yen's method."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import igraph
import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from dissimilar_routes.core.arrays import Floats
from dissimilar_routes.core.generators.k_shortest import k_shortest_routes
from support import real_data as data

from .table import Table, timed

COUNT = 200
NETWORKS = ("alberta", "chicago_regional")
_REPEATS = 3

Problem = tuple[sparse.csr_matrix, int, int]  # graph, start, end


def ours(trip: data.Case) -> Floats:
    """Return the costs, after snapping the points and cutting a corridor with no detour limit."""
    corridor = replace(trip, max_detour=0).corridor()
    return np.array([corridor.cost_of(route) for route in k_shortest_routes(corridor, COUNT)])


def problem_of(trip: data.Case) -> Problem:
    """Return the whole network from junction to junction, and the nodes that the trip joins."""
    network = data.network(trip.network)
    places = network.segments.xy[network.links.node_vertex]
    start, end = (int(np.hypot(*(places - xy).T).argmin()) for xy in (trip.start, trip.end))
    if not np.allclose(places[[start, end]], [trip.start, trip.end], rtol=1e-8, atol=0):
        raise ValueError(f"The trip on {trip.network} does not join two junctions.")
    return network.graph, start, end


def by_scipy(problem: Problem) -> Floats:
    """Return the costs from `scipy.sparse.csgraph.yen`."""
    costs: Floats = csgraph.yen(*problem, COUNT)
    return costs


def by_igraph(problem: Problem) -> tuple[Floats, float]:
    """Return the costs from igraph, and its seconds without building the graph."""
    arcs = problem[0].tocoo()
    graph = igraph.Graph(arcs.shape[0], np.column_stack([arcs.row, arcs.col]).tolist(), True)
    options = {"k": COUNT, "weights": arcs.data.tolist(), "output": "epath"}
    paths, seconds = timed(partial(graph.get_k_shortest_paths, *problem[1:], **options))
    return np.array([arcs.data[path].sum() for path in paths]), seconds


def _same(one: Floats, other: Floats) -> str:
    equal = len(one) == len(other) == COUNT and np.allclose(one, other, rtol=1e-9, atol=0)
    return "yes" if equal else "NO"


def shortest_routes() -> Table:
    """Return the times, and whether all three agree on every cost."""
    rows: list[list[object]] = []
    for name in NETWORKS:
        trip = next(trip for trip in data.trips() if trip.network == name)
        problem = problem_of(trip)
        runs = [timed(partial(ours, trip)) for _ in range(_REPEATS)]
        costs, seconds = runs[0][0], float(np.median([run[1] for run in runs]))
        row: list[object] = [name, seconds]
        for peer_costs, peer_seconds in (timed(partial(by_scipy, problem)), by_igraph(problem)):
            row += [peer_seconds, peer_seconds / seconds, _same(costs, peer_costs)]
        rows.append(row)
    peers = [
        column
        for peer in ("scipy", "igraph")
        for column in (f"{peer} (s)", f"{peer} / ours", "same costs")
    ]
    notes = [
        "The first trip of each network, with no detour limit and the network already built.",
        f"Our time includes snapping and cutting the corridor: the median of {_REPEATS} runs.",
        "Each peer runs once, on our graph of the whole network from junction to junction.",
    ]
    return Table(f"The {COUNT} shortest routes", ["network", "ours (s)", *peers], rows, notes)


SECTIONS: dict[str, Callable[[], Table]] = {"k-shortest": shortest_routes}
