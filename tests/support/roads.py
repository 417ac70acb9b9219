"""Small road networks, and brute force to check the core against. No QGIS is needed."""

import itertools
import math
from dataclasses import dataclass
from functools import cache

import numpy as np
import pyproj
import shapely

from dissimilar_routes.core.corridor import Planner, TripOptions
from dissimilar_routes.core.geometry.geodesy import Crs
from dissimilar_routes.core.network import build_network
from dissimilar_routes.core.options.network import NetworkOptions, Strategy
from dissimilar_routes.core.progress import Progress
from dissimilar_routes.core.sources import Column, Roads

UTM = "EPSG:32633"
SCALE = 1 / 0.9996  # ground metres per metre of UTM on its central meridian
GEOD = pyproj.Geod(ellps="WGS84")


def at(x, y):
    """Return the UTM coordinates of a place given in metres from the tests' origin."""
    return 500_000.0 + x, 5_500_000.0 + y


def line(*points):
    """Return a line through places given as for `at`."""
    return shapely.LineString([at(*point) for point in points])


def grid(size, step=100):
    """Return the streets of a square town, each one line from edge to edge."""
    marks = [step * index for index in range(size)]
    east = [line(*((x, y) for x in marks)) for y in marks]
    return east + [line(*((x, y) for y in marks)) for x in marks]


@cache
def _transformer(source, target):
    return pyproj.Transformer.from_crs(source, target, always_xy=True)


def reprojected(shapes, target, source=UTM):
    """Return shapely geometries in another CRS."""
    transformer = _transformer(source, target)
    return shapely.transform(
        shapes, lambda xy: np.column_stack(transformer.transform(*xy.T.tolist()))
    )


def ground_length(shape, crs=UTM):
    """Return a line's metres on the ellipsoid."""
    return GEOD.geometry_length(reprojected(shape, "EPSG:4326", crs))


class Heard:
    """A listener that keeps the messages, and cancels after some checks if asked to."""

    def __init__(self, cancel_after=math.inf):
        self.infos, self.warnings, self.checks = [], [], 0
        self._cancel_after = cancel_after
        self.progress = Progress(self)

    def cancelled(self):
        self.checks += 1
        return self.checks > self._cancel_after

    def advance(self, fraction):
        assert 0 <= fraction <= 1

    def info(self, message):
        self.infos.append(message)

    def warn(self, message):
        self.warnings.append(message)


def network_of(lines, *, crs=UTM, barriers=None, heard=None, **settings):
    """Return a network. A setting is a column of `Roads`, as a list, or one of `NetworkOptions`."""
    names = {"direction", "speed", "cost", "level", "end_level", "name"} & set(settings)
    columns = {name: Column(name, settings.pop(name)) for name in names}
    geometries = np.fromiter(lines, dtype=object, count=len(lines))
    roads = Roads(Crs(crs), geometries, np.arange(1, len(lines) + 1), **columns)
    return build_network(roads, NetworkOptions(**settings), barriers, Progress(heard))


def corridor_of(network, start, end, max_detour=0, heard=None):
    """Return the corridor between two places given as for `at`."""
    options = TripOptions(max_detour)
    return Planner(network).trip(at(*start), at(*end), options, Progress(heard)).corridor


def cheapest(network, start, end, heard=None):
    """Return the cost of the cheapest route between two places given as for `at`."""
    corridor = corridor_of(network, start, end, 30, heard)
    return corridor.cost_of(corridor.cheapest)


def vertices(shape):
    """Return a line's vertices as a tuple, to compare routes by."""
    return tuple(map(tuple, shapely.get_coordinates(shape).tolist()))


def dissimilarity(one, other, crs=UTM):
    """Return equation 4 for two lines from shapely's intersection, in percent."""
    parts = shapely.get_parts(one.intersection(other))
    shared = sum(ground_length(part, crs) for part in parts if part.length > 0)
    return 100 - 50 * (shared / ground_length(one, crs) + shared / ground_length(other, crs))


@dataclass
class RandomRoads:
    """A small graph with parallel links, loops, one-way roads, ties and zero costs."""

    lines: list
    costs: list
    directions: list
    start: tuple
    end: tuple

    @classmethod
    def seeded(cls, seed, nodes=7, links=14):
        random = np.random.default_rng(seed)
        places = random.uniform(0, 1000, (nodes, 2)).tolist()
        ends = random.integers(nodes, size=(links, 2)).tolist()
        ends[0][0], ends[1][1] = 0, 1
        lines = []
        for first, last in ends:
            bends = random.uniform(0, 1000, (random.integers(2, 4), 2)).tolist()
            straight = first != last and random.random() < 0.4  # may repeat another road
            lines.append(line(places[first], *([] if straight else bends), places[last]))
        costs = random.integers(0, 5, links).astype(float).tolist()
        directions = random.choice(["no", "no", "no", "yes", "-1"], links).tolist()
        return cls(lines, costs, directions, tuple(places[0]), tuple(places[1]))

    def network(self):
        columns = {"cost": self.costs, "direction": self.directions}
        return network_of(self.lines, strategy=Strategy.COST_FIELD, **columns)

    def corridor(self, max_detour=0):
        return corridor_of(self.network(), self.start, self.end, max_detour)

    def all_routes(self, max_detour=0):
        """Return the cost of every loopless route within the limit, by its vertices."""
        ways = []
        for shape, cost, direction in zip(self.lines, self.costs, self.directions):
            ways += [(vertices(shape), cost)] * (direction != "-1")
            ways += [(vertices(shape)[::-1], cost)] * (direction != "yes")
        found = {}

        def extend(route, total):
            if route[-1] == at(*self.end):
                found[route] = min(total, found.get(route, math.inf))
                return
            for way, cost in ways:
                if way[0] == route[-1] and way[-1] not in route:
                    extend(route + way[1:], total + cost)

        extend((at(*self.start),), 0.0)
        limit = min(found.values(), default=0) * (1 + max_detour / 100) if max_detour else math.inf
        return {route: cost for route, cost in found.items() if cost <= limit + 1e-9}


def connected_cases(count, **size):
    """Return the first `count` seeded graphs that have a route."""
    cases = (RandomRoads.seeded(seed, **size) for seed in itertools.count())
    return list(itertools.islice((case for case in cases if case.all_routes()), count))
