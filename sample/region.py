"""Generating the whole sample region: its river, settlements, road network and population.

Highways and streets are drawn separately, and then cut where they cross. People are placed along
the roads.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import shapely
from scipy import ndimage, sparse

from ..core.arrays import Bools, Floats, Geometries, Ints
from .flood import make_flood
from .highways import Road, make_highways
from .land import HEIGHT, WIDTH, Place, make_places, make_river
from .streets import make_streets
from .terrain import make_terrain

__all__ = ["CAPACITIES", "CELL", "SPEEDS_KMH", "Region", "make_region"]

CELL = 100.0  # metres along the side of a population cell
SPEEDS_KMH = {"trunk": 100, "ring": 90, "primary": 80, "country": 60, "avenue": 50, "street": 30}
# Vehicles per hour in each direction.
CAPACITIES = {
    "trunk": 1800,
    "ring": 1600,
    "primary": 1200,
    "country": 600,
    "avenue": 900,
    "street": 400,
}

_MISSING_STREETS = 0.07  # the fraction of two-way streets that is removed at random
_SHORTEST_DEAD_END = 120.0  # metres
_FARM_PEOPLE_PER_KM = 10


@dataclass(frozen=True)
class Region:
    """Everything in the sample, in metres from its south-west corner."""

    roads: list[Road]  # each from one junction to the next
    river: shapely.LineString
    places: list[Place]
    population: Floats  # (rows, columns) people per cell, north first
    elevation: Floats  # metres, on the same grid
    cost: Floats  # of a metre of pipeline, on the same grid; NaN where none may be built
    flood: Floats  # metres of water, on the same grid; NaN on dry land
    start: Floats  # (2,) a vertex in the centre of one city
    end: Floats  # (2,) and of the other


def make_region(seed: int) -> Region:
    """Generate a region in which every road can be reached from every other.

    Args:
        seed: The same seed gives the same region.

    Returns:
        The region, in metres from its south-west corner.
    """
    rng = np.random.default_rng(seed)
    river = make_river(rng)
    places = make_places(rng, river)
    # GEOS 3.11 leaves the processor's "invalid" flag set after sound overlays, and numpy warns.
    with np.errstate(invalid="ignore"):
        highways = make_highways(rng, places, river)
        streets = [road for place in places for road in make_streets(rng, place, highways, river)]
    roads = _prune(rng, _cut_at_junctions(highways + streets))
    roads = _slow_down_in_towns(roads, places)

    vertices = shapely.get_coordinates(_lines_of(roads))
    start, end = (vertices[np.hypot(*(vertices - city.centre).T).argmin()] for city in places[:2])
    population = _population_grid(roads, places)
    elevation, cost = make_terrain(seed, river, places, population)
    flood = make_flood(river, places, population.shape)
    return Region(roads, river, places, population, elevation, cost, flood, start, end)


def _lines_of(roads: list[Road]) -> Geometries:
    """Return the geometry of each road."""
    return np.array([road.line for road in roads], dtype=object)


def _cut_at_junctions(drawn: list[Road]) -> list[Road]:
    """Cut the roads wherever two of them cross, so that they share a vertex there."""
    lines = _lines_of(drawn)
    parts = shapely.get_parts(shapely.union_all(lines, grid_size=0.25))
    early, late = (
        shapely.line_interpolate_point(parts, share, normalized=True) for share in (0.4, 0.6)
    )
    # The union keeps neither the attributes nor, for certain, the direction.
    source = _line_through(early, lines)
    is_reversed = shapely.line_locate_point(lines[source], early) > shapely.line_locate_point(
        lines[source], late
    )
    parts[is_reversed] = shapely.reverse(parts[is_reversed])
    return [
        replace(drawn[source[index]], line=parts[index])
        for index in np.argsort(source, kind="stable")
    ]


def _line_through(points: Geometries, lines: Geometries) -> Ints:
    """Return the nearest line to each point, which must lie within a metre of one."""
    x, y = shapely.get_coordinates(points).T
    point, line = shapely.STRtree(lines).query(shapely.box(x - 1, y - 1, x + 1, y + 1))
    order = np.lexsort((line, shapely.distance(points[point], lines[line]), point))
    nearest: Ints = line[order][np.unique(point[order], return_index=True)[1]]
    return nearest


def _prune(rng: np.random.Generator, roads: list[Road]) -> list[Road]:
    """Remove a few streets so that blocks vary, then short dead ends, then unreachable roads."""
    lines = _lines_of(roads)
    ends = np.column_stack([shapely.get_point(lines, 0), shapely.get_point(lines, -1)])
    _, junction = np.unique(shapely.get_coordinates(ends), axis=0, return_inverse=True)
    junction = junction.reshape(-1, 2)  # (road, first and last)
    street = np.array([road.kind == "street" for road in roads])
    oneway = np.array([road.oneway for road in roads])

    keep = ~street | oneway | (rng.random(len(roads)) > _MISSING_STREETS)
    degree = np.bincount(junction[keep].ravel(), minlength=junction.max() + 1)
    keep &= (degree[junction].min(axis=1) > 1) | (shapely.length(lines) > _SHORTEST_DEAD_END)
    keep &= _in_main_component(junction, keep, oneway)
    return [roads[index] for index in np.flatnonzero(keep)]


def _in_main_component(junction: Ints, keep: Bools, oneway: Bools) -> Bools:
    """Return which roads have both ends in the largest strongly connected component."""
    tails, heads = np.vstack([junction[keep], junction[keep & ~oneway, ::-1]]).astype(np.int32).T
    size = int(junction.max()) + 1
    graph = sparse.csr_matrix((np.ones(len(tails)), (tails, heads)), shape=(size, size))
    _, component = sparse.csgraph.connected_components(graph, connection="strong")
    inside: Bools = (component[junction] == np.bincount(component).argmax()).all(axis=1)
    return inside


def _slow_down_in_towns(roads: list[Road], places: list[Place]) -> list[Road]:
    """Turn highways into avenues where they pass through a town."""
    middles = shapely.get_coordinates(shapely.centroid(_lines_of(roads)))
    urban = np.zeros(len(roads), dtype=bool)
    for place in places:
        if place.kind in ("city", "town"):
            urban |= np.hypot(*(middles - place.centre).T) < place.radius
    return [
        replace(road, kind="avenue") if in_town and road.kind not in ("street", "ring") else road
        for road, in_town in zip(roads, urban)
    ]


def _population_grid(roads: list[Road], places: list[Place]) -> Floats:
    """Return people per cell (rows, columns): densest in town centres, with farms between."""
    lived_on = [road for road in roads if road.kind != "ring"]
    lines = _lines_of(lived_on)
    homes, owner = shapely.get_coordinates(lines, return_index=True)
    frontage = (shapely.length(lines) / np.bincount(owner))[owner]
    rural = np.array([road.kind in ("primary", "country") for road in lived_on])[owner]
    people = rural * frontage * _FARM_PEOPLE_PER_KM / 1000
    for place in places:
        squared = ((homes - place.centre) ** 2).sum(axis=1) / (place.radius + 150) ** 2
        near = np.flatnonzero(squared < 2.5)
        weight = frontage[near] * np.exp(-1.2 * squared[near])
        people[near] += place.people * weight / weight.sum()
    cells, _, _ = np.histogram2d(
        HEIGHT - homes[:, 1],
        homes[:, 0],
        bins=(round(HEIGHT / CELL), round(WIDTH / CELL)),
        range=((0, HEIGHT), (0, WIDTH)),
        weights=people,
    )
    smooth: Floats = ndimage.gaussian_filter(cells, sigma=0.9)
    return smooth
