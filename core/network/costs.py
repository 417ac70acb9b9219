"""Give a built network other costs or closures, without building it again.

Building a network joins the lines, chains their *segments* (the straight roads between two
vertices) into *links* (the roads between two junctions), matches the turn rules and indexes the
segments. None of that depends on the costs, so the networks made here reuse it. A closed direction
is one whose cost is infinite. The network that is passed in never changes.

Searches rely on all segments of a link being open in the same directions. So where a closure begins
inside a link, the link is split there, and the later links get higher numbers. Where it begins
inside a segment, the segment is split too. Costs that close nothing, or only whole links, keep all
numbers, and share every array of the topology.

A *barrier* is a shape that closes the road that it touches, and the parts of a split segment are
its *pieces*. Among the segments' values, "closed" indexes the network's `reasons`, "ends_only"
marks private and destination-only roads, and "barred" those that only a barrier closes.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..arrays import Bools, Floats, Ints, ranges
from ..errors import InputError
from ..geometry.geodesy import distances
from ..geometry.proximity import BoxIndex, SegmentFinder
from ..progress import SILENT, Progress
from ..sources import Barriers
from .barriers import ALL_CLOSED, BARRIER, barrier_touches, cuts_around, log_touched
from .graph import Network
from .links import Segments, links_at

__all__ = ["with_barriers", "with_costs"]

_CLOSURE_VALUES = {"closed", "ends_only"}  # the values of a segment that closing it changes


def with_costs(network: Network, cost: Floats, reason: str = BARRIER) -> Network:
    """Return the network with other costs on its segments.

    Args:
        network: A built network.
        cost: (segments, 2) The cost forward and backward, in the unit of the network's turn costs.
            Infinity closes a direction. A direction that is closed already stays closed.
        reason: What messages call the cause of the new closures, such as "a flood".

    Returns:
        A network with the same segments, which shares their geometry and spatial index.

    Raises:
        InputError: A cost is negative or NaN, or every road is closed.
    """
    old_cost = network.segments.cost
    if cost.shape != old_cost.shape or not (cost >= 0).all():
        raise InputError(
            f"A network needs two costs, each 0 or more, for each of its {len(old_cost):,} "
            "segments. Replace the costs that are negative or missing."
        )
    cost = np.where(np.isinf(old_cost), np.inf, cost)
    newly_closed = np.isinf(cost) & np.isfinite(old_cost)
    values = dict(network.segments.values)
    if newly_closed.any():
        values.update({name: values[name].copy() for name in values.keys() & _CLOSURE_VALUES})
        if reason != BARRIER and "closed" not in values:  # a barrier is the cause by default
            values["closed"] = np.zeros(cost.shape, dtype=np.int32)
    segments = replace(network.segments, cost=cost, values=values)
    reasons = _record_closures(segments, newly_closed, network.reasons, reason)
    index = network.index or _SharedIndex(network.finder)
    return _relinked(network, segments, network.links.offsets, index, reasons)


def with_barriers(network: Network, barriers: Barriers, progress: Progress = SILENT) -> Network:
    """Return the network with the stretches closed that barriers touch, as `build_network` would.

    Args:
        network: A built network, which may have closures already.
        barriers: Points, lines and polygons, in any CRS.
        progress: Hears how many roads were touched, and of barriers that touch none.

    Returns:
        A network that shares the spatial index. Its segments and links may have other numbers, so
        points must be snapped to it again.

    Raises:
        InputError: The barriers' coordinates do not fit their CRS, or every road is closed.
    """
    old = network.segments
    # One row per touch: the segment, and from where to where along it, between 0 and 1.
    touches = barrier_touches(network.finder, network.crs, old.xy[:1], barriers, progress)
    touched, among_touched = np.unique(touches[:, 0].astype(np.int64), return_inverse=True)
    log_touched(old.feature[touched], progress)
    if len(touched) == 0:
        return network
    metres = old.length[touched][among_touched]
    marks = np.ones(len(touches), dtype=np.int64)
    cut, along, piece_marks = cuts_around(
        among_touched, touches[:, 1:], metres, marks, len(touched)
    )
    cut = touched[cut]
    segments = _split_segments(network, cut, along)
    pieces = _pieces_of(touched, cut)[0]
    closed = pieces[piece_marks > 0]
    barred = closed[np.isfinite(segments.cost[closed]).any(axis=1)]
    if len(barred):
        values = {"barred": np.zeros(segments.cost.shape, dtype=bool), **segments.values}
        values["barred"][barred] = True
        segments = replace(segments, values=values)
    segments.cost[closed] = np.inf
    reasons = _record_closures(segments, closed, network.reasons, BARRIER)
    progress.check(0.95)
    offsets = network.links.offsets + cut.searchsorted(network.links.offsets)
    return _relinked(network, segments, offsets, _SharedIndex(network.finder, cut), reasons)


def _pieces_of(segments: Ints, cut: Ints) -> tuple[Ints, Ints]:
    """Return the pieces of these segments and how many each has, given each cut's segment."""
    cuts_before = cut.searchsorted(segments)
    counts = cut.searchsorted(segments, "right") - cuts_before + 1
    return ranges(segments + cuts_before, counts), counts


