"""Disjoint routes against networkx's minimum-cost flow, and against every pair of legal walks."""

import itertools
import math
from collections import Counter

import networkx as nx
import pytest

from dissimilar_routes.core.corridor import Planner, TripOptions
from dissimilar_routes.core.options.backup import Disjoint, DisjointOptions
from dissimilar_routes.core.progress import SILENT
from dissimilar_routes.core.workflows.disjoint_routes import disjoint_routes
from support.closures import BannedTown
from support.roads import SCALE


def solved(town, count, disjoint):
    options = DisjointOptions(count, disjoint)
    return disjoint_routes(Planner(town.network()), town.ends, TripOptions(), options, SILENT)


def total_cost(found):
    return sum(map(found.corridor.cost_of, found.found.routes))


def flow_cost(town, count, disjoint):
    """Return networkx's cost of so many disjoint routes; `None` if there are not that many."""
    graph = nx.DiGraph()
    for junction in range(len(town.places)):
        capacity = 1 if disjoint is Disjoint.JUNCTIONS else count
        graph.add_edge((junction, "in"), (junction, "out"), capacity=capacity)
    for (a, b), street in town.arcs.items():
        graph.add_edge((a, "out"), (b, "in"), capacity=1, weight=int(town.costs[street]))
    graph.add_node((0, "out"), demand=-count)
    graph.add_node((town.end, "in"), demand=count)
    try:
        return nx.min_cost_flow_cost(graph)
    except nx.NetworkXUnfeasible:
        return None


@pytest.mark.parametrize("disjoint", Disjoint)
@pytest.mark.parametrize("count", [2, 3])
def test_without_turn_rules_the_cost_is_that_of_networkx(count, disjoint):
    exists = Counter()
    for town in BannedTown.connected(30, size=25, bans=0, kept=0.9 if count > 2 else 0.7):
        found = solved(town, count, disjoint)
        expected = flow_cost(town, count, disjoint)
        shares = found.found.shared_length or (disjoint and found.found.shared_junctions)
        assert found.proven
        assert bool(shares) == (expected is None)
        assert expected is None or total_cost(found) == pytest.approx(expected)
        exists[expected is not None] += 1
    assert min(exists[True], exists[False]) >= 3


@pytest.mark.parametrize("disjoint", Disjoint)
@pytest.mark.parametrize("bans", [0, 9])
def test_two_routes_share_the_least_and_then_cost_the_least(bans, disjoint):
    proofs = Counter()
    for town in BannedTown.connected(40, size=8, bans=bans):
        metres = [SCALE * math.dist(town.places[a], town.places[b]) for a, b in town.streets]
        shared, junctions, cost = min(
            (
                round(sum(metres[street] for street in sorted(first[1] & second[1])), 6),
                len(first[2] & second[2]) * disjoint,
                first[0] + second[0],
            )
            for first, second in itertools.combinations_with_replacement(town.walks(), 2)
        )
        found = solved(town, 2, disjoint)
        for shape in found.routes.lines:
            town.streets_of(shape)
        assert found.found.shared_length == pytest.approx(shared, rel=1e-5)
        assert bool(found.found.shared_junctions * disjoint) == bool(junctions)
        assert total_cost(found) == pytest.approx(cost)
        proofs[found.proven] += 1
    assert proofs[True] >= (30 if bans else 40)
