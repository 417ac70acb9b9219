"""Cut a trip's corridor out of the network: the roads that a route within the cost limit can use.

A trip's *stops* are its start, via points and end, and a *leg* leads from one to the next. A *link*
is the road between two junctions, made of straight *segments*. An *arc* drives a link one way.

An arc from u to v is on a route within the limit only if the cheapest cost to u, its own cost and
the cheapest cost from v add up to no more than that. This ellipse-like test is made twice. First it
uses the network's shortest-path trees, which know no turn or access rules, to pick the links. Those
are split at the stops and built into the trip's exact search graph, where the test is made again.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest

import numpy as np

from ..arrays import Bools, Floats, Ints, ranges, renumbered
from ..geometry.geodesy import distances
from ..geometry.linework import split_segments
from ..geometry.proximity import TOUCHING
from ..network.graph import Links, Network, Segments, link_segments
from ..progress import SILENT, Progress
from .access_mask import access_mask
from .centroids import Centroids
from .graph import Corridor
from .legs import ArcGraph, end_halves, joined_legs, leg_graph
from .snap import Snap, link_position_of
from .thinning import without_dead_ends
from .trees import CostTree, TreeCache
from .turning import line_graph, turn_graph

__all__ = ["Rules", "cut_corridor", "open_directions"]

_ROUNDING = 1e-12  # sums of the same costs differ by this share, in another order
_FIRST_CUT_MARGIN = 1e-4  # costs to a place in mid-segment are close estimates until it is split
_FEW_NODES = 1 / 8  # of the network's; with more, it is quicker to test all links
_MOST_ARCS_AT_ONCE = 200_000  # in one search of a trip with via points
_TURN_ALLOWANCE = 1.08  # times the cost without turns: enough for most trips to be cut only once


@dataclass(frozen=True)
class Rules:
    """What a route must keep to, beside the network's directions and turns.

    Attributes:
        dead_ends: Whether it may turn round in a dead end.
        private: Whether it must keep out of private roads, except near its stops.
        ways_in: For each leg, further restricted directions (links, 2) that it may drive, if any.
        driving_on: The via points at which it may not turn round. The first has the number 1.
        centroids: Places that it may not pass through.
        avoided: The directions (links, 2) that it must keep off, since the user avoids them.
        turns: Whether the turn rules count. Without them, the graph only shows what is connected.
    """

    dead_ends: bool = False
    private: bool = True
    ways_in: Sequence[Bools | None] = ()
    driving_on: frozenset[int] = frozenset()
    centroids: Centroids | None = None
    avoided: Bools | None = None
    turns: bool = True


def cut_corridor(
    trees: TreeCache,
    stops: Sequence[Snap],
    max_detour: float,
    rules: Rules = Rules(),
    progress: Progress = SILENT,
) -> Corridor | None:
    """Build the search graph of one trip.

    The limit depends on the cheapest legal route, which is known only after a cut. If that costs
    more than was assumed, the cut is made again, wider.

    Args:
        trees: The network, with its shortest-path trees.
        stops: Two or more places on the roads. Roads must lead from each to the next, which must
            differ from it.
        max_detour: The percent that a route may cost more than the cheapest; 0 for no limit.
        rules: The rules for dead ends, private roads and centroids.
        progress: Lets the user cancel.

    Returns:
        The corridor, or `None` if the turn and access rules leave no route.
    """
    network = trees.network
    limit_factor = 1 + max_detour / 100 if max_detour else np.inf
    least = sum(trees.cheapest(start, end, progress) for start, end in zip(stops, stops[1:]))
    assumed = least * (_TURN_ALLOWANCE if network.turns.right_angle else 1)
    while True:
        spare = assumed * limit_factor * (1 + _FIRST_CUT_MARGIN) - least if max_detour else np.inf
        corridor = _cut(trees, stops, spare, limit_factor, rules, progress)
        has_rules = network.turns or network.restricted_areas or rules.centroids or rules.driving_on
        if not (has_rules or rules.avoided is not None) or np.isinf(spare):
            return corridor
        if corridor is None:
            assumed = 2 * assumed if assumed < 2 * least else np.inf
        elif corridor.from_start[corridor.end] > assumed * (1 + _FIRST_CUT_MARGIN / 2):
            assumed = corridor.from_start[corridor.end]
        else:
            return corridor


def open_directions(network: Network, stops: Sequence[Snap], rules: Rules) -> list[Bools]:
    """Find the directions of links that the access rules open to each leg between the `stops`.

    Returns:
        A mask (links, 2) for each leg, forward and backward; an empty list if no rule applies.
    """
    positions = [link_position_of(network, stop) for stop in stops]
    masks = (
        access_mask(network, start, end, rules.centroids, ways_in, obey_restrictions=rules.private)
        for start, end, ways_in in zip_longest(positions[:-1], positions[1:], rules.ways_in)
    )
    if rules.avoided is not None:
        return [~rules.avoided if mask is None else mask & ~rules.avoided for mask in masks]
    return [mask for mask in masks if mask is not None]


def _cut(
    trees: TreeCache,
    stops: Sequence[Snap],
    spare: float,
    limit_factor: float,
    rules: Rules,
    progress: Progress,
) -> Corridor | None:
    """Return the corridor among the links that add no more than `spare` to the cost of some leg."""
    network = trees.network
    masks = open_directions(network, stops, rules)
    usable, complete = _links_within(
        trees, stops, spare, masks, progress, dead_ends=rules.dead_ends
    )
    progress.check()
    ruled_halves = network.turns.entered_within(usable)
    has_turn_rules = len(ruled_halves) or network.turns.right_angle or rules.driving_on
    turning = rules.turns and bool(has_turn_rules)
    segments, links, stop_junctions = _trip_roads(network, usable, stops, ruled_halves)
    progress.check()
    graph, leg = _junction_graph(segments, links, stop_junctions, masks, progress)
    progress.check()
    if turning:
        arcs = graph.arcs
        halves = end_halves(segments, links, arcs.link, arcs.backward)
        may_reverse = (np.bincount(links.ends.ravel())[graph.junction] == 1) & rules.dead_ends
        reaches_stop = graph.junction[arcs.head] == np.array(stop_junctions[1:])[leg]
        may_reverse[arcs.head[reaches_stop]] = ~np.isin(leg[reaches_stop] + 1, [*rules.driving_on])
        graph, driven = line_graph(graph, turn_graph(network, arcs, halves, may_reverse))
        leg = leg[driven]

    progress.check()
    if len(stops) > 2 and len(leg) > _MOST_ARCS_AT_ONCE:
        order, from_start, to_end = graph.sorted_with_costs_by_leg(leg, progress)
    else:
        order, from_start, to_end = graph.sorted_with_costs()
    progress.check()
    least = from_start[graph.end]
    if np.isinf(least):
        return None
    limit = least * limit_factor * (1 + _ROUNDING) if np.isfinite(limit_factor) else np.inf
    through = (from_start[graph.arcs.tail] + graph.arcs.cost + to_end[graph.arcs.head])[order]
    progress.check()
    rows = order[(through <= limit) & np.isfinite(through)]
    if turning:
        graph, nodes = graph.subgraph(rows)
        from_start = from_start[nodes]
        to_end = to_end[nodes]
    else:
        graph = replace(graph, arcs=graph.arcs.where(rows))
    return Corridor(
        crs=network.crs,
        segments=segments,
        links=links,
        start=graph.start,
        end=graph.end,
        junction=graph.junction,
        **vars(graph.arcs),
        leg=leg[rows],
        from_start=from_start,
        to_end=to_end,
        limit=float(limit),
        names=network.names,
        turning=turning,
        complete=complete,
        stops=tuple(stops),
        rules=rules,
        vehicle=network.vehicle,
        strategy=network.strategy,
    )


def _links_within(
    trees: TreeCache,
    stops: Sequence[Snap],
    spare: float,
    masks: Sequence[Bools],
    progress: Progress,
    *,
    dead_ends: bool,
) -> tuple[Bools, bool]:
    """Return the links that add no more than `spare` to some leg, and whether all links do."""
    network = trees.network
    links = network.links
    usable = np.zeros(len(links.ends), dtype=bool)
    complete = True
    for leg, (start, end) in enumerate(zip(stops, stops[1:])):
        limit = trees.cheapest(start, end, progress) + spare
        both = trees.outward(start), trees.inward(end)
        mask = masks[leg] if masks else None
        nodes = both[0].nodes_within(limit, progress)
        is_few = len(nodes) < _FEW_NODES * len(links.node_vertex)
        if is_few:
            both[1].nodes_within(limit, progress)
            link, through = _costs_through(network, *both, mask, nodes)
        # Without a longer way nearby, only the whole trees can tell whether one exists.
        if not is_few or (complete and (through <= limit).all()):
            link, through = _costs_through(network, *both, mask, None)
        usable[link[through <= limit]] = True
        complete &= bool((through <= limit).all())
    stop_links = links.link_of(np.array([stop.segment for stop in stops]))
    usable[stop_links] = True
    if not dead_ends:
        kept = without_dead_ends(links.ends, np.flatnonzero(usable), links.ends[stop_links].ravel())
        usable[:] = False
        usable[kept] = True
    return usable, complete


def _costs_through(
    network: Network, outward: CostTree, inward: CostTree, mask: Bools | None, nodes: Ints | None
) -> tuple[Ints, Floats]:
    """Return the links from `nodes` (or all) that both trees reach, and the least cost via each."""
    links = network.links
    if nodes is None:
        outward.whole()
        inward.whole()
        link = np.arange(len(links.ends), dtype=np.int64)
        rows: Ints | slice = slice(None)
    else:
        starts = network.graph.indptr[nodes].astype(np.int64)
        arcs = ranges(starts, network.graph.indptr[nodes + 1] - starts)
        link = rows = np.unique(network.graph_halves[arcs] // 2)
    first, last = links.ends[rows].T
    forward, backward = (
        links.cost[rows] if mask is None else np.where(mask[rows], links.cost[rows], np.inf)
    ).T
    through = np.minimum(
        outward.costs_of(first) + forward + inward.costs_of(last),
        outward.costs_of(last) + backward + inward.costs_of(first),
    )
    reached = np.isfinite(through)
    return link[reached], through[reached]


def _trip_roads(
    network: Network, usable: Bools, stops: Sequence[Snap], ruled_halves: Ints
) -> tuple[Segments, Links, list[int]]:
    """Return the `usable` roads as new segments and links, and the junction of each stop."""
    # A junction with a turn rule must stay one, even if it has no side road left.
    ruled_vertices = network.links.node_vertex[network.links.ends.ravel()[ruled_halves]]
    segments, stop_vertices, old_vertices = _split_at(network, np.flatnonzero(usable), stops)
    junction_vertices = np.append(stop_vertices, old_vertices.searchsorted(ruled_vertices))
    segments, links = link_segments(segments, junction_vertices)
    if network.turns.right_angle:
        segments, links = _with_inner_turns(network, segments, links)
    return segments, links, np.searchsorted(links.node_vertex, stop_vertices).tolist()


def _junction_graph(
    segments: Segments,
    links: Links,
    stop_junctions: list[int],
    masks: Sequence[Bools],
    progress: Progress,
) -> tuple[ArcGraph, Ints]:
    """Return the graph with a copy of the junctions for each leg, and each arc's leg."""
    legs = []
    for leg, (start, end) in enumerate(zip(stop_junctions, stop_junctions[1:])):
        progress.check()
        allowed: Bools | bool = True
        if masks:
            by_segment = masks[leg].ravel()[segments.values["half"]]
            allowed = np.logical_and.reduceat(by_segment, links.offsets[:-1])
        legs.append(leg_graph(links, start, end, allowed))
    return joined_legs(legs, progress)