@dataclass(frozen=True)
class _SharedIndex:
    """Searches the index of an earlier network, whose segments may since have been split."""

    finder: SegmentFinder
    cut: Ints | None = None  # the earlier segment of each cut, in rising order

    @property
    def x_range(self) -> Floats:
        """The least and the greatest x of any segment's box."""
        return self.finder.x_range

    def overlapping(self, boxes: Floats) -> tuple[Ints, Ints]:
        """Return the pairs (box, segment), with all pieces of an earlier segment that overlaps."""
        box, segment, shift = self.finder.overlapping(boxes)
        unshifted = shift == 0  # the caller looks across the antimeridian by itself
        box = box[unshifted]
        segment = segment[unshifted]
        if self.cut is None:
            return box, segment
        pieces, counts = _pieces_of(segment, self.cut)
        return box.repeat(counts), pieces


def _split_segments(network: Network, segment: Ints, along: Floats) -> Segments:
    """Return a copy of the segments, cut at these sorted places."""
    old = network.segments
    added_xy = network.finder.places(segment, along)
    xy, lonlat = network.crs.extended(old.xy, old.lonlat, added_xy)
    bounds = [0, *segment.tolist()]
    blocks = list(map(slice, bounds, [*(segment + 1).tolist(), None]))

    def with_pieces(column: NDArray[Any]) -> NDArray[Any]:
        """Repeat a segment's row once for each of its cuts. Whole blocks are quickest to copy."""
        return np.concatenate([column[block] for block in blocks])

    ends = with_pieces(old.ends)
    before = segment + np.arange(len(segment))  # the piece that ends at each cut
    ends[before, 1] = ends[before + 1, 0] = np.arange(len(old.xy), len(xy))
    pieces = np.union1d(before, before + 1)
    length = with_pieces(old.length)
    whole_length = length[pieces]
    length[pieces] = distances(lonlat[ends[pieces, 0]], lonlat[ends[pieces, 1]])
    cost = with_pieces(old.cost)
    share = length[pieces] / whole_length
    cost[pieces] *= np.maximum(share, np.finfo(float).tiny)[:, None]  # infinity times 0 is NaN
    values = {name: with_pieces(column) for name, column in old.values.items()}
    return Segments(xy, lonlat, ends, length, cost, values)


def _record_closures(
    segments: Segments, closed: Bools | Ints, reasons: Sequence[str], reason: str
) -> Sequence[str]:
    """Write new closures into the values of copied segments, and return the network's reasons."""
    if segments.cost[closed].size == 0:
        return reasons
    if "ends_only" in segments.values:
        segments.values["ends_only"][closed] = False
    if "closed" in segments.values:
        reasons = reasons if reason in reasons else [*(reasons or [""]), reason]
        segments.values["closed"][closed] = reasons.index(reason)
    return reasons


def _relinked(
    network: Network, segments: Segments, offsets: Ints, index: BoxIndex, reasons: Sequence[str]
) -> Network:
    """Return the network on these segments. Its links start at `offsets`, and at each closure."""
    forward, backward = np.isfinite(segments.cost).T
    if not (forward.any() or backward.any()):
        raise InputError(ALL_CLOSED)
    starts_link = np.ones(len(forward) + 1, dtype=bool)
    starts_link[1:-1] = (forward[1:] != forward[:-1]) | (backward[1:] != backward[:-1])
    starts_link[offsets] = True
    new_offsets = np.flatnonzero(starts_link)
    turns = network.turns
    if len(new_offsets) == len(offsets) and segments.ends is network.segments.ends:
        links = replace(network.links, cost=np.add.reduceat(segments.cost, offsets[:-1], axis=0))
    else:
        links = links_at(segments, new_offsets)
        turns = turns.on_split_links(new_offsets.searchsorted(offsets))
    return replace(
        network, segments=segments, links=links, index=index, reasons=reasons, turns=turns
    )
