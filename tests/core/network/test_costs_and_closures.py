"""Costs and closures on a built network, against a network that is built with them."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
import shapely
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import maximum_bipartite_matching
from scipy.spatial import Delaunay

from dissimilar_routes.core.corridor import Planner, TripOptions
from dissimilar_routes.core.corridor.geometry import route_lines
from dissimilar_routes.core.errors import InputError, NoRouteError
from dissimilar_routes.core.generators.k_shortest import k_shortest_routes
from dissimilar_routes.core.geometry.geodesy import Crs
from dissimilar_routes.core.network import build_network, with_barriers, with_costs
from dissimilar_routes.core.options.network import NetworkOptions, Strategy
from dissimilar_routes.core.options.vehicle import VehicleKind
from dissimilar_routes.core.sources import Barriers, Column, Roads
from dissimilar_routes.core.sources.records import RoadAttributes, RoadRules, TurnRule
from support.roads import SCALE, UTM, Heard, at, cheapest, grid, line, network_of, vertices


def roads_of(lines, *, private=None, **columns):
    roads = Roads(Crs(UTM), np.array(lines, dtype=object), np.arange(len(lines)), **columns)
    if private is None:
        return roads
    rules = [RoadRules(ends_only=bool(is_private)) for is_private in private]
    return replace(roads, attributes=RoadAttributes.of("a test", rules))


def barriers_of(*shapes):
    return Barriers(Crs(UTM), np.array(shapes, dtype=object))


def random_town(random):
    """Return bent streets with one-way rules, private roads, and turn rules of 2 to 4 roads."""
    places = random.uniform(0, 1000, (12, 2))
    triangles = Delaunay(places).simplices.tolist()
    streets = sorted({pair for row in triangles for pair in itertools.combinations(sorted(row), 2)})
    lines = []
    for street in streets:
        points = np.linspace(*places[list(street)], random.integers(2, 6))
        points[1:-1] += random.uniform(-15, 15, (len(points) - 2, 2))
        lines.append(line(*points))
    rules = []
    for _ in range(15):
        rows = [int(random.integers(len(streets)))]
        junction = streets[rows[0]][random.integers(2)]
        for _ in range(random.choice([1, 1, 2, 3])):
            onward = [row for row, ends in enumerate(streets) if junction in ends]
            onward = [row for row in onward if row not in rows]
            if onward:
                rows.append(int(random.choice(onward)))
                junction = sum(streets[rows[-1]]) - junction
        text = str(random.choice(["no_turn", "no_turn", "only_turn", ""]))
        if len(rows) > 1:
            rules.append(TurnRule(tuple(zip(rows)), text, None, 0 if text else 200.0, "a test"))
    directions = random.choice(["no"] * 6 + ["yes", "-1"], len(lines)).tolist()
    private = random.random(len(lines)) < 0.1
    return roads_of(lines, private=private, turns=rules, direction=Column("oneway", directions))


def outcome(network, start, end, count=8):
    """Return the costs and lines of the cheapest routes, or else the kind of error."""
    try:
        corridor = Planner(network).trip(start, end, TripOptions(100)).corridor
    except (InputError, NoRouteError) as error:
        return type(error)
    routes = k_shortest_routes(corridor, count)
    return [corridor.cost_of(route) for route in routes], route_lines(corridor, routes)


@pytest.mark.parametrize("seed", range(25))
def test_closures_give_the_routes_of_a_network_built_with_barriers(seed):
    # Every third town is driven by a car, which loses time in each turn.
    by_car = NetworkOptions(strategy=Strategy.FASTEST, vehicle=VehicleKind.CAR)
    options = NetworkOptions() if seed % 3 else by_car
    random = np.random.default_rng(seed)
    roads = random_town(random)
    streets = random.choice(roads.geometries, 4, replace=False)
    fractions = random.uniform(0.2, 0.8, 4)
    places = shapely.line_interpolate_point(streets, fractions, normalized=True)
    x, y = vertices(places[2])[0]
    shapes = [
        places[0],
        places[1].buffer(random.uniform(5, 60)),
        shapely.LineString([(x - 40, y - 30), (x + 40, y + 30)]),
        shapely.Point(vertices(streets[3])[1]),  # a bend or a junction
    ]
    rebuilt = build_network(roads, options, barriers_of(*shapes))
    closed = build_network(roads, options)
    assert bool(closed.turns.right_angle) == (options is by_car)
    for some_shapes in (shapes[:2], shapes[2:]) if seed % 2 else (shapes,):
        closed = with_barriers(closed, barriers_of(*some_shapes))

    # Stops before, inside and behind the closures, and anywhere.
    beside = fractions[:3] + np.array([[-0.15], [0.01], [0.15]])
    on_closed_roads = shapely.line_interpolate_point(streets[:3], beside, normalized=True)
    stops = shapely.get_coordinates(on_closed_roads).tolist()
    stops += [at(*xy) for xy in random.uniform(0, 1000, (4, 2))]
    routed = 0
    for start, end in zip(stops, random.permutation(stops).tolist()):
        expected = outcome(rebuilt, tuple(start), tuple(end), count=12)
        found = outcome(closed, tuple(start), tuple(end))
        if isinstance(expected, type):
            assert found is expected
            continue
        routed += 1
        assert found[0] == pytest.approx(expected[0][:8], rel=1e-7)
        # A loop costs the same both ways round, so routes of equal cost may come in either order.
        is_same = shapely.equals_exact(found[1][:, None], expected[1], 1e-4)
        is_same &= np.isclose(np.array(found[0])[:, None], expected[0], rtol=1e-7, atol=0)
        matches = maximum_bipartite_matching(csr_matrix(is_same), perm_type="column")
        assert (matches >= 0).all()
    assert routed


def test_a_barrier_does_not_move_a_ban_to_another_turn():
    # Two streets cross. Left turns from the first are banned, so no turn to the right is.
    lines = [line((-100, 0), (0, 0), (100, 0)), line((0, -100), (0, 0), (0, 100))]
    rule = TurnRule(((0,), (1,)), "no_left_turn", at(0, 0), 0, "a test")
    roads = roads_of(lines, turns=[rule])
    barriers = barriers_of(shapely.box(*at(1, -5), *at(50, 5)))
    for network in (
        build_network(roads, NetworkOptions(), barriers),
        with_barriers(build_network(roads, NetworkOptions()), barriers),
    ):
        assert cheapest(network, (-100, 0), (0, -100)) == pytest.approx(200 * SCALE)
        # The only way to the left is to turn round at the barrier, 0.94 m past the junction.
        assert cheapest(network, (-100, 0), (0, 100)) == pytest.approx(201.88 * SCALE, abs=0.01)


def test_other_costs_share_the_topology_and_give_the_routes_of_a_rebuild():
    lines = grid(5)
    speeds = np.random.default_rng(0).uniform(10, 90, len(lines))
    rebuilt = network_of(lines, strategy=Strategy.FASTEST, speed=speeds.tolist())
    network = network_of(lines)
    hours = network.segments.cost / 1000 / speeds[network.segments.feature - 1]
    changed = with_costs(network, hours)
    assert changed.links.ends is network.links.ends
    assert changed.segments.xy is network.segments.xy
    for end in ((400, 330), (120, 400), (300, 0)):
        assert cheapest(changed, (0, 50), end) == pytest.approx(cheapest(rebuilt, (0, 50), end))
    assert cheapest(network, (0, 50), (300, 0)) == pytest.approx(350 * SCALE)


def test_an_infinite_cost_closes_one_direction_of_one_segment():
    road = line((0, 0), (100, 0), (200, 0), (300, 0))
    network = network_of([road, line((0, 0), (0, 100), (300, 100), (300, 0))])
    tail, head = (
        network.segments.xy[network.segments.ends],
        network.segments.xy[network.segments.ends[:, ::-1]],
    )
    eastward = (tail == at(100, 0)).all(axis=2) & (head == at(200, 0)).all(axis=2)
    closed = with_costs(network, np.where(eastward, np.inf, network.segments.cost))
    assert cheapest(closed, (50, 0), (250, 0)) == pytest.approx(600 * SCALE)
    assert cheapest(closed, (250, 0), (50, 0)) == pytest.approx(200 * SCALE)
    still_closed = with_costs(closed, network.segments.cost)
    assert cheapest(still_closed, (50, 0), (250, 0)) == pytest.approx(600 * SCALE)


@pytest.mark.parametrize(
    ("cost", "message"), [(-1, "0 or more"), (np.nan, "0 or more"), (np.inf, "Every road")]
)
def test_unusable_costs_are_refused(cost, message):
    network = network_of(grid(3))
    with pytest.raises(InputError, match=message):
        with_costs(network, np.full(network.segments.cost.shape, cost))


def test_a_trip_that_new_closures_cut_names_their_reason():
    network = network_of([line((0, 0), (3000, 0), (3100, 0), (6000, 0))])
    cost = np.where(network.segments.length[:, None] < 200, np.inf, network.segments.cost)
    with pytest.raises(NoRouteError, match="by a flood"):
        cheapest(with_costs(network, cost, "a flood"), (0, 0), (6000, 0))
    assert cheapest(network, (0, 0), (6000, 0)) == pytest.approx(6000 * SCALE)


def test_a_barrier_that_touches_no_road_is_told():
    heard = Heard()
    network = network_of(grid(3))
    assert with_barriers(network, barriers_of(shapely.Point(at(50, 50))), heard.progress) is network
    assert "touch no road" in heard.warnings[0]


def test_a_public_road_counts_before_a_cheaper_private_copy_of_it():
    middle = line((100, 0), (200, 0))
    lines = [line((0, 0), (100, 0)), middle, middle, line((200, 0), (300, 0))]
    roads = roads_of(lines, private=[0, 1, 0, 0], cost=Column("cost", [1, 2, 5, 1]))
    network = build_network(roads, NetworkOptions(strategy=Strategy.COST_FIELD))
    assert cheapest(network, (0, 0), (300, 0)) == pytest.approx(7)
