"""Flows under capacities, against closed forms, published optima and an arc-based program."""

import itertools

import numpy as np
import pandas as pd
import pytest
import shapely

import dissimilar_routes as api
from support.flows import PUBLISHED, TrafficModel
from support.frames import frame, points, town
from support.roads import SCALE, at, grid, line

pytestmark = pytest.mark.filterwarnings("ignore::dissimilar_routes.RoutingWarning")
MODELS = pytest.mark.parametrize("model", ["congestion", "capacity"])
PLACES = {1: (0, 0), 2: (500, 400), 3: (500, -400), 4: (1000, 0)}


def traffic_model(links, trips, places=PLACES, **more):
    """Return a model of links (from, to, minutes, capacity, alpha, beta) and (from, to, demand)."""
    table = pd.DataFrame(
        links, columns=["from_node", "to_node", "minutes", "capacity", "alpha", "beta"]
    )
    lines = [line(places[tail], places[head]) for tail, head, *_ in links]
    zones = sorted({zone for trip in trips for zone in trip[:2]})
    return TrafficModel(
        frame(lines, **table),
        points(*(places[zone] for zone in zones), zone=zones),
        pd.DataFrame(trips, columns=["origin", "destination", "demand"]),
        **more,
    )


def braess(*, bypass):
    """The costs are 10x, 50 + x and 10 + x, as in Sheffi's Urban Transportation Networks."""
    steep, flat = (1e-9, 1, 1e10, 1), (50, 50, 1, 1)
    links = [(1, 2, *steep), (2, 4, *flat), (1, 3, *flat), (3, 4, *steep)]
    return traffic_model(links + [(2, 3, 10, 10, 1, 1)] * bypass, [(1, 4, 6)])


def random_model(seed):
    rng = np.random.default_rng(seed)
    places = {node: tuple(rng.uniform(0, 5000, 2)) for node in range(1, 11)}
    ring = [(node, node % 10 + 1) for node in places]
    others = [tuple(rng.choice(10, 2, replace=False) + 1) for _ in range(25)]  # some are parallel
    links = [
        (*ends, rng.integers(0, 9), rng.uniform(2, 20), 0.15, rng.choice([0.5, 1, 4]))
        for ends in ring + others
    ]
    most = (2, 6, 20)[seed % 3]
    trips = [(*ends, rng.uniform(0.1, most)) for ends in itertools.permutations((1, 4, 6, 9), 2)]
    model = traffic_model(links, trips, places, block_through=seed % 2 == 1)
    model.demand = model.demand[np.isfinite(model.cheapest(model.roads.minutes))]
    return model


def assign(roads, start, end, demand, **keywords):
    trips = pd.DataFrame([[*at(*start), *at(*end), demand]])
    trips.columns = ["start_x", "start_y", "end_x", "end_y", "trips"]
    settings = {"demand_field": "trips", "gap": 1e-10, "progress": False, **keywords}
    return api.assign_demand(roads, pairs=trips, **settings)


@pytest.mark.parametrize(
    ("bypass", "flows", "cost"), [(False, [3, 3, 3, 3], 83), (True, [4, 2, 2, 4, 2], 92)]
)
def test_braess_paradox(bypass, flows, cost):
    model = braess(bypass=bypass)
    found = model.assign(gap=1e-10)
    assert model.link_flows(found) == pytest.approx(flows)
    assert found.routes.cost.tolist() == pytest.approx([cost] * (2 + bypass))
    assert found.routes.flow.tolist() == pytest.approx([6 / (2 + bypass)] * (2 + bypass))
    assert found.summary["total_cost"] == pytest.approx(6 * cost)


def test_parallel_links_keep_their_own_capacities():
    model = traffic_model([(1, 4, 10, 100, 1, 1), (1, 4, 20, 400, 1, 1)], [(1, 4, 400)])
    loads = model.assign(gap=1e-10).loads  # 10 + x / 10 = 20 + (400 - x) / 20
    figures = loads[["flow_ab", "cost_ab", "vc_ab"]].to_numpy()
    assert figures == pytest.approx(np.array([[200, 30, 2], [200, 30, 0.5]]))
    assert loads.cost_ba.isna().all()
    assert shapely.equals(loads.geometry, model.roads.geometry).all()

    found = model.assign(model="capacity")
    assert found.loads.flow_ab.tolist() == pytest.approx([100, 300])
    assert found.loads.price_ab.tolist() == pytest.approx([10, 0])
    with pytest.warns(api.RoutingWarning, match="capacity is not used: 1, such as 1. They lie"):
        api.assign_demand(model.roads[["capacity", "geometry"]], model.zones, model.zones)


