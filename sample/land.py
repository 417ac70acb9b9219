"""The river and the settlements. Coordinates are metres from the region's south-west corner."""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import product

import numpy as np
import shapely

from ..core.arrays import Floats

__all__ = ["HEIGHT", "WIDTH", "Place", "blob", "make_places", "make_river", "waves"]

WIDTH = 42_000.0
HEIGHT = 28_000.0

# Name, people, and position as a share of the region. The sample's trip joins the first two.
_TOWNS = (
    ("Westhaven", 64_000, 0.12, 0.43),
    ("Eastmoor", 48_000, 0.88, 0.58),
    ("Kingsbridge", 30_000, 0.50, 0.50),
    ("Highcombe", 21_000, 0.31, 0.74),
    ("Southwick", 24_000, 0.70, 0.27),
    ("Marlbury", 9_000, 0.33, 0.23),
    ("Norchester", 11_000, 0.69, 0.78),
)
_RIVERSIDE_TOWN = "Kingsbridge"
_NAME_STARTS = ("Ash", "Bram", "Cold", "Elm", "Fern", "Hazel", "Lang", "Oak", "Stan", "Thorn")
_NAME_ENDS = ("by", "den", "field", "ham", "ley", "stead", "ton", "wick", "worth")
_PEOPLE_PER_M2 = 0.0035
_SETTLEMENT_GAP = 2_300.0  # metres from the edge of one settlement to the centre of the next
_HAMLET_PEOPLE = 350


@dataclass(frozen=True)
class Place:
    """A settlement, from a hamlet at a crossroads to a city."""

    name: str
    people: int
    centre: Floats  # (2,)

    @property
    def radius(self) -> float:
        """The mean radius of the built-up area."""
        return math.sqrt(self.people / _PEOPLE_PER_M2 / math.pi)

    @property
    def kind(self) -> str:
        """One of city, town, village and hamlet. Hamlets have no streets of their own."""
        if self.people >= 40_000:
            return "city"
        if self.people >= 5_000:
            return "town"
        return "village" if self.people > _HAMLET_PEOPLE else "hamlet"


def waves(rng: np.random.Generator, along: Floats, wavelengths: tuple[float, ...]) -> Floats:
    """Return a smooth random sideways offset for a line, as a sum of equally steep sine waves.

    Args:
        rng: The source of random numbers.
        along: Distances along the line (n,), in metres.
        wavelengths: The approximate length of each wave, in metres.

    Returns:
        The offset at each distance (n,), in metres.
    """
    lengths = np.array(wavelengths) * rng.uniform(0.8, 1.25, len(wavelengths))
    phases = rng.uniform(0, 2 * np.pi, len(wavelengths))
    offsets: Floats = np.sin(2 * np.pi * along[:, None] / lengths + phases) @ lengths
    return offsets / (2 * np.pi)


def blob(rng: np.random.Generator, centre: Floats, radius: float, *, rough: float) -> Floats:
    """Return an irregular circle, such as the edge of a town.

    Args:
        rng: The source of random numbers.
        centre: Its middle (2,), in metres.
        radius: Its mean radius, in metres.
        rough: The size of its bulges, as a fraction of the radius. 0 gives a circle.

    Returns:
        The vertices (n, 2) of a closed line.
    """
    angles = np.linspace(0, 2 * np.pi, 96, endpoint=False)
    lobes = np.arange(2, 6)
    bulge = np.sin(angles[:, None] * lobes + rng.uniform(0, 2 * np.pi, len(lobes))) @ (1 / lobes)
    directions = np.column_stack([np.cos(angles), np.sin(angles)])
    ring = centre + directions * (radius * (1 + rough * bulge))[:, None]
    return np.vstack([ring, ring[:1]])


def make_river(rng: np.random.Generator) -> shapely.LineString:
    """Return a river that meanders from the north edge to the south edge."""
    y = np.linspace(HEIGHT, 0, 400)
    swing = 0.38 * waves(rng, y, (26_000, 9_000)) + 0.7 * waves(rng, y, (3_800, 2_100))
    return shapely.LineString(np.column_stack([WIDTH / 2 + swing, y]))


def make_places(rng: np.random.Generator, river: shapely.LineString) -> list[Place]:
    """Return the cities and towns, then villages and hamlets wherever there is room."""
    places = []
    for name, people, east, north in _TOWNS:
        centre = np.array([east * WIDTH, north * HEIGHT]) + rng.uniform(-600, 600, 2)
        if name == _RIVERSIDE_TOWN:
            bank = shapely.get_coordinates(river)
            nearby = bank[np.abs(bank[:, 1] - centre[1]) < 1_200]
            centre = nearby[nearby[:, 0].argmin()] - (450, 0)
        places.append(Place(name, people, centre))

    names = [start + end for start, end in product(_NAME_STARTS, _NAME_ENDS)]
    rng.shuffle(names)
    for centre in rng.uniform((900, 900), (WIDTH - 900, HEIGHT - 900), (500, 2)):
        room = min(math.dist(centre, place.centre) - place.radius for place in places)
        if names and room > _SETTLEMENT_GAP and river.distance(shapely.Point(centre)) > 900:
            people = int(np.clip(rng.lognormal(6.1, 1.0), 60, 3_500))
            places.append(Place(names.pop(), people, centre))
    return places
