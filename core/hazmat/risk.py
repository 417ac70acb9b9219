"""The risk of a route that carries hazardous materials, under two standard models.

- Population exposure, without accident rates: the people within the buffer of the route.
- Expected consequence, with rates: the integral, along the route, of the probability of an accident
  times the people within the buffer of that point. Each direction of a road has its own rate.

The people at sensitive sites count too. With neither a population nor sites, km² of land stand in
for people. Searches use quick estimates from a lattice of sample points. The figures that are
reported come from polygons.

A *corridor* is the search graph of one trip: the roads that a route within the detour limit can
use. A *link* is its road between two junctions, an *arc* is a link driven in one direction, and a
route is an array of arcs. A route's *zone* is the ground within the buffer of it. The *lattice* is
a regular grid of points near the links, each standing for the people around it.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely
from scipy import sparse

from ..arrays import Floats, Geometries, Ints, ranges
from ..corridor import Corridor, Route
from ..corridor.geometry import driven_segments, link_lines, route_lines
from ..options.similarity import Measure
from ..progress import Progress
from ..similarity.link_zones import link_zones
from ..similarity.zones import Zones
from .consequence import Consequences, Drive, consequences_along
from .hazard import PER_METRE, Hazard
from .surroundings import Surroundings

__all__ = ["RiskModel", "columns_of_rows"]

_FINENESS = 3  # of the lattice: its estimates then err by about 1 % in a city
# People are counted once in each interval of a route.
_INTERVALS_PER_BUFFER = 4
_MOST_INTERVALS = 2_000  # along the cheapest route; a narrow buffer does not add more


def columns_of_rows(matrix: sparse.csr_matrix, rows: Ints) -> Ints:
    """Return the columns, in rising order, that have an entry in any of these rows."""
    present = np.zeros(matrix.shape[1], dtype=bool)
    starts = matrix.indptr[rows].astype(np.int64)
    present[matrix.indices[ranges(starts, matrix.indptr[rows + 1] - starts)]] = True
    return np.flatnonzero(present)


class RiskModel:
    """The risk of the routes of one corridor.

    Its samples are the lattice's points, followed by the sensitive sites.

    Attributes:
        corridor: The roads that the trip's routes may use.
        hazard: The buffer, population, sites and accident rates.
        around: The people near those roads, for exact figures.
        cover: (links, samples) sparse, 1 where the sample is within the buffer of the link.
        site_metres: (links, sites) sparse, the metres of the link within the buffer of the site.
        people: (samples,) the people that each sample stands for.
        arc_risk: (arcs,) about how much each arc adds to a route's risk.
    """

    def __init__(self, corridor: Corridor, hazard: Hazard, progress: Progress) -> None:
        """Sample the ground near the corridor's links."""
        self.corridor = corridor
        self.hazard = hazard
        self._measured: dict[bytes, float] = {}
        buffer = hazard.zones.buffer
        population = hazard.zones.population
        lines = link_lines(corridor)
        zones = replace(hazard.zones, measure=Measure.POPULATION if population else Measure.AREA)
        cheapest = corridor.link[corridor.cheapest]
        # `area` and `weight` are the km² and the people that each point of the lattice stands for.
        cover, area, weight, plane, _ = link_zones(
            lines, corridor.crs, zones, route=cheapest, fineness=_FINENESS, progress=progress
        )
        self.around = Surroundings(hazard, plane)
        if not (population or self.around.counts_land):  # only the sites have people
            weight = np.zeros_like(weight)
        # The people per km² near each link. A link without samples takes the mean of all.
        sampled_km2 = cover @ area
        length = corridor.links.length
        density = np.where(sampled_km2 > 0, cover @ weight, weight.sum() / max(area.sum(), 1e-300))
        density /= np.where(sampled_km2 > 0, sampled_km2, 1)
        self.site_metres = self._near_sites(lines)
        if hazard.sites:
            cover = sparse.hstack([cover, self.site_metres.sign()], format="csr")
        self.cover = cover
        self.people = np.append(weight, self.around.site_people)
        at_sites = self.site_metres @ self.around.site_people
        if hazard.rates:  # the people in a disc around an accident
            reached = density * math.pi * buffer**2 / 1e6 + at_sites / np.maximum(length, 1e-9)
            accidents = np.add.reduceat(self._accidents(), corridor.links.offsets[:-1], axis=0)
            risk = reached[corridor.link] * accidents[corridor.link, corridor.backward]
        else:  # the people in a strip as wide as the zone; a site counts once per buffer driven
            risk = (density * length * 2 * buffer / 1e6 + at_sites / buffer)[corridor.link]
        self.arc_risk: Floats = risk

    def samples(self, route: Route) -> Ints:
        """Return the indices of the samples in a route's zone, in rising order."""
        return columns_of_rows(self.cover, self.corridor.link[route])

    def estimate(self, route: Route) -> float:
        """Return a route's estimated risk."""
        if self.hazard.rates:
            return float(self.arc_risk[route].sum())
        return float(self.people[self.samples(route)].sum())

    def exact(self, routes: Sequence[Route], progress: Progress) -> Floats:
        """Measure the risk of routes on polygons, not on the lattice. Each is measured only once.

        Args:
            routes: Routes of the corridor.
            progress: Receives the fraction done, and can cancel.

        Returns:
            (routes,) the people in each zone; with rates, the people expected to be within the
            buffer of an accident, per shipment.
        """
        if new := [route for route in routes if route.tobytes() not in self._measured]:
            if self.hazard.rates:
                along_routes = self.consequences(list(map(self.drive, new)), progress)
                risks = [along.expected for along in along_routes]
            else:
                risks = self.people_in_zones(new, progress).tolist()
            self._measured.update(zip((route.tobytes() for route in new), risks))
        return np.array([self._measured[route.tobytes()] for route in routes])

    def drive(self, route: Route) -> Drive:
        """Return a route's line, with the accidents expected in the direction that it drives."""
        corridor = self.corridor
        segments = corridor.segments
        # `way` is 0 where a segment is driven as it is stored, and 1 where it is driven backward.
        segment, way = driven_segments(corridor, corridor.link[route], corridor.backward[route])
        vertices = np.append(segments.ends[segment, way], segments.ends[segment[-1], 1 - way[-1]])
        accidents = np.full(len(segment), math.nan)
        if self.hazard.rates:
            rates = self.hazard.rates(segments.feature[segment, way])
            accidents = rates * PER_METRE * segments.length[segment]
        xy = self.around.plane.crs.from_lonlat(segments.lonlat[vertices])
        return Drive(xy, segments.length[segment], accidents)

    def consequences(self, drives: Sequence[Drive], progress: Progress) -> list[Consequences]:
        """Count the people around each point of some lines, at a spacing that suits the trip."""
        spacing = max(
            self.around.buffer / _INTERVALS_PER_BUFFER,
            self.corridor.length_of(self.corridor.cheapest) / _MOST_INTERVALS,
        )
        return consequences_along(drives, self.around, spacing, progress)

    def _accidents(self) -> Floats:
        """Return the accidents (segments, 2) expected of one shipment in each direction."""
        segments = self.corridor.segments
        rates = self.hazard.rates(segments.feature) if self.hazard.rates else 0.0
        return rates * PER_METRE * segments.length[:, None]

    def _near_sites(self, lines: Geometries) -> sparse.csr_matrix:
        """Return the metres (links, sites) of each link within reach of each site."""
        shape = len(lines), len(self.around.site_people)
        if not self.hazard.sites:
            return sparse.csr_matrix(shape)
        flat = self.around.plane.take(lines, self.corridor.crs)
        link, site, within = self.around.near_sites(flat)
        return sparse.csr_matrix((shapely.length(within) + 1e-9, (link, site)), shape=shape)

    def people_in_zones(self, routes: Sequence[Route], progress: Progress) -> Floats:
        """Return the residents and the people at sites (routes,) in the zone of each route."""
        corridor = self.corridor
        around = self.around
        passed = (columns_of_rows(self.site_metres, corridor.link[route]) for route in routes)
        people = np.array([around.site_people[sites].sum() for sites in passed])
        if around.raster is None and not around.counts_land:
            return people
        lines = route_lines(corridor, routes)
        zones = Zones.around(lines, corridor.crs, around.buffer, progress=progress.part(0, 0.6))
        if around.raster is None:
            return zones.km2
        cells = zones.on_raster(around.raster, warn=False, progress=progress.part(0.6, 0.8))
        return np.asarray(people + around.raster.people_within(cells, progress.part(0.8, 1)))
