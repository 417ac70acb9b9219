"""A corridor of fewer roads, cut from another one, in which a search costs little."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Bools, Floats, Ints, followed, offsets_of, ranges, renumbered
from ..network.chains import Chains, find_chains
from ..network.graph import Links, Segments, linked
from .geometry import driven_segments
from .graph import Corridor, Route
from .legs import Arcs, Leg

__all__ = ["Thinned", "thinned", "without_dead_ends"]

_PEELS = 30
_ROUNDING = 1e-9  # sums in another order must not lose a route that is at the limit


@dataclass(frozen=True)
class Thinned:
    """A thin corridor, each of whose arcs is a run of arcs of the whole one.

    It lacks some shortcuts, so the whole corridor may refuse a route that it admits.
    """

    corridor: Corridor
    arcs: Ints  # of the whole corridor, run after run
    first: Ints  # (thin arcs,) where each run starts in `arcs`
    counts: Ints  # (thin arcs,)

    def in_whole(self, route: Route) -> Route:
        """Return a route of the thin corridor as one of the whole."""
        return self.arcs[ranges(self.first[route], self.counts[route])]


def thinned(whole: Corridor, wanted: Bools, routes: list[Route]) -> tuple[Thinned, list[Route]]:
    """Return the corridor of the `wanted` arcs and of these routes, and the routes in it.

    The routes must be within the limit, and a cheapest one among them.
    """
    driven = np.concatenate(routes)
    wanted = wanted.copy()
    wanted[driven] = True
    arcs = Arcs(whole.tail, whole.head, whole.link, whole.backward, whole.cost)
    graph = Leg(arcs, whole.junction, whole.start, whole.end)
    rows = _within(graph, np.flatnonzero(wanted), whole.limit)[0]
    # Where a route stops or turns round, a junction must stay one.
    halts = (np.diff(whole.leg[driven]) != 0) | (np.diff(whole.link[driven]) == 0)
    stops = whole.junction[np.append(whole.head[driven[:-1][halts]], [whole.start, whole.end])]
    used = without_dead_ends(whole.links.ends, renumbered(whole.link[rows])[0], stops)
    junctions, ends = renumbered(whole.links.ends[used])
    chains = find_chains(ends, junctions.searchsorted(stops))
    chains = replace(chains, segment=used[chains.segment])

    joined, runs, counts = _runs(whole, rows, chains)
    graph = replace(graph, arcs=joined)
    rows, from_start, to_end = _within(graph, np.arange(len(counts)), whole.limit)
    graph, nodes = graph.reduced(rows)
    first = offsets_of(counts)[rows]
    segments, links, vertices = _roads(whole, chains)
    corridor = replace(
        whole,
        segments=segments,
        links=links,
        start=graph.start,
        end=graph.end,
        junction=vertices.searchsorted(whole.links.node_vertex[graph.junction]),
        **vars(graph.arcs),
        leg=whole.leg[runs[first]],
        from_start=from_start[nodes],
        to_end=to_end[nodes],
        complete=False,
    )
    begun = np.full(len(whole.cost), -1)
    begun[runs[first]] = np.arange(len(first))
    own = [begun[route][begun[route] >= 0] for route in routes]
    return Thinned(corridor, runs, first, counts[rows]), own


def without_dead_ends(ends: Ints, links: Ints, protected: Ints) -> Ints:
    """Peel off links that lead nowhere. Any that are left cost time, and change no route."""
    first, last = np.ascontiguousarray(ends.take(links, 0).T)
    degree, kept = np.bincount(np.append(first, last)), np.ones(len(links), dtype=bool)
    degree[protected] = len(links) + 2
    for _ in range(_PEELS):
        tip = degree == 1
        (peeled,) = (kept & (tip[first] | tip[last])).nonzero()
        if len(peeled) == 0:
            break
        kept[peeled] = False
        np.subtract.at(degree, np.append(first[peeled], last[peeled]), 1)
    return links.compress(kept)


def _within(graph: Leg, rows: Ints, limit: float) -> tuple[Ints, Floats, Floats]:
    """Return those of some arcs that lie on a route of theirs within `limit`, by tail and head.

    With them come each node's cost from the start and to the end.
    """
    part, nodes = graph.reduced(rows)
    from_start, to_end = np.full((2, len(graph.junction)), np.inf)
    order, from_start[nodes], to_end[nodes] = part.sorted_with_costs()
    arcs = graph.arcs.where(rows := rows[order])
    through = from_start[arcs.tail] + arcs.cost + to_end[arcs.head]
    return rows[(through <= limit * (1 + _ROUNDING)) & np.isfinite(through)], from_start, to_end


def _runs(whole: Corridor, rows: Ints, chains: Chains) -> tuple[Arcs, Ints, Ints]:
    """Return each way to drive a chain of links by the arcs `rows`, its arcs, and how many."""
    position = np.full(len(whole.links.length), -1)
    position[chains.segment] = np.arange(len(chains.segment))
    rows = rows[position[whole.link[rows]] >= 0]
    at, sizes = position[whole.link[rows]], np.diff(chains.offsets)
    chain = np.arange(len(sizes)).repeat(sizes)[at]
    backward = whole.backward[rows] ^ chains.flipped[at]
    behind = np.where(backward, chains.offsets[chain + 1] - 1 - at, at - chains.offsets[chain])

    # From a node inside a chain, one arc at most goes on each way. The row past the last is none.
    onward, (inner,) = np.full((whole.node_count, 2), len(rows)), behind.nonzero()
    onward[whole.tail[rows[inner]], backward[inner]] = inner
    following = np.append(onward[whole.head[rows], backward], len(rows))
    (firsts,) = (behind == 0).nonzero()
    counts = sizes[chain[firsts]]
    runs = followed(following, firsts.repeat(counts), ranges(0 * counts, counts))

    complete = runs[counts.cumsum() - 1] < len(rows)
    runs, firsts, counts = rows[runs[complete.repeat(counts)]], firsts[complete], counts[complete]
    offsets = offsets_of(counts)
    ends = whole.tail[runs[offsets[:-1]]], whole.head[runs[offsets[1:] - 1]]
    cost = np.add.reduceat(whole.cost[runs], offsets[:-1])
    return Arcs(*ends, chain[firsts], backward[firsts], cost), runs, counts


def _roads(whole: Corridor, chains: Chains) -> tuple[Segments, Links, Ints]:
    """Return the segments and links that chains of links make, and each junction's old vertex."""
    segment, way = driven_segments(whole, chains.segment, chains.flipped.astype(int))
    offsets = offsets_of(np.diff(whole.links.offsets)[chains.segment])[chains.offsets]
    segments, links = linked(whole.segments, Chains(segment, way.astype(bool), offsets))
    vertices, ends = renumbered(segments.ends)
    xy, lonlat = segments.xy.take(vertices, 0), segments.lonlat.take(vertices, 0)
    return (
        replace(segments, xy=xy, lonlat=lonlat, ends=ends),
        replace(links, node_vertex=vertices.searchsorted(links.node_vertex)),
        links.node_vertex,
    )
