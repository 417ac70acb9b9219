"""Turn rules against brute force: every walk of a small graph, judged rule by rule."""

import itertools
import math
from dataclasses import dataclass, replace

import numpy as np
import pytest
import shapely
from scipy.spatial import Delaunay

from dissimilar_routes.core.corridor import Planner, TripOptions
from dissimilar_routes.core.corridor.geometry import link_lines, route_lines
from dissimilar_routes.core.corridor.paths import corridor_paths
from dissimilar_routes.core.corridor.thinning import thinned
from dissimilar_routes.core.errors import NoRouteError
from dissimilar_routes.core.generators.k_shortest import k_shortest_routes
from dissimilar_routes.core.geometry.geodesy import Crs
from dissimilar_routes.core.network import build_network
from dissimilar_routes.core.options.network import NetworkOptions, Strategy
from dissimilar_routes.core.options.search import Generator, SearchOptions
from dissimilar_routes.core.options.selection import SelectionOptions
from dissimilar_routes.core.options.vehicle import VehicleKind
from dissimilar_routes.core.progress import Progress
from dissimilar_routes.core.search.engine import search_routes
from dissimilar_routes.core.sources import Column, Roads
from dissimilar_routes.core.sources.records import TurnRule
from support.roads import SCALE, UTM, Heard, at, corridor_of, grid, line, vertices

DETOUR = 80


def ruled(lines, rules, heard=None, direction=None, **options):
    roads = Roads(Crs(UTM), np.array(lines, dtype=object), np.arange(len(lines)), turns=rules)
    roads = replace(roads, direction=direction and Column("oneway", direction))
    return build_network(roads, NetworkOptions(**options), None, Progress(heard))


def rule(roads, text, place=None, cost=0.0):
    return TurnRule(tuple(zip(roads)), text, place and at(*place), cost, "a test")


@dataclass
class Town:
    """Junctions, straight streets, and rules that are runs of junctions."""

    places: list
    streets: list
    rules: list  # each a run, a text and a cost

    @classmethod
    def seeded(cls, seed):
        rng = np.random.default_rng(seed)
        places = rng.uniform(0, 1000, (8, 2))
        places = places[places[:, 0].argsort()].round().tolist()
        threes = Delaunay(places).simplices.tolist()
        streets = sorted({two for it in threes for two in itertools.combinations(sorted(it), 2)})
        town = cls(places, streets, [])
        for _ in range(14):
            run = [int(rng.integers(8))]
            for _ in range(rng.choice([2, 2, 2, 3, 4])):
                run += rng.permutation([it for it in town.next_to(run[-1]) if it not in run])[
                    :1
                ].tolist()
            text = rng.choice(["no_turn", "no_turn", "only_turn", ""])
            if len(run) > 2 and all(run != it[0] for it in town.rules):
                town.rules.append((run, str(text), 0 if text else float(rng.uniform(50, 900))))
        return town

    def next_to(self, node):
        return [sum(street) - node for street in self.streets if node in street]

    def network(self):
        rules = [
            rule(
                [self.streets.index(tuple(sorted(it))) for it in zip(run, run[1:])],
                text,
                None,
                cost,
            )
            for run, text, cost in self.rules
        ]
        return ruled([line(self.places[a], self.places[b]) for a, b in self.streets], rules)

    def cost(self, walk):
        """Return a walk's cost; infinite if it breaks a rule."""
        if any(a == b for a, b in zip(walk, walk[2:])):
            return math.inf
        total = SCALE * sum(
            math.dist(self.places[a], self.places[b]) for a, b in zip(walk, walk[1:])
        )
        for (run, text, cost), first in itertools.product(self.rules, range(len(walk))):
            part = walk[first : first + len(run)]
            strays = text == "only_turn" and part[:2] == run[:2] and part != run[: len(part)]
            if strays or (text == "no_turn" and part == run):
                return math.inf
            total += cost * (part == run)
        return total

    def routes(self):
        """Return the cost of each legal walk within the limit that has no loop worth cutting."""
        found, waiting = {}, [[0]]
        while waiting:
            walk = waiting.pop(0)
            cost = self.cost(walk)
            if cost > (1 + DETOUR / 100) * min(found.values(), default=4000):
                continue
            if walk[-1] == 7:
                found[tuple(walk)] = cost
            else:
                waiting += [[*walk, it] for it in self.next_to(walk[-1]) if it]
        return {
            tuple(at(*self.places[it]) for it in walk): cost
            for walk, cost in found.items()
            if cost <= (1 + DETOUR / 100) * min(found.values())
            and not any(
                walk[a] == walk[b] and self.cost([*walk[:a], *walk[b:]]) <= cost
                for a, b in itertools.combinations(range(len(walk)), 2)
            )
        }

    def corridor(self):
        return corridor_of(self.network(), self.places[0], self.places[7], DETOUR)


@pytest.fixture(scope="module")
def towns():
    return [(town, town.routes()) for town in map(Town.seeded, range(60))]


