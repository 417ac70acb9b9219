"""Add up the flows of routes on the roads, and draw the loaded roads.

A *segment* is the straight road between two vertices, and a *link* is a run of segments between two
junctions. A *position* is a segment's number plus a share of its length, so that a trip may begin
in the middle of a road. A *flow table* has rows (n, 3) of from, to and flow, where from and to are
positions on one link. `PathSet.flows` makes such tables.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from ..arrays import Floats, Geometries, Ints, ranges
from ..errors import InputError
from ..geometry.linework import join_points
from ..network.graph import Network
from ..network.path_set import run_starts, segments_along

__all__ = ["LOAD_COLUMNS", "road_loads", "span_lines", "summed"]

LOAD_COLUMNS = {"feature": int, "name": str, "flow_ab": float, "flow_ba": float, "flow": float}
_Columns = dict[str, NDArray[Any]]


def summed(tables: Iterable[Floats]) -> Floats:
    """Add up flow tables, holding only one of them in memory at a time.

    Args:
        tables: Each (n, 3), with rows of from, to and flow.

    Returns:
        One such table, in which no two rows have the same from and to.
    """
    total = np.empty((0, 3))
    for table in tables:
        rows = np.vstack([total, table])
        spans, span = np.unique(rows[:, 0] + 1j * rows[:, 1], return_inverse=True)
        total = np.column_stack([spans.real, spans.imag, np.bincount(span, rows[:, 2], len(spans))])
    return total


def road_loads(network: Network, flows: Floats) -> tuple[_Columns, Geometries]:
    """Draw all open roads with the flow that they carry in each direction.

    A road feature is cut wherever its flow can change: at junctions, and where trips begin or end.

    Args:
        network: The roads.
        flows: (n, 3) a flow table on that network.

    Returns:
        The `LOAD_COLUMNS` (lines,), sorted by feature; and the LineStrings (lines,). Each runs as
        its feature is drawn, which is the direction of `flow_ab`.

    Raises:
        InputError: The network was saved by a release that did not keep the roads' directions.
    """
    if "direction" not in network.segments.values:
        raise InputError(
            "This saved network does not know which way its roads are drawn. Build and save it "
            "again."
        )
    cuts, flow = _flows_between_cuts(flows, len(network.segments.length))
    tables, lines = zip(*(_loaded_lines(network, cuts, flow, way) for way in (0, 1)))
    columns = {key: np.concatenate([table[key] for table in tables]) for key in LOAD_COLUMNS}
    order = columns["feature"].argsort(kind="stable")
    return {key: column[order] for key, column in columns.items()}, np.concatenate(lines)[order]


def span_lines(network: Network, spans: Floats, line: Ints) -> Geometries:
    """Draw stretches of road.

    Args:
        network: The roads.
        spans: (n, 2) the positions on one link where each stretch begins and ends.
        line: (n,) the line that each is part of, ascending from 0. A line's stretches follow on.

    Returns:
        The LineStrings (lines,).
    """
    span, segment, way, _ = segments_along(spans)
    low, high = np.sort(spans, axis=1)[span].T
    begins, ends = np.clip([segment + way, segment + 1 - way], low, high)
    stops = np.append(run_starts(line[span])[1:], len(span))
    xy = _points_at(
        network,
        np.insert(segment, stops, segment[stops - 1]),
        np.insert(begins, stops, ends[stops - 1]),
    )
    return join_points(xy, np.insert(line[span], stops, line[span[stops - 1]]), network.crs)


def _flows_between_cuts(flows: Floats, segment_count: int) -> tuple[Floats, Floats]:
    """Cut the segments wherever a flow begins or ends.

    Returns:
        The positions (intervals + 1,) of all cuts and vertices, ascending; and the flow
        (intervals, 2) forward and backward on each interval between two of them.
    """
    # The parts of a job may come from two machines, whose positions differ in the last digits.
    positions = flows[:, :2].round(9)
    cuts = np.union1d(positions, np.arange(segment_count + 1, dtype=np.int64))
    first, last = cuts.searchsorted(positions).T
    counts = abs(last - first)
    interval = ranges(np.minimum(first, last), counts)
    backward = (first > last).repeat(counts)
    flow = np.bincount(2 * interval + backward, flows[:, 2].repeat(counts), 2 * (len(cuts) - 1))
    return cuts, np.asarray(flow, dtype=np.float64).reshape(-1, 2)


def _loaded_lines(
    network: Network, cuts: Floats, flow: Floats, way: int
) -> tuple[_Columns, Geometries]:
    """Return the fields and lines of the features that serve one way: 0 forward, 1 backward."""
    segments = network.segments
    segment = cuts[:-1].astype(np.int64)
    is_open = np.isfinite(segments.cost[segment])
    # One feature for both directions is drawn once. Two features each carry their own direction.
    one_feature = np.equal(*segments.feature[segment].T)
    drawn_before = one_feature & is_open[:, 0] & (way == 1)
    interval = np.flatnonzero(is_open[:, way] & ~drawn_before)
    segment = segment[interval]
    feature = segments.feature[segment, way]
    flow = flow[interval] * (one_feature[interval, None] | [way == 0, way == 1])
    is_reversed = segments.values["direction"][segment, way] != 1 - 2 * way
    flow[is_reversed] = flow[is_reversed, ::-1]

    skipped = interval - np.arange(len(interval), dtype=np.int64)  # changes at each gap
    starts = run_starts(skipped, network.links.link_of(segment), feature, is_reversed, *flow.T)
    lines = _lines_along(network, cuts, interval, starts)
    lines[is_reversed[starts]] = shapely.reverse(lines[is_reversed[starts]])
    names = np.array([None, *network.names[1:]], dtype=object)
    name = segments.values["name"][segment[starts], way] if network.names else np.zeros_like(starts)
    along, against = flow[starts].T
    fields = feature[starts], names[name], along, against, along + against
    return dict(zip(LOAD_COLUMNS, fields)), lines


def _lines_along(network: Network, cuts: Floats, interval: Ints, starts: Ints) -> Geometries:
    """Draw one line for each run of neighbouring intervals. The runs begin at `starts`."""
    if len(starts) == 0:
        return np.empty(0, dtype=object)
    stops = np.append(starts[1:], len(interval))
    last = interval[stops - 1]
    segment = cuts[np.insert(interval, stops, last)].astype(np.int64)
    position = np.insert(cuts[interval], stops, cuts[last + 1])
    line = np.arange(len(starts), dtype=np.int64).repeat(stops - starts + 1)
    return join_points(_points_at(network, segment, position), line, network.crs)


def _points_at(network: Network, segment: Ints, position: Floats) -> Floats:
    """Return the x and y (n, 2) of these positions, each on its segment."""
    share = position - segment
    ends = network.segments.ends.take(segment, 0)
    xy = network.segments.xy.take(np.where(share < 1, ends[:, 0], ends[:, 1]), 0)
    (within,) = np.nonzero((share > 0) & (share < 1))
    to_end = network.crs.offsets(xy[within], network.segments.xy[ends[within, 1]])
    xy[within] += share[within, None] * to_end
    return xy