@pytest.mark.parametrize("name", PUBLISHED)
def test_the_published_equilibria(name, shared_data):
    model = TrafficModel.read(name)
    found = model.assign(gap=1e-10, geometry=False)
    flows = model.link_flows(found)
    assert model.objective(flows) == pytest.approx(PUBLISHED[name], rel=1e-9)
    assert flows == pytest.approx(model.roads.best_flow, abs=0.1)
    assert "geometry" not in found.routes


def test_hard_capacities_in_sioux_falls(shared_data):
    model = TrafficModel.read("sioux_falls")
    summary = model.assign(model="capacity", gap=0).summary
    found = summary["demand_routed"], summary["total_cost"]
    assert found == pytest.approx(model.arc_program(), rel=1e-8)


def assert_is_the_arc_programs_optimum(model):
    found = model.assign(model="capacity", gap=0)
    summary = found.summary
    assert (summary["demand_routed"], summary["total_cost"]) == pytest.approx(model.arc_program())
    assert summary["demand_routed"] + found.failed.unmet.sum() == pytest.approx(
        model.demand.demand.sum()
    )
    assert found.loads.vc_ab.max() < 1 + 1e-8
    assert (found.loads.vc_ab[found.loads.price_ab > 0] > 1 - 1e-8).all()


@pytest.mark.parametrize("seed", range(12))
def test_random_networks(seed):
    model = random_model(seed)
    assert_is_the_arc_programs_optimum(model)
    for gap in (0.01, 1e-9):
        found = model.assign(gap=gap)
        true_gap = model.relative_gap(model.link_flows(found))
        assert true_gap <= gap
        assert found.summary["relative_gap"] == pytest.approx(true_gap, abs=1e-12)
    carried = found.routes.groupby(["origin", "dest"]).flow.sum()
    assert carried.tolist() == pytest.approx(model.demand.demand.tolist())


def test_a_program_too_large_for_one_step():
    rng = np.random.default_rng(0)
    places = {8 * x + y + 1: (100 * x, 100 * y) for x in range(8) for y in range(8)}
    near = [
        (a, b)
        for a, b in itertools.permutations(places, 2)
        if np.hypot(*np.subtract(places[a], places[b])) == 100
    ]
    links = [(*ends, rng.uniform(1, 5), rng.uniform(20, 60), 0.15, 4) for ends in near]
    # Many rows of demand between few places keep the arc-based program small.
    trips = [
        (rng.choice([1, 30, 64]), rng.integers(2, 30), rng.uniform(0, 0.15)) for _ in range(5000)
    ]
    assert_is_the_arc_programs_optimum(traffic_model(links, trips, places))


@pytest.mark.parametrize("seed", [0, 2, 3, 4])
def test_the_highest_price_is_what_widening_that_road_gains(seed):
    model = random_model(seed)
    before = model.assign(model="capacity", gap=0)
    worst = before.loads.loc[before.loads.price_ab.idxmax()]
    model.roads.loc[worst.feature, "capacity"] += 0.001
    after = model.assign(model="capacity", gap=0)
    figure = "unmet" if before.summary["unmet"] else "total_cost"
    gain = before.summary[figure] - after.summary[figure]
    assert gain / 0.001 == pytest.approx(worst.price_ab, abs=1e-4)


def test_what_a_fixed_set_of_routes_loses():
    links = [(1, 2, 5, 30, 1, 1), (2, 4, 5, 30, 1, 1), (1, 3, 6, 90, 1, 1), (3, 4, 6, 90, 1, 1)]
    model = traffic_model(links, [(1, 4, 1000)])
    with pytest.warns(api.RoutingWarning, match="gap of 0.75, short of gap.*raise rounds"):
        one = model.assign(model="capacity", rounds=0, routes=1)
    assert one.summary["relative_gap"] == pytest.approx(1 - 30 / 120)
    assert one.failed[["demand", "unmet"]].to_numpy().tolist() == [[1000, 970]]
    for settings in ({"rounds": 0, "routes": 2}, {"rounds": 1, "routes": 1}):
        assert model.assign(model="capacity", **settings).routes.flow.tolist() == [90, 30]

    model.demand["demand"] = 30
    assert model.assign(rounds=0, routes=1).summary["relative_gap"] == pytest.approx(1 - 12 / 20)
    assert model.assign(rounds=0, routes=2).summary["relative_gap"] < 1e-4


