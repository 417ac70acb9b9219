"""What a reader wants to know of found routes: how direct, how far apart, and by which roads."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..corridor import Corridor, Route
from ..corridor.geometry import segment_values
from ..corridor.local_detour import LocalDetours
from ..progress import Progress
from ..similarity.beside import shares_beside
from .route_set import Description, RouteSet

__all__ = ["described", "main_roads"]

_MAIN_ROADS = 3
_MINOR = 0.2  # of the first road's merit, under which another is not worth naming
_COMMON = 0.05  # what a road still counts that every other route drives too


def described(
    routes: RouteSet,
    corridor: Corridor,
    arcs: Sequence[Route],
    separation: float,
    progress: Progress,
) -> RouteSet:
    """Return the set, whose routes are these `arcs`, with its `Description`."""
    local_detours = LocalDetours(corridor)
    local = np.empty(len(arcs))
    for index, route in enumerate(arcs):
        progress.check(index / len(arcs))
        local[index] = local_detours.largest(route)
    beside = shares_beside(corridor, arcs, separation)
    return replace(routes, description=Description(local, beside, main_roads(corridor, arcs)))


def main_roads(corridor: Corridor, routes: Sequence[Route]) -> list[str | None]:
    """Name, in driving order, the roads that each route drives most and the others least."""
    if not corridor.names:
        return [None] * len(routes)
    driven = [segment_values(corridor, route, "name") for route in routes]
    metres = np.array([np.bincount(*both, len(corridor.names)) for both in driven])
    metres[:, 0] = 0  # the nameless
    others = (metres.sum(axis=0) - metres) / max(len(routes) - 1, 1)
    merits = np.maximum(metres - others, _COMMON * metres)
    main: list[str | None] = []
    for (names, _), merit in zip(driven, merits):
        best = np.argsort(-merit, kind="stable")[:_MAIN_ROADS]
        best = best[merit[best] > _MINOR * merit.max()]
        in_order = dict.fromkeys(names[np.isin(names, best)].tolist())
        main.append(", ".join(corridor.names[name] for name in in_order) or None)
    return main
