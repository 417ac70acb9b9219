"""Describe found routes: how direct each is, how close they run, and which roads they take.

A route's *local detour* is the most that any stretch of it costs above the cheapest way between
the ends of that stretch, in percent.

An *arc* drives the road between two junctions in one direction. A route's `main_roads` are the
names that tell it from the other routes, whatever their road class.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..corridor import Corridor, Route
from ..corridor.local_detour import LocalDetours
from ..corridor.paths import corridor_paths
from ..progress import Progress
from ..similarity.beside import shares_beside
from .route_set import Description, RouteSet

__all__ = ["described", "main_roads"]


def described(
    routes: RouteSet,
    corridor: Corridor,
    arcs: Sequence[Route],
    separation: float,
    progress: Progress,
) -> RouteSet:
    """Add the figures behind the fields `local_pct`, `beside_pct` and `main_roads` to a set.

    Args:
        routes: The routes of one trip.
        corridor: The search graph that they were found in.
        arcs: The arcs of each route in it, in the same order.
        separation: Metres within which two routes count as running beside each other.
        progress: For cancelling; each route takes several searches.

    Returns:
        The same set with its `description`.
    """
    local_detours = LocalDetours(corridor)
    local = np.empty(len(arcs))
    for index, route in enumerate(arcs):
        progress.check(index / len(arcs))
        local[index] = local_detours.largest(route)
    beside = shares_beside(corridor, arcs, separation)
    return replace(routes, description=Description(local, beside, main_roads(corridor, arcs)))


def main_roads(corridor: Corridor, routes: Sequence[Route]) -> list[str | None]:
    """Name the roads that each route drives most, and the other routes least.

    Args:
        corridor: The search graph of one trip.
        routes: The arcs of each route in it.

    Returns:
        For each route up to three names in driving order, with commas between; or `None`.
    """
    return corridor_paths(corridor, routes).main_roads()
