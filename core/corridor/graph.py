"""The corridor: the part of a network that one trip can use, as a graph to search.

A `Corridor` is a `SearchGraph` (nodes, arcs, costs and Dijkstra's search) together with the roads
that its arcs drive and the trip's cost limit. A *link* is the road between two junctions, made of
straight *segments*. An *arc* drives one link in one direction, and a *route* is an array of arcs.

The lines of routes are in `geometry`. Whether a route may be given to the user is in
`admissibility`, and how much it turns is in `bends`.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from ..arrays import Ints, ranges
from ..geometry.geodesy import Crs
from ..network.graph import Links, Segments
from ..options.network import Strategy
from ..options.vehicle import VehicleKind
from .loops import without_needless_loops
from .search_graph import Route, SearchGraph
from .snap import Snap

__all__ = ["Corridor", "Route"]


@dataclass(frozen=True, eq=False)
class Corridor(SearchGraph):
    """The search graph of one trip, with its roads.

    Attributes:
        crs: The coordinate reference system of the segments.
        segments: The corridor's segments, link after link.
        links: The corridor's links. They are numbered anew, and `link` and `junction` index them.
        limit: The most that a route may cost; infinite for no limit.
        names: The road names, indexed by the segments' value "name". The first is empty.
        complete: Whether the limit has left out no road that leads from start to end.
        stops: The start, any via points and the end, on the network's segments.
        rules: The `cutting.Rules` that it was cut under.
        vehicle: What the roads were read for.
        strategy: What the costs are: metres, hours or the values of a field.
    """

    crs: Crs
    segments: Segments
    links: Links
    limit: float
    names: Sequence[str] = ()
    complete: bool = False
    stops: Sequence[Snap] = ()
    rules: Any = None
    vehicle: VehicleKind = VehicleKind.NONE
    strategy: Strategy = Strategy.SHORTEST

    @cached_property
    def cheapest(self) -> Route:
        """The cheapest route."""
        arcs = self.cheapest_arcs[self.from_start[self.tail[self.cheapest_arcs]].argsort()]
        # Without ties these arcs already form one route, and no search is needed.
        is_route = np.array_equal([self.start, *self.head[arcs]], [*self.tail[arcs], self.end])
        return without_needless_loops(self, arcs if is_route else self.search(self.cost))

    @property
    def binding_limit(self) -> float:
        """The cost limit; infinite if no higher limit would allow a second route."""
        single_road = self.complete and len(self.links.length) == len(self.cheapest)
        return math.inf if single_road else self.limit

    def length_of(self, route: Route) -> float:
        """Return a route's length in metres."""
        return float(self.links.length[self.link[route]].sum())

    def links_of(self, route: Route) -> Ints:
        """Return a route's distinct links. Via points or turn bans can make it drive one twice."""
        may_repeat = self.turning or self.leg[route[-1]] > 0
        return np.unique(self.link[route]) if may_repeat else self.link[route]

    def arcs_on(self, links: Ints) -> tuple[Ints, Ints]:
        """Find the arcs that drive any of `links` (n,), in either direction.

        Returns:
            The arcs, and for each of them the position of its link in `links`.
        """
        arcs, offsets = self._arcs_by_link
        counts = offsets[links + 1] - offsets[links]
        position = np.arange(len(links), dtype=np.int64).repeat(counts)
        return arcs[ranges(offsets[links], counts)], position

    @cached_property
    def _arcs_by_link(self) -> tuple[Ints, Ints]:
        """The arcs sorted by link, and where each link's arcs start among them."""
        size = len(self.link)
        entries = np.ones(size, dtype=bool), self.link, np.arange(size + 1, dtype=np.int64)
        by_link = sparse.csc_matrix(entries, shape=(len(self.links.length), size)).tocsr()
        return by_link.indices.astype(np.int64), by_link.indptr.astype(np.int64)
