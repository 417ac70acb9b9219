"""On a large network a trip searches only its own surroundings, and gets the same corridor."""

import numpy as np
import pytest
import shapely
from scipy.sparse import csgraph

from dissimilar_routes.core.corridor import snap_points
from dissimilar_routes.core.corridor.cutting import cut_corridor
from dissimilar_routes.core.corridor.trees import TreeCache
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
            stayed_local += local.outward(start).local_nodes is not None
    assert 10 < stayed_local < 25


def test_a_local_tree_has_the_costs_of_scipy_up_to_its_limit(network):
    corner = shapely.Point(at(5_000, 5_000))
    (start,) = snap_points(network, shapely.get_coordinates(corner))
    tree = TreeCache(network).outward(start)
    truth = csgraph.dijkstra(network.graph, indices=min(tree.roots, key=tree.roots.get))
    tree.grow(0.02)
    assert sorted(tree.local_nodes) == np.flatnonzero(truth <= 0.02).tolist()
    assert len(tree.local_nodes) > 30
    assert tree.costs_of(tree.local_nodes).tolist() == truth[tree.local_nodes].tolist()
