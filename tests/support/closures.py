"""Random towns with one-way streets and turn bans, and networkx and brute force to judge them."""

import itertools
import math
from dataclasses import dataclass

import networkx as nx
import numpy as np
import shapely
from scipy.spatial import Delaunay

from dissimilar_routes.core.corridor import Planner, TripOptions
from dissimilar_routes.core.geometry.geodesy import Crs
from dissimilar_routes.core.network import build_network
from dissimilar_routes.core.options.network import NetworkOptions, Strategy
from dissimilar_routes.core.sources import Column, Roads
from dissimilar_routes.core.sources.records import TurnRule
from support.roads import UTM, at, line


@dataclass
class BannedTown:
    """Junctions and straight streets. The trip runs from the first junction to the last."""

    places: list
    streets: list  # each from one junction to another
    costs: list
    one_way: list
    bans: set  # each three junctions in a row

    @classmethod
    def seeded(cls, seed, size=9, bans=6, kept=0.85):
        rng = np.random.default_rng(seed)
        places = rng.uniform(0, 1000, (size, 2))
        places = places[places[:, 0].argsort()].round().tolist()
        triangles = Delaunay(places).simplices.tolist()
        pairs = sorted({two for row in triangles for two in itertools.combinations(sorted(row), 2)})
        streets = [pair[:: rng.choice([1, 1, -1])] for pair in pairs if rng.random() < kept]
        # Whole numbers, so that many routes tie.
        costs = [float(math.dist(places[a], places[b]) // 100) for a, b in streets]
        town = cls(places, streets, costs, (rng.random(len(streets)) < 0.25).tolist(), set())
        turns = [(a, b, c) for a, b in town.arcs for via, c in town.arcs if via == b and c != a]
        town.bans = {turns[index] for index in rng.permutation(len(turns))[:bans]}
        return town

    @classmethod
    def connected(cls, count, **settings):
        """Return the first towns in which a route exists, and no dead end could serve a U-turn."""
        towns = (cls.seeded(seed, **settings) for seed in itertools.count())
        return list(itertools.islice(filter(cls._is_usable, towns), count))

    def _is_usable(self):
        degree = np.bincount(np.ravel(self.streets), minlength=len(self.places))
        if degree.min() == 0 or (self.bans and degree[1:-1].min() < 2):
            return False
        return 0 < self.cheapest() < math.inf

    @property
    def end(self):
        return len(self.places) - 1

    @property
    def arcs(self):
        """The street of each legal move from one junction to the next."""
        forward = {street: index for index, street in enumerate(self.streets)}
        backward = {(b, a): index for (a, b), index in forward.items() if not self.one_way[index]}
        return {**forward, **backward}

    def network(self):
        arcs = self.arcs
        rules = [
            TurnRule(((arcs[a, b],), (arcs[b, c],)), "no_turn", at(*self.places[b]))
            for a, b, c in sorted(self.bans)
        ]
        lines = [line(self.places[a], self.places[b]) for a, b in self.streets]
        roads = Roads(
            Crs(UTM),
            np.array(lines, dtype=object),
            np.arange(len(lines)),
            direction=Column("oneway", ["yes" if flag else "no" for flag in self.one_way]),
            cost=Column("cost", self.costs),
            turns=rules,
        )
        return build_network(roads, NetworkOptions(strategy=Strategy.COST_FIELD))

    @property
    def ends(self):
        return at(*self.places[0]), at(*self.places[-1])

    def trip(self, max_detour):
        planner = Planner(self.network())
        return planner, planner.trip(*self.ends, TripOptions(max_detour)).corridor

    def cheapest(self, closed=()):
        """Return networkx's cost on the line graph, without the closed streets."""
        arcs = {move: street for move, street in self.arcs.items() if street not in closed}
        graph = nx.DiGraph()
        graph.add_nodes_from(["start", "end"])
        for (a, b), street in arcs.items():
            if a == 0:
                graph.add_edge("start", (a, b), weight=self.costs[street])
            if b == self.end:
                graph.add_edge((a, b), "end", weight=0)
            for (via, c), onward in arcs.items():
                if via == b and c != a and (a, b, c) not in self.bans:
                    graph.add_edge((a, b), (b, c), weight=self.costs[onward])
        return nx.single_source_dijkstra_path_length(graph, "start").get("end", math.inf)

    def walks(self, limit=math.inf):
        """Return the cost, streets and junctions of every legal walk that repeats no move."""
        arcs = self.arcs
        found = []

        def extend(walk, cost):
            moves = list(zip(walk, walk[1:]))
            if walk[-1] == self.end:
                found.append((cost, {arcs[move] for move in moves}, set(walk[1:-1])))
                return
            for (a, b), street in arcs.items():
                is_legal = a == walk[-1] and b != 0 and (*walk[-2:], b) not in self.bans
                is_new = (a, b) not in moves and walk[-2:-1] != [b]
                may_repeat = self.bans and walk.count(b) < 2
                total = cost + self.costs[street]
                if is_legal and is_new and (may_repeat or b not in walk) and total <= limit:
                    extend([*walk, b], total)

        extend([0], 0.0)
        return found

    def middle(self, street):
        """Return a point on a street."""
        a, b = self.streets[street]
        return line(self.places[a], self.places[b]).interpolate(0.43, normalized=True)

    def streets_of(self, shape):
        """Return the streets along a line, in order. Fails if it breaks a rule."""
        number = {at(*place): index for index, place in enumerate(self.places)}
        walk = [number[tuple(xy)] for xy in shapely.get_coordinates(shape).tolist()]
        assert not self.bans & set(zip(walk, walk[1:], walk[2:]))
        return [self.arcs[move] for move in zip(walk, walk[1:])]
