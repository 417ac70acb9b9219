"""The people whom an accident would reach: those within the buffer of one point of a road.

The *buffer* is the distance that an accident reaches. A *sensitive site*, such as a school, has
people of its own, and its *reach* is the ground within the buffer of it.
"""

from __future__ import annotations

import math

import numpy as np
import shapely

from ..arrays import Floats, Geometries, Ints, batches
from ..population.raster import open_population
from ..progress import Progress
from ..similarity.plane import Plane
from ..similarity.shapes import intersected
from .hazard import Hazard

__all__ = ["Surroundings"]

_SIDES = 32  # of the polygon that stands for a disc
# A polygon as large as the unit disc.
_DISC = np.exp(2j * np.pi * np.arange(_SIDES) / _SIDES) / math.sqrt(np.sinc(2 / _SIDES))
_ON_THE_EDGE = 1e-3  # metres: a point this close to a site's reach is within it


class Surroundings:
    """The residents and the sensitive sites around one trip. Points are metres on `plane`.

    Attributes:
        plane: An equal-area projection that is centred near the trip.
        buffer: How far an accident reaches, in metres.
        raster: The open population, if there is one.
        counts_land: Whether km² stand in for people, as there is no population and no site.
        site_people: (sites,) the people at each sensitive site.
    """

    def __init__(self, hazard: Hazard, plane: Plane) -> None:
        population = hazard.zones.population
        self.plane = plane
        self.buffer = hazard.zones.buffer
        self.raster = open_population(population) if population else None
        self.counts_land = not hazard.has_people
        self.site_people = hazard.sites.people if hazard.sites else np.zeros(0)
        self._reaches = shapely.STRtree(
            hazard.sites.reaches(plane, self.buffer) if hazard.sites else []
        )

    def near_sites(self, lines: Geometries) -> tuple[Ints, Ints, Geometries]:
        """Find the parts of lines (n,) that lie within the buffer of a site.

        Returns:
            Three arrays (pairs,): the line, the site, and that part of the line.
        """
        line, site = self._reaches.query(lines, predicate="intersects")
        return line, site, intersected(lines[line], self._reaches.geometries[site])

    def people_at_sites(self, xy: Floats) -> Floats:
        """Return the people (n,) at the sites within the buffer of each point (n, 2)."""
        if len(self.site_people) == 0:
            return np.zeros(len(xy))
        squares = shapely.box(*(xy - _ON_THE_EDGE).T, *(xy + _ON_THE_EDGE).T)
        point, site = self._reaches.query(squares, predicate="intersects")
        return np.bincount(point, self.site_people[site], len(xy)).astype(float)

    def residents(self, xy: Floats, progress: Progress) -> Floats:
        """Return the people (n,) who live within the buffer of each point (n, 2)."""
        if (raster := self.raster) is None:
            return np.full(len(xy), math.pi * self.buffer**2 / 1e6 * self.counts_land)
        _, first, same = np.unique(xy @ [1, 1j], return_index=True, return_inverse=True)
        xy = xy[first]  # routes share roads
        people = np.zeros(len(xy))
        for batch in batches(len(xy), 2_000):
            progress.check(batch.start / len(xy))
            centre, east, north = (
                raster.locate(self.plane.crs.to_lonlat(xy[batch] + step))
                for step in self.buffer * np.eye(3, 2, -1)
            )
            rings = (
                centre[:, None]
                + (east - centre)[:, None] * _DISC.real[:, None]
                + (north - centre)[:, None] * _DISC.imag[:, None]
            )
            (on_map,) = np.isfinite(rings).all(axis=(1, 2)).nonzero()
            people[batch.start + on_map] = raster.people_within(
                shapely.polygons(rings[on_map]), progress.part(1, 1)
            )
        return people[same]
