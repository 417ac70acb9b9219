"""Explain why no route joins two places: the cause, where it is, and what to change.

There are three kinds of cause:

1. The places lie in different *components*, sets of roads that do not touch. The gap is described.
2. Roads join them, but closures or one-way rules bar every way. The rule that is most to blame,
   as `obstructions.py` finds it, is named.
3. Open roads join them, but turn bans or private roads bar every way. Each of those rules is
   relaxed in turn, and the first place is named where the resulting route breaks it. But if a
   closed main road would have served the trip, that is the cause.

A *segment* is the straight road between two vertices, and a *link* is a run of them between two
junctions. *Half-segment* 2s drives segment s forward and 2s + 1 backward; *half-links* likewise.

A *snap* is a stop's place on a road, a *leg* runs from one stop to the next, and a *corridor* is a
trip's search graph. *Restricted* roads are private or destination-only. A leg's *ways in* are the
further restricted directions (links, 2) that it needs, because a stop lies behind them.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..arrays import Bools
from ..messages import named, place
from ..network.barriers import BARRIER
from ..network.gaps import Gaps
from ..network.graph import Network
from ..progress import Progress
from ..sources.records import ONE_WAY
from ..sources.road_classes import RoadClass
from .cutting import Rules, cut_corridor, open_directions
from .geometry import driven_halves
from .graph import Corridor
from .obstructions import Obstructions
from .snap import LinkPosition, Snap, link_position_of
from .trees import TreeCache

__all__ = ["Diagnosis", "broken_rule"]


class Diagnosis:
    """Explains the failed trips of one network, and remembers the gaps that it has found."""

    def __init__(self, network: Network) -> None:
        """Do no work until a trip fails."""
        self._network = network
        self._segments = network.segments
        self._gaps = Gaps(network)
        self._obstructions = Obstructions(network)
        # The description of the gap between each two components.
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
        if not self._network.reasons:
            return (
                "start and end lie on roads that are not connected. "
                f"{self._described[first, last]} {tool} maps all such places."
            )
        return (
            "start and end lie on roads that are not connected for this vehicle. The only link may "
            f"be no road for it, such as a footpath. {self._described[first, last]} {tool} maps "
            "all such places."
        )

    def ways_in(self, stops: Sequence[Snap]) -> list[Bools | None]:
        """Return `Rules.ways_in` for a trip that the access rules bar; empty if none would help."""
        ways = [self._obstructions.only_ways_in(*leg) for leg in self._legs(stops)]
        return ways if any(way is not None for way in ways) else []

    def describe_ways_in(self, stops: Sequence[Snap], corridor: Corridor) -> str:
        """Return the warning for a trip whose `corridor` was cut with its `ways_in`."""
        return (
            "The only way leads over a road that is private or only for those bound for it, such "
            f"as {_first_restricted(self._network, stops, corridor)}. The routes use it, since a "
            "point lies behind it. Check that you may."
        )

    def closed_main_road(self, stops: Sequence[Snap]) -> str:
        """Name the closed main road that leaves a trip only restricted roads; "" if none does."""
        for leg in self._legs(stops):
            if (half := self._obstructions.closed_main_road(*leg)) is not None:
                return self._describe_closure(self._culprit(half, stops))
        return ""

    def _legs(self, stops: Sequence[Snap]) -> list[tuple[LinkPosition, LinkPosition, Bools]]:
        """Return each leg's start, end and open directions; none without restricted roads."""
        positions = [link_position_of(self._network, stop) for stop in stops]
        return list(zip(positions, positions[1:], open_directions(self._network, stops, Rules())))

    def _describe_blockage(self, start: Snap, end: Snap, progress: Progress) -> str:
        """Name a closure or a one-way road that bars the way, or one of each if either would do."""
        network = self._network
        positions = link_position_of(network, start), link_position_of(network, end)
        progress.check()
        half = self._obstructions.blocking_half_link(*positions)
        blocking = self._culprit(2 * positions[0].link if half is None else half, [start, end])
        if self._reason(blocking) != ONE_WAY:
            return self._describe_closure(blocking)
        text = (
            "the roads connect, but only against a one-way road, such as "
            f"{_where(network, blocking)}. Check the direction settings and that road's "
            "direction, or move the points."
        )
        progress.check()
        half = self._obstructions.blocking_half_link(*positions, obey_one_ways=True)
        if half is None:
            return text
        other = self._culprit(half, [start, end])
        if reason := self._reason(other):
            return f"{text} Another way is closed: {_where(network, other)}, by {reason}."
        return f"{text} A barrier or a speed of 0 closes another way: {_where(network, other)}."

    def _describe_closure(self, half_segment: int) -> str:
        """Say that this closed half-segment bars every way."""
        where = _where(self._network, half_segment)
        if not (reason := self._reason(half_segment)):
            return (
                f"every way is closed by a barrier or a speed of 0, such as {where}. Remove a "
                "barrier, correct the speed, or move the points."
            )
        if reason == BARRIER:
            return (
                f"every way is closed by a barrier, such as {where}. Remove a barrier, or move "
                "the points."
            )
        if self._segments.road_class.ravel()[half_segment] == RoadClass.FERRY:
            return (
                f"every way is closed, such as the ferry, {where}, by {reason}. If it does carry "
                f"this {named.VEHICLE}, say so in the data, or open it in the prepared roads."
            )
        return (
            f"every way is closed, such as {where}, by {reason}. Move the points, or check "
            f"{named.VEHICLE} and that road."
        )

    def _reason(self, half_segment: int) -> str:
        """Return why a half-segment is closed; empty for a barrier or a speed of 0, if unsure."""
        if reasons := self._network.reasons:
            return str(reasons[self._segments.values["closed"].ravel()[half_segment]])
        return ONE_WAY if self._network.is_open[half_segment // 2] else ""

    def _culprit(self, half_link: int, stops: Sequence[Snap]) -> int:
        """Return the half-segment to name for a barred half-link: a stop's own, or the first."""
        link, backward = divmod(half_link, 2)
        segments = self._network.links.segments_of(np.array([link]))[:: -1 if backward else 1]
        weights = self._obstructions.segment_weights[segments, backward]
        segments = segments[weights == weights.max()]
        at_stop = np.isin(segments, [stop.segment for stop in stops])
        return 2 * int(segments[at_stop.argmax()]) + backward


def _where(network: Network, half_segment: int) -> str:
    """Name the feature of a half-segment, and the place where it is entered."""
    segments = network.segments
    feature = named.feature(segments.feature.ravel()[half_segment])
    return f"feature {feature} at {place(segments.xy[segments.ends.ravel()[half_segment]])}"


def _entering(network: Network, half_link: int) -> str:
    """Name the feature and the place at which a half-link is entered."""
    link, backward = divmod(half_link, 2)
    offsets = network.links.offsets
    return _where(network, 2 * (offsets[link + 1] - 1 if backward else offsets[link]) + backward)


def _first_restricted(network: Network, stops: Sequence[Snap], corridor: Corridor) -> str:
    """Name the first road of the cheapest route that the stops themselves give no right to."""
    driven = driven_halves(corridor, corridor.cheapest)
    allowed = np.any(open_directions(network, stops, Rules()), axis=0)
    return _entering(network, int(driven[allowed.ravel()[driven].argmin()]))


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

    for rules in (Rules(dead_ends=True), Rules(dead_ends=True, private=False)):
        corridor = cut_corridor(relaxed, stops, 0, rules)
        if corridor is None:
            continue
        driven = driven_halves(corridor, corridor.cheapest).tolist()
        if not rules.private:
            return (
                "every way crosses a road that is private or only for those bound for it, such as "
                f"{_first_restricted(network, stops, corridor)}. Move the points, or put a "
                "via point on that road if you may use it."
            )
        longest_rule = int(np.diff(turns.offsets).max(initial=0))
        for first in range(len(driven)):
            for after in range(first + 2, first + 1 + longest_rule):
                rule = turns.by_run.get(tuple(driven[first:after]))
                if rule is not None and np.isinf(turns.cost[rule]):
                    return (
                        "every way makes a banned turn, such as into "
                        f"{_entering(network, driven[first + 1])}, against {turns.labels[rule]}. "
                        "Check that rule, or move the points."
                    )
    return "every way turns round on the open road. Check the turn rules, or move the points."