@pytest.mark.parametrize("generator", ["plateau", "automatic"])
def test_no_rounds_keeps_to_the_routes_of_the_pairs_job(generator):
    roads = frame(grid(6), capacity=[1] * 12)
    ends = points((0, 30), (420, 0)), points((500, 450))
    settings = {"routes": 3, "generator": generator, "progress": False}
    offered = api.find_routes_for_pairs(roads, *ends, **settings).routes
    used = api.assign_demand(roads, *ends, rounds=0, **settings).routes
    assert len(used) > 2
    assert all(offered.geom_equals_exact(route, 1e-6).any() for route in used.geometry)


def test_capacities_belong_to_features_and_directions():
    """Two features make one link. The second is drawn backward, and the trip starts inside one."""
    lines = [line((0, 0), (100, 0), (400, 0)), line((1000, 0), (400, 0))]
    roads = frame(lines, index=["west", "east"], capacity=[50, 70], back=[40, 20])
    settings = {"model": "capacity", "reverse_capacity_field": "back"}
    east = assign(roads, (200, 0), (1000, 0), 100, **settings).loads
    assert east.feature.tolist() == ["west", "west", "east"]
    loaded = east[east.flow > 0]
    figures = loaded[["flow_ab", "flow_ba", "vc_ab", "vc_ba", "price_ba", "cost_ab"]].to_numpy()
    expected = [[20, 0, 0.4, 0, 0, 200 * SCALE], [0, 20, 0, 1, 1, 600 * SCALE]]
    assert figures == pytest.approx(np.array(expected))
    assert shapely.equals_exact(loaded.geometry, [line((200, 0), (400, 0)), lines[1]], 1e-3).all()
    west = assign(roads, (1000, 0), (200, 0), 100, **settings).routes
    assert west.flow.tolist() == [40]
    assert west.geometry[0].equals_exact(line((1000, 0), (400, 0), (200, 0)), 1e-3)


@MODELS
@pytest.mark.parametrize("seed", range(3))
def test_on_empty_roads_each_pair_takes_its_cheapest_legal_route(model, seed):
    """One-ways, private roads and turn rules, beside the engine of single trips."""
    rng = np.random.default_rng(seed)
    corners = [shapely.get_coordinates(street) for street in grid(5)]
    lines = [shapely.LineString(xy[i : i + 2]) for xy in corners for i in range(4)]
    roads = frame(
        lines,
        highway=["residential"] * 40,
        maxspeed=rng.integers(20, 70, 40).astype(str),
        oneway=rng.choice(["no", "no", "no", "yes"], 40),
        access=rng.choice(["yes"] * 6 + ["destination"], 40),
        capacity=[1e9] * 40,
    )
    meeting = [
        (a, b) for a, b in itertools.permutations(range(40), 2) if lines[a].touches(lines[b])
    ]
    banned = rng.choice(meeting, 20, replace=False)
    turns = pd.DataFrame(banned, columns=["from_road", "to_road"]).assign(rule="no_left_turn")
    places = points(*rng.uniform(0, 400, (5, 2)), (100, 200))
    ends = (places, places[:3]) if seed % 2 else (places[:3], places)
    settings = {"vehicle": "car", "strategy": "fastest", "turns": turns, "progress": False}
    settings["block_through"] = seed == 2
    single = api.find_routes_for_pairs(roads, *ends, routes=1, **settings).routes
    found = api.assign_demand(roads, *ends, model=model, **settings).routes
    assert len(found) >= 10
    assert found[["origin", "dest"]].equals(single[["origin", "dest"]])
    assert found.cost.tolist() == pytest.approx(single.cost.tolist())
    assert shapely.hausdorff_distance(found.geometry, single.geometry).max() < 1e-3


