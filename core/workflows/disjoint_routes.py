"""The job "Disjoint routes": the cheapest routes in total that share no road, or no junction.

The result also has the routes' sections. A *section* is a run of road along which the routes that
use it, its name and the cost of its closure stay the same.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ..backup.closable import TripGraphs
from ..backup.disjoint import DisjointSet, disjoint_set
from ..backup.route_sets import DisjointPlan
from ..backup.sections import sections_of
from ..corridor import Planner, Stop, without_repeats
from ..messages import counted, metres
from ..options.backup import Disjoint, DisjointOptions
from ..options.trip import TripOptions
from ..progress import Progress
from ..routes.route_set import routes_of

__all__ = ["disjoint_routes"]


def disjoint_routes(
    planner: Planner,
    ends: Sequence[Stop],
    trip_options: TripOptions,
    options: DisjointOptions,
    progress: Progress,
) -> DisjointPlan:
    """Find routes that share nothing or, where there are none, as little as possible.

    Args:
        planner: The network.
        ends: The start and the end.
        trip_options: How far a point may lie from a road. The detour limit is not used.
        options: How many routes, and whether they may share junctions.
        progress: Takes the progress and the messages for the log.

    Returns:
        The distinct routes, cheapest first, with their sections.

    Raises:
        NoRouteError: The roads do not lead from the start to the end.
    """
    unlimited = replace(trip_options, max_detour=0)
    corridor = planner.trip(ends[0], ends[1], unlimited, progress.part(0, 0.3)).corridor
    found = disjoint_set(corridor, options, progress.part(0.3, 0.8))
    arcs = without_repeats(found.routes)
    sections = sections_of(TripGraphs(planner, corridor), arcs, progress.part(0.8, 1))
    _log(found, len(arcs), options, sections.unavoidable_length, progress)
    routes = routes_of(corridor, arcs)
    return DisjointPlan(corridor, arcs, routes, sections, found.proven, found, options)


def _log(
    found: DisjointSet,
    distinct: int,
    options: DisjointOptions,
    unavoidable: float,
    progress: Progress,
) -> None:
    """Say what the routes share, and what is proven."""
    what = "junction" if options.disjoint is Disjoint.JUNCTIONS else "road"
    shared = ""
    if found.shared_length:
        shared = f"{metres(found.shared_length)} of road"
    elif options.disjoint is Disjoint.JUNCTIONS and found.shared_junctions:
        shared = counted(found.shared_junctions, "junction")
    if not shared:
        progress.info(f"Routes: {distinct:,}. They share no {what}.")
    else:
        wanted = f"{len(found.routes):,} routes that share no {what}"
        none = f"The roads do not allow {wanted}"
        if not (found.proven or unavoidable):
            none = f"The search did not find {wanted}"
        cause = f" No way at all avoids {metres(unavoidable)} of that road." if unavoidable else ""
        progress.warn(f"{none}. These share {shared}.{cause}")
    if distinct < len(found.routes):
        progress.warn(
            f"The result has only {counted(distinct, 'route')}: the others would repeat a route "
            "from start to end. The shared length counts those too."
        )
    progress.info(
        "No set shares less, or as little at a lower total cost."
        if found.proven
        else "The turn rules spoil the proof: a set that shares less, or costs less, may exist."
    )
