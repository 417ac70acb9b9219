"""On a large network a trip searches only its own surroundings, and gets the same corridor."""

import numpy as np
import pytest
import shapely
from scipy import sparse
from scipy.sparse import csgraph

from dissimilar_routes.core.corridor import Planner, TripOptions, snap_points
from dissimilar_routes.core.corridor.cutting import cut_corridor
from dissimilar_routes.core.corridor.local_closures import closed_nearby
from dissimilar_routes.core.corridor.trees import TreeCache
from dissimilar_routes.core.network import network_of_source, with_barriers
from dissimilar_routes.core.options.network import NetworkOptions
from dissimilar_routes.core.progress import SILENT
from dissimilar_routes.core.sources import Barriers, TurnTable, osm
from support.osm import write_pbf
from support.roads import at, grid, line, network_of

SIDE = 170


@pytest.fixture(scope="module")
def network():
    """A town with one-way streets and mixed speeds, and a dead end that leads out of it."""
    random = np.random.default_rng(0)
    streets = [*grid(SIDE), line((0, 0), (-300, 0), (-600, 0))]
    direction = [*random.choice(["yes", "no", "no"], len(streets) - 1), "no"]
    speed = random.uniform(20, 60, len(streets)).tolist()
    return network_of(streets, direction=direction, speed=speed, strategy=1)


def trips(network, count):
    random = np.random.default_rng(1)
    for _ in range(count):
        start = random.uniform(0, 100 * SIDE - 100, 2)
        end = start + random.normal(0, random.choice([40, 400, 1500]), 2)
        yield snap_points(network, np.array([at(*start), at(*end)]))
    yield snap_points(network, np.array([at(-500, 0), at(-100, 0)]))  # on a single road


def test_corridors_equal_those_from_trees_of_the_whole_network(network):
    stayed_local = 0
    for start, end in trips(network, 25):
        local, whole = TreeCache(network), TreeCache(network)
        whole.from_start(start), whole.to_end(end)
        assert local.cheapest(start, end) == whole.cheapest(start, end)
        if start.xy != end.xy and np.isfinite(whole.cheapest(start, end)):
            found, expected = (cut_corridor(trees, [start, end], 30) for trees in (local, whole))
            assert np.array_equal(found.segments.xy, expected.segments.xy)
            assert np.array_equal(found.cost, expected.cost)
            assert found.complete == expected.complete
            stayed_local += local.outward(start).is_local
    assert 10 < stayed_local < 25


def test_a_large_graph_of_many_legs_has_the_costs_of_one_search(network):
    places = np.random.default_rng(3).uniform(2_000, 15_000, (7, 2))
    stops = snap_points(network, np.array([at(*place) for place in places]))
    corridor = cut_corridor(TreeCache(network), stops, 60)
    assert len(corridor.cost) > 200_000
    graph = sparse.csr_matrix(
        (corridor.cost, (corridor.tail, corridor.head)), (corridor.node_count,) * 2
    )
    assert (np.diff(corridor.tail * corridor.node_count + corridor.head) > 0).all()
    used = np.union1d(corridor.tail, corridor.head)
    from_start = csgraph.dijkstra(graph, indices=corridor.start)
    to_end = csgraph.dijkstra(graph.T, indices=corridor.end)
    assert np.allclose(corridor.from_start[used], from_start[used], rtol=1e-12)
    assert np.allclose(corridor.to_end[used], to_end[used], rtol=1e-12)


def test_a_local_tree_has_the_costs_of_scipy_up_to_its_limit(network):
    corner = shapely.Point(at(5_000, 5_000))
    (start,) = snap_points(network, shapely.get_coordinates(corner))
    tree = TreeCache(network).outward(start)
    truth = csgraph.dijkstra(network.graph, indices=min(tree.roots, key=tree.roots.get))
    nodes = tree.nodes_within(0.02)
    assert sorted(nodes) == np.flatnonzero(truth <= 0.02).tolist()
    assert tree.is_local
    assert len(nodes) > 30
    assert tree.costs_of(nodes).tolist() == truth[nodes].tolist()


def test_closures_around_a_trip_give_the_corridor_of_the_whole_closed_network(tmp_path):
    random = np.random.default_rng(2)
    places = (
        np.dstack(np.meshgrid(*[np.arange(45)] * 2)) + random.uniform(0, 0.3, (45, 45, 2))
    ) / 1e3
    kinds = [{}, {}, {}, {"oneway": "yes"}, {"access": "private"}, {"maxspeed": "20"}]
    ways = [
        (list(map(tuple, street[first : first + 5].tolist())), {"highway": "residential", **kind})
        for street in (*places, *places.transpose(1, 0, 2))
        for first, kind in zip(range(0, 44, 4), random.choice(kinds, 11))
    ]
    source = osm.OsmFileSource(write_pbf(tmp_path / "town.osm.pbf", ways))
    bans = {"from_road": list(range(1, 990)), "to_road": list(range(2, 991))}
    turns = TurnTable({**{key: ids[::11] for key, ids in bans.items()}, "rule": ["no_entry"] * 90})
    network = network_of_source(source, NetworkOptions(vehicle=1, strategy=1), turns, SILENT)
    answered = 0
    for _ in range(30):
        start = random.uniform(0.002, 0.042, 2)
        stops = [tuple(start), tuple(start + random.normal(0, 0.002, 2))]
        closures = shapely.buffer(shapely.points(start + random.normal(0, 0.002, (3, 2))), 4e-4)
        barriers = Barriers(network.crs, closures)
        if nearby := closed_nearby(Planner(network), barriers, stops, 60, SILENT):
            answered += 1
            assert len(nearby.network.links.ends) < len(network.links.ends) / 3
            found, expected = (
                planner.trip(*stops, TripOptions(max_detour=60)).corridor
                for planner in (nearby, Planner(with_barriers(network, barriers)))
            )
            assert np.allclose(found.segments.xy, expected.segments.xy, rtol=0, atol=1e-10)
            assert np.allclose(found.cost, expected.cost)
    assert len(network.turns.cost) > 50
    assert 10 < answered < 30
