"""Find roads that routes cannot reach: islands and one-way traps.

A *component* is a set of open roads that are connected if one-way rules are ignored. The one with
the most road is the main network, and every other is an *island*. A component's *core* is its
largest strongly connected component: the most road on which every place can be reached from every
other. A *trap* is a connected group of roads outside the core, which can be entered or left, but
not both.

A *link* is the road between two nodes (junctions), and is made of straight *segments*.
"""

from __future__ import annotations

import numpy as np

from ...arrays import Bools, Ints
from ...geometry.geodesy import distances, geocentric
from ...geometry.linework import components, first_of_each
from ...progress import Progress
from .. import Network
from ..gaps import nearest_pairs
from .findings import Fault, Findings, merged_lines

__all__ = ["find_islands", "find_traps", "number_components"]

# Indexed by 1 if the trap can be entered from the core, plus 2 if it can be left to the core.
_TRAP_DESCRIPTIONS = (
    "No route leads here from the other roads, or back.",
    "Routes can enter these roads, but not leave them.",
    "Routes can leave these roads, but not enter them.",
    "Routes can enter some of these roads and leave others, but not drive through.",
)


def number_components(network: Network) -> Ints:
    """Return each vertex's component of open roads, from 1 by falling length; 0 if it has none."""
    segments = network.segments
    ends = segments.ends[network.is_open]
    label = components(ends, len(segments.xy))
    labels, which = np.unique(label[ends[:, 0]], return_inverse=True)
    length = np.bincount(which, segments.length[network.is_open])
    number = np.zeros(len(segments.xy), dtype=np.int64)
    number[labels[np.argsort(-length, kind="stable")]] = np.arange(1, len(labels) + 1)
    return number[label]


def find_islands(network: Network, component: Ints, progress: Progress) -> Findings:
    """Return the islands, each marked where it is nearest to the main network.

    `component` (vertices,) is the result of `number_components`.
    """
    segments = network.segments
    on_island = np.flatnonzero(component > 1)
    main = np.flatnonzero(component == 1)
    pairs = nearest_pairs(geocentric(segments.lonlat), on_island, main, 1, progress)
    gap = distances(segments.lonlat[pairs[:, 0]], segments.lonlat[pairs[:, 1]])
    nearest = first_of_each(component[on_island], gap)
    segment_rows = np.flatnonzero(network.is_open & (component[segments.ends[:, 0]] > 1))
    island = component[segments.ends[segment_rows, 0]] - 2
    feature = np.zeros(len(component), dtype=np.int64)
    feature[segments.ends[segment_rows]] = segments.feature[segment_rows, :1]
    return Findings(
        Fault.ISLAND,
        segments.xy[on_island[nearest]],
        feature[on_island[nearest]],
        component[on_island[nearest]],
        ["No open road leads to the main network, which is nearest here."] * len(nearest),
        gap=gap[nearest],
        length=np.bincount(island, segments.length[segment_rows]).astype(float),
        lines=merged_lines(network.crs, segments.xy, segments.ends[segment_rows], island),
    )


def find_traps(network: Network, component: Ints, progress: Progress) -> Findings:
    """Return the one-way traps. An island without a core is reported only as an island.

    `component` (vertices,) is the result of `number_components`.
    """
    links = network.links
    segments = network.segments
    node_component = component[links.node_vertex]
    in_core = _cores(network, node_component)
    progress.check()
    has_core = (node_component == 1) | np.isin(node_component, node_component[in_core])
    is_open = np.isfinite(links.cost)
    trapped = np.flatnonzero(
        is_open.any(axis=1) & has_core[links.ends[:, 0]] & ~in_core[links.ends].all(axis=1)
    )
    ends = links.ends[trapped]
    outer = np.where(in_core[ends], ends[:, ::-1], ends)  # groups do not join through the core
    trap = np.unique(components(outer, len(in_core))[outer[:, 0]], return_inverse=True)[1]
    entering = np.bincount(trap, (in_core[ends] & is_open[trapped]).any(axis=1)) > 0
    leaving = np.bincount(trap, (in_core[ends][:, ::-1] & is_open[trapped]).any(axis=1)) > 0

    # Mark each trap on its likeliest cause: a link that touches the core, and is one-way.
    one_way = ~is_open[trapped].all(axis=1)
    marked_link = trapped[first_of_each(trap, -(2 * in_core[ends].any(axis=1) + one_way))]
    at_last = in_core[links.ends[marked_link, 1]]
    segment = np.where(at_last, links.offsets[marked_link + 1] - 1, links.offsets[marked_link])
    segment_rows = links.segments_of(trapped)
    group = trap.repeat(np.diff(links.offsets)[trapped])
    return Findings(
        Fault.TRAP,
        network.finder.places(segment, np.full(len(segment), 0.5)),
        segments.feature[segment, np.isinf(segments.cost[segment, 0]).astype(int)],
        node_component[links.ends[marked_link, 0]],
        [_TRAP_DESCRIPTIONS[kind] for kind in entering + 2 * leaving],
        length=np.bincount(trap, links.length[trapped]).astype(float),
        lines=merged_lines(network.crs, segments.xy, segments.ends[segment_rows], group),
    )


def _cores(network: Network, node_component: Ints) -> Bools:
    """Return whether each node lies in the core of its component."""
    links = network.links
    strong = network.strong_component
    first, last = strong[links.ends].T
    inner = (first == last) & np.isfinite(links.cost).any(axis=1)
    length = np.bincount(first[inner], links.length[inner], minlength=len(strong))[strong]
    best = first_of_each(node_component, -length)
    return np.isin(strong, strong[best[length[best] > 0]])