def test_the_k_shortest_are_those_of_brute_force(towns):
    for town, legal in towns:
        if not legal:
            with pytest.raises(NoRouteError, match="banned turn"):
                town.corridor()
            continue
        corridor = town.corridor()
        routes = k_shortest_routes(corridor, 1000)
        found = dict(
            zip(map(vertices, route_lines(corridor, routes)), map(corridor.cost_of, routes))
        )
        assert found == pytest.approx(legal)
    assert any(len(set(route)) < len(route) for _, legal in towns for route in legal)


@pytest.mark.parametrize("generator", Generator)
def test_every_generator_obeys(towns, generator):
    for town, legal in towns[:25]:
        if legal:
            options = SearchOptions(SelectionOptions(3), generator=generator, effort=0)
            found = search_routes(town.corridor(), options).routes
            assert len(found) == min(3, len(legal))
            assert found.cost.tolist() == pytest.approx([legal[vertices(it)] for it in found.lines])
            assert found.cost[0] == pytest.approx(min(legal.values()))


def test_a_thin_corridor_keeps_the_rules_and_the_routes_it_is_given(towns):
    rng = np.random.default_rng(0)
    for town, legal in towns:
        if legal:
            whole = town.corridor()
            given = k_shortest_routes(whole, 3)
            thin, own = thinned(whole, rng.random(len(whole.cost)) < 0.5, given)
            assert [thin.in_whole(it).tolist() for it in own] == [it.tolist() for it in given]
            routes = k_shortest_routes(thin.corridor, 1000)
            for route, shape in zip(routes, route_lines(thin.corridor, routes)):
                walk = [[at(*it) for it in town.places].index(it) for it in vertices(shape)]
                assert thin.corridor.cost_of(route) == pytest.approx(town.cost(walk))


def cheapest(network, *stops, heard=None):
    start, *via, end = (at(*stop) for stop in stops)
    corridor = Planner(network).trip(start, end, TripOptions(), Progress(heard), via=via).corridor
    assert corridor_paths(corridor, [corridor.cheapest]).steps()["cost"].sum() == pytest.approx(
        corridor.from_start[corridor.end]
    )
    return corridor.cost_of(corridor.cheapest) / SCALE


def test_where_whole_streets_cross_the_words_say_which_turn_is_meant():
    network = ruled(grid(5), [rule([2, 7], "no_left_turn")])  # y = 200 into x = 200
    assert cheapest(network, (150, 200), (200, 150)) == pytest.approx(100)
    assert cheapest(network, (150, 200), (200, 250)) == pytest.approx(300)


def test_a_ban_holds_at_a_via_point_on_its_junction():
    network = ruled(grid(5), [rule([2, 7], "no_left_turn")])
    assert cheapest(network, (150, 200), (200, 200), (200, 250)) > 250


def test_a_ban_along_a_via_road_holds_past_a_stop_on_it():
    roads = [line((0, 0), (100, 0)), line((100, 0), (100, 100)), line((100, 100), (0, 100))]
    roads.append(line((100, 100), (100, 300), (0, 300), (0, 100)))
    network = ruled(roads, [rule([0, 1, 2], "no_u_turn")])
    assert cheapest(network, (0, 0), (100, 50), (0, 100)) == pytest.approx(700)
    assert cheapest(network, (100, 50), (0, 100)) == pytest.approx(150)


JUNCTION = [line((0, 0), (100, 0)), line((100, 0), (100, 100)), line((100, 0), (300, 0))]


def test_a_route_turns_round_in_a_dead_end_only_as_a_last_resort():
    heard, network = Heard(), ruled(JUNCTION, [rule([0, 1], "no_left_turn")])
    assert cheapest(network, (0, 0), (100, 100), heard=heard) == pytest.approx(600)
    assert "turn round in a dead end" in heard.warnings[0]


def test_no_route_names_the_ban():
    network = ruled(JUNCTION, [rule([0, 1], "no_left_turn")], direction=["no", "no", "yes"])
    with pytest.raises(
        NoRouteError, match="feature 1 at 500100, 5500000, against no_left_turn of a"
    ):
        cheapest(network, (0, 0), (100, 100))


def test_a_rule_whose_roads_do_not_meet_there_is_counted():
    heard = Heard()
    ruled(JUNCTION, [rule([0, 1], "no_left_turn", (300, 0))], heard)
    assert "do not meet, or not at the place given: 1 of 1" in heard.warnings[0]


@pytest.mark.parametrize(("end", "metres", "turns"), [((350, 100), 300, 0), ((300, 350), 500, 1)])
def test_a_car_loses_four_seconds_in_a_right_angle(end, metres, turns):
    network = ruled(
        grid(5), [], strategy=Strategy.FASTEST, vehicle=VehicleKind.CAR, default_speed=36
    )
    seconds = 3600 * SCALE * cheapest(network, (50, 100), end)
    assert seconds == pytest.approx(metres * SCALE / 10 + 4 * turns, abs=0.01)


def test_a_turn_costs_the_same_where_the_side_road_is_outside_the_corridor():
    network = ruled(
        JUNCTION, [], strategy=Strategy.FASTEST, vehicle=VehicleKind.CAR, default_speed=36
    )
    corridor = corridor_of(network, (0, 0), (100, 100), 30)
    assert shapely.length(link_lines(corridor)).tolist() == [200]
    assert 3600 * corridor.cost_of(corridor.cheapest) == pytest.approx(20 * SCALE + 4, abs=0.01)
