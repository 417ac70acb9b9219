"""Restricted roads: private and destination-only ones, which carry no through traffic.

A trip may use such roads only to leave its start or to reach its end. So they are grouped into
*restricted areas*: the connected components of restricted links that remain when the network is cut
at every public junction. A trip that starts in an area may drive out of it, a trip that ends in one
may drive into it, and all other areas are closed to the trip. The lanes of a yard behind a gate
belong to the gate's area. A larger place behind one is left to `corridor/obstructions.py`.

One-way streets can put a place into an area although a public road leads to it, because only a
private one leads away. A trip to such a place keeps to the public roads, and likewise in reverse.

A *link* is the road between two junctions. Arrays of shape (links, 2) hold its forward direction,
from `links.ends[link, 0]` to `links.ends[link, 1]`, and then its backward direction.

A link is *tagged* if the road data itself marks it as private or destination-only. In a *strongly
connected component*, every junction can be reached from every other.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ..arrays import Bools, Floats, Ints, renumbered
from ..geometry.linework import components
from .links import Links

__all__ = ["RestrictedAreas"]

_PUBLIC = -1  # in place of an area's number
# Public roads that only restricted ones lead to count as restricted, as the lanes behind a gate do,
# if their length is less than this share of the public roads outside, and none is a main road.
_ENCLOSED_SHARE = 0.1


@dataclass(frozen=True)
class RestrictedAreas:
    """The restricted links of a network, grouped into areas.

    Attributes:
        area: (links,) The number of each link's area; negative for a public or closed link.
        is_public: (junctions,) Whether a public road meets each junction.
        ends: (links, 2) The junctions of each link.
        public_component: (junctions,) The strongly connected components of the untagged links.
        public_metres: The length of road within each of those components.
        tagged: (links,) Whether the road data marks each link as private or destination-only.
        from_public: (links, 2) The directions in an area that can be reached from a public junction
            and driven without any tagged link.
        to_public: (links, 2) Those that lead to a public junction in that way.
    """

    area: Ints
    is_public: Bools
    ends: Ints
    public_component: Ints
    public_metres: Floats
    tagged: Bools
    from_public: Bools
    to_public: Bools

    @classmethod
    def of(
        cls, links: Links, tagged: Bools, is_main: Bools, strong_component: Ints
    ) -> RestrictedAreas:
        """Return the restricted areas of a network.

        Args:
            links: The network's links.
            tagged: (links,) Whether the road data marks each link as private or destination-only.
            is_main: (links,) Whether each is a main road.
            strong_component: (junctions,) The strongly connected components of all open links.
        """
        link_count = len(links.ends)
        junction_count = len(links.node_vertex)
        first, last = links.ends.T
        is_open = np.isfinite(links.cost[:, 0]) | np.isfinite(links.cost[:, 1])
        public = is_open & ~tagged
        component = _strong_components(links, public)
        inner = public & (component[first] == component[last])
        sums = np.bincount(component[first], links.length * inner, component.max() + 1)
        metres = np.asarray(sums, dtype=np.float64)
        enclosed = _enclosed_junctions(component, metres, strong_component)
        enclosed &= ~np.isin(component, component[first[inner & is_main]])
        on_round_trip = strong_component[first] == strong_component[last]
        restricted = is_open & (tagged | (on_round_trip & (enclosed[first] | enclosed[last])))

        is_public = np.zeros(junction_count, dtype=bool)
        is_public[links.ends.compress(is_open & ~restricted, axis=0)] = True
        is_public &= ~enclosed
        # A graph whose nodes are the links and then the junctions. Public junctions join nothing.
        link, side = np.nonzero(restricted[:, None] & ~is_public[links.ends])
        joined = np.column_stack([link, link_count + links.ends[link, side]])
        area = components(joined, link_count + junction_count)[:link_count]
        area = np.where(restricted, area, _PUBLIC)
        public_ways = _public_ways(links, restricted & ~tagged, is_public)
        return cls(area, is_public, links.ends, component, metres, tagged, *public_ways)

    def needs_tagged(self, link: int, node: int | None, *, arriving: bool) -> bool:
        """Return whether only tagged links join a stop to the public junctions.

        It takes the arguments of `open_for`.
        """
        if self.area[link] < 0 or (node is not None and self.is_public[node]):
            return False
        public_way = self.from_public if arriving else self.to_public
        if node is None:
            return not public_way[link].any()
        (half_links,) = public_way.ravel().nonzero()
        return node not in self.ends.take(half_links ^ 1 if arriving else half_links)

    def open_for(self, link: int, node: int | None, *, arriving: bool) -> Bools:
        """Return the directions that one stop of a trip gives the right to drive.

        Args:
            link: The link that the stop lies on.
            node: The junction that the stop lies at; `None` if it lies inside the link.
            arriving: Whether the trip arrives at the stop, or else leaves it.

        Returns:
            (links, 2) True for all public links, and for the stop's area. There, a trip that
            leaves may not come back in from a public junction, and one that arrives may not go out.
            The area's tagged links are opened only to a stop that needs them.
        """
        allowed = np.column_stack([self.area < 0] * 2)
        if self.area[link] >= 0 and (node is None or not self.is_public[node]):
            (area_links,) = np.nonzero(self.area == self.area[link])
            if not self.needs_tagged(link, node, arriving=arriving):
                area_links = area_links[~self.tagged[area_links]]
            inside = ~self.is_public[self.ends[area_links]]
            allowed[area_links] = inside[:, ::-1] if arriving else inside
            allowed[link] |= node is None
        return allowed


def _strong_components(links: Links, usable: Bools) -> Ints:
    """Return each junction's strongly connected component, on the `usable` links alone."""
    size = len(links.node_vertex)
    (half_links,) = (np.isfinite(links.cost) & usable[:, None]).ravel().nonzero()
    arcs = links.ends.take(half_links), links.ends.take(half_links ^ 1)
    graph = sparse.csr_matrix((np.ones(len(half_links)), arcs), (size, size))
    labels: Ints = csgraph.connected_components(graph, connection="strong")[1]
    return labels


