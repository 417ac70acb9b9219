"""A quick stand-in for any measure, for generators that weigh thousands of routes.

A route's footprint is a set of weighted places: its links under shared length, and sample places in
its buffer zone under the other measures.
"""

from __future__ import annotations

from typing import Protocol

import numpy as np

from ..arrays import Floats, Ints
from ..network import Corridor, Route
from ..progress import Progress
from .measure import Kind, Similarity

__all__ = ["Footprints", "LinkFootprints", "ZoneFootprints", "footprints_for"]


class Footprints(Protocol):
    """The places that the routes of one corridor cover."""

    weight: Floats  # (places,)

    def places(self, route: Route) -> Ints:
        """Return the distinct places that a route covers."""

    def nearness(self, route: Route) -> Floats:
        """Return, per link, how much a metre there shares with the route; on it, 1 on average."""


class LinkFootprints:
    """Footprints under shared length."""

    def __init__(self, corridor: Corridor) -> None:
        self._link = corridor.link
        self.weight = corridor.links.length

    def places(self, route: Route) -> Ints:
        """Return the route's links."""
        return self._link[route]

    def nearness(self, route: Route) -> Floats:
        """Return 1 on the route's links and 0 elsewhere."""
        nearness = np.zeros(len(self.weight))
        nearness[self._link[route]] = 1
        return nearness


class ZoneFootprints:
    """Footprints under the buffer-zone measures."""

    def __init__(self, corridor: Corridor, similarity: Similarity, progress: Progress) -> None:
        from .link_zones import link_zones

        cover, area, weight = link_zones(
            corridor.link_lines(), corridor.frame, similarity, progress=progress
        )
        # A trace of area keeps routes through empty land apart, as the exact measure does.
        self.weight = weight + area * (1e-6 * weight.sum() / area.sum() or 1)
        self._corridor, self._cover, self._covered_by = corridor, cover, cover.T.tocsr()
        self._link_area = np.maximum(cover @ area, 1e-300)

    def places(self, route: Route) -> Ints:
        """Return the sample places in the route's zone."""
        covered = np.zeros(len(self.weight), dtype=bool)
        covered[self._cover[self._corridor.link[route]].indices] = True
        return np.flatnonzero(covered)

    def nearness(self, route: Route) -> Floats:
        """Return how densely each link's zone holds area, or people, of the route's zone."""
        places = self.places(route)
        density = (self.weight[places] @ self._covered_by[places]) / self._link_area
        links = self._corridor.link[route]
        on_route = np.average(density[links], weights=self._corridor.links.length[links])
        nearness: Floats = density / max(on_route, 1e-300)
        return nearness


def footprints_for(corridor: Corridor, similarity: Similarity, progress: Progress) -> Footprints:
    """Return the footprints that stand in for a measure."""
    if similarity.kind is Kind.LENGTH:
        return LinkFootprints(corridor)
    return ZoneFootprints(corridor, similarity, progress)
