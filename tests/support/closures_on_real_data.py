"""Sections, survival and disjoint routes on real roads, beside networkx on the raw vertices.

Each function returns one pair of costs, ours and networkx's, for everything that it compares.
"""

import math
from functools import cached_property

import geopandas
import networkx as nx
import numpy as np
import rasterio
import rasterio.features
import shapely

import dissimilar_routes as api
from support.real_data import DATA
from support.roads import GEOD, vertices

FLOODS = [DATA / "flood" / f"miami_beach_{years}y.tif" for years in (1, 20, 100)]
_MICROMETRES = 1e6  # networkx's flow needs whole numbers


class RealRoads:
    """Alberta's two-way highways, or Miami Beach's directed streets with their floods."""

    def __init__(self, name):
        self.is_miami = name == "miami_beach"
        self.roads = geopandas.read_file(DATA / ("flood" * self.is_miami) / f"{name}.gpkg")
        self.settings = {"default_direction": "forward" if self.is_miami else "both"}
        self.network = api.Network(self.roads, **self.settings)
        self.graph = nx.DiGraph()
        self.bridges = set()
        marks = self.roads.bridge.notna() if self.is_miami else [False] * len(self.roads)
        for shape, degrees, is_bridge in zip(
            self.roads.geometry, self.roads.to_crs(4326).geometry, marks
        ):
            points = vertices(shape)
            for a, b, metres in zip(points, points[1:], GEOD.line_lengths(*degrees.xy)):
                self.graph.add_edge(a, b, weight=metres)
                if not self.is_miami:
                    self.graph.add_edge(b, a, weight=metres)
                self.bridges |= {(a, b), (b, a)} if is_bridge else set()
        self.edges = list(self.graph.edges)
        self.tree = shapely.STRtree(shapely.linestrings(self.edges))

    def trips(self, count, seed):
        """Return pairs of junctions that roads join both ways."""
        connected = max(nx.strongly_connected_components(self.graph), key=len)
        junctions = sorted(
            node for node in connected if len(set(nx.all_neighbors(self.graph, node))) > 2
        )
        chosen = np.random.default_rng(seed).choice(len(junctions), (count, 2), replace=False)
        return [(junctions[start], junctions[end]) for start, end in chosen]

    def cheapest(self, trip, closed=()):
        """Return networkx's cost without some edges, which are closed both ways."""

        def weight(a, b, edge):
            return None if (a, b) in closed or (b, a) in closed else edge["weight"]

        try:
            return nx.bidirectional_dijkstra(self.graph, *trip, weight=weight)[0]
        except nx.NetworkXNoPath:
            return math.inf

    def touched_by(self, shapes):
        return {self.edges[row] for row in self.tree.query(shapes, predicate="intersects")[1]}

    @cached_property
    def flooded(self):
        """The edges that each flood closes, from its cells as polygons."""
        closed = []
        for path in FLOODS:
            with rasterio.open(path) as raster:
                wet = (raster.read(1, masked=True) > np.float32(0.3)).filled(False)
                found = rasterio.features.shapes(
                    wet.astype("uint8"), wet, transform=raster.transform
                )
                water = [shapely.geometry.shape(outline) for outline, _ in found]
            closed.append(self.touched_by(water) - self.bridges)
        return closed

    def sections(self, trip):
        """Compare the cost after closing the first and the last piece of each section."""
        routes = api.find_routes(self.network, *trip, effort="quick")
        least = routes.cost.min()
        return [
            (math.inf if section.cuts else least + section.delay, self.cheapest(trip, {piece}))
            for section in api.route_sections(self.network, routes).itertuples()
            for piece in {vertices(section.geometry)[:2], vertices(section.geometry)[-2:]}
        ]

    def survival(self, trip, count):
        """Compare the best cost in the floods, and in `count` discs on or near the usual route."""
        rng = np.random.default_rng(count)
        route = api.k_shortest_routes(self.network, *trip, candidates=1).geometry[0]
        centres = shapely.line_interpolate_point(route, rng.random(count), normalized=True)
        discs = shapely.buffer(centres, route.length * rng.uniform(0.005, 0.1, count))
        closed = [self.touched_by([disc]) for disc in discs] + (
            self.flooded if self.is_miami else []
        )
        found = api.backup_routes(
            self.roads,
            *trip,
            scenarios=geopandas.GeoSeries(discs, crs=self.roads.crs),
            hazard_rasters=FLOODS if self.is_miami else None,
            **self.settings,
        )
        driven = [set(zip(vertices(line), vertices(line)[1:])) for line in found.geometry]
        pairs = []
        for row, edges in zip(found.attrs["survival"], closed):
            pairs.append((row["best_cost"] or math.inf, self.cheapest(trip, edges)))
            open_costs = [cost for cost, used in zip(found.cost, driven) if not used & edges]
            pairs.append((row["cost"] or math.inf, min(open_costs, default=math.inf)))
        return pairs

    def disjoint(self, trip):
        """Compare the total cost of two routes that share no road; infinite if there are none."""
        found = api.disjoint_routes(self.network, *trip)
        flow = nx.DiGraph()
        for a, b, metres in self.graph.edges(data="weight"):
            flow.add_edge(a, b, weight=round(metres * _MICROMETRES), capacity=1)
        flow.add_node(trip[0], demand=-2)
        flow.add_node(trip[1], demand=2)
        try:
            expected = nx.capacity_scaling(flow)[0] / _MICROMETRES
        except nx.NetworkXUnfeasible:
            expected = math.inf
        return [(math.inf if found.attrs["shared_length"] else found.cost.sum(), expected)]
