"""Warn the user where the routes found are less than what was asked for.

There are four cases: too few routes, a missed target dissimilarity, a default limit on local
detours that had to be relaxed, and two routes that are nearly the same on the map.
"""

from __future__ import annotations

import numpy as np

from ..corridor import Corridor
from ..messages import counted, named, no_other_route
from ..options.search import Generator, SearchOptions
from ..options.selection import SelectionOptions
from ..progress import Progress
from ..routes.route_set import RouteSet
from .criteria import SearchCriteria

__all__ = ["misses_target", "warn_of_shortfalls"]

_NEARLY_SAME = 0.8  # the share of each of two routes that runs on or beside the other


def misses_target(routes: RouteSet, wanted: SelectionOptions) -> bool:
    """Return whether two of the routes differ by less than the target, if there is one."""
    least = routes.summary().get("MIN_DISSIMILARITY")
    return wanted.target is not None and least is not None and least < wanted.target


def warn_of_shortfalls(
    routes: RouteSet,
    corridor: Corridor,
    options: SearchOptions,
    criteria: SearchCriteria,
    progress: Progress,
) -> None:
    """Give one warning for each way in which the result falls short.

    Args:
        routes: The finished routes.
        corridor: Their search graph, which knows whether a higher cost limit could help.
        options: What was asked for.
        criteria: Those that the search began with, before any relaxation.
        progress: Takes the warnings.
    """
    wanted = options.selection
    if len(routes) < wanted.routes:
        reason = no_other_route(corridor.binding_limit)
        if options.direct.max_local_detour:
            reason = (
                f"no other was found within {named.MAX_DETOUR} and {named.MAX_LOCAL_DETOUR}. "
                "Higher limits may allow more."
            )
        found = counted(len(routes), "route")
        progress.warn(f"Only {found} of the {wanted.routes} asked for: {reason}")
    if misses_target(routes, wanted):
        progress.warn(
            f"No set was found that reaches {named.TARGET_DISSIMILARITY} {wanted.target:g} %. This "
            f"is the most dissimilar one, at {routes.summary()['MIN_DISSIMILARITY']:.2f} %. Ask "
            "for fewer routes, allow a longer detour, or lower the target."
        )
    if routes.description is None:
        return
    allowed = 100 * (criteria.local_limit - 1)
    over = np.flatnonzero(~(routes.description.local_detour <= allowed + 1e-6))  # NaN counts too
    if len(over) and np.isfinite(allowed):
        need = f"give {wanted.routes} routes" if wanted.target is None else "reach the target"
        progress.warn(
            f"To {need}, the limit of {allowed:.0f} % on the detour of a stretch was loosened for "
            f"{counted(len(over), 'route')}: see local_pct. Set {named.MAX_LOCAL_DETOUR} to keep "
            "it."
        )
    beside = routes.description.beside
    mutual = np.tril(np.minimum(beside, beside.T), -1)
    later, earlier = np.unravel_index(mutual.argmax(), mutual.shape)
    if (
        options.generator is Generator.AUTOMATIC
        and wanted.target is None
        and mutual.max() > _NEARLY_SAME
    ):
        progress.warn(
            f"Route {later + 1} is nearly the same as route {earlier + 1}: "
            f"{100 * beside[later, earlier]:.0f} % of it runs on or beside that one. No better set "
            f"was found. Ask for fewer routes, or raise {named.MAX_DETOUR}."
        )
