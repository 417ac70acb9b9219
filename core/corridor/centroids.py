"""Zone centroids: places where a route may start or end, but which it may not pass through.

A traffic model joins each zone to the roads by connectors, which are not real roads. A route must
not take a short cut over the connectors of a third zone. The rule is kept by a mask over the
*links*, the roads between two *nodes* (junctions), with a column for forward and one for backward:

- no route may leave a node with a centroid, unless it starts there;
- no route may drive the whole of a link with a centroid inside it. A route that starts or ends on
  such a link may drive the part of it that passes no other centroid.

A *zone* is here a district of the traffic model. A *position* is a place on a link: the number of a
straight segment, plus the share of it before the place. A link runs from the position
`offsets[link]` to `offsets[link + 1]`. A stop's `node` is `None` if it lies inside its link.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from ..arrays import Bools
from ..network.graph import Network
from .snap import LinkPosition, Snap, link_position_of

__all__ = ["Centroids"]

_SAME_POSITION = 1e-6  # as a share of a segment


class Centroids:
    """Gives masks (links, 2) of the directions that a route may drive without passing a centroid.

    Args:
        network: The roads.
        snaps: The places of all centroids on them.

    Attributes:
        through: The directions that are open to every route.
    """

    def __init__(self, network: Network, snaps: Sequence[Snap]) -> None:
        self._links = links = network.links
        self._at_node = np.zeros(len(links.node_vertex), dtype=bool)
        self._positions_in_link: dict[int, list[float]] = defaultdict(list)
        for stop in (link_position_of(network, snap) for snap in snaps):
            if stop.node is None:
                self._positions_in_link[stop.link].append(stop.position)
            else:
                self._at_node[stop.node] = True
        self._has_no_centroid = np.ones((len(links.ends), 1), dtype=bool)
        self._has_no_centroid[list(self._positions_in_link)] = False
        self.through: Bools = self._has_no_centroid & ~self._at_node[links.ends]

    def leaving(self, start: LinkPosition) -> Bools:
        """Return the directions that are open to routes from `start`."""
        if start.node is not None:
            return np.asarray(
                self.through | (self._has_no_centroid & (self._links.ends == start.node))
            )
        allowed = self.through.copy()
        first, last = self._links.offsets[start.link : start.link + 2]
        allowed[start.link] = [
            self._is_clear(start.link, start.position, link_end) for link_end in (last, first)
        ]
        return allowed

    def arriving(self, end: LinkPosition, start: int | None = None) -> Bools:
        """Return the directions open to routes to `end`, from the node `start` if that is known."""
        allowed = self.through.copy()
        if end.node is None:
            entries = zip(self._links.ends[end.link], self._links.offsets[end.link : end.link + 2])
            allowed[end.link] = [
                (node == start or not self._at_node[node])
                and self._is_clear(end.link, link_end, end.position)
                for node, link_end in entries
            ]
        return allowed

    def between(self, start: LinkPosition, end: LinkPosition) -> Bools:
        """Return the directions that are open to a route from `start` to `end`."""
        first = self.leaving(start)
        last = self.arriving(end, start.node)
        allowed = first | last
        for stop, stop_mask in ((start, first), (end, last)):
            if stop.node is None:
                allowed[stop.link] = stop_mask[stop.link]
        if start.node is end.node is None and start.link == end.link:
            allowed[end.link] = first[end.link] & last[end.link]
            ahead = int(end.position < start.position)
            allowed[end.link, ahead] = self._is_clear(end.link, start.position, end.position)
        return allowed

    def _is_clear(self, link: int, source: float, target: float) -> bool:
        """Return whether no centroid lies strictly between two positions on a link."""
        low = min(source, target) + _SAME_POSITION
        high = max(source, target) - _SAME_POSITION
        return not any(low < position < high for position in self._positions_in_link.get(link, ()))
