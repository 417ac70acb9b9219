"""Explain why no route joins two places: the cause, where it is, and what to change.

There are three kinds of cause:

1. The places lie in different *components*, sets of roads that do not touch. The gap is described.
2. Roads join them, but closures or one-way rules bar every way. A search that may drive forbidden
   directions, at a high cost, finds the way that breaks the fewest rules. One of those is named.
3. Open roads join them, but turn bans or private roads bar every way. Each of those rules is
   relaxed in turn, and the first place is named where the resulting route breaks it.

A *segment* is the straight road between two vertices, and a *link* is a run of them between two
junctions. *Half-segment* 2s drives segment s forward and 2s + 1 backward; *half-links* likewise.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.sparse import csgraph

from ..arrays import Floats
from ..messages import named, place
from ..network.gaps import Gaps
from ..network.graph import Network, adjacency
from ..progress import Progress
from ..sources.records import ONE_WAY
from .cutting import Rules, cut_corridor, open_directions
from .geometry import driven_halves
from .snap import Snap
from .trees import TreeCache

__all__ = ["Diagnosis", "broken_rule"]


class Diagnosis:
    """Explains the failed trips of one network, and remembers the gaps that it has found."""

    def __init__(self, network: Network) -> None:
        """Do no work until a trip fails."""
        self._network = network
        self._segments = network.segments
        self._gaps = Gaps(network)
        self._described: dict[tuple[int, int], str] = {}

    def explain(self, start: Snap, end: Snap, progress: Progress) -> str:
        """Return why no open road leads from `start` to `end`, as the words after "No route:"."""
        vertices = self._segments.ends[[start.segment, end.segment], 0]
        first, last = self._gaps.component[vertices].tolist()
        if first == last:
            return self._describe_blockage(start, end, progress)
        if (first, last) not in self._described:
            self._described[first, last] = self._gaps.describe(first, last, progress)
        tool = named.either(qgis="'Check road network'", python="check_network")
        open_to = " for this vehicle" if self._network.reasons else ""
        return (
            f"start and end lie on roads that are not connected{open_to}. "
            f"{self._described[first, last]} {tool} maps all such places."
        )

    def _describe_blockage(self, start: Snap, end: Snap, progress: Progress) -> str:
        """Name a closure or a one-way road that bars the way, or one of each if either would do."""
        is_open = self._network.is_open
        heavy = float(len(is_open))  # more than all segments of weight 1 together
        # At first, a way that only drives against one-way roads is preferred to a closed one.
        blocking = self._blocking_half_segment(start, end, np.where(is_open, 1.0, heavy), progress)
        where = _where(self._network, blocking)
        if (reason := self._reason(blocking)) not in ("", ONE_WAY):
            return (
                f"every way is closed, such as {where}, by {reason}. Move the points, or check "
                f"{named.VEHICLE} and that road."
            )
        if not is_open[blocking // 2]:
            return (
                f"every way is closed by a barrier or a speed of 0, such as {where}. Remove a "
                "barrier, correct the speed, or move the points."
            )
        text = (
            f"the roads connect, but only against a one-way road, such as {where}. Check the "
            "direction settings and that road's direction, or move the points."
        )
        if not is_open.all():
            other = self._blocking_half_segment(start, end, np.where(is_open, heavy, 1.0), progress)
            if not is_open[other // 2]:
                where = _where(self._network, other)
                text += f" A barrier or a speed of 0 closes another way: {where}."
        return text

    def _reason(self, half_segment: int) -> str:
        """Return why a half-segment is closed; empty if the network does not record that."""
        reasons = self._network.reasons
        return reasons[self._segments.values["closed"].ravel()[half_segment]] if reasons else ""

    def _blocking_half_segment(
        self, start: Snap, end: Snap, weight: Floats, progress: Progress
    ) -> int:
        """Find the way whose forbidden directions weigh least, and return the heaviest on it.

        `weight` (segments,) is the penalty for driving each segment in a forbidden direction.
        """
        segments = self._segments
        penalty = np.isinf(segments.cost) * weight[:, None]
        tail = segments.ends.ravel()
        head = segments.ends[:, ::-1].ravel()
        progress.check()
        # The small added cost prefers short ways, and in total stays below any penalty.
        graph, arc = adjacency(tail, head, penalty.ravel() + 0.5 / len(weight), len(segments.xy))
        searches = []
        for vertex in segments.ends[start.segment]:
            progress.check()
            searches.append(csgraph.dijkstra(graph, indices=vertex, return_predecessors=True))
        progress.check()
        totals, before = (np.array(results) for results in zip(*searches))
        # The way leaves the start's segment by either vertex, and enters the end's by either.
        leaving = penalty[start.segment, ::-1] * [start.along > 0, start.along < 1]
        arriving = penalty[end.segment] * [end.along > 0, end.along < 1]
        ways = leaving[:, None] + totals[:, segments.ends[end.segment]] + arriving
        left, entered = np.unravel_index(ways.argmin(), ways.shape)

        arcs = [2 * end.segment + entered] if arriving[entered] else []
        vertex = segments.ends[end.segment, entered]
        while (previous := before[left, vertex]) >= 0:
            row = slice(graph.indptr[previous], graph.indptr[previous + 1])
            arcs.append(arc[row][graph.indices[row] == vertex][0])
            vertex = previous
        arcs += [2 * start.segment + 1 - left] if leaving[left] else []
        return int(max(reversed(arcs), key=lambda driven: penalty.ravel()[driven]))


def _where(network: Network, half_segment: int) -> str:
    """Name the feature of a half-segment, and the place where it is entered."""
    segments = network.segments
    feature = named.feature(segments.feature.ravel()[half_segment])
    return f"feature {feature} at {place(segments.xy[segments.ends.ravel()[half_segment]])}"


def broken_rule(trees: TreeCache, stops: Sequence[Snap]) -> str:
    """Name the turn ban, or else the private road, that bars a trip whose roads do connect.

    Args:
        trees: The shortest-path trees of the network.
        stops: The start, any via points and the end.

    Returns:
        The words that follow "No route:".
    """
    network = trees.network
    turns = network.turns
    links = network.links
    # A ban becomes a cost above that of any legal route.
    ban_cost = 1 + 10 * (
        links.cost[np.isfinite(links.cost)].sum() + turns.right_angle * len(links.cost)
    )
    relaxed = TreeCache(
        replace(network, turns=replace(turns, cost=np.minimum(turns.cost, ban_cost)))
    )

    def entering(half: int) -> str:
        link, backward = divmod(half, 2)
        first_segment = links.offsets[link + 1] - 1 if backward else links.offsets[link]
        return _where(network, 2 * first_segment + backward)

    for rules in (Rules(dead_ends=True), Rules(dead_ends=True, private=False)):
        corridor = cut_corridor(relaxed, stops, 0, rules)
        if corridor is None:
            continue
        driven = driven_halves(corridor, corridor.cheapest).tolist()
        if not rules.private:
            allowed = np.any(open_directions(network, stops, Rules()), axis=0)
            return (
                "every way crosses a road that is private or only for those bound for it, such as "
                f"{entering(driven[allowed.ravel()[driven].argmin()])}. Move the points, or put a "
                "via point on that road if you may use it."
            )
        longest_rule = int(np.diff(turns.offsets).max(initial=0))
        for first in range(len(driven)):
            for after in range(first + 2, first + 1 + longest_rule):
                rule = turns.by_run.get(tuple(driven[first:after]))
                if rule is not None and np.isinf(turns.cost[rule]):
                    return (
                        f"every way makes a banned turn, such as into {entering(driven[first + 1])}"
                        f", against {turns.labels[rule]}. Check that rule, or move the points."
                    )
    return "every way turns round on the open road. Check the turn rules, or move the points."
