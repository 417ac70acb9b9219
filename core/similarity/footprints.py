"""A quick stand-in for any measure, for generators that weigh thousands of routes.

A route's footprint is a set of weighted places: its links under shared length, and sample places in
its buffer zone under the other measures.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np
from scipy import sparse

from ..arrays import Floats, Ints, batches, offsets_of
from ..corridor import Corridor, Route
from ..corridor.geometry import link_lines
from ..progress import SILENT, Progress
from .comparison import ExactComparison
from .link_zones import link_zones
from .measure import Measure, Similarity

__all__ = ["Footprints", "LinkFootprints", "ZoneFootprints", "footprints_for"]

_TINY = 1e-300
_PRODUCT_STEPS = 50_000_000  # between checks for cancellation


class Footprints(ABC):
    """The places that the routes of one corridor cover."""

    corridor: Corridor
    weight: Floats  # (places,)
    link_weight: Floats  # (links,) about what driving a link adds to a route's weight
    additive: bool  # whether sums of `link_weight` and `overlap` along a route are exact

    @abstractmethod
    def places(self, route: Route) -> Ints:
        """Return the distinct places that a route covers."""

    @abstractmethod
    def overlap(self, route: Route) -> tuple[Ints, Floats]:
        """Return the links that share some of their `link_weight` with a route, and how much."""

    @abstractmethod
    def on(self, corridor: Corridor, progress: Progress) -> Footprints:
        """Return the footprints under the same measure in another corridor of the trip."""

    def reach(self, route: Route) -> Ints | None:
        """Return the places that count as shared with a route, if they are more than it covers."""
        return None

    def nearness(self, route: Route) -> Floats:
        """Return each link's overlap with a route per metre: on average 1 along the route."""
        links, length = self.corridor.link[route], self.corridor.links.length
        along = max(self.link_weight[links].sum(), _TINY) / max(length[links].sum(), _TINY)
        near, overlap = self.overlap(route)
        nearness = np.zeros(len(length))
        nearness[near] = overlap / np.maximum(length[near] * along, _TINY)
        return nearness

    def compare(self, routes: Sequence[Route], progress: Progress = SILENT) -> ExactComparison:
        """Return the comparison of these routes' footprints."""
        places = [self.places(route) for route in routes]
        structure = np.concatenate(places), offsets_of(np.array([len(own) for own in places]))
        shape = len(routes), len(self.weight)
        weighted = sparse.csr_matrix((self.weight[structure[0]], *structure), shape=shape)
        covered = sparse.csr_matrix((np.ones(weighted.nnz), *structure), shape=shape)
        by_place, shared = covered.T.tocsr(), np.empty((len(routes), len(routes)))
        for batch in batches(len(routes), 1 + _PRODUCT_STEPS // weighted.nnz):
            progress.check()
            shared[batch] = (weighted[batch] @ by_place).toarray()
        return ExactComparison(shared)


class LinkFootprints(Footprints):
    """Footprints under shared length."""

    def __init__(self, corridor: Corridor) -> None:
        self.corridor, self.additive = corridor, not corridor.leg.any()
        self.weight = self.link_weight = corridor.links.length

    def on(self, corridor: Corridor, progress: Progress) -> Footprints:
        """Return those of another corridor."""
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
        self.corridor, self._cover, self._covered_by = corridor, cover, cover.T.tocsr()
        self._similarity = similarity
        mean_density = weight.sum() / max(area.sum(), _TINY) or 1.0
        # A trace of area keeps routes through empty land apart, as the exact measure does.
        self.weight = weight + area * mean_density * 1e-4
        self._zone_weight, link_area = cover @ self.weight, cover @ area
        sampled = link_area > 0  # a short link may miss every place
        density = np.where(sampled, self._zone_weight / np.maximum(link_area, _TINY), mean_density)
        self.link_weight = density * corridor.links.length * 2 * similarity.buffer / 1e6

    def on(self, corridor: Corridor, progress: Progress) -> Footprints:
        """Return those of another corridor."""
        return ZoneFootprints(corridor, self._similarity, progress)

    def places(self, route: Route) -> Ints:
        """Return the sample places in the route's zone."""
        covered = np.zeros(len(self.weight), dtype=bool)
        covered[self._cover[self.corridor.link[route]].indices] = True
        return np.flatnonzero(covered)

    def overlap(self, route: Route) -> tuple[Ints, Floats]:
        """Return the links near a route, and their weight times the share of their zone in its."""
        places = self.places(route)
        shared = self.weight[places] @ self._covered_by[places]
        share = shared / np.maximum(self._zone_weight, _TINY)
        share[self.corridor.link[route]] = 1
        near = np.flatnonzero(share)
        return near, self.link_weight[near] * share[near]


def footprints_for(corridor: Corridor, similarity: Similarity, progress: Progress) -> Footprints:
    """Return the footprints that stand in for a measure."""
    if similarity.measure is Measure.LENGTH:
        return LinkFootprints(corridor)
    return ZoneFootprints(corridor, similarity, progress)
