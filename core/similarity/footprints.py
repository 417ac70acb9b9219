"""Quick estimates of similarity, for searches that try thousands of routes on one network.

A route's footprint is a set of weighted places, and two routes share the weight of the places in
both sets. Under shared length, the places are the route's links, weighted by their metres. Under
the zone measures, they are the points of a lattice that lie in the route's buffer zone, weighted by
the km² or the people that each stands for. So similarity needs only set operations, no geometry.

A *link* is the road between two junctions, and a route is an array of *arcs*, each of which drives
one link. `overlap` here gives a shared weight, not a share.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np
from scipy import sparse

from ..arrays import Floats, Ints, batches, offsets_of
from ..corridor import Corridor, Route
from ..corridor.geometry import link_lines
from ..options.similarity import Measure, Similarity
from ..progress import SILENT, Progress
from .comparison import ExactComparison
from .link_zones import link_zones

__all__ = ["Footprints", "LinkFootprints", "ZoneFootprints", "footprints_for"]

_TINY = 1e-300
_PRODUCT_STEPS = 50_000_000  # between checks for cancellation


class Footprints(ABC):
    """The footprints of the routes of one corridor, which is the roads that one trip may use."""

    corridor: Corridor
    weight: Floats  # (places,)
    link_weight: Floats  # (links,) about what driving a link adds to a route's weight
    additive: bool  # whether sums of `link_weight` and `overlap` along a route are exact

    @abstractmethod
    def places(self, route: Route) -> Ints:
        """Return the distinct places that a route covers."""

    @abstractmethod
    def overlap(self, route: Route) -> tuple[Ints, Floats]:
        """Find the links that a search should penalise to keep away from a route.

        Args:
            route: The route, as its arcs in the corridor.

        Returns:
            The links (k,) that share some of their `link_weight` with it, and how much (k,).
        """

    @abstractmethod
    def on(self, corridor: Corridor, progress: Progress) -> Footprints:
        """Return the footprints under the same measure in another corridor of the trip."""

    def reach(self, route: Route) -> Ints | None:
        """Return the places that count as shared with a route, if they are more than it covers."""
        return None

    def nearness(self, route: Route) -> Floats:
        """Return each link's overlap with a route per metre (links,), scaled to 1 on the route."""
        links = self.corridor.link[route]
        length = self.corridor.links.length
        along = max(self.link_weight[links].sum(), _TINY) / max(length[links].sum(), _TINY)
        near, overlap = self.overlap(route)
        nearness = np.zeros(len(length))
        nearness[near] = overlap / np.maximum(length[near] * along, _TINY)
        return nearness

    def compare(self, routes: Sequence[Route], progress: Progress = SILENT) -> ExactComparison:
        """Compare routes by their footprints.

        Args:
            routes: n routes, each as its arcs in the corridor.
            progress: Can cancel.

        Returns:
            The weight that each two share. It is exact for the footprints, not for the true zones.
        """
        places = [self.places(route) for route in routes]
        structure = (
            np.concatenate(places),
            offsets_of(np.array([len(route_places) for route_places in places])),
        )
        shape = len(routes), len(self.weight)
        weighted = sparse.csr_matrix((self.weight[structure[0]], *structure), shape=shape)
        covered = sparse.csr_matrix((np.ones(weighted.nnz), *structure), shape=shape)
        by_place = covered.T.tocsr()
        shared = np.empty((len(routes), len(routes)))
        for batch in batches(len(routes), 1 + _PRODUCT_STEPS // weighted.nnz):
            progress.check()
            shared[batch] = (weighted[batch] @ by_place).toarray()
        return ExactComparison(shared)


class LinkFootprints(Footprints):
    """Footprints under shared length."""

    def __init__(self, corridor: Corridor) -> None:
        self.corridor = corridor
        self.additive = not corridor.leg.any()
        self.weight = self.link_weight = corridor.links.length

    def on(self, corridor: Corridor, progress: Progress) -> Footprints:
        """Return the same kind of footprints in another corridor."""
        return LinkFootprints(corridor)

    def places(self, route: Route) -> Ints:
        """Return the route's links."""
        return self.corridor.links_of(route)

    def overlap(self, route: Route) -> tuple[Ints, Floats]:
        """Return the route's links and their length."""
        links = self.corridor.links_of(route)
        return links, self.link_weight[links]


class ZoneFootprints(Footprints):
    """Footprints under the buffer-zone measures."""

    additive = False

    def __init__(self, corridor: Corridor, similarity: Similarity, progress: Progress) -> None:
        cover, area, weight, *_ = link_zones(
            link_lines(corridor),
            corridor.crs,
            similarity,
            route=corridor.link[corridor.cheapest],
            progress=progress,
        )
        self.corridor = corridor
        self._cover = cover
        self._covered_by = cover.T.tocsr()
        self._similarity = similarity
        mean_density = weight.sum() / max(area.sum(), _TINY) or 1.0
        # A trace of area keeps routes through empty land apart, as the exact measure does.
        self.weight = weight + area * mean_density * 1e-4
        self._zone_weight = cover @ self.weight
        link_area = cover @ area
        sampled = link_area > 0  # a short link may miss every place
        density = np.where(sampled, self._zone_weight / np.maximum(link_area, _TINY), mean_density)
        self.link_weight = density * corridor.links.length * 2 * similarity.buffer / 1e6

    def on(self, corridor: Corridor, progress: Progress) -> Footprints:
        """Return the same kind of footprints in another corridor."""
        return ZoneFootprints(corridor, self._similarity, progress)

    def places(self, route: Route) -> Ints:
        """Return the sample places in the route's zone."""
        covered = np.zeros(len(self.weight), dtype=bool)
        covered[self._cover[self.corridor.link[route]].indices] = True
        return np.flatnonzero(covered)

    def overlap(self, route: Route) -> tuple[Ints, Floats]:
        """Return the links near a route, and their weight times their zone's overlap with its."""
        places = self.places(route)
        shared = self.weight[places] @ self._covered_by[places]
        share = shared / np.maximum(self._zone_weight, _TINY)
        share[self.corridor.link[route]] = 1
        near = np.flatnonzero(share)
        return near, self.link_weight[near] * share[near]


def footprints_for(corridor: Corridor, similarity: Similarity, progress: Progress) -> Footprints:
    """Build the footprints that estimate a measure of similarity.

    Args:
        corridor: The roads of the trip.
        similarity: The measure, with its buffer and population.
        progress: Receives the fraction done, and can cancel.

    Returns:
        Link footprints for shared length, and zone footprints for the other measures.
    """
    if similarity.measure is Measure.LENGTH:
        return LinkFootprints(corridor)
    return ZoneFootprints(corridor, similarity, progress)
