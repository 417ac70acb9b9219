"""The public networks and trips that benchmarks and tests use. They are not in the repository."""

from __future__ import annotations

import csv
import os
import sqlite3
from contextlib import closing
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
import shapely

from dissimilar_routes.core.arrays import Floats, Geometries
from dissimilar_routes.core.corridor import Corridor, Planner, TripOptions
from dissimilar_routes.core.corridor.geometry import route_lines
from dissimilar_routes.core.generators.penalty import PenaltyOptions, penalty_routes
from dissimilar_routes.core.geometry.geodesy import Crs, distances
from dissimilar_routes.core.network import Network, build_network
from dissimilar_routes.core.options.network import NetworkOptions
from dissimilar_routes.core.options.similarity import Similarity
from dissimilar_routes.core.search.candidates import compare_routes
from dissimilar_routes.core.sources import Column, Roads

CLONE = Path(__file__).resolve().parents[2]
DATA = Path(os.environ.get("DISSIMILAR_ROUTES_DATA") or CLONE.parent / "shared" / "data")
MOSCOW_TRIP = (37.4803846, 55.8003708), (37.7395891, 55.6805096)
_ENVELOPE_BYTES = (0, 32, 48, 48, 64)


@dataclass(frozen=True)
class Case:
    """A row of trips.csv."""

    network: str
    epsg: int
    start: tuple[float, float]
    end: tuple[float, float]
    shortest_m: float
    max_detour: float
    routes: int
    paper: float
    best_known: float

    def corridor(self) -> Corridor:
        """Snap the points and cut the corridor, with no work kept from other trips."""
        planner = Planner(network(self.network))
        return planner.trip(self.start, self.end, TripOptions(self.max_detour)).corridor


def trips() -> list[Case]:
    """Return every case of trips.csv."""
    with (DATA / "trips.csv").open(newline="") as file:
        return [
            Case(
                row["network"],
                int(row["epsg"]),
                (float(row["start_x"]), float(row["start_y"])),
                (float(row["end_x"]), float(row["end_y"])),
                float(row["shortest_m"]),
                float(row["max_detour"]),
                int(row["routes"]),
                float(row["paper"]),
                float(row["best_known"]),
            )
            for row in csv.DictReader(file)
        ]


def roads(name: str) -> Roads:
    """Read a GeoPackage with sqlite3 alone, which works with and without QGIS."""
    address = f"{(DATA / f'{name}.gpkg').as_uri()}?immutable=1"
    with closing(sqlite3.connect(address, uri=True)) as database:
        query = "SELECT column_name, srs_id FROM gpkg_geometry_columns"
        geometry, epsg = database.execute(query).fetchone()
        cursor = database.execute("SELECT * FROM roads")
        table = dict(zip((column[0] for column in cursor.description), zip(*cursor)))
    wkb = [blob[8 + _ENVELOPE_BYTES[blob[3] >> 1 & 7] :] for blob in table[geometry]]
    direction = Column("oneway", table["oneway"]) if "oneway" in table else None
    return Roads(Crs(f"EPSG:{epsg}"), shapely.from_wkb(wkb), np.array(table["fid"]), direction)


@cache
def network(name: str) -> Network:
    """Return a network as trips.csv reads it: cost is length, 'yes' forward and '-1' backward."""
    layer = roads(name)
    one_way = NetworkOptions(value_forward="yes", value_backward="-1")
    return build_network(layer, one_way if layer.direction else NetworkOptions())


def random_trips(name: str, count: int, seed: int) -> list[tuple]:
    """Return the name, start and end of trips between junctions, across much of a network."""
    whole, rng, found = network(name), np.random.default_rng(seed), []
    component = whole.strong_component
    vertices = whole.links.node_vertex[component == np.bincount(component).argmax()]
    lonlat = whole.segments.lonlat[vertices]
    span = distances(*np.percentile(lonlat, [[2], [98]], axis=0))[0]
    while len(found) < count:
        two = rng.choice(len(vertices), 2)
        if 0.3 < distances(*lonlat[two, None])[0] / span < 0.7:
            found.append((name, *map(tuple, whole.segments.xy[vertices[two]].tolist())))
    return found


def penalty_lines(trip: Case, count: int) -> Geometries:
    """Return up to `count` routes by the paper's 1 % penalty, as lines in the network's CRS."""
    corridor = trip.corridor()
    return route_lines(corridor, penalty_routes(corridor, count, PenaltyOptions()).routes)


def penalty_candidates(trip: Case, count: int) -> tuple[Floats, Floats]:
    """Return the dissimilarities by shared length, and the costs, of the same routes."""
    corridor = trip.corridor()
    routes = penalty_routes(corridor, count, PenaltyOptions()).routes
    dissimilarity = compare_routes(corridor, routes, Similarity()).screen().dissimilarity
    return dissimilarity, np.array([corridor.cost_of(route) for route in routes])
