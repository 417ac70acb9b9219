"""Sections, scenarios and disjoint routes: whether they are exact, and how long they take."""

from __future__ import annotations

import warnings
from functools import partial

import numpy as np
import shapely
from scipy.sparse import csgraph

from dissimilar_routes.core.backup.closable import TripGraphs
from dissimilar_routes.core.backup.scenarios import ScenarioInputs
from dissimilar_routes.core.backup.sections import sections_of
from dissimilar_routes.core.corridor import Planner, TripOptions
from dissimilar_routes.core.corridor.geometry import driven_halves
from dissimilar_routes.core.network import Network
from dissimilar_routes.core.options.backup import DisjointOptions
from dissimilar_routes.core.options.search import FindOptions
from dissimilar_routes.core.progress import SILENT
from dissimilar_routes.core.search.found import Found
from dissimilar_routes.core.sources import Barriers
from dissimilar_routes.core.workflows.backup_routes import backup_routes
from dissimilar_routes.core.workflows.disjoint_routes import disjoint_routes
from dissimilar_routes.core.workflows.find_routes import find_routes
from support import real_data as data
from support.closures_on_real_data import RealRoads

from .table import Table, processor_timed

_SCENARIOS = 100
_RADIUS = 0.004  # degrees of a closed disc: 250 m east and west in Moscow, 450 m north and south
_SAMPLED_LINKS = 25


def exact() -> Table:
    """Compare every cost with networkx's."""
    warnings.simplefilter("ignore")
    rows: list[list[object]] = []
    for name in ("alberta", "miami_beach"):
        roads = RealRoads(name)
        checks = {
            "sections": roads.sections,
            "survival": partial(roads.survival, count=12),
            "disjoint": roads.disjoint,
        }
        for what, check in checks.items():
            ours, expected = np.array(
                [pair for trip in roads.trips(5, 0) for pair in check(trip)]
            ).T
            equal = np.isclose(ours, expected, rtol=1e-6, atol=0)
            rows.append([name, what, len(ours), int(equal.sum()), int(np.isinf(expected).sum())])
    columns = ["Roads", "What", "Costs compared", "Equal", "With no way"]
    return Table("Closures beside networkx", columns, rows, ["5 random trips on each network."])


def _one_search_per_link(network: Network, found: Found) -> tuple[int, float]:
    """Return the links of the cheapest route, and the seconds to search again without each."""
    halves = driven_halves(found.corridor, found.arcs[0])
    graph = network.graph
    start = int(network.links.ends.ravel()[halves[0]])

    def search_without(link: int) -> None:
        closed = graph.copy()
        for tail, head in (network.links.ends[link], network.links.ends[link, ::-1]):
            row = slice(closed.indptr[tail], closed.indptr[tail + 1])
            closed.data[row][closed.indices[row] == head] = np.inf
        csgraph.dijkstra(closed, indices=start)

    sample = halves[:: max(len(halves) // _SAMPLED_LINKS, 1)] // 2
    seconds = processor_timed(lambda: [search_without(link) for link in sample])[1]
    return len(halves), seconds * len(halves) / len(sample)


def _discs(network: Network, found: Found, seed: int) -> ScenarioInputs:
    """Return scenarios of three discs each: one on the cheapest route, two in the corridor."""
    rng = np.random.default_rng(seed)
    shares = rng.uniform(0.05, 0.95, _SCENARIOS)
    on_route = shapely.line_interpolate_point(found.routes.lines[0], shares, normalized=True)
    elsewhere = shapely.points(rng.choice(found.corridor.segments.xy, (_SCENARIOS, 2)))
    discs = shapely.buffer(np.column_stack([on_route, elsewhere]), _RADIUS)
    shapes = {str(number): Barriers(network.crs, row) for number, row in enumerate(discs)}
    return ScenarioInputs(shapes, [], 0)


def _timed_trip(network: Network, ends: tuple, seed: int) -> list[object]:
    planner = Planner(network)
    found, search = processor_timed(lambda: find_routes(planner, *ends, FindOptions()))
    graphs = partial(TripGraphs, planner, found.corridor)
    sections = processor_timed(lambda: sections_of(graphs(), found.arcs, SILENT))[1]
    links, per_link = _one_search_per_link(network, found)
    inputs = _discs(network, found, seed)

    def backups():
        fresh = Planner(network)
        return backup_routes(fresh, fresh.trip(*ends, TripOptions()).corridor, inputs, 10, SILENT)

    plan, scenarios = processor_timed(backups)
    disjoint = partial(disjoint_routes, Planner(network), ends, TripOptions(), DisjointOptions())
    return [
        *(search, sections, links, per_link, per_link / sections, scenarios, scenarios / search),
        f"{len(plan.routes)} for {plan.survival.survived}{'' if plan.proven else ', unproven'}",
        processor_timed(lambda: disjoint(SILENT))[1],
    ]


def speed() -> Table:
    """Time the three jobs on Moscow, beside the search for five dissimilar routes."""
    network = data.network("moscow")
    trips = [data.MOSCOW_TRIP, *(trip[1:] for trip in data.random_trips("moscow", 4, seed=24))]
    Planner(network).trip(*trips[0], TripOptions())  # builds the spatial index
    columns = [
        *("Search", "Sections", "Links", "One search per link", "Times as fast"),
        *(f"{_SCENARIOS} scenarios", "Searches' worth", "Routes, survived", "Disjoint"),
    ]
    notes = [
        "Processor seconds, on a built network. The first row is the trip for timings.",
        "One search per link is scipy's Dijkstra without each link of the cheapest route alone.",
        f"Its time is scaled up from about {_SAMPLED_LINKS} links.",
    ]
    rows = [_timed_trip(network, ends, seed) for seed, ends in enumerate(trips)]
    return Table("Closures on Moscow", columns, rows, notes)


SECTIONS = {"backup-exact": exact, "backup-speed": speed}
