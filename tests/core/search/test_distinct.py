"""Routes that really differ: their number, and the next one past the limit."""

import itertools

import numpy as np
import pytest
import shapely

from dissimilar_routes.core.corridor import Planner, TripOptions
from dissimilar_routes.core.options.search import (
    PAPER,
    DirectOptions,
    FindOptions,
    Generator,
    SearchOptions,
)
from dissimilar_routes.core.options.selection import SelectionOptions
from dissimilar_routes.core.options.similarity import Measure, Similarity
from dissimilar_routes.core.selectors.distinct import largest_distinct_set
from dissimilar_routes.core.workflows.find_routes import find_routes
from support.roads import SCALE, Heard, at, dissimilarity, grid, line, network_of

LENGTH = 10_000


def valley(*bypasses):
    """Return a straight road, with a road round each (from, to, metres to the side)."""
    junctions = sorted({0, LENGTH, *(x for *ends, _ in bypasses for x in ends)})
    around = [line((a, 0), (a, side), (b, side), (b, 0)) for a, b, side in bypasses]
    return [line(*((x, 0) for x in junctions)), *around]


def random_valley(seed):
    rng = np.random.default_rng(seed)
    starts = rng.choice(np.arange(100, 7000, 100), 7, replace=False).tolist()
    spans = rng.integers(200, 2900, 7).tolist()
    sides = (rng.integers(150, 1500, 7) * rng.choice([-1, 1], 7)).tolist()
    return network_of(valley(*((a, a + span, y) for a, span, y in zip(starts, spans, sides))))


def find(network, max_detour=30, heard=None, *, routes=5, target=None, via=(), **search):
    selection = SelectionOptions(routes, target=target)
    options = FindOptions(TripOptions(max_detour), SearchOptions(selection, **search))
    progress = (heard or Heard()).progress
    return find_routes(Planner(network), at(0, 0), at(LENGTH, 0), options, progress, via=via)


def metres(found):
    return (found.routes.length / SCALE).round(-1).tolist()


def least_between(lines):
    return min(itertools.starmap(dissimilarity, itertools.combinations(lines, 2)), default=100)


@pytest.mark.parametrize("seed", range(20))
def test_the_largest_set_is_that_of_brute_force(seed):
    differs = np.triu(np.random.default_rng(seed).random((10, 10)) < 0.6, 1)
    differs |= differs.T

    def is_set(members):
        return all(differs[pair] for pair in itertools.combinations(members, 2))

    others = (rest for size in range(10) for rest in itertools.combinations(range(1, 10), size))
    members = largest_distinct_set(differs, 10).tolist()
    assert is_set(members)
    assert members[0] == 0
    assert len(members) == 1 + max(len(rest) for rest in others if is_set((0, *rest)))


def test_two_bypasses_that_are_too_short_alone_make_a_route_together():
    network = network_of(valley((1000, 2200, 200), (6000, 7200, 200)))
    assert metres(find(network, min_difference=20)) == [10_000, 10_800]


def test_a_long_bypass_may_cost_double_and_a_long_loop_is_no_route():
    network = network_of(valley((1000, 3500, 1300), (6000, 6100, 3500)))
    found = find(network, 100, min_difference=20)
    assert metres(found) == [10_000, 12_600]
    assert found.routes.columns()["local_pct"][1] == pytest.approx(104, abs=0.1)


def test_a_local_limit_that_is_set_also_binds_a_long_bypass():
    network = network_of(valley((1000, 3500, 1300)))
    found = find(network, min_difference=20, direct=DirectOptions(50))
    assert metres(found) == [10_000]
    assert found.next_route is None


@pytest.mark.parametrize("seed", range(6))
def test_a_higher_limit_loses_no_route_and_the_next_detour_gains_one(seed):
    network = random_valley(seed)
    counts = []
    for limit in (10, 30, 50):
        found = find(network, limit, min_difference=20)
        assert least_between(found.routes.lines) >= 20
        assert found.routes.cost.max() <= found.routes.cheapest * (1 + limit / 100 + 1e-6)
        counts.append(found.routes.distinct)
        if found.next_route is not None:
            assert limit < found.next_route.max_detour <= 100
            wider = find(network, found.next_route.max_detour, min_difference=20)
            assert wider.routes.distinct > counts[-1]
    assert counts == sorted(counts)
    assert counts[0] < counts[-1]


@pytest.mark.parametrize("seed", range(6))
def test_unset_it_finds_as_many_distinct_routes_and_fills_up_with_their_copies(seed):
    network = random_valley(seed)
    routes = find(network, 25).routes
    assert len(routes) == 5
    assert routes.distinct == len(find(network, 25, min_difference=20).routes)
    copy_of = routes.columns()["copy_of"]
    assert least_between(routes.lines[np.isnan(copy_of)]) >= 20
    for copy in np.flatnonzero(copy_of > 0):
        original = int(copy_of[copy]) - 1
        assert np.isnan(copy_of[original])
        assert 0 < dissimilarity(routes.lines[copy], routes.lines[original]) < 20


@pytest.mark.parametrize(
    "settings",
    [*({"generator": kind} for kind in Generator), {"direct": PAPER}, {"target": 1}],
    ids=str,
)
def test_set_it_leaves_out_copies_under_any_generator_and_objective(settings):
    roads = valley((500, 600, 20), (2000, 7000, 900), (8000, 8100, 20))
    network = network_of([*roads, *(line((x, 900), (x, 1000)) for x in (2000, 7000))])
    assert len(find(network, routes=3, **settings).routes) == 3
    heard = Heard()
    found = find(network, heard=heard, routes=3, min_difference=20, **settings)
    assert len(found.routes) == 2
    assert least_between(found.routes.lines) >= 20
    assert heard.warnings[0].startswith("Only 2 routes of the 3")


def test_under_a_zone_measure_a_road_in_the_same_zone_is_a_copy():
    network = network_of(valley((1000, 9000, 120), (2000, 8000, -1400)))
    found = find(network, min_difference=20, similarity=Similarity(Measure.AREA, 800))
    assert metres(found) == [10_000, 12_800]
    assert len(find(network, min_difference=20).routes) == 3


def test_via_points_hold_in_the_wider_search():
    network = network_of(valley((500, 3500, 400), (4000, 6000, 100), (6500, 9500, 2000)))
    found = find(network, min_difference=20, via=[at(5000, 0)])
    assert metres(found) == [10_000, 10_800]
    lines = [*found.routes.lines, *found.next_route.route.lines]
    assert shapely.distance(lines, shapely.Point(at(5000, 0))).max() < 0.01
    assert found.next_route.max_detour in (40, 41)


def test_many_routes_on_a_grid_are_no_copies():
    found = find(network_of(grid(11, 1000)), 60, routes=30, min_difference=40)
    assert len(found.routes) >= 15
    assert least_between(found.routes.lines) >= 40 - 1e-6


def test_a_target_is_not_held_back_by_routes_that_part_at_a_sharp_angle():
    roads = [line((0, 0), (LENGTH / 2, north), (LENGTH, 0)) for north in (0, 500, -4000)]
    assert metres(find(network_of(roads), routes=2, target=99)) == [10_000, 10_050]


def test_nor_is_it_met_by_the_next_carriageway():
    roads = [line((0, 0), (LENGTH / 2, north), (LENGTH, 0)) for north in (0, 20, -4000)]
    assert metres(find(network_of(roads), routes=2, target=80)) == [10_000, 12_810]
