"""Lines that join by their node ids, against NetworkX on the ids alone."""

import itertools

import networkx as nx
import numpy as np
import pytest
import shapely

from dissimilar_routes import (
    InputError,
    Network,
    NoRouteError,
    RoutingWarning,
    disjoint_routes,
    find_routes,
    k_shortest_routes,
    prepare_roads,
    route_sections,
)
from support.frames import frame
from support.roads import SCALE, at, line

IDS = {"from_node_field": "a", "to_node_field": "b"}
COST = {"strategy": "cost_field", "cost_field": "minutes"}
pytestmark = pytest.mark.filterwarnings("ignore::dissimilar_routes.RoutingWarning")


def metres(roads, start, end, **keywords):
    return round(find_routes(roads, at(*start), at(*end), routes=1, **keywords).length_m[0] / SCALE)


def bridge(**columns):
    """Return two roads that share a vertex at a bridge, and a third that joins their ends."""
    lines = [
        line((0, 0), (500, 0), (1000, 0)),
        line((500, -400), (500, 0), (500, 400)),
        line((1000, 0), (1000, 400), (500, 400)),
    ]
    return frame(lines, **columns)


@pytest.mark.parametrize("seed", range(12))
def test_costs_are_those_of_the_graph_of_ids(seed):
    """Lines miss their nodes, share vertices, are drawn backward, and run in parallel."""
    random = np.random.default_rng(seed)
    places = np.array(list(itertools.product(range(0, 3000, 1000), repeat=2)), dtype=float)
    ring = [(node, (node + 1) % 9) for node in range(9)]
    pairs = ring + [tuple(random.choice(9, 2, replace=False)) for _ in range(14)]
    pairs += [pair[:: random.choice([1, -1])] for pair in pairs[::2]]
    graph = nx.MultiDiGraph()
    lines = []
    for first, last in pairs:
        bend = [[1500, 1400]] if random.random() < 0.4 else []
        missed = random.uniform(-4, 4, (2, 2)) * (random.random() < 0.3)
        points = [places[first] + missed[0], *bend, places[last] + missed[1]]
        lines.append(line(*points[:: random.choice([1, 1, -1])]))
        graph.add_edge(first, last, minutes=float(random.integers(0, 20)))
    minutes = []
    seen = dict.fromkeys(pairs, 0)
    for pair in pairs:
        minutes.append(graph.edges[(*pair, seen[pair])]["minutes"])
        seen[pair] += 1
    # A free spur at each node gives the trips a place that only that node has.
    spurs = [(place - [130, 70], place) for place in places]
    lines += [line(*spur) for spur in spurs]
    first, last = np.array(pairs + [(100 + node, node) for node in range(9)]).T
    direction = ["forward"] * len(pairs) + ["both"] * 9
    roads = frame(lines, a=first, b=last.astype(float), minutes=minutes + [0] * 9, way=direction)
    network = Network(roads, direction_field="way", **IDS, **COST)
    for start, end in random.permutation(list(itertools.permutations(range(9), 2)))[:6]:
        found = find_routes(network, at(*spurs[start][0]), at(*spurs[end][0]), routes=1)
        assert found.cost[0] == pytest.approx(nx.shortest_path_length(graph, start, end, "minutes"))


@pytest.mark.parametrize(
    "names",
    [
        ("from_node", "to_node"),
        ("source", "target"),
        ("u", "v"),
        ("start_node", "end_node"),
        ("TNIDF", "TNIDT"),
    ],
)
def test_a_vehicle_finds_the_fields(names):
    roads = bridge(**dict(zip(names, (["x1", "x4", "x3"], ["x3", "x5", "x5"]))))
    assert metres(roads, (0, 0), (500, 400), vehicle="car") == 1900
    assert metres(roads, (0, 0), (500, 400)) == 900


@pytest.mark.parametrize(("in_mid_line", "length"), [([], 1900), (["x"], 900)])
def test_overtures_segments_join_at_their_connectors(in_mid_line, length):
    names = [["a", *in_mid_line, "c"], ["d", *in_mid_line, "e"], ["c", "e"]]
    connectors = [
        [{"connector_id": name, "at": step / (len(row) - 1)} for step, name in enumerate(row)]
        for row in names
    ]
    roads = bridge(subtype=["road"] * 3, connectors=connectors, **{"class": ["primary"] * 3})
    assert metres(roads, (0, 0), (500, 400), vehicle="car") == length


def test_prepared_roads_keep_the_bridge():
    prepared, _ = prepare_roads(bridge(a=[1, 4, 3], b=[3, 5, 5]), **IDS)
    assert metres(prepared, (0, 0), (500, 400)) == 1900


def test_parallel_lines_stay_apart():
    roads = frame([line((0, 0), (1000, 0))] * 3, a=[1] * 3, b=[2] * 3, minutes=[6, 5, 7])
    found = k_shortest_routes(
        roads, at(0, 0), at(1000, 0), candidates=5, max_detour=0, **IDS, **COST
    )
    assert found.cost.tolist() == pytest.approx([5, 6, 7])


def test_the_two_directions_of_a_road_are_one_road():
    lines = [line((0, 0), (500, 50), (1000, 0)), line((1000, 0), (500, 50), (0, 0))]
    roads = frame(lines, a=[1, 2], b=[2, 1], minutes=[10, 20])
    network = Network(roads, default_direction="forward", **IDS, **COST)
    trips = [(0, 0), (1000, 0)]
    costs = [find_routes(network, at(500, 50), at(*end), routes=1).cost[0] for end in trips]
    assert costs == pytest.approx([10, 5], rel=1e-4)