def _with_inner_turns(network: Network, segments: Segments, links: Links) -> tuple[Segments, Links]:
    """Charge the turns at junctions that now lie within a link, their side roads being cut off."""
    half = segments.values["half"]  # the network's link and direction, for each segment
    follows_junction = np.append(False, half[1:, 0] != half[:-1, 0])
    follows_junction[links.offsets[:-1]] = False
    (after,) = follows_junction.nonzero()
    cost = segments.cost.copy()
    cost[after, 0] += network.turn_costs(half[after - 1, 0], half[after, 0])
    cost[after - 1, 1] += network.turn_costs(half[after, 1], half[after - 1, 1])
    totals = np.add.reduceat(cost, links.offsets[:-1], axis=0)
    return replace(segments, cost=cost), replace(links, cost=totals)


def _split_at(network: Network, links: Ints, stops: Sequence[Snap]) -> tuple[Segments, Ints, Ints]:
    """Return the segments of `links` (ascending) with a vertex at each stop, and those vertices.

    The third array has the network's numbers of the vertices that are not new, in ascending order.
    """
    original = network.segments
    chosen = network.links.segments_of(links)
    vertices, ends = renumbered(original.ends.take(chosen, 0))
    xy = np.vstack([original.xy.take(vertices, 0), [stop.xy for stop in stops]])
    lonlat = np.vstack([original.lonlat.take(vertices, 0), [stop.lonlat for stop in stops]])

    segment = np.searchsorted(chosen, [stop.segment for stop in stops])
    along = np.array([stop.along for stop in stops])
    inside = (along > 0) & (along < 1)
    # A stop that is visited again, as at the end of a round trip, is the same vertex.
    metres = along * original.length[chosen[segment]]
    same_place = (segment[:, None] == segment) & (abs(metres[:, None] - metres) < TOUCHING)
    first_visit = same_place.argmax(1)
    stop_vertices = np.where(inside, len(vertices) + first_visit, ends[segment, along.astype(int)])
    inside &= first_visit == np.arange(len(stops))
    ends, parent = split_segments(ends, segment[inside], along[inside], stop_vertices[inside])

    source = chosen[parent]
    length = original.length[source]
    cost = original.cost.take(source, 0)
    split = np.flatnonzero(np.bincount(segment[inside], minlength=len(chosen))[parent])
    split_length = distances(lonlat[ends[split, 0]], lonlat[ends[split, 1]])
    cost[split] *= (split_length / length[split])[:, None]
    length[split] = split_length
    values = {name: both.take(source, 0) for name, both in original.values.items()}
    forward = (2 * links).repeat(network.links.offsets[links + 1] - network.links.offsets[links])[
        parent
    ]
    values["half"] = np.column_stack([forward, forward + 1])
    values["position"] = source[:, None] + np.array([0.0, 1.0])
    piece, side = np.nonzero(ends[split] >= len(vertices))
    piece = split[piece]
    values["position"][piece, side] = source[piece] + along[ends[piece, side] - len(vertices)]
    return Segments(xy, lonlat, ends, length, cost, values), stop_vertices, vertices
