"""The flow that routes put on the roads.

Flows are gathered on *spans*: stretches of one link from a position to another, where a position is
a segment's number plus a share of its length. So a trip may begin in the middle of a road.
"""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
import shapely

from ..arrays import Floats, Geometries, Ints, ranges
from ..errors import InputError
from ..geometry.linework import join_points
from ..network.graph import Network

__all__ = ["LOAD_COLUMNS", "link_spans", "road_loads", "segments_along", "summed", "vertices_at"]

LOAD_COLUMNS = {"feature": int, "name": str, "flow_ab": float, "flow_ba": float, "flow": float}


def link_spans(network: Network, halves: Ints) -> Floats:
    """Return the spans (halves, 2) of whole half-links."""
    link, way = np.divmod(halves, 2)
    return np.asarray(
        network.links.offsets[np.column_stack([link + way, link + 1 - way])].astype(float)
    )


def segments_along(spans: Floats) -> tuple[Ints, Ints, Ints, Floats]:
    """Return the segments of spans (n, 2) in driving order: span, segment, way and share driven."""
    low, high, backward = spans.min(axis=1), spans.max(axis=1), spans[:, 0] > spans[:, 1]
    first = np.floor(low).astype(np.int64)
    counts = np.ceil(high).astype(np.int64) - first
    span, segment = np.arange(len(spans)).repeat(counts), ranges(first, counts)
    way = backward[span].astype(np.int64)
    segment = np.where(way, (2 * first + counts - 1)[span] - segment, segment)
    return span, segment, way, np.minimum(segment + 1, high[span]) - np.maximum(segment, low[span])


def vertices_at(network: Network, segment: Ints, position: Floats) -> Floats:
    """Return the places (n, 2) at these positions, each on its segment."""
    share, ends = position - segment, network.segments.ends.take(segment, 0)
    xy = network.segments.xy.take(np.where(share < 1, ends[:, 0], ends[:, 1]), 0)
    (within,) = np.nonzero((share > 0) & (share < 1))
    step = network.crs.offsets(xy[within], network.segments.xy[ends[within, 1]])
    xy[within] += share[within, None] * step
    return xy


def summed(tables: Iterable[Floats]) -> Floats:
    """Return rows of from, to and flow, with each span once."""
    total = np.empty((0, 3))
    for table in tables:
        rows = np.vstack([total, table])
        spans, which = np.unique(rows[:, 0] + 1j * rows[:, 1], return_inverse=True)
        total = np.column_stack(
            [spans.real, spans.imag, np.bincount(which, rows[:, 2], len(spans))]
        )
    return total


def road_loads(network: Network, flows: Floats) -> tuple[dict[str, Floats | Ints], Geometries]:
    """Return the `LOAD_COLUMNS` and the lines of all open roads, each as it is drawn.

    A feature is cut wherever its flow can change: at junctions, and where trips begin or end.
    """
    segments, values = network.segments, network.segments.values
    if "direction" not in values:
        raise InputError(
            "This saved network does not know which way its roads are drawn. Build and save it "
            "again."
        )
    cuts = np.union1d(flows[:, :2], np.arange(len(segments.length) + 1))
    first, last = cuts.searchsorted(flows[:, :2]).T
    cells = 2 * ranges(np.minimum(first, last), abs(last - first)) + (first > last).repeat(
        abs(last - first)
    )
    flow = np.bincount(cells, flows[:, 2].repeat(abs(last - first)), 2 * len(cuts) - 2).reshape(
        -1, 2
    )
    segment = cuts[:-1].astype(int)
    feature, is_open = segments.feature[segment], np.isfinite(segments.cost[segment])
    one_line = feature[:, 0] == feature[:, 1]
    tables, lines = [], []
    for way in range(2):  # where each direction has its own feature, each has its own line
        (piece,) = np.nonzero(is_open[:, way] & ~(one_line & is_open[:, 0] & bool(way)))
        against = values["direction"][segment[piece], way] != 1 - 2 * way
        own = flow[piece] * np.where(one_line[piece, None], 1, np.arange(2) == way)
        own[against] = own[against, ::-1]
        traits = np.column_stack(
            [piece - np.arange(len(piece)), network.links.link_of(segment[piece]), against, own]
        )
        changes = (traits[1:] != traits[:-1]).any(axis=1) | (np.diff(feature[piece, way]) != 0)
        starts = np.flatnonzero(np.append(len(piece) > 0, changes))
        after = np.append(starts[1:], len(piece))[: len(starts)]
        at = np.insert(piece, after, piece[after - 1])
        xy = vertices_at(
            network, segment[at], np.insert(cuts[piece], after, cuts[piece[after - 1] + 1])
        )
        drawn = (
            join_points(xy, np.arange(len(starts)).repeat(after - starts + 1), network.crs)
            if len(starts)
            else np.empty(0, object)
        )
        drawn[against[starts]] = shapely.reverse(drawn[against[starts]])
        name = values["name"][segment[piece[starts]], way] if network.names else 0 * starts
        tables.append((feature[piece[starts], way], name, *own[starts].T))
        lines.append(drawn)
    ids, name, ahead, back = map(np.concatenate, zip(*tables))
    names = np.array([None, *network.names[1:]], dtype=object)[name]
    order = ids.argsort(kind="stable")
    columns = dict(zip(LOAD_COLUMNS, (ids, names, ahead, back, ahead + back)))
    return {key: it[order] for key, it in columns.items()}, np.concatenate(lines)[order]