def _public_ways(links: Links, usable: Bools, is_public: Bools) -> tuple[Bools, Bools]:
    """Return the `usable` links' directions (links, 2) that lead from public junctions, and to."""
    from_public = np.zeros(links.cost.shape, dtype=bool)
    to_public = np.zeros(links.cost.shape, dtype=bool)
    (rows,) = usable.nonzero()
    row, backward = np.isfinite(links.cost[rows]).nonzero()
    link = rows[row]
    junctions, arcs = renumbered(
        np.stack([links.ends[link, way] for way in (backward, 1 - backward)])
    )
    (roots,) = is_public[junctions].nonzero()
    if len(roots):
        for directions, (near, far) in ((from_public, arcs), (to_public, arcs[::-1])):
            entries = np.ones(len(link)), (near.astype(np.int32), far.astype(np.int32))
            graph = sparse.csr_matrix(entries, (len(junctions),) * 2)
            steps = csgraph.dijkstra(graph, indices=roots, min_only=True)
            directions[link, backward] = np.isfinite(steps[near])
    return from_public, to_public


def _enclosed_junctions(public_component: Ints, metres: Floats, strong_component: Ints) -> Bools:
    """Return the junctions that restricted roads cut off from most of the public roads."""
    size = len(public_component)
    # Each public component lies within one strong component.
    within = np.zeros(size, dtype=np.int64)
    within[public_component] = strong_component
    (with_roads,) = metres.nonzero()
    most_metres = np.zeros(size)
    np.maximum.at(most_metres, within[with_roads], metres[with_roads])
    enclosed: Bools = metres[public_component] < _ENCLOSED_SHARE * most_metres[strong_component]
    return enclosed
