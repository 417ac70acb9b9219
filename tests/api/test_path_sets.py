"""Plateau routes, tables of pairs, and what a flow model takes from them."""

import itertools
from collections import Counter

import numpy as np
import pandas as pd
import pytest
import shapely

from dissimilar_routes import InputError, find_routes, find_routes_for_pairs
from support.cluster import loopback_client
from support.frames import frame, points, records
from support.roads import SCALE, at, dissimilarity, line, vertices

pytestmark = pytest.mark.filterwarnings("ignore::dissimilar_routes.RoutingWarning")
COST = {"strategy": "cost_field", "cost_field": "cost", "direction_field": "oneway"}
NODES = list(itertools.product(range(0, 700, 100), repeat=2))
ZONES = [(0, 0), (600, 600), (0, 530), (600, 100), (250, 300), (300, 300), (260, 300)]


def streets(seed=0):
    """Return a grid, block by block, with random costs and some one-way streets."""
    rng = np.random.default_rng(seed)
    blocks = [
        (a, b)[:: rng.choice([1, -1])]
        for a, b in itertools.combinations(NODES, 2)
        if abs(a[0] - b[0]) + abs(a[1] - b[1]) == 100
    ]
    oneway = rng.choice(["no"] * 9 + ["yes"], len(blocks))
    return frame([line(*it) for it in blocks], cost=rng.uniform(1, 2, len(blocks)), oneway=oneway)


def many(*layers, **keywords):
    settings = {"generator": "plateau", "route_features": True, "progress": False}
    return find_routes_for_pairs(*layers, **{**settings, **keywords})


def by_pair(found):
    return {pair: records(rows) for pair, rows in found.routes.groupby(["origin", "dest"])}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("vehicle", ["none", "car"])
def test_the_routes_are_real_within_the_limit_and_those_of_a_single_trip(seed, vehicle):
    roads, zones, settings = streets(seed), points(*ZONES), {**COST, "vehicle": vehicle}
    found = many(roads, zones, zones, max_detour=25, **settings)
    steps, matrix = found.route_features, found.matrix.set_index(["origin", "dest"])
    assert found.summary["found"] > 100
    assert set(steps.direction[roads.oneway[steps.feature].to_numpy() == "yes"]) == {1}
    assert steps.groupby(["origin", "dest", "route"]).cost.sum().tolist() == pytest.approx(
        found.routes.cost.tolist()
    )
    for (origin, dest), routes in found.routes.groupby(["origin", "dest"]):
        trip = roads, at(*ZONES[origin]), at(*ZONES[dest])
        assert routes.cost.max() <= 1.25 * routes.cost.min()
        assert routes.is_simple.all()
        if origin % 3 == 0:
            cheapest = find_routes(*trip, routes=1, **settings).cost[0]
            alone = find_routes(*trip, generator="plateau", max_detour=25, **settings)
            assert routes.cost.iloc[0] == pytest.approx(cheapest)
            assert list(map(vertices, routes.geometry)) == list(map(vertices, alone.geometry))
        if len(routes) > 1:
            apart = list(
                itertools.starmap(dissimilarity, itertools.combinations(routes.geometry, 2))
            )
            own = matrix.dissim_pct[matrix.index == (origin, dest)]
            assert own.tolist() == pytest.approx(apart, abs=1e-4)


def test_a_set_depends_on_neither_the_order_nor_the_company_of_its_pair():
    roads, zones = streets().assign(cost=1.0), points(*ZONES)  # ties everywhere
    together = by_pair(many(roads, zones, zones, **COST))
    assert by_pair(many(roads, zones[::-1], zones[::-1], **COST)) == together
    assert by_pair(many(roads, zones[2:3], zones[1:2], **COST)) == {(2, 1): together[2, 1]}


def test_banned_turns_are_not_taken():
    roads, zones = streets(), points(*ZONES[:4])

    def turns(found):
        routes = found.route_features.groupby(["origin", "dest", "route"]).feature
        return Counter(turn for _, own in routes for turn in itertools.pairwise(own))

    banned = [turn for turn, _ in turns(many(roads, zones, zones, **COST)).most_common(12)]
    table = pd.DataFrame(banned, columns=["from_road", "to_road"]).assign(rule="no_turn")
    found = many(
        roads.assign(id=roads.index), zones, zones, turns=table, road_id_field="id", **COST
    )
    assert found.summary["found"] > 30
    assert not set(banned) & set(turns(found))


