"""Cut a trip's corridor out of the network."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Bools, Ints, renumbered
from ..geometry.geodesy import distances
from ..geometry.linework import split_segments
from ..geometry.proximity import TOUCHING
from ..network.graph import Links, Network, Segments, link_segments
from .centroids import Centroids
from .graph import Corridor
from .legs import end_halves, joined_legs, leg_graph
from .snap import Snap, spot_of
from .thinning import without_dead_ends
from .trees import TreeCache
from .turning import line_graph, turn_graph

__all__ = ["Rules", "cut_corridor", "open_directions"]

_ROUNDING = 1e-12  # sums of the same costs differ by this share, in another order
_FIRST_CUT_SLACK = 1e-4  # costs to a place in mid-segment are close estimates until it is split
_WITH_TURNS = 1.08  # times the time without them: enough for most trips to be cut only once


@dataclass(frozen=True)
class Rules:
    """What a route must keep to, beside the network's directions and turns."""

    dead_ends: bool = False  # it may turn round in one
    private: bool = True  # it may not cross private roads
    centroids: Centroids | None = None  # nor pass these


def cut_corridor(
    trees: TreeCache,
    stops: Sequence[Snap],
    max_detour: float,
    rules: Rules = Rules(),
) -> Corridor | None:
    """Return the links that a route by these stops, within `max_detour` percent (0: any), can use.

    Roads must lead from each stop to the next, which differs from it; `None` says that the rules
    leave no route on them. An arc from u to v stays if the cheapest cost to u, its own cost and the
    cheapest cost from v add up to no more than the limit. The network's trees know no rules, so the
    cut is made again, wider, if the cheapest legal route costs more than was allowed for.
    """
    network, factor = trees.network, 1 + max_detour / 100 if max_detour else np.inf
    least = sum(trees.cheapest(*leg) for leg in zip(stops, stops[1:]))
    assumed = least * (_WITH_TURNS if network.turns.right_angle else 1)
    while True:
        spare = assumed * factor * (1 + _FIRST_CUT_SLACK) - least if max_detour else np.inf
        corridor = _cut(trees, stops, spare, factor, rules)
        if not (network.turns or network.estates or rules.centroids) or np.isinf(spare):
            return corridor
        if corridor is None:
            assumed = 2 * assumed if assumed < 2 * least else np.inf
        elif (legal := corridor.from_start[corridor.end]) > assumed * (1 + _FIRST_CUT_SLACK / 2):
            assumed = legal
        else:
            return corridor


def _cut(
    trees: TreeCache, stops: Sequence[Snap], spare: float, factor: float, rules: Rules
) -> Corridor | None:
    """Return the corridor among the links that add no more than `spare` to the cost of some leg."""
    network = trees.network
    allowed = open_directions(network, stops, rules)
    usable, complete = _links_within(trees, stops, spare, allowed, peel=not rules.dead_ends)
    entered = network.turns.entered_within(usable)
    joints = network.links.ends.ravel()[entered]
    segments, terminals, kept = _split_at(
        network, np.flatnonzero(usable), stops, network.links.node_vertex[joints]
    )
    segments, links = link_segments(segments, np.append(terminals, kept))
    if network.turns.right_angle:
        segments, links = _with_inner_turns(network, segments, links)
    junctions = np.searchsorted(links.node_vertex, terminals).tolist()
    turning = bool(len(entered) or network.turns.right_angle)
    half = segments.values["half"]
    ways: list[Bools | bool] = [True] * (len(stops) - 1)
    for number, own in enumerate(allowed):
        ways[number] = np.logical_and.reduceat(own.ravel()[half], links.offsets[:-1])
    whole, leg = joined_legs([leg_graph(links, *it) for it in zip(junctions, junctions[1:], ways)])
    if turning:
        arcs = whole.arcs
        halves = end_halves(segments, links, arcs.link, arcs.backward)
        may_reverse = (np.bincount(links.ends.ravel())[whole.junction] == 1) & rules.dead_ends
        arrives = whole.junction[arcs.head] == np.array(junctions[1:])[leg]
        may_reverse[arcs.head[arrives]] = True
        whole, driven = line_graph(whole, turn_graph(network, arcs, halves, may_reverse))
        leg = leg[driven]
    order, from_start, to_end = whole.sorted_with_costs()
    if np.isinf(from_start[whole.end]):
        return None
    limit = from_start[whole.end] * factor * (1 + _ROUNDING) if np.isfinite(factor) else np.inf
    arcs = whole.arcs
    through = (from_start[arcs.tail] + arcs.cost + to_end[arcs.head])[order]
    rows = order[(through <= limit) & np.isfinite(through)]
    if turning:
        whole, nodes = whole.subgraph(rows)
        from_start, to_end = from_start[nodes], to_end[nodes]
    return Corridor(
        crs=network.crs,
        segments=segments,
        links=links,
        start=whole.start,
        end=whole.end,
        junction=whole.junction,
        **vars(whole.arcs if turning else arcs.where(rows)),
        leg=leg[rows],
        from_start=from_start,
        to_end=to_end,
        limit=float(limit),
        names=network.names,
        turning=turning,
        complete=complete,
    )


