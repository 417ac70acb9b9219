"""Make a thin corridor from some of the arcs of a full one, so that searching it is cheap.

A corridor is the search graph of one trip. Its *arcs* each drive a *link*, the road between two
junctions, and a route is an array of arcs. Thinning takes three steps:

1. Drop the arcs that are not wanted, and those then on no route within the cost limit.
2. Drop the dead ends that this leaves.
3. Contract each *chain*, a run of links whose inner junctions have no side road left, to one link.

So each arc of the thin corridor stands for a run of arcs of the full one.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Bools, Floats, Ints, followed, offsets_of, ranges, renumbered
from ..network.chains import Chains, find_chains
from ..network.graph import Links, Segments, linked
from .geometry import driven_segments
from .graph import Corridor, Route
from .legs import ArcGraph, Arcs

__all__ = ["Thinned", "thinned", "without_dead_ends"]

_MOST_PRUNING_ROUNDS = 30  # each takes one link off every dead end
_ROUNDING = 1e-9  # sums in another order must not lose a route that is exactly at the limit


@dataclass(frozen=True)
class Thinned:
    """A thin corridor, and the way back to the full one.

    The thin one lacks some shortcuts. A route without local detours in it may have some in the
    full corridor.

    Attributes:
        corridor: The thin corridor.
        arcs: Arcs of the full corridor, run after run.
        first: (thin arcs,) Where each thin arc's run starts in `arcs`.
        counts: (thin arcs,) The length of that run.
    """

    corridor: Corridor
    arcs: Ints
    first: Ints
    counts: Ints

    def in_whole(self, route: Route) -> Route:
        """Return a route of the thin corridor as a route of the full one."""
        return self.arcs[ranges(self.first[route], self.counts[route])]


def thinned(whole: Corridor, wanted: Bools, routes: list[Route]) -> tuple[Thinned, list[Route]]:
    """Thin a corridor.

    Args:
        whole: The full corridor.
        wanted: (arcs,) The arcs to keep.
        routes: Routes whose arcs are kept too. All must be within the cost limit, and one must be
            a cheapest route.

    Returns:
        The thin corridor, and the `routes` in its arcs.
    """
    driven = np.concatenate(routes)
    wanted = wanted.copy()
    wanted[driven] = True
    arcs = Arcs(whole.tail, whole.head, whole.link, whole.backward, whole.cost)
    graph = ArcGraph(arcs, whole.junction, whole.start, whole.end)
    kept = _within_limit(graph, np.flatnonzero(wanted), whole.limit)[0]
    chains = _chains_of(whole, kept, driven)

    chain_arcs, runs, counts = _contracted_arcs(whole, kept, chains)
    graph = replace(graph, arcs=chain_arcs)
    every_arc = np.arange(len(counts), dtype=np.int64)
    rows, from_start, to_end = _within_limit(graph, every_arc, whole.limit)
    graph, nodes = graph.subgraph(rows)
    first = offsets_of(counts)[rows]
    segments, links, vertices = _contracted_roads(whole, chains)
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
    thin_arc = np.full(len(whole.cost), -1, dtype=np.int64)  # by the first arc of its run
    thin_arc[runs[first]] = np.arange(len(first))
    thin_routes = [thin_arc[route][thin_arc[route] >= 0] for route in routes]
    return Thinned(corridor, runs, first, counts[rows]), thin_routes


def without_dead_ends(ends: Ints, links: Ints, protected: Ints) -> Ints:
    """Prune the links that lead nowhere.

    Part of a very long dead end may remain. It costs time, but changes no route.

    Args:
        ends: (all links, 2) The junctions at both ends of each link.
        links: The links to prune.
        protected: Junctions that are never a dead end, such as a trip's stops.

    Returns:
        The remaining `links`, in their order.
    """
    junctions = renumbered(np.append(ends.take(links, 0).T, protected))[1]
    first, last, protected = np.split(junctions, [len(links), 2 * len(links)])
    degree = np.bincount(junctions)
    degree[protected] = len(links) + 2  # too high ever to fall to 1
    kept = np.ones(len(links), dtype=bool)
    for _ in range(_MOST_PRUNING_ROUNDS):
        is_leaf = degree == 1
        (pruned,) = (kept & (is_leaf[first] | is_leaf[last])).nonzero()
        if len(pruned) == 0:
            break
        kept[pruned] = False
        np.subtract.at(degree, np.append(first[pruned], last[pruned]), 1)
    return links.compress(kept)


def _within_limit(graph: ArcGraph, rows: Ints, limit: float) -> tuple[Ints, Floats, Floats]:
    """Return those of the arcs `rows` that form routes within `limit`, sorted by tail and head.

    With them come each node's costs from the start and to the end, along those arcs.
    """
    subgraph, nodes = graph.subgraph(rows)
    from_start, to_end = np.full((2, len(graph.junction)), np.inf)
    order, from_start[nodes], to_end[nodes] = subgraph.sorted_with_costs()
    rows = rows[order]
    arcs = graph.arcs.where(rows)
    through = from_start[arcs.tail] + arcs.cost + to_end[arcs.head]
    return rows[(through <= limit * (1 + _ROUNDING)) & np.isfinite(through)], from_start, to_end


def _chains_of(whole: Corridor, kept: Ints, driven: Ints) -> Chains:
    """Return the chains of the `kept` arcs' links. Their field `segment` holds links here."""
    # A chain must end where one of the `driven` routes has a stop or turns round.
    halts = (np.diff(whole.leg[driven]) != 0) | (np.diff(whole.link[driven]) == 0)
    stops = whole.junction[np.append(whole.head[driven[:-1][halts]], [whole.start, whole.end])]
    links = without_dead_ends(whole.links.ends, renumbered(whole.link[kept])[0], stops)
    junctions, ends = renumbered(whole.links.ends[links])
    chains = find_chains(ends, junctions.searchsorted(stops))
    return replace(chains, segment=links[chains.segment])