@pytest.mark.parametrize("generator", ["plateau", "automatic"])
def test_no_route_passes_through_a_zone(generator):
    zones = points((0, 300), (600, 300), (300, 300), (200, 200))

    def passes(**keywords):
        routes = many(
            streets(), zones, zones, generator=generator, effort="quick", **keywords
        ).routes
        assert len(routes.groupby(["origin", "dest"])) == 12
        return sum(routes.contains(zone).sum() for zone in zones.geometry)

    assert passes() > 0
    assert passes(block_through=True) == 0


@pytest.mark.parametrize("generator", ["plateau", "automatic"])
def test_choice_and_loads_follow_from_the_routes(generator):
    roads, zones = streets(), points(*ZONES[:5], index=list("abcde"))
    trips = pd.DataFrame({"from": list("abca"), "to": list("bcee"), "trips": [10, 20, 5.5, 7]})
    settings = {"demand_field": "trips", "theta": 0.7, "generator": generator, **COST}
    found = many(roads, zones, pairs=trips, **settings)
    keys, steps = ["origin", "dest", "route"], found.route_features
    routes = found.routes.set_index(keys).sort_index()
    users = steps.groupby(["origin", "dest", "feature", "direction"]).route.transform("size")
    size = (steps.cost / users).groupby([steps[key] for key in keys]).sum() / routes.cost
    appeal = size * np.exp(-0.7 * routes.cost)
    prob = appeal / appeal.groupby(level=[0, 1]).transform("sum")
    assert routes.path_size.tolist() == pytest.approx(size.tolist())
    assert routes.prob.tolist() == pytest.approx(prob.tolist())
    assert routes.flow.sum() == pytest.approx(42.5)

    loads, kept = found.loads, Counter()
    assert loads.flow @ loads.length == pytest.approx(routes.flow @ routes.length)
    for shape, net in zip(loads.geometry, loads.flow_ab - loads.flow_ba):
        kept[tuple(np.round(vertices(shape)[0]))] += net
        kept[tuple(np.round(vertices(shape)[-1]))] -= net
    leaving = dict(zip((at(*zone) for zone in ZONES), [17, 10, -14.5, 0, -12.5]))
    assert dict(kept) == pytest.approx({node: leaving.get(node, 0) for node in kept}, abs=1e-9)


def test_rows_that_cannot_be_used_fail_and_their_demand_is_reported():
    trips = pd.DataFrame(
        {"origin": [0, 9, "1", 1, None], "destination": [1.0, 1, 2, 3, 1], "n": [4, 6, -1, "x", 2]}
    )
    found = many(streets(), points(*ZONES), pairs=trips, demand_field="n", routes=1)
    assert (found.summary["demand_routed"], found.summary["demand_failed"]) == (4, 8)
    reasons = " ".join(found.failed.reason)
    for words in (
        "Row 2 names the origin '9'",
        "Row 3 has the demand",
        "Row 4 has",
        "Row 5 names no",
    ):
        assert words in reasons
    with pytest.raises(InputError, match="four columns"):
        many(streets(), pairs=trips)


def test_without_geometry_the_fields_are_the_same():
    layers = streets(), points(*ZONES[:2]), points(*ZONES[2:])
    full = many(*layers).routes
    assert (full.length * SCALE).tolist() == pytest.approx(full.length_m.tolist())
    assert records(many(*layers, geometry=False).routes) == records(full.drop(columns="geometry"))


def test_workers_and_a_resumed_job_give_the_serial_result(tmp_path):
    zones = frame([shapely.Point(at(x + 10, y)) for x, y in NODES if x < 600])
    job = {"loads": True, "routes": 2, "effort": "quick"}
    serial = many(streets(), zones[:20], zones[20:], **job)
    with loopback_client(2, 1, tmp_path / "dask") as client:
        many(streets(), zones[:20], zones[20:], folder=tmp_path / "job", client=client, **job)
    min((tmp_path / "job").glob("part-*")).unlink()
    resumed = many(streets(), zones[:20], zones[20:], folder=tmp_path / "job", **job)
    assert by_pair(resumed) == by_pair(serial)
    assert resumed.loads.flow.tolist() == pytest.approx(serial.loads.flow.tolist())
