"""The risk of a corridor's routes: estimated on a lattice to steer by, and measured exactly.

Without accident rates it is the people in a route's zone. With them it is the expected consequence:
the integral, along the route, of the probability of an accident times the people within reach.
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
from ..progress import SILENT, Progress
from ..similarity.link_zones import link_zones
from ..similarity.measure import Measure
from ..similarity.zones import Zones
from .hazard import Hazard

__all__ = ["DENSITY_CLASSES", "RiskModel"]

# People per km², up to which land is rural and suburban: 139 and 3,326 per square mile, as in the
# US Department of Energy's routing tool TRAGIS and its risk model RADTRAN.
DENSITY_CLASSES = {"rural_km": 53.7, "suburb_km": 1284.2, "urban_km": math.inf}
_PER_METRE = 1e-9  # of a rate per million vehicle-km
_STOPS_PER_BUFFER, _MOST_STOPS = 4, 1_000  # at which people are counted; the second, on one route
_SIDES = 32
# A polygon as large as the unit disc.
_DISC = np.exp(2j * np.pi * np.arange(_SIDES) / _SIDES) / math.sqrt(np.sinc(2 / _SIDES))


class RiskModel:
    """Places near the corridor's links, and their people. The last places are the sites."""

    def __init__(
        self, corridor: Corridor, hazard: Hazard, fineness: float, progress: Progress
    ) -> None:
        self.corridor, self.hazard, self.buffer = corridor, hazard, hazard.zones.buffer
        people, lines = hazard.zones.population, link_lines(corridor)
        zones = replace(hazard.zones, measure=Measure.POPULATION if people else Measure.AREA)
        cheapest = corridor.link[corridor.cheapest]
        cover, area, weight, self._plane, self._xy = link_zones(
            lines, corridor.crs, zones, route=cheapest, fineness=fineness, progress=progress
        )
        self._raster, self._sites = people.open() if people else None, hazard.sites
        self.counts_land = not (people or hazard.sites)
        weight = weight * bool(people or self.counts_land)
        sampled, length = cover @ area, corridor.links.length
        density = np.where(sampled > 0, cover @ weight, weight.sum() / max(area.sum(), 1e-300))
        density /= np.where(sampled > 0, sampled, 1)
        self._site_metres, site_people = self._near_sites(lines), np.zeros(0)
        if hazard.sites:
            site_people = hazard.sites.people
            cover = sparse.hstack([cover, self._site_metres.sign()], format="csr")
        self.cover, self.people = cover, np.append(weight, site_people)
        self._site_people = site_people
        at_sites = self._site_metres @ site_people
        # (links,) about what each adds to a route's risk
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
        """Return the places in a route's zone."""
        links, covered = self.corridor.link[route], np.zeros(len(self.people), dtype=bool)
        starts = self.cover.indptr[links]
        covered[self.cover.indices[ranges(starts, self.cover.indptr[links + 1] - starts)]] = True
        return np.flatnonzero(covered)

    def distance_from(self, points: Floats) -> Floats:
        """Return each place's metres from the nearest of some `geocentric` points (n, 3)."""
        xy = self._xy
        if self._sites:
            middles = shapely.centroid(self._plane.take(self._sites.shapes, self._sites.crs))
            xy = np.vstack([xy, shapely.get_coordinates(middles)])
        nearest: Floats = np.min(
            [np.hypot(*(xy - it).T) for it in self._plane.crs.from_lonlat(geodetic(points))], axis=0
        )
        return nearest

    def estimate(self, route: Route, places: Ints | None = None) -> float:
        """Return about a route's risk. Its `places` may be known already."""
        if self.hazard.rates:
            return float(self.link_risk[self.corridor.link[route]].sum())
        return float(self.people[self.places(route) if places is None else places].sum())

    def sites_of(self, route: Route) -> Ints:
        """Return the sites that a route passes."""
        return np.asarray(np.unique(self._site_metres[self.corridor.link[route]].indices))

    def exact(self, routes: Sequence[Route], progress: Progress) -> Floats:
        """Return each route's risk."""
        corridor = self.corridor
        if self.hazard.rates:
            at_sites = self._rate * (self._site_metres @ self._site_people)
            stops = self._along(routes, progress)
            return np.array(
                [
                    it[0] @ it[2] + at_sites[corridor.link[route]].sum()
                    for route, it in zip(routes, stops)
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
        """Return how far each route runs through each class of density within its zone's width."""
        bounds = np.array(list(DENSITY_CLASSES.values())) * math.pi * self.buffer**2 / 1e6
        rows = [
            np.bincount(bounds.searchsorted(people), metres / 1000, len(bounds))
            for people, metres, _ in self._along(routes, progress)
        ]
        return dict(zip(DENSITY_CLASSES, np.array(rows).T * (1 if self._raster else np.nan)))

    def _along(
        self, routes: Sequence[Route], progress: Progress
    ) -> list[tuple[Floats, Floats, Floats]]:
        """Return each route's pieces: the people in reach, the metres and the accident chance."""
        corridor, driven = self.corridor, [self.corridor.link[route] for route in routes]
        links = np.unique(np.concatenate(driven))
        spacing = max(
            self.buffer / _STOPS_PER_BUFFER, corridor.length_of(corridor.cheapest) / _MOST_STOPS
        )
        counts = np.ceil(corridor.links.length / spacing).astype(int).clip(1) * np.isin(
            np.arange(len(corridor.links.length)), links
        )
        link = np.arange(len(counts)).repeat(counts)
        metres = (corridor.links.length / counts.clip(1))[link]
        # All links on one axis, and the piece's start, middle and end on it.
        segments = corridor.segments
        along = np.append(0, segments.length.cumsum())
        at = (
            along[corridor.links.offsets[link]]
            + (ranges(0 * counts, counts) + np.array([[0], [0.5], [1]])) * metres
        )
        segment = np.clip(
            along.searchsorted(at[1]) - 1,
            corridor.links.offsets[link],
            corridor.links.offsets[link + 1] - 1,
        )
        ends = segments.xy[segments.ends[segment]]
        share = (at[1] - along[segment]) / np.maximum(segments.length[segment], 1e-9)
        middle = ends[:, 0] + corridor.crs.offsets(ends[:, 0], ends[:, 1]) * share[:, None]
        people = self._people_around(
            self._plane.crs.from_lonlat(corridor.crs.to_lonlat(middle)), progress
        )
        rate = self.hazard.rates(segments.feature).mean(axis=1) if self.hazard.rates else 0
        so_far = np.append(0, np.cumsum(rate * _PER_METRE * segments.length))
        chance = np.interp(at[2], along, so_far) - np.interp(at[0], along, so_far)
        first = offsets_of(counts)
        pieces = (ranges(first[own], counts[own]) for own in driven)
        return [(people[it], metres[it], chance[it]) for it in pieces]

    def _people_around(self, xy: Floats, progress: Progress = SILENT) -> Floats:
        """Return the people within the buffer of each point (n, 2) of the plane."""
        if (raster := self._raster) is None:
            return np.full(len(xy), math.pi * self.buffer**2 / 1e6 * self.counts_land)
        people = np.zeros(len(xy))
        for batch in batches(len(xy), 2_000):
            progress.check(batch.start / len(xy))
            steps = self.buffer * np.eye(3, 2, -1)
            centre, east, north = (
                raster.locate(self._plane.crs.to_lonlat(xy[batch] + it)) for it in steps
            )
            rings = (
                centre[:, None]
                + (east - centre)[:, None] * _DISC.real[:, None]
                + (north - centre)[:, None] * _DISC.imag[:, None]
            )
            (real,) = np.isfinite(rings).all(axis=(1, 2)).nonzero()
            people[batch.start + real] = raster.people_within(
                shapely.polygons(rings[real]), progress.part(1, 1)
            )
        return people
