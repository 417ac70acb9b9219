"""Turn bans on a network so large that the product of two vertex numbers needs over 32 bits.

That is the width of numpy 1.x's default integer on Windows: `scripts/test-on windows` runs this
there. The truth is Dijkstra's algorithm on the line graph, in plain Python.
"""

import heapq
import itertools
import math

import numpy as np
import pandas as pd
import pytest
import shapely

from dissimilar_routes import Network, find_routes, find_routes_for_pairs
from support.frames import frame, points
from support.roads import at

SIZE = 224  # junctions along each side of a square town: 50,176 in all, and 46,341² > 2³¹
BLOCK = 100  # metres
MIDDLES = [(x, y) for x in (8, SIZE // 2, SIZE - 9) for y in (8, SIZE // 2, SIZE - 9)]
TRIPS = [((x - 4, y - 3), (x + 4, y + 3)) for x, y in MIDDLES]
pytestmark = pytest.mark.filterwarnings("ignore::dissimilar_routes.RoutingWarning")


def neighbours(junction):
    x, y = junction
    beside = (x + 1, y), (x - 1, y), (x, y + 1), (x, y - 1)
    return [other for other in beside if min(other) >= 0 and max(other) < SIZE]


def metres(junction):
    return BLOCK * junction[0], BLOCK * junction[1]


class Town:
    """A grid of streets with random costs, in which a fifth of the turns near trips are banned."""

    def __init__(self):
        random = np.random.default_rng(0)
        junctions = itertools.product(range(SIZE), repeat=2)
        streets = [(a, b) for a in junctions for b in neighbours(a) if a < b]
        self.rows = {}
        for row, (a, b) in enumerate(streets):
            self.rows[a, b] = self.rows[b, a] = row
        self.costs = random.uniform(1, 2, len(streets)).tolist()
        self.lines = shapely.linestrings(np.array(streets, dtype=float) * BLOCK + at(0, 0))
        self.bans = set()
        for (x, y), east, north in itertools.product(MIDDLES, range(-3, 4), range(-2, 3)):
            via = x + east, y + north
            for before, after in itertools.permutations(neighbours(via), 2):
                if random.random() < 0.2:
                    self.bans.add((before, via, after))

    def network(self):
        rules = [(self.rows[a, via], self.rows[via, b], "no") for a, via, b in sorted(self.bans)]
        return Network(
            frame(self.lines, cost=self.costs, road=range(len(self.costs))),
            strategy="cost_field",
            cost_field="cost",
            turns=pd.DataFrame(rules, columns=["from_road", "to_road", "rule"]),
            road_id_field="road",
        )

    def least_cost(self, start, end, bans):
        waiting, settled = [(0.0, start, start)], set()
        while waiting:
            cost, before, here = heapq.heappop(waiting)
            if here == end:
                return cost
            if (before, here) in settled:
                continue
            settled.add((before, here))
            for after in neighbours(here):
                if after != before and (before, here, after) not in bans:
                    heapq.heappush(
                        waiting, (cost + self.costs[self.rows[here, after]], here, after)
                    )
        return math.inf

    def check(self, routes, start, end):
        """Assert that the first route is the cheapest, and that each is legal and has its cost."""
        assert routes.cost.iloc[0] == pytest.approx(self.least_cost(start, end, self.bans))
        for shape, cost in zip(routes.geometry, routes.cost):
            places = (shapely.get_coordinates(shape) - at(0, 0)) / BLOCK
            path = [(round(x), round(y)) for x, y in places.tolist()]
            assert (path[0], path[-1]) == (start, end)
            assert self.bans.isdisjoint(zip(path, path[1:], path[2:]))
            driven = [self.costs[self.rows[street]] for street in zip(path, path[1:])]
            assert cost == pytest.approx(sum(driven))


@pytest.fixture(scope="module")
def town():
    return Town()


@pytest.fixture(scope="module")
def network(town):
    return town.network()


def test_the_bans_change_the_cheapest_route_at_both_ends_of_the_numbering(town):
    for trip in (TRIPS[0], TRIPS[-1]):
        assert town.least_cost(*trip, town.bans) > town.least_cost(*trip, set())


def test_routes_obey_the_bans_in_every_part_of_the_town(town, network):
    for start, end in TRIPS:
        routes = find_routes(
            network, at(*metres(start)), at(*metres(end)), routes=3, effort="quick"
        )
        assert len(routes) == 3
        town.check(routes, start, end)


def test_so_do_plateau_routes_on_the_saved_network_and_right_across_it(town, network, tmp_path):
    network.save(tmp_path)
    trips = [*TRIPS, (TRIPS[0][0], TRIPS[-1][1])]
    found = find_routes_for_pairs(
        Network.load(tmp_path),
        points(*(metres(start) for start, _ in trips)),
        points(*(metres(end) for _, end in trips)),
        pairing="matching",
        generator="plateau",
        routes=3,
        progress=False,
    )
    for number, (start, end) in enumerate(trips):
        town.check(found.routes[found.routes.origin == number], start, end)