@MODELS
def test_pairs_without_a_route_are_listed_and_stop_no_other(model):
    roads = town().assign(capacity=100)
    zones = points((0, 30), (500, 450), (2050, 0), name=["a", "b", "island"])
    rows = [("a", "b", 5), ("a", "island", 7), ("b", "b", 1), ("b", "a", 0), ("b", "x", 2)]
    trips = pd.DataFrame(rows, columns=["origin", "destination", "trips"])
    settings = {"origin_id": "name", "demand_field": "trips", "model": model, "progress": False}
    found = api.assign_demand(roads, zones, pairs=trips, **settings)
    assert found.routes.flow.sum() == pytest.approx(5)
    reasons = dict(zip(found.failed.unmet, found.failed.reason))
    assert reasons[7].startswith("No route")
    assert "same place" in reasons[1]
    assert found.summary["unmet"] == 10

    nothing = api.assign_demand(roads, zones, pairs=trips[1:], rounds=0, **settings)
    assert (len(nothing.routes), nothing.loads.flow.sum(), len(nothing.failed)) == (0, 0, 3)


def test_a_point_on_a_stray_road_is_moved_to_a_connected_one():
    roads = frame([*grid(6), line((20, 10), (30, 10))], capacity=[100] * 13)
    with pytest.warns(api.RoutingWarning, match="A connected road nearby is used"):
        found = assign(roads, (25, 9), (500, 0), 3, strategy="fastest")
    assert found.routes.length_m.tolist() == pytest.approx([475 * SCALE])


@MODELS
def test_capacities_that_are_null_zero_or_negative(model):
    def flows(direct):
        links = [(1, 4, 1, direct, 0.15, 4), (1, 2, 5, 900, 0.15, 4), (2, 4, 5, 900, 0.15, 4)]
        network = traffic_model(links, [(1, 4, 500)])
        return network.assign(model=model).routes[["free_cost", "flow"]].to_numpy().tolist()

    with pytest.warns(api.RoutingWarning, match="no limit: 1 of 3, such as feature 0"):
        assert flows(None) == flows(np.inf) == [[1, 500]]
    assert flows(0) == [[10, 500]]
    with pytest.raises(
        api.InputError, match=r"Feature 0 has '-3' in the field 'capacity'.*negative"
    ):
        flows(-3)
    with pytest.raises(api.InputError, match=r"Feature 0 has 'wide'.*no number"):
        flows("wide")


def test_refusals():
    with pytest.raises(api.InputError, match="Set capacity_field"):
        assign(town(), (0, 0), (500, 500), 1)
    with pytest.raises(api.InputError, match="not a Network"):
        assign(api.Network(town()), (0, 0), (500, 500), 1)
    with pytest.raises(api.InputError, match=r"rounds is 1.5. Give a whole number"):
        assign(town(), (0, 0), (500, 500), 1, rounds=1.5)


@MODELS
def test_an_avoided_road_carries_only_the_pairs_that_have_no_other_way(model):
    lines = [
        line((0, 0), (1000, 0)),
        line((0, 0), (500, 400), (1000, 0)),
        line((1000, 0), (2000, 0)),
    ]
    roads = frame(lines, highway=["primary"] * 3, toll=["yes", "no", "yes"], capacity=[8, 8, 8])
    settings = {"vehicle": "car", "avoid": ["tolls"], "model": model}
    assert assign(roads, (0, 0), (1000, 0), 20, **settings).loads.flow[0] == 0
    with pytest.warns(api.RoutingWarning, match="this pair keeps to a few dissimilar routes"):
        assert assign(roads, (0, 0), (2000, 0), 5, **settings).loads.flow.tolist() == [0, 5, 5]


def test_a_pair_whose_own_road_is_closed_fails():
    flood = frame([shapely.Point(at(50, 0)).buffer(30)])
    found = assign(town().assign(capacity=9), (50, 0), (500, 500), 5, barriers=flood)
    assert "own road is closed by a barrier" in found.failed.reason[0]


def test_the_roads_are_called_full_only_if_no_other_route_has_room():
    roads = frame([line((0, 0), (1000, 0)), line((0, 0), (500, 900), (1000, 0))], capacity=[10, 20])
    kept = assign(roads, (0, 0), (1000, 0), 50, model="capacity", rounds=0).failed.iloc[0]
    assert kept.unmet == pytest.approx(40)
    assert "More may fit on other routes" in kept.reason
    best = assign(roads, (0, 0), (1000, 0), 50, model="capacity").failed.iloc[0]
    assert best.unmet == pytest.approx(20)
    assert best.reason.startswith("The roads are full")
