"""Find what stands in a trip's way: the closure, or the restricted roads, that it cannot avoid.

Each search is Dijkstra's algorithm over the *links*, the roads between two junctions, with weights
that rank the rules. The lightest way breaks the fewest and the least important of them. Arrays of
shape (links, 2) hold the forward and the backward direction, and *half-link* 2l + 1 is link l
driven backward. These searches cover the whole network, so they are for trips that have failed.

*Restricted* roads are private or destination-only, and connected ones form an *area*. A *byway* is
a service road, a track or a path. A stop's `node` is its junction, or `None` inside its link.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np
from scipy.sparse import csgraph

from ..arrays import Bools, Floats, Ints
from ..network.barriers import BARRIER
from ..network.graph import Network, adjacency, with_root
from ..sources.records import ONE_WAY
from ..sources.road_classes import MAIN_CLASSES, RoadClass
from ..sources.travel import SPEED_ZERO
from .snap import LinkPosition

__all__ = ["USER_CLOSURES", "Obstructions", "closed_by_user"]

USER_CLOSURES = (BARRIER, SPEED_ZERO)
# The weight of one link that is driven although it is closed. The lightest is blamed first: a
# driver would have taken the main road or the ferry, and never the closed track beside it.
_USER_CLOSURE = 0.1
_MAIN_ROAD = 1.0
_WRONG_WAY = 1e3
_STREET = 1e6
_BYWAY = 1e9
_PER_METRE = 1e-8  # prefers short ways, and in total stays below the weights above
_BYWAY_CLASSES = (RoadClass.SERVICE, RoadClass.TRACK, RoadClass.PATH)
_BYWAY_FACTOR = 100.0  # a restricted street is taken before a private drive or a track
# The weight of a metre that the trip may drive anyway. One of a restricted street weighs 1.
_PUBLIC_FACTOR = 1e-4
_HALF_OF_THE_ROADS = 0.45  # as a share of all public roads


def closed_by_user(network: Network, links: Ints) -> bool:
    """Return whether a barrier or a speed of 0 closes any of these closed links, (n,)."""
    if not network.reasons:
        return len(links) > 0
    causes = network.segments.values["closed"][network.links.segments_of(links)]
    return any(network.reasons[cause] in USER_CLOSURES for cause in np.unique(causes).tolist())


class Obstructions:
    """Searches one network for what bars its trips."""

    def __init__(self, network: Network) -> None:
        """Do no work until a trip fails."""
        self._network = network
        self._links = network.links

    def blocking_half_link(
        self, start: LinkPosition, end: LinkPosition, *, obey_one_ways: bool = False
    ) -> int | None:
        """Return the direction that is most to blame for a trip without an open way.

        Args:
            start: Where the trip starts.
            end: Where it ends.
            obey_one_ways: Whether only closures may be blamed.

        Returns:
            The most important closed road on the lightest way, or else its first one-way road
            against the trip. `None` if there is no such way.
        """
        weight = self._closure_weights
        if obey_one_ways:
            weight = np.where(weight == _WRONG_WAY, np.inf, weight)
        return _most_to_blame(self._lightest_way(weight, start, end), weight)

    def closed_main_road(
        self, start: LinkPosition, end: LinkPosition, allowed: Bools
    ) -> int | None:
        """Return a half-link of the closed main road or ferry that would serve a trip, if any.

        Args:
            start: Where the trip starts.
            end: Where it ends.
            allowed: (links, 2) The directions that the access rules open to it.
        """
        weight = self._closure_weights
        weight = np.where((weight <= _MAIN_ROAD) & (allowed | (weight > 0)), weight, np.inf)
        return _most_to_blame(self._lightest_way(weight, start, end), weight)

    def only_ways_in(self, start: LinkPosition, end: LinkPosition, allowed: Bools) -> Bools | None:
        """Find the restricted roads that a trip needs, since one of its ends lies behind them.

        That is no through traffic, with two exceptions. A private drive or a track does not stand
        in for a closed main road. And where the restricted road joins two halves of the network,
        neither lies behind it.

        Args:
            start: Where the trip starts.
            end: Where it ends.
            allowed: (links, 2) The directions that the access rules open to it.

        Returns:
            (links, 2) Further directions to open. `None` if it needs none, or may have none.
        """
        areas = self._network.restricted_areas
        links = self._links
        is_byway = np.isin(self._worst_class, _BYWAY_CLASSES)
        factor = np.where(allowed, _PUBLIC_FACTOR, np.where(is_byway, _BYWAY_FACTOR, 1)[:, None])
        weight = np.where(np.isfinite(links.cost), factor * links.length[:, None], np.inf)
        way = self._lightest_way(weight, start, end)
        needed = ~allowed.ravel()[way]
        if areas is None or not needed.any():
            return None
        takes_byway = is_byway[way[needed] // 2].any()
        if takes_byway and self.closed_main_road(start, end, allowed) is not None:
            return None

        # The public roads that the way passes, of which the largest set is the network proper.
        component = areas.public_component[links.ends]
        passed = np.append(component.ravel()[way], component.ravel()[way[-1] ^ 1])
        sizes = areas.public_metres[np.unique(passed)]
        if np.count_nonzero(sizes > _HALF_OF_THE_ROADS * areas.public_metres.sum()) > 1:
            return None
        arrival = int(areas.public_metres[passed].argmax())
        hub = passed[arrival]
        outside = component != hub
        opened = np.zeros_like(allowed)
        # The trip may take any gate out of the start's side and into the end's, but none back.
        for part, directions in (
            (slice(None, arrival), outside),
            (slice(arrival, None), outside[:, ::-1]),
        ):
            behind = np.setdiff1d(passed[part], [hub])
            gates = np.append(way[part] // 2, np.flatnonzero(np.isin(component, behind).any(1)))
            in_area = np.isin(areas.area, areas.area[gates]) & (takes_byway | ~is_byway)
            opened |= in_area[:, None] & directions
        opened.ravel()[way] = True
        return opened

    @cached_property
    def _worst_class(self) -> Ints:
        """The least important `RoadClass` (links,) on each link."""
        by_segment = self._network.segments.road_class.max(axis=1)
        return np.maximum.reduceat(by_segment, self._links.offsets[:-1])

    @cached_property
    def segment_weights(self) -> Floats:
        """The weight (segments, 2) of the rule that closes each direction; 0 where it is open."""
        network = self._network
        segments = network.segments
        by_class = np.full(len(RoadClass), _STREET)
        by_class[[*MAIN_CLASSES, RoadClass.FERRY]] = _MAIN_ROAD
        by_class[list(_BYWAY_CLASSES)] = _BYWAY
        weight = by_class[segments.road_class]
        if network.reasons:
            cause = segments.values["closed"]
            weight[np.isin(network.reasons, USER_CLOSURES)[cause]] = _USER_CLOSURE
            weight[np.isin(network.reasons, [ONE_WAY])[cause]] = _WRONG_WAY
        else:
            weight[network.is_open] = _WRONG_WAY
        return np.where(np.isinf(segments.cost), weight, 0)

    @cached_property
    def _closure_weights(self) -> Floats:
        """The greatest of the `segment_weights` on each link, (links, 2)."""
        return np.maximum.reduceat(self.segment_weights, self._links.offsets[:-1], axis=0)

    def _lightest_way(self, weight: Floats, start: LinkPosition, end: LinkPosition) -> Ints:
        """Return the half-links of the lightest way; none if all ways weigh infinitely much."""
        links = self._links
        weight = weight + _PER_METRE * links.length[:, None]
        tails = links.ends.ravel()
        (halves,) = np.isfinite(weight.ravel()).nonzero()
        root = len(links.node_vertex)
        graph, arc = adjacency(tails[halves], tails[halves ^ 1], weight.ravel()[halves], root)
        # A stop inside a link is left and reached by a part of it, in either direction.
        exits = links.ends[start.link, ::-1] if start.node is None else np.array([start.node])
        leaving = weight[start.link] if start.node is None else np.zeros(1)
        entries = links.ends[end.link] if end.node is None else np.array([end.node])
        arriving = weight[end.link] if end.node is None else np.zeros(1)
        usable = np.isfinite(leaving)
        totals, before = csgraph.dijkstra(
            with_root(graph, exits[usable], leaving[usable]), indices=root, return_predecessors=True
        )
        totals = totals[entries] + arriving
        if start.link == end.link and start.node is end.node is None:
            direct = 2 * start.link + (end.position < start.position)
            if weight.ravel()[direct] < totals.min():
                return np.array([direct], dtype=np.int64)
        if np.isinf(totals.min()):
            return np.empty(0, dtype=np.int64)
        way = [2 * end.link + totals.argmin()] if end.node is None else []
        node = entries[totals.argmin()]
        while (previous := before[node]) != root:
            row = slice(graph.indptr[previous], graph.indptr[previous + 1])
            way.append(halves[arc[row][graph.indices[row] == node][0]])
            node = previous
        if start.node is None:
            way.append(2 * start.link + (node != exits[0]))
        return np.array(way[::-1], dtype=np.int64)


def _most_to_blame(way: Ints, weight: Floats) -> int | None:
    """Return the way's lightest closure, or else its first wrong way, or else `None`."""
    weights = weight.ravel()[way]
    if not weights.any():
        return None
    return int(way[np.lexsort((weights, weights == _WRONG_WAY, weights == 0))[0]])