def test_a_link_without_length_keeps_its_cost():
    lines = [line((0, 0), (500, 0)), line((500, 0), (500, 0)), line((500, 0), (900, 0))]
    roads = frame(lines, a=[1, 2, 3], b=[2, 3, 4], minutes=[1, 5, 1])
    assert find_routes(roads, at(0, 0), at(900, 0), routes=1, **IDS, **COST).cost[0] == 7


def test_one_node_on_two_levels_is_an_overpass():
    lines = [line((0, 0), (500, 0)), line((500, 0), (1000, 0)), line((500, 0), (500, 400))]
    lines.append(line((1000, 0), (1000, 400), (500, 400)))
    roads = frame(lines, a=[1, 2, 2, 3], b=[2, 3, 5, 5], f=[0, 0, 1, 0], t=[0] * 4)
    assert metres(roads, (0, 0), (500, 400), level_field="f", end_level_field="t", **IDS) == 1900


def test_a_new_road_without_ids_joins_where_it_is_drawn():
    roads = bridge(a=[1, None, 3], b=[3, None, 5])
    with pytest.warns(RoutingWarning, match="lack a node id"):
        assert metres(roads, (0, 0), (500, 400), **IDS) == 900


def test_a_dead_end_on_another_line_is_pointed_out():
    lines = [line((0, 0), (500, 0), (1000, 0)), line((500, 0), (500, 400))]
    with pytest.warns(RoutingWarning, match="node ids differ: 1"), pytest.raises(NoRouteError):
        metres(frame(lines, a=[1, 3], b=[2, 4]), (0, 0), (500, 400), **IDS)


def test_guessed_ids_that_repeat_in_merged_tiles_make_no_short_cut():
    lines = [line((x, 0), (x + 1000, 0)) for x in range(0, 4000, 1000)]
    roads = frame(lines, source=[1, 2, 1, 2], target=[2, 3, 2, 3])
    with pytest.warns(RoutingWarning, match="join only by their coordinates"):
        assert metres(roads, (0, 0), (4000, 0), vehicle="car") == 4000


def test_guessed_fields_that_are_no_node_ids_are_left_out():
    lines = [line((x, 0), (x + 100, 0)) for x in range(0, 2000, 100)]
    roads = frame(lines, u=range(20), v=range(20, 40))
    with pytest.warns(RoutingWarning, match="not used as node ids"):
        assert metres(roads, (0, 0), (2000, 0), vehicle="car") == 2000


def test_the_parts_of_a_feature_are_one_line_in_any_order():
    parts = shapely.MultiLineString([line((500, 0), (1000, 0)), line((0, 0), (500, 0))])
    roads = frame([parts, line((1000, 0), (1000, 300))], a=[1, 2], b=[2, 3])
    assert metres(roads, (0, 0), (1000, 300), default_direction="forward", **IDS) == 1300


def test_one_field_alone_is_refused():
    with pytest.raises(InputError, match="from_node_field and to_node_field"):
        Network(bridge(a=[1, 2, 3]), from_node_field="a")


def parallel_pairs(minutes, bend):
    """Return three roads in a row, of which the first and the last are each drawn twice."""
    first, last = (line((x, 0), *([(x + 500, 100)] * bend), (x + 1000, 0)) for x in (0, 1100))
    lines = [first, first, line((1000, 0), (1100, 0)), last, last]
    roads = frame(lines, a=[1, 1, 2, 3, 3], b=[2, 2, 3, 4, 4], minutes=minutes, name=list("pqrst"))
    return Network(roads, name_field="name", **IDS, **COST)


@pytest.mark.parametrize("bend", [False, True])
@pytest.mark.parametrize("trip", [(at(0, 0), at(2100, 0)), (at(2100, 0), at(0, 0))])
@pytest.mark.filterwarnings("error:Some roads are drawn")
def test_sections_tell_parallel_roads_apart_by_the_cost_of_each_route(bend, trip):
    network = parallel_pairs([6, 5, 1, 10, 12], bend)
    routes = k_shortest_routes(network, *trip, max_detour=0)
    assert routes.cost.tolist() == pytest.approx([16, 17, 18, 19])
    sections = route_sections(network, routes).set_index("name")
    users = {"p": "2,4", "q": "1,3", "r": "1,2,3,4", "s": "1,2", "t": "3,4"}
    assert sections.route_ids.to_dict() == users
    assert sections.delay.drop("r").to_dict() == pytest.approx({"p": 0, "q": 1, "s": 2, "t": 0})
    assert sections.index[sections.cuts].tolist() == ["r"]
    assert set(route_sections(network, routes.tail(1)).name) == set("prt")


@pytest.mark.parametrize("columns", [["geometry"], ["cost", "geometry"]])
def test_sections_put_routes_on_different_parallel_roads_where_costs_do_not_tell(columns):
    network = parallel_pairs([5, 5, 1, 10, 10], bend=True)
    routes = disjoint_routes(network, at(0, 0), at(2100, 0))
    with pytest.warns(RoutingWarning, match="Some roads are drawn on the same line"):
        sections = route_sections(network, routes[columns])
    assert dict(zip(sections.name, sections.routes)) == {"p": 1, "q": 1, "r": 2, "s": 1, "t": 1}
    assert sections.attrs["common_length"] == pytest.approx(routes.attrs["common_length"])
