"""The streets of one settlement: a ring road, and a grid in each quarter between the main roads."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import count, product

import numpy as np
import shapely

from ..core.arrays import Floats
from .highways import Road
from .land import Place, blob, waves

__all__ = ["make_streets"]

_RING_ROAD_PEOPLE = 20_000  # a place this large has a one-way centre, and may have a ring road
_QUAY_WIDTH = 110.0  # metres beside the river without streets
# Streets overshoot their quarter by this much, so that they surely cross the road around it.
_OVERSHOOT = 3.0
_NAMES = [
    f"{first} {second}"
    for second, first in product(
        ("Street", "Lane", "Avenue", "Row", "Way", "Terrace", "Walk", "Grove"),
        ("Mill", "Church", "Market", "School", "Station", "Park", "Chapel", "Orchard", "Castle",
         "Garden", "Spring", "Meadow", "Forge", "Abbey", "Willow", "Maple", "Cedar", "Linden",
         "Weaver", "Tanner", "Cooper", "Mason", "Baker", "Heron", "Lark", "Swan", "Beacon"),
    )
]  # fmt: skip


def make_streets(
    rng: np.random.Generator, place: Place, highways: list[Road], river: shapely.LineString
) -> list[Road]:
    """Draw the streets of one settlement. A hamlet has none.

    Args:
        rng: The source of random numbers.
        place: The settlement.
        highways: The roads between settlements, which divide this one into quarters.
        river: No street crosses it.

    Returns:
        The streets and any ring road, in metres. They are not cut at junctions.
    """
    if place.kind == "hamlet":
        return []
    water = river.intersection(shapely.Point(place.centre).buffer(2 * place.radius))
    # Streets reach a little beyond the built-up area.
    reach = place.radius + 120
    land = shapely.Polygon(blob(rng, place.centre, reach, rough=0.3))
    land = land.difference(water.buffer(_QUAY_WIDTH))

    roads = []
    old_town = shapely.Polygon()
    if place.people >= _RING_ROAD_PEOPLE and water.is_empty:
        ring = shapely.LineString(blob(rng, place.centre, 1.22 * reach, rough=0.07))
        roads.append(Road(ring, f"{place.name} Ring Road", "ring"))
        land = land.intersection(shapely.Polygon(ring))
    if place.people >= _RING_ROAD_PEOPLE:
        old_town = shapely.Polygon(blob(rng, place.centre, 0.42 * reach, rough=0.12))
        dry = shapely.line_merge(old_town.exterior.difference(water.buffer(_QUAY_WIDTH)))
        roads += [Road(part, "Old Wall", "avenue") for part in shapely.get_parts(dry)]

    borders = [road.line for road in highways + roads if road.line.intersects(land)]
    numbers = count(int(rng.integers(len(_NAMES))))
    for quarter in _quarters(land, borders):
        central = bool(old_town.contains(quarter.representative_point()))
        for line in _grid(rng, quarter, block=140 if central else 195):
            roads.append(Road(line, _NAMES[next(numbers) % len(_NAMES)], "street", central))
    return roads


def _quarters(land: shapely.Geometry, borders: list[shapely.LineString]) -> list[shapely.Polygon]:
    """Return the parts into which the borders cut the land, without the slivers."""
    edges = shapely.get_parts(shapely.union_all([land.boundary, *borders], grid_size=0.01))
    faces = shapely.get_parts(shapely.polygonize(edges))
    inside = faces[shapely.contains(land, shapely.point_on_surface(faces))]
    return sorted(inside[shapely.area(inside) > 5_000], key=lambda face: float(face.area))


def _grid(
    rng: np.random.Generator, quarter: shapely.Polygon, *, block: float
) -> Iterator[shapely.LineString]:
    """Yield gently bent streets along and across a quarter's longest side, in turn each way."""
    corners = shapely.get_coordinates(quarter.convex_hull.normalize())
    middle = (corners.min(axis=0) + corners.max(axis=0)) / 2
    half = float(np.hypot(*(corners - middle).T).max())
    sides = np.diff(corners, axis=0)
    east, north = sides[np.hypot(*sides.T).argmax()]
    axes: Floats = np.array([[east, north], [-north, east]]) / np.hypot(east, north)
    along = np.linspace(-half, half, int(half / 45) + 2)
    limit = quarter.buffer(_OVERSHOOT, quad_segs=1)
    for (forward, across), spacing in zip((axes, axes[::-1]), (0.85 * block, 1.25 * block)):
        bend = 0.13 * waves(rng, along, (1_900,))
        shifts = np.arange(-half, half, spacing)
        shifts += rng.uniform(-0.15, 0.15, len(shifts)) * spacing
        # One row of points for each street.
        vertices = middle + along[:, None] * forward + (shifts[:, None] + bend)[..., None] * across
        vertices[::2] = vertices[::2, ::-1]
        parts = shapely.get_parts(shapely.intersection(shapely.linestrings(vertices), limit))
        yield from parts[shapely.length(parts) > 60]