def _contracted_arcs(whole: Corridor, kept: Ints, chains: Chains) -> tuple[Arcs, Ints, Ints]:
    """Make one arc of each run of `kept` arcs that drives a whole chain.

    Return those arcs, the old arcs run after run, and the length of each run.
    """
    link_position = np.full(len(whole.links.length), -1, dtype=np.int64)  # in `chains.segment`
    link_position[chains.segment] = np.arange(len(chains.segment))
    kept = kept[link_position[whole.link[kept]] >= 0]
    position = link_position[whole.link[kept]]
    sizes = np.diff(chains.offsets)
    chain = np.arange(len(sizes), dtype=np.int64).repeat(sizes)[position]
    backward = whole.backward[kept] ^ chains.flipped[position]
    links_behind = np.where(
        backward, chains.offsets[chain + 1] - 1 - position, position - chains.offsets[chain]
    )

    # From a node inside a chain, at most one arc goes on in each direction.
    no_arc = len(kept)
    inner = np.flatnonzero(links_behind)
    onward = np.full((whole.node_count, 2), no_arc, dtype=np.int64)
    onward[whole.tail[kept[inner]], backward[inner]] = inner
    following = np.append(onward[whole.head[kept], backward], no_arc)
    firsts = np.flatnonzero(links_behind == 0)
    counts = sizes[chain[firsts]]
    runs = followed(following, firsts.repeat(counts), ranges(np.zeros_like(counts), counts))

    reaches_end = runs[counts.cumsum(dtype=np.int64) - 1] != no_arc
    runs = kept[runs[reaches_end.repeat(counts)]]
    firsts = firsts[reaches_end]
    counts = counts[reaches_end]
    offsets = offsets_of(counts)
    tail = whole.tail[runs[offsets[:-1]]]
    head = whole.head[runs[offsets[1:] - 1]]
    cost = np.add.reduceat(whole.cost[runs], offsets[:-1])
    return Arcs(tail, head, chain[firsts], backward[firsts], cost), runs, counts


def _contracted_roads(whole: Corridor, chains: Chains) -> tuple[Segments, Links, Ints]:
    """Return the segments and links that the chains make, and each junction's old vertex."""
    segment, backward = driven_segments(whole, chains.segment, chains.flipped.astype(np.int64))
    offsets = offsets_of(np.diff(whole.links.offsets)[chains.segment])[chains.offsets]
    segments, links = linked(whole.segments, Chains(segment, backward.astype(bool), offsets))
    vertices, ends = renumbered(segments.ends)
    xy = segments.xy.take(vertices, 0)
    lonlat = segments.lonlat.take(vertices, 0)
    return (
        replace(segments, xy=xy, lonlat=lonlat, ends=ends),
        replace(links, node_vertex=vertices.searchsorted(links.node_vertex)),
        links.node_vertex,
    )