def open_directions(network: Network, stops: Sequence[Snap], rules: Rules) -> list[Bools]:
    """Return for each leg the directions (links, 2) open to it; nothing if all are."""
    estates, centroids = network.estates if rules.private else None, rules.centroids
    if estates is None and centroids is None:
        return []
    spots, legs = [spot_of(network, stop) for stop in stops], []
    for start, end in zip(spots, spots[1:]):
        legs.append(
            centroids.between(start, end) if centroids else np.ones(network.links.cost.shape, bool)
        )
        if estates is not None:
            legs[-1] &= estates.open_for(*start[:2], arriving=False) | estates.open_for(
                *end[:2], arriving=True
            )
    return legs


def _links_within(
    trees: TreeCache, stops: Sequence[Snap], spare: float, allowed: Sequence[Bools], *, peel: bool
) -> tuple[Bools, bool]:
    """Return the links that add no more than `spare` to some leg, and whether all links do."""
    links = trees.network.links
    usable, complete = np.zeros(len(links.ends), dtype=bool), True
    for leg, (start, end) in enumerate(zip(stops, stops[1:])):
        there, onward, (first, last) = trees.from_start(start), trees.to_end(end), links.ends.T
        ahead, back = (np.where(allowed[leg], links.cost, np.inf) if allowed else links.cost).T
        through = np.minimum(
            there[first] + ahead + onward[last], there[last] + back + onward[first]
        )
        reached, within = np.isfinite(through), through <= trees.cheapest(start, end) + spare
        usable |= within & reached
        complete &= not (reached & ~within).any()
    snapped = links.link_of(np.array([stop.segment for stop in stops]))
    usable[snapped] = True
    if peel:
        kept = without_dead_ends(links.ends, np.flatnonzero(usable), links.ends[snapped].ravel())
        usable[:] = False
        usable[kept] = True
    return usable, complete


def _with_inner_turns(network: Network, segments: Segments, links: Links) -> tuple[Segments, Links]:
    """Charge the turns at junctions that now lie within a link, their side roads being cut off."""
    half, cost = segments.values["half"], segments.cost.copy()
    inner = np.append(False, half[1:, 0] != half[:-1, 0])
    inner[links.offsets[:-1]] = False
    (after,) = inner.nonzero()
    cost[after, 0] += network.turn_costs(half[after - 1, 0], half[after, 0])
    cost[after - 1, 1] += network.turn_costs(half[after, 1], half[after - 1, 1])
    totals = np.add.reduceat(cost, links.offsets[:-1], axis=0)
    return replace(segments, cost=cost), replace(links, cost=totals)


def _split_at(
    network: Network, links: Ints, snaps: Sequence[Snap], joints: Ints
) -> tuple[Segments, Ints, Ints]:
    """Return the segments of `links` (ascending) with a vertex at each snap, and those vertices.

    The third array is what the vertices `joints` are now called.
    """
    whole, chosen = network.segments, network.links.segments_of(links)
    vertices, ends = renumbered(whole.ends.take(chosen, 0))
    xy = np.vstack([whole.xy.take(vertices, 0), [snap.xy for snap in snaps]])
    lonlat = np.vstack([whole.lonlat.take(vertices, 0), [snap.lonlat for snap in snaps]])

    segment = np.searchsorted(chosen, [snap.segment for snap in snaps])
    along = np.array([snap.along for snap in snaps])
    inside = (along > 0) & (along < 1)
    # A stop that is visited again, as at the end of a round trip, is the same vertex.
    metres = along * whole.length[chosen[segment]]
    first = ((segment[:, None] == segment) & (abs(metres[:, None] - metres) < TOUCHING)).argmax(1)
    terminals = np.where(inside, len(vertices) + first, ends[segment, along.astype(int)])
    inside &= first == np.arange(len(snaps))
    ends, parent = split_segments(ends, segment[inside], along[inside], terminals[inside])

    source = chosen[parent]
    length, cost = whole.length[source], whole.cost.take(source, 0)
    pieces = np.flatnonzero(np.bincount(segment[inside], minlength=len(chosen))[parent])
    piece_length = distances(lonlat[ends[pieces, 0]], lonlat[ends[pieces, 1]])
    cost[pieces] *= (piece_length / length[pieces])[:, None]
    length[pieces] = piece_length
    values = {name: both.take(source, 0) for name, both in whole.values.items()}
    forward = (2 * links).repeat(np.diff(network.links.offsets)[links])[parent]
    values["half"] = np.column_stack([forward, forward + 1])
    segments = Segments(xy, lonlat, ends, length, cost, values)
    return segments, terminals, vertices.searchsorted(joints)
