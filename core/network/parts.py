"""Cut a part out of a built network, as a network of its own.

A *link* is the road between two junctions, made of straight *segments*. The part keeps the order of
all vertices, segments and links, so a search on it breaks ties as one on the whole network does.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import Bools, offsets_of, renumbered
from .graph import Network
from .links import Segments, links_at
from .turns import Turns

__all__ = ["network_part"]


def network_part(network: Network, kept: Bools) -> Network:
    """Return the network of some links, with the turn rules that lie wholly on them.

    Args:
        network: The whole network, of which only those links are read.
        kept: (links,) Whether each link is in the part. At least one must be.
    """
    links = np.flatnonzero(kept)
    old = network.segments
    rows = network.links.segments_of(links)
    vertices, ends = renumbered(old.ends.take(rows, 0))
    segments = Segments(
        old.xy.take(vertices, 0),
        old.lonlat.take(vertices, 0),
        ends,
        old.length[rows],
        old.cost.take(rows, 0),
        {name: column.take(rows, 0) for name, column in old.values.items()},
    )
    offsets = network.links.offsets
    level = network.joinable.level
    return replace(
        network,
        segments=segments,
        links=links_at(segments, offsets_of(offsets[links + 1] - offsets[links])),
        joinable=replace(network.joinable, level=level[vertices[vertices < len(level)]]),
        index=None,
        turns=_turns_within(network.turns, kept),
    )


def _turns_within(turns: Turns, kept: Bools) -> Turns:
    """Return the rules on the `kept` links, with those links numbered anew."""
    if len(turns.cost) == 0:
        return turns
    whole = np.logical_and.reduceat(kept[turns.halves // 2], turns.offsets[:-1])
    counts = np.diff(turns.offsets)
    # A rule is a run of half-links: 2 × link, plus 1 if the link is driven backward.
    link, way = np.divmod(turns.halves[whole.repeat(counts)], 2)
    return replace(
        turns,
        offsets=offsets_of(counts[whole]),
        halves=2 * np.flatnonzero(kept).searchsorted(link) + way,
        cost=turns.cost[whole],
        labels=[turns.labels[rule] for rule in np.flatnonzero(whole).tolist()],
    )
