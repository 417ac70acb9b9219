"""The risk of a route that carries hazardous materials, under two standard models.

- Population exposure, without accident rates: the people within the buffer of the route.
- Expected consequence, with rates: the integral, along the route, of the probability of an accident
  times the people within the buffer of that point.

The people at sensitive sites count too. With neither a population nor sites, km² of land stand in
for people. Searches use quick estimates from a lattice of sample points. The figures that are
reported come from polygons.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely
from scipy import sparse

from ..arrays import Floats, Geometries, Ints, batches, offsets_of, ranges
from ..corridor import Corridor, Route
from ..corridor.geometry import link_lines, link_means, route_lines
from ..geometry.geodesy import geodetic
from ..options.similarity import Measure
from ..population.raster import open_population
from ..progress import SILENT, Progress
from ..similarity.link_zones import link_zones
from ..similarity.zones import Zones
from .hazard import Hazard

__all__ = ["DENSITY_CLASSES", "RiskModel"]

# People per km², up to which land is rural and suburban: 139 and 3,326 per square mile, as in the
# US Department of Energy's routing tool TRAGIS and its risk model RADTRAN.
DENSITY_CLASSES = {"rural_km": 53.7, "suburb_km": 1284.2, "urban_km": math.inf}
_PER_METRE = 1e-9  # of a rate per million vehicle-km
# People are counted once in each interval of a route.
_INTERVALS_PER_BUFFER = 4
_MOST_INTERVALS = 1_000  # along the cheapest route; a narrow buffer does not add more
_SIDES = 32
# A polygon as large as the unit disc.
_DISC = np.exp(2j * np.pi * np.arange(_SIDES) / _SIDES) / math.sqrt(np.sinc(2 / _SIDES))


class RiskModel:
    """The risk of the routes of one corridor.

    Its places are the lattice's sample points, followed by the sensitive sites.

    Attributes:
        cover: (links, places) sparse, 1 where the place is within the buffer of the link.
        people: (places,) the people that each place stands for.
        link_risk: (links,) about how much each link adds to a route's risk.
        counts_land: Whether km² stand in for people.
        buffer: The zone's width on each side, in metres.
    """

    def __init__(
        self, corridor: Corridor, hazard: Hazard, fineness: float, progress: Progress
    ) -> None:
        """Sample the ground near the corridor's links.

        Args:
            corridor: The roads that the trip's routes may use.
            hazard: The buffer, population, sites and accident rates.
            fineness: Multiplies the number of sample points.
            progress: Receives the fraction done, and can cancel.
        """
        self.corridor = corridor
        self.hazard = hazard
        self.buffer = hazard.zones.buffer
        population = hazard.zones.population
        lines = link_lines(corridor)
        zones = replace(hazard.zones, measure=Measure.POPULATION if population else Measure.AREA)
        cheapest = corridor.link[corridor.cheapest]
        cover, area, weight, self._plane, self._xy = link_zones(
            lines, corridor.crs, zones, route=cheapest, fineness=fineness, progress=progress
        )
        self._raster = open_population(population) if population else None
        self._sites = hazard.sites
        self.counts_land = not (population or hazard.sites)
        weight = weight * bool(population or self.counts_land)
        sampled_km2 = cover @ area
        length = corridor.links.length
        density = np.where(sampled_km2 > 0, cover @ weight, weight.sum() / max(area.sum(), 1e-300))
        density /= np.where(sampled_km2 > 0, sampled_km2, 1)
        self._site_metres = self._near_sites(lines)
        site_people = np.zeros(0)
        if hazard.sites:
            site_people = hazard.sites.people
            cover = sparse.hstack([cover, self._site_metres.sign()], format="csr")
        self.cover = cover
        self.people = np.append(weight, site_people)
        self._site_people = site_people
        at_sites = self._site_metres @ site_people
        # The people in a strip as wide as the zone; with rates, those in a disc around an accident.
        self.link_risk: Floats = density * length * 2 * self.buffer / 1e6 + at_sites / self.buffer
        if hazard.rates:
            self._rate = link_means(corridor, hazard.rates) * _PER_METRE
            self.link_risk = self._rate * (
                density * length * math.pi * self.buffer**2 / 1e6 + at_sites
            )

    def _near_sites(self, lines: Geometries) -> sparse.csr_matrix:
        """Return the metres (links, sites) of each link within reach of each site."""
        if not self._sites:
            return sparse.csr_matrix((len(lines), 0))
        reaches = self._sites.reaches(self._plane, self.buffer)
        flat = self._plane.take(lines, self.corridor.crs)
        site, link = shapely.STRtree(flat).query(reaches, predicate="intersects")
        metres = shapely.length(shapely.intersection(flat[link], reaches[site])) + 1e-9
        return sparse.csr_matrix((metres, (link, site)), shape=(len(lines), len(reaches)))

    def places(self, route: Route) -> Ints:
        """Return the indices of the places in a route's zone, in rising order."""
        links = self.corridor.link[route]
        covered = np.zeros(len(self.people), dtype=bool)
        starts = self.cover.indptr[links]
        covered[self.cover.indices[ranges(starts, self.cover.indptr[links + 1] - starts)]] = True
        return np.flatnonzero(covered)

    def distance_from(self, points: Floats) -> Floats:
        """Return the metres (places,) from each place to the nearest geocentric point (n, 3)."""
        xy = self._xy
        if self._sites:
            centroids = shapely.centroid(self._plane.take(self._sites.shapes, self._sites.crs))
            xy = np.vstack([xy, shapely.get_coordinates(centroids)])
        nearest: Floats = np.min(
            [np.hypot(*(xy - point).T) for point in self._plane.crs.from_lonlat(geodetic(points))],
            axis=0,
        )
        return nearest

    def estimate(self, route: Route, places: Ints | None = None) -> float:
        """Return a route's estimated risk. Pass its `places`, if known, to save finding them."""
        if self.hazard.rates:
            return float(self.link_risk[self.corridor.link[route]].sum())
        return float(self.people[self.places(route) if places is None else places].sum())

    def sites_of(self, route: Route) -> Ints:
        """Return the indices of the sensitive sites within the buffer of a route."""
        return np.asarray(np.unique(self._site_metres[self.corridor.link[route]].indices))

    def exact(self, routes: Sequence[Route], progress: Progress) -> Floats:
        """Measure the risk of routes on polygons, not on the lattice.

        Args:
            routes: Routes of the corridor.
            progress: Receives the fraction done, and can cancel.

        Returns:
            (routes,) the people in each zone; with rates, the people expected to be within the
            buffer of an accident, per shipment.
        """
        corridor = self.corridor
        if self.hazard.rates:
            at_sites = self._rate * (self._site_metres @ self._site_people)
            along_routes = self._intervals(routes, progress)
            return np.array(
                [
                    people @ probability + at_sites[corridor.link[route]].sum()
                    for route, (people, _, probability) in zip(routes, along_routes)
                ]
            )
        people = np.array([self._site_people[self.sites_of(route)].sum() for route in routes])
        if self._raster is None and not self.counts_land:
            return people
        zones = Zones.around(
            route_lines(corridor, routes), corridor.crs, self.buffer, progress=progress.part(0, 0.6)
        )
        if self._raster is None:
            return zones.km2
        cells = zones.on_raster(self._raster, warn=False, progress=progress.part(0.6, 0.8))
        return np.asarray(people + self._raster.people_within(cells, progress.part(0.8, 1)))

    def kilometres(self, routes: Sequence[Route], progress: Progress) -> dict[str, Floats]:
        """Measure how far routes run through rural, suburban and urban land.

        Args:
            routes: Routes of the corridor.
            progress: Receives the fraction done, and can cancel.

        Returns:
            The kilometres (routes,) for each name in `DENSITY_CLASSES`; NaN without a population. A
            point's class is that of the mean density within the buffer of it.
        """
        bounds = np.array(list(DENSITY_CLASSES.values())) * math.pi * self.buffer**2 / 1e6
        rows = [
            np.bincount(bounds.searchsorted(people), metres / 1000, len(bounds))
            for people, metres, _ in self._intervals(routes, progress)
        ]
        return dict(zip(DENSITY_CLASSES, np.array(rows).T * (1 if self._raster else np.nan)))

    def _intervals(
        self, routes: Sequence[Route], progress: Progress
    ) -> list[tuple[Floats, Floats, Floats]]:
        """Cut each link into equal intervals, and return three arrays (intervals,) per route.

        They are the people within the buffer of the interval's middle, its length in metres, and
        the probability of an accident on it.
        """
        corridor = self.corridor
        driven = [self.corridor.link[route] for route in routes]
        links = np.unique(np.concatenate(driven))
        spacing = max(
            self.buffer / _INTERVALS_PER_BUFFER,
            corridor.length_of(corridor.cheapest) / _MOST_INTERVALS,
        )
        counts = np.ceil(corridor.links.length / spacing).astype(int).clip(1) * np.isin(
            np.arange(len(corridor.links.length)), links
        )
        link = np.arange(len(counts)).repeat(counts)
        metres = (corridor.links.length / counts.clip(1))[link]
        # All links on one axis, and each interval's start, middle and end on it.
        segments = corridor.segments
        along = np.append(0, segments.length.cumsum())
        positions = (
            along[corridor.links.offsets[link]]
            + (ranges(0 * counts, counts) + np.array([[0], [0.5], [1]])) * metres
        )
        segment = np.clip(
            along.searchsorted(positions[1]) - 1,
            corridor.links.offsets[link],
            corridor.links.offsets[link + 1] - 1,
        )
        ends = segments.xy[segments.ends[segment]]
        share = (positions[1] - along[segment]) / np.maximum(segments.length[segment], 1e-9)
        middle = ends[:, 0] + corridor.crs.offsets(ends[:, 0], ends[:, 1]) * share[:, None]
        people = self._people_around(
            self._plane.crs.from_lonlat(corridor.crs.to_lonlat(middle)), progress
        )
        rate = self.hazard.rates(segments.feature).mean(axis=1) if self.hazard.rates else 0
        cumulative = np.append(0, np.cumsum(rate * _PER_METRE * segments.length))
        probability = np.interp(positions[2], along, cumulative) - np.interp(
            positions[0], along, cumulative
        )
        first = offsets_of(counts)
        of_routes = (ranges(first[route_links], counts[route_links]) for route_links in driven)
        return [(people[indices], metres[indices], probability[indices]) for indices in of_routes]

    def _people_around(self, xy: Floats, progress: Progress = SILENT) -> Floats:
        """Return the people within the buffer of each point (n, 2) of the plane."""
        if (raster := self._raster) is None:
            return np.full(len(xy), math.pi * self.buffer**2 / 1e6 * self.counts_land)
        people = np.zeros(len(xy))
        for batch in batches(len(xy), 2_000):
            progress.check(batch.start / len(xy))
            steps = self.buffer * np.eye(3, 2, -1)
            centre, east, north = (
                raster.locate(self._plane.crs.to_lonlat(xy[batch] + step)) for step in steps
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
        return people
