"""Places that a route may start or end at, but not pass through, as the zones of a flow model."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from ..arrays import Bools
from ..network.graph import Network
from .snap import LinkPosition, Snap, link_position_of

__all__ = ["Centroids"]

_SAME = 1e-6  # of a segment


class Centroids:
    """Tells which directions of links stay open.

    Attributes:
        through: Those (links, 2) open to any route.
    """

    def __init__(self, network: Network, snaps: Sequence[Snap]) -> None:
        self._links = links = network.links
        self._at_node = np.zeros(len(links.node_vertex), dtype=bool)
        self._within: dict[int, list[float]] = defaultdict(list)
        for stop in (link_position_of(network, snap) for snap in snaps):
            if stop.node is None:
                self._within[stop.link].append(stop.position)
            else:
                self._at_node[stop.node] = True
        self._whole = np.ones((len(links.ends), 1), dtype=bool)
        self._whole[list(self._within)] = False
        self.through: Bools = self._whole & ~self._at_node[links.ends]

    def leaving(self, start: LinkPosition) -> Bools:
        """Return the directions open to the first part of a route."""
        if start.node is not None:
            return np.asarray(self.through | (self._whole & (self._links.ends == start.node)))
        allowed, (first, last) = (
            self.through.copy(),
            self._links.offsets[start.link : start.link + 2],
        )
        allowed[start.link] = [
            self._is_clear(start.link, start.position, it) for it in (last, first)
        ]
        return allowed

    def arriving(self, end: LinkPosition, start: int | None = None) -> Bools:
        """Return the directions open to the last part of a route, which may begin at that node."""
        allowed = self.through.copy()
        if end.node is None:
            entries = zip(self._links.ends[end.link], self._links.offsets[end.link : end.link + 2])
            allowed[end.link] = [
                (node == start or not self._at_node[node])
                and self._is_clear(end.link, at, end.position)
                for node, at in entries
            ]
        return allowed

    def between(self, start: LinkPosition, end: LinkPosition) -> Bools:
        """Return the directions open to a whole route."""
        first, last = self.leaving(start), self.arriving(end, start.node)
        allowed = first | last
        for stop, own in ((start, first), (end, last)):
            if stop.node is None:
                allowed[stop.link] = own[stop.link]
        if start.node is end.node is None and start.link == end.link:
            allowed[end.link] = first[end.link] & last[end.link]
            ahead = int(end.position < start.position)
            allowed[end.link, ahead] = self._is_clear(end.link, start.position, end.position)
        return allowed

    def _is_clear(self, link: int, one: float, other: float) -> bool:
        low, high = min(one, other) + _SAME, max(one, other) - _SAME
        return not any(low < position < high for position in self._within.get(link, ()))
