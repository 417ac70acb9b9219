"""Keep a trip off the roads that the user avoids, except where it has no other way.

A first search finds the legal route with the fewest metres on avoided roads. The avoided links of
that route, usually none, are opened to the trip, and all others stay closed. The routes themselves
are then searched on the true costs. A *link* is the road between two junctions, and *half-link* 2l
drives link l forward and 2l + 1 backward.

A link is made of straight *segments*. Their value "avoided" has one bit for each avoided kind of
road, such as a toll road, and "half" is their half-link. A *corridor* is the search graph of one
trip, and a *snap* is the place of a stop on a road.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..messages import metres, named
from ..network.costs import with_costs
from ..network.graph import Network
from ..options.network import Avoid
from ..progress import Progress
from .cutting import Rules, cut_corridor
from .graph import Corridor
from .snap import Snap
from .trees import TreeCache

__all__ = ["Avoidance", "warn_of_avoided_roads"]

_PENALTY = 1e5  # in the first search, a metre of avoided road counts as this many of other road
_NO_DETOUR = 1e-9  # percent, since 0 is no limit
_NOTICEABLE = 0.5  # metres on an avoided kind of road, above which the user is warned


class Avoidance:
    """Decides which avoided roads each trip on a network may use."""

    def __init__(self, network: Network, avoided: Bools) -> None:
        """Prepare the first search. `avoided` (links, 2) marks the directions to keep off."""
        self._avoided = avoided
        segments = network.segments
        is_open = np.isfinite(segments.cost)
        per_metre = segments.cost[is_open].mean() / segments.length.mean() or 1.0
        penalty = _PENALTY * per_metre * segments.length[:, None] * (segments.values["avoided"] > 0)
        penalised = with_costs(network, segments.cost + penalty)
        self._trees = TreeCache(replace(penalised, turns=replace(network.turns, right_angle=0.0)))

    def closed_to(self, stops: Sequence[Snap], rules: Rules) -> Bools:
        """Return the avoided directions (links, 2) that a trip with these stops can spare."""
        closed = self._avoided.copy()
        corridor = cut_corridor(self._trees, stops, _NO_DETOUR, rules)
        if corridor is not None:
            closed.ravel()[_along_cheapest(corridor, "half")[0]] = False
        return closed


def warn_of_avoided_roads(corridor: Corridor, progress: Progress) -> None:
    """Warn if the trip's cheapest route drives on avoided roads, and say how far."""
    if "avoided" not in corridor.segments.values:
        return
    kinds, length = _along_cheapest(corridor, "avoided")
    used = [
        f"{kind.noun} for {metres(driven)}"
        for kind in Avoid.__members__.values()
        if (driven := length[kinds & kind > 0].sum()) > _NOTICEABLE
    ]
    if used:
        progress.warn(
            f"The trip has no other way, so in spite of {named.AVOID} it uses {' and '.join(used)}."
        )


def _along_cheapest(corridor: Corridor, name: str) -> tuple[Ints, Floats]:
    """Return one of the segments' values along the cheapest route, and each segment's metres."""
    link = corridor.link[corridor.cheapest]
    segment = corridor.links.segments_of(link)
    way = corridor.backward[corridor.cheapest].repeat(np.diff(corridor.links.offsets)[link])
    values = corridor.segments.values[name]
    return values[segment, way.astype(np.int64)], corridor.segments.length[segment]
