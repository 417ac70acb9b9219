"""The default objective: how direct and how far apart the routes are, and how long they take."""

from __future__ import annotations

import csv
from collections.abc import Callable
from dataclasses import asdict

import numpy as np
from scipy.sparse.csgraph import dijkstra

from dissimilar_routes.core.corridor import Planner, TripOptions
from dissimilar_routes.core.corridor.bends import Bends
from dissimilar_routes.core.network.graph import adjacency
from dissimilar_routes.core.options.search import PAPER, DirectOptions, Effort, SearchOptions
from dissimilar_routes.core.options.selection import SelectionOptions
from dissimilar_routes.core.search.engine import search_routes
from dissimilar_routes.core.search.found import Found
from dissimilar_routes.core.similarity.beside import shares_beside
from support.real_data import DATA, MOSCOW_TRIP, network, random_trips, trips

from .released import worker
from .table import Table

_TURNS, _SEEDS = 3, 8
_UNSEEN = 2026  # the seed of random trips that nothing was tuned on
# Answers each trip with the processor seconds of one call, on a built network with no trees kept.
_WORKER = """
import json, sys, time, warnings, geopandas, dissimilar_routes as dr
warnings.simplefilter("ignore")
networks = {}
for line in sys.stdin:
    path, start, end, settings = json.loads(line)
    if path not in networks:
        roads = geopandas.read_file(path)
        networks[path] = dr.Network(roads, direction_field="oneway" if "oneway" in roads else None)
        dr.find_routes(networks[path], start, end)
    vars(networks[path]._threads).clear()
    began = time.process_time()
    dr.find_routes(networks[path], start, end, **settings)
    print(time.process_time() - began, flush=True)
"""


def _listed() -> list[tuple]:
    return list(dict.fromkeys((case.network, case.start, case.end) for case in trips()))


def _moscow() -> list[tuple]:
    named = [MOSCOW_TRIP, ((37.46109, 55.82616), (37.74423, 55.68059))]
    return [("moscow", *ends) for ends in named] + random_trips("moscow", 3, _UNSEEN)


def _found(
    trip: tuple, direct: DirectOptions, effort: Effort = Effort.NORMAL, seed: int = 0
) -> Found:
    corridor = Planner(network(trip[0])).trip(*trip[1:], TripOptions()).corridor
    return search_routes(
        corridor, SearchOptions(SelectionOptions(seed=seed), direct=direct, effort=effort)
    )


def _by_brute_force(found: Found) -> float:
    """Return the largest local detour, from the cheapest way between every two nodes of a route."""
    corridor, ratio = found.corridor, 1.0
    graph = adjacency(corridor.tail, corridor.head, corridor.cost, corridor.node_count)[0]
    for route in found.arcs:
        nodes = np.append(corridor.start, corridor.head[route])
        along, (first, last) = (
            np.append(0, corridor.cost[route].cumsum()),
            np.triu_indices(len(nodes), 1),
        )
        cheapest = dijkstra(graph, indices=nodes)[:, nodes]
        ratio = max(ratio, ((along[last] - along[first]) / cheapest[first, last]).max())
    return 100 * (ratio - 1)


def _row(name: str, sets: list[Found]) -> list[object]:
    figures = []
    for found in sets:
        columns, corridor = found.routes.columns(), found.corridor
        beside = shares_beside(corridor, found.arcs, DirectOptions().separation_on(corridor))
        np.fill_diagonal(beside, 0)
        bends = Bends(corridor)
        turns = np.mean([bends.after(route).sum() for route in found.arcs])
        midi, detour = columns["dissim_pct"].min(), columns["detour_pct"][1:].mean()
        figures.append([midi, detour, midi - detour / 2, 100 * beside.max(), turns])
    return [name, *np.mean(figures, axis=0), max(map(_by_brute_force, sets))]


def direct() -> Table:
    """Return the figures of five routes under each objective."""
    with (DATA / "direct.csv").open(newline="") as file:
        plain = [(float(row["midi"]), float(row["mean_detour"])) for row in csv.DictReader(file)]
    midi, detour = np.mean(plain, axis=0)
    rows: list[list[object]] = [
        ["direct.csv's plain search", midi, detour, midi - detour / 2, "", "", ""]
    ]
    unseen = [
        it
        for name in dict.fromkeys(trip[0] for trip in _listed())
        for it in random_trips(name, 4, _UNSEEN)
    ]
    settings = {
        "defaults": DirectOptions(),
        "SEPARATION 0": DirectOptions(separation=0),
        "paper's objective": PAPER,
    }
    for title, group in {"direct.csv": _listed(), "Moscow": _moscow(), "20 others": unseen}.items():
        for name, options in settings.items():
            rows.append(_row(f"{title}, {name}", [_found(trip, options) for trip in group]))
    more = {
        "direct.csv, quick effort": [_found(it, DirectOptions(), Effort.QUICK) for it in _listed()],
        f"direct.csv, SEPARATION 0, {_SEEDS} seeds": [
            _found(trip, settings["SEPARATION 0"], seed=seed)
            for trip in _listed()
            for seed in range(_SEEDS)
        ],
        "20 others in Moscow, defaults": [
            _found(trip, DirectOptions()) for trip in random_trips("moscow", 20, _UNSEEN + 1)
        ],
    }
    return Table(
        "Five routes within 30 %, the cheapest kept",
        ["Trips, settings", "MiDi", "Detour", "Score", "Beside", "Turns", "Largest local detour"],
        rows + [_row(*named) for named in more.items()],
        [
            "Score is MiDi − 0.5 × detour.",
            "Beside is a set's largest `beside_pct` at the default separation.",
        ],
    )


def direct_speed() -> Table:
    """Return the time per trip under the paper's objective, the defaults and quick effort."""
    runs = asdict(PAPER), {}, {"effort": "quick"}
    rows = []
    with worker(_WORKER) as seconds:
        for title, group in {"direct.csv": _listed(), "Moscow": _moscow()}.items():
            times = [
                [
                    [seconds(str(DATA / f"{name}.gpkg"), *ends, settings) for settings in runs]
                    for _ in range(_TURNS)
                ]
                for name, *ends in group
            ]
            paper, normal, quick = np.median(times, axis=1).mean(axis=0)
            figures = [f"{mean:.3f}" for mean in (paper, normal, quick)]
            rows.append([title, *figures, f"{normal / quick:.1f}×"])
    return Table(
        f"Processor seconds per trip, network already built: medians of {_TURNS} turns",
        ["Trips", "Paper's objective", "Defaults", "Quick effort", "Speed-up"],
        rows,
    )


SECTIONS: dict[str, Callable[[], Table]] = {"direct": direct, "direct-speed": direct_speed}
