"""Sections: the roads of a set of routes, with who uses each and what its closure would cost.

A *section* is a run of road along which nothing changes: the routes that use it, its name, and the
*delay* if a piece of it is closed both ways. The delay is what the cheapest way then costs, however
long, over the cheapest way with all roads open. A section *cuts* the trip if no way remains.

That all the routes use a road, and that no way avoids it, are two different things. The first is a
property of the set. The second is one of the network.

A *corridor* is the search graph of one trip: the roads that a route within the detour limit can
use. A *segment* is the straight road between two vertices. A *link* is the road between two
junctions, an *arc* drives a link in one direction, and a route is an array of arcs.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..arrays import Bools, Floats, Geometries, Ints
from ..corridor import Corridor, Route
from ..corridor.geometry import driven_segments
from ..geometry.linework import join_points
from ..network.path_set import run_starts
from ..progress import Progress
from ..routes.route_set import detours
from .closable import ROUNDING, ClosableGraph, TripGraphs
from .replacement import replacement_costs

__all__ = ["Sections", "WeakPoint", "sections_along", "sections_of"]

_LEAST_DELAY = 0.005  # as a share of the trip's cost; a road with less is no weak point


class WeakPoint(NamedTuple):
    """A road whose closure would delay the trip or cut it.

    Attributes:
        name: The road's name; `None` if it has none.
        length: The metres of it on which a closure has this effect.
        from_start: The metres along a route to where they begin.
        delay: In the network's unit of cost; infinite if no way remains.
        routes: The most routes that use any of it.
    """

    name: str | None
    length: float
    from_start: float
    delay: float
    routes: int


@dataclass(frozen=True)
class Sections:
    """The n sections of a set of routes. No road is in two of them.

    They come in driving order: those of the first route, then the rest of the second, and so on.

    Attributes:
        lines: (n,) In the roads' CRS, drawn the way that the first route to use each drives it.
        users: (n, routes) Whether each route uses each section.
        names: (n,) The road's name, or `None`.
        length: (n,) Metres.
        from_start: (n,) The metres that its first route has driven before it.
        delay: (n,) In the network's unit of cost; infinite where no way remains.
        cheapest: The trip's cost with all roads open.
    """

    lines: Geometries
    users: Bools
    names: NDArray[np.object_]
    length: Floats
    from_start: Floats
    delay: Floats
    cheapest: float

    @property
    def cuts(self) -> Bools:
        """(n,) Whether no way avoids each section."""
        return np.asarray(np.isinf(self.delay))

    @property
    def common_length(self) -> float:
        """The metres that all the routes use."""
        return float(self.length[self.users.all(axis=1)].sum())

    @property
    def unavoidable_length(self) -> float:
        """The metres that no way avoids."""
        return float(self.length[self.cuts].sum())

    def columns(self) -> dict[str, NDArray[Any]]:
        """Return the output fields, one value per section. NaN stands for NULL."""
        delay = np.where(self.cuts, np.nan, self.delay)
        numbers = [",".join(map(str, np.flatnonzero(row) + 1)) for row in self.users]
        detour = detours(self.cheapest + np.nan_to_num(delay), self.cheapest)
        return {
            "routes": self.users.sum(axis=1, dtype=np.int64),
            "route_ids": np.array(numbers, dtype=object),
            "name": self.names,
            "length_m": self.length,
            "detour_pct": np.where(self.cuts, np.nan, detour),
            "delay": delay,
            "cuts": self.cuts,
        }

    def summary(self) -> dict[str, float]:
        """Return the output values by name."""
        return {"COMMON_LENGTH": self.common_length, "UNAVOIDABLE_LENGTH": self.unavoidable_length}

    def weak_points(self, most: int) -> list[WeakPoint]:
        """Return up to `most` roads whose closure costs most, the worst first, each name once.

        Roads that cut the trip leave a third of the list to those that delay it, if there are any.
        """
        worst: dict[object, list[int]] = {}  # by road: its sections that tie for the longest delay
        for row in np.argsort(-self.delay, kind="stable").tolist():
            if self.delay[row] > _LEAST_DELAY * self.cheapest:
                rows = worst.setdefault(self.names[row] or row, [])
                if not rows or self.delay[row] == self.delay[rows[0]]:
                    rows.append(row)
        points = [
            WeakPoint(
                self.names[rows[0]],
                float(self.length[rows].sum()),
                float(self.from_start[rows[0]]),
                float(self.delay[rows[0]]),
                int(self.users[rows].sum(axis=1).max()),
            )
            for rows in worst.values()
        ]
        points.sort(key=lambda point: (-point.delay, -point.length))
        cutting = [point for point in points if math.isinf(point.delay)]
        delaying = points[len(cutting) :]
        return [*cutting[: most - min(most // 3, len(delaying))], *delaying][:most]


def sections_of(graphs: TripGraphs, routes: Sequence[Route], progress: Progress) -> Sections:
    """Split the roads of some routes into sections, and find the exact delay of each.

    Args:
        graphs: The trip's corridor, and the wider graphs for long detours.
        routes: One or more routes, as arcs of that corridor.
        progress: Checked for cancellation.

    Returns:
        The sections.
    """
    corridor = graphs.near.corridor
    driven = [
        driven_segments(corridor, corridor.link[route], corridor.backward[route])
        for route in routes
    ]
    return sections_along(graphs, driven, progress)


def sections_along(
    graphs: TripGraphs, driven: Sequence[tuple[Ints, Ints]], progress: Progress
) -> Sections:
    """Do what `sections_of` does, for routes that are given as segments.

    Args:
        graphs: The trip's corridor, and the wider graphs for long detours.
        driven: For each route, the corridor's segments (n,) in driving order, and 1 (n,) for each
            that is driven backward.
        progress: Checked for cancellation.

    Returns:
        The sections.
    """
    corridor = graphs.near.corridor
    segment, backward = (np.concatenate(column) for column in zip(*driven))
    route = np.arange(len(driven), dtype=np.int64).repeat([len(ways) for _, ways in driven])
    lengths = [corridor.segments.length[segments] for segments, _ in driven]
    from_start = np.concatenate([length.cumsum() - length for length in lengths])
    distinct, first_visit, which = np.unique(segment, return_index=True, return_inverse=True)
    users = np.zeros((len(distinct), len(driven)), dtype=bool)
    users[which, route] = True

    # Each segment is kept where it is driven first.
    visit = np.sort(first_visit)
    users = users[which[visit]]
    segment = segment[visit]
    backward = backward[visit]
    delay = _delays(graphs, segment, progress)
    name = np.zeros_like(segment)
    if corridor.names:
        name = corridor.segments.values["name"][segment, backward]
    skipped = visit - np.arange(len(visit))  # grows wherever the run of road is broken
    starts = run_starts(route[visit], skipped, name, delay, *users.T)
    return Sections(
        lines=_lines(corridor, segment, backward, starts),
        users=users[starts],
        names=np.array([None, *corridor.names[1:]], dtype=object)[name[starts]],
        length=np.add.reduceat(corridor.segments.length[segment], starts),
        from_start=from_start[visit[starts]],
        delay=delay[starts],
        cheapest=graphs.near.least,
    )


def _delays(graphs: TripGraphs, segments: Ints, progress: Progress) -> Floats:
    """Return the delay (n,) if each segment of the corridor closes. Near-ties are made equal."""
    stretches = np.sort(graphs.near.corridor.segments.values["position"][segments], axis=1)
    middles = stretches.mean(axis=1)

    def costs_in(graph: ClosableGraph, rows: Ints) -> Floats:
        links = graph.corridor.links.link_of(graph.segments_at(middles[rows]))
        return replacement_costs(graph, links, progress)

    least = graphs.near.least
    costs = np.maximum(graphs.costs_after(list(stretches[:, None]), costs_in, progress), least)
    values = [least]
    for cost in np.unique(costs).tolist():
        if not math.isclose(cost, values[-1], rel_tol=ROUNDING):
            values.append(cost)
    return np.asarray(np.array(values)[np.searchsorted(values, costs, side="right") - 1] - least)


def _lines(corridor: Corridor, segment: Ints, backward: Ints, starts: Ints) -> Geometries:
    """Draw the runs of driven segments that begin at the rows `starts`."""
    ends = corridor.segments.ends
    after = np.append(starts[1:], len(segment))
    last_vertices = ends[segment[after - 1], 1 - backward[after - 1]]
    vertices = np.insert(ends[segment, backward], after, last_vertices)
    line = np.arange(len(starts), dtype=np.int64).repeat(after - starts + 1)
    return join_points(corridor.segments.xy[vertices], line, corridor.crs)
