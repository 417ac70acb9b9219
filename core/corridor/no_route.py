"""Say why no route joins two places, where the fault is, and what would mend it."""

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
    """Explains the failed trips of one network. A gap is looked for once per pair of pieces."""

    def __init__(self, network: Network) -> None:
        """Do no work until a trip fails."""
        self._network = network
        self._segments = network.segments
        self._gaps = Gaps(network)
        self._described: dict[tuple[int, int], str] = {}

    def explain(self, start: Snap, end: Snap, progress: Progress) -> str:
        """Return why a trip has no route."""
        vertices = self._segments.ends[[start.segment, end.segment], 0]
        first, last = self._gaps.piece[vertices].tolist()
        if first == last:
            return self._blockage(start, end, progress)
        if (first, last) not in self._described:
            self._described[first, last] = self._gaps.describe(first, last, progress)
        tool = named.either(qgis="'Check road network'", python="check_network")
        open_to = " for this vehicle" if self._network.reasons else ""
        return (
            f"start and end lie on roads that are not connected{open_to}. "
            f"{self._described[first, last]} {tool} maps all such places."
        )

    def _blockage(self, start: Snap, end: Snap, progress: Progress) -> str:
        """Name a closure or a one-way road that bars the way, or one of each if either would do."""
        is_open = self._network.is_open
        many = float(len(is_open))
        worst = self._worst_offence(start, end, np.where(is_open, 1.0, many), progress)
        if (reason := self._reason(worst)) not in ("", ONE_WAY):
            return (
                f"every way is closed, such as {self._where(worst)}, by {reason}. Move the points, "
                f"or check {named.VEHICLE} and that road."
            )
        if not is_open[worst // 2]:
            return (
                f"every way is closed by a barrier or a speed of 0, such as {self._where(worst)}. "
                "Remove a barrier, correct the speed, or move the points."
            )
        text = (
            f"the roads connect, but only against a one-way road, such as {self._where(worst)}. "
            "Check the direction settings and that road's direction, or move the points."
        )
        if not is_open.all():
            other = self._worst_offence(start, end, np.where(is_open, many, 1.0), progress)
            if not is_open[other // 2]:
                text += f" A barrier or a speed of 0 closes another way: {self._where(other)}."
        return text

    def _where(self, arc: int) -> str:
        return _where(self._network, arc)

    def _reason(self, arc: int) -> str:
        reasons = self._network.reasons
        return reasons[self._segments.values["closed"].ravel()[arc]] if reasons else ""

    def _worst_offence(self, start: Snap, end: Snap, weight: Floats, progress: Progress) -> int:
        """Return the first heaviest forbidden arc on the way whose forbidden arcs weigh least.

        Arc 2s drives segment s forward, and 2s + 1 backward. `weight` is per segment.
        """
        segments = self._segments
        offence = np.isinf(segments.cost) * weight[:, None]
        tail, head = segments.ends.ravel(), segments.ends[:, ::-1].ravel()
        progress.check()
        graph, arc = adjacency(tail, head, offence.ravel() + 0.5 / len(weight), len(segments.xy))
        searches = []
        for vertex in segments.ends[start.segment]:
            progress.check()
            searches.append(csgraph.dijkstra(graph, indices=vertex, return_predecessors=True))
        progress.check()
        totals, before = (np.array(both) for both in zip(*searches))
        leaving = offence[start.segment, ::-1] * [start.along > 0, start.along < 1]
        arriving = offence[end.segment] * [end.along > 0, end.along < 1]
        ways = leaving[:, None] + totals[:, segments.ends[end.segment]] + arriving
        left, entered = np.unravel_index(ways.argmin(), ways.shape)

        arcs = [2 * end.segment + entered] if arriving[entered] else []
        vertex = segments.ends[end.segment, entered]
        while (previous := before[left, vertex]) >= 0:
            row = slice(graph.indptr[previous], graph.indptr[previous + 1])
            arcs.append(arc[row][graph.indices[row] == vertex][0])
            vertex = previous
        arcs += [2 * start.segment + 1 - left] if leaving[left] else []
        return int(max(reversed(arcs), key=lambda driven: offence.ravel()[driven]))


def _where(network: Network, arc: int) -> str:
    """Name the place where a segment is entered: arc 2s drives it forward, and 2s + 1 backward."""
    segments = network.segments
    feature = named.feature(segments.feature.ravel()[arc])
    return f"feature {feature} at {place(segments.xy[segments.ends.ravel()[arc]])}"


def broken_rule(trees: TreeCache, stops: Sequence[Snap]) -> str:
    """Name the ban, or else the private road, that bars a trip whose roads do connect."""
    network, turns, links = trees.network, trees.network.turns, trees.network.links
    dear = 1 + 10 * (
        links.cost[np.isfinite(links.cost)].sum() + turns.right_angle * len(links.cost)
    )
    lenient = TreeCache(replace(network, turns=replace(turns, cost=np.minimum(turns.cost, dear))))

    def entering(half: int) -> str:
        return _where(network, 2 * (links.offsets[half // 2 + half % 2] - half % 2) + half % 2)

    for rules in (Rules(dead_ends=True), Rules(dead_ends=True, private=False)):
        corridor = cut_corridor(lenient, stops, 0, rules)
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
        for first in range(len(driven)):
            for after in range(first + 2, first + 1 + int(np.diff(turns.offsets).max(initial=0))):
                rule = turns.by_run.get(tuple(driven[first:after]))
                if rule is not None and np.isinf(turns.cost[rule]):
                    return (
                        f"every way makes a banned turn, such as into {entering(driven[first + 1])}"
                        f", against {turns.labels[rule]}. Check that rule, or move the points."
                    )
    return "every way turns round on the open road. Check the turn rules, or move the points."
